//! New boxes.

use bytes::BufMut;

use super::Sample;
use super::fragment::{NON_SYNC, tfhd, trun};
use crate::{Tag, TrackId};

const UNITY_MATRIX: [u32; 9] = [0x1_0000, 0, 0, 0, 0x1_0000, 0, 0, 0, 0x4000_0000];

/// The header of a box with `payload` bytes inside.
pub fn header(kind: Tag, payload: u64, force_large: bool) -> Vec<u8> {
    match u32::try_from(payload + 8) {
        Ok(size) if !force_large => [size.to_be_bytes(), kind.0].concat(),
        _ => [&1u32.to_be_bytes()[..], &kind.0, &(payload + 16).to_be_bytes()].concat(),
    }
}

pub fn boxed(kind: &[u8; 4], payload: &[u8]) -> Vec<u8> {
    [&header(Tag::new(kind), payload.len() as u64, false), payload].concat()
}

pub fn full_box(kind: &[u8; 4], version: u8, flags: u32, payload: &[u8]) -> Vec<u8> {
    boxed(kind, &[&(u32::from(version) << 24 | flags).to_be_bytes(), payload].concat())
}

pub fn words(values: impl IntoIterator<Item = u32>) -> Vec<u8> {
    values.into_iter().flat_map(u32::to_be_bytes).collect()
}

/// A full box that holds an `entry_count` and entries of `N` words.
fn table<const N: usize>(kind: &[u8; 4], entries: Vec<[u32; N]>) -> Vec<u8> {
    full_box(kind, 0, 0, &[words([entries.len() as u32]), words(entries.into_iter().flatten())].concat())
}

/// The version that a box needs for `value`, and the width of its fields then.
pub fn version_for(value: u64) -> (u8, usize) {
    if value >= u32::MAX.into() { (1, 8) } else { (0, 4) }
}

/// `stco`, or `co64` where it is asked for or needed.
pub fn chunk_offsets(offsets: &[u64], wide: bool) -> Vec<u8> {
    let wide = wide || offsets.iter().any(|&offset| offset > u32::MAX.into());
    let mut payload = words([offsets.len() as u32]);
    offsets.iter().for_each(|&offset| payload.put_uint(offset, if wide { 8 } else { 4 }));
    full_box(if wide { b"co64" } else { b"stco" }, 0, 0, &payload)
}

/// `mvhd`, `tkhd` or `mdhd`: zero dates, so that output is reproducible; then `before`, a duration and `after`.
fn dated(kind: &[u8; 4], flags: u32, before: &[u32], duration: u64, after: &[u8]) -> Vec<u8> {
    let (version, width) = version_for(duration);
    let mut payload = vec![0; 2 * width];
    payload.extend(words(before.iter().copied()));
    payload.put_uint(duration, width);
    payload.put_slice(after);
    full_box(kind, version, flags, &payload)
}

/// A movie without tracks.
pub fn empty_movie(timescale: u32, duration: u64, fragmented: bool) -> Vec<u8> {
    let (rate, volume, next_track_id) = (0x1_0000, 0x0100_0000, 1);
    let rest = words([rate, volume, 0, 0].into_iter().chain(UNITY_MATRIX).chain([0; 6]).chain([next_track_id]));
    let (brands, moov): (&[u8], _) = if fragmented {
        let mvex = boxed(b"mvex", &full_box(b"mehd", 1, 0, &duration.to_be_bytes()));
        (b"iso6\0\0\0\0iso6iso5dash", [dated(b"mvhd", 0, &[timescale], 0, &rest), mvex].concat())
    } else {
        (b"isom\0\0\0\0isomiso2mp41", dated(b"mvhd", 0, &[timescale], duration, &rest))
    };
    [boxed(b"ftyp", brands), boxed(b"moov", &moov)].concat()
}

/// What a new `trak` says. Each sample is a chunk of its own.
pub struct Trak<'a> {
    pub id: TrackId,
    pub handler: Tag,
    pub name: &'a str,
    pub timescale: u32,
    /// The empty edit, in the movie's timescale.
    pub delay: u64,
    /// How long all its media lasts, in the movie's timescale.
    pub shown: u64,
    /// What `tkhd` says.
    pub duration: u64,
    pub entries: &'a [Vec<u8>],
    pub samples: &'a [Sample],
}

impl Trak<'_> {
    pub fn to_bytes(&self) -> Vec<u8> {
        const ENABLED_IN_MOVIE: u32 = 3;
        const UNDETERMINED_LANGUAGE: u32 = 0x55C4_0000;
        const SELF_CONTAINED: u32 = 1;
        let rest = words([0; 4].into_iter().chain(UNITY_MATRIX).chain([0; 2]));
        let tkhd = dated(b"tkhd", ENABLED_IN_MOVIE, &[self.id.get(), 0], self.duration, &rest);
        let duration = self.samples.iter().map(|sample| u64::from(sample.duration)).sum();
        let mdhd = dated(b"mdhd", 0, &[self.timescale], duration, &words([UNDETERMINED_LANGUAGE]));
        let hdlr =
            full_box(b"hdlr", 0, 0, &[&[0; 4][..], &self.handler.0, &[0; 12], self.name.as_bytes(), &[0]].concat());
        let dref = full_box(b"dref", 0, 0, &[words([1]), full_box(b"url ", 0, SELF_CONTAINED, &[])].concat());
        let minf = boxed(b"minf", &[full_box(b"nmhd", 0, 0, &[]), boxed(b"dinf", &dref), self.stbl()].concat());
        boxed(b"trak", &[tkhd, self.edts(), boxed(b"mdia", &[mdhd, hdlr, minf].concat())].concat())
    }

    fn edts(&self) -> Vec<u8> {
        if self.delay == 0 {
            return Vec::new();
        }
        let (version, width) = version_for(self.delay.max(self.shown));
        let mut payload = words([2]);
        for (duration, media_time) in [(self.delay, -1), (self.shown, 0)] {
            payload.put_uint(duration, width);
            payload.put_int(media_time, width);
            payload.put_u32(0x1_0000);
        }
        boxed(b"edts", &full_box(b"elst", version, 0, &payload))
    }

    fn stbl(&self) -> Vec<u8> {
        let numbered = || self.samples.iter().zip(1..);
        let stsd = full_box(b"stsd", 0, 0, &[words([self.entries.len() as u32]), self.entries.concat()].concat());
        let runs = self.samples.chunk_by(|a, b| a.duration == b.duration);
        let stts = table(b"stts", runs.map(|run| [run.len() as u32, run[0].duration]).collect());
        let stss = match self.samples.iter().all(|sample| sample.sync) {
            true => Vec::new(),
            false => table(b"stss", numbered().filter(|(sample, _)| sample.sync).map(|(_, number)| [number]).collect()),
        };
        let mut chunks: Vec<_> = numbered().map(|(sample, number)| [number, 1, sample.description_index]).collect();
        chunks.dedup_by_key(|[_, _, description_index]| *description_index);
        let sizes = self.samples.iter().map(|sample| sample.size);
        let stsz = full_box(b"stsz", 0, 0, &words([0, self.samples.len() as u32].into_iter().chain(sizes)));
        let offsets: Vec<u64> = self.samples.iter().map(|sample| sample.offset).collect();
        boxed(b"stbl", &[stsd, stts, stss, table(b"stsc", chunks), stsz, chunk_offsets(&offsets, false)].concat())
    }
}

pub fn trex(id: TrackId) -> Vec<u8> {
    full_box(b"trex", 0, 0, &words([id.get(), 1, 0, 0, 0]))
}

pub fn moof(sequence_number: u32, trafs: &[u8]) -> Vec<u8> {
    boxed(b"moof", &[&full_box(b"mfhd", 0, 0, &words([sequence_number])), trafs].concat())
}

/// A `traf` for samples that lie side by side and share a sample entry. Its data offset counts from
/// `moof_offset`, which `explicit_base` spells out for movies whose brand has no other way.
pub fn traf(id: TrackId, samples: &[Sample], moof_offset: u64, explicit_base: bool) -> Option<Vec<u8>> {
    const DEPENDS_ON_OTHERS: u32 = 0x100_0000;
    const INDEPENDENT: u32 = 0x200_0000;
    let first = samples.first()?;
    let mut fields = words([id.get()]);
    if explicit_base {
        fields.put_u64(moof_offset);
    }
    fields.put_u32(first.description_index);
    let base = if explicit_base { tfhd::BASE_DATA_OFFSET } else { tfhd::DEFAULT_BASE_IS_MOOF };
    let tfhd = full_box(b"tfhd", 0, base | tfhd::SAMPLE_DESCRIPTION_INDEX, &fields);
    let tfdt = full_box(b"tfdt", 1, 0, &first.decode_time.to_be_bytes());
    let data_offset = i32::try_from(first.offset.wrapping_sub(moof_offset) as i64).ok()?;
    let flags = |sample: &Sample| if sample.sync { INDEPENDENT } else { DEPENDS_ON_OTHERS | NON_SYNC };
    let entries = samples.iter().flat_map(|sample| [sample.duration, sample.size, flags(sample)]);
    let entries = words([samples.len() as u32, data_offset as u32].into_iter().chain(entries));
    let trun = full_box(b"trun", 0, trun::DATA_OFFSET | trun::DURATION | trun::SIZE | trun::FLAGS, &entries);
    Some(boxed(b"traf", &[tfhd, tfdt, trun].concat()))
}
