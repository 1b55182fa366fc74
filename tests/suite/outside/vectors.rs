//! Files that other writers made.

use fontmux::systems::{SlConfig, SlPacketHeader};

use super::*;
use crate::support::fonts::meanings;
use crate::support::shaping::Shaper;
use crate::support::*;

fn read(name: &str) -> Vec<u8> {
    std::fs::read(shared(name)).unwrap()
}

#[test]
#[ignore = "needs ots-sanitize and the shared data"]
fn gpacs_font_tracks_are_read_rightly() {
    let (first, second) = (read("tracks/first.ttf"), read("tracks/second.ttf"));
    for path in shared_files("tracks", |name| name.ends_with(".mp4") && !name.starts_with("broken")) {
        let (sandbox, name, units) =
            (Sandbox::new(), path.file_name().unwrap().to_str().unwrap(), timed_units(&std::fs::read(&path).unwrap()));
        let found: Vec<_> = units
            .iter()
            .map(|timed| {
                (timed.time.as_millis(), timed.unit.font_name.as_str(), timed.unit.extension, &timed.unit.font_data[..])
            })
            .collect();
        assert!(
            found
                == [(0, "DejaVu Sans", false, &first[..]), (2000, "DejaVu Sans", !name.contains("basic"), &second[..])],
            "{name}"
        );
        assert_eq!(
            sandbox.ok(&format!("inspect {} --json", quoted(&path))).json()["tracks"][0]["carriage"],
            if name.contains("esds") { "esds" } else { "fnt1" }
        );
        sandbox.ok(&format!("check {}", quoted(&path)));
        sandbox.ok(&format!("extract {} -o fonts --at 2", quoted(&path)));
        let font = sandbox.read("fonts/DejaVu Sans.ttf");
        sandbox.sanitize(&font).unwrap();
        for part in [&second].into_iter().chain((!name.contains("basic")).then_some(&first)) {
            crate::ift::face(part)
                .characters()
                .iter()
                .for_each(|character| Shaper::new(part, 0).assert_same(&font, &character.to_string(), name));
        }
    }
    let run =
        Sandbox::new().run(&format!("extract {} -o fonts", quoted(&shared("tracks/broken-mp4s-without-esds.mp4"))));
    assert!(run.code == 1 && run.stderr.contains("track 1 (byte 418): `mp4s` has no `esds`"), "{}", run.stderr);
}

#[test]
#[ignore = "needs the shared data"]
fn another_implementations_mtx_fonts_decode() {
    let sandbox = Sandbox::new();
    for path in shared_files("act3", |name| name.ends_with(".ac3")) {
        sandbox.ok(&format!("decompress {} -o out.ttf", quoted(&path)));
        assert_eq!(meanings(&sandbox.read("out.ttf"), 0), meanings(&read("act3/source.ttf"), 0));
        sandbox.ok(&format!("check {}", quoted(&path)));
    }
}

#[test]
#[ignore = "needs the shared data"]
fn gpacs_sl_packets_match_in_both_directions() {
    let vectors = String::from_utf8(read("sl-packets.jsonl")).unwrap();
    assert_eq!(vectors.lines().count(), 48);
    for line in vectors.lines() {
        let vector: serde_json::Value = serde_json::from_str(line).unwrap();
        let (bytes, number) =
            (|key: &str| hex::decode(vector[key].as_str().unwrap()).unwrap(), |key: &str| vector[key].as_u64());
        let (config, mut header) = (SlConfig::parse(&bytes("SLConfigDescriptor")).unwrap(), SlPacketHeader::default());
        [header.unit_start, header.unit_end, header.random_access] =
            ["accessUnitStartFlag", "accessUnitEndFlag", "randomAccessPointFlag"].map(|key| number(key) == Some(1));
        [header.packet_sequence, header.degradation_priority, header.clock_reference, header.unit_sequence] =
            ["packetSequenceNumber", "degradationPriority", "objectClockReference", "AU_sequenceNumber"].map(number);
        [header.decoding_time, header.composition_time, header.unit_length, header.bitrate] =
            ["decodingTimeStamp", "compositionTimeStamp", "accessUnitLength", "instantBitrate"].map(number);
        assert_eq!(config.to_bytes().unwrap(), bytes("SLConfigDescriptor"), "{line}");
        assert_eq!(
            SlPacketHeader::parse(&config, &bytes("packet"), true).unwrap(),
            (header, &bytes("payload")[..]),
            "{line}"
        );
        assert_eq!([header.to_bytes(&config).unwrap(), bytes("payload")].concat(), bytes("packet"), "{line}");
    }
}

#[test]
#[ignore = "needs ots-sanitize and the shared data"]
fn the_reference_encoders_incremental_fonts_extend() {
    let (sandbox, cases) = (Sandbox::new(), String::from_utf8(read("ift/CASES.tsv")).unwrap());
    for case in cases.lines().skip(1) {
        let [font, text, patches, size] = case.split('\t').collect::<Vec<_>>()[..] else { panic!("{case}") };
        let font = quoted(&shared("ift").join(font));
        let run = sandbox.ok(&if text == "ALL" {
            format!("ift expand {font} -o out.ttf")
        } else {
            format!("ift extend {font} --text '{text}' -o out.ttf")
        });
        assert!(run.stdout.starts_with(&format!("loaded {patches} ")), "{case}: {}", run.stdout);
        assert_eq!(sandbox.read("out.ttf").len().to_string(), size, "{case}");
        if text != "ALL" {
            sandbox.ok(&format!("mux -o out.mp4 --font {font} --text '{text}'"));
            let subset = timed_units(&sandbox.read("out.mp4")).remove(0).unit.font_data;
            Shaper::new(&sandbox.read("out.ttf"), 0).assert_same(&subset, text, case);
            sandbox.sanitize(&subset).unwrap();
        }
    }
    let roboto = quoted(&shared("ift/roboto/Roboto-IFT.woff2"));
    // The text has the parts of a letter, and a shaper draws the whole.
    sandbox.ok(&format!("mux -o out.mp4 --font {roboto} --text и\u{306}"));
    let subset = timed_units(&sandbox.read("out.mp4")).remove(0).unit.font_data;
    let outline =
        |character| Shaper::new(&subset, 0).outline(crate::ift::face(&subset).glyph(character).unwrap().0.into());
    assert_ne!(outline('й'), outline(' '));
    let axes = |options: &str| {
        sandbox.ok(&format!(
            "ift extend {} --text a {options} -o out.ttf",
            quoted(&shared("ift/roboto/Roboto-IFT.woff2"))
        ));
        crate::support::fonts::tables(&sandbox.read("out.ttf"), 0).get("fvar").map_or(0, |fvar| fvar[9])
    };
    assert!(axes("") < axes("--axis wght=400:700 --axis wdth=75"));
}
