//! Shares the glyphs out among patches, so that they meet the glyph closure requirement.
//!
//! Substitutions become a graph, without their contexts. A ligature hangs on the rarest of its components,
//! since it needs them all. Whatever any set of segments can produce is then reachable from one of them
//! alone, and each patch holds what its own segment reaches.

use std::collections::{BTreeSet, HashMap};

use read_fonts::tables::gsub::{
    AlternateSubst, Gsub, LigatureSubst, MultipleSubst, ReverseChainSingleSubst, SingleSubst, SubstitutionSubtables,
};
use read_fonts::types::{BigEndian, GlyphId16};
use read_fonts::{FontData, FontRead, ReadError};

use crate::font::cmap::Charmap;
use crate::font::subset::{Features, Subsetter};
use crate::font::{Font, GlyphId};
use crate::{Error, Result, Tag, parallel};

/// A feature that no text asks for, so that only a full expansion loads the glyphs that nothing leads to.
const EVERYTHING: Tag = Tag::new(b"FMXA");
/// The bytes of outline that make a patch of optional glyphs worth its entry.
const OPTIONAL_PATCH: usize = 24 << 10;
/// A bound on a hostile table's edges.
const MOST_EDGES: usize = 1 << 24;

pub struct Plan {
    pub initial: BTreeSet<GlyphId>,
    pub patches: Vec<PlannedPatch>,
}

/// Loaded when the client wants one of its characters and one of its features. Empty means any.
#[derive(Default)]
pub struct PlannedPatch {
    pub characters: BTreeSet<char>,
    pub features: Vec<Tag>,
    pub glyphs: BTreeSet<GlyphId>,
}

#[derive(Default)]
struct Graph {
    edges: HashMap<GlyphId, Vec<GlyphId>>,
    /// Each ligature's components.
    ligatures: Vec<(GlyphId, Vec<GlyphId>)>,
    features: BTreeSet<Tag>,
    size: usize,
}

fn id(glyph: impl Into<read_fonts::types::GlyphId>) -> GlyphId {
    GlyphId(glyph.into().to_u32() as u16)
}

fn ids(glyphs: &[BigEndian<GlyphId16>]) -> impl Iterator<Item = GlyphId> {
    glyphs.iter().map(|glyph| id(glyph.get()))
}

impl Graph {
    fn link(&mut self, from: GlyphId, to: impl IntoIterator<Item = GlyphId>) -> std::result::Result<(), ReadError> {
        let targets = self.edges.entry(from).or_default();
        let before = targets.len();
        targets.extend(to);
        self.size += 1 + targets.len() - before;
        if self.size > MOST_EDGES { Err(ReadError::MalformedData("it has too many substitutions")) } else { Ok(()) }
    }

    fn read(table: &[u8]) -> std::result::Result<Self, ReadError> {
        let (gsub, mut this) = (Gsub::read(FontData::new(table))?, Self::default());
        this.features = gsub
            .feature_list()?
            .feature_records()
            .iter()
            .map(|record| Tag(record.feature_tag().to_be_bytes()))
            .collect();
        for lookup in gsub.lookup_list()?.lookups().iter() {
            this.add_lookup(lookup?.subtables()?)?;
        }
        Ok(this)
    }

    fn add_lookup(&mut self, subtables: SubstitutionSubtables) -> std::result::Result<(), ReadError> {
        match subtables {
            SubstitutionSubtables::Single(all) => all.iter().try_for_each(|subtable| match subtable? {
                SingleSubst::Format1(table) => table.coverage()?.iter().map(id).try_for_each(|from| {
                    self.link(from, [GlyphId(from.0.wrapping_add_signed(table.delta_glyph_id()))])
                }),
                SingleSubst::Format2(table) => table
                    .coverage()?
                    .iter()
                    .zip(ids(table.substitute_glyph_ids()))
                    .try_for_each(|(from, to)| self.link(id(from), [to])),
                _ => Err(WIDE),
            }),
            SubstitutionSubtables::Multiple(all) => all.iter().try_for_each(|subtable| {
                let MultipleSubst::Format1(table) = subtable? else { return Err(WIDE) };
                table
                    .coverage()?
                    .iter()
                    .zip(table.sequences().iter())
                    .try_for_each(|(from, to)| self.link(id(from), ids(to?.substitute_glyph_ids())))
            }),
            SubstitutionSubtables::Alternate(all) => all.iter().try_for_each(|subtable| {
                let AlternateSubst::Format1(table) = subtable? else { return Err(WIDE) };
                table
                    .coverage()?
                    .iter()
                    .zip(table.alternate_sets().iter())
                    .try_for_each(|(from, to)| self.link(id(from), ids(to?.alternate_glyph_ids())))
            }),
            SubstitutionSubtables::Reverse(all) => all.iter().try_for_each(|subtable| {
                let ReverseChainSingleSubst::Format1(table) = subtable? else { return Err(WIDE) };
                table
                    .coverage()?
                    .iter()
                    .zip(ids(table.substitute_glyph_ids()))
                    .try_for_each(|(from, to)| self.link(id(from), [to]))
            }),
            SubstitutionSubtables::Ligature(all) => all.iter().try_for_each(|subtable| {
                let LigatureSubst::Format1(table) = subtable? else { return Err(WIDE) };
                for (first, set) in table.coverage()?.iter().zip(table.ligature_sets().iter()) {
                    for ligature in set?.ligatures().iter() {
                        let ligature = ligature?;
                        self.size += ligature.component_glyph_ids().len();
                        self.link(id(first), [])?;
                        self.ligatures.push((
                            id(ligature.ligature_glyph()),
                            ids(ligature.component_glyph_ids()).chain([id(first)]).collect(),
                        ));
                    }
                }
                Ok(())
            }),
            // These only choose where the other lookups apply.
            _ => Ok(()),
        }
    }

    /// Adds to `reached` all that `from` leads to, and returns what was new.
    fn spread(&self, from: impl IntoIterator<Item = GlyphId>, reached: &mut BTreeSet<GlyphId>) -> Vec<GlyphId> {
        let (mut new, mut waiting) = (Vec::new(), from.into_iter().collect::<Vec<_>>());
        while let Some(glyph) = waiting.pop() {
            if reached.insert(glyph) {
                new.push(glyph);
                waiting.extend(self.edges.get(&glyph).into_iter().flatten());
            }
        }
        new
    }

    /// Hangs each ligature on the component that appears last as the segments are added in order.
    fn hang_ligatures(&mut self, roots: &[Vec<GlyphId>]) {
        let (mut lacking, mut users) = (Vec::new(), HashMap::<GlyphId, Vec<usize>>::new());
        for (index, (_, components)) in self.ligatures.iter().enumerate() {
            lacking.push(components.len());
            components.iter().for_each(|&component| users.entry(component).or_default().push(index));
        }
        let mut reached = BTreeSet::new();
        for segment in roots {
            let mut new = self.spread(segment.iter().copied(), &mut reached);
            while let Some(glyph) = new.pop() {
                for &index in users.get(&glyph).into_iter().flatten() {
                    lacking[index] -= 1;
                    if lacking[index] == 0 {
                        self.edges.entry(glyph).or_default().push(self.ligatures[index].0);
                        new.extend(self.spread([self.ligatures[index].0], &mut reached));
                    }
                }
            }
        }
    }
}

const WIDE: ReadError = ReadError::MalformedData("it has 24-bit glyph IDs");

impl Plan {
    pub fn new(
        font: &Font,
        subsetter: &Subsetter,
        charmap: &Charmap,
        initial: &BTreeSet<char>,
        segments: &[BTreeSet<char>],
        sizes: &[usize],
    ) -> Result<Self> {
        let graph = font.table(Tag::new(b"GSUB")).map(|table| Graph::read(table)).transpose();
        let mut graph =
            graph.map_err(|error| Error::malformed(format!("`GSUB` cannot be read: {error}")))?.unwrap_or_default();
        let mut variants = HashMap::<char, Vec<GlyphId>>::new();
        charmap.variants.iter().for_each(|(variant, glyph)| variants.entry(variant.base).or_default().extend(glyph));
        let glyphs_of = |characters: &BTreeSet<char>| {
            characters
                .iter()
                .flat_map(|character| {
                    charmap.glyphs.get(character).into_iter().chain(variants.get(character).into_iter().flatten())
                })
                .copied()
                .collect()
        };
        let mut roots: Vec<Vec<GlyphId>> = [initial].into_iter().chain(segments).map(glyphs_of).collect();
        // A variant whose base has no glyph of its own belongs to no segment.
        roots[0].extend(
            variants.iter().filter(|(base, _)| !charmap.glyphs.contains_key(base)).flat_map(|(_, glyphs)| glyphs),
        );
        roots[0].sort_unstable();
        graph.hang_ligatures(&roots);

        let everything =
            charmap.glyphs.keys().copied().chain(charmap.variants.keys().map(|variant| variant.selector)).collect();
        let by_default: BTreeSet<GlyphId> =
            subsetter.closure(&everything, &BTreeSet::new(), Features::Default)?.into_iter().collect();
        // Components, accents and colour layers travel with each glyph that uses them.
        let with_parts = |glyphs: BTreeSet<GlyphId>| {
            subsetter.closure(&BTreeSet::new(), &glyphs, Features::None).map(BTreeSet::from_iter)
        };
        let reach = |roots: &Vec<GlyphId>| {
            let reached = graph
                .spread(roots.iter().copied(), &mut BTreeSet::new())
                .into_iter()
                .filter(|glyph| glyph.index() < sizes.len());
            let (usual, optional): (BTreeSet<_>, BTreeSet<_>) = reached.partition(|glyph| by_default.contains(glyph));
            let usual = with_parts(usual)?;
            Ok((if optional.is_empty() { optional } else { &with_parts(optional)? - &usual }, usual))
        };
        let mut reached = parallel::try_map(roots.iter().collect(), reach)?;
        let mut this = Self { initial: std::mem::take(&mut reached[0].1), patches: Vec::new() };
        let is_default = |tag: &Tag| skera::DEFAULT_LAYOUT_FEATURES.contains(&crate::font::subset::foreign_tag(*tag));
        let features: Vec<Tag> =
            graph.features.iter().copied().filter(|tag| !is_default(tag)).chain([EVERYTHING]).collect();
        // An entry has room for 255 features; past that, it goes without the condition.
        let features = if features.len() > 255 { Vec::new() } else { features };
        let mut gathered = PlannedPatch::default();
        for (index, (optional, usual)) in reached.into_iter().enumerate() {
            let characters = index.checked_sub(1).map(|segment| segments[segment].clone()).unwrap_or_default();
            gathered.characters.extend(characters.iter().filter(|_| !optional.is_empty()));
            gathered.glyphs.extend(optional);
            this.push(PlannedPatch { characters, features: Vec::new(), glyphs: usual });
            if index == 0
                || index == segments.len()
                || gathered.glyphs.iter().map(|glyph| sizes[glyph.index()]).sum::<usize>() >= OPTIONAL_PATCH
            {
                this.push(PlannedPatch { features: features.clone(), ..std::mem::take(&mut gathered) });
            }
        }
        let placed: BTreeSet<GlyphId> = this.patches.iter().flat_map(|patch| &patch.glyphs).copied().collect();
        this.push(PlannedPatch {
            characters: BTreeSet::new(),
            features: vec![EVERYTHING],
            glyphs: GlyphId::all(sizes.len()).filter(|glyph| !placed.contains(glyph)).collect(),
        });
        Ok(this)
    }

    fn push(&mut self, mut patch: PlannedPatch) {
        patch.glyphs.retain(|glyph| !self.initial.contains(glyph));
        self.patches.extend((!patch.glyphs.is_empty()).then_some(patch));
    }
}
