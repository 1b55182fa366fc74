//! From a TrueType glyph record to CTF (Tables 5 to 8).

use bytes::BufMut;

use super::numbers::{write_push_data, write_ushort};
use super::{Bounds, EXPLICIT_BOX, pushes, triplet};
use crate::font::glyf::{self, Glyph, Point, Shape, flag};
use crate::{Error, Result};

/// Holds buffers from one glyph to the next.
#[derive(Default)]
pub struct Encoder {
    /// `maxSizeOfInstructions`, which rebuilt programs must not pass.
    longest_program: usize,
    counts: Vec<u16>,
    points: Vec<Point>,
    values: Vec<i16>,
    scratch: Vec<u8>,
}

impl Encoder {
    pub fn new(longest_program: u16) -> Self {
        Self { longest_program: longest_program.into(), ..Self::default() }
    }

    /// Appends the record, and tells `on_overlap` of each point that has the overlap flag.
    pub fn encode(&mut self, record: &[u8], out: &mut Vec<u8>, mut on_overlap: impl FnMut(u16)) -> Result<()> {
        if record.is_empty() {
            return Ok(());
        }
        let glyph = Glyph::parse(record)?;
        let (header, code) = (&record[..glyf::HEADER], &record[glyph.instructions.clone()]);
        if let Shape::Composite(components) = &glyph.shape {
            out.extend([header, components.records].concat());
            if components.have_instructions() {
                self.write_program(code, out);
            }
            return Ok(());
        }
        glyph.read_points(&mut self.counts, &mut self.points)?;
        let mut bounds = Bounds::NEW;
        self.points.iter().for_each(|point| bounds.step([point.dx, point.dy]));
        let stored = header[2..].as_chunks().0.iter().map(|&edge| i32::from(i16::from_be_bytes(edge)));
        if stored.eq(bounds.edges()) && self.counts.len() != EXPLICIT_BOX as usize {
            out.extend(&header[..2]);
        } else {
            out.put_i16(EXPLICIT_BOX);
            out.extend(header);
        }
        self.counts.iter().for_each(|&count| write_ushort(count, out));
        self.scratch.clear();
        for (index, point) in self.points.iter().enumerate() {
            if point.flags & flag::CUBIC != 0 {
                return Err(Error::unsupported("it has cubic curves, which CTF cannot hold"));
            }
            if point.flags & flag::OVERLAP != 0 {
                on_overlap(index as u16);
            }
            let row = triplet::write(point.dx, point.dy, &mut self.scratch);
            out.push(if point.flags & flag::ON_CURVE != 0 { row } else { row | triplet::OFF_CURVE });
        }
        out.extend(&self.scratch);
        self.write_program(code, out);
        Ok(())
    }

    fn write_program(&mut self, code: &[u8], out: &mut Vec<u8>) {
        let mut rest = pushes::take_opening(code, &mut self.values);
        self.scratch.clear();
        pushes::write(&self.values, &mut self.scratch);
        // The standard's sample decoder reads `pushCount` as a signed number.
        let fits = self.values.len() <= i16::MAX as usize && self.scratch.len() + rest.len() <= self.longest_program;
        if !fits || pushes::jumps(rest) {
            self.values.clear();
            rest = code;
        }
        write_ushort(self.values.len() as u16, out);
        write_push_data(&self.values, out);
        write_ushort(rest.len() as u16, out);
        out.extend(rest);
    }
}
