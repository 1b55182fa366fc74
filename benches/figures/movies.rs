//! Muxing and reading a 1 GB fast-start movie.

use crate::measure::{Bench, heading};

pub fn run(bench: &Bench) {
    bench.font("DejaVuSans.ttf");
    bench.run("ffmpeg -v error -f lavfi -i testsrc2=s=640x360:r=25:d=10,noise=alls=30:allf=t -f lavfi -i sine=d=10 -c:v libx264 -preset ultrafast -b:v 1400k -c:a aac part.mp4");
    bench.run(&format!(
        "ffmpeg -v error -stream_loop {} -i part.mp4 -c copy -movflags faststart movie.mp4",
        (1e9 / bench.size("part.mp4")) as u64
    ));
    bench.run("fontmux mux movie.mp4 -o movie.mp4 --font DejaVuSans.ttf");
    bench.run("cp movie.mp4 changed.mp4");
    bench.run("sync");
    let lines = [
        "cp --reflink=never movie.mp4 out.mp4",
        "fontmux mux movie.mp4 -o out.mp4 --font DejaVuSans.ttf",
        "fontmux strip movie.mp4 -o out.mp4",
        "ffmpeg -v error -i movie.mp4 -c copy out.mp4",
        "fontmux mux changed.mp4 --in-place --font DejaVuSans.ttf",
        "fontmux extract movie.mp4 -o out",
        "fontmux extract - -o out <movie.mp4",
        "fontmux inspect movie.mp4",
        "fontmux check movie.mp4",
    ];
    // The copies race among themselves, so that each follows another.
    let [cp, mux, strip, ffmpeg, others @ ..] = lines;
    let costs = [&bench.race(9, [cp, mux, strip, ffmpeg])[..], &bench.race(7, others)].concat();
    heading(&format!("On a movie of {:.2} GB | Time | Against `cp` | Memory", bench.size("movie.mp4") / 1e9));
    for (line, cost) in lines.iter().zip(&costs) {
        println!("| `{line}` | {cost} | {:.2}× | {:.0} MB |", cost.seconds / costs[0].seconds, cost.megabytes);
    }
}
