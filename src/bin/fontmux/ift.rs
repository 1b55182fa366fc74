//! `fontmux ift`.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use fontmux::author::FontSource;
use fontmux::font::Font;
use fontmux::ift::{Encoder, Extended, Extender, folder_loader};
use fontmux::text::Subtitles;
use fontmux::{Error, ErrorKind, Remark, Result, Tag};

use crate::console::{count, size};
use crate::{Context, Outcome, invalid, output};

/// Incremental Font Transfer: fonts that browsers load in parts
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fontmux ift encode Font.ttf -o site/font\n  fontmux ift extend site/font/font.woff2 --text Hello -o hello.ttf"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write DIR/font.woff2 and its patches, ready for a static server
    #[command(
        after_help = "Examples:\n  fontmux ift encode Font.ttf -o site/font\n  fontmux ift encode Font.ttc#1 -o site/font --corpus episode.srt --initial 'Loading'"
    )]
    Encode {
        /// TTF, OTF, WOFF, WOFF2 or MTX; PATH#2 picks a face of a collection, counted from 0
        font: PathBuf,
        /// The folder to write into
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
        /// Typical text, whose characters are grouped by frequency: a text or subtitle file, or the text itself
        #[arg(long, value_name = "TEXT")]
        corpus: Vec<String>,
        /// What the initial font must hold: a text or subtitle file, or the text itself
        #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
        initial: Vec<String>,
        /// The encoding of those files [default: detected]
        #[arg(long)]
        encoding: Option<String>,
        /// Encode a font whose licence bits forbid embedding or subsetting
        #[arg(long)]
        ignore_embedding_rights: bool,
    },
    /// Apply the patches that some text needs
    #[command(after_help = "Example:\n  fontmux ift extend site/font/font.woff2 --text 'Hello' -o hello.ttf")]
    Extend {
        /// The incremental font, with its patches in its folder or below
        font: PathBuf,
        /// The text
        #[arg(long, value_name = "STRING", required = true, allow_hyphen_values = true)]
        text: Vec<String>,
        /// Optional layout features to load too, such as smcp
        #[arg(long, value_name = "TAG,...", value_delimiter = ',')]
        features: Vec<Tag>,
        /// Design space to load too, such as wght=700 or wdth=75:100
        #[arg(long, value_name = "TAG=FROM[:TO]", value_parser = axis)]
        axis: Vec<Axis>,
        /// The TTF or OTF file to write
        #[arg(short, long, value_name = "OUT")]
        output: PathBuf,
    },
    /// Apply all patches
    #[command(after_help = "Example:\n  fontmux ift expand site/font/font.woff2 -o whole.ttf")]
    Expand {
        /// The incremental font, with its patches in its folder or below
        font: PathBuf,
        /// The TTF or OTF file to write
        #[arg(short, long, value_name = "OUT")]
        output: PathBuf,
    },
}

#[derive(Clone)]
struct Axis {
    tag: Tag,
    range: RangeInclusive<f64>,
}

fn axis(text: &str) -> std::result::Result<Axis, &'static str> {
    let parse = || {
        let (tag, range) = text.split_once('=')?;
        let (from, to) = range.split_once(':').unwrap_or((range, range));
        Some(Axis { tag: tag.parse().ok()?, range: from.parse().ok()?..=to.parse().ok()? })
    };
    parse().filter(|axis| !axis.range.is_empty()).ok_or("write an axis as wght=700, or as wght=400:700")
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let extender = Extender::new().limits(context.limits);
    match &args.command {
        Command::Encode { font: path, output, corpus, initial, encoding, ignore_embedding_rights } => {
            let font = open(path, context)?;
            check_rights(&font, *ignore_embedding_rights).map_err(|error| error.in_file(path))?;
            let initial = text(initial, encoding.as_deref(), context)?;
            warn_of_missing(&font, &initial, context);
            let encoded = Encoder::new()
                .corpus(&text(corpus, encoding.as_deref(), context)?)
                .initial(&initial)
                .encode(&font)
                .map_err(|error| error.in_file(path))?;
            let patches = encoded.patches.iter().map(|patch| (patch.url.as_str(), &patch.data[..]));
            output::write_all(output, patches.clone().chain([("font.woff2", &encoded.font[..])]))?;
            let (first, total) = (output.join("font.woff2"), size(patches.map(|(_, data)| data.len()).sum::<usize>()));
            context.console.summary(format_args!(
                "wrote {} ({}) and {} ({total})",
                first.display(),
                size(encoded.font.len()),
                count(encoded.patches.len(), "patch")
            ))
        }
        Command::Extend { font: path, text, features, axis, output } => {
            let extender = axis.iter().fold(extender, |extender, axis| extender.axis(axis.tag, axis.range.clone()));
            let extended = extender.features(features.iter().copied()).extend(
                &open(path, context)?,
                &text.concat(),
                folder_loader(path, context.limits),
            );
            let extended = extended.map_err(|error| error.in_file(path))?;
            warn_of_missing(extended.font.first(), &text.concat(), context);
            write(&extended, output, context)
        }
        Command::Expand { font: path, output } => {
            let extended = extender.expand(&open(path, context)?, folder_loader(path, context.limits));
            write(&extended.map_err(|error| error.in_file(path))?, output, context)
        }
    }
    .map(|()| Outcome::Done)
}

fn open(path: &Path, context: &Context) -> Result<Font> {
    let source = FontSource::open(path, context.limits)?;
    let file = source.file().ok_or_else(|| invalid("a composite font has no glyphs of its own").in_file(path))?;
    if file.faces().len() > 1 {
        context.console.note(format!(
            "{} is a collection, of which the first face is taken; PATH#1 picks the second",
            path.display()
        ));
    }
    Ok(file.first().clone())
}

fn check_rights(font: &Font, ignore: bool) -> Result<()> {
    let rights = font.embedding_rights();
    match ignore || rights.allows_embedding() && rights.allows_subsetting() {
        true => Ok(()),
        false => Err(Error::new(
            ErrorKind::EmbeddingRights,
            format!(
                "the font forbids embedding or subsetting ({rights}); pass --ignore-embedding-rights if you hold a licence"
            ),
        )),
    }
}

fn warn_of_missing(font: &Font, text: &str, context: &Context) {
    let lacks = |&character: &char| character.is_alphanumeric() && font.glyph(character).is_none();
    let missing: std::collections::BTreeSet<char> = text.chars().filter(lacks).collect();
    if !missing.is_empty() {
        context.console.remark(&Remark::warning(format!("the font has no glyph for {}", String::from_iter(missing))));
    }
}

/// Each value is a file if there is one by that name, and else the text itself.
fn text(values: &[String], encoding: Option<&str>, context: &Context) -> Result<String> {
    let mut text = String::new();
    for value in values {
        let path = Path::new(value);
        if !path.exists() || path.is_dir() {
            if path.extension().is_some_and(|extension| {
                ["txt", "srt", "vtt", "ass", "ssa", "ttml"].iter().any(|known| extension == *known)
            }) {
                return Err(Error::new(ErrorKind::NotFound, "there is no such file").in_file(path));
            }
            if path.extension().is_some_and(|extension| !extension.is_empty()) && !value.contains(' ') {
                context.console.note(format!("there is no file {value:?}, so that counts as the text itself"));
            }
            text += value;
            continue;
        }
        for subtitles in Subtitles::open(path, encoding, context.limits)? {
            subtitles.remarks.iter().for_each(|remark| context.console.remark(remark));
            text.extend(subtitles.cues.iter().flat_map(|cue| &cue.runs).map(|run| run.text.as_str()));
        }
    }
    Ok(text)
}

fn write(extended: &Extended, path: &Path, context: &Context) -> Result<()> {
    output::write_bytes(path, extended.font.data())?;
    if output::is_stdout(path) {
        return Ok(());
    }
    context.console.summary(format_args!(
        "loaded {} ({}); wrote {} ({})",
        count(extended.patch_count, "patch"),
        size(extended.patch_bytes),
        path.display(),
        size(extended.font.data().len())
    ))
}
