//! The decoder configuration: `FontDataDecoderConfiguration` (5.4) and `fntC` (5.6).

use bytes::{BufMut, Bytes};

use super::name::{self, NameForm};
use super::{AccessUnit, FontFormat, SubsetId, UnitFormat};
use crate::reader::Reader;
use crate::{Error, Result};

/// How to read a stream's access units.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecoderConfig {
    /// `fontFormat` 0: each unit describes itself.
    Enhanced,
    /// Each unit is bare data of the font described here.
    Basic(BasicConfig),
}

/// The font that a stream of basic access units carries.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BasicConfig {
    /// `fontFormat`.
    pub font_format: FontFormat,
    /// `fontName`.
    pub font_name: String,
    /// `fontSpecInfo`.
    pub spec_info: Bytes,
    /// `storeFont`. Only the 2004 descriptor has room for it.
    pub store_font: bool,
    /// `fontSubsetID`. Only the 2004 descriptor has room for it.
    pub subset_id: SubsetId,
}

/// An edition of the `DecoderSpecificInfo` syntax (5.4.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edition {
    /// The first edition, with `storeFont` and `fontSubsetID`.
    Original2004,
    /// The amendment's.
    #[default]
    Amended2014,
}

/// A configuration with what a checker needs to know of how it was written.
#[derive(Clone, Debug)]
pub(crate) struct ParsedConfig {
    pub config: DecoderConfig,
    pub edition: Edition,
    pub name_form: NameForm,
    /// Where the configuration starts in its file.
    pub offset: u64,
    pub payload: Bytes,
    /// Where a reserved field is not zero.
    pub reserved_set: Option<u64>,
    /// Bytes after the one byte of an enhanced configuration.
    pub trailing: usize,
}

impl DecoderConfig {
    /// The configuration under which `unit` travels in `format`.
    pub fn for_unit(unit: &AccessUnit, format: UnitFormat) -> Self {
        match format {
            UnitFormat::Enhanced => Self::Enhanced,
            UnitFormat::Basic => Self::Basic(BasicConfig {
                font_format: unit.font_format,
                font_name: unit.font_name.clone(),
                spec_info: unit.spec_info.clone(),
                store_font: unit.store_font,
                subset_id: unit.subset_id,
            }),
        }
    }

    /// The syntax of the stream's units.
    pub fn unit_format(&self) -> UnitFormat {
        match self {
            Self::Enhanced => UnitFormat::Enhanced,
            Self::Basic(_) => UnitFormat::Basic,
        }
    }

    /// Reads the payload of an `fntC` box.
    pub fn from_fntc(payload: &[u8]) -> Result<Self> {
        ParsedConfig::parse(payload, 0, false).map(|parsed| parsed.config)
    }

    /// Reads the payload of a `DecoderSpecificInfo`, of either edition.
    pub fn from_decoder_specific_info(payload: &[u8]) -> Result<Self> {
        ParsedConfig::parse(payload, 0, true).map(|parsed| parsed.config)
    }

    /// The payload of an `fntC` box.
    pub fn to_fntc(&self) -> Result<Vec<u8>> {
        self.write(None)
    }

    /// The payload of a `DecoderSpecificInfo`.
    pub fn to_decoder_specific_info(&self, edition: Edition) -> Result<Vec<u8>> {
        self.write(Some(edition))
    }

    /// `descriptor` is `None` for `fntC`, which has no byte after the name.
    fn write(&self, descriptor: Option<Edition>) -> Result<Vec<u8>> {
        let Self::Basic(basic) = self else { return Ok(vec![0]) };
        FontFormat::new(basic.font_format.get())?;
        SubsetId::new(basic.subset_id.get())?;
        if basic.font_format == FontFormat::COMPOSITE {
            return Err(Error::invalid("a composite font needs enhanced access units"));
        }
        if descriptor != Some(Edition::Original2004) && (basic.store_font || basic.subset_id != SubsetId::COMPLETE) {
            return Err(Error::invalid(
                "basic access units have no room for storeFont or fontSubsetID; use enhanced ones",
            ));
        }
        let mut out = vec![basic.font_format.get() << 1 | u8::from(basic.store_font)];
        name::write(&basic.font_name, &mut out)?;
        match descriptor {
            Some(Edition::Original2004) => out.put_u8(basic.subset_id.get() << 1 | 1),
            Some(Edition::Amended2014) => out.put_u8(0),
            None => {}
        }
        out.put_slice(&basic.spec_info);
        Ok(out)
    }
}

impl ParsedConfig {
    pub fn parse(payload: &[u8], offset: u64, is_descriptor: bool) -> Result<Self> {
        let what = if is_descriptor { "the DecoderSpecificInfo" } else { "`fntC`" };
        let mut reader = Reader::new(payload, offset, what);
        let first = reader.u8("fontFormat")?;
        let mut parsed = Self {
            config: DecoderConfig::Enhanced,
            edition: Edition::Amended2014,
            name_form: NameForm::Utf8,
            offset,
            payload: Bytes::copy_from_slice(payload),
            reserved_set: (first & 1 == 1).then_some(offset),
            trailing: reader.rest().len(),
        };
        if first >> 1 == 0 {
            return Ok(parsed);
        }
        let (font_name, name_form) = name::read(&mut reader)?;
        let (mut store_font, mut subset_id) = (false, SubsetId::COMPLETE);
        if is_descriptor {
            let at = reader.offset();
            match reader.u8("byte after fontName")? {
                0 => {}
                byte if byte & 1 == 1 => {
                    (store_font, subset_id) = (first & 1 == 1, SubsetId(byte >> 1));
                    (parsed.edition, parsed.reserved_set) = (Edition::Original2004, None);
                }
                _ => parsed.reserved_set = parsed.reserved_set.or(Some(at)),
            }
        }
        let (font_format, spec_info) = (FontFormat(first >> 1), Bytes::copy_from_slice(reader.rest()));
        let config = DecoderConfig::Basic(BasicConfig { font_format, font_name, spec_info, store_font, subset_id });
        Ok(Self { config, name_form, trailing: 0, ..parsed })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn basic(store_font: bool, subset: u8) -> DecoderConfig {
        DecoderConfig::Basic(BasicConfig {
            font_format: FontFormat::TRUETYPE,
            font_name: "Ab".into(),
            spec_info: Bytes::from_static(b"\xEE"),
            store_font,
            subset_id: SubsetId(subset),
        })
    }

    #[test]
    fn fntc_has_no_byte_after_the_name() {
        assert_eq!(basic(false, 0).to_fntc().unwrap(), b"\x02\x02Ab\xEE");
        assert_eq!(DecoderConfig::from_fntc(b"\x02\x02Ab\xEE").unwrap(), basic(false, 0));
        assert_eq!(DecoderConfig::Enhanced.to_fntc().unwrap(), [0]);
        assert!(basic(true, 0).to_fntc().is_err());
    }

    #[test]
    fn descriptor_editions_are_told_apart() {
        let cases = [
            (basic(false, 0), Edition::Amended2014, &b"\x02\x02Ab\x00\xEE"[..]),
            (basic(true, 11), Edition::Original2004, b"\x03\x02Ab\x17\xEE"),
            (DecoderConfig::Enhanced, Edition::Amended2014, b"\0"),
        ];
        for (config, edition, bytes) in cases {
            assert_eq!(config.to_decoder_specific_info(edition).unwrap(), bytes);
            let parsed = ParsedConfig::parse(bytes, 0, true).unwrap();
            assert_eq!((parsed.config, parsed.edition, parsed.reserved_set), (config, edition, None));
        }
    }
}
