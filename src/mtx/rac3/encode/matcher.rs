//! An Aho-Corasick automaton that gives the tokens that end at each byte.
//!
//! Training builds one in every round, so it is made to be built fast: its states are the slots of one hash table.

use super::TokenId;

pub type State = u32;
pub const START: State = 0;
pub const NO_TOKEN: TokenId = TokenId::MAX;
/// The start, and a state for each single byte. Their transitions are tabulated.
const SHALLOW: usize = 257;

#[derive(Clone, Copy, Default)]
struct Slot {
    /// The parent state above the last byte; 0 in a free slot.
    key: u32,
    /// The state of the longest proper suffix.
    fallback: State,
    /// The longest token that ends here.
    token: TokenId,
    /// A bit for each child's byte, modulo 32, which spares most misses their probe.
    children: u32,
}

pub struct Matcher {
    slots: Vec<Slot>,
    shallow: Vec<State>,
    shift: u32,
    /// For each token, the longest token that is a proper suffix of it.
    pub shorter: Vec<TokenId>,
}

impl Matcher {
    /// The most bytes in all tokens, so that a state fits in 24 bits.
    pub const CAPACITY: usize = 6 << 20;

    /// Of equal tokens, only the first is ever found.
    pub fn new(tokens: &[&[u8]]) -> Self {
        let inner: usize = tokens.iter().map(|token| token.len() - 1).sum();
        let size = (inner + inner / 4 + 2 * SHALLOW).next_power_of_two();
        let mut this = Self {
            slots: vec![Slot::default(); size],
            shallow: Vec::new(),
            shift: 32 - size.ilog2(),
            shorter: vec![NO_TOKEN; tokens.len()],
        };
        this.slots[..SHALLOW].fill(Slot { key: u32::MAX, token: NO_TOKEN, ..Slot::default() });
        this.shallow = (0..SHALLOW).flat_map(|_| 1..=256).collect();
        // Level by level, since a state's fallback is found among shallower ones.
        let mut growing: Vec<(TokenId, State)> =
            (0..).zip(tokens).map(|(id, token)| (id, State::from(token[0]) + 1)).collect();
        for depth in 1.. {
            for &(id, state) in growing.iter().rev().filter(|(id, _)| tokens[*id as usize].len() == depth) {
                this.shorter[id as usize] = this.slots[this.slots[state as usize].fallback as usize].token;
                this.slots[state as usize].token = id;
            }
            growing.retain(|(id, _)| tokens[*id as usize].len() > depth);
            if growing.is_empty() {
                break;
            }
            growing.iter_mut().for_each(|(id, state)| *state = this.add_child(*state, tokens[*id as usize][depth]));
        }
        this
    }

    /// The slot of a child, or the free one where it belongs.
    #[inline(always)]
    fn probe(&self, key: u32) -> usize {
        let mut index = (key.wrapping_mul(0x9E37_79B1) >> self.shift) as usize;
        while self.slots[index].key != key && self.slots[index].key != 0 {
            index = (index + 1) & (self.slots.len() - 1);
        }
        index
    }

    fn add_child(&mut self, parent: State, byte: u8) -> State {
        let key = parent << 8 | u32::from(byte);
        let index = self.probe(key);
        if self.slots[index].key == 0 {
            let fallback = self.next(self.slots[parent as usize].fallback, byte);
            self.slots[index] = Slot { key, fallback, token: self.slots[fallback as usize].token, children: 0 };
            self.slots[parent as usize].children |= 1 << (byte % 32);
            self.shallow.get_mut(key as usize).into_iter().for_each(|next| *next = index as State);
        }
        index as State
    }

    #[inline(always)]
    pub fn next(&self, mut state: State, byte: u8) -> State {
        loop {
            let key = state << 8 | u32::from(byte);
            if let Some(&next) = self.shallow.get(key as usize) {
                return next;
            }
            let slot = &self.slots[state as usize];
            if slot.children >> (byte % 32) & 1 == 1 {
                let index = self.probe(key);
                if self.slots[index].key == key {
                    return index as State;
                }
            }
            state = slot.fallback;
        }
    }

    /// The longest token that ends in this state.
    #[inline(always)]
    pub fn token(&self, state: State) -> TokenId {
        self.slots[state as usize].token
    }
}
