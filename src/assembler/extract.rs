//! Turns delivered fonts into files that a renderer can load.

use std::collections::{HashMap, HashSet};

use bytes::Bytes;

use super::{Component, LogicalFont};
use crate::font::{self, Font, FontFile, name};
use crate::stream::StreamId;
use crate::{Error, ErrorKind, Remark, Result};

/// One file, ready to install or to hand to a renderer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExtractedFont {
    /// Its `fontName`. It comes from the movie: make it safe before using it in a path.
    pub name: String,
    /// The stream of its first unit.
    pub stream: StreamId,
    /// The file.
    pub data: Bytes,
    /// `ttf`, `otf`, `ttc`, `sfont` for a composite font, or `bin` for a reserved or private payload.
    pub file_extension: &'static str,
    /// The file's faces, unless it is no font.
    pub font: Option<FontFile>,
    /// The units that it was made from.
    pub components: Vec<Component>,
}

/// The files that some fonts make.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Extraction {
    /// One for each font, unless its subsets cannot be merged.
    pub files: Vec<ExtractedFont>,
    /// What merging lost.
    pub remarks: Vec<Remark>,
    /// The units that could not be decoded.
    pub damage: Vec<Error>,
}

impl Extraction {
    /// Decodes, merges and renames. A font sent in one uncompressed unit comes back byte for byte, unless its
    /// `fontName` is none of its own names: then it is given that name, so that renderers match it.
    pub fn of<'a>(fonts: impl IntoIterator<Item = &'a LogicalFont>) -> Self {
        let (mut this, mut groups, mut places, mut seen) =
            (Self::default(), Vec::<Vec<Component>>::new(), HashMap::new(), HashSet::new());
        // Repeats mostly share their memory, which spares hashing them.
        let mut addresses = HashSet::new();
        for (number, font) in fonts.into_iter().enumerate() {
            let (mut key, is_partial) = (None, font.is_partial());
            for component in font
                .components()
                .iter()
                .filter(|component| addresses.insert((font.name(), component.unit().font_data.as_ptr_range())))
                .filter(|component| seen.insert((font.name(), component.unit().font_data.clone())))
            {
                match decode(component) {
                    Err(error) => this.damage.push(error),
                    Ok(None) => groups.push(vec![component.clone()]),
                    Ok(Some(face)) => {
                        // Subsets of one face make one file even if several streams bring them.
                        let key = key.get_or_insert_with(|| {
                            (font.name(), face.postscript_name(), face.style(), (!is_partial).then_some(number))
                        });
                        let place = *places.entry(key.clone()).or_insert(groups.len());
                        groups.resize(groups.len().max(place + 1), Vec::new());
                        groups[place].push(component.clone());
                    }
                }
            }
        }
        groups.into_iter().for_each(|group| this.add(group));
        this
    }

    fn add(&mut self, components: Vec<Component>) {
        let (delivery, is_alone) = (components[0].delivery().clone(), components.len() == 1);
        let (name, data) = (delivery.unit.font_name.clone(), delivery.unit.font_data.clone());
        let raw_extension = if components[0].composite().is_some() { "sfont" } else { "bin" };
        let mut file = ExtractedFont {
            name,
            stream: delivery.stream,
            data,
            file_extension: raw_extension,
            font: None,
            components,
        };
        if !file.components[0].holds_font() {
            return self.files.push(file);
        }
        match self.combine(&file.components, &file.name) {
            Ok(font) => {
                (file.data, file.file_extension, file.font) = (font.data().clone(), font.file_extension(), Some(font));
                self.files.push(file);
            }
            Err(error) if is_alone => self.damage.push(delivery.locate(error)),
            Err(error) => {
                let why = format!(
                    "the subsets of {:?} cannot be merged, so each is a file of its own: {}",
                    file.name,
                    error.message()
                );
                match error.kind() {
                    ErrorKind::Unsupported => self.remarks.push(Remark::warning(why)),
                    kind => self.damage.push(Error::new(kind, why).in_track(delivery.stream.track)),
                }
                file.components.into_iter().for_each(|component| self.add(vec![component]));
            }
        }
    }

    fn combine(&mut self, components: &[Component], name: &str) -> Result<FontFile> {
        if let Some(tag) = components.iter().find_map(|component| component.font().ok()?.table_with_wrong_checksum()) {
            self.remarks
                .push(Remark::warning(format!("{name:?} may be damaged: its {tag:?} table has the wrong checksum")));
        }
        let file = match components {
            [only] => only.font()?.clone(),
            _ => {
                let parts: Vec<Font> =
                    components.iter().map(|component| Ok(component.font()?.first().clone())).collect::<Result<_>>()?;
                let merged = font::merge(&parts)?;
                self.remarks.extend(merged.losses.iter().map(|loss| Remark::warning(format!("{name:?}: {loss}"))));
                FontFile::from_face(&merged.font)?
            }
        };
        if name.trim().is_empty() || file.faces().iter().any(|face| name::answers_to(face, name)) {
            return Ok(file);
        }
        file.edited(|index, face| if index == 0 { name::rename(face, name) } else { Ok(()) })
    }
}

/// The face that a unit adds to its font; `None` for a payload that can only stand alone.
fn decode(component: &Component) -> Result<Option<&Font>> {
    component.composite().transpose()?;
    let file = component.holds_font().then(|| component.font()).transpose()?;
    Ok(file.filter(|file| file.faces().len() == 1).map(FontFile::first))
}

impl LogicalFont {
    /// This font as one file; see [`Extraction::of`]. Any fault is an error here.
    pub fn to_file(&self) -> Result<ExtractedFont> {
        let Extraction { mut files, remarks, damage } = Extraction::of([self]);
        damage.into_iter().next().map_or(Ok(()), Err)?;
        let several =
            || {
                Error::unsupported(remarks.last().map_or_else(
                    || format!("{:?} is made of several files", self.name()),
                    |remark| remark.message.clone(),
                ))
            };
        files.pop().filter(|_| files.is_empty()).ok_or_else(several)
    }

    /// `selected`, and before them those of `all` that composite fonts among them borrow from.
    pub fn with_components(mut selected: Vec<Self>, all: &[Self]) -> Vec<Self> {
        let mut next = 0;
        while let Some(font) = selected.get(next).cloned() {
            for definition in font
                .components()
                .iter()
                .filter_map(|component| component.composite()?.ok())
                .flat_map(|recipe| recipe.components())
            {
                let borrowed =
                    Self::component_named(all.iter(), font.stream(), definition.name()).map(|(font, _)| font);
                let is_new =
                    |font: &&Self| !selected.iter().any(|known| known.components()[0].is(&font.components()[0]));
                selected.extend(borrowed.filter(is_new).cloned());
            }
            next += 1;
        }
        selected.sort_by_key(|font| font.components()[0].composite().is_some());
        selected
    }
}
