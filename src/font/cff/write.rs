//! Puts a table together.

use bytes::BufMut;

use super::dict::{Dict, op};
use super::{Cff, FontDict, index};
use crate::{Error, Result};

impl Cff {
    /// The CharStrings come last, where Incremental Font Transfer needs them.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        if self.font_dicts.len() > if self.is_cff2 { 65_535 } else { 256 } {
            return Err(Error::unsupported("the font would need more font DICTs than CFF allows"));
        }
        // Offsets have a fixed width, so a first pass gives the length of what precedes the data.
        let start = self.head(&self.body(0).0).len();
        let (top, body) = self.body(start);
        Ok([self.head(&top), body, index::write(&self.charstrings, self.is_cff2)].concat())
    }

    /// Where the CharStrings start in a table that [`Self::to_bytes`] wrote.
    #[cfg(feature = "ift")]
    pub fn charstrings_offset(font: &crate::font::Font) -> Result<u32> {
        let cff = Self::of(font)?;
        Ok((font.require(cff.tag())?.len() - index::write(&cff.charstrings, cff.is_cff2).len()) as u32)
    }

    fn head(&self, top: &Dict) -> Vec<u8> {
        let (top, subrs) = (top.to_bytes(), index::write(&self.global_subrs, self.is_cff2));
        match self.is_cff2 {
            true => [&[2, 0, 5][..], &(top.len() as u16).to_be_bytes(), &top, &subrs].concat(),
            false => [
                vec![1, 0, 4, 4],
                index::write(&[&self.name], false),
                index::write(&[top], false),
                index::write(&self.strings, false),
                subrs,
            ]
            .concat(),
        }
    }

    /// The Top DICT, and what it points to from `start` on.
    fn body(&self, start: usize) -> (Dict, Vec<u8>) {
        let (mut top, mut body) = (self.top.clone(), Vec::new());
        let mut place = |data: &[u8]| {
            body.extend(data);
            start + body.len() - data.len()
        };
        if let Some(store) = &self.variation_store {
            top.set_offsets(op::VSTORE, &[place(&[&(store.len() as u16).to_be_bytes()[..], store].concat())]);
        }
        if !self.is_cff2 {
            top.set_offsets(op::CHARSET, &[place(&self.charset_bytes())]);
        }
        if self.is_cid_keyed() && (!self.is_cff2 || self.font_dicts.len() > 1) {
            top.set_offsets(op::FD_SELECT, &[place(&self.fd_select_bytes())]);
        }
        let mut font_dicts = Vec::new();
        for FontDict { dict, private, subrs } in &self.font_dicts {
            let (mut dict, mut private, mut local) = (dict.clone(), private.clone(), Vec::new());
            if !subrs.is_empty() {
                private.set_offsets(op::SUBRS, &[0]);
                private.set_offsets(op::SUBRS, &[private.to_bytes().len()]);
                local = index::write(subrs, self.is_cff2);
            }
            let private = private.to_bytes();
            let owner = if self.is_cid_keyed() { &mut dict } else { &mut top };
            owner.set_offsets(op::PRIVATE, &[private.len(), place(&[private, local].concat())]);
            font_dicts.push(dict.to_bytes());
        }
        if self.is_cid_keyed() {
            top.set_offsets(op::FD_ARRAY, &[place(&index::write(&font_dicts, self.is_cff2))]);
        }
        top.set_offsets(op::CHARSTRINGS, &[place(&[])]);
        (top, body)
    }

    /// The shortest of the three formats.
    fn charset_bytes(&self) -> Vec<u8> {
        let runs = self.charset[1..].chunk_by(|&a, &b| a.checked_add(1) == Some(b));
        let in_format = |format: u8| {
            let mut out = vec![format];
            for range in runs.clone().flat_map(|run| run.chunks(1 << (8 * format))) {
                out.put_u16(range[0]);
                out.put_uint(range.len() as u64 - 1, format.into());
            }
            out
        };
        (0..3).map(in_format).min_by_key(Vec::len).unwrap_or_default()
    }

    fn fd_select_bytes(&self) -> Vec<u8> {
        let (format, glyph_width, index_width) = if self.font_dicts.len() > 256 { (4, 4, 2) } else { (3, 2, 1) };
        let (runs, mut out, mut first) = (self.fd_select.chunk_by(PartialEq::eq), vec![format], 0);
        out.put_uint(runs.clone().count() as u64, glyph_width);
        for run in runs {
            out.put_uint(first, glyph_width);
            out.put_uint(run[0].into(), index_width);
            first += run.len() as u64;
        }
        out.put_uint(first, glyph_width);
        out
    }
}
