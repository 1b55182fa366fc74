//! Writes glyph-keyed and table-keyed patches.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use brotli::enc::{BrotliEncoderParams, StandardAlloc};
use brotli::{IoReaderWrapper, IoWriterWrapper};
use bytes::{BufMut, Bytes};
use shared_brotli_patch_decoder::{BuiltInBrotliDecoder, SharedBrotliDecoder};

use super::CompatibilityId;
use crate::font::GlyphId;
use crate::font::glyph_data::GlyphTable;
use crate::{Result, Tag};

pub const BEST: i32 = 11;
const REPLACE_TABLE: u8 = 1;
const DROP_TABLE: u8 = 2;

pub fn brotli(data: &[u8], dictionary: &[u8], quality: i32) -> Result<Vec<u8>> {
    // The window must span the dictionary; a larger one only costs time.
    let lgwin = ((data.len() + dictionary.len() + 32).ilog2() + 1).clamp(16, 24) as i32;
    let (params, mut out) =
        (BrotliEncoderParams { quality, lgwin, size_hint: data.len(), ..Default::default() }, Vec::new());
    brotli::enc::BrotliCompressCustomIoCustomDict(
        &mut IoReaderWrapper(&mut &data[..]),
        &mut IoWriterWrapper(&mut out),
        &mut [0; 4096],
        &mut [0; 4096],
        &params,
        StandardAlloc::default(),
        &mut |_, _, _, _| (),
        dictionary,
        io::ErrorKind::UnexpectedEof.into(),
    )?;
    Ok(out)
}

/// `records` holds each table's records, in the order of the tags.
pub fn glyph_keyed(
    id: CompatibilityId,
    glyphs: &BTreeSet<GlyphId>,
    records: &[(GlyphTable, Vec<Bytes>)],
) -> Result<Vec<u8>> {
    let mut body = (glyphs.len() as u32).to_be_bytes().to_vec();
    body.put_u8(records.len() as u8);
    glyphs.iter().for_each(|glyph| body.put_u16(glyph.0));
    records.iter().for_each(|(table, _)| body.extend(table.tag().0));
    let data: Vec<&[u8]> =
        records.iter().flat_map(|(_, all)| glyphs.iter().map(|glyph| &all[glyph.index()][..])).collect();
    write_offsets(&data, &mut body);
    let (reserved, flags) = ([0; 4], 0);
    Ok([&b"ifgk"[..], &reserved, &[flags], &id, &(body.len() as u32).to_be_bytes(), &brotli(&body, &[], BEST)?]
        .concat())
}

/// The patch that turns the tables `old` into `new`.
pub fn table_keyed(id: CompatibilityId, old: &BTreeMap<Tag, Bytes>, new: &BTreeMap<Tag, Bytes>) -> Result<Vec<u8>> {
    let record = |tag: &Tag, flags: u8, length: usize, stream: &[u8]| {
        [&tag.0[..], &[flags], &(length as u32).to_be_bytes(), stream].concat()
    };
    let mut tables: Vec<Vec<u8>> =
        old.keys().filter(|tag| !new.contains_key(tag)).map(|tag| record(tag, DROP_TABLE, 0, &[])).collect();
    for (tag, table) in new.iter().filter(|(tag, table)| old.get(tag) != Some(table)) {
        let base = old.get(tag).filter(|base| !base.is_empty());
        let difference = base.map(|base| brotli(table, base, BEST)).transpose()?;
        // The encoder's dictionary is a prefix of its window, which shared Brotli reads alike in all but odd cases.
        match difference.filter(|stream| {
            BuiltInBrotliDecoder
                .decode(stream, base.map(|base| &base[..]), table.len())
                .is_ok_and(|decoded| decoded == *table)
        }) {
            Some(stream) => tables.push(record(tag, 0, table.len(), &stream)),
            None => tables.push(record(tag, REPLACE_TABLE, table.len(), &brotli(table, &[], BEST)?)),
        }
    }
    let mut out = [&b"iftk\0\0\0\0"[..], &id, &(tables.len() as u16).to_be_bytes()].concat();
    write_offsets(&tables.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut out);
    Ok(out)
}

/// One offset from the start of `out` for each item and for their end; then the items.
fn write_offsets(items: &[&[u8]], out: &mut Vec<u8>) {
    let mut offset = out.len() + 4 * (items.len() + 1);
    for item in items.iter().chain([&&[][..]]) {
        out.put_u32(offset as u32);
        offset += item.len();
    }
    out.extend(items.concat());
}
