//! Table 9: the 128 ways to code a step from one point to the next (4.2.4.7).

use crate::font::glyf::flag;

/// In a flag byte, beside the row.
pub const OFF_CURVE: u8 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(32))]
pub struct Row {
    /// Without the flag byte.
    pub bytes: u8,
    /// These take the axes out of the next 32 bits: x is high, and y is low.
    x_shift: u8,
    y_shift: u8,
    y_mask: u16,
    delta: [u16; 2],
    sign: [i16; 2],
    /// How TrueType writes nearly all of the row's steps.
    pub usual: [Coordinate; 2],
}

/// One of TrueType's forms of a step along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coordinate {
    /// As for the x axis.
    pub flags: u8,
    pub length: u8,
    factor: i16,
    filler: i16,
}

impl Coordinate {
    const SAME: Self = Self { flags: flag::X_SAME_OR_POSITIVE, length: 0, factor: 0, filler: 1 };
    /// For the rows whose steps take any form.
    const NONE: Self = Self { filler: 0, ..Self::SAME };

    /// The shortest form of `step`.
    pub const fn of(step: i16) -> Self {
        match step {
            0 => Self::SAME,
            1..256 => Self { flags: flag::X_SHORT | flag::X_SAME_OR_POSITIVE, length: 1, factor: 256, filler: 0 },
            -255..0 => Self { flags: flag::X_SHORT, length: 1, factor: -256, filler: 0 },
            _ => Self { flags: 0, length: 2, factor: 1, filler: 0 },
        }
    }

    const fn usual(bits: u8, delta: usize, negative: bool) -> Self {
        match bits {
            0 => Self::SAME,
            1..=8 => Self::of((delta as i16 + 1) * (1 - 2 * negative as i16)),
            _ => Self::NONE,
        }
    }

    /// A word that starts with the step's bytes. It is 0 for a step of the row that needs another form.
    #[inline(always)]
    pub fn word(&self, step: i16) -> i16 {
        step.wrapping_mul(self.factor) | self.filler
    }
}

impl Row {
    const fn new(x_bits: u8, y_bits: u8, delta: [usize; 2], negative: [bool; 2]) -> Self {
        Self {
            bytes: (x_bits + y_bits) / 8,
            x_shift: 32 - x_bits,
            y_shift: 32 - x_bits - y_bits,
            y_mask: ((1u32 << y_bits) - 1) as u16,
            delta: [delta[0] as u16, delta[1] as u16],
            sign: [1 - 2 * negative[0] as i16, 1 - 2 * negative[1] as i16],
            usual: [Coordinate::usual(x_bits, delta[0], negative[0]), Coordinate::usual(y_bits, delta[1], negative[1])],
        }
    }

    const fn at(index: usize) -> Self {
        let (odd, signs) = (index & 1 == 1, [index & 2 != 0, index & 1 != 0]);
        match index {
            0..10 => Self::new(8, 0, [index / 2 * 256, 0], [odd, false]),
            10..20 => Self::new(0, 8, [0, (index - 10) / 2 * 256], [false, odd]),
            20..84 => Self::new(4, 4, [1 + (index - 20) / 16 * 16, 1 + (index - 20) / 4 % 4 * 16], signs),
            84..120 => Self::new(8, 8, [1 + (index - 84) / 12 * 256, 1 + (index - 84) / 4 % 3 * 256], signs),
            120..124 => Self::new(12, 12, [0, 0], signs),
            _ => Self::new(16, 16, [0, 0], signs),
        }
    }

    /// The step whose bits start `next`.
    #[inline(always)]
    pub fn step(&self, next: u32) -> [i16; 2] {
        let raw = [(u64::from(next) >> self.x_shift) as u16, (next >> self.y_shift) as u16 & self.y_mask];
        [0, 1].map(|axis| (raw[axis].wrapping_add(self.delta[axis]) as i16).wrapping_mul(self.sign[axis]))
    }
}

static ROWS: [Row; 128] = {
    let (mut rows, mut index) = ([Row::at(0); 128], 0);
    while index < rows.len() {
        rows[index] = Row::at(index);
        index += 1;
    }
    rows
};

#[inline(always)]
pub fn row(flag: u8) -> &'static Row {
    &ROWS[usize::from(flag & !OFF_CURVE)]
}

/// Writes a step's coordinate bytes, and returns the shortest row that holds it.
#[cfg(feature = "author")]
pub fn write(dx: i16, dy: i16, out: &mut Vec<u8>) -> u8 {
    let [x, y] = [dx, dy].map(|delta| u32::from(delta.unsigned_abs()));
    let signs = 2 * u32::from(dx < 0) + u32::from(dy < 0);
    let index = match (x, y) {
        (..1280, 0) => x / 256 * 2 + u32::from(dx < 0),
        (0, ..1280) => 10 + y / 256 * 2 + u32::from(dy < 0),
        (1..=64, 1..=64) => 20 + (x - 1) / 16 * 16 + (y - 1) / 16 * 4 + signs,
        (1..=768, 1..=768) => 84 + (x - 1) / 256 * 12 + (y - 1) / 256 * 4 + signs,
        (..4096, ..4096) => 120 + signs,
        _ => 124 + signs,
    } as u8;
    let row = row(index);
    let bits =
        u64::from(x - u32::from(row.delta[0])) << row.x_shift | u64::from(y - u32::from(row.delta[1])) << row.y_shift;
    out.extend(&(bits as u32).to_be_bytes()[..row.bytes.into()]);
    index
}

#[cfg(all(test, feature = "author"))]
mod tests {
    use super::*;

    #[test]
    fn rows_are_those_of_table_9_and_not_woff2s() {
        // Row, bytes without the flag, and the step that all-zero and all-one coordinate bits give.
        let rows = [
            (0, 1, [0, 0], [255, 0]),
            (3, 1, [-256, 0], [-511, 0]),
            (18, 1, [0, 1024], [0, 1279]),
            (21, 1, [1, -1], [16, -16]),
            (34, 1, [-1, 49], [-16, 64]),
            (56, 1, [33, 17], [48, 32]),
            (83, 1, [-49, -49], [-64, -64]),
            (93, 2, [1, -513], [256, -768]),
            (102, 2, [-257, 257], [-512, 512]),
            (108, 2, [513, 1], [768, 256]),
            (122, 3, [0, 0], [-4095, 4095]),
            (125, 4, [0, 0], [-1, 1]),
        ];
        for (index, bytes, least, most) in rows {
            assert_eq!(
                (row(index).bytes, row(index).step(0), row(index).step(u32::MAX)),
                (bytes, least, most),
                "row {index}"
            );
        }
    }

    #[test]
    fn every_row_is_written_and_read_back() {
        let edges =
            [0, 1, 16, 17, 33, 49, 64, 65, 255, 256, 257, 512, 513, 768, 769, 1024, 1279, 1280, 4095, 4096, i16::MAX];
        let values: Vec<i16> = edges.into_iter().flat_map(|edge| [edge, -edge]).chain([i16::MIN]).collect();
        let mut seen = std::collections::BTreeSet::new();
        for (&dx, &dy) in values.iter().flat_map(|dx| values.iter().map(move |dy| (dx, dy))) {
            let mut out = Vec::new();
            let index = write(dx, dy, &mut out);
            out.resize(4, 0xAA);
            assert_eq!(row(index).step(u32::from_be_bytes(out.try_into().unwrap())), [dx, dy]);
            seen.insert(index);
        }
        assert_eq!(seen.len(), 128);
    }
}
