//! The canonical Huffman code of a block.

use crate::error::Fault;
use crate::reader::{Reader, be_uint};
use crate::{Error, Result};

const LOOKUP_BITS: u32 = 12;
const LENGTH_BITS: u32 = 6;
const INDEX_MASK: u32 = u32::MAX >> LENGTH_BITS;

/// Consecutive codes of one length, for consecutive tokens.
#[derive(Clone, Copy, Debug)]
pub struct Group {
    pub length: u8,
    first: u32,
    last: u32,
    first_token: u32,
}

impl Group {
    /// The 32-bit strings that start with one of its codes.
    fn span(&self) -> std::ops::Range<u64> {
        u64::from(self.first) << (32 - self.length)..(u64::from(self.last) + 1) << (32 - self.length)
    }

    /// What turns a code into its token's index, above the code's length. It is never 0.
    fn entry(&self) -> u32 {
        self.first_token.wrapping_sub(self.first) << LENGTH_BITS | u32::from(self.length)
    }
}

#[derive(Debug)]
pub struct Code {
    pub groups: Vec<Group>,
    /// Where `numGroups` lies in the file.
    pub offset: u64,
    /// By a code's first bits: its group's entry, or 0 where those bits don't settle the group.
    lookup: Box<[u32; 1 << LOOKUP_BITS]>,
}

impl Code {
    pub fn parse(reader: &mut Reader, tokens: usize) -> Result<Self> {
        let offset = reader.offset();
        let bad = |why: String| Error::malformed(format!("bad code table: {why}")).of_kind(Fault::CodeTable).at(offset);
        let count @ 1..=32 = reader.u8("numGroups")? else { return Err(bad("numGroups is not from 1 to 32".into())) };
        let lengths = reader.take(count.into(), "codeLength")?;
        let mut codes = || {
            reader
                .take(4 * lengths.len(), "group codes")
                .map(|codes| codes.chunks_exact(4).map(|code| be_uint(code) as u32))
        };
        let (mut groups, mut total) = (Vec::<Group>::new(), 0u64);
        for (index, ((&length, first), last)) in lengths.iter().zip(codes()?).zip(codes()?).enumerate() {
            if !(1..=32).contains(&length) || first > last || u64::from(last) >> length != 0 {
                return Err(bad(format!(
                    "group {index} runs from {first} to {last}, which are no codes of {length} bits"
                )));
            }
            let group = Group { length, first, last, first_token: total as u32 };
            if let Some(other) = groups
                .iter()
                .position(|other| other.span().start < group.span().end && group.span().start < other.span().end)
            {
                return Err(bad(format!("the codes of groups {other} and {index} are prefixes of each other")));
            }
            groups.push(group);
            total += u64::from(last - first) + 1;
        }
        if total > tokens as u64 || total > INDEX_MASK.into() {
            return Err(bad(format!("it has {total} codes for {tokens} tokens")));
        }
        let mut lookup = Box::new([0; 1 << LOOKUP_BITS]);
        for group in &groups {
            let (span, step) = (group.span(), 1 << (32 - LOOKUP_BITS));
            lookup
                .get_mut(span.start.div_ceil(step) as usize..(span.end / step) as usize)
                .into_iter()
                .for_each(|whole| whole.fill(group.entry()));
        }
        Ok(Self { groups, offset, lookup })
    }

    /// The length of the code that `bits` start with, and its token's index.
    #[inline(always)]
    pub fn read(&self, bits: u64) -> Option<(u32, usize)> {
        let entry = match self.lookup[(bits >> (64 - LOOKUP_BITS)) as usize] {
            0 => self.search(bits)?,
            entry => entry,
        };
        let length = entry & ((1 << LENGTH_BITS) - 1);
        Some((length, (((bits >> (64 - length)) as u32).wrapping_add(entry >> LENGTH_BITS) & INDEX_MASK) as usize))
    }

    #[cold]
    fn search(&self, bits: u64) -> Option<u32> {
        self.groups.iter().find(|group| group.span().contains(&(bits >> 32))).map(Group::entry)
    }
}
