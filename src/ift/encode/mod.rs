//! Encodes a font as an initial font and patches.
//!
//! Glyph IDs stay. Outlines come in glyph-keyed patches, mapped by `IFT `. Where the other tables are
//! large, they grow through a few tiers of table-keyed patches, mapped by `IFTX`.

mod glyph_plan;
mod patch_map;
mod patches;
mod segments;
mod tiers;
mod triggers;

use std::collections::BTreeSet;

use bytes::Bytes;

use glyph_plan::Plan;
use patch_map::PatchMap;
use segments::Segments;
use tiers::Tiers;
use triggers::Triggers;

use super::{IFT, is_incremental};
use crate::font::cff::{Cff, Subroutines};
use crate::font::cmap::Charmap;
use crate::font::glyph_data::GlyphTable;
use crate::font::subset::Subsetter;
use crate::font::{Font, GlyphId, Outlines, closure, split, tags};
use crate::{Error, Result, parallel};

/// Makes an incremental font for a static server. The same input gives the same files.
#[derive(Clone, Debug, Default)]
pub struct Encoder {
    initial: String,
    corpus: String,
    segments: Vec<String>,
}

/// An incremental font.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// The initial font, as WOFF2.
    pub font: Vec<u8>,
    /// Its patches, which belong in its folder.
    pub patches: Vec<Patch>,
}

/// One patch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Patch {
    /// Its URL, which is a plain file name. It changes whenever the encoding does, so it may be cached for good.
    pub url: String,
    /// The file.
    pub data: Vec<u8>,
}

impl Encoder {
    /// Segments by script, with the characters of national standards' first levels apart from rare ones.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds text that the initial font must hold.
    #[must_use]
    pub fn initial(mut self, text: &str) -> Self {
        self.initial.push_str(text);
        self
    }

    /// Adds typical text. Its characters go into small segments, by frequency.
    #[must_use]
    pub fn corpus(mut self, text: &str) -> Self {
        self.corpus.push_str(text);
        self
    }

    /// Adds a segment: those of these characters that no earlier one has travel together.
    #[must_use]
    pub fn segment(mut self, text: &str) -> Self {
        self.segments.push(text.to_owned());
        self
    }

    /// The font loses its glyph names and its signature, and nothing else.
    pub fn encode(&self, font: &Font) -> Result<Encoded> {
        let source = prepare(font)?;
        let subsetter = Subsetter::new(&source)?;
        let (charmap, sizes) = (Charmap::read(&source), split::glyph_sizes(&source)?);
        let mut initial = BTreeSet::from([' ', closure::DOTTED_CIRCLE]);
        closure::add_characters(&source, &self.initial, &mut initial);
        let triggers = Triggers::new(&source, &charmap);
        let segments = Segments::new(&charmap, &sizes, &initial, &self.segments, &self.corpus);
        let plan = Plan::new(&source, &subsetter, &charmap, &initial, &segments.all, &sizes)?;
        let identity = Identity::new(&source.to_bytes()?, self);

        let records: Vec<(GlyphTable, Vec<Bytes>)> = GlyphTable::all_in(&source)
            .into_iter()
            .map(|table| Ok((table, table.read(&source)?)))
            .collect::<Result<_>>()?;
        let mut font = source.clone();
        split::keep_only(&mut font, &plan.initial)?;
        let mut map = PatchMap::glyph_keyed(identity.of(0));
        let urls: Vec<String> =
            plan.patches.iter().map(|patch| map.add(&triggers.of(&patch.characters), &patch.features)).collect();
        let jobs: Vec<_> = plan.patches.iter().zip(urls).collect();
        let mut patches = parallel::try_map(jobs, |(patch, url)| {
            Ok(Patch { url, data: patches::glyph_keyed(map.id, &patch.glyphs, &records)? })
        })?;
        let charstrings = matches!(source.outlines(), Outlines::Cff | Outlines::Cff2)
            .then(|| Cff::charstrings_offset(&font))
            .transpose()?;
        font.insert(IFT, map.to_bytes(charstrings.map(|offset| (source.outlines(), offset))));

        if let Some(tiers) = Tiers::new(&source, &subsetter, &charmap, &initial, &segments.tiers)? {
            patches.extend(tiers.install(&mut font, &triggers, &identity)?);
        }
        // A client patches `glyf` and `loca` in the format that `head` names, so WOFF2 must not lay them out afresh.
        Ok(Encoded { font: font.encode_woff2(false)?, patches })
    }
}

/// The font with glyphs that can be patched in one by one.
fn prepare(font: &Font) -> Result<Font> {
    let unexpanded = || Error::invalid("the font is incremental already; expand it first");
    // An expanded font keeps its patch map, with nothing left to load.
    if is_incremental(font) {
        super::Extender::new().expand(font, |_| Err(unexpanded())).map_err(|_| unexpanded())?;
    }
    let mut source = super::finalized(font.clone());
    source.ensure_unicode_cmap()?;
    [tags::DSIG, crate::font::GLYPH_MAP].into_iter().for_each(|tag| drop(source.remove(tag)));
    source.drop_glyph_names();
    match source.outlines() {
        Outlines::None => {
            return Err(Error::unsupported("the font has only bitmaps, which glyph-keyed patches cannot carry"));
        }
        Outlines::TrueType => {
            // Each record gets an even length here, so that the full font fits whichever format this settles on.
            let records = GlyphTable::Glyf.read(&source)?;
            GlyphTable::Glyf.write(&mut source, &records)?;
        }
        Outlines::Cff | Outlines::Cff2 => {
            let flat = Cff::of(&source)?
                .subset(&GlyphId::all(source.glyph_count()).collect::<Vec<_>>(), Subroutines::Inline)?;
            source.insert(flat.tag(), flat.to_bytes()?);
        }
    }
    Ok(crate::font::FontFile::from_face(&source)?.first().clone())
}

/// A patch map's compatibility ID.
type CompatibilityId = [u8; 16];

/// What tells this encoding from every other.
struct Identity(u64);

impl Identity {
    fn new(font: &[u8], encoder: &Encoder) -> Self {
        let options = format!("{} {encoder:?}", env!("CARGO_PKG_VERSION"));
        Self(split::fingerprint(
            &[split::fingerprint(font), split::fingerprint(options.as_bytes())].map(u64::to_be_bytes).concat(),
        ))
    }

    /// The ID of the encoding's map with this number.
    fn of(&self, map: u64) -> CompatibilityId {
        (u128::from(self.0) << 64 | u128::from(map)).to_be_bytes()
    }
}
