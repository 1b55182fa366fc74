//! A conformance checker: every violation, with its clause and its byte.
//!
//! It judges what the library's own parsers saw, and reads a movie's index, fonts and subtitles, but
//! none of its audio or video. The text profiles of clause 6 are not checked.

mod font;
mod mtx;
mod playback;
mod report;
pub(crate) mod rules;
mod sfnt;
mod stream;
mod track;

use std::io::{Read, Seek};

use bytes::Bytes;

use report::Log;
pub use report::{Finding, Location, Report};
pub use rules::{Group, Rule};

use crate::assembler::Timeline;
use crate::demux::Demuxer;
use crate::text::Subtitles;
use crate::{ErrorKind, Limits, Result};

/// Every rule, by group.
pub fn rules() -> &'static [&'static Rule] {
    rules::ALL
}

/// Checks movies and fonts.
#[derive(Clone, Debug, Default)]
pub struct Checker {
    subtitles: Vec<Subtitles>,
    limits: Limits,
}

impl Checker {
    /// A checker of every rule.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds text that the fonts must serve, besides a movie's own subtitle tracks.
    #[must_use]
    pub fn subtitles(mut self, subtitles: impl IntoIterator<Item = Subtitles>) -> Self {
        self.subtitles.extend(subtitles);
        self
    }

    /// Other limits.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Checks a movie, going on past damage. It fails only if the source cannot be read, or is no movie at all.
    pub fn check_movie(&self, source: impl Read + Seek) -> Result<Report> {
        let mut log = Log::default();
        let mut demuxer = match Demuxer::with_limits(source, self.limits) {
            Ok(demuxer) => demuxer,
            Err(error) if error.kind() == ErrorKind::Malformed && error.offset().is_some_and(|offset| offset > 0) => {
                log.fail_with(&rules::FILE_STRUCTURE, Location::default(), &error);
                return Ok(log.into_report(Some(0)));
            }
            Err(error) => return Err(error),
        };
        track::check_file(&demuxer, &mut log);
        let deliveries = stream::check_tracks(&mut demuxer, &mut log)?;
        let timeline = Timeline::with_limits(deliveries, self.limits);
        stream::check_sequence(&timeline, self.limits, &mut log);
        if !demuxer.tracks().is_empty() {
            let own = Subtitles::of_each_track(&mut demuxer);
            playback::check(&demuxer, &timeline, own, &self.subtitles, &mut log);
        }
        Ok(log.into_report(Some(demuxer.tracks().len())))
    }

    /// Checks a bare font: TTF, OTF, TTC, WOFF, WOFF2 or MTX.
    pub fn check_font(&self, data: impl Into<Bytes>) -> Report {
        let (data, mut log) = (data.into(), Log::default());
        font::Payload { data: &data, origin: Location::default(), unit: None, limits: self.limits }.check(&mut log);
        playback::check_bare(data, &self.subtitles, self.limits, &mut log);
        log.into_report(None)
    }
}
