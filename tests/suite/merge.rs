//! Merging other writers' extensions.

use fontmux::Time;
use fontmux::assembler::Extraction;
use fontmux::font::FontFile;
use read_fonts::collections::IntSet;

use crate::subset::{author, units};
use crate::support::shaping::Shaper;
use crate::support::*;

fn merge(name: &str, parts: &[&[u8]]) -> Extraction {
    let units: Vec<_> =
        parts.iter().zip(0..).map(|(part, index)| at(index, subset_unit(name, *part, 1, index > 0))).collect();
    Extraction::of(&timeline(&units).history())
}

fn independent(font: &[u8], text: &str) -> Vec<u8> {
    units(author(font, &[text])).remove(0).unit.font_data.to_vec()
}

/// As `hb-subset --retain-gids` does it; `whole_layout` passes those tables through.
fn keeping_ids(font: &[u8], text: &str, whole_layout: bool) -> Vec<u8> {
    let (font, flags) = (read_fonts::FontRef::new(font).unwrap(), skera::SubsetFlags::SUBSET_FLAGS_RETAIN_GIDS);
    let (characters, all) = (text.chars().map(u32::from).collect(), IntSet::all());
    let mut plan = skera::Plan::new(
        &IntSet::empty(),
        &characters,
        &font,
        flags,
        &IntSet::empty(),
        &all,
        &all,
        &IntSet::all(),
        &IntSet::all(),
    );
    if whole_layout {
        plan.set_no_subset_tables(
            &[b"GDEF", b"GSUB", b"GPOS", b"fpgm", b"prep"].into_iter().map(read_fonts::types::Tag::new).collect(),
        );
    }
    skera::subset_font(&font, &plan).unwrap()
}

#[test]
fn subsets_that_keep_ids_and_layout_lose_nothing() {
    let font = dejavu::sans::regular();
    let merged = merge("DejaVu Sans", &[&keeping_ids(font, "A o", true), &keeping_ids(font, "VTéЖ", true)]);
    assert_eq!((merged.files.len(), merged.remarks.len()), (1, 0));
    Shaper::new(font, 0).assert_same(&merged.files[0].data, "AVA Toé", "kept IDs");
}

#[test]
fn otherwise_every_glyph_arrives_and_the_lost_layout_is_named() {
    let font = dejavu::sans::regular();
    for parts in [
        [keeping_ids(font, "AV", false), keeping_ids(font, "To éЖ", false)],
        [independent(font, "AV"), independent(font, "To éЖ")],
    ] {
        let merged = merge("DejaVu Sans", &[&parts[0], &parts[1]]);
        assert!(merged.files.len() == 1 && merged.remarks[0].message.contains("kerning"), "{:?}", merged.remarks);
        ["A", "V", "T", " ", "é", "Ж"]
            .iter()
            .for_each(|text| Shaper::new(font, 0).assert_same(&merged.files[0].data, text, "a foreign chain"));
    }
}

#[test]
fn cff_and_variable_subsets_merge_too() {
    for font in
        [font_test_data::NOTO_SERIF_DISPLAY_TRIMMED, font_test_data::NOTO_SANS_JP_CFF, font_test_data::VAZIRMATN_VAR]
    {
        let face = FontFile::parse(font).unwrap().first().clone();
        let texts: Vec<String> = face
            .characters()
            .into_iter()
            .filter(|c| !c.is_whitespace() && !c.is_control())
            .take(4)
            .map(String::from)
            .collect();
        let parts: Vec<Vec<u8>> = texts.iter().map(|text| independent(font, text)).collect();
        let merged = merge("", &parts.iter().map(Vec::as_slice).collect::<Vec<_>>());
        assert_eq!(merged.files.len(), 1, "{:?}", merged.remarks);
        texts.iter().for_each(|text| Shaper::new(font, 0).assert_same(&merged.files[0].data, text, "a foreign chain"));
    }
}

#[test]
fn our_extensions_without_their_base_still_make_a_font() {
    let font = dejavu::sans::regular();
    let chain = units(
        author(
            font,
            &[
                "The quick brown fox jumps",
                "Съешь ещё этих мягких французских булок",
                "Ξεσκεπάζω την ψυχοφθόρα βδελυγμία",
            ],
        )
        .incremental(Time::from_secs(10)),
    );
    let merged = font_at(&mut timeline(&chain[1..]), Time::MAX);
    ["ё", "ψ"].iter().for_each(|text| Shaper::new(font, 0).assert_same(&merged, text, "a late join"));
}

#[test]
fn subsets_that_cannot_be_merged_are_all_written() {
    let merged = merge("Mixed", &[SAMPLE_FONT, font_test_data::NOTO_SANS_JP_CFF]);
    assert!(
        merged.files.len() == 2
            && merged.damage.is_empty()
            && merged.remarks[0].message.contains("different kinds of outline")
    );
}
