//! Decodes ranges of a block.

use std::ops::Range;

use super::MAX_TOKEN;
use super::block::{Block, Mark, Token};
use super::code::QUICK_LENGTH;
use crate::error::Fault;
use crate::{Error, Result};

/// A token of up to this length is copied in one move.
const MOVE: usize = 16;
/// The bits that a refill leaves in the buffer, at least.
const REFILL: u8 = 56;

impl Block {
    /// `None` if the bits are no code.
    fn token(&self, bit: &mut usize) -> Option<Token> {
        let rest = self.data.get(*bit / 8..).filter(|rest| !rest.is_empty())?;
        let word = match rest.first_chunk() {
            Some(&bytes) => u64::from_be_bytes(bytes),
            None => crate::reader::be_uint(rest) << (8 * (8 - rest.len())),
        } << (*bit % 8);
        let symbol = self.code.lookup.get(word).or_else(|| self.code.search(word))?;
        *bit += usize::from(symbol.length);
        self.tokens.get(symbol.token).copied()
    }

    /// Decodes towards `end` while the tokens are of the usual kind: short, and with a code that the lookup settles.
    ///
    /// One code waits for the last only through a shift and a lookup, since the bits stay in a register.
    #[inline(never)]
    fn decode_quickly(&self, from: Mark, end: usize, out: &mut [u8]) -> Mark {
        let (bits, string) = (&self.data[..], &self.data[self.string_at..]);
        let (lookup, tokens) = (&*self.code.lookup, &self.tokens[..]);
        let word = |byte: usize| bits.get(byte..)?.first_chunk().copied().map(u64::from_be_bytes);
        let (Some(first), Some(last_source)) = (word(from.bit / 8), string.len().checked_sub(MOVE)) else {
            return from;
        };
        let end = end.min(out.len().saturating_sub(MOVE));
        let (mut buffer, mut count) = (first << (from.bit % 8), REFILL - (from.bit % 8) as u8);
        let (mut byte, mut position) = (from.bit / 8 + usize::from(REFILL / 8), from.position);
        'refill: while let Some(more) = word(byte) {
            buffer |= more >> count;
            byte += usize::from((63 - count) / 8);
            count |= REFILL;
            for _ in 0..REFILL / QUICK_LENGTH {
                let Some(symbol) = lookup.get(buffer).filter(|_| position < end) else { break 'refill };
                let is_usual = |token: &&Token| token.length() <= MOVE && token.offset() <= last_source;
                let Some(token) = tokens.get(symbol.token).filter(is_usual) else { break 'refill };
                out[position..position + MOVE].copy_from_slice(&string[token.offset()..token.offset() + MOVE]);
                position += token.length();
                (buffer, count) = (buffer << symbol.length, count - symbol.length);
            }
        }
        Mark { bit: 8 * byte - usize::from(count), position }
    }

    /// Decodes whole tokens until `end` is reached. Positions count in `out`, which has room for the last token.
    fn decode(&self, mut at: Mark, end: usize, out: &mut [u8]) -> Option<Mark> {
        loop {
            at = self.decode_quickly(at, end, out);
            if at.position >= end {
                return (at.bit <= 8 * self.data.len()).then_some(at);
            }
            let token = self.token(&mut at.bit)?;
            let bytes = &self.data[self.string_at + token.offset()..][..token.length()];
            out[at.position..][..bytes.len()].copy_from_slice(bytes);
            at.position += bytes.len();
        }
    }

    /// Decodes only the intervals that `range` touches, into `scratch`. It lies within [`Self::size`].
    pub fn read<'a>(&self, range: Range<usize>, scratch: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        if range.is_empty() {
            return Ok(&[]);
        }
        let index = range.start / self.interval;
        let (first, last) = (self.mark(index)?, self.mark((range.end - 1) / self.interval)?);
        let (origin, end) = (first.position, range.end - first.position);
        if scratch.len() < end + MAX_TOKEN {
            scratch.resize(end + MAX_TOKEN, 0);
        }
        // Meeting the last mark is the proof that the first one was right.
        let mut decode = || {
            let last = Mark { position: last.position.checked_sub(origin)?, ..last };
            self.decode(Mark { position: 0, ..first }, last.position, scratch).filter(|&reached| reached == last)?;
            self.decode(last, end, scratch)
        };
        match decode() {
            Some(_) => Ok(&scratch[range.start - origin..end]),
            None => Err(self
                .faults()
                .next()
                .unwrap_or_else(|| self.bad_mark(index, "the codes after it do not fit the block"))),
        }
    }

    /// Walks the whole bit string, and yields each mark that disagrees with it, and any fault that ends the walk.
    pub fn faults(&self) -> impl Iterator<Item = Error> {
        let mut index = 0;
        let mut walked = Some(Mark { bit: self.first_bit, position: 0 });
        std::iter::from_fn(move || {
            loop {
                let here = walked.filter(|here| here.position < self.size)?;
                let mut bit = here.bit;
                let token = self.token(&mut bit).filter(|_| bit <= 8 * self.data.len());
                let Some(end) = token.map(|token| here.position + token.length()) else {
                    walked = None;
                    let message =
                        format!("the bit string has no valid code for byte {} of {}", here.position, self.size);
                    return Some(
                        Error::malformed(message).of_kind(Fault::BitString).at(self.offset + (here.bit / 8) as u64),
                    );
                };
                while index * self.interval < end.min(self.size) {
                    index += 1;
                    // A mark may name any token that starts within reach before its interval; ours name the last.
                    match self.mark(index - 1) {
                        Ok(mark) if mark == here || mark.position < here.position && self.leads_to(mark, here) => {}
                        Ok(mark) => {
                            return Some(self.bad_mark(
                                index - 1,
                                format_args!(
                                    "it says bit {} and byte {}, but the token there starts at bit {} and byte {}",
                                    mark.bit, mark.position, here.bit, here.position
                                ),
                            ));
                        }
                        Err(error) => return Some(error),
                    }
                }
                walked = Some(Mark { bit, position: end });
            }
        })
    }

    fn leads_to(&self, mut from: Mark, to: Mark) -> bool {
        while from.position < to.position {
            let Some(token) = self.token(&mut from.bit) else { return false };
            from.position += token.length();
        }
        from == to
    }
}
