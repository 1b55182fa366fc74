//! Instants on a movie's timeline.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::{Error, Result};

const NANOS: u64 = 1_000_000_000;

/// An instant, counted from the start of the presentation, to the nanosecond.
///
/// It parses from `90`, `90.5`, `1:30` or `0:01:30,500`, and prints as `0:01:30.500`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u64);

impl Time {
    /// The start of the presentation.
    pub const ZERO: Self = Self(0);
    /// Later than every unit.
    pub const MAX: Self = Self(u64::MAX);

    /// So many seconds in.
    pub const fn from_secs(seconds: u64) -> Self {
        Self(seconds.saturating_mul(NANOS))
    }

    /// So many milliseconds in.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// So many seconds in. A negative number or NaN gives zero.
    pub fn from_secs_f64(seconds: f64) -> Self {
        Self((seconds * NANOS as f64).round() as u64)
    }

    /// So many ticks in, at `timescale` ticks a second. A timescale of 0 counts as 1.
    pub fn from_ticks(ticks: u64, timescale: u32) -> Self {
        Self(rescale(ticks, timescale.max(1).into(), NANOS))
    }

    /// The nearest tick, at `timescale` ticks a second.
    pub fn to_ticks(self, timescale: u32) -> u64 {
        rescale(self.0, NANOS, timescale.into())
    }

    /// The last tick that is not later than this instant.
    pub(crate) fn floor_ticks(self, timescale: u32) -> u64 {
        let nearest = self.to_ticks(timescale);
        nearest - u64::from(nearest > 0 && Self::from_ticks(nearest, timescale) > self)
    }

    /// Seconds since the start.
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / NANOS as f64
    }

    /// Whole milliseconds since the start.
    pub const fn as_millis(self) -> u64 {
        self.0 / 1_000_000
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    pub(crate) fn minus(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }

    /// The last multiple of `step` that is not later than this instant.
    pub(crate) fn floor_to(self, step: Self) -> Self {
        Self(self.0 - self.0 % step.0.max(1))
    }
}

fn rescale(value: u64, from: u64, to: u64) -> u64 {
    let scaled = (u128::from(value) * u128::from(to) + u128::from(from / 2)) / u128::from(from);
    scaled.try_into().unwrap_or(u64::MAX)
}

impl From<Duration> for Time {
    fn from(duration: Duration) -> Self {
        Self(duration.as_nanos().try_into().unwrap_or(u64::MAX))
    }
}

impl From<Time> for Duration {
    fn from(time: Time) -> Self {
        Self::from_nanos(time.0)
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(text.trim())
            .ok_or_else(|| Error::invalid(format!("{text:?} is not a time; write 90, 90.5, 1:30 or 0:01:30,500")))
    }
}

fn parse(text: &str) -> Option<Time> {
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let whole = if whole.is_empty() && !text.is_empty() { "0" } else { whole };
    if whole.split(':').count() > 3 || !whole.split(':').all(digits) || !digits(fraction) {
        return None;
    }
    let seconds = whole.split(':').try_fold(0u64, |sum, part| sum.checked_mul(60)?.checked_add(part.parse().ok()?))?;
    let nanos: u64 = format!("{fraction:0<9}")[..9].parse().ok()?;
    seconds.checked_mul(NANOS)?.checked_add(nanos).map(Time)
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (seconds, millis) = (self.as_millis() / 1000, self.as_millis() % 1000);
        f.pad(&format!("{}:{:02}:{:02}.{millis:03}", seconds / 3600, seconds / 60 % 60, seconds % 60))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_each_documented_form() {
        for (text, millis) in
            [("90", 90_000), ("90.5", 90_500), ("1:30", 90_000), ("0:01:30,500", 90_500), (".25", 250)]
        {
            assert_eq!(text.parse::<Time>().unwrap(), Time::from_millis(millis), "{text}");
        }
        for text in ["", "-1", "1:2:3:4", "1e3", "1:", "1.", "99999999999999999999"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
        assert_eq!(Time::from_millis(3_690_500).to_string(), "1:01:30.500");
    }

    #[test]
    fn ticks_survive_the_trip() {
        for ticks in [0, 1, 2, 89_999, 3_240_000_001] {
            assert_eq!(Time::from_ticks(ticks, 90_000).to_ticks(90_000), ticks);
            assert_eq!(Time::from_ticks(ticks, 90_000).floor_ticks(90_000), ticks);
        }
        assert_eq!(Time::from_millis(1999).floor_ticks(1), 1);
    }
}
