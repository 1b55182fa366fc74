//! A cursor over big-endian fields whose errors name the field and its byte.

use bytes::Buf;

use crate::error::grouped;
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct Reader<'a> {
    rest: &'a [u8],
    /// The length of the whole structure.
    length: usize,
    /// Where the structure starts in its file.
    base: u64,
    /// The structure's name in messages.
    what: &'a str,
}

macro_rules! fields {
    ($($name:ident: $parser:ident),*) => {$(
        #[inline]
        pub fn $name(&mut self, field: &str) -> Result<$name> {
            self.rest.$parser().map_err(|_| self.ended(field))
        }
    )*};
}

impl<'a> Reader<'a> {
    pub fn new(data: &'a [u8], base: u64, what: &'a str) -> Self {
        Self { rest: data, length: data.len(), base, what }
    }

    fields!(u8: try_get_u8, u16: try_get_u16, i16: try_get_i16, u32: try_get_u32, i32: try_get_i32, u64: try_get_u64);

    #[cold]
    fn ended(&self, field: &str) -> Error {
        self.error(format!("{} ends before its {field}", self.what))
    }

    /// An unsigned field of 0 to 8 bytes.
    pub fn uint(&mut self, width: usize, field: &str) -> Result<u64> {
        Ok(be_uint(self.take(width, field)?))
    }

    pub fn tag(&mut self, field: &str) -> Result<Tag> {
        self.u32(field).map(|value| Tag(value.to_be_bytes()))
    }

    #[inline]
    pub fn take(&mut self, length: usize, field: &str) -> Result<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(length).ok_or_else(|| self.ended(field))?;
        self.rest = rest;
        Ok(taken)
    }

    /// The `count` records that the field `counter` announced; so no count outruns its data.
    #[inline]
    pub fn records(&mut self, count: u64, size: usize, counter: &str) -> Result<&'a [u8]> {
        match usize::try_from(count).ok().and_then(|count| count.checked_mul(size)) {
            Some(length) if length <= self.rest.len() => self.take(length, counter),
            _ => {
                let (count, left) = (grouped(count), grouped(self.rest.len() as u64));
                Err(self.error(format!("{counter} is {count}, but {} has {left} bytes left", self.what)))
            }
        }
    }

    /// A one-byte length and the bytes that it counts. An error points at the length.
    pub fn counted(&mut self, counter: &str) -> Result<&'a [u8]> {
        let at = self.offset();
        let length = self.u8(counter)?;
        self.records(length.into(), 1, counter).map_err(|error| error.without_offset().at(at))
    }

    /// A cursor at `position` of the same structure, which must be unread so far.
    pub fn jump(&self, position: usize, field: &str) -> Result<Self> {
        let mut reader = self.clone();
        reader.records(position as u64, 1, field)?;
        Ok(reader)
    }

    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// Bytes read so far.
    pub fn position(&self) -> usize {
        self.length - self.rest.len()
    }

    /// The next byte's place in the file.
    pub fn offset(&self) -> u64 {
        self.base + self.position() as u64
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::malformed(message).at(self.offset())
    }
}

/// Up to eight bytes as a big-endian number.
#[inline]
pub(crate) fn be_uint(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// A four-character code: a box type, a handler or a font table's tag.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(pub(crate) [u8; 4]);

impl Tag {
    /// The tag with these bytes.
    pub const fn new(bytes: &[u8; 4]) -> Self {
        Self(*bytes)
    }

    /// The four bytes.
    pub const fn to_bytes(self) -> [u8; 4] {
        self.0
    }

    pub(crate) fn is_printable(self) -> bool {
        self.0.iter().all(|byte| matches!(byte, b' '..=b'~'))
    }
}

impl PartialEq<&[u8; 4]> for Tag {
    fn eq(&self, other: &&[u8; 4]) -> bool {
        self.0 == **other
    }
}

impl std::str::FromStr for Tag {
    type Err = Error;

    /// Pads with spaces, so that `cvt` is `cvt `.
    fn from_str(text: &str) -> Result<Self> {
        let padded = <[u8; 4]>::try_from(format!("{text:<4}").as_bytes()).ok().map(Self);
        padded
            .filter(|tag| !text.is_empty() && tag.is_printable())
            .ok_or_else(|| Error::invalid(format!("{text:?} is not a tag of one to four ASCII characters")))
    }
}

impl std::fmt::Display for Tag {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.0.escape_ascii().to_string())
    }
}

impl std::fmt::Debug for Tag {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "`{self}`")
    }
}
