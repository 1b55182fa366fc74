//! An Aho-Corasick automaton that gives the tokens that end at each byte.
//!
//! Training builds one in every round and runs it over megabytes. So it is a double array that is quick to
//! build, and it runs over several stretches at once without a branch that depends on the data.

use std::collections::VecDeque;
use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::TokenId;

type State = u32;
const START: State = 0;
const FREE: State = State::MAX;
pub const NO_TOKEN: TokenId = TokenId::MAX;
const LANES: usize = 8;

#[derive(Clone, Copy)]
struct Node {
    /// Its child for a byte is at this index, exclusive-or that byte.
    base: u32,
    parent: State,
    /// The state of the longest proper suffix.
    fallback: State,
    /// The longest token that ends here.
    token: TokenId,
}

const VACANT: Node = Node { base: 0, parent: FREE, fallback: START, token: NO_TOKEN };

pub struct Matcher {
    nodes: Vec<Node>,
    /// For each token, the longest token that is a proper suffix of it.
    pub shorter: Vec<TokenId>,
}

impl Matcher {
    /// Of equal tokens, only the first is ever found.
    pub fn new(tokens: &[&[u8]]) -> Self {
        let mut sorted: Vec<(&[u8], TokenId)> = tokens.iter().copied().zip(0..).collect();
        sorted.sort_by_cached_key(|&(token, _)| {
            (token.iter().chain(&[0; 8]).take(8).fold(0, |key, &byte| key << 8 | u64::from(byte)), token)
        });
        let mut this = Self { nodes: vec![VACANT; 512], shorter: vec![NO_TOKEN; tokens.len()] };
        // The start has every child, so no search falls back from it.
        this.nodes[0] = Node { base: 256, parent: FREE - 1, ..VACANT };
        this.nodes[256..].fill(Node { parent: START, ..VACANT });
        let (mut waiting, mut children, mut cursors) =
            (VecDeque::from([(START, 0..sorted.len(), 0)]), Vec::<(u8, Range<usize>)>::new(), [1, 1]);
        // Level by level, since a state's fallback is found among shallower ones.
        while let Some((state, mut range, depth)) = waiting.pop_front() {
            range.start += sorted[range.clone()].iter().take_while(|(token, _)| token.len() == depth).count();
            children.clear();
            for group in sorted[range.clone()].chunk_by(|a, b| a.0[depth] == b.0[depth]) {
                children.push((group[0].0[depth], range.start..range.start + group.len()));
                range.start += group.len();
            }
            if state != START && !children.is_empty() {
                this.nodes[state as usize].base = this.find_base(&children, &mut cursors);
            }
            for (byte, range) in children.drain(..) {
                let Node { base, fallback, .. } = this.nodes[state as usize];
                let (child, fallback) =
                    (base ^ u32::from(byte), if state == START { START } else { this.next(fallback, byte) });
                let (mut token, (first, id)) = (this.nodes[fallback as usize].token, sorted[range.start]);
                if first.len() == depth + 1 {
                    this.shorter[id as usize] = std::mem::replace(&mut token, id);
                }
                this.nodes[child as usize] = Node { base: 0, parent: state, fallback, token };
                waiting.push_back((child, range, depth + 1));
            }
        }
        this
    }

    /// Only children fill the holes; a family gives up on a crowded stretch for good.
    fn find_base(&mut self, children: &[(u8, Range<usize>)], cursors: &mut [usize; 2]) -> u32 {
        let cursor = &mut cursors[usize::from(children.len() > 1)];
        loop {
            if *cursor == self.nodes.len() {
                self.nodes.extend([VACANT; 256]);
            }
            let base = *cursor ^ usize::from(children[0].0);
            *cursor += 1;
            if children.iter().all(|&(byte, _)| self.nodes[base ^ usize::from(byte)].parent == FREE) {
                return base as u32;
            }
        }
    }

    fn next(&self, mut state: State, byte: u8) -> State {
        loop {
            let (next, advances) = self.step(state, byte);
            if advances {
                return next;
            }
            state = next;
        }
    }

    /// The child, or else the fallback.
    #[inline(always)]
    fn step(&self, state: State, byte: u8) -> (State, bool) {
        let node = &self.nodes[state as usize];
        let child = node.base ^ u32::from(byte);
        let advances = self.nodes[child as usize].parent == state;
        (select(advances, child, node.fallback), advances)
    }

    /// Sets each of `found` to the longest token that ends at that byte.
    pub fn run(&self, data: &[u8], found: &mut [TokenId]) {
        let mut state = START;
        for (&byte, found) in data.iter().zip(found) {
            state = self.next(state, byte);
            *found = self.nodes[state as usize].token;
        }
    }

    /// As [`Self::run`], on a few equal stretches by themselves; no token is found across their borders.
    pub fn run_in_lanes(&self, data: &[u8], found: &mut [TokenId]) {
        // A border costs half a token, which would show in a short table.
        const SHORTEST: usize = 1024;
        let length = data.len() / LANES;
        if length < SHORTEST {
            return self.run(data, found);
        }
        let found = &mut found[..data.len()];
        let (mut states, mut at) = ([START; LANES], std::array::from_fn::<_, LANES, _>(|lane| lane * length));
        let ends: [usize; LANES] =
            std::array::from_fn(|lane| if lane + 1 == LANES { data.len() } else { (lane + 1) * length });
        while let Some(safe @ 1..) = (0..LANES).map(|lane| ends[lane] - at[lane]).min() {
            for _ in 0..safe {
                for lane in 0..LANES {
                    let (next, advances) = self.step(states[lane], data[at[lane]]);
                    found[at[lane]] = self.nodes[next as usize].token;
                    (states[lane], at[lane]) = (next, at[lane] + usize::from(advances));
                }
            }
        }
        for lane in 0..LANES {
            for at in at[lane]..ends[lane] {
                states[lane] = self.next(states[lane], data[at]);
                found[at] = self.nodes[states[lane] as usize].token;
            }
        }
    }
}
