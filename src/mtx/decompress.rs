//! Decodes a whole MTX font.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::ops::Range;

use bytes::Bytes;

use super::ctf::Decoder;
use super::face::Glyphs;
use super::{MtxFont, overlap};
use crate::font::sfnt::{self, Assembly};
use crate::font::{Font, FontFile, GlyphId, glyf, maxp, tags};
use crate::limits::Limit;
use crate::reader::be_uint;
use crate::{Error, Result, parallel};

/// The CTF bytes in one job: enough to be worth a thread, and few enough to stay in the cache.
const BATCH: usize = 96 << 10;

/// A run of TrueType records, each at an even offset.
#[derive(Clone, Default)]
struct Records {
    parts: Vec<Bytes>,
    /// Where each record ends.
    ends: Vec<usize>,
    longest_rebuilt: u16,
}

impl MtxFont {
    /// The font or collection with all tables decoded, and new checksums.
    pub fn decompress(&self) -> Result<FontFile> {
        FontFile::from_sfnt(self.assemble()?.build()?).map_err(Error::without_offset)
    }

    /// Writes what [`Self::decompress`] gives, without another copy of it in memory. Returns its length.
    pub fn decompress_to(&self, mut out: impl Write) -> Result<u64> {
        let pieces = self.assemble()?.pieces()?;
        pieces.iter().try_for_each(|piece| out.write_all(piece))?;
        Ok(pieces.iter().map(|piece| piece.len() as u64).sum())
    }

    fn assemble(&self) -> Result<Assembly> {
        let faces: Vec<_> = (0..self.face_count()).map(|index| self.face(index)).collect::<Result<_>>()?;
        let is_rebuilt = |tag, has_glyf: bool| has_glyf && [tags::GLYF, tags::LOCA, overlap::TAG].contains(&tag);
        let plain = |face: &super::MtxFace<'_>| {
            let has_glyf = face.table_length(tags::GLYF).is_some();
            face.records().filter(move |record| !is_rebuilt(record.tag, has_glyf)).copied().collect::<Vec<_>>()
        };
        let distinct: BTreeMap<_, _> =
            faces.iter().flat_map(plain).map(|record| ((record.offset, record.length), record)).collect();
        let mut total: u64 = distinct.values().map(|record| u64::from(record.length)).sum();
        self.limits.check(Limit::FontBytes, "the decoded font's size", total)?;
        let tables =
            parallel::try_map(distinct.into_iter().collect(), |(key, record)| Ok((key, self.table(&record)?)))?;
        let (tables, mut rebuilt) = (tables.into_iter().collect::<HashMap<_, _>>(), Vec::<(&Glyphs, Records)>::new());
        let mut fonts = Vec::new();
        for (face, directory) in faces.iter().zip(&self.directories) {
            let own = plain(face)
                .into_iter()
                .rev()
                .map(|record| (record.tag, tables[&(record.offset, record.length)].clone()));
            let mut font = Font::from_tables(directory.version, own.collect());
            if face.table_length(tags::GLYF).is_some() {
                let glyphs = face.glyphs()?;
                if !rebuilt.iter().any(|(known, _)| *known == glyphs) {
                    total += glyphs.glyf.len() as u64;
                    self.limits.check(Limit::FontBytes, "the decoded font's size", total)?;
                    rebuilt.push((glyphs, self.decode_glyphs(glyphs)?));
                }
                let index = rebuilt.iter().position(|(known, _)| *known == glyphs).unwrap_or_default();
                install(&mut font, index, &rebuilt[index].1)?;
            }
            font.check_essentials().map_err(|error| error.at(directory.offset))?;
            fonts.push(font);
        }
        let mut assembly = Assembly::new(&fonts, sfnt::is_collection(&self.file));
        for table in assembly.tables.iter_mut().filter(|table| table.tag == tags::GLYF) {
            table.parts = std::mem::take(&mut rebuilt[be_uint(&table.parts[0]) as usize].1.parts);
        }
        let size = assembly.tables.iter().flat_map(|table| &table.parts).map(|part| part.len() as u64).sum();
        self.limits.check(Limit::FontBytes, "the decoded font's size", size)?;
        Ok(assembly)
    }

    fn decode_glyphs(&self, glyphs: &Glyphs) -> Result<Records> {
        let offsets = glyphs.offsets(self)?;
        let (mut batches, mut first) = (Vec::new(), 0);
        while first < glyphs.count {
            let end =
                offsets.partition_point(|&offset| offset <= offsets[first] + BATCH).clamp(first + 2, glyphs.count + 1)
                    - 1;
            batches.push(first..end);
            first = end;
        }
        let parts = parallel::try_map(batches, |ids| self.decode_batch(glyphs, &offsets, ids))?;
        let mut whole = Records::default();
        for part in parts {
            let start = whole.ends.last().copied().unwrap_or(0);
            whole.ends.extend(part.ends.iter().map(|end| start + end));
            whole.longest_rebuilt = whole.longest_rebuilt.max(part.longest_rebuilt);
            whole.parts.extend(part.parts);
        }
        // Sanitizers refuse an empty table.
        whole.parts.extend(whole.ends.last().is_none_or(|&end| end == 0).then_some(Bytes::from_static(&[0])));
        Ok(whole)
    }

    fn decode_batch(&self, glyphs: &Glyphs, offsets: &[usize], ids: Range<usize>) -> Result<Records> {
        let (origin, mut scratch, mut decoder) = (offsets[ids.start], Vec::new(), Decoder::default());
        let ctf = self.read(glyphs.glyf.start + origin..glyphs.glyf.start + offsets[ids.end], &mut scratch)?;
        let (mut data, mut ends) = (Vec::with_capacity(ctf.len() * 3 / 2), Vec::with_capacity(ids.len()));
        for id in ids {
            let record = &ctf[offsets[id] - origin..offsets[id + 1] - origin];
            glyphs.decode(self, &mut decoder, GlyphId(id as u16), offsets[id], record, &mut data)?;
            data.resize(data.len().next_multiple_of(2), 0);
            ends.push(data.len());
        }
        // The padding goes to the last glyph that has a record; an empty one must stay empty.
        let (length, padded) = (data.len(), data.len().next_multiple_of(4));
        data.resize(padded, 0);
        ends.iter_mut().rev().take_while(|end| **end == length).for_each(|end| *end = padded);
        Ok(Records { parts: vec![data.into()], ends, longest_rebuilt: decoder.longest_rebuilt })
    }
}

/// Until the file is laid out, `glyf` holds only `index`, which spares a copy of its parts.
fn install(font: &mut Font, index: usize, records: &Records) -> Result<()> {
    glyf::install(font, index.to_be_bytes().to_vec(), &[&[0], &records.ends[..]].concat())?;
    match font.field(tags::MAXP, maxp::MAX_SIZE_OF_INSTRUCTIONS) {
        Ok(declared) => {
            font.set_field(tags::MAXP, maxp::MAX_SIZE_OF_INSTRUCTIONS, declared.max(records.longest_rebuilt))
        }
        Err(_) => Ok(()),
    }
}
