//! What earlier releases wrote still opens, and what they printed is still printed.

use fontmux::Time;
use fontmux::font::FontFile;
use serde_json::Value;

use crate::support::fonts::assert_lossless;
use crate::support::shaping::Shaper;
use crate::support::*;

const CUES: [&str; 3] = ["the five boxing wizards, fi", "PACK MY BOX: AVA To", "0123456789 é?!"];

/// A sandbox with a copy of `tests/released`.
fn released() -> Sandbox {
    let (sandbox, folder) = (Sandbox::new(), root().join("tests/released"));
    for entry in walkdir::WalkDir::new(&folder).into_iter().flatten().filter(|entry| entry.file_type().is_file()) {
        let name = entry.path().strip_prefix(&folder).unwrap().to_str().unwrap();
        sandbox.write(name, std::fs::read(entry.path()).unwrap());
    }
    sandbox
}

#[test]
fn each_carriage_gives_the_font_back() {
    let sandbox = released();
    for movie in ["fnt1", "esds", "basic", "fragmented"] {
        sandbox.ok(&format!("extract {movie}.mp4 -o {movie}"));
        assert!(sandbox.read(&format!("{movie}/Fontmux Sample.ttf")) == sandbox.read("font.ttf"), "{movie}");
        sandbox.ok(&format!("check {movie}.mp4"));
    }
}

#[test]
fn compressed_fonts_decode() {
    let sandbox = released();
    assert!(sandbox.ok("inspect font.ac3").stdout.contains("FMXO"));
    sandbox.ok("decompress font.ac3 -o decoded.ttf");
    assert_lossless(&sandbox.read("font.ttf"), &sandbox.read("decoded.ttf"), 0, "font.ac3");
    sandbox.ok("extract woff2.mp4 -o woff2");
    Shaper::new(&sandbox.read("font.ttf"), 0).assert_same(
        &sandbox.read("woff2/Fontmux Sample.ttf"),
        &CUES.concat(),
        "woff2.mp4",
    );
}

#[test]
fn an_extension_chain_merges() {
    let sandbox = released();
    let (units, font) = (timed_units(&sandbox.read("chain.mp4")), sandbox.read("font.ttf"));
    assert_eq!(units.iter().map(|timed| timed.unit.extension).collect::<Vec<_>>(), [false, true, true]);
    let mut timeline = timeline(&units);
    for (second, cue) in (1..).step_by(2).zip(CUES) {
        Shaper::new(&font, 0).assert_same(&font_at(&mut timeline, Time::from_secs(second)), cue, "chain.mp4");
    }
    let first = FontFile::parse(font_at(&mut timeline, Time::ZERO)).unwrap();
    assert!(!first.first().characters().contains(&'P'));
}

#[test]
fn a_composite_font_and_an_incremental_one_open() {
    let sandbox = released();
    sandbox.ok("extract composite.mp4 -o fonts --font Mix");
    assert_eq!(sandbox.list("fonts"), ["FontmuxSample.ttf", "Mix.sfont"]);
    sandbox.ok("ift expand ift/font.woff2 -o whole.ttf");
    Shaper::new(&sandbox.read("font.ttf"), 0).assert_same(&sandbox.read("whole.ttf"), &CUES.concat(), "ift");
}

#[test]
fn a_plan_gives_the_same_units() {
    let sandbox = released();
    sandbox.ok("mux -o out.mp4 --plan plan.toml");
    assert_eq!(timed_units(&sandbox.read("out.mp4")), timed_units(&sandbox.read("planned.mp4")));
}

/// `now` may have more keys and more rule names, and may word a message otherwise.
fn assert_keeps(now: &Value, then: &Value, place: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (key, value) in then {
                let place = format!("{place}.{key}");
                assert_keeps(now.get(key).expect(&place), value, &place);
            }
        }
        (Value::Array(now), Value::Array(then)) if place.ends_with(".passed") || place.ends_with(".not_exercised") => {
            then.iter().for_each(|name| assert!(now.contains(name), "{place}: {name}"))
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_keeps(now, then, place))
        }
        (Value::String(_), Value::String(_)) if place.ends_with(".message") => {}
        (Value::String(now), Value::String(then)) => assert_eq!(&now.replace('\\', "/"), then, "{place}"),
        _ => assert_eq!(now, then, "{place}"),
    }
}

#[test]
fn the_json_keeps_its_keys_and_values() {
    let sandbox = released();
    for (name, command) in [
        ("inspect", "inspect chain.mp4"),
        ("inspect-esds", "inspect esds.mp4"),
        ("inspect-mtx", "inspect font.ac3"),
        ("mux", "mux -o out.mp4 --plan plan.toml"),
        ("extract", "extract fnt1.mp4 -o fonts"),
        ("check", "check planned.mp4"),
    ] {
        let then = serde_json::from_slice(&sandbox.read(&format!("json/{name}.json"))).unwrap();
        assert_keeps(&sandbox.run(&format!("{command} --json")).json(), &then, name);
    }
}

#[test]
fn every_rule_keeps_its_name() {
    let names = String::from_utf8(released().read("rules.txt")).unwrap();
    assert!(names.lines().count() > 90);
    names.lines().for_each(|name| assert!(fontmux::check::rules().iter().any(|rule| rule.name == name), "{name}"));
}
