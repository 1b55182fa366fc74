//! Cuts a master subset into a base and extensions, which [`merge`](super::merge) puts together again.

use std::collections::BTreeSet;

use super::cff::Subroutines;
use super::cmap::Charmap;
use super::glyph_data::GlyphTable;
use super::glyph_map::{self, GlyphMap};
use super::growth::{self, Addition};
use super::subset::{Features, Subsetter};
use super::{Font, FontFile, GlyphId, Outlines, tags};
use crate::{Error, Result};

/// Everything that a text will ever need, densely numbered.
pub struct Master {
    /// With an empty `cmap`, which `skera` would go through for each extension.
    font: FontFile,
    charmap: Charmap,
    id: u64,
}

impl Master {
    pub fn new(font: &Font, characters: &BTreeSet<char>, features: Features) -> Result<Self> {
        if font.outlines() == Outlines::None || [b"CBDT", b"sbix"].iter().any(|tag| font.has(tag)) {
            return Err(Error::unsupported("its bitmaps cannot be sent in parts"));
        }
        let mut font = Subsetter::new(font)?.subset(characters, &BTreeSet::new(), features, Subroutines::Inline)?.font;
        let (charmap, id) = (Charmap::read(&font), fingerprint(&font.to_bytes()?));
        font.insert(tags::CMAP, Charmap::default().to_bytes());
        Ok(Self { font: FontFile::from_face(&font)?, charmap, id })
    }
}

/// Cuts the units of one chain, and remembers what the terminal has.
pub struct Splitter<'a> {
    master: &'a Master,
    subsetter: Subsetter<'a>,
    sizes: Vec<usize>,
    sent: Addition,
}

impl<'a> Splitter<'a> {
    pub fn new(master: &'a Master) -> Result<Self> {
        let font = master.font.first();
        Ok(Self { master, subsetter: Subsetter::new(font)?, sizes: glyph_sizes(font)?, sent: Addition::default() })
    }

    /// What each step's new characters add.
    pub fn additions<'b>(&self, steps: impl Iterator<Item = &'b BTreeSet<char>>) -> Result<Vec<Addition>> {
        growth::additions(self.master.font.first(), &self.master.charmap, &self.subsetter, steps)
    }

    /// The bytes of its outlines.
    pub fn weight(&self, addition: &Addition) -> usize {
        addition.glyphs.iter().map(|glyph| self.sizes[glyph.index()]).sum()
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

    /// A unit that stands alone: the master with its IDs and tables, but only the outlines so far and those of `new`.
    pub fn base(&mut self, new: Addition) -> Result<Font> {
        self.sent.extend(new);
        let mut font = self.master.font.first().clone();
        keep_only(&mut font, &self.sent.glyphs)?;
        font.insert(tags::CMAP, self.sent.charmap.to_bytes());
        font.insert(glyph_map::TAG, GlyphMap { master: self.master.id, glyphs: None }.to_bytes());
        Ok(font)
    }

    /// A font of `new` alone.
    pub fn extension(&mut self, new: Addition) -> Result<Font> {
        let (mut shown, mut wanted) = (new.charmap.clone(), new.glyphs.clone());
        self.sent.extend(new);
        // A font must map some character, and the base of each variant that it has.
        let known = &self.sent.charmap.glyphs;
        let any = known.keys().copied().take(shown.glyphs.is_empty().into());
        let bases = shown.variants.keys().map(|variant| variant.base).chain(any);
        shown.glyphs.extend(bases.filter_map(|base| known.get_key_value(&base)));
        wanted.extend(shown.targets());
        let mut subset = self.subsetter.subset(&BTreeSet::new(), &wanted, Features::None, Subroutines::Inline)?;
        let shown = shown.renumbered(|old| subset.glyphs.binary_search(&old).ok().map(|new| GlyphId(new as u16)));
        subset.font.insert(tags::CMAP, shown.to_bytes());
        subset.font.insert(glyph_map::TAG, GlyphMap { master: self.master.id, glyphs: Some(subset.glyphs) }.to_bytes());
        Ok(subset.font)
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
