//! A font track's index, as both demuxers build it.

use std::collections::HashMap;

use bytes::Bytes;

use crate::carriage::FontEntry;
use crate::isobmff::Sample;
use crate::isobmff::movie::Moov;
use crate::isobmff::track::Track;
use crate::stream::{DecoderConfig, Delivery, Edition, ParsedUnit, SampleInfo, StreamId, UnitFormat};
use crate::{Carriage, Error, Result, TrackId};

/// Below this timescale, one tick is a time of its own and no mere tie-break.
const FINE_TIMESCALE: u32 = 10_000;

/// What a file's index says of one font track.
#[derive(Clone, Debug)]
pub struct TrackInfo {
    pub(super) stream: StreamId,
    used_by: Vec<TrackId>,
    samples: Vec<SampleInfo>,
    /// The same samples, as their tables give them.
    pub(crate) raw_samples: Vec<Sample>,
    pub(crate) entries: Vec<FontEntry>,
    /// Where its `stbl` lies.
    offset: u64,
    /// Why its samples could not be listed.
    pub(crate) fault: Option<Error>,
}

impl TrackInfo {
    /// Every font track, still without its samples.
    pub(super) fn all(moov: &Moov) -> Vec<Self> {
        let mut users: HashMap<TrackId, Vec<TrackId>> = HashMap::new();
        for user in &moov.tracks {
            for target in user.referenced(b"font").chain(user.referenced(b"dpnd")) {
                let list = users.entry(target).or_default();
                if list.last() != Some(&user.id) {
                    list.push(user.id);
                }
            }
        }
        let info = |track: &Track| {
            let (entries, used_by) = (FontEntry::of_track(track)?, users.remove(&track.id).unwrap_or_default());
            let (samples, raw_samples) = Default::default();
            Some(Self {
                stream: track.id.into(),
                used_by,
                samples,
                raw_samples,
                entries,
                offset: track.stbl.parent.offset,
                fault: None,
            })
        };
        moov.tracks.iter().filter_map(info).collect()
    }

    pub(super) fn add_samples(&mut self, track: &Track, samples: impl IntoIterator<Item = Sample>) {
        for sample in samples {
            let previous = self.raw_samples.last().zip(self.samples.last());
            let tied = previous.filter(|(raw, _)| {
                track.timescale >= FINE_TIMESCALE && sample.decode_time.wrapping_sub(raw.decode_time) == 1
            });
            let time = tied.map_or_else(|| track.presentation_time(&sample), |(_, info)| info.time);
            let number = self.samples.len() as u32 + 1;
            self.samples.push(SampleInfo { number, time, offset: sample.offset, size: sample.size, sync: sample.sync });
            self.raw_samples.push(sample);
        }
    }

    /// Its `track_ID`.
    pub fn id(&self) -> TrackId {
        self.stream.track
    }

    /// The numbers by which references name it.
    pub fn stream(&self) -> StreamId {
        self.stream
    }

    /// The kind of its first sample entry.
    pub fn carriage(&self) -> Carriage {
        self.entries.first().map_or(Carriage::Fnt1, |entry| entry.carriage)
    }

    /// The configuration in its first sample entry, or why the track cannot be read.
    pub fn config(&self) -> Result<&DecoderConfig> {
        self.config_of(1)
    }

    /// Where that configuration lies in the file, and its bytes there.
    pub fn config_bytes(&self) -> Option<(u64, &[u8])> {
        self.entries.first()?.config.as_ref().ok().map(|parsed| (parsed.offset, &parsed.payload[..]))
    }

    /// The edition of that configuration's syntax.
    pub fn edition(&self) -> Edition {
        self.entries
            .first()
            .and_then(|entry| entry.config.as_ref().ok())
            .map_or(Edition::Amended2014, |parsed| parsed.edition)
    }

    /// The tracks that refer to it as their font track (5.6) or depend on it (5.5.2).
    pub fn used_by(&self) -> &[TrackId] {
        &self.used_by
    }

    /// Its samples, in decoding order.
    pub fn samples(&self) -> &[SampleInfo] {
        &self.samples
    }

    pub(crate) fn config_of(&self, description_index: u32) -> Result<&DecoderConfig> {
        match self.entries.get((description_index as usize).wrapping_sub(1)) {
            Some(entry) => entry.config.as_ref().map(|parsed| &parsed.config).map_err(Clone::clone),
            None => Err(Error::malformed(format!("the track has no sample entry {description_index}")).at(self.offset)),
        }
        .map_err(|error| error.in_track(self.id()))
    }

    /// The faults that spoil many samples at once, each said once.
    pub(super) fn index_faults(&self) -> impl Iterator<Item = Error> {
        let entries = (1..=self.entries.len().max(1) as u32).filter_map(|index| self.config_of(index).err());
        self.fault.clone().into_iter().chain(entries)
    }

    /// Whether [`Self::index_faults`] has said why this sample cannot be read.
    pub(super) fn is_spoilt(&self, index: usize) -> bool {
        let entry = self.entries.get((self.raw_samples[index].description_index as usize).wrapping_sub(1));
        self.entries.is_empty() || entry.is_some_and(|entry| entry.config.is_err())
    }

    pub(crate) fn locate(&self, index: usize, error: Error) -> Error {
        error.in_track(self.id()).in_sample(self.samples[index].number).at(self.samples[index].offset)
    }

    pub(crate) fn parse_unit(&self, index: usize, data: Bytes) -> Result<ParsedUnit> {
        let config =
            self.config_of(self.raw_samples[index].description_index).map_err(|error| self.locate(index, error))?;
        ParsedUnit::parse(config, data).map_err(|error| self.locate(index, error.shifted(self.samples[index].offset)))
    }

    pub(crate) fn deliver(&self, index: usize, parsed: ParsedUnit) -> Delivery {
        let sample = self.samples[index];
        Delivery {
            stream: self.stream,
            time: sample.time,
            unit: parsed.unit,
            unit_format: if parsed.header.is_empty() { UnitFormat::Basic } else { UnitFormat::Enhanced },
            sample: Some(sample),
            header: parsed.header,
        }
    }
}
