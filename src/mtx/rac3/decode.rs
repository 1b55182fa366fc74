//! Decodes ranges of a block.

use std::ops::Range;

use super::MAX_TOKEN;
use super::block::{Block, Mark, Token};
use super::code::Lookup;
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
    lookup: &'a Lookup,
    block: &'a Block,
}

#[derive(Clone, Copy)]
struct Lane {
    bit: usize,
    /// Where its next token goes in the output.
    at: usize,
    /// Where it is done.
    end: usize,
    /// What it may not write past: its end, or for the last lane the room for a token to run on.
    limit: usize,
}

impl Tables<'_> {
    /// Decodes one token, if it is of the usual kind: a code that the lookup settles, a short token, and room to spare.
    #[inline(always)]
    fn quick_step(&self, lane: Lane, out: &mut [u8]) -> Option<Lane> {
        let word =
            u64::from_be_bytes(self.bits.get(lane.bit / 8..lane.bit / 8 + 8)?.try_into().ok()?) << (lane.bit % 8);
        let entry = self.lookup.guess(word);
        let token = self.tokens.get(entry.index(word)).filter(|token| token.length() <= MOVE)?;
        let to = out.get_mut(lane.at..lane.at + MOVE).filter(|_| lane.at + MOVE <= lane.limit)?;
        to.copy_from_slice(self.string.get(token.offset()..token.offset() + MOVE)?);
        Some(Lane { bit: lane.bit + entry.length as usize, at: lane.at + token.length(), ..lane })
    }

    #[inline(always)]
    fn step(&self, lane: &mut Lane, out: &mut [u8]) -> Option<()> {
        *lane = match self.quick_step(*lane, out) {
            Some(next) => next,
            None => {
                let mut bit = lane.bit;
                let length = self.block.copy_token(&mut bit, out.get_mut(lane.at..lane.limit)?)?;
                Lane { bit, at: lane.at + length, ..*lane }
            }
        };
        Some(())
    }

    /// Runs the first `N` lanes until one is done, and puts that one behind the others.
    fn lock_step<const N: usize>(self, all: &mut [Lane; LANES], out: &mut [u8]) -> Option<()> {
        let mut lanes = *all.first_chunk::<N>()?;
        while lanes.iter().all(|lane| lane.at < lane.end) {
            // Spelt out, since the compiler keeps the lanes in registers only then.
            self.step(&mut lanes[0], out)?;
            lanes.get_mut(1).map_or(Some(()), |lane| self.step(lane, out))?;
            lanes.get_mut(2).map_or(Some(()), |lane| self.step(lane, out))?;
            lanes.get_mut(3).map_or(Some(()), |lane| self.step(lane, out))?;
        }
        all[..N].copy_from_slice(&lanes);
        let done = all.iter().position(|lane| lane.at >= lane.end)?;
        all.swap(done, N - 1);
        Some(())
    }

    fn run(self, lanes: &mut [Lane; LANES], out: &mut [u8]) -> Option<()> {
        self.lock_step::<4>(lanes, out)?;
        self.lock_step::<3>(lanes, out)?;
        self.lock_step::<2>(lanes, out)?;
        self.lock_step::<1>(lanes, out)
    }
}

impl Block {
    /// `None` if the bits are no code.
    fn token(&self, bit: &mut usize) -> Option<Token> {
        let rest = self.data.get(*bit / 8..).filter(|rest| !rest.is_empty())?;
        let word = match rest.first_chunk() {
            Some(&bytes) => u64::from_be_bytes(bytes),
            None => crate::reader::be_uint(rest) << (8 * (8 - rest.len())),
        } << (*bit % 8);
        let entry =
            Some(self.code.lookup.guess(word)).filter(|entry| entry.length > 0).or_else(|| self.code.search(word))?;
        *bit += entry.length as usize;
        self.tokens.get(entry.index(word)).copied()
    }

    /// Returns the token's length; `None` also if it runs past `out`.
    #[cold]
    #[inline(never)]
    fn copy_token(&self, bit: &mut usize, out: &mut [u8]) -> Option<usize> {
        let token = self.token(bit)?;
        out.get_mut(..token.length())?.copy_from_slice(&self.data[self.string_at + token.offset()..][..token.length()]);
        Some(token.length())
    }

    fn tables(&self) -> Tables<'_> {
        Tables {
            bits: &self.data,
            string: &self.data[self.string_at..],
            tokens: &self.tokens,
            lookup: &self.code.lookup,
            block: self,
        }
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
        let decode = |out: &mut [u8]| {
            marks.is_sorted_by_key(|mark| mark.position).then_some(())?;
            let mut lanes: [Lane; LANES] = std::array::from_fn(|lane| {
                let next = marks.get(lane + 1).map(|next| next.position - origin);
                let (end, limit) = (next.unwrap_or(range.end - origin), next.unwrap_or(length));
                Lane { bit: marks[lane].bit, at: marks[lane].position - origin, end, limit }
            });
            self.tables().run(&mut lanes, out)?;
            let meets_the_next = |lane: &Lane| match lane.limit == length {
                true => lane.bit <= 8 * self.data.len(),
                false => marks.contains(&Mark { bit: lane.bit, position: origin + lane.end }),
            };
            lanes.iter().all(meets_the_next).then_some(())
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
