//! `fontmux inspect`.

mod font;
mod movie;

use std::fmt::Write;
use std::path::PathBuf;

use fontmux::Result;
use fontmux::stream::{AccessUnit, SubsetId};

use crate::input::Input;
use crate::{Context, Outcome};

/// Show a movie's font tracks, units and fonts, or the tables and blocks of a font
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fontmux inspect movie.mp4\n  fontmux inspect movie.mp4 --json\n  fontmux inspect Font.ac3 --hex"
)]
pub struct Args {
    /// A movie or a font, or - for standard input
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Also show the bytes of each configuration, and the start of each unit or block
    #[arg(long)]
    hex: bool,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let input = Input::open(&args.file)?;
    let path = input.path;
    if input.is_font() { font::run(input, args, context) } else { movie::run(input, args, context) }
        .map_err(|error| error.in_file(path))
}

/// What a unit holds, in a few words.
pub fn kind(unit: &AccessUnit) -> String {
    let format = if unit.is_woff2() { "WOFF2".into() } else { unit.font_format.to_string() };
    match (unit.extension, unit.subset_id) {
        (false, SubsetId::COMPLETE) => format,
        (false, id) => format!("{format}, subset {id}"),
        (true, id) => format!("{format}, extends {id}"),
    }
}

/// Rows of 16 bytes, each after its offset.
fn dump(text: &mut String, offset: u64, bytes: &[u8]) {
    for (row, at) in bytes.chunks(16).zip((offset..).step_by(16)) {
        let digits: Vec<String> = row.chunks(1).map(hex::encode).collect();
        let characters: String = row
            .iter()
            .map(|&byte| if byte.is_ascii_graphic() || byte == b' ' { char::from(byte) } else { '.' })
            .collect();
        writeln!(text, "      {at:08x}  {:<47}  {characters}", digits.join(" ")).ok();
    }
}
