//! The crate's one error type: where, what, and what to do.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::TrackId;

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What a caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Reading or writing failed; the data may be sound.
    Io,
    /// The input is cut short, inconsistent, or not the kind of file asked for.
    Malformed,
    /// The input is sound, but uses something that this library does not handle.
    Unsupported,
    /// The input exceeds one of the [`Limits`](crate::Limits).
    Limit,
    /// The request contradicts itself or the standard.
    InvalidRequest,
    /// A font's licence bits forbid the request.
    EmbeddingRights,
    /// A font, track or character that was asked for does not exist.
    NotFound,
}

/// A failure, with as much of its place as is known.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    path: Option<PathBuf>,
    track: Option<TrackId>,
    sample: Option<u32>,
    offset: Option<u64>,
    io_kind: Option<io::ErrorKind>,
    fault: Option<Fault>,
}

/// Tells apart the failures of one parser that the checker has different rules for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// A box or descriptor is absent.
    Missing,
    CodeTable,
    BitMark,
    BitString,
}

impl Error {
    /// An error with no place yet.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let (path, track, sample, offset, io_kind) = (None, None, None, None, None);
        Self(Box::new(Details { kind, message: message.into(), path, track, sample, offset, io_kind, fault: None }))
    }

    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    pub(crate) fn unsupported(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidRequest, message)
    }

    pub(crate) fn not_found(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::NotFound, message)
    }

    /// The class of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The operating system's class of failure, for [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io_kind
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file at fault.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The track at fault.
    pub fn track(&self) -> Option<TrackId> {
        self.0.track
    }

    /// The sample at fault, counted from 1.
    pub fn sample(&self) -> Option<u32> {
        self.0.sample
    }

    /// The byte at fault, counted from the start of the input.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// Names the file at fault, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.0.path.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    pub(crate) fn of_kind(mut self, fault: Fault) -> Self {
        self.0.fault = Some(fault);
        self
    }

    pub(crate) fn fault(&self) -> Option<Fault> {
        self.0.fault
    }

    pub(crate) fn in_track(mut self, track: TrackId) -> Self {
        self.0.track.get_or_insert(track);
        self
    }

    pub(crate) fn in_sample(mut self, sample: u32) -> Self {
        self.0.sample.get_or_insert(sample);
        self
    }

    pub(crate) fn at(mut self, offset: u64) -> Self {
        self.0.offset.get_or_insert(offset);
        self
    }

    /// Turns an offset inside an embedded structure into one in its container.
    pub(crate) fn shifted(mut self, base: u64) -> Self {
        self.0.offset = Some(base.saturating_add(self.0.offset.unwrap_or(0)));
        self
    }

    /// Forgets an offset into decoded data, which would mislead in the file.
    pub(crate) fn without_offset(mut self) -> Self {
        self.0.offset = None;
        self
    }

    pub(crate) fn context(mut self, what: impl fmt::Display) -> Self {
        self.0.message = format!("{what}: {}", self.0.message);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { path, track, sample, offset, message, .. } = &*self.0;
        if let Some(path) = path {
            write!(f, "{}: ", path.display())?;
        }
        match place(*track, *sample, *offset) {
            Some(place) => write!(f, "{place}: {message}"),
            None => f.write_str(message),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let mut this = Self::new(ErrorKind::Io, error.to_string());
        this.0.io_kind = Some(error.kind());
        this
    }
}

/// Words a place as `track 4, sample 2 (byte 69,120)`.
pub(crate) fn place(track: Option<TrackId>, sample: Option<u32>, offset: Option<u64>) -> Option<String> {
    let parts = [track.map(|id| format!("track {id}")), sample.map(|n| format!("sample {n}"))];
    let head = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    match (head.is_empty(), offset) {
        (true, None) => None,
        (true, Some(offset)) => Some(format!("byte {}", grouped(offset))),
        (false, None) => Some(head),
        (false, Some(offset)) => Some(format!("{head} (byte {})", grouped(offset))),
    }
}

/// A number with its digits in groups of three.
pub(crate) fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// Items with commas between them.
pub(crate) fn listed(items: impl IntoIterator<Item = impl fmt::Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// Runs a dependency on untrusted data, and turns its panic into an error.
pub(crate) fn guarded<T>(job: &str, run: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).unwrap_or_else(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let why = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no reason given");
        Err(Error::malformed(format!("{job} failed on this font, which is probably damaged ({why})")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn says_file_place_and_cause() {
        let error = Error::malformed("cut").at(69_120).in_sample(2).in_track(TrackId::new(4));
        assert_eq!(error.in_file("a.mp4").to_string(), "a.mp4: track 4, sample 2 (byte 69,120): cut");
        assert_eq!(Error::malformed("cut").at(1_000_005).to_string(), "byte 1,000,005: cut");
    }

    #[test]
    fn a_panic_becomes_an_error() {
        let error = guarded::<()>("subsetting", || panic!("index {}", 3)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Malformed);
        assert!(error.message().contains("index 3"));
    }
}
