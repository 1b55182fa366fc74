//! Subsets the `kern` table, which `skera` drops.

use bytes::BufMut;

use super::{GlyphId, sfnt};
use crate::reader::{Reader, be_uint};
use crate::{Error, Result};

const SUBTABLE_HEADER: usize = 14;
const PAIR: usize = 6;
/// The pairs that a subtable's 16-bit length has room for.
const MOST_PAIRS: usize = (u16::MAX as usize - SUBTABLE_HEADER) / PAIR;

/// The pairs among the glyphs that `to_new` keeps; `None` if there are none.
pub fn subset(table: &[u8], to_new: impl Fn(GlyphId) -> Option<GlyphId>) -> Result<Option<Vec<u8>>> {
    let unsupported = || Error::unsupported("its `kern` table is in one of Apple's formats");
    let mut reader = Reader::new(table, 0, "`kern`");
    if reader.u16("version")? != 0 {
        return Err(unsupported());
    }
    let (mut out, mut count) = (Vec::new(), 0u16);
    for _ in 0..reader.u16("nTables")? {
        // The length overflows in large tables, so the number of pairs counts.
        reader.u32("subtable header")?;
        let coverage @ ..256 = reader.u16("coverage")? else { return Err(unsupported()) };
        let listed = usize::from(reader.u16("nPairs")?);
        reader.take(6, "search fields")?;
        let pairs = reader.take((listed * PAIR).min(reader.rest().len()), "pairs")?.chunks_exact(PAIR);
        let glyph = |bytes: &[u8]| to_new(GlyphId(be_uint(bytes) as u16)).map(|glyph| glyph.0);
        let mut kept: Vec<[u16; 3]> = pairs
            .filter_map(|pair| Some([glyph(&pair[..2])?, glyph(&pair[2..4])?, be_uint(&pair[4..]) as u16]))
            .collect();
        kept.sort_unstable();
        for pairs in kept.chunks(MOST_PAIRS) {
            let header = [0, (SUBTABLE_HEADER + PAIR * pairs.len()) as u16, coverage, pairs.len() as u16];
            header
                .iter()
                .chain(&sfnt::search_fields(pairs.len(), PAIR))
                .chain(pairs.as_flattened())
                .for_each(|&word| out.put_u16(word));
            count = count.saturating_add(1);
        }
    }
    Ok((count > 0).then(|| [&[0, 0][..], &count.to_be_bytes(), &out].concat()))
}
