//! `stbl`: where each sample of an unfragmented track lies, and when it plays.

use std::collections::HashSet;

use bytes::Bytes;

use super::boxes::{Atom, Children, Header};
use super::{Chunk, Sample};
use crate::Result;
use crate::error::grouped;
use crate::reader::be_uint;

/// The tables stay as bytes, so a long video track costs no memory beyond its `moov`.
#[derive(Clone, Debug)]
pub struct SampleTable {
    stbl: Header,
    pub count: u32,
    sizes: Sizes,
    /// `stco` or `co64`.
    pub chunk_offset_box: Option<Atom>,
    chunk_offsets: Bytes,
    offset_width: usize,
    stsc: Bytes,
    stts: Bytes,
    ctts: Bytes,
    stss: Option<Bytes>,
}

#[derive(Clone, Debug)]
enum Sizes {
    Constant(u32),
    Listed { bits: usize, table: Bytes },
}

impl Sizes {
    fn parse(stbl: &Children) -> Result<(Self, u32)> {
        let Some(atom) = stbl.get(b"stsz").or(stbl.get(b"stz2")) else { return Ok((Self::Constant(0), 0)) };
        let (_, mut reader) = atom.full()?;
        let (first, count) = (reader.u32("sample_size")?, reader.u32("sample_count")?);
        let bits = match (atom.kind() == b"stz2", first) {
            (false, 0) => 32,
            (false, size) => return Ok((Self::Constant(size), count)),
            (true, word) if matches!(word & 0xFF, 4 | 8 | 16) => word as usize & 0xFF,
            (true, word) => return Err(atom.header.error(format!("has field_size {}, not 4, 8 or 16", word & 0xFF))),
        };
        let table = match bits {
            4 => reader.records(count.div_ceil(2).into(), 1, "half the sample_count")?,
            _ => reader.records(count.into(), bits / 8, "sample_count")?,
        };
        Ok((Self::Listed { bits, table: atom.payload.slice_ref(table) }, count))
    }

    fn get(&self, index: u32) -> u32 {
        let index = index as usize;
        match self {
            Self::Constant(size) => *size,
            Self::Listed { bits: 4, table } => u32::from(table[index / 2] >> (4 - index % 2 * 4) & 15),
            Self::Listed { bits, table } => be_uint(&table[index * bits / 8..][..bits / 8]) as u32,
        }
    }

    fn sum(&self, first: u32, count: u32) -> u64 {
        match self {
            Self::Constant(size) => u64::from(*size) * u64::from(count),
            Self::Listed { .. } => (first..first + count).map(|index| u64::from(self.get(index))).sum(),
        }
    }
}

/// Walks a run-length table of (count, value), such as `stts`. Past its end, values are zero.
struct Runs<'a> {
    entries: std::slice::Iter<'a, [u8; 8]>,
    left: u32,
    value: u32,
}

impl<'a> Runs<'a> {
    fn new(table: &'a [u8]) -> Self {
        Self { entries: table.as_chunks().0.iter(), left: 0, value: 0 }
    }

    /// The sum of the next `count` values.
    fn sum(&mut self, mut count: u32) -> u64 {
        let mut sum = 0u64;
        while count > 0 {
            if self.left == 0 {
                let Some(entry) = self.entries.next() else { break };
                (self.left, self.value) = (word(entry, 0), word(entry, 1));
            }
            let taken = count.min(self.left);
            sum += u64::from(taken) * u64::from(self.value);
            (self.left, count) = (self.left - taken, count - taken);
        }
        sum
    }
}

fn word(bytes: &[u8], index: usize) -> u32 {
    be_uint(&bytes[index * 4..][..4]) as u32
}

/// A chunk, in terms of its samples.
struct Span {
    offset: u64,
    first: u32,
    count: u32,
    description_index: u32,
}

impl SampleTable {
    pub fn parse(stbl: &Children) -> Result<Self> {
        let table = |kind, size| stbl.get(kind).map(|atom| atom.table(size)).transpose();
        let (sizes, count) = Sizes::parse(stbl)?;
        let chunk_offset_box = stbl.get(b"stco").or(stbl.get(b"co64")).cloned();
        let offset_width = if stbl.get(b"stco").is_some() { 4 } else { 8 };
        let this = Self {
            stbl: stbl.parent,
            count,
            sizes,
            chunk_offsets: chunk_offset_box
                .as_ref()
                .map(|atom| atom.table(offset_width))
                .transpose()?
                .unwrap_or_default(),
            chunk_offset_box,
            offset_width,
            stsc: table(b"stsc", 12)?.unwrap_or_default(),
            stts: table(b"stts", 8)?.unwrap_or_default(),
            ctts: table(b"ctts", 8)?.unwrap_or_default(),
            stss: table(b"stss", 4)?,
        };
        if !this.chunk_offsets.is_empty() && stbl.get(b"stsz").or(stbl.get(b"stz2")).is_none() {
            return Err(this.stbl.error("lists chunks, but has no `stsz`"));
        }
        let placed: u64 = this.spans().map(|span| u64::from(span.count)).sum();
        if placed < count.into() {
            let (count, placed) = (grouped(count.into()), grouped(placed));
            return Err(this.stbl.error(format!("lists {count} samples, but its chunks hold only {placed}")));
        }
        Ok(this)
    }

    /// Whether `stts` gives every sample a duration.
    pub fn check_times(&self) -> Result<()> {
        let timed: u64 = self.stts.chunks_exact(8).map(|entry| u64::from(word(entry, 0))).sum();
        match timed < self.count.into() {
            true => Err(self.stbl.error(format!("lists {} samples, but `stts` times only {timed}", self.count))),
            false => Ok(()),
        }
    }

    /// The decoding time at which the last sample ends.
    pub fn duration(&self) -> u64 {
        Runs::new(&self.stts).sum(self.count)
    }

    fn spans(&self) -> impl Iterator<Item = Span> {
        let mut entries = self.stsc.chunks_exact(12).peekable();
        let (mut per_chunk, mut description_index, mut next) = (0, 1, 0);
        self.chunk_offsets.chunks_exact(self.offset_width).zip(1u64..).map(move |(offset, number)| {
            while let Some(entry) = entries.next_if(|entry| u64::from(word(entry, 0)) <= number) {
                (per_chunk, description_index) = (word(entry, 1), word(entry, 2));
            }
            let (first, count) = (next, per_chunk.min(self.count - next));
            next += count;
            Span { offset: be_uint(offset), first, count, description_index }
        })
    }

    /// Each chunk's offset and sample entry.
    #[cfg(feature = "mux")]
    pub fn chunk_starts(&self) -> impl Iterator<Item = (u64, u32)> {
        self.spans().map(|span| (span.offset, span.description_index))
    }

    /// Every chunk that `stco` lists, in its order.
    pub fn chunks(&self) -> impl Iterator<Item = Chunk> {
        let (mut durations, mut end_time) = (Runs::new(&self.stts), 0u64);
        self.spans().map(move |span| {
            end_time = end_time.saturating_add(durations.sum(span.count));
            let range = span.offset..span.offset.saturating_add(self.sizes.sum(span.first, span.count));
            Chunk { range, end_time, description_index: span.description_index }
        })
    }

    /// Every sample. The caller bounds [`Self::count`] first.
    pub fn samples(&self) -> Vec<Sample> {
        let sync: Option<HashSet<u32>> =
            self.stss.as_ref().map(|table| table.chunks_exact(4).map(|entry| word(entry, 0)).collect());
        let (mut durations, mut offsets) = (Runs::new(&self.stts), Runs::new(&self.ctts));
        let (mut samples, mut decode_time) = (Vec::new(), 0);
        for span in self.spans() {
            let mut offset = span.offset;
            for index in span.first..span.first + span.count {
                let sample = Sample {
                    offset,
                    size: self.sizes.get(index),
                    decode_time,
                    duration: durations.sum(1) as u32,
                    // Signed in version 1, and by custom in version 0 too.
                    composition_offset: (offsets.sum(1) as i32).into(),
                    sync: sync.as_ref().is_none_or(|sync| sync.contains(&(index + 1))),
                    description_index: span.description_index,
                };
                offset = sample.range().end;
                decode_time += u64::from(sample.duration);
                samples.push(sample);
            }
        }
        samples
    }
}
