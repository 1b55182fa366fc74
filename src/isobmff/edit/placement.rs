//! Where a new sample goes, so that it lies before the media of its time.

use std::collections::HashSet;

use super::Editor;
use crate::Time;
use crate::isobmff::boxes::Header;

/// How far reordered frames and read-ahead may run before a chunk's decoding times.
const SLACK: Time = Time::from_secs(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In a new `mdat` before all media; listed in `moov`.
    Front,
    /// Between two chunks of this `mdat`; listed in `moov`.
    Between { mdat: Header, offset: u64 },
    /// In the movie's fragment of this index.
    Fragment(usize),
    /// In a new fragment at the end; equal numbers share one.
    NewFragment(u64),
}

impl Place {
    pub fn is_in_moov(self) -> bool {
        matches!(self, Self::Front | Self::Between { .. })
    }
}

/// A place, and the latest time of any media up to the next place.
struct Slot {
    place: Place,
    reaches: Time,
}

pub struct Placement {
    /// In file order, so `reaches` never falls.
    slots: Vec<Slot>,
    /// For a fragmented movie that has no media yet: the length of new fragments.
    fragment_length: Option<Time>,
}

impl Placement {
    pub fn new(editor: &Editor, fragment_length: Time) -> Self {
        let mut slots = chunk_slots(editor);
        let (movie, mut reaches) = (editor.movie, slots.last().map_or(Time::ZERO, |slot| slot.reaches));
        for (index, fragment) in movie.fragments.iter().enumerate() {
            for traf in &fragment.trafs {
                let Some(track) = movie.moov.track(traf.track) else { continue };
                reaches = traf.runs.iter().map(|run| track.to_presentation(run.shown_until())).fold(reaches, Time::max);
            }
            slots.push(Slot { place: Place::Fragment(index), reaches });
        }
        let fragment_length = (slots.is_empty() && movie.moov.mvex.is_some()).then_some(fragment_length);
        Self { slots, fragment_length }
    }

    pub fn of(&self, time: Time) -> Place {
        if let Some(length) = self.fragment_length {
            return Place::NewFragment(time.floor_to(length).as_millis());
        }
        let first_later = if time == Time::ZERO { 0 } else { self.slots.partition_point(|slot| slot.reaches <= time) };
        self.slots.get(first_later).or(self.slots.last()).map_or(Place::Front, |slot| slot.place)
    }
}

fn chunk_slots(editor: &Editor) -> Vec<Slot> {
    let movie = editor.movie;
    // A chapter list spans the movie from its first bytes, and is no media that a font must precede.
    let chapters: HashSet<_> = movie.moov.tracks.iter().flat_map(|track| track.referenced(b"chap")).collect();
    let mut chunks = Vec::new();
    for track in movie.moov.tracks.iter().filter(|track| !chapters.contains(&track.id)) {
        let listed = track.table().into_iter().flat_map(|table| table.chunks());
        let local = listed.filter(|chunk| !chunk.range.is_empty() && !track.is_external(chunk.description_index));
        chunks.extend(local.map(|chunk| (chunk.range.start, track.to_presentation(chunk.end_time).plus(SLACK))));
    }
    chunks.sort_unstable();
    let occupied = editor.occupied(&[]);
    let mut slots: Vec<Slot> = Vec::new();
    for (offset, end) in chunks {
        let is_boundary = occupied.binary_search_by_key(&offset, |range| range.start).is_ok();
        match (slots.last_mut(), movie.mdat_around(&(offset..offset + 1)).filter(|_| is_boundary)) {
            (None, _) => slots.push(Slot { place: Place::Front, reaches: end }),
            (Some(last), Some(&mdat)) if end > last.reaches => {
                slots.push(Slot { place: Place::Between { mdat, offset }, reaches: end })
            }
            (Some(last), _) => last.reaches = last.reaches.max(end),
        }
    }
    // Fragments follow at once, so the slack would pull their first samples into `moov`.
    if !movie.fragments.is_empty() {
        let end = slots.last().map_or(Time::ZERO, |slot| slot.reaches.minus(SLACK));
        slots.iter_mut().for_each(|slot| slot.reaches = slot.reaches.min(end));
    }
    slots
}
