//! The `name` table.

use bytes::BufMut;
use encoding_rs::Encoding;
use read_fonts::tables::name::Name;
use read_fonts::{FontData, FontRead};

use super::{Font, tags};
use crate::stream::name::fold;
use crate::{Error, Result};

pub const FAMILY: u16 = 1;
pub const SUBFAMILY: u16 = 2;
pub const FULL: u16 = 4;
pub const POSTSCRIPT: u16 = 6;
pub const TYPOGRAPHIC_FAMILY: u16 = 16;
/// The names that identify a face.
pub const MATCHED: [u16; 4] = [FAMILY, FULL, POSTSCRIPT, TYPOGRAPHIC_FAMILY];

const MACINTOSH: u16 = 1;
const WINDOWS: u16 = 3;
const US_ENGLISH: u16 = 0x409;

/// The fields are in the table's sort order.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Record<'a> {
    pub platform: u16,
    encoding: u16,
    language: u16,
    pub id: u16,
    bytes: &'a [u8],
}

impl Record<'_> {
    fn text(&self) -> Option<String> {
        let decode = |encoding: &'static Encoding, bytes: &[u8]| {
            encoding.decode_without_bom_handling(bytes).0.trim_end_matches('\0').trim().to_owned()
        };
        // Legacy Windows names put each byte or byte pair into a 16-bit unit.
        let packed =
            |encoding| decode(encoding, &self.bytes.iter().copied().filter(|&byte| byte != 0).collect::<Vec<_>>());
        let text = match (self.platform, self.encoding) {
            (0, _) | (WINDOWS, 0..=2 | 10) => decode(encoding_rs::UTF_16BE, self.bytes),
            (WINDOWS, 3) | (MACINTOSH, 25) => packed(encoding_rs::GBK),
            (WINDOWS, 4) | (MACINTOSH, 2) => packed(encoding_rs::BIG5),
            (WINDOWS, 5) | (MACINTOSH, 3) => packed(encoding_rs::EUC_KR),
            (MACINTOSH, 0) => packed(encoding_rs::MACINTOSH),
            (MACINTOSH, 1) => packed(encoding_rs::SHIFT_JIS),
            _ => return None,
        };
        Some(text).filter(|text| !text.is_empty())
    }

    pub fn is_unicode(&self) -> bool {
        matches!((self.platform, self.encoding), (0, _) | (WINDOWS, 0 | 1 | 10))
    }

    pub fn is_english(&self) -> bool {
        self.language == if self.platform == WINDOWS { US_ENGLISH } else { 0 }
    }
}

/// The records that can be read.
pub fn records(font: &Font) -> Vec<Record<'_>> {
    let Some(table) = font.table(tags::NAME).and_then(|data| Name::read(FontData::new(data)).ok()) else {
        return Vec::new();
    };
    let strings = table.string_data().as_bytes();
    let records = table.name_record().iter().filter_map(|record| {
        let bytes = strings.get(record.string_offset().to_u32() as usize..)?.get(..record.length().into())?;
        Some(Record {
            platform: record.platform_id(),
            encoding: record.encoding_id(),
            language: record.language_id(),
            id: record.name_id().to_u16(),
            bytes,
        })
    });
    records.collect()
}

/// English if there is one, and Windows's rather than another platform's.
pub fn preferred(font: &Font, id: u16) -> Option<String> {
    let mut records: Vec<Record> = records(font).into_iter().filter(|record| record.id == id).collect();
    records.sort_by_key(|record| (!record.is_english(), record.platform != WINDOWS));
    records.iter().find_map(Record::text)
}

/// The names with these IDs, in every language.
pub fn all(font: &Font, ids: &[u16]) -> Vec<String> {
    // No name that people type is longer, and so a hostile table cannot repeat a long one.
    const LONGEST: usize = 1024;
    records(font)
        .iter()
        .filter(|record| ids.contains(&record.id) && record.bytes.len() <= LONGEST)
        .filter_map(Record::text)
        .collect()
}

/// Whether a renderer would find the face under `name`. libass knows no typographic families.
pub fn answers_to(font: &Font, name: &str) -> bool {
    let name = fold(name);
    all(font, &[FAMILY, FULL, POSTSCRIPT]).iter().any(|own| fold(own) == name)
}

/// Makes `name` the face's family and full name, as `fontName` demands (5.2.3).
pub fn rename(font: &mut Font, name: &str) -> Result<()> {
    const OTHER_FAMILY_NAMES: [u16; 4] = [17, 18, 21, 22];
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
    let mut postscript: String =
        name.chars().filter(|c| c.is_ascii_graphic() && !"[](){}<>/%".contains(*c)).take(50).collect();
    if !name.is_ascii() || postscript.is_empty() {
        postscript += &format!("Font{:08X}", super::sfnt::checksum(name.as_bytes()));
    }
    let (full, postscript, regular) = (utf16(name), utf16(&postscript), utf16("Regular"));
    let mut kept = records(font);
    kept.retain(|record| !MATCHED.contains(&record.id) && !OTHER_FAMILY_NAMES.contains(&record.id));
    let lacks_subfamily = !kept.iter().any(|record| record.id == SUBFAMILY && record.platform == WINDOWS);
    let new = [(FAMILY, &full), (FULL, &full), (POSTSCRIPT, &postscript)]
        .into_iter()
        .chain(lacks_subfamily.then_some((SUBFAMILY, &regular)));
    kept.extend(new.map(|(id, bytes)| Record { platform: WINDOWS, encoding: 1, language: US_ENGLISH, id, bytes }));
    let table = write(kept)?;
    font.insert(tags::NAME, table);
    font.remove(tags::DSIG);
    Ok(())
}

/// A version 0 table, which has no room for records in tagged languages.
pub fn write(mut records: Vec<Record>) -> Result<Vec<u8>> {
    const FIRST_TAGGED_LANGUAGE: u16 = 0x8000;
    let narrow = |value: usize| {
        u16::try_from(value).map_err(|_| Error::unsupported("the font's names do not fit in a `name` table"))
    };
    records.retain(|record| record.language < FIRST_TAGGED_LANGUAGE);
    records.sort();
    let (mut out, mut strings, mut offsets) = (vec![0, 0], Vec::new(), std::collections::HashMap::new());
    out.put_u16(narrow(records.len())?);
    out.put_u16(narrow(6 + 12 * records.len())?);
    for record in &records {
        let offset = *offsets.entry(record.bytes).or_insert_with(|| {
            strings.extend(record.bytes);
            strings.len() - record.bytes.len()
        });
        let fields = [
            record.platform,
            record.encoding,
            record.language,
            record.id,
            narrow(record.bytes.len())?,
            narrow(offset)?,
        ];
        out.extend(fields.into_iter().flat_map(u16::to_be_bytes));
    }
    Ok([out, strings].concat())
}
