//! The canonical Huffman code of a block.

use crate::error::Fault;
use crate::reader::{Reader, be_uint};
use crate::{Error, Result};

const LOOKUP_BITS: u32 = 12;
pub const QUICK_LENGTH: u8 = 18;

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

    /// What turns one of its codes into its token's index.
    fn base(&self) -> u32 {
        self.first_token.wrapping_sub(self.first)
    }
}

/// A code that was read.
#[derive(Clone, Copy)]
pub struct Symbol {
    pub token: usize,
    pub length: u8,
}

impl Symbol {
    /// For the code of `length` bits that `bits` start with.
    #[inline(always)]
    fn new(bits: u64, length: u8, base: u32) -> Self {
        Self { token: ((bits >> (64 - length)) as u32).wrapping_add(base) as usize, length }
    }
}

/// The usual codes: of at most [`QUICK_LENGTH`] bits, in the first group of their length.
#[derive(Debug)]
pub struct Lookup {
    /// By a code's first bits: its length, or 0 where those bits don't settle it.
    lengths: [u8; 1 << LOOKUP_BITS],
    /// By length; so many that an index needs no check.
    bases: [u32; 256],
}

impl Lookup {
    /// The code that `bits` start with. Where this finds none, [`Code::search`] may.
    #[inline(always)]
    pub fn get(&self, bits: u64) -> Option<Symbol> {
        let length = self.lengths[(bits >> (64 - LOOKUP_BITS)) as usize];
        (length > 0).then(|| Symbol::new(bits, length, self.bases[usize::from(length)]))
    }
}

#[derive(Debug)]
pub struct Code {
    pub groups: Vec<Group>,
    /// Where `numGroups` lies in the file.
    pub offset: u64,
    pub lookup: Box<Lookup>,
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
        if total > tokens as u64 {
            return Err(bad(format!("it has {total} codes for {tokens} tokens")));
        }
        let mut lookup = Box::new(Lookup { lengths: [0; _], bases: [0; _] });
        for length in 1..=QUICK_LENGTH {
            let Some(group) = groups.iter().find(|group| group.length == length) else { continue };
            let (span, step) = (group.span(), 1 << (32 - LOOKUP_BITS));
            let whole = lookup.lengths.get_mut(span.start.div_ceil(step) as usize..(span.end / step) as usize);
            whole.into_iter().for_each(|whole| whole.fill(length));
            lookup.bases[usize::from(length)] = group.base();
        }
        Ok(Self { groups, offset, lookup })
    }

    /// The code that `bits` start with, if they start with one.
    pub fn search(&self, bits: u64) -> Option<Symbol> {
        let group = self.groups.iter().find(|group| group.span().contains(&(bits >> 32)))?;
        Some(Symbol::new(bits, group.length, group.base()))
    }
}
