//! DICT: operators with their operands, which are kept as written.

use crate::reader::Reader;
use crate::{Error, Result};

/// An operator; a two-byte one has 12 in its high byte.
pub type Operator = u16;

pub mod op {
    use super::Operator;

    pub const UNIQUE_ID: Operator = 13;
    pub const XUID: Operator = 14;
    pub const CHARSET: Operator = 15;
    pub const ENCODING: Operator = 16;
    pub const CHARSTRINGS: Operator = 17;
    pub const PRIVATE: Operator = 18;
    pub const SUBRS: Operator = 19;
    pub const VSINDEX: Operator = 22;
    pub const BLEND: Operator = 23;
    pub const VSTORE: Operator = 24;
    pub const CHARSTRING_TYPE: Operator = 0xC06;
    pub const FONT_MATRIX: Operator = 0xC07;
    pub const ROS: Operator = 0xC1E;
    pub const CID_COUNT: Operator = 0xC22;
    pub const FD_ARRAY: Operator = 0xC24;
    pub const FD_SELECT: Operator = 0xC25;
    /// Those whose operand is a string ID.
    pub const STRINGS: [Operator; 9] = [0, 1, 2, 3, 4, 0xC00, 0xC15, 0xC16, 0xC26];
}

const ESCAPE: u8 = 12;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dict(Vec<Entry>);

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    operator: Operator,
    operands: Vec<u8>,
}

/// Reads the operand that starts with `first`; `None` for a real number.
fn operand(first: u8, reader: &mut Reader) -> Result<Option<i32>> {
    Ok(Some(match first {
        29 => reader.i32("operand")?,
        30 => {
            while reader.u8("real number")? & 0xF != 0xF {}
            return Ok(None);
        }
        _ => integer(first, reader)?,
    }))
}

/// The integer forms that DICTs and charstrings share.
#[inline]
pub fn integer(first: u8, reader: &mut Reader) -> Result<i32> {
    let high = i32::from(first);
    match first {
        28 => reader.i16("operand").map(i32::from),
        32..=246 => Ok(high - 139),
        247..=250 => Ok((high - 247) * 256 + i32::from(reader.u8("operand")?) + 108),
        251..=254 => Ok(-(high - 251) * 256 - i32::from(reader.u8("operand")?) - 108),
        _ => Err(reader.error(format!("a DICT has the reserved byte {first}"))),
    }
}

/// The shortest form. Charstrings have none past 16 bits.
pub fn write_integer(value: i32, out: &mut Vec<u8>) {
    match value {
        -107..=107 => out.push((value + 139) as u8),
        108..=1131 => out.extend(((value - 108) as u16 + (247 << 8)).to_be_bytes()),
        -1131..=-108 => out.extend(((-value - 108) as u16 + (251 << 8)).to_be_bytes()),
        -32768..=32767 => out.extend([28].into_iter().chain((value as i16).to_be_bytes())),
        _ => out.extend([29].into_iter().chain(value.to_be_bytes())),
    }
}

impl Dict {
    pub fn parse(data: &[u8]) -> Result<Self> {
        let (mut reader, mut entries, mut start) = (Reader::new(data, 0, "a DICT"), Vec::new(), 0);
        while !reader.rest().is_empty() {
            let end = reader.position();
            let operator = match reader.u8("operator")? {
                ESCAPE => u16::from_be_bytes([ESCAPE, reader.u8("operator")?]),
                // `blend` leaves operands for the next operator.
                byte if u16::from(byte) == op::BLEND => continue,
                byte @ ..28 => byte.into(),
                byte => {
                    operand(byte, &mut reader)?;
                    continue;
                }
            };
            entries.push(Entry { operator, operands: data[start..end].to_vec() });
            start = reader.position();
        }
        Ok(Self(entries))
    }

    pub fn get(&self, operator: Operator) -> Option<&[u8]> {
        self.0.iter().find(|entry| entry.operator == operator).map(|entry| &entry.operands[..])
    }

    /// An operator's first `N` operands, which must be counts or offsets.
    pub fn numbers<const N: usize>(&self, operator: Operator) -> Result<Option<[usize; N]>> {
        let Some(operands) = self.get(operator) else { return Ok(None) };
        let (mut reader, mut numbers) = (Reader::new(operands, 0, "a DICT entry"), [0; N]);
        for number in &mut numbers {
            let value = operand(reader.u8("operand")?, &mut reader)?.and_then(|value| value.try_into().ok());
            *number = value.ok_or_else(|| {
                Error::malformed(format!("DICT operator {operator:#x} has a negative or fractional operand"))
            })?;
        }
        Ok(Some(numbers))
    }

    /// Reads an operator's operands as [`Self::numbers`] does, and removes it.
    pub fn take<const N: usize>(&mut self, operator: Operator) -> Result<Option<[usize; N]>> {
        self.numbers(operator).inspect(|_| self.remove(operator))
    }

    pub fn remove(&mut self, operator: Operator) {
        self.0.retain(|entry| entry.operator != operator);
    }

    /// `ROS` goes first, where the format wants it.
    pub fn set_operands(&mut self, operator: Operator, operands: Vec<u8>) {
        match self.0.iter_mut().find(|entry| entry.operator == operator) {
            Some(entry) => entry.operands = operands,
            None => self.0.insert(if operator == op::ROS { 0 } else { self.0.len() }, Entry { operator, operands }),
        }
    }

    pub fn set(&mut self, operator: Operator, numbers: &[usize]) {
        let mut operands = Vec::new();
        numbers.iter().for_each(|&number| write_integer(number as i32, &mut operands));
        self.set_operands(operator, operands);
    }

    /// Sets operands of a fixed width, so that a DICT's length does not depend on the offsets in it.
    pub fn set_offsets(&mut self, operator: Operator, numbers: &[usize]) {
        self.set_operands(
            operator,
            numbers.iter().flat_map(|&number| [29].into_iter().chain((number as u32).to_be_bytes())).collect(),
        );
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        for Entry { operator, operands } in &self.0 {
            out.extend(operands);
            out.extend(&operator.to_be_bytes()[usize::from(*operator < 256)..]);
        }
        out
    }
}
