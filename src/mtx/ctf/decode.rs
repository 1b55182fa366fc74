//! From CTF to a TrueType glyph record (Tables 5 to 8).

use bytes::BufMut;

use super::numbers::{peek, read_push_data, read_ushort};
use super::triplet::{self, Coordinate};
use super::{Bounds, EXPLICIT_BOX, pushes};
use crate::Result;
use crate::font::glyf::{self, Components, flag};
use crate::reader::Reader;

/// Holds buffers from one glyph to the next.
#[derive(Default)]
pub struct Decoder {
    /// The longest program whose pushes had to be rebuilt.
    pub longest_rebuilt: u16,
    values: Vec<i16>,
    /// Room for a glyph's flags, x bytes and y bytes.
    scratch: Vec<u8>,
}

/// A simple glyph's points in TrueType's form, with one flag for each.
struct Points<'a> {
    flags: &'a mut [u8],
    xs: &'a [u8],
    ys: &'a [u8],
    bounds: Bounds,
}

impl Decoder {
    /// Appends the record, with the overlap flag on the points in `overlaps`. Returns the bytes of `ctf` that were left over.
    pub fn decode(&mut self, ctf: &[u8], overlaps: impl Iterator<Item = u16>, out: &mut Vec<u8>) -> Result<usize> {
        if ctf.is_empty() {
            return Ok(0);
        }
        let mut reader = Reader::new(ctf, 0, "the CTF record");
        let (mut contours, mut stored_box) = (reader.i16("numContours")?, None);
        if contours == EXPLICIT_BOX {
            (contours, stored_box) = (reader.i16("numContours")?, Some(reader.take(8, "bounding box")?));
        }
        out.put_i16(contours);
        if contours < 0 {
            out.extend(stored_box.map_or_else(|| reader.take(8, "bounding box"), Ok)?);
            let components = Components::parse(&mut reader)?;
            out.extend(components.records);
            if components.have_instructions() {
                write_program(&mut reader, &mut self.values, &mut self.longest_rebuilt, out)?;
            }
            return Ok(reader.rest().len());
        }
        let (box_at, mut total) = (out.len(), 0u16);
        out.extend(stored_box.unwrap_or(&[0; glyf::HEADER - 2]));
        for _ in 0..contours {
            let count = read_ushort(&mut reader, "contourPoints")?;
            total = total
                .checked_add(count)
                .filter(|&total| total > 0)
                .ok_or_else(|| reader.error("contourPoints start with 0, or add up to more than 65,535"))?;
            out.put_u16(total - 1);
        }
        let points = read_points(&mut reader, total.into(), &mut self.scratch)?;
        if stored_box.is_none() {
            out[box_at..box_at + 8]
                .copy_from_slice(points.bounds.edges().map(|edge| (edge as i16).to_be_bytes()).as_flattened());
        }
        write_program(&mut reader, &mut self.values, &mut self.longest_rebuilt, out)?;
        for point in overlaps {
            points.flags.get_mut(usize::from(point)).into_iter().for_each(|flags| *flags |= flag::OVERLAP);
        }
        write_flags(points.flags, out);
        out.extend_from_slice(points.xs);
        out.extend_from_slice(points.ys);
        Ok(reader.rest().len())
    }
}

// Inlined, its loop runs out of registers.
#[inline(never)]
fn read_points<'a>(reader: &mut Reader, count: usize, scratch: &'a mut Vec<u8>) -> Result<Points<'a>> {
    let (rows, coordinates) = (reader.records(count as u64, 1, "the number of points")?, reader.rest());
    if scratch.len() < 5 * count {
        scratch.resize(5 * count, 0);
    }
    let (flags, rest) = scratch.split_at_mut(count);
    let (xs, ys) = rest.split_at_mut(2 * count);
    let (mut at, mut x_end, mut y_end, mut bounds) = (0, 0, 0, Bounds::NEW);
    for (&code, flags) in rows.iter().zip(flags.iter_mut()) {
        let row = triplet::row(code);
        let next = peek(coordinates, at);
        at += usize::from(row.bytes);
        let step = row.step(u32::from_be_bytes(next));
        bounds.step(step);
        // The forms follow no pattern, so a branch on them would mostly be mispredicted.
        let mut put = |[x, y]: [Coordinate; 2]| {
            xs[x_end..x_end + 2].copy_from_slice(&x.word(step[0]).to_be_bytes());
            ys[y_end..y_end + 2].copy_from_slice(&y.word(step[1]).to_be_bytes());
            (x_end, y_end) = (x_end + usize::from(x.length), y_end + usize::from(y.length));
            *flags = x.flags | y.flags << 1 | u8::from(code & triplet::OFF_CURVE == 0);
        };
        match row.usual[0].word(step[0]) != 0 && row.usual[1].word(step[1]) != 0 {
            true => put(row.usual),
            false => put(step.map(Coordinate::of)),
        }
    }
    reader.take(at, "last coordinates")?;
    Ok(Points { flags, xs: &xs[..x_end], ys: &ys[..y_end], bounds })
}

/// A repeat count pays from three equal flags on, which is rare enough to search for.
fn write_flags(mut flags: &[u8], out: &mut Vec<u8>) {
    while let Some(start) = flags.windows(3).position(|three| (three[0] ^ three[1]) | (three[0] ^ three[2]) == 0) {
        let run = flags[start..].iter().take(256).take_while(|&&other| other == flags[start]).count();
        out.extend_from_slice(&flags[..start]);
        out.extend([flags[start] | flag::REPEAT, (run - 1) as u8]);
        flags = &flags[start + run..];
    }
    out.extend_from_slice(flags);
}

/// Writes `instructionLength` and the instructions. A record may end before its program, or in padding.
fn write_program(
    reader: &mut Reader,
    values: &mut Vec<i16>,
    longest_rebuilt: &mut u16,
    out: &mut Vec<u8>,
) -> Result<()> {
    let length_at = out.len();
    out.put_u16(0);
    if matches!(reader.rest(), [] | [0]) {
        return Ok(());
    }
    let count = read_ushort(reader, "pushCount")?;
    read_push_data(reader, count.into(), values)?;
    pushes::write(values, out);
    let code_size = read_ushort(reader, "codeSize")?;
    out.extend_from_slice(reader.records(code_size.into(), 1, "codeSize")?);
    let length = u16::try_from(out.len() - length_at - 2)
        .map_err(|_| reader.error("the glyph's program would be longer than 65,535 bytes"))?;
    out[length_at..length_at + 2].copy_from_slice(&length.to_be_bytes());
    if count > 0 {
        *longest_rebuilt = length.max(*longest_rebuilt);
    }
    Ok(())
}
