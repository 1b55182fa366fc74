//! The `act3` table (4.2.3.3, Table 1).

use std::ops::Range;

use crate::Result;
use crate::reader::Reader;

const HEADER: usize = 20;
const ENTRY: usize = 14;

/// "Virtual" offsets are those of the file after CTF and before RAC3.
#[derive(Clone, Debug, Default)]
pub struct Act3 {
    /// Where the table lies in the file.
    pub offset: u64,
    pub table_length: u16,
    pub comp_font_size: u32,
    pub uncomp_font_size: u32,
    /// `GlyfStart` and `GlyfEnd`.
    pub glyf: Range<u32>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub block_start: u32,
    pub block_length: u32,
    pub comp_block_start: u32,
    /// 0, or the block's interval.
    pub is_compressed: u16,
    /// Where the entry itself lies.
    pub position: u64,
}

impl Entry {
    pub fn virtual_range(&self) -> Range<usize> {
        self.block_start as usize..(self.block_start as usize).saturating_add(self.block_length as usize)
    }
}

impl Act3 {
    pub fn parse(file: &[u8], offset: u32) -> Result<Self> {
        let table = Reader::new(file, 0, "the font").jump(offset as usize, "the offset of `act3`")?.rest();
        let mut reader = Reader::new(table, offset.into(), "`act3`");
        let (table_length, comp_font_size, uncomp_font_size) =
            (reader.u16("TableLength")?, reader.u32("CompFontSize")?, reader.u32("UncompFontSize")?);
        let (glyf, count) = (reader.u32("GlyfStart")?..reader.u32("GlyfEnd")?, reader.u16("NumEntries")?);
        reader.clone().records(count.into(), ENTRY, "NumEntries")?;
        let entries = (0..count).map(|_| {
            Ok(Entry {
                position: reader.offset(),
                block_start: reader.u32("BlockStart")?,
                block_length: reader.u32("BlockLength")?,
                comp_block_start: reader.u32("CompBlockStart")?,
                is_compressed: reader.u16("IsCompressed")?,
            })
        });
        Ok(Self {
            offset: offset.into(),
            table_length,
            comp_font_size,
            uncomp_font_size,
            glyf,
            entries: entries.collect::<Result<_>>()?,
        })
    }

    /// The padded length of a table with this many entries.
    pub fn length_for(entries: usize) -> usize {
        (HEADER + ENTRY * entries).next_multiple_of(4)
    }

    #[cfg(feature = "author")]
    pub fn to_bytes(&self) -> Vec<u8> {
        use bytes::BufMut;

        let mut out = self.table_length.to_be_bytes().to_vec();
        [self.comp_font_size, self.uncomp_font_size, self.glyf.start, self.glyf.end]
            .into_iter()
            .for_each(|field| out.put_u32(field));
        out.put_u16(self.entries.len() as u16);
        for entry in &self.entries {
            [entry.block_start, entry.block_length, entry.comp_block_start]
                .into_iter()
                .for_each(|field| out.put_u32(field));
            out.put_u16(entry.is_compressed);
        }
        out.resize(Self::length_for(self.entries.len()), 0);
        out
    }
}
