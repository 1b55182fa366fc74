//! The characters that a shaper may look up for a text, beyond the text's own.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::sync::LazyLock;

use unicode_bidi_mirroring::get_mirrored;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{compose, decompose_canonical};

use super::Font;
use super::coverage::continues_cluster;
use crate::Tag;

pub const DOTTED_CIRCLE: char = '\u{25CC}';
/// Scripts whose shapers take characters apart even where the font has them whole.
const COMPLEX_SCRIPTS: [RangeInclusive<char>; 5] = [
    '\u{0590}'..='\u{1CFF}',
    '\u{302E}'..='\u{302F}',
    '\u{A800}'..='\u{ABFF}',
    '\u{FB1D}'..='\u{FEFC}',
    '\u{10000}'..='\u{1EFFF}',
];
/// Composed forms that Unicode's composition excludes, and shapers use all the same.
const EXCLUDED_COMPOSITIONS: [RangeInclusive<char>; 2] = ['\u{09DF}'..='\u{09DF}', '\u{FB1D}'..='\u{FB4E}'];
const ARABIC_PRESENTATION_FORMS: [RangeInclusive<char>; 2] = ['\u{FB50}'..='\u{FD3D}', '\u{FE70}'..='\u{FEFC}'];
/// The forms of single letters, and of lam with alef.
const ARABIC_LETTER_FORMS: [RangeInclusive<char>; 2] = ['\u{FB50}'..='\u{FBFF}', '\u{FE70}'..='\u{FEFC}'];
const ARABIC: RangeInclusive<char> = '\u{0600}'..='\u{06FF}';
const TATWEEL: char = '\u{0640}';
const THAI_PRIVATE_FORMS: [RangeInclusive<char>; 2] = ['\u{F700}'..='\u{F71A}', '\u{F884}'..='\u{F89E}'];

/// The character that right-to-left text draws in this one's place.
pub fn mirrored(character: char) -> Option<char> {
    const BLOCKS: [RangeInclusive<char>; 6] = [
        '('..='»',
        '\u{F3A}'..='\u{F3D}',
        '\u{169B}'..='\u{169C}',
        '\u{2039}'..='\u{2E5F}',
        '\u{3008}'..='\u{301B}',
        '\u{FE59}'..='\u{FF63}',
    ];
    // The crate finds some pairs from one side only.
    static PAIRS: LazyLock<BTreeMap<char, char>> = LazyLock::new(|| {
        let all = BLOCKS.into_iter().flatten();
        all.filter_map(|one| get_mirrored(one).map(|other| [(one, other), (other, one)])).flatten().collect()
    });
    BLOCKS.iter().any(|block| block.contains(&character)).then(|| PAIRS.get(&character).copied())?
}

/// What shapers put in a character's place, outside normalization.
fn stand_ins(character: char) -> &'static str {
    match character {
        '\u{0E33}' => "\u{0E4D}\u{0E32}",
        '\u{0EB3}' => "\u{0ECD}\u{0EB2}",
        '\u{17BE}'..='\u{17C0}' | '\u{17C4}' | '\u{17C5}' => "\u{17C1}",
        '\u{2011}' => "\u{2010}",
        '\u{2007}' => "0",
        '\u{2008}' => ".,",
        _ => "",
    }
}

/// Whether a shaper puts nothing in a character's place, normalization apart.
#[cfg(feature = "ift")]
pub fn is_alone(character: char) -> bool {
    stand_ins(character).is_empty() && mirrored(character).is_none()
}

/// Syllables and conjoining jamo, which compose only with each other.
#[cfg(feature = "ift")]
pub fn is_hangul(character: char) -> bool {
    matches!(character, '\u{1100}'..='\u{11FF}' | '\u{AC00}'..='\u{D7FF}')
}

/// Adds to `needed` what `font` must keep for `text` to shape as before.
pub fn add_characters(font: &Font, text: &str, needed: &mut BTreeSet<char>) {
    needed.insert(' ');
    let characters: Vec<char> = text.chars().collect();
    for cluster in characters.chunk_by(|_, &next| continues_cluster(next)) {
        let is_new = cluster.iter().fold(false, |is_new, &character| needed.insert(character) | is_new);
        let is_complex = cluster.iter().any(|character| {
            continues_cluster(*character) || COMPLEX_SCRIPTS.iter().any(|script| script.contains(character))
        });
        for &character in cluster {
            needed.extend(stand_ins(character).chars().chain(mirrored(character)));
        }
        if is_complex || is_new && font.glyph(cluster[0]).is_none() {
            needed.extend(normalized_forms(cluster));
            if let Some(mirror) = mirrored(cluster[0]) {
                needed.extend(normalized_forms(&[&[mirror], &cluster[1..]].concat()));
            }
        }
        if is_complex {
            needed.insert(DOTTED_CIRCLE);
            // A shaper asks the font for the virama's glyph to learn its consonants' forms.
            needed.extend(virama(cluster[0]));
        }
    }
    add_fallback_forms(font, &characters, needed);
}

/// Adds the presentation forms of the Arabic letters among `needed`. libass's simple shaper, which ffmpeg's
/// `subtitles` filter uses, draws these whatever rules the font has.
pub fn add_arabic_forms(needed: &mut BTreeSet<char>) {
    if needed.range(ARABIC).next().is_some() {
        let is_needed = |part| matches!(part, ' ' | TATWEEL) || needed.contains(&part);
        let forms = ARABIC_LETTER_FORMS.into_iter().flatten();
        let forms: Vec<char> = forms.filter(|&form| [form].into_iter().nfkc().all(is_needed)).collect();
        // That shaper leaves this character where lam and alef become one.
        needed.extend(forms.into_iter().chain(['\u{FEFF}']));
    }
}

fn virama(character: char) -> Option<char> {
    match character {
        '\u{0900}'..='\u{0D7F}' => char::from_u32(u32::from(character) & !0x7F | 0x4D),
        _ => None,
    }
}

/// A cluster's parts, and everything that they compose to.
pub fn normalized_forms(cluster: &[char]) -> BTreeSet<char> {
    // Unicode's stream-safe limit; it keeps a run of marks from costing its square.
    const LONGEST: usize = 32;
    let parts: Vec<char> = cluster.iter().copied().nfd().collect();
    let mut forms: BTreeSet<char> = parts.iter().copied().collect();
    for &second in parts.iter().take(LONGEST).skip(1) {
        let composed: Vec<char> = forms.iter().filter_map(|&first| compose(first, second)).collect();
        forms.extend(composed);
    }
    if parts.len() > 1 && matches!(parts[0], '\u{0590}'..='\u{09FF}') {
        let is_made_of_parts = |&form: &char| {
            let (mut all, mut count) = (true, 0);
            decompose_canonical(form, |part| (all, count) = (all && parts.contains(&part), count + 1));
            all && count > 1
        };
        forms.extend(EXCLUDED_COMPOSITIONS.into_iter().flatten().filter(is_made_of_parts));
    }
    forms
}

/// Shapers join Arabic and place Thai marks by character where the font has no rules for them.
fn add_fallback_forms(font: &Font, text: &[char], needed: &mut BTreeSet<char>) {
    let scripts =
        [(ARABIC, b"arab", ARABIC_PRESENTATION_FORMS), ('\u{0E00}'..='\u{0E7F}', b"thai", THAI_PRIVATE_FORMS)];
    for (block, script, forms) in scripts {
        let is_added = needed.contains(forms[0].end());
        if !is_added && text.iter().any(|character| block.contains(character)) && !substitutes_in(font, script) {
            needed.extend(forms.into_iter().flatten());
        }
    }
}

fn substitutes_in(font: &Font, script: &[u8; 4]) -> bool {
    use read_fonts::{FontData, FontRead, tables::gsub::Gsub};

    let list =
        font.table(Tag::new(b"GSUB")).and_then(|table| Gsub::read(FontData::new(table)).ok()?.script_list().ok());
    list.is_some_and(|list| list.script_records().iter().any(|record| record.script_tag().to_be_bytes() == *script))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_mirrored_pair_is_known_from_both_sides() {
        for (one, other) in ('\0'..=char::MAX).filter_map(|one| Some((one, get_mirrored(one)?))) {
            assert_eq!([mirrored(one), mirrored(other)], [Some(other), Some(one)]);
        }
    }
}
