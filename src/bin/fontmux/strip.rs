//! `fontmux strip`.

use std::path::PathBuf;

use fontmux::demux::{Demuxer, TrackInfo};
use fontmux::{Result, TrackId};

use crate::console::{count, size};
use crate::{Context, Outcome, input, output};

/// Remove font tracks from a movie
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fontmux strip movie.mp4 -o plain.mp4\n  fontmux strip movie.mp4 -o movie.mp4 --track 4"
)]
pub struct Args {
    /// The movie
    movie: PathBuf,
    /// The file to write; it may be the movie
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Remove only this font track [default: all]
    #[arg(long, value_name = "ID")]
    track: Vec<u32>,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let (mut movie, tracks) =
        (input::open_movie(&args.movie)?, args.track.iter().copied().map(TrackId::new).collect::<Vec<_>>());
    let rewrite =
        fontmux::mux::strip(&mut movie, &tracks, context.limits).map_err(|error| error.in_file(&args.movie))?;
    let left = Demuxer::with_limits(&mut movie, context.limits).map_err(|error| error.in_file(&args.movie))?;
    let doubtful =
        left.tracks().iter().map(TrackInfo::id).find(|id| tracks.is_empty() && !rewrite.tracks().contains(id));
    if let Some(id) = doubtful {
        context.console.note(format!("track {id} stays, since it may not hold fonts; --track {id} removes it"));
    } else if rewrite.tracks().is_empty() {
        context.console.note(format!("{} has no font track, so it is copied as it is", args.movie.display()));
    }
    crate::mux::write(&rewrite, &mut movie, &args.output, context)?;
    if !output::is_stdout(&args.output) {
        context.console.summary(format_args!(
            "removed {}; wrote {} ({})",
            count(rewrite.tracks().len(), "font track"),
            args.output.display(),
            size(rewrite.size())
        ))?;
    }
    Ok(Outcome::Done)
}
