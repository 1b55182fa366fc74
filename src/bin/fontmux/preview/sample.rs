//! A sample line that a font can draw.

use std::collections::BTreeSet;

const PHRASES: [&str; 11] = [
    "字幕のための書体を映画と一緒に届けます",
    "字体随影片一起传送",
    "글꼴을 영화와 함께 보냅니다",
    "خطوط تسافر مع الفيلم",
    "גופנים בתוך הסרט",
    "फ़िल्म के साथ चलने वाले अक्षर",
    "แบบอักษรที่มากับภาพยนตร์",
    "The quick brown fox jumps over the lazy dog",
    "Шрифты внутри фильма",
    "Γραμματοσειρές μέσα στην ταινία",
    "0123456789",
];
const LONGEST: usize = 90;

/// The phrases that the font has whole, its own script first; or else its characters.
pub fn text(characters: &BTreeSet<char>) -> Vec<String> {
    let mut whole: Vec<&str> =
        PHRASES.into_iter().filter(|phrase| phrase.chars().all(|c| c == ' ' || characters.contains(&c))).collect();
    let letters = characters.iter().filter(|c| c.is_alphabetic());
    if letters.clone().filter(|&&c| c < '\u{590}').count() * 3 > letters.count() {
        whole.sort_by_key(|phrase| phrase.chars().any(|c| c >= '\u{590}'));
    }
    if whole.iter().any(|phrase| phrase.chars().any(char::is_alphabetic)) {
        return whole.into_iter().map(|phrase| phrase.to_owned()).collect();
    }
    let visible: Vec<char> = characters.iter().copied().filter(|c| !c.is_control() && !c.is_whitespace()).collect();
    vec![visible.iter().step_by(visible.len().div_ceil(LONGEST).max(1)).collect()]
}
