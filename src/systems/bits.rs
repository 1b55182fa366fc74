//! Bit fields whose widths a configuration sets.

use bitstream_io::{BigEndian, BitRead, BitReader, BitWrite, BitWriter};

use crate::{Error, Result};

pub struct FieldReader<'a> {
    bits: BitReader<&'a [u8], BigEndian>,
    position: u64,
    base: u64,
    what: &'a str,
}

impl<'a> FieldReader<'a> {
    pub fn new(data: &'a [u8], base: u64, what: &'a str) -> Self {
        Self { bits: BitReader::new(data), position: 0, base, what }
    }

    /// A field wider than 64 bits must start with zeros.
    pub fn uint(&mut self, width: u8, field: &str) -> Result<u64> {
        let at = self.base + self.position / 8;
        if width > 64 && self.uint(width - 64, field)? != 0 {
            return Err(Error::unsupported(format!("{field} does not fit in 64 bits")).at(at));
        }
        let width = u32::from(width.min(64));
        self.position += u64::from(width);
        self.bits.read_var(width).map_err(|_| Error::malformed(format!("{} ends before its {field}", self.what)).at(at))
    }

    pub fn flag(&mut self, field: &str) -> Result<bool> {
        self.uint(1, field).map(|bit| bit == 1)
    }

    /// A flag that is there only if it is `configured`.
    pub fn flag_if(&mut self, configured: bool, field: &str) -> Result<bool> {
        Ok(configured && self.flag(field)?)
    }

    pub fn uint_if(&mut self, present: bool, width: u8, field: &str) -> Result<Option<u64>> {
        present.then(|| self.uint(width, field)).transpose()
    }

    /// Whole bytes touched so far.
    pub fn length(&self) -> usize {
        self.position.div_ceil(8) as usize
    }
}

pub struct FieldWriter(BitWriter<Vec<u8>, BigEndian>);

impl FieldWriter {
    pub fn new() -> Self {
        Self(BitWriter::new(Vec::new()))
    }

    pub fn uint(&mut self, width: u8, value: impl Into<u64>, field: &str) -> Result<()> {
        let value = value.into();
        self.0.pad(width.saturating_sub(64).into())?;
        self.0
            .write_var(width.min(64).into(), value)
            .map_err(|_| Error::invalid(format!("{field} is {value}, which does not fit in {width} bits")))
    }

    pub fn flag_if(&mut self, configured: bool, value: bool) -> Result<()> {
        if configured { Ok(self.0.write_bit(value)?) } else { Ok(()) }
    }

    pub fn uint_if(&mut self, width: u8, value: Option<u64>, field: &str) -> Result<()> {
        value.map_or(Ok(()), |value| self.uint(width, value, field))
    }

    pub fn finish(mut self) -> Result<Vec<u8>> {
        self.0.byte_align()?;
        Ok(self.0.into_writer())
    }
}

/// The values that `width` bits hold, as a mask.
pub fn mask(width: u8) -> u64 {
    u64::MAX.checked_shr(64 - u32::from(width.min(64))).unwrap_or(0)
}
