//! Subsetting: `skera` for the glyph closure and most tables, and our own code for CFF, `kern` and `name`.

use std::collections::BTreeSet;

use bytes::Bytes;
use read_fonts::collections::IntSet;
use read_fonts::types::NameId;
use read_fonts::{FontRef, TableProvider};
use skera::{DEFAULT_DROP_TABLES, DEFAULT_LAYOUT_FEATURES, Plan, SubsetFlags};

use super::cff::{Cff, Subroutines};
use super::{Font, FontFile, GlyphId, Outlines, kern, name, scripts, sfnt, tags};
use crate::error::guarded;
use crate::{Error, Result, Tag};

const GPOS: Tag = Tag::new(b"GPOS");
const KERN: Tag = Tag::new(b"kern");
/// Tables that shape or draw, and that nothing here can subset.
const UNSUBSETTABLE: [&[u8; 4]; 5] = [b"morx", b"mort", b"kerx", b"VARC", b"Silf"];
const LICENCE: u16 = 13;
const LICENCE_URL: u16 = 14;

/// Which layout a subset keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Features {
    /// What shapers apply unasked, vertical forms included.
    #[default]
    Default,
    All,
    /// No layout, and only the names that find the font: for an extension, whose base has the rest.
    None,
}

/// A font, ready to be subset any number of times.
pub struct Subsetter<'a> {
    font: &'a Font,
    file: Bytes,
    index: u32,
    cff: Option<Cff>,
}

/// What to keep.
#[derive(Clone, Copy)]
struct Request<'a> {
    characters: &'a BTreeSet<char>,
    glyphs: &'a BTreeSet<GlyphId>,
    features: Features,
    keeps_ids: bool,
}

pub struct Subset {
    pub font: Font,
    /// Each glyph's ID in the source.
    pub glyphs: Vec<GlyphId>,
}

pub fn foreign_tag(tag: Tag) -> read_fonts::types::Tag {
    read_fonts::types::Tag::new(&tag.0)
}

impl<'a> Subsetter<'a> {
    pub fn new(font: &'a Font) -> Result<Self> {
        // Graphite and Apple's tables matter only where OpenType's are absent, SVG only where `COLR` is.
        let shapes_otherwise = UNSUBSETTABLE
            .into_iter()
            .find(|tag| font.has(tag) && (!font.has(b"GSUB") || matches!(*tag, b"morx" | b"VARC")));
        let draws_otherwise = [(b"SVG ", !font.has(b"COLR")), (b"EBDT", font.outlines() == Outlines::None)]
            .into_iter()
            .find(|(tag, matters)| font.has(tag) && *matters);
        if let Some(tag) = shapes_otherwise.or(draws_otherwise.map(|(tag, _)| tag)) {
            return Err(Error::unsupported(format!("its {:?} table cannot be subset", Tag::new(tag))));
        }
        let (file, index) = font.source.clone().map_or_else(|| font.to_bytes().map(|file| (file, 0)), Ok)?;
        let cff = matches!(font.outlines(), Outlines::Cff | Outlines::Cff2).then(|| Cff::of(font)).transpose()?;
        Ok(Self { font, file, index, cff })
    }

    fn source(&self) -> Result<FontRef<'_>> {
        FontRef::from_index(&self.file, self.index)
            .map_err(|error| Error::malformed(format!("the font cannot be read: {error}")))
    }

    /// Every glyph that these characters and glyphs can lead to, in order.
    pub fn closure(
        &self,
        characters: &BTreeSet<char>,
        glyphs: &BTreeSet<GlyphId>,
        features: Features,
    ) -> Result<Vec<GlyphId>> {
        guarded("subsetting", || Ok(self.plan(Request { characters, glyphs, features, keeps_ids: false })?.1))
    }

    fn plan(&self, request: Request) -> Result<(Plan, Vec<GlyphId>)> {
        let Request { characters, glyphs, features, keeps_ids } = request;
        let mut dropped: IntSet<_> =
            DEFAULT_DROP_TABLES.iter().copied().chain([tags::CFF, tags::CFF2].map(foreign_tag)).collect();
        if features == Features::None {
            dropped.extend(
                tags::LAYOUT.into_iter().chain([b"BASE", b"STAT", b"hdmx", b"VDMX"].map(Tag::new)).map(foreign_tag),
            );
        }
        let kept =
            if features == Features::All { IntSet::all() } else { DEFAULT_LAYOUT_FEATURES.iter().copied().collect() };
        let flags = SubsetFlags::SUBSET_FLAGS_NOTDEF_OUTLINE
            | SubsetFlags::SUBSET_FLAGS_NAME_LEGACY
            | SubsetFlags::SUBSET_FLAGS_NO_BIDI_CLOSURE;
        let flags = if keeps_ids { flags | SubsetFlags::SUBSET_FLAGS_RETAIN_GIDS } else { flags };
        let (ids, codes) = (
            glyphs.iter().map(|glyph| glyph.0.into()).collect(),
            characters.iter().map(|&character| character.into()).collect(),
        );
        let plan = Plan::new(
            &ids,
            &codes,
            &self.source()?,
            flags,
            &dropped,
            &IntSet::all(),
            &kept,
            &self.name_ids(features),
            &IntSet::all(),
        );
        let closure: BTreeSet<GlyphId> =
            plan.old_to_new_glyph_mapping().map(|(old, _)| GlyphId(old.to_u32() as u16)).collect();
        if closure.last().is_none_or(|last| last.index() >= self.font.glyph_count()) {
            return Err(Error::malformed("`maxp` counts fewer glyphs than the font uses"));
        }
        let parts =
            self.cff.as_ref().map(|cff| cff.accent_parts(closure.iter().copied())).transpose()?.unwrap_or_default();
        match parts.is_subset(&closure) || parts.is_subset(glyphs) {
            true => Ok((plan, closure.into_iter().collect())),
            false => self.plan(Request { glyphs: &(glyphs | &parts), ..request }),
        }
    }

    /// The names that identify the font, its copyright, and its licence: by URL if it has one.
    fn name_ids(&self, features: Features) -> IntSet<NameId> {
        let licence = if name::preferred(self.font, LICENCE_URL).is_some() { LICENCE_URL } else { LICENCE };
        let identifying = name::MATCHED.into_iter().chain([name::SUBFAMILY, 17]);
        let others = [0, 3, 5, licence, 21, 22, 25].into_iter().filter(|_| features != Features::None);
        identifying.chain(others).map(NameId::new).collect()
    }

    pub fn subset(
        &self,
        characters: &BTreeSet<char>,
        glyphs: &BTreeSet<GlyphId>,
        features: Features,
        subroutines: Subroutines,
    ) -> Result<Subset> {
        let Subset { mut font, glyphs } = self.cut(Request { characters, glyphs, features, keeps_ids: false })?;
        if let Some(cff) = &self.cff {
            font.insert(cff.tag(), cff.subset(&glyphs, subroutines)?.to_bytes()?);
        }
        drop_legacy_names(&mut font)?;
        Ok(Subset { font, glyphs })
    }

    /// The metrics and layout of `characters` under every feature, with the font's own glyph IDs and count.
    #[cfg(feature = "ift")]
    pub fn subset_keeping_ids(&self, characters: &BTreeSet<char>) -> Result<Font> {
        let last = GlyphId::all(self.font.glyph_count()).last().into_iter().collect();
        Ok(self.cut(Request { characters, glyphs: &last, features: Features::All, keeps_ids: true })?.font)
    }

    /// Every table but CFF.
    fn cut(&self, request: Request) -> Result<Subset> {
        let (data, glyphs) = guarded("subsetting", || {
            let (plan, glyphs) = self.plan(request)?;
            let data =
                skera::subset_font(&self.source()?, &plan).map_err(|error| Error::malformed(error.to_string()))?;
            Ok((data, glyphs))
        })?;
        let mut font = FontFile::from_sfnt(data.into()).map_err(Error::without_offset)?.first().clone();
        (font.version, font.source) = (if self.cff.is_some() { sfnt::OPENTYPE } else { sfnt::TRUETYPE }, None);
        if let Some(table) =
            self.font.table(KERN).filter(|_| request.features != Features::None && !self.kerns_in_gpos())
        {
            let to_new = |old| {
                glyphs.binary_search(&old).ok().map(|new| if request.keeps_ids { old } else { GlyphId(new as u16) })
            };
            kern::subset(table, to_new)?.into_iter().for_each(|table| font.insert(KERN, table));
        }
        let positions = self.font.table(GPOS).filter(|_| request.features != Features::None);
        if let Some(table) =
            positions.and_then(|source| scripts::restore(source, font.table(GPOS).map(|table| &table[..])))
        {
            font.insert(GPOS, table);
        }
        self.check_complete(&mut font)?;
        Ok(Subset { font, glyphs })
    }

    /// Shapers then ignore `kern`.
    fn kerns_in_gpos(&self) -> bool {
        let features = self.source().ok().and_then(|font| font.gpos().ok()?.feature_list().ok());
        features
            .is_some_and(|list| list.feature_records().iter().any(|record| record.feature_tag() == foreign_tag(KERN)))
    }

    /// `skera` leaves out a table that it cannot read, and says nothing.
    fn check_complete(&self, subset: &mut Font) -> Result<()> {
        if !super::cmap::has_unicode(subset) {
            subset.insert(tags::CMAP, super::cmap::Charmap::default().to_bytes());
        }
        let essential = [b"glyf", b"loca", b"hhea", b"hmtx", b"gvar", b"fvar", b"OS/2", b"post", b"name"];
        match essential.into_iter().find(|tag| self.font.has(tag) && !subset.has(tag)) {
            Some(tag) => Err(Error::malformed(format!("its {:?} table is damaged", Tag::new(tag)))),
            None => Ok(()),
        }
    }
}

/// Drops the Macintosh names that a Unicode name repeats.
fn drop_legacy_names(font: &mut Font) -> Result<()> {
    let mut records = name::records(font);
    let unicode: BTreeSet<(u16, bool)> =
        records.iter().filter(|record| record.is_unicode()).map(|record| (record.id, record.is_english())).collect();
    records.retain(|record| record.is_unicode() || !unicode.contains(&(record.id, record.is_english())));
    let table = name::write(records)?;
    font.insert(tags::NAME, table);
    Ok(())
}

/// The font with only what it needs to draw and shape `characters`.
pub fn subset(font: &Font, characters: &BTreeSet<char>, features: Features) -> Result<Font> {
    Ok(Subsetter::new(font)?.subset(characters, &BTreeSet::new(), features, Subroutines::Keep)?.font)
}
