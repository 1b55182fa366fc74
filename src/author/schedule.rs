//! When each part of a font is sent.

use std::collections::{BTreeMap, BTreeSet};

use super::assign::Use;
use crate::font::growth::Addition;
use crate::font::split::{Master, Splitter};
use crate::font::subset::Features;
use crate::font::{Font, FontFile, closure};
use crate::limits::Limit;
use crate::{Limits, Result, Time};

/// How long before its first cue a unit is valid at the latest, so that a player has time to load it.
const LEAD: Time = Time::from_millis(250);

/// A font, or an extension of one, and when it is sent.
#[derive(Clone)]
pub struct Part {
    pub time: Time,
    pub font: Font,
    pub is_extension: bool,
}

/// Characters that are first needed at about one time.
struct Step {
    time: Time,
    characters: BTreeSet<char>,
}

/// Every character that a font needs for its text.
pub fn characters(font: &Font, uses: &[Use]) -> BTreeSet<char> {
    let mut needed = BTreeSet::from([' ']);
    uses.iter().for_each(|used| closure::add_characters(font, used.text, &mut needed));
    closure::add_arabic_forms(&mut needed);
    needed
}

/// The multiples of `period` after `start` and before `end`.
pub fn repeats(period: Option<Time>, start: Time, end: Time, limits: &Limits) -> Result<Vec<Time>> {
    let Some(period) = period else { return Ok(Vec::new()) };
    limits.check(Limit::Entries, "the number of repeats", end.minus(start).as_millis() / period.as_millis().max(1))?;
    Ok(std::iter::successors(Some(start.floor_to(period).plus(period)), |time| Some(time.plus(period)))
        .take_while(|&time| time < end)
        .collect())
}

fn steps(font: &Font, uses: &[Use], length: Time) -> Vec<Step> {
    let (mut steps, mut known) = (Vec::<Step>::new(), BTreeSet::new());
    for window in uses.chunk_by(|a, b| a.time.floor_to(length) == b.time.floor_to(length)) {
        let mut characters = characters(font, window);
        characters.retain(|&character| known.insert(character));
        let first = window[0].time;
        let time = first.floor_to(length).min(first.minus(LEAD.min(Time::from_millis(length.as_millis() / 4))));
        steps.extend((!characters.is_empty()).then_some(Step { time, characters }));
    }
    steps
}

/// Each step's addition by its time. One that brings less than an extension's fixed cost joins the one before.
fn coalesce(steps: &[Step], splitter: &Splitter) -> Result<BTreeMap<Time, Addition>> {
    let (overhead, additions) = (splitter.overhead()?, splitter.additions(steps.iter().map(|step| &step.characters))?);
    let (mut kept, mut carried) = (BTreeMap::<Time, Addition>::new(), Addition::default());
    for (index, (step, addition)) in steps.iter().zip(additions).enumerate().rev() {
        carried.extend(addition);
        if index == 0 || splitter.weight(&carried) >= overhead {
            kept.entry(step.time).or_default().extend(std::mem::take(&mut carried));
        }
    }
    Ok(kept)
}

pub struct Chain<'a> {
    pub font: &'a Font,
    pub uses: &'a [Use<'a>],
    pub features: Features,
    pub step: Time,
    /// Whether the first part is due at the start, whenever its text is.
    pub from_start: bool,
}

impl Chain<'_> {
    /// A base and its extensions, with a new base at each repeat. `None` if the font is too small to gain.
    pub fn parts(&self, repeats: impl FnOnce(Time) -> Result<Vec<Time>>) -> Result<Option<Vec<Part>>> {
        let mut steps = steps(self.font, self.uses, self.step);
        if steps.len() < 2 {
            return Ok(None);
        }
        if self.from_start {
            steps[0].time = Time::ZERO;
        }
        let characters = steps.iter().flat_map(|step| &step.characters).copied().collect();
        let master = Master::new(self.font, &characters, self.features)?;
        let mut splitter = Splitter::new(&master)?;
        let mut additions = coalesce(&steps, &splitter)?;
        if additions.len() < 2 {
            return Ok(None);
        }
        let bases: BTreeSet<Time> = repeats(steps[0].time)?.into_iter().chain([steps[0].time]).collect();
        let times: BTreeSet<Time> = additions.keys().chain(&bases).copied().collect();
        let mut parts = Vec::<Part>::new();
        for time in times {
            let is_extension = !bases.contains(&time);
            let font = match (additions.remove(&time), parts.last()) {
                (Some(new), _) if is_extension => splitter.extension(new)?,
                (None, Some(last)) if !last.is_extension => last.font.clone(),
                (new, _) => splitter.base(new.unwrap_or_default())?,
            };
            // Giving a font its bytes now lets its repeats share them.
            parts.push(Part { time, font: FontFile::from_face(&font)?.first().clone(), is_extension });
        }
        Ok(Some(parts))
    }
}
