//! Plan files: exactly the tracks and units to write, in TOML.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::source::Content;
use super::units::check_rights;
use super::{Author, Authored, AuthoredStream, Compression, FontSource};
use crate::limits::Limit;
use crate::stream::{AccessUnit, FontFormat, SubsetId, TimedUnit, UnitFormat};
use crate::{Error, Limits, Remark, Result, Time, files};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Plan {
    #[serde(default)]
    track: Vec<Track>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Track {
    carriage: Option<String>,
    units: Option<String>,
    #[serde(default)]
    unit: Vec<Unit>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Unit {
    file: PathBuf,
    time: Option<toml::Value>,
    name: Option<String>,
    #[serde(default)]
    subset: u8,
    #[serde(default)]
    extension: bool,
    #[serde(default)]
    store: bool,
    compress: Option<String>,
    format: Option<u8>,
    spec_info: Option<String>,
}

struct Context<'a> {
    folder: &'a Path,
    ignore_embedding_rights: bool,
    limits: Limits,
    remarks: Vec<Remark>,
}

impl Author {
    /// Reads a plan file, and the fonts that it names; `docs/cli.md` gives its keys. Of the options, only
    /// [`Self::ignore_embedding_rights`] and [`Self::limits`] apply.
    pub fn read_plan(&self, path: impl AsRef<Path>) -> Result<Authored> {
        read_plan(path.as_ref(), self.ignore_embedding_rights, self.limits)
    }
}

fn read_plan(path: &Path, ignore_embedding_rights: bool, limits: Limits) -> Result<Authored> {
    let read = || {
        let data = files::read(path, Limit::TextBytes, &limits)?;
        let (text, _, had_errors) = encoding_rs::UTF_8.decode(&data);
        if had_errors {
            return Err(Error::malformed("not a plan: it is not UTF-8 text"));
        }
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let plan: Plan = toml::from_str(&text).map_err(|error| {
            let line = error.span().map_or(1, |span| {
                text.as_bytes()[..span.start.min(text.len())].iter().filter(|&&byte| byte == b'\n').count() + 1
            });
            Error::malformed(format!("line {line}: {}", error.message()))
        })?;
        if plan.track.is_empty() {
            return Err(Error::malformed("the plan has no [[track]]"));
        }
        let mut context = Context {
            folder: path.parent().unwrap_or(Path::new("")),
            ignore_embedding_rights,
            limits,
            remarks: Vec::new(),
        };
        let streams = plan.track.iter().zip(1..).map(|(track, number)| {
            track.build(&mut context).map_err(|error| error.context(format_args!("[[track]] {number}")))
        });
        Ok(Authored { streams: streams.collect::<Result<_>>()?, remarks: context.remarks, ..Authored::default() })
    };
    read().map_err(|error| error.in_file(path))
}

impl Track {
    fn build(&self, context: &mut Context) -> Result<AuthoredStream> {
        let unit_format = match self.units.as_deref() {
            None | Some("enhanced") => UnitFormat::Enhanced,
            Some("basic") => UnitFormat::Basic,
            Some(other) => return Err(Error::invalid(format!("units is {other:?}; write enhanced or basic"))),
        };
        if self.unit.is_empty() {
            return Err(Error::malformed("it has no [[track.unit]]"));
        }
        // The plan is the file at fault, so a font's path moves into the message.
        let in_unit = |number| move |error: Error| Error::new(error.kind(), format!("unit {number}: {error}"));
        let units =
            self.unit.iter().zip(1..).map(|(unit, number)| unit.build(unit_format, context).map_err(in_unit(number)));
        let mut units: Vec<TimedUnit> = units.collect::<Result<_>>()?;
        units.sort_by_key(|unit| unit.time);
        Ok(AuthoredStream { units, unit_format, carriage: self.carriage.as_deref().map(str::parse).transpose()? })
    }
}

impl Unit {
    fn build(&self, unit_format: UnitFormat, context: &mut Context) -> Result<TimedUnit> {
        let time = match &self.time {
            None => Time::ZERO,
            Some(toml::Value::String(text)) => text.parse()?,
            Some(toml::Value::Integer(seconds)) => seconds.to_string().parse()?,
            Some(toml::Value::Float(seconds)) => seconds.to_string().parse()?,
            Some(toml::Value::Datetime(clock)) => clock.to_string().parse()?,
            Some(other) => return Err(Error::invalid(format!("time cannot be a TOML {}", other.type_str()))),
        };
        let mut unit = AccessUnit {
            store_font: self.store,
            subset_id: SubsetId::new(self.subset)?,
            extension: self.extension,
            ..self.payload(context)?
        };
        if let Some(digits) = &self.spec_info {
            if unit.is_woff2() {
                return Err(Error::invalid("WOFF2 is marked by its spec_info, so it can have no other"));
            }
            unit.spec_info = hex::decode(digits.replace(' ', ""))
                .map_err(|error| Error::invalid(format!("spec_info is not hexadecimal: {error}")))?
                .into();
        }
        unit.header(unit_format)?;
        Ok(unit.at(time))
    }

    fn payload(&self, context: &mut Context) -> Result<AccessUnit> {
        let path = context.folder.join(&self.file);
        let Some(format) = self.format else { return self.font(FontSource::open(&path, context.limits)?, context) };
        if self.compress.is_some() {
            return Err(Error::invalid("format carries the file as it is, so compress cannot go with it"));
        }
        let data = bytes::Bytes::from(
            files::read(&path, Limit::FontBytes, &context.limits).map_err(|error| error.in_file(&path))?,
        );
        let source = FontSource::parse(data.clone(), context.limits)
            .ok()
            .map(|source| FontSource { path: Some(path.clone()), ..source });
        if let Some((source, file)) = source.as_ref().and_then(|source| Some((source, source.file()?))) {
            check_rights(source, file.faces(), context.ignore_embedding_rights, &mut context.remarks)?;
        }
        let name = self.name.clone().or(source.map(|source| source.font_name(0)));
        Ok(AccessUnit::new(
            name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into()),
            FontFormat::new(format)?,
            data,
        ))
    }

    fn font(&self, source: FontSource, context: &mut Context) -> Result<AccessUnit> {
        let source = source.ready(None, context.limits, &mut context.remarks)?;
        let name = self.name.clone().unwrap_or_else(|| source.font_name(0));
        let compression: Compression = self.compress.as_deref().map(str::parse).transpose()?.unwrap_or_default();
        match &source.content {
            Content::Composite { data, .. } => Ok(AccessUnit::new(name, FontFormat::COMPOSITE, data.clone())),
            Content::Font { file, compressed } => {
                check_rights(&source, file.faces(), context.ignore_embedding_rights, &mut context.remarks)?;
                Ok(compression.unit(&name, file, compressed.as_ref(), &mut context.remarks))
            }
        }
    }
}
