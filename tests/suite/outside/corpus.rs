//! Every font of the listed Debian packages.

use fontmux::Time;
use fontmux::author::Author;
use fontmux::font::{FontFile, Outlines};
use fontmux::ift::{Encoder, Extender};
use fontmux::mtx::{Compressor, MtxFont};
use fontmux::mux::{FontTrack, Muxer};
use fontmux::text::Subtitles;
use fontmux::{Limits, Severity};

use super::*;
use crate::ift::{assert_extends, face, loader, random_texts};
use crate::support::fonts::assert_lossless;
use crate::support::shaping::Shaper;
use crate::support::*;

fn assert_no_error(units: Vec<fontmux::stream::TimedUnit>) {
    let mut movie = Vec::new();
    Muxer::new().track(FontTrack::new(units)).write_standalone(&mut movie).unwrap();
    let report = fontmux::check::Checker::new().check_movie(std::io::Cursor::new(movie)).unwrap();
    assert!(report.worst() < Some(Severity::Error), "{:?}", report.findings);
}

#[test]
#[ignore = "needs Debian's fonts, ots-sanitize and FreeType"]
fn every_truetype_font_survives_mtx() {
    for_each(&debian_fonts(), |path| {
        let (sandbox, file) = (Sandbox::new(), FontFile::parse(std::fs::read(path).unwrap()).unwrap());
        assert_no_error(Author::new().font(file.clone()).build().unwrap().streams.remove(0).units);
        if file.first().outlines() == Outlines::Cff {
            return;
        }
        let compressed = Compressor::new().compress(&file).unwrap();
        assert!(
            fontmux::check::Checker::new()
                .check_font(compressed.clone())
                .findings
                .iter()
                .all(|finding| finding.rule.name == "font-without-outlines")
        );
        let decoded = MtxFont::parse(compressed).unwrap().decompress().unwrap();
        (0..file.faces().len() as u32).for_each(|face| assert_lossless(file.data(), decoded.data(), face, "the font"));
        sandbox
            .sanitize(decoded.data())
            .or_else(|why| sandbox.sanitize(file.data()).err().map(drop).ok_or(why))
            .unwrap();
        sandbox.write("decoded", decoded.data());
        sandbox.tool(
            "/usr/bin/python3",
            &format!("{} {} decoded", quoted(&root().join("tests/suite/outside/hinted.py")), quoted(path)),
        );
    });
}

/// What HarfBuzz itself makes of each line: each glyph's position, extents and outline.
fn harfbuzz(sandbox: &Sandbox, font: &[u8], lines: &[String]) -> Vec<String> {
    sandbox.write("shaped", font);
    sandbox.write("lines", lines.join("\n"));
    let (listing, outlines) =
        (sandbox.tool("hb-shape", "shaped --text-file lines --no-glyph-names --show-extents"), Shaper::new(font, 0));
    let describe = |glyph: &str| {
        glyph.split_once('=').map(|(id, rest)| format!("{rest} {}", outlines.outline(id.parse().unwrap())))
    };
    listing.split(['[', ']', '|', '\n']).filter_map(describe).collect()
}

#[test]
#[ignore = "needs Debian's fonts, ots-sanitize and HarfBuzz"]
fn every_font_shapes_alike_from_its_subset_and_from_its_extensions() {
    for_each(&debian_fonts(), |path| {
        let (sandbox, file) = (Sandbox::new(), FontFile::parse(std::fs::read(path).unwrap()).unwrap());
        let file = FontFile::from_face(file.faces().last().unwrap()).unwrap();
        let seed = std::env::var("SEED").map_or(4, |seed| seed.parse().unwrap());
        let (mut repertoire, mut random) = (file.first().characters(), Random(seed));
        repertoire.retain(|character| {
            !"<>{&\\".contains(*character) && !character.is_whitespace() && *character != '\u{FEFF}'
        });
        let cues: Vec<String> =
            (0..3).map(|_| format!("{} {}", random.text(&repertoire, 8), random.text(&repertoire, 8))).collect();
        let author = Author::new().font(file.clone()).subtitles([subtitles(&srt(&cues))]).allow_missing(true);
        let (original, expected, is_sanitary) = (
            Shaper::new(file.data(), 0),
            harfbuzz(&sandbox, file.data(), &cues),
            sandbox.sanitize(file.data()).is_ok(),
        );
        for author in [author.clone(), author.incremental(Time::from_secs(10))] {
            let units = author.build().unwrap().streams.remove(0).units;
            assert!(units.iter().all(|timed| timed.unit.subset_id.get() == 1), "the font went whole");
            let mut timeline = timeline(&units);
            let merged: Vec<Vec<u8>> =
                (0..3).map(|index| font_at(&mut timeline, Time::from_secs(10 * index + 1))).collect();
            cues.iter()
                .zip(&merged)
                .for_each(|(cue, font)| original.assert_same(font, cue, &path.display().to_string()));
            assert!(harfbuzz(&sandbox, &merged[2], &cues) == expected, "HarfBuzz shapes {cues:?} differently");
            let all: std::collections::BTreeSet<&[u8]> =
                units.iter().map(|timed| &timed.unit.font_data[..]).chain(merged.iter().map(Vec::as_slice)).collect();
            all.into_iter().filter(|_| is_sanitary).for_each(|font| sandbox.sanitize(font).unwrap());
            assert_no_error(units);
        }
    });
}

fn episode() -> (Vec<Subtitles>, impl Fn(u64) -> String) {
    let subtitles = Subtitles::open(shared("subtitles/episode-ja.srt"), None, Limits::default()).unwrap();
    let cues = subtitles[0].cues.clone();
    (subtitles, move |seconds| {
        cues.iter()
            .filter(|cue| cue.start < Time::from_secs(seconds))
            .flat_map(|cue| &cue.runs)
            .map(|run| run.text.as_str())
            .collect()
    })
}

#[test]
#[ignore = "needs Debian's fonts, HarfBuzz and the shared data"]
fn an_episode_meets_its_size_targets() {
    let (sandbox, (subtitles, text_until)) = (Sandbox::new(), episode());
    sandbox.write("text", text_until(9999));
    for path in ["ipag.ttf", "NotoSansCJK-Regular.ttc"].map(debian_font) {
        let author =
            Author::new().font(FontFile::parse(std::fs::read(&path).unwrap()).unwrap()).subtitles(subtitles.clone());
        let sizes = |author: Author| {
            author.build().unwrap().streams[0]
                .units
                .iter()
                .map(|timed| timed.unit.font_data.len() as f64)
                .collect::<Vec<_>>()
        };
        let (one, chain) = (sizes(author.clone())[0], sizes(author.incremental(Time::from_secs(60))));
        sandbox.tool("hb-subset", &format!("{} --text-file text -o peer", quoted(&path)));
        assert!(
            chain.len() == 24
                && chain.iter().sum::<f64>() <= 1.25 * one
                && chain[0] <= 0.25 * one
                && one <= 1.05 * sandbox.read("peer").len() as f64,
            "{one} {chain:?}"
        );
    }
}

#[test]
#[ignore = "needs Debian's fonts, ots-sanitize and the shared data"]
fn incremental_fonts_extend_as_their_sources_and_meet_their_targets() {
    let sandbox = Sandbox::new();
    let (_, text_until) = episode();
    // A CID-keyed font of the episode's characters stands in for the whole one, which Brotli would take minutes over.
    sandbox.write("text", text_until(300));
    sandbox.tool(
        "hb-subset",
        &format!("{} --text-file text --layout-features=* -o cjk.otf", quoted(&debian_font("NotoSansCJK-Regular.ttc"))),
    );
    let names = [
        "ipag.ttf",
        "NotoSansDevanagari-Regular.ttf",
        "NotoNaskhArabic-Regular.ttf",
        "NotoSansThai-Regular.ttf",
        "Cantarell-Regular.otf",
        "Inter-roman.var.ttf",
    ];
    for_each(&[&names.map(debian_font)[..], &[sandbox.path("cjk.otf")]].concat(), |path| {
        let source = std::fs::read(path).unwrap();
        let encoded = Encoder::new().corpus(&episode().1(9999)).encode(&face(&source)).unwrap();
        let sandbox = Sandbox::new();
        sandbox
            .sanitize(&assert_extends(&source, &encoded, &random_texts(&source, 12), &path.display().to_string()))
            .unwrap();
        sandbox.sanitize(&encoded.font).unwrap();
        if path.ends_with("ipag.ttf") {
            const WHOLE_WOFF2: u64 = 3_055_332;
            let first_minute =
                Extender::new().extend(&face(&encoded.font), &episode().1(60), loader(&encoded)).unwrap();
            assert!(
                encoded.font.len() <= source.len() / 20
                    && encoded.font.len() as u64 + first_minute.patch_bytes <= WHOLE_WOFF2 * 15 / 100
            );
        }
    });
}
