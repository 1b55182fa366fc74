//! Decodes ranges of a block.

use std::ops::Range;

use super::block::{Block, Mark, Token};
use super::{MAX_TOKEN, code::Code};
use crate::error::Fault;
use crate::{Error, Result};

/// Each code's place depends on the one before, so several stretches are decoded in lock step.
const LANES: usize = 4;
/// A token of up to this length is copied in one move.
const MOVE: usize = 16;

/// The block's tables, as plain slices for the hot loop.
#[derive(Clone, Copy)]
struct Tables<'a> {
    bits: &'a [u8],
    string: &'a [u8],
    tokens: &'a [Token],
    code: &'a Code,
}

struct Lane<'a> {
    bit: usize,
    /// What it has yet to fill.
    out: &'a mut [u8],
    /// Its last bytes, which are only room for the last token to run on.
    spare: usize,
}

impl Tables<'_> {
    /// `None` if the bits are no code.
    #[inline(always)]
    fn token(&self, bit: &mut usize) -> Option<Token> {
        let at = *bit / 8;
        let word = match self.bits.get(at..at + 8).and_then(|bytes| bytes.try_into().ok()) {
            Some(bytes) => u64::from_be_bytes(bytes),
            None => self.last_word(at)?,
        };
        let (length, index) = self.code.read(word << (*bit % 8))?;
        *bit += length as usize;
        self.tokens.get(index).copied()
    }

    #[cold]
    fn last_word(&self, at: usize) -> Option<u64> {
        let rest = self.bits.get(at..).filter(|rest| !rest.is_empty())?;
        Some(crate::reader::be_uint(rest) << (8 * (8 - rest.len())))
    }

    /// `None` also if the token runs past the lane's end.
    #[inline(always)]
    fn step(&self, lane: &mut Lane) -> Option<()> {
        let token = self.token(&mut lane.bit)?;
        let (start, length, out) = (token.offset(), token.length(), std::mem::take(&mut lane.out));
        match (out.first_chunk_mut::<MOVE>(), self.string.get(start..start + MOVE)) {
            (Some(to), Some(from)) if length <= MOVE => to.copy_from_slice(from),
            _ => out.get_mut(..length)?.copy_from_slice(self.string.get(start..start + length)?),
        }
        lane.out = out.get_mut(length..)?;
        Some(())
    }

    fn run(&self, [a, b, c, d]: &mut [Lane; LANES]) -> Option<()> {
        while !a.out.is_empty() && !b.out.is_empty() && !c.out.is_empty() && d.out.len() > d.spare {
            self.step(a)?;
            self.step(b)?;
            self.step(c)?;
            self.step(d)?;
        }
        for lane in [a, b, c, d] {
            while lane.out.len() > lane.spare {
                self.step(lane)?;
            }
        }
        Some(())
    }
}

impl Block {
    fn tables(&self) -> Tables<'_> {
        Tables { bits: &self.data, string: &self.data[self.string_at..], tokens: &self.tokens, code: &self.code }
    }

    /// Decodes only the intervals that `range` touches, into `scratch`. It lies within [`Self::size`].
    pub fn read<'a>(&self, range: Range<usize>, scratch: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        if range.is_empty() {
            return Ok(&[]);
        }
        let first = range.start / self.interval;
        let intervals = (range.end - 1) / self.interval + 1 - first;
        let mut marks = [Mark { bit: 0, position: 0 }; LANES];
        for (lane, mark) in marks.iter_mut().enumerate() {
            *mark = self.mark(first + lane * intervals / LANES)?;
        }
        let origin = marks[0].position;
        let length = range.end - origin + MAX_TOKEN;
        if scratch.len() < length {
            scratch.resize(length, 0);
        }
        let decode = |mut rest: &mut [u8]| {
            let mut lanes = marks.map(|mark| Lane { bit: mark.bit, out: &mut [], spare: 0 });
            for (lane, pair) in lanes.iter_mut().zip(marks.windows(2)) {
                (lane.out, rest) = rest.split_at_mut_checked(pair[1].position.checked_sub(pair[0].position)?)?;
            }
            (lanes[LANES - 1].out, lanes[LANES - 1].spare) = (rest, MAX_TOKEN);
            self.tables().run(&mut lanes)?;
            let meet = lanes.iter().zip(&marks[1..]).all(|(lane, next)| lane.bit == next.bit);
            (meet && lanes[LANES - 1].bit <= 8 * self.data.len()).then_some(())
        };
        match decode(&mut scratch[..length]) {
            Some(()) => Ok(&scratch[range.start - origin..range.end - origin]),
            None => Err(self
                .faults()
                .next()
                .unwrap_or_else(|| self.bad_mark(first, "the codes after it do not fit the block"))),
        }
    }

    /// Walks the whole bit string, and yields each mark that disagrees with it, and any fault that ends the walk.
    pub fn faults(&self) -> impl Iterator<Item = Error> {
        let (tables, mut index) = (self.tables(), 0);
        let mut walked = Some(Mark { bit: self.first_bit, position: 0 });
        std::iter::from_fn(move || {
            loop {
                let here = walked.filter(|here| here.position < self.size)?;
                let mut bit = here.bit;
                let token = tables.token(&mut bit).filter(|_| bit <= 8 * self.data.len());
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
            let Some(token) = self.tables().token(&mut from.bit) else { return false };
            from.position += token.length();
        }
        from == to
    }
}
