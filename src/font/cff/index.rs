//! INDEX: a list of byte strings.

use bytes::{BufMut, Bytes};

use crate::Result;
use crate::reader::{Reader, be_uint};

/// The bytes in `count`.
pub fn count_width(is_cff2: bool) -> usize {
    if is_cff2 { 4 } else { 2 }
}

/// `reader` is a cursor in `table`.
pub fn read(table: &Bytes, reader: &mut Reader, is_cff2: bool) -> Result<Vec<Bytes>> {
    let count = reader.uint(count_width(is_cff2), "INDEX count")?;
    if count == 0 {
        return Ok(Vec::new());
    }
    let width @ 1..=4 = usize::from(reader.u8("offSize")?) else {
        return Err(reader.error("an INDEX has an offSize that is not from 1 to 4"));
    };
    let offsets = reader
        .records(count + 1, width, "INDEX count")?
        .chunks_exact(width)
        .map(|offset| (be_uint(offset) as usize).wrapping_sub(1));
    let (start, end) = (reader.position(), offsets.clone().next_back().unwrap_or(0));
    reader.records(end as u64, 1, "the last offset of an INDEX")?;
    let item = |(from, to): (usize, usize)| match from <= to && to <= end {
        true => Ok(table.slice(start + from..start + to)),
        false => Err(reader.error("the offsets of an INDEX do not rise")),
    };
    offsets.clone().zip(offsets.skip(1)).map(item).collect()
}

pub fn write(items: &[impl AsRef<[u8]>], is_cff2: bool) -> Vec<u8> {
    let total: usize = items.iter().map(|item| item.as_ref().len()).sum();
    let mut out = Vec::with_capacity(total + 4 * items.len() + 9);
    out.put_uint(items.len() as u64, count_width(is_cff2));
    if items.is_empty() {
        return out;
    }
    let (width, mut offset) = ((total + 1).ilog2() as usize / 8 + 1, 1);
    out.put_u8(width as u8);
    out.put_uint(offset, width);
    for item in items {
        offset += item.as_ref().len() as u64;
        out.put_uint(offset, width);
    }
    items.iter().for_each(|item| out.extend_from_slice(item.as_ref()));
    out
}
