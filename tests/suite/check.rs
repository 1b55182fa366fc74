//! The checker, and its conformance suite.

use std::io::Cursor;

use fontmux::check::{Checker, rules};
use fontmux::mux::FontTrack;
use fontmux::{Severity, conformance};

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
            .contains("text.srt, line 6: the cue at 0:00:11.000 needs U+0416 Ж")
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
