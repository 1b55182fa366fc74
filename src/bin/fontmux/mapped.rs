//! Opens a large font without copying it.

use std::fs::{File, Metadata};
use std::path::Path;

use bytes::Bytes;
use fontmux::Limits;

/// Below this, reading is as quick.
const LARGE: u64 = 1 << 20;

/// `None` if the file is better read, or cannot be mapped.
///
/// In `cargo bench -- subset`, IPA Gothic takes 9 to 14 ms mapped, and 18 ms read.
#[allow(unsafe_code)]
pub fn bytes(path: &Path, limits: Limits) -> Option<Bytes> {
    let is_large = |file: &Metadata| file.is_file() && (LARGE..=limits.font_bytes).contains(&file.len());
    path.metadata().ok().filter(|file| is_large(file) && path != Path::new("-"))?;
    let file = File::open(path).ok()?;
    // SAFETY: the map is read-only, and its bytes change only if the file is written while this command runs. The
    // command never does that: an output replaces its path by renaming, and `--in-place` takes only movies. That no
    // other program does is a condition of use, which `docs/limits.md` states.
    unsafe { memmap2::Mmap::map(&file) }.ok().map(Bytes::from_owner)
}
