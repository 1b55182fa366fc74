//! A font's glyphs with everything that belongs to each, free of the tables that held them.

use bytes::{BufMut, Bytes};

use super::cff::{Cff, ENDCHAR, Subroutines};
use super::glyph_data::GlyphTable;
use super::{Font, GlyphId, Outlines, maxp, tags};
use crate::reader::be_uint;
use crate::{Error, Result, Tag};

const VORG: Tag = Tag::new(b"VORG");
/// Where `hhea` and `vhea` count their long metrics.
const NUMBER_OF_METRICS: usize = 34;
/// The header and the metrics table of each direction.
pub const DIRECTIONS: [(Tag, Tag); 2] =
    [(Tag::new(b"hhea"), Tag::new(b"hmtx")), (Tag::new(b"vhea"), Tag::new(b"vmtx"))];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Metric {
    advance: u16,
    bearing: u16,
}

#[derive(Clone, Debug, Default)]
pub struct Glyph {
    /// A `glyf` record, or a charstring without calls.
    pub outline: Bytes,
    pub variations: Bytes,
    pub font_dict: u16,
    /// By [`DIRECTIONS`].
    metrics: [Metric; 2],
    vertical_origin: Option<u16>,
}

impl Glyph {
    pub fn is_blank(&self) -> bool {
        matches!(self.outline[..], [] | [ENDCHAR])
    }

    pub fn has_no_advance(&self) -> bool {
        self.metrics[0].advance == 0
    }

    /// Whether both look alike, padding apart.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let trimmed = |data: &Bytes| data.slice(..data.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        self.metrics[0] == other.metrics[0] && trimmed(&self.outline) == trimmed(&other.outline)
    }
}

pub struct GlyphSet {
    pub glyphs: Vec<Glyph>,
    /// What a CFF font has besides its glyphs.
    pub cff: Option<Cff>,
}

impl GlyphSet {
    pub fn read(font: &Font) -> Result<Self> {
        let count = font.glyph_count();
        let (mut glyphs, mut cff) = (vec![Glyph::default(); count], None);
        let outlines = match font.outlines() {
            Outlines::TrueType => GlyphTable::Glyf.read(font)?,
            Outlines::None => return Err(Error::unsupported("they have bitmaps and no outlines")),
            Outlines::Cff | Outlines::Cff2 => {
                let flat =
                    cff.insert(Cff::of(font)?.subset(&GlyphId::all(count).collect::<Vec<_>>(), Subroutines::Inline)?);
                glyphs.iter_mut().zip(&flat.fd_select).for_each(|(glyph, &index)| glyph.font_dict = index);
                std::mem::take(&mut flat.charstrings)
            }
        };
        glyphs.iter_mut().zip(outlines).for_each(|(glyph, outline)| glyph.outline = outline);
        if font.table(tags::GVAR).is_some() {
            glyphs
                .iter_mut()
                .zip(GlyphTable::Gvar.read(font)?)
                .for_each(|(glyph, variations)| glyph.variations = variations);
        }
        for (direction, (header, tag)) in DIRECTIONS.into_iter().enumerate() {
            let Some(table) = font.table(tag) else { continue };
            let long = usize::from(font.field(header, NUMBER_OF_METRICS)?).max(1);
            let word = |at: usize| table.get(2 * at..2 * at + 2).map_or(0, |bytes| be_uint(bytes) as u16);
            for (index, glyph) in glyphs.iter_mut().enumerate() {
                let bearing = word(if index < long { 2 * index + 1 } else { long + index });
                glyph.metrics[direction] = Metric { advance: word(2 * index.min(long - 1)), bearing };
            }
        }
        for entry in font.table(VORG).and_then(|table| table.get(8..)).unwrap_or_default().chunks_exact(4) {
            if let Some(glyph) = glyphs.get_mut(be_uint(&entry[..2]) as usize) {
                glyph.vertical_origin = Some(be_uint(&entry[2..]) as u16);
            }
        }
        Ok(Self { glyphs, cff })
    }

    /// Writes the glyphs into the tables that `font` has.
    pub fn write(self, font: &mut Font) -> Result<()> {
        let glyphs = &self.glyphs;
        let count = u16::try_from(glyphs.len())
            .map_err(|_| Error::unsupported("together they have more than 65,535 glyphs"))?;
        font.set_field(tags::MAXP, maxp::NUM_GLYPHS, count)?;
        let outlines: Vec<Bytes> = glyphs.iter().map(|glyph| glyph.outline.clone()).collect();
        match self.cff {
            None => GlyphTable::Glyf.write(font, &outlines)?,
            Some(cff) => {
                let table = if cff.is_cff2 { GlyphTable::Cff2 } else { GlyphTable::Cff };
                let charstrings = outlines
                    .into_iter()
                    .map(|outline| if outline.is_empty() { table.blank() } else { outline })
                    .collect();
                let mut cff =
                    Cff { charstrings, fd_select: glyphs.iter().map(|glyph| glyph.font_dict).collect(), ..cff };
                cff.fit_charset()?;
                font.insert(table.tag(), cff.to_bytes()?);
            }
        }
        if font.table(tags::GVAR).is_some() {
            GlyphTable::Gvar.write(font, &glyphs.iter().map(|glyph| glyph.variations.clone()).collect::<Vec<_>>())?;
        }
        for (direction, (header, tag)) in DIRECTIONS.into_iter().enumerate() {
            if font.table(tag).is_some() {
                let metrics: Vec<Metric> = glyphs.iter().map(|glyph| glyph.metrics[direction]).collect();
                let long =
                    metrics.windows(2).rposition(|pair| pair[0].advance != pair[1].advance).map_or(1, |last| last + 2);
                let words = metrics.iter().enumerate().flat_map(|(index, metric)| {
                    (index < long).then_some(metric.advance).into_iter().chain([metric.bearing])
                });
                font.insert(tag, words.flat_map(u16::to_be_bytes).collect::<Vec<u8>>());
                font.set_field(header, NUMBER_OF_METRICS, long as u16)?;
            }
        }
        if let Some(mut table) = font.table(VORG).and_then(|table| table.get(..6)).map(<[u8]>::to_vec) {
            let origins: Vec<[u16; 2]> =
                glyphs.iter().zip(0..count).filter_map(|(glyph, id)| Some([id, glyph.vertical_origin?])).collect();
            table.put_u16(origins.len() as u16);
            table.extend(origins.as_flattened().iter().flat_map(|word| word.to_be_bytes()));
            font.insert(VORG, table);
        }
        Ok(())
    }
}
