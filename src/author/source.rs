//! A font that the author names.

use std::path::{Path, PathBuf};

use bytes::Bytes;

use super::Author;
use crate::font::{CompositeFont, Font, FontFile};
use crate::limits::Limit;
use crate::{Error, Limits, Remark, Result, Tag, files, mtx};

/// A font, a collection or a composite font, loaded and decompressed.
#[derive(Clone, Debug)]
pub struct FontSource {
    pub(super) name: Option<String>,
    pub(super) path: Option<PathBuf>,
    pub(super) content: Content,
}

#[derive(Clone, Debug)]
pub(super) enum Content {
    Font {
        file: FontFile,
        /// The MTX form that it came in, which need not be made again.
        compressed: Option<Bytes>,
    },
    Composite {
        data: Bytes,
        recipe: CompositeFont,
    },
}

impl FontSource {
    /// Reads TTF, OTF, TTC, WOFF, WOFF2, MTX or a composite font. The kind comes from the content.
    pub fn parse(data: impl Into<Bytes>, limits: Limits) -> Result<Self> {
        let data = data.into();
        let content = match CompositeFont::is_likely(&data) {
            true => Content::Composite { recipe: CompositeFont::parse_with_limits(&data, limits)?, data },
            false => {
                Content::Font { file: mtx::load(data.clone(), limits)?, compressed: mtx::is_mtx(&data).then_some(data) }
            }
        };
        Ok(Self { name: None, path: None, content })
    }

    /// Reads a file as [`Self::parse`] does. `PATH#2` picks a face of a collection, counted from 0.
    pub fn open(path: impl AsRef<Path>, limits: Limits) -> Result<Self> {
        let path = path.as_ref();
        let picked = path.to_str().and_then(|text| text.rsplit_once('#')).filter(|_| !path.exists());
        let (path, face) =
            picked.and_then(|(file, index)| Some((Path::new(file), Some(index.parse().ok()?)))).unwrap_or((path, None));
        let open = || {
            let source = Self {
                path: Some(path.to_owned()),
                ..Self::parse(files::read(path, Limit::FontBytes, &limits)?, limits)?
            };
            face.map_or(Ok(source.clone()), |index| source.face(index))
        };
        open().map_err(|error| error.in_file(path))
    }

    /// Reads every font in a folder and below it, in order of their paths. A broken one is skipped with a remark.
    pub fn open_folder(folder: impl AsRef<Path>, limits: Limits, remarks: &mut Vec<Remark>) -> Result<Vec<Self>> {
        let paths = super::catalog::font_files(folder.as_ref(), remarks)?;
        let sources: Vec<Self> = paths
            .iter()
            .map(|path| Self::open(path, limits).and_then(|source| source.mended(&mut Vec::new()).map(|_| source)))
            .filter_map(|source| source.inspect_err(|error| remarks.push(skipped(error))).ok())
            .collect();
        if sources.is_empty() {
            return Err(Error::not_found("the folder holds no font that can be read").in_file(folder));
        }
        Ok(sources)
    }

    /// One face of a collection, counted from 0.
    pub fn face(self, index: usize) -> Result<Self> {
        let Content::Font { file, compressed } = &self.content else {
            return Err(Error::invalid("a composite font has no faces"));
        };
        let compressed = compressed.clone().filter(|_| !file.is_collection());
        Ok(Self { content: Content::Font { file: FontFile::from_face(file.face(index)?)?, compressed }, ..self })
    }

    /// Says which file it came from: for messages, and because patches and components lie beside it.
    #[must_use]
    pub fn with_path(self, path: impl Into<PathBuf>) -> Self {
        Self { path: Some(path.into()), ..self }
    }

    /// Gives it a `fontName`, in place of its full name.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Its faces, unless it is a composite font.
    pub fn file(&self) -> Option<&FontFile> {
        match &self.content {
            Content::Font { file, .. } => Some(file),
            Content::Composite { .. } => None,
        }
    }

    /// The source as it can be sent. An incremental font gets the patches that the author's text needs, or else all.
    pub(super) fn ready(&self, text_of: Option<&Author>, limits: Limits, remarks: &mut Vec<Remark>) -> Result<Self> {
        super::incremental::patched(self, text_of, limits, remarks).map_err(|error| self.locate(error))?.mended(remarks)
    }

    /// With its tables in order, and the Unicode `cmap` that clause 3 requires. A font without metrics is refused.
    fn mended(&self, remarks: &mut Vec<Remark>) -> Result<Self> {
        let (Some(original), mut converted) = (self.file(), None) else { return Ok(self.clone()) };
        let mend = |_, face: &mut Font| {
            [b"hhea", b"hmtx"].into_iter().try_for_each(|tag| face.require(Tag::new(tag)).map(drop))?;
            face.ensure_unicode_cmap().map(|from| converted = converted.or(from))
        };
        let file = original.edited(mend).and_then(|file| file.sorted()).map_err(|error| self.locate(error))?;
        let label = self.label();
        remarks.push(Remark::note(match converted {
            _ if file.data().as_ptr() == original.data().as_ptr() => return Ok(self.clone()),
            Some(from) => format!("{label} had no Unicode `cmap`, so it was given one made from its {from} `cmap`"),
            None => format!("{label} had its table directory out of order, so it was written anew"),
        }));
        Ok(Self { content: Content::Font { file, compressed: None }, ..self.clone() })
    }

    /// The name given, or else its own; a font without names goes by its file's.
    pub(super) fn font_name(&self, face: usize) -> String {
        let own = || match &self.content {
            Content::Font { file, .. } => file.faces()[face].full_name(),
            Content::Composite { recipe, .. } => Some(recipe.name().to_owned()),
        };
        let stem = || Some(self.path.as_ref()?.file_stem()?.to_string_lossy().into_owned());
        self.name.clone().or_else(own).or_else(stem).unwrap_or_else(|| "Font".into())
    }

    /// What to call it in messages.
    pub(super) fn label(&self) -> String {
        self.path.as_ref().map_or_else(|| format!("{:?}", self.font_name(0)), |path| path.display().to_string())
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        match &self.path {
            Some(path) => error.in_file(path),
            None => error.context(self.label()),
        }
    }
}

impl From<FontFile> for FontSource {
    fn from(file: FontFile) -> Self {
        Self { name: None, path: None, content: Content::Font { file, compressed: None } }
    }
}

pub(super) fn skipped(error: &Error) -> Remark {
    Remark::note(format!("skipped {error}"))
}
