//! A conformance suite for other implementers: for each rule of the checker, a small stream that
//! breaks it and a near twin that does not.

// A case is one change, and reads best as one expression.
#![allow(clippy::unit_arg)]

mod fonts;
mod mtx;
mod playback;
mod recipe;
mod streams;
mod tracks;

use recipe::Recipe;

use crate::Result;
use crate::check::Rule;

/// One MP4 file of the suite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// The rule that it is about.
    pub rule: &'static Rule,
    /// Whether it breaks the rule. If not, it exercises the rule and has no error.
    pub trips: bool,
    /// The file.
    pub data: Vec<u8>,
}

impl Case {
    /// `RULE.trips.mp4` or `RULE.passes.mp4`.
    pub fn file_name(&self) -> String {
        format!("{}.{}.mp4", self.rule.name, if self.trips { "trips" } else { "passes" })
    }
}

/// Changes a sound stream so that it exercises a rule, and breaks it if asked to.
type Variation = (&'static Rule, fn(&mut Recipe, bool) -> Result<()>);

/// Every case, in the order of the rules. They are the same on every call.
pub fn cases() -> Result<Vec<Case>> {
    let (sound, mut cases) = (Recipe::sound()?, Vec::new());
    for &(rule, vary) in [tracks::CASES, streams::CASES, fonts::CASES, mtx::CASES, playback::CASES].concat().iter() {
        for trips in [true, false] {
            let mut recipe = sound.clone();
            vary(&mut recipe, trips)?;
            cases.push(Case { rule, trips, data: recipe.build()? });
        }
    }
    Ok(cases)
}

/// `faulty` in the stream that trips its rule, and `sound` in the twin.
fn pick<T>(trips: bool, faulty: T, sound: T) -> T {
    if trips { faulty } else { sound }
}
