//! The cheapest way to spell data in tokens, each priced at its entropy.

use super::matcher::{Matcher, NO_TOKEN};
use super::{SINGLE_BYTES, Token, TokenId};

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
    /// The next token that ends where this one does. A single byte names itself.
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
        let entry = |(token, &shorter): (&Token, _)| {
            let shorter = if shorter == NO_TOKEN { token.bytes[0].into() } else { shorter };
            Entry { shorter, price: 0, length: token.bytes.len() as u8 }
        };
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

    /// Leaves in `work`, for each prefix, its least price and the last token of that spelling.
    fn solve(&self, data: &[u8], longest: usize, work: &mut Work) {
        let Work { prices, last } = work;
        prices.resize(data.len() + 1, 0);
        last.resize(data.len(), 0);
        self.matcher.run_in_lanes(data, last);
        if let Some(id) = last.last_mut().filter(|id| usize::from(self.entries[**id as usize].length) > longest) {
            *id = self.entries[*id as usize].shorter;
        }
        for (end, last) in (1..).zip(last) {
            let (mut id, mut least) = (*last, u64::MAX);
            let mut consider = |id: TokenId| {
                let entry = self.entries[id as usize];
                least = least.min(
                    u64::from(prices[end - usize::from(entry.length)] + u32::from(entry.price)) << 32 | u64::from(id),
                );
                entry.shorter
            };
            // Most bytes end three tokens or fewer. Trying the shortest again is cheaper than a branch.
            for _ in 0..3 {
                id = consider(id);
            }
            while id as usize >= SINGLE_BYTES {
                id = consider(id);
            }
            consider(id);
            (prices[end], *last) = ((least >> 32) as u32, least as TokenId);
        }
    }

    /// The tokens of a spelling, from the last to the first.
    fn trace(&self, last: &[TokenId]) -> impl Iterator<Item = TokenId> {
        let mut end = last.len();
        std::iter::from_fn(move || {
            let id = last[end.checked_sub(1)?];
            end -= usize::from(self.entries[id as usize].length);
            Some(id)
        })
    }

    /// `data` is short enough for its price to fit in 32 bits.
    pub fn parse(&self, data: &[u8]) -> Vec<TokenId> {
        let mut work = Work::default();
        self.solve(data, usize::MAX, &mut work);
        let mut sequence: Vec<TokenId> = self.trace(&work.last).collect();
        sequence.reverse();
        sequence
    }

    /// How a token of several bytes would be spelt without it: the bits, and the tokens.
    pub fn alternative<'a>(
        &'a self,
        token: &[u8],
        work: &'a mut Work,
    ) -> (f32, impl Iterator<Item = TokenId> + use<'a>) {
        self.solve(token, token.len() - 1, work);
        (work.prices[token.len()] as f32 / SCALE, self.trace(&work.last))
    }
}

#[derive(Default)]
pub struct Work {
    prices: Vec<u32>,
    last: Vec<TokenId>,
}
