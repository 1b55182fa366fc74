//! Combines subsets of one font into a single file (5.2.3), in time linear in their bytes.

use std::collections::BTreeMap;

use super::cmap::Charmap;
use super::glyph_data::Gvar;
use super::glyph_map::{self, GlyphMap};
use super::glyph_set::{DIRECTIONS, Glyph, GlyphSet};
use super::{Font, GlyphId, glyf, head, maxp, tags};
use crate::{Error, Result, Tag};

/// Tables that name glyphs, which cannot be combined across writers.
const UNMERGEABLE: [&[u8; 4]; 7] = [b"COLR", b"CBDT", b"sbix", b"SVG ", b"morx", b"kerx", b"VARC"];
/// Tables with an entry for each glyph, which a renderer can do without.
const DISPENSABLE: [&[u8; 4]; 6] = [b"hdmx", b"LTSH", b"HVAR", b"VVAR", b"EBDT", b"EBLC"];
const HINTING: [&[u8; 4]; 3] = [b"fpgm", b"prep", b"cvt "];

pub struct Merged {
    pub font: Font,
    /// What the result lacks, in words.
    pub losses: Vec<&'static str>,
}

struct Merger<'a> {
    base: &'a Font,
    font: Font,
    master: Option<u64>,
    set: GlyphSet,
    charmap: Charmap,
    /// The glyphs that a character leads to, though they may be blank.
    mapped: Vec<bool>,
    /// Whether some part came from another writer, and whether one was renumbered.
    foreign: bool,
    renumbered: bool,
    losses: Vec<&'static str>,
}

/// A part's glyph IDs and their places in the result.
type Numbering = BTreeMap<GlyphId, GlyphId>;

/// Where two parts have a character, the earlier one's glyph stays. `parts` is not empty.
pub fn merge(parts: &[Font]) -> Result<Merged> {
    let is_base = |font: &Font| GlyphMap::of(font).is_some_and(|map| map.glyphs.is_none());
    let first = parts.iter().position(is_base).unwrap_or(0);
    let base = &parts[first];
    let (set, charmap, master) =
        (GlyphSet::read(base)?, Charmap::default(), GlyphMap::of(base).filter(|_| is_base(base)).map(|map| map.master));
    let mut merger = Merger {
        base,
        font: base.clone(),
        master,
        set,
        charmap,
        mapped: vec![false; 1 << 16],
        foreign: false,
        renumbered: false,
        losses: Vec::new(),
    };
    merger.add_characters(Charmap::read(base));
    parts.iter().enumerate().filter(|(index, _)| *index != first).try_for_each(|(_, part)| merger.add(part))?;
    merger.finish()
}

impl Merger<'_> {
    fn lose(&mut self, what: &'static str) {
        if !self.losses.contains(&what) {
            self.losses.push(what);
        }
    }

    fn add_characters(&mut self, new: Charmap) {
        new.targets().for_each(|glyph| self.mapped[glyph.index()] = true);
        self.charmap.extend(new);
    }

    fn add(&mut self, part: &Font) -> Result<()> {
        let own = GlyphMap::of(part).filter(|map| Some(map.master) == self.master);
        self.check_compatible(part, own.is_some())?;
        let (set, charmap) = (GlyphSet::read(part)?, Charmap::read(part));
        let new_characters = charmap.without(&self.charmap);
        let identity = || GlyphId::all(set.glyphs.len()).map(|glyph| (glyph, glyph)).collect();
        let numbering = match own.as_ref().map(|map| &map.glyphs) {
            Some(Some(glyphs)) if glyphs.iter().any(|glyph| glyph.index() >= self.base.glyph_count()) => {
                return Err(Error::malformed("an extension's `FMXM` names a glyph that its base lacks"));
            }
            Some(Some(glyphs)) => GlyphId::all(glyphs.len()).zip(glyphs.iter().copied()).collect(),
            Some(None) => identity(),
            None if self.shares_ids(&set, &charmap) => {
                self.adopt_layout(part);
                identity()
            }
            None => {
                self.renumbered = true;
                if [self.base, part].iter().any(|font| layout_size(font) > 0) {
                    self.lose("its subsets number their glyphs independently, so kerning, ligatures and other layout hold only within the first");
                }
                self.appended(&set, &new_characters)?
            }
        };
        if own.is_none() {
            self.foreign = true;
            self.widen_bounds(part);
        }
        self.copy_glyphs(part, &set, &numbering)?;
        self.add_characters(new_characters.renumbered(|glyph| numbering.get(&glyph).copied()));
        Ok(())
    }

    fn check_compatible(&self, part: &Font, is_own: bool) -> Result<()> {
        let base = self.base;
        let differs = |tag: &&[u8; 4]| base.table(Tag::new(tag)) != part.table(Tag::new(tag));
        let tuples = |font| Gvar::of(font).ok().map(|gvar| gvar.shared_tuples);
        let why = if base.outlines() != part.outlines() {
            "they have different kinds of outline".into()
        } else if base.field(tags::HEAD, head::UNITS_PER_EM)? != part.field(tags::HEAD, head::UNITS_PER_EM)? {
            "they have different units per em".into()
        } else if tuples(base) != tuples(part) || differs(&b"avar") {
            "they vary along different axes".into()
        } else if let Some(tag) =
            UNMERGEABLE.into_iter().chain(base.has(b"CFF2").then_some(b"HVAR")).find(differs).filter(|_| !is_own)
        {
            format!("their {:?} tables differ", Tag::new(tag))
        } else {
            return Ok(());
        };
        Err(Error::unsupported(why))
    }

    /// Whether a part could have kept the original's glyph IDs: no ID and no character stands for two things.
    fn shares_ids(&self, set: &GlyphSet, charmap: &Charmap) -> bool {
        let agrees = |glyph: GlyphId| match self.set.glyphs.get(glyph.index()) {
            Some(ours) if glyph != GlyphId::NOTDEF && (!ours.is_blank() || self.mapped[glyph.index()]) => {
                ours.is_same_as(&set.glyphs[glyph.index()])
            }
            _ => true,
        };
        let drawn = GlyphId::all(set.glyphs.len()).filter(|glyph| !set.glyphs[glyph.index()].is_blank());
        let same_characters = charmap
            .glyphs
            .iter()
            .all(|(character, glyph)| self.charmap.glyphs.get(character).is_none_or(|ours| ours == glyph));
        !self.renumbered && same_characters && drawn.chain(charmap.targets()).all(agrees)
    }

    /// Among parts that share IDs, the fullest layout tables serve all.
    fn adopt_layout(&mut self, part: &Font) {
        if layout_size(part) == 0 || tags::LAYOUT.iter().all(|&tag| self.font.table(tag) == part.table(tag)) {
            return;
        }
        if layout_size(&self.font) > 0 {
            self.lose("its subsets have different layout tables, of which only the fullest is kept; kerning and ligatures across them may be lost");
        }
        if layout_size(part) > layout_size(&self.font) {
            for tag in tags::LAYOUT {
                self.font.remove(tag);
                part.table(tag).into_iter().for_each(|table| self.font.insert(tag, table.clone()));
            }
        }
    }

    /// New IDs at the end, for the glyphs that new characters need.
    fn appended(&self, set: &GlyphSet, characters: &Charmap) -> Result<Numbering> {
        let (mut numbering, mut waiting) =
            (Numbering::new(), characters.targets().collect::<std::collections::VecDeque<_>>());
        while let Some(old) = waiting.pop_front() {
            let Some(glyph) = set.glyphs.get(old.index()).filter(|_| !numbering.contains_key(&old)) else { continue };
            let new = u16::try_from(self.set.glyphs.len() + numbering.len())
                .map_err(|_| Error::unsupported("together they have more than 65,535 glyphs"))?;
            numbering.insert(old, GlyphId(new));
            if set.cff.is_none() {
                waiting.extend(glyf::components(&glyph.outline)?);
            }
        }
        Ok(numbering)
    }

    fn copy_glyphs(&mut self, part: &Font, set: &GlyphSet, numbering: &Numbering) -> Result<()> {
        let font_dicts = self
            .set
            .cff
            .as_mut()
            .zip(set.cff.as_ref())
            .map(|(ours, theirs)| ours.adopt_font_dicts(theirs))
            .transpose()?;
        let same_hinting = HINTING.map(Tag::new).iter().all(|&tag| self.base.table(tag) == part.table(tag));
        for (old, new) in numbering {
            if self.set.glyphs.len() <= new.index() {
                self.set.glyphs.resize(new.index() + 1, Glyph::default());
            }
            let (ours, mut glyph) = (&self.set.glyphs[new.index()], set.glyphs[old.index()].clone());
            // A subset that keeps IDs leaves glyphs that it lacks blank, and without metrics.
            if !ours.is_blank() || self.mapped[new.index()] || glyph.is_blank() && !ours.has_no_advance() {
                continue;
            }
            match &font_dicts {
                Some(indices) => glyph.font_dict = indices[usize::from(glyph.font_dict)],
                None => {
                    glyph.outline = glyf::renumbered(&glyph.outline, |component| numbering.get(&component).copied())?
                }
            }
            if font_dicts.is_none() && !same_hinting {
                self.lose(
                    "its subsets have different hinting programs, so glyphs after the first subset's are unhinted",
                );
                glyph.outline = glyf::unhinted(&glyph.outline)?;
            }
            self.set.glyphs[new.index()] = glyph;
        }
        Ok(())
    }

    /// Makes the font-wide extremes and ranges cover a part's too.
    fn widen_bounds(&mut self, part: &Font) {
        let lower = |a, b| (a as i16).min(b as i16) as u16;
        let higher = |a, b| (a as i16).max(b as i16) as u16;
        let mut combine = |tag, offsets: &mut dyn Iterator<Item = usize>, pick: fn(u16, u16) -> u16| {
            for offset in offsets {
                if let (Ok(ours), Ok(theirs)) = (self.font.field(tag, offset), part.field(tag, offset)) {
                    // The field was just read, so it can be set.
                    self.font.set_field(tag, offset, pick(ours, theirs)).ok();
                }
            }
        };
        combine(tags::HEAD, &mut [head::X_MIN, head::X_MIN + 2].into_iter(), lower);
        combine(tags::HEAD, &mut [head::X_MIN + 4, head::X_MIN + 6].into_iter(), higher);
        combine(tags::MAXP, &mut (maxp::NUM_GLYPHS + 2..32).step_by(2), u16::max);
        let (advance_max, least_bearings, max_extent) = (10, [12, 14], 16);
        for (header, _) in DIRECTIONS {
            combine(header, &mut [advance_max].into_iter(), u16::max);
            combine(header, &mut least_bearings.into_iter(), lower);
            combine(header, &mut [max_extent].into_iter(), higher);
        }
        let (unicode_ranges, first_character, last_character) = (42..58, 64, 66);
        combine(tags::OS2, &mut unicode_ranges.step_by(2), |a, b| a | b);
        combine(tags::OS2, &mut [first_character].into_iter(), u16::min);
        combine(tags::OS2, &mut [last_character].into_iter(), u16::max);
    }

    fn finish(mut self) -> Result<Merged> {
        if self.foreign {
            DISPENSABLE.into_iter().for_each(|tag| drop(self.font.remove(Tag::new(tag))));
            // Only the base's glyphs would have names.
            self.font.drop_glyph_names();
            if let Some(cff) = &mut self.set.cff {
                cff.charset.truncate(1);
            }
        }
        self.set.write(&mut self.font)?;
        self.font.insert(tags::CMAP, self.charmap.to_bytes());
        [glyph_map::TAG, tags::DSIG].into_iter().for_each(|tag| drop(self.font.remove(tag)));
        Ok(Merged { font: self.font, losses: self.losses })
    }
}

fn layout_size(font: &Font) -> usize {
    tags::LAYOUT.iter().filter_map(|&tag| font.table(tag)).map(|table| table.len()).sum()
}
