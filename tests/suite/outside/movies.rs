//! Real movies, before and after.

use super::*;
use crate::support::*;

/// Each packet of the movie's own streams: its times, flags, side data and hash.
fn packets(sandbox: &Sandbox, movie: &str, streams: usize) -> Vec<String> {
    let listing = sandbox.tool("ffprobe", &format!("-v quiet -show_data_hash crc32 -show_entries packet=stream_index,pts,dts,duration,flags,data_hash -of csv {movie}"));
    let mut packets: Vec<String> = listing
        .lines()
        .filter(|line| {
            line.split(',').nth(1).is_some_and(|index| index.parse().is_ok_and(|index: usize| index < streams))
        })
        .map(str::to_owned)
        .collect();
    packets.sort();
    packets
}

#[test]
#[ignore = "needs ffprobe and the shared data"]
fn every_movie_gives_the_font_back_and_keeps_its_packets() {
    for_each(&shared_files("movies", |name| !name.ends_with(".tsv") && !name.ends_with(".heic")), |path| {
        let (sandbox, movie) = (Sandbox::new(), std::fs::read(path).unwrap());
        sandbox.write("in.mp4", &movie);
        let probe =
            sandbox.command("ffprobe", "-v quiet -show_entries format=nb_streams -of csv=p=0 in.mp4").output().unwrap();
        let streams: Option<usize> = String::from_utf8(probe.stdout).unwrap().trim().parse().ok();
        assert_eq!(
            streams.is_none(),
            ["gpac_cfg_test", "av1c_fragmented"].iter().any(|name| path.to_str().unwrap().contains(name))
        );
        for options in ["", "--repeat 0.7 --carriage esds"] {
            sandbox.ok(&format!("mux in.mp4 -o out.mp4 --font sample.ttf {options}"));
            sandbox.ok("extract out.mp4 -o fonts");
            sandbox.ok("check out.mp4");
            sandbox.ok("strip out.mp4 -o back.mp4");
            assert_eq!(sandbox.read("fonts/Fontmux Sample.ttf"), SAMPLE_FONT);
            // A `next_track_ID` that was too low stays mended.
            let (back, next_track_id) = (
                sandbox.read("back.mp4"),
                boxes::find_all(&movie, "mvhd")[0] + boxes::word(&movie, boxes::find_all(&movie, "mvhd")[0]) as usize
                    - 1,
            );
            assert!(
                back.len() == movie.len() && (0..movie.len()).all(|at| at == next_track_id || back[at] == movie[at])
            );
            match streams {
                Some(streams) => {
                    assert_eq!(packets(&sandbox, "out.mp4", streams), packets(&sandbox, "in.mp4", streams))
                }
                None => assert_same_chunks(&movie, &sandbox.read("out.mp4")),
            }
        }
    });
}

/// For the movies that ffprobe cannot read: each chunk offset and each first run leads to the same bytes.
fn assert_same_chunks(before: &[u8], after: &[u8]) {
    use boxes::{find_all, word};
    let starts = |movie: &[u8], tracks: usize| {
        let chunks = find_all(movie, "stco").into_iter().take(tracks).flat_map(|stco| {
            (0..word(movie, stco + 12) as usize).map(move |index| word(movie, stco + 16 + 4 * index) as usize)
        });
        let runs = find_all(movie, "moof").into_iter().map(|moof| {
            let [tfhd, trun] = ["tfhd", "trun"].map(|kind| moof + find_all(&movie[moof..], kind)[0]);
            word(movie, trun + 16) as usize
                + if movie[tfhd + 11] & 1 == 1 { word(movie, tfhd + 20) as usize } else { moof }
        });
        chunks.chain(runs).map(|at| movie[at..at + 4].to_vec()).collect::<Vec<_>>()
    };
    let tracks = find_all(before, "stco").len();
    assert!(!starts(before, tracks).is_empty() && starts(before, tracks) == starts(after, tracks));
}

#[test]
#[ignore = "needs the shared data"]
fn a_still_image_is_refused_and_real_subtitle_tracks_are_read() {
    let sandbox = Sandbox::new();
    sandbox.refuses(
        &format!("mux {} -o out.mp4 --font sample.ttf", quoted(&shared("movies/media__sample_MP.heic"))),
        "still images",
    );
    sandbox.write("dejavu.ttf", dejavu::sans::regular());
    for path in
        shared_files("movies", |name| ["text.mp4", "stpp", "ismt", "tx3g"].iter().any(|part| name.contains(part)))
    {
        sandbox.ok(&format!("mux {} -o out.mp4 --font dejavu.ttf --subset --allow-missing", quoted(&path)));
        let characters = fontmux::font::FontFile::parse(timed_units(&sandbox.read("out.mp4")).remove(0).unit.font_data)
            .unwrap()
            .first()
            .characters();
        assert!((3..100).contains(&characters.len()), "{path:?}: {characters:?}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn partly_fragmented_and_chaptered_movies_from_ffmpeg() {
    let sandbox = Sandbox::new();
    sandbox.write("chapters.txt", ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=6\ntitle=字\n");
    for flags in [
        "frag_keyframe",
        "frag_keyframe+empty_moov+default_base_moof+global_sidx",
        "frag_keyframe+empty_moov+separate_moof+omit_tfhd_offset",
        "dash+frag_keyframe",
        "isml+frag_keyframe",
        "faststart",
    ] {
        sandbox.tool("ffmpeg", &format!("-v error -y -i clip.mp4 -i chapters.txt -map 0:v -map 0:a -map_chapters {} -c copy -movflags {flags} in.mp4", if flags == "faststart" { 1 } else { -1 }));
        sandbox.ok("mux in.mp4 -o out.mp4 --font sample.ttf --repeat 1");
        assert_eq!(packets(&sandbox, "out.mp4", 2), packets(&sandbox, "in.mp4", 2), "{flags}");
        assert_eq!(
            timed_units(&sandbox.read("out.mp4")).iter().map(|unit| unit.time.as_millis()).take(6).collect::<Vec<_>>(),
            [0, 1000, 2000, 3000, 4000, 5000],
            "{flags}"
        );
        assert_eq!(sandbox.ok("inspect out.mp4 --json").json()["tracks"][0]["used_by"], serde_json::json!([]));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_seeks_alike_in_each_layout() {
    let sandbox = Sandbox::new();
    for flags in [
        "faststart",
        "frag_keyframe",
        "dash+frag_keyframe",
        "frag_keyframe+empty_moov+default_base_moof+global_sidx",
        "dash+frag_keyframe+global_sidx+skip_trailer",
    ] {
        sandbox.tool(
            "ffmpeg",
            &format!("-v error -y -stream_loop 9 -i clip.mp4 -map 0:v -map 0:a -c copy -movflags {flags} in.mp4"),
        );
        let after_seek = |movie| {
            sandbox.tool("ffmpeg", &format!("-v error -ss 21 -i {movie} -map 0:v -map 0:a -c copy -f framemd5 -"))
        };
        for options in ["", "--repeat 7"] {
            sandbox.ok(&format!("mux in.mp4 -o out.mp4 --font sample.ttf {options}"));
            assert!(after_seek("out.mp4") == after_seek("in.mp4"), "{flags} {options}");
        }
    }
}

#[test]
#[ignore = "needs ffprobe"]
fn ffprobe_reads_the_movie_after_any_stop_of_a_change_in_place() {
    let sandbox = Sandbox::new();
    let expected = packets(&sandbox, "clip.mp4", 3);
    for state in crate::in_place::stopped_states(CLIP) {
        sandbox.write("state.mp4", state);
        assert_eq!(packets(&sandbox, "state.mp4", 3), expected);
    }
}

#[test]
#[ignore = "needs MediaInfo"]
fn mediainfo_knows_the_systems_carriage() {
    let sandbox = Sandbox::new();
    sandbox.ok("mux clip.mp4 -o out.mp4 --font sample.ttf --carriage esds");
    assert!(sandbox.tool("mediainfo", "out.mp4").contains("mp4s-06"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn fonts_come_back_after_a_transcode() {
    let sandbox = Sandbox::new();
    sandbox.ok("mux clip.mp4 -o master.mp4 --font-dir .");
    sandbox.tool("ffmpeg", "-v error -i master.mp4 -map 0 -map -0:d -c:s copy -vf scale=160:90 small.mp4");
    assert!(deliveries(&sandbox.read("small.mp4")).is_empty());
    sandbox.ok("mux small.mp4 -o small.mp4 --from master.mp4");
    assert_eq!(timed_units(&sandbox.read("small.mp4")), timed_units(&sandbox.read("master.mp4")));
    sandbox.ok("check small.mp4 --strict");
}
