//! The Compact Table Format of glyph records (4.2.4).

mod decode;
#[cfg(feature = "author")]
mod encode;
mod numbers;
mod pushes;
mod triplet;

pub use decode::Decoder;
#[cfg(feature = "author")]
pub use encode::Encoder;

/// In place of `numContours`: the true count and a bounding box follow (Table 6).
const EXPLICIT_BOX: i16 = 0x7FFF;

/// The box around points that are given as steps. Without points it is all zeros.
#[derive(Clone, Copy)]
struct Bounds {
    at: [i32; 2],
    min: [i32; 2],
    max: [i32; 2],
}

impl Bounds {
    const NEW: Self = Self { at: [0; 2], min: [i32::MAX; 2], max: [i32::MIN; 2] };

    /// 65,535 steps of 16 bits cannot overflow.
    #[inline(always)]
    fn step(&mut self, step: [i16; 2]) {
        for (axis, delta) in step.into_iter().enumerate() {
            self.at[axis] += i32::from(delta);
            self.min[axis] = self.min[axis].min(self.at[axis]);
            self.max[axis] = self.max[axis].max(self.at[axis]);
        }
    }

    /// `xMin`, `yMin`, `xMax` and `yMax`.
    fn edges(&self) -> [i32; 4] {
        if self.min[0] > self.max[0] { [0; 4] } else { [self.min[0], self.min[1], self.max[0], self.max[1]] }
    }
}
