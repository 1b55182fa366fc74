//! Opens a large font without reading all of it.

use std::fs::File;
use std::path::Path;

use fontmux::author::FontSource;
use fontmux::{Limits, Result};

/// Below this, reading is as quick.
const LARGE: u64 = 1 << 20;

/// For a font that will be subset. In `cargo bench -- subset`, IPA Gothic takes 10 ms mapped and 17 ms read.
#[allow(unsafe_code)]
pub fn open(path: &Path, limits: Limits) -> Result<FontSource> {
    let is_large =
        |metadata: std::fs::Metadata| metadata.is_file() && (LARGE..=limits.font_bytes).contains(&metadata.len());
    let file = path.metadata().is_ok_and(is_large).then(|| File::open(path).ok()).flatten();
    // SAFETY: the map is read-only, and its bytes change only if the file is written while this command runs. The
    // command never does that: an output replaces its path by renaming, and `--in-place` takes only movies. That no
    // other program does is a condition of use, which `docs/limits.md` states.
    match file.and_then(|file| unsafe { memmap2::Mmap::map(&file) }.ok()) {
        Some(map) => FontSource::parse(bytes::Bytes::from_owner(map), limits)
            .map(|source| source.with_path(path))
            .map_err(|error| error.in_file(path)),
        None => FontSource::open(path, limits),
    }
}
