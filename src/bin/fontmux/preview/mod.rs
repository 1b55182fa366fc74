//! `fontmux preview`.

mod canvas;
mod sample;

use std::collections::BTreeSet;
use std::path::PathBuf;

use fontmux::assembler::{Assembler, Component, Extraction, LogicalFont, Timeline};
use fontmux::demux::Demuxer;
use fontmux::font::FontFile;
use fontmux::stream::{AccessUnit, Delivery, FontFormat, StreamId};
use fontmux::{Error, ErrorKind, Result, Time, mtx};

use canvas::{Canvas, Pen, Rgb, Typeface};

use crate::console::{count, size};
use crate::input::Input;
use crate::{Context, Outcome, output};

const LABEL_FONT: &[u8] = include_bytes!("../../../../samples/FontmuxSample.ttf");
const WIDTH: f32 = 1100.0;
const MARGIN: f32 = 28.0;
const HEADER: f32 = 56.0;
const ROW: f32 = 168.0;
const BAR: f32 = 40.0;
const MOST_ROWS: usize = 100;
const INK: Rgb = Rgb(0x16181D);
const GREY: Rgb = Rgb(0x667080);
const FAINT: Rgb = Rgb(0xD5D9E0);
const SYNC: Rgb = Rgb(0x1F5FBF);
const EXTENSION: Rgb = Rgb(0xE08A1E);

/// Draw a PNG sheet: a sample line for each font, and a timeline of its units
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  fontmux preview movie.mp4 -o sheet.png\n  fontmux preview movie.mp4 -o sheet.png --at 1:30 --text 'Hello'"
)]
pub struct Args {
    /// A movie or a font
    file: PathBuf,
    /// The PNG file to write
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
    /// The sample line [default: what each font can draw]
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    text: Option<String>,
    /// Show the fonts as a terminal holds them at this time [default: at the end]
    #[arg(long, value_name = "TIME")]
    at: Option<Time>,
}

struct Sheet<'a> {
    canvas: Canvas,
    labels: Typeface,
    terminal: &'a Assembler,
    args: &'a Args,
    end: Time,
    damage: Vec<Error>,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let input = Input::open(&args.file)?;
    let path = input.path;
    let duration = (input.can_seek() && !input.is_font() && !input.is_composite_font())
        .then(|| Demuxer::open_with_limits(path, context.limits))
        .transpose()?
        .map(|demuxer| demuxer.duration());
    let (deliveries, damage) = read(input, context).map_err(|error| error.in_file(path))?;
    let mut timeline = Timeline::with_limits(deliveries, context.limits);
    timeline.seek(args.at.unwrap_or(Time::MAX));
    let mut rows: Vec<Vec<&Component>> = Vec::new();
    for unit in timeline.units() {
        match rows.iter().position(|row| {
            row[0].delivery().stream == unit.delivery().stream && row[0].unit().font_name == unit.unit().font_name
        }) {
            Some(row) => rows[row].push(unit),
            None if rows.len() <= MOST_ROWS => rows.push(vec![unit]),
            None => {}
        }
    }
    if rows.is_empty() {
        context.console.damage(&damage);
        return Err(Error::new(ErrorKind::NotFound, "there is no font to show").in_file(path));
    }
    if rows.len() > MOST_ROWS {
        context.console.note(format!("the sheet shows the first {MOST_ROWS} fonts"));
        rows.truncate(MOST_ROWS);
    }
    let end = timeline
        .units()
        .iter()
        .map(|unit| unit.delivery().time)
        .chain(duration)
        .max()
        .unwrap_or_default()
        .max(Time::from_secs(1));
    let canvas = Canvas::new(WIDTH as u32, (HEADER + ROW * rows.len() as f32) as u32)?;
    let mut sheet = Sheet {
        canvas,
        labels: Typeface::new(FontFile::parse(LABEL_FONT)?.first())?,
        terminal: timeline.terminal(),
        args,
        end,
        damage,
    };
    sheet.header(&path.file_name().unwrap_or_default().to_string_lossy());
    rows.iter().zip(0u16..).for_each(|(units, index)| sheet.row(units, HEADER + ROW * f32::from(index)));
    output::write_bytes(&args.output, &sheet.canvas.to_png()?)?;
    if !output::is_stdout(&args.output) {
        context.console.summary(format_args!("wrote {} with {}", args.output.display(), count(rows.len(), "font")))?;
    }
    Ok(context.console.damage(&sheet.damage.into_iter().map(|error| error.in_file(path)).collect::<Vec<_>>()))
}

/// A bare font counts as one unit at the start.
fn read(input: Input, context: &Context) -> Result<(Vec<Delivery>, Vec<Error>)> {
    if !input.is_font() {
        return input.read_fonts(context.limits).map(|fonts| (fonts.units.deliveries, fonts.units.damage));
    }
    let file = mtx::load(input.read_all(context.limits)?, context.limits)?;
    let unit = AccessUnit::new(file.first().full_name().unwrap_or_default(), FontFormat::TRUETYPE, file.data().clone());
    Ok((vec![unit.at(Time::ZERO).on(StreamId::new(0))], Vec::new()))
}

fn pen(baseline: f32, size: f32, color: Rgb) -> Pen {
    Pen { x: MARGIN, baseline, size, color, right: WIDTH - MARGIN }
}

impl Sheet<'_> {
    fn header(&mut self, name: &str) {
        let when = self.args.at.map(|time| format!(" at {time}")).unwrap_or_default();
        self.canvas.text(
            &self.labels,
            &format!("{name}{when}"),
            &mut Pen { right: WIDTH - 440.0, ..pen(36.0, 22.0, INK) },
        );
        let mut legend = Pen { x: WIDTH - 420.0, ..pen(35.0, 14.0, GREY) };
        for (color, label) in [(SYNC, "sync unit"), (EXTENSION, "extension"), (FAINT, "not yet delivered")] {
            self.canvas.rectangle([legend.x, 24.0], [11.0, 11.0], color);
            legend.x += 17.0;
            self.canvas.text(&self.labels, label, &mut legend);
            legend.x += 22.0;
        }
    }

    fn row(&mut self, units: &[&Component], top: f32) {
        let Delivery { stream, unit, .. } = units[0].delivery();
        let font = self.terminal.font(*stream, &unit.font_name);
        let all: Vec<LogicalFont> = self.terminal.fonts().cloned().collect();
        let extraction = Extraction::of(&LogicalFont::with_components(font.into_iter().cloned().collect(), &all));
        let files = extraction.files.iter().filter_map(|file| Some((file, file.font.as_ref()?.first())));
        let faces: Vec<_> = files.filter_map(|(file, face)| Some((file, face, Typeface::new(face).ok()?))).collect();
        let source = |character| font.and_then(|font| self.terminal.find_in(font, character));
        let characters: BTreeSet<char> = faces
            .iter()
            .flat_map(|(_, face, _)| face.characters())
            .filter(|&character| faces.len() == 1 || source(character).is_some())
            .collect();

        self.canvas.rectangle([MARGIN, top], [WIDTH - 2.0 * MARGIN, 1.0], FAINT);
        let mut label = pen(top + 26.0, 17.0, INK);
        let own_face = faces.first().map(|(.., face)| face).filter(|face| {
            !unit.font_name.chars().all(|c| self.labels.has(c)) && unit.font_name.chars().all(|c| face.has(c))
        });
        self.canvas.text(own_face.unwrap_or(&self.labels), &unit.font_name, &mut label);
        let bytes = size(units.iter().map(|unit| unit.unit().font_data.len()).sum::<usize>());
        let track = if stream.track.get() == 0 {
            String::new()
        } else {
            format!("track {}, {}, ", stream.track, crate::inspect::kind(unit))
        };
        let facts = format!(
            "     {track}{bytes} in {}; has {}",
            count(units.len(), "unit"),
            count(characters.len(), "character")
        );
        self.canvas.text(&self.labels, &facts, &mut Pen { size: 14.0, color: GREY, ..label });

        let mut line = pen(top + 78.0, 38.0, INK);
        if faces.is_empty() {
            self.canvas.text(
                &self.labels,
                if font.is_some() { "cannot be drawn" } else { "not yet delivered" },
                &mut Pen { size: 20.0, color: GREY, ..line },
            );
        }
        // A composite font draws each character with the component that has it.
        let drawer = |character| {
            source(character).and_then(|found| {
                faces.iter().position(|(file, ..)| {
                    file.components.iter().any(|part| part.delivery() == found.component.delivery())
                })
            })
        };
        for phrase in self
            .args
            .text
            .clone()
            .map_or_else(|| sample::text(&characters), |text| vec![text.replace('\n', " ")])
            .iter()
            .filter(|_| !faces.is_empty())
        {
            let placed: Vec<(usize, char)> = phrase
                .chars()
                .map(|character| (if faces.len() == 1 { 0 } else { drawer(character).unwrap_or(0) }, character))
                .collect();
            for run in placed.chunk_by(|a, b| a.0 == b.0) {
                self.canvas.text(
                    &faces[run[0].0].2,
                    &run.iter().map(|(_, character)| character).collect::<String>(),
                    &mut line,
                );
            }
            line.x += line.size;
        }
        self.timeline(units, top + ROW - 28.0);
        self.damage.extend(extraction.damage);
    }

    /// A bar for each unit, as high as its share of the largest.
    fn timeline(&mut self, units: &[&Component], axis: f32) {
        const BAR_WIDTH: f32 = 8.0;
        let x = |time: Time| {
            MARGIN + (WIDTH - 2.0 * MARGIN - BAR_WIDTH) * (time.as_secs_f64() / self.end.as_secs_f64()).min(1.0) as f32
        };
        let largest = units.iter().map(|unit| unit.unit().font_data.len()).max().unwrap_or(0).max(1);
        self.canvas.rectangle([MARGIN, axis], [WIDTH - 2.0 * MARGIN, 1.0], GREY);
        let mut free_from = 0.0;
        for Delivery { time, unit, .. } in units.iter().map(|unit| unit.delivery()) {
            let (height, is_later) = (
                (BAR * unit.font_data.len() as f32 / largest as f32).max(2.0).round(),
                self.args.at.is_some_and(|at| time.as_millis() > at.as_millis()),
            );
            self.canvas.rectangle(
                [x(*time), axis - height],
                [BAR_WIDTH, height],
                if is_later {
                    FAINT
                } else if unit.extension {
                    EXTENSION
                } else {
                    SYNC
                },
            );
            let mut label = Pen { x: x(*time), ..pen(axis + 17.0, 12.0, GREY) };
            if label.x >= free_from && label.x < WIDTH - MARGIN - 170.0 {
                self.canvas.text(
                    &self.labels,
                    &format!("{}  {}", clock(*time), size(unit.font_data.len())),
                    &mut label,
                );
                free_from = label.x + 24.0;
            }
        }
        self.canvas.text(
            &self.labels,
            &clock(self.end),
            &mut Pen { x: WIDTH - MARGIN - 44.0, right: WIDTH, ..pen(axis + 17.0, 12.0, GREY) },
        );
        if let Some(at) = self.args.at {
            self.canvas.rectangle([x(at) + BAR_WIDTH + 1.0, axis - BAR], [1.0, BAR + 4.0], INK);
        }
    }
}

/// To the nearest second.
fn clock(time: Time) -> String {
    let seconds = time.as_millis().saturating_add(500) / 1000;
    format!("{}:{:02}", seconds / 60, seconds % 60)
}
