//! Finding fonts, subsetting them, and sending them in parts.

use fontmux::Time;
use fontmux::author::{Author, Authored, Compression};
use fontmux::font::FontFile;
use fontmux::stream::TimedUnit;

use crate::support::fonts::*;
use crate::support::shaping::Shaper;
use crate::support::*;

pub fn author(font: &[u8], cues: &[impl AsRef<str>]) -> Author {
    Author::new().font(FontFile::parse(font.to_vec()).unwrap()).subtitles([subtitles(&srt(cues))])
}

pub fn units(author: Author) -> Vec<TimedUnit> {
    author.build().unwrap().streams.remove(0).units
}

fn notes(authored: &Authored) -> String {
    authored.remarks.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
}

/// Cues whose ligatures, kerning pairs and accents reach back into earlier ones.
const CUES: [&str; 5] = [
    "A f: The quick brown dog jumps over e",
    "Съешь ещё этих мягких французских булок, V",
    "Ξεσκεπάζω την ψυχοφθόρα βδελυγμία i",
    "نص حكيم له سر قاطع وذو شأن عظيم لا (١)",
    "AVA fi ffl e\u{301} a\u{323}\u{302} ĄŻŚĆŃÓŁĘßþðæøåçñ ¿¡«»§¶©®±µ¼½¾ 0123456789",
];

#[test]
fn one_subset_shapes_as_the_original_and_keeps_its_hinting_and_names() {
    let font = dejavu::sans::regular();
    let subset = units(author(font, &CUES)).remove(0).unit;
    CUES.iter().for_each(|cue| Shaper::new(font, 0).assert_same(&subset.font_data, cue, "DejaVu"));
    let (before, after) = (tables(font, 0), tables(&subset.font_data, 0));
    assert!(
        ["fpgm", "prep", "cvt "].iter().all(|&tag| before[tag] == after[tag])
            && subset.font_data.len() < font.len() / 8
    );
    let face = FontFile::parse(subset.font_data).unwrap().first().clone();
    assert_eq!((face.full_name().unwrap().as_str(), face.glyph('Z'), subset.subset_id.get()), ("DejaVu Sans", None, 1));
}

#[test]
fn at_each_cue_the_merged_font_shapes_as_the_original() {
    let font = dejavu::sans::regular();
    for compression in [Compression::None, Compression::Mtx, Compression::Woff2] {
        let units = units(author(font, &CUES).incremental(Time::from_secs(10)).compression(compression));
        assert_eq!(
            units.iter().map(|timed| (timed.time.as_millis(), timed.unit.extension)).collect::<Vec<_>>(),
            [(0, false), (10_000, true), (20_000, true), (30_000, true), (40_000, true)]
        );
        assert!(units.iter().all(|timed| timed.unit.store_font && timed.unit.subset_id.get() == 1));
        let mut timeline = timeline(&units);
        for (index, _) in CUES.iter().enumerate() {
            let merged = font_at(&mut timeline, Time::from_secs(10 * index as u64 + 1));
            CUES[..=index].iter().for_each(|cue| Shaper::new(font, 0).assert_same(&merged, cue, "DejaVu"));
            assert_eq!(FontFile::parse(merged).unwrap().first().glyph('ß').is_some(), index == 4);
        }
    }
}

#[test]
fn each_extension_is_a_font_of_its_new_characters() {
    let font = dejavu::sans::regular();
    let extension = units(author(font, &CUES).incremental(Time::from_secs(10))).remove(1).unit.font_data;
    Shaper::new(font, 0).assert_same(&extension, "ё", "the extension");
    let face = FontFile::parse(extension).unwrap().first().clone();
    assert!(face.glyph('q').is_none() && face.glyph_count() < 40);
}

#[test]
fn cff_cff2_variable_and_colour_fonts() {
    use font_test_data::*;
    for (label, font) in [
        ("CFF", NOTO_SERIF_DISPLAY_TRIMMED),
        ("CID", NOTO_SANS_JP_CFF),
        ("CFF2", CANTARELL_VF_TRIMMED),
        ("gvar", VAZIRMATN_VAR),
        ("COLR", COLRV0V1),
    ] {
        let characters: Vec<char> =
            FontFile::parse(font).unwrap().first().characters().into_iter().filter(|c| !c.is_control()).collect();
        let text: String = characters.iter().step_by(2).collect();
        let authored = Author::new()
            .font(FontFile::parse(font).unwrap())
            .subtitles([fontmux::text::Subtitles::plain("text", &text)])
            .build()
            .unwrap();
        let subset = &authored.streams[0].units[0].unit;
        assert_eq!(subset.subset_id.get(), 1, "{label}: {}", notes(&authored));
        Shaper::new(font, 0).assert_same(&subset.font_data, &text, label);
        assert!(
            ["CFF ", "CFF2", "gvar", "COLR"]
                .iter()
                .all(|&tag| tables(font, 0).contains_key(tag) == tables(&subset.font_data, 0).contains_key(tag)),
            "{label}"
        );
    }
}

#[test]
fn a_subset_keeps_what_shapers_reach_by_character() {
    let font = dejavu::sans::regular();
    let subset = FontFile::parse(units(author(font, &["≕ لا"])).remove(0).unit.font_data).unwrap();
    // The mirror image, the initial lam and the lam-alef; but no form of beh.
    assert_eq!(
        ['≔', '\u{FEDF}', '\u{FEFB}', '\u{FE91}'].map(|c| subset.first().glyph(c).is_some()),
        [true, true, true, false]
    );
}

#[test]
fn a_script_that_is_left_without_positioning_stays_listed() {
    let (font, text) = (dejavu::sans::regular(), "\u{5F3}\u{20D7}");
    let subset = units(author(font, &[text])).remove(0).unit.font_data;
    assert!(tables(&subset, 0)["GPOS"].windows(4).any(|tag| tag == b"hebr"));
    Shaper::new(font, 0).assert_same(&subset, text, "DejaVu");
}

#[test]
fn kerning_in_the_kern_table_survives() {
    let font = edited(dejavu::sans::regular(), |tables| drop(tables.remove("GPOS")));
    let subset = units(author(&font, &["AVATAR To"])).remove(0).unit.font_data;
    assert_ne!(Shaper::new(&font, 0).shape("AV")[0], Shaper::new(&font, 0).shape("AN")[0]);
    Shaper::new(&font, 0).assert_same(&subset, "AVATAR To", "kern");
}

#[test]
fn a_small_font_is_not_split_and_no_extension_is_empty() {
    let authored = author(SAMPLE_FONT, &["abc", "abd", "e"]).incremental(Time::from_secs(10)).build().unwrap();
    assert!(authored.streams[0].units.len() == 1 && notes(&authored).contains("too small"));
    assert_eq!(
        units(author(dejavu::sans::regular(), &[CUES[0], CUES[0], CUES[1], CUES[1]]).incremental(Time::from_secs(10)))
            .len(),
        2
    );
}

#[test]
fn a_unit_comes_ahead_of_a_cue_that_starts_with_its_step() {
    let text = srt(&CUES[..2]).replace("0:00:11.000", "0:00:10.000");
    let author = Author::new().font(FontFile::parse(dejavu::sans::regular()).unwrap()).subtitles([subtitles(&text)]);
    assert_eq!(units(author.incremental(Time::from_secs(10)))[1].time, Time::from_millis(9750));
}

#[test]
fn a_late_joiner_is_whole_from_a_repeat_on() {
    let font = dejavu::sans::regular();
    let units = units(author(font, &CUES).incremental(Time::from_secs(10)).repeat(Time::from_secs(20)));
    assert_eq!(units.iter().map(|timed| timed.unit.extension).collect::<Vec<_>>(), [false, true, false, true, false]);
    let merged = font_at(&mut timeline(&units[2..]), Time::from_secs(31));
    CUES[..4].iter().for_each(|cue| Shaper::new(font, 0).assert_same(&merged, cue, "after joining"));
    let everything = fontmux::assembler::Extraction::of(&timeline(&units).history());
    assert_eq!((everything.files.len(), everything.remarks.len()), (1, 0));
    Shaper::new(font, 0).assert_same(&everything.files[0].data, CUES[4], "all units");
}

#[test]
fn a_font_that_cannot_or_may_not_be_subset_goes_whole() {
    let with_morx = edited(SAMPLE_FONT, |tables| drop(tables.insert("morx".into(), vec![0; 8])));
    for (font, why) in [(with_fs_type(SAMPLE_FONT, 0x100), "forbids subsetting"), (with_morx, "`morx`")] {
        let authored = author(&font, &["a"]).build().unwrap();
        assert!(
            authored.streams[0].units[0].unit.font_data == font && notes(&authored).contains(why),
            "{}",
            notes(&authored)
        );
    }
}

fn ass(lines: &[&str]) -> String {
    lines.iter().map(|line| format!("Dialogue: 0,0:00:01.00,0:00:02.00,Default,,0,0,0,,{line}\n")).collect()
}

#[test]
fn families_are_found_as_libass_finds_them() {
    let (sandbox, long) = (Sandbox::new(), "A Family Whose Name Is Too Long For Windows");
    let face = |family, weight, italic, more: &[_]| renamed(SAMPLE_FONT, family, weight, italic, more);
    sandbox.write(
        "fonts/deep/all.ttc",
        build(
            &[
                face("Fam", 400, false, &[(1, 0x411, "書体")]),
                face("Fam", 700, false, &[]),
                face("Fam", 400, true, &[]),
            ]
            .map(|font| tables(&font, 0)),
        ),
    );
    sandbox.write("fonts/long.data", face(long, 400, false, &[]));
    sandbox.write("fonts/broken.ttf", &SAMPLE_FONT[..300]);
    let cases = [
        ("{\\fnfAM}a", "Fam 400"),
        ("{\\fn書体}a", "Fam 400"),
        ("{\\fnFam\\b600}a", "Fam 700"),
        ("{\\fnFam\\b100\\i1}a", "Fam 400 Italic"),
        ("{\\fnFam700}a", "Fam 700"),
        ("{\\fnfam 400 italic\\b1}a", "Fam 400 Italic"),
        ("{\\fnA Family Whose Name Is Too Long}a", "A Family Whose Name Is Too Long For Windows 400"),
    ];
    for (line, full_name) in cases {
        sandbox.write("text.ass", ass(&[line]));
        assert!(
            sandbox
                .ok("mux -o out.mp4 --subtitles text.ass --font-dir fonts --no-system-fonts")
                .stderr
                .contains("note: skipped fonts/broken.ttf")
        );
        let found: Vec<_> = timed_units(&sandbox.read("out.mp4"))
            .into_iter()
            .map(|timed| FontFile::parse(timed.unit.font_data).unwrap().first().full_name().unwrap())
            .collect();
        assert_eq!(found, [full_name], "{line}");
    }
    sandbox.write("fonts/rival.ttf", renamed(dejavu::sans::regular(), "Fam", 700, false, &[]));
    sandbox.write("text.ass", ass(&["{\\fnFam\\b1}a"]));
    assert!(
        sandbox
            .ok("mux -o out.mp4 --subtitles text.ass --font-dir fonts")
            .stderr
            .contains("(bold) is ambiguous: took fonts/deep/all.ttc#1")
    );
}

/// The family and weight of each file that a script's fonts in `fonts` are extracted as.
fn extracted_styles(sandbox: &Sandbox, line: &str) -> Vec<(String, u16)> {
    sandbox.write("text.ass", ass(&[line]));
    sandbox.ok("mux -o out.mp4 --subtitles text.ass --font-dir fonts --no-system-fonts");
    let files = sandbox.ok("extract out.mp4 -o got --json").json()["files"].as_array().unwrap().clone();
    let faces = files.iter().map(|file| crate::ift::face(&sandbox.read(file["path"].as_str().unwrap())));
    faces.map(|face| (face.family().unwrap(), face.style().weight)).collect()
}

#[test]
fn each_face_answers_to_each_name_that_the_text_has_for_it() {
    let (sandbox, long) = (Sandbox::new(), "A Family Whose Name Is Too Long For Windows");
    sandbox.write("fonts/a.ttf", renamed(SAMPLE_FONT, long, 400, false, &[]));
    sandbox.write("fonts/b.ttf", renamed(SAMPLE_FONT, long, 700, false, &[]));
    sandbox.write("fonts/c.ttf", renamed(SAMPLE_FONT, "Fam Light", 300, false, &[(16, 0x409, "Fam")]));
    let (cut, named) = (&long[..31], |family: &str, weight| (family.to_owned(), weight));
    assert_eq!(
        extracted_styles(&sandbox, &format!("{{\\fn{cut}}}a{{\\b1}}b{{\\b0\\fn{long}}}c{{\\fnFam}}d")),
        [named(long, 400), named(cut, 400), named(cut, 700), named("Fam", 300)]
    );
}

#[test]
fn another_style_draws_what_a_face_lacks_and_a_broken_copy_is_skipped() {
    let (sandbox, full) = (Sandbox::new(), renamed(dejavu::sans::extra_light(), "Fam", 400, false, &[]));
    sandbox.write("fonts/a.ttf", edited(&full, |tables| drop(tables.insert("cmap".into(), vec![0xFF; 8]))));
    sandbox.write("fonts/b.ttf", full);
    sandbox.write("fonts/c.ttf", renamed(SAMPLE_FONT, "Fam", 700, false, &[]));
    assert_eq!(extracted_styles(&sandbox, "{\\fnFam\\b1}a"), [("Fam".into(), 700)]);
    assert_eq!(extracted_styles(&sandbox, "{\\fnFam\\b1}aЖ"), [("Fam".into(), 700), ("Fam".into(), 400)]);
    assert!(sandbox.ok("mux -o out.mp4 --font fonts").stderr.contains("skipped fonts/a.ttf"));
}

#[test]
fn srt_entities_are_kept_as_they_are_spelt_too() {
    let subset = crate::ift::face(&units(author(dejavu::sans::regular(), &["R&amp;D"])).remove(0).unit.font_data);
    assert_eq!(String::from_iter(subset.characters()), " &;DRamp");
}

#[test]
fn a_failure_names_the_guessed_encoding_or_the_lack_of_a_family() {
    let sandbox = Sandbox::new();
    sandbox.write("text.srt", encoding_rs::SHIFT_JIS.encode(&srt(&["今日はいい天気ですね"])).0);
    sandbox.refuses("mux -o out.mp4 --subtitles text.srt --font sample.ttf", "guessed the encoding Shift_JIS");
    let run = sandbox.refuses("mux -o out.mp4 --subtitles text.srt", "names no font family; pass --font");
    assert_eq!(run.stderr.lines().count(), 2);
}

#[test]
fn all_that_is_missing_is_reported_at_once_with_its_first_use() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "text.ass",
        ass(&[
            "{\\fnFontmux Sample}a\u{200B}\u{FE0F}\u{3000}",
            "{\\fnGone}a{\\fnFontmux Sample}字",
            "{\\fnLost}b{\\fnGone}c{\\fnFontmux Sample}Ж字",
        ]),
    );
    let command = "mux -o out.mp4 --subtitles text.ass --font-dir . --no-system-fonts";
    let report = "no font has:\n  family \"Gone\", first used in text.ass, line 2 (0:00:01.000)\n  family \"Lost\", first used in text.ass, line 3 (0:00:01.000)\n  \
                  character U+5B57 字, first used in text.ass, line 2 (0:00:01.000)\n  character U+0416 Ж, first used in text.ass, line 3 (0:00:01.000)\n";
    sandbox.refuses(command, report);
    assert!(sandbox.ok(&format!("{command} --allow-missing")).stderr.contains(report));
}

#[test]
fn text_without_a_family_takes_the_first_font_that_has_each_character() {
    let sandbox = Sandbox::new();
    sandbox.write("dejavu.ttf", dejavu::sans::regular());
    sandbox.write("text.srt", srt(&["aЖ", "<font face=\"Gone\">b</font>"]));
    let run = sandbox.ok("mux -o out.mp4 --subtitles text.srt --font sample.ttf --font dejavu.ttf");
    assert!(run.stderr.starts_with("warning: the family \"Gone\"") && run.stderr.contains("--name"), "{}", run.stderr);
    let characters = |timed: TimedUnit| {
        FontFile::parse(timed.unit.font_data).unwrap().first().characters().into_iter().collect::<String>()
    };
    assert_eq!(timed_units(&sandbox.read("out.mp4")).into_iter().map(characters).collect::<Vec<_>>(), [" ab", " Ж"]);
}

#[test]
fn a_reference_in_the_text_sets_the_subset_id_and_is_checked() {
    let sandbox = Sandbox::new();
    for (track, stderr) in [(1, ""), (2, "warning: a reference in the text will not resolve")] {
        sandbox.write("text.ass", ass(&[&format!("{{\\fnFontmux Sample; track:{track}; FSID:11}}a")]));
        assert!(sandbox.ok("mux -o out.mp4 --subtitles text.ass --font-dir .").stderr.starts_with(stderr));
        assert_eq!(timed_units(&sandbox.read("out.mp4"))[0].unit.subset_id.get(), 11);
        assert_eq!(sandbox.run("check out.mp4 --subtitles text.ass --strict").code, track - 1);
    }
}
