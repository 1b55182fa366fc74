//! `trak`: one track's headers, references, edit list and sample entries.

use super::Sample;
use super::boxes::{Atom, Children};
use super::sample_table::SampleTable;
use crate::reader::be_uint;
use crate::{Error, Result, Tag, Time, TrackId};

#[derive(Clone, Debug)]
pub struct Track {
    pub id: TrackId,
    pub handler: Tag,
    pub timescale: u32,
    /// From `tkhd`, in the movie's timescale; 0 if unknown.
    pub duration: u64,
    pub trak: Children,
    pub mdia: Children,
    pub minf: Children,
    pub stbl: Children,
    pub entries: Vec<Atom>,
    pub references: Vec<Reference>,
    edits: Vec<Edit>,
    /// For each sample entry, whether its data lies in another file.
    external: Vec<bool>,
    /// A fault here spoils this track alone.
    table: Result<SampleTable>,
}

/// One box of `tref`.
#[derive(Clone, Debug)]
pub struct Reference {
    pub atom: Atom,
    pub tracks: Vec<TrackId>,
}

/// An entry of `elst` that shows media.
#[derive(Clone, Copy, Debug)]
struct Edit {
    /// When the presentation reaches it.
    start: Time,
    /// `Time::MAX` for an open-ended edit.
    duration: Time,
    media_time: u64,
}

/// A duration field, where all ones means unknown.
pub fn known_duration(value: u64, width: usize) -> u64 {
    if value == u64::MAX >> (64 - 8 * width) { 0 } else { value }
}

impl Track {
    pub fn parse(atom: &Atom, movie_timescale: u32) -> Result<Self> {
        let trak = atom.children()?;
        let (version, mut tkhd) = trak.require(b"tkhd")?.full()?;
        tkhd.take(2 * version.width(), "modification_time")?;
        let id = TrackId::new(tkhd.u32("track_ID")?);
        tkhd.u32("reserved field")?;
        let duration = known_duration(tkhd.uint(version.width(), "duration")?, version.width());
        Self::parse_media(trak, id, duration, movie_timescale).map_err(|error| error.in_track(id))
    }

    fn parse_media(trak: Children, id: TrackId, duration: u64, movie_timescale: u32) -> Result<Self> {
        let mdia = trak.require(b"mdia")?.children()?;
        let (version, mut mdhd) = mdia.require(b"mdhd")?.full()?;
        mdhd.take(2 * version.width(), "modification_time")?;
        let timescale = mdhd.u32("timescale")?;
        let (_, mut hdlr) = mdia.require(b"hdlr")?.full()?;
        hdlr.u32("pre_defined")?;
        let handler = hdlr.tag("handler_type")?;
        let minf = mdia.require(b"minf")?.children()?;
        let stbl = minf.require(b"stbl")?.children()?;
        let entries = stbl
            .get(b"stsd")
            .map(|stsd| stsd.children_after(8))
            .transpose()?
            .map(|list| list.boxes)
            .unwrap_or_default();
        let references = trak.inside(b"tref")?.into_iter().flat_map(|tref| tref.boxes).map(|atom| Reference {
            tracks: atom.payload.chunks_exact(4).map(|id| TrackId::new(be_uint(id) as u32)).collect(),
            atom,
        });
        Ok(Self {
            id,
            handler,
            timescale,
            duration,
            references: references.collect(),
            edits: parse_edits(&trak, movie_timescale)?,
            external: external_entries(&minf, &entries)?,
            table: SampleTable::parse(&stbl).map_err(|error| error.in_track(id)),
            entries,
            trak,
            mdia,
            minf,
            stbl,
        })
    }

    pub fn table(&self) -> Result<&SampleTable> {
        self.table.as_ref().map_err(Clone::clone)
    }

    /// The tracks that this one refers to as `kind`.
    pub fn referenced<'a>(&'a self, kind: &'a [u8; 4]) -> impl Iterator<Item = TrackId> {
        let of_kind = self.references.iter().filter(move |reference| reference.atom.kind() == kind);
        of_kind.flat_map(|reference| reference.tracks.iter().copied())
    }

    /// Whether the samples of this entry lie in another file.
    pub fn is_external(&self, description_index: u32) -> bool {
        self.external.get((description_index as usize).wrapping_sub(1)) == Some(&true)
    }

    pub fn check_local(&self, sample: &Sample) -> Result<()> {
        match self.is_external(sample.description_index) {
            true => Err(Error::unsupported("the sample lies in another file, which is not opened")),
            false => Ok(()),
        }
    }

    /// When a sample is first presented.
    pub fn presentation_time(&self, sample: &Sample) -> Time {
        self.to_presentation(sample.decode_time.saturating_add_signed(sample.composition_offset))
    }

    /// When the presentation first reaches `media_time`. Media that the edit list skips counts as
    /// reached where the next edit starts, since a font sent there is still needed.
    pub fn to_presentation(&self, media_time: u64) -> Time {
        let into = |edit: &Edit| Time::from_ticks(media_time.saturating_sub(edit.media_time), self.timescale);
        match self.edits.iter().find(|edit| into(edit) < edit.duration).or(self.edits.last()) {
            Some(edit) => edit.start.plus(into(edit)),
            None => Time::from_ticks(media_time, self.timescale),
        }
    }
}

fn parse_edits(trak: &Children, movie_timescale: u32) -> Result<Vec<Edit>> {
    let edts = trak.inside(b"edts")?;
    let Some(elst) = edts.as_ref().and_then(|edts| edts.get(b"elst")) else { return Ok(Vec::new()) };
    let width = elst.full()?.0.width();
    let (mut edits, mut start) = (Vec::new(), Time::ZERO);
    for entry in elst.table(2 * width + 4)?.chunks_exact(2 * width + 4) {
        let duration = Time::from_ticks(be_uint(&entry[..width]), movie_timescale);
        let is_empty = entry[width] & 0x80 != 0;
        if !is_empty {
            let shown = if duration == Time::ZERO { Time::MAX } else { duration };
            edits.push(Edit { start, duration: shown, media_time: be_uint(&entry[width..2 * width]) });
        }
        start = start.plus(duration);
    }
    Ok(edits)
}

fn external_entries(minf: &Children, entries: &[Atom]) -> Result<Vec<bool>> {
    const SELF_CONTAINED: u8 = 1;
    let dinf = minf.inside(b"dinf")?;
    let Some(dref) = dinf.as_ref().and_then(|dinf| dinf.get(b"dref")) else { return Ok(Vec::new()) };
    let locations = dref.children_after(8)?.boxes;
    let is_external = |entry: &Atom| {
        let location = locations.get((be_uint(entry.payload.get(6..8)?) as usize).checked_sub(1)?)?;
        // Some writers leave the flag clear and name no file.
        let names_a_file = location.payload.get(4..)?.iter().any(|&byte| byte != 0);
        Some(location.payload[3] & SELF_CONTAINED == 0 && names_a_file)
    };
    Ok(entries.iter().map(|entry| is_external(entry).unwrap_or(false)).collect())
}
