//! `FMXM`: the private table that ties the units of an extension chain to one master font.
//! `docs/formats.md` gives its layout.

use super::{Font, GlyphId};
use crate::Tag;
use crate::reader::{Reader, be_uint};

pub const TAG: Tag = Tag::new(b"FMXM");
const VERSION: u16 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GlyphMap {
    /// Equal in all units that were cut from one master.
    pub master: u64,
    /// Each glyph's ID in the master. `None` in a base, which has the master's IDs and layout tables.
    pub glyphs: Option<Vec<GlyphId>>,
}

impl GlyphMap {
    /// A table of another version, or one that does not fit its font, counts as absent.
    pub fn of(font: &Font) -> Option<Self> {
        let mut reader = Reader::new(font.table(TAG)?, 0, "`FMXM`");
        let (version, master, count) =
            (reader.u16("version").ok()?, reader.u64("masterID").ok()?, reader.u16("glyphCount").ok()?);
        let glyphs =
            reader.records(count.into(), 2, "glyphCount").ok()?.chunks_exact(2).map(|id| GlyphId(be_uint(id) as u16));
        let fits = count == 0 || usize::from(count) == font.glyph_count();
        (version == VERSION && fits).then(|| Self { master, glyphs: (count > 0).then(|| glyphs.collect()) })
    }

    #[cfg(feature = "author")]
    pub fn to_bytes(&self) -> Vec<u8> {
        let glyphs = self.glyphs.as_deref().unwrap_or_default();
        let ids = glyphs.iter().flat_map(|glyph| glyph.0.to_be_bytes());
        VERSION
            .to_be_bytes()
            .into_iter()
            .chain(self.master.to_be_bytes())
            .chain((glyphs.len() as u16).to_be_bytes())
            .chain(ids)
            .collect()
    }
}
