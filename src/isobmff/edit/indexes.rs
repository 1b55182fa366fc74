//! Keeps up a fragmented movie's indexes: `sidx`, `ssix`, `tfra` and `mfro`.

use std::io::{Read, Seek};
use std::ops::Range;

use bytes::BufMut;

use super::splice::{Marker, Splice};
use crate::isobmff::boxes::{Atom, Version};
use crate::isobmff::movie::{Movie, load};
use crate::isobmff::write;
use crate::reader::be_uint;
use crate::{Result, TrackId};

/// The top-level index boxes, in file order.
pub struct Indexes(Vec<Atom>);

impl Indexes {
    pub fn read(movie: &Movie, source: &mut (impl Read + Seek)) -> Result<Self> {
        let headers = movie.boxes.iter().filter(|header| matches!(&header.kind.0, b"sidx" | b"ssix" | b"mfra"));
        headers.map(|header| load(source, header, &movie.limits)).collect::<Result<_>>().map(Self)
    }

    /// Where one `sidx` indexes the whole movie, each new track gets its like. ffmpeg needs one for every track: without
    /// it, a seek skips to the last fragment.
    pub fn add(&self, movie: &Movie, tracks: impl Iterator<Item = TrackId>, splice: &mut Splice) {
        let (Some(first), Some(last)) = (movie.fragments.first(), movie.fragments.last()) else { return };
        let leading = self.0.iter().take_while(|atom| atom.header.offset < first.moof.offset && atom.kind() != b"mfra");
        let Some(place) = leading.clone().last().map(|atom| atom.header.end()) else { return };
        let is_whole = |sidx: &Sidx| {
            let spans = sidx.start >= place && sidx.subsegments().last().is_some_and(|end| end.end > last.moof.offset);
            spans && sidx.references.iter().all(|reference| reference[0] & 0x80 == 0)
        };
        let mut parsed = leading.filter(|atom| atom.kind() == b"sidx").filter_map(|atom| Sidx::parse(atom).ok());
        let Some(model) = parsed.find(is_whole) else { return };
        let mut references = model.moved_references(splice);
        // Nothing is known of stream access points in the new track.
        references.iter_mut().for_each(|reference| reference[8..].fill(0));
        // The box's header and version, and five fields up to `reference_count`.
        let size = (12 + 28 + references.as_flattened().len()) as u64;
        for track in tracks {
            let anchor = splice.map.marker(Marker::Sidx(track)) + size;
            let mut payload = write::words([track.get(), model.timescale]);
            payload.put_u64(model.earliest);
            payload.put_u64(splice.map.get(model.start).saturating_sub(anchor));
            payload.put_u32(references.len() as u32);
            payload.put_slice(references.as_flattened());
            splice.insert(&[], place, write::full_box(b"sidx", 1, 0, &payload), Some(Marker::Sidx(track)));
        }
    }

    pub fn rewrite(&self, movie: &Movie, removed: &[TrackId], splice: &mut Splice) -> Result<()> {
        let mut subsegments = None;
        for atom in &self.0 {
            match (&atom.kind().0, &subsegments) {
                (b"sidx", _) => subsegments = move_sidx(atom, removed, splice)?,
                (b"ssix", Some(subsegments)) => move_ssix(atom, subsegments, splice)?,
                (b"ssix", None) => splice.remove(&[], atom.header.range()),
                _ => move_mfra(atom, movie, removed, splice)?,
            }
        }
        Ok(())
    }
}

const REFERENCE_TYPE: u32 = 1 << 31;

struct Sidx<'a> {
    atom: &'a Atom,
    version: Version,
    reference_id: u32,
    timescale: u32,
    earliest: u64,
    /// Where what it indexes starts.
    start: u64,
    /// Where `first_offset` ends.
    head_end: u64,
    references: &'a [[u8; 12]],
}

impl<'a> Sidx<'a> {
    fn parse(atom: &'a Atom) -> Result<Self> {
        let (version, mut reader) = atom.full()?;
        let (reference_id, timescale) = (reader.u32("reference_ID")?, reader.u32("timescale")?);
        let earliest = reader.uint(version.width(), "earliest_presentation_time")?;
        let start = atom.header.end().saturating_add(reader.uint(version.width(), "first_offset")?);
        let head_end = reader.offset();
        reader.u16("reserved field")?;
        let count = reader.u16("reference_count")?;
        let references = reader.records(count.into(), 12, "reference_count")?.as_chunks().0;
        Ok(Self { atom, version, reference_id, timescale, earliest, start, head_end, references })
    }

    fn subsegments(&self) -> impl Iterator<Item = Range<u64>> {
        self.references.iter().scan(self.start, |start, reference| {
            let end = start.saturating_add((be_uint(&reference[..4]) as u32 & !REFERENCE_TYPE).into());
            Some(std::mem::replace(start, end)..end)
        })
    }

    fn moved_references(&self, splice: &mut Splice) -> Vec<[u8; 12]> {
        let mut references = self.references.to_vec();
        for (reference, old) in references.iter_mut().zip(self.subsegments()) {
            let size = splice.map.get(old.end) - splice.map.get(old.start);
            if size >= REFERENCE_TYPE.into() {
                splice.overflow(&self.atom.header, "referenced_size");
            }
            let word = be_uint(&reference[..4]) as u32 & REFERENCE_TYPE | size as u32;
            reference[..4].copy_from_slice(&word.to_be_bytes());
        }
        references
    }
}

/// Returns the old ranges of what it indexes, unless it goes with its track.
fn move_sidx(atom: &Atom, removed: &[TrackId], splice: &mut Splice) -> Result<Option<Vec<Range<u64>>>> {
    let (sidx, header, map) = (Sidx::parse(atom)?, atom.header, splice.map);
    if removed.contains(&TrackId::new(sidx.reference_id)) {
        splice.remove(&[], header.range());
        return Ok(None);
    }
    // The anchor is the box's own end, whatever is inserted behind it.
    let anchor = map.get(header.end() - 1) + 1;
    let first_offset = map.get(sidx.start).saturating_sub(anchor);
    let (version, width) = if sidx.version.version == 1 { (1, 8) } else { write::version_for(first_offset) };
    let mut head = write::words([u32::from(version) << 24 | sidx.version.flags, sidx.reference_id, sidx.timescale]);
    head.put_uint(sidx.earliest, width);
    head.put_uint(first_offset, width);
    splice.replace(&[header], header.payload_offset()..sidx.head_end, head);
    let references = sidx.moved_references(splice);
    splice.set(sidx.head_end + 4, references.as_flattened());
    Ok(Some(sidx.subsegments().collect()))
}

fn move_ssix(ssix: &Atom, subsegments: &[Range<u64>], splice: &mut Splice) -> Result<()> {
    const MAX_RANGE_SIZE: u64 = 0xFF_FFFF;
    let (_, mut reader) = ssix.full()?;
    let count = reader.u32("subsegment_count")?;
    for subsegment in subsegments.iter().take(count as usize) {
        let mut start = subsegment.start;
        for _ in 0..reader.u32("range_count")? {
            reader.u8("level")?;
            let field = reader.offset();
            let end = start.saturating_add(reader.uint(3, "range_size")?);
            let size = splice.map.get(end) - splice.map.get(start);
            if size > MAX_RANGE_SIZE {
                splice.overflow(&ssix.header, "range_size");
            }
            splice.set(field, &size.to_be_bytes()[5..]);
            start = end;
        }
    }
    Ok(())
}

fn move_mfra(mfra: &Atom, movie: &Movie, removed: &[TrackId], splice: &mut Splice) -> Result<()> {
    let children = mfra.children()?;
    let mut size = mfra.header.size;
    for tfra in children.all(b"tfra") {
        let new = moved_tfra(tfra, movie, removed, splice)?;
        size = size - tfra.header.size + new.len() as u64;
        splice.replace(&[mfra.header], tfra.header.range(), new);
    }
    if let Some(mfro) = children.get(b"mfro").filter(|mfro| mfro.payload.len() >= 8 && size != mfra.header.size) {
        splice.set(mfro.header.payload_offset() + 4, &(size as u32).to_be_bytes());
    }
    Ok(())
}

/// The new box; nothing if its track goes.
fn moved_tfra(tfra: &Atom, movie: &Movie, removed: &[TrackId], splice: &mut Splice) -> Result<Vec<u8>> {
    let (version, mut reader) = tfra.full()?;
    let (id, lengths, count) = (reader.u32("track_ID")?, reader.u32("field lengths")?, reader.u32("number_of_entry")?);
    if removed.contains(&TrackId::new(id)) {
        return Ok(Vec::new());
    }
    let [traf_width, trun_width, sample_width] = [4, 2, 0].map(|shift| (lengths >> shift & 3) as usize + 1);
    let width = version.width();
    let size = 2 * width + traf_width + trun_width + sample_width;
    let entries = reader.records(count.into(), size, "number_of_entry")?.chunks_exact(size);
    let moof_offset = |entry: &[u8]| be_uint(&entry[width..2 * width]);
    let furthest = entries.clone().map(|entry| splice.map.get(moof_offset(entry))).max().unwrap_or(0);
    let (new_version, new_width) = if width == 8 { (1, 8) } else { write::version_for(furthest) };
    let mut payload = write::words([id, lengths, count]);
    for entry in entries {
        let (traf_number, rest) = entry[2 * width..].split_at(traf_width);
        let traf_number = be_uint(traf_number);
        let fragment = movie.fragments.binary_search_by_key(&moof_offset(entry), |fragment| fragment.moof.offset);
        let trafs = fragment.map_or(&[][..], |index| &movie.fragments[index].trafs);
        let gone = trafs
            .iter()
            .take(traf_number.saturating_sub(1) as usize)
            .filter(|traf| removed.contains(&traf.track))
            .count();
        let added = splice.trafs_before_last.get(&moof_offset(entry)).filter(|_| traf_number == trafs.len() as u64);
        let traf_number = traf_number + added.map_or(0, |&count| count as u64) - gone as u64;
        if traf_number >> (8 * traf_width) != 0 {
            splice.overflow(&tfra.header, "traf_number");
        }
        payload.put_uint(be_uint(&entry[..width]), new_width);
        payload.put_uint(splice.map.get(moof_offset(entry)), new_width);
        payload.put_uint(traf_number, traf_width);
        payload.put_slice(rest);
    }
    payload.put_slice(reader.rest());
    Ok(write::full_box(b"tfra", new_version, version.flags, &payload))
}
