//! TTML's time expressions.

use roxmltree::Node;

use super::ttml::attribute;
use crate::Time;

pub struct Rates {
    frames: f64,
    subframes: f64,
    ticks: f64,
}

impl Rates {
    pub fn of(root: Node) -> Self {
        let positive = |text: &str| text.parse().ok().filter(|&rate: &f64| rate > 0.0);
        let rate = |name| attribute(root, name).and_then(positive);
        let multiplier = attribute(root, "frameRateMultiplier")
            .and_then(|pair| pair.split_once([' ', ':']))
            .and_then(|(top, bottom)| Some(positive(top)? / positive(bottom.trim())?));
        let (frames, subframes) =
            (rate("frameRate").unwrap_or(30.0) * multiplier.unwrap_or(1.0), rate("subFrameRate").unwrap_or(1.0));
        Self {
            frames,
            subframes,
            ticks: rate("tickRate").or(rate("frameRate").map(|_| frames * subframes)).unwrap_or(1.0),
        }
    }

    pub fn parse(&self, text: &str) -> Option<Time> {
        let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
        if text.matches(':').count() == 3 {
            let (clock, frames) = text.rsplit_once(':')?;
            let (frames, subframes) = frames.split_once('.').unwrap_or((frames, "0"));
            return Some(
                clock
                    .parse::<Time>()
                    .ok()?
                    .plus(Time::from_secs_f64((number(frames)? + number(subframes)? / self.subframes) / self.frames)),
            );
        }
        let units =
            [("ms", 0.001), ("h", 3600.0), ("m", 60.0), ("s", 1.0), ("f", 1.0 / self.frames), ("t", 1.0 / self.ticks)];
        let offset = units.into_iter().find_map(|(unit, seconds)| Some(number(text.strip_suffix(unit)?)? * seconds));
        offset.map(Time::from_secs_f64).or_else(|| text.parse().ok())
    }
}
