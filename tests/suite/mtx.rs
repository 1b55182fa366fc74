//! MTX round trips, on the cases that broke sibling codecs.

use fontmux::font::{FontFile, GlyphId};
use fontmux::mtx::{Compressor, MtxFont};
use fontmux::{ErrorKind, Tag};
use proptest::prelude::*;

use crate::support::boxes::{word, words};
use crate::support::fonts::*;
use crate::support::*;

fn compress(font: &[u8]) -> Vec<u8> {
    Compressor::new().compress(&FontFile::parse(font.to_vec()).unwrap()).unwrap()
}

fn decompress(font: &[u8]) -> fontmux::Result<Vec<u8>> {
    Ok(MtxFont::parse(font.to_vec())?.decompress()?.data().to_vec())
}

#[track_caller]
fn round_trip(font: &[u8]) -> Vec<u8> {
    let decoded = decompress(&compress(font)).unwrap();
    assert_lossless(font, &decoded, 0, "the font");
    decoded
}

/// The sample font with only these glyph records, side by side without padding.
fn with_glyphs(records: &[Vec<u8>], long: bool) -> Vec<u8> {
    let ends = records.iter().scan(0, |end, record| Some((*end += record.len() as u32, *end).1));
    let offsets: Vec<u32> = [0].into_iter().chain(ends).collect();
    edited(SAMPLE_FONT, |tables| {
        tables.insert("glyf".into(), records.concat());
        tables.insert(
            "loca".into(),
            if long {
                words(&offsets)
            } else {
                shorts(&offsets.iter().map(|&offset| offset as i32 / 2).collect::<Vec<_>>())
            },
        );
        set(tables, "head", 50, long.into());
        set(tables, "maxp", 4, records.len() as i32);
        set(tables, "maxp", 26, 2000);
    })
}

/// One contour whose steps are all written as words.
fn simple(bounds: [i32; 4], steps: &[(i32, i32)], first_flag: u8, code: &[u8]) -> Vec<u8> {
    let (xs, ys): (Vec<i32>, Vec<i32>) = steps.iter().copied().unzip();
    let flags = (0..steps.len()).map(|index| if index == 0 { first_flag } else { index as u8 & 1 }).collect();
    [
        shorts(&[1]),
        shorts(&bounds),
        shorts(&[steps.len() as i32 - 1, code.len() as i32]),
        code.to_vec(),
        flags,
        shorts(&xs),
        shorts(&ys),
    ]
    .concat()
}

fn triangle(code: &[u8]) -> Vec<u8> {
    simple([10, 20, 310, 420], &[(10, 20), (300, 0), (-150, 400)], 1, code)
}

fn composite(flags: [i32; 2], program: &[u8]) -> Vec<u8> {
    [&shorts(&[-1, 1, 2, 3, 4, flags[0] | 0x22, 0, 0x0102, flags[1] | 0x0B, 0, 300, -300, 0x2000])[..], program]
        .concat()
}

#[track_caller]
fn glyphs_survive(records: &[Vec<u8>]) -> Vec<u8> {
    round_trip(&with_glyphs(&[&[triangle(&[])], records].concat(), true))
}

fn ctf(record: Vec<u8>) -> Vec<u8> {
    let font = MtxFont::parse(compress(&with_glyphs(&[record], true))).unwrap();
    let (face, glyf) = (font.face(0).unwrap(), Tag::new(b"glyf"));
    face.read_table(glyf, 0..face.table_length(glyf).unwrap()).unwrap()
}

#[test]
fn a_record_has_the_bytes_that_tables_5_to_9_give() {
    // (10, 20) is row 24, (300, 0) row 2, and (-150, 400) row 90. Only the last point is off the curve.
    let (contours, counts, flags, coordinates) = ([0, 1], [3], [24, 2, 0x80 | 90], [0x93, 44, 149, 143]);
    let (pushes, code) = ([5, 9, 1, 0xFB, 2], [1, 0x2B]);
    assert_eq!(
        ctf(triangle(&[0xB4, 9, 1, 9, 2, 9, 0x2B])),
        [&contours[..], &counts, &flags, &coordinates, &pushes, &code].concat()
    );
}

#[test]
fn a_stored_box_that_differs_from_the_computed_one() {
    let record = simple([0, 0, 999, 999], &[(10, 20), (300, 0)], 1, &[]);
    assert_eq!(ctf(record.clone())[..12], shorts(&[0x7FFF, 1, 0, 0, 999, 999]));
    glyphs_survive(&[record]);
}

#[test]
fn zero_contours_with_a_box_or_a_program() {
    glyphs_survive(&[
        shorts(&[0, 1, 2, 3, 4, 0]),
        [shorts(&[0, 0, 0, 0, 0, 3]), vec![0xB0, 7, 0x21]].concat(),
        Vec::new(),
    ]);
}

#[test]
fn the_overlap_flag() {
    let mut later = triangle(&[]);
    later[15] |= 0x40;
    let decoded = glyphs_survive(&[simple([0, 0, 0, 0], &[(0, 0), (0, 0)], 0x41, &[]), later]);
    let font = MtxFont::parse(compress(&decoded)).unwrap();
    let flags = |id| {
        font.face(0).unwrap().glyph_record(GlyphId(id)).unwrap()[14..16]
            .iter()
            .map(|flag| flag & 0x40 != 0)
            .collect::<Vec<_>>()
    };
    assert_eq!([flags(0), flags(1), flags(2)], [[false, false], [true, false], [false, true]]);
    assert!(!MtxFont::parse(compress(SAMPLE_FONT)).unwrap().face(0).unwrap().tags().any(|tag| tag == b"FMXO"));
}

#[test]
fn a_composite_with_an_empty_program_or_an_early_instruction_flag() {
    let early = composite([0x100, 0], &[0, 3, 0xB0, 7, 0x21]);
    let decoded = glyphs_survive(&[
        composite([0, 0x100], &[0, 0]),
        composite([0, 0], &[]),
        early.clone(),
        composite([0x100, 0], &[]),
    ]);
    assert!(decoded.windows(early.len()).any(|window| window == early));
}

#[test]
fn a_short_loca_that_overflows_when_rebuilt() {
    let format = |font: &[u8]| tables(font, 0)["head"][51];
    // These points take two bytes a glyph in the source, and two bytes each in CTF.
    let still = [shorts(&[1, 0, 0, 0, 0, 255, 0]), vec![0x39, 255]].concat();
    assert_eq!(format(&round_trip(&with_glyphs(&vec![still; 300], false))), 1);

    // These pushes are short in CTF, but get more opcodes than they had when they are rebuilt.
    let code = [&[0x41, 250][..], &shorts(&[&[-1; 9][..], &[1, 1]].concat().repeat(23)[..250])].concat();
    let record = [triangle(&code), vec![0]].concat();
    let font = with_glyphs(&vec![record.clone(); 0x1_FFFE / record.len()], false);
    let compressed = MtxFont::parse(compress(&font)).unwrap();
    assert_eq!(compressed.face(0).unwrap().read_table(Tag::new(b"head"), 51..52).unwrap(), [0]);
    assert_eq!(format(&round_trip(&font)), 1);
}

#[test]
fn an_unpadded_glyf() {
    assert_eq!(triangle(&[]).len() % 2, 1);
    glyphs_survive(&[triangle(&[]), triangle(&[0x21]), triangle(&[])]);
}

#[test]
fn pushes_of_more_than_255_values() {
    let bytes: Vec<u8> = (0..255).collect();
    let code = [
        &[0x40, 255][..],
        &bytes,
        &[0x40, 255],
        &bytes,
        &[0x41, 200],
        &shorts(&(0..200).map(|index| index * 331 - 32768).collect::<Vec<_>>()),
        &[0x21],
    ]
    .concat();
    assert_eq!(meanings(&glyphs_survive(&[triangle(&code)]), 0)[1].pushed.len(), 710);
}

#[test]
fn a_jump_back_into_the_opening_pushes() {
    let code = [0xB0, 1, 0xB0, 2, 0xB8, 0xFF, 0xFB, 0x1C];
    assert!(glyphs_survive(&[triangle(&code)]).windows(code.len()).any(|window| window == code));
}

#[test]
fn deltas_at_the_ends_of_the_16_bit_range() {
    glyphs_survive(&[simple(
        [-32768, -32768, 32767, 32767],
        &[(-32768, 32767), (32767, -32768), (32767, -32767), (1, 0)],
        1,
        &[],
    )]);
}

#[test]
fn collections_with_shared_and_with_separate_glyf_tables() {
    let faces = [
        tables(SAMPLE_FONT, 0),
        tables(&renamed(SAMPLE_FONT, "Other", 700, false, &[]), 0),
        tables(&with_glyphs(&[triangle(&[])], true), 0),
    ];
    let (source, compressed) = (build(&faces), compress(&build(&faces)));
    let decoded = decompress(&compressed).unwrap();
    (0..3).for_each(|face| assert_lossless(&source, &decoded, face, "the collection"));
    assert!(compressed.len() < compress(SAMPLE_FONT).len() + 1500 && decoded.len() < SAMPLE_FONT.len() + 1500);
    assert_eq!(compressed.windows(4).filter(|window| window == b"act3").count(), 1);
}

#[test]
fn variable_fonts() {
    assert!(tables(&round_trip(font_test_data::VAZIRMATN_VAR), 0).contains_key("gvar"));
}

#[test]
fn hdmx_and_vdmx_are_kept_and_dsig_is_dropped() {
    let font = edited(SAMPLE_FONT, |tables| {
        tables.extend(["hdmx", "VDMX", "DSIG"].map(|tag| (tag.into(), tag.repeat(99).into())))
    });
    let decoded = tables(&round_trip(&font), 0);
    assert_eq!(
        (decoded["hdmx"].len(), decoded["VDMX"].len(), decoded.get("DSIG"), decoded["head"][16] & 8),
        (396, 396, None, 8)
    );
}

#[test]
fn a_colour_font_with_no_glyf() {
    assert!(!tables(&round_trip(font_test_data::CBDT), 0).contains_key("glyf"));
}

#[test]
fn a_real_font_shrinks_and_the_output_does_not_depend_on_threads() {
    let (sandbox, font) = (Sandbox::new(), dejavu::sans::extra_light());
    sandbox.write("font.ttf", font);
    for threads in ["1", "5"] {
        sandbox
            .command(env!("CARGO_BIN_EXE_fontmux"), &format!("compress font.ttf -o {threads}.ac3"))
            .env("RAYON_NUM_THREADS", threads)
            .assert()
            .success();
    }
    assert!(sandbox.read("1.ac3") == sandbox.read("5.ac3") && sandbox.read("1.ac3").len() < font.len() * 55 / 100);
    sandbox.ok("decompress 1.ac3 -o back.ttf");
    assert_lossless(font, &sandbox.read("back.ttf"), 0, "DejaVu");
    assert!(
        sandbox.ok("inspect 1.ac3 --json").json()["blocks"]
            .as_array()
            .unwrap()
            .iter()
            .any(|block| block["tables"][0] == "glyf" && block["tokens"].as_u64() > Some(500))
    );
}

#[test]
fn mux_compresses_and_takes_mtx_fonts() {
    let sandbox = Sandbox::new();
    sandbox.write("cff.otf", font_test_data::NOTO_SANS_JP_CFF);
    sandbox.ok("compress sample.ttf -o sample.ac3 --interval 64 --tables glyf,cmap");
    assert!(
        sandbox
            .ok("mux -o out.mp4 --font sample.ac3 --font cff.otf --compress mtx")
            .stderr
            .contains("goes uncompressed")
    );
    let units = timed_units(&sandbox.read("out.mp4"));
    assert_eq!(
        (units[0].unit.font_format.get(), &units[0].unit.font_data[..], units[1].unit.font_format.get()),
        (2, &sandbox.read("sample.ac3")[..], 3)
    );
    sandbox.ok("extract out.mp4 -o fonts");
    assert_lossless(SAMPLE_FONT, &sandbox.read("fonts/Fontmux Sample.ttf"), 0, "the extracted font");
}

#[test]
fn other_kinds_of_font_are_told_what_they_are() {
    let sandbox = Sandbox::new();
    sandbox.write("cff.otf", font_test_data::NOTO_SANS_JP_CFF);
    sandbox.write("cubic.ttf", font_test_data::CUBIC_GLYF);
    sandbox.write("font.eot", [&[9; 34][..], b"LP", &[0; 50]].concat());
    sandbox.refuses("compress cff.otf -o out", "it is a CFF font");
    sandbox.refuses("decompress cff.otf -o out", "a CFF font");
    sandbox.refuses("decompress font.eot -o out", "an EOT file");
    sandbox.refuses("decompress sample.ttf -o out", "no `act3` table");
    sandbox.refuses("compress cubic.ttf -o out", "cubic");
    sandbox.refuses("compress sample.ttf -o out --tables abcd", "no `abcd` table");
}

#[test]
fn a_bad_block_map_is_a_located_error() {
    let sound = Compressor::new().tables([Tag::new(b"glyf")]).compress(&FontFile::parse(SAMPLE_FONT).unwrap()).unwrap();
    let entry = sound.len() - 14;
    let block = word(&sound, entry + 8) as usize;
    let cases = [
        (entry, 8, entry, "two blocks overlap in the decoded font"),
        (entry + 8, 1 << 30, 0, "CompBlockStart is 1,073,741,824"),
        (entry + 4, u32::MAX, block + 8, "but the block's BlockLength is 4,294,967,295"),
        (block + 8, 1 << 28, 0, "numIntervals is"),
    ];
    for (field, value, offset, message) in cases {
        let mut font = sound.clone();
        font[field..field + 4].copy_from_slice(&words(&[value]));
        let error = decompress(&font).unwrap_err();
        assert!(
            error.message().contains(message) && error.offset().is_some_and(|at| offset == 0 || at == offset as u64),
            "{error}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn random_reads_equal_a_full_decode(interval in 1..700u16, chosen in prop::sample::subsequence(vec!["glyf", "loca", "cmap", "hmtx", "head", "maxp", "name"], 0..=7), reads in any::<[[prop::sample::Index; 3]; 30]>()) {
        let compressor = Compressor::new().interval(interval).tables(chosen.iter().map(|tag| tag.parse().unwrap()));
        let font = MtxFont::parse(compressor.compress(&FontFile::parse(SAMPLE_FONT).unwrap()).unwrap()).unwrap();
        let (face, whole) = (font.face(0).unwrap(), font.decompress().unwrap());
        assert_lossless(SAMPLE_FONT, whole.data(), 0, "the sample");
        let all = tables(whole.data(), 0);
        for [which, a, b] in reads {
            let tag = which.get(&["cmap", "hmtx", "name", "GPOS"]);
            let (a, b) = (a.index(all[*tag].len() + 1), b.index(all[*tag].len() + 1));
            prop_assert_eq!(face.read_table(tag.parse().unwrap(), a.min(b)..a.max(b)).unwrap(), &all[*tag][a.min(b)..a.max(b)]);
            let id = which.index(face.glyph_count().unwrap());
            let [start, end] = [id, id + 1].map(|id| 2 * usize::from(u16::from_be_bytes([all["loca"][2 * id], all["loca"][2 * id + 1]])));
            let record = face.glyph_record(GlyphId(id as u16)).unwrap();
            prop_assert!(all["glyf"][start..end].starts_with(&record) && end - start < record.len() + 4);
        }
        prop_assert_eq!(face.glyph_record(GlyphId(9999)).unwrap_err().kind(), ErrorKind::NotFound);
    }
}
