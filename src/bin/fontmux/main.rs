//! The `fontmux` command: arguments, files, progress and printing over the library's public API.

mod check;
mod compress;
mod console;
mod extract;
mod file_names;
#[cfg(feature = "ift")]
mod ift;
mod input;
mod inspect;
mod interrupt;
mod json;
mod manual;
mod mapped;
mod mux;
mod output;
mod preview;
mod strip;

use std::process::ExitCode;
use std::sync::Mutex;

use clap::{Parser, Subcommand};
use fontmux::{Error, ErrorKind, Limits, Result};

use console::Console;

/// Carries fonts in MP4 files, as ISO/IEC 14496-18 font tracks.
#[derive(Parser)]
#[command(version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print no summary, notes or progress; warnings and errors still appear
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
    /// Change a limit on input: font_bytes, index_bytes, text_bytes, entries or depth
    #[arg(long, global = true, value_name = "NAME=NUMBER", display_order = 100)]
    limit: Vec<String>,
}

const EXAMPLES: &str = "Examples:
  # Embed the glyphs that the movie's subtitles need, look at them, and get them back
  fontmux mux movie.mp4 -o out.mp4
  fontmux inspect out.mp4
  fontmux extract out.mp4 -o fonts

Exit codes: 0 done; 1 ran to the end, but found faults in the input; 2 could not do the job.";

#[derive(Subcommand)]
enum Command {
    Mux(Box<mux::Args>),
    Extract(extract::Args),
    Inspect(inspect::Args),
    Check(check::Args),
    Strip(strip::Args),
    Compress(compress::CompressArgs),
    Decompress(compress::DecompressArgs),
    Preview(preview::Args),
    #[cfg(feature = "ift")]
    Ift(ift::Args),
    Suite(check::SuiteArgs),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

/// How a command ended.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Done = 0,
    FaultsInInput = 1,
    Failed = 2,
}

/// What every command is given.
struct Context {
    console: Console,
    limits: Limits,
}

fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidRequest, message)
}

fn limits(settings: &[String]) -> Result<Limits> {
    let mut limits = Limits::default();
    for setting in settings {
        let bad = || {
            invalid(format!(
                "--limit {setting}: write font_bytes, index_bytes, text_bytes, entries or depth, then = and a number"
            ))
        };
        let (name, value) = setting.split_once('=').ok_or_else(bad)?;
        *match name {
            "font_bytes" => &mut limits.font_bytes,
            "index_bytes" => &mut limits.index_bytes,
            "text_bytes" => &mut limits.text_bytes,
            "entries" => &mut limits.entries,
            "depth" => &mut limits.depth,
            _ => return Err(bad()),
        } = value.parse().map_err(|_| bad())?;
    }
    Ok(limits)
}

fn run(cli: Cli, matches: &clap::ArgMatches, console: Console) -> Result<Outcome> {
    let context = &Context { console, limits: limits(&cli.limit)? };
    match cli.command {
        Command::Mux(args) => mux::run(&args, matches.subcommand_matches("mux").unwrap_or(matches), context),
        Command::Extract(args) => extract::run(&args, context),
        Command::Inspect(args) => inspect::run(&args, context),
        Command::Check(args) => check::run(&args, context),
        Command::Suite(args) => check::suite(&args, context),
        Command::Preview(args) => preview::run(&args, context),
        #[cfg(feature = "ift")]
        Command::Ift(args) => ift::run(&args, context),
        Command::Strip(args) => strip::run(&args, context),
        Command::Compress(args) => compress::compress(&args, context),
        Command::Decompress(args) => compress::decompress(&args, context),
        Command::Completions(args) => manual::completions(&args, context),
        Command::Man(args) => manual::man(&args, context),
    }
}

fn main() -> ExitCode {
    static PANIC: Mutex<String> = Mutex::new(String::new());
    let matches = <Cli as clap::CommandFactory>::command().get_matches();
    let cli = <Cli as clap::FromArgMatches>::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::new(cli.quiet);
    // The library turns a dependency's panic into an error, so the hook must not print it too.
    std::panic::set_hook(Box::new(|info| PANIC.lock().into_iter().for_each(|mut last| *last = info.to_string())));
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| run(cli, &matches, console)))
        .unwrap_or_else(|_| {
            Err(Error::new(
                ErrorKind::Unsupported,
                format!(
                    "fontmux has a bug; please report it with the input: {}",
                    PANIC.lock().map(|last| last.clone()).unwrap_or_default()
                ),
            ))
        });
    ExitCode::from(outcome.inspect_err(|error| console.error(error)).unwrap_or(Outcome::Failed) as u8)
}
