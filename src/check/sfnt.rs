//! The rules for a font's table directory.

use super::report::{Location, Log};
use super::rules::*;
use crate::font::sfnt::{self, Directory, Record};
use crate::font::tags;

/// What can be judged without the tables.
pub fn check_directory(directory: &Directory, origin: Location, log: &mut Log) {
    let (records, expected) = (&directory.records, sfnt::search_fields(directory.records.len(), sfnt::RECORD));
    log.require(&TABLE_SEARCH_FIELDS, directory.search == expected, origin.plus(directory.offset + 6), || {
        format!("the search fields are {:?}; expected {expected:?}", directory.search)
    });
    for [before, record] in records.windows(2).map(|pair| [pair[0], pair[1]]) {
        log.require(&TABLE_ORDER, before.tag < record.tag, origin.plus(record.position), || {
            format!("{:?} follows {:?} in the directory; expected ascending tags, each once", record.tag, before.tag)
        });
    }
    let mut placed: Vec<&Record> =
        records.iter().filter(|record| record.tag != tags::ACT3 && record.length > 0).collect();
    placed.sort_by_key(|record| record.offset);
    for record in &placed {
        log.require(&TABLE_ALIGNMENT, record.offset % 4 == 0, origin.plus(record.position + 8), || {
            format!("{:?} starts at {}; expected a multiple of 4", record.tag, record.offset)
        });
    }
    for pair in placed.windows(2) {
        log.require(
            &TABLE_OVERLAP,
            pair[0].range().end <= pair[1].range().start,
            origin.plus(pair[1].position + 8),
            || format!("{:?} starts inside {:?}; expected it after", pair[1].tag, pair[0].tag),
        );
    }
}

pub fn check_checksum(record: &Record, table: &[u8], origin: Location, log: &mut Log) {
    let (declared, actual) = (record.checksum, sfnt::table_checksum(record.tag, table));
    log.require(&TABLE_CHECKSUM, declared == actual, origin.plus(record.position + 4), || {
        format!("the checksum of {:?} is {declared:#010x}; its bytes give {actual:#010x}", record.tag)
    });
}

pub fn check_padding(record: &Record, padding: &[u8], start: Location, log: &mut Log) {
    let set = padding.iter().position(|&byte| byte != 0);
    log.require(&TABLE_PADDING, set.is_none(), start.plus(set.unwrap_or(0) as u64), || {
        format!("the padding after {:?} is not zero", record.tag)
    });
}

/// The tables of an uncompressed file.
pub fn check_tables(data: &[u8], directories: &[Directory], origin: Location, log: &mut Log) {
    let mut records: Vec<&Record> = directories.iter().flat_map(|directory| &directory.records).collect();
    records.sort_by_key(|record| (record.offset, record.length, record.checksum));
    records.dedup_by_key(|record| (record.offset, record.length, record.checksum));
    // Tables that lie over each other could make summing them take for ever.
    let mut budget = 4 * data.len();
    for (index, record) in records.iter().enumerate() {
        let Some(table) =
            log.accept(&TABLE_BOUNDS, origin, record.fits(data.len())).and_then(|()| data.get(record.range()))
        else {
            continue;
        };
        if let Some(left) = budget.checked_sub(table.len()) {
            check_checksum(record, table, origin, log);
            budget = left;
        }
        let (end, next) = (
            record.range().end,
            records.get(index + 1).map_or(data.len(), |next| data.len().min(next.offset as usize)),
        );
        let padding = data.get(end..end.next_multiple_of(4).min(next)).unwrap_or_default();
        check_padding(record, padding, origin.plus(end as u64), log);
    }
    if let Some(head) = directories[0].get(tags::HEAD).filter(|_| !sfnt::is_collection(data)) {
        let sum = sfnt::checksum(data);
        log.require(&FONT_CHECKSUM, sum == sfnt::FILE_CHECKSUM, origin.plus(u64::from(head.offset) + 8), || {
            format!("with checksumAdjustment the font sums to {sum:#010x}; expected 0xb1b0afba")
        });
    }
}
