//! Decides which units to send, and when.
//!
//! An [`Author`] works that out from fonts and subtitles. [`Author::read_plan`] takes it from a file instead.

mod assign;
mod catalog;
mod compression;
mod incremental;
mod options;
mod plan;
mod pool;
mod schedule;
mod source;
mod units;

pub use compression::Compression;
pub use options::Author;
pub use source::FontSource;

use crate::stream::{FontReference, TimedUnit, UnitFormat};
use crate::{Carriage, Remark, Time};

/// What to send.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Authored {
    /// The font data streams.
    pub streams: Vec<AuthoredStream>,
    /// What the author should know.
    pub remarks: Vec<Remark>,
    /// When the last cue ends.
    pub end: Time,
    /// The references in the text that name a track, an object descriptor or a subset (5.5.1).
    pub references: Vec<FontReference>,
}

/// The units of one stream.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AuthoredStream {
    /// In order of time.
    pub units: Vec<TimedUnit>,
    /// The syntax that they are meant for.
    pub unit_format: UnitFormat,
    /// The carriage, where a plan names one.
    pub carriage: Option<Carriage>,
}
