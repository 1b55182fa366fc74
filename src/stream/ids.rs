//! The numbers that name streams and subsets.

use std::fmt;

use crate::{Error, Result};

/// A `track_ID` in an MP4 file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TrackId(u32);

impl TrackId {
    /// The track with this number.
    pub const fn new(id: u32) -> Self {
        Self(id)
    }

    /// The number.
    pub const fn get(self) -> u32 {
        self.0
    }
}

/// An `objectDescriptorID` of MPEG-4 Systems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectDescriptorId(pub(crate) u16);

impl ObjectDescriptorId {
    /// Any value from 1 to 1023.
    pub fn new(id: u16) -> Result<Self> {
        match id {
            1..=1023 => Ok(Self(id)),
            _ => Err(Error::invalid(format!("objectDescriptorID {id} is not from 1 to 1023"))),
        }
    }

    /// The number.
    pub const fn get(self) -> u16 {
        self.0
    }
}

/// A `fontSubsetID` (5.2.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SubsetId(pub(super) u8);

impl SubsetId {
    /// 0: the unit holds the complete font.
    pub const COMPLETE: Self = Self(0);
    /// 1: the lowest ID of a subset.
    pub const FIRST: Self = Self(1);

    /// Any value from 0 to 126.
    pub fn new(id: u8) -> Result<Self> {
        match id {
            0..0x7F => Ok(Self(id)),
            _ => Err(Error::invalid(format!("fontSubsetID {id} is forbidden; it must be from 0 to 126"))),
        }
    }

    /// The number. It is 127 only in a unit read from a faulty stream.
    pub const fn get(self) -> u8 {
        self.0
    }
}

/// One font data stream, under the numbers that references use for it (5.5.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct StreamId {
    /// Its track; outside a file, its `ES_ID`.
    pub track: TrackId,
    /// The object descriptor that lists it, if one does.
    pub object_descriptor: Option<ObjectDescriptorId>,
}

impl StreamId {
    /// The stream of this track, or with this `ES_ID`.
    pub const fn new(track: u32) -> Self {
        Self { track: TrackId(track), object_descriptor: None }
    }

    /// The same stream, as listed by an object descriptor.
    #[must_use]
    pub const fn with_object_descriptor(self, id: ObjectDescriptorId) -> Self {
        Self { object_descriptor: Some(id), ..self }
    }
}

impl From<TrackId> for StreamId {
    fn from(track: TrackId) -> Self {
        Self::new(track.0)
    }
}

macro_rules! display_as_number {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

display_as_number!(TrackId, ObjectDescriptorId, SubsetId);
