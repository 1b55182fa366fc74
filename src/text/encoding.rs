//! From a file's bytes to text with `\n` for every line end.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{EUC_JP, Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE};

use crate::{Error, Remark, Result};

pub struct Decoded {
    pub text: String,
    pub remarks: Vec<Remark>,
}

pub fn decode(data: &[u8], label: Option<&str>) -> Result<Decoded> {
    let mut remarks = Vec::new();
    let given = label.map(|label| by_label(label).ok_or_else(|| Error::invalid(format!("{label:?} is no known encoding; try utf-8, utf-16le, shift_jis, euc-jp, gbk, big5, euc-kr or windows-1252"))));
    let text = match (utf32(data), given.transpose()?) {
        (Some(text), _) => text,
        (None, given) => {
            // A byte-order mark wins, since one `--encoding` may serve several files, unless the content belies it.
            let is_belied = |rest: &&[u8]| given.is_some() && str::from_utf8(rest).is_err();
            let data = data.strip_prefix("\u{FEFF}".as_bytes()).filter(is_belied).unwrap_or(data);
            let encoding = Encoding::for_bom(data)
                .map(|(encoding, _)| encoding)
                .or(given)
                .or_else(|| crate::xml::declared_encoding(data, by_label))
                .unwrap_or_else(|| {
                    let guess = guess(data);
                    remarks.extend((guess != UTF_8).then(|| {
                        Remark::note(format!("guessed the encoding {}; --encoding overrides that", guess.name()))
                    }));
                    guess
                });
            let (text, had_errors) = encoding.decode_with_bom_removal(data);
            if let Some(at) = text.find('\u{FFFD}').filter(|_| had_errors) {
                let line = text[..at].matches('\n').count() + 1;
                remarks.push(Remark::warning(format!(
                    "line {line}: bytes that are not {} were left out; pass --encoding if that is the wrong one",
                    encoding.name()
                )));
            }
            if had_errors { text.replace('\u{FFFD}', "") } else { text.into_owned() }
        }
    };
    // Joined files have marks in the middle, and old editors end a file with Ctrl-Z or padding.
    let mut text = text.trim_end_matches(['\0', '\u{1A}']).replace('\u{FEFF}', "");
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    let text = if text.contains('\n') { text } else { text.replace(['\u{85}', '\u{2028}', '\u{2029}'], "\n") };
    let controls = text.bytes().filter(is_binary).count();
    if controls > 1 && controls > text.len() / 100 {
        return Err(Error::malformed("not a subtitle or text file: it holds binary data"));
    }
    Ok(Decoded { text, remarks })
}

/// The web's labels, and the code page numbers that it lacks.
fn by_label(label: &str) -> Option<&'static Encoding> {
    let label = label.trim().to_ascii_lowercase().replace('_', "-");
    let alias = match label.trim_start_matches("cp").trim_start_matches("windows-") {
        "932" => "shift-jis",
        "936" => "gbk",
        "949" | "euckr" => "euc-kr",
        "950" => "big5",
        "874" => "windows-874",
        "eucjp" => "euc-jp",
        "latin-1" => "latin1",
        "utf16" | "utf-16-le" | "utf16le" => "utf-16le",
        "utf-16-be" | "utf16be" => "utf-16be",
        "utf-8-sig" => "utf-8",
        _ => &label,
    };
    Encoding::for_label_no_replacement(alias.as_bytes())
}

fn utf32(data: &[u8]) -> Option<String> {
    let unit = match data.first_chunk()? {
        [0xFF, 0xFE, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xFE, 0xFF] => u32::from_be_bytes,
        _ => return None,
    };
    data.as_chunks().0.iter().map(|&bytes| char::from_u32(unit(bytes))).collect()
}

fn is_binary(byte: &u8) -> bool {
    matches!(byte, 0..=8 | 14..=26 | 28..=31)
}

/// UTF-16 without a mark: bytes that no other text has, and in one byte order hardly a character that is not in common use.
fn unmarked_utf16(data: &[u8]) -> Option<&'static Encoding> {
    let content = &data[..data.iter().rposition(|&byte| !matches!(byte, 0 | 0x1A))? + 1];
    let pairs = data[..content.len().next_multiple_of(2).min(data.len())].as_chunks::<2>().0;
    let odd_bytes = pairs.as_flattened().iter().filter(|byte| is_binary(byte)).count();
    if odd_bytes <= pairs.len() / 100 || odd_bytes == 1 && str::from_utf8(data).is_ok() {
        return None;
    }
    // Swapped letters are often ideographs, so those weigh less.
    let weight = |unit: u16| match unit {
        0x9..=0xD
        | 0x20..=0x7E
        | 0xA0..=0x10FF
        | 0x1E00..=0x1FFF
        | 0x2010..=0x27FF
        | 0x3000..=0x30FF
        | 0xFF00..=0xFFEF => 2,
        0x4E00..=0x9FFF | 0xAC00..=0xDFFF | 0xFB00..=0xFEFF => 1,
        _ => -20,
    };
    let score = |unit: fn([u8; 2]) -> u16| pairs.iter().map(|&pair| weight(unit(pair))).sum::<i64>();
    let (big, little) = (score(u16::from_be_bytes), score(u16::from_le_bytes));
    (2 * big.max(little) > pairs.len() as i64).then_some(if big > little { UTF_16BE } else { UTF_16LE })
}

fn guess(data: &[u8]) -> &'static Encoding {
    if let Some(encoding) = unmarked_utf16(data) {
        return encoding;
    }
    // A few bad bytes among many good sequences are damage, and no other encoding.
    let (good, bad) = data.utf8_chunks().fold((0, 0), |(good, bad), chunk| {
        (good + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), bad + usize::from(!chunk.invalid().is_empty()))
    });
    if good >= 8 * bad && !data.windows(2).any(|pair| pair == b"\x1B$") {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
    // A file that is cut inside a character must not rule out its own encoding.
    detector.feed(data, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // The detector takes short Japanese text for a code page; kana give it away.
    let is_japanese = |encoding: &&'static Encoding| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(data).unwrap_or_default();
        let kana = text.chars().filter(|c| ('ぁ'..='ヺ').contains(c)).count();
        kana > 1 && 4 * kana >= text.chars().filter(|c| !c.is_ascii()).count()
    };
    [SHIFT_JIS, EUC_JP].into_iter().filter(|_| guess.is_single_byte()).find(is_japanese).unwrap_or(guess)
}
