//! What all descriptors and commands share: a tag, and a size of one to four bytes.

use crate::reader::Reader;
use crate::{Error, Result};

pub mod tag {
    pub const OBJECT: u8 = 0x01;
    pub const INITIAL_OBJECT: u8 = 0x02;
    pub const ES: u8 = 0x03;
    pub const DECODER_CONFIG: u8 = 0x04;
    pub const DECODER_SPECIFIC_INFO: u8 = 0x05;
    pub const SL_CONFIG: u8 = 0x06;
    pub const ES_ID_INC: u8 = 0x0E;
    pub const ES_ID_REF: u8 = 0x0F;
    pub const MP4_INITIAL_OBJECT: u8 = 0x10;
    pub const MP4_OBJECT: u8 = 0x11;
}

#[derive(Clone, Copy)]
pub struct Descriptor<'a> {
    pub tag: u8,
    pub payload: &'a [u8],
    /// Where the payload starts in its file.
    pub offset: u64,
}

impl<'a> Descriptor<'a> {
    pub fn parse(parent: &mut Reader<'a>) -> Result<Self> {
        let at = parent.offset();
        let tag = parent.u8("next descriptor")?;
        let mut size = 0;
        for _ in 0..4 {
            let byte = parent.u8("descriptor's size")?;
            size = size << 7 | u64::from(byte & 0x7F);
            if byte & 0x80 == 0 {
                let (offset, counter) = (parent.offset(), format!("the size of the descriptor with tag {tag:#04x}"));
                let payload = parent.records(size, 1, &counter).map_err(|error| error.without_offset().at(at))?;
                return Ok(Self { tag, payload, offset });
            }
        }
        Err(Error::malformed(format!("the size of the descriptor with tag {tag:#04x} runs past four bytes")).at(at))
    }

    /// The first descriptor of `data`, which must have one of `tags`.
    pub fn expect(data: &'a [u8], offset: u64, tags: &[u8], name: &str) -> Result<Self> {
        let descriptor = Self::parse(&mut Reader::new(data, offset, "its container"))?;
        match tags.contains(&descriptor.tag) {
            true => Ok(descriptor),
            false => Err(Error::malformed(format!(
                "found tag {:#04x} where {name} (tag {:#04x}) belongs",
                descriptor.tag, tags[0]
            ))
            .at(offset)),
        }
    }

    /// All that remain in `parent`, apart from zero padding. Callers skip those that they don't know.
    pub fn list(parent: &mut Reader<'a>) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        while parent.rest().first().is_some_and(|&tag| tag != 0) {
            all.push(Self::parse(parent)?);
        }
        Ok(all)
    }

    pub fn reader(&self, what: &'a str) -> Reader<'a> {
        Reader::new(self.payload, self.offset, what)
    }
}

/// A descriptor with the shortest size field.
pub fn write(tag: u8, payload: &[u8]) -> Result<Vec<u8>> {
    let size = payload.len();
    if size >> 28 != 0 {
        return Err(Error::invalid(format!("a descriptor cannot hold {size} bytes")));
    }
    let high = [21, 14, 7].into_iter().filter(|shift| size >> shift != 0).map(|shift| (size >> shift) as u8 | 0x80);
    Ok([tag].into_iter().chain(high).chain([size as u8 & 0x7F]).chain(payload.iter().copied()).collect())
}

/// `URLlength` and `URLstring`.
pub fn read_url(reader: &mut Reader) -> Result<String> {
    Ok(String::from_utf8_lossy(reader.counted("URLlength")?).into_owned())
}

pub fn write_url(url: &str, out: &mut Vec<u8>) -> Result<()> {
    out.push(url.len().try_into().map_err(|_| Error::invalid("a descriptor's URL has at most 255 bytes"))?);
    out.extend(url.as_bytes());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_length_of_size_field() {
        for size in [&b"\x02"[..], b"\x80\x02", b"\x80\x80\x02", b"\x80\x80\x80\x02"] {
            let bytes = [b"\x05", size, b"ab"].concat();
            assert_eq!(Descriptor::expect(&bytes, 0, &[5], "it").unwrap().payload, b"ab");
        }
        assert!(Descriptor::expect(b"\x05\x80\x80\x80\x80\x02ab", 0, &[5], "it").is_err());
        assert_eq!(write(5, &[0; 300]).unwrap()[..3], [5, 0x82, 0x2C]);
    }
}
