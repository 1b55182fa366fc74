//! A movie with one font track, in parts that a case can make wrong.

use std::io::Cursor;

use bytes::Bytes;

use crate::carriage::{FONT_HANDLER, sample_entry};
use crate::font::subset::{self, Features};
use crate::font::{Font, FontFile};
use crate::isobmff::edit::{Addition, Editor, NewSample, NewTrack, Piece, free_track_ids};
use crate::isobmff::movie::Movie;
use crate::isobmff::write::{self, boxed, full_box};
use crate::stream::{DecoderConfig, Edition};
use crate::systems::{EsDescriptor, SlConfig};
use crate::{Error, Limits, Result, Tag, Time};

const FONT: &[u8] = include_bytes!("../../samples/FontmuxSample.ttf");
const CLIP: &[u8] = include_bytes!("../../samples/clip.mp4");
pub const NAME: &str = "Fontmux Sample";
/// The clip's cues, which start at 0, 2 and 4 seconds.
pub const CUES: [&str; 3] = ["Fonts of the movie,", "in the MP4 file itself.", "To a café, by AVE at 9:30!"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Host {
    FontsOnly,
    Fragmented,
    /// A clip whose subtitles name the font.
    Clip,
}

/// An enhanced unit, field by field.
#[derive(Clone)]
pub struct Unit {
    pub seconds: u64,
    pub sync: bool,
    pub entry: u32,
    pub format: u8,
    pub store: bool,
    pub name: Vec<u8>,
    pub subset: u8,
    pub extension: bool,
    pub data: Vec<u8>,
    /// Leaves the header out.
    pub basic: bool,
}

/// Bytes to overwrite in the finished file, counted from the type of the last box of a kind.
#[derive(Clone)]
struct Overwrite {
    kind: &'static [u8; 4],
    offset: usize,
    bytes: Vec<u8>,
}

#[derive(Clone)]
pub struct Recipe {
    pub host: Host,
    pub handler: Tag,
    pub entries: Vec<Vec<u8>>,
    pub units: Vec<Unit>,
    pub references: Vec<Tag>,
    pub font: Font,
    /// Bytes that are missing from the file's end.
    pub cut: usize,
    overwrites: Vec<Overwrite>,
}

pub fn fnt1(config: &[u8]) -> Vec<u8> {
    sample_entry(b"fnt1", &boxed(b"fntC", config))
}

pub fn mp4s(change: impl FnOnce(&mut EsDescriptor)) -> Result<Vec<u8>> {
    let mut es = EsDescriptor::for_fonts(0, &DecoderConfig::Enhanced, Edition::Amended2014, SlConfig::mp4())?;
    change(&mut es);
    Ok(sample_entry(b"mp4s", &full_box(b"esds", 0, 0, &es.to_bytes()?)))
}

/// The sample font, cut down to some text.
pub fn font_for(text: &str) -> Result<Font> {
    subset::subset(FontFile::parse(FONT)?.first(), &text.chars().collect(), Features::Default)
}

impl Recipe {
    pub fn sound() -> Result<Self> {
        let font = font_for(&CUES.concat())?;
        let data = font.to_bytes()?.to_vec();
        let unit = Unit {
            seconds: 0,
            sync: true,
            entry: 1,
            format: 1,
            store: false,
            name: NAME.into(),
            subset: 0,
            extension: false,
            data,
            basic: false,
        };
        let (entries, references) = (vec![fnt1(&[0])], vec![Tag::new(b"font")]);
        Ok(Self {
            host: Host::FontsOnly,
            handler: FONT_HANDLER,
            entries,
            units: vec![unit],
            references,
            font,
            cut: 0,
            overwrites: Vec::new(),
        })
    }

    /// The first unit.
    pub fn unit(&mut self) -> &mut Unit {
        &mut self.units[0]
    }

    /// Adds a copy of the first unit.
    pub fn another(&mut self, seconds: u64) -> &mut Unit {
        self.units.push(Unit { seconds, ..self.units[0].clone() });
        let last = self.units.len() - 1;
        &mut self.units[last]
    }

    /// Makes the first unit a stored subset, and returns an extension of it.
    pub fn extension(&mut self) -> &mut Unit {
        (self.unit().subset, self.unit().store) = (1, true);
        let extension = self.another(2);
        (extension.extension, extension.sync) = (true, false);
        extension
    }

    /// Makes the units basic, under a `DecoderSpecificInfo` with this byte after the name.
    pub fn basic_descriptor(&mut self, after_name: u8) -> Result<()> {
        self.unit().basic = true;
        let info = [&[2, NAME.len() as u8], NAME.as_bytes(), &[after_name]].concat();
        mp4s(|es| es.decoder.specific_info = Some(info.into())).map(|entry| self.entries = vec![entry])
    }

    /// Changes the font, and gives the first unit its bytes with true checksums.
    pub fn edit_font(&mut self, change: impl FnOnce(&mut Font) -> Result<()>) -> Result<()> {
        change(&mut self.font)?;
        self.font.to_bytes().map(|data| self.unit().data = data.to_vec())
    }

    /// Overwrites bytes of the finished file, if `trips`.
    pub fn overwrite(&mut self, trips: bool, kind: &'static [u8; 4], offset: usize, bytes: &[u8]) {
        self.overwrites.extend(trips.then(|| Overwrite { kind, offset, bytes: bytes.to_vec() }));
    }

    pub fn build(self) -> Result<Vec<u8>> {
        let host = if self.host == Host::Clip {
            CLIP.to_vec()
        } else {
            write::empty_movie(1000, 6000, self.host == Host::Fragmented)
        };
        let movie = Movie::read(&mut Cursor::new(&host), Limits::default())?;
        let sample = |unit: Unit| {
            let header = [
                &[unit.format << 1 | u8::from(unit.store), unit.name.len() as u8],
                &unit.name[..],
                &[unit.subset << 1 | u8::from(unit.extension), 0],
            ]
            .concat();
            let parts = [if unit.basic { Bytes::new() } else { header.into() }, unit.data.into()];
            NewSample { time: Time::from_secs(unit.seconds), sync: unit.sync, description_index: unit.entry, parts }
        };
        let (samples, id) = (
            self.units.into_iter().map(sample).collect(),
            free_track_ids(&movie.moov).next().ok_or_else(|| Error::invalid("no track ID is free"))?,
        );
        let track = NewTrack {
            id,
            handler: self.handler,
            name: "Fonts",
            entries: self.entries,
            samples,
            referenced_as: self.references,
        };
        let addition = Addition {
            tracks: vec![track],
            referrers: movie.moov.subtitle_tracks().map(|track| track.id).collect(),
            end: movie.duration(),
            fragment_length: Time::MAX,
        };
        let mut file = Vec::new();
        for piece in Editor::new(&movie, &mut Cursor::new(&host))?.add(&addition)? {
            match piece {
                Piece::Copy(range) => file.extend(&host[range.start as usize..range.end as usize]),
                Piece::Write(bytes) => file.extend(bytes),
            }
        }
        let index = Movie::read(&mut Cursor::new(&file), Limits::default())?.boxes;
        let index_end = index
            .iter()
            .rfind(|header| header.kind != b"mdat" && header.kind != b"free")
            .map_or(0, |header| header.end() as usize);
        for Overwrite { kind, offset, bytes } in self.overwrites {
            let at = file[..index_end]
                .windows(4)
                .rposition(|window| window == kind)
                .ok_or_else(|| Error::not_found(format!("the stream has no {:?}", Tag::new(kind))))?;
            file[at + offset..][..bytes.len()].copy_from_slice(&bytes);
        }
        file.truncate(file.len() - self.cut);
        Ok(file)
    }
}
