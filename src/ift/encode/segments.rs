//! Groups characters that are likely to be needed together.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};

use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK};

use crate::font::cmap::Charmap;
use crate::font::coverage::continues_cluster;

/// The bytes of outline in a segment. A request costs about as much as a few hundred.
const CORPUS_SEGMENT: usize = 4 << 10;
const SEGMENT: usize = 12 << 10;
/// With a patch for optional features besides each, this keeps a full expansion within the specification's limit.
const MOST_OF_A_KIND: usize = 280;

pub struct Segments {
    /// The likeliest first. Each character of the font is in one, unless it is in the initial font.
    pub all: Vec<BTreeSet<char>>,
    /// The same characters in a few bands, the likeliest first.
    pub tiers: Vec<BTreeSet<char>>,
}

/// How likely a character is, without a corpus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Ascii,
    WesternAndPunctuation,
    Kana,
    /// In the first level of so many of the Japanese, Chinese and Korean standards.
    Common(Reverse<usize>),
    Alphabetic,
    Mark,
    Rare,
}

impl Class {
    fn of(character: char) -> Self {
        let first_levels: [(&'static Encoding, _); 4] =
            [(EUC_JP, 0xB0A1..=0xCFD3), (GBK, 0xB0A1..=0xD7F9), (BIG5, 0xA440..=0xC67E), (EUC_KR, 0xB0A1..=0xC8FE)];
        match character {
            ..='\u{7F}' => Self::Ascii,
            _ if continues_cluster(character) && character < '\u{370}' => Self::Mark,
            '\u{80}'..='\u{17F}' | '\u{2000}'..='\u{206F}' | '€' | '™' => Self::WesternAndPunctuation,
            '\u{3000}'..='\u{30FF}' | '\u{FF00}'..='\u{FF60}' => Self::Kana,
            '\u{4E00}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7A3}' => {
                let text = character.to_string();
                let is_first_level = |(encoding, codes): &(&'static Encoding, std::ops::RangeInclusive<u16>)| matches!(*encoding.encode(&text).0, [lead, trail] if codes.contains(&u16::from_be_bytes([lead, trail])) && (trail > 0xA0 || *encoding == BIG5));
                Some(first_levels.iter().filter(|level| is_first_level(level)).count())
                    .filter(|&count| count > 0)
                    .map_or(Self::Rare, |count| Self::Common(Reverse(count)))
            }
            '\u{3400}'..='\u{4DBF}' | '\u{F900}'..='\u{FAFF}' | '\u{20000}'.. => Self::Rare,
            _ => Self::Alphabetic,
        }
    }

    fn tier(self) -> usize {
        match self {
            Self::Ascii | Self::WesternAndPunctuation | Self::Kana => 0,
            Self::Common(_) => 1,
            Self::Alphabetic | Self::Mark | Self::Rare => 2,
        }
    }
}

impl Segments {
    /// `sizes` are the glyphs' bytes.
    pub fn new(charmap: &Charmap, sizes: &[usize], initial: &BTreeSet<char>, given: &[String], corpus: &str) -> Self {
        let mut left: BTreeSet<char> =
            charmap.glyphs.keys().filter(|character| !initial.contains(character)).copied().collect();
        let groups = given.chunks(given.len().div_ceil(MOST_OF_A_KIND).max(1));
        let mut all: Vec<BTreeSet<char>> =
            groups.map(|texts| texts.concat().chars().filter(|character| left.remove(character)).collect()).collect();

        let mut counts = HashMap::<char, usize>::new();
        corpus
            .chars()
            .filter(|character| left.contains(character))
            .for_each(|character| *counts.entry(character).or_default() += 1);
        let mut frequent: Vec<char> = counts.keys().copied().collect();
        frequent.sort_by_key(|character| (Reverse(counts[character]), *character));
        let size = |character: char| sizes[charmap.glyphs[&character].index()];
        all.extend(cut(&frequent, size, CORPUS_SEGMENT, |_, _| false));
        let mut tiers =
            vec![all.iter().flatten().copied().collect(), BTreeSet::new(), BTreeSet::new(), BTreeSet::new()];

        let classes: HashMap<char, Class> = left
            .into_iter()
            .filter(|character| !counts.contains_key(character))
            .map(|character| (character, Class::of(character)))
            .collect();
        let mut rest: Vec<char> = classes.keys().copied().collect();
        rest.sort_by_key(|character| (classes[character], *character));
        rest.iter().for_each(|character| _ = tiers[1 + classes[character].tier()].insert(*character));
        // Unicode starts its scripts at multiples of 128, near enough.
        let is_boundary = |a: char, b: char| {
            classes[&a] != classes[&b] || classes[&a] == Class::Alphabetic && u32::from(a) / 128 != u32::from(b) / 128
        };
        all.extend(cut(&rest, size, SEGMENT, is_boundary));
        all.retain(|segment| !segment.is_empty());
        tiers.retain(|tier| !tier.is_empty());
        Self { all, tiers }
    }
}

/// Cuts at `target` bytes, and at a boundary once a segment has a quarter of that. The target grows until the segments are few enough.
fn cut(
    characters: &[char],
    size: impl Fn(char) -> usize,
    mut target: usize,
    is_boundary: impl Fn(char, char) -> bool,
) -> Vec<BTreeSet<char>> {
    loop {
        let mut filled = 0;
        let continues = |&a: &char, &b: &char| {
            filled += size(a);
            let ends = filled >= if is_boundary(a, b) { target / 4 } else { target };
            filled = if ends { 0 } else { filled };
            !ends
        };
        let segments: Vec<&[char]> = characters.chunk_by(continues).collect();
        if segments.len() <= MOST_OF_A_KIND {
            return segments.into_iter().map(|segment| segment.iter().copied().collect()).collect();
        }
        target += target / 4;
    }
}
