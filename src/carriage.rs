//! The sample entries that make a track a font track: `fnt1` (5.6) and `mp4s`.

use std::fmt;
use std::str::FromStr;

use crate::error::Fault;
use crate::isobmff::boxes::{Atom, Children};
use crate::isobmff::track::Track;
use crate::stream::ParsedConfig;
use crate::systems::{EsDescriptor, EsOffsets};
use crate::{Error, Result, Tag};

pub(crate) const FONT_HANDLER: Tag = Tag::new(b"fdsm");
/// Six reserved bytes and `data_reference_index`.
const SAMPLE_ENTRY_FIELDS: usize = 8;

/// How an MP4 file describes a font track.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Carriage {
    /// The amendment's own sample entry, `fnt1` (5.6).
    #[default]
    Fnt1,
    /// MPEG-4 Systems: `mp4s` with an `esds` (5.1).
    Esds,
}

impl fmt::Display for Carriage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fnt1 => "fnt1",
            Self::Esds => "esds",
        })
    }
}

impl FromStr for Carriage {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "fnt1" => Ok(Self::Fnt1),
            "esds" => Ok(Self::Esds),
            _ => Err(Error::invalid(format!("{text:?} is not a carriage; write fnt1 or esds"))),
        }
    }
}

/// One sample entry of a font track.
#[derive(Clone, Debug)]
pub(crate) struct FontEntry {
    pub carriage: Carriage,
    pub es: Option<(EsDescriptor, EsOffsets)>,
    pub config: Result<ParsedConfig>,
}

impl FontEntry {
    /// A track's entries, if it is a font track, or a Systems track whose descriptor is too damaged to tell.
    pub fn of_track(track: &Track) -> Option<Vec<Self>> {
        let entries: Vec<Self> = track.entries.iter().map(Self::parse).collect();
        let has_other_kind =
            matches!(&track.handler.0, b"vide" | b"soun" | b"subp" | b"text" | b"sbtl" | b"subt" | b"odsm" | b"sdsm");
        let is_in_doubt =
            !has_other_kind && entries.iter().any(|entry| entry.carriage == Carriage::Esds && entry.es.is_none());
        (is_in_doubt || Self::prove_fonts(track, &entries)).then_some(entries)
    }

    /// Whether the handler or any entry says that the track holds fonts.
    pub fn prove_fonts(track: &Track, entries: &[Self]) -> bool {
        let by_type = track.entries.iter().any(|atom| matches!(&atom.kind().0, b"fnt1" | b"fds1" | b"encf"));
        let by_descriptor = entries.iter().filter_map(|entry| entry.es.as_ref()).any(|(es, _)| es.is_font_stream());
        track.handler == FONT_HANDLER || by_type || by_descriptor
    }

    fn parse(atom: &Atom) -> Self {
        let children = || atom.children_after(SAMPLE_ENTRY_FIELDS);
        let fnt1 = |config| Self { carriage: Carriage::Fnt1, es: None, config };
        match &atom.kind().0 {
            b"fnt1" | b"fds1" => fnt1(children().and_then(|children| {
                let fntc = children.require(b"fntC")?;
                ParsedConfig::parse(&fntc.payload, fntc.header.payload_offset(), false)
            })),
            b"mp4s" => {
                let es = children().and_then(|children| read_esds(&children));
                let config = es.clone().and_then(|(es, offsets)| es.parsed_config(offsets.specific_info));
                Self { carriage: Carriage::Esds, es: es.ok(), config }
            }
            b"encf" | b"encs" => {
                let message = format!(
                    "the track is encrypted ({:?}), and cannot be read without its key; decrypt the file first",
                    atom.kind()
                );
                fnt1(Err(Error::unsupported(message).at(atom.header.offset)))
            }
            _ => fnt1(Err(atom.header.error("is no sample entry for fonts; `fnt1` or `mp4s` belongs here"))),
        }
    }
}

/// A bare `SampleEntry` whose data is in this file.
#[cfg(feature = "mux")]
pub(crate) fn sample_entry(kind: &[u8; 4], children: &[u8]) -> Vec<u8> {
    let fields: [u8; SAMPLE_ENTRY_FIELDS] = [0, 0, 0, 0, 0, 0, 0, 1];
    crate::isobmff::write::boxed(kind, &[&fields, children].concat())
}

fn read_esds(children: &Children) -> Result<(EsDescriptor, EsOffsets)> {
    let esds = children.get(b"esds").ok_or_else(|| {
        children
            .parent
            .error("has no `esds`, so nothing says what its samples hold or how to read them")
            .of_kind(Fault::Missing)
    })?;
    let (_, reader) = esds.full()?;
    EsDescriptor::parse_at(reader.rest(), reader.offset())
}
