//! The tables that hold one record for each glyph, as lists of records.

use bytes::{BufMut, Bytes};

use super::cff::{Cff, ENDCHAR};
use super::glyf::{self, LocaFormat};
use super::{Font, tags};
use crate::reader::Reader;
use crate::{Result, Tag};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GlyphTable {
    Cff,
    Cff2,
    Glyf,
    Gvar,
}

impl GlyphTable {
    /// Those that the font has, in the order of their tags.
    pub fn all_in(font: &Font) -> Vec<Self> {
        [Self::Cff, Self::Cff2, Self::Glyf, Self::Gvar]
            .into_iter()
            .filter(|table| font.table(table.tag()).is_some())
            .collect()
    }

    pub fn tag(self) -> Tag {
        match self {
            Self::Cff => tags::CFF,
            Self::Cff2 => tags::CFF2,
            Self::Glyf => tags::GLYF,
            Self::Gvar => tags::GVAR,
        }
    }

    /// The record of a glyph that draws nothing.
    pub fn blank(self) -> Bytes {
        Bytes::from_static(if self == Self::Cff { &[ENDCHAR] } else { &[] })
    }

    /// A record for each glyph. Charstrings still call their subroutines.
    pub fn read(self, font: &Font) -> Result<Vec<Bytes>> {
        let cut =
            |data: Bytes, offsets: Vec<usize>| offsets.windows(2).map(|pair| data.slice(pair[0]..pair[1])).collect();
        match self {
            Self::Cff | Self::Cff2 => Ok(Cff::of(font)?.charstrings),
            Self::Glyf => Ok(cut(font.require(tags::GLYF)?.clone(), glyf::offsets(font)?)),
            Self::Gvar => {
                let gvar = Gvar::of(font)?;
                let offsets = gvar.format.offsets(gvar.offsets, font.glyph_count(), gvar.data.len(), "`gvar`")?;
                Ok(cut(gvar.data, offsets))
            }
        }
    }

    /// Replaces the records. For CFF their number must stay.
    pub fn write(self, font: &mut Font, records: &[Bytes]) -> Result<()> {
        let table = match self {
            Self::Cff | Self::Cff2 => Cff { charstrings: records.to_vec(), ..Cff::of(font)? }.to_bytes()?,
            Self::Glyf => {
                let (mut data, offsets) = packed(records);
                // Sanitizers refuse an empty table.
                data.resize(data.len().max(1), 0);
                return glyf::install(font, data, &offsets);
            }
            Self::Gvar => Gvar::of(font)?.with_records(records),
        };
        font.insert(self.tag(), table);
        Ok(())
    }
}

/// Records side by side at even offsets, and those offsets.
fn packed(records: &[Bytes]) -> (Vec<u8>, Vec<usize>) {
    let (mut data, mut offsets) = (Vec::with_capacity(records.iter().map(|record| record.len() + 1).sum()), vec![0]);
    for record in records {
        data.extend_from_slice(record);
        data.resize(data.len().next_multiple_of(2), 0);
        offsets.push(data.len());
    }
    (data, offsets)
}

pub struct Gvar<'a> {
    axis_count: u16,
    /// The peaks that records refer to by index.
    pub shared_tuples: &'a [u8],
    format: LocaFormat,
    offsets: &'a [u8],
    data: Bytes,
}

impl<'a> Gvar<'a> {
    const HEADER: usize = 20;

    pub fn of(font: &'a Font) -> Result<Self> {
        let table = font.require(tags::GVAR)?;
        let parse = || {
            let whole = Reader::new(table, 0, "`gvar`");
            let mut reader = whole.jump(4, "version")?;
            let (axis_count, tuple_count) = (reader.u16("axisCount")?, reader.u16("sharedTupleCount")?);
            let mut tuples = whole.jump(reader.u32("sharedTuplesOffset")? as usize, "sharedTuplesOffset")?;
            let shared_tuples = tuples.records(tuple_count.into(), 2 * usize::from(axis_count), "sharedTupleCount")?;
            reader.u16("glyphCount")?;
            let format = LocaFormat::from_field(reader.u16("flags")? & 1)?;
            let data =
                whole.jump(reader.u32("glyphVariationDataArrayOffset")? as usize, "glyphVariationDataArrayOffset")?;
            Ok(Self { axis_count, shared_tuples, format, offsets: reader.rest(), data: table.slice(data.position()..) })
        };
        parse().map_err(crate::Error::without_offset)
    }

    fn with_records(&self, records: &[Bytes]) -> Vec<u8> {
        let (data, offsets) = packed(records);
        let (format, offsets) = self.format.write(&offsets);
        let mut out = vec![0, 1, 0, 0];
        out.put_u16(self.axis_count);
        out.put_u16(self.shared_tuples.len().checked_div(2 * usize::from(self.axis_count)).unwrap_or(0) as u16);
        out.put_u32((Self::HEADER + offsets.len()) as u32);
        out.put_u16(records.len() as u16);
        out.put_u16((format == LocaFormat::Long).into());
        out.put_u32((Self::HEADER + offsets.len() + self.shared_tuples.len()) as u32);
        [&out, &offsets, self.shared_tuples, &data].concat()
    }
}
