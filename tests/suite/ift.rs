//! Incremental Font Transfer.

use fontmux::font::{Font, FontFile};
use fontmux::ift::{Encoded, Encoder, Extender};

use crate::support::fonts::*;
use crate::support::shaping::Shaper;
use crate::support::*;

pub fn loader(encoded: &Encoded) -> impl FnMut(&str) -> fontmux::Result<Vec<u8>> {
    |url| Ok(encoded.patches.iter().find(|patch| patch.url == url).unwrap().data.clone())
}

pub fn face(data: &[u8]) -> Font {
    FontFile::parse(data.to_vec()).unwrap().first().clone()
}

/// Each text shapes as with the source, whether it is asked for alone or after others. Returns the full expansion.
pub fn assert_extends(source: &[u8], encoded: &Encoded, texts: &[String], label: &str) -> Vec<u8> {
    let (original, initial) = (Shaper::new(source, 0), face(&encoded.font));
    let mut grown = initial.clone();
    for (index, text) in texts.iter().enumerate().rev() {
        original.assert_same(Extender::new().extend(&initial, text, loader(encoded)).unwrap().font.data(), text, label);
        grown = Extender::new().extend(&grown, text, loader(encoded)).unwrap().font.first().clone();
        original.assert_same(&grown.to_bytes().unwrap(), &texts[index], label);
    }
    let whole = Extender::new().expand(&grown, loader(encoded)).unwrap().font.data().to_vec();
    let expanded = Shaper::new(&whole, 0);
    (0..face(source).glyph_count() as u32)
        .for_each(|glyph| assert_eq!(expanded.outline(glyph), original.outline(glyph), "{label}: glyph {glyph}"));
    assert_eq!(face(&whole).characters(), face(source).characters());
    whole
}

pub fn random_texts(font: &[u8], count: usize) -> Vec<String> {
    let (repertoire, mut random) = (face(font).characters(), Random(8));
    (0..count).map(|_| random.text(&repertoire, 4)).collect()
}

#[test]
fn a_real_font_extends_in_any_order() {
    let font = dejavu::sans::extra_light();
    // The parts of the ligature and of the accented letters lie in different segments.
    let encoded =
        Encoder::new().initial("Hello").segment("f").segment("i").segment("\u{301}").encode(&face(font)).unwrap();
    let texts = [random_texts(font, 12), ["fi AV", "e\u{301} â\u{301}", "(Ж"].map(String::from).to_vec()].concat();
    assert_extends(font, &encoded, &texts, "DejaVu");
    Shaper::new(font, 0).assert_same(&face(&encoded.font).to_bytes().unwrap(), "Hello", "the initial font");
    assert!(
        encoded.font.len() < font.len() / 20 && encoded.patches.iter().any(|patch| patch.data.starts_with(b"iftk"))
    );
    assert!(Extender::new().extend(&face(&encoded.font), "f", loader(&encoded)).unwrap().patch_count <= 2);
}

#[test]
fn cff_cff2_and_variable_fonts_extend() {
    use font_test_data::*;
    for (label, font) in [
        ("CFF", NOTO_SERIF_DISPLAY_TRIMMED),
        ("CID", NOTO_SANS_JP_CFF),
        ("CFF2", CANTARELL_VF_TRIMMED),
        ("gvar", VAZIRMATN_VAR),
    ] {
        let encoder = face(font)
            .characters()
            .iter()
            .take(20)
            .fold(Encoder::new(), |encoder, character| encoder.segment(&character.to_string()));
        assert_extends(font, &encoder.encode(&face(font)).unwrap(), &random_texts(font, 3), label);
    }
}

/// The sample font in `web/`, with a patch for the letter a and one for the rest.
fn encoded() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.ok("ift encode sample.ttf -o web --corpus a --initial b");
    let patch = sandbox.list("web").into_iter().find(|name| name.ends_with("-04.ift_gk")).unwrap();
    (sandbox, format!("web/{patch}"))
}

#[test]
fn the_commands_encode_the_same_files_and_extend_them() {
    let (sandbox, _) = encoded();
    sandbox.ok("ift encode sample.ttf -o again --corpus a --initial b");
    sandbox
        .list("web")
        .iter()
        .for_each(|name| assert_eq!(sandbox.read(&format!("web/{name}")), sandbox.read(&format!("again/{name}"))));
    assert!(sandbox.ok("ift extend web/font.woff2 --text ab -o ab.ttf").stdout.starts_with("loaded 1 patch "));
    sandbox.ok("ift expand web/font.woff2 -o all.ttf");
    Shaper::new(SAMPLE_FONT, 0).assert_same(&sandbox.read("ab.ttf"), "ab", "extended");
    assert_eq!(meanings(&sandbox.read("all.ttf"), 0), meanings(SAMPLE_FONT, 0));
}

#[test]
fn each_kind_of_bad_input_has_its_own_error() {
    let (sandbox, patch) = encoded();
    let (sound, command) = (sandbox.read(&patch), "ift extend web/font.woff2 --text a -o out.ttf");
    for (at, value, message) in [
        (9, !sound[9], "has the wrong compatibility ID"),
        (28, 3, "inflates past its declared size"),
        (25, 0x7F, "past the limit `font_bytes`"),
    ] {
        let mut damaged = sound.clone();
        damaged[at] = value;
        sandbox.write(&patch, damaged);
        assert!(sandbox.refuses(command, message).stderr.contains(&patch[4..]));
    }
    std::fs::remove_file(sandbox.path(&patch)).unwrap();
    sandbox.refuses(command, "is missing");

    let initial = face(&sandbox.read("web/font.woff2")).to_bytes().unwrap();
    for (at, bytes, message) in
        [(36, &b"../"[..], "leaves the font's folder"), (0, &[1], "obsolete draft"), (35, b"{id}", "obsolete draft")]
    {
        sandbox.write(
            "web/font.woff2",
            edited(&initial, |tables| tables.get_mut("IFT ").unwrap()[at..at + bytes.len()].copy_from_slice(bytes)),
        );
        sandbox.refuses(command, message);
    }
    sandbox.refuses("ift expand sample.ttf -o out.ttf", "not an incremental font");
}

#[cfg(unix)]
#[test]
fn a_link_out_of_the_folder_is_not_followed() {
    let (sandbox, patch) = encoded();
    std::fs::rename(sandbox.path(&patch), sandbox.path("outside")).unwrap();
    std::os::unix::fs::symlink("../outside", sandbox.path(&patch)).unwrap();
    sandbox.refuses("ift extend web/font.woff2 --text a -o out.ttf", "leaves the font's folder");
}

#[test]
fn the_specifications_limit_on_patches_holds() {
    let (sandbox, _) = encoded();
    let initial = face(&sandbox.read("web/font.woff2")).to_bytes().unwrap();
    let font = edited(&initial, |tables| {
        let map = tables.get_mut("IFT ").unwrap();
        map[23..25].copy_from_slice(&2001u16.to_be_bytes());
        map.resize(9999, 0);
    });
    assert!(
        Extender::new().expand(&face(&font), |url| panic!("{url} was fetched")).unwrap_err().message().contains("2000")
    );
}

#[test]
fn mux_loads_only_the_patches_that_the_text_needs() {
    let (sandbox, patch) = encoded();
    sandbox.ok("mux -o whole.mp4 --font web/font.woff2");
    assert_eq!(meanings(&timed_units(&sandbox.read("whole.mp4"))[0].unit.font_data, 0), meanings(SAMPLE_FONT, 0));
    std::fs::remove_file(sandbox.path(&patch)).unwrap();
    sandbox.ok("mux -o out.mp4 --font web/font.woff2 --text 'To file'");
    Shaper::new(SAMPLE_FONT, 0).assert_same(
        &timed_units(&sandbox.read("out.mp4"))[0].unit.font_data,
        "To file",
        "the subset",
    );
}

#[test]
fn a_chain_of_extensions_becomes_an_incremental_font() {
    let (sandbox, font, cues) = (
        Sandbox::new(),
        dejavu::sans::regular(),
        ["The quick brown fox", "Съешь этих мягких французских булок", "ξεσκπζω την ψυχοφθρα βδελυγμα"],
    );
    sandbox.write("dejavu.ttf", font);
    sandbox.write("text.srt", srt(&cues));
    sandbox.ok("mux -o out.mp4 --font dejavu.ttf --subtitles text.srt --incremental 10");
    sandbox.ok("extract out.mp4 -o web --ift --css");
    for (cue, patches) in cues.iter().zip([0, 1, 1]) {
        assert!(
            sandbox
                .ok(&format!("ift extend 'web/DejaVu Sans.woff2' --text '{cue}' -o out.ttf"))
                .stdout
                .starts_with(&format!("loaded {patches} "))
        );
        Shaper::new(font, 0).assert_same(&sandbox.read("out.ttf"), cue, "the chain");
    }
    assert!(
        String::from_utf8(sandbox.read("web/fonts.css"))
            .unwrap()
            .contains("url(\"DejaVu%20Sans.woff2\") tech(incremental);")
    );
}

#[test]
fn an_expanded_font_can_be_encoded_again_and_a_web_page_is_no_patch() {
    let encoded = Encoder::new().encode(&face(SAMPLE_FONT)).unwrap();
    let initial = face(&encoded.font);
    assert!(Encoder::new().encode(&initial).unwrap_err().message().contains("expand it first"));
    let whole = Extender::new().expand(&initial, loader(&encoded)).unwrap().font;
    assert_extends(SAMPLE_FONT, &Encoder::new().encode(whole.first()).unwrap(), &["again".into()], "expanded");
    let error = Extender::new().expand(&initial, |_| Ok(b"<html>The page was not found.</html>".into())).unwrap_err();
    assert!(error.message().contains("is no patch"), "{error}");
}
