//! Opens movies and fonts, from files or from a pipe.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use fontmux::demux::{Demuxer, PushDemuxer, TrackInfo, Units};
use fontmux::{Error, ErrorKind, Limits, Result};

const PIPE_BUFFER: usize = 256 << 10;
const EOT_MAGIC: std::ops::Range<usize> = 34..36;

/// A movie's font tracks, and all of their units.
pub struct Fonts {
    pub tracks: Vec<TrackInfo>,
    pub units: Units,
}

/// A path to read, whose first bytes can be looked at even if it is a pipe.
pub struct Input<'a> {
    pub path: &'a Path,
    start: Vec<u8>,
    rest: Box<dyn Read>,
    can_seek: bool,
}

impl<'a> Input<'a> {
    /// `-` is standard input.
    pub fn open(path: &'a Path) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        let path = if is_stdin { Path::new("standard input") } else { path };
        let open = || {
            let mut rest: Box<dyn Read> = if is_stdin { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
            let mut start = Vec::new();
            rest.by_ref().take(EOT_MAGIC.end as u64).read_to_end(&mut start)?;
            Ok(Self { path, start, rest, can_seek: !is_stdin && path.is_file() })
        };
        open().map_err(|error: Error| error.in_file(path))
    }

    /// EOT counts, so that it is told what it is.
    pub fn is_font(&self) -> bool {
        // A 64 kB `mdat` starts with the same four bytes as a TrueType font, but then has a box type.
        let has_box_type = self.start.iter().take(8).skip(4).all(u8::is_ascii_lowercase);
        let is_sfnt =
            matches!(self.start.get(..4), Some(b"\0\x01\0\0" | b"OTTO" | b"true" | b"ttcf" | b"wOFF" | b"wOF2"));
        !has_box_type && (is_sfnt || self.start.get(EOT_MAGIC) == Some(b"LP"))
    }

    /// XML may be subtitles as well, so here the name has to help.
    pub fn is_composite_font(&self) -> bool {
        self.start.contains(&b'<') && self.path.extension().is_some_and(|extension| extension == "sfont")
    }

    pub fn can_seek(&self) -> bool {
        self.can_seek
    }

    /// All of it, which must be no longer than a font may be.
    pub fn read_all(self, limits: Limits) -> Result<Vec<u8>> {
        let length = self.path.metadata().map_or(0, |metadata| metadata.len());
        let too_long = || {
            Error::new(
                ErrorKind::Limit,
                format!("the file is longer than the limit `font_bytes` of {}", limits.font_bytes),
            )
            .in_file(self.path)
        };
        if length > limits.font_bytes {
            return Err(too_long());
        }
        let mut data = Vec::with_capacity(length as usize + 1);
        data.extend(&self.start);
        self.rest
            .take(limits.font_bytes)
            .read_to_end(&mut data)
            .map_err(|error| Error::from(error).in_file(self.path))?;
        if data.len() as u64 > limits.font_bytes { Err(too_long()) } else { Ok(data) }
    }

    pub fn read_fonts(self, limits: Limits) -> Result<Fonts> {
        let path = self.path;
        if self.is_composite_font() {
            return Err(crate::invalid("it is a composite font, with no glyphs of its own; `mux --font` takes it")
                .in_file(path));
        }
        if self.can_seek {
            let mut demuxer = Demuxer::open_with_limits(path, limits)?;
            return Ok(Fonts { units: demuxer.read_all(), tracks: demuxer.tracks().to_vec() });
        }
        let mut fonts = self.read_pipe(limits).map_err(|error| error.in_file(path))?;
        fonts.units.damage = fonts.units.damage.into_iter().map(|error| error.in_file(path)).collect();
        Ok(fonts)
    }

    fn read_pipe(mut self, limits: Limits) -> Result<Fonts> {
        let (mut demuxer, mut buffer) = (PushDemuxer::with_limits(limits), vec![0; PIPE_BUFFER]);
        let mut units = demuxer.push(&self.start)?;
        // It reads to the end, so that the writer meets no closed pipe.
        while let length @ 1.. = self.rest.read(&mut buffer)? {
            units.append(demuxer.push(&buffer[..length])?);
            if demuxer.needs().is_some_and(|range| range.start < demuxer.position()) {
                let why = "the movie's index (`moov`) comes after its fonts, too late for a pipe; give the file's path instead";
                return Err(Error::new(ErrorKind::Unsupported, why));
            }
        }
        units.append(demuxer.finish()?);
        let tracks = demuxer.tracks().unwrap_or_default().to_vec();
        let places: std::collections::HashMap<_, _> =
            tracks.iter().enumerate().map(|(place, track)| (track.id(), (place, track.stream()))).collect();
        // An object descriptor may have come after the units that it names.
        units.deliveries.iter_mut().for_each(|delivery| {
            delivery.stream = places.get(&delivery.stream.track).map_or(delivery.stream, |(_, stream)| *stream)
        });
        units.deliveries.sort_by_key(|delivery| {
            (delivery.time, places.get(&delivery.stream.track).copied(), delivery.sample.map(|sample| sample.number))
        });
        Ok(Fonts { tracks, units })
    }
}

/// Opens a movie that is going to be copied, which takes two passes.
pub fn open_movie(path: &Path) -> Result<File> {
    match path.metadata() {
        _ if path == Path::new("-") => Err(crate::invalid("the movie must be a file, and not standard input")),
        Ok(metadata) if !metadata.is_file() => Err(crate::invalid("the movie must be a file, and no folder or pipe")),
        _ => File::open(path).map_err(Error::from),
    }
    .map_err(|error| error.in_file(path))
}
