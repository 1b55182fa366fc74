//! An open MTX font: the virtual file that its blocks make up.

use std::ops::Range;
use std::sync::OnceLock;

use bytes::Bytes;

use super::MtxFace;
use super::act3::{Act3, Entry};
use super::face::Glyphs;
use super::rac3::Block;
use crate::error::grouped;
use crate::font::sfnt::{self, Directory, Record};
use crate::font::tags;
use crate::limits::Limit;
use crate::reader::be_uint;
use crate::{Error, Limits, Result, Tag};

/// A compressed font or collection, from which any glyph or range of a table can be read by itself.
///
/// Opening it decodes nothing. A block's dictionary is indexed when the block is first read.
///
/// ```
/// use fontmux::font::{FontFile, GlyphId};
/// use fontmux::mtx::{Compressor, MtxFont};
///
/// let compressed = Compressor::new().compress(&FontFile::parse(std::fs::read("samples/FontmuxSample.ttf")?)?)?;
/// let font = MtxFont::parse(compressed)?;
/// let record = font.face(0)?.glyph_record(GlyphId(36))?;
/// assert!(!record.is_empty());
/// # Ok::<(), fontmux::Error>(())
/// ```
#[derive(Debug)]
pub struct MtxFont {
    pub(crate) file: Bytes,
    pub(crate) act3: Act3,
    pub(crate) directories: Vec<Directory>,
    /// In the order of the virtual file.
    pub(crate) blocks: Vec<MappedBlock>,
    pub(super) glyphs: Vec<OnceLock<Result<Glyphs>>>,
    pub(super) limits: Limits,
}

#[derive(Debug)]
pub(crate) struct MappedBlock {
    pub entry: Entry,
    /// Where it lies in the file.
    pub stored: Range<usize>,
    rac3: OnceLock<Result<Block>>,
}

/// One entry of the `act3` table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockInfo {
    /// The tables that start in it.
    pub tables: Vec<Tag>,
    /// Where it starts in the font.
    pub offset: u64,
    /// Its bytes in the font.
    pub stored_size: u64,
    /// Its bytes once decoded, with glyphs still in CTF.
    pub size: u64,
    /// The bytes between its marks; `None` if it is not compressed.
    pub interval: Option<u16>,
    /// The tokens in its dictionary.
    pub tokens: usize,
}

impl MtxFont {
    /// Reads the table directories and the block map.
    pub fn parse(data: impl Into<Bytes>) -> Result<Self> {
        Self::parse_with_limits(data, Limits::default())
    }

    /// As [`Self::parse`], with other limits.
    pub fn parse_with_limits(data: impl Into<Bytes>, limits: Limits) -> Result<Self> {
        let file = data.into();
        let first = Directory::first(&file)?;
        let kind = if first.version == sfnt::OPENTYPE {
            "a CFF font, which MTX does not cover"
        } else {
            "a plain font, with no `act3` table"
        };
        let record = first.get(tags::ACT3).ok_or_else(|| Error::malformed(format!("not an MTX font: it is {kind}")))?;
        let act3 = Act3::parse(&file, record.offset)?;
        let blocks = map_blocks(&file, &act3)?;
        let mut this = Self { file, act3, directories: Vec::new(), blocks, glyphs: Vec::new(), limits };
        if let Err(excess) = limits.check(Limit::FontBytes, "the decoded font's size", this.virtual_length() as u64) {
            // A size that its block contradicts is damage, and no matter of limits.
            this.blocks.iter().try_for_each(|block| this.rac3(block).map(drop))?;
            return Err(excess);
        }
        this.directories = Directory::all_with(&this.file, |offset| {
            if u64::from(offset) == first.offset { Ok(first.clone()) } else { this.directory_at(offset) }
        })?;
        this.glyphs = this.directories.iter().map(|_| OnceLock::new()).collect();
        let mut records =
            this.directories.iter().flat_map(|directory| &directory.records).filter(|record| record.tag != tags::ACT3);
        records.try_for_each(|record| record.fits(this.virtual_length().next_multiple_of(4)))?;
        Ok(this)
    }

    fn directory_at(&self, offset: u32) -> Result<Directory> {
        let (start, mut scratch) = (offset as usize, Vec::new());
        let count = be_uint(&self.read(start..start + sfnt::DIRECTORY_HEADER, &mut scratch)?[4..6]) as usize;
        Directory::parse(
            self.read(start..start + sfnt::DIRECTORY_HEADER + count * sfnt::RECORD, &mut scratch)?,
            offset.into(),
        )
    }

    /// Where the last block ends in the virtual file.
    pub(crate) fn virtual_length(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.entry.virtual_range().end)
    }

    /// The number of faces: 1, unless it is a collection.
    pub fn face_count(&self) -> usize {
        self.directories.len()
    }

    /// The face with this index, counted from 0.
    pub fn face(&self, index: usize) -> Result<MtxFace<'_>> {
        match index < self.face_count() {
            true => Ok(MtxFace::new(self, index)),
            false => Err(Error::not_found(format!("there is no face #{index}; the font has {}", self.face_count()))),
        }
    }

    /// Its blocks, in the order of their tables.
    pub fn blocks(&self) -> Result<Vec<BlockInfo>> {
        let mut tables = vec![Vec::new(); self.blocks.len()];
        for record in
            self.directories.iter().flat_map(|directory| &directory.records).filter(|record| record.tag != tags::ACT3)
        {
            let list = self.block_index(record.offset as usize).map(|index| &mut tables[index]);
            list.filter(|list| !list.contains(&record.tag)).into_iter().for_each(|list| list.push(record.tag));
        }
        let describe = |(block, tables): (&MappedBlock, _)| {
            let rac3 = self.rac3(block)?;
            Ok(BlockInfo {
                tables,
                offset: block.stored.start as u64,
                stored_size: block.stored.len() as u64,
                size: block.entry.block_length.into(),
                interval: rac3.map(|rac3| rac3.interval as u16),
                tokens: rac3.map_or(0, Block::token_count),
            })
        };
        self.blocks.iter().zip(tables).map(describe).collect()
    }

    /// `None` for a raw block.
    pub(crate) fn rac3<'a>(&self, block: &'a MappedBlock) -> Result<Option<&'a Block>> {
        let Entry { is_compressed: is_compressed @ 1.., block_length, .. } = block.entry else { return Ok(None) };
        let parsed = block.rac3.get_or_init(|| {
            let rac3 = Block::parse(&self.file, block.stored.start, is_compressed)?;
            // Either length may count the table's padding.
            if rac3.size.next_multiple_of(4) != (block_length as usize).next_multiple_of(4) {
                let (size, length) = (grouped(rac3.size as u64), grouped(block_length.into()));
                return Err(Error::malformed(format!(
                    "uncompDataSize is {size}, but the block's BlockLength is {length}"
                ))
                .at(rac3.offset + 8));
            }
            Ok(rac3)
        });
        parsed.as_ref().map(Some).map_err(Clone::clone)
    }

    /// The last block that starts at or before a virtual offset.
    fn block_index(&self, offset: usize) -> Option<usize> {
        self.blocks.partition_point(|block| block.entry.block_start as usize <= offset).checked_sub(1)
    }

    /// The byte of the file nearest to a virtual offset: itself, or the mark that leads to it.
    pub(crate) fn physical_offset(&self, offset: usize) -> u64 {
        let Some(block) = self.block_index(offset).map(|index| &self.blocks[index]) else { return 0 };
        let inside = offset - block.entry.block_start as usize;
        match self.rac3(block) {
            Ok(Some(rac3)) => rac3.bit_offset(inside),
            Ok(None) => (block.stored.start + inside).min(block.stored.end) as u64,
            Err(_) => block.stored.start as u64,
        }
    }

    /// A range of the virtual file.
    pub(crate) fn read<'a>(&'a self, range: Range<usize>, scratch: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        if range.is_empty() {
            return Ok(&[]);
        }
        let (block, inside) = self.piece(&range)?;
        if inside.len() == range.len() {
            return self.read_block(block, inside, scratch);
        }
        let (mut whole, mut start) = (Vec::new(), range.start);
        while start < range.end {
            let (block, inside) = self.piece(&(start..range.end))?;
            whole.extend(if inside.is_empty() { &[0] } else { self.read_block(block, inside, scratch)? });
            start = range.start + whole.len();
        }
        *scratch = whole;
        Ok(scratch)
    }

    /// The block in which a range starts, and the part of it there. That part is empty in the block's padding.
    fn piece(&self, range: &Range<usize>) -> Result<(&MappedBlock, Range<usize>)> {
        let block = self
            .block_index(range.start)
            .map(|index| &self.blocks[index])
            .filter(|block| range.start < block.entry.virtual_range().end.next_multiple_of(4));
        let block = block.ok_or_else(|| {
            Error::malformed(format!("no block holds byte {} of the decoded font", grouped(range.start as u64)))
                .at(self.act3.offset)
        })?;
        let (start, length) = (block.entry.block_start as usize, block.entry.block_length as usize);
        let length = self.rac3(block)?.map_or(length, |rac3| rac3.size.min(length));
        Ok((block, (range.start - start).min(length)..(range.end - start).min(length)))
    }

    fn read_block<'a>(
        &'a self,
        block: &MappedBlock,
        inside: Range<usize>,
        scratch: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        match self.rac3(block)? {
            Some(rac3) => rac3.read(inside, scratch),
            None => Ok(&self.file[block.stored.clone()][inside]),
        }
    }

    /// A whole table of the virtual file. A raw one is not copied.
    pub(crate) fn table(&self, record: &Record) -> Result<Bytes> {
        let mut scratch = Vec::new();
        let data = self.read(record.range(), &mut scratch)?;
        if self.file.as_ptr_range().contains(&data.as_ptr()) || data.is_empty() {
            return Ok(self.file.slice_ref(data));
        }
        let (start, length) = (data.as_ptr().addr(), data.len());
        let start = start - scratch.as_ptr().addr();
        Ok(Bytes::from(scratch).slice(start..start + length))
    }
}

fn map_blocks(file: &[u8], act3: &Act3) -> Result<Vec<MappedBlock>> {
    let map = |&entry: &Entry| {
        let start = entry.comp_block_start as usize;
        let length =
            if entry.is_compressed == 0 { entry.block_length as usize } else { Block::stored_length(file, start)? };
        match start.checked_add(length).filter(|&end| end <= file.len()) {
            Some(end) => Ok(MappedBlock { entry, stored: start..end, rac3: OnceLock::new() }),
            None => Err(Error::malformed(format!(
                "a block of {} bytes at byte {} lies outside the font",
                grouped(length as u64),
                grouped(start as u64)
            ))),
        }
    };
    let entries = act3.entries.iter().filter(|entry| entry.block_length > 0);
    let mut blocks: Vec<MappedBlock> =
        entries.map(|entry| map(entry).map_err(|error| error.at(entry.position))).collect::<Result<_>>()?;
    type Place = fn(&MappedBlock) -> Range<usize>;
    let spaces: [(&str, Place); 2] =
        [("compressed", |block| block.stored.clone()), ("decoded", |block| block.entry.virtual_range())];
    for (name, range) in spaces {
        blocks.sort_by_key(|block| range(block).start);
        if let Some(pair) = blocks.windows(2).find(|pair| range(&pair[0]).end > range(&pair[1]).start) {
            return Err(Error::malformed(format!(
                "two blocks overlap in the {name} font: {:?} and {:?}",
                range(&pair[0]),
                range(&pair[1])
            ))
            .at(pair[1].entry.position));
        }
    }
    Ok(blocks)
}
