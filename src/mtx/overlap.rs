//! `FMXO`: the private table that keeps overlap flags, for which CTF has no room.
//! `docs/formats.md` gives its layout.

use crate::font::GlyphId;
use crate::reader::Reader;
use crate::{Error, Result, Tag};

pub const TAG: Tag = Tag::new(b"FMXO");
const VERSION: u16 = 1;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overlaps {
    /// A bit for each glyph, high bit first: the flag is on its first point, where it belongs.
    first_points: Vec<u8>,
    /// Glyph and point of each flag elsewhere, in order.
    other_points: Vec<(GlyphId, u16)>,
}

impl Overlaps {
    pub fn parse(table: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(table, 0, "`FMXO`");
        if reader.u16("version")? != VERSION {
            return Err(Error::unsupported("`FMXO` has a version from a later release of fontmux"));
        }
        let length = reader.u16("bitmapLength")?;
        let first_points = reader.records(length.into(), 1, "bitmapLength")?.to_vec();
        let others = reader
            .rest()
            .as_chunks()
            .0
            .iter()
            .map(|&[a, b, c, d]| (GlyphId(u16::from_be_bytes([a, b])), u16::from_be_bytes([c, d])));
        let mut other_points: Vec<_> = others.collect();
        other_points.sort_unstable();
        Ok(Self { first_points, other_points })
    }

    /// The points of a glyph that have the flag.
    pub fn points(&self, glyph: GlyphId) -> impl Iterator<Item = u16> {
        let is_first = self.first_points.get(glyph.index() / 8).is_some_and(|byte| byte << (glyph.0 % 8) & 0x80 != 0);
        let others = &self.other_points[self.other_points.partition_point(|(other, _)| *other < glyph)..];
        is_first
            .then_some(0)
            .into_iter()
            .chain(others.iter().take_while(move |(other, _)| *other == glyph).map(|(_, point)| *point))
    }

    /// Glyphs and points come in order.
    #[cfg(feature = "author")]
    pub fn add(&mut self, glyph: GlyphId, point: u16) {
        if point > 0 {
            return self.other_points.push((glyph, point));
        }
        self.first_points.resize(glyph.index() / 8 + 1, 0);
        self.first_points[glyph.index() / 8] |= 0x80 >> (glyph.0 % 8);
    }

    /// `None` if no point has the flag.
    #[cfg(feature = "author")]
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        let header = [VERSION, self.first_points.len() as u16].map(u16::to_be_bytes);
        let others = self.other_points.iter().flat_map(|(glyph, point)| [glyph.0, *point]).flat_map(u16::to_be_bytes);
        (*self != Self::default())
            .then(|| header.as_flattened().iter().chain(&self.first_points).copied().chain(others).collect())
    }
}
