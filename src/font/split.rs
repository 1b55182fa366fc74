//! Cuts a master subset into a base and extensions, which [`merge`](super::merge) puts together again.

use std::collections::BTreeSet;

use super::cff::Subroutines;
use super::cmap::Charmap;
use super::glyph_data::GlyphTable;
use super::glyph_map::{self, GlyphMap};
use super::subset::{Features, Subsetter};
use super::{Font, FontFile, GlyphId, Outlines, tags};
use crate::{Error, Result};

/// Everything that a text will ever need, densely numbered.
pub fn master(font: &Font, characters: &BTreeSet<char>, features: Features) -> Result<FontFile> {
    if font.outlines() == Outlines::None || [b"CBDT", b"sbix"].iter().any(|tag| font.has(tag)) {
        return Err(Error::unsupported("its bitmaps cannot be sent in parts"));
    }
    FontFile::from_face(
        &Subsetter::new(font)?.subset(characters, &BTreeSet::new(), features, Subroutines::Inline)?.font,
    )
}

/// Cuts the units of one chain, and remembers what the terminal has.
pub struct Splitter<'a> {
    master: &'a Font,
    id: u64,
    subsetter: Subsetter<'a>,
    charmap: Charmap,
    sizes: Vec<usize>,
    sent_glyphs: BTreeSet<GlyphId>,
    sent_characters: Charmap,
}

impl<'a> Splitter<'a> {
    pub fn new(master: &'a FontFile) -> Result<Self> {
        let id = fingerprint(master.data());
        let (master, sent_glyphs, sent_characters) = (master.first(), BTreeSet::new(), Charmap::default());
        Ok(Self {
            master,
            id,
            subsetter: Subsetter::new(master)?,
            charmap: Charmap::read(master),
            sizes: glyph_sizes(master)?,
            sent_glyphs,
            sent_characters,
        })
    }

    /// The glyphs and mappings for all `characters` so far. A ligature's parts may come in different steps.
    fn needs(&self, characters: &BTreeSet<char>) -> Result<(BTreeSet<GlyphId>, Charmap)> {
        let charmap = self.charmap.only(characters);
        Ok((self.subsetter.closure(characters, &BTreeSet::new(), Features::All)?.into_iter().collect(), charmap))
    }

    /// The bytes of the outlines that `characters` need.
    pub fn weight(&self, characters: &BTreeSet<char>) -> Result<usize> {
        Ok(self
            .subsetter
            .closure(characters, &BTreeSet::new(), Features::All)?
            .iter()
            .map(|glyph| self.sizes[glyph.index()])
            .sum())
    }

    /// The bytes of an extension without glyphs.
    pub fn overhead(&self) -> Result<usize> {
        Ok(self
            .subsetter
            .subset(&BTreeSet::new(), &BTreeSet::new(), Features::None, Subroutines::Inline)?
            .font
            .to_bytes()?
            .len())
    }

    /// A unit that stands alone: the master with its IDs and tables, but only the outlines that `characters` need.
    pub fn base(&mut self, characters: &BTreeSet<char>) -> Result<Font> {
        (self.sent_glyphs, self.sent_characters) = self.needs(characters)?;
        let mut font = self.master.clone();
        keep_only(&mut font, &self.sent_glyphs)?;
        font.insert(tags::CMAP, self.sent_characters.to_bytes());
        font.insert(glyph_map::TAG, GlyphMap { master: self.id, glyphs: None }.to_bytes());
        Ok(font)
    }

    /// A font of what `characters` need beyond the units so far; `None` if that is nothing.
    pub fn extension(&mut self, characters: &BTreeSet<char>) -> Result<Option<Font>> {
        let (glyphs, charmap) = self.needs(characters)?;
        let new = charmap.without(&self.sent_characters);
        let mut wanted: BTreeSet<GlyphId> =
            glyphs.difference(&self.sent_glyphs).copied().chain(new.targets()).collect();
        if wanted.is_empty() && new.variants.is_empty() {
            return Ok(None);
        }
        // A font must map some character, and the base of each variant that it has.
        let mut shown = new.clone();
        let bases = new
            .variants
            .keys()
            .map(|variant| variant.base)
            .chain(charmap.glyphs.keys().copied().take(new.glyphs.is_empty().into()));
        shown.glyphs.extend(bases.filter_map(|base| Some((base, *charmap.glyphs.get(&base)?))));
        wanted.extend(shown.targets());
        let mut subset = self.subsetter.subset(&BTreeSet::new(), &wanted, Features::None, Subroutines::Inline)?;
        let shown = shown.renumbered(|old| subset.glyphs.binary_search(&old).ok().map(|new| GlyphId(new as u16)));
        subset.font.insert(tags::CMAP, shown.to_bytes());
        subset.font.insert(glyph_map::TAG, GlyphMap { master: self.id, glyphs: Some(subset.glyphs) }.to_bytes());
        (self.sent_glyphs, self.sent_characters) = (glyphs, charmap);
        Ok(Some(subset.font))
    }
}

/// FNV-1a, which is the same on every platform and in every release.
pub fn fingerprint(data: &[u8]) -> u64 {
    data.iter().fold(0xCBF2_9CE4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3))
}

/// The bytes of each glyph's outline and variations.
pub fn glyph_sizes(font: &Font) -> Result<Vec<usize>> {
    let mut sizes = vec![0; font.glyph_count()];
    for table in GlyphTable::all_in(font) {
        sizes.iter_mut().zip(table.read(font)?).for_each(|(size, record)| *size += record.len());
    }
    Ok(sizes)
}

/// Blanks the outlines and variations of all other glyphs.
pub fn keep_only(font: &mut Font, glyphs: &BTreeSet<GlyphId>) -> Result<()> {
    for table in GlyphTable::all_in(font) {
        let mut records = table.read(font)?;
        GlyphId::all(records.len())
            .filter(|glyph| !glyphs.contains(glyph))
            .for_each(|glyph| records[glyph.index()] = table.blank());
        table.write(font, &records)?;
    }
    Ok(())
}
