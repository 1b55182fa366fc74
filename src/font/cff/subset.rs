//! Picks glyphs out of a table, and takes in those of another.

use std::collections::{BTreeSet, HashMap};

use bytes::Bytes;
use read_fonts::ps::PredefinedEncoding;

use super::charstring::Walker;
use super::dict::op;
use super::{Cff, FontDict, Subroutines, subroutines};
use crate::font::GlyphId;
use crate::{Error, Result};

/// String IDs below this name the standard strings.
const FIRST_CUSTOM_STRING: usize = 391;

impl Cff {
    /// The glyphs that accented characters among `glyphs` are built from.
    pub fn accent_parts(&self, glyphs: impl IntoIterator<Item = GlyphId>) -> Result<BTreeSet<GlyphId>> {
        let (mut walker, mut parts) = (Walker::new(self), BTreeSet::new());
        for glyph in glyphs.into_iter().take_while(|_| !self.is_cid_keyed()) {
            for code in walker.glyph(glyph.index())?.1.into_iter().flatten() {
                let name = u8::try_from(code).ok().and_then(|code| PredefinedEncoding::Standard.sid(code));
                parts.extend(
                    name.and_then(|name| self.charset.iter().position(|&own| own == name.to_u16()))
                        .map(|index| GlyphId(index as u16)),
                );
            }
        }
        Ok(parts)
    }

    /// The table of these glyphs, in this order.
    pub fn subset(&self, glyphs: &[GlyphId], policy: Subroutines) -> Result<Self> {
        let mut walker = Walker::new(self);
        let programs: Vec<_> = glyphs.iter().map(|glyph| Ok(walker.glyph(glyph.index())?.0)).collect::<Result<_>>()?;
        let programs = subroutines::write(&programs, &walker.subroutines, policy, self.is_cff2)?;
        let used: Vec<u16> =
            glyphs.iter().map(|glyph| self.fd_select[glyph.index()]).collect::<BTreeSet<_>>().into_iter().collect();
        let font_dict = |&index: &u16| {
            let FontDict { dict, private, .. } = &self.font_dicts[usize::from(index)];
            FontDict { dict: dict.clone(), private: private.clone(), subrs: Vec::new() }
        };
        let mut subset = Self {
            is_cff2: self.is_cff2,
            name: self.name.clone(),
            top: self.top.clone(),
            strings: Vec::new(),
            global_subrs: programs.global_subrs,
            charstrings: programs.charstrings,
            charset: glyphs.iter().filter_map(|glyph| self.charset.get(glyph.index()).copied()).collect(),
            font_dicts: used.iter().map(font_dict).collect(),
            fd_select: glyphs
                .iter()
                .map(|glyph| used.partition_point(|&index| index < self.fd_select[glyph.index()]) as u16)
                .collect(),
            variation_store: self.variation_store.clone(),
        };
        // Printers cache glyphs under these IDs, which name the whole font.
        [op::UNIQUE_ID, op::XUID].into_iter().for_each(|operator| subset.top.remove(operator));
        subset.adopt_strings(&self.strings)?;
        Ok(subset)
    }

    /// Copies the strings that it uses from `old`, and renumbers them.
    fn adopt_strings(&mut self, old: &[Bytes]) -> Result<()> {
        let (is_cid_keyed, mut renumbered) = (self.is_cid_keyed(), HashMap::new());
        let mut adopt = |id: usize| match id.checked_sub(FIRST_CUSTOM_STRING) {
            None => id,
            Some(index) => *renumbered.entry(index).or_insert_with(|| {
                self.strings.push(old.get(index).cloned().unwrap_or_default());
                FIRST_CUSTOM_STRING + self.strings.len() - 1
            }),
        };
        if let Some([registry, ordering, supplement]) = self.top.numbers(op::ROS)? {
            self.top.set(op::ROS, &[adopt(registry), adopt(ordering), supplement]);
        }
        for dict in [&mut self.top].into_iter().chain(self.font_dicts.iter_mut().map(|font_dict| &mut font_dict.dict)) {
            for operator in op::STRINGS {
                if let Some([id]) = dict.numbers(operator)? {
                    dict.set(operator, &[adopt(id)]);
                }
            }
        }
        self.charset.iter_mut().filter(|_| !is_cid_keyed).for_each(|name| *name = adopt((*name).into()) as u16);
        Ok(())
    }

    /// For each font DICT of `other`, the index of its equal here; one that has none is added.
    pub fn adopt_font_dicts(&mut self, other: &Self) -> Result<Vec<u16>> {
        if self.variation_store != other.variation_store
            || self.top.get(op::FONT_MATRIX) != other.top.get(op::FONT_MATRIX)
        {
            return Err(Error::unsupported("their CFF tables have different matrices or variation regions"));
        }
        let adopt = |theirs: &FontDict| {
            let is_equal = |ours: &FontDict| {
                ours.private == theirs.private && ours.dict.get(op::FONT_MATRIX) == theirs.dict.get(op::FONT_MATRIX)
            };
            self.font_dicts.iter().position(is_equal).unwrap_or_else(|| {
                let mut new = theirs.clone();
                op::STRINGS.into_iter().for_each(|operator| new.dict.remove(operator));
                self.font_dicts.push(new);
                self.font_dicts.len() - 1
            }) as u16
        };
        Ok(other.font_dicts.iter().map(adopt).collect())
    }

    /// Numbers the glyphs as CIDs, if they have outgrown their names or their one font DICT.
    pub fn fit_charset(&mut self) -> Result<()> {
        let count = self.charstrings.len();
        if self.is_cff2 || self.charset.len() == count && (self.is_cid_keyed() || self.font_dicts.len() == 1) {
            return Ok(());
        }
        let mut walker = Walker::new(self);
        if (0..count).any(|index| matches!(walker.glyph(index), Ok((_, Some(_))))) {
            return Err(Error::unsupported("they build accented glyphs by name"));
        }
        let registry = FIRST_CUSTOM_STRING + self.strings.len();
        self.strings.extend([&b"Adobe"[..], b"Identity"].map(Bytes::from_static));
        self.top.set(op::ROS, &[registry, registry + 1, 0]);
        self.top.set(op::CID_COUNT, &[count]);
        self.charset = GlyphId::all(count).map(|glyph| glyph.0).collect();
        let strings = std::mem::take(&mut self.strings);
        self.adopt_strings(&strings)
    }
}
