//! A font file: one face, or a collection.

use bytes::Bytes;

use super::sfnt::{self, Assembly, Directory};
use super::{Font, Outlines, tags, woff};
use crate::limits::Limit;
use crate::{Error, Limits, Result, Tag};

/// An uncompressed font or collection.
#[derive(Clone)]
pub struct FontFile {
    data: Bytes,
    faces: Vec<Font>,
}

impl FontFile {
    /// Reads TTF, OTF or TTC; with the `woff` feature, WOFF and WOFF2 too. [`mtx::load`](crate::mtx::load) adds MTX.
    pub fn parse(data: impl Into<Bytes>) -> Result<Self> {
        Self::parse_with_limits(data, Limits::default())
    }

    /// As [`Self::parse`], with other limits.
    pub fn parse_with_limits(data: impl Into<Bytes>, limits: Limits) -> Result<Self> {
        let data = data.into();
        limits.check(Limit::FontBytes, "the font's size", data.len() as u64)?;
        match woff::decode(&data, &limits)? {
            Some(sfnt) => Self::from_sfnt(sfnt).map_err(Error::without_offset),
            None => Self::from_sfnt(data),
        }
    }

    pub(crate) fn from_sfnt(data: Bytes) -> Result<Self> {
        let directories = Directory::all(&data)?;
        if directories[0].get(tags::ACT3).is_some() {
            return Err(Error::unsupported("the font is MTX-compressed, where a plain font belongs"));
        }
        let faces = directories.iter().zip(0..).map(|(directory, index)| {
            let face = Font::from_directory(&data, directory, index)?;
            face.check_essentials().map(|()| face).map_err(|error| error.at(directory.offset))
        });
        Ok(Self { faces: faces.collect::<Result<_>>()?, data })
    }

    /// One face as a file.
    pub fn from_face(face: &Font) -> Result<Self> {
        Self::from_sfnt(face.to_bytes()?)
    }

    /// The file with each face passed through `change`; byte for byte the same if none changed.
    pub(crate) fn edited(&self, mut change: impl FnMut(usize, &mut Font) -> Result<()>) -> Result<Self> {
        let mut faces = self.faces.clone();
        faces.iter_mut().enumerate().try_for_each(|(index, face)| change(index, face))?;
        match faces.iter().all(|face| face.source.is_some()) {
            true => Ok(self.clone()),
            false => self.with_faces(&faces),
        }
    }

    /// A file of the same kind, written anew.
    fn with_faces(&self, faces: &[Font]) -> Result<Self> {
        Self::from_sfnt(Assembly::new(faces, self.is_collection()).build()?)
    }

    /// The first such table of the first face.
    pub(crate) fn table_with_wrong_checksum(&self) -> Option<Tag> {
        // More than real fonts have; tables that lie over each other could take for ever to sum.
        const MOST_TABLES: usize = 64;
        let is_wrong = |record: &sfnt::Record| {
            // Many tools sum `head` wrongly.
            let table = self.data.get(record.range()).filter(|_| record.tag != tags::HEAD);
            table.is_some_and(|table| sfnt::checksum(table) != record.checksum)
        };
        Directory::first(&self.data).ok()?.records.into_iter().take(MOST_TABLES).find(is_wrong).map(|record| record.tag)
    }

    /// The file with its table directories in order; byte for byte the same if they were.
    #[cfg(feature = "author")]
    pub(crate) fn sorted(&self) -> Result<Self> {
        let is_sorted = |directory: &Directory| directory.records.is_sorted_by(|a, b| a.tag < b.tag);
        match Directory::all(&self.data)?.iter().all(is_sorted) {
            true => Ok(self.clone()),
            false => self.with_faces(&self.faces),
        }
    }

    /// The file's bytes, without any WOFF wrapper.
    pub fn data(&self) -> &Bytes {
        &self.data
    }

    /// Its faces: at least one.
    pub fn faces(&self) -> &[Font] {
        &self.faces
    }

    /// Its first face, which a collection is named after.
    pub fn first(&self) -> &Font {
        &self.faces[0]
    }

    /// The face with this index, counted from 0.
    pub fn face(&self, index: usize) -> Result<&Font> {
        self.faces.get(index).ok_or_else(|| {
            let faces = self
                .faces
                .iter()
                .enumerate()
                .map(|(index, face)| format!("#{index} {}", face.full_name().unwrap_or_default()));
            Error::not_found(format!("there is no face #{index}; the file has {}", crate::error::listed(faces)))
        })
    }

    /// Whether it is a TTC file.
    pub fn is_collection(&self) -> bool {
        sfnt::is_collection(&self.data)
    }

    /// `ttf`, `otf` or `ttc`.
    pub fn file_extension(&self) -> &'static str {
        match self.first().outlines() {
            _ if self.is_collection() => "ttc",
            Outlines::Cff | Outlines::Cff2 => "otf",
            Outlines::TrueType | Outlines::None => "ttf",
        }
    }
}

impl std::fmt::Debug for FontFile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(&self.faces).finish()
    }
}
