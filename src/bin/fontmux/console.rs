//! Everything that reaches the terminal. Text from files passes through here, and loses its control characters.

use std::fmt::Display;
use std::io::{self, Write};

use fontmux::{Error, Remark, Result, Severity};
use indicatif::{ProgressBar, ProgressStyle};

use crate::Outcome;

#[derive(Clone, Copy)]
pub struct Console {
    quiet: bool,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet }
    }

    /// A result. A reader that has gone away is no error.
    pub fn print(&self, text: impl Display) -> Result<()> {
        write_stdout(format!("{}\n", harmless(text.to_string().trim_end())).as_bytes())
    }

    /// A line on what was done.
    pub fn summary(&self, text: impl Display) -> Result<()> {
        if self.quiet { Ok(()) } else { self.print(text) }
    }

    pub fn json(&self, value: &serde_json::Value) -> Result<()> {
        let escape = |c: char| if is_harmful(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
        write_stdout(format!("{value:#}\n").chars().map(escape).collect::<String>().as_bytes())
    }

    pub fn remark(&self, remark: &Remark) {
        if !self.quiet || remark.severity > Severity::Note {
            write_stderr(remark);
        }
    }

    pub fn note(&self, text: impl Into<String>) {
        self.remark(&Remark::note(text));
    }

    pub fn error(&self, error: &Error) {
        write_stderr(format_args!("error: {error}"));
    }

    /// Reports what had to be passed over.
    pub fn damage(&self, faults: &[Error]) -> Outcome {
        const MOST: usize = 50;
        faults.iter().take(MOST).for_each(|fault| self.error(fault));
        if faults.len() > MOST {
            write_stderr(format_args!("error: and {} more; `fontmux check` lists them", faults.len() - MOST));
        }
        if faults.is_empty() { Outcome::Done } else { Outcome::FaultsInInput }
    }

    /// A bar for a long copy, which shows only on a terminal.
    pub fn progress(&self, bytes: u64) -> ProgressBar {
        const LONG: u64 = 64 << 20;
        match ProgressStyle::with_template("{wide_bar} {decimal_bytes} of {decimal_total_bytes}, {eta} left") {
            Ok(style) if !self.quiet && bytes >= LONG => {
                ProgressBar::new(bytes).with_style(style).with_finish(indicatif::ProgressFinish::AndClear)
            }
            _ => ProgressBar::hidden(),
        }
    }
}

pub fn write_stdout(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::from(error).in_file("standard output")),
        _ => Ok(()),
    }
}

fn write_stderr(text: impl Display) {
    // There is nowhere left to report a failure to.
    writeln!(io::stderr().lock(), "{}", harmless(&text.to_string())).ok();
}

/// Controls, and the marks that reorder or break a line.
pub fn is_harmful(character: char) -> bool {
    character != '\n'
        && (character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}'))
}

fn harmless(text: &str) -> String {
    text.chars().map(|c| if is_harmful(c) { c.escape_default().to_string() } else { c.into() }).collect()
}

/// A name from a file, on one line.
pub fn name(text: &str) -> String {
    harmless(text).replace('\n', "\\n")
}

pub fn size(bytes: impl TryInto<u64>) -> String {
    match bytes.try_into().unwrap_or(u64::MAX) {
        bytes @ ..1000 => format!("{bytes} B"),
        bytes @ ..999_950 => format!("{:.1} kB", bytes as f64 / 1e3),
        bytes @ ..999_950_000 => format!("{:.1} MB", bytes as f64 / 1e6),
        bytes => format!("{:.2} GB", bytes as f64 / 1e9),
    }
}

/// `1 unit`, `2 units`.
pub fn count(number: usize, noun: &str) -> String {
    format!(
        "{number} {noun}{}",
        if number == 1 {
            ""
        } else if noun.ends_with("ch") {
            "es"
        } else {
            "s"
        }
    )
}
