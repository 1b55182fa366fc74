//! Adds tracks to a movie.

use std::collections::BTreeMap;

use bytes::Bytes;

use super::Editor;
use super::placement::{Place, Placement};
use super::splice::{Marker, Piece, Splice};
use super::timing::Timing;
use crate::isobmff::boxes::{Children, Header};
use crate::isobmff::fragment::Base;
use crate::isobmff::movie::Moov;
use crate::isobmff::track::Track;
use crate::isobmff::{Sample, write};
use crate::{Result, Tag, Time, TrackId};

pub struct NewSample {
    pub time: Time,
    pub sync: bool,
    pub description_index: u32,
    /// A header and a payload, kept apart so that the payload is never copied.
    pub parts: [Bytes; 2],
}

impl NewSample {
    pub fn size(&self) -> u64 {
        self.parts.iter().map(|part| part.len() as u64).sum()
    }
}

pub struct NewTrack {
    pub id: TrackId,
    pub handler: Tag,
    pub name: &'static str,
    /// Whole sample entry boxes.
    pub entries: Vec<Vec<u8>>,
    /// In order of time.
    pub samples: Vec<NewSample>,
    /// The references that each track in [`Addition::referrers`] gets to this one.
    pub referenced_as: Vec<Tag>,
}

pub struct Addition {
    pub tracks: Vec<NewTrack>,
    pub referrers: Vec<TrackId>,
    /// When the last samples end.
    pub end: Time,
    /// The length of new fragments, in a fragmented movie that has none yet.
    pub fragment_length: Time,
}

/// IDs for new tracks: from `next_track_ID` on, and the lowest free ones once those run out.
pub fn free_track_ids(moov: &Moov) -> impl Iterator<Item = TrackId> {
    let highest = moov.tracks.iter().map(|track| track.id.get()).max().unwrap_or(0);
    let declared = if moov.next_track_id == u32::MAX { 0 } else { moov.next_track_id };
    let first = declared.max(highest.saturating_add(1));
    (first..u32::MAX).chain(1..first).map(TrackId::new).filter(|&id| moov.track(id).is_none())
}

/// A new track, with each sample timed and placed.
pub(super) struct Planned<'a> {
    number: usize,
    track: &'a NewTrack,
    places: Vec<Place>,
    /// The empty edit, in the movie's timescale.
    delay: u64,
    timing: Timing,
}

/// Samples of one track that share a place and a sample entry.
struct Group<'a> {
    planned: &'a Planned<'a>,
    indices: std::ops::Range<usize>,
}

impl Planned<'_> {
    fn listed(&self) -> usize {
        self.places.partition_point(|place| place.is_in_moov())
    }

    fn located(&self, indices: std::ops::Range<usize>, splice: &Splice) -> Vec<Sample> {
        let offset = |index| splice.map.marker(Marker::Sample { track: self.number, index });
        indices.map(|index| Sample { offset: offset(index), ..self.timing.samples[index] }).collect()
    }

    fn insert_sample(&self, index: usize, ancestors: &[Header], offset: u64, splice: &mut Splice) {
        let [header, payload] = self.track.samples[index].parts.clone();
        splice.insert(ancestors, offset, header, Some(Marker::Sample { track: self.number, index }));
        splice.insert(ancestors, offset, payload, None);
    }
}

impl Editor<'_> {
    pub fn add(&self, addition: &Addition) -> Result<Vec<Piece>> {
        let placement = Placement::new(self, addition.fragment_length);
        let planned = self.plan(addition, |time| placement.of(time))?;
        self.settle(&[], |splice| {
            self.add_to_moov(addition, &planned, splice);
            self.indexes.add(self.movie, addition.tracks.iter().map(|track| track.id), splice);
            self.add_listed_samples(&planned, splice);
            self.add_fragment_samples(&planned, splice);
        })
    }

    pub(super) fn plan<'a>(&self, addition: &'a Addition, place: impl Fn(Time) -> Place) -> Result<Vec<Planned<'a>>> {
        let timescale = self.movie.moov.timescale;
        let plan = |(number, track): (usize, &'a NewTrack)| {
            let places: Vec<Place> = track.samples.iter().map(|sample| place(sample.time)).collect();
            // A sample table starts at media time 0; only a fragment can start later by itself.
            let first = track.samples.first().filter(|_| places[0].is_in_moov());
            let delay = first.map_or(0, |first| first.time.floor_ticks(timescale));
            let timing = Timing::new(&track.samples, Time::from_ticks(delay, timescale), addition.end)?;
            Ok(Planned { number, track, places, delay, timing })
        };
        addition.tracks.iter().enumerate().map(plan).collect()
    }

    pub(super) fn add_to_moov(&self, addition: &Addition, planned: &[Planned], splice: &mut Splice) {
        self.add_traks(planned, splice);
        for track in addition.referrers.iter().filter_map(|&id| self.movie.moov.track(id)) {
            add_references(self.movie.moov.children.parent, track, &addition.tracks, splice);
        }
    }

    fn add_traks(&self, planned: &[Planned], splice: &mut Splice) {
        let moov = &self.movie.moov;
        let trak = |planned: &Planned| {
            let Planned { track, timing, delay, .. } = planned;
            let length = |count| timing.end(count).to_ticks(moov.timescale).max((count > 0).into());
            write::Trak {
                id: track.id,
                handler: track.handler,
                name: track.name,
                timescale: timing.timescale,
                delay: *delay,
                shown: length(track.samples.len()),
                duration: delay + length(planned.listed()),
                entries: &track.entries,
                samples: &planned.located(0..planned.listed(), splice),
            }
            .to_bytes()
        };
        let traks: Vec<u8> = planned.iter().flat_map(trak).collect();
        append(&[], &moov.children, [b"trak", b"mvhd"], traks, splice);
        if let Some(mvex) = &moov.mvex {
            let trexes: Vec<u8> = planned.iter().flat_map(|planned| write::trex(planned.track.id)).collect();
            append(&[moov.children.parent], mvex, [b"trex", b"mehd"], trexes, splice);
        }
        let next = planned.iter().map(|planned| planned.track.id.get() + 1).fold(moov.next_track_id, u32::max);
        splice.set(moov.next_track_id_field, &next.to_be_bytes());
    }

    fn add_listed_samples(&self, planned: &[Planned], splice: &mut Splice) {
        let mut listed: Vec<_> =
            planned.iter().flat_map(|planned| (0..planned.listed()).map(move |index| (planned, index))).collect();
        listed.sort_by_key(|&(planned, index)| planned.track.samples[index].time);
        let in_front = listed.iter().filter(|&&(planned, index)| planned.places[index] == Place::Front);
        let sizes: Vec<u64> = in_front.map(|&(planned, index)| planned.track.samples[index].size()).collect();
        let front = if sizes.is_empty() { 0 } else { self.front(splice) };
        if !sizes.is_empty() {
            splice.insert(&[], front, write::header(Tag::new(b"mdat"), sizes.iter().sum(), false), None);
        }
        for (planned, index) in listed {
            match planned.places[index] {
                Place::Between { mdat, offset } => planned.insert_sample(index, &[mdat], offset, splice),
                _ => planned.insert_sample(index, &[], front, splice),
            }
        }
    }

    /// Where a new first `mdat` goes. QuickTime's `wide` stays beside the `mdat` that it is spare room for.
    fn front(&self, splice: &mut Splice) -> u64 {
        let boxes = &self.movie.boxes;
        match boxes.iter().position(|header| matches!(&header.kind.0, b"mdat" | b"moof")) {
            Some(index) if index > 0 && boxes[index - 1].kind == b"wide" => boxes[index - 1].offset,
            Some(index) => boxes[index].offset,
            None => self.after_last(splice),
        }
    }

    /// The end of the file's boxes, or the start of an `mfra`, which must stay last.
    fn after_last(&self, splice: &mut Splice) -> u64 {
        match self.movie.boxes.last() {
            Some(last) if last.kind == b"mfra" => last.offset,
            last => last.inspect(|last| splice.seal(last)).map_or(0, Header::end),
        }
    }

    fn add_fragment_samples(&self, planned: &[Planned], splice: &mut Splice) {
        let (mut existing, mut new) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        for planned in planned {
            let key = |index: usize| (planned.places[index], planned.track.samples[index].description_index);
            let indices: Vec<usize> = (planned.listed()..planned.places.len()).collect();
            for run in indices.chunk_by(|&a, &b| key(a) == key(b)) {
                let group = Group { planned, indices: run[0]..run[0] + run.len() };
                match planned.places[run[0]] {
                    Place::Fragment(index) => existing.entry(index).or_default().push(group),
                    Place::NewFragment(number) => new.entry(number).or_default().push(group),
                    Place::Front | Place::Between { .. } => {}
                }
            }
        }
        existing.iter().for_each(|(&index, groups)| self.join_fragment(index, groups, splice));
        for (number, groups) in new.values().enumerate() {
            let (offset, marker) = (self.after_last(splice), Marker::Moof(number));
            let trafs = trafs(groups, splice.map.marker(marker), false, &self.movie.moov.children.parent, splice);
            splice.insert(&[], offset, write::moof(number as u32 + 1, &trafs), Some(marker));
            insert_groups(groups, None, offset, splice);
        }
    }

    /// The new `traf`s go last, where no other one's implicit base depends on them; their data goes first.
    fn join_fragment(&self, index: usize, groups: &[Group], splice: &mut Splice) {
        let fragment = &self.movie.fragments[index];
        let moof = fragment.moof;
        let explicit_base = fragment.trafs.iter().any(|traf| matches!(traf.base, Base::Explicit { .. }));
        let trafs = trafs(groups, splice.map.get(moof.offset), explicit_base, &moof, splice);
        match fragment.trafs.last() {
            // ffmpeg takes the last `traf`'s sample entry to say whether the others are encrypted.
            Some(last)
                if last.base != Base::Implicit && last.runs.iter().any(|run| run.chunk.description_index != 1) =>
            {
                splice.insert(&[moof], last.traf.offset, trafs, None);
                splice.trafs_before_last.insert(moof.offset, groups.len());
            }
            Some(last) => splice.insert_after(&[moof], &last.traf, trafs),
            None => splice.insert(&[moof], moof.end(), trafs, None),
        }
        let later = &self.movie.boxes[self.movie.boxes.partition_point(|header| header.offset <= moof.offset)..];
        match later.iter().take_while(|header| header.kind != b"moof").find(|header| header.kind == b"mdat") {
            Some(mdat) => insert_groups(groups, Some(*mdat), mdat.payload_offset(), splice),
            None => {
                splice.seal(&moof);
                insert_groups(groups, None, moof.end(), splice);
            }
        }
    }
}

fn trafs(groups: &[Group], moof_offset: u64, explicit_base: bool, blamed: &Header, splice: &mut Splice) -> Vec<u8> {
    let mut out = Vec::new();
    for Group { planned, indices } in groups {
        match write::traf(planned.track.id, &planned.located(indices.clone(), splice), moof_offset, explicit_base) {
            Some(traf) => out.extend(traf),
            None => splice.overflow(blamed, "data_offset"),
        }
    }
    out
}

/// Inserts samples into `mdat`, or into a new one.
fn insert_groups(groups: &[Group], mdat: Option<Header>, offset: u64, splice: &mut Splice) {
    if mdat.is_none() {
        let samples = groups.iter().flat_map(|group| &group.planned.track.samples[group.indices.clone()]);
        splice.insert(&[], offset, write::header(Tag::new(b"mdat"), samples.map(NewSample::size).sum(), false), None);
    }
    for Group { planned, indices } in groups {
        indices.clone().for_each(|index| planned.insert_sample(index, mdat.as_slice(), offset, splice));
    }
}

/// Inserts after the last child of the first of `kinds` that is there.
fn append<const N: usize>(
    ancestors: &[Header],
    parent: &Children,
    kinds: [&[u8; 4]; N],
    content: Vec<u8>,
    splice: &mut Splice,
) {
    let ancestors = [ancestors, &[parent.parent]].concat();
    match kinds.iter().find_map(|kind| parent.all(kind).last()).or(parent.boxes.last()) {
        Some(sibling) => splice.insert_after(&ancestors, &sibling.header, content),
        None => splice.insert(&ancestors, parent.parent.payload_offset(), content, None),
    }
}

fn add_references(moov: Header, track: &Track, new: &[NewTrack], splice: &mut Splice) {
    let mut by_kind = BTreeMap::<Tag, Vec<u32>>::new();
    for target in new {
        target.referenced_as.iter().for_each(|&kind| by_kind.entry(kind).or_default().push(target.id.get()));
    }
    let (tref, mut boxes) = (track.trak.inside(b"tref").ok().flatten(), Vec::new());
    for (kind, ids) in by_kind {
        match tref.as_ref().and_then(|tref| Some((tref.parent, tref.get(&kind.0)?.header))) {
            Some((tref, list)) => {
                splice.insert(&[moov, track.trak.parent, tref, list], list.end(), write::words(ids), None)
            }
            None => boxes.extend(write::boxed(&kind.0, &write::words(ids))),
        }
    }
    match tref {
        _ if boxes.is_empty() => {}
        Some(tref) => append(&[moov, track.trak.parent], &tref, [], boxes, splice),
        None => append(&[moov], &track.trak, [b"tkhd"], write::boxed(b"tref", &boxes), splice),
    }
}
