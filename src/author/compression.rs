//! From a font to the payload of a unit.

use std::str::FromStr;

use bytes::Bytes;

use crate::font::{FontFile, Outlines, tags};
use crate::mtx::Compressor;
use crate::stream::{AccessUnit, FontFormat, WOFF2_SPEC_INFO};
use crate::{Error, Remark, Result};

/// How fonts are compressed in their units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Not at all.
    #[default]
    None,
    /// The standard's own (clause 4), for TrueType outlines.
    Mtx,
    /// Smaller, and native to browsers, but a private format that other terminals won't know.
    Woff2,
}

impl FromStr for Compression {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "none" => Ok(Self::None),
            "mtx" => Ok(Self::Mtx),
            "woff2" => Ok(Self::Woff2),
            _ => Err(Error::invalid(format!("{text:?} is not a compression; write none, mtx or woff2"))),
        }
    }
}

impl Compression {
    /// A complete font's unit. One that this compression cannot take goes plain, with a remark.
    pub(super) fn unit(
        self,
        name: &str,
        file: &FontFile,
        known_mtx: Option<&Bytes>,
        remarks: &mut Vec<Remark>,
    ) -> AccessUnit {
        let compressed = match self {
            Self::None => Ok(None),
            Self::Mtx => known_mtx
                .cloned()
                .map_or_else(|| Compressor::new().compress(file).map(Bytes::from), Ok)
                .map(|data| Some(AccessUnit::new(name, FontFormat::MTX, data))),
            Self::Woff2 if file.is_collection() => {
                Err(Error::unsupported("browsers take no collections; pick a face with PATH#0"))
            }
            Self::Woff2 => file.first().to_woff2().map(|data| {
                Some(AccessUnit {
                    spec_info: WOFF2_SPEC_INFO.into(),
                    ..AccessUnit::new(name, FontFormat::FIRST_PRIVATE, data)
                })
            }),
        };
        match compressed {
            Ok(Some(unit)) => {
                if file.faces().iter().any(|face| face.table(tags::DSIG).is_some()) {
                    remarks.push(Remark::note(format!(
                        "{name:?} loses its `DSIG` signature, which compression would break"
                    )));
                }
                return unit;
            }
            Ok(None) => {}
            Err(error) => remarks.push(Remark::note(format!("{name:?} goes uncompressed: {}", error.message()))),
        }
        let is_cff = matches!(file.first().outlines(), Outlines::Cff | Outlines::Cff2);
        AccessUnit::new(name, if is_cff { FontFormat::CFF } else { FontFormat::TRUETYPE }, file.data().clone())
    }
}
