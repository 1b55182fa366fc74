//! Font tracks go in and out of movies of every layout, and harm nothing.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use fontmux::demux::Demuxer;
use fontmux::mux::{FontTrack, Muxer};
use fontmux::stream::{TimedUnit, UnitFormat};
use fontmux::{Carriage, ErrorKind, Limits, Time, TrackId};
use proptest::prelude::*;

use crate::support::boxes::*;
use crate::support::*;

pub fn chain() -> Vec<TimedUnit> {
    vec![
        at(0, subset_unit("A", *b"base", 1, false)),
        at(2, subset_unit("A", *b"more", 1, true)),
        at(4, unit("A", *b"whole")),
    ]
}

/// Each sample's time, sync flag and bytes, as `re_mp4` reads them.
pub fn samples(movie: &[u8], track: u32) -> Vec<(f64, bool, Vec<u8>)> {
    let mp4 = re_mp4::Mp4::read_bytes(movie).unwrap();
    let track = &mp4.tracks()[&track];
    track
        .samples
        .iter()
        .map(|sample| {
            (
                sample.composition_timestamp as f64 / track.timescale as f64,
                sample.is_sync,
                movie[sample.byte_range()].to_vec(),
            )
        })
        .collect()
}

fn position(data: &[u8], part: &[u8]) -> usize {
    data.windows(part.len()).position(|window| window == part).unwrap()
}

#[test]
fn the_clip_keeps_its_samples_and_its_fast_start() {
    let out = mux(CLIP, [FontTrack::new(chain())]);
    assert_eq!(kinds(&out), "ftyp moov free mdat mdat");
    (1..=3).for_each(|track| assert_eq!(samples(&out, track), samples(CLIP, track)));
    assert_eq!(timed_units(&out), chain());
    assert_eq!(Demuxer::new(Cursor::new(&out)).unwrap().tracks()[0].used_by(), [TrackId::new(3)]);
    assert_eq!(strip(&out), CLIP);
}

#[test]
fn the_mp4_crates_read_our_track() {
    let (out, expected) = (mux(CLIP, [FontTrack::new(chain())]), chain());
    let mut reader = mp4::Mp4Reader::read_header(Cursor::new(&out), out.len() as u64).unwrap();
    let mut end = 0;
    for ((TimedUnit { time, unit, .. }, number), other) in expected.iter().zip(1..).zip(samples(&out, 4)) {
        let (sample, bytes) =
            (reader.read_sample(4, number).unwrap().unwrap(), unit.to_bytes(UnitFormat::Enhanced).unwrap());
        assert_eq!(
            (sample.start_time, sample.is_sync, &sample.bytes[..]),
            (time.to_ticks(90_000), !unit.extension, &bytes[..])
        );
        assert_eq!(other, (time.as_secs_f64(), !unit.extension, bytes));
        end = sample.start_time + u64::from(sample.duration);
    }
    assert_eq!((reader.sample_count(4).unwrap(), end), (3, 6 * 90_000));
}

#[test]
fn a_movie_that_the_mp4_crate_wrote_keeps_its_moov_last() {
    let config = mp4::Mp4Config {
        major_brand: "isom".parse().unwrap(),
        minor_version: 0,
        compatible_brands: Vec::new(),
        timescale: 1000,
    };
    let mut writer = mp4::Mp4Writer::write_start(Cursor::new(Vec::new()), &config).unwrap();
    writer.add_track(&mp4::TrackConfig::from(mp4::AacConfig::default())).unwrap();
    for second in 0..6 {
        writer
            .write_sample(
                1,
                &mp4::Mp4Sample {
                    start_time: 1000 * u64::from(second),
                    duration: 1000,
                    rendering_offset: 0,
                    is_sync: true,
                    bytes: payload(1, second).into(),
                },
            )
            .unwrap();
    }
    writer.write_end().unwrap();
    let movie = writer.into_writer().into_inner();
    let out = mux(&movie, [FontTrack::new(chain())]);
    assert!(kinds(&out).ends_with("mdat moov"));
    assert_eq!((samples(&out, 1), timed_units(&out), strip(&out).len()), (samples(&movie, 1), chain(), movie.len()));
}

#[test]
fn each_unit_lies_before_the_media_of_its_time_and_not_all_in_front() {
    let plain = movie_of(
        "meta",
        &boxed("mett", &[&words(&[0, 1, 0])]),
        &(0..6).map(|second| payload(1, second)).collect::<Vec<_>>(),
    );
    for movie in [plain, fragmented(Base::Moof, 6)] {
        let out = mux(&movie, [FontTrack::new(chain())]);
        for (data, second) in [(&b"base"[..], 0), (b"more", 2), (b"whole", 4)] {
            assert!(position(&out, data) < position(&out, &payload(1, second)));
        }
        assert!(position(&out, b"whole") > position(&out, &payload(1, 2)));
    }
}

#[test]
fn fragments_keep_their_samples_and_indexes_under_each_base() {
    for base in [Base::Explicit, Base::Moof, Base::Implicit] {
        let movie = fragmented(base, 6);
        let out = mux(
            &movie,
            [FontTrack::new(chain()), FontTrack::new([at(3, unit("B", *b"late"))]).with_carriage(Carriage::Esds)],
        );
        assert_eq!(kinds(&out), kinds(&movie).replace("sidx", "sidx sidx sidx"));
        let moofs: Vec<_> =
            top_level(&out).into_iter().filter(|(kind, _)| kind == "moof").map(|(_, range)| range).collect();
        let (sidx, tfra) = (find_all(&out, "sidx")[0], find_all(&out, "tfra")[0]);
        let own = find_all(&out, "sidx")[1];
        assert_eq!([word(&out, own + 12), word(&out, own + 40)], [3, word(&out, sidx + 32)]);
        assert_eq!(own + (word(&out, own) + word(&out, own + 32)) as usize, moofs[0].start);
        for (second, moof) in moofs.iter().enumerate() {
            let end = moof.end + word(&out, moof.end) as usize;
            assert_eq!(
                [word(&out, sidx + 32 + 12 * second), word(&out, tfra + 28 + 11 * second)],
                [(end - moof.start) as u32, moof.start as u32]
            );
            let (tfhd, trun) = (
                moof.start + find_all(&out[moof.clone()], "tfhd")[0],
                moof.start + find_all(&out[moof.clone()], "trun")[0],
            );
            let first = if base == Base::Explicit {
                word(&out, tfhd + 20) as usize
            } else {
                moof.start + word(&out, trun + 16) as usize
            };
            assert_eq!(
                out[first..first + 16],
                [payload(1, second as u32), payload(2, second as u32)].concat(),
                "{base:?}"
            );
        }
        assert_eq!(
            timed_units(&out).iter().map(|unit| unit.time.as_millis()).collect::<Vec<_>>(),
            [0, 2000, 3000, 4000]
        );
        assert_eq!(find_all(&out, "tfdt").len(), find_all(&out, "traf").len());
        assert_eq!(strip(&out), movie);
    }
}

#[test]
fn a_clear_lead_stays_the_last_track_fragment() {
    // ffmpeg decrypts a whole fragment, or none of it, by the sample entry of its last `traf`.
    let mut movie = fragmented(Base::Moof, 1);
    let second_trex = find_all(&movie, "trex")[1];
    movie[second_trex + 19] = 2;
    let out = mux(&movie, [FontTrack::new([at(0, unit("A", *b"font"))])]);
    assert_eq!(find_all(&out, "tfhd").iter().map(|&at| word(&out, at + 12)).collect::<Vec<_>>(), [1, 3, 2]);
    assert_eq!(out[find_all(&out, "tfra")[0] + 32], 3);
    assert_eq!(strip(&out), movie);
}

#[test]
fn auxiliary_and_item_offsets_follow_their_bytes() {
    let head = |start: u32| {
        let iloc = boxed("iloc", &[&[0, 0, 0, 0, 0x44, 0, 0, 1, 0, 1, 0, 0, 0, 1], &words(&[start + 11, 4])]);
        let trak = data_trak(1, &[(start, 8)], &boxed("saio", &[&words(&[0, 1, start + 8])]));
        [front(1, 2, &[&trak]), boxed("meta", &[&[0; 4], &iloc]), boxed("abcd", &[b"unknown"])].concat()
    };
    // The `mdat` has size 0.
    let movie = [&head(head(0).len() as u32 + 8)[..], b"\0\0\0\0mdat", &payload(1, 0), b"auxitem"].concat();
    let out = mux(&movie, [FontTrack::new(chain())]);
    let target = |kind, field| &out[word(&out, find_all(&out, kind)[0] + field) as usize..];
    assert!(
        target("stco", 16).starts_with(&payload(1, 0))
            && target("saio", 16).starts_with(b"aux")
            && target("iloc", 22).starts_with(b"item")
    );
    assert_eq!(strip(&out), movie);
}

#[test]
fn existing_font_tracks_stay_and_can_go_one_by_one() {
    let once = mux(CLIP, [FontTrack::new(chain())]);
    let twice = mux(&once, [FontTrack::new([at(1, unit("B", *b"second"))]).with_unit_format(UnitFormat::Basic)]);
    assert_eq!(deliveries(&twice).iter().map(|delivery| delivery.stream.track.get()).collect::<Vec<_>>(), [4, 5, 4, 4]);
    let (mut source, mut out) = (Cursor::new(&twice), Vec::new());
    fontmux::mux::strip(&mut source, &[TrackId::new(5)], Limits::default())
        .unwrap()
        .write(&mut source, &mut out)
        .unwrap();
    assert_eq!(out, once);
    assert_eq!(
        fontmux::mux::strip(&mut source, &[TrackId::new(1)], Limits::default()).unwrap_err().message(),
        "track 1 is not a font track; those are 4, 5"
    );
}

#[test]
fn units_of_one_instant_take_consecutive_ticks() {
    let units: Vec<_> = (0..200).map(|index| at(0, unit(&format!("F{index}"), [index]))).collect();
    let out = mux(CLIP, [FontTrack::new(units.clone())]);
    assert_eq!(samples(&out, 4)[199].0, 199.0 / 90_000.0);
    assert_eq!(timed_units(&out), units);
}

#[test]
fn a_font_only_file_can_be_fragmented() {
    let mut out = Vec::new();
    Muxer::new().track(FontTrack::new(chain())).fragment_length(Time::from_secs(3)).write_standalone(&mut out).unwrap();
    assert_eq!(kinds(&out), "ftyp moov moof mdat moof mdat");
    assert_eq!(
        samples(&out, 1).iter().map(|(time, sync, _)| (*time, *sync)).collect::<Vec<_>>(),
        [(0.0, true), (2.0, false), (4.0, true)]
    );
    assert_eq!(timed_units(&out), chain());
}

/// Leaves holes where it is given zeros.
struct Sparse(File);

impl Write for Sparse {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        static ZEROS: [u8; 1 << 16] = [0; 1 << 16];
        let data = &data[..data.len().min(ZEROS.len())];
        if *data == ZEROS[..data.len()] {
            self.0.seek(SeekFrom::Current(data.len() as i64)).map(|_| data.len())
        } else {
            self.0.write(data)
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn offsets_and_sizes_widen_past_4_gib() {
    let far = u32::MAX - 20;
    let head = |start: u32| {
        front(5, 2, &[&data_trak(1, &[(start, 8), (start + 8, 8), (start + 16, 8), (start + 24, 8), (far, 8)], &[])])
    };
    let start = head(0).len() as u32 + 8;
    let (mut movie, mut out) = (tempfile::tempfile().unwrap(), Sparse(tempfile::tempfile().unwrap()));
    movie.write_all(&[head(start), words(&[far + 16 - start]), b"mdat".to_vec()].concat()).unwrap();
    movie.seek(SeekFrom::Start(far.into())).and_then(|_| movie.write_all(&payload(1, 4))).unwrap();
    let units = vec![at(0, unit("A", SAMPLE_FONT)), at(3, unit("A", SAMPLE_FONT)), at(5, unit("A", *b"last"))];
    Muxer::new().track(FontTrack::new(units.clone())).prepare(&mut movie).unwrap().write(&mut movie, &mut out).unwrap();

    let (mut out, length) = (&out.0, out.0.metadata().unwrap().len());
    out.rewind().unwrap();
    let mut reader = mp4::Mp4Reader::read_header(out, length).unwrap();
    assert!(length > 1 << 32 && reader.tracks().values().all(|track| track.trak.mdia.minf.stbl.co64.is_some()));
    assert_eq!(reader.read_sample(1, 5).unwrap().unwrap().bytes, payload(1, 4));
    let read = Demuxer::new(out).unwrap().read_all();
    assert!(read.damage.is_empty());
    assert_eq!(read.deliveries.into_iter().map(TimedUnit::from).collect::<Vec<_>>(), units);
}

/// Remembers which bytes were read.
pub struct Watched<'a>(pub Cursor<&'a [u8]>, pub Vec<bool>);

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.0.position() as usize;
        self.0.read(buffer).inspect(|length| self.1[start..start + length].fill(true))
    }
}

impl Seek for Watched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn reading_and_checking_touch_no_audio_or_video() {
    let out = mux(CLIP, [FontTrack::new([at(0, unit("Fontmux Sample", SAMPLE_FONT))])]);
    let mut source = Watched(Cursor::new(&out), vec![false; out.len()]);
    assert_eq!(Demuxer::new(&mut source).unwrap().read_all().deliveries.len(), 1);
    assert!(fontmux::check::Checker::new().check_movie(&mut source).unwrap().findings.is_empty());
    let mp4 = re_mp4::Mp4::read_bytes(&out).unwrap();
    // A box header is read as 16 bytes, in case it is a long one.
    assert!(
        [1, 2]
            .iter()
            .flat_map(|id| &mp4.tracks()[id].samples)
            .all(|sample| source.1[sample.byte_range()].iter().skip(8).all(|read| !read))
    );
}

#[test]
fn every_cut_of_a_movie_is_refused_or_harmless() {
    let muxer = Muxer::new().track(FontTrack::new(chain()));
    for length in (0..CLIP.len()).step_by(37) {
        assert_eq!(
            muxer.prepare(&mut Cursor::new(&CLIP[..length])).unwrap_err().kind(),
            ErrorKind::Malformed,
            "{length}"
        );
    }
}

#[test]
fn samples_that_lie_in_the_index_are_refused() {
    let (mut movie, moov) = (CLIP.to_vec(), find_all(CLIP, "moov")[0] as u32);
    let first_chunk = find_all(CLIP, "stco")[0] + 16;
    movie[first_chunk..first_chunk + 4].copy_from_slice(&(moov + 40).to_be_bytes());
    let error = Muxer::new().track(FontTrack::new(chain())).prepare(&mut Cursor::new(&movie)).unwrap_err();
    assert_eq!(error.message(), "a chunk of samples overlaps the box `moov`; the movie's offsets are wrong");
    assert_eq!((error.track(), error.offset()), (Some(TrackId::new(1)), Some(u64::from(moov) + 40)));
}

#[test]
fn a_broken_video_track_spoils_editing_but_not_reading() {
    let mut movie = mux(CLIP, [FontTrack::new(chain())]);
    let mdhd = find_all(&movie, "mdhd")[0];
    movie[mdhd + 4] = b'x';
    let units = Demuxer::new(Cursor::new(&movie)).unwrap().read_all();
    assert_eq!((units.deliveries.len(), units.damage[0].track()), (3, Some(TrackId::new(1))));
    assert!(Muxer::new().track(FontTrack::new(chain())).prepare(&mut Cursor::new(&movie)).is_err());
}

#[test]
fn repeats_share_their_memory() {
    let movie = mux(CLIP, [FontTrack::new([0, 2].map(|second| at(second, unit("A", SAMPLE_FONT))))]);
    let (mut pushed, mut demuxer) = (fontmux::demux::Units::default(), fontmux::demux::PushDemuxer::new());
    movie.chunks(999).for_each(|piece| pushed.append(demuxer.push(piece).unwrap()));
    for read in [deliveries(&movie), pushed.deliveries] {
        assert_eq!(read[0].unit.font_data.as_ptr(), read[1].unit.font_data.as_ptr());
        assert_eq!(fontmux::assembler::Timeline::new(read).history().len(), 1);
    }
}

#[test]
fn a_count_is_never_taken_on_trust() {
    let mut out = mux(CLIP, [FontTrack::new(chain())]);
    let stsz = *find_all(&out, "stsz").last().unwrap();
    out[stsz + 16..stsz + 20].fill(0xFF);
    let damage = Demuxer::new(Cursor::new(&out)).unwrap().read_all().damage;
    assert_eq!(damage[0].message(), "sample_count is 4,294,967,295, but `stsz` has 12 bytes left");
    assert_eq!((damage[0].track(), damage[0].offset()), (Some(TrackId::new(4)), Some(stsz as u64 + 20)));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_units_come_back_and_strip_undoes_mux(
        tracks in prop::collection::vec((prop::collection::vec((0..80u64, crate::stream::any_unit()), 1..6), any::<bool>()), 1..4),
        layout in 0..4usize,
    ) {
        let movie = [Base::Explicit, Base::Moof, Base::Implicit].get(layout).map_or(CLIP.to_vec(), |&base| fragmented(base, 6));
        let track = |(units, esds): (Vec<(u64, fontmux::stream::AccessUnit)>, bool)| {
            FontTrack::new(units.into_iter().map(|(tenths, unit)| unit.at(Time::from_millis(100 * tenths)))).with_carriage(if esds { Carriage::Esds } else { Carriage::Fnt1 })
        };
        let tracks: Vec<FontTrack> = tracks.into_iter().map(track).collect();
        let out = mux(&movie, tracks.clone());
        let mut expected: Vec<TimedUnit> = tracks.iter().flat_map(FontTrack::units).cloned().collect();
        expected.sort_by_key(|unit| unit.time);
        prop_assert_eq!(timed_units(&out), expected);
        prop_assert_eq!(strip(&out), movie);
    }
}
