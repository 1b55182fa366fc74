//! `fontmux mux`.

mod args;
mod tracks;
mod warnings;

use std::fmt::Write;
use std::fs::{File, TryLockError};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use fontmux::demux::Demuxer;
use fontmux::mux::{FontTrack, Muxer, Rewrite};
use fontmux::stream::TimedUnit;
use fontmux::{Error, Remark, Result, TrackId};
use serde_json::json;

pub use args::Args;
use tracks::Tracks;

use crate::console::{self, count, size};
use crate::{Context, Outcome, input, invalid, json, output};

/// What was, or would be, written.
struct Written {
    ids: Vec<TrackId>,
    size: u64,
}

pub fn run(args: &Args, matches: &ArgMatches, context: &Context) -> Result<Outcome> {
    if args.fragment.is_some_and(|length| length.as_millis() == 0) {
        return Err(invalid("--fragment must be at least a millisecond"));
    }
    let real = |path: &Option<PathBuf>| path.as_ref()?.canonicalize().ok();
    if args.fragment.is_some() && real(&args.movie).is_some_and(|movie| Some(movie) == real(&args.output)) {
        return Err(invalid(
            "--fragment writes a file of fonts alone, which would replace the movie; name another output",
        ));
    }
    if args.json && !args.dry_run && args.output.as_deref().is_some_and(output::is_stdout) {
        return Err(invalid("the movie and the JSON cannot both go to standard output"));
    }
    let open = |path| input::open_movie(path).and_then(|_| Demuxer::open_with_limits(path, context.limits));
    let mut demuxer = args.movie.as_deref().map(open).transpose()?;
    let mut tracks = Tracks::gather(args, matches, demuxer.as_mut(), context)?;
    let duration = demuxer.as_ref().map(Demuxer::duration);
    let mut existing = Vec::new();
    if let Some(mut movie) = demuxer.filter(|_| args.fragment.is_none()) {
        existing = movie.read_all().deliveries;
        tracks.references.extend(if args.subsets() { Vec::new() } else { warnings::references_in(&mut movie) });
    }
    tracks.remarks.extend(warnings::late_units(&tracks.tracks, duration));
    tracks.remarks.extend(warnings::carried_already(&tracks.tracks, &existing));
    tracks.remarks.extend(warnings::faulty_fonts(&tracks.tracks, context.limits));
    tracks.remarks.iter().for_each(|remark| context.console.remark(remark));
    let shown = tracks.remarks.len();

    let muxer = tracks
        .tracks
        .iter()
        .cloned()
        .fold(Muxer::new().limits(context.limits).duration(duration.unwrap_or(tracks.end)), Muxer::track);
    let written = match (&args.movie, args.fragment) {
        (Some(movie), None) if args.in_place => {
            in_place(&muxer, movie, args.dry_run, &mut tracks.remarks).map_err(|error| error.in_file(movie))?
        }
        (Some(movie), None) => {
            let mut file = input::open_movie(movie)?;
            copy(&muxer.prepare(&mut file).map_err(|error| error.in_file(movie))?, &mut file, args, context)?
        }
        (_, length) => copy(
            &length.into_iter().fold(muxer, Muxer::fragment_length).prepare_standalone()?,
            &mut std::io::empty(),
            args,
            context,
        )?,
    };
    tracks.remarks.extend(warnings::unresolved(&tracks, &written.ids, existing));
    tracks.remarks[shown..].iter().for_each(|remark| context.console.remark(remark));
    if !args.output.as_deref().is_some_and(output::is_stdout) || args.dry_run {
        report(args, &tracks, &written, context)?;
    }
    Ok(Outcome::Done)
}

fn copy(rewrite: &Rewrite, movie: &mut (impl Read + Seek), args: &Args, context: &Context) -> Result<Written> {
    if let Some(path) = args.output.as_ref().filter(|_| !args.dry_run) {
        write(rewrite, movie, path, context)?;
    }
    Ok(Written { ids: rewrite.tracks().to_vec(), size: rewrite.size() })
}

/// Writes a changed movie, with a progress bar.
pub fn write(rewrite: &Rewrite, movie: &mut (impl Read + Seek), path: &Path, context: &Context) -> Result<()> {
    let bar = context.console.progress(rewrite.size());
    output::write(path, |file| rewrite.write_with_progress(movie, file, |done| bar.set_position(done)))
}

fn in_place(muxer: &Muxer, path: &Path, dry_run: bool, remarks: &mut Vec<Remark>) -> Result<Written> {
    let mut file = File::options().read(true).write(!dry_run).open(path)?;
    // A file system without locks is no reason to refuse.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(Error::new(fontmux::ErrorKind::Io, "another program has locked the movie"));
    }
    let change = muxer.prepare_in_place(&mut file)?;
    if !dry_run {
        let _to_the_end = output::uninterrupted();
        change.apply(&mut file)?;
    }
    if change.loses_fast_start() {
        remarks.push(Remark::warning(
            "--in-place costs this movie its fast start: its index and fonts now come last; -o keeps them in front",
        ));
    }
    Ok(Written { ids: change.tracks().to_vec(), size: change.size() })
}

fn report(args: &Args, tracks: &Tracks, written: &Written, context: &Context) -> Result<()> {
    let target =
        args.output.as_ref().or(args.movie.as_ref().filter(|_| args.in_place)).map(|path| path.display().to_string());
    let numbered = || tracks.tracks.iter().zip(&written.ids);
    if args.json {
        let describe = |(track, id): (&FontTrack, &TrackId)| {
            let unit = |TimedUnit { time, unit, .. }: &TimedUnit| {
                Ok(json::unit(*time, unit.is_random_access_point(), unit.size(track.unit_format())?, unit))
            };
            let units = track.units().iter().map(unit).collect::<Result<Vec<_>>>()?;
            Ok(
                json!({"id": id.get(), "carriage": track.carriage().to_string(), "unit_format": json::unit_format(track.unit_format()), "units": units}),
            )
        };
        let described = numbered().map(describe).collect::<Result<Vec<_>>>()?;
        return context.console.json(&json!({"output": target, "dry_run": args.dry_run, "size": written.size, "tracks": described, "remarks": json::remarks(&tracks.remarks)}));
    }
    let mut text = String::new();
    for (track, id) in numbered() {
        let mut seen = std::collections::HashSet::new();
        for first in track.units().iter().map(|timed| &timed.unit).filter(|unit| seen.insert(&unit.font_name)) {
            let sizes: Vec<usize> = track
                .units()
                .iter()
                .filter(|timed| timed.unit.font_name == first.font_name)
                .map(|timed| timed.unit.font_data.len())
                .collect();
            let units = if sizes.len() > 1 {
                format!(" in {}, the first {}", count(sizes.len(), "unit"), size(sizes[0]))
            } else {
                String::new()
            };
            writeln!(
                text,
                "track {id}: {} ({}), {}{units}",
                console::name(&first.font_name),
                crate::inspect::kind(first),
                size(sizes.iter().sum::<usize>())
            )
            .ok();
        }
    }
    let verb = if args.dry_run { "would write" } else { "wrote" };
    context.console.summary(format_args!(
        "{text}{verb} {} ({})",
        target.as_deref().unwrap_or("a file"),
        size(written.size)
    ))
}
