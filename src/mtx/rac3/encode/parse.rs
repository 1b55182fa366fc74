//! The cheapest way to spell data in tokens, each priced at its entropy.

use super::matcher::{Matcher, NO_TOKEN, START};
use super::{Token, TokenId};

/// Prices are in these parts of a bit.
const SCALE: f32 = 64.0;

/// A logarithm from plain arithmetic, so that output is the same on every platform. It errs by under 0.002.
pub fn log2(value: f32) -> f32 {
    let exponent = (value.to_bits() >> 23) as i32 - 127;
    let fraction = f32::from_bits(value.to_bits() & 0x7F_FFFF | 0x3F80_0000) - 1.0;
    exponent as f32 + fraction * (1.420_864_5 + fraction * (-0.577_250_7 + fraction * 0.156_386_1))
}

/// The bits in the code of a token that is used `count` times among `total`.
pub fn bits(count: u32, total: u64) -> f32 {
    log2(total.max(1) as f32 / (count as f32).max(0.25)).max(1.0)
}

#[derive(Clone, Copy)]
struct Entry {
    shorter: TokenId,
    price: u16,
    length: u8,
}

/// The dictionary holds every single byte, so anything can be spelt.
pub struct Parser {
    matcher: Matcher,
    entries: Vec<Entry>,
}

impl Parser {
    pub fn new(tokens: &[Token]) -> Self {
        let matcher = Matcher::new(&tokens.iter().map(|token| token.bytes).collect::<Vec<_>>());
        let entry = |(token, &shorter): (&Token, _)| Entry { shorter, price: 0, length: token.bytes.len() as u8 };
        let mut this = Self { entries: tokens.iter().zip(&matcher.shorter).map(entry).collect(), matcher };
        this.reprice(tokens);
        this
    }

    pub fn reprice(&mut self, tokens: &[Token]) {
        let total = tokens.iter().map(|token| u64::from(token.count)).sum();
        self.entries
            .iter_mut()
            .zip(tokens)
            .for_each(|(entry, token)| entry.price = (SCALE * bits(token.count, total)) as u16);
    }

    /// Fills `best` with, for each prefix, its least price above the last token of that spelling.
    fn solve(&self, data: &[u8], longest: usize, best: &mut Vec<u64>) {
        best.clear();
        best.push(0);
        // Matching first, in a loop of its own, lets the lookups of the next one overlap.
        let mut state = START;
        best.extend(data.iter().map(|&byte| {
            state = self.matcher.next(state, byte);
            u64::from(self.matcher.token(state))
        }));
        for end in 1..best.len() {
            let (mut id, mut least) = (best[end] as TokenId, u64::MAX);
            if usize::from(self.entries[id as usize].length) > longest {
                id = self.entries[id as usize].shorter;
            }
            while id != NO_TOKEN {
                let entry = self.entries[id as usize];
                least = least.min(
                    ((best[end - usize::from(entry.length)] >> 32) + u64::from(entry.price)) << 32 | u64::from(id),
                );
                id = entry.shorter;
            }
            best[end] = least;
        }
    }

    /// The tokens of a spelling, from the last to the first.
    fn trace(&self, best: &[u64]) -> impl Iterator<Item = TokenId> {
        let mut end = best.len() - 1;
        std::iter::from_fn(move || {
            let id = Some(best[end] as TokenId).filter(|_| end > 0)?;
            end -= usize::from(self.entries[id as usize].length);
            Some(id)
        })
    }

    /// `data` is short enough for its price to fit in 32 bits.
    pub fn parse(&self, data: &[u8]) -> Vec<TokenId> {
        let mut best = Vec::new();
        self.solve(data, usize::MAX, &mut best);
        let mut sequence: Vec<TokenId> = self.trace(&best).collect();
        sequence.reverse();
        sequence
    }

    /// How a token of several bytes would be spelt without it: the bits, and the tokens.
    pub fn alternative<'a>(
        &'a self,
        token: &[u8],
        scratch: &'a mut Vec<u64>,
    ) -> (f32, impl Iterator<Item = TokenId> + use<'a>) {
        self.solve(token, token.len() - 1, scratch);
        ((scratch[token.len()] >> 32) as f32 / SCALE, self.trace(scratch))
    }
}
