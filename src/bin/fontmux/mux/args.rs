//! The options of `mux`.

use std::path::PathBuf;

use fontmux::author::Compression;
use fontmux::{Carriage, Time};

const FONTS: &str = "Fonts";
const TEXT: &str = "Text and subsetting";
const TRACKS: &str = "Tracks";

const EXAMPLES: &str = "Examples:
  # The glyphs that the movie's subtitles need, from installed fonts
  fontmux mux movie.mp4 -o out.mp4
  # One whole font
  fontmux mux movie.mp4 -o out.mp4 --font Brand.otf
  # For a subtitle file, a minute's new glyphs at a time
  fontmux mux movie.mp4 -o out.mp4 --subtitles ja.ass --font-dir fonts --incremental 60
  # The fonts that a transcode dropped
  fontmux mux transcoded.mp4 -o out.mp4 --from original.mp4
  # A font-only file
  fontmux mux -o fonts.mp4 --font fonts/";

/// Add font tracks to a movie, or write a font-only MP4
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The movie; without one, the output holds only the fonts
    pub movie: Option<PathBuf>,
    /// The file to write; it may be the movie
    #[arg(short, long, value_name = "OUT", required_unless_present_any = ["in_place", "dry_run"])]
    pub output: Option<PathBuf>,
    /// Change the movie itself, without copying its media
    #[arg(long, conflicts_with_all = ["output", "fragment"], requires = "movie")]
    pub in_place: bool,
    /// Say what would be written, and write nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Describe the new tracks in JSON
    #[arg(long)]
    pub json: bool,

    /// TTF, OTF, TTC, WOFF, WOFF2, MTX, .sfont, IFT, or a folder; PATH#2 picks a face of a collection, counted from 0
    #[arg(long, value_name = "PATH", help_heading = FONTS)]
    pub font: Vec<PathBuf>,
    /// The fontName of the preceding --font [default: its full name]
    #[arg(long, help_heading = FONTS)]
    pub name: Vec<String>,
    /// Write exactly the tracks and units that this TOML file lists
    #[arg(long, value_name = "FILE", help_heading = FONTS)]
    pub plan: Option<PathBuf>,
    /// Copy another file's font tracks, as after a transcode that dropped them
    #[arg(long, value_name = "OTHER.mp4", help_heading = FONTS)]
    pub from: Vec<PathBuf>,
    /// none, mtx (the standard's own) or woff2 (private; smaller, and native to browsers) [default: none]
    #[arg(long, value_name = "METHOD", help_heading = FONTS)]
    pub compress: Option<Compression>,
    /// Embed and subset fonts whose licence bits forbid it
    #[arg(long, help_heading = FONTS)]
    pub ignore_embedding_rights: bool,

    /// Keep only what the text needs; implied when no --font, --plan or --from is given
    #[arg(long, help_heading = TEXT)]
    pub subset: bool,
    /// SRT, WebVTT, ASS, TTML or plain text, besides the movie's own subtitles; implies --subset
    #[arg(long, value_name = "FILE", help_heading = TEXT)]
    pub subtitles: Vec<PathBuf>,
    /// Text that is needed from the start; implies --subset
    #[arg(long, value_name = "STRING", allow_hyphen_values = true, help_heading = TEXT)]
    pub text: Vec<String>,
    /// The encoding of the subtitle files, such as shift_jis or windows-1251 [default: detected]
    #[arg(long, requires = "subtitles", help_heading = TEXT)]
    pub encoding: Option<String>,
    /// Where to find the families that the text names
    #[arg(long, value_name = "DIR", help_heading = TEXT)]
    pub font_dir: Vec<PathBuf>,
    /// Do not look among the installed fonts
    #[arg(long, help_heading = TEXT)]
    pub no_system_fonts: bool,
    /// Go on when a family or character is in no font
    #[arg(long, help_heading = TEXT)]
    pub allow_missing: bool,
    /// Keep every layout feature, such as small capitals, and not only those that shapers apply unasked
    #[arg(long, help_heading = TEXT)]
    pub all_features: bool,
    /// Send new glyphs as extensions at this step; implies --subset
    #[arg(long, value_name = "SECONDS", help_heading = TEXT)]
    pub incremental: Option<Time>,

    /// Resend a self-sufficient unit this often, for players that join late
    #[arg(long, value_name = "SECONDS", help_heading = TRACKS)]
    pub repeat: Option<Time>,
    /// Set storeFont; it is always set along an extension chain
    #[arg(long, help_heading = TRACKS)]
    pub store: bool,
    /// Basic access units [default: enhanced]
    #[arg(long, help_heading = TRACKS)]
    pub basic: bool,
    /// All fonts in one track [default: a track for each]
    #[arg(long, help_heading = TRACKS)]
    pub single_track: bool,
    /// fnt1, or esds for MPEG-4 Systems [default: fnt1; --from keeps each track's own, and a plan's choice wins]
    #[arg(long, help_heading = TRACKS)]
    pub carriage: Option<Carriage>,
    /// Write a font-only fragmented file, for delivery beside DASH or HLS; a movie gives only its text and length
    #[arg(long, value_name = "SECONDS", help_heading = TRACKS)]
    pub fragment: Option<Time>,
}

impl Args {
    pub fn subsets(&self) -> bool {
        let has_no_source = self.font.is_empty() && self.plan.is_none() && self.from.is_empty();
        self.subset
            || has_no_source
            || !self.subtitles.is_empty()
            || !self.text.is_empty()
            || self.incremental.is_some()
    }

    /// An option that shapes the units of `--font` and of found fonts, and cannot touch a plan's or another file's.
    pub fn authoring_option(&self) -> Option<&'static str> {
        let options = [
            ("--compress", self.compress.is_some()),
            ("--store", self.store),
            ("--basic", self.basic),
            ("--single-track", self.single_track),
            ("--repeat", self.repeat.is_some()),
        ];
        options.into_iter().find(|(_, is_given)| *is_given).map(|(option, _)| option)
    }
}
