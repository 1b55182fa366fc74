//! `fsType` (ISO/IEC 14496-22, 4.2.7.5).

use std::fmt;

use super::{Font, tags};

const FS_TYPE: usize = 8;
const RESTRICTED: u16 = 0x2;
const PREVIEW_OR_EDITABLE: u16 = 0xC;
const NO_SUBSETTING: u16 = 0x100;
const BITMAPS_ONLY: u16 = 0x200;

/// A font's licence bits. A font without an `OS/2` table has no restriction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EmbeddingRights(u16);

impl EmbeddingRights {
    pub(super) fn of(font: &Font) -> Self {
        Self(font.field(tags::OS2, FS_TYPE).unwrap_or(0))
    }

    /// The value of `fsType`.
    pub fn bits(self) -> u16 {
        self.0
    }

    /// False for a restricted font, and for one that lets only its bitmaps be embedded.
    pub fn allows_embedding(self) -> bool {
        self.0 & (RESTRICTED | PREVIEW_OR_EDITABLE) != RESTRICTED && self.0 & BITMAPS_ONLY == 0
    }

    /// False for a font that must go whole.
    pub fn allows_subsetting(self) -> bool {
        self.0 & NO_SUBSETTING == 0
    }
}

impl fmt::Display for EmbeddingRights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "fsType {:#06x}", self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_restrictive_bit_wins() {
        for (bits, allowed) in
            [(0, true), (2, false), (6, true), (0xA, true), (4, true), (0x102, false), (0x208, false), (0x100, true)]
        {
            assert_eq!(EmbeddingRights(bits).allows_embedding(), allowed, "{bits:#x}");
        }
    }
}
