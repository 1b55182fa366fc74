//! Reads font tracks from a source that can seek.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::{TrackInfo, Units, object_ids};
use crate::isobmff::Sample;
use crate::isobmff::movie::Movie;
use crate::isobmff::track::Track;
use crate::limits::Limit;
use crate::stream::Delivery;
use crate::{Error, Limits, Result, Time, TrackId};

/// Reads the font tracks of an MP4 file. It touches the index and the font samples, and no other media.
#[derive(Debug)]
pub struct Demuxer<R> {
    pub(crate) source: R,
    pub(crate) movie: Movie,
    tracks: Vec<TrackInfo>,
    path: Option<PathBuf>,
    /// Faults in object descriptor streams.
    damage: Vec<Error>,
}

impl Demuxer<File> {
    /// Reads the index of the file at `path`, which later errors will name.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with_limits(path, Limits::default())
    }

    /// As [`Self::open`], with other limits.
    pub fn open_with_limits(path: impl AsRef<Path>, limits: Limits) -> Result<Self> {
        let path = path.as_ref();
        let open = || {
            if path.is_dir() {
                Err(Error::invalid("it is a folder, not a movie"))
            } else {
                Self::with_limits(File::open(path)?, limits)
            }
        };
        let this = open().map_err(|error| error.in_file(path))?;
        Ok(Self { path: Some(path.to_owned()), ..this })
    }
}

impl<R: Read + Seek> Demuxer<R> {
    /// Reads the index of a movie.
    pub fn new(source: R) -> Result<Self> {
        Self::with_limits(source, Limits::default())
    }

    /// As [`Self::new`], with other limits.
    pub fn with_limits(mut source: R, limits: Limits) -> Result<Self> {
        let movie = Movie::read(&mut source, limits)?;
        let (mut tracks, mut listed) = (TrackInfo::all(&movie.moov), 0);
        for info in &mut tracks {
            let Some(track) = movie.moov.track(info.id()) else { continue };
            match movie.samples(track, &mut listed) {
                Ok(samples) => info.add_samples(track, samples),
                Err(error) => info.fault = Some(error),
            }
        }
        object_ids::apply_iods(&movie.moov, &mut tracks);
        let mut damage = Vec::new();
        for stream in object_ids::streams(&movie.moov, &tracks) {
            let mut reader = SampleReader::new(&movie, &mut source);
            let mut apply = |sample: &Sample| {
                let data = reader.read(stream, sample, Limit::IndexBytes).map_err(|error| error.in_track(stream.id))?;
                object_ids::apply_updates(stream, &data, sample.offset, &mut tracks)
            };
            damage.extend(
                movie.samples(stream, &mut listed).and_then(|samples| samples.iter().try_for_each(&mut apply)).err(),
            );
        }
        Ok(Self { source, movie, tracks, path: None, damage })
    }

    /// The font tracks, in the file's order.
    pub fn tracks(&self) -> &[TrackInfo] {
        &self.tracks
    }

    /// How long the movie lasts.
    pub fn duration(&self) -> Time {
        self.movie.duration()
    }

    /// Reads one unit. Samples are counted from 1.
    pub fn read_unit(&mut self, track: TrackId, sample: u32) -> Result<Delivery> {
        let info = self
            .tracks
            .iter()
            .find(|info| info.id() == track && (1..=info.samples().len()).contains(&(sample as usize)));
        let info =
            info.ok_or_else(|| Error::not_found(format!("there is no font track {track} with a sample {sample}")));
        let delivery =
            info.and_then(|info| SampleReader::new(&self.movie, &mut self.source).deliver(info, sample as usize - 1));
        delivery.map_err(|error| self.named(error))
    }

    /// Reads every unit, in order of time, and goes on past damage.
    pub fn read_all(&mut self) -> Units {
        let mut units = Units { damage: self.index_damage().cloned().collect(), ..Units::default() };
        let mut reader = SampleReader::new(&self.movie, &mut self.source);
        for info in &self.tracks {
            units.damage.extend(info.index_faults());
            (0..info.samples().len())
                .filter(|&index| !info.is_spoilt(index))
                .for_each(|index| units.record(reader.deliver(info, index)));
        }
        units.deliveries.sort_by_key(|delivery| delivery.time);
        units.damage = units.damage.into_iter().map(|error| self.named(error)).collect();
        units
    }

    /// The faults in boxes, fragments and object descriptor streams.
    pub(crate) fn index_damage(&self) -> impl Iterator<Item = &Error> {
        self.movie.damage.iter().chain(&self.damage)
    }

    /// Gives the source back.
    pub fn into_inner(self) -> R {
        self.source
    }

    /// The path that it was opened with.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub(crate) fn named(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error,
        }
    }
}

/// Reads samples, so that a small file with samples laid over each other cannot fill the memory.
pub(crate) struct SampleReader<'a, R> {
    movie: &'a Movie,
    source: &'a mut R,
    seen: HashMap<std::ops::Range<u64>, Bytes>,
    /// The last sample of each length, whose memory a repeat shares.
    by_length: HashMap<usize, Bytes>,
    total: u64,
}

impl<'a, R: Read + Seek> SampleReader<'a, R> {
    pub fn new(movie: &'a Movie, source: &'a mut R) -> Self {
        Self { movie, source, seen: HashMap::new(), by_length: HashMap::new(), total: 0 }
    }

    pub fn read(&mut self, track: &Track, sample: &Sample, limit: Limit) -> Result<Bytes> {
        if let Some(data) = self.seen.get(&sample.range()) {
            return Ok(data.clone());
        }
        if self.total > self.movie.length {
            return Err(
                Error::malformed("the samples overlap: together they are longer than the file").at(sample.offset)
            );
        }
        let data = self.movie.read_sample(self.source, track, sample, limit)?;
        self.total += data.len() as u64;
        let shared = self.by_length.entry(data.len()).or_default();
        if *shared != data {
            *shared = data;
        }
        Ok(self.seen.entry(sample.range()).or_insert(shared.clone()).clone())
    }

    pub fn read_font_sample(&mut self, info: &TrackInfo, index: usize) -> Result<Bytes> {
        let track = self.movie.moov.track(info.id()).ok_or_else(|| Error::not_found("the movie has no such track"));
        track
            .and_then(|track| self.read(track, &info.raw_samples[index], Limit::FontBytes))
            .map_err(|error| info.locate(index, error))
    }

    fn deliver(&mut self, info: &TrackInfo, index: usize) -> Result<Delivery> {
        Ok(info.deliver(index, info.parse_unit(index, self.read_font_sample(info, index)?)?))
    }
}
