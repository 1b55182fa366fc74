//! RAC3 blocks (4.2.3.4, Table 2): a dictionary of tokens, a prefix code for them, and marks for random access.

mod block;
mod code;
mod decode;
#[cfg(feature = "author")]
mod encode;

pub use block::Block;
#[cfg(feature = "author")]
pub use encode::{encode, may_shrink};

const TAG: [u8; 4] = *b"RAC\x03";
/// `tokenLength` has one byte.
const MAX_TOKEN: usize = 255;
/// A token is held as 24 bits of offset and 8 of length.
const MAX_TOKEN_STRING: usize = 1 << 24;
