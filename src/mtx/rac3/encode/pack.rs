//! Lays tokens out in the token string, over each other where that is shorter.

use std::collections::HashMap;

use bytes::BufMut;

use super::matcher::{Matcher, NO_TOKEN};

/// Writes the dictionary of Table 2, in whichever of its two forms is smaller.
pub fn write_dictionary(tokens: &[&[u8]], out: &mut Vec<u8>) {
    out.put_u32(tokens.len() as u32);
    out.extend(tokens.iter().map(|token| token.len() as u8));
    let (mut string, offsets) = overlap(tokens);
    let width = offsets.iter().max().map_or(1, |&last| last.max(1).ilog2() as usize / 8 + 1);
    if string.len() + width * tokens.len() < tokens.iter().map(|token| token.len()).sum() {
        out.put_u8(width as u8);
        offsets.iter().for_each(|&offset| out.put_uint(offset as u64, width));
    } else {
        out.put_u8(0);
        string = tokens.concat();
    }
    out.put_u32(string.len() as u32);
    out.extend(string);
}

/// A short string that holds every token, and each one's offset in it.
fn overlap(tokens: &[&[u8]]) -> (Vec<u8>, Vec<usize>) {
    let mut by_length: Vec<usize> = (0..tokens.len()).collect();
    by_length.sort_by_key(|&id| std::cmp::Reverse(tokens[id].len()));
    let hosts = find_hosts(tokens, &by_length);
    let free: Vec<usize> = by_length.into_iter().filter(|&id| hosts[id].is_none()).collect();
    let (successors, has_predecessor) = chain(tokens, &free);
    let (mut string, mut offsets) = (Vec::new(), vec![0; tokens.len()]);
    let mut heads: Vec<usize> = free.into_iter().filter(|&id| !has_predecessor[id]).collect();
    heads.sort_unstable();
    for head in heads {
        let mut next = Some((head, 0));
        while let Some((id, shared)) = next {
            offsets[id] = string.len() - shared;
            string.extend(&tokens[id][shared..]);
            next = successors[id];
        }
    }
    for (id, host) in hosts.into_iter().enumerate() {
        host.into_iter().for_each(|(host, inside)| offsets[id] = offsets[host] + inside);
    }
    (string, offsets)
}

/// For each token that lies inside a longer one: an outermost such token, and the offset in it.
fn find_hosts(tokens: &[&[u8]], by_length: &[usize]) -> Vec<Option<(usize, usize)>> {
    let (matcher, mut hosts) = (Matcher::new(tokens), vec![None; tokens.len()]);
    let mut found = [NO_TOKEN; super::super::MAX_TOKEN];
    for &host in by_length {
        if hosts[host].is_some() {
            continue;
        }
        matcher.run(tokens[host], &mut found);
        for (end, &longest) in (1..=tokens[host].len()).zip(&found) {
            let mut id = longest;
            while id != NO_TOKEN {
                if id as usize != host {
                    hosts[id as usize].get_or_insert((host, end - tokens[id as usize].len()));
                }
                id = matcher.shorter[id as usize];
            }
        }
    }
    hosts
}

/// Joins the longest overlaps first. Gives each token's successor with the bytes that they share.
/// `free` is sorted from long to short.
fn chain(tokens: &[&[u8]], free: &[usize]) -> (Vec<Option<(usize, usize)>>, Vec<bool>) {
    let (mut successors, mut has_predecessor) = (vec![None; tokens.len()], vec![false; tokens.len()]);
    // For a token at one end of a chain, the token at its other end; joining those two would close a ring.
    let mut other_end: Vec<usize> = (0..tokens.len()).collect();
    for shared in (1..free.first().map_or(0, |&id| tokens[id].len())).rev() {
        let long_enough = &free[..free.partition_point(|&id| tokens[id].len() > shared)];
        let mut heads: HashMap<&[u8], Vec<usize>> = HashMap::new();
        long_enough
            .iter()
            .filter(|&&id| !has_predecessor[id])
            .for_each(|&id| heads.entry(&tokens[id][..shared]).or_default().push(id));
        for &tail in long_enough {
            let Some(heads) =
                heads.get_mut(&tokens[tail][tokens[tail].len() - shared..]).filter(|_| successors[tail].is_none())
            else {
                continue;
            };
            let Some(place) = heads.iter().rposition(|&head| head != other_end[tail]) else { continue };
            let head = heads.swap_remove(place);
            (successors[tail], has_predecessor[head]) = (Some((head, shared)), true);
            let (first, last) = (other_end[tail], other_end[head]);
            (other_end[first], other_end[last]) = (last, first);
        }
    }
    (successors, has_predecessor)
}
