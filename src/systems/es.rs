//! `ES_Descriptor` and `DecoderConfigDescriptor`.

use bytes::{BufMut, Bytes};

use super::SlConfig;
use super::descriptor::{self, Descriptor, tag};
use crate::error::Fault;
use crate::stream::{DecoderConfig, Edition, ParsedConfig};
use crate::{Error, Result};

/// Describes one elementary stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EsDescriptor {
    /// `ES_ID`; 0 in an MP4 file, where the track's ID stands for it.
    pub es_id: u16,
    /// `streamPriority`, from 0 to 31.
    pub priority: u8,
    /// `dependsOn_ES_ID`: in a text stream, its font stream (5.5.2).
    pub depends_on: Option<u16>,
    /// `URLstring`. This library never opens it.
    pub url: Option<String>,
    /// `OCR_ES_Id`: the stream whose time base this one inherits (5.3).
    pub clock_stream: Option<u16>,
    /// What the stream holds.
    pub decoder: DecoderConfigDescriptor,
    /// How its packets are built. Some writers leave it out.
    pub sl_config: Option<SlConfig>,
}

/// Says which decoder a stream needs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecoderConfigDescriptor {
    /// `objectTypeIndication`.
    pub object_type: u8,
    /// `streamType`, from 0 to 63.
    pub stream_type: u8,
    /// `upStream`.
    pub upstream: bool,
    /// `bufferSizeDB`, in bytes; 24 bits.
    pub buffer_size: u32,
    /// `maxBitrate`, in bits a second.
    pub max_bitrate: u32,
    /// `avgBitrate`, in bits a second; 0 if it varies.
    pub average_bitrate: u32,
    /// The payload of the `DecoderSpecificInfo`.
    pub specific_info: Option<Bytes>,
}

/// Where parts of an [`EsDescriptor`] lie in their file.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EsOffsets {
    pub decoder: u64,
    pub specific_info: u64,
}

impl DecoderConfigDescriptor {
    /// The `objectTypeIndication` of font data (5.1).
    pub const FONT_OBJECT_TYPE: u8 = 0x06;
    /// The `streamType` of a font data stream (5.1).
    pub const FONT_STREAM_TYPE: u8 = 0x0C;
    pub(crate) const MAX_BUFFER_SIZE: u32 = 0xFF_FFFF;

    fn parse(descriptor: &Descriptor, offsets: &mut EsOffsets) -> Result<Self> {
        let mut reader = descriptor.reader("the DecoderConfigDescriptor");
        let (object_type, kind) = (reader.u8("objectTypeIndication")?, reader.u8("streamType")?);
        let buffer_size = reader.uint(3, "bufferSizeDB")? as u32;
        let (max_bitrate, average_bitrate) = (reader.u32("maxBitrate")?, reader.u32("avgBitrate")?);
        let info = Descriptor::list(&mut reader)?.into_iter().find(|child| child.tag == tag::DECODER_SPECIFIC_INFO);
        *offsets =
            EsOffsets { decoder: descriptor.offset, specific_info: info.map_or(descriptor.offset, |info| info.offset) };
        let specific_info = info.map(|info| Bytes::copy_from_slice(info.payload));
        Ok(Self {
            object_type,
            stream_type: kind >> 2,
            upstream: kind & 2 != 0,
            buffer_size,
            max_bitrate,
            average_bitrate,
            specific_info,
        })
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        if self.stream_type > 63 || self.buffer_size > Self::MAX_BUFFER_SIZE {
            return Err(Error::invalid("streamType has 6 bits, and bufferSizeDB has 24"));
        }
        let mut out = vec![self.object_type, self.stream_type << 2 | u8::from(self.upstream) << 1 | 1];
        out.put_uint(self.buffer_size.into(), 3);
        out.put_u32(self.max_bitrate);
        out.put_u32(self.average_bitrate);
        if let Some(info) = &self.specific_info {
            out.extend(descriptor::write(tag::DECODER_SPECIFIC_INFO, info)?);
        }
        descriptor::write(tag::DECODER_CONFIG, &out)
    }
}

impl EsDescriptor {
    /// The descriptor of a font data stream.
    pub fn for_fonts(es_id: u16, config: &DecoderConfig, edition: Edition, sl_config: SlConfig) -> Result<Self> {
        let decoder = DecoderConfigDescriptor {
            object_type: DecoderConfigDescriptor::FONT_OBJECT_TYPE,
            stream_type: DecoderConfigDescriptor::FONT_STREAM_TYPE,
            specific_info: Some(config.to_decoder_specific_info(edition)?.into()),
            ..Default::default()
        };
        Ok(Self {
            es_id,
            priority: 0,
            depends_on: None,
            url: None,
            clock_stream: None,
            decoder,
            sl_config: Some(sl_config),
        })
    }

    /// Reads a whole descriptor, from its tag on. Descriptors inside it that are not known are skipped.
    pub fn parse(data: &[u8]) -> Result<Self> {
        Self::parse_at(data, 0).map(|(this, _)| this)
    }

    pub(crate) fn parse_at(data: &[u8], offset: u64) -> Result<(Self, EsOffsets)> {
        Self::from_descriptor(&Descriptor::expect(data, offset, &[tag::ES], "an ES_Descriptor")?)
    }

    pub(super) fn from_descriptor(descriptor: &Descriptor) -> Result<(Self, EsOffsets)> {
        let mut reader = descriptor.reader("the ES_Descriptor");
        let (es_id, flags) = (reader.u16("ES_ID")?, reader.u8("flags")?);
        let depends_on = (flags & 0x80 != 0).then(|| reader.u16("dependsOn_ES_ID")).transpose()?;
        let url = (flags & 0x40 != 0).then(|| descriptor::read_url(&mut reader)).transpose()?;
        let clock_stream = (flags & 0x20 != 0).then(|| reader.u16("OCR_ES_Id")).transpose()?;
        let children = Descriptor::list(&mut reader)?;
        let child = |tag| children.iter().find(|child| child.tag == tag);
        let missing = || Error::malformed("the ES_Descriptor has no DecoderConfigDescriptor").at(descriptor.offset);
        let mut offsets = EsOffsets::default();
        let decoder = DecoderConfigDescriptor::parse(child(tag::DECODER_CONFIG).ok_or_else(missing)?, &mut offsets)?;
        let sl_config = child(tag::SL_CONFIG).map(SlConfig::from_descriptor).transpose()?;
        Ok((Self { es_id, priority: flags & 0x1F, depends_on, url, clock_stream, decoder, sl_config }, offsets))
    }

    /// The whole descriptor, from its tag on.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        if self.priority > 31 {
            return Err(Error::invalid("streamPriority has 5 bits"));
        }
        let flags = [self.depends_on.is_some(), self.url.is_some(), self.clock_stream.is_some()];
        let mut out = self.es_id.to_be_bytes().to_vec();
        out.put_u8(flags.iter().fold(0, |sum, &flag| sum << 1 | u8::from(flag)) << 5 | self.priority);
        out.extend(self.depends_on.into_iter().flat_map(u16::to_be_bytes));
        self.url.iter().try_for_each(|url| descriptor::write_url(url, &mut out))?;
        out.extend(self.clock_stream.into_iter().flat_map(u16::to_be_bytes));
        out.extend(self.decoder.to_bytes()?);
        if let Some(sl_config) = &self.sl_config {
            out.extend(sl_config.to_bytes()?);
        }
        descriptor::write(tag::ES, &out)
    }

    /// Whether its stream type or its object type is that of font data.
    pub fn is_font_stream(&self) -> bool {
        self.decoder.stream_type == DecoderConfigDescriptor::FONT_STREAM_TYPE
            || self.decoder.object_type == DecoderConfigDescriptor::FONT_OBJECT_TYPE
    }

    /// How to read the stream's units.
    pub fn font_config(&self) -> Result<DecoderConfig> {
        self.parsed_config(0).map(|parsed| parsed.config)
    }

    pub(crate) fn parsed_config(&self, offset: u64) -> Result<ParsedConfig> {
        match &self.decoder.specific_info {
            _ if !self.is_font_stream() => Err(Error::malformed(format!(
                "the stream has streamType {:#04x}, and holds no fonts",
                self.decoder.stream_type
            ))
            .at(offset)),
            Some(info) => ParsedConfig::parse(info, offset, true),
            None => Err(Error::malformed(
                "the font stream has no DecoderSpecificInfo, so the format of its units is unknown",
            )
            .of_kind(Fault::Missing)
            .at(offset)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ENHANCED: &[u8] = b"\x03\x18\0\0\0\x04\x10\x06\x31\0\0\0\0\0\0\0\0\0\0\0\x05\x01\0\x06\x01\x02";

    #[test]
    fn font_stream_has_the_types_of_clause_5_1() {
        let es = EsDescriptor::for_fonts(0, &DecoderConfig::Enhanced, Edition::Amended2014, SlConfig::mp4()).unwrap();
        assert_eq!(es.to_bytes().unwrap(), ENHANCED);
        assert_eq!(EsDescriptor::parse(ENHANCED).unwrap(), es);
    }

    #[test]
    fn optional_fields_survive_and_unknown_descriptors_are_skipped() {
        let es = EsDescriptor {
            depends_on: Some(3),
            url: Some("x".into()),
            clock_stream: Some(9),
            priority: 31,
            ..EsDescriptor::parse(ENHANCED).unwrap()
        };
        let mut bytes = es.to_bytes().unwrap();
        assert_eq!(bytes[2..11], *b"\0\0\xFF\0\x03\x01x\0\x09");
        bytes[1] += 4;
        bytes.splice(11..11, *b"\x43\x02ab");
        assert_eq!(EsDescriptor::parse(&bytes).unwrap(), es);
    }

    #[test]
    fn a_descriptor_longer_than_its_parent_is_located() {
        let mut bytes = ENHANCED.to_vec();
        bytes[21] = 9;
        let message =
            "byte 20: the size of the descriptor with tag 0x05 is 9, but the DecoderConfigDescriptor has 1 bytes left";
        assert_eq!(EsDescriptor::parse(&bytes).unwrap_err().to_string(), message);
    }
}
