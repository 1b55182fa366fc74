//! Incremental Font Transfer (W3C), the web's form of subset extensions: a client and an encoder.

mod client;
mod encode;
mod folder;

pub use client::{Extended, Extender};
pub use encode::{Encoded, Encoder, Patch};
pub use folder::folder_loader;

use crate::Tag;
use crate::font::Font;

const IFT: Tag = Tag::new(b"IFT ");
const IFTX: Tag = Tag::new(b"IFTX");
/// The specification's limits on one extension: patches of any type, and those that invalidate.
const MOST_PATCHES: usize = 2000;
const MOST_INVALIDATING: usize = 100;

/// Whether a font has a patch map.
pub fn is_incremental(font: &Font) -> bool {
    font.table(IFT).or(font.table(IFTX)).is_some()
}

/// The font without its patch maps, so that no client looks for patches.
pub(crate) fn finalized(mut font: Font) -> Font {
    [IFT, IFTX].into_iter().for_each(|tag| drop(font.remove(tag)));
    font
}
