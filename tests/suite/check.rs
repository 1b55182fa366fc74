//! The checker, and its conformance suite.

use std::io::Cursor;

use fontmux::check::{Checker, rules};
use fontmux::mux::FontTrack;
use fontmux::{Severity, conformance};

use crate::support::boxes::{find_all, word};
use crate::support::fonts::*;
use crate::support::*;

#[test]
fn every_rule_has_a_stream_that_trips_it_and_a_twin_that_passes() {
    let cases = conformance::cases().unwrap();
    assert_eq!(
        cases.iter().map(|case| (case.rule.name, case.trips)).collect::<Vec<_>>(),
        rules().iter().flat_map(|rule| [(rule.name, true), (rule.name, false)]).collect::<Vec<_>>()
    );
    for case in cases {
        let report = Checker::new().check_movie(Cursor::new(&case.data)).unwrap();
        let found = report.findings.iter().find(|finding| finding.rule == case.rule);
        match case.trips {
            true => assert!(
                found.is_some_and(|finding| finding.location.offset > 0),
                "{}: {:#?}",
                case.file_name(),
                report.findings
            ),
            false => assert!(
                report.passed.contains(&case.rule) && report.worst() < Some(Severity::Error),
                "{}: {:#?}",
                case.file_name(),
                report.findings
            ),
        }
        assert_eq!(
            report.passed.len()
                + report.not_exercised.len()
                + report
                    .findings
                    .iter()
                    .map(|finding| finding.rule.name)
                    .collect::<std::collections::HashSet<_>>()
                    .len(),
            rules().len()
        );
    }
}

#[test]
fn a_finding_points_at_its_byte() {
    let cases = conformance::cases().unwrap();
    for (rule, bytes) in [
        ("subset-id-forbidden", &[0xFE][..]),
        ("track-handler", b"meta"),
        ("esds-object-type", &[0xFF]),
        ("head-invalid", &[0, 0, 0x3C, 0xF5]),
        ("font-reference-dangling", &[0, 0, 0, 9]),
        ("unit-truncated", &[200]),
    ] {
        let data = &cases.iter().find(|case| case.rule.name == rule && case.trips).unwrap().data;
        let finding = Checker::new()
            .check_movie(Cursor::new(data))
            .unwrap()
            .findings
            .into_iter()
            .find(|finding| finding.rule.name == rule)
            .unwrap();
        assert!(data[finding.location.offset as usize..].starts_with(bytes), "{finding}");
    }
}

#[test]
fn one_run_reports_everything_and_folds_repeats() {
    let orphans = (0..5).map(|second| at(second, subset_unit("A", SAMPLE_FONT, 1, true)));
    let sandbox = Sandbox::new();
    sandbox.write("bad.mp4", mux(CLIP, [FontTrack::new([at(0, unit("B", *b"junk"))]), FontTrack::new(orphans)]));
    let run = sandbox.run("check bad.mp4 clip.mp4 sample.ttf --json");
    let (files, errors) = (run.json()["files"].clone(), |finding: &&serde_json::Value| finding["severity"] == "error");
    let found: Vec<_> = files[0]["findings"]
        .as_array()
        .unwrap()
        .iter()
        .filter(errors)
        .map(|finding| {
            format!(
                "{} {} {} {}",
                finding["rule"],
                finding["track"],
                finding["sample"],
                finding["repeats"].as_array().unwrap().len()
            )
        })
        .collect();
    assert_eq!(
        (run.code, found),
        (1, vec![r#""font-malformed" 4 1 0"#.to_owned(), r#""extension-without-base" 5 1 4"#.into()])
    );
    assert!(files[1]["font_tracks"] == 0 && files[2]["passed"].as_array().unwrap().contains(&"cmap-unicode".into()));
}

#[test]
fn exit_codes() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("check clip.mp4 --strict").stdout, "clip.mp4: no font track\n");
    sandbox.ok("mux -o out.mp4 --font sample.ttf");
    sandbox.write("text.srt", srt(&["a", "Ж"]));
    assert!(
        sandbox
            .ok("check out.mp4 --subtitles text.srt")
            .stdout
            .contains("text.srt:6: the cue at 0:00:11.000 needs U+0416 Ж")
    );
    assert_eq!(sandbox.run("check out.mp4 --subtitles text.srt --strict").code, 1);
    assert!(
        sandbox
            .refuses("check absent.mp4 text.srt out.mp4", "text.srt: byte 0: not an MP4 file")
            .stdout
            .contains("out.mp4: 0 errors")
    );
}

#[test]
fn whatever_mux_writes_has_no_error_or_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("dejavu.ttf", dejavu::sans::extra_light());
    sandbox.write("cff.otf", font_test_data::NOTO_SANS_JP_CFF);
    sandbox.write(
        "text.srt",
        srt(&["Съешь ещё этих мягких французских булок", "Ξεσκεπάζω την ψυχοφθόρα βδελυγμία"])
            .replace("0:00:11", "0:00:03"),
    );
    sandbox.write("fragmented.mp4", boxes::fragmented(boxes::Base::Implicit, 6));
    let texts = ["", "--subtitles text.srt", "--subtitles text.srt --incremental 2"];
    let layouts = [
        "",
        "--store --carriage esds",
        "--single-track --repeat 2",
        "--compress woff2",
        "--compress mtx --repeat 5",
        "--basic --carriage esds",
        "--basic --repeat 1",
        "--fragment 2",
    ];
    for (index, (text, layout)) in texts.iter().flat_map(|text| layouts.map(|layout| (text, layout))).enumerate() {
        // Compressing a whole real font would be slow, and tells nothing more.
        let second = if text.is_empty() { "cff.otf" } else { "dejavu.ttf" };
        if !(text.contains("incremental") && layout.contains("basic")) {
            sandbox.ok(&format!(
                "mux {} -o out.mp4 --font sample.ttf --font {second} {text} {layout}",
                ["clip.mp4", "fragmented.mp4", ""][index % 3]
            ));
            sandbox.ok(&format!("check out.mp4 --strict {}", text.split(" --inc").next().unwrap()));
        }
    }
}

#[test]
fn the_suite_has_a_manifest_of_its_findings() {
    let sandbox = Sandbox::new();
    sandbox.ok("suite -o suite");
    let manifest: serde_json::Value = serde_json::from_slice(&sandbox.read("suite/manifest.json")).unwrap();
    let case = manifest["files"].as_array().unwrap().iter().find(|case| case["path"] == "sync-flag.trips.mp4").unwrap();
    assert_eq!((sandbox.list("suite").len(), &case["valid"]), (2 * rules().len() + 1, &false.into()));
    assert_eq!(sandbox.run("check suite/sync-flag.trips.mp4 --json").json()["files"][0]["findings"], case["findings"]);
}

fn broken_rules(report: fontmux::check::Report) -> Vec<&'static str> {
    let errors = report.findings.iter().filter(|finding| finding.rule.severity == Severity::Error);
    errors.map(|finding| finding.rule.name).collect()
}

/// Where a table starts.
fn table_at(font: &[u8], tag: &str) -> usize {
    word(font, find_all(font, tag)[0] + 12) as usize
}

#[test]
fn one_broken_table_or_block_hides_no_other_fault() {
    let compress = fontmux::mtx::Compressor::new().tables([fontmux::Tag::new(b"post")]);
    let (mut plain, mut mtx) =
        (SAMPLE_FONT.to_vec(), compress.compress(&fontmux::font::FontFile::parse(SAMPLE_FONT).unwrap()).unwrap());
    let (record, block) = (find_all(&plain, "post")[0], find_all(&mtx, "RAC\x03")[0]);
    (plain[record + 16], mtx[block + 4]) = (1, b'X');
    for (mut font, rule) in [(plain, "table-bounds"), (mtx, "mtx-block-header")] {
        let magic = font.windows(4).position(|bytes| bytes == b"\x5F\x0F\x3C\xF5").unwrap();
        font[magic] = 0;
        let rules = broken_rules(Checker::new().check_font(font));
        assert!(rules.len() == 2 && rules.contains(&rule) && rules.contains(&"head-invalid"), "{rules:?}");
    }
}

#[test]
fn faults_inside_tables_are_found() {
    let mut cmap = SAMPLE_FONT.to_vec();
    let subtable = table_at(&cmap, "cmap") + word(&cmap, table_at(&cmap, "cmap") + 8) as usize;
    cmap[subtable + 6] = 0xF0;
    let cycle = edited(SAMPLE_FONT, |tables| {
        let composite = |other| shorts(&[-1, 0, 0, 0, 0, 2, other, 0]);
        tables.insert("glyf".into(), [composite(1), composite(0)].concat());
        tables.insert("loca".into(), shorts(&[0, 8, 16]));
        set(tables, "maxp", 4, 2);
    });
    let no_em = edited(SAMPLE_FONT, |tables| set(tables, "head", 18, 0));
    for (font, rule) in [(cmap, "cmap-unicode"), (cycle, "glyf-invalid"), (no_em, "head-invalid")] {
        assert_eq!(broken_rules(Checker::new().check_font(font)), [rule]);
    }
}

#[test]
fn faults_of_a_track_are_found_and_have_no_false_sequels() {
    let sound = mux(CLIP, [0, 1].map(|_| FontTrack::new([at(0, unit("Fontmux Sample", SAMPLE_FONT))])));
    let cases = [
        ("stsz", 4, b'x', &["sample-table"][..]),
        ("stsd", 15, 7, &["sample-table"]),
        ("fnt1", 15, 9, &["sample-entry-index"]),
        // The subtitles then refer twice to track 4, which is enough.
        ("tref", 23, 4, &[]),
    ];
    for (kind, offset, value, rules) in cases {
        let mut movie = sound.clone();
        movie[find_all(&sound, kind).last().unwrap() + offset] = value;
        assert_eq!(broken_rules(Checker::new().check_movie(Cursor::new(movie)).unwrap()), rules, "{kind}");
    }
    let mut chain = std::fs::read(root().join("tests/released/chain.mp4")).unwrap();
    let mut limits = fontmux::Limits::default();
    limits.font_bytes = 2500;
    assert!(broken_rules(Checker::new().limits(limits).check_movie(Cursor::new(&mut chain)).unwrap()).is_empty());
}
