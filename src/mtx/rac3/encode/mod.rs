//! Writes a block: trains a dictionary, codes the data with it, and sets the marks.

mod huffman;
mod matcher;
mod pack;
mod parse;
mod repeats;
mod train;

use bytes::BufMut;

use super::TAG;
use crate::{Error, Result};

/// An index in the dictionary.
type TokenId = u32;
/// While training, the dictionary starts with every single byte, at its own value.
const SINGLE_BYTES: usize = 256;

#[derive(Clone, Copy, Debug)]
struct Token<'a> {
    bytes: &'a [u8],
    /// How often the last parse used it, or the next is expected to.
    count: u32,
}

/// False for a large table that is compressed already, such as PNG bitmaps. A sample of it decides.
pub fn may_shrink(data: &[u8]) -> bool {
    const SAMPLE: usize = 64 << 10;
    let shrinks = |sample: Vec<u8>| encode(&sample, u16::MAX).is_ok_and(|block| block.len() < sample.len() / 50 * 49);
    data.len() < 32 * SAMPLE || shrinks(train::sample(data, SAMPLE))
}

/// The block for `data`, which is not empty.
pub fn encode(data: &[u8], interval: u16) -> Result<Vec<u8>> {
    let (tokens, sequence) = train::train(data);
    let mut used: Vec<usize> = (0..tokens.len()).filter(|&id| tokens[id].count > 0).collect();
    // Tokens take their codes in dictionary order, and the most used ones stay close in a decoder's cache.
    used.sort_by_key(|&id| (std::cmp::Reverse(tokens[id].count), tokens[id].bytes));
    let lengths = huffman::lengths(&used.iter().map(|&id| tokens[id].count).collect::<Vec<_>>());
    let codes = huffman::canonical_codes(&lengths);

    let mut out = [TAG, [0; 4], (data.len() as u32).to_be_bytes()].concat();
    pack::write_dictionary(&used.iter().map(|&id| tokens[id].bytes).collect::<Vec<_>>(), &mut out);
    huffman::write_groups(&codes, &mut out);
    let (interval, mut code_of) = (usize::from(interval), vec![huffman::Codeword::default(); tokens.len()]);
    used.iter().zip(codes).for_each(|(&id, code)| code_of[id] = code);
    let marks = data.len().div_ceil(interval);
    let first_bit = 8 * (out.len() + 4 + 5 * marks + 4) as u64;
    let (mut bits, mut bit_marks, mut deltas, mut position) = (Bits::default(), Vec::new(), Vec::new(), 0);
    for id in sequence {
        let end = position + tokens[id as usize].bytes.len();
        while deltas.len() * interval < end {
            bit_marks.put_u32((first_bit + bits.length()) as u32);
            deltas.push((deltas.len() * interval - position) as u8);
        }
        bits.push(code_of[id as usize]);
        position = end;
    }
    if first_bit + bits.length() > u32::MAX.into() {
        return Err(Error::unsupported("a RAC3 block cannot hold more than 512 MiB"));
    }
    out.put_u32(marks as u32);
    out.extend([bit_marks, deltas].concat());
    out.put_u32(first_bit as u32);
    out.extend(bits.finish());
    let size = out.len() as u32;
    out[4..8].copy_from_slice(&size.to_be_bytes());
    Ok(out)
}

/// A bit string, high bit first.
#[derive(Default)]
struct Bits {
    bytes: Vec<u8>,
    pending: u64,
    count: u8,
}

impl Bits {
    fn length(&self) -> u64 {
        8 * self.bytes.len() as u64 + u64::from(self.count)
    }

    fn push(&mut self, code: huffman::Codeword) {
        (self.pending, self.count) = (self.pending << code.length | u64::from(code.bits), self.count + code.length);
        if self.count >= 32 {
            self.count -= 32;
            self.bytes.put_u32((self.pending >> self.count) as u32);
        }
    }

    fn finish(mut self) -> Vec<u8> {
        let last = ((self.pending << (32 - self.count)) as u32).to_be_bytes();
        self.bytes.extend(&last[..self.count.div_ceil(8).into()]);
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::Block;
    use super::*;

    fn block(data: &[u8], interval: u16) -> Block {
        Block::parse(&encode(data, interval).unwrap().into(), 0, interval).unwrap()
    }

    #[test]
    fn a_lone_token_has_a_one_bit_code() {
        let dictionary = b"\0\0\0\x01\x01\0\0\0\0\x01x";
        let (codes, marks) = (b"\x01\x01\0\0\0\0\0\0\0\0", b"\0\0\0\x01\0\0\x01\x70\0\0\0\x01\x70");
        assert_eq!(
            encode(b"x", 128).unwrap(),
            [&b"RAC\x03\0\0\0\x2F\0\0\0\x01"[..], dictionary, codes, marks, b"\0"].concat()
        );
    }

    #[test]
    fn repeated_text_gets_long_and_overlapping_tokens() {
        let phrase = b"pack my box with five dozen liquor jugs; the quick brown fox jumps over the lazy dog";
        let data: Vec<u8> =
            (0..4000).flat_map(|index| &phrase[index * 7 % 13..phrase.len() - index * 5 % 11]).copied().collect();
        let block = block(&data, 4096);
        let offset_length = block.data[16 + block.token_count()];
        assert!(offset_length > 0 && block.data.len() < data.len() / 40, "{} bytes", block.data.len());
    }

    proptest! {
        #![proptest_config(crate::seeded(48))]

        #[test]
        fn random_reads_equal_the_data(
            runs in prop::collection::vec((prop::collection::vec(0..5u8, 1..9), 1..90usize), 1..40),
            interval in prop::sample::select(vec![1, 2, 7, 32, 128, 1000]),
            ends in prop::collection::vec(any::<[prop::sample::Index; 2]>(), 20),
        ) {
            let data: Vec<u8> = runs.iter().flat_map(|(run, times)| run.repeat(*times)).collect();
            let (block, mut scratch) = (block(&data, interval), Vec::new());
            prop_assert_eq!(block.faults().count(), 0);
            prop_assert_eq!(block.read(0..data.len(), &mut scratch).unwrap(), &data[..]);
            for pair in ends {
                let [a, b] = pair.map(|end| end.index(data.len() + 1));
                prop_assert_eq!(block.read(a.min(b)..a.max(b), &mut scratch).unwrap(), &data[a.min(b)..a.max(b)]);
            }
        }
    }
}
