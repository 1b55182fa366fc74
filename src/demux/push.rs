//! Reads font tracks from bytes as they arrive.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::{TrackInfo, Units, object_ids};
use crate::isobmff::Sample;
use crate::isobmff::boxes::{Atom, Header, SizeForm};
use crate::isobmff::fragment::{Fragment, TrackState};
use crate::isobmff::movie::{
    Moov, check_box_type, check_index_size, check_signature, count_samples, no_moov, past_the_end, table_samples,
};
use crate::limits::Limit;
use crate::{Error, Limits, Result, Tag, TrackId};

/// A demuxer with no I/O of its own: bytes go in, in any pieces, and units come out as soon as they are whole.
///
/// It takes a fast-start file, or an initialization segment followed by media segments from any one
/// of them on. Other media passes by without being held. A caller that can seek asks
/// [`needs`](Self::needs) what to fetch next, and can then read a file whose `moov` comes last too.
///
/// ```no_run
/// use std::io::Read;
///
/// let (mut demuxer, mut buffer) = (fontmux::demux::PushDemuxer::new(), [0; 4096]);
/// while let length @ 1.. = std::io::stdin().read(&mut buffer)? {
///     for delivery in demuxer.push(&buffer[..length])?.deliveries {
///         println!("{} at {}", delivery.unit.font_name, delivery.time);
///     }
/// }
/// # Ok::<(), fontmux::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct PushDemuxer {
    limits: Limits,
    position: u64,
    /// What is awaited, by the next byte that each needs and then by age.
    wants: BTreeMap<(u64, u64), Want>,
    /// Samples that had passed before their index was read.
    missed: Vec<Want>,
    serial: u64,
    moov: Option<Moov>,
    states: HashMap<TrackId, TrackState>,
    tracks: Vec<TrackInfo>,
    /// The types of top-level box so far, and the last box.
    kinds: Vec<Tag>,
    last_box: Option<Header>,
    /// Samples listed, and bytes that samples have taken beyond what was pushed.
    listed: u64,
    overlap: i64,
    failure: Option<Error>,
}

#[derive(Debug)]
struct Want {
    range: Range<u64>,
    data: Vec<u8>,
    purpose: Purpose,
}

#[derive(Clone, Copy, Debug)]
enum Purpose {
    Header,
    Payload(Header),
    FontSample { track: usize, index: usize },
    ObjectDescriptors(TrackId),
}

impl Want {
    fn next(&self) -> u64 {
        self.range.start + self.data.len() as u64
    }
}

impl PushDemuxer {
    /// A demuxer at the start of a file.
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`Self::new`], with other limits.
    pub fn with_limits(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// The font tracks, with the samples listed so far; `None` until `moov` has been read.
    pub fn tracks(&self) -> Option<&[TrackInfo]> {
        self.moov.as_ref().map(|_| &self.tracks[..])
    }

    /// The offset that the next pushed byte is taken to have.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next range that matters; `None` once every unit has come.
    ///
    /// If it starts ahead of [`position`](Self::position), the bytes between may be skipped with
    /// [`seek`](Self::seek). If it starts behind, only a seek can get it. The range may end past the file.
    pub fn needs(&self) -> Option<Range<u64>> {
        let wants = self.wants.values().next().into_iter().chain(&self.missed);
        let first = wants.min_by_key(|want| want.next()).map(|want| want.next()..want.range.end);
        first.or((self.serial == 0).then_some(0..8))
    }

    /// Says that the next pushed byte has this offset.
    pub fn seek(&mut self, offset: u64) {
        self.position = offset;
        std::mem::take(&mut self.missed).into_iter().for_each(|want| self.await_bytes(want));
    }

    /// Says that the next pushed byte starts a media segment and has this offset. Half-read units are dropped.
    pub fn start_segment(&mut self, offset: u64) {
        (self.wants, self.missed, self.last_box) = Default::default();
        self.position = offset;
        self.await_header(offset);
    }

    /// Takes the next bytes. A damaged unit is reported and passed over; an error means that the
    /// stream is no movie, and is final.
    pub fn push(&mut self, data: &[u8]) -> Result<Units> {
        self.failure.clone().map_or(Ok(()), Err)?;
        if self.serial == 0 {
            self.await_header(0);
        }
        let (start, mut units) = (self.position, Units::default());
        self.position = start.saturating_add(data.len() as u64);
        self.overlap = self.overlap.saturating_sub(data.len() as i64);
        self.serve(start, data, &mut units).inspect_err(|error| self.failure = Some(error.clone()))?;
        Ok(units)
    }

    /// Ends the input, and reports what never came.
    pub fn finish(&mut self) -> Result<Units> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let mut units = Units::default();
        let is_open_ended =
            |want: &Want| matches!(want.purpose, Purpose::Payload(header) if header.form == SizeForm::ToEnd);
        let (open_ended, mut rest): (Vec<_>, Vec<_>) =
            std::mem::take(&mut self.wants).into_values().partition(is_open_ended);
        open_ended.into_iter().try_for_each(|want| self.complete(want, &mut units))?;
        rest.extend(std::mem::take(&mut self.wants).into_values().chain(std::mem::take(&mut self.missed)));
        let cut = self
            .last_box
            .filter(|header| header.form != SizeForm::ToEnd)
            .and_then(|header| header.fits(self.position.max(header.offset), "the file").err());
        if self.moov.is_none() {
            let empty = (self.position == 0).then(|| Error::malformed("the file is empty"));
            let not_a_movie =
                rest.iter().find(|want| want.range.start == 0).and_then(|want| check_signature(&want.data).err());
            return Err(empty.or(not_a_movie).or(cut).unwrap_or_else(|| no_moov(self.kinds.iter().copied())));
        }
        units.damage.extend(
            cut.filter(|_| rest.iter().any(|want| matches!(want.purpose, Purpose::Header | Purpose::Payload(_)))),
        );
        for want in rest {
            let Purpose::FontSample { track, index } = want.purpose else { continue };
            let error = match want.range.end > self.position {
                true => past_the_end(&want.range, self.position, "the sample"),
                false => Error::unsupported(
                    "the sample had passed before its index came; this file needs a reader that can seek",
                ),
            };
            units.damage.push(self.tracks[track].locate(index, error));
        }
        Ok(units)
    }

    fn await_bytes(&mut self, want: Want) {
        self.serial += 1;
        self.wants.insert((want.next(), self.serial), want);
    }

    fn await_header(&mut self, offset: u64) {
        self.await_bytes(Want { range: offset..offset.saturating_add(8), data: Vec::new(), purpose: Purpose::Header });
    }

    fn serve(&mut self, start: u64, data: &[u8], units: &mut Units) -> Result<()> {
        while let Some(key) = self.wants.range((start, 0)..(self.position, 0)).next().map(|(key, _)| *key) {
            let Some(mut want) = self.wants.remove(&key) else { break };
            let piece = &data[(key.0 - start) as usize..(want.range.end.min(self.position) - start) as usize];
            self.overlap += piece.len() as i64;
            self.limits.check(Limit::FontBytes, "the overlap of samples", self.overlap.max(0) as u64)?;
            want.data.extend_from_slice(piece);
            if let Purpose::Payload(header) = want.purpose {
                check_index_size(&Header { size: want.data.len() as u64, ..header }, &self.limits)?;
            }
            if want.next() == want.range.end {
                self.complete(want, units)?;
            } else {
                self.wants.insert((want.next(), key.1), want);
            }
        }
        Ok(())
    }

    fn complete(&mut self, want: Want, units: &mut Units) -> Result<()> {
        let outcome = match want.purpose {
            Purpose::Header => self.read_header(want, units),
            Purpose::Payload(header) => {
                let header = Header { size: header.length() + want.data.len() as u64, ..header };
                self.read_box(&Atom::new(header, want.data.into()), units)
            }
            Purpose::FontSample { track, index } => {
                let info = &self.tracks[track];
                info.parse_unit(index, want.data.into())
                    .map(|parsed| units.deliveries.push(info.deliver(index, parsed)))
            }
            Purpose::ObjectDescriptors(id) => match self.moov.as_ref().and_then(|moov| moov.track(id)) {
                Some(stream) => object_ids::apply_updates(stream, &want.data, want.range.start, &mut self.tracks),
                None => Ok(()),
            },
        };
        // Once the tracks are known, a fault spoils only what it touches.
        match outcome {
            Err(error) if self.moov.is_some() => units.damage.push(error),
            outcome => outcome?,
        }
        Ok(())
    }

    fn read_header(&mut self, mut want: Want, units: &mut Units) -> Result<()> {
        let offset = want.range.start;
        if offset == 0 {
            check_signature(&want.data)?;
        }
        if want.data.len() < Header::MAX_LENGTH && want.data.starts_with(&[0, 0, 0, 1]) {
            want.range.end = offset.saturating_add(Header::MAX_LENGTH as u64);
            self.await_bytes(want);
            return Ok(());
        }
        if self.moov.is_some() && want.data.iter().all(|&byte| byte == 0) {
            return Ok(());
        }
        let header = Header::parse(&want.data, offset, u64::MAX).and_then(check_box_type)?;
        self.last_box = Some(header);
        if self.moov.is_none() && !self.kinds.contains(&header.kind) && matches!(&header.kind.0, b"moof" | b"meta") {
            self.kinds.push(header.kind);
        }
        if header.kind != b"moov" && (header.kind != b"moof" || self.moov.is_none()) {
            self.await_next_box(&header);
            return Ok(());
        }
        if header.form != SizeForm::ToEnd {
            check_index_size(&header, &self.limits)?;
        }
        self.await_or_complete(header.payload_offset()..header.end(), Purpose::Payload(header), units)
    }

    fn await_or_complete(&mut self, range: Range<u64>, purpose: Purpose, units: &mut Units) -> Result<()> {
        let want = Want { range, data: Vec::new(), purpose };
        if want.range.is_empty() {
            return self.complete(want, units);
        }
        self.await_bytes(want);
        Ok(())
    }

    /// After the `moov` of an unfragmented movie, no box matters.
    fn await_next_box(&mut self, after: &Header) {
        if after.form != SizeForm::ToEnd && self.moov.as_ref().is_none_or(|moov| moov.mvex.is_some()) {
            self.await_header(after.end());
        }
    }

    fn read_box(&mut self, atom: &Atom, units: &mut Units) -> Result<()> {
        let listed = if atom.kind() == b"moov" { self.read_moov(atom, units) } else { self.read_moof(atom) };
        self.await_next_box(&atom.header);
        for (id, samples) in listed? {
            let Some(track) = self.moov.as_ref().and_then(|moov| moov.track(id)) else { continue };
            let mut wanted = Vec::new();
            match self.tracks.iter().position(|info| info.id() == id) {
                Some(position) => {
                    let info = &mut self.tracks[position];
                    let first = info.samples().len();
                    info.add_samples(track, samples);
                    for index in (first..info.samples().len()).filter(|&index| !info.is_spoilt(index)) {
                        let sample = &info.raw_samples[index];
                        match track
                            .check_local(sample)
                            .and_then(|()| self.limits.check(Limit::FontBytes, "the sample's size", sample.size.into()))
                        {
                            Ok(()) => wanted.push((sample.range(), Purpose::FontSample { track: position, index })),
                            Err(error) => units.damage.push(info.locate(index, error)),
                        }
                    }
                }
                None => wanted.extend(samples.iter().map(|sample| (sample.range(), Purpose::ObjectDescriptors(id)))),
            }
            for (range, purpose) in wanted {
                match range.start < atom.header.end() && !range.is_empty() {
                    true => self.missed.push(Want { range, data: Vec::new(), purpose }),
                    false => self.await_or_complete(range, purpose, units)?,
                }
            }
        }
        Ok(())
    }

    /// The font tracks and the object descriptor streams that lead to them.
    fn followed(&self, moov: &Moov) -> Vec<TrackId> {
        self.tracks
            .iter()
            .map(TrackInfo::id)
            .chain(object_ids::streams(moov, &self.tracks).iter().map(|track| track.id))
            .collect()
    }

    fn read_moov(&mut self, atom: &Atom, units: &mut Units) -> Result<Vec<(TrackId, Vec<Sample>)>> {
        let moov = Moov::parse(atom)?;
        self.states = moov.fragment_states()?;
        // A new initialization segment starts afresh.
        (self.wants, self.missed, self.listed) = Default::default();
        self.tracks = TrackInfo::all(&moov);
        object_ids::apply_iods(&moov, &mut self.tracks);
        units.damage.extend(moov.damage.iter().cloned().chain(self.tracks.iter().flat_map(TrackInfo::index_faults)));
        let mut listed = Vec::new();
        for track in self.followed(&moov).into_iter().filter_map(|id| moov.track(id)) {
            match table_samples(track, &mut self.listed, &self.limits) {
                Ok(samples) => listed.push((track.id, samples)),
                Err(error) => units.damage.push(error),
            }
        }
        self.moov = Some(moov);
        Ok(listed)
    }

    fn read_moof(&mut self, atom: &Atom) -> Result<Vec<(TrackId, Vec<Sample>)>> {
        let fragment = Fragment::parse(atom, &mut self.states)?;
        let (followed, mut listed) =
            (self.moov.as_ref().map(|moov| self.followed(moov)).unwrap_or_default(), Vec::new());
        for traf in fragment.trafs.iter().filter(|traf| followed.contains(&traf.track)) {
            for run in &traf.runs {
                count_samples(run.count, &mut self.listed, &self.limits)
                    .map_err(|error| error.in_track(traf.track).at(run.trun.offset))?;
                listed.push((traf.track, run.samples().collect()));
            }
        }
        Ok(listed)
    }
}
