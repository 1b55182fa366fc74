//! Writes walked programs out again, with the subroutines that still pay.

use std::cmp::Reverse;

use bytes::Bytes;

use super::charstring::{CALLGSUBR, MAX_LENGTH, Piece, Program, RETURN, bias};
use super::dict::write_integer;
use crate::{Error, Result};

/// A call's bytes, about: its operand and its operator.
const CALL: usize = 3;
/// A subroutine's `return` and its offset in the INDEX.
const UPKEEP: usize = 3;

/// What becomes of subroutines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subroutines {
    /// Those that save bytes stay, as global ones.
    Keep,
    /// Each charstring stands alone, so that it can move to another font.
    Inline,
}

pub struct Programs {
    pub charstrings: Vec<Bytes>,
    pub global_subrs: Vec<Bytes>,
}

fn calls<'a>(program: &'a Program) -> impl Iterator<Item = usize> + 'a {
    program.pieces.iter().filter_map(|piece| if let Piece::Call(index) = piece { Some(*index) } else { None })
}

/// The subroutines that save bytes, the most called first.
fn worthwhile(glyphs: &[Program], subroutines: &[Program]) -> Vec<usize> {
    let mut uses = vec![0usize; subroutines.len()];
    glyphs.iter().flat_map(calls).for_each(|index| uses[index] += 1);
    let mut sites = uses.clone();
    subroutines.iter().flat_map(calls).for_each(|index| sites[index] += 1);
    // One that is called from a single place will be inlined there.
    let mut lengths: Vec<usize> = Vec::new();
    for program in subroutines {
        let length = |piece: &Piece| match *piece {
            Piece::Code(code) => code.len(),
            Piece::Call(index) if sites[index] == 1 => lengths[index],
            Piece::Call(index) => lengths[index].min(CALL),
        };
        lengths.push(program.pieces.iter().map(length).sum());
    }
    let mut kept = Vec::new();
    for index in (0..subroutines.len()).rev() {
        let (count, length) = (uses[index], lengths[index]);
        let pays = count * length > length + UPKEEP + count * CALL - count / 2;
        kept.extend(pays.then_some(index));
        calls(&subroutines[index]).for_each(|callee| uses[callee] += if pays { 1 } else { count });
    }
    kept.sort_by_key(|&index| (Reverse(uses[index]), index));
    kept.truncate(u16::MAX.into());
    kept
}

pub fn write(glyphs: &[Program], subroutines: &[Program], policy: Subroutines, is_cff2: bool) -> Result<Programs> {
    let kept = if policy == Subroutines::Keep { worthwhile(glyphs, subroutines) } else { Vec::new() };
    // The operands nearest zero are the shortest.
    let bias = bias(kept.len());
    let mut operands: Vec<i32> = (-bias..kept.len() as i32 - bias).collect();
    operands.sort_by_key(|operand| operand.abs());
    let (mut operand_of, mut global_subrs) = (vec![None; subroutines.len()], vec![Bytes::new(); kept.len()]);
    kept.iter().zip(&operands).for_each(|(&index, &operand)| operand_of[index] = Some(operand));
    let assemble = |program: &Program, returns: bool| {
        let mut out = Vec::new();
        emit(program, subroutines, &operand_of, &mut out);
        out.extend(returns.then_some(RETURN));
        if out.len() > MAX_LENGTH {
            Err(Error::unsupported("a charstring would be longer than 65,535 bytes"))
        } else {
            Ok(Bytes::from(out))
        }
    };
    for (&index, &operand) in kept.iter().zip(&operands) {
        global_subrs[(operand + bias) as usize] = assemble(&subroutines[index], !is_cff2 && !subroutines[index].ends)?;
    }
    Ok(Programs {
        charstrings: glyphs.iter().map(|glyph| assemble(glyph, false)).collect::<Result<_>>()?,
        global_subrs,
    })
}

fn emit(program: &Program, subroutines: &[Program], operand_of: &[Option<i32>], out: &mut Vec<u8>) {
    for piece in &program.pieces {
        match *piece {
            Piece::Code(code) => out.extend_from_slice(code),
            Piece::Call(index) => match operand_of[index] {
                Some(operand) => {
                    write_integer(operand, out);
                    out.push(CALLGSUBR);
                }
                None => emit(&subroutines[index], subroutines, operand_of, out),
            },
        }
    }
}
