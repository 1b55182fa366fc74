//! When each part of a font is sent.

use std::collections::BTreeSet;

use super::assign::Use;
use crate::font::split::{self, Splitter};
use crate::font::subset::Features;
use crate::font::{Font, closure};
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

/// Moves each step's characters into the step before, until it brings more than an extension's fixed cost.
fn coalesce(steps: Vec<Step>, splitter: &Splitter) -> Result<Vec<Step>> {
    let (overhead, mut so_far, mut weights) = (splitter.overhead()?, BTreeSet::new(), vec![0]);
    for step in &steps {
        so_far.extend(&step.characters);
        weights.push(splitter.weight(&so_far)?);
    }
    let (mut kept, mut carried, mut until) = (Vec::new(), BTreeSet::new(), weights[steps.len()]);
    for (index, mut step) in steps.into_iter().enumerate().rev() {
        carried.append(&mut step.characters);
        if index == 0 || until - weights[index] >= overhead {
            kept.push(Step { time: step.time, characters: std::mem::take(&mut carried) });
            until = weights[index];
        }
    }
    kept.reverse();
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
        let steps = steps(self.font, self.uses, self.step);
        if steps.len() < 2 {
            return Ok(None);
        }
        let master = split::master(
            self.font,
            &steps.iter().flat_map(|step| &step.characters).copied().collect(),
            self.features,
        )?;
        let mut splitter = Splitter::new(&master)?;
        let mut steps = coalesce(steps, &splitter)?;
        if steps.len() < 2 {
            return Ok(None);
        }
        if self.from_start {
            steps[0].time = Time::ZERO;
        }
        let bases: BTreeSet<Time> = repeats(steps[0].time)?.into_iter().chain([steps[0].time]).collect();
        let times: BTreeSet<Time> = steps.iter().map(|step| step.time).chain(bases.iter().copied()).collect();
        let (mut parts, mut so_far, mut steps) = (Vec::<Part>::new(), BTreeSet::new(), steps.into_iter().peekable());
        for time in times {
            let known = so_far.len();
            std::iter::from_fn(|| steps.next_if(|step| step.time <= time))
                .for_each(|step| so_far.extend(step.characters));
            let font = match parts.last() {
                _ if !bases.contains(&time) => splitter.extension(&so_far)?,
                Some(last) if !last.is_extension && so_far.len() == known => Some(last.font.clone()),
                _ => Some(splitter.base(&so_far)?),
            };
            // Giving a font its bytes now lets its repeats share them.
            let font = font.map(|font| crate::font::FontFile::from_face(&font)).transpose()?;
            parts.extend(font.map(|file| Part {
                time,
                font: file.first().clone(),
                is_extension: !bases.contains(&time),
            }));
        }
        Ok(Some(parts))
    }
}
