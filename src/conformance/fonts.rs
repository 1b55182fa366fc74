//! Cases for the font rules.

use super::recipe::Recipe;
use super::{Variation, pick};
use crate::check::rules::*;
use crate::font::sfnt::{self, Assembly, Directory, Record};
use crate::font::{Font, tags};
use crate::{Error, Result, Tag};

/// A private table that a case can spoil without touching the font's own.
pub const SPARE: Tag = Tag::new(b"TEST");
const FS_TYPE: usize = 8;

/// The font with empty CFF outlines; `missing` of its glyphs get none.
pub fn as_cff(font: &Font, missing: usize) -> Result<Vec<u8>> {
    let count = (font.glyph_count() - missing) as u8;
    // A header, a name, a Top DICT with CharStrings at 21, no strings and no subroutines.
    let front = b"\x01\0\x04\x01\0\x01\x01\x01\x02F\0\x01\x01\x01\x03\xA0\x11\0\0\0\0";
    let charstrings =
        [0, count, 1].into_iter().chain(1..=count + 1).chain((0..count).map(|_| crate::font::cff::ENDCHAR));
    let kept = font
        .tags()
        .filter(|tag| ![tags::GLYF, tags::LOCA].contains(tag))
        .filter_map(|tag| Some((tag, font.table(tag)?.clone())));
    let mut cff = Font::from_tables(sfnt::OPENTYPE, kept.collect());
    cff.insert(tags::CFF, front.iter().copied().chain(charstrings).collect::<Vec<u8>>());
    cff.insert(tags::MAXP, vec![0, 0, 0x50, 0, 0, font.glyph_count() as u8]);
    Ok(cff.to_bytes()?.into())
}

/// A table's record in the first unit.
pub fn record(recipe: &mut Recipe, tag: Tag) -> Result<Record> {
    Directory::first(&recipe.unit().data)?
        .get(tag)
        .copied()
        .ok_or_else(|| Error::not_found(format!("the font has no {tag:?}")))
}

/// Adds to a 32-bit field of the first unit's data, if `trips`.
pub fn add(recipe: &mut Recipe, trips: bool, at: u64, amount: i32) {
    let field = &mut recipe.unit().data[at as usize..][..4];
    let value = (crate::reader::be_uint(field) as u32).wrapping_add_signed(pick(trips, amount, 0));
    field.copy_from_slice(&value.to_be_bytes());
}

/// Gives the font a spare table of five bytes, and adds to a field of its record.
fn shift_spare(recipe: &mut Recipe, trips: bool, field: u64, amount: i32) -> Result<()> {
    recipe.edit_font(|font| Ok(font.insert(SPARE, &b"spare"[..])))?;
    record(recipe, SPARE).map(|record| add(recipe, trips, record.position + field, amount))
}

fn without(recipe: &mut Recipe, trips: bool, removed: &[Tag]) -> Result<()> {
    recipe.edit_font(|font| Ok(removed.iter().filter(|_| trips).for_each(|&tag| drop(font.remove(tag)))))
}

/// Sets a 16-bit field of a table, if `trips`.
fn set(recipe: &mut Recipe, trips: bool, tag: Tag, offset: usize, value: u16) -> Result<()> {
    recipe.edit_font(|font| if trips { font.set_field(tag, offset, value) } else { Ok(()) })
}

pub static CASES: &[Variation] = &[
    (&FONT_MALFORMED, |r, trips| Ok(r.unit().data.truncate(pick(trips, 40, usize::MAX)))),
    (&FONT_FORMAT_MISMATCH, |r, trips| Ok(r.unit().format = pick(trips, 3, 1))),
    (&FONT_COLLECTION, |r, trips| {
        Ok(r.unit().data = Assembly::new(std::slice::from_ref(&r.font), trips).build()?.into())
    }),
    (&FONT_WITHOUT_OUTLINES, |r, trips| without(r, trips, &[tags::GLYF, tags::LOCA])),
    (&TABLE_ORDER, |r, trips| {
        Ok(r.unit().data[sfnt::DIRECTORY_HEADER..][..2 * sfnt::RECORD].rotate_left(pick(trips, sfnt::RECORD, 0)))
    }),
    (&TABLE_SEARCH_FIELDS, |r, trips| Ok(add(r, trips, 8, 16))),
    (&TABLE_BOUNDS, |r, trips| shift_spare(r, trips, 8, 1 << 20)),
    (&TABLE_OVERLAP, |r, trips| shift_spare(r, trips, 12, 7)),
    (&TABLE_ALIGNMENT, |r, trips| shift_spare(r, trips, 8, 1)),
    (&TABLE_PADDING, |r, trips| shift_spare(r, trips, 12, -2)),
    (&TABLE_CHECKSUM, |r, trips| shift_spare(r, trips, 4, 1)),
    (&FONT_CHECKSUM, |r, trips| record(r, tags::HEAD).map(|head| add(r, trips, u64::from(head.offset) + 8, 1))),
    (&TABLE_REQUIRED, |r, trips| without(r, trips, &[Tag::new(b"hmtx")])),
    (&TABLE_EXPECTED, |r, trips| without(r, trips, &[tags::POST])),
    (&HEAD_INVALID, |r, trips| set(r, trips, tags::HEAD, 12, 0)),
    (&METRICS_INVALID, |r, trips| set(r, trips, Tag::new(b"hhea"), 34, 0)),
    (&CMAP_UNICODE, |r, trips| {
        let symbol_or_unicode = [0, 0, 0, 1, 0, 3, 0, pick(trips, 0, 1), 0, 0, 0, 12];
        let subtable = crate::font::cmap::Charmap::read(&r.font).to_bytes().split_off(symbol_or_unicode.len());
        r.edit_font(|font| Ok(font.insert(tags::CMAP, [&symbol_or_unicode[..], &subtable].concat())))
    }),
    (&LOCA_INVALID, |r, trips| set(r, trips, tags::LOCA, 4, 0xFFFF)),
    (&GLYF_INVALID, |r, trips| set(r, trips, tags::GLYF, 0, 500)),
    (&CFF_INVALID, |r, trips| Ok((r.unit().format, r.unit().data) = (3, as_cff(&r.font, trips.into())?))),
    (&EMBEDDING_RESTRICTED, |r, trips| set(r, true, tags::OS2, FS_TYPE, pick(trips, 0x2, 0x4))),
    (&SUBSETTING_FORBIDDEN, |r, trips| {
        r.unit().subset = 1;
        set(r, trips, tags::OS2, FS_TYPE, 0x100)
    }),
];
