//! Adds tracks without moving a byte: new samples and a new `moov` go behind the file's end.

use std::collections::HashMap;

use bytes::Bytes;

use super::Editor;
use super::add::Addition;
use super::placement::Place;
use super::splice::{Marker, OffsetMap, Piece, Splice};
use crate::isobmff::boxes::{Header, SizeForm};
use crate::isobmff::write;
use crate::{Error, Result, Tag};

/// One write, which must reach the disk before the next one starts. The movie is whole after each.
#[derive(Clone, Debug)]
pub struct Step {
    pub offset: u64,
    pub data: Vec<Bytes>,
}

impl Step {
    fn new(offset: u64, data: impl Into<Bytes>) -> Self {
        Self { offset, data: vec![data.into()] }
    }

    fn retire(moov: &Header) -> Self {
        Self::new(moov.offset + 4, &b"free"[..])
    }
}

impl Editor<'_> {
    pub fn append(&self, addition: &Addition) -> Result<Vec<Step>> {
        let (movie, old) = (self.movie, &self.movie.moov.children.parent);
        let refuse = |why: &str| {
            Err(Error::unsupported(format!("{why}, so it cannot be changed in place; write a copy instead")))
        };
        let mut steps: Vec<Step> = movie.unused_moov().map(Step::retire).into_iter().collect();
        match movie.boxes.last() {
            _ if movie.moov.mvex.is_some() || !movie.fragments.is_empty() => {
                return refuse("the movie is fragmented, and its `moov` must stay in front");
            }
            Some(last) if last.end() < movie.length => return refuse("the movie ends in bytes that are no box"),
            Some(last) if last.form == SizeForm::ToEnd => match u32::try_from(last.size) {
                Ok(size) => steps.push(Step::new(last.offset, write::words([size]))),
                Err(_) => {
                    return refuse("its last box runs to the end of the file, and has no room for a size past 4 GiB");
                }
            },
            _ => {}
        }
        let samples = || {
            addition.tracks.iter().enumerate().flat_map(|(track, new)| {
                new.samples.iter().enumerate().map(move |(index, sample)| (Marker::Sample { track, index }, sample))
            })
        };
        let mdat = write::header(Tag::new(b"mdat"), samples().map(|(_, sample)| sample.size()).sum(), false);
        let (mut markers, mut end) = (HashMap::new(), movie.length + mdat.len() as u64);
        for (marker, sample) in samples() {
            markers.insert(marker, end);
            end += sample.size();
        }
        // Offsets into the old `moov`, as of `saio`, stay good: its bytes remain.
        let map = OffsetMap::of_markers(markers);
        let mut splice = Splice::new(&map);
        splice.seal(old);
        self.add_to_moov(addition, &self.plan(addition, |_| Place::Front)?, &mut splice);
        let moov = splice.finish(old.range()).pieces?.into_iter().map(|piece| match piece {
            Piece::Write(bytes) => bytes,
            Piece::Copy(range) => movie.moov.bytes(range),
        });
        let mut hiding = [&[0; 4][..], b"free"].concat();
        hiding.resize(mdat.len(), 0);
        let data = samples().flat_map(|(_, sample)| sample.parts.clone()).chain(moov).collect();
        // A `free` box of size 0 hides all that follows, until its header becomes the `mdat`'s.
        // For a moment there are then two `moov`, of which readers take the first.
        steps.extend([
            Step::new(movie.length, hiding),
            Step { offset: movie.length + mdat.len() as u64, data },
            Step::new(movie.length, mdat),
            Step::retire(old),
        ]);
        Ok(steps)
    }
}
