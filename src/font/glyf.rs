//! TrueType glyph records, and `loca`.

use std::ops::Range;

use bytes::BufMut;

use super::{Font, GlyphId, head, tags};
use crate::reader::{Reader, be_uint};
use crate::{Error, Result};

/// The flags of a simple glyph's points.
pub mod flag {
    pub const ON_CURVE: u8 = 0x01;
    pub const X_SHORT: u8 = 0x02;
    pub const Y_SHORT: u8 = 0x04;
    pub const REPEAT: u8 = 0x08;
    pub const X_SAME_OR_POSITIVE: u8 = 0x10;
    pub const Y_SAME_OR_POSITIVE: u8 = 0x20;
    pub const OVERLAP: u8 = 0x40;
    pub const CUBIC: u8 = 0x80;
}

const ARGS_ARE_WORDS: u16 = 0x1;
const MORE_COMPONENTS: u16 = 0x20;
const HAVE_INSTRUCTIONS: u16 = 0x100;
/// The flags that announce a scale, and its bytes.
const SCALES: [(u16, usize); 3] = [(0x8, 2), (0x40, 4), (0x80, 8)];
/// `numberOfContours` and the bounding box.
pub const HEADER: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocaFormat {
    Short,
    Long,
}

impl LocaFormat {
    pub fn from_field(index_to_loc_format: u16) -> Result<Self> {
        match index_to_loc_format {
            0 => Ok(Self::Short),
            1 => Ok(Self::Long),
            other => Err(Error::malformed(format!("indexToLocFormat is {other}, not 0 or 1"))),
        }
    }

    pub fn of(font: &Font) -> Result<Self> {
        Self::from_field(font.field(tags::HEAD, head::INDEX_TO_LOC_FORMAT)?)
    }

    pub fn width(self) -> usize {
        if self == Self::Short { 2 } else { 4 }
    }

    pub fn offset(self, entry: &[u8]) -> usize {
        (be_uint(entry) as usize) << usize::from(self == Self::Short)
    }

    /// The `count` + 1 offsets at the start of `table`, which must rise and end within `length`.
    pub fn offsets(self, table: &[u8], count: usize, length: usize, name: &str) -> Result<Vec<usize>> {
        let Some(entries) = table.get(..(count + 1) * self.width()) else {
            return Err(Error::malformed(format!(
                "{name} has {} offsets, but {count} glyphs need {}",
                table.len() / self.width(),
                count + 1
            )));
        };
        let offsets: Vec<usize> = entries.chunks_exact(self.width()).map(|entry| self.offset(entry)).collect();
        match offsets.windows(2).position(|pair| pair[0] > pair[1] || pair[1] > length) {
            Some(glyph) => Err(Error::malformed(format!(
                "{name} puts glyph {glyph} at {}..{}, which is no range of its {length} bytes of data",
                offsets[glyph],
                offsets[glyph + 1]
            ))),
            None => Ok(offsets),
        }
    }

    /// This format if it can hold the offsets, else the long one; and the offsets in it.
    pub fn write(self, offsets: &[usize]) -> (Self, Vec<u8>) {
        let fits = offsets.iter().all(|offset| offset % 2 == 0 && offset / 2 <= u16::MAX.into());
        let format = if fits { self } else { Self::Long };
        let mut out = Vec::with_capacity(offsets.len() * format.width());
        offsets.iter().for_each(|&offset| {
            if format == Self::Short { out.put_u16((offset / 2) as u16) } else { out.put_u32(offset as u32) }
        });
        (format, out)
    }
}

/// Where each glyph starts in `glyf`, and where the last one ends.
pub fn offsets(font: &Font) -> Result<Vec<usize>> {
    LocaFormat::of(font)?.offsets(
        font.require(tags::LOCA)?,
        font.glyph_count(),
        font.require(tags::GLYF)?.len(),
        "`loca`",
    )
}

/// Gives a font these tables. `loca` keeps its format if it can.
pub fn install(font: &mut Font, glyf: impl Into<bytes::Bytes>, offsets: &[usize]) -> Result<()> {
    let (format, loca) = LocaFormat::of(font)?.write(offsets);
    font.insert(tags::GLYF, glyf);
    font.insert(tags::LOCA, loca);
    font.set_field(tags::HEAD, head::INDEX_TO_LOC_FORMAT, (format == LocaFormat::Long).into())
}

/// The component records of a composite glyph, which CTF keeps as they are.
pub struct Components<'a> {
    pub records: &'a [u8],
}

fn component_length(flags: u16) -> usize {
    let scale = SCALES.iter().find(|(flag, _)| flags & flag != 0).map_or(0, |&(_, size)| size);
    scale + if flags & ARGS_ARE_WORDS != 0 { 8 } else { 6 }
}

impl<'a> Components<'a> {
    pub fn parse(reader: &mut Reader<'a>) -> Result<Self> {
        let all = reader.rest();
        loop {
            let flags = reader.u16("component flags")?;
            reader.take(component_length(flags) - 2, "last component")?;
            if flags & MORE_COMPONENTS == 0 {
                return Ok(Self { records: &all[..all.len() - reader.rest().len()] });
            }
        }
    }

    /// Where each record starts.
    fn starts(&self) -> impl Iterator<Item = usize> {
        let next =
            |&start: &usize| Some(start + component_length(self.word(start))).filter(|&next| next < self.records.len());
        std::iter::successors(Some(0), next)
    }

    fn word(&self, at: usize) -> u16 {
        be_uint(&self.records[at..at + 2]) as u16
    }

    pub fn glyphs(&self) -> impl Iterator<Item = GlyphId> {
        self.starts().map(|start| GlyphId(self.word(start + 2)))
    }

    /// A program follows if any component says so.
    pub fn have_instructions(&self) -> bool {
        self.starts().any(|start| self.word(start) & HAVE_INSTRUCTIONS != 0)
    }
}

/// One point of a simple glyph, relative to the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    pub dx: i16,
    pub dy: i16,
    pub flags: u8,
}

pub enum Shape<'a> {
    Simple { end_points: &'a [u8], points: Reader<'a> },
    Composite(Components<'a>),
}

/// A record of `glyf` that is not empty.
pub struct Glyph<'a> {
    pub shape: Shape<'a>,
    /// Where the instructions lie in `data`, without their length.
    pub instructions: Range<usize>,
}

impl<'a> Glyph<'a> {
    pub fn parse(data: &'a [u8]) -> Result<Self> {
        let mut reader = Reader::new(data, 0, "the glyph");
        let contours = reader.i16("numberOfContours")?;
        reader.take(HEADER - 2, "bounding box")?;
        let instructions = |reader: &mut Reader| {
            let length = reader.u16("instructionLength")?;
            reader
                .records(length.into(), 1, "instructionLength")
                .map(|code| reader.position() - code.len()..reader.position())
        };
        if let Ok(contours) = u64::try_from(contours) {
            let end_points = reader.records(contours, 2, "numberOfContours")?;
            let instructions = if contours == 0 && reader.rest().len() < 2 { 0..0 } else { instructions(&mut reader)? };
            return Ok(Self { shape: Shape::Simple { end_points, points: reader }, instructions });
        }
        let components = Components::parse(&mut reader)?;
        // Rasterizers look at the last component alone, so after an earlier one's flag there may be nothing.
        let is_promised = components.starts().last().is_some_and(|last| components.word(last) & HAVE_INSTRUCTIONS != 0);
        let instructions = match components.have_instructions().then(|| instructions(&mut reader)) {
            Some(Err(error)) if is_promised => return Err(error),
            found => found.and_then(Result::ok).unwrap_or(0..0),
        };
        Ok(Self { shape: Shape::Composite(components), instructions })
    }

    /// Fills `counts` with the points in each contour, and `points` with the points.
    pub fn read_points(&self, counts: &mut Vec<u16>, points: &mut Vec<Point>) -> Result<()> {
        counts.clear();
        points.clear();
        let Shape::Simple { end_points, points: reader } = &self.shape else { return Ok(()) };
        let (mut reader, mut total) = (reader.clone(), 0);
        for end in end_points.chunks_exact(2).map(be_uint) {
            let count = (end + 1).checked_sub(total).filter(|_| end < u16::MAX.into());
            counts
                .push(count.ok_or_else(|| Error::malformed("endPtsOfContours do not rise").at(HEADER as u64))? as u16);
            total = end + 1;
        }
        while points.len() < total as usize {
            let flags = reader.u8("flags")?;
            let repeats = if flags & flag::REPEAT != 0 { reader.u8("repeat count")? } else { 0 };
            points.resize(
                (points.len() + 1 + usize::from(repeats)).min(total as usize),
                Point { flags, ..Point::default() },
            );
        }
        let mut delta = |flags: u8, short: u8, same: u8| match (flags & short != 0, flags & same != 0) {
            (true, positive) => {
                reader.u8("coordinates").map(|size| if positive { i16::from(size) } else { -i16::from(size) })
            }
            (false, true) => Ok(0),
            (false, false) => reader.i16("coordinates"),
        };
        points.iter_mut().try_for_each(|point| {
            delta(point.flags, flag::X_SHORT, flag::X_SAME_OR_POSITIVE).map(|dx| point.dx = dx)
        })?;
        points
            .iter_mut()
            .try_for_each(|point| delta(point.flags, flag::Y_SHORT, flag::Y_SAME_OR_POSITIVE).map(|dy| point.dy = dy))
    }
}

fn components_of(data: &[u8]) -> Result<Option<Components<'_>>> {
    let is_composite = data.first().is_some_and(|&byte| byte >= 0x80);
    is_composite
        .then(|| Components::parse(&mut Reader::new(data, 0, "the glyph").jump(HEADER, "bounding box")?))
        .transpose()
}

/// The glyphs that a record is built from.
pub fn components(data: &[u8]) -> Result<Vec<GlyphId>> {
    Ok(components_of(data)?.map(|components| components.glyphs().collect()).unwrap_or_default())
}

/// The record with new IDs for its components.
pub fn renumbered(data: &bytes::Bytes, to_new: impl Fn(GlyphId) -> Option<GlyphId>) -> Result<bytes::Bytes> {
    let Some(components) = components_of(data)? else { return Ok(data.clone()) };
    let mut out = data.to_vec();
    for (start, old) in components.starts().zip(components.glyphs()) {
        let new = to_new(old)
            .ok_or_else(|| Error::malformed(format!("a composite glyph uses glyph {}, which the font lacks", old.0)))?;
        out[HEADER + start + 2..][..2].copy_from_slice(&new.0.to_be_bytes());
    }
    Ok(out.into())
}

/// The record with an empty program.
pub fn unhinted(data: &bytes::Bytes) -> Result<bytes::Bytes> {
    let code = if data.is_empty() { 0..0 } else { Glyph::parse(data)?.instructions };
    Ok(if code.is_empty() {
        data.clone()
    } else {
        [&data[..code.start - 2], &[0, 0], &data[code.end..]].concat().into()
    })
}

/// Whether the WOFF2 encoder's `glyf` transform keeps everything: it has no room for overlap flags.
#[cfg(feature = "woff")]
pub fn survives_woff2(font: &Font) -> bool {
    let is_plain = |data: &bytes::Bytes| match Glyph::parse(data).map(|glyph| glyph.shape) {
        Ok(Shape::Simple { points, .. }) => {
            points.rest().first().is_none_or(|flags| flags & (flag::OVERLAP | flag::CUBIC) == 0)
        }
        other => other.is_ok() || data.is_empty(),
    };
    super::glyph_data::GlyphTable::Glyf.read(font).is_ok_and(|glyphs| glyphs.iter().all(is_plain))
}
