//! Adds font tracks to a movie without copying its media.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

use crate::isobmff::edit::Step;
use crate::{Result, TrackId};

/// A few writes that add font tracks to the movie itself. If they stop at any point, the movie plays,
/// with all of the new tracks or with none.
#[derive(Clone, Debug)]
pub struct InPlace {
    pub(super) steps: Vec<Step>,
    pub(super) tracks: Vec<TrackId>,
    pub(super) old_size: u64,
    pub(super) loses_fast_start: bool,
}

impl InPlace {
    /// The tracks that it adds, in the order given.
    pub fn tracks(&self) -> &[TrackId] {
        &self.tracks
    }

    /// The length of the movie afterwards, in bytes.
    pub fn size(&self) -> u64 {
        self.steps
            .iter()
            .map(|step| step.offset + step.data.iter().map(|part| part.len() as u64).sum::<u64>())
            .max()
            .unwrap_or(0)
    }

    /// Whether the movie's index came before its media. Afterwards it comes last, with the fonts.
    pub fn loses_fast_start(&self) -> bool {
        self.loses_fast_start
    }

    /// Changes the file that this was prepared from. If the disk fills, what was appended is cut off again.
    pub fn apply(&self, movie: &mut File) -> Result<()> {
        let mut done = 0;
        let outcome = self.apply_with(movie, |file| file.sync_data().inspect(|()| done += 1));
        if outcome.is_err() && done + 1 < self.steps.len() {
            // The write's own error is the one to report.
            movie.set_len(self.old_size).ok();
        }
        outcome
    }

    /// As [`Self::apply`], on other storage. `sync` returns once all that was written is durable.
    pub fn apply_with<W: Write + Seek>(
        &self,
        movie: &mut W,
        mut sync: impl FnMut(&mut W) -> io::Result<()>,
    ) -> Result<()> {
        for step in &self.steps {
            movie.seek(SeekFrom::Start(step.offset))?;
            step.data.iter().try_for_each(|part| movie.write_all(part))?;
            movie.flush()?;
            sync(movie)?;
        }
        Ok(())
    }
}
