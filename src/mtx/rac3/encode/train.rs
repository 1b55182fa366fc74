//! Trains a dictionary in rounds: parse, add the repeats that would pay, drop the tokens that don't.

use std::iter::repeat_n;

use super::parse::{Parser, Work, bits};
use super::repeats::{self, Parsed};
use super::{SINGLE_BYTES, Token, TokenId};
use crate::parallel;

/// Data is parsed in pieces of this size, whatever the number of threads.
const PIECE: usize = 64 << 10;
/// The most bytes in all tokens.
const CAPACITY: usize = 8 << 20;
/// Each sample's size, and its rounds. The frequent tokens show in a sample; only the rare ones need all the data.
const SAMPLES: [(usize, usize); 2] = [(128 << 10, 8), (512 << 10, 4)];
/// The bytes to parse in the rounds over all the data.
const BUDGET: usize = 8 << 20;
/// The part of a token's saving that counts. Without the token, its parts would get shorter codes.
const TRUE_SAVING: f32 = 0.65;

static BYTES: [u8; SINGLE_BYTES] = {
    let (mut bytes, mut index) = ([0; SINGLE_BYTES], 0);
    while index < SINGLE_BYTES {
        bytes[index] = index as u8;
        index += 1;
    }
    bytes
};

/// The bits that a token takes in the dictionary, about: its length, its offset, and its unshared bytes.
pub fn upkeep(length: usize) -> f32 {
    8.0 * (2.0 + 0.7 * length as f32)
}

/// The dictionary with its counts, and the data in its tokens.
pub fn train(data: &[u8]) -> (Vec<Token<'_>>, Vec<TokenId>) {
    let samples: Vec<(Vec<u8>, usize)> = SAMPLES
        .into_iter()
        .filter(|(size, _)| 3 * size < data.len())
        .map(|(size, rounds)| (sample(data, size), rounds))
        .collect();
    let on_samples = samples.iter().flat_map(|(sample, rounds)| repeat_n(&sample[..], *rounds));
    let on_all = repeat_n(data, BUDGET.div_ceil(data.len()).clamp(2, 16));
    let mut trained: Vec<Token> = BYTES.chunks(1).map(|bytes| Token { bytes, count: 1 }).collect();
    for (round, part) in on_samples.chain(on_all).enumerate() {
        trained = improve(part, trained, Some(depth(round)));
    }
    trained = improve(data, trained, None);
    let sequence = parse(&Parser::new(&trained), data, &mut trained);
    // Tokens from a sample are tied to the data by where the last parse put them.
    let mut tokens: Vec<Token> = trained.iter().map(|token| Token { bytes: &data[..0], count: token.count }).collect();
    let mut position = 0;
    for &id in &sequence {
        let length = trained[id as usize].bytes.len();
        tokens[id as usize].bytes = &data[position..position + length];
        position += length;
    }
    (tokens, sequence)
}

/// Early rounds join only a few tokens at a time, so that short common ones form first.
fn depth(round: usize) -> usize {
    2 << (round / 2).min(4)
}

/// Evenly spaced stretches of the data.
pub fn sample(data: &[u8], size: usize) -> Vec<u8> {
    const STRETCH: usize = 2048;
    data.chunks(STRETCH).step_by(data.len() / size).flatten().copied().collect()
}

/// Parses, and sets the counts.
fn parse(parser: &Parser, data: &[u8], tokens: &mut [Token]) -> Vec<TokenId> {
    let sequence = parallel::map(data.chunks(PIECE).collect(), |piece| parser.parse(piece)).concat();
    tokens.iter_mut().for_each(|token| token.count = 0);
    sequence.iter().for_each(|&id| tokens[id as usize].count += 1);
    sequence
}

/// One round. It adds runs of up to `depth` tokens, if that is given.
fn improve<'a>(data: &'a [u8], mut tokens: Vec<Token<'a>>, depth: Option<usize>) -> Vec<Token<'a>> {
    let mut parser = Parser::new(&tokens);
    let sequence = parse(&parser, data, &mut tokens);
    parser.reprice(&tokens);
    let parsed_counts: Vec<u32> = tokens.iter().map(|token| token.count).collect();
    let new =
        depth.map(|depth| repeats::find(&Parsed { data, sequence: &sequence, depth }, &mut tokens)).unwrap_or_default();
    prune(&parser, &mut tokens, &parsed_counts, sequence.len() as u64);
    let mut room = CAPACITY.saturating_sub(tokens.iter().map(|token| token.bytes.len()).sum());
    tokens.extend(
        new.into_iter().take_while(|token| room.checked_sub(token.bytes.len()).map(|left| room = left).is_some()),
    );
    tokens
}

/// Drops the tokens that save less than their upkeep, and hands their uses to what would spell them.
fn prune(parser: &Parser, tokens: &mut Vec<Token>, parsed_counts: &[u32], total: u64) {
    const BATCH: usize = 4096;
    let ids: Vec<usize> = (SINGLE_BYTES..tokens.len()).filter(|&id| tokens[id].count > 0).collect();
    let losers = parallel::map(ids.chunks(BATCH).collect(), |ids| {
        let (mut scratch, mut losers) = (Work::default(), Vec::new());
        for &id in ids {
            let (Token { bytes, count }, price) = (tokens[id], bits(parsed_counts[id], total));
            let (without, spelling) = parser.alternative(bytes, &mut scratch);
            let saving = TRUE_SAVING * count as f32 * (without - price) / upkeep(bytes.len());
            losers.extend((saving < 1.0).then(|| (saving, id, spelling.collect::<Vec<_>>())));
        }
        losers
    });
    let mut losers: Vec<(f32, usize, Vec<TokenId>)> = losers.into_iter().flatten().collect();
    losers.sort_by(|a, b| a.0.total_cmp(&b.0));
    // A token that another has just fallen back on must stay, or both would go for the other's sake.
    let (mut needed, mut dropped) = (vec![false; tokens.len()], vec![false; tokens.len()]);
    for (_, id, spelling) in losers {
        if needed[id] || spelling.iter().any(|&part| dropped[part as usize]) {
            continue;
        }
        let count = std::mem::take(&mut tokens[id].count);
        dropped[id] = true;
        for part in spelling {
            tokens[part as usize].count += count;
            needed[part as usize] = true;
        }
    }
    tokens.retain(|token| token.count > 0 || token.bytes.len() == 1);
}
