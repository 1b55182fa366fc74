//! From a file's bytes to text with `\n` for every line end.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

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
            // A byte-order mark is beyond doubt, and one `--encoding` may serve several files.
            let encoding = Encoding::for_bom(data)
                .map(|(encoding, _)| encoding)
                .or(given)
                .or_else(|| declared(data))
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
    let text = text
        .trim_end_matches(['\0', '\u{1A}'])
        .replace('\u{FEFF}', "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let controls = text.bytes().filter(|byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).count();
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

/// What an XML declaration says. A file that was saved again as UTF-8 often keeps a stale one.
fn declared(data: &[u8]) -> Option<&'static Encoding> {
    let declaration =
        data.strip_prefix(b"<?xml").filter(|_| str::from_utf8(data).is_err())?.split(|&byte| byte == b'>').next()?;
    let label = str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    by_label(label).filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
}

fn guess(data: &[u8]) -> &'static Encoding {
    // Digits and line ends have a zero high byte in UTF-16.
    let content = &data
        [..data.iter().rposition(|&byte| byte != 0).map_or(0, |last| (last + 1).next_multiple_of(2).min(data.len()))];
    let pairs = content.as_chunks::<2>().0;
    let zeros = |side: usize| {
        pairs.iter().filter(|pair| pair[side] == 0 && matches!(pair[1 - side], b'\n' | b'\r' | b' '..=b'~')).count()
    };
    let (big, little) = (zeros(0), zeros(1));
    if big.max(little) > pairs.len() / 100
        && big.max(little) > 2 * big.min(little)
        && (big.max(little) > 1 || str::from_utf8(data).is_err())
    {
        return if big > little { UTF_16BE } else { UTF_16LE };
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
    detector.guess(None, Utf8Detection::Deny)
}
