//! Reads files, within the limits.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use bytes::Bytes;

use crate::limits::Limit;
use crate::{Error, Limits, Result};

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

/// Reads a range that is known to lie inside the file.
pub(crate) fn read_range(source: &mut (impl Read + Seek), range: Range<u64>) -> Result<Bytes> {
    let mut data = vec![0; (range.end - range.start) as usize];
    if !data.is_empty() {
        source
            .seek(SeekFrom::Start(range.start))
            .and_then(|_| source.read_exact(&mut data))
            .map_err(|error| Error::from(error).at(range.start))?;
    }
    Ok(data.into())
}
