//! MTX, subsetting and Incremental Font Transfer.

use std::time::Instant;

use fontmux::font::{FontFile, GlyphId};
use fontmux::ift::{Extender, folder_loader};
use fontmux::mtx::MtxFont;
use fontmux::text::Subtitles;
use fontmux::{Limits, Time};

use crate::measure::{Bench, heading, kilobytes, percent};

const LATIN: [&str; 5] =
    ["DejaVuSans", "LiberationSerif-Regular", "NotoSans-Regular", "Lato-Regular", "NotoNaskhArabic-Regular"];
const CJK: [&str; 3] = ["ipag", "DroidSansFallbackFull", "NanumGothic"];

pub fn mtx(bench: &Bench) {
    heading("Font | Original | MTX | `gzip -9` | WOFF2 | `compress` | `woff2_compress` | Faster by");
    let mut products = [1.0; 3];
    for name in LATIN.iter().chain(&CJK) {
        bench.font(&format!("{name}.ttf"));
        let [ours] = bench.race(3, [&format!("fontmux compress {name}.ttf -o {name}.ac3")]);
        let [peer] = bench.race(0, [&format!("woff2_compress {name}.ttf")]);
        bench.run(&format!("gzip -9 -k {name}.ttf"));
        let [original, sizes @ ..] =
            ["ttf", "ac3", "ttf.gz", "woff2"].map(|extension| bench.size(&format!("{name}.{extension}")));
        products.iter_mut().zip(sizes).for_each(|(product, size)| *product *= size / original);
        println!(
            "| {name} | {} | {} | {ours} | {peer} | {:.1}× |",
            kilobytes(original),
            sizes.map(|size| percent(size, original)).join(" | "),
            peer.seconds / ours.seconds
        );
    }
    println!(
        "| Geometric mean | | {} | | | |",
        products.map(|product: f64| percent(product.powf(1.0 / 8.0), 1.0)).join(" | ")
    );

    heading("Font | `decompress` | `woff2_decompress` | Faster by | `zstd -d` | One glyph | Held beyond the file");
    for name in CJK {
        bench.run(&format!("zstd -q -19 {name}.ttf"));
        std::fs::create_dir_all(bench.path("web")).unwrap();
        std::fs::copy(bench.path(&format!("{name}.woff2")), bench.path("web/font.woff2")).unwrap();
        // `woff2_decompress` writes beside its input; this link has its output removed like the others.
        bench.run("ln -sf ../out.ttf web/font.ttf");
        let [ours, peer, zstd] = bench.race(
            31,
            [
                &format!("fontmux decompress {name}.ac3 -o out.ttf"),
                "woff2_decompress web/font.woff2",
                &format!("zstd -q -d {name}.ttf.zst -o out.ttf"),
            ],
        );
        let (microseconds, held) = one_glyph(std::fs::read(bench.path(&format!("{name}.ac3"))).unwrap());
        println!(
            "| {name} | {ours} | {peer} | {:.1}× | {zstd} | {microseconds:.1} µs | {} |",
            peer.seconds / ours.seconds,
            kilobytes(held)
        );
    }
}

/// The mean time over all glyphs in a scattered order, in the median of five passes; and the heap that stays in use.
fn one_glyph(file: Vec<u8>) -> (f64, f64) {
    let region = stats_alloc::Region::new(crate::ALLOCATOR);
    let font = MtxFont::parse(file).unwrap();
    let (face, count) = font.face(0).map(|face| (face, face.glyph_count().unwrap())).unwrap();
    let mut passes = [(); 5].map(|()| {
        let start = Instant::now();
        (0..count).for_each(|index| {
            drop(std::hint::black_box(face.glyph_record(GlyphId((index * 7919 % count) as u16)).unwrap()))
        });
        1e6 * start.elapsed().as_secs_f64() / count as f64
    });
    passes.sort_by(f64::total_cmp);
    (passes[2], region.change().bytes_allocated as f64 - region.change().bytes_deallocated as f64)
}

fn episode_until(bench: &Bench, end: Time) -> String {
    let subtitles = Subtitles::open(bench.path("episode.srt"), None, Limits::default()).unwrap();
    subtitles[0]
        .cues
        .iter()
        .filter(|cue| cue.start < end)
        .flat_map(|cue| &cue.runs)
        .map(|run| run.text.as_str())
        .collect()
}

pub fn subset(bench: &Bench) {
    std::fs::write(bench.path("text"), episode_until(bench, Time::MAX)).unwrap();
    heading(
        "Font | Original | One subset | Against `hb-subset`'s | Time | `hb-subset` | All 24 units | The first | Merging them",
    );
    for name in ["ipag.ttf", "NotoSansCJK-Regular.ttc"] {
        bench.font(name);
        let mux = format!("fontmux mux --font {name} --subtitles episode.srt -o");
        let sizes = |options: &str| {
            let report: serde_json::Value =
                serde_json::from_str(&bench.run(&format!("{mux} chain.mp4 --json{options}"))).unwrap();
            report["tracks"][0]["units"]
                .as_array()
                .unwrap()
                .iter()
                .map(|unit| unit["size"].as_f64().unwrap())
                .collect::<Vec<_>>()
        };
        let (one, chain) = (sizes("")[0], sizes(" --incremental 60"));
        let [ours, merging, peer] = bench.race(
            31,
            [
                &format!("{mux} out.mp4"),
                "fontmux extract chain.mp4 -o out",
                &format!("hb-subset {name} --text-file text -o out.ttf"),
            ],
        );
        let (original, ratio, all) =
            (kilobytes(bench.size(name)), one / bench.size("out.ttf"), chain.iter().sum::<f64>() / one);
        println!(
            "| {name} | {original} | {} | {ratio:.2}× | {ours} | {peer} | {all:.2}× | {} | {merging} |",
            kilobytes(one),
            percent(chain[0], one)
        );
    }
}

pub fn ift(bench: &Bench) {
    bench.font("ipag.ttf");
    let [ours, peer, _] = bench.race(
        0,
        [
            "fontmux ift encode ipag.ttf -o corpus --corpus episode.srt",
            "woff2_compress ipag.ttf",
            "fontmux ift encode ipag.ttf -o default",
        ],
    );
    let (whole, initial) = (bench.size("ipag.woff2"), bench.size("corpus/font.woff2"));
    println!(
        "\nEncoding takes {ours}, and `woff2_compress` {peer}. The initial font has {initial} bytes, {} of the original.",
        percent(initial, bench.size("ipag.ttf"))
    );
    heading("IPA Gothic | Requests | Bytes | Against WOFF2");
    println!("| The whole font as WOFF2 | 1 | {} | 100% |", kilobytes(whole));
    for (folder, segments) in [("corpus", "with the episode as corpus"), ("default", "with the default segments")] {
        let path = bench.path(&format!("{folder}/font.woff2"));
        let (data, load) = (std::fs::read(&path).unwrap(), || folder_loader(&path, Limits::default()));
        let (initial, file) = (data.len() as f64, FontFile::parse(data).unwrap());
        let extend = |end| Extender::new().extend(file.first(), &episode_until(bench, end), load());
        for (what, extended) in [
            ("The first minute", extend(Time::from_secs(60))),
            ("The episode", extend(Time::MAX)),
            ("Every glyph", Extender::new().expand(file.first(), load())),
        ] {
            let (requests, bytes) =
                extended.map(|extended| (1 + extended.patch_count, initial + extended.patch_bytes as f64)).unwrap();
            println!("| {what}, {segments} | {requests} | {} | {} |", kilobytes(bytes), percent(bytes, whole));
        }
    }
}
