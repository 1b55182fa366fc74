//! `fontmux check` and `fontmux suite`.

use std::fmt::Write;
use std::fs::File;
use std::path::{Path, PathBuf};

use fontmux::check::{Checker, Finding, Location, Report, Rule, rules};
use fontmux::text::Subtitles;
use fontmux::{Error, Result, Severity, conformance};
use serde_json::{Value, json};

use crate::console::{self, count};
use crate::input::Input;
use crate::{Context, Outcome, invalid, output};

const EXAMPLES: &str = "Examples:
  fontmux check movie.mp4
  fontmux check *.mp4 Font.ac3 --json --strict
  fontmux check movie.mp4 --subtitles movie.ja.srt
  fontmux check --list-rules";

/// Report every violation of the standard, with its clause and its byte
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Movies, or bare fonts
    #[arg(value_name = "FILE", required_unless_present = "list_rules")]
    files: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Exit 1 for a warning too
    #[arg(long)]
    strict: bool,
    /// Text that the fonts must serve, besides a movie's own subtitles
    #[arg(long, value_name = "FILE")]
    subtitles: Vec<PathBuf>,
    /// The encoding of the subtitle files [default: detected]
    #[arg(long, requires = "subtitles")]
    encoding: Option<String>,
    /// Also name the rules that passed, and those that nothing exercised
    #[arg(short, long)]
    verbose: bool,
    /// List the rules, and check nothing
    #[arg(long, conflicts_with = "files")]
    list_rules: bool,
}

/// Write a conformance suite: small valid and invalid streams, and a manifest of their findings
#[derive(clap::Args)]
#[command(after_help = "Example:\n  fontmux suite -o suite")]
pub struct SuiteArgs {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome> {
    if args.list_rules {
        return list_rules(args.json, context).map(|()| Outcome::Done);
    }
    let mut checker = Checker::new().limits(context.limits);
    for path in &args.subtitles {
        let subtitles = Subtitles::open(path, args.encoding.as_deref(), context.limits)?;
        subtitles.iter().flat_map(|subtitles| &subtitles.remarks).for_each(|remark| context.console.remark(remark));
        checker = checker.subtitles(subtitles);
    }
    let (mut outcome, mut files, failing) =
        (Outcome::Done, Vec::new(), if args.strict { Severity::Warning } else { Severity::Error });
    for path in &args.files {
        let report = check(&checker, path, context)
            .map_err(|error| error.in_file(path))
            .inspect_err(|error| context.console.error(error));
        outcome = outcome.max(report.as_ref().map_or(Outcome::Failed, |report| {
            if report.worst() >= Some(failing) { Outcome::FaultsInInput } else { Outcome::Done }
        }));
        if !args.subtitles.is_empty() && report.as_ref().is_ok_and(|report| report.font_tracks == Some(0)) {
            context.console.note(format!("{} has no fonts to check the subtitles against", path.display()));
        }
        match report {
            report if args.json => files.push(report_json(path, report)),
            Ok(report) => print(path, &report, args.verbose, context)?,
            Err(_) => {}
        }
    }
    if args.json {
        context.console.json(&json!({"files": files}))?;
    }
    Ok(outcome)
}

fn check(checker: &Checker, path: &Path, context: &Context) -> Result<Report> {
    match Input::open(path)? {
        input if input.is_font() || input.is_composite_font() => {
            Ok(checker.check_font(input.read_all(context.limits)?))
        }
        input if input.can_seek() => checker.check_movie(File::open(path)?),
        _ => Err(invalid("a movie is checked from a file, and not from a pipe")),
    }
}

fn names(rules: &[&'static Rule]) -> Vec<&'static str> {
    rules.iter().map(|rule| rule.name).collect()
}

fn print(path: &Path, report: &Report, verbose: bool, context: &Context) -> Result<()> {
    let (path, mut text) = (console::name(&path.to_string_lossy()), String::new());
    report.findings.iter().for_each(|finding| _ = writeln!(text, "{path}: {finding}"));
    if verbose {
        writeln!(
            text,
            "{path}: passed: {}\n{path}: not exercised: {}",
            names(&report.passed).join(" "),
            names(&report.not_exercised).join(" ")
        )
        .ok();
    }
    if !text.is_empty() {
        context.console.print(text)?;
    }
    if report.font_tracks == Some(0) && report.findings.is_empty() {
        return context.console.summary(format_args!("{path}: no font track"));
    }
    let tally = |severity: Severity| {
        count(
            report
                .findings
                .iter()
                .filter(|finding| finding.rule.severity == severity)
                .map(|finding| 1 + finding.repeats.len())
                .sum(),
            &severity.to_string(),
        )
    };
    let found = [Severity::Error, Severity::Warning, Severity::Note].map(tally).join(", ");
    context.console.summary(format_args!(
        "{path}: {found}; {} passed, {} not exercised",
        count(report.passed.len(), "rule"),
        report.not_exercised.len()
    ))
}

fn finding_json(finding: &Finding) -> Value {
    let Finding { rule, location, message, repeats, .. } = finding;
    let repeat = |place: &Location| json!({"sample": place.sample, "offset": place.offset});
    json!({
        "rule": rule.name,
        "severity": rule.severity.to_string(),
        "clause": rule.clause,
        "track": location.track.map(fontmux::TrackId::get),
        "sample": location.sample,
        "offset": location.offset,
        "message": message,
        "repeats": repeats.iter().map(repeat).collect::<Value>(),
    })
}

fn report_json(path: &Path, report: Result<Report>) -> Value {
    let error = report.as_ref().err().map(Error::to_string);
    let report = report.unwrap_or_default();
    json!({
        "path": path.display().to_string(),
        "font_tracks": report.font_tracks,
        "error": error,
        "findings": report.findings.iter().map(finding_json).collect::<Value>(),
        "passed": names(&report.passed),
        "not_exercised": names(&report.not_exercised),
    })
}

fn list_rules(as_json: bool, context: &Context) -> Result<()> {
    if as_json {
        let describe = |rule: &&Rule| json!({"rule": rule.name, "group": rule.group.to_string(), "severity": rule.severity.to_string(), "clause": rule.clause, "requirement": rule.requirement});
        return context.console.json(&json!({"rules": rules().iter().map(describe).collect::<Value>()}));
    }
    let line = |rule: &&Rule| {
        format!("{:29} {:8} {:8} {:17} {}\n", rule.name, rule.group, rule.severity, rule.clause, rule.requirement)
    };
    context.console.print(rules().iter().map(line).collect::<String>())
}

pub fn suite(args: &SuiteArgs, context: &Context) -> Result<Outcome> {
    let cases = conformance::cases()?;
    let describe = |case: &conformance::Case| {
        let report = Checker::new().check_movie(std::io::Cursor::new(&case.data))?;
        let (is_valid, findings) =
            (report.worst() < Some(Severity::Error), report.findings.iter().map(finding_json).collect::<Value>());
        Ok(
            json!({"path": case.file_name(), "rule": case.rule.name, "trips": case.trips, "valid": is_valid, "findings": findings}),
        )
    };
    let manifest = format!("{:#}\n", json!({"files": cases.iter().map(describe).collect::<Result<Vec<_>>>()?}));
    let names: Vec<String> = cases.iter().map(conformance::Case::file_name).collect();
    output::write_all(
        &args.output,
        names
            .iter()
            .zip(&cases)
            .map(|(name, case)| (name.as_str(), &case.data[..]))
            .chain([("manifest.json", manifest.as_bytes())]),
    )?;
    context
        .console
        .summary(format_args!("wrote {} and manifest.json to {}", count(cases.len(), "stream"), args.output.display()))
        .map(|()| Outcome::Done)
}
