//! Writes an MTX font.

use bytes::Bytes;

use super::act3::{Act3, Entry};
use super::overlap::{self, Overlaps};
use super::{DEFAULT_INTERVAL, ctf, rac3};
use crate::font::glyf::{self, LocaFormat};
use crate::font::sfnt::Assembly;
use crate::font::{Font, FontFile, GlyphId, Outlines, head, maxp, tags};
use crate::{Error, Result, Tag, parallel};

/// Compresses TrueType fonts and collections.
///
/// The points, flags, boxes, components and pushed values of glyphs survive, and every other table
/// byte for byte, but for three things: `DSIG` is dropped, `head` gets flag bit 11, and checksums change.
#[derive(Clone, Debug)]
pub struct Compressor {
    interval: u16,
    tables: Option<Vec<Tag>>,
}

impl Default for Compressor {
    fn default() -> Self {
        Self { interval: DEFAULT_INTERVAL, tables: None }
    }
}

/// A face's glyphs in CTF.
struct Compacted {
    data: Bytes,
    offsets: Vec<usize>,
    overlaps: Option<Vec<u8>>,
}

impl Compressor {
    /// The recommended interval, and every table that shrinks.
    pub fn new() -> Self {
        Self::default()
    }

    /// The bytes between marks, each of which costs five. A longer interval makes a smaller font, and slower reads.
    #[must_use]
    pub fn interval(self, interval: u16) -> Self {
        Self { interval, ..self }
    }

    /// Compresses exactly these tables, whether they shrink or not. `glyf` is in CTF either way.
    #[must_use]
    pub fn tables(self, tables: impl IntoIterator<Item = Tag>) -> Self {
        Self { tables: Some(tables.into_iter().collect()), ..self }
    }

    /// The MTX form of `file`. The same input gives the same bytes.
    pub fn compress(&self, file: &FontFile) -> Result<Vec<u8>> {
        if self.interval == 0 {
            return Err(Error::invalid("the interval must be at least 1"));
        }
        if let Some(tag) =
            self.tables.iter().flatten().find(|&&tag| file.faces().iter().all(|face| face.table(tag).is_none()))
        {
            return Err(Error::not_found(format!(
                "the font has no {tag:?} table; it has {}",
                crate::error::listed(file.first().tags())
            )));
        }
        let mut faces = compact_faces(file)?;
        faces[0].insert(tags::ACT3, Bytes::new());
        let assembly = Assembly::new(&faces, file.is_collection());
        let blocks =
            parallel::try_map(assembly.tables.iter().collect(), |table| self.encode(table.tag, &table.parts[0]))?;
        lay_out(&assembly, &blocks, self.interval)
    }

    /// `None` for a table that stays raw.
    fn encode(&self, tag: Tag, data: &[u8]) -> Result<Option<Vec<u8>>> {
        const ENTRY: usize = 16;
        match &self.tables {
            _ if data.is_empty() => Ok(None),
            Some(chosen) => chosen.contains(&tag).then(|| rac3::encode(data, self.interval)).transpose(),
            // A rasterizer needs these two before anything else.
            None if [tags::HEAD, tags::MAXP].contains(&tag) || !rac3::may_shrink(data) => Ok(None),
            None => Ok(Some(rac3::encode(data, self.interval)?).filter(|block| block.len() + ENTRY < data.len())),
        }
    }
}

/// The faces of the virtual file.
fn compact_faces(file: &FontFile) -> Result<Vec<Font>> {
    let (mut faces, mut done) = (file.faces().to_vec(), Vec::new());
    for face in &mut faces {
        if matches!(face.outlines(), Outlines::Cff | Outlines::Cff2) {
            return Err(Error::unsupported("it is a CFF font, and MTX compresses only TrueType outlines"));
        }
        [tags::DSIG, tags::ACT3, overlap::TAG].into_iter().for_each(|tag| drop(face.remove(tag)));
        face.set_field(tags::HEAD, head::FLAGS, face.field(tags::HEAD, head::FLAGS)? | head::LOSSLESS)?;
        let Some(table) = face.table(tags::GLYF) else { continue };
        let key = (table.as_ptr_range(), glyf::offsets(face)?);
        let index = match done.iter().position(|(known, _)| *known == key) {
            Some(index) => index,
            None => {
                let compacted = compact(face, &key.1)?;
                done.push((key, compacted));
                done.len() - 1
            }
        };
        let Compacted { data, offsets, overlaps } = &done[index].1;
        glyf::install(face, data.clone(), offsets)?;
        overlaps.iter().for_each(|table| face.insert(overlap::TAG, table.clone()));
    }
    Ok(faces)
}

fn compact(face: &Font, source: &[usize]) -> Result<Compacted> {
    let (table, alignment) =
        (face.require(tags::GLYF)?, if LocaFormat::of(face)? == LocaFormat::Short { 2 } else { 1 });
    let mut encoder = ctf::Encoder::new(face.field(tags::MAXP, maxp::MAX_SIZE_OF_INSTRUCTIONS).unwrap_or(0));
    let (mut data, mut offsets, mut overlaps) = (Vec::with_capacity(table.len()), vec![0], Overlaps::default());
    for (id, pair) in GlyphId::all(source.len()).zip(source.windows(2)) {
        let encoded = encoder.encode(&table[pair[0]..pair[1]], &mut data, |point| overlaps.add(id, point));
        encoded.map_err(|error| error.without_offset().context(format_args!("glyph {}", id.0)))?;
        data.resize(data.len().next_multiple_of(alignment), 0);
        offsets.push(data.len());
    }
    Ok(Compacted { data: data.into(), offsets, overlaps: overlaps.to_bytes() })
}

/// One raw block with the directories and plain tables, a block for each compressed table, and `act3`.
fn lay_out(assembly: &Assembly, blocks: &[Option<Vec<u8>>], interval: u16) -> Result<Vec<u8>> {
    let tables = &assembly.tables;
    let mut order: Vec<usize> = (0..tables.len()).filter(|&index| tables[index].tag != tags::ACT3).collect();
    // All `glyf` tables meet where the raw tables end and the compressed ones begin.
    order.sort_by_key(|&index| (blocks[index].is_some(), (tables[index].tag == tags::GLYF) != blocks[index].is_some()));
    let mut records = assembly.records(order.iter().copied())?;
    let padded = |data: &[u8], out: &mut Vec<u8>| {
        out.extend_from_slice(data);
        out.resize(out.len().next_multiple_of(4), 0);
    };
    let mut out = vec![0; assembly.header_length()];
    order.iter().filter(|&&index| blocks[index].is_none()).for_each(|&index| padded(&tables[index].parts[0], &mut out));
    let mut entries = vec![Entry {
        block_start: 0,
        block_length: out.len() as u32,
        comp_block_start: 0,
        is_compressed: 0,
        position: 0,
    }];
    for (record, block) in order.iter().filter_map(|&index| Some((&records[index], blocks[index].as_ref()?))) {
        entries.push(Entry {
            block_start: record.offset,
            block_length: record.length,
            comp_block_start: out.len() as u32,
            is_compressed: interval,
            position: 0,
        });
        padded(block, &mut out);
    }
    let length = Act3::length_for(entries.len());
    let glyf_tables = || records.iter().filter(|record| record.tag == tags::GLYF);
    let act3 = Act3 {
        offset: out.len() as u64,
        table_length: length
            .try_into()
            .map_err(|_| Error::unsupported("the font has more tables than `act3` can map"))?,
        comp_font_size: (out.len() + length)
            .try_into()
            .map_err(|_| Error::unsupported("a font cannot be longer than 4 GiB"))?,
        uncomp_font_size: order.last().map_or(0, |&index| records[index].range().end.next_multiple_of(4) as u32),
        glyf: glyf_tables().map(|record| record.offset).min().unwrap_or(0)
            ..glyf_tables().map(|record| record.range().end as u32).max().unwrap_or(0),
        entries,
    };
    let table = act3.to_bytes();
    for record in records.iter_mut().filter(|record| record.tag == tags::ACT3) {
        (record.checksum, record.offset, record.length) =
            (crate::font::sfnt::checksum(&table), out.len() as u32, length as u32);
    }
    out[..assembly.header_length()].copy_from_slice(&assembly.header(&records));
    out.extend(table);
    Ok(out)
}
