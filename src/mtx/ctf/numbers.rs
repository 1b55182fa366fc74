//! 255USHORT, 255SHORT and hop codes (4.2.4.2, Tables 3 and 4; 4.2.4.3.4).

use crate::reader::Reader;
use crate::{Error, Result};

const FLIP_SIGN: u8 = 250;
const HOP3: u8 = 251;
const HOP4: u8 = 252;
const WORD: u8 = 253;
const SECOND_RANGE: u8 = 254;
const FIRST_RANGE: u8 = 255;

#[inline]
pub fn read_ushort(reader: &mut Reader, field: &str) -> Result<u16> {
    match reader.u8(field)? {
        WORD => reader.u16(field),
        SECOND_RANGE => Ok(506 + u16::from(reader.u8(field)?)),
        FIRST_RANGE => Ok(253 + u16::from(reader.u8(field)?)),
        code => Ok(code.into()),
    }
}

/// How to read the value that a code starts: its bytes, and `base + factor × (the next two bytes >> shift)`.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct ShortForm {
    length: u8,
    shift: u8,
    base: i16,
    factor: i16,
}

/// The forms mix without a pattern, so a table is quicker than branches.
static SHORT_FORMS: [ShortForm; 256] = {
    let (mut forms, mut code) = ([ShortForm { length: 1, shift: 0, base: 0, factor: 0 }; 256], 0);
    while code < FLIP_SIGN {
        forms[code as usize].base = code as i16;
        code += 1;
    }
    forms[FLIP_SIGN as usize] = ShortForm { length: 2, shift: 8, base: -1, factor: -1 };
    forms[WORD as usize] = ShortForm { length: 3, shift: 0, base: 0, factor: 1 };
    forms[SECOND_RANGE as usize] = ShortForm { length: 2, shift: 8, base: 506, factor: 1 };
    forms[FIRST_RANGE as usize] = ShortForm { length: 2, shift: 8, base: 250, factor: 1 };
    forms
};

/// The four bytes at `at`, with zeros past the end.
#[inline(always)]
pub fn peek(data: &[u8], at: usize) -> [u8; 4] {
    #[cold]
    fn padded(data: &[u8], at: usize) -> [u8; 4] {
        [0, 1, 2, 3].map(|index| data.get(at + index).copied().unwrap_or(0))
    }
    data.get(at..at + 4).and_then(|bytes| bytes.try_into().ok()).unwrap_or_else(|| padded(data, at))
}

/// How many of the first bytes are below the lowest code.
#[inline(always)]
fn leading_plain(bytes: [u8; 8]) -> usize {
    const EACH: u64 = u64::MAX / 0xFF;
    let word = u64::from_le_bytes(bytes);
    // Seven bits of a code carry into the eighth when this is added.
    let codes = word & ((word & (0x7F * EACH)) + u64::from(FLIP_SIGN.wrapping_neg()) * EACH) & (0x80 * EACH);
    codes.trailing_zeros() as usize / 8
}

/// Replaces `values` with `count` of them.
pub fn read_push_data(reader: &mut Reader, count: usize, values: &mut Vec<i16>) -> Result<()> {
    let (data, mut at, mut done) = (reader.rest(), 0, 0);
    // A hop code makes five values of three bytes, which bounds what a short record can ask for.
    reader.clone().records(count as u64 / 2, 1, "half of pushCount")?;
    values.resize(count, 0);
    let fault = |at: usize, why: &str| Err(Error::malformed(why).at(reader.offset() + at as u64));
    let is_hop = |code: u8| matches!(code, HOP3 | HOP4);
    let value = |[code, high, low, _]: [u8; 4]| {
        let form = SHORT_FORMS[usize::from(code)];
        (
            form.base.wrapping_add(form.factor.wrapping_mul((u16::from_be_bytes([high, low]) >> form.shift) as i16)),
            usize::from(form.length),
        )
    };
    while done < values.len() {
        // Most values are bytes that stand for themselves, and eight at a time are taken for such.
        if let (Some(&bytes), Some(to)) = (data.get(at..).and_then(<[u8]>::first_chunk), values.get_mut(done..done + 9))
        {
            to[..8].copy_from_slice(&bytes.map(i16::from));
            let plain = leading_plain(bytes);
            (at, done) = (at + plain, done + plain);
        }
        let next = peek(data, at);
        if !is_hop(next[0]) {
            let length;
            (values[done], length) = value(next);
            (at, done) = (at + length, done + 1);
            continue;
        }
        let Some(&[repeated, _]) = values[..done].last_chunk() else {
            return fault(at, "a hop code comes before two values have been pushed");
        };
        let Some(hop) = values.get_mut(done..done + if next[0] == HOP3 { 3 } else { 5 }) else {
            return fault(at, "a hop code runs past pushCount");
        };
        (hop[0], at, done) = (repeated, at + 1, done + hop.len());
        for pair in hop[1..].as_chunks_mut().0 {
            let next = peek(data, at);
            if is_hop(next[0]) {
                return fault(at, "a hop code stands where a value belongs");
            }
            let (between, length) = value(next);
            (*pair, at) = ([between, repeated], at + length);
        }
    }
    reader.take(at, "pushData").map(drop)
}

#[cfg(feature = "author")]
pub fn write_ushort(value: u16, out: &mut Vec<u8>) {
    match value {
        0..253 => out.push(value as u8),
        253..506 => out.extend([FIRST_RANGE, (value - 253) as u8]),
        506..762 => out.extend([SECOND_RANGE, (value - 506) as u8]),
        _ => out.extend([WORD, (value >> 8) as u8, value as u8]),
    }
}

#[cfg(feature = "author")]
fn write_short(value: i16, out: &mut Vec<u8>) {
    match value {
        0..250 => out.push(value as u8),
        -256..0 => out.extend([FLIP_SIGN, (-1 - value) as u8]),
        250..506 => out.extend([FIRST_RANGE, (value - 250) as u8]),
        506..762 => out.extend([SECOND_RANGE, (value - 506) as u8]),
        _ => out.extend([WORD, (value >> 8) as u8, value as u8]),
    }
}

#[cfg(feature = "author")]
pub fn write_push_data(values: &[i16], out: &mut Vec<u8>) {
    let mut index = 0usize;

    while index < values.len() {
        let repeats = |ahead: usize| index >= 2 && values.get(index + ahead) == Some(&values[index - 2]);
        let between = [0, 2, 4].into_iter().take_while(|&ahead| repeats(ahead)).count().saturating_sub(1);
        match between {
            0 => write_short(values[index], out),
            _ => out.push(if between == 1 { HOP3 } else { HOP4 }),
        }
        (0..between).for_each(|hop| write_short(values[index + 1 + 2 * hop], out));
        index += 2 * between + 1;
    }
}

#[cfg(all(test, feature = "author"))]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8], count: usize) -> Result<Vec<i16>> {
        let mut values = Vec::new();
        read_push_data(&mut Reader::new(bytes, 0, "the glyph"), count, &mut values).map(|()| values)
    }

    fn encoded(values: &[i16]) -> Vec<u8> {
        let mut out = Vec::new();
        write_push_data(values, &mut out);
        out
    }

    #[test]
    fn table_3_ranges() {
        let cases: [(u16, &[u8]); 6] = [
            (252, &[252]),
            (253, &[255, 0]),
            (505, &[255, 252]),
            (506, &[254, 0]),
            (761, &[254, 255]),
            (762, &[253, 2, 250]),
        ];
        for (value, bytes) in cases {
            let mut out = Vec::new();
            write_ushort(value, &mut out);
            assert_eq!((&out[..], read_ushort(&mut Reader::new(bytes, 0, ""), "").unwrap()), (bytes, value));
        }
        assert_eq!(read_ushort(&mut Reader::new(&[255, 255], 0, ""), "").unwrap(), 508);
    }

    #[test]
    fn table_4_ranges() {
        let cases: [(i16, &[u8]); 8] = [
            (249, &[249]),
            (250, &[255, 0]),
            (505, &[255, 255]),
            (506, &[254, 0]),
            (762, &[253, 2, 250]),
            (-1, &[250, 0]),
            (-256, &[250, 255]),
            (-257, &[253, 254, 255]),
        ];
        for (value, bytes) in cases {
            assert_eq!((&encoded(&[value])[..], decoded(bytes, 1).unwrap()), (bytes, vec![value]));
        }
        assert!((i16::MIN..=i16::MAX).all(|value| decoded(&encoded(&[value]), 1).unwrap() == [value]));
    }

    #[test]
    fn hop_codes_follow_the_standards_examples() {
        for (values, bytes) in
            [(&[9, 1, 9, 2, 9][..], &[9, 1, 0xFB, 2][..]), (&[9, 1, 9, 2, 9, 3, 9], &[9, 1, 0xFC, 2, 3])]
        {
            assert_eq!((&encoded(values)[..], &decoded(bytes, values.len()).unwrap()[..]), (bytes, values));
        }
        assert_eq!(
            decoded(&[9, 0xFB, 2], 4).unwrap_err().to_string(),
            "byte 1: a hop code comes before two values have been pushed"
        );
        assert!(decoded(&[9, 1, 0xFC, 2, 3], 6).is_err());
        assert!(decoded(&[9, 1, 0xFB, 0xFB], 5).is_err());
    }
}
