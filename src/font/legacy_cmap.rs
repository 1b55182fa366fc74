//! Gives a symbol or legacy font the Unicode `cmap` that clause 3 requires.

use encoding_rs::Encoding;
use read_fonts::tables::cmap::CmapSubtable;

use super::cmap::{self, Charmap};
use super::{Font, GlyphId, tags};
use crate::{Error, Result};

const SYMBOL: (u16, u16) = (3, 0);

impl Font {
    /// Returns the name of the encoding that it converted, if it had to.
    pub(crate) fn ensure_unicode_cmap(&mut self) -> Result<Option<&'static str>> {
        if cmap::has_unicode(self) {
            return Ok(None);
        }
        let (table, count) = (self.require(tags::CMAP)?, self.glyph_count());
        let codes = |key| {
            cmap::subtable(table, &[key]).map(|subtable| match &subtable {
                CmapSubtable::Format2(format2) => high_byte_mappings(format2.offset_data().as_bytes(), count),
                other => cmap::mappings(other, count),
            })
        };
        let legacy = [
            ((3, 2), encoding_rs::SHIFT_JIS),
            ((3, 3), encoding_rs::GBK),
            ((3, 4), encoding_rs::BIG5),
            ((3, 5), encoding_rs::EUC_KR),
            ((1, 0), encoding_rs::MACINTOSH),
        ];
        let (name, glyphs) = match codes(SYMBOL) {
            // Windows finds a symbol at U+F0xx under the byte xx too.
            Some(codes) => {
                let aliases =
                    codes.iter().filter(|(code, _)| code >> 8 == 0xF0).map(|&(code, glyph)| (code & 0xFF, glyph));
                (
                    "symbol",
                    aliases
                        .chain(codes.iter().copied())
                        .filter_map(|(code, glyph)| Some((char::from_u32(code)?, glyph)))
                        .collect(),
                )
            }
            None => {
                let found = legacy.into_iter().find_map(|(key, encoding)| Some((encoding, codes(key)?)));
                let (encoding, codes) = found.ok_or_else(|| {
                    Error::unsupported("the font has no Unicode `cmap`, and none that could be converted")
                })?;
                (
                    encoding.name(),
                    codes.into_iter().filter_map(|(code, glyph)| Some((decode(encoding, code)?, glyph))).collect(),
                )
            }
        };
        self.insert(tags::CMAP, Charmap { glyphs, ..Charmap::default() }.to_bytes());
        self.remove(tags::DSIG);
        Ok(Some(name))
    }
}

fn decode(encoding: &'static Encoding, code: u32) -> Option<char> {
    let bytes = u16::try_from(code).ok()?.to_be_bytes();
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[usize::from(code < 256)..])?;
    text.parse().ok()
}

/// Format 2, which `read-fonts` does not map.
fn high_byte_mappings(data: &[u8], count: usize) -> Vec<(u32, GlyphId)> {
    const KEYS: usize = 6;
    const SUB_HEADERS: usize = KEYS + 512;
    let word = |at: usize| data.get(at..)?.first_chunk().map(|&bytes| u16::from_be_bytes(bytes));
    let glyph = |code: u16| {
        let [high, low] = code.to_be_bytes().map(usize::from);
        let key = word(KEYS + 2 * if high == 0 { low } else { high }).filter(|&key| (key == 0) == (high == 0))?;
        let header = SUB_HEADERS + usize::from(key);
        let index = low
            .checked_sub(word(header)?.into())
            .filter(|&index| word(header + 2).is_some_and(|entries| index < entries.into()))?;
        let glyph = word(header + 6 + usize::from(word(header + 6)?) + 2 * index).filter(|&glyph| glyph != 0)?;
        Some(GlyphId(glyph.wrapping_add(word(header + 4)?))).filter(|glyph| glyph.index() < count)
    };
    (0..=u16::MAX).filter_map(|code| Some((code.into(), glyph(code)?))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::font::FontFile;

    fn with_cmap(words: &[u16]) -> Font {
        let mut font = FontFile::parse(dejavu::sans::regular()).unwrap().first().clone();
        font.insert(tags::CMAP, words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>());
        font
    }

    #[test]
    fn a_symbol_font_answers_to_both_ranges() {
        let mut font = with_cmap(&[0, 1, 3, 0, 0, 12, 6, 12, 0, 0xF041, 1, 5]);
        assert_eq!(font.ensure_unicode_cmap().unwrap(), Some("symbol"));
        assert_eq!(Charmap::read(&font).glyphs, [('A', GlyphId(5)), ('\u{F041}', GlyphId(5))].into());
    }

    #[test]
    fn a_shift_jis_font_gets_unicode() {
        let mut keys = [0u16; 256];
        keys[0x82] = 8;
        let (ascii, kana) = ([0x41, 1, 0, 10], [0xA0, 1, 1, 4]);
        let mut font = with_cmap(&[&[0, 1, 3, 2, 0, 12, 2, 538, 0][..], &keys, &ascii, &kana, &[5, 6]].concat());
        assert_eq!(font.ensure_unicode_cmap().unwrap(), Some("Shift_JIS"));
        assert_eq!(Charmap::read(&font).glyphs, [('A', GlyphId(5)), ('あ', GlyphId(7))].into());
    }
}
