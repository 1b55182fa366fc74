//! 3GPP timed text: a font table in the sample entry, and style runs in each sample.

use std::collections::HashMap;

use super::{FontRequest, Run, append};
use crate::Result;
use crate::isobmff::boxes::Atom;
use crate::reader::Reader;

/// What comes before the default style in the sample entry.
const BEFORE_STYLE: usize = 26;
const STYLE_RECORD: usize = 12;

#[derive(Default)]
pub struct Entry {
    /// Each ID's families.
    fonts: HashMap<u16, FontRequest>,
    default: FontRequest,
}

struct StyleRecord {
    characters: std::ops::Range<usize>,
    font: FontRequest,
}

impl Entry {
    pub fn parse(atom: &Atom) -> Result<Self> {
        let mut this = Self::default();
        if let Some(ftab) = atom.children_after(BEFORE_STYLE + STYLE_RECORD)?.get(b"ftab") {
            let mut reader = ftab.reader();
            for _ in 0..reader.u16("entry-count")? {
                let (id, names) = (reader.u16("font-ID")?, decode(reader.counted("font-name-length")?));
                this.fonts.insert(id, FontRequest { families: super::css::families(&names), ..FontRequest::default() });
            }
        }
        this.default = this.style_record(&mut atom.reader().jump(BEFORE_STYLE, "default style")?)?.font;
        Ok(this)
    }

    fn style_record(&self, reader: &mut Reader) -> Result<StyleRecord> {
        let characters = reader.u16("startChar")?.into()..reader.u16("endChar")?.into();
        let mut font = self.fonts.get(&reader.u16("font-ID")?).unwrap_or(&self.default).clone();
        let flags = reader.u8("face-style-flags")?;
        font.set_bold(flags & 1 != 0);
        font.style.italic = flags & 2 != 0;
        reader.take(5, "size and colour")?;
        Ok(StyleRecord { characters, font })
    }

    /// The sample is given as a box without a header.
    pub fn runs(&self, sample: &Atom) -> Result<Vec<Run>> {
        if sample.payload.is_empty() {
            return Ok(Vec::new());
        }
        let mut reader = Reader::new(&sample.payload, sample.header.payload_offset(), "the sample");
        let length = reader.u16("text-length")?;
        let text = decode(reader.records(length.into(), 1, "text-length")?);
        let mut records = Vec::new();
        for styl in sample.children_after(reader.position())?.all(b"styl") {
            let mut reader = styl.reader();
            (0..reader.u16("entry-count")?)
                .try_for_each(|_| self.style_record(&mut reader).map(|record| records.push(record)))?;
        }
        records.sort_by_key(|record| record.characters.start);
        let mut runs = Vec::new();
        for (index, character) in text.chars().enumerate() {
            let record = records[..records.partition_point(|record| record.characters.start <= index)]
                .last()
                .filter(|record| record.characters.contains(&index));
            append(&mut runs, character.encode_utf8(&mut [0; 4]), record.map_or(&self.default, |record| &record.font));
        }
        Ok(runs)
    }
}

/// UTF-8, or UTF-16 with a byte-order mark. QuickTime's older text is Mac Roman.
fn decode(bytes: &[u8]) -> String {
    let encoding = if str::from_utf8(bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::MACINTOSH };
    encoding.decode(bytes).0.trim_end_matches('\0').to_owned()
}
