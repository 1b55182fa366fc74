//! A terminal that can seek.

use std::collections::HashMap;

use super::{Assembler, Change, Component, LogicalFont};
use crate::stream::{Delivery, SubsetId};
use crate::{Limits, Time};

/// A movie's units, and the terminal as it stands at one time.
///
/// After any seek the terminal holds what playing from the start would give it. What has been
/// decoded stays decoded.
#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// In order of time.
    units: Vec<Component>,
    /// How many of them the terminal has taken.
    taken: usize,
    /// A unit has come for a time that had passed.
    is_stale: bool,
    terminal: Assembler,
}

impl Timeline {
    /// Before the start of a movie with these units.
    pub fn new(deliveries: impl IntoIterator<Item = Delivery>) -> Self {
        Self::with_limits(deliveries, Limits::default())
    }

    /// As [`Self::new`], with other limits on what it decodes.
    pub fn with_limits(deliveries: impl IntoIterator<Item = Delivery>, limits: Limits) -> Self {
        let mut units: Vec<Component> =
            deliveries.into_iter().map(|delivery| Component::new(delivery, limits)).collect();
        units.sort_by_key(|unit| unit.delivery().time);
        Self { units, terminal: Assembler::with_limits(limits), ..Self::default() }
    }

    /// Adds a unit, which counts from the next [`seek`](Self::seek) on. One that is here already, as after
    /// fetching a segment again, is ignored.
    pub fn insert(&mut self, delivery: Delivery) {
        let place = self.units.partition_point(|unit| unit.delivery().time <= delivery.time);
        let mut same_time =
            self.units[..place].iter().map(Component::delivery).rev().take_while(|known| known.time == delivery.time);
        if !same_time.any(|known| known.stream.track == delivery.stream.track && known.unit == delivery.unit) {
            self.is_stale |= place < self.taken;
            self.units.insert(place, Component::new(delivery, self.terminal.limits));
        }
    }

    /// Moves to `time`, to the millisecond, and says which fonts differ. It is cheap enough for every frame.
    pub fn seek(&mut self, time: Time) -> Vec<Change> {
        let due = self.units.partition_point(|unit| unit.delivery().time.as_millis() <= time.as_millis());
        if due == self.taken && !self.is_stale {
            return Vec::new();
        }
        let before = self.terminal.clone();
        if due < self.taken || self.is_stale {
            (self.terminal, self.taken, self.is_stale) = (Assembler::with_limits(before.limits), 0, false);
        }
        self.units[self.taken..due].iter().for_each(|unit| drop(self.terminal.add(unit.clone())));
        self.taken = due;
        self.terminal.changes_since(&before)
    }

    /// The terminal, as of the last seek.
    pub fn terminal(&self) -> &Assembler {
        &self.terminal
    }

    /// Every unit, in order of time.
    pub fn units(&self) -> &[Component] {
        &self.units
    }

    /// Everything that is ever delivered: each complete font by itself, with its repeats; and all subsets of a name together.
    pub fn history(&self) -> Vec<LogicalFont> {
        let (mut terminal, mut fonts, mut places) = (Assembler::new(), Vec::<LogicalFont>::new(), HashMap::new());
        for component in &self.units {
            let (Delivery { stream, unit, .. }, (_, chain)) = (component.delivery(), terminal.add(component.clone()));
            let key = (stream.track, &unit.font_name, chain == SubsetId::COMPLETE);
            let is_repeat = |&place: &usize| {
                let first = &fonts[place].components()[0].unit().font_data;
                first.as_ptr_range() == unit.font_data.as_ptr_range() || *first == unit.font_data
            };
            if chain == SubsetId::COMPLETE && !unit.extension && !places.get(&key).is_some_and(is_repeat) {
                places.remove(&key);
            }
            let place = *places.entry(key).or_insert_with(|| {
                fonts.push(LogicalFont::new(*stream, &unit.font_name));
                fonts.len() - 1
            });
            fonts[place].push(component.clone(), chain);
        }
        fonts
    }
}
