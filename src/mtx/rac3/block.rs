//! Reads a block's header, dictionary and marks.

use bytes::Bytes;

use super::code::Code;
use super::{MAX_TOKEN, MAX_TOKEN_STRING, TAG};
use crate::error::{Fault, grouped};
use crate::mtx::DEFAULT_INTERVAL;
use crate::reader::{Reader, be_uint};
use crate::{Error, Result};

/// A token's offset in the token string, above 8 bits of length.
#[derive(Clone, Copy, Debug)]
pub(super) struct Token(u32);

impl Token {
    #[inline(always)]
    pub fn offset(self) -> usize {
        (self.0 >> 8) as usize
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        usize::from(self.0 as u8)
    }
}

/// A place where decoding can start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mark {
    /// Counted from the block's tag.
    pub bit: usize,
    /// In the decoded data.
    pub position: usize,
}

#[derive(Debug)]
pub struct Block {
    /// From the tag to the end of the bit string.
    pub(super) data: Bytes,
    /// Where it lies in the file.
    pub offset: u64,
    /// `uncompDataSize`.
    pub size: usize,
    pub interval: usize,
    pub(super) tokens: Vec<Token>,
    /// Where `tokenString` and `bitMarks` start in `data`.
    pub(super) string_at: usize,
    marks_at: usize,
    /// `numIntervals`.
    pub marks: usize,
    /// `BitStringOffset`.
    pub(super) first_bit: usize,
    pub code: Code,
}

impl Block {
    /// `compDataSize` of the block at `offset`, which must lie inside the file.
    pub fn stored_length(file: &[u8], offset: usize) -> Result<usize> {
        let whole = Reader::new(file, 0, "the font").jump(offset, "CompBlockStart")?;
        let size = whole.clone().jump(4, "RACtag").and_then(|mut reader| reader.u32("compDataSize"));
        let length = size.and_then(|size| whole.clone().records(size.into(), 1, "compDataSize").map(<[u8]>::len));
        // A wrong tag alone spoils only its own block.
        length.map_err(|error| Self::check_tag(file, offset).err().unwrap_or(error))
    }

    fn check_tag(file: &[u8], offset: usize) -> Result<()> {
        match file[offset..].starts_with(&TAG) {
            true => Ok(()),
            false => {
                Err(Error::malformed("a compressed block does not start with the tag `RAC\\x03`").at(offset as u64))
            }
        }
    }

    pub fn parse(file: &Bytes, offset: usize, is_compressed: u16) -> Result<Self> {
        let data = file.slice(offset..offset + Self::stored_length(file, offset)?);
        Self::check_tag(file, offset)?;
        let mut reader = Reader::new(&data, offset as u64, "the RAC3 block").jump(8, "header")?;
        let size = reader.u32("uncompDataSize")? as usize;
        let (tokens, string_at) = read_dictionary(&mut reader)?;
        let code = Code::parse(&mut reader, tokens.len())?;
        let (count_at, marks) = (reader.clone(), reader.u32("numIntervals")? as usize);
        let marks_at = reader.position();
        reader.records(marks as u64, 5, "numIntervals")?;
        // One font in the field has a mere flag in `IsCompressed`, and one mark too many does no harm.
        let mut intervals =
            [is_compressed].into_iter().chain((is_compressed == 1).then_some(DEFAULT_INTERVAL)).map(usize::from).rev();
        let interval = intervals
            .find(|&interval| marks.checked_sub(size.div_ceil(interval)).is_some_and(|spare| spare <= 1))
            .ok_or_else(|| {
                count_at.error(format!(
                    "numIntervals is {marks}, but {} bytes at an interval of {is_compressed} need {}",
                    grouped(size as u64),
                    size.div_ceil(is_compressed.into())
                ))
            })?;
        let (offset_at, first_bit) = (reader.clone(), reader.u32("BitStringOffset")? as usize);
        if first_bit / 8 < reader.position() || first_bit > 8 * data.len() {
            return Err(offset_at
                .error(format!("BitStringOffset is {first_bit}, which is not between the marks and the block's end")));
        }
        if size.div_ceil(MAX_TOKEN) > 8 * data.len() - first_bit {
            return Err(Error::malformed(format!(
                "uncompDataSize is {}, more than the block's bits can hold",
                grouped(size as u64)
            ))
            .at(offset as u64 + 8));
        }
        Ok(Self { data, offset: offset as u64, size, interval, tokens, string_at, marks_at, marks, first_bit, code })
    }

    pub fn token_count(&self) -> usize {
        self.tokens.len()
    }

    /// Where the mark of this interval is stored in the file.
    pub fn mark_offset(&self, index: usize) -> u64 {
        self.offset + (self.marks_at + 4 * index) as u64
    }

    /// The byte of the file at which decoding starts for a position in the decoded data.
    pub fn bit_offset(&self, position: usize) -> u64 {
        let mark =
            Some(position / self.interval).filter(|&index| index < self.marks).and_then(|index| self.mark(index).ok());
        self.offset + mark.map_or(0, |mark| mark.bit as u64 / 8)
    }

    /// `index` is below [`Self::marks`].
    #[inline]
    pub(super) fn mark(&self, index: usize) -> Result<Mark> {
        let bit = be_uint(&self.data[self.marks_at + 4 * index..][..4]) as usize;
        let delta = usize::from(self.data[self.marks_at + 4 * self.marks + index]);
        match (index * self.interval).checked_sub(delta) {
            Some(position) if bit >= self.first_bit && bit <= 8 * self.data.len() => Ok(Mark { bit, position }),
            _ => Err(self.bad_mark(index, "it points outside the block")),
        }
    }

    #[cold]
    pub(super) fn bad_mark(&self, index: usize, why: impl std::fmt::Display) -> Error {
        Error::malformed(format!("bit mark {index} is wrong: {why}"))
            .of_kind(Fault::BitMark)
            .at(self.mark_offset(index))
    }
}

/// The tokens, and where their string starts.
fn read_dictionary(reader: &mut Reader) -> Result<(Vec<Token>, usize)> {
    let count = reader.u32("numTokens")?;
    let (lengths_at, lengths) = (reader.offset(), reader.records(count.into(), 1, "numTokens")?);
    let width @ 0..=4 = usize::from(reader.u8("offsetLength")?) else {
        return Err(reader.error("offsetLength is more than 4"));
    };
    let offsets = reader.records(count.into(), width, "numTokens")?;
    let string_size = reader.u32("tokenStringSize")? as usize;
    let string_at = reader.position();
    reader.records(string_size as u64, 1, "tokenStringSize")?;
    if string_size > MAX_TOKEN_STRING {
        return Err(Error::unsupported("the token string is longer than 16 MiB").at(lengths_at));
    }
    let (mut tokens, mut end) = (Vec::with_capacity(lengths.len()), 0);
    for (index, &length) in lengths.iter().enumerate() {
        let start = if width == 0 { end } else { be_uint(&offsets[index * width..][..width]) as usize };
        end = start.saturating_add(length.into());
        if length == 0 || end > string_size {
            return Err(Error::malformed(format!("token {index} is empty, or lies outside the token string"))
                .at(lengths_at + index as u64));
        }
        tokens.push(Token((start as u32) << 8 | u32::from(length)));
    }
    Ok((tokens, string_at))
}
