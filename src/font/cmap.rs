//! The Unicode subtables of `cmap`.

use std::collections::BTreeMap;

use bytes::BufMut;
use read_fonts::tables::cmap::{Cmap, CmapIterLimits, CmapSubtable, MapVariant};
use read_fonts::{FontData, FontRead};

use super::{Font, GlyphId, sfnt, tags};

/// Platform and encoding of each Unicode subtable, the fullest first.
const UNICODE: [(u16, u16); 8] = [(3, 10), (0, 6), (0, 4), (3, 1), (0, 3), (0, 2), (0, 1), (0, 0)];
/// More mappings than any sound subtable lists.
const MOST_MAPPINGS: usize = 0x20_0000;

/// The first subtable of these platforms and encodings that can be read.
pub fn subtable<'a>(cmap: &'a [u8], wanted: &[(u16, u16)]) -> Option<CmapSubtable<'a>> {
    let cmap = Cmap::read(FontData::new(cmap)).ok()?;
    wanted.iter().find_map(|&key| {
        let record =
            cmap.encoding_records().iter().find(|record| (record.platform_id() as u16, record.encoding_id()) == key)?;
        record.subtable(cmap.offset_data()).ok().filter(is_whole)
    })
}

/// `read-fonts` takes an array that does not fit for an empty one.
fn is_whole(subtable: &CmapSubtable) -> bool {
    match subtable {
        CmapSubtable::Format4(table) => !table.id_range_offsets().is_empty(),
        CmapSubtable::Format6(table) => table.glyph_id_array().len() == table.entry_count().into(),
        CmapSubtable::Format12(table) => table.groups().len() == table.num_groups() as usize,
        CmapSubtable::Format13(table) => table.groups().len() == table.num_groups() as usize,
        _ => true,
    }
}

pub fn has_unicode(font: &Font) -> bool {
    font.table(tags::CMAP).and_then(|cmap| subtable(cmap, &UNICODE)).is_some()
}

pub fn lookup(cmap: &[u8], character: char) -> Option<GlyphId> {
    narrow(subtable(cmap, &UNICODE)?.map_codepoint(character)?)
}

/// Every character that [`lookup`] finds.
pub fn characters(cmap: &[u8]) -> impl Iterator<Item = char> {
    unicode_mappings(cmap, 1 << 16).map(|(character, _)| character)
}

/// The characters that have one of a font's `count` glyphs.
fn unicode_mappings(cmap: &[u8], count: usize) -> impl Iterator<Item = (char, GlyphId)> {
    let codes = subtable(cmap, &UNICODE).map(|subtable| mappings(&subtable, count)).unwrap_or_default();
    codes.into_iter().filter_map(|(code, glyph)| Some((char::from_u32(code)?, glyph)))
}

fn narrow(glyph: read_fonts::types::GlyphId) -> Option<GlyphId> {
    glyph.to_u32().try_into().ok().map(GlyphId).filter(|&glyph| glyph != GlyphId::NOTDEF)
}

/// The codes of a subtable that have one of the font's `count` glyphs.
pub fn mappings(subtable: &CmapSubtable, count: usize) -> Vec<(u32, GlyphId)> {
    let limits = CmapIterLimits { max_char: char::MAX.into(), glyph_count: count as u32 };
    let all = subtable.iter_with_limits(limits).take(MOST_MAPPINGS);
    all.filter_map(|(code, glyph)| Some((code, narrow(glyph).filter(|glyph| glyph.index() < count)?))).collect()
}

/// A character with a variation selector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variant {
    pub selector: char,
    pub base: char,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Charmap {
    pub glyphs: BTreeMap<char, GlyphId>,
    /// `None` stands for the base character's own glyph.
    pub variants: BTreeMap<Variant, Option<GlyphId>>,
}

impl Charmap {
    pub fn read(font: &Font) -> Self {
        let (Some(cmap), count) = (font.table(tags::CMAP), font.glyph_count()) else { return Self::default() };
        let glyphs = unicode_mappings(cmap, count).collect();
        let Some(CmapSubtable::Format14(sequences)) = subtable(cmap, &[(0, 5)]) else {
            return Self { glyphs, ..Self::default() };
        };
        let variants = sequences.iter().take(MOST_MAPPINGS).filter_map(|(base, selector, mapped)| {
            let glyph = match mapped {
                MapVariant::UseDefault => None,
                MapVariant::Variant(glyph) => Some(narrow(glyph).filter(|glyph| glyph.index() < count)?),
            };
            Some((Variant { selector: char::from_u32(selector)?, base: char::from_u32(base)? }, glyph))
        });
        Self { glyphs, variants: variants.collect() }
    }

    /// Every glyph that it names.
    pub fn targets(&self) -> impl Iterator<Item = GlyphId> {
        self.glyphs.values().copied().chain(self.variants.values().flatten().copied())
    }

    /// The same characters with new glyph IDs; those without one are dropped.
    pub fn renumbered(&self, to_new: impl Fn(GlyphId) -> Option<GlyphId>) -> Self {
        let glyphs = self.glyphs.iter().filter_map(|(&character, &glyph)| Some((character, to_new(glyph)?)));
        let variants = self.variants.iter().filter_map(|(&variant, glyph)| {
            Some((variant, glyph.map_or(Some(None), |glyph| to_new(glyph).map(Some))?))
        });
        Self { glyphs: glyphs.collect(), variants: variants.collect() }
    }

    /// The mappings of these characters and selectors.
    #[cfg(feature = "ift")]
    pub fn only(&self, characters: &std::collections::BTreeSet<char>) -> Self {
        let mut kept = self.clone();
        kept.glyphs.retain(|character, _| characters.contains(character));
        kept.variants.retain(|variant, _| characters.contains(&variant.base) && characters.contains(&variant.selector));
        kept
    }

    /// The mappings that `known` lacks.
    pub fn without(&self, known: &Self) -> Self {
        let mut rest = self.clone();
        rest.glyphs.retain(|character, _| !known.glyphs.contains_key(character));
        rest.variants.retain(|variant, _| !known.variants.contains_key(variant));
        rest
    }

    pub fn extend(&mut self, more: Self) {
        self.glyphs.extend(more.glyphs);
        self.variants.extend(more.variants);
    }

    /// Format 4 where it fits, format 12 where that is not enough, and format 14 for variants.
    pub fn to_bytes(&self) -> Vec<u8> {
        let codes: Vec<(u32, u16)> =
            self.glyphs.iter().map(|(&character, glyph)| (character.into(), glyph.0)).collect();
        let basic = &codes[..codes.partition_point(|&(code, _)| code < 0xFFFF)];
        let format4 = format4(basic);
        let format12 = (format4.is_none() || basic.len() < codes.len()).then(|| format12(&codes));
        let format14 = (!self.variants.is_empty()).then(|| self.format14());
        let subtables: Vec<_> = [(0, 5, format14), (3, 1, format4), (3, 10, format12)]
            .into_iter()
            .filter_map(|(platform, encoding, data)| Some((platform, encoding, data?)))
            .collect();
        let (mut out, mut offset) = (vec![0, 0, 0, subtables.len() as u8], 4 + 8 * subtables.len());
        for (platform, encoding, data) in &subtables {
            out.extend([0, *platform, 0, *encoding]);
            out.put_u32(offset as u32);
            offset += data.len();
        }
        subtables.iter().for_each(|(.., data)| out.extend(data));
        out
    }

    fn format14(&self) -> Vec<u8> {
        let all: Vec<(&Variant, &Option<GlyphId>)> = self.variants.iter().collect();
        let selectors: Vec<_> = all.chunk_by(|a, b| a.0.selector == b.0.selector).collect();
        let (mut records, mut lists, start) = (Vec::new(), Vec::new(), 10 + 11 * selectors.len());
        for group in &selectors {
            records.put_uint(u32::from(group[0].0.selector).into(), 3);
            for is_default in [true, false] {
                let entries: Vec<_> = group.iter().filter(|(_, glyph)| glyph.is_none() == is_default).collect();
                records.put_u32(if entries.is_empty() { 0 } else { (start + lists.len()) as u32 });
                if !entries.is_empty() {
                    lists.put_u32(entries.len() as u32);
                }
                for (variant, glyph) in entries {
                    lists.put_uint(u32::from(variant.base).into(), 3);
                    // A default range has an `additionalCount` of one byte in place of a glyph.
                    lists.put_uint(glyph.map_or(0, |glyph| glyph.0.into()), if is_default { 1 } else { 2 });
                }
            }
        }
        let counts = [start + lists.len(), selectors.len()].map(|count| (count as u32).to_be_bytes());
        [&[0, 14][..], counts.as_flattened(), &records, &lists].concat()
    }
}

fn continues(a: &(u32, u16), b: &(u32, u16)) -> bool {
    a.0 + 1 == b.0 && u32::from(a.1) + 1 == u32::from(b.1)
}

/// `None` if it would pass 64 kB.
fn format4(codes: &[(u32, u16)]) -> Option<Vec<u8>> {
    // A gap of up to three codes costs less as zeros in `glyphIdArray` than a new segment does.
    let mut segments: Vec<&[(u32, u16)]> = Vec::new();
    for cluster in codes.chunk_by(|a, b| b.0 - a.0 <= 4) {
        let (runs, span) = (cluster.chunk_by(continues), (cluster[cluster.len() - 1].0 - cluster[0].0 + 1) as usize);
        if 8 * runs.clone().count() <= 8 + 2 * span { segments.extend(runs) } else { segments.push(cluster) }
    }
    segments.push(&[(0xFFFF, 0)]);
    let ([mut ends, mut starts, mut deltas, mut range_offsets], mut glyphs) = (<[Vec<u16>; 4]>::default(), Vec::new());
    for (index, segment) in segments.iter().enumerate() {
        let ((start, first), (end, _)) = (segment[0], segment[segment.len() - 1]);
        let is_run = segment.windows(2).all(|pair| continues(&pair[0], &pair[1]));
        ends.push(end as u16);
        starts.push(start as u16);
        deltas.push(if is_run { first.wrapping_sub(start as u16) } else { 0 });
        range_offsets.push(if is_run { 0 } else { (2 * (segments.len() - index + glyphs.len())).try_into().ok()? });
        let base = glyphs.len();
        for &(code, glyph) in segment.iter().filter(|_| !is_run) {
            glyphs.resize(base + (code - start) as usize, 0);
            glyphs.push(glyph);
        }
    }
    let length = (16 + 8 * segments.len() + 2 * glyphs.len()).try_into().ok()?;
    let header = [4, length, 0, 2 * segments.len() as u16];
    let words =
        [&header[..], &sfnt::search_fields(segments.len(), 2), &ends, &[0], &starts, &deltas, &range_offsets, &glyphs]
            .concat();
    Some(words.into_iter().flat_map(u16::to_be_bytes).collect())
}

fn format12(codes: &[(u32, u16)]) -> Vec<u8> {
    let groups: Vec<[u32; 3]> =
        codes.chunk_by(continues).map(|run| [run[0].0, run[run.len() - 1].0, run[0].1.into()]).collect();
    let header = [12 << 16, 16 + 12 * groups.len() as u32, 0, groups.len() as u32];
    header.iter().chain(groups.as_flattened()).flat_map(|word| word.to_be_bytes()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_back(charmap: &Charmap) -> Charmap {
        let tables = [(tags::CMAP, charmap.to_bytes().into()), (tags::MAXP, vec![0, 0, 0x50, 0, 0xFF, 0xFF].into())];
        Charmap::read(&Font::from_tables(sfnt::TRUETYPE, tables.into()))
    }

    #[test]
    fn another_parser_reads_runs_gaps_variants_and_astral_characters() {
        let glyphs = [('A', 1), ('B', 2), ('a', 9), ('c', 4), ('d', 7), ('g', 3), ('\u{FFFF}', 5), ('😀', 6)]
            .map(|(c, id)| (c, GlyphId(id)));
        let variants = [('\u{FE0F}', '😀', None), ('\u{FE0F}', 'A', Some(GlyphId(8))), ('\u{E0100}', 'B', None)];
        let charmap = Charmap {
            glyphs: glyphs.into(),
            variants: variants.map(|(selector, base, glyph)| (Variant { selector, base }, glyph)).into(),
        };
        assert_eq!(read_back(&charmap), charmap);
    }

    #[test]
    fn too_many_segments_for_format_4_fall_back_to_format_12() {
        let glyphs = (1..10_000).map(|id| (char::from_u32(id * 5).unwrap(), GlyphId(id as u16))).collect();
        let charmap = Charmap { glyphs, ..Charmap::default() };
        assert_eq!(read_back(&charmap), charmap);
    }
}
