//! The command line, as users script against it.

use fontmux::font::FontFile;
use fontmux::mux::FontTrack;
use serde_json::json;

use crate::support::boxes::find_all;
use crate::support::fonts::*;
use crate::support::*;

#[test]
fn mux_extract_and_strip_give_everything_back() {
    let sandbox = Sandbox::new();
    for options in
        ["", "--basic", "--store", "--carriage esds", "--basic --carriage esds", "--repeat 1", "--single-track"]
    {
        sandbox.ok(&format!("mux clip.mp4 -o out.mp4 --font sample.ttf {options}"));
        sandbox.ok("extract out.mp4 -o fonts");
        assert_eq!(
            (sandbox.list("fonts").len(), &sandbox.read("fonts/Fontmux Sample.ttf")[..]),
            (1, SAMPLE_FONT),
            "{options}"
        );
        sandbox.ok("strip out.mp4 -o out.mp4");
        assert_eq!(sandbox.read("out.mp4"), CLIP);
    }
}

#[test]
fn a_dry_run_writes_nothing_and_describes_what_inspect_will_see() {
    let (sandbox, options) = (Sandbox::new(), "clip.mp4 -o out.mp4 --font sample.ttf --store --repeat 4 --json");
    let planned = sandbox.ok(&format!("mux {options} --dry-run")).json();
    assert_eq!(sandbox.list(""), ["clip.mp4", "sample.ttf"]);
    assert_eq!(sandbox.ok(&format!("mux {options}")).json()["tracks"], planned["tracks"]);
    let seen = sandbox.ok("inspect out.mp4 --json").json();
    for (key, value) in planned["tracks"][0]["units"][1].as_object().unwrap() {
        assert_eq!(&seen["tracks"][0]["units"][1][key], value);
    }
    assert_eq!(
        (&planned["size"], &seen["tracks"][0]["units"][1]["time"]),
        (&json!(sandbox.read("out.mp4").len()), &json!(4.0))
    );
}

#[test]
fn fonts_come_as_collections_woff_and_folders() {
    let sandbox = Sandbox::new();
    let collection = build(&[tables(SAMPLE_FONT, 0), tables(&renamed(SAMPLE_FONT, "Second", 700, false, &[]), 0)]);
    sandbox.write("in/a.ttc", &collection);
    sandbox.write(
        "in/b/misnamed.ttf",
        FontFile::parse(renamed(SAMPLE_FONT, "Web", 400, false, &[])).unwrap().first().to_woff2().unwrap(),
    );
    sandbox.write("in/c.woff", stored_woff(&renamed(SAMPLE_FONT, "Old", 400, false, &[])));
    sandbox.write("in/readme.txt", "no font");
    sandbox.ok("mux -o out.mp4 --font in --font in/a.ttc#1 --single-track");
    sandbox.ok("extract out.mp4 -o fonts");
    assert_eq!(sandbox.list("fonts"), ["Fontmux Sample.ttc", "Old 400.ttf", "Second 700.ttf", "Web 400.ttf"]);
    assert_eq!(sandbox.read("fonts/Fontmux Sample.ttc"), collection);
    ["Old 400", "Second 700", "Web 400"].iter().for_each(|name| {
        assert_eq!(meanings(&sandbox.read(&format!("fonts/{name}.ttf")), 0), meanings(SAMPLE_FONT, 0))
    });
    sandbox.refuses("mux -o no.mp4 --font in/a.ttc#2", "the file has #0 Fontmux Sample, #1 Second 700");
}

/// WOFF whose tables are not compressed.
fn stored_woff(font: &[u8]) -> Vec<u8> {
    let (all, mut directory, mut body) = (tables(font, 0), Vec::new(), Vec::new());
    let start = 44 + 20 * all.len();
    for (tag, table) in &all {
        directory.extend(
            [tag.as_bytes(), &boxes::words(&[(start + body.len()) as u32, table.len() as u32, table.len() as u32, 0])]
                .concat(),
        );
        body.extend(table);
        body.resize(body.len().next_multiple_of(4), 0);
    }
    let header = boxes::words(&[
        0x1_0000,
        (start + body.len()) as u32,
        (all.len() as u32) << 16,
        (12 + 16 * all.len() + body.len()) as u32,
    ]);
    [&b"wOFF"[..], &header, &[0; 24], &directory, &body].concat()
}

#[test]
fn a_new_name_is_written_into_the_font_and_never_leaves_the_folder() {
    let sandbox = Sandbox::new();
    sandbox.ok("mux -o out.mp4 --font sample.ttf --name '../../up\u{1B}[2J' --font sample.ttf --name 字幕");
    let printed = [
        sandbox.ok("extract out.mp4 -o deep/fonts"),
        sandbox.ok("inspect out.mp4"),
        sandbox.ok("inspect out.mp4 --json"),
        sandbox.run("extract out.mp4 -o deep --font x"),
    ];
    assert!(printed.iter().all(|run| !run.stdout.contains('\u{1B}') && !run.stderr.contains('\u{1B}')));
    assert_eq!(
        (sandbox.list("deep"), sandbox.list("deep/fonts")),
        (vec!["fonts".to_owned()], vec!["____up_[2J.ttf".to_owned(), "字幕.ttf".into()])
    );
    let font = sandbox.read("deep/fonts/字幕.ttf");
    assert_eq!(
        (FontFile::parse(font.clone()).unwrap().first().family().unwrap().as_str(), meanings(&font, 0)),
        ("字幕", meanings(SAMPLE_FONT, 0))
    );
    sandbox.ok("extract out.mp4 -o raw --raw --font 字幕");
    assert_eq!(sandbox.read("raw/字幕.ttf"), SAMPLE_FONT);
}

#[test]
fn a_plan_is_written_exactly() {
    let sandbox = Sandbox::new();
    sandbox.write("plans/blob", "private");
    sandbox.write("plans/other.ttf", with_fs_type(SAMPLE_FONT, 4));
    sandbox.write(
        "plans/plan.toml",
        "\u{FEFF}[[track]]\r\nunits = 'basic'\ncarriage = 'esds'\n[[track.unit]]\nfile = '../sample.ttf'\n[[track.unit]]\nfile = 'other.ttf'\ntime = 1.5\n\
         [[track]]\n[[track.unit]]\nfile = 'blob'\ntime = '0:02'\nformat = 0x41\nspec_info = '00ff'\nsubset = 3\nstore = true",
    );
    sandbox.ok("mux clip.mp4 -o out.mp4 --plan plans/plan.toml");
    let tracks = sandbox.ok("inspect out.mp4 --json").json()["tracks"].clone();
    let fields = |value: &serde_json::Value, keys: &[&str]| {
        keys.iter().map(|key| value[key].clone()).collect::<serde_json::Value>()
    };
    assert_eq!(fields(&tracks[0], &["id", "carriage", "unit_format"]), json!([4, "esds", "basic"]));
    assert_eq!(
        fields(
            &tracks[1]["units"][0],
            &["time", "font_name", "font_format", "spec_info", "subset_id", "store_font", "size"]
        ),
        json!([2.0, "blob", 0x41, "00ff", 3, true, 17])
    );

    for (option, expected) in [
        ("--at 1.499", vec![SAMPLE_FONT.to_vec()]),
        ("--at 0:00:01,500", vec![sandbox.read("plans/other.ttf")]),
        ("", vec![sandbox.read("plans/other.ttf"), SAMPLE_FONT.into(), b"private".into()]),
    ] {
        sandbox.ok(&format!("extract out.mp4 -o fonts {option}"));
        assert_eq!(
            sandbox.list("fonts").iter().map(|name| sandbox.read(&format!("fonts/{name}"))).collect::<Vec<_>>(),
            expected,
            "{option}"
        );
    }
    sandbox.write("bad.toml", "[[track]]\n[[track.unit]]\nfile = 'sample.ttf'\nsubsets = 1");
    sandbox.refuses("mux -o no.mp4 --plan bad.toml", "bad.toml: line 4: unknown field `subsets`");
}

#[test]
fn embedding_rights_are_honoured() {
    let sandbox = Sandbox::new();
    for bits in [0x2, 0x200] {
        sandbox.write("brand.ttf", with_fs_type(SAMPLE_FONT, bits));
        sandbox.refuses("mux -o no.mp4 --font brand.ttf", &format!("error: brand.ttf forbids embedding (fsType {bits:#06x}); pass --ignore-embedding-rights if you hold a licence"));
        sandbox.refuses("ift encode brand.ttf -o no", "forbids embedding");
        sandbox.ok("mux -o out.mp4 --font brand.ttf --ignore-embedding-rights");
    }
}

#[test]
fn bad_input_is_one_error_that_names_the_file_and_leaves_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("cut.mp4", &CLIP[..9000]);
    sandbox.write("cut.ttf", &SAMPLE_FONT[..5000]);
    sandbox.write("empty", "");
    let cases = [
        ("mux cut.mp4 -o clip.mp4 --font sample.ttf", "error: cut.mp4: byte 4,089: `mdat` declares 8,492 bytes"),
        ("mux clip.mp4 -o out.mp4 --font cut.ttf", "error: cut.ttf: byte "),
        ("mux clip.mp4 -o out.mp4 --font clip.mp4", "clip.mp4: byte 0: not an OpenType font: it is an MP4 file"),
        ("mux sample.ttf -o out.mp4 --font sample.ttf", "sample.ttf: byte 0: not an MP4 file"),
        ("extract empty -o fonts", "empty: the file is empty"),
        ("mux clip.mp4 -o absent/out.mp4 --font sample.ttf", "absent/out.mp4"),
        (
            "mux clip.mp4 -o out.mp4 --no-system-fonts",
            "family \"Fontmux Sample\", first used in clip.mp4, track 3, sample 1",
        ),
        ("mux -o out.mp4", "there is no text"),
        ("mux -o out.mp4 --name A --font sample.ttf", "must follow a --font"),
        ("mux -o out.mp4 --font sample.ttf --basic --store", "no room for storeFont"),
        ("mux -o out.mp4 --font sample.ttf --font sample.ttf --name B --basic --single-track", "cannot share a track"),
        ("mux -o out.mp4 --from clip.mp4", "no font track to copy"),
        ("mux -o out.mp4 --font sample.ttf --limit font_bytes=999", "past the limit `font_bytes` of 999"),
        ("inspect clip.mp4 --limit index_bytes=999", "past the limit `index_bytes` of 999"),
    ];
    for (command, message) in cases {
        assert_eq!(sandbox.refuses(command, message).stderr.matches("error:").count(), 1, "{command}");
    }
    assert_eq!(sandbox.read("clip.mp4"), CLIP);
    assert!(sandbox.ok("extract clip.mp4 -o fonts").stderr.contains("note: clip.mp4 has no font track"));
}

#[test]
fn extract_saves_the_sound_fonts_beside_a_damaged_unit() {
    let mut movie = mux(
        CLIP,
        [FontTrack::new([
            at(0, unit("Lost", [])),
            at(1, unit("Fontmux Sample", SAMPLE_FONT)),
            at(2, unit("Cut", &SAMPLE_FONT[..999])),
        ])],
    );
    let length = find_all(&movie, "Lost")[0] + 3;
    movie[length] = 200;
    let sandbox = Sandbox::new();
    sandbox.write("movie.mp4", movie);
    let run = sandbox.run("extract movie.mp4 -o fonts");
    assert_eq!((run.code, sandbox.list("fonts")), (1, vec!["Fontmux Sample.ttf".to_owned()]));
    let first = format!(
        "error: movie.mp4: track 4, sample 1 (byte {},{:03}): fontNameLength is 200, but the unit has 6 bytes left\nerror: movie.mp4: track 4, sample 3",
        length / 1000,
        length % 1000
    );
    assert!(run.stderr.starts_with(&first), "{}", run.stderr);
}

#[test]
fn a_movie_is_not_replaced_by_its_fonts_or_given_them_twice_unawares() {
    let sandbox = Sandbox::new();
    sandbox.refuses("mux clip.mp4 -o ./clip.mp4 --font sample.ttf --fragment 2", "would replace the movie");
    sandbox.ok("mux clip.mp4 -o out.mp4 --font sample.ttf");
    assert!(
        sandbox
            .ok("mux out.mp4 -o two.mp4 --font sample.ttf")
            .stderr
            .contains("track 4 carries \"Fontmux Sample\" already")
    );
    assert_eq!(sandbox.ok("mux -o alone.mp4 --from out.mp4 --json").json()["tracks"][0]["id"], 4);
    sandbox.refuses("extract out.mp4 -o -", "a folder of files");
}

#[test]
fn a_faulty_font_is_mended_refused_or_warned_of() {
    let (sandbox, mut unsorted, mut flipped) = (Sandbox::new(), SAMPLE_FONT.to_vec(), SAMPLE_FONT.to_vec());
    unsorted[12..44].rotate_left(16);
    sandbox.write("unsorted.ttf", unsorted);
    sandbox.ok("mux -o out.mp4 --font unsorted.ttf");
    sandbox.ok("check out.mp4 --strict");
    for (tag, offset, message) in [("head", 12, "lacks its magic number"), ("cmap", 2, "no Unicode `cmap`")] {
        sandbox.write("bad.ttf", edited(SAMPLE_FONT, |tables| set(tables, tag, offset, 0)));
        sandbox.refuses("mux -o new.mp4 --font bad.ttf", message);
    }
    sandbox.write("bad.ttf", edited(SAMPLE_FONT, |tables| set(tables, "loca", 4, 0xFFFF)));
    assert!(sandbox.ok("mux -o out.mp4 --font bad.ttf").stderr.contains("is faulty, and will fail"));
    flipped[5000] ^= 1;
    sandbox.write("out.mp4", mux(CLIP, [FontTrack::new([at(0, unit("Fontmux Sample", flipped))])]));
    assert!(sandbox.ok("extract out.mp4 -o fonts").stderr.contains("`glyf` table has the wrong checksum"));
}

#[test]
fn web_forms_keep_each_face_its_weights_and_its_rights() {
    let sandbox = Sandbox::new();
    let faces = [font_test_data::VAZIRMATN_VAR, &with_fs_type(SAMPLE_FONT, 0x100)];
    sandbox.write("two.ttc", build(&faces.map(|font| tables(font, 0))));
    sandbox.ok("mux -o out.mp4 --font two.ttc");
    assert!(sandbox.ok("extract out.mp4 -o web --ift --css").stderr.contains("\"Fontmux Sample\" stays whole"));
    let css = String::from_utf8(sandbox.read("web/fonts.css")).unwrap();
    assert!(
        css.contains("font-weight: 100 900;") && css.contains("tech(incremental)") && css.contains("Sample.woff2\");"),
        "{css}"
    );
}

#[test]
fn web_fonts_and_their_style_sheet() {
    let sandbox = Sandbox::new();
    sandbox.ok("mux -o out.mp4 --font sample.ttf --compress woff2");
    let unit = timed_units(&sandbox.read("out.mp4")).remove(0).unit;
    assert_eq!((unit.font_format.get(), &unit.spec_info[..]), (0x40, &b"font/woff2"[..]));
    sandbox.ok("extract out.mp4 -o web --as woff2 --css");
    assert_eq!(sandbox.read("web/Fontmux Sample.woff2"), unit.font_data);
    let rule = "@font-face {\n  font-family: \"Fontmux Sample\";\n  font-weight: 400;\n  font-style: normal;\n  src: url(\"Fontmux%20Sample.woff2\");\n}\n";
    assert!(String::from_utf8(sandbox.read("web/fonts.css")).unwrap().ends_with(rule));
}

#[test]
fn a_preview_shows_the_font_as_it_stands() {
    let sandbox = Sandbox::new();
    sandbox.write("movie.mp4", mux(CLIP, [FontTrack::new([at(2, unit("A", SAMPLE_FONT))])]));
    let ink = |options: &str| {
        sandbox.ok(&format!("preview movie.mp4 -o sheet.png {options}"));
        let sheet = tiny_skia::Pixmap::decode_png(&sandbox.read("sheet.png")).unwrap();
        sheet
            .pixels()
            .chunks(sheet.width() as usize)
            .skip(95)
            .take(45)
            .flatten()
            .filter(|pixel| pixel.red() < 60)
            .count()
    };
    assert!(ink("--at 1") == 0 && ink("--at 2 --text i") > 0 && ink("--text WWW") > 9 * ink("--text i"));
    sandbox.refuses("preview clip.mp4 -o no.png", "no font to show");
}

#[test]
fn every_command_has_examples_a_page_and_completions() {
    let sandbox = Sandbox::new();
    sandbox.ok("man -o man");
    let completions = sandbox.ok("completions bash").stdout;
    for page in sandbox.list("man") {
        let words: Vec<&str> = page.trim_end_matches(".1").split('-').skip(1).collect();
        assert!(
            sandbox.ok(&format!("{} --help", words.join(" "))).stdout.contains("Example")
                && words.iter().all(|word| completions.contains(word)),
            "{page}"
        );
    }
    assert_eq!(sandbox.list("man").len(), 16);
}

#[cfg(unix)]
mod unix {
    use std::process::{Command, Stdio};

    use super::*;

    const PROGRAM: &str = env!("CARGO_BIN_EXE_fontmux");

    #[test]
    fn a_full_disk_leaves_no_file_and_the_input_whole() {
        let sandbox = Sandbox::new();
        sandbox.ok("mux clip.mp4 -o muxed.mp4 --font sample.ttf");
        let before = sandbox.list("");
        // The limit is in blocks of 512 or 1024 bytes, by the shell.
        for (blocks, command) in [
            (4, "mux clip.mp4 -o clip.mp4 --font sample.ttf"),
            (26, "mux clip.mp4 --in-place --font sample.ttf"),
            (4, "extract muxed.mp4 -o new/fonts"),
        ] {
            let output = sandbox
                .command("sh", &format!("-c 'ulimit -f {blocks}; exec \"$0\" {command}' '{PROGRAM}'"))
                .output()
                .unwrap();
            assert_eq!(
                (output.status.code(), sandbox.list(""), &sandbox.read("clip.mp4")[..]),
                (Some(2), before.clone(), CLIP),
                "{command}"
            );
        }
    }

    #[test]
    fn a_closed_pipe_is_no_error() {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = Command::new(PROGRAM).args(["check", "--list-rules"]).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]));
    }

    #[test]
    fn an_interrupt_removes_the_temporary_file() {
        let sandbox = Sandbox::new();
        // A hole of 3 GB in a last `free` box takes long enough to copy.
        sandbox.write("long.mp4", [CLIP, b"\0\0\0\0free"].concat());
        std::fs::File::options().write(true).open(sandbox.path("long.mp4")).unwrap().set_len(3 << 30).unwrap();
        let before = sandbox.list("");
        let mut child = Command::new(PROGRAM)
            .args(["mux", "long.mp4", "-o", "out.mp4", "--font", "sample.ttf"])
            .current_dir(sandbox.path(""))
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        while sandbox.list("") == before && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert_eq!((child.wait().unwrap().code(), sandbox.list("")), (Some(130), before));
    }

    #[test]
    fn an_output_keeps_its_permissions_and_its_link() {
        use std::os::unix::fs::PermissionsExt;

        let sandbox = Sandbox::new();
        std::fs::set_permissions(sandbox.path("clip.mp4"), PermissionsExt::from_mode(0o640)).unwrap();
        std::os::unix::fs::symlink("clip.mp4", sandbox.path("link.mp4")).unwrap();
        sandbox.ok("mux link.mp4 -o link.mp4 --font sample.ttf");
        assert!(sandbox.path("link.mp4").is_symlink() && deliveries(&sandbox.read("clip.mp4")).len() == 1);
        assert_eq!(sandbox.path("clip.mp4").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    }
}
