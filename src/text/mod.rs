//! Subtitles, as timed runs of text with their families, weights and slants.

mod ass;
mod css;
mod cues;
mod encoding;
mod markup;
mod movie;
mod ttml;
mod ttml_time;
mod tx3g;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::demux::Demuxer;
use crate::font::Style;
use crate::limits::Limit;
use crate::{Error, Limits, Remark, Result, Time};

/// The text of one subtitle file or track.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Subtitles {
    /// What to call it in messages: a path, or a track.
    pub source: String,
    /// What its content showed it to be.
    pub format: SubtitleFormat,
    /// Its cues, in the source's order.
    pub cues: Vec<Cue>,
    /// The encoding that was guessed, and whatever had to be mended.
    pub remarks: Vec<Remark>,
}

/// A syntax of subtitles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SubtitleFormat {
    /// Text without times, all of which is needed from the start.
    Plain,
    /// SubRip.
    Srt,
    /// WebVTT, in a file or a `wvtt` track.
    WebVtt,
    /// ASS or SSA.
    Ass,
    /// TTML, in a file or an `stpp` track.
    Ttml,
    /// 3GPP timed text.
    Tx3g,
}

/// Text that is shown for a while.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cue {
    /// When it appears.
    pub start: Time,
    /// When it goes; for text without times, the same.
    pub end: Time,
    /// Where it is written.
    pub place: Place,
    /// Its text, without markup.
    pub runs: Vec<Run>,
}

/// Where a cue is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// At this line of a file, counted from 1.
    Line(usize),
    /// In a sample of a track.
    #[non_exhaustive]
    Sample {
        /// The track.
        track: crate::TrackId,
        /// The sample, counted from 1.
        sample: u32,
        /// Where it starts in the file.
        offset: u64,
    },
}

/// Text in one font.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The characters.
    pub text: String,
    /// The font that it asks for.
    pub font: FontRequest,
    /// Its entities as an SRT file spells them, which is how some players draw them.
    pub(crate) entities: String,
}

impl Run {
    fn new(text: impl Into<String>, font: FontRequest) -> Self {
        Self { text: text.into(), font, entities: String::new() }
    }
}

/// What a run asks of its font.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct FontRequest {
    /// The names to try, in order; none if the text names no family.
    pub families: Arc<[String]>,
    /// The weight and slant.
    pub style: Style,
}

/// A family that stands for a kind of font.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Generic {
    Serif,
    SansSerif,
    Monospace,
}

impl Generic {
    /// The names that CSS, TTML, 3GPP and fontconfig have for them.
    pub fn named(family: &str) -> Option<Self> {
        match family.to_ascii_lowercase().as_str() {
            "serif" | "proportionalserif" | "ui-serif" => Some(Self::Serif),
            "sans-serif"
            | "sansserif"
            | "sans"
            | "proportionalsansserif"
            | "default"
            | "system-ui"
            | "ui-sans-serif"
            | "cursive"
            | "fantasy" => Some(Self::SansSerif),
            "monospace" | "monospaceserif" | "monospacesansserif" | "ui-monospace" => Some(Self::Monospace),
            _ => None,
        }
    }
}

impl FontRequest {
    /// A leading `@` asks for the same font, turned for vertical text.
    fn set_family(&mut self, family: &str) {
        let family = family.trim().trim_start_matches('@');
        self.families = if family.is_empty() { Arc::default() } else { [family.to_owned()].into() };
    }

    fn set_bold(&mut self, is_bold: bool) {
        self.style.weight = if is_bold { Style::BOLD_WEIGHT } else { Style::REGULAR.weight };
    }
}

/// Appends text, to the last run if that has the same font.
fn append(runs: &mut Vec<Run>, text: &str, font: &FontRequest) {
    match runs.last_mut() {
        _ if text.is_empty() => {}
        Some(last) if last.font == *font => last.text.push_str(text),
        _ => runs.push(Run::new(text, font.clone())),
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Sample { sample, .. } => write!(f, "sample {sample}"),
        }
    }
}

impl Subtitles {
    fn new(source: impl Into<String>, format: SubtitleFormat) -> Self {
        Self { source: source.into(), format, cues: Vec::new(), remarks: Vec::new() }
    }

    fn warn(&mut self, place: Place, what: impl fmt::Display) {
        // A file that is wrong throughout should not bury everything else.
        const MOST: usize = 20;
        match self.remarks.len() {
            ..MOST => self.remarks.push(Remark::warning(format!("{}: {place}: {what}", self.source))),
            MOST => self.remarks.push(Remark::warning(format!(
                "{}: more faults follow from {place} on; their text is kept too",
                self.source
            ))),
            _ => {}
        }
    }

    fn push(&mut self, start: Time, end: Time, place: Place, runs: Vec<Run>) {
        if !runs.is_empty() {
            self.cues.push(Cue { start, end: end.max(start), place, runs });
        }
    }

    /// Text without markup or times.
    pub fn plain(source: impl Into<String>, text: &str) -> Self {
        let mut this = Self::new(source, SubtitleFormat::Plain);
        for (line, number) in text.lines().zip(1..).filter(|(line, _)| !line.is_empty()) {
            this.push(Time::ZERO, Time::ZERO, Place::Line(number), vec![Run::new(line, FontRequest::default())]);
        }
        this
    }

    /// Reads a file of any [`SubtitleFormat`], or the subtitle tracks of a movie. `encoding` overrides detection.
    pub fn open(path: impl AsRef<Path>, encoding: Option<&str>, limits: Limits) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let read = || {
            if path.is_file() && crate::files::head(path, 8)?.get(4..) == Some(b"ftyp") {
                return Self::from_movie(&mut Demuxer::open_with_limits(path, limits)?);
            }
            Ok(vec![Self::parse(
                path.display().to_string(),
                &crate::files::read(path, Limit::TextBytes, &limits)?,
                encoding,
                limits,
            )?])
        };
        read().map_err(|error: Error| error.in_file(path))
    }

    /// Reads the bytes of a subtitle file. Its format comes from its content.
    pub fn parse(source: impl Into<String>, data: &[u8], encoding: Option<&str>, limits: Limits) -> Result<Self> {
        limits.check(Limit::TextBytes, "the file's size", data.len() as u64)?;
        let (source, decoded) = (source.into(), encoding::decode(data, encoding)?);
        let (text, format) = (&decoded.text, detect(&decoded.text));
        let mut this = Self::new(&source, format);
        match format {
            SubtitleFormat::Srt | SubtitleFormat::WebVtt => cues::read(text, &mut this),
            SubtitleFormat::Ass => ass::read(text, &mut this),
            SubtitleFormat::Ttml => ttml::read(text, &limits, &mut this)?,
            SubtitleFormat::Plain | SubtitleFormat::Tx3g => this = Self::plain(&source, text),
        }
        if this.cues.is_empty() {
            this.remarks.push(Remark::warning(format!("{source} has no text")));
        }
        this.remarks.splice(
            0..0,
            decoded
                .remarks
                .into_iter()
                .map(|remark| Remark { message: format!("{source}: {}", remark.message), ..remark }),
        );
        Ok(this)
    }

    /// When the last cue ends.
    pub fn end(&self) -> Time {
        self.cues.iter().map(|cue| cue.end).max().unwrap_or_default()
    }
}

fn detect(text: &str) -> SubtitleFormat {
    let start = text.trim_start();
    let has_root = |name: &str| [' ', '\n', '\t', '>'].iter().any(|after| start.contains(&format!("{name}{after}")));
    match () {
        () if start.get(..6).is_some_and(|word| word.eq_ignore_ascii_case("WEBVTT")) => SubtitleFormat::WebVtt,
        () if start.starts_with('<') && (has_root("<tt") || has_root(":tt")) => SubtitleFormat::Ttml,
        () => {
            let decisive = |line: &str| {
                ass::is_telltale(line)
                    .then_some(SubtitleFormat::Ass)
                    .or(cues::is_timing(line).then_some(SubtitleFormat::Srt))
            };
            text.lines().find_map(decisive).unwrap_or(SubtitleFormat::Plain)
        }
    }
}

/// Reads a timestamp as people and careless tools write them. A negative one is the start.
fn sloppy_time(text: &str) -> Option<Time> {
    let is_usual = matches!(text.trim().as_bytes(), [_, _, b':', _, _, b':', _, _, b',' | b'.', _, _, _]);
    is_usual.then(|| text.trim().parse().ok()).flatten().or_else(|| mended_time(text))
}

fn mended_time(text: &str) -> Option<Time> {
    let text: String = text
        .chars()
        .filter(|c| !c.is_whitespace())
        .map(|c| {
            if c == '：' {
                ':'
            } else if c == '，' {
                ','
            } else {
                c
            }
        })
        .collect();
    let parts: Vec<&str> = text.trim_end_matches([',', '.']).split([':', ',', '.', ';']).collect();
    let tidy = match parts[..] {
        [hours, minutes, seconds, fraction] => format!("{hours}:{minutes}:{seconds}.{fraction}"),
        [_] => return None,
        _ => text.trim_end_matches([',', '.']).to_owned(),
    };
    if tidy.contains('-') { tidy.replace('-', "").parse::<Time>().ok().map(|_| Time::ZERO) } else { tidy.parse().ok() }
}
