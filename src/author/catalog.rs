//! Finds faces by name and style, as libass does.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::FontSource;
use super::source::skipped;
use crate::files::read_range;
use crate::font::sfnt::{self, Directory};
use crate::font::{Font, Style, head, name, tags};
use crate::stream::name::fold;
use crate::text::Generic;
use crate::{Error, Limits, Remark, Result, files, parallel};

/// Windows cuts family names to this many characters, and subtitle editors save them so.
const CUT_LENGTH: usize = 31;
const FONT_EXTENSIONS: [&str; 9] = ["ttf", "otf", "ttc", "otc", "woff", "woff2", "ac3", "mtx", "sfont"];

/// How a name fits a face, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Family,
    Whole,
    Typographic,
    Cut,
}

/// Faces, known by `T`.
pub struct Catalog<T> {
    faces: Vec<Face<T>>,
    names: HashMap<String, Vec<Entry>>,
}

struct Face<T> {
    key: T,
    style: Style,
    /// Equal in copies of one font.
    fingerprint: (Option<bytes::Bytes>, Option<String>),
}

struct Entry {
    face: usize,
    fit: Fit,
    /// The name as the font spells it.
    spelling: String,
}

pub struct Match<'a, T> {
    pub key: &'a T,
    /// The name, if the face is the one that it gives in regular style.
    pub font_name: Option<&'a str>,
    /// The name, if renderers would not find the face by it: it is cut short, or a typographic family.
    pub alias: Option<&'a str>,
    /// Another font that fits as well.
    pub rival: Option<&'a T>,
}

impl<T> Default for Catalog<T> {
    fn default() -> Self {
        Self { faces: Vec::new(), names: HashMap::new() }
    }
}

impl<T> Catalog<T> {
    /// A `font_name` that is none of the face's own replaces them (5.2.3).
    pub fn add(&mut self, key: T, font: Option<&Font>, font_name: Option<&str>) {
        let own = font.filter(|font| font_name.is_none_or(|given| name::answers_to(font, given)));
        let kinds = [
            (Fit::Family, &[name::FAMILY][..]),
            (Fit::Whole, &[name::FULL, name::POSTSCRIPT]),
            (Fit::Typographic, &[name::TYPOGRAPHIC_FAMILY]),
        ];
        let own = own.into_iter().flat_map(|font| {
            kinds.into_iter().flat_map(move |(fit, ids)| name::all(font, ids).into_iter().map(move |name| (fit, name)))
        });
        let mut names: Vec<(Fit, String)> = own.collect();
        if names.is_empty() {
            names.extend(font_name.map(|given| (Fit::Family, given.to_owned())));
        }
        let cut = names
            .iter()
            .filter(|(_, name)| name.chars().count() > CUT_LENGTH)
            .map(|(_, name)| (Fit::Cut, name.chars().take(CUT_LENGTH).collect::<String>().trim().to_owned()));
        for (fit, spelling) in cut.collect::<Vec<_>>().into_iter().chain(names) {
            let entries = self.names.entry(fold(&spelling)).or_default();
            match entries.last_mut().filter(|last| last.face == self.faces.len()) {
                Some(last) => last.fit = last.fit.min(fit),
                None => entries.push(Entry { face: self.faces.len(), fit, spelling }),
            }
        }
        let checksum = font
            .and_then(|font| font.table(tags::HEAD))
            .filter(|head| head.len() > head::FLAGS)
            .map(|head| head.slice(..head::FLAGS));
        self.faces.push(Face {
            key,
            style: font.map_or(Style::REGULAR, Font::style),
            fingerprint: (checksum, font.and_then(Font::postscript_name)),
        });
    }

    /// Among equals, the face that was added first wins.
    pub fn find(&self, name: &str, style: Style) -> Option<Match<'_, T>> {
        let entries = self.names.get(&fold(name))?;
        // A full or PostScript name asks for that very face.
        let score = |entry: &Entry, style| match entry.fit {
            Fit::Whole => (Fit::Family, 0),
            fit => (fit, self.faces[entry.face].style.distance(style)),
        };
        let best_for = |style| entries.iter().min_by_key(|entry| score(entry, style));
        let best = best_for(style)?;
        let face = &self.faces[best.face];
        let rival = entries.iter().find(|other| {
            score(other, style) == score(best, style) && self.faces[other.face].fingerprint != face.fingerprint
        });
        let font_name =
            best_for(Style::REGULAR).filter(|regular| regular.face == best.face).map(|_| best.spelling.as_str());
        let alias = (best.fit > Fit::Whole).then_some(best.spelling.as_str());
        Some(Match { key: &face.key, font_name, alias, rival: rival.map(|rival| &self.faces[rival.face].key) })
    }
}

/// A face in a file that has not been loaded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stored {
    pub path: PathBuf,
    pub face: usize,
}

impl Catalog<Stored> {
    /// Forgets a file that turned out to be broken.
    pub fn remove(&mut self, path: &Path) {
        self.names.values_mut().for_each(|entries| entries.retain(|entry| self.faces[entry.face].key.path != path));
    }

    pub fn of_files(paths: Vec<PathBuf>, limits: Limits, remarks: &mut Vec<Remark>) -> Self {
        let mut this = Self::default();
        for (faces, path) in
            parallel::map(paths, |path| (peek(&path, limits).map_err(|error| error.in_file(&path)), path))
        {
            match faces {
                Ok(Peeked::Composite(name)) => this.add(Stored { path, face: 0 }, None, Some(&name)),
                Ok(Peeked::Faces(faces)) => faces
                    .iter()
                    .enumerate()
                    .for_each(|(face, font)| this.add(Stored { path: path.clone(), face }, Some(font), None)),
                Err(error) => remarks.push(skipped(&error)),
            }
        }
        this
    }
}

enum Peeked {
    /// With only the tables that name them.
    Faces(Vec<Font>),
    Composite(String),
}

fn peek(path: &Path, limits: Limits) -> Result<Peeked> {
    const DIRECTORIES: u64 = 16 << 10;
    let naming = [tags::NAME, tags::OS2, tags::HEAD];
    let directories =
        Directory::all(&files::head(path, DIRECTORIES)?).ok().filter(|all| all[0].get(tags::ACT3).is_none());
    let Some(directories) = directories else {
        let slim = |face: &Font| {
            Font::from_tables(
                sfnt::TRUETYPE,
                naming.iter().filter_map(|&tag| Some((tag, face.table(tag)?.to_vec().into()))).collect(),
            )
        };
        let source = FontSource::open(path, limits)?;
        return Ok(match source.file() {
            Some(file) => Peeked::Faces(file.faces().iter().map(slim).collect()),
            None => Peeked::Composite(source.font_name(0)),
        });
    };
    let mut file = File::open(path)?;
    let length = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    let mut read_face = |directory: &Directory| {
        directory.records.iter().try_for_each(|record| record.fits(length))?;
        let records = naming.iter().filter_map(|&tag| directory.get(tag));
        let tables = records
            .map(|record| Ok((record.tag, read_range(&mut file, record.offset.into()..record.range().end as u64)?)));
        Ok(Font::from_tables(directory.version, tables.collect::<Result<_>>()?))
    };
    directories.iter().map(&mut read_face).collect::<Result<_>>().map(Peeked::Faces)
}

/// The files in and below a folder that start like a font or are named like one, in order.
pub fn font_files(folder: &Path, remarks: &mut Vec<Remark>) -> Result<Vec<PathBuf>> {
    std::fs::read_dir(folder).map_err(|error| Error::from(error).in_file(folder))?;
    let is_font = |path: &Path| {
        let by_name = path
            .extension()
            .and_then(|extension| extension.to_str())
            .is_some_and(|extension| FONT_EXTENSIONS.contains(&extension.to_ascii_lowercase().as_str()));
        by_name
            || files::head(path, 4)
                .is_ok_and(|start| matches!(&start[..], b"\0\x01\0\0" | b"OTTO" | b"ttcf" | b"wOFF" | b"wOF2"))
    };
    // Hidden files are other programs' business, such as macOS's `._` companions.
    let walk = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let entries =
        walk.filter_entry(|entry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let readable = entries.filter_map(|entry| {
        entry
            .inspect_err(|error| remarks.push(Remark::note(format!("skipped a part of {}: {error}", folder.display()))))
            .ok()
    });
    Ok(readable
        .filter(|entry| entry.file_type().is_file() && is_font(entry.path()))
        .map(walkdir::DirEntry::into_path)
        .collect())
}

/// The installed fonts.
pub struct Installed {
    pub catalog: Catalog<Stored>,
    database: fontdb::Database,
}

impl Installed {
    pub fn load(limits: Limits) -> Self {
        let mut database = fontdb::Database::new();
        database.load_system_fonts();
        let path = |face: &fontdb::FaceInfo| match &face.source {
            fontdb::Source::File(path) | fontdb::Source::SharedFile(path, _) => Some(path.clone()),
            fontdb::Source::Binary(_) => None,
        };
        let paths: std::collections::BTreeSet<PathBuf> = database.faces().filter_map(path).collect();
        Self { catalog: Catalog::of_files(paths.into_iter().collect(), limits, &mut Vec::new()), database }
    }

    /// The families to try for a generic one: the system's choice, then the usual ones.
    pub fn families(&self, generic: Generic) -> impl Iterator<Item = &str> {
        let (family, usual) = match generic {
            Generic::Serif => {
                (&fontdb::Family::Serif, ["DejaVu Serif", "Noto Serif", "Liberation Serif", "Times New Roman"])
            }
            Generic::SansSerif => {
                (&fontdb::Family::SansSerif, ["DejaVu Sans", "Noto Sans", "Liberation Sans", "Arial"])
            }
            Generic::Monospace => {
                (&fontdb::Family::Monospace, ["DejaVu Sans Mono", "Noto Sans Mono", "Liberation Mono", "Courier New"])
            }
        };
        [self.database.family_name(family)].into_iter().chain(usual)
    }
}
