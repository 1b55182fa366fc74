//! Editing a movie by splicing: the output is a list of ranges to copy and bytes to write.

mod add;
mod append;
mod iloc;
mod indexes;
mod offsets;
mod placement;
mod remove;
mod splice;
mod timing;

use std::io::{Read, Seek};
use std::ops::Range;

pub use add::{Addition, NewSample, NewTrack, free_track_ids};
pub use append::Step;
pub use splice::Piece;
use splice::{OffsetMap, Splice};

use super::boxes::Header;
use super::movie::Movie;
use crate::{Error, Result, TrackId};

/// A whole movie, with the boxes outside `moov` and `moof` that hold offsets.
pub struct Editor<'a> {
    movie: &'a Movie,
    indexes: indexes::Indexes,
    ilocs: Vec<iloc::ItemLocations>,
}

impl<'a> Editor<'a> {
    /// Refuses a damaged movie, since nobody could say what an edit would do to it.
    pub fn new(movie: &'a Movie, source: &mut (impl Read + Seek)) -> Result<Self> {
        if let Some(damage) = movie.damage.first() {
            return Err(damage.clone());
        }
        let is_rewritten = |header: &&Header| header.kind == b"moof" || **header == movie.moov.children.parent;
        let rewritten: Vec<&Header> = movie.boxes.iter().filter(is_rewritten).collect();
        for track in &movie.moov.tracks {
            track.table()?;
            for chunk in movie.chunks(track) {
                movie.check_range(&chunk.range, "a chunk of samples").map_err(|error| error.in_track(track.id))?;
                let next = rewritten.get(rewritten.partition_point(|header| header.end() <= chunk.range.start));
                if let Some(header) = next.filter(|header| header.offset < chunk.range.end && !chunk.range.is_empty()) {
                    let message =
                        format!("a chunk of samples overlaps the box {:?}; the movie's offsets are wrong", header.kind);
                    return Err(Error::malformed(message).in_track(track.id).at(chunk.range.start));
                }
            }
        }
        Ok(Self { movie, indexes: indexes::Indexes::read(movie, source)?, ilocs: iloc::find(movie, source)? })
    }

    /// The ranges that samples and items occupy, apart from the tracks in `except`; sorted and joined where they overlap.
    fn occupied(&self, except: &[TrackId]) -> Vec<Range<u64>> {
        let tracks = self.movie.moov.tracks.iter().filter(|track| !except.contains(&track.id));
        let chunks = tracks.flat_map(|track| self.movie.chunks(track)).map(|chunk| chunk.range);
        let items = self.ilocs.iter().flat_map(|iloc| iloc.extents());
        joined(chunks.chain(items).collect(), false)
    }

    /// Plans until sizes settle: an offset that widens moves others, which may widen in turn.
    fn settle(&self, removed: &[TrackId], edit: impl Fn(&mut Splice)) -> Result<Vec<Piece>> {
        let mut map = OffsetMap::default();
        // Every pass but the first two widens a box, and no box narrows again.
        for _ in 0..64 + self.movie.moov.tracks.len() {
            let mut splice = Splice::new(&map);
            edit(&mut splice);
            self.movie.unused_moov().into_iter().for_each(|stale| splice.set(stale.offset + 4, b"free"));
            offsets::move_chunks(&self.movie.moov, &mut splice)?;
            offsets::move_fragments(&self.movie.fragments, removed, &mut splice)?;
            self.indexes.rewrite(self.movie, removed, &mut splice)?;
            self.ilocs.iter().for_each(|iloc| iloc.rewrite(&mut splice));
            let outcome = splice.finish(0..self.movie.length);
            if outcome.map == map {
                return outcome.pieces;
            }
            map = outcome.map;
        }
        Err(Error::unsupported("the movie's offsets depend on each other in a way that does not settle"))
    }
}

/// Sorts ranges, drops empty ones, and joins those that overlap or, if `touching`, meet.
fn joined(mut ranges: Vec<Range<u64>>, touching: bool) -> Vec<Range<u64>> {
    ranges.retain(|range| !range.is_empty());
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let joins = next.start < kept.end || touching && next.start == kept.end;
        if joins {
            kept.end = kept.end.max(next.end);
        }
        joins
    });
    ranges
}
