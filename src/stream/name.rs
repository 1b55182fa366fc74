//! `fontName` (5.2.3), whose encoding the standard leaves open.

use bytes::BufMut;

use crate::reader::Reader;
use crate::{Error, Result};

/// How a name was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NameForm {
    Utf8,
    /// UTF-8 with a byte-order mark or a NUL.
    Decorated,
    Utf16,
    /// Not Unicode; what could not be decoded became U+FFFD.
    Invalid,
}

/// Reads `fontNameLength` and `fontName`.
pub(super) fn read(reader: &mut Reader) -> Result<(String, NameForm)> {
    let raw = reader.counted("fontNameLength")?;
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = rest.as_chunks::<2>();
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        let sound = matches!(odd, [] | [0]) && String::from_utf16(&units).is_ok();
        (String::from_utf16_lossy(&units), if sound { NameForm::Utf16 } else { NameForm::Invalid })
    };
    // UTF-16 without a mark shows by the zero bytes among its letters.
    let inner = &raw[..raw.iter().rposition(|&byte| byte != 0).unwrap_or(0)];
    let zeros = |side| inner.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let is_wide = raw.len() % 2 == 0 && 4 * zeros(0).max(zeros(1)) >= inner.len();
    let (text, form) = match raw {
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        _ if zeros(0) > zeros(1) && is_wide => utf16(raw, u16::from_be_bytes),
        _ if zeros(0) < zeros(1) && is_wide => utf16(raw, u16::from_le_bytes),
        _ if str::from_utf8(raw).is_err() => (String::from_utf8_lossy(raw).into(), NameForm::Invalid),
        _ => (String::from_utf8_lossy(raw).into(), NameForm::Utf8),
    };
    let name = undecorated(&text);
    let decorated = form == NameForm::Utf8 && (name.len() < text.len() || name.contains('\0'));
    Ok((name.to_owned(), if decorated { NameForm::Decorated } else { form }))
}

fn undecorated(name: &str) -> &str {
    name.trim_start_matches('\u{FEFF}').trim_end_matches('\0')
}

/// Writes `fontNameLength` and `fontName`: UTF-8, counted in bytes.
pub(super) fn write(name: &str, out: &mut Vec<u8>) -> Result<()> {
    let length = u8::try_from(name.len()).map_err(|_| {
        Error::invalid(format!(
            "the fontName takes {} bytes of UTF-8, and at most 255 fit; give a shorter one",
            name.len()
        ))
    })?;
    let field = [&[length], name.as_bytes()].concat();
    if read(&mut Reader::new(&field, 0, "the name"))?.0 != name {
        return Err(Error::invalid("the fontName has a NUL or a byte-order mark, and would be read as another name"));
    }
    out.put_slice(&field);
    Ok(())
}

/// The form in which names are compared when case is ignored.
pub(crate) fn fold(name: &str) -> String {
    name.trim().to_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_each_encoding() {
        let cases: [(&[u8], &str, NameForm); 7] = [
            (b"\x03A\xC3\xA9", "Aé", NameForm::Utf8),
            (b"\x02A\0", "A", NameForm::Decorated),
            (b"\x08\xFE\xFF\0A\0\xE9\0\0", "Aé", NameForm::Utf16),
            (b"\x04\xFF\xFEA\0", "A", NameForm::Utf16),
            (b"\x04\0A\0\xE9", "Aé", NameForm::Utf16),
            (b"\x04A\0B\0", "AB", NameForm::Utf16),
            (b"\x02A\xE9", "A\u{FFFD}", NameForm::Invalid),
        ];
        for (bytes, name, form) in cases {
            assert_eq!(read(&mut Reader::new(bytes, 0, "the unit")).unwrap(), (name.to_owned(), form));
        }
    }

    #[test]
    fn length_counts_bytes() {
        assert!(write(&"字".repeat(85), &mut Vec::new()).is_ok());
        assert!(write(&"字".repeat(86), &mut Vec::new()).is_err());
    }
}
