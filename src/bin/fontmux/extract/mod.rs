//! `fontmux extract`.

mod css;

use std::fmt::Write;
use std::path::PathBuf;

use bytes::Bytes;
use fontmux::assembler::{Component, ExtractedFont, Extraction, LogicalFont, Timeline};
use fontmux::font::Font;
use fontmux::stream::{AccessUnit, FontFormat, FontReference};
use fontmux::{Remark, Result, Time};
use serde_json::json;

use crate::console::{count, size};
use crate::file_names::FileNames;
use crate::input::Input;
use crate::{Context, Outcome, json, output};

const EXAMPLES: &str = "Examples:
  fontmux extract movie.mp4 -o fonts
  fontmux extract movie.mp4 -o fonts --at 1:30 --font 'Noto Sans; track:4'
  fontmux extract movie.mp4 -o site/fonts --as woff2 --css
  cat movie.mp4 | fontmux extract - -o fonts";

/// Write a movie's fonts as installable files
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The movie, or - for standard input
    file: PathBuf,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Only what a terminal holds at this time: 90, 90.5, 1:30 or 0:01:30,500 [default: all that is ever delivered]
    #[arg(long, value_name = "TIME")]
    at: Option<Time>,
    /// Only this font: `Name`, `Name; track:4; FSID:1` or `Name; OD:16`
    #[arg(long, value_name = "REFERENCE")]
    font: Vec<FontReference>,
    /// Each unit's fontData as it is carried
    #[arg(long, conflicts_with_all = ["form", "css"])]
    raw: bool,
    /// The form of the files
    #[arg(long = "as", value_name = "FORM", default_value = "sfnt")]
    form: Form,
    /// Also write fonts.css, with a rule for each font
    #[arg(long)]
    css: bool,
    /// Each font as an incremental font, whose patches follow its extensions
    #[cfg(feature = "ift")]
    #[arg(long, conflicts_with_all = ["raw", "form"])]
    ift: bool,
    /// List the files in JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Form {
    /// TTF, OTF or TTC
    Sfnt,
    /// WOFF2, with a file for each face of a collection
    Woff2,
}

/// A file to write.
#[derive(Default)]
struct Item {
    file_name: String,
    data: Bytes,
    font_name: Option<String>,
    /// The face that a style sheet should name.
    face: Option<Font>,
    is_incremental: bool,
}

impl Item {
    fn is_patch(&self) -> bool {
        self.font_name.is_none() && self.file_name.contains(".ift_")
    }
}

#[derive(Default)]
struct Items {
    items: Vec<Item>,
    names: FileNames,
    remarks: Vec<Remark>,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let input = Input::open(&args.file)?;
    let (path, fonts) = (input.path, input.read_fonts(context.limits)?);
    let (mut damage, mut timeline) =
        (fonts.units.damage, Timeline::with_limits(fonts.units.deliveries, context.limits));
    let changes = args.at.map(|time| timeline.seek(time));
    let all = if changes.is_some() { timeline.terminal().fonts().cloned().collect() } else { timeline.history() };
    let chosen = args.font.iter().map(|reference| LogicalFont::select(&all, reference)).collect::<Result<Vec<_>>>();
    let chosen = chosen.inspect_err(|_| _ = context.console.damage(&damage)).map_err(|error| error.in_file(path))?;
    let chosen = if args.font.is_empty() { all } else { LogicalFont::with_components(chosen.concat(), &all) };

    let mut items = Items::default();
    for font in chosen.iter().filter(|font| font.components()[0].unit().extension) {
        items.remarks.push(Remark::warning(format!(
            "{:?} starts with an extension whose base is missing, so it lacks the base's glyphs",
            font.name()
        )));
    }
    if args.raw {
        let mut seen = std::collections::HashSet::new();
        chosen
            .iter()
            .flat_map(LogicalFont::components)
            .filter(|component| seen.insert(std::ptr::from_ref(component.delivery())))
            .map(Component::unit)
            .for_each(|unit| items.add(&unit.font_name, raw_extension(unit), unit.font_data.clone(), None));
    } else {
        let extraction = Extraction::of(&chosen);
        items.remarks.extend(extraction.remarks);
        damage.extend(extraction.damage);
        damage.extend(extraction.files.iter().filter_map(|file| items.add_font(file, args).err()));
    }
    if items.items.is_empty() && damage.is_empty() {
        let what = args
            .at
            .filter(|_| !fonts.tracks.is_empty())
            .map_or_else(|| "no font track with a font in it".into(), |time| format!("no font at {time}"));
        items.remarks.push(Remark::note(format!(
            "{} has {}",
            path.display(),
            if fonts.tracks.is_empty() { "no font track" } else { &what }
        )));
    } else if args.css {
        items.items.push(Item {
            file_name: "fonts.css".into(),
            data: css::sheet(&items.items).into(),
            ..Item::default()
        });
    }
    output::write_all(&args.output, items.items.iter().map(|item| (item.file_name.as_str(), &item.data[..])))?;
    items.remarks.iter().for_each(|remark| context.console.remark(remark));
    let damage: Vec<_> = damage.into_iter().map(|error| error.in_file(path)).collect();
    items.report(args, &damage, context)?;
    Ok(context.console.damage(&damage))
}

impl Items {
    fn add(&mut self, font_name: &str, extension: &str, data: Bytes, face: Option<&Font>) {
        self.items.push(Item {
            file_name: self.names.next(font_name, extension),
            data,
            font_name: Some(font_name.to_owned()),
            face: face.cloned(),
            is_incremental: false,
        });
    }

    fn add_font(&mut self, file: &ExtractedFont, args: &Args) -> Result<()> {
        let Some(font) = &file.font else {
            if file.components[0].unit().is_opaque() {
                self.remarks.push(Remark::note(format!(
                    "{:?} has the format {}, and is written as it is",
                    file.name,
                    file.components[0].unit().font_format
                )));
            }
            self.add(&file.name, file.file_extension, file.data.clone(), None);
            return Ok(());
        };
        let name_of = |index, face: &Font| face.full_name().filter(|_| index > 0).unwrap_or_else(|| file.name.clone());
        #[cfg(feature = "ift")]
        if args.ift {
            let mut faces = font.faces().iter().enumerate();
            return faces.try_for_each(|(index, face)| self.add_incremental(file, &name_of(index, face), face));
        }
        if args.form == Form::Sfnt && !(args.css && font.is_collection()) {
            self.add(&file.name, file.file_extension, file.data.clone(), Some(font.first()));
            return Ok(());
        }
        // Browsers take no collections.
        for (index, face) in font.faces().iter().enumerate() {
            let name = name_of(index, face);
            let carried = file.components[0].unit();
            let (extension, data) = match args.form {
                Form::Woff2
                    if carried.is_woff2() && file.components[0].font().is_ok_and(|own| own.data() == font.data()) =>
                {
                    ("woff2", carried.font_data.clone())
                }
                Form::Woff2 => ("woff2", face.to_woff2()?.into()),
                Form::Sfnt => fontmux::font::FontFile::from_face(face)
                    .map(|alone| (alone.file_extension(), alone.data().clone()))?,
            };
            self.add(&name, extension, data, Some(face));
        }
        Ok(())
    }

    /// The first unit's characters make the initial font, and each extension's a segment.
    #[cfg(feature = "ift")]
    fn add_incremental(&mut self, file: &ExtractedFont, name: &str, face: &Font) -> Result<()> {
        let rights = face.embedding_rights();
        if !rights.allows_subsetting() {
            self.remarks.push(Remark::note(format!("{name:?} stays whole, since it forbids subsetting ({rights})")));
            self.add(name, "woff2", face.to_woff2()?.into(), Some(face));
            return Ok(());
        }
        let texts = file
            .components
            .iter()
            .map(|component| Ok(component.font()?.first().characters().into_iter().collect::<String>()));
        let encoder = match &texts.collect::<Result<Vec<_>>>()?[..] {
            [first, rest @ ..] if !rest.is_empty() => {
                rest.iter().fold(fontmux::ift::Encoder::new().initial(first), |encoder, text| encoder.segment(text))
            }
            _ => fontmux::ift::Encoder::new(),
        };
        let encoded =
            encoder.encode(face).map_err(|error| fontmux::Error::new(error.kind(), format!("{name:?}: {error}")))?;
        self.add(name, "woff2", encoded.font.into(), Some(face));
        self.items.last_mut().into_iter().for_each(|item| item.is_incremental = true);
        self.items.extend(encoded.patches.into_iter().map(|patch| Item {
            file_name: patch.url,
            data: patch.data.into(),
            ..Item::default()
        }));
        Ok(())
    }

    fn report(&self, args: &Args, damage: &[fontmux::Error], context: &Context) -> Result<()> {
        let path = |item: &Item| args.output.join(&item.file_name).display().to_string();
        if args.json {
            let files: Vec<_> = self
                .items
                .iter()
                .map(|item| json!({"path": path(item), "font_name": item.font_name, "size": item.data.len()}))
                .collect();
            return context.console.json(
                &json!({"files": files, "remarks": json::remarks(&self.remarks), "errors": json::errors(damage)}),
            );
        }
        let mut text = String::new();
        let (patches, others): (Vec<&Item>, Vec<&Item>) = self.items.iter().partition(|item| item.is_patch());
        others.iter().for_each(|item| _ = writeln!(text, "wrote {} ({})", path(item), size(item.data.len())));
        if !patches.is_empty() {
            writeln!(
                text,
                "wrote {} ({})",
                count(patches.len(), "patch"),
                size(patches.iter().map(|patch| patch.data.len()).sum::<usize>())
            )
            .ok();
        }
        if text.is_empty() { Ok(()) } else { context.console.summary(text) }
    }
}

fn raw_extension(unit: &AccessUnit) -> &'static str {
    match unit.font_format {
        FontFormat::TRUETYPE | FontFormat::CFF if unit.font_data.starts_with(b"ttcf") => "ttc",
        FontFormat::TRUETYPE => "ttf",
        FontFormat::MTX => "ac3",
        FontFormat::CFF => "otf",
        FontFormat::COMPOSITE => "sfont",
        _ if unit.is_woff2() => "woff2",
        _ => "bin",
    }
}
