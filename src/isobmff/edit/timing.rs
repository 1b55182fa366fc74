//! Turns instants into decoding times and durations that cover a movie.

use super::NewSample;
use crate::isobmff::Sample;
use crate::{Error, Result, Time};

/// A new track's samples, still without their offsets.
pub struct Timing {
    pub timescale: u32,
    pub samples: Vec<Sample>,
}

impl Timing {
    /// Media time 0 is presented at `origin`; the last sample lasts until `end`.
    pub fn new(samples: &[NewSample], origin: Time, end: Time) -> Result<Self> {
        // At 90 kHz a duration holds 13 hours.
        for timescale in [90_000, 1000] {
            let mut ticks: Vec<u64> =
                samples.iter().map(|sample| sample.time.minus(origin).to_ticks(timescale)).collect();
            ticks.push(end.minus(origin).floor_ticks(timescale));
            // Durations must be positive, so samples of one instant take consecutive ticks.
            for index in 1..ticks.len() {
                ticks[index] = ticks[index].max(ticks[index - 1] + 1);
            }
            if let (1000, [.., last, end]) = (timescale, &mut ticks[..]) {
                *end = (*end).min(*last + u64::from(u32::MAX));
            }
            let timed = samples.iter().zip(ticks.windows(2)).map(|(sample, pair)| {
                Some(Sample {
                    offset: 0,
                    size: sample.size().try_into().ok()?,
                    decode_time: pair[0],
                    duration: (pair[1] - pair[0]).try_into().ok()?,
                    composition_offset: 0,
                    sync: sample.sync,
                    description_index: sample.description_index,
                })
            });
            if let Some(samples) = timed.collect() {
                return Ok(Self { timescale, samples });
            }
        }
        Err(Error::invalid("a track cannot hold a sample of 4 GiB, or two samples more than 49 days apart"))
    }

    /// When the first `count` samples end, in media time.
    pub fn end(&self, count: usize) -> Time {
        let end = self.samples[..count].last().map_or(0, |last| last.decode_time + u64::from(last.duration));
        Time::from_ticks(end, self.timescale)
    }
}
