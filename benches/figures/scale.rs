//! Each dimension at a usual size, and at ten times that.

use fontmux::Time;
use fontmux::font::FontFile;

use crate::measure::{Bench, heading};

/// A name, a usual size, what makes `in.mp4` or other input of a size, and the options of `mux`.
type Dimension = (&'static str, usize, fn(&Bench, usize), &'static str);

const DIMENSIONS: [Dimension; 6] = [
    (
        "Minutes of movie",
        60,
        |bench, minutes| looped(bench, 10 * minutes, "faststart"),
        "in.mp4 --font-dir small --repeat 60",
    ),
    (
        "Fragments",
        1800,
        |bench, count| looped(bench, count / 3, "frag_keyframe+empty_moov+default_base_moof"),
        "in.mp4 --font-dir small --repeat 10",
    ),
    ("Fonts", 50, plan, "clip.mp4 --plan in.toml"),
    ("Extensions", 24, |bench, count| cues(bench, count, 40), "--font ipag.ttf --subtitles in.srt --incremental 10"),
    ("Cues", 2000, |bench, count| cues(bench, count, 0), "--font ipag.ttf --subtitles in.srt"),
    ("Fonts in a folder", 300, folder, "clip.mp4 --font-dir many"),
];

fn looped(bench: &Bench, times: usize, flags: &str) {
    bench.run(&format!(
        "ffmpeg -v error -y -stream_loop {} -i clip.mp4 -map 0 -c copy -movflags {flags} in.mp4",
        times - 1
    ));
}

fn plan(bench: &Bench, count: usize) {
    let track = |index| format!("[[track]]\n[[track.unit]]\nfile = 'sample.ttf'\nname = 'Font {index}'\n");
    std::fs::write(bench.path("in.toml"), (0..count).map(track).collect::<String>()).unwrap();
}

/// A cue of 40 kanji every ten seconds, each `stride` further through the font; or, with 0, through its first thousand.
fn cues(bench: &Bench, count: usize, stride: usize) {
    let mut kanji = FontFile::parse(std::fs::read(bench.path("ipag.ttf")).unwrap()).unwrap().first().characters();
    kanji.retain(|character| ('一'..='龥').contains(character));
    let cue = |index: usize| {
        let (start, text) = (
            Time::from_secs(10 * index as u64 + 1),
            kanji.iter().skip(if stride == 0 { index * 7 % 1000 } else { index * stride }).take(40),
        );
        format!("{start} --> {start}\n{}\n\n", text.collect::<String>())
    };
    std::fs::write(bench.path("in.srt"), (0..count).map(cue).collect::<String>()).unwrap();
}

fn folder(bench: &Bench, count: usize) {
    bench.run("cp -r small/. many");
    (0..count)
        .for_each(|index| drop(std::fs::hard_link(bench.path("ipag.ttf"), bench.path(&format!("many/{index}.ttf")))));
}

pub fn run(bench: &Bench) {
    bench.font("ipag.ttf");
    bench.run("install -D sample.ttf small/sample.ttf");
    heading("Dimension | Size | `mux` | `extract` | `check`");
    for (name, usual, make, options) in DIMENSIONS {
        for size in [usual, 10 * usual] {
            make(bench, size);
            bench.run(&format!("fontmux mux {options} -o muxed.mp4"));
            let check = format!(
                "fontmux check muxed.mp4{}",
                if options.contains("in.srt") { " --subtitles in.srt" } else { "" }
            );
            let costs = bench
                .race(5, [&format!("fontmux mux {options} -o out.mp4"), "fontmux extract muxed.mp4 -o out", &check]);
            println!(
                "| {name} | {size} | {} |",
                costs.map(|cost| format!("{cost}, {:.0} MB", cost.megabytes)).join(" | ")
            );
        }
    }
}
