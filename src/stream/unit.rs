//! Access units (5.2).

use bytes::{BufMut, Bytes};

use super::name::{self, NameForm};
use super::{DecoderConfig, FontFormat, SubsetId};
use crate::reader::Reader;
use crate::{Error, Result, Time};

pub(crate) const WOFF2_SPEC_INFO: &[u8] = b"font/woff2";

/// Which of the two access unit syntaxes a stream uses (5.2.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum UnitFormat {
    /// Bare font data; the stream's configuration describes it.
    Basic,
    /// Each unit has its own header.
    #[default]
    Enhanced,
}

/// One font or font subset in a stream. For a basic unit, the header fields come from the configuration.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct AccessUnit {
    /// `fontFormat`.
    pub font_format: FontFormat,
    /// `storeFont`: the font outlives its stream, until the session ends.
    pub store_font: bool,
    /// `fontName`, which overrides the font's own names.
    pub font_name: String,
    /// `fontSubsetID`.
    pub subset_id: SubsetId,
    /// `fontSubsetExtensionFlag`: the unit adds to a subset instead of replacing it.
    pub extension: bool,
    /// `fontSpecInfo`.
    pub spec_info: Bytes,
    /// `fontData`, as carried.
    pub font_data: Bytes,
}

/// An access unit, and the instant from which it is valid.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TimedUnit {
    /// The composition time, which is also the decoding time (5.2.1).
    pub time: Time,
    /// The unit.
    pub unit: AccessUnit,
}

/// A unit with what a checker needs to know of how it was written.
#[derive(Clone)]
pub(crate) struct ParsedUnit {
    pub unit: AccessUnit,
    pub name_form: NameForm,
    /// Where the byte that holds `fontSubsetID` lies in the unit.
    pub subset_position: usize,
    /// What precedes `fontData`, as it was written.
    pub header: Bytes,
}

impl AccessUnit {
    /// A complete font that is not stored.
    pub fn new(font_name: impl Into<String>, font_format: FontFormat, font_data: impl Into<Bytes>) -> Self {
        Self {
            font_format,
            store_font: false,
            font_name: font_name.into(),
            subset_id: SubsetId::COMPLETE,
            extension: false,
            spec_info: Bytes::new(),
            font_data: font_data.into(),
        }
    }

    /// This unit, valid from `time`.
    pub fn at(self, time: Time) -> TimedUnit {
        TimedUnit { time, unit: self }
    }

    /// Reads one whole unit of a stream with this configuration. Nothing is copied.
    pub fn parse(config: &DecoderConfig, data: impl Into<Bytes>) -> Result<Self> {
        ParsedUnit::parse(config, data.into()).map(|parsed| parsed.unit)
    }

    /// The unit as a stream of `format` carries it.
    pub fn to_bytes(&self, format: UnitFormat) -> Result<Vec<u8>> {
        let mut bytes = self.header(format)?;
        bytes.put_slice(&self.font_data);
        Ok(bytes)
    }

    /// The length of what [`Self::to_bytes`] gives.
    pub fn size(&self, format: UnitFormat) -> Result<u64> {
        Ok((self.header(format)?.len() + self.font_data.len()) as u64)
    }

    /// What precedes `fontData`.
    pub(crate) fn header(&self, format: UnitFormat) -> Result<Vec<u8>> {
        FontFormat::new(self.font_format.get())?;
        SubsetId::new(self.subset_id.get())?;
        let mut out = Vec::new();
        if format == UnitFormat::Basic {
            return match self.extension {
                true => Err(Error::invalid("an extension needs enhanced access units")),
                false => Ok(out),
            };
        }
        out.put_u8(self.font_format.get() << 1 | u8::from(self.store_font));
        name::write(&self.font_name, &mut out)?;
        out.put_u8(self.subset_id.get() << 1 | u8::from(self.extension));
        out.put_u8(self.spec_info.len().try_into().map_err(|_| {
            Error::invalid(format!("fontSpecInfo has {} bytes, and at most 255 fit", self.spec_info.len()))
        })?);
        out.put_slice(&self.spec_info);
        Ok(out)
    }

    /// Whether a terminal can start here: every unit but an extension (5.2.1).
    pub fn is_random_access_point(&self) -> bool {
        !self.extension
    }

    /// Whether the payload is WOFF2, under this library's private use of format 0x40.
    pub fn is_woff2(&self) -> bool {
        self.font_format == FontFormat::FIRST_PRIVATE && self.spec_info == WOFF2_SPEC_INFO
    }

    /// Whether the payload has a reserved or private format, which can be carried but not decoded.
    pub fn is_opaque(&self) -> bool {
        self.font_format.is_reserved() || self.font_format.is_private() && !self.is_woff2()
    }
}

impl std::fmt::Debug for AccessUnit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("AccessUnit")
            .field("font_format", &self.font_format)
            .field("store_font", &self.store_font)
            .field("font_name", &self.font_name)
            .field("subset_id", &self.subset_id)
            .field("extension", &self.extension)
            .field("spec_info", &self.spec_info)
            .field("font_data", &format_args!("{} bytes", self.font_data.len()))
            .finish()
    }
}

impl ParsedUnit {
    /// Offsets in errors count from the start of the unit.
    pub fn parse(config: &DecoderConfig, data: Bytes) -> Result<Self> {
        if let DecoderConfig::Basic(basic) = config {
            let unit = AccessUnit {
                store_font: basic.store_font,
                subset_id: basic.subset_id,
                spec_info: basic.spec_info.clone(),
                ..AccessUnit::new(&basic.font_name, basic.font_format, data)
            };
            return Ok(Self { unit, name_form: NameForm::Utf8, subset_position: 0, header: Bytes::new() });
        }
        let mut reader = Reader::new(&data, 0, "the unit");
        let format_and_store = reader.u8("fontFormat")?;
        let (font_name, name_form) = name::read(&mut reader)?;
        let subset_position = reader.position();
        let subset_and_extension = reader.u8("fontSubsetID")?;
        let spec_info = data.slice_ref(reader.counted("fontSpecInfoLength")?);
        let unit = AccessUnit {
            font_format: FontFormat(format_and_store >> 1),
            store_font: format_and_store & 1 == 1,
            font_name,
            subset_id: SubsetId(subset_and_extension >> 1),
            extension: subset_and_extension & 1 == 1,
            spec_info,
            font_data: data.slice(reader.position()..),
        };
        Ok(Self { unit, name_form, subset_position, header: data.slice(..reader.position()) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn header_has_four_fixed_bytes() {
        let unit = AccessUnit {
            store_font: true,
            subset_id: SubsetId(11),
            extension: true,
            spec_info: Bytes::from_static(b"\xAB"),
            ..AccessUnit::new("Ab", FontFormat::CFF, &b"data"[..])
        };
        let bytes = b"\x07\x02Ab\x17\x01\xABdata";
        assert_eq!(unit.to_bytes(UnitFormat::Enhanced).unwrap(), bytes);
        assert_eq!(AccessUnit::parse(&DecoderConfig::Enhanced, &bytes[..]).unwrap(), unit);
        assert!(unit.to_bytes(UnitFormat::Basic).is_err());
    }

    #[test]
    fn a_long_name_length_is_located() {
        let error = AccessUnit::parse(&DecoderConfig::Enhanced, &b"\x02\xC8abc"[..]).unwrap_err();
        assert_eq!(error.to_string(), "byte 1: fontNameLength is 200, but the unit has 3 bytes left");
    }

    #[test]
    fn forbidden_values_are_read_but_not_written() {
        for bytes in [b"\x00\x00\x00\x00", b"\x02\x00\xFE\x00"] {
            let unit = AccessUnit::parse(&DecoderConfig::Enhanced, &bytes[..]).unwrap();
            assert!(unit.to_bytes(UnitFormat::Enhanced).is_err());
        }
    }
}
