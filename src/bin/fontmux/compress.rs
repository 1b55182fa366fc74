//! `fontmux compress` and `fontmux decompress`.

use std::path::{Path, PathBuf};

use fontmux::mtx::{self, Compressor, MtxFont};
use fontmux::{ErrorKind, Result, Tag};

use crate::console::size;
use crate::input::Input;
use crate::{Context, Outcome, output};

/// Compress a TrueType font or collection with MTX
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fontmux compress Font.ttf -o Font.ac3\n  fontmux compress Font.ttf -o Font.ac3 --interval 1024 --tables glyf,GPOS"
)]
pub struct CompressArgs {
    /// TTF, TTC, WOFF, WOFF2 or MTX
    font: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Bytes between random access marks; more is smaller, and slower to read from
    #[arg(long, value_name = "N", default_value_t = mtx::DEFAULT_INTERVAL, value_parser = clap::value_parser!(u16).range(1..))]
    interval: u16,
    /// Compress exactly these tables [default: all that shrink, but head and maxp]
    #[arg(long, value_name = "TAG,...", value_delimiter = ',')]
    tables: Option<Vec<Tag>>,
}

/// Turn an MTX font into a plain one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fontmux decompress Font.ac3 -o Font.ttf")]
pub struct DecompressArgs {
    /// The MTX font
    font: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub fn compress(args: &CompressArgs, context: &Context) -> Result<Outcome> {
    let data = Input::open(&args.font)?.read_all(context.limits)?;
    let before = data.len() as u64;
    let compressor = args.tables.iter().cloned().fold(Compressor::new().interval(args.interval), Compressor::tables);
    let file = mtx::load(data, context.limits).map_err(|error| error.in_file(&args.font))?;
    let compressed = compressor.compress(&file).map_err(|error| error.in_file(&args.font))?;
    if file.faces().iter().any(|face| face.table(Tag::new(b"DSIG")).is_some()) {
        context.console.note("dropped the `DSIG` signature, which compression would break");
    }
    output::write_bytes(&args.output, &compressed)?;
    report(&args.output, before, compressed.len() as u64, context)
}

pub fn decompress(args: &DecompressArgs, context: &Context) -> Result<Outcome> {
    let read = || Input::open(&args.font)?.read_all(context.limits).map(Into::into);
    let data = crate::mapped::bytes(&args.font, context.limits).map_or_else(read, Ok)?;
    let (before, mut after) = (data.len() as u64, 0);
    let font = MtxFont::parse_with_limits(data, context.limits).map_err(|error| error.in_file(&args.font))?;
    output::write(&args.output, |file| {
        after = font
            .decompress_to(file)
            .map_err(|error| if error.kind() == ErrorKind::Io { error } else { error.in_file(&args.font) })?;
        Ok(())
    })?;
    report(&args.output, before, after, context)
}

fn report(path: &Path, before: u64, after: u64, context: &Context) -> Result<Outcome> {
    if !output::is_stdout(path) {
        context.console.summary(format_args!(
            "wrote {} ({}, {:.1}% of {})",
            path.display(),
            size(after),
            100.0 * after as f64 / before as f64,
            size(before)
        ))?;
    }
    Ok(Outcome::Done)
}
