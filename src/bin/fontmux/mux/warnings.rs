//! What an author should hear about the tracks that `mux` writes.

use std::collections::{BTreeSet, HashSet};
use std::fs::File;

use fontmux::assembler::{LogicalFont, Timeline};
use fontmux::check::Checker;
use fontmux::demux::Demuxer;
use fontmux::mux::FontTrack;
use fontmux::stream::{AccessUnit, Delivery, FontReference, SubsetId};
use fontmux::text::Subtitles;
use fontmux::{Limits, Remark, Severity, Time, TrackId};

use super::Tracks;
use crate::console::count;

fn units(tracks: &[FontTrack]) -> impl Iterator<Item = &AccessUnit> {
    tracks.iter().flat_map(FontTrack::units).map(|timed| &timed.unit)
}

pub fn late_units(tracks: &[FontTrack], duration: Option<Time>) -> Option<Remark> {
    let end = duration.filter(|&end| end > Time::ZERO)?;
    let late = tracks.iter().flat_map(FontTrack::units).filter(|unit| unit.time > end).count();
    (late > 0).then(|| Remark::warning(format!("{} would come after the movie's end at {end}", count(late, "unit"))))
}

pub fn carried_already(tracks: &[FontTrack], existing: &[Delivery]) -> Vec<Remark> {
    let mut names: HashSet<&String> = units(tracks).map(|unit| &unit.font_name).collect();
    let warn = |Delivery { stream, unit, .. }: &Delivery| {
        let (name, track) = (&unit.font_name, stream.track);
        Remark::warning(format!("track {track} carries {name:?} already, and stays; `fontmux strip` removes it"))
    };
    existing.iter().filter(|old| names.remove(&old.unit.font_name)).map(warn).collect()
}

/// A whole font goes byte for byte, and so with whatever faults it has.
pub fn faulty_fonts(tracks: &[FontTrack], limits: Limits) -> Vec<Remark> {
    let mut seen = HashSet::new();
    let whole = units(tracks).filter(|unit| unit.subset_id == SubsetId::COMPLETE && !unit.is_opaque());
    let warn = |unit: &AccessUnit| {
        let report = Checker::new().limits(limits).check_font(unit.font_data.clone());
        let error = report.findings.into_iter().find(|finding| finding.rule.severity == Severity::Error)?;
        Some(Remark::warning(format!(
            "{:?} is faulty, and will fail `fontmux check`: {}",
            unit.font_name, error.message
        )))
    };
    whole.filter(|unit| seen.insert(unit.font_data.as_ptr_range())).filter_map(warn).collect()
}

/// The references with a track, an object descriptor or a subset in a movie's subtitles, as far as those can be read.
pub fn references_in(movie: &mut Demuxer<File>) -> Vec<FontReference> {
    let subtitles = Subtitles::from_movie(movie).unwrap_or_default();
    let runs = subtitles.iter().flat_map(|track| &track.cues).flat_map(|cue| &cue.runs);
    let families: BTreeSet<&String> = runs.flat_map(|run| run.font.families.iter()).collect();
    let references = families.into_iter().filter_map(|family| family.parse::<FontReference>().ok());
    references.filter(FontReference::is_qualified).collect()
}

/// Text may name a track, which has its ID only once it is written.
pub fn unresolved(tracks: &Tracks, ids: &[TrackId], existing: Vec<Delivery>) -> Vec<Remark> {
    if tracks.references.is_empty() {
        return Vec::new();
    }
    let numbered = tracks.tracks.iter().zip(ids);
    let new = numbered.flat_map(|(track, &id)| track.units().iter().map(move |unit| unit.clone().on(id.into())));
    let fonts = Timeline::new(existing.into_iter().chain(new)).history();
    let unmatched = tracks.references.iter().filter_map(|reference| LogicalFont::select(&fonts, reference).err());
    unmatched.map(|error| Remark::warning(format!("a reference in the text will not resolve: {error}"))).collect()
}
