//! Replacement, extension and storage of fonts.

use std::collections::BTreeMap;

use super::{Component, LogicalFont};
use crate::stream::{Delivery, StreamId, SubsetId, UnitFormat};
use crate::{Limits, TrackId};

/// The fonts of one session, from any number of streams. Nothing is decoded until it is asked for.
#[derive(Clone, Debug, Default)]
pub struct Assembler {
    fonts: BTreeMap<(TrackId, String), LogicalFont>,
    pub(super) limits: Limits,
}

/// What happened to one font, so that a player can reload just that one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// What happened.
    pub kind: ChangeKind,
    /// The font's stream.
    pub stream: StreamId,
    /// Its `fontName`.
    pub name: String,
    /// An extension came whose base is not here. Its glyphs are kept; the player may have joined late.
    pub without_base: bool,
}

/// A way in which a font changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeKind {
    /// It is new.
    Added,
    /// It has new components after its old ones.
    Extended,
    /// Some or all of its components are gone, and it has others.
    Replaced,
    /// It is gone.
    Removed,
}

impl Change {
    fn of(kind: ChangeKind, font: &LogicalFont) -> Self {
        let without_base =
            kind != ChangeKind::Removed && font.components().first().is_some_and(|first| first.unit().extension);
        Self { kind, stream: font.stream(), name: font.name().to_owned(), without_base }
    }
}

impl Assembler {
    /// A terminal without fonts.
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`Self::new`], with other limits on what it decodes.
    pub fn with_limits(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Takes a unit whose time has come. The last change is that of the unit's own font.
    pub fn push(&mut self, delivery: Delivery) -> Vec<Change> {
        self.add(Component::new(delivery, self.limits)).0
    }

    /// Also gives the ID of the chain that the unit starts or joins.
    pub(crate) fn add(&mut self, component: Component) -> (Vec<Change>, SubsetId) {
        let Delivery { stream, unit, unit_format, .. } = component.delivery();
        let replaces_all = *unit_format == UnitFormat::Basic && !unit.extension;
        let others = if replaces_all { self.forget(stream.track, Some(&unit.font_name)) } else { Vec::new() };
        let mut changes: Vec<Change> = others.iter().map(|font| Change::of(ChangeKind::Removed, font)).collect();
        let font = self
            .fonts
            .entry((stream.track, unit.font_name.clone()))
            .or_insert_with(|| LogicalFont::new(*stream, &unit.font_name));
        let (id, is_new) = (unit.subset_id, font.components().is_empty());
        let chain = if unit.extension { font.chain_for(id).unwrap_or(id) } else { id };
        // A complete font supersedes every subset.
        let replaces = !unit.extension
            && font.retain(|old, chain| {
                !replaces_all && id != SubsetId::COMPLETE && chain != id && old.unit().subset_id != id
            });
        font.push(component, chain);
        let kind = match (is_new, replaces) {
            (true, _) => ChangeKind::Added,
            (false, true) => ChangeKind::Replaced,
            (false, false) => ChangeKind::Extended,
        };
        changes.push(Change::of(kind, font));
        (changes, chain)
    }

    /// A stream has become unavailable: what it did not ask to store goes.
    pub fn close_stream(&mut self, stream: StreamId) -> Vec<Change> {
        self.retain(|component| component.delivery().stream.track != stream.track || component.unit().store_font)
    }

    /// The session is over: stored fonts go too.
    pub fn end_session(&mut self) -> Vec<Change> {
        self.retain(|_| false)
    }

    /// Drops a track's fonts, stored or not, and returns them.
    pub(crate) fn forget(&mut self, track: TrackId, except: Option<&str>) -> Vec<LogicalFont> {
        let keys: Vec<_> = self
            .fonts
            .range((track, String::new())..)
            .map(|(key, _)| key.clone())
            .take_while(|key| key.0 == track)
            .collect();
        keys.iter().filter(|key| Some(key.1.as_str()) != except).filter_map(|key| self.fonts.remove(key)).collect()
    }

    fn retain(&mut self, keep: impl Fn(&Component) -> bool) -> Vec<Change> {
        let before = self.clone();
        self.fonts.retain(|_, font| {
            font.retain(|component, _| keep(component));
            !font.components().is_empty()
        });
        self.changes_since(&before)
    }

    /// The fonts that exist now, by track and then by name.
    pub fn fonts(&self) -> impl Iterator<Item = &LogicalFont> {
        self.fonts.values()
    }

    /// The font that a [`Change`] is about, unless it is gone.
    pub fn font(&self, stream: StreamId, name: &str) -> Option<&LogicalFont> {
        self.fonts.get(&(stream.track, name.to_owned()))
    }

    /// One change for each font that differs.
    pub(super) fn changes_since(&self, before: &Self) -> Vec<Change> {
        let removed = before
            .fonts
            .iter()
            .filter(|(key, _)| !self.fonts.contains_key(key))
            .map(|(_, font)| Change::of(ChangeKind::Removed, font));
        let others = self.fonts.iter().filter_map(|(key, font)| {
            let (old, new) = (before.fonts.get(key).map_or(&[][..], LogicalFont::components), font.components());
            let kept = old.iter().zip(new).take_while(|(old, new)| old.is(new)).count();
            let kind = match () {
                () if old.is_empty() => ChangeKind::Added,
                () if kept < old.len() => ChangeKind::Replaced,
                () if kept < new.len() => ChangeKind::Extended,
                () => return None,
            };
            Some(Change::of(kind, font))
        });
        removed.chain(others).collect()
    }
}
