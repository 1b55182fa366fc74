//! Finds runs of tokens that repeat often enough to pay as tokens of their own.

use std::ops::Range;

use super::parse::bits;
use super::train::upkeep;
use super::{Token, TokenId};
use crate::mtx::rac3::MAX_TOKEN;
use crate::parallel;

/// Occurrences to sort in one job.
const BATCH: usize = 1 << 16;
/// The bits that each use of a new token costs the others, whose counts it lowers.
const DILUTION: f32 = 1.5;
/// A new token need earn only this part of its upkeep, since the next parse finds it more uses.
const TRIAL_UPKEEP: f32 = 0.7;

/// A parse of `data`.
pub struct Parsed<'a, 'b> {
    pub data: &'a [u8],
    pub sequence: &'b [TokenId],
    /// The most tokens in a run.
    pub depth: usize,
}

#[derive(Clone, Copy, Default)]
struct Run {
    tokens: usize,
    bytes: usize,
    /// What it costs now, in bits.
    price: f32,
}

struct Candidate {
    run: Run,
    gain: f32,
    /// Its places in the sorted list of occurrences.
    occurrences: Range<u32>,
}

struct Finder<'a> {
    sequence: &'a [TokenId],
    depth: usize,
    /// Each token's price and length.
    tokens: Vec<(f32, u8)>,
}

impl Finder<'_> {
    fn gain(&self, run: Run, count: usize) -> f32 {
        count as f32 * (run.price - bits(count as u32, self.sequence.len() as u64) - DILUTION)
            - upkeep(run.bytes) * TRIAL_UPKEEP
    }

    /// Sorts the occurrences of a run by the token that follows, and looks at each longer run.
    /// An occurrence is its index in the sequence, below 32 bits of sort key.
    fn refine(&self, occurrences: &mut [u64], mut start: u32, run: Run, found: &mut Vec<Candidate>) {
        for occurrence in occurrences.iter_mut() {
            let index = *occurrence as u32;
            let next = self.sequence.get(index as usize + run.tokens).copied().unwrap_or(TokenId::MAX);
            *occurrence = u64::from(next) << 32 | u64::from(index);
        }
        occurrences.sort_unstable();
        for group in occurrences.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
            let places = start..start + group.len() as u32;
            start = places.end;
            let Some(&(price, length)) = self.tokens.get((group[0] >> 32) as usize).filter(|_| group.len() > 1) else {
                continue;
            };
            let run = Run { tokens: run.tokens + 1, bytes: run.bytes + usize::from(length), price: run.price + price };
            if run.bytes > MAX_TOKEN {
                continue;
            }
            let gain = self.gain(run, group.len());
            if run.tokens < self.depth {
                self.refine(group, places.start, run, found);
            }
            found.extend((gain > 0.0).then_some(Candidate { run, gain, occurrences: places }));
        }
    }
}

/// New tokens, with the counts that they are expected to have. Those of `tokens` drop to match.
pub fn find<'a>(parsed: &Parsed<'a, '_>, tokens: &mut [Token]) -> Vec<Token<'a>> {
    let sequence = parsed.sequence;
    let prices = tokens.iter().map(|token| (bits(token.count, sequence.len() as u64), token.bytes.len() as u8));
    let finder = Finder { sequence, depth: parsed.depth, tokens: prices.collect() };
    let (mut occurrences, ends) = group_by_token(sequence, tokens.len());
    let (mut jobs, mut rest, mut first, mut start) = (Vec::new(), &mut occurrences[..], 0, 0);
    while first < ends.len() {
        let last = ends.partition_point(|&end| (end as usize) < start as usize + BATCH).clamp(first, ends.len() - 1);
        let (batch, later) = rest.split_at_mut((ends[last] - start) as usize);
        jobs.push((batch, first..last + 1, start));
        (rest, first, start) = (later, last + 1, ends[last]);
    }
    let found = parallel::map(jobs, |(batch, ids, origin)| {
        let (mut found, mut start) = (Vec::new(), origin);
        for id in ids {
            let (price, length) = finder.tokens[id];
            finder.refine(
                &mut batch[(start - origin) as usize..(ends[id] - origin) as usize],
                start,
                Run { tokens: 1, bytes: length.into(), price },
                &mut found,
            );
            start = ends[id];
        }
        found
    });
    let mut candidates: Vec<Candidate> = found.into_iter().flatten().collect();
    candidates.sort_by_cached_key(|candidate| std::cmp::Reverse(candidate.gain.to_bits()));
    choose(&finder, &candidates, &occurrences, parsed.data, tokens)
}

/// The sequence's indices in the order of their tokens, and where each token's end.
fn group_by_token(sequence: &[TokenId], tokens: usize) -> (Vec<u64>, Vec<u32>) {
    let (mut next, mut total) = (vec![0u32; tokens], 0);
    sequence.iter().for_each(|&id| next[id as usize] += 1);
    next.iter_mut().for_each(|count| (*count, total) = (total, total + *count));
    let mut occurrences = vec![0; sequence.len()];
    for (&id, index) in sequence.iter().zip(0..) {
        occurrences[next[id as usize] as usize] = index;
        next[id as usize] += 1;
    }
    (occurrences, next)
}

/// The best candidates first, each judged on the occurrences that better ones have left.
fn choose<'a>(
    finder: &Finder,
    candidates: &[Candidate],
    occurrences: &[u64],
    data: &'a [u8],
    tokens: &mut [Token],
) -> Vec<Token<'a>> {
    let mut position = 0;
    let starts: Vec<u32> =
        finder.sequence.iter().map(|&id| (position, position += u32::from(finder.tokens[id as usize].1)).0).collect();
    let (mut taken, mut free, mut chosen) = (vec![false; finder.sequence.len()], Vec::new(), Vec::new());
    for Candidate { run, occurrences: places, .. } in candidates {
        free.clear();
        for &occurrence in &occurrences[places.start as usize..places.end as usize] {
            let span = &mut taken[occurrence as u32 as usize..][..run.tokens];
            if span.iter().all(|taken| !taken) {
                span.fill(true);
                free.push(occurrence as u32 as usize);
            }
        }
        if free.len() < 2 || finder.gain(*run, free.len()) <= 0.0 {
            free.iter().for_each(|&index| taken[index..][..run.tokens].fill(false));
            continue;
        }
        finder.sequence[free[0]..][..run.tokens].iter().for_each(|&id| tokens[id as usize].count -= free.len() as u32);
        chosen.push(Token { bytes: &data[starts[free[0]] as usize..][..run.bytes], count: free.len() as u32 });
    }
    chosen
}
