//! The fonts that may be sent: those that the author gave, and those found by name.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::catalog::{Catalog, Installed, Stored, font_files};
use super::source::{Content, skipped};
use super::{Author, FontSource};
use crate::font::{Font, Style, coverage};
use crate::stream::SubsetId;
use crate::stream::name::fold;
use crate::text::Generic;
use crate::{Error, Remark, Result};

/// An index in [`Pool::members`].
pub type MemberId = usize;

/// One face, collection or composite font under its `fontName`.
pub struct Member {
    pub source: FontSource,
    /// `None` for a whole file.
    pub face: Option<usize>,
    pub font_name: String,
    pub subset_id: SubsetId,
    /// For a composite font, the member that each `ComponentDef` names.
    pub components: Vec<Option<MemberId>>,
}

impl Member {
    pub fn font(&self) -> Option<&Font> {
        self.source.file().map(|file| &file.faces()[self.face.unwrap_or(0)])
    }
}

pub struct Pool<'a> {
    author: &'a Author,
    pub members: Vec<Member>,
    /// The first so many members are the author's own, in the order given.
    pub given: usize,
    by_name: Catalog<MemberId>,
    folders: HashMap<Vec<PathBuf>, Catalog<Stored>>,
    installed: Option<Installed>,
    loaded: HashMap<PathBuf, FontSource>,
    found: HashMap<Stored, MemberId>,
    /// Copies of members, under names that are not their own.
    aliases: HashMap<(MemberId, String), MemberId>,
    pub remarks: Vec<Remark>,
}

impl<'a> Pool<'a> {
    /// With `by_face`, each face of a collection is a member.
    pub fn new(author: &'a Author, sources: &[FontSource], by_face: bool) -> Result<Self> {
        let (by_name, folders, loaded, found, aliases, remarks) = Default::default();
        let mut this = Self {
            author,
            members: Vec::new(),
            given: 0,
            by_name,
            folders,
            installed: None,
            loaded,
            found,
            aliases,
            remarks,
        };
        for source in sources {
            let source = this.ready(source)?;
            let count = source.file().filter(|_| by_face).map_or(1, |file| file.faces().len());
            for face in 0..count {
                // The name of a collection is that of its first face.
                let source = FontSource { name: source.name.clone().filter(|_| face == 0), ..source.clone() };
                let id = this.push(source.font_name(face), source, by_face.then_some(face));
                let member = &this.members[id];
                this.by_name.add(id, member.font(), Some(&member.font_name));
            }
        }
        this.given = this.members.len();
        (0..this.given).try_for_each(|id| this.link_components(id))?;
        Ok(this)
    }

    fn push(&mut self, font_name: String, source: FontSource, face: Option<usize>) -> MemberId {
        self.members.push(Member { source, face, font_name, subset_id: SubsetId::FIRST, components: Vec::new() });
        self.members.len() - 1
    }

    fn ready(&mut self, source: &FontSource) -> Result<FontSource> {
        source.ready(
            Some(self.author).filter(|author| !author.subtitles.is_empty()),
            self.author.limits,
            &mut self.remarks,
        )
    }

    /// All that a composite font borrows from, each after what it borrows from in turn.
    pub fn borrowed_by(&self, id: MemberId) -> Vec<MemberId> {
        let (mut order, mut seen, mut path) = (Vec::new(), HashSet::new(), vec![(id, 0)]);
        while let Some((current, next)) = path.pop() {
            match self.members[current].components.get(next) {
                Some(component) => path.extend(
                    [(current, next + 1)]
                        .into_iter()
                        .chain(component.filter(|&component| seen.insert(component)).map(|component| (component, 0))),
                ),
                None => order.push(current),
            }
        }
        order.pop();
        order
    }

    /// Whether some composite font borrows from a member.
    pub fn is_component(&self, id: MemberId) -> bool {
        self.members.iter().any(|member| member.components.contains(&Some(id)))
    }

    /// Components come from the author's fonts, from beside the recipe, or from where families do.
    fn link_components(&mut self, id: MemberId) -> Result<()> {
        let source = self.members[id].source.clone();
        let Content::Composite { recipe, .. } = &source.content else { return Ok(()) };
        let beside = source
            .path
            .as_deref()
            .and_then(Path::parent)
            .map(|parent| if parent.as_os_str().is_empty() { ".".into() } else { parent.to_owned() });
        let mut missing = Vec::new();
        for name in recipe.components().iter().map(|definition| definition.name()) {
            let mut found = self.find_given(name, Style::REGULAR).or_else(|| self.face_of_given(name));
            for folders in [beside.iter().cloned().collect(), self.author.font_dirs.clone()] {
                found = if found.is_some() { found } else { self.find_in_folders(folders, name, Style::REGULAR)? };
            }
            found = if found.is_some() || self.author.system_fonts == Some(false) {
                found
            } else {
                self.find_installed(name, Style::REGULAR)?
            };
            match found {
                // A terminal matches by `fontName`, so the component goes by the name that the recipe uses.
                Some(found) if self.members[found].source.name.is_none() => {
                    self.members[found].font_name = name.to_owned()
                }
                Some(_) => {}
                None => missing.push(format!("{name:?}")),
            }
            self.members[id].components.push(found);
        }
        if self.borrowed_by(id).contains(&id) {
            return Err(source.locate(Error::invalid(
                "the composite font borrows from itself, so its components cannot all be sent before it",
            )));
        }
        if missing.is_empty() {
            return Ok(());
        }
        let problem = format!("the composite font needs {}, which cannot be found", crate::error::listed(missing));
        if !self.author.allow_missing {
            return Err(source.locate(Error::not_found(format!(
                "{problem}; pass --font or --font-dir, or --allow-missing to go on without"
            ))));
        }
        self.remarks.push(Remark::warning(format!("{}: {problem}", source.label())));
        Ok(())
    }

    /// A later face of a collection that was given whole.
    fn face_of_given(&mut self, name: &str) -> Option<MemberId> {
        let (source, face) =
            self.members[..self.given].iter().filter(|member| member.face.is_none()).find_map(|member| {
                Some((
                    &member.source,
                    member
                        .source
                        .file()?
                        .faces()
                        .iter()
                        .position(|face| face.postscript_name().is_some_and(|own| fold(&own) == fold(name)))?,
                ))
            })?;
        Some(self.push(name.to_owned(), FontSource { name: None, ..source.clone() }, Some(face)))
    }

    /// The member that a family name means: the author's own, then one in a font folder, then an installed one.
    pub fn find(&mut self, family: &str, style: Style) -> Result<Option<MemberId>> {
        let found = self
            .find_given(family, style)
            .map_or_else(|| self.find_in_folders(self.author.font_dirs.clone(), family, style), |id| Ok(Some(id)))?;
        if found.is_some() || !self.author.system_fonts.unwrap_or(self.given == 0) {
            return Ok(found);
        }
        let Some(generic) = Generic::named(family).filter(|_| self.given == 0) else {
            return self.find_installed(family, style);
        };
        let installed = self.installed.get_or_insert_with(|| Installed::load(self.author.limits));
        let Some(choice) = installed
            .families(generic)
            .find(|choice| installed.catalog.find(choice, style).is_some())
            .map(str::to_owned)
        else {
            return Ok(None);
        };
        self.remark(Remark::note(format!("took {choice:?} for the generic family {family:?}; --font chooses another")));
        self.find_installed(&choice, style)
    }

    pub fn remark(&mut self, remark: Remark) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    fn ambiguous(&mut self, family: &str, style: Style, taken: String, rival: String) {
        self.remark(Remark::warning(format!(
            "{family:?} ({style}) is ambiguous: took {taken}, but {rival} fits as well"
        )));
    }

    fn find_given(&mut self, family: &str, style: Style) -> Option<MemberId> {
        let Found { key: id, alias, rival, .. } = Found::of(&self.by_name, family, style)?;
        if let Some(rival) = rival {
            self.ambiguous(family, style, self.members[id].source.label(), self.members[rival].source.label());
        }
        Some(self.under(alias, id))
    }

    /// A renderer finds a face by such a name only if it is sent under that name, whatever its style. One track
    /// cannot hold two fonts of a name.
    fn under(&mut self, alias: Option<String>, id: MemberId) -> MemberId {
        let Some(alias) = alias.filter(|alias| !self.author.single_track && *alias != self.members[id].font_name)
        else {
            return id;
        };
        if let Some(&copy) = self.aliases.get(&(id, alias.clone())) {
            return copy;
        }
        let copy = self.push(alias.clone(), self.members[id].source.clone(), self.members[id].face);
        self.members[copy].components = self.members[id].components.clone();
        *self.aliases.entry((id, alias)).or_insert(copy)
    }

    fn find_in_folders(&mut self, folders: Vec<PathBuf>, family: &str, style: Style) -> Result<Option<MemberId>> {
        if !self.folders.contains_key(&folders) {
            let paths: Vec<Vec<PathBuf>> =
                folders.iter().map(|folder| font_files(folder, &mut self.remarks)).collect::<Result<_>>()?;
            self.folders
                .insert(folders.clone(), Catalog::of_files(paths.concat(), self.author.limits, &mut self.remarks));
        }
        self.load_best(|this| this.folders.get_mut(&folders), family, style)
    }

    fn find_installed(&mut self, family: &str, style: Style) -> Result<Option<MemberId>> {
        self.installed.get_or_insert_with(|| Installed::load(self.author.limits));
        self.load_best(|this| this.installed.as_mut().map(|installed| &mut installed.catalog), family, style)
    }

    /// A file that turns out to be broken is skipped, and the next best is taken.
    fn load_best(
        &mut self,
        catalog: impl Fn(&mut Self) -> Option<&mut Catalog<Stored>>,
        family: &str,
        style: Style,
    ) -> Result<Option<MemberId>> {
        while let Some(found) = catalog(self).and_then(|catalog| Found::of(catalog, family, style)) {
            let path = found.key.path.clone();
            match self.load(&path) {
                Ok(source) => return self.admit(found, source, family, style).map(Some),
                Err(error) => self.remark(skipped(&error)),
            }
            catalog(self).into_iter().for_each(|catalog| catalog.remove(&path));
        }
        Ok(None)
    }

    fn load(&mut self, path: &Path) -> Result<FontSource> {
        if !self.loaded.contains_key(path) {
            let source = self.ready(&FontSource::open(path, self.author.limits)?)?;
            self.loaded.insert(path.to_owned(), source);
        }
        Ok(self.loaded[path].clone())
    }

    fn admit(&mut self, found: Found<Stored>, source: FontSource, family: &str, style: Style) -> Result<MemberId> {
        let Found { key: stored, font_name, alias, rival } = found;
        if let Some(rival) = rival {
            let label = |stored: &Stored| {
                format!(
                    "{}{}",
                    stored.path.display(),
                    if stored.face > 0 { format!("#{}", stored.face) } else { String::new() }
                )
            };
            self.ambiguous(family, style, label(&stored), label(&rival));
        }
        if let Some(&id) = self.found.get(&stored) {
            return Ok(self.under(alias, id));
        }
        source.file().map(|file| file.face(stored.face)).transpose().map_err(|error| source.locate(error))?;
        let font_name = font_name.filter(|_| alias.is_none() || self.author.single_track);
        let id = self.push(font_name.unwrap_or_else(|| source.font_name(stored.face)), source, Some(stored.face));
        self.found.insert(stored, id);
        self.link_components(id)?;
        Ok(self.under(alias, id))
    }

    /// The member with outlines that draws a cluster for `id`: itself, or a component of it.
    pub fn drawer(&self, id: MemberId, cluster: &str) -> Option<MemberId> {
        let (first, mut waiting, mut seen) = (cluster.chars().next()?, vec![id], Vec::new());
        while let Some(id) = waiting.pop() {
            let member = &self.members[id];
            match (&member.source.content, member.font()) {
                (_, Some(font))
                    if coverage::missing(cluster, |character| font.glyph(character).is_some()).is_empty() =>
                {
                    return Some(id);
                }
                (Content::Composite { recipe, .. }, _) if !seen.contains(&id) => {
                    seen.push(id);
                    let allowed = recipe
                        .components()
                        .iter()
                        .zip(&member.components)
                        .filter(|(definition, _)| definition.allows(first));
                    waiting.extend(allowed.filter_map(|(_, id)| *id).rev());
                }
                _ => {}
            }
        }
        None
    }
}

/// A match that no longer borrows its catalog.
struct Found<T> {
    key: T,
    font_name: Option<String>,
    alias: Option<String>,
    rival: Option<T>,
}

impl<T: Clone> Found<T> {
    fn of(catalog: &Catalog<T>, family: &str, style: Style) -> Option<Self> {
        catalog.find(family, style).map(|found| Self {
            key: found.key.clone(),
            font_name: found.font_name.map(str::to_owned),
            alias: found.alias.map(str::to_owned),
            rival: found.rival.cloned(),
        })
    }
}
