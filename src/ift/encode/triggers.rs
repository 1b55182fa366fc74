//! The characters in a text that can make a shaper look up other ones.
//!
//! A client asks only for its text's own characters, so a patch map must list these too.

use std::collections::{BTreeSet, HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use crate::font::cmap::Charmap;
use crate::font::coverage::continues_cluster;
use crate::font::{Font, closure};

pub struct Triggers {
    by_character: HashMap<char, Vec<char>>,
    /// The composed characters and their parts, which any of `marks` may lead to.
    recomposed: HashSet<char>,
    marks: Vec<char>,
}

impl Triggers {
    pub fn new(font: &Font, charmap: &Charmap) -> Self {
        let (mut triggers, mut recomposed, mut marks) =
            (HashMap::<char, Vec<char>>::new(), HashSet::new(), BTreeSet::new());
        let has = |character: &char| charmap.glyphs.contains_key(character);
        // Nothing past the supplementary ideographs decomposes or mirrors.
        for character in '\0'..'\u{30000}' {
            let parts: Vec<char> = [character].into_iter().nfd().collect();
            if !has(&character) && parts == [character] && closure::is_alone(character) {
                continue;
            }
            let mut looked_up = BTreeSet::new();
            closure::add_characters(font, character.encode_utf8(&mut [0; 4]), &mut looked_up);
            for other in looked_up.into_iter().filter(|other| *other != character && has(other)) {
                triggers.entry(other).or_default().push(character);
            }
            // With any mark after it, a shaper takes a character apart and composes the cluster anew.
            if parts.len() > 1 && !closure::is_hangul(character) {
                parts.iter().chain([&character]).filter(|part| has(part)).for_each(|&part| _ = recomposed.insert(part));
                marks.extend(parts.iter().filter(|&&part| has(&character) && continues_cluster(part)));
            } else if parts.len() > 1 {
                triggers.entry(character).or_default().extend(&parts[1..]);
            }
        }
        marks.extend(
            charmap.glyphs.keys().filter(|&&character| continues_cluster(character) && !closure::is_hangul(character)),
        );
        Self { by_character: triggers, recomposed, marks: marks.into_iter().collect() }
    }

    /// `characters`, and all that lead to them.
    pub fn of(&self, characters: &BTreeSet<char>) -> BTreeSet<char> {
        let is_recomposed = characters.iter().any(|character| self.recomposed.contains(character));
        let marks = self.marks.iter().filter(|_| is_recomposed);
        let direct = characters
            .iter()
            .flat_map(|character| self.by_character.get(character).into_iter().flatten().chain([character]));
        direct.chain(marks).copied().collect()
    }
}
