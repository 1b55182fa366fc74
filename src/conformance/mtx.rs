//! Cases for the rules of clause 4.

use super::fonts::{SPARE, add, record};
use super::recipe::Recipe;
use super::{Variation, pick};
use crate::check::rules::*;
use crate::font::sfnt::{Assembly, Directory};
use crate::font::{FontFile, head, tags};
use crate::mtx::{Compressor, MtxFont};
use crate::{Error, Result, Tag};

/// Where things lie in a font that has one compressed block.
struct Places {
    act3: u64,
    /// The block's entry in `act3`.
    entry: u64,
    block: std::ops::Range<usize>,
    groups: usize,
    marks: u64,
}

/// Compresses `glyf` alone; or, if `spare` has bytes, only a spare table of those.
fn compress(recipe: &mut Recipe, spare: &[u8], interval: u16) -> Result<Places> {
    if !spare.is_empty() {
        recipe.font.insert(SPARE, spare.to_vec());
    }
    let compressor = Compressor::new().interval(interval).tables([pick(spare.is_empty(), tags::GLYF, SPARE)]);
    let data = compressor.compress(&FontFile::from_face(&recipe.font)?)?;
    (recipe.unit().format, recipe.unit().data) = (2, data.clone());
    let font = MtxFont::parse(data)?;
    let block = &font.blocks[1];
    let rac3 = font.rac3(block)?.ok_or_else(|| Error::invalid("the block is not compressed"))?;
    Ok(Places {
        act3: font.act3.offset,
        entry: block.entry.position,
        block: block.stored.clone(),
        groups: rac3.code.offset as usize,
        marks: rac3.mark_offset(0),
    })
}

/// Adds to a 32-bit field that `at` finds, in a font with a compressed `glyf`.
fn shift(recipe: &mut Recipe, trips: bool, at: fn(&Places) -> u64, amount: i32) -> Result<()> {
    compress(recipe, &[], 128).map(|places| add(recipe, trips, at(&places), amount))
}

/// Adds to the 32 bits at an offset of a table that stays raw.
fn shift_raw(recipe: &mut Recipe, trips: bool, tag: Tag, offset: usize, amount: i32) -> Result<()> {
    compress(recipe, b"x", 128)?;
    record(recipe, tag).map(|record| add(recipe, trips, u64::from(record.offset) + offset as u64, amount))
}

pub static CASES: &[Variation] = &[
    (&MTX_ACT3_MISSING, |r, trips| if trips { Ok(r.unit().format = 2) } else { compress(r, &[], 128).map(drop) }),
    (&MTX_ACT3_FIRST_FACE, |r, trips| {
        let (mut second, twin) = (r.font.clone(), Tag::new(b"act4"));
        second.insert(twin, &b"twin"[..]);
        let mut data =
            Compressor::new().compress(&FontFile::parse(Assembly::new(&[r.font.clone(), second], true).build()?)?)?;
        if let Some(record) = Directory::all(&data)?[1].get(twin).filter(|_| trips) {
            data[record.position as usize + 3] = b'3';
        }
        Ok((r.unit().format, r.unit().data) = (2, data))
    }),
    (&MTX_TABLE_LENGTH, |r, trips| shift(r, trips, |at| at.act3, 4 << 16)),
    (&MTX_COMP_FONT_SIZE, |r, trips| shift(r, trips, |at| at.act3 + 2, -4)),
    (&MTX_UNCOMP_FONT_SIZE, |r, trips| shift(r, trips, |at| at.act3 + 6, -16)),
    (&MTX_GLYF_RANGE, |r, trips| shift(r, trips, |at| at.act3 + 10, 4)),
    (&MTX_BLOCK_MAP, |r, trips| shift(r, trips, |at| at.entry, -8)),
    // This block has a byte of padding to move into.
    (&MTX_BLOCK_ALIGNMENT, |r, trips| {
        let at = compress(r, b"x", 128)?;
        r.unit().data[at.block.start..=at.block.end].rotate_right(trips.into());
        Ok(add(r, trips, at.entry + 8, 1))
    }),
    (&MTX_BLOCK_TABLES, |r, trips| {
        compress(r, b"spare\0\0\0\0\0\0\0", 128)?;
        record(r, SPARE).map(|record| add(r, trips, record.position + 12, -4))
    }),
    (&MTX_INTERVAL, |r, trips| shift(r, trips, |at| at.entry + 10, -127)),
    (&MTX_BLOCK_HEADER, |r, trips| shift(r, trips, |at| at.block.start as u64 + 12, 1 << 20)),
    (&MTX_CODE_TABLE, |r, trips| shift(r, trips, |at| at.groups as u64, 40 << 24)),
    // Two groups change places: their lengths, their first codes and their last codes.
    (&MTX_CODE_ORDER, |r, trips| {
        let at = compress(r, b"abac", 128)?;
        Ok([(1, 1), (3, 4), (11, 4)]
            .into_iter()
            .filter(|_| trips)
            .for_each(|(start, width)| r.unit().data[at.groups + start..][..2 * width].rotate_left(width)))
    }),
    // Without its last zero, the table needs one mark less.
    (&MTX_MARK_COUNT, |r, trips| compress(r, &[0; 131], 130).map(|at| add(r, trips, at.block.start as u64 + 8, -1))),
    (&MTX_BIT_MARK, |r, trips| shift(r, trips, |at| at.marks + 8, 1)),
    (&MTX_BIT_STRING, |r, trips| {
        compress(r, b"x", 128).map(|at| r.unit().data[at.block.end - 1] = pick(trips, 0x80, 0))
    }),
    (&MTX_CTF_RECORD, |r, trips| shift_raw(r, trips, tags::GLYF, 0, 0x100 << 16)),
    // The missing-glyph symbol gets no contours, and so ends early.
    (&MTX_CTF_LEFTOVER, |r, trips| {
        compress(r, b"x", 128)?;
        record(r, tags::GLYF).map(|glyf| r.unit().data[glyf.offset as usize..][..pick(trips, 4, 0)].fill(0))
    }),
    (&MTX_HEAD_FLAG, |r, trips| shift_raw(r, trips, tags::HEAD, head::FLAGS, -(i32::from(head::LOSSLESS) << 16))),
];
