//! Edits over a file, and the one function from old offsets to new.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use bytes::Bytes;

use crate::isobmff::boxes::{Header, SizeForm};
use crate::isobmff::write;
use crate::{Error, Result, TrackId};

/// A stretch of the output.
#[derive(Clone, Debug)]
pub enum Piece {
    Copy(Range<u64>),
    Write(Bytes),
}

impl Piece {
    pub fn length(&self) -> u64 {
        match self {
            Self::Copy(range) => range.end - range.start,
            Self::Write(bytes) => bytes.len() as u64,
        }
    }
}

/// New content whose place in the output other boxes need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Marker {
    Sample { track: usize, index: usize },
    Moof(usize),
    Sidx(TrackId),
}

/// Where everything lands, as far as the previous pass knew.
#[derive(Default, PartialEq)]
pub struct OffsetMap {
    /// Edits that change the length, in order.
    shifts: Vec<Shift>,
    markers: HashMap<Marker, u64>,
}

#[derive(PartialEq)]
struct Shift {
    old: Range<u64>,
    new: Range<u64>,
}

impl OffsetMap {
    /// Nothing moves, and new content has these places.
    pub fn of_markers(markers: HashMap<Marker, u64>) -> Self {
        Self { shifts: Vec::new(), markers }
    }

    /// Where the byte at `old` lands: after whatever is inserted at that point.
    pub fn get(&self, old: u64) -> u64 {
        let passed = self.shifts.partition_point(|shift| shift.old.end <= old);
        match (self.shifts.get(passed), self.shifts[..passed].last()) {
            (Some(next), _) if next.old.start <= old => next.new.start,
            (_, Some(last)) => last.new.end.saturating_add(old - last.old.end),
            (_, None) => old,
        }
    }

    pub fn marker(&self, marker: Marker) -> u64 {
        self.markers.get(&marker).copied().unwrap_or(0)
    }
}

struct Edit {
    range: Range<u64>,
    content: Bytes,
    /// The boxes around it, outermost first; their sizes follow.
    ancestors: Vec<Header>,
    marker: Option<Marker>,
}

impl Edit {
    fn growth(&self) -> i64 {
        self.content.len() as i64 - (self.range.end - self.range.start) as i64
    }
}

/// One pass's edits.
pub struct Splice<'a> {
    pub map: &'a OffsetMap,
    /// By the offset of a `moof`: how many `traf` go in before its last, whose number `tfra` may hold.
    pub trafs_before_last: HashMap<u64, usize>,
    edits: Vec<Edit>,
    /// Size-0 boxes that are no longer last.
    sealed: Vec<Header>,
    fault: Option<Error>,
}

pub struct Outcome {
    pub map: OffsetMap,
    /// Sound only if `map` is the one that the pass used.
    pub pieces: Result<Vec<Piece>>,
}

impl<'a> Splice<'a> {
    pub fn new(map: &'a OffsetMap) -> Self {
        Self { map, trafs_before_last: HashMap::new(), edits: Vec::new(), sealed: Vec::new(), fault: None }
    }

    pub fn replace(&mut self, ancestors: &[Header], range: Range<u64>, content: impl Into<Bytes>) {
        self.edits.push(Edit { range, content: content.into(), ancestors: ancestors.to_vec(), marker: None });
    }

    /// Changes a field to a value of the same width.
    pub fn set(&mut self, offset: u64, value: &[u8]) {
        self.replace(&[], offset..offset + value.len() as u64, value.to_vec());
    }

    /// Removes a range, and with it every edit inside.
    pub fn remove(&mut self, ancestors: &[Header], range: Range<u64>) {
        self.replace(ancestors, range, Bytes::new());
    }

    /// Insertions at one point keep their order.
    pub fn insert(&mut self, ancestors: &[Header], offset: u64, content: impl Into<Bytes>, marker: Option<Marker>) {
        self.edits.push(Edit { range: offset..offset, content: content.into(), ancestors: ancestors.to_vec(), marker });
    }

    pub fn insert_after(&mut self, ancestors: &[Header], sibling: &Header, content: impl Into<Bytes>) {
        self.seal(sibling);
        self.insert(ancestors, sibling.end(), content, None);
    }

    /// Gives a size-0 box its size, since something will follow it.
    pub fn seal(&mut self, header: &Header) {
        if header.form == SizeForm::ToEnd {
            self.sealed.push(*header);
        }
    }

    /// Notes a value that does not fit. It counts only in the last pass, when the offsets are true.
    pub fn overflow(&mut self, header: &Header, field: &str) {
        let message = format!(
            "the {field} of {:?} cannot hold its new value; use shorter fragments or smaller fonts",
            header.kind
        );
        self.fault.get_or_insert(Error::unsupported(message).at(header.offset));
    }

    /// The pieces of the edited `range`, which holds every edit.
    pub fn finish(mut self, range: Range<u64>) -> Outcome {
        self.drop_overlapped();
        self.resize_ancestors();
        self.sort();
        let (mut map, mut pieces, mut old, mut new) = (OffsetMap::default(), Vec::new(), range.start, range.start);
        for edit in self.edits {
            pieces.push(Piece::Copy(old..edit.range.start));
            new += edit.range.start - old;
            let end = new + edit.content.len() as u64;
            map.markers.extend(edit.marker.map(|marker| (marker, new)));
            if edit.growth() != 0 {
                map.shifts.push(Shift { old: edit.range.clone(), new: new..end });
            }
            (old, new) = (edit.range.end, end);
            pieces.push(Piece::Write(edit.content));
        }
        pieces.push(Piece::Copy(old..range.end));
        pieces.retain(|piece| piece.length() > 0);
        Outcome { map, pieces: self.fault.map_or(Ok(pieces), Err) }
    }

    /// At one point, what ends an inner box comes first, then outer insertions, then what starts there.
    fn sort(&mut self) {
        self.edits.sort_by_key(|edit| {
            let depth = if edit.range.is_empty() { edit.ancestors.len() } else { 0 };
            (edit.range.start, !edit.range.is_empty(), Reverse(depth), Reverse(edit.range.end))
        });
    }

    fn drop_overlapped(&mut self) {
        self.sort();
        let mut covered = 0..0;
        self.edits.retain(|edit| {
            let inside =
                edit.range.start < covered.end || edit.ancestors.iter().any(|header| covered.contains(&header.offset));
            if !inside && !edit.range.is_empty() {
                covered = edit.range.clone();
            }
            !inside
        });
    }

    fn resize_ancestors(&mut self) {
        let mut growth: BTreeMap<u64, (Header, i64)> =
            self.sealed.iter().map(|header| (header.offset, (*header, 0))).collect();
        for edit in &self.edits {
            for header in &edit.ancestors {
                growth.entry(header.offset).or_insert((*header, 0)).1 += edit.growth();
            }
        }
        for (header, growth) in growth.into_values() {
            let is_sealed = self.sealed.contains(&header);
            if is_sealed || growth != 0 && header.form != SizeForm::ToEnd {
                // Only a top-level `mdat` can cross 4 GiB, so no parent has to follow a header that widens.
                let payload = (header.size - header.length()).saturating_add_signed(growth);
                let new = write::header(header.kind, payload, header.form == SizeForm::Large);
                self.replace(&[], header.offset..header.payload_offset(), new);
            }
        }
    }
}
