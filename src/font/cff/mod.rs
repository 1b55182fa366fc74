//! `CFF ` and `CFF2` tables, taken apart and put together.

mod charstring;
mod dict;
mod index;
mod read;
mod subroutines;
mod subset;
mod write;

use bytes::Bytes;

pub use charstring::ENDCHAR;
use dict::Dict;
pub use subroutines::Subroutines;

/// A table without its offsets. A name-keyed font has one [`FontDict`], with an empty `dict`.
#[derive(Clone, Debug)]
pub struct Cff {
    pub is_cff2: bool,
    pub name: Bytes,
    pub top: Dict,
    pub strings: Vec<Bytes>,
    pub global_subrs: Vec<Bytes>,
    pub charstrings: Vec<Bytes>,
    /// Each glyph's SID or CID; empty in CFF2.
    pub charset: Vec<u16>,
    pub font_dicts: Vec<FontDict>,
    /// Each glyph's index in `font_dicts`.
    pub fd_select: Vec<u16>,
    /// CFF2's item variation store, without its length.
    pub variation_store: Option<Bytes>,
}

#[derive(Clone, Debug)]
pub struct FontDict {
    dict: Dict,
    private: Dict,
    subrs: Vec<Bytes>,
}

impl Cff {
    pub fn tag(&self) -> crate::Tag {
        if self.is_cff2 { super::tags::CFF2 } else { super::tags::CFF }
    }

    /// Whether it has an FDArray.
    fn is_cid_keyed(&self) -> bool {
        self.is_cff2 || self.top.get(dict::op::ROS).is_some()
    }
}
