//! Removes tracks from a movie, with their samples and every reference to them.

use std::ops::Range;

use super::splice::{Piece, Splice};
use super::{Editor, joined};
use crate::isobmff::track::Track;
use crate::isobmff::write;
use crate::reader::be_uint;
use crate::{Result, TrackId};

impl Editor<'_> {
    pub fn remove(&self, removed: &[TrackId]) -> Result<Vec<Piece>> {
        let (moov, data) = (&self.movie.moov, self.data_of(removed));
        self.settle(removed, |splice| {
            for track in &moov.tracks {
                match removed.contains(&track.id) {
                    true => splice.remove(&[moov.children.parent], track.trak.parent.range()),
                    false => self.remove_references(track, removed, splice),
                }
            }
            self.remove_fragments(removed, splice);
            for range in &data {
                match self.movie.mdat_around(range) {
                    Some(mdat) if *range == (mdat.payload_offset()..mdat.end()) => splice.remove(&[], mdat.range()),
                    Some(mdat) => splice.remove(&[*mdat], range.clone()),
                    None => {}
                }
            }
            let mut next = moov.next_track_id;
            while next > 1 && removed.contains(&TrackId::new(next - 1)) {
                next -= 1;
            }
            splice.set(moov.next_track_id_field, &next.to_be_bytes());
        })
    }

    /// The bytes that only these tracks use.
    fn data_of(&self, removed: &[TrackId]) -> Vec<Range<u64>> {
        let kept = self.occupied(removed);
        let is_shared = |range: &Range<u64>| {
            kept.get(kept.partition_point(|other| other.end <= range.start))
                .is_some_and(|other| other.start < range.end)
        };
        let chunks =
            removed.iter().filter_map(|&id| self.movie.moov.track(id)).flat_map(|track| self.movie.chunks(track));
        joined(chunks.map(|chunk| chunk.range).filter(|range| !is_shared(range)).collect(), true)
    }

    fn remove_fragments(&self, removed: &[TrackId], splice: &mut Splice) {
        let moov = &self.movie.moov;
        for mvex in moov.mvex.iter() {
            for atom in mvex.all(b"trex").chain(mvex.all(b"trep")) {
                if atom.payload.get(4..8).is_some_and(|id| removed.contains(&TrackId::new(be_uint(id) as u32))) {
                    splice.remove(&[moov.children.parent, mvex.parent], atom.header.range());
                }
            }
        }
        for fragment in &self.movie.fragments {
            let gone: Vec<_> = fragment.trafs.iter().filter(|traf| removed.contains(&traf.track)).collect();
            match gone.len() == fragment.trafs.len() && !gone.is_empty() {
                true => splice.remove(&[], fragment.moof.range()),
                false => gone.iter().for_each(|traf| splice.remove(&[fragment.moof], traf.traf.range())),
            }
        }
    }

    fn remove_references(&self, track: &Track, removed: &[TrackId], splice: &mut Splice) {
        let Some(tref) = track.trak.get(b"tref") else { return };
        let ancestors = [self.movie.moov.children.parent, track.trak.parent, tref.header];
        let mut emptied = 0;
        for reference in
            track.references.iter().filter(|reference| reference.tracks.iter().any(|id| removed.contains(id)))
        {
            let kind = reference.atom.kind();
            // Samples point into these lists by position, so an entry becomes the unused ID 0.
            let placeholder = matches!(&kind.0, b"mpod" | b"hint").then_some(0);
            let ids = write::words(
                reference
                    .tracks
                    .iter()
                    .filter_map(|id| if removed.contains(id) { placeholder } else { Some(id.get()) }),
            );
            emptied += usize::from(ids.is_empty());
            let new = if ids.is_empty() { ids } else { write::boxed(&kind.0, &ids) };
            splice.replace(&ancestors, reference.atom.header.range(), new);
        }
        if emptied > 0 && emptied == track.references.len() {
            splice.remove(&ancestors[..2], tref.header.range());
        }
    }
}
