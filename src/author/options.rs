//! What the author asks for, and the steps from that to streams.

use std::collections::HashSet;
use std::path::PathBuf;

use super::assign::Assignment;
use super::pool::{MemberId, Pool};
use super::units::Job;
use super::{Authored, AuthoredStream, Compression, FontSource};
use crate::font::subset::Features;
use crate::stream::{TimedUnit, UnitFormat};
use crate::text::Subtitles;
use crate::{Error, ErrorKind, Limits, Remark, Result, Time, parallel};

/// Works out the units that carry some fonts, or those that some subtitles need.
#[derive(Clone, Debug, Default)]
pub struct Author {
    fonts: Vec<FontSource>,
    pub(super) subtitles: Vec<Subtitles>,
    pub(super) single_track: bool,
    duration: Time,
    pub(super) font_dirs: Vec<PathBuf>,
    pub(super) system_fonts: Option<bool>,
    pub(super) compression: Compression,
    pub(super) unit_format: UnitFormat,
    pub(super) store: bool,
    pub(super) incremental: Option<Time>,
    pub(super) repeat: Option<Time>,
    pub(super) features: Features,
    pub(super) allow_missing: bool,
    pub(super) ignore_embedding_rights: bool,
    pub(super) limits: Limits,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $name:ident: $kind:ty $(=> $wrap:ident)?;)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(self, $name: $kind) -> Self {
            Self { $name: $($wrap)?($name), ..self }
        }
    )*};
}

impl Author {
    /// No fonts and no text yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a font. With text, it also serves what names no family, or one that cannot be found.
    #[must_use]
    pub fn font(mut self, font: impl Into<FontSource>) -> Self {
        self.fonts.push(font.into());
        self
    }

    /// Adds text. Once there is some, only the glyphs that it needs are sent.
    #[must_use]
    pub fn subtitles(mut self, subtitles: impl IntoIterator<Item = Subtitles>) -> Self {
        self.subtitles.extend(subtitles);
        self
    }

    /// Adds a folder in which to find the families that the text names.
    #[must_use]
    pub fn font_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.font_dirs.push(folder.into());
        self
    }

    /// Keeps every layout feature in subsets, and not only those that shapers apply unasked.
    #[must_use]
    pub fn all_features(self, all: bool) -> Self {
        Self { features: if all { Features::All } else { Features::Default }, ..self }
    }

    setters! {
        /// Whether to look among the installed fonts. Default: only if no font was added.
        system_fonts: bool => Some;
        /// How to compress the fonts.
        compression: Compression;
        /// The syntax that the units are meant for.
        unit_format: UnitFormat;
        /// Sets `storeFont`. It is always set along an extension chain.
        store: bool;
        /// Puts all fonts into one stream. Default: a stream for each.
        single_track: bool;
        /// Sends new glyphs as extensions at this step.
        incremental: Time => Some;
        /// Sends a self-sufficient unit this often, for players that join late.
        repeat: Time => Some;
        /// How long the movie lasts, and so the repeats. Default: until the last cue ends.
        duration: Time;
        /// Goes on, with a warning, when a family or a character is in no font.
        allow_missing: bool;
        /// Embeds and subsets fonts whose licence bits forbid it.
        ignore_embedding_rights: bool;
        /// Other limits on the fonts that it finds.
        limits: Limits;
    }

    /// Finds, subsets and compresses the fonts. The same input gives the same bytes.
    pub fn build(&self) -> Result<Authored> {
        self.validate()?;
        let subsets = !self.subtitles.is_empty();
        let mut pool = Pool::new(self, &self.fonts, subsets)?;
        pool.remarks.splice(0..0, self.subtitles.iter().flat_map(|subtitles| subtitles.remarks.iter().cloned()));
        let assignment = subsets.then(|| Assignment::new(&mut pool, &self.subtitles, self.allow_missing));
        let assignment = assignment.transpose().map_err(|error| with_remarks(error, &pool.remarks))?;
        let groups = groups(&mut pool, assignment.as_ref());
        if groups.is_empty() {
            let why = if subsets {
                "there is nothing to embed: no font is found that the text needs"
            } else {
                "there is no font to embed"
            };
            return Err(with_remarks(Error::not_found(why), &pool.remarks));
        }
        let text_end = self.subtitles.iter().map(Subtitles::end).max().unwrap_or_default();
        let end = if self.duration > Time::ZERO { self.duration } else { text_end };
        if self.repeat.is_some_and(|period| period >= end) {
            let why = if end > Time::ZERO {
                format!("the first repeat would come after the end at {end}")
            } else {
                "neither a movie nor timed text gives a length".into()
            };
            pool.remark(Remark::note(format!("nothing is repeated, since {why}")));
        }
        let made = parallel::try_map(groups.concat(), |id| {
            let uses = assignment.as_ref().map(|assignment| assignment.uses.get(&id).map_or(&[][..], Vec::as_slice));
            let mut job = Job {
                author: self,
                member: &pool.members[id],
                uses,
                is_component: pool.is_component(id),
                end,
                remarks: Vec::new(),
            };
            job.units().map(|units| (units, job.remarks))
        })?;
        let (units, remarks): (Vec<_>, Vec<_>) = made.into_iter().unzip();
        remarks.into_iter().flatten().for_each(|remark| pool.remark(remark));
        let mut units = units.into_iter();
        let streams =
            self.streams(groups.iter().map(|group| units.by_ref().take(group.len()).collect()).collect(), &mut pool)?;
        Ok(Authored {
            streams,
            remarks: pool.remarks,
            end: text_end,
            references: assignment.map(|assignment| assignment.references).unwrap_or_default(),
        })
    }

    fn validate(&self) -> Result<()> {
        let is_basic = self.unit_format == UnitFormat::Basic;
        let refusals = [
            (
                is_basic && self.incremental.is_some(),
                "basic access units cannot be extensions; drop --basic or --incremental",
            ),
            (is_basic && self.store, "basic access units have no room for storeFont; drop --basic or --store"),
            (
                is_basic && self.fonts.iter().any(|font| font.file().is_none()),
                "a composite font needs enhanced access units; drop --basic",
            ),
            (self.incremental.is_some() && self.subtitles.is_empty(), "extensions follow the text, and there is none"),
            (
                [self.incremental, self.repeat].iter().flatten().any(|step| step.as_millis() == 0),
                "a step or period must be at least a millisecond",
            ),
            (
                self.fonts.iter().any(|font| font.name.as_ref().is_some_and(|name| name.trim().is_empty())),
                "a fontName cannot be empty",
            ),
        ];
        refusals.into_iter().find(|(applies, _)| *applies).map_or(Ok(()), |(_, why)| Err(Error::invalid(why)))?;
        self.font_dirs.iter().try_for_each(|folder| {
            std::fs::read_dir(folder).map(drop).map_err(|error| Error::from(error).in_file(folder))
        })
    }

    /// `groups` holds, for each stream, the units of each of its fonts.
    fn streams(&self, mut groups: Vec<Vec<Vec<TimedUnit>>>, pool: &mut Pool) -> Result<Vec<AuthoredStream>> {
        let mut seen = HashSet::new();
        groups.retain(|fonts| {
            let unit = &fonts[0][0].unit;
            let is_new = fonts.len() > 1 || seen.insert((unit.font_name.clone(), unit.font_data.clone()));
            if !is_new {
                pool.remark(Remark::note(format!("{:?} was given twice, and is embedded once", unit.font_name)));
            }
            is_new
        });
        if self.single_track {
            let mut fonts: Vec<Vec<TimedUnit>> = Vec::new();
            for units in groups.concat() {
                match fonts.iter().find(|known| known[0].unit.font_name == units[0].unit.font_name) {
                    Some(known) if *known == units => {}
                    Some(_) => {
                        return Err(Error::invalid(format!(
                            "two fonts are named {:?}, and in one track the second would replace the first; rename one with --name",
                            units[0].unit.font_name
                        )));
                    }
                    None => fonts.push(units),
                }
            }
            groups = vec![fonts];
        }
        let stream = |fonts: Vec<Vec<TimedUnit>>| {
            let mut units = fonts.concat();
            units.sort_by_key(|unit| unit.time);
            AuthoredStream { units, unit_format: self.unit_format, carriage: None }
        };
        Ok(groups.into_iter().map(stream).collect())
    }
}

/// A guessed encoding or a skipped file may be the very reason why a font is not found.
fn with_remarks(error: Error, remarks: &[Remark]) -> Error {
    match error.kind() == ErrorKind::NotFound && error.path().is_none() {
        true => Error::not_found(remarks.iter().fold(error.to_string(), |text, remark| format!("{text}\n{remark}"))),
        false => error,
    }
}

/// The members of each stream: a font alone, or a composite font after all that it borrows from.
fn groups(pool: &mut Pool, assignment: Option<&Assignment>) -> Vec<Vec<MemberId>> {
    let wanted: Vec<MemberId> =
        assignment.map_or_else(|| (0..pool.given).collect(), |assignment| assignment.uses.keys().copied().collect());
    let mut groups: Vec<Vec<MemberId>> = Vec::new();
    for id in wanted {
        let group = [pool.borrowed_by(id), vec![id]].concat();
        if !groups.iter().any(|known| known.contains(&id)) {
            groups.retain(|known| !known.iter().all(|member| group.contains(member)));
            groups.push(group);
        }
    }
    let sent: HashSet<String> = groups.iter().flatten().map(|&id| pool.members[id].source.label()).collect();
    let unused: Vec<String> = pool.members[..pool.given]
        .iter()
        .map(|member| member.source.label())
        .filter(|label| !sent.contains(label))
        .collect();
    unused
        .into_iter()
        .for_each(|label| pool.remark(Remark::note(format!("{label} is left out, since no text needs it"))));
    groups
}
