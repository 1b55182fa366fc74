//! Keeps a subset's list of `GPOS` scripts whole.
//!
//! `skera` drops a script that is left without features. A shaper then takes another script's features, or places
//! marks by its own rules, where the original font would have had it do nothing.

use std::collections::BTreeMap;

use bytes::BufMut;
use read_fonts::tables::gpos::Gpos;
use read_fonts::{FontData, FontRead};

/// Version 1.0, and one zero count that serves as the script, feature and lookup lists.
const EMPTY_GPOS: [u8; 12] = [0, 1, 0, 0, 0, 10, 0, 10, 0, 10, 0, 0];
/// A script whose default language system has no feature.
const EMPTY_SCRIPT: [u8; 10] = [0, 4, 0, 0, 0, 0, 0xFF, 0xFF, 0, 0];
const SCRIPT_RECORD: usize = 6;

/// The subset's `GPOS` with all of the source's scripts. `None` if it has them, or if its offsets have no room.
pub fn restore(source: &[u8], subset: Option<&[u8]>) -> Option<Vec<u8>> {
    let subset = subset.unwrap_or(&EMPTY_GPOS);
    let read = |table| Gpos::read(FontData::new(table)).ok();
    let (all, gpos) = (read(source)?.script_list().ok()?.script_records(), read(subset)?);
    let kept = gpos.script_list().ok()?.script_records();
    let mut scripts: BTreeMap<_, _> = all.iter().map(|record| (record.script_tag(), None)).collect();
    scripts.extend(kept.iter().map(|record| (record.script_tag(), Some(record.script_offset().to_u32()))));
    if scripts.len() == kept.len() {
        return None;
    }
    // The new list goes between the header and the old content, all of which moves by its size.
    let variations = gpos.feature_variations_offset().map(|offset| offset.offset().to_u32());
    let header: u16 = if variations.is_some() { 14 } else { 10 };
    let empty_script = u16::try_from(2 + SCRIPT_RECORD * scripts.len()).ok()?;
    let shift = u32::from(empty_script) + EMPTY_SCRIPT.len() as u32;
    let moved = |offset: u32| if offset == 0 { 0 } else { offset + shift };
    let mut table = subset[..4].to_vec();
    table.put_u16(header);
    for list in [gpos.feature_list_offset().offset().to_u32(), gpos.lookup_list_offset().offset().to_u32()] {
        table.put_u16(moved(list).try_into().ok()?);
    }
    variations.into_iter().for_each(|offset| table.put_u32(moved(offset)));
    table.put_u16(scripts.len() as u16);
    let old_list = moved(gpos.script_list_offset().offset().to_u32()).checked_sub(header.into())?;
    for (tag, offset) in scripts {
        table.extend(tag.to_be_bytes());
        table.put_u16(offset.map_or(Some(empty_script), |offset| (old_list + offset).try_into().ok())?);
    }
    table.extend(EMPTY_SCRIPT);
    table.extend(subset.get(header.into()..)?);
    Some(table)
}
