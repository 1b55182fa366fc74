//! The canonical Huffman code of a block.

use crate::error::Fault;
use crate::reader::{Reader, be_uint};
use crate::{Error, Result};

const LOOKUP_BITS: u32 = 12;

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

    fn entry(&self) -> Entry {
        let base = u64::from(self.first_token).wrapping_sub(self.first.into());
        Entry { base, shift: 64 - u32::from(self.length), length: self.length.into() }
    }
}

/// What turns a group's code into its token's index.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    base: u64,
    shift: u32,
    pub length: u32,
}

impl Entry {
    /// It leads past any token.
    const NONE: Self = Self { base: u64::MAX - 1, shift: 63, length: 0 };

    /// For the code that `bits` start with.
    #[inline(always)]
    pub fn index(self, bits: u64) -> usize {
        (bits >> self.shift).wrapping_add(self.base) as usize
    }
}

#[derive(Debug)]
pub struct Lookup {
    /// By a code's first bits: its group counted from 1, or 0 where those bits don't settle it.
    groups: [u8; 1 << LOOKUP_BITS],
    entries: [Entry; 256],
}

impl Lookup {
    /// The entry of the code that `bits` start with. Where that gives no token, [`Code::search`] may.
    #[inline(always)]
    pub fn guess(&self, bits: u64) -> Entry {
        self.entries[usize::from(self.groups[(bits >> (64 - LOOKUP_BITS)) as usize])]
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
        let mut lookup = Box::new(Lookup { groups: [0; _], entries: [Entry::NONE; _] });
        for (group, number) in groups.iter().zip(1..) {
            let (span, step) = (group.span(), 1 << (32 - LOOKUP_BITS));
            let whole = lookup.groups.get_mut(span.start.div_ceil(step) as usize..(span.end / step) as usize);
            whole.into_iter().for_each(|whole| whole.fill(number));
            lookup.entries[usize::from(number)] = group.entry();
        }
        Ok(Self { groups, offset, lookup })
    }

    /// The entry of the code that `bits` start with, if they start with one.
    pub fn search(&self, bits: u64) -> Option<Entry> {
        self.groups.iter().find(|group| group.span().contains(&(bits >> 32))).map(Group::entry)
    }
}
