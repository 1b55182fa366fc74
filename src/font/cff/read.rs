//! Takes a table apart.

use bytes::Bytes;

use super::dict::{Dict, op};
use super::{Cff, FontDict, index};
use crate::font::{Font, tags};
use crate::reader::Reader;
use crate::{Error, Result};

struct Parser<'a> {
    table: &'a Bytes,
    whole: Reader<'a>,
    is_cff2: bool,
    /// What font DICTs may still take up. They cannot share data without end.
    budget: usize,
}

impl Cff {
    pub fn of(font: &Font) -> Result<Self> {
        let tag = if font.table(tags::CFF).is_some() { tags::CFF } else { tags::CFF2 };
        let table = font.require(tag)?;
        let parser = Parser {
            table,
            whole: Reader::new(table, 0, "the table"),
            is_cff2: tag == tags::CFF2,
            budget: 4 * table.len(),
        };
        let cff = parser.parse().map_err(|error| error.without_offset().context(format_args!("{tag:?}")))?;
        match cff.charstrings.len() {
            count if count == font.glyph_count() && count > 0 => Ok(cff),
            count => {
                Err(Error::malformed(format!("{tag:?} has {count} glyphs, but `maxp` says {}", font.glyph_count())))
            }
        }
    }
}

impl Parser<'_> {
    fn index_at(&self, offset: usize, field: &str) -> Result<Vec<Bytes>> {
        index::read(self.table, &mut self.whole.jump(offset, field)?, self.is_cff2)
    }

    fn parse(mut self) -> Result<Cff> {
        let mut header = self.whole.jump(2, "version")?;
        let mut reader = self.whole.jump(header.u8("hdrSize")?.into(), "hdrSize")?;
        let (name, mut top, strings) = if self.is_cff2 {
            (
                Bytes::new(),
                Dict::parse(reader.records(header.u16("topDictLength")?.into(), 1, "topDictLength")?)?,
                Vec::new(),
            )
        } else {
            let mut next = || index::read(self.table, &mut reader, false);
            let (names, tops, strings) = (next()?, next()?, next()?);
            let ([name], [top]) = (&names[..], &tops[..]) else {
                return Err(Error::malformed("it does not hold exactly one font"));
            };
            (name.clone(), Dict::parse(top)?, strings)
        };
        let global_subrs = index::read(self.table, &mut reader, self.is_cff2)?;
        if top.numbers(op::CHARSTRING_TYPE)?.is_some_and(|[kind]| kind != 2) {
            return Err(Error::unsupported("its charstrings are not of Type 2"));
        }
        let [offset] = top.take(op::CHARSTRINGS)?.ok_or_else(|| Error::malformed("it has no CharStrings"))?;
        let charstrings = self.index_at(offset, "the offset of CharStrings")?;
        let count = charstrings.len();
        let charset = if self.is_cff2 {
            Vec::new()
        } else {
            self.charset(top.take(op::CHARSET)?.map_or(0, |[offset]| offset), count)?
        };
        // In OpenType, `cmap` does the encoding's work.
        top.remove(op::ENCODING);
        let font_dicts = match top.take(op::FD_ARRAY)? {
            Some([offset]) => self
                .index_at(offset, "the offset of FDArray")?
                .iter()
                .map(|data| self.font_dict(Dict::parse(data)?))
                .collect::<Result<_>>()?,
            None => vec![FontDict { dict: Dict::default(), ..self.font_dict(top.clone())? }],
        };
        top.remove(op::PRIVATE);
        let fd_select =
            top.take(op::FD_SELECT)?.map_or_else(|| Ok(vec![0; count]), |[offset]| self.fd_select(offset, count))?;
        if fd_select.iter().any(|&index| usize::from(index) >= font_dicts.len()) {
            return Err(Error::malformed("FDSelect names a font DICT that FDArray lacks"));
        }
        let variation_store = top.take(op::VSTORE)?.map(|[offset]| self.variation_store(offset)).transpose()?;
        let cff = Cff {
            is_cff2: self.is_cff2,
            name,
            top,
            strings,
            global_subrs,
            charstrings,
            charset,
            font_dicts,
            fd_select,
            variation_store,
        };
        match cff.is_cid_keyed() || cff.font_dicts.len() == 1 {
            true => Ok(cff),
            false => Err(Error::malformed("it has an FDArray, but no ROS")),
        }
    }

    fn variation_store(&self, offset: usize) -> Result<Bytes> {
        let mut reader = self.whole.jump(offset, "the offset of the variation store")?;
        let length = reader.u16("variation store")?;
        Ok(self.table.slice_ref(reader.records(length.into(), 1, "the length of the variation store")?))
    }

    fn font_dict(&mut self, mut dict: Dict) -> Result<FontDict> {
        let [size, offset] = dict.take(op::PRIVATE)?.unwrap_or([0, 0]);
        let mut private = Dict::parse(self.whole.jump(offset, "the offset of a Private DICT")?.records(
            size as u64,
            1,
            "the size of a Private DICT",
        )?)?;
        let subrs = private
            .take(op::SUBRS)?
            .map(|[relative]| self.index_at(offset + relative, "the offset of Subrs"))
            .transpose()?
            .unwrap_or_default();
        self.budget =
            self.budget.checked_sub(size + subrs.len()).ok_or_else(|| Error::malformed("its font DICTs overlap"))?;
        Ok(FontDict { dict, private, subrs })
    }

    fn charset(&self, offset: usize, count: usize) -> Result<Vec<u16>> {
        match offset {
            0 => return Ok((0..=u16::MAX).take(count).collect()),
            1 | 2 => return Err(Error::unsupported("it uses a predefined expert charset")),
            _ => {}
        }
        let (mut reader, mut charset) = (self.whole.jump(offset, "the offset of the charset")?, vec![0]);
        let left_width @ 0..=2 = usize::from(reader.u8("charset")?) else {
            return Err(reader.error("its charset has an unknown format"));
        };
        while charset.len() < count {
            let first = reader.u16("charset")?;
            charset.extend(first..=first.saturating_add(reader.uint(left_width, "charset")? as u16));
        }
        charset.truncate(count);
        Ok(charset)
    }

    fn fd_select(&self, offset: usize, count: usize) -> Result<Vec<u16>> {
        let mut reader = self.whole.jump(offset, "the offset of FDSelect")?;
        let (glyph_width, index_width) = match reader.u8("FDSelect")? {
            0 => return Ok(reader.take(count, "FDSelect")?.iter().map(|&index| index.into()).collect()),
            3 => (2, 1),
            4 => (4, 2),
            _ => return Err(reader.error("its FDSelect has an unknown format")),
        };
        let (ranges, mut selected) = (reader.uint(glyph_width, "FDSelect")?, Vec::new());
        reader.uint(glyph_width, "FDSelect")?;
        for _ in 0..ranges {
            let (index, end) = (reader.uint(index_width, "FDSelect")?, reader.uint(glyph_width, "FDSelect")?);
            selected.resize((end as usize).clamp(selected.len(), count), index as u16);
        }
        if selected.len() == count {
            Ok(selected)
        } else {
            Err(reader.error("its FDSelect does not cover every glyph"))
        }
    }
}
