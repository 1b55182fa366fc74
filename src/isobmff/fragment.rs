//! `moof`: the samples of a movie fragment.

use std::collections::HashMap;

use bytes::Bytes;

use super::boxes::{Atom, Header, Version};
use super::{Chunk, Sample};
use crate::reader::be_uint;
use crate::{Result, TrackId};

/// Flags of `tfhd`.
pub mod tfhd {
    pub const BASE_DATA_OFFSET: u32 = 0x1;
    pub const SAMPLE_DESCRIPTION_INDEX: u32 = 0x2;
    pub const DEFAULT_DURATION: u32 = 0x8;
    pub const DEFAULT_SIZE: u32 = 0x10;
    pub const DEFAULT_FLAGS: u32 = 0x20;
    pub const DURATION_IS_EMPTY: u32 = 0x1_0000;
    pub const DEFAULT_BASE_IS_MOOF: u32 = 0x2_0000;
}

/// Flags of `trun`.
pub mod trun {
    pub const DATA_OFFSET: u32 = 0x1;
    pub const FIRST_SAMPLE_FLAGS: u32 = 0x4;
    pub const DURATION: u32 = 0x100;
    pub const SIZE: u32 = 0x200;
    pub const FLAGS: u32 = 0x400;
    pub const COMPOSITION_OFFSET: u32 = 0x800;
    pub const PER_SAMPLE: u32 = 0xF00;
}

/// `sample_is_non_sync_sample` in a sample's flags.
pub const NON_SYNC: u32 = 0x1_0000;

/// What `trex` and `tfhd` give to samples that don't say otherwise.
#[derive(Clone, Copy, Debug, Default)]
struct Defaults {
    description_index: u32,
    duration: u32,
    size: u32,
    flags: u32,
}

/// What one track's next fragment builds on.
#[derive(Clone, Copy, Debug, Default)]
pub struct TrackState {
    defaults: Defaults,
    pub decode_time: u64,
}

impl TrackState {
    pub fn from_trex(trex: &Atom) -> Result<(TrackId, Self)> {
        let (_, mut reader) = trex.full()?;
        let id = TrackId::new(reader.u32("track_ID")?);
        let defaults = Defaults {
            description_index: reader.u32("default_sample_description_index")?,
            duration: reader.u32("default_sample_duration")?,
            size: reader.u32("default_sample_size")?,
            flags: reader.u32("default_sample_flags")?,
        };
        Ok((id, Self { defaults, decode_time: 0 }))
    }
}

/// Where a track fragment's data offsets count from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    /// `base_data_offset`, stored at this byte.
    Explicit {
        field: u64,
    },
    Moof,
    /// The start of the `moof` in its first `traf`; after that, the end of the previous one's data.
    Implicit,
}

#[derive(Clone, Debug)]
pub struct Fragment {
    pub moof: Header,
    pub trafs: Vec<TrackFragment>,
}

#[derive(Clone, Debug)]
pub struct TrackFragment {
    pub traf: Header,
    pub track: TrackId,
    pub base: Base,
    pub base_offset: u64,
    pub has_tfdt: bool,
    pub runs: Vec<Run>,
    pub saio: Vec<Atom>,
}

/// One `trun`.
#[derive(Clone, Debug)]
pub struct Run {
    pub trun: Header,
    pub version: Version,
    pub count: u32,
    pub chunk: Chunk,
    start_time: u64,
    defaults: Defaults,
    first_flags: Option<u32>,
    entries: Bytes,
}

impl Fragment {
    /// Reads a `moof`, and moves each track's decoding time past it.
    pub fn parse(moof: &Atom, states: &mut HashMap<TrackId, TrackState>) -> Result<Self> {
        let (mut trafs, mut data_end) = (Vec::new(), moof.header.offset);
        for traf in moof.children()?.all(b"traf") {
            trafs.push(TrackFragment::parse(traf, moof.header.offset, &mut data_end, states)?);
        }
        trafs.shrink_to_fit();
        Ok(Self { moof: moof.header, trafs })
    }
}

impl TrackFragment {
    fn parse(
        traf: &Atom,
        moof_offset: u64,
        data_end: &mut u64,
        states: &mut HashMap<TrackId, TrackState>,
    ) -> Result<Self> {
        let children = traf.children()?;
        let (flags, mut reader) = children.require(b"tfhd")?.full()?;
        let track = TrackId::new(reader.u32("track_ID")?);
        let state = states.entry(track).or_default();
        let (base, base_offset) = if flags.has(tfhd::BASE_DATA_OFFSET) {
            (Base::Explicit { field: reader.offset() }, reader.u64("base_data_offset")?)
        } else if flags.has(tfhd::DEFAULT_BASE_IS_MOOF) {
            (Base::Moof, moof_offset)
        } else {
            (Base::Implicit, *data_end)
        };
        let mut field = |flag, name, default| if flags.has(flag) { reader.u32(name) } else { Ok(default) };
        let defaults = Defaults {
            description_index: field(
                tfhd::SAMPLE_DESCRIPTION_INDEX,
                "sample_description_index",
                state.defaults.description_index.max(1),
            )?,
            duration: field(tfhd::DEFAULT_DURATION, "default_sample_duration", state.defaults.duration)?,
            size: field(tfhd::DEFAULT_SIZE, "default_sample_size", state.defaults.size)?,
            flags: field(tfhd::DEFAULT_FLAGS, "default_sample_flags", state.defaults.flags)?,
        };
        let tfdt = children.get(b"tfdt");
        if let Some(tfdt) = tfdt {
            let (version, mut reader) = tfdt.full()?;
            state.decode_time = reader.uint(version.width(), "baseMediaDecodeTime")?;
        }
        if flags.has(tfhd::DURATION_IS_EMPTY) {
            state.decode_time = state.decode_time.saturating_add(defaults.duration.into());
        }
        *data_end = base_offset;
        let mut runs = Vec::with_capacity(1);
        for atom in children.all(b"trun") {
            let run = Run::parse(atom, defaults, base_offset, *data_end, state.decode_time)
                .map_err(|error| error.in_track(track))?;
            (*data_end, state.decode_time) = (run.chunk.range.end, run.chunk.end_time);
            runs.push(run);
        }
        let saio = children.all(b"saio").cloned().collect();
        Ok(Self { traf: traf.header, track, base, base_offset, has_tfdt: tfdt.is_some(), runs, saio })
    }
}

impl Run {
    fn parse(atom: &Atom, defaults: Defaults, base: u64, follows: u64, start_time: u64) -> Result<Self> {
        let (version, mut reader) = atom.full()?;
        let count = reader.u32("sample_count")?;
        let start = match version.has(trun::DATA_OFFSET) {
            true => base
                .checked_add_signed(reader.i32("data_offset")?.into())
                .ok_or_else(|| atom.header.error("has a data_offset that leads outside the file"))?,
            false => follows,
        };
        let first_flags =
            version.has(trun::FIRST_SAMPLE_FLAGS).then(|| reader.u32("first_sample_flags")).transpose()?;
        let entry_size = 4 * (version.flags & trun::PER_SAMPLE).count_ones() as usize;
        let entries = atom.payload.slice_ref(reader.records(count.into(), entry_size, "sample_count")?);
        let chunk = Chunk { range: start..start, end_time: start_time, description_index: defaults.description_index };
        let mut run = Self { trun: atom.header, version, count, chunk, start_time, defaults, first_flags, entries };
        run.chunk.range.end = start.saturating_add(run.total(trun::SIZE, defaults.size));
        run.chunk.end_time = start_time.saturating_add(run.total(trun::DURATION, defaults.duration));
        Ok(run)
    }

    /// The per-sample field that `flag` announces.
    fn field(&self, index: u32, flag: u32) -> Option<u32> {
        let present = self.version.flags & trun::PER_SAMPLE;
        let word = index as usize * present.count_ones() as usize + (present & (flag - 1)).count_ones() as usize;
        self.version.has(flag).then(|| be_uint(&self.entries[word * 4..][..4]) as u32)
    }

    fn total(&self, flag: u32, default: u32) -> u64 {
        match self.version.has(flag) {
            true => (0..self.count).filter_map(|index| self.field(index, flag)).map(u64::from).sum(),
            false => u64::from(self.count) * u64::from(default),
        }
    }

    /// The media time until which its samples are shown, which reordered frames put past its decoding time.
    pub fn shown_until(&self) -> u64 {
        let end = |sample: Sample| {
            sample.decode_time.saturating_add_signed(sample.composition_offset + i64::from(sample.duration))
        };
        let reordered = self.version.has(trun::COMPOSITION_OFFSET).then(|| self.samples().map(end).max());
        reordered.flatten().unwrap_or(self.chunk.end_time)
    }

    /// Every sample. The caller bounds [`Self::count`] first.
    pub fn samples(&self) -> impl Iterator<Item = Sample> {
        let (mut offset, mut decode_time) = (self.chunk.range.start, self.start_time);
        (0..self.count).map(move |index| {
            let flags = self.first_flags.filter(|_| index == 0).or(self.field(index, trun::FLAGS));
            let sample = Sample {
                offset,
                size: self.field(index, trun::SIZE).unwrap_or(self.defaults.size),
                decode_time,
                duration: self.field(index, trun::DURATION).unwrap_or(self.defaults.duration),
                composition_offset: self
                    .field(index, trun::COMPOSITION_OFFSET)
                    .map_or(0, |value| (value as i32).into()),
                sync: flags.unwrap_or(self.defaults.flags) & NON_SYNC == 0,
                description_index: self.defaults.description_index,
            };
            (offset, decode_time) = (sample.range().end, decode_time.saturating_add(sample.duration.into()));
            sample
        })
    }
}
