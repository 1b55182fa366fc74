//! WOFF and WOFF2 wrappers.

use bytes::Bytes;

use crate::limits::Limit;
use crate::reader::Reader;
use crate::{Error, Limits, Result};

/// The sfnt inside, if `data` has a wrapper.
pub fn decode(data: &[u8], limits: &Limits) -> Result<Option<Bytes>> {
    if !matches!(data.get(..4), Some(b"wOFF" | b"wOF2")) {
        return Ok(None);
    }
    let mut header = Reader::new(data, 0, "the WOFF header").jump(8, "flavor")?;
    let length = header.u32("length")?;
    if length as usize > data.len() {
        return Err(Error::malformed(format!(
            "the WOFF header declares {length} bytes, but there are {}; the file is cut short",
            data.len()
        ))
        .at(8));
    }
    header.u32("numTables")?;
    limits.check(Limit::FontBytes, "totalSfntSize", header.u32("totalSfntSize")?.into())?;
    unwrap(&data[..length as usize]).map(|sfnt| Some(sfnt.into()))
}

#[cfg(feature = "woff")]
fn unwrap(data: &[u8]) -> Result<Vec<u8>> {
    crate::error::guarded("WOFF decoding", || {
        let sfnt = if data.starts_with(b"wOF2") { wuff::decompress_woff2(data) } else { wuff::decompress_woff1(data) };
        sfnt.map_err(|_| Error::malformed("the WOFF data is damaged, and cannot be decompressed"))
    })
}

#[cfg(not(feature = "woff"))]
fn unwrap(_: &[u8]) -> Result<Vec<u8>> {
    Err(Error::unsupported("the font is WOFF, and this build of fontmux lacks the `woff` feature"))
}

#[cfg(feature = "woff")]
impl super::Font {
    /// The face as a WOFF2 file.
    pub fn to_woff2(&self) -> Result<Vec<u8>> {
        self.encode_woff2(true)
    }

    /// With `transform`, `glyf` is stored in WOFF2's smaller form, which a decoder lays out afresh.
    pub(crate) fn encode_woff2(&self, transform: bool) -> Result<Vec<u8>> {
        use super::{glyf, head, sfnt, tags};

        let mut font = self.clone();
        font.remove(tags::DSIG);
        font.set_field(tags::HEAD, head::FLAGS, font.field(tags::HEAD, head::FLAGS)? | head::LOSSLESS)?;
        if font.version != sfnt::OPENTYPE {
            (font.version, font.source) = (sfnt::TRUETYPE, None);
        }
        let transform_glyf_loca = transform && glyf::survives_woff2(&font);
        // A decoder pads and repacks the glyphs, which may then outgrow a short `loca`.
        if transform_glyf_loca && font.require(tags::GLYF)?.len() * 3 / 2 + 4 * font.glyph_count() > 0x1_FFFE {
            font.insert(tags::LOCA, glyf::LocaFormat::Long.write(&glyf::offsets(&font)?).1);
            font.set_field(tags::HEAD, head::INDEX_TO_LOC_FORMAT, 1)?;
        }
        let data = font.to_bytes()?;
        crate::error::guarded("WOFF2 encoding", || {
            let options = ttf2woff2::EncodeOptions { transform_glyf_loca, ..Default::default() };
            ttf2woff2::encode_with_options(&data, options)
                .map_err(|error| Error::malformed(format!("the font cannot be written as WOFF2: {error}")))
        })
    }
}
