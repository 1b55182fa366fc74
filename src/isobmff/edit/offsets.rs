//! Moves the offsets that lead to samples: `stco`, `co64`, `saio`, `tfhd` and `trun`.

use bytes::BufMut;

use super::splice::Splice;
use crate::isobmff::boxes::{Atom, Header};
use crate::isobmff::fragment::{Base, Fragment, Run, trun};
use crate::isobmff::movie::Moov;
use crate::isobmff::write;
use crate::reader::be_uint;
use crate::{Result, TrackId};

pub fn move_chunks(moov: &Moov, splice: &mut Splice) -> Result<()> {
    let map = splice.map;
    for track in &moov.tracks {
        let ancestors =
            [moov.children.parent, track.trak.parent, track.mdia.parent, track.minf.parent, track.stbl.parent];
        let table = track.table()?;
        if let Some(atom) = &table.chunk_offset_box {
            let mut moved = false;
            let offsets: Vec<u64> = table
                .chunk_starts()
                .map(|(old, description_index)| {
                    let new = if track.is_external(description_index) { old } else { map.get(old) };
                    moved |= new != old;
                    new
                })
                .collect();
            if moved {
                splice.replace(&ancestors, atom.header.range(), write::chunk_offsets(&offsets, atom.kind() == b"co64"));
            }
        }
        if !track.is_external(1) {
            track.stbl.all(b"saio").try_for_each(|saio| move_saio(saio, &ancestors, splice, |old| map.get(old)))?;
        }
    }
    Ok(())
}

fn move_saio(saio: &Atom, ancestors: &[Header], splice: &mut Splice, to_new: impl Fn(u64) -> u64) -> Result<()> {
    const HAS_AUX_INFO_TYPE: u32 = 1;
    let (version, mut reader) = saio.full()?;
    let mut payload = reader.take(if version.has(HAS_AUX_INFO_TYPE) { 8 } else { 0 }, "aux_info_type")?.to_vec();
    let (count, width) = (reader.u32("entry_count")?, if version.version == 0 { 4 } else { 8 });
    let old: Vec<u64> = reader.records(count.into(), width, "entry_count")?.chunks_exact(width).map(be_uint).collect();
    let new: Vec<u64> = old.iter().copied().map(to_new).collect();
    if new != old {
        let wide = width == 8 || new.iter().any(|&offset| offset > u32::MAX.into());
        payload.put_u32(count);
        new.iter().for_each(|&offset| payload.put_uint(offset, if wide { 8 } else { 4 }));
        splice.replace(ancestors, saio.header.range(), write::full_box(b"saio", wide.into(), version.flags, &payload));
    }
    Ok(())
}

pub fn move_fragments(fragments: &[Fragment], removed: &[TrackId], splice: &mut Splice) -> Result<()> {
    let map = splice.map;
    for fragment in fragments {
        let moof_offset = map.get(fragment.moof.offset);
        let mut data_end = moof_offset;
        for traf in fragment.trafs.iter().filter(|traf| !removed.contains(&traf.track)) {
            let base = match traf.base {
                Base::Moof => moof_offset,
                Base::Implicit => data_end,
                Base::Explicit { field } => {
                    let base = map.get(traf.base_offset);
                    splice.set(field, &base.to_be_bytes());
                    base
                }
            };
            data_end = base;
            for run in &traf.runs {
                let start = map.get(run.chunk.range.start);
                if run.version.has(trun::DATA_OFFSET) || start != data_end && !run.chunk.range.is_empty() {
                    set_data_offset(run, [fragment.moof, traf.traf, run.trun], start.wrapping_sub(base) as i64, splice);
                    data_end = start;
                }
                data_end = data_end.saturating_add(run.chunk.range.end - run.chunk.range.start);
            }
            let to_new = |old: u64| map.get(traf.base_offset.wrapping_add(old)).wrapping_sub(base);
            traf.saio.iter().try_for_each(|saio| move_saio(saio, &[fragment.moof, traf.traf], splice, to_new))?;
        }
    }
    Ok(())
}

/// A run that followed its predecessor and no longer does gains the field.
fn set_data_offset(run: &Run, ancestors: [Header; 3], value: i64, splice: &mut Splice) {
    let value = i32::try_from(value).unwrap_or_else(|_| {
        splice.overflow(&run.trun, "data_offset");
        0
    });
    let start = run.trun.payload_offset();
    if run.version.has(trun::DATA_OFFSET) {
        splice.set(start + 8, &value.to_be_bytes());
    } else {
        let version = u32::from(run.version.version) << 24 | run.version.flags | trun::DATA_OFFSET;
        splice.replace(&ancestors, start..start + 8, write::words([version, run.count, value as u32]));
    }
}
