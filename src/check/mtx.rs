//! The rules of clause 4.

use std::collections::{BTreeMap, HashSet};

use super::font::{Face, Payload, RecordChecker, readable_part};
use super::report::{Location, Log};
use super::rules::*;
use crate::error::Fault;
use crate::font::sfnt::{Directory, Record};
use crate::font::{GlyphId, head, tags};
use crate::mtx::act3::Act3;
use crate::mtx::ctf::Decoder;
use crate::mtx::rac3::Block;
use crate::mtx::{MtxFace, MtxFont};
use crate::{Error, ErrorKind};

pub fn check(payload: &Payload, log: &mut Log) {
    let origin = payload.origin;
    let Some(font) =
        log.accept(&MTX_BLOCK_MAP, origin, MtxFont::parse_with_limits(payload.data.clone(), payload.limits))
    else {
        return;
    };
    let mut records: Vec<&Record> = font
        .directories
        .iter()
        .flat_map(|directory| &directory.records)
        .filter(|record| record.tag != tags::ACT3)
        .collect();
    records.sort_by_key(|record| (record.offset, record.length));
    records.dedup_by_key(|record| (record.offset, record.length));
    check_act3(&font, &records, origin, log);
    let all_sound = check_blocks(&font, &records, origin, log);
    for (index, record) in records.iter().enumerate() {
        let (end, next) = (record.range().end, records.get(index + 1).map_or(usize::MAX, |next| next.offset as usize));
        if let Ok(padding) = font.read(end..end.next_multiple_of(4).min(next), &mut Vec::new()) {
            super::sfnt::check_padding(record, padding, origin.plus(font.physical_offset(end)), log);
        }
    }
    let (mut tables, mut total) = (BTreeMap::new(), 0);
    for record in records.into_iter().filter(|record| record.tag != tags::GLYF) {
        total += u64::from(record.length);
        match payload
            .limits
            .check(crate::limits::Limit::FontBytes, "the decoded font's size", total)
            .and_then(|()| font.table(record))
        {
            Ok(table) => {
                super::sfnt::check_checksum(record, &table, origin, log);
                tables.insert((record.offset, record.length), table);
            }
            Err(error) if all_sound => log.fail_with(&MTX_BLOCK_MAP, origin, &error),
            Err(_) => {}
        }
    }
    let mut seen = HashSet::new();
    for (index, directory) in font.directories.iter().enumerate() {
        super::sfnt::check_directory(directory, origin, log);
        if index > 0 {
            let listed = directory.get(tags::ACT3).map(|record| record.position);
            log.require(&MTX_ACT3_FIRST_FACE, listed.is_none(), origin.plus(listed.unwrap_or(0)), || {
                format!("face {index} lists `act3`; expected only the first to")
            });
        }
        let content = |record: &Record| {
            if [tags::GLYF, tags::ACT3].contains(&record.tag) {
                Some(Default::default())
            } else {
                tables.get(&(record.offset, record.length)).cloned()
            }
        };
        let ((own, unreadable), locate) =
            (readable_part(directory, content), |at| origin.plus(font.physical_offset(at)));
        let face = Face { font: &own, directory, unreadable: &unreadable, locate: &locate };
        payload.check_face(&face, log);
        if let Ok(flags) = own.field(tags::HEAD, head::FLAGS) {
            log.require(&MTX_HEAD_FLAG, flags & head::LOSSLESS != 0, face.at(tags::HEAD, head::FLAGS), || {
                format!("the flags of `head` are {flags:#06x}; expected bit 11 set")
            });
        }
        let is_new = seen.insert([tags::GLYF, tags::LOCA].map(|tag| directory.get(tag).map(|record| record.offset)));
        if let Some(face) = font.face(index).ok().filter(|_| is_new && has_glyphs(directory)) {
            check_glyphs(&font, face, all_sound, origin, log);
        }
    }
}

fn has_glyphs(directory: &Directory) -> bool {
    [tags::GLYF, tags::LOCA, tags::HEAD, tags::MAXP].iter().all(|&tag| directory.get(tag).is_some())
}

fn check_act3(font: &MtxFont, records: &[&Record], origin: Location, log: &mut Log) {
    let (act3, end) = (&font.act3, font.virtual_length());
    let glyf = || records.iter().filter(|record| record.tag == tags::GLYF).map(|record| record.range());
    let (glyf_start, glyf_end) = (glyf().map(|range| range.start).min(), glyf().map(|range| range.end).max());
    // Each field's rule, name, place, value, and the value due, with or without padding.
    let fields = [
        (&MTX_TABLE_LENGTH, "TableLength", 0, act3.table_length.into(), Some(Act3::length_for(act3.entries.len()))),
        (&MTX_COMP_FONT_SIZE, "CompFontSize", 2, act3.comp_font_size, Some(font.file.len())),
        (&MTX_UNCOMP_FONT_SIZE, "UncompFontSize", 6, act3.uncomp_font_size, Some(end)),
        (&MTX_GLYF_RANGE, "GlyfStart", 10, act3.glyf.start, glyf_start),
        (&MTX_GLYF_RANGE, "GlyfEnd", 14, act3.glyf.end, glyf_end),
    ];
    for (rule, name, position, found, due) in fields {
        let Some(due) = due else { continue };
        log.require(
            rule,
            [due, due.next_multiple_of(4)].contains(&(found as usize)),
            origin.plus(act3.offset + position),
            || format!("{name} is {found}; expected {due}"),
        );
    }
}

/// Returns whether every block can be decoded.
fn check_blocks(font: &MtxFont, records: &[&Record], origin: Location, log: &mut Log) -> bool {
    let mut all_sound = true;
    for (index, block) in font.blocks.iter().enumerate() {
        let (entry, place, range) = (&block.entry, origin.plus(block.entry.position), block.entry.virtual_range());
        log.require(&MTX_BLOCK_ALIGNMENT, entry.block_start % 4 == 0 && entry.comp_block_start % 4 == 0, place, || {
            format!(
                "a block starts at {}, decoded at {}; expected multiples of 4",
                entry.comp_block_start, entry.block_start
            )
        });
        if entry.is_compressed == 0 {
            let follows_raw = font.blocks[..index].last().is_some_and(|before| {
                before.entry.is_compressed == 0 && before.entry.virtual_range().end.next_multiple_of(4) >= range.start
            });
            log.require(&MTX_BLOCK_TABLES, !follows_raw, place, || {
                "a plain block follows another; expected one entry for both".into()
            });
            continue;
        }
        let mut starting = records[records.partition_point(|record| record.offset < entry.block_start)..]
            .iter()
            .take_while(|record| record.offset == entry.block_start);
        let is_one_table =
            starting.any(|record| record.range().len().next_multiple_of(4) == range.len().next_multiple_of(4));
        log.require(&MTX_BLOCK_TABLES, is_one_table, place, || {
            format!("a compressed block holds bytes {range:?} of the decoded font; expected exactly one table")
        });
        let faults: Vec<Error> = match font.rac3(block) {
            Ok(rac3) => {
                rac3.into_iter().flat_map(|rac3| check_block(rac3, entry.is_compressed, place, origin, log)).collect()
            }
            Err(error) => vec![error],
        };
        for error in &faults {
            let rule = match error.fault() {
                _ if error.kind() == ErrorKind::Unsupported => &SAMPLE_NOT_CHECKED,
                Some(Fault::CodeTable) => &MTX_CODE_TABLE,
                Some(Fault::BitMark) => &MTX_BIT_MARK,
                Some(Fault::BitString) => &MTX_BIT_STRING,
                Some(Fault::Missing) | None => &MTX_BLOCK_HEADER,
            };
            log.fail_with(rule, origin, error);
        }
        all_sound &= faults.is_empty();
    }
    all_sound
}

fn check_block(block: &Block, is_compressed: u16, entry: Location, origin: Location, log: &mut Log) -> Vec<Error> {
    [&MTX_BLOCK_HEADER, &MTX_CODE_TABLE, &MTX_BIT_MARK, &MTX_BIT_STRING]
        .into_iter()
        .for_each(|rule| log.exercise(rule));
    let (interval, due) = (block.interval, block.size.div_ceil(block.interval));
    log.require(&MTX_INTERVAL, interval == usize::from(is_compressed), entry.plus(12), || {
        format!("IsCompressed is {is_compressed}; expected the interval, {interval}")
    });
    log.require(&MTX_MARK_COUNT, block.marks == due, origin.plus(block.mark_offset(0) - 4), || {
        format!("numIntervals is {}; expected {due}", block.marks)
    });
    log.require(
        &MTX_CODE_ORDER,
        block.code.groups.is_sorted_by_key(|group| group.length),
        origin.plus(block.code.offset + 1),
        || "a group has shorter codes than the one before; expected ascending lengths".into(),
    );
    block.faults().collect()
}

fn check_glyphs(font: &MtxFont, face: MtxFace, all_sound: bool, origin: Location, log: &mut Log) {
    let located = face.glyphs().and_then(|glyphs| Ok((glyphs, glyphs.offsets(font)?)));
    // A block that cannot be decoded has been reported as such.
    if located.is_err() && !all_sound {
        return;
    }
    let Some((glyphs, offsets)) = log.accept(&LOCA_INVALID, origin, located) else { return };
    let (mut scratch, mut decoder, mut record, mut checker) =
        (Vec::new(), Decoder::default(), Vec::new(), RecordChecker::new(glyphs.count));
    let table = match font.read(glyphs.glyf.clone(), &mut scratch) {
        Ok(table) => table,
        Err(error) if all_sound => return log.fail_with(&MTX_BLOCK_MAP, origin, &error),
        Err(_) => return,
    };
    for (id, pair) in GlyphId::all(glyphs.count).zip(offsets.windows(2)) {
        record.clear();
        let Some(left) = log.accept(
            &MTX_CTF_RECORD,
            origin,
            glyphs.decode(font, &mut decoder, id, pair[0], &table[pair[0]..pair[1]], &mut record),
        ) else {
            continue;
        };
        let place = origin.plus(font.physical_offset(glyphs.glyf.start + pair[0]));
        log.require(&MTX_CTF_LEFTOVER, left < 4, place, || {
            format!("glyph {} has {left} bytes after its record; expected at most 3 of padding", id.0)
        });
        log.accept(&GLYF_INVALID, place, checker.check(id.index(), &record).map_err(Error::without_offset));
    }
    checker.check_cycles(|id| origin.plus(font.physical_offset(glyphs.glyf.start + offsets[id])), log);
}
