//! Recovers whole times from timestamps and clock references that wrap around.

use super::SlConfig;
use super::bits::mask;
use crate::Time;

/// A receiver's idea of the time. The sender keeps one too, to know that its stamps are unambiguous.
#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    reference: Option<Time>,
    last_unit: Time,
}

impl Clock {
    /// Clock references only move forward.
    pub fn read_reference(&mut self, config: &SlConfig, value: u64) -> Time {
        let previous = self.reference.unwrap_or_default().to_ticks(config.clock_resolution);
        *self
            .reference
            .insert(Time::from_ticks(next_with(value, config.clock_length, previous), config.clock_resolution))
    }

    /// A font unit is never earlier than its predecessor, nor half a period behind the clock.
    pub fn read_timestamp(&mut self, config: &SlConfig, value: u64) -> Time {
        let ticks = |time: Time| time.to_ticks(config.timestamp_resolution);
        let by_clock = ticks(self.reference.unwrap_or_default()).saturating_sub(mask(config.timestamp_length) / 2);
        let earliest = ticks(self.last_unit).max(by_clock);
        self.last_unit =
            Time::from_ticks(next_with(value, config.timestamp_length, earliest), config.timestamp_resolution);
        self.last_unit
    }
}

/// The first number from `earliest` on whose low `width` bits are `value`.
fn next_with(value: u64, width: u8, earliest: u64) -> u64 {
    match width {
        64.. => value,
        _ => earliest.saturating_add(value.wrapping_sub(earliest) & mask(width)),
    }
}
