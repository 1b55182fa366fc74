//! Length-limited canonical Huffman codes.

use bytes::BufMut;

/// The format allows 32. This is enough for any dictionary, and lets a decoder with a 32-bit window refill by bytes.
const MAX_LENGTH: u8 = 24;

#[derive(Clone, Copy, Debug, Default)]
pub struct Codeword {
    pub bits: u32,
    pub length: u8,
}

/// Rising code lengths for falling counts.
pub fn lengths(counts: &[u32]) -> Vec<u8> {
    // Raising the rarest counts flattens the deepest branches, at almost no cost.
    let mut floor = 1;
    loop {
        let mut depths = depths(counts.iter().rev().map(|&count| u64::from(count).max(floor)).collect());
        depths.sort_unstable();
        if depths.last().is_none_or(|&deepest| deepest <= MAX_LENGTH) {
            return depths;
        }
        floor *= 2;
    }
}

/// The depth of each leaf in Huffman's tree over rising weights. A lone leaf gets 1.
fn depths(mut weights: Vec<u64>) -> Vec<u8> {
    let leaves = weights.len();
    let (mut parents, mut next_leaf, mut next_inner) = (vec![0; 2 * leaves], 0, leaves);
    for node in leaves..(2 * leaves).saturating_sub(1) {
        let mut sum = 0;
        for _ in 0..2 {
            let takes_leaf = next_leaf < leaves && (next_inner == node || weights[next_leaf] <= weights[next_inner]);
            let next = if takes_leaf { &mut next_leaf } else { &mut next_inner };
            (sum, parents[*next]) = (sum + weights[*next], node);
            *next += 1;
        }
        weights.push(sum);
    }
    let mut depths = vec![u8::from(leaves == 1); weights.len()];
    (0..weights.len().saturating_sub(1)).rev().for_each(|node| depths[node] = depths[parents[node]] + 1);
    depths.truncate(leaves);
    depths
}

/// Short codes are numerically low.
pub fn canonical_codes(lengths: &[u8]) -> Vec<Codeword> {
    let mut next = Codeword::default();
    let assign = |&length: &u8| {
        let code = Codeword { bits: next.bits << (length - next.length), length };
        next = Codeword { bits: code.bits + 1, length };
        code
    };
    lengths.iter().map(assign).collect()
}

pub fn write_groups(codes: &[Codeword], out: &mut Vec<u8>) {
    let groups = codes.chunk_by(|a, b| a.length == b.length);
    out.push(groups.clone().count() as u8);
    out.extend(groups.clone().map(|group| group[0].length));
    groups.clone().for_each(|group| out.put_u32(group[0].bits));
    groups.for_each(|group| out.put_u32(group[group.len() - 1].bits));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_optimal_until_the_limit_binds() {
        assert_eq!(lengths(&[45, 16, 13, 12, 9, 5]), [1, 3, 3, 3, 4, 4]);
        let steep = lengths(&(0..32).rev().map(|shift| 1 << shift).collect::<Vec<_>>());
        assert_eq!(
            (steep[0], steep.iter().map(|length| 1u64 << (MAX_LENGTH - length)).sum::<u64>()),
            (1, 1 << MAX_LENGTH)
        );
    }
}
