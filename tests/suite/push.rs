//! The push demuxer gives what the file reader gives.

use fontmux::demux::{PushDemuxer, Units};
use fontmux::mux::FontTrack;
use fontmux::stream::Delivery;
use fontmux::{Carriage, Time};
use proptest::prelude::*;

use crate::splice::chain;
use crate::support::boxes::*;
use crate::support::*;

fn muxed(movie: &[u8]) -> Vec<u8> {
    mux(
        movie,
        [FontTrack::new(chain()), FontTrack::new([at(3, unit("B", vec![7; 3000]))]).with_carriage(Carriage::Esds)],
    )
}

fn push_all<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> Units {
    let (mut demuxer, mut units) = (PushDemuxer::new(), Units::default());
    pieces.into_iter().for_each(|piece| units.append(demuxer.push(piece).unwrap()));
    units.append(demuxer.finish().unwrap());
    units
}

fn by_time(mut deliveries: Vec<Delivery>) -> Vec<Delivery> {
    deliveries.sort_by_key(|delivery| delivery.time);
    deliveries
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn any_split_gives_the_same_units(layout in 0..4usize, cuts in prop::collection::vec(any::<prop::sample::Index>(), 0..200)) {
        let movie = muxed(&[Base::Explicit, Base::Moof, Base::Implicit].get(layout).map_or(CLIP.to_vec(), |&base| fragmented(base, 6)));
        let mut cuts: Vec<usize> = cuts.iter().map(|cut| cut.index(movie.len())).chain([0, movie.len()]).collect();
        cuts.sort_unstable();
        let units = push_all(cuts.windows(2).map(|pair| &movie[pair[0]..pair[1]]));
        prop_assert!(units.damage.is_empty(), "{:?}", units.damage);
        prop_assert_eq!(by_time(units.deliveries), deliveries(&movie));
    }
}

#[test]
fn a_unit_comes_out_with_its_last_byte() {
    let (movie, mut demuxer, mut count) = (muxed(CLIP), PushDemuxer::new(), 0);
    for (index, byte) in movie.chunks(1).enumerate() {
        for sample in demuxer.push(byte).unwrap().deliveries.iter().map(|delivery| delivery.sample.unwrap()) {
            assert_eq!(sample.offset + u64::from(sample.size), index as u64 + 1);
            count += 1;
        }
    }
    assert_eq!((count, demuxer.needs()), (4, None));
}

#[test]
fn it_joins_at_any_segment() {
    let movie = muxed(&fragmented(Base::Moof, 6));
    let boxes = top_level(&movie);
    for (second, (_, moof)) in (0..).zip(boxes.iter().filter(|(kind, _)| kind == "moof")) {
        let units = push_all([&movie[..boxes[1].1.end], &movie[moof.start..]]);
        let expected: Vec<_> =
            timed_units(&movie).into_iter().filter(|unit| unit.time >= Time::from_secs(second)).collect();
        assert_eq!(units.deliveries.into_iter().map(Into::into).collect::<Vec<fontmux::stream::TimedUnit>>(), expected);
    }
}

#[test]
fn a_new_segment_drops_a_half_read_one() {
    let (movie, mut demuxer) = (muxed(&fragmented(Base::Moof, 6)), PushDemuxer::new());
    let moofs = find_all(&movie, "moof");
    assert_eq!(demuxer.push(&movie[..moofs[3] + 1000]).unwrap().deliveries.len(), 2);
    demuxer.start_segment(moofs[4] as u64);
    assert_eq!(demuxer.push(&movie[moofs[4]..]).unwrap().deliveries[0].unit.font_data, b"whole"[..]);
    assert!(demuxer.finish().unwrap().damage.is_empty());
}

#[test]
fn a_caller_that_seeks_reads_a_late_moov_and_no_media() {
    let sandbox = Sandbox::new();
    sandbox.ok("mux clip.mp4 --in-place --font sample.ttf");
    let (movie, mut demuxer, mut found, mut fetched) = (sandbox.read("clip.mp4"), PushDemuxer::new(), Vec::new(), 0);
    while let Some(range) = demuxer.needs() {
        demuxer.seek(range.start);
        found.extend(demuxer.push(&movie[range.start as usize..range.end as usize]).unwrap().deliveries);
        fetched += range.end - range.start;
    }
    assert_eq!(found, deliveries(&movie));
    assert!((fetched as usize) < movie.len() - CLIP.len() + 64);
    let run = sandbox.pipe("extract - -o fonts", &movie);
    assert!(run.code == 2 && run.stderr.contains("too late for a pipe"), "{}", run.stderr);
}

#[test]
fn a_cut_stream_says_which_sample_is_missing() {
    let movie = muxed(CLIP);
    let last = deliveries(&movie).pop().unwrap().sample.unwrap();
    let units = push_all([&movie[..last.offset as usize + 2]]);
    assert_eq!(
        (units.deliveries.len(), units.damage[0].sample(), units.damage[0].offset()),
        (3, Some(3), Some(last.offset))
    );
    assert!(PushDemuxer::new().push(SAMPLE_FONT).unwrap_err().message().contains("it is a font"));
}

#[test]
fn the_commands_read_a_pipe() {
    let (sandbox, movie) = (Sandbox::new(), mux(CLIP, [FontTrack::new([at(0, unit("Fontmux Sample", SAMPLE_FONT))])]));
    sandbox.write("movie.mp4", &movie);
    assert_eq!(sandbox.pipe("inspect - --json", &movie).json(), sandbox.ok("inspect movie.mp4 --json").json());
    assert_eq!(sandbox.pipe("extract - -o fonts", &movie).code, 0);
    assert_eq!(sandbox.read("fonts/Fontmux Sample.ttf"), SAMPLE_FONT);
}
