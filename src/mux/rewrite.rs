//! A planned output, and the copy loop that writes it.

use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::isobmff::edit::Piece;
use crate::{Error, Result, TrackId};

/// Progress is reported at least this often, in bytes.
const STEP: u64 = 32 << 20;
const BUFFER: usize = 256 << 10;

/// A changed movie, as ranges of the old one and new bytes between them. It holds no media.
#[derive(Clone, Debug)]
pub struct Rewrite {
    pub(super) pieces: Vec<Piece>,
    tracks: Vec<TrackId>,
}

impl Rewrite {
    pub(super) fn new(pieces: Vec<Piece>, tracks: Vec<TrackId>) -> Self {
        Self { pieces, tracks }
    }

    /// The tracks that it adds, in the order given; or those that it strips.
    pub fn tracks(&self) -> &[TrackId] {
        &self.tracks
    }

    /// The length of the output, in bytes.
    pub fn size(&self) -> u64 {
        self.pieces.iter().map(Piece::length).sum()
    }

    /// Writes the output. `movie` is the one that this was prepared from.
    pub fn write(&self, movie: &mut (impl Read + Seek), out: impl Write) -> Result<()> {
        self.write_with_progress(movie, out, |_| {})
    }

    /// As [`Self::write`], and tells `progress` how many bytes are done.
    pub fn write_with_progress(
        &self,
        movie: &mut (impl Read + Seek),
        out: impl Write,
        mut progress: impl FnMut(u64),
    ) -> Result<()> {
        let (mut out, mut done) = (BufWriter::with_capacity(BUFFER, out), 0);
        let mut window = Window { range: 0..0, data: Vec::new() };
        for piece in &self.pieces {
            match piece {
                Piece::Write(bytes) => out.write_all(bytes)?,
                Piece::Copy(range) if piece.length() <= BUFFER as u64 / 4 => {
                    out.write_all(window.get(movie, range)?)?
                }
                Piece::Copy(range) => {
                    movie.seek(SeekFrom::Start(range.start))?;
                    for start in range.clone().step_by(STEP as usize) {
                        let length = STEP.min(range.end - start);
                        // Between two files, the kernel does this copy.
                        if io::copy(&mut movie.by_ref().take(length), &mut out)? < length {
                            return Err(shrank(start));
                        }
                        progress(done + start + length - range.start);
                    }
                }
            }
            done += piece.length();
            progress(done);
        }
        Ok(out.flush()?)
    }
}

/// Serves the many short ranges between the changed fields of fragments from one read.
struct Window {
    range: Range<u64>,
    data: Vec<u8>,
}

impl Window {
    fn get(&mut self, movie: &mut (impl Read + Seek), wanted: &Range<u64>) -> Result<&[u8]> {
        if wanted.start < self.range.start || wanted.end > self.range.end {
            movie.seek(SeekFrom::Start(wanted.start))?;
            self.data.clear();
            self.data.reserve(BUFFER / 4);
            let length = movie.take(BUFFER as u64 / 4).read_to_end(&mut self.data)?;
            self.range = wanted.start..wanted.start + length as u64;
        }
        let inside = (wanted.start - self.range.start) as usize..(wanted.end - self.range.start) as usize;
        self.data.get(inside).ok_or_else(|| shrank(wanted.start))
    }
}

fn shrank(offset: u64) -> Error {
    Error::malformed("the movie became shorter while it was being copied").at(offset)
}
