//! One face, as a set of tables.

use std::collections::BTreeMap;
use std::fmt;

use bytes::Bytes;

use super::sfnt::{self, Assembly, Directory};
use super::{EmbeddingRights, GlyphId, cmap, head, maxp, name, tags};
use crate::{Error, Result, Tag};

/// One face of a font file. Cloning it copies no table.
#[derive(Clone)]
pub struct Font {
    pub(super) version: Tag,
    pub(super) tables: BTreeMap<Tag, Bytes>,
    /// The file and the face's index in it, while no table has changed.
    pub(super) source: Option<(Bytes, u32)>,
}

/// How a font draws its glyphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outlines {
    /// `glyf`.
    TrueType,
    /// `CFF `.
    Cff,
    /// `CFF2`.
    Cff2,
    /// No outline table: bitmaps only.
    None,
}

/// A weight and a slant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Style {
    /// From 1 to 1000; regular is 400 and bold is 700.
    pub weight: u16,
    /// Italic or oblique.
    pub italic: bool,
}

impl Style {
    /// Weight 400, upright.
    pub const REGULAR: Self = Self::new(400, false);
    pub(crate) const BOLD_WEIGHT: u16 = 700;

    /// The style with this weight and slant.
    pub const fn new(weight: u16, italic: bool) -> Self {
        Self { weight, italic }
    }

    /// How ill a face of this style serves `wanted`. As in libass, a slant counts a little more than one step of weight.
    #[cfg(feature = "author")]
    pub(crate) fn distance(self, wanted: Self) -> u32 {
        u32::from(self.weight.abs_diff(wanted.weight)) + if self.italic == wanted.italic { 0 } else { 110 }
    }
}

impl Default for Style {
    fn default() -> Self {
        Self::REGULAR
    }
}

impl fmt::Display for Style {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.weight, self.italic) {
            (400, false) => f.write_str("regular"),
            (400, true) => f.write_str("italic"),
            (700, italic) => write!(f, "bold{}", if italic { " italic" } else { "" }),
            (weight, italic) => write!(f, "weight {weight}{}", if italic { " italic" } else { "" }),
        }
    }
}

impl Font {
    pub(crate) fn from_tables(version: Tag, tables: BTreeMap<Tag, Bytes>) -> Self {
        Self { version, tables, source: None }
    }

    pub(crate) fn from_directory(file: &Bytes, directory: &Directory, index: u32) -> Result<Self> {
        let mut tables = BTreeMap::new();
        for record in &directory.records {
            record.fits(file.len())?;
            tables
                .entry(record.tag)
                .or_insert_with(|| if record.length == 0 { Bytes::new() } else { file.slice(record.range()) });
        }
        Ok(Self { version: directory.version, tables, source: Some((file.clone(), index)) })
    }

    /// Checks for the two tables without which no other can be read.
    pub(crate) fn check_essentials(&self) -> Result<()> {
        self.field(tags::HEAD, head::INDEX_TO_LOC_FORMAT).and(self.field(tags::MAXP, maxp::NUM_GLYPHS))?;
        match self.require(tags::HEAD)?[head::MAGIC_NUMBER..].starts_with(&head::MAGIC) {
            true => Ok(()),
            false => Err(Error::malformed("the font's `head` table lacks its magic number; it is damaged")),
        }
    }

    /// A table's bytes.
    pub fn table(&self, tag: Tag) -> Option<&Bytes> {
        self.tables.get(&tag)
    }

    /// The tags of its tables, in order.
    pub fn tags(&self) -> impl Iterator<Item = Tag> {
        self.tables.keys().copied()
    }

    pub(crate) fn has(&self, tag: &[u8; 4]) -> bool {
        self.tables.contains_key(&Tag::new(tag))
    }

    pub(crate) fn require(&self, tag: Tag) -> Result<&Bytes> {
        self.table(tag).ok_or_else(|| Error::malformed(format!("the font has no {tag:?} table")))
    }

    pub(crate) fn insert(&mut self, tag: Tag, data: impl Into<Bytes>) {
        self.source = None;
        self.tables.insert(tag, data.into());
    }

    pub(crate) fn remove(&mut self, tag: Tag) -> Option<Bytes> {
        self.tables.remove(&tag).inspect(|_| self.source = None)
    }

    /// The 16-bit field at `offset` of a table.
    pub(crate) fn field(&self, tag: Tag, offset: usize) -> Result<u16> {
        let bytes = self.require(tag)?.get(offset..).and_then(|rest| rest.first_chunk().copied());
        bytes.map(u16::from_be_bytes).ok_or_else(|| Error::malformed(format!("the font's {tag:?} table is too short")))
    }

    pub(crate) fn set_field(&mut self, tag: Tag, offset: usize, value: u16) -> Result<()> {
        if self.field(tag, offset)? != value {
            let mut table = self.require(tag)?.to_vec();
            table[offset..offset + 2].copy_from_slice(&value.to_be_bytes());
            self.insert(tag, table);
        }
        Ok(())
    }

    /// Makes `post` version 3.
    pub(crate) fn drop_glyph_names(&mut self) {
        if let Some(header) = self.table(tags::POST).and_then(|post| post.get(4..32)) {
            self.insert(tags::POST, [&[0, 3, 0, 0], header].concat());
        }
    }

    /// The face as a file of its own: byte for byte its source, if that held this face alone.
    pub fn to_bytes(&self) -> Result<Bytes> {
        match &self.source {
            Some((file, _)) if !sfnt::is_collection(file) => Ok(file.clone()),
            _ => Assembly::new(std::slice::from_ref(self), false).build(),
        }
    }

    /// `numGlyphs`; 0 without a `maxp` table.
    pub fn glyph_count(&self) -> usize {
        self.field(tags::MAXP, maxp::NUM_GLYPHS).map_or(0, usize::from)
    }

    /// Its kind of outline.
    pub fn outlines(&self) -> Outlines {
        let kinds = [(tags::GLYF, Outlines::TrueType), (tags::CFF, Outlines::Cff), (tags::CFF2, Outlines::Cff2)];
        kinds.into_iter().find(|(tag, _)| self.tables.contains_key(tag)).map_or(Outlines::None, |(_, kind)| kind)
    }

    /// The glyph that its Unicode `cmap` gives a character.
    pub fn glyph(&self, character: char) -> Option<GlyphId> {
        cmap::lookup(self.table(tags::CMAP)?, character)
    }

    /// Every character that has a glyph, in order.
    pub fn characters(&self) -> Vec<char> {
        cmap::Charmap::read(self).glyphs.into_keys().collect()
    }

    /// Its full name, or failing that the nearest thing that it has.
    pub fn full_name(&self) -> Option<String> {
        [name::FULL, name::POSTSCRIPT, name::FAMILY].into_iter().find_map(|id| name::preferred(self, id))
    }

    /// Its family name.
    pub fn family(&self) -> Option<String> {
        name::preferred(self, name::FAMILY)
    }

    /// Its PostScript name.
    pub fn postscript_name(&self) -> Option<String> {
        name::preferred(self, name::POSTSCRIPT)
    }

    /// Its weight and slant.
    pub fn style(&self) -> Style {
        const WEIGHT_CLASS: usize = 4;
        const SELECTION: usize = 62;
        const ITALIC_OR_OBLIQUE: u16 = 1 | 1 << 9;
        let mac_style = self.field(tags::HEAD, head::MAC_STYLE).unwrap_or(0);
        let weight = match self.field(tags::OS2, WEIGHT_CLASS).unwrap_or(0) {
            0 if mac_style & 1 != 0 => Style::BOLD_WEIGHT,
            0 => Style::REGULAR.weight,
            class @ 1..=9 => class * 100,
            weight => weight.min(1000),
        };
        Style::new(
            weight,
            self.field(tags::OS2, SELECTION).map_or(mac_style & 2 != 0, |flags| flags & ITALIC_OR_OBLIQUE != 0),
        )
    }

    /// What its licence bits allow.
    pub fn embedding_rights(&self) -> EmbeddingRights {
        EmbeddingRights::of(self)
    }
}

impl fmt::Debug for Font {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Font").field("name", &self.full_name()).field("tables", &self.tables.keys()).finish()
    }
}
