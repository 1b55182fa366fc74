//! MTX, the font compression of clause 4 (`fontFormat` 2). It is not the MTX inside EOT files.
//!
//! Glyphs are first rewritten in the Compact Table Format (CTF). Each table is then coded as a RAC3
//! block, from which any range can be read without the rest. The `act3` table maps the blocks.

pub(crate) mod act3;
#[cfg(feature = "author")]
mod compress;
pub(crate) mod ctf;
mod decompress;
mod face;
mod font;
mod overlap;
pub(crate) mod rac3;

use bytes::Bytes;

#[cfg(feature = "author")]
pub use compress::Compressor;
pub use face::MtxFace;
pub use font::{BlockInfo, MtxFont};

use crate::font::sfnt::Directory;
use crate::font::{FontFile, tags};
use crate::{Limits, Result};

/// The interval that the standard recommends (4.2.3.4).
pub const DEFAULT_INTERVAL: u16 = 128;

/// Whether `data` is a font with an `act3` table.
pub fn is_mtx(data: &[u8]) -> bool {
    Directory::first(data).is_ok_and(|directory| directory.get(tags::ACT3).is_some())
}

/// Reads a font in any form that [`FontFile::parse`] takes, or in MTX.
pub fn load(data: impl Into<Bytes>, limits: Limits) -> Result<FontFile> {
    let data = data.into();
    if is_mtx(&data) {
        MtxFont::parse_with_limits(data, limits)?.decompress()
    } else {
        FontFile::parse_with_limits(data, limits)
    }
}
