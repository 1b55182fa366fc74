//! The state behind the C API. Nothing here is unsafe.

use std::collections::HashMap;
use std::ffi::CString;

use fontmux::assembler::{ExtractedFont, LogicalFont, Timeline};
use fontmux::demux::Units;
use fontmux::stream::{Delivery, FontReference};
use fontmux::{Error, ErrorKind, Result, Time};

use crate::status::{c_string, invalid};

/// A movie's fonts, as they stand at one time.
#[derive(Default)]
pub struct FontmuxSession {
    timeline: Timeline,
    time: Time,
    pub(crate) fonts: Vec<Entry>,
    pub(crate) damage: Vec<CString>,
    last_version: u64,
}

pub(crate) struct Entry {
    pub font: LogicalFont,
    pub name: CString,
    pub version: u64,
    file: Option<ExtractedFont>,
}

impl Entry {
    pub fn file(&mut self) -> Result<&ExtractedFont> {
        let file = self.file.take().map_or_else(|| self.font.to_file(), Ok)?;
        Ok(self.file.insert(file))
    }
}

impl FontmuxSession {
    pub(crate) fn new(units: Units) -> Self {
        let damage = units.damage.iter().map(|fault| c_string(&fault.to_string())).collect();
        let mut this = Self { timeline: Timeline::new(units.deliveries), damage, ..Self::default() };
        this.seek(Time::ZERO);
        this
    }

    pub(crate) fn feed(&mut self, delivery: Delivery) {
        self.timeline.insert(delivery);
    }

    /// Returns how many fonts changed.
    pub(crate) fn seek(&mut self, time: Time) -> usize {
        let changes = self.timeline.seek(time);
        self.time = time;
        if changes.is_empty() {
            return 0;
        }
        let mut kept: HashMap<_, _> =
            self.fonts.drain(..).map(|entry| ((entry.font.stream(), entry.font.name().to_owned()), entry)).collect();
        changes.iter().for_each(|change| drop(kept.remove(&(change.stream, change.name.clone()))));
        for font in self.timeline.terminal().fonts() {
            self.fonts.push(kept.remove(&(font.stream(), font.name().to_owned())).unwrap_or_else(|| {
                self.last_version += 1;
                Entry { font: font.clone(), name: c_string(font.name()), version: self.last_version, file: None }
            }));
        }
        changes.len()
    }

    pub(crate) fn entry(&mut self, index: usize) -> Result<&mut Entry> {
        let count = self.fonts.len();
        self.fonts.get_mut(index).ok_or_else(|| invalid(format!("there is no font {index}; the session has {count}")))
    }

    /// The font that a reference means or, given a character, the one that draws it for that font.
    pub(crate) fn find(&self, reference: &FontReference, character: Option<char>) -> Result<usize> {
        let terminal = self.timeline.terminal();
        let lacking = || Error::new(ErrorKind::NotFound, format!("at {}, {reference} lacks the character", self.time));
        let component = match character {
            Some(character) => terminal.lookup(reference, character)?.ok_or_else(lacking)?.component,
            None => terminal.resolve(reference)?[0].components()[0].clone(),
        };
        let Delivery { stream, unit, .. } = component.delivery();
        self.fonts
            .iter()
            .position(|entry| entry.font.stream().track == stream.track && entry.font.name() == unit.font_name)
            .ok_or_else(lacking)
    }
}
