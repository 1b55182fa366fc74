//! `fontFormat` (5.2.3, Table 10).

use std::fmt;

use crate::{Error, Result};

/// What a unit's `fontData` is: a 7-bit `fontFormat` value (5.2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FontFormat(pub(super) u8);

impl FontFormat {
    /// 1: TrueType outlines, uncompressed.
    pub const TRUETYPE: Self = Self(1);
    /// 2: TrueType outlines, compressed as in clause 4.
    pub const MTX: Self = Self(2);
    /// 3: CFF or CFF2 outlines.
    pub const CFF: Self = Self(3);
    /// 4: a composite font (ISO/IEC 14496-28). Only enhanced units can carry one.
    pub const COMPOSITE: Self = Self(4);
    /// 0x40, the first private value. With the `fontSpecInfo` `font/woff2`, this library reads it as WOFF2.
    pub const FIRST_PRIVATE: Self = Self(0x40);

    /// Any value from 1 to 0x7F, reserved and private ones included.
    pub fn new(value: u8) -> Result<Self> {
        match value {
            1..=0x7F => Ok(Self(value)),
            _ => Err(Error::invalid(format!("fontFormat {value} is forbidden; it must be from 1 to 127"))),
        }
    }

    /// The value. It is 0 only in a unit read from a faulty stream.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// Whether ISO reserves the value (5 to 0x3F).
    pub const fn is_reserved(self) -> bool {
        matches!(self.0, 5..=0x3F)
    }

    /// Whether the value is for private use (0x40 to 0x7F).
    pub const fn is_private(self) -> bool {
        self.0 >= 0x40
    }
}

impl fmt::Display for FontFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::TRUETYPE => f.pad("TrueType"),
            Self::MTX => f.pad("MTX"),
            Self::CFF => f.pad("CFF"),
            Self::COMPOSITE => f.pad("composite"),
            Self(0) => f.pad("forbidden 0x00"),
            Self(value) if self.is_private() => f.pad(&format!("private {value:#04x}")),
            Self(value) => f.pad(&format!("reserved {value:#04x}")),
        }
    }
}
