//! Writes font tracks into MP4 files, and takes them out again.
//!
//! Nothing else in a movie changes, apart from the offsets, counts and references that must.

mod in_place;
mod rewrite;
mod track;

use std::io::{Cursor, Read, Seek, Write};

use bytes::Bytes;

pub use in_place::InPlace;
pub use rewrite::Rewrite;
pub use track::FontTrack;

use crate::carriage::FontEntry;
use crate::isobmff::edit::{Addition, Editor, Piece, free_track_ids};
use crate::isobmff::movie::Movie;
use crate::isobmff::write;
use crate::{Error, Limits, Result, Time, TrackId};

/// How long the last unit of a font-only file lasts, if nothing says.
const TAIL: Time = Time::from_secs(1);

/// Font tracks on their way into a file.
///
/// ```
/// use fontmux::mux::{FontTrack, Muxer};
/// use fontmux::stream::{AccessUnit, FontFormat};
///
/// let unit = AccessUnit::new("Fontmux Sample", FontFormat::TRUETYPE, std::fs::read("samples/FontmuxSample.ttf")?);
/// let muxer = Muxer::new().track(FontTrack::new([unit.at(fontmux::Time::ZERO)]));
/// let (mut movie, mut out) = (std::fs::File::open("samples/clip.mp4")?, Vec::new());
/// muxer.prepare(&mut movie)?.write(&mut movie, &mut out)?;
/// # Ok::<(), fontmux::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Muxer {
    tracks: Vec<FontTrack>,
    duration: Option<Time>,
    fragment_length: Option<Time>,
    limits: Limits,
}

impl Muxer {
    /// No tracks yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a track.
    #[must_use]
    pub fn track(mut self, track: FontTrack) -> Self {
        self.tracks.push(track);
        self
    }

    /// The least length of a font-only file. Default: until a second after its last unit.
    #[must_use]
    pub fn duration(self, duration: Time) -> Self {
        Self { duration: Some(duration), ..self }
    }

    /// Makes a font-only file fragmented: one fragment for each stretch of this length that has a unit.
    #[must_use]
    pub fn fragment_length(self, length: Time) -> Self {
        Self { fragment_length: Some(length), ..self }
    }

    /// Other limits on the movie.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Works out how `movie` changes. It reads only the index, and refuses a damaged movie.
    pub fn prepare(&self, movie: &mut (impl Read + Seek)) -> Result<Rewrite> {
        let index = Movie::read(movie, self.limits)?;
        let addition = self.addition(&index)?;
        let pieces = Editor::new(&index, movie)?.add(&addition)?;
        Ok(Rewrite::new(pieces, addition.tracks.iter().map(|track| track.id).collect()))
    }

    /// Works out how to change `movie` itself, in the time that the fonts take. A fragmented movie is refused.
    pub fn prepare_in_place(&self, movie: &mut (impl Read + Seek)) -> Result<InPlace> {
        let index = Movie::read(movie, self.limits)?;
        let addition = self.addition(&index)?;
        let (steps, tracks) =
            (Editor::new(&index, movie)?.append(&addition)?, addition.tracks.iter().map(|track| track.id).collect());
        Ok(InPlace { steps, tracks, old_size: index.length, loses_fast_start: index.is_fast_start() })
    }

    /// Works out a file that holds the font tracks alone. Its movie is [`std::io::empty`].
    pub fn prepare_standalone(&self) -> Result<Rewrite> {
        let last = self.tracks.iter().flat_map(FontTrack::units).map(|unit| unit.time).max().unwrap_or_default();
        let end = self.duration.filter(|&duration| duration > last).unwrap_or(last.plus(TAIL));
        let empty = Bytes::from(write::empty_movie(1000, end.to_ticks(1000), self.fragment_length.is_some()));
        let mut rewrite = self.prepare(&mut Cursor::new(&empty))?;
        for piece in &mut rewrite.pieces {
            if let Piece::Copy(range) = piece {
                *piece = Piece::Write(empty.slice(range.start as usize..range.end as usize));
            }
        }
        Ok(rewrite)
    }

    /// Writes a file that holds the font tracks alone.
    pub fn write_standalone(&self, out: impl Write) -> Result<()> {
        self.prepare_standalone()?.write(&mut std::io::empty(), out)
    }

    fn addition(&self, movie: &Movie) -> Result<Addition> {
        if self.tracks.is_empty() {
            return Err(Error::invalid("there is no font track to add"));
        }
        if movie.moov.timescale == 0 {
            return Err(movie.moov.children.parent.error("has a timescale of 0"));
        }
        let mut taken = std::collections::HashSet::new();
        let mut is_free =
            |&id: &TrackId| (1..u32::MAX).contains(&id.get()) && movie.moov.track(id).is_none() && taken.insert(id);
        let kept: Vec<_> = self.tracks.iter().map(|track| track.former_id.filter(&mut is_free)).collect();
        let mut fresh = free_track_ids(&movie.moov).filter(is_free);
        let ids = kept.into_iter().filter_map(|id| id.or_else(|| fresh.next()));
        let tracks = self.tracks.iter().zip(ids).map(|(track, id)| track.to_new_track(id));
        let subtitles = movie.moov.subtitle_tracks().filter(|track| FontEntry::of_track(track).is_none());
        Ok(Addition {
            tracks: tracks.collect::<Result<_>>()?,
            referrers: subtitles.map(|track| track.id).collect(),
            end: movie.duration(),
            fragment_length: self.fragment_length.unwrap_or(Time::MAX),
        })
    }
}

/// Works out `movie` without these font tracks, or without all of them if `tracks` is empty.
pub fn strip(movie: &mut (impl Read + Seek), tracks: &[TrackId], limits: Limits) -> Result<Rewrite> {
    let index = Movie::read(movie, limits)?;
    let fonts = index.moov.tracks.iter().filter(|track| {
        // A track that only may hold fonts goes only if it is named.
        FontEntry::of_track(track)
            .is_some_and(|entries| FontEntry::prove_fonts(track, &entries) || tracks.contains(&track.id))
    });
    let mut removed: Vec<TrackId> = fonts.map(|track| track.id).collect();
    if let Some(other) = tracks.iter().find(|id| !removed.contains(id)) {
        let known = if removed.is_empty() {
            "the movie has none".into()
        } else {
            format!("those are {}", crate::error::listed(&removed))
        };
        return Err(Error::not_found(format!("track {other} is not a font track; {known}")));
    }
    removed.retain(|id| tracks.is_empty() || tracks.contains(id));
    Ok(Rewrite::new(Editor::new(&index, movie)?.remove(&removed)?, removed))
}
