//! Walks Type 2 charstrings just far enough to find their subroutine calls.

use std::collections::HashMap;

use read_fonts::tables::variations::ItemVariationStore;
use read_fonts::{FontData, FontRead};

use super::Cff;
use super::dict::{integer, op};
use crate::reader::Reader;
use crate::{Error, Result};

const STEMS: [u8; 4] = [1, 3, 18, 23];
const CALLSUBR: u8 = 10;
pub const RETURN: u8 = 11;
const ESCAPE: u8 = 12;
pub const ENDCHAR: u8 = 14;
const VSINDEX: u8 = 15;
const BLEND: u8 = 16;
const HINTMASK: u8 = 19;
const CNTRMASK: u8 = 20;
pub const CALLGSUBR: u8 = 29;
const MAX_NESTING: usize = 10;
/// The longest charstring that the format allows.
pub const MAX_LENGTH: usize = 65_535;

/// A stretch of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Piece<'a> {
    Code(&'a [u8]),
    /// An index in [`Walker::subroutines`].
    Call(usize),
}

/// A charstring or subroutine, without its `return`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Program<'a> {
    pub pieces: Vec<Piece<'a>>,
    /// Whether it ends the glyph.
    pub ends: bool,
}

/// Knows subroutines by content, since one may read differently from glyph to glyph.
pub struct Walker<'a> {
    cff: &'a Cff,
    /// Each comes after those that it calls.
    pub subroutines: Vec<Program<'a>>,
    known: HashMap<Program<'a>, usize>,
    /// The regions of each item variation data, which set how much `blend` pops.
    regions: Vec<usize>,
    /// Bytes that all glyphs together may still walk, so that nested calls cannot multiply without end.
    budget: usize,
}

/// The interpreter's state within one glyph.
#[derive(Default)]
struct Glyph {
    font_dict: usize,
    stack: Vec<i32>,
    stems: usize,
    vsindex: usize,
    /// The standard codes of an accented character's base and accent.
    seac: Option<[i32; 2]>,
}

pub fn bias(count: usize) -> i32 {
    match count {
        0..1240 => 107,
        1240..33_900 => 1131,
        _ => 32_768,
    }
}

impl<'a> Walker<'a> {
    pub fn new(cff: &'a Cff) -> Self {
        let store = cff.variation_store.as_ref().and_then(|store| ItemVariationStore::read(FontData::new(store)).ok());
        let data = store.iter().flat_map(|store| store.item_variation_data().iter().collect::<Vec<_>>());
        let regions =
            data.map(|data| data.and_then(Result::ok).map_or(0, |data| data.region_index_count().into())).collect();
        let programs = cff
            .charstrings
            .iter()
            .chain(&cff.global_subrs)
            .chain(cff.font_dicts.iter().flat_map(|font_dict| &font_dict.subrs));
        let budget = 64 * programs.map(|program| program.len()).sum::<usize>() + (1 << 20);
        Self { cff, subroutines: Vec::new(), known: HashMap::new(), regions, budget }
    }

    /// A glyph's program, and the standard codes of the glyphs that its `endchar` is built from.
    pub fn glyph(&mut self, index: usize) -> Result<(Program<'a>, Option<[i32; 2]>)> {
        let font_dict = usize::from(self.cff.fd_select[index]);
        let vsindex = self.cff.font_dicts[font_dict].private.numbers(op::VSINDEX)?.map_or(0, |[index]| index);
        let mut glyph = Glyph { font_dict, vsindex, ..Glyph::default() };
        let program = self.walk(&self.cff.charstrings[index], &mut glyph, 0);
        Ok((program.map_err(|error| error.without_offset().context(format_args!("glyph {index}")))?, glyph.seac))
    }

    fn walk(&mut self, code: &'a [u8], glyph: &mut Glyph, depth: usize) -> Result<Program<'a>> {
        self.budget = self
            .budget
            .checked_sub(code.len() + 1)
            .filter(|_| depth <= MAX_NESTING)
            .ok_or_else(|| Error::malformed("its subroutines nest too deeply"))?;
        let (mut reader, mut program) = (Reader::new(code, 0, "a charstring"), Program::default());
        let (mut start, mut end, mut last_number) = (0, code.len(), None);
        while !reader.rest().is_empty() {
            let (at, byte) = (reader.position(), reader.u8("operator")?);
            match byte {
                28 | 32.. => {
                    glyph.stack.push(if byte == 255 {
                        reader.i32("operand")? >> 16
                    } else {
                        integer(byte, &mut reader)?
                    });
                    last_number = Some(at);
                    continue;
                }
                CALLSUBR | CALLGSUBR => {
                    let (number_at, number) = last_number
                        .zip(glyph.stack.pop())
                        .ok_or_else(|| Error::unsupported("it computes which subroutine to call"))?;
                    let subroutine = self.call(byte, number, glyph, depth)?;
                    program.pieces.extend([Piece::Code(&code[start..number_at]), Piece::Call(subroutine)]);
                    (start, program.ends) = (reader.position(), self.subroutines[subroutine].ends);
                }
                RETURN if !self.cff.is_cff2 => {
                    end = at;
                    break;
                }
                ENDCHAR if !self.cff.is_cff2 => {
                    glyph.seac = glyph.stack.last_chunk::<4>().map(|&[_, _, base, accent]| [base, accent]);
                    program.ends = true;
                }
                _ => self.operate(byte, &mut reader, glyph)?,
            }
            last_number = None;
            if program.ends {
                end = reader.position();
                break;
            }
        }
        program.pieces.push(Piece::Code(&code[start..end]));
        program.pieces.retain(|piece| *piece != Piece::Code(&[]));
        Ok(program)
    }

    fn call(&mut self, operator: u8, number: i32, glyph: &mut Glyph, depth: usize) -> Result<usize> {
        let subrs =
            if operator == CALLGSUBR { &self.cff.global_subrs } else { &self.cff.font_dicts[glyph.font_dict].subrs };
        let code = usize::try_from(number + bias(subrs.len())).ok().and_then(|index| subrs.get(index));
        let program = self.walk(
            code.ok_or_else(|| Error::malformed("it calls a subroutine that does not exist"))?,
            glyph,
            depth + 1,
        )?;
        Ok(*self.known.entry(program).or_insert_with_key(|program| {
            self.subroutines.push(program.clone());
            self.subroutines.len() - 1
        }))
    }

    /// Follows an operator's effect on the stack and on the length of hint masks.
    fn operate(&self, operator: u8, reader: &mut Reader, glyph: &mut Glyph) -> Result<()> {
        match operator {
            _ if STEMS.contains(&operator) => glyph.stems += glyph.stack.len() / 2,
            HINTMASK | CNTRMASK => {
                glyph.stems += glyph.stack.len() / 2;
                reader.take(glyph.stems.div_ceil(8), "hint mask")?;
            }
            VSINDEX if self.cff.is_cff2 => glyph.vsindex = glyph.stack.pop().unwrap_or(0) as usize,
            BLEND if self.cff.is_cff2 => {
                let deltas = glyph
                    .stack
                    .pop()
                    .and_then(|count| usize::try_from(count).ok()?.checked_mul(*self.regions.get(glyph.vsindex)?));
                let kept = deltas.and_then(|deltas| glyph.stack.len().checked_sub(deltas));
                glyph
                    .stack
                    .truncate(kept.ok_or_else(|| Error::malformed("a `blend` lacks its operands or its regions"))?);
                return Ok(());
            }
            // `dotsection` and the flex operators.
            ESCAPE if !matches!(reader.u8("operator")?, 0 | 34..=37) => {
                return Err(Error::unsupported("it uses arithmetic operators"));
            }
            _ => {}
        }
        glyph.stack.clear();
        Ok(())
    }
}
