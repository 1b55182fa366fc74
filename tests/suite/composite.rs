//! Composite fonts.

use fontmux::assembler::Assembler;
use fontmux::font::{CompositeFont, FontFile};
use fontmux::stream::{AccessUnit, FontFormat, FontReference, StreamId};

use crate::support::*;

pub fn recipe(name: &str, components: &[(&str, &str)]) -> String {
    let set = |uset: &str| if uset.is_empty() { String::new() } else { format!("<UnicodeCharSet uset='{uset}'/>") };
    let components: String = components
        .iter()
        .map(|(name, uset)| format!("<ComponentDef name='{name}'><Matrix xx='1'/>{}</ComponentDef>", set(uset)))
        .collect();
    format!(
        "<?xml version='1.0'?>\n<!DOCTYPE PosingFont SYSTEM 'file:///nowhere.dtd'>\n<PosingFont name='{name}'><Components>{components}</Components></PosingFont>"
    )
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("mix/mix.sfont", recipe("Mix", &[("FontmuxSample", r"[a-m\u0416]"), ("DejaVuSans", "")]));
    sandbox.write("mix/d.ttf", dejavu::sans::regular());
    sandbox
}

#[test]
fn components_are_found_and_sent_first_in_the_same_track() {
    let sandbox = sandbox();
    sandbox.refuses("mux -o out.mp4 --font mix/mix.sfont --no-system-fonts", "needs \"FontmuxSample\"");
    sandbox.ok("mux -o out.mp4 --font mix/mix.sfont --font sample.ttf --no-system-fonts");
    let sent = deliveries(&sandbox.read("out.mp4"));
    let summary: Vec<_> = sent
        .iter()
        .map(|delivery| {
            (delivery.stream.track.get(), delivery.unit.font_name.as_str(), delivery.unit.font_format.get())
        })
        .collect();
    assert_eq!(summary, [(1, "FontmuxSample", 1), (1, "DejaVuSans", 1), (1, "Mix", 4)]);

    let mut terminal = Assembler::new();
    sent.into_iter().for_each(|delivery| _ = terminal.push(delivery));
    let drawer = |character| {
        terminal
            .lookup(&FontReference::new("Mix"), character)
            .unwrap()
            .map(|found| found.component.unit().font_name.clone())
            .unwrap_or_default()
    };
    assert_eq!(['a', 'z', 'Ж', '字'].map(drawer), ["FontmuxSample", "DejaVuSans", "DejaVuSans", ""]);

    sandbox.ok("extract out.mp4 -o fonts --font Mix");
    assert_eq!(sandbox.list("fonts"), ["DejaVuSans.ttf", "FontmuxSample.ttf", "Mix.sfont"]);
    assert!(
        sandbox.read("fonts/Mix.sfont") == sandbox.read("mix/mix.sfont")
            && sandbox.read("fonts/FontmuxSample.ttf") == SAMPLE_FONT
    );
    sandbox.ok("check out.mp4 --strict");
}

#[test]
fn each_component_is_subset_to_what_it_draws() {
    let sandbox = sandbox();
    sandbox.ok("mux -o out.mp4 --font mix/mix.sfont --font-dir . --no-system-fonts --text az");
    let characters = |index: usize| {
        FontFile::parse(timed_units(&sandbox.read("out.mp4")).remove(index).unit.font_data)
            .unwrap()
            .first()
            .characters()
    };
    assert_eq!([characters(0), characters(1)], [[' ', 'a'], [' ', 'z']]);
}

#[test]
fn cycles_and_missing_components_are_survived() {
    let mut terminal = Assembler::new();
    let composite = |name, components: &[_]| AccessUnit::new(name, FontFormat::COMPOSITE, recipe(name, components));
    let units = [
        composite("A", &[("Gone", ""), ("A", ""), ("B", "")]),
        composite("B", &[("A", ""), ("FontmuxSample", "")]),
        unit("Another name", SAMPLE_FONT),
    ];
    units.into_iter().for_each(|unit| _ = terminal.push(at(0, unit).on(StreamId::new(1))));
    assert_eq!(
        ['a', '字'].map(|character| terminal.lookup(&FontReference::new("A"), character).unwrap().is_some()),
        [true, false]
    );

    let sandbox = Sandbox::new();
    sandbox.write("a.sfont", recipe("A", &[("B", "")]));
    sandbox.write("b.sfont", recipe("B", &[("A", ""), ("FontmuxSample", "")]));
    sandbox.refuses("mux -o out.mp4 --font a.sfont --font b.sfont", "borrows from itself");
}

#[test]
fn entity_tricks_and_deep_nesting_are_located_errors() {
    let cases = [
        (
            "<!DOCTYPE a [\n<!ENTITY x SYSTEM 'file:///etc/hostname'>]><PosingFont name='&x;'/>".to_owned(),
            "line 2: the document defines an entity",
        ),
        (
            format!("<PosingFont>\n\n{}", "<a b='/>'>".repeat(100_000)),
            "line 3: the nesting of elements is 65, past the limit `depth` of 64",
        ),
        (recipe("A", &[("B", "[z-a]")]), "line 3: bad uset"),
        (recipe("A", &[]), "line 3: the composite font has no ComponentDef"),
    ];
    for (text, message) in cases {
        let error = CompositeFont::parse(text.as_bytes()).unwrap_err();
        assert!(error.message().starts_with(message), "{error}");
    }
}

#[test]
fn a_recipe_beside_a_recipe_is_found_and_a_cycle_refused() {
    let sandbox = sandbox();
    sandbox.write("mix/outer.sfont", recipe("Outer", &[("Mix", "")]));
    sandbox.ok("mux -o out.mp4 --font mix/outer.sfont --font-dir . --no-system-fonts");
    let names: Vec<_> = timed_units(&sandbox.read("out.mp4")).into_iter().map(|timed| timed.unit.font_name).collect();
    assert_eq!(names, ["FontmuxSample", "DejaVuSans", "Mix", "Outer"]);
    sandbox.ok("check mix/outer.sfont");
    sandbox.write("mix/mix.sfont", recipe("Mix", &[("Outer", "")]));
    sandbox.refuses("mux -o out.mp4 --font mix/outer.sfont", "borrows from itself");
}

#[test]
fn a_recipe_in_a_code_page_must_declare_it() {
    let text = recipe("Café", &[("A", "")]);
    let parse = |text: &str| CompositeFont::parse(&encoding_rs::WINDOWS_1252.encode(text).0);
    assert_eq!(parse(&text).unwrap_err().message(), "line 3: the text is not UTF-8; save it as UTF-8");
    assert_eq!(parse(&text.replace("?>", " encoding='ISO-8859-1'?>")).unwrap().name(), "Café");
}
