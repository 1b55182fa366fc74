//! OpenType fonts (ISO/IEC 14496-22): loading, names, embedding rights, subsetting and merging.

pub(crate) mod cff;
#[cfg(feature = "author")]
pub(crate) mod closure;
pub(crate) mod cmap;
mod composite;
#[cfg(feature = "text")]
pub(crate) mod coverage;
mod face;
mod file;
pub(crate) mod glyf;
pub(crate) mod glyph_data;
mod glyph_map;
mod glyph_set;
#[cfg(feature = "author")]
pub(crate) mod growth;
#[cfg(feature = "author")]
mod kern;
#[cfg(feature = "author")]
mod legacy_cmap;
mod merge;
pub(crate) mod name;
mod rights;
#[cfg(feature = "author")]
mod scripts;
pub(crate) mod sfnt;
#[cfg(feature = "author")]
pub(crate) mod split;
#[cfg(feature = "author")]
pub(crate) mod subset;
mod unicode_set;
pub(crate) mod woff;

pub use composite::{ComponentDef, CompositeFont};
pub use face::{Font, Outlines, Style};
pub use file::FontFile;
#[cfg(feature = "ift")]
pub(crate) use glyph_map::TAG as GLYPH_MAP;
pub(crate) use merge::merge;
pub use rights::EmbeddingRights;

/// A glyph's index in its font.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlyphId(pub u16);

impl GlyphId {
    /// The glyph that stands for missing characters.
    pub const NOTDEF: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    /// The first `count` glyphs.
    pub(crate) fn all(count: usize) -> impl Iterator<Item = Self> + Clone {
        (0..=u16::MAX).take(count).map(Self)
    }
}

pub(crate) mod tags {
    use crate::Tag;

    pub const ACT3: Tag = Tag::new(b"act3");
    pub const CFF: Tag = Tag::new(b"CFF ");
    pub const CFF2: Tag = Tag::new(b"CFF2");
    pub const CMAP: Tag = Tag::new(b"cmap");
    pub const DSIG: Tag = Tag::new(b"DSIG");
    pub const GLYF: Tag = Tag::new(b"glyf");
    pub const GVAR: Tag = Tag::new(b"gvar");
    pub const HEAD: Tag = Tag::new(b"head");
    pub const LOCA: Tag = Tag::new(b"loca");
    pub const MAXP: Tag = Tag::new(b"maxp");
    pub const NAME: Tag = Tag::new(b"name");
    pub const OS2: Tag = Tag::new(b"OS/2");
    pub const POST: Tag = Tag::new(b"post");
    /// The tables that shape text.
    pub const LAYOUT: [Tag; 4] = [Tag::new(b"GDEF"), Tag::new(b"GSUB"), Tag::new(b"GPOS"), Tag::new(b"kern")];
}

/// Where fields lie in `head`.
pub(crate) mod head {
    pub const MAGIC_NUMBER: usize = 12;
    /// What that field holds.
    pub const MAGIC: [u8; 4] = [0x5F, 0x0F, 0x3C, 0xF5];
    pub const CHECKSUM_ADJUSTMENT: std::ops::Range<usize> = 8..12;
    pub const FLAGS: usize = 16;
    pub const UNITS_PER_EM: usize = 18;
    pub const X_MIN: usize = 36;
    pub const MAC_STYLE: usize = 44;
    pub const INDEX_TO_LOC_FORMAT: usize = 50;
    /// The bit of `flags` that marks a font as losslessly transformed.
    pub const LOSSLESS: u16 = 1 << 11;
}

/// Where fields lie in `maxp`.
pub(crate) mod maxp {
    pub const NUM_GLYPHS: usize = 4;
    pub const MAX_SIZE_OF_INSTRUCTIONS: usize = 26;
}
