//! Font references (5.5.1).

use std::fmt;
use std::str::FromStr;

use nom::character::complete::{alpha1, char, multispace0};
use nom::combinator::rest;
use nom::sequence::{delimited, separated_pair};
use nom::{IResult, Parser};

use super::{ObjectDescriptorId, StreamId, SubsetId, TrackId};
use crate::{Error, Result};

/// A font's name, with the stream and subset that are meant: `Name; track:4; FSID:1` or `Name; OD:16`.
///
/// ```
/// let reference: fontmux::stream::FontReference = "Times New Roman;od: 16 ;fsid:11".parse()?;
/// assert_eq!(reference.to_string(), "Times New Roman; OD:16; FSID:11");
/// # Ok::<(), fontmux::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct FontReference {
    /// The `fontName`.
    pub name: String,
    /// `track:`
    pub track: Option<TrackId>,
    /// `OD:`
    pub object_descriptor: Option<ObjectDescriptorId>,
    /// `FSID:`
    pub subset_id: Option<SubsetId>,
}

impl FontReference {
    /// Any font with this `fontName`, which is taken as it is.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), track: None, object_descriptor: None, subset_id: None }
    }

    /// Whether it names a track, an object descriptor or a subset, besides its font.
    pub fn is_qualified(&self) -> bool {
        self.track.is_some() || self.object_descriptor.is_some() || self.subset_id.is_some()
    }

    /// Whether the reference allows this stream.
    pub(crate) fn allows(&self, stream: StreamId) -> bool {
        self.track.is_none_or(|track| track == stream.track)
            && self.object_descriptor.is_none_or(|id| Some(id) == stream.object_descriptor)
    }

    /// Takes in one `key:value`. False means that the text is part of the name.
    fn qualify(&mut self, text: &str) -> Result<bool> {
        let parsed: IResult<_, _, ()> =
            separated_pair(delimited(multispace0, alpha1, multispace0), char(':'), rest).parse(text);
        let Ok((_, (key, value))) = parsed else { return Ok(false) };
        fn number<T: FromStr>(key: &str, value: &str) -> Result<T> {
            value
                .trim()
                .parse()
                .map_err(|_| Error::invalid(format!("{key} needs a number in its range, not {:?}", value.trim())))
        }
        let repeated = match key.to_ascii_lowercase().as_str() {
            "track" => self.track.replace(TrackId::new(number(key, value)?)).is_some(),
            "od" => self.object_descriptor.replace(ObjectDescriptorId::new(number(key, value)?)?).is_some(),
            "fsid" => self.subset_id.replace(SubsetId::new(number(key, value)?)?).is_some(),
            _ => return Ok(false),
        };
        if repeated { Err(Error::invalid(format!("{key} is given twice"))) } else { Ok(true) }
    }
}

impl FromStr for FontReference {
    type Err = Error;

    /// Qualifiers are taken from the right, so a name may hold a semicolon.
    fn from_str(text: &str) -> Result<Self> {
        let mut reference = Self::new("");
        let mut name = text;
        while let Some((head, last)) = name.rsplit_once(';')
            && reference.qualify(last).map_err(|error| error.context(format!("font reference {text:?}")))?
        {
            name = head;
        }
        reference.name = name.trim().to_owned();
        Ok(reference)
    }
}

impl fmt::Display for FontReference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.object_descriptor.map_or(Ok(()), |id| write!(f, "; OD:{id}"))?;
        self.track.map_or(Ok(()), |id| write!(f, "; track:{id}"))?;
        self.subset_id.map_or(Ok(()), |id| write!(f, "; FSID:{id}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_prints_both_forms() {
        let reference: FontReference = "Times New Roman; track:16; FSID:11".parse().unwrap();
        assert_eq!((reference.track, reference.subset_id), (Some(TrackId::new(16)), Some(SubsetId(11))));
        for (text, printed) in
            [("A ;TRACK : 4;fsid:1", "A; track:4; FSID:1"), ("A;B; od:16", "A;B; OD:16"), (" A; b:c", "A; b:c")]
        {
            assert_eq!(text.parse::<FontReference>().unwrap().to_string(), printed);
        }
    }

    #[test]
    fn refuses_bad_qualifiers() {
        for text in ["A; track:x", "A; FSID:127", "A; OD:0", "A; OD:1024", "A; track:1; track:2", "A; FSID:"] {
            assert!(text.parse::<FontReference>().is_err(), "{text}");
        }
    }
}
