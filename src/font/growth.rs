//! What a growing text adds to its font, step by step, at a cost that follows the addition and not the total.

use std::collections::BTreeSet;

use read_fonts::collections::IntSet;
use read_fonts::tables::gsub::Gsub;
use read_fonts::{FontData, FontRead};

use super::cmap::Charmap;
use super::subset::{Features, Subsetter};
use super::{Font, GlyphId};
use crate::error::guarded;
use crate::{Error, Result, Tag};

/// Glyphs and mappings that a text needs from some step on.
#[derive(Default)]
pub struct Addition {
    pub glyphs: BTreeSet<GlyphId>,
    pub charmap: Charmap,
}

impl Addition {
    pub fn extend(&mut self, more: Self) {
        self.glyphs.extend(more.glyphs);
        self.charmap.extend(more.charmap);
    }
}

/// The addition of each step's characters, which no earlier step has. `charmap` and `subsetter` are those of `font`.
pub fn additions<'a>(
    font: &Font,
    charmap: &Charmap,
    subsetter: &Subsetter,
    steps: impl Iterator<Item = &'a BTreeSet<char>>,
) -> Result<Vec<Addition>> {
    let unreadable = |error| Error::malformed(format!("its `GSUB` table cannot be read: {error}"));
    let gsub = font.table(Tag::new(b"GSUB")).map(|table| Gsub::read(FontData::new(table))).transpose();
    let gsub = gsub.map_err(unreadable)?;
    let lookups = gsub.as_ref().map(|gsub| gsub.collect_lookups(&IntSet::all())).transpose().map_err(unreadable)?;
    let (mut so_far, mut shaped, mut sent) = (BTreeSet::new(), IntSet::empty(), BTreeSet::new());
    let mut variants = charmap.variants.clone();
    let add = |characters: &BTreeSet<char>| {
        so_far.extend(characters.iter().copied());
        let mut new = Charmap::default();
        new.glyphs.extend(characters.iter().filter_map(|character| charmap.glyphs.get_key_value(character)));
        variants.retain(|&variant, &mut glyph| {
            let is_due = so_far.contains(&variant.selector) && so_far.contains(&variant.base);
            new.variants.extend(is_due.then_some((variant, glyph)));
            !is_due
        });
        // Substitutions close over all glyphs so far, since a ligature's parts may come in different steps.
        let before = shaped.clone();
        shaped.extend(new.targets().chain([GlyphId::NOTDEF]).map(|glyph| glyph.0.into()));
        if let Some((gsub, lookups)) = gsub.as_ref().zip(lookups.as_ref()) {
            let count = font.glyph_count() as u32;
            gsub.closure_glyphs_with_num_glyphs(lookups, &mut shaped, count).map_err(unreadable)?;
        }
        let mut fresh = shaped.clone();
        fresh.subtract(&before);
        let fresh = fresh.iter().map(|glyph| GlyphId(glyph.to_u32() as u16)).collect();
        let with_components = subsetter.closure(&BTreeSet::new(), &fresh, Features::None)?;
        Ok(Addition { glyphs: with_components.into_iter().filter(|&glyph| sent.insert(glyph)).collect(), charmap: new })
    };
    guarded("subsetting", || steps.map(add).collect())
}
