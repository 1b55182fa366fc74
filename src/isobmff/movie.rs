//! A file's index: its top-level boxes, `moov` and fragments. No media is read.

use std::collections::{HashMap, HashSet};
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use bytes::Bytes;

use super::boxes::{Atom, Children, Header};
use super::fragment::{Fragment, Run, TrackState};
use super::track::{Track, known_duration};
use super::{Chunk, Sample};
use crate::error::grouped;
use crate::files::read_range;
use crate::limits::Limit;
use crate::{Error, Limits, Result, Tag, Time, TrackId};

/// What `moov` says.
#[derive(Clone, Debug)]
pub struct Moov {
    pub children: Children,
    payload: Bytes,
    pub timescale: u32,
    /// From `mvhd` or `mehd`, whichever is longer; 0 if unknown.
    pub duration: u64,
    pub next_track_id: u32,
    /// Where `next_track_ID` lies in the file.
    pub next_track_id_field: u64,
    pub tracks: Vec<Track>,
    /// The tracks that cannot be read, and are not among `tracks`.
    pub damage: Vec<Error>,
    pub mvex: Option<Children>,
    /// Each track's place in `tracks`.
    places: HashMap<TrackId, usize>,
}

impl Moov {
    pub fn parse(atom: &Atom) -> Result<Self> {
        let children = atom.children()?;
        if let Some(cmov) = children.get(b"cmov") {
            let message = "the movie header is compressed (`cmov`); remux the file first, as with `ffmpeg -c copy`";
            return Err(Error::unsupported(message).at(cmov.header.offset));
        }
        let (version, mut mvhd) = children.require(b"mvhd")?.full()?;
        mvhd.take(2 * version.width(), "modification_time")?;
        let timescale = mvhd.u32("timescale")?;
        let mut duration = known_duration(mvhd.uint(version.width(), "duration")?, version.width());
        mvhd.take(76, "next_track_ID")?;
        let (next_track_id_field, next_track_id) = (mvhd.offset(), mvhd.u32("next_track_ID")?);
        let (mut tracks, mut damage) = (Vec::new(), Vec::new());
        for trak in children.all(b"trak") {
            Track::parse(trak, timescale).map_or_else(|error| damage.push(error), |track| tracks.push(track));
        }
        let mut places = HashMap::new();
        if let Some((_, twin)) =
            tracks.iter().enumerate().find(|(place, track)| places.insert(track.id, *place).is_some())
        {
            return Err(twin.trak.parent.error(format!("repeats track_ID {}", twin.id)));
        }
        let mvex = children.inside(b"mvex")?;
        if let Some(mehd) = mvex.as_ref().and_then(|mvex| mvex.get(b"mehd")) {
            let (version, mut reader) = mehd.full()?;
            duration =
                duration.max(known_duration(reader.uint(version.width(), "fragment_duration")?, version.width()));
        }
        Ok(Self {
            children,
            payload: atom.payload.clone(),
            timescale,
            duration,
            next_track_id,
            next_track_id_field,
            tracks,
            damage,
            mvex,
            places,
        })
    }

    /// A range of the file that lies in the box's payload.
    pub fn bytes(&self, range: Range<u64>) -> Bytes {
        let start = self.children.parent.payload_offset();
        self.payload.slice((range.start - start) as usize..(range.end - start) as usize)
    }

    pub fn track(&self, id: TrackId) -> Option<&Track> {
        self.places.get(&id).map(|&place| &self.tracks[place])
    }

    /// Subtitle tracks: those with a text handler, chapter lists apart.
    pub fn subtitle_tracks(&self) -> impl Iterator<Item = &Track> {
        let chapters: HashSet<TrackId> = self.tracks.iter().flat_map(|track| track.referenced(b"chap")).collect();
        self.tracks.iter().filter(move |track| {
            matches!(&track.handler.0, b"text" | b"sbtl" | b"subt") && !chapters.contains(&track.id)
        })
    }

    /// What each track's first fragment builds on.
    pub fn fragment_states(&self) -> Result<HashMap<TrackId, TrackState>> {
        let trexes = self.mvex.iter().flat_map(|mvex| mvex.all(b"trex"));
        let mut states: HashMap<_, _> = trexes.map(TrackState::from_trex).collect::<Result<_>>()?;
        for track in &self.tracks {
            states.entry(track.id).or_default().decode_time = track.table().map_or(0, |table| table.duration());
        }
        Ok(states)
    }
}

#[derive(Clone, Debug)]
pub struct Movie {
    pub length: u64,
    pub boxes: Vec<Header>,
    pub moov: Moov,
    pub fragments: Vec<Fragment>,
    /// Faults that leave the rest to be read, but the file must not be edited.
    pub damage: Vec<Error>,
    pub limits: Limits,
    /// The runs of each track, as indices of fragment, `traf` and run.
    runs: HashMap<TrackId, Vec<[usize; 3]>>,
}

impl Movie {
    pub fn read(source: &mut (impl Read + Seek), limits: Limits) -> Result<Self> {
        let length = source.seek(SeekFrom::End(0))?;
        let (boxes, cut) = scan(source, length, &limits)?;
        let mut moovs = boxes.iter().filter(|header| header.kind == b"moov");
        let Some(header) = moovs.next() else {
            return Err(cut.unwrap_or_else(|| no_moov(boxes.iter().map(|header| header.kind))));
        };
        let moov = Moov::parse(&load(source, header, &limits)?)?;
        // A change in place that was stopped leaves a last `moov` that is not yet in use.
        let is_joined = boxes.iter().filter(|header| matches!(&header.kind.0, b"ftyp" | b"moof")).count() > 1;
        let seconds = moovs.filter(|second| is_joined || second.end() < length);
        let mut damage = moov.damage.clone();
        damage.extend(seconds.map(|second| second.error("appears twice; was the file joined from two?")).take(1));
        let (mut states, mut fragments) = (moov.fragment_states()?, Vec::new());
        for header in boxes.iter().filter(|header| header.kind == b"moof") {
            match Fragment::parse(&load(source, header, &limits)?, &mut states) {
                Ok(fragment) => fragments.push(fragment),
                Err(error) => damage.push(error),
            }
        }
        damage.extend(cut);
        let mut runs: HashMap<_, Vec<_>> = HashMap::new();
        for (f, fragment) in fragments.iter().enumerate() {
            for (t, traf) in fragment.trafs.iter().enumerate() {
                runs.entry(traf.track).or_default().extend((0..traf.runs.len()).map(|r| [f, t, r]));
            }
        }
        Ok(Self { length, boxes, moov, fragments, damage, limits, runs })
    }

    /// A second `moov` at the end, which readers pass over.
    pub fn unused_moov(&self) -> Option<&Header> {
        self.boxes.last().filter(|last| last.kind == b"moov" && **last != self.moov.children.parent)
    }

    /// Whether `moov` comes before all media.
    pub fn is_fast_start(&self) -> bool {
        self.boxes
            .iter()
            .find(|header| matches!(&header.kind.0, b"moov" | b"mdat"))
            .is_some_and(|first| first.kind == b"moov")
    }

    /// A track's runs in all fragments.
    pub fn runs(&self, track: TrackId) -> impl Iterator<Item = &Run> {
        self.runs.get(&track).into_iter().flatten().map(|&[f, t, r]| &self.fragments[f].trafs[t].runs[r])
    }

    /// A track's chunks and runs, apart from those that lie in other files.
    pub fn chunks<'a>(&'a self, track: &'a Track) -> impl Iterator<Item = Chunk> {
        let listed = track.table().into_iter().flat_map(|table| table.chunks());
        let all = listed.chain(self.runs(track.id).map(|run| run.chunk.clone()));
        all.filter(|chunk| !track.is_external(chunk.description_index))
    }

    /// The `mdat` whose payload holds `range`.
    pub fn mdat_around(&self, range: &Range<u64>) -> Option<&Header> {
        let header = self.boxes[..self.boxes.partition_point(|header| header.offset < range.start)].last()?;
        (header.kind == b"mdat" && header.payload_offset() <= range.start && range.end <= header.end())
            .then_some(header)
    }

    /// A track's samples, from `moov` and from the fragments. `listed` counts them across tracks.
    pub fn samples(&self, track: &Track, listed: &mut u64) -> Result<Vec<Sample>> {
        let mut samples = table_samples(track, listed, &self.limits)?;
        for run in self.runs(track.id) {
            count_samples(run.count, listed, &self.limits)
                .map_err(|error| error.in_track(track.id).at(run.trun.offset))?;
            samples.extend(run.samples());
        }
        Ok(samples)
    }

    /// When the presentation ends.
    pub fn duration(&self) -> Time {
        let fragmented = self
            .moov
            .tracks
            .iter()
            .filter_map(|track| Some(track.to_presentation(self.runs(track.id).last()?.chunk.end_time)));
        let declared = self.moov.tracks.iter().map(|track| track.duration).max().filter(|_| self.moov.duration == 0);
        fragmented.fold(Time::from_ticks(declared.unwrap_or(self.moov.duration), self.moov.timescale), Time::max)
    }

    /// Reads one sample of `track`, which counts against `limit`.
    pub fn read_sample(
        &self,
        source: &mut (impl Read + Seek),
        track: &Track,
        sample: &Sample,
        limit: Limit,
    ) -> Result<Bytes> {
        track.check_local(sample)?;
        self.check_range(&sample.range(), "the sample")?;
        self.limits.check(limit, "the sample's size", sample.size.into()).map_err(|error| error.at(sample.offset))?;
        read_range(source, sample.range())
    }

    pub fn check_range(&self, range: &Range<u64>, what: &str) -> Result<()> {
        if range.end <= self.length || range.is_empty() {
            return Ok(());
        }
        Err(past_the_end(range, self.length, what))
    }
}

pub fn past_the_end(range: &Range<u64>, length: u64, what: &str) -> Error {
    let (end, length) = (grouped(range.end), grouped(length));
    Error::malformed(format!("{what} ends at byte {end}, but the file has {length} bytes; it is cut short or damaged"))
        .at(range.start)
}

/// Adds `count` to the samples `listed` so far, unless that passes the limit.
pub fn count_samples(count: u32, listed: &mut u64, limits: &Limits) -> Result<()> {
    limits.check(Limit::Entries, "the number of samples", *listed + u64::from(count))?;
    *listed += u64::from(count);
    Ok(())
}

/// The samples that `moov` lists for a track.
pub fn table_samples(track: &Track, listed: &mut u64, limits: &Limits) -> Result<Vec<Sample>> {
    let locate = |error: Error| error.in_track(track.id).at(track.stbl.parent.offset);
    let table = track.table()?;
    if track.timescale == 0 {
        return Err(locate(Error::malformed("`mdhd` has a timescale of 0")));
    }
    count_samples(table.count, listed, limits).map_err(locate)?;
    table.check_times().map_err(locate)?;
    Ok(table.samples())
}

/// Lists the top-level boxes, and the fault that ended the list early.
fn scan(source: &mut (impl Read + Seek), length: u64, limits: &Limits) -> Result<(Vec<Header>, Option<Error>)> {
    let (mut boxes, mut offset) = (Vec::<Header>::new(), 0);
    if length == 0 {
        return Err(Error::malformed("the file is empty"));
    }
    while offset < length {
        let start = read_range(source, offset..length.min(offset + Header::MAX_LENGTH as u64))?;
        if offset == 0 {
            check_signature(&start)?;
        }
        let header =
            Header::parse(&start, offset, length).and_then(|header| header.fits(length, "the file").map(|()| header));
        match header.and_then(check_box_type) {
            Ok(header) => {
                limits.check(Limit::Entries, "the number of top-level boxes", boxes.len() as u64 + 1)?;
                offset = header.end();
                boxes.push(header);
            }
            _ if is_trailer(&start, &boxes) => break,
            Err(error) => return Ok((boxes, Some(error))),
        }
    }
    Ok((boxes, None))
}

pub fn check_box_type(header: Header) -> Result<Header> {
    const COPYRIGHT_SIGN: u8 = 0xA9;
    match header.kind.is_printable() || header.kind.0[0] == COPYRIGHT_SIGN {
        true => Ok(header),
        false => Err(header.error("is not a box type; the file is damaged here")),
    }
}

/// Cameras and taggers leave bytes after a whole, unfragmented movie. They are kept as they are.
fn is_trailer(start: &[u8], before: &[Header]) -> bool {
    let has = |kind: &[u8; 4]| before.iter().any(|header| header.kind == kind);
    let is_structure =
        matches!(start.get(4..8), Some(b"mdat" | b"moov" | b"moof" | b"mfra" | b"meta" | b"sidx" | b"free"));
    let is_padding = start.len() >= 4 && start.iter().all(|&byte| byte == 0);
    has(b"moov") && has(b"mdat") && !is_structure && (!has(b"moof") || is_padding)
}

/// Refuses a file that does not start like an MP4 file, and says what it is.
pub fn check_signature(start: &[u8]) -> Result<()> {
    let first_boxes: [&[u8]; 14] = [
        b"ftyp", b"styp", b"moov", b"moof", b"mdat", b"free", b"skip", b"wide", b"pnot", b"sidx", b"uuid", b"emsg",
        b"junk", b"jP  ",
    ];
    if start.get(4..8).is_some_and(|kind| first_boxes.contains(&kind)) {
        return Ok(());
    }
    let hint = match start {
        [0x1A, 0x45, 0xDF, 0xA3, ..] => "; it is Matroska or WebM, which has font attachments of its own",
        [b'R', b'I', b'F', b'F', ..] => "; it is a RIFF file, such as AVI",
        [0, 1, 0, 0, ..] | [b'O', b'T', b'T', b'O', ..] | [b't', b't', b'c', b'f', ..] | [b'w', b'O', b'F', ..] => {
            "; it is a font"
        }
        _ => "",
    };
    Err(Error::malformed(format!("not an MP4 file: it starts with no known box{hint}")).at(0))
}

pub fn no_moov(kinds: impl Iterator<Item = Tag> + Clone) -> Error {
    let has = |kind: &[u8; 4]| kinds.clone().any(|found| found == kind);
    let why = match () {
        () if has(b"moof") => "it is a media segment; put its initialization segment in front",
        () if has(b"meta") => "it holds still images (HEIF or AVIF), and no tracks",
        () => "it is cut short, or its recording was never finished",
    };
    Error::malformed(format!("the file has no `moov` box: {why}"))
}

/// Reads a top-level box into memory.
pub fn load(source: &mut (impl Read + Seek), header: &Header, limits: &Limits) -> Result<Atom> {
    check_index_size(header, limits)?;
    Ok(Atom::new(*header, read_range(source, header.payload_offset()..header.end())?))
}

pub fn check_index_size(header: &Header, limits: &Limits) -> Result<()> {
    limits
        .check(Limit::IndexBytes, format_args!("the size of {:?}", header.kind), header.size)
        .map_err(|error| error.at(header.offset))
}
