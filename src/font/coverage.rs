//! Whether a font can draw a text.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{decompose_canonical, is_combining_mark};

/// Whether a character joins the one before it in a cluster.
pub fn continues_cluster(character: char) -> bool {
    let is_vowel_or_final_jamo = matches!(character, '\u{1160}'..='\u{11FF}' | '\u{D7B0}'..='\u{D7FF}');
    let is_common_letter = matches!(character, ..'\u{300}' | '\u{3041}'..='\u{3096}' | '\u{309B}'..='\u{9FFF}');
    !is_common_letter && (is_combining_mark(character) || is_vowel_or_final_jamo)
}

/// Characters that draw nothing, and so are never missing: controls, spaces, and Unicode's default ignorables.
pub fn is_invisible(character: char) -> bool {
    character.is_control()
        || character.is_whitespace()
        || matches!(character, '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{115F}' | '\u{1160}' | '\u{17B4}' | '\u{17B5}' | '\u{180B}'..='\u{180F}'
            | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{3164}' | '\u{FE00}'..='\u{FE0F}' | '\u{FEFF}'
            | '\u{FFA0}' | '\u{FFF0}'..='\u{FFFB}' | '\u{1BCA0}'..='\u{1BCA3}' | '\u{1D173}'..='\u{1D17A}' | '\u{E0000}'..='\u{E0FFF}')
}

/// The visible characters of `text` that a font with the characters `has` cannot draw, whole or in parts.
pub fn missing(text: &str, has: impl Fn(char) -> bool) -> Vec<char> {
    let draws = |character: char| {
        let mut parts = true;
        is_invisible(character) || has(character) || {
            decompose_canonical(character, |part| parts &= part != character && has(part));
            parts || character == '\u{2011}' && has('\u{2010}')
        }
    };
    match text.chars().all(draws) || text.nfc().all(draws) {
        true => Vec::new(),
        false => text.nfc().filter(|&character| !draws(character)).collect(),
    }
}

/// Cuts text into clusters, which one font must draw whole.
pub fn clusters(text: &str) -> impl Iterator<Item = &str> {
    const JOINER: char = '\u{200D}';
    let mut rest = text;
    std::iter::from_fn(move || {
        let pairs = rest.chars().zip(rest.char_indices().skip(1));
        let mut boundaries =
            pairs.filter(|&(before, (_, next))| !continues_cluster(next) && next != JOINER && before != JOINER);
        let (cluster, later) = rest.split_at(boundaries.next().map_or(rest.len(), |(_, (at, _))| at));
        rest = later;
        Some(cluster).filter(|cluster| !cluster.is_empty())
    })
}
