//! The sfnt wrapper: table directories of fonts and collections, read and written.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use bytes::{BufMut, Bytes};

use super::{Font, head, tags};
use crate::reader::Reader;
use crate::{Error, Result, Tag};

pub const TRUETYPE: Tag = Tag::new(&[0, 1, 0, 0]);
pub const OPENTYPE: Tag = Tag::new(b"OTTO");
pub const DIRECTORY_HEADER: usize = 12;
pub const RECORD: usize = 16;
/// What a font's words, with `checksumAdjustment`, sum to.
pub const FILE_CHECKSUM: u32 = 0xB1B0_AFBA;

#[derive(Clone, Copy, Debug)]
pub struct Record {
    pub tag: Tag,
    pub checksum: u32,
    pub offset: u32,
    pub length: u32,
    /// Where the record itself lies.
    pub position: u64,
}

impl Record {
    pub fn range(&self) -> Range<usize> {
        self.offset as usize..(self.offset as usize).saturating_add(self.length as usize)
    }

    /// Checks that the table ends inside a file of `length` bytes.
    pub fn fits(&self, length: usize) -> Result<()> {
        if self.range().end <= length || self.length == 0 {
            return Ok(());
        }
        let (end, length) = (crate::error::grouped(self.range().end as u64), crate::error::grouped(length as u64));
        Err(Error::malformed(format!(
            "table {:?} ends at byte {end}, but the font has {length} bytes; it is cut short or damaged",
            self.tag
        ))
        .at(self.position))
    }
}

#[derive(Clone, Debug)]
pub struct Directory {
    pub version: Tag,
    pub offset: u64,
    /// `searchRange`, `entrySelector` and `rangeShift`.
    pub search: [u16; 3],
    pub records: Vec<Record>,
}

impl Directory {
    /// `data` starts at the directory, which lies at `offset` in its file.
    pub fn parse(data: &[u8], offset: u64) -> Result<Self> {
        let mut reader = Reader::new(data, offset, "the font");
        let version = reader.tag("sfntVersion")?;
        if ![TRUETYPE, OPENTYPE, Tag::new(b"true")].contains(&version) {
            return Err(not_a_font(data).at(offset));
        }
        let count = reader.u16("numTables")?;
        let search = [reader.u16("searchRange")?, reader.u16("entrySelector")?, reader.u16("rangeShift")?];
        reader.clone().records(count.into(), RECORD, "numTables")?;
        let records = (0..count).map(|_| {
            let position = reader.offset();
            Ok(Record {
                tag: reader.tag("tag")?,
                checksum: reader.u32("checksum")?,
                offset: reader.u32("offset")?,
                length: reader.u32("length")?,
                position,
            })
        });
        Ok(Self { version, offset, search, records: records.collect::<Result<_>>()? })
    }

    /// Every directory of a font or collection, each read by `parse` from its offset.
    pub fn all_with(data: &[u8], mut parse: impl FnMut(u32) -> Result<Self>) -> Result<Vec<Self>> {
        let mut total = 0;
        let mut next = |offset| {
            let directory = parse(offset)?;
            total += directory.records.len() * RECORD;
            match total > data.len() {
                true => Err(Error::malformed(
                    "the collection's directories overlap: together they are longer than the file",
                )
                .at(offset.into())),
                false => Ok(directory),
            }
        };
        face_offsets(data)?.into_iter().map(&mut next).collect()
    }

    pub fn all(data: &[u8]) -> Result<Vec<Self>> {
        Self::all_with(data, |offset| Self::at(data, offset))
    }

    pub fn first(data: &[u8]) -> Result<Self> {
        Self::at(data, face_offsets(data)?[0])
    }

    fn at(data: &[u8], offset: u32) -> Result<Self> {
        Self::parse(
            Reader::new(data, 0, "the font").jump(offset as usize, "the offset of a table directory")?.rest(),
            offset.into(),
        )
    }

    pub fn get(&self, tag: Tag) -> Option<&Record> {
        self.records.iter().find(|record| record.tag == tag)
    }
}

pub fn is_collection(data: &[u8]) -> bool {
    data.starts_with(b"ttcf")
}

/// Never empty.
fn face_offsets(data: &[u8]) -> Result<Vec<u32>> {
    if data.is_empty() {
        return Err(Error::malformed("not a font: it is empty"));
    }
    if !is_collection(data) {
        return Ok(vec![0]);
    }
    let mut reader = Reader::new(data, 0, "the collection").jump(8, "version")?;
    match reader.u32("numFonts")? {
        0 => Err(Error::malformed("the collection has no fonts").at(8)),
        count => Ok(reader
            .records(count.into(), 4, "numFonts")?
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(u32::from_be_bytes)
            .collect()),
    }
}

fn not_a_font(data: &[u8]) -> Error {
    let what = match data {
        _ if data.get(34..36) == Some(b"LP") => {
            "it is an EOT file, whose MTX is not that of ISO/IEC 14496-18; convert it to TTF first"
        }
        [b'w', b'O', b'F', ..] => "it is a WOFF file, and no sfnt",
        [b'%', b'!', ..] | [0x80, 0x01, ..] => "it is a PostScript Type 1 font; convert it to OTF first",
        [_, _, _, _, b'f', b't', b'y', b'p', ..] => "it is an MP4 file",
        _ => "it does not start like a TTF, OTF, TTC, WOFF or WOFF2 file",
    };
    Error::malformed(format!("not an OpenType font: {what}"))
}

pub fn checksum(data: &[u8]) -> u32 {
    let (words, rest) = data.as_chunks();
    let last = rest.iter().zip([24, 16, 8]).map(|(&byte, shift)| u32::from(byte) << shift).sum();
    words.iter().fold(last, |sum: u32, &word| sum.wrapping_add(u32::from_be_bytes(word)))
}

/// `head` is summed as if its `checksumAdjustment` were zero.
pub fn table_checksum(tag: Tag, data: &[u8]) -> u32 {
    let adjustment = data.get(head::CHECKSUM_ADJUSTMENT).filter(|_| tag == tags::HEAD);
    checksum(data).wrapping_sub(adjustment.map_or(0, checksum))
}

/// `searchRange`, `entrySelector` and `rangeShift` for `count` items of `size` bytes.
pub fn search_fields(count: usize, size: usize) -> [u16; 3] {
    let selector = count.max(1).ilog2();
    [(size << selector) as u16, selector as u16, (count * size).saturating_sub(size << selector) as u16]
}

/// Faces and their tables, with what they share held once.
pub struct Assembly {
    pub tables: Vec<Table>,
    /// Each face's version, and its tables as indices.
    pub faces: Vec<(Tag, BTreeMap<Tag, usize>)>,
    is_collection: bool,
}

pub struct Table {
    pub tag: Tag,
    /// Every part but the last has a length that is a multiple of four.
    pub parts: Vec<Bytes>,
}

impl Table {
    fn length(&self) -> usize {
        self.parts.iter().map(Bytes::len).sum()
    }
}

impl Assembly {
    pub fn new(fonts: &[Font], is_collection: bool) -> Self {
        let (mut tables, mut candidates) = (Vec::<Table>::new(), HashMap::<_, Vec<usize>>::new());
        let mut index_of = |tag: Tag, data: &Bytes| {
            let alike = candidates.entry((tag, data.len())).or_default();
            let same = alike
                .iter()
                .copied()
                .find(|&index| tables[index].parts[0].as_ptr() == data.as_ptr() || tables[index].parts[0] == *data);
            same.unwrap_or_else(|| {
                alike.push(tables.len());
                tables.push(Table { tag, parts: vec![data.clone()] });
                tables.len() - 1
            })
        };
        let faces = fonts
            .iter()
            .map(|font| (font.version, font.tables.iter().map(|(&tag, data)| (tag, index_of(tag, data))).collect()))
            .collect();
        Self { tables, faces, is_collection }
    }

    /// The bytes before the first table.
    pub fn header_length(&self) -> usize {
        let directories: usize = self.faces.iter().map(|(_, tables)| DIRECTORY_HEADER + RECORD * tables.len()).sum();
        directories + if self.is_collection { 12 + 4 * self.faces.len() } else { 0 }
    }

    /// Each table's record, if the tables follow the header in `order`.
    pub fn records(&self, order: impl IntoIterator<Item = usize>) -> Result<Vec<Record>> {
        let mut records: Vec<Record> = self
            .tables
            .iter()
            .map(|table| Record { tag: table.tag, checksum: 0, offset: 0, length: 0, position: 0 })
            .collect();
        let mut offset = self.header_length();
        for index in order {
            let table = &self.tables[index];
            let end = offset + table.length().next_multiple_of(4);
            u32::try_from(end).map_err(|_| Error::unsupported("a font cannot be longer than 4 GiB"))?;
            let checksum =
                table.parts.iter().fold(0, |sum: u32, part| sum.wrapping_add(table_checksum(table.tag, part)));
            records[index] =
                Record { checksum, offset: offset as u32, length: table.length() as u32, ..records[index] };
            offset = end;
        }
        Ok(records)
    }

    pub fn header(&self, records: &[Record]) -> Vec<u8> {
        let mut out = Vec::new();
        if self.is_collection {
            out.extend(b"ttcf\0\x01\0\0");
            out.put_u32(self.faces.len() as u32);
            let mut offset = 12 + 4 * self.faces.len();
            for (_, tables) in &self.faces {
                out.put_u32(offset as u32);
                offset += DIRECTORY_HEADER + RECORD * tables.len();
            }
        }
        for (version, tables) in &self.faces {
            out.extend(version.0);
            out.put_u16(tables.len() as u16);
            search_fields(tables.len(), RECORD).into_iter().for_each(|field| out.put_u16(field));
            for record in tables.values().map(|&index| &records[index]) {
                out.extend(record.tag.0);
                [record.checksum, record.offset, record.length].into_iter().for_each(|field| out.put_u32(field));
            }
        }
        out
    }

    /// The file, in pieces that share the tables' memory. Checksums are new.
    pub fn pieces(&self) -> Result<Vec<Bytes>> {
        let records = self.records(0..self.tables.len())?;
        let header = self.header(&records);
        let sum = records.iter().fold(checksum(&header), |sum, record| sum.wrapping_add(record.checksum));
        let mut pieces = vec![Bytes::from(header)];
        for table in &self.tables {
            // A collection's `checksumAdjustment` has no meaning, and stays.
            if table.tag == tags::HEAD && !self.is_collection && table.length() >= head::CHECKSUM_ADJUSTMENT.end {
                let mut head = table.parts.concat();
                head[head::CHECKSUM_ADJUSTMENT].copy_from_slice(&FILE_CHECKSUM.wrapping_sub(sum).to_be_bytes());
                pieces.push(head.into());
            } else {
                pieces.extend_from_slice(&table.parts);
            }
            pieces.push(Bytes::from_static(&[0; 3]).slice(..table.length().next_multiple_of(4) - table.length()));
        }
        Ok(pieces)
    }

    pub fn build(&self) -> Result<Bytes> {
        Ok(self.pieces()?.concat().into())
    }
}
