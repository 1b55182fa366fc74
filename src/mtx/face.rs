//! Random access to one face of an MTX font.

use std::cell::RefCell;
use std::ops::Range;

use bytes::Bytes;

use super::MtxFont;
use super::ctf::Decoder;
use super::overlap::{self, Overlaps};
use crate::font::glyf::LocaFormat;
use crate::font::sfnt::Record;
use crate::font::{GlyphId, head, maxp, tags};
use crate::reader::be_uint;
use crate::{Error, Result, Tag};

/// One face of an [`MtxFont`]. Each read decodes only the intervals that it touches.
#[derive(Clone, Copy, Debug)]
pub struct MtxFace<'a> {
    font: &'a MtxFont,
    index: usize,
}

/// Where a face's glyphs lie in the virtual file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Glyphs {
    pub glyf: Range<usize>,
    pub loca: Range<usize>,
    pub format: LocaFormat,
    pub count: usize,
    overlaps: Overlaps,
}

thread_local! {
    /// Reading a glyph is so quick that fresh buffers would be a large part of it.
    static BUFFERS: RefCell<(Vec<u8>, Decoder)> = RefCell::default();
}

impl<'a> MtxFace<'a> {
    pub(super) fn new(font: &'a MtxFont, index: usize) -> Self {
        Self { font, index }
    }

    /// The records of its tables; `act3` is none of them.
    pub(crate) fn records(&self) -> impl Iterator<Item = &'a Record> + use<'a> {
        self.font.directories[self.index].records.iter().filter(|record| record.tag != tags::ACT3)
    }

    fn record(&self, tag: Tag) -> Result<&'a Record> {
        self.records()
            .find(|record| record.tag == tag)
            .ok_or_else(|| Error::not_found(format!("the font has no {tag:?} table")))
    }

    /// The tags of its tables.
    pub fn tags(&self) -> impl Iterator<Item = Tag> + use<'a> {
        self.records().map(|record| record.tag)
    }

    /// The length of a table, if it has one with this tag.
    pub fn table_length(&self, tag: Tag) -> Option<usize> {
        self.record(tag).ok().map(|record| record.length as usize)
    }

    /// A range of a table. `glyf` comes in CTF, and `loca` points into that; [`Self::glyph_record`] gives TrueType records.
    pub fn read_table(&self, tag: Tag, range: Range<usize>) -> Result<Vec<u8>> {
        let table = self.record(tag)?.range();
        if range.start > range.end || range.end > table.len() {
            return Err(Error::invalid(format!("{range:?} is no range of {tag:?}, which has {} bytes", table.len())));
        }
        Ok(self.font.read(table.start + range.start..table.start + range.end, &mut Vec::new())?.to_vec())
    }

    pub(crate) fn table(&self, tag: Tag) -> Result<Bytes> {
        self.font.table(self.record(tag)?)
    }

    fn field(&self, tag: Tag, offset: usize) -> Result<u16> {
        Ok(be_uint(&self.read_table(tag, offset..offset + 2)?) as u16)
    }

    pub(crate) fn glyphs(&self) -> Result<&'a Glyphs> {
        let find = || {
            let overlaps = self
                .record(overlap::TAG)
                .ok()
                .map(|record| Overlaps::parse(&self.font.table(record)?).map_err(Error::without_offset));
            let format = LocaFormat::from_field(self.field(tags::HEAD, head::INDEX_TO_LOC_FORMAT)?)?;
            let (glyf, loca) = (self.record(tags::GLYF)?.range(), self.record(tags::LOCA)?.range());
            let count = usize::from(self.field(tags::MAXP, maxp::NUM_GLYPHS)?);
            if loca.len() < (count + 1) * format.width() {
                return Err(Error::malformed(format!(
                    "`loca` has {} offsets, but {count} glyphs need {}",
                    loca.len() / format.width(),
                    count + 1
                )));
            }
            Ok(Glyphs { glyf, loca, format, count, overlaps: overlaps.transpose()?.unwrap_or_default() })
        };
        let directory = self.font.directories[self.index].offset;
        let as_damage = |error: Error| {
            if error.offset().is_some() || error.kind() == crate::ErrorKind::Unsupported {
                error
            } else {
                Error::malformed(error.message()).at(directory)
            }
        };
        self.font.glyphs[self.index].get_or_init(|| find().map_err(as_damage)).as_ref().map_err(Clone::clone)
    }

    /// `numGlyphs`.
    pub fn glyph_count(&self) -> Result<usize> {
        self.field(tags::MAXP, maxp::NUM_GLYPHS).map(usize::from)
    }

    /// A glyph's record as `glyf` would hold it; empty for a glyph that draws nothing.
    pub fn glyph_record(&self, id: GlyphId) -> Result<Vec<u8>> {
        let glyphs = self.glyphs()?;
        if id.index() >= glyphs.count {
            return Err(Error::not_found(format!("there is no glyph {}; the font has {}", id.0, glyphs.count)));
        }
        BUFFERS.with_borrow_mut(|(scratch, decoder)| {
            let (width, entry) = (glyphs.format.width(), glyphs.loca.start + id.index() * glyphs.format.width());
            let (start, end) = self.font.read(entry..entry + 2 * width, scratch)?.split_at(width);
            let (start, end) = (glyphs.format.offset(start), glyphs.format.offset(end));
            if start > end || end > glyphs.glyf.len() {
                return Err(Error::malformed(format!("`loca` puts glyph {} at {start}..{end}, outside `glyf`", id.0))
                    .at(self.font.physical_offset(entry)));
            }
            let ctf = self.font.read(glyphs.glyf.start + start..glyphs.glyf.start + end, scratch)?;
            let mut record = Vec::with_capacity(ctf.len() * 3 / 2 + 16);
            glyphs.decode(self.font, decoder, id, start, ctf, &mut record).map(|_| record)
        })
    }
}

impl Glyphs {
    /// Where each CTF record starts in `glyf`, and where the last one ends.
    pub fn offsets(&self, font: &MtxFont) -> Result<Vec<usize>> {
        let offsets =
            self.format.offsets(font.read(self.loca.clone(), &mut Vec::new())?, self.count, self.glyf.len(), "`loca`");
        offsets.map_err(|error| error.at(font.physical_offset(self.loca.start)))
    }

    /// Appends the TrueType form of the record `ctf`, which lies at `start` in `glyf`. Returns the bytes left over.
    #[inline]
    pub fn decode(
        &self,
        font: &MtxFont,
        decoder: &mut Decoder,
        id: GlyphId,
        start: usize,
        ctf: &[u8],
        out: &mut Vec<u8>,
    ) -> Result<usize> {
        decoder.decode(ctf, self.overlaps.points(id), out).map_err(|error| {
            let inside = error.offset().unwrap_or(0) as usize;
            error
                .without_offset()
                .at(font.physical_offset(self.glyf.start + start + inside))
                .context(format_args!("glyph {}", id.0))
        })
    }
}
