//! A unit as it reaches a terminal.

use bytes::Bytes;

use super::{AccessUnit, StreamId, TimedUnit, UnitFormat};
use crate::{Error, Time};

/// A timed unit, and where it came from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delivery {
    /// Its stream.
    pub stream: StreamId,
    /// When it becomes valid.
    pub time: Time,
    /// The unit.
    pub unit: AccessUnit,
    /// The syntax of its stream. A basic unit replaces all that its stream has brought, under any name (5.2.1).
    pub unit_format: UnitFormat,
    /// Its sample, if it came from a file.
    pub sample: Option<SampleInfo>,
    pub(crate) header: Bytes,
}

/// One sample of a font track, as the file's index describes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SampleInfo {
    /// Its place in the track, counted from 1.
    pub number: u32,
    /// When it is presented. Samples on consecutive ticks share the time of the first.
    pub time: Time,
    /// Where it starts in the file.
    pub offset: u64,
    /// Its bytes.
    pub size: u32,
    /// Whether it is marked as a sync sample.
    pub sync: bool,
}

impl TimedUnit {
    /// This unit, as a `stream` of enhanced units delivers it.
    pub fn on(self, stream: StreamId) -> Delivery {
        Delivery {
            stream,
            time: self.time,
            unit: self.unit,
            unit_format: UnitFormat::Enhanced,
            sample: None,
            header: Bytes::new(),
        }
    }
}

impl From<Delivery> for TimedUnit {
    fn from(delivery: Delivery) -> Self {
        delivery.unit.at(delivery.time)
    }
}

impl Delivery {
    /// The bytes of its sample that precede `fontData`, as the file has them.
    pub fn sample_header(&self) -> &[u8] {
        &self.header
    }

    /// Where `fontData` starts in the file.
    pub(crate) fn data_offset(&self) -> Option<u64> {
        self.sample.map(|sample| sample.offset + self.header.len() as u64)
    }

    /// Places an error whose offset counts from the start of `fontData`.
    pub(crate) fn locate(&self, error: Error) -> Error {
        let error = error.in_track(self.stream.track);
        match self.sample.zip(self.data_offset()) {
            Some((sample, offset)) => error.in_sample(sample.number).shifted(offset),
            None => error,
        }
    }
}
