//! File names from font names: safe on Linux, macOS and Windows, and never the same twice.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::console::is_harmful;

/// In bytes, with room for a number and an extension.
const LONGEST: usize = 120;
const WINDOWS_DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "conin$", "conout$"];

/// The last number given under each name, as file systems that ignore case and normalization see it.
#[derive(Default)]
pub struct FileNames(HashMap<String, usize>);

impl FileNames {
    pub fn next(&mut self, font_name: &str, extension: &str) -> String {
        let stem = stem(font_name);
        let key = |name: &str| name.to_uppercase().to_lowercase().nfd().collect::<String>();
        let mut name = format!("{stem}.{extension}");
        let first = key(&name);
        while self.0.contains_key(&key(&name)) {
            let number = self.0.entry(first.clone()).and_modify(|number| *number += 1).or_insert(2);
            name = format!("{stem}-{number}.{extension}");
        }
        self.0.insert(key(&name), 1);
        name
    }
}

fn stem(font_name: &str) -> String {
    let safe = |c: char| if is_harmful(c) || "\n/\\:*?\"<>|".contains(c) { '_' } else { c };
    let short: String =
        font_name.char_indices().take_while(|(at, c)| at + c.len_utf8() <= LONGEST).map(|(_, c)| safe(c)).collect();
    let stem = short.trim_start_matches(['.', ' ', '-', '~']).trim_end_matches(['.', ' ']).replace("..", "__");
    let head = stem.split('.').next().unwrap_or("").trim_end().to_lowercase();
    let is_port = ["com", "lpt"].iter().any(|port| {
        head.strip_prefix(port).is_some_and(|rest| rest.chars().count() == 1 && rest.chars().all(char::is_numeric))
    });
    match () {
        () if stem.is_empty() => "font".into(),
        () if is_port || WINDOWS_DEVICES.contains(&head.as_str()) => format!("_{stem}"),
        () => stem,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_safe_and_distinct() {
        let mut names = FileNames::default();
        let cases = [
            ("../../etc/x", "____etc_x.ttf"),
            ("C:\\a\u{1B}[31m", "C__a_[31m.ttf"),
            ("..", "font.ttf"),
            ("", "font-2.ttf"),
            ("nul.x", "_nul.x.ttf"),
            ("COM1", "_COM1.ttf"),
            ("Caf\u{E9}", "Caf\u{E9}.ttf"),
            ("CAFE\u{301}-2", "CAFE\u{301}-2.ttf"),
            ("CAFE\u{301}", "CAFE\u{301}-3.ttf"),
        ];
        for (font_name, file_name) in cases {
            assert_eq!(names.next(font_name, "ttf"), file_name);
        }
        assert_eq!(names.next(&"字".repeat(85), "ttf").len(), LONGEST + 4);
    }
}
