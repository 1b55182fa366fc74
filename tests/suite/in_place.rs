//! A change in place leaves a playable movie wherever it stops.

use std::io::{self, Cursor, Seek, SeekFrom, Write};

use fontmux::demux::Demuxer;
use fontmux::mux::{FontTrack, Muxer};

use crate::splice::{chain, samples};
use crate::support::boxes::*;
use crate::support::*;

/// Storage that takes so many bytes, and then stops.
struct Stopping {
    file: Cursor<Vec<u8>>,
    left: usize,
    unsynced_places: Vec<u64>,
}

impl Write for Stopping {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.file.write(&data[..data.len().min(self.left)]).inspect(|written| self.left -= written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for Stopping {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        assert!(self.unsynced_places.is_empty(), "a write began before the last one was synced");
        self.file.seek(to).inspect(|&place| self.unsynced_places.push(place))
    }
}

/// The movie after each stop: at every byte of the short writes, and now and then in the long one.
pub fn stopped_states(movie: &[u8]) -> Vec<Vec<u8>> {
    let change = Muxer::new().track(FontTrack::new(chain())).prepare_in_place(&mut Cursor::new(movie)).unwrap();
    let appended = change.size() as usize - movie.len();
    let stop = |left: usize| {
        let mut storage = Stopping { file: Cursor::new(movie.to_vec()), left, unsynced_places: Vec::new() };
        let outcome = change.apply_with(&mut storage, |storage| {
            storage.unsynced_places.clear();
            Ok(())
        });
        assert_eq!(
            outcome.is_ok(),
            left >= appended + 12 + if word(movie, top_level(movie).pop().unwrap().1.start) == 0 { 4 } else { 0 }
        );
        storage.file.into_inner()
    };
    (0..20).chain((20..appended).step_by(997)).chain(appended - 4..appended + 20).map(stop).collect()
}

#[test]
fn after_any_stop_the_media_is_intact_and_the_fonts_are_all_there_or_none() {
    let mut open_ended = CLIP.to_vec();
    let mdat = top_level(CLIP).pop().unwrap().1.start;
    open_ended[mdat..mdat + 4].fill(0);
    let video = &samples(CLIP, 1)[0].2;
    for movie in [CLIP, &open_ended] {
        let states = stopped_states(movie);
        for state in &states {
            assert_eq!(state[mdat + 8..CLIP.len()], CLIP[mdat + 8..]);
            let units = Demuxer::new(Cursor::new(state)).unwrap().read_all().deliveries.len();
            assert!(units == 0 && state[..mdat] == CLIP[..mdat] || units == 3);
        }
        let done = states.last().unwrap();
        assert_eq!(
            (kinds(done).as_str(), timed_units(done), &samples(done, 1)[0].2),
            ("ftyp free free mdat mdat moov", chain(), video)
        );
    }
}

#[test]
fn a_stopped_change_can_be_made_again() {
    let sandbox = Sandbox::new();
    let whole_writes = stopped_states(CLIP).into_iter().filter(|state| {
        state.len() >= CLIP.len() + 8 && ["free", "mdat moov"].iter().any(|end| kinds(state).ends_with(end))
    });
    let pending: Vec<_> = whole_writes.filter(|state| state[..CLIP.len()] == *CLIP).collect();
    assert!(pending.iter().any(|state| find_all(state, "moov").len() == 2 && kinds(state).ends_with("moov")));
    for state in [&pending[0], pending.last().unwrap()] {
        for target in ["--in-place", "-o clip.mp4"] {
            sandbox.write("clip.mp4", state);
            sandbox.ok(&format!("mux clip.mp4 {target} --font sample.ttf"));
            let out = sandbox.read("clip.mp4");
            assert_eq!(
                (kinds(&out).matches("moov").count(), deliveries(&out).len(), samples(&out, 1)),
                (1, 1, samples(CLIP, 1))
            );
        }
    }
}

#[test]
fn it_says_what_it_costs_and_refuses_what_is_not_safe() {
    let sandbox = Sandbox::new();
    assert!(sandbox.ok("mux clip.mp4 --in-place --font sample.ttf").stderr.contains("fast start"));
    assert_eq!(sandbox.ok("mux clip.mp4 --in-place --font sample.ttf --name Again").stderr, "");
    assert_eq!(deliveries(&sandbox.read("clip.mp4")).len(), 2);
    for (movie, why) in [(fragmented(Base::Moof, 2), "fragmented"), ([CLIP, b"a tagger's trailer"].concat(), "no box")]
    {
        sandbox.write("movie.mp4", &movie);
        sandbox.refuses("mux movie.mp4 --in-place --font sample.ttf", why);
        assert_eq!(sandbox.read("movie.mp4"), movie);
    }
}
