//! Lets `cmap`, metrics and layout grow in a few steps.
//!
//! Each tier has a patch to every later one, so with at most five tiers there are at most ten patches.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;

use super::patch_map::PatchMap;
use super::triggers::Triggers;
use super::{Identity, Patch, patches};
use crate::font::cmap::Charmap;
use crate::font::subset::Subsetter;
use crate::font::{Font, tags};
use crate::ift::IFTX;
use crate::{Result, Tag, parallel};

const TIERED: [&[u8; 4]; 12] =
    [b"cmap", b"hhea", b"hmtx", b"vhea", b"vmtx", b"GDEF", b"GSUB", b"GPOS", b"kern", b"HVAR", b"VVAR", b"VORG"];
/// The compressed bytes that a tier must spare its users, to be worth a request.
const WORTHWHILE: usize = 8 << 10;

struct Tier {
    /// Those that the tier before lacks.
    characters: BTreeSet<char>,
    tables: BTreeMap<Tag, Bytes>,
}

/// From the initial font's to the whole font's.
pub struct Tiers(Vec<Tier>);

fn tiered_tables(font: &Font) -> BTreeMap<Tag, Bytes> {
    TIERED.map(Tag::new).into_iter().filter_map(|tag| Some((tag, font.table(tag)?.clone()))).collect()
}

fn weight(tables: &BTreeMap<Tag, Bytes>) -> Result<usize> {
    const QUICK: i32 = 5;
    tables.values().map(|table| Ok(patches::brotli(table, &[], QUICK)?.len())).sum()
}

impl Tiers {
    /// `None` if the tables are small enough to go into the initial font whole.
    pub fn new(
        font: &Font,
        subsetter: &Subsetter,
        charmap: &Charmap,
        initial: &BTreeSet<char>,
        bands: &[BTreeSet<char>],
    ) -> Result<Option<Self>> {
        let selectors = charmap.variants.keys().map(|variant| variant.selector);
        let (mut so_far, mut cumulative) = (
            selectors
                .chain(
                    charmap
                        .variants
                        .keys()
                        .map(|variant| variant.base)
                        .filter(|base| !charmap.glyphs.contains_key(base)),
                )
                .collect::<BTreeSet<_>>(),
            Vec::new(),
        );
        for band in [initial].into_iter().chain(bands).take(bands.len()) {
            so_far.extend(band);
            cumulative.push((band, so_far.clone()));
        }
        let cut = parallel::try_map(cumulative, |(band, characters)| {
            let mut subset = subsetter.subset_keeping_ids(&characters)?;
            subset.insert(tags::CMAP, charmap.only(&characters).to_bytes());
            let tables = tiered_tables(&subset);
            Ok((weight(&tables)?, Tier { characters: band.clone(), tables }))
        })?;
        let mut tiers =
            vec![Tier { characters: bands.last().cloned().unwrap_or_default(), tables: tiered_tables(font) }];
        let mut next_weight = weight(&tiers[0].tables)?;
        for (weight, tier) in cut.into_iter().rev() {
            if weight + WORTHWHILE <= next_weight {
                next_weight = weight;
                tiers.insert(0, tier);
            } else {
                tiers[0].characters.extend(tier.characters);
            }
        }
        Ok((tiers.len() > 1).then_some(Self(tiers)))
    }

    /// Gives `font` the first tier's tables and map, and returns the patches.
    pub fn install(self, font: &mut Font, triggers: &Triggers, identity: &Identity) -> Result<Vec<Patch>> {
        let Self(mut tiers) = self;
        let (wanted, mut jobs): (Vec<_>, _) =
            (tiers.iter().map(|tier| triggers.of(&tier.characters)).collect(), Vec::new());
        for from in 0..tiers.len() - 1 {
            let mut map = PatchMap::table_keyed(identity.of(from as u64 + 1));
            // A client takes the entry that has the most of its characters, so each lists those of the tiers between.
            // It must not jump for those alone, which ties ensure: the earlier entry wins them.
            let mut characters = BTreeSet::new();
            for (to, own) in wanted.iter().enumerate().skip(from + 1) {
                characters.extend(own);
                jobs.push((map.id, from, to, map.add(&characters, &[])));
            }
            tiers[from].tables.insert(IFTX, map.to_bytes(None).into());
        }
        TIERED.into_iter().for_each(|tag| drop(font.remove(Tag::new(tag))));
        tiers[0].tables.iter().for_each(|(&tag, table)| font.insert(tag, table.clone()));
        parallel::try_map(jobs, |(id, from, to, url)| {
            Ok(Patch { url, data: patches::table_keyed(id, &tiers[from].tables, &tiers[to].tables)? })
        })
    }
}
