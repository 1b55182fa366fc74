//! Writes a format 2 patch map.

use std::collections::BTreeSet;

use bytes::BufMut;
use read_fonts::collections::IntSet;

use super::CompatibilityId;
use crate::Tag;
use crate::font::Outlines;

const PARTIALLY_INVALIDATING: u8 = 2;
const GLYPH_KEYED: u8 = 3;
/// The URL template's opcode for an entry's ID in base 32.
const INSERT_ID: u8 = 128;
const HAS_FEATURES: u8 = 0x01;
/// Code points as a sparse bit set after a 24-bit bias.
const HAS_BIASED_CODE_POINTS: u8 = 0x30;

pub struct PatchMap {
    pub id: CompatibilityId,
    patch_format: u8,
    prefix: String,
    suffix: &'static str,
    count: u32,
    entries: Vec<u8>,
}

impl PatchMap {
    fn new(id: CompatibilityId, patch_format: u8, suffix: &'static str) -> Self {
        Self {
            id,
            patch_format,
            prefix: format!("{}-{}-", hex::encode(&id[..4]), id[15]),
            suffix,
            count: 0,
            entries: Vec::new(),
        }
    }

    pub fn glyph_keyed(id: CompatibilityId) -> Self {
        Self::new(id, GLYPH_KEYED, ".ift_gk")
    }

    /// Its patches leave the glyph-keyed map valid.
    pub fn table_keyed(id: CompatibilityId) -> Self {
        Self::new(id, PARTIALLY_INVALIDATING, ".ift_tk")
    }

    /// Adds an entry, and returns the URL of its patch. Entries count from 1.
    pub fn add(&mut self, characters: &BTreeSet<char>, features: &[Tag]) -> String {
        self.entries.put_u8(
            u8::from(!features.is_empty()) * HAS_FEATURES + u8::from(!characters.is_empty()) * HAS_BIASED_CODE_POINTS,
        );
        if !features.is_empty() {
            let design_space_count = 0;
            self.entries.extend(
                [features.len() as u8]
                    .into_iter()
                    .chain(features.iter().flat_map(|tag| tag.0))
                    .chain([0, design_space_count]),
            );
        }
        if let Some(bias) = characters.first().map(|&first| u32::from(first)) {
            self.entries.put_uint(bias.into(), 3);
            self.entries.extend(
                characters
                    .iter()
                    .map(|&character| u32::from(character) - bias)
                    .collect::<IntSet<u32>>()
                    .to_sparse_bit_set(),
            );
        }
        self.count += 1;
        let id = &self.count.to_be_bytes()[self.count.leading_zeros() as usize / 8..];
        format!("{}{}{}", self.prefix, data_encoding::BASE32HEX_NOPAD.encode(id), self.suffix)
    }

    /// `charstrings` says where a CFF or CFF2 table has its CharStrings.
    pub fn to_bytes(&self, charstrings: Option<(Outlines, u32)>) -> Vec<u8> {
        const FIXED_FIELDS: usize = 35;
        let literal = |text: &str| [&[text.len() as u8], text.as_bytes()].concat();
        let template = [literal(&self.prefix), vec![INSERT_ID], literal(self.suffix)].concat();
        let offsets: Vec<u8> = charstrings.iter().flat_map(|(_, offset)| offset.to_be_bytes()).collect();
        let flags = charstrings.map_or(0, |(outlines, _)| if outlines == Outlines::Cff { 1 } else { 2 });
        let mut out = [&[2, 0, 0, 0, flags][..], &self.id, &[self.patch_format]].concat();
        out.put_uint(self.count.into(), 3);
        out.put_u32((FIXED_FIELDS + template.len() + offsets.len()) as u32);
        let no_id_strings = 0;
        out.put_u32(no_id_strings);
        out.put_u16(template.len() as u16);
        [&out[..], &template, &offsets, &self.entries].concat()
    }
}
