//! libass, through ffmpeg, mpv and the C API.

use super::*;
use crate::support::*;

const SCRIPTS: [(&str, &str, [&str; 3]); 4] = [
    (
        "NotoSerif-Regular.ttf",
        "Noto Serif",
        ["The quick brown fox, AVA", "office waffle, naïve café: JUMPS OVER", "Lazy DOGS? 0123456789 Żółć ñ ß"],
    ),
    (
        "NotoNaskhArabic-Regular.ttf",
        "Noto Naskh Arabic",
        ["نص حكيم له سر", "قاطع وذو شأن عظيم لا", "مكتوب على ثوب أخضر ومغلف بجلد أَزْرَق"],
    ),
    (
        "NotoSansDevanagari-Regular.ttf",
        "Noto Sans Devanagari",
        ["ऋषियों को सताने वाले", "दुष्ट राक्षसों के राजा रावण का", "सर्वनाश करने वाले विष्णुवतार श्रीराम"],
    ),
    (
        "NotoSansCJK-Regular.ttc",
        "Noto Sans CJK JP",
        ["今日はいい天気ですね。", "映画の物語は静かに始まった、", "字幕の書体を一緒に届けます「漢」"],
    ),
];

#[test]
#[ignore = "needs ffmpeg and Debian's fonts"]
fn libass_draws_the_same_frames_from_extracted_fonts() {
    for (file, family, lines) in SCRIPTS {
        let (sandbox, script) = (Sandbox::new(), std::fs::read_to_string(root().join("samples/clip.ass")).unwrap());
        let events = lines.iter().zip([0, 2, 4]).map(|(line, second)| {
            format!("Dialogue: 0,0:00:0{second}.00,0:00:0{}.00,Default,,0,0,0,,{line}\n", second + 2)
        });
        sandbox.write(
            "text.ass",
            script.split("Dialogue").next().unwrap().replace("Fontmux Sample", family) + &events.collect::<String>(),
        );
        sandbox.write(&format!("original/{file}"), std::fs::read(debian_font(file)).unwrap());
        sandbox.write("none/empty.conf", "<fontconfig/>");
        sandbox.ok("mux -o out.mp4 --subtitles text.ass --font-dir original --no-system-fonts --incremental 2");
        sandbox.ok("extract out.mp4 -o extracted");
        // Without installed fonts, libass has only the folder.
        let frames = |folder: &str| {
            let mut ffmpeg = sandbox.command("ffmpeg", &format!("-v error -f lavfi -i color=s=640x360:r=1:d=6 -vf subtitles=text.ass:fontsdir={folder} -f framemd5 -"));
            String::from_utf8(ffmpeg.env("FONTCONFIG_FILE", sandbox.path("none/empty.conf")).output().unwrap().stdout)
                .unwrap()
        };
        assert!(deliveries(&sandbox.read("out.mp4")).len() > 1 && frames("original") != frames("none"), "{family}");
        assert_eq!(frames("extracted"), frames("original"), "{family}");
    }
}

#[test]
#[ignore = "needs mpv"]
fn mpv_draws_in_the_carried_font_and_cleans_up() {
    let sandbox = Sandbox::new();
    sandbox.ok("mux clip.mp4 -o out.mp4 --font-dir . --compress mtx");
    sandbox.write("config/scripts/fontmux.lua", std::fs::read(root().join("examples/mpv/fontmux.lua")).unwrap());
    let options = format!(
        "--config-dir=config --script-opts=fontmux-program={} --vo=image --vf=sub --no-audio --sid=1 --frames=3 -v",
        env!("CARGO_BIN_EXE_fontmux")
    );
    let chose_ours = |movie| {
        sandbox
            .tool("mpv", &format!("{options} {movie}"))
            .contains("fontselect: (Fontmux Sample, 400, 0) -> FontmuxSample")
    };
    assert_eq!([chose_ours("out.mp4"), chose_ours("clip.mp4")], [true, false]);
    assert!(!sandbox.path("config/fonts").exists() || sandbox.list("config/fonts").is_empty());
}

/// Where `cargo test --workspace` and `cargo build --workspace --examples` leave their products.
fn built() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_fontmux")).parent().unwrap()
}

#[test]
#[ignore = "needs a C compiler, libass, valgrind and the built C library"]
fn the_c_example_draws_with_libass_under_valgrind() {
    let sandbox = Sandbox::new();
    sandbox.tool("sh", &format!("{} prefix {}", quoted(&root().join("capi/install.sh")), quoted(built())));
    let flags = sandbox.tool("env", "PKG_CONFIG_PATH=prefix/lib/pkgconfig pkg-config --cflags --libs fontmux libass");
    sandbox.tool(
        "cc",
        &format!(
            "-std=c99 -Wall -Wextra -Werror {} -o example {flags}",
            quoted(&root().join("capi/examples/libass.c"))
        ),
    );
    sandbox.ok("mux clip.mp4 -o out.mp4 --font-dir . --compress mtx");
    let valgrind = "LD_LIBRARY_PATH=prefix/lib valgrind -q --error-exitcode=9 --leak-check=full --errors-for-leak-kinds=definite,indirect";
    let draw = |movie| {
        sandbox
            .command(
                "env",
                &format!("{valgrind} ./example {movie} {} 4500 frame.pgm", quoted(&root().join("samples/clip.ass"))),
            )
            .output()
            .unwrap()
    };
    assert_eq!(
        ["out.mp4", "clip.mp4", "sample.ttf"].map(|movie| draw(movie).status.code().unwrap()),
        [0, 1, 1],
        "{:?}",
        draw("out.mp4")
    );
    assert!(sandbox.read("frame.pgm").iter().filter(|&&pixel| pixel == 255).count() > 500);
}

#[test]
#[ignore = "needs the built examples"]
fn the_rust_examples_run() {
    let sandbox = Sandbox::new();
    let example =
        |name: &str, arguments: &str| sandbox.tool(built().join("examples").join(name).to_str().unwrap(), arguments);
    assert_eq!(example("author", "clip.mp4 . out.mp4"), "added 1 font track(s)\n");
    assert!(example("player", "out.mp4").starts_with("0:00:00.000: Added \"Fontmux Sample\""));
    assert!(example("own_demuxer", "out.mp4").ends_with("\"Fontmux Sample\" has the letter e\n"));
    assert!(example("broadcast", "sample.ttf").ends_with("were lost, and with them their unit\n0:00:10.000: Added\n"));
}
