//! Finds fonts by reference (5.5.1), and characters through composite fonts.

use std::collections::BTreeSet;

use super::{Assembler, Component, LogicalFont};
use crate::error::listed;
use crate::font::GlyphId;
use crate::stream::name::fold;
use crate::stream::{FontReference, StreamId};
use crate::{Error, Result};

/// Where a character's glyph is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GlyphSource {
    /// The unit that has it.
    pub component: Component,
    /// The face in that unit; 0 unless it is a collection.
    pub face: usize,
    /// The glyph in that face.
    pub glyph: GlyphId,
}

/// A font that a composite font borrows from, and the face if the unit has several.
pub(crate) type Borrowed<'a> = (&'a LogicalFont, Option<usize>);

impl LogicalFont {
    /// Those of `fonts` that a reference means: by exact name if any has it, else ignoring case.
    /// If there is none, the error says what there is.
    pub fn select<'a>(fonts: impl IntoIterator<Item = &'a Self>, reference: &FontReference) -> Result<Vec<Self>> {
        let fonts: Vec<&Self> = fonts.into_iter().collect();
        let matching = |is_named: &dyn Fn(&str) -> bool| {
            let named = fonts.iter().filter(|font| reference.allows(font.stream()) && is_named(font.name()));
            Some(
                named
                    .filter_map(|&font| reference.subset_id.map_or_else(|| Some(font.clone()), |id| font.only(id)))
                    .collect::<Vec<_>>(),
            )
            .filter(|found| !found.is_empty())
        };
        let folded = fold(&reference.name);
        matching(&|name| name == reference.name).or_else(|| matching(&|name| fold(name) == folded)).ok_or_else(|| {
            let all: BTreeSet<String> = fonts
                .iter()
                .flat_map(|font| font.components())
                .map(|component| format!("{:?}", component.reference().to_string()))
                .collect();
            let known = if all.is_empty() { "there is no font".into() } else { format!("there is {}", listed(all)) };
            Error::not_found(format!("no font matches {:?}; {known}", reference.to_string()))
        })
    }

    /// The font in `fonts` that a composite font of `stream` names: by `fontName`, or else by PostScript name.
    /// It belongs in the same stream, but one elsewhere will do.
    pub(crate) fn component_named<'a>(
        fonts: impl Iterator<Item = &'a Self>,
        stream: StreamId,
        name: &str,
    ) -> Option<Borrowed<'a>> {
        let mut fonts: Vec<&Self> = fonts.collect();
        fonts.sort_by_key(|font| font.stream().track != stream.track);
        let folded = fold(name);
        let face_named = |font: &Self| {
            font.components()[0]
                .font()
                .ok()?
                .faces()
                .iter()
                .position(|face| face.postscript_name().is_some_and(|own| fold(&own) == folded))
        };
        let in_streams = |fonts: &[&'a Self]| {
            let named = fonts
                .iter()
                .find(|font| font.name() == name)
                .or_else(|| fonts.iter().find(|font| fold(font.name()) == folded));
            named
                .map(|&font| (font, None))
                .or_else(|| fonts.iter().find_map(|&font| Some((font, Some(face_named(font)?)))))
        };
        let (same, others) = fonts.split_at(fonts.partition_point(|font| font.stream().track == stream.track));
        in_streams(same).or_else(|| in_streams(others))
    }
}

impl Component {
    /// The fullest reference to it.
    pub(crate) fn reference(&self) -> FontReference {
        let (stream, unit) = (self.delivery().stream, self.unit());
        FontReference {
            track: Some(stream.track),
            object_descriptor: stream.object_descriptor,
            subset_id: Some(unit.subset_id),
            ..FontReference::new(&unit.font_name)
        }
    }
}

impl Assembler {
    /// The fonts that a reference means; at least one.
    pub fn resolve(&self, reference: &FontReference) -> Result<Vec<LogicalFont>> {
        LogicalFont::select(self.fonts(), reference)
    }

    /// The glyph that a font gives a character, through its subsets or a composite font's components.
    /// `None` means that the missing-glyph symbol is due.
    pub fn lookup(&self, reference: &FontReference, character: char) -> Result<Option<GlyphSource>> {
        Ok(self.resolve(reference)?.iter().find_map(|font| self.find_in(font, character)))
    }

    /// As [`Self::lookup`], in a font that is already known.
    pub fn find_in(&self, font: &LogicalFont, character: char) -> Option<GlyphSource> {
        self.search((font, None), character, &mut Vec::new(), 0)
    }

    /// `visited` ends cycles, and keeps shared components from being searched again.
    fn search(
        &self,
        (font, face): Borrowed,
        character: char,
        visited: &mut Vec<Component>,
        depth: u64,
    ) -> Option<GlyphSource> {
        font.components().iter().find_map(|component| {
            let Some(composite) = component.composite() else {
                let (face, glyph) = face.map_or_else(
                    || component.find(character),
                    |face| Some((face, component.glyph(face, character).ok()??)),
                )?;
                return Some(GlyphSource { component: component.clone(), face, glyph });
            };
            if depth >= self.limits.depth || visited.iter().any(|seen| seen.is(component)) {
                return None;
            }
            visited.push(component.clone());
            let allowed = composite.ok()?.components().iter().filter(|definition| definition.allows(character));
            let mut borrowed = allowed
                .filter_map(|definition| LogicalFont::component_named(self.fonts(), font.stream(), definition.name()));
            borrowed.find_map(|borrowed| self.search(borrowed, character, visited, depth + 1))
        })
    }
}
