//! ISO/IEC 14496-12: boxes, sample tables, fragments and splicing. It knows nothing of fonts.

pub mod boxes;
#[cfg(feature = "mux")]
pub mod edit;
pub mod fragment;
pub mod movie;
pub mod sample_table;
pub mod track;
#[cfg(feature = "mux")]
pub mod write;

use std::ops::Range;

/// One sample, from a sample table or a fragment. Times are in the track's timescale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    pub offset: u64,
    pub size: u32,
    pub decode_time: u64,
    pub duration: u32,
    pub composition_offset: i64,
    pub sync: bool,
    /// The sample entry, counted from 1.
    pub description_index: u32,
}

impl Sample {
    pub fn range(&self) -> Range<u64> {
        self.offset..self.offset.saturating_add(self.size.into())
    }
}

/// Samples that lie side by side: a chunk, or a run of a fragment.
#[derive(Clone, Debug)]
pub struct Chunk {
    pub range: Range<u64>,
    /// When its last sample ends, in the track's timescale.
    pub end_time: u64,
    pub description_index: u32,
}
