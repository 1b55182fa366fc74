//! The units of one font.

use super::assign::Use;
use super::pool::Member;
use super::schedule::{self, Chain, Part};
use super::source::Content;
use super::{Author, FontSource};
use crate::font::{Font, FontFile, subset};
use crate::stream::{AccessUnit, FontFormat, SubsetId, TimedUnit, UnitFormat};
use crate::{Error, ErrorKind, Remark, Result, Time, parallel};

/// Refuses a font that forbids embedding.
pub fn check_rights(source: &FontSource, faces: &[Font], ignore: bool, remarks: &mut Vec<Remark>) -> Result<()> {
    let Some(rights) = faces.iter().map(Font::embedding_rights).find(|rights| !rights.allows_embedding()) else {
        return Ok(());
    };
    let problem = format!("{} forbids embedding ({rights})", source.label());
    if !ignore {
        return Err(Error::new(
            ErrorKind::EmbeddingRights,
            format!("{problem}; pass --ignore-embedding-rights if you hold a licence"),
        ));
    }
    remarks.push(Remark::warning(format!("{problem}, and is embedded all the same")));
    Ok(())
}

/// Makes one member's units.
pub struct Job<'a> {
    pub author: &'a Author,
    pub member: &'a Member,
    /// `None` sends it whole.
    pub uses: Option<&'a [Use<'a>]>,
    pub is_component: bool,
    /// When repeats stop.
    pub end: Time,
    pub remarks: Vec<Remark>,
}

impl Job<'_> {
    pub fn units(&mut self) -> Result<Vec<TimedUnit>> {
        let (author, Member { source, face, font_name, .. }) = (self.author, self.member);
        let (file, compressed) = match &source.content {
            Content::Composite { data, .. } => {
                return self.repeated(AccessUnit::new(font_name, FontFormat::COMPOSITE, data.clone()));
            }
            Content::Font { file, compressed } => (file, compressed.as_ref()),
        };
        let faces = face.map_or(file.faces(), |face| &file.faces()[face..=face]);
        check_rights(source, faces, author.ignore_embedding_rights, &mut self.remarks)?;
        if let Some(uses) = self.uses {
            match self.subset_units(&faces[0], uses) {
                Err(error) if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::Malformed) => {
                    self.remarks.push(Remark::note(format!(
                        "{font_name:?} goes whole, since it cannot be subset: {}",
                        error.message()
                    )));
                }
                outcome => return outcome,
            }
        }
        let unit = match face.filter(|_| file.is_collection()) {
            Some(_) => author.compression.unit(font_name, &FontFile::from_face(&faces[0])?, None, &mut self.remarks),
            None => author.compression.unit(font_name, file, compressed, &mut self.remarks),
        };
        self.repeated(unit)
    }

    fn repeats(&self, start: Time) -> Result<Vec<Time>> {
        schedule::repeats(self.author.repeat, start, self.end, &self.author.limits)
    }

    fn repeated(&self, unit: AccessUnit) -> Result<Vec<TimedUnit>> {
        let unit = AccessUnit { store_font: self.author.store, ..unit };
        Ok([Time::ZERO].into_iter().chain(self.repeats(Time::ZERO)?).map(|time| unit.clone().at(time)).collect())
    }

    fn subset_units(&mut self, font: &Font, uses: &[Use]) -> Result<Vec<TimedUnit>> {
        let (author, name, rights) = (self.author, &self.member.font_name, font.embedding_rights());
        if !rights.allows_subsetting() && !author.ignore_embedding_rights {
            return Err(Error::unsupported(format!("its licence forbids subsetting ({rights})")));
        }
        if let Some(step) = author.incremental {
            let chain = Chain {
                font,
                uses,
                features: author.features,
                step,
                from_start: self.is_component || author.single_track,
            };
            match chain.parts(|start| self.repeats(start)) {
                Ok(Some(parts)) => return self.chain_units(parts),
                Ok(None) if uses.iter().all(|used| used.time == Time::ZERO) => self.remarks.push(Remark::note(
                    format!("{name:?} goes as one subset: all of its text is needed from the start"),
                )),
                Ok(None) => self.remarks.push(Remark::note(format!(
                    "{name:?} goes as one subset: its text is too small to gain from extensions"
                ))),
                Err(error) if error.kind() == ErrorKind::Unsupported => {
                    self.remarks.push(Remark::note(format!("{name:?} is not split: {}", error.message())))
                }
                Err(error) => return Err(error),
            }
        }
        let file = FontFile::from_face(&subset::subset(font, &schedule::characters(font, uses), author.features)?)?;
        // A basic unit has no room for a subset's ID.
        let subset_id =
            if author.unit_format == UnitFormat::Basic { SubsetId::COMPLETE } else { self.member.subset_id };
        let unit = AccessUnit { subset_id, ..author.compression.unit(name, &file, None, &mut self.remarks) };
        self.repeated(unit)
    }

    /// The amendment wants `storeFont` along the whole chain.
    fn chain_units(&mut self, parts: Vec<Part>) -> Result<Vec<TimedUnit>> {
        let (compression, Member { font_name, subset_id, .. }) = (self.author.compression, self.member);
        let is_repeat = |a: &Part, b: &Part| {
            a.font.to_bytes().ok().zip(b.font.to_bytes().ok()).is_some_and(|(a, b)| a.as_ptr() == b.as_ptr())
        };
        let made = parallel::try_map(parts.chunk_by(is_repeat).collect(), |same| {
            let mut remarks = Vec::new();
            let unit = compression.unit(font_name, &FontFile::from_face(&same[0].font)?, None, &mut remarks);
            let unit = AccessUnit { store_font: true, subset_id: *subset_id, extension: same[0].is_extension, ..unit };
            Ok((same.iter().map(|part| unit.clone().at(part.time)).collect::<Vec<_>>(), remarks))
        })?;
        let (units, remarks): (Vec<_>, Vec<_>) = made.into_iter().unzip();
        self.remarks.extend(remarks.into_iter().flatten());
        Ok(units.concat())
    }
}
