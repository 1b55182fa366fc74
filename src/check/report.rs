//! Findings, and the log that gathers them.

use std::collections::{HashMap, HashSet};
use std::fmt;

use super::rules::{self, Rule};
use crate::{Error, Severity, TrackId};

/// A place in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Location {
    /// The track, if it is about one.
    pub track: Option<TrackId>,
    /// The sample, counted from 1, if it is about one.
    pub sample: Option<u32>,
    /// The byte. In compressed data, it is where decoding starts for the faulty byte.
    pub offset: u64,
}

/// A place where a file breaks a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule.
    pub rule: &'static Rule,
    /// Where.
    pub location: Location,
    /// What was found, and what was expected.
    pub message: String,
    /// The other places in the track where the same was found, with other numbers at most.
    pub repeats: Vec<Location>,
}

/// What checking one file found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the file's tracks and samples.
    pub findings: Vec<Finding>,
    /// The rules that applied to something, and held.
    pub passed: Vec<&'static Rule>,
    /// The rules that had nothing to apply to.
    pub not_exercised: Vec<&'static Rule>,
    /// The number of font tracks; `None` for a bare font.
    pub font_tracks: Option<usize>,
}

impl Report {
    /// The severity of the worst finding.
    pub fn worst(&self) -> Option<Severity> {
        self.findings.iter().map(|finding| finding.rule.severity).max()
    }
}

impl Location {
    pub(super) fn in_track(track: TrackId, offset: u64) -> Self {
        Self { track: Some(track), sample: None, offset }
    }

    pub(super) fn at(self, offset: u64) -> Self {
        Self { offset, ..self }
    }

    pub(super) fn plus(self, bytes: u64) -> Self {
        self.at(self.offset.saturating_add(bytes))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::error::place(self.track, self.sample, Some(self.offset)).unwrap_or_default())
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Rule { severity, name, clause, .. } = self.rule;
        write!(f, "{severity}: {}: {} [{name}, {clause}]", self.location, self.message)?;
        match self.repeats.len() {
            0 => Ok(()),
            1 => f.write_str(" (and once more)"),
            count => write!(f, " (and {count} more times)"),
        }
    }
}

#[derive(Default)]
pub(super) struct Log {
    findings: Vec<Finding>,
    /// Each finding's index, by rule, track and message without its numbers.
    folded: HashMap<(&'static str, Option<TrackId>, String), usize>,
    exercised: HashSet<&'static str>,
    pinned: Option<Location>,
}

impl Log {
    pub fn fail(&mut self, rule: &'static Rule, location: Location, message: impl Into<String>) {
        let (message, location) = (message.into(), self.pinned.unwrap_or(location));
        let words = message.split(' ').filter(|word| !word.starts_with(|c: char| c.is_ascii_digit())).collect();
        match *self.folded.entry((rule.name, location.track, words)).or_insert(self.findings.len()) {
            index if index < self.findings.len() => self.findings[index].repeats.push(location),
            _ => self.findings.push(Finding { rule, location, message, repeats: Vec::new() }),
        }
    }

    /// Puts all findings at one place, until it is called with `None`.
    pub fn pin(&mut self, location: Option<Location>) {
        self.pinned = location;
    }

    /// Notes that a rule applied, whether or not it held.
    pub fn exercise(&mut self, rule: &'static Rule) {
        self.exercised.insert(rule.name);
    }

    /// Returns `holds`.
    pub fn require(
        &mut self,
        rule: &'static Rule,
        holds: bool,
        location: Location,
        message: impl FnOnce() -> String,
    ) -> bool {
        if holds {
            self.exercise(rule)
        } else {
            self.fail(rule, location, message())
        }
        holds
    }

    /// Records a parser's error, whose offset counts from `origin`.
    pub fn fail_with(&mut self, rule: &'static Rule, origin: Location, error: &Error) {
        let rule = if error.kind() == crate::ErrorKind::Limit { &rules::SAMPLE_NOT_CHECKED } else { rule };
        let place =
            Location { track: origin.track.or(error.track()), sample: origin.sample.or(error.sample()), ..origin };
        self.fail(rule, place.plus(error.offset().unwrap_or(0)), error.message());
    }

    /// A parser's result: its success passes the rule.
    pub fn accept<T>(&mut self, rule: &'static Rule, origin: Location, result: crate::Result<T>) -> Option<T> {
        result.inspect(|_| self.exercise(rule)).inspect_err(|error| self.fail_with(rule, origin, error)).ok()
    }

    pub fn into_report(mut self, font_tracks: Option<usize>) -> Report {
        self.findings.sort_by_key(|finding| finding.location);
        let failed: HashSet<&str> = self.findings.iter().map(|finding| finding.rule.name).collect();
        let (passed, not_exercised) = rules::ALL
            .iter()
            .filter(|rule| !failed.contains(rule.name))
            .partition(|rule| self.exercised.contains(rule.name));
        Report { findings: self.findings, passed, not_exercised, font_tracks }
    }
}
