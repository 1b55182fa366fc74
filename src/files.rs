//! Reads files, within the limits.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::limits::Limit;
use crate::{Limits, Result};

/// The first bytes of a file.
pub(crate) fn head(path: &Path, length: u64) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    File::open(path)?.take(length).read_to_end(&mut data)?;
    Ok(data)
}

/// A whole file. A pipe or device is read only as far as the limit.
pub(crate) fn read(path: &Path, limit: Limit, limits: &Limits) -> Result<Vec<u8>> {
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    limits.check(limit, "the file's size", length)?;
    let mut data = Vec::with_capacity(length as usize + 1);
    file.take(limits.get(limit).1.saturating_add(1)).read_to_end(&mut data)?;
    limits.check(limit, "the file's size", data.len() as u64).map(|()| data)
}
