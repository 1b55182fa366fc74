//! ASS and SSA, read as libass reads them.

use std::collections::HashMap;

use super::{FontRequest, Place, Run, Subtitles, append, sloppy_time};
use crate::Time;

const STYLE_FORMAT: &str =
    "Name,Fontname,Fontsize,PrimaryColour,SecondaryColour,OutlineColour,BackColour,Bold,Italic,Rest";
const EVENT_FORMAT: &str = "Layer,Start,End,Style,Name,MarginL,MarginR,MarginV,Effect,Text";
const DEFAULT_STYLE: &str = "Default";

pub fn is_telltale(line: &str) -> bool {
    let line = line.trim();
    let is_dialogue = line.starts_with("Dialogue:") && line.split(',').nth(1).and_then(sloppy_time).is_some();
    is_dialogue
        || ["[Script Info]", "[V4 Styles]", "[V4+ Styles]"].iter().any(|section| line.eq_ignore_ascii_case(section))
}

/// The names in a `Format` line, in lower case.
struct Format(Vec<String>);

impl Format {
    fn new(line: &str) -> Self {
        Self(line.split(',').map(|name| name.trim().to_ascii_lowercase()).filter(|name| !name.is_empty()).collect())
    }

    fn place(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|own| own == name)
    }

    /// Only `Text` may hold commas, wherever it stands.
    fn field<'a>(&self, line: &'a str, name: &str) -> Option<&'a str> {
        let (place, Some(text)) = (self.place(name)?, self.place("text")) else {
            return line.split(',').nth(self.place(name)?);
        };
        let rest = || line.splitn(text + 1, ',').nth(text);
        if place < text {
            line.split(',').nth(place)
        } else {
            rest()?.rsplitn(self.0.len() - text, ',').nth(self.0.len() - 1 - place)
        }
    }
}

type Styles = HashMap<String, FontRequest>;

fn style_name(name: &str) -> &str {
    let name = name.trim().trim_start_matches('*');
    if name.eq_ignore_ascii_case(DEFAULT_STYLE) { DEFAULT_STYLE } else { name }
}

/// The number that `text` starts with.
fn number(text: &str) -> Option<i32> {
    let text = text.trim_start_matches([' ', '(']);
    text[..text
        .char_indices()
        .find(|&(at, c)| !(c.is_ascii_digit() || at == 0 && c == '-'))
        .map_or(text.len(), |(at, _)| at)]
        .parse()
        .ok()
}

pub fn read(text: &str, out: &mut Subtitles) {
    let (mut styles, mut events) = (Styles::new(), Vec::new());
    let (mut style_format, mut event_formats) = (Format::new(STYLE_FORMAT), vec![Format::new(EVENT_FORMAT)]);
    for (line, number) in text.lines().zip(1..) {
        let without_colon =
            line.trim_start().split_once(' ').filter(|(key, rest)| *key == "Dialogue" && !rest.starts_with(':'));
        let Some((key, value)) = without_colon.or(line.split_once(':')) else { continue };
        match key.trim().to_ascii_lowercase().as_str() {
            "format" => match Format::new(value) {
                format if format.place("text").is_some() => event_formats.push(format),
                format if format.place("fontname").is_some() => style_format = format,
                _ => {}
            },
            "style" => {
                let (field, mut font) = (|name| style_format.field(value, name).unwrap_or(""), FontRequest::default());
                font.set_family(field("fontname"));
                font.set_bold(self::number(field("bold")).is_some_and(|bold| bold != 0));
                font.style.italic = self::number(field("italic")).is_some_and(|italic| italic != 0);
                styles.insert(style_name(field("name")).to_owned(), font);
            }
            "dialogue" => events.push((Place::Line(number), value, event_formats.len() - 1)),
            _ => {}
        }
    }
    for (place, line, format) in events {
        let field = |name| event_formats[format].field(line, name);
        let start = field("start").and_then(sloppy_time).unwrap_or_else(|| {
            out.warn(place, "the start time cannot be read, so the cue counts from the start of the movie");
            Time::ZERO
        });
        let name = style_name(field("style").unwrap_or(DEFAULT_STYLE));
        let style = styles.get(name).cloned().unwrap_or_else(|| {
            if !styles.is_empty() {
                out.warn(place, format_args!("there is no style {name:?}, so the cue takes the default one"));
            }
            styles.get(DEFAULT_STYLE).cloned().unwrap_or_default()
        });
        let text = field("text").unwrap_or_else(|| {
            out.warn(place, "the line has fewer fields than its Format, so its last one counts as the text");
            line.rsplit(',').next().unwrap_or(line)
        });
        out.push(start, field("end").and_then(sloppy_time).unwrap_or(start), place, runs(text, &style, &styles));
    }
}

/// What override tags change.
struct State<'a> {
    font: &'a mut FontRequest,
    /// The line's style, and the one that `\r` last chose.
    line_style: &'a FontRequest,
    style: &'a FontRequest,
    is_drawing: bool,
}

impl<'a> State<'a> {
    fn apply(&mut self, block: &str, styles: &'a Styles) {
        let mut is_animated = false;
        for tag in block.split('\\').skip(1).map(str::trim) {
            let closes = is_animated && tag.matches(')').count() > tag.matches('(').count();
            let tag = if closes { tag.trim_end_matches(')') } else { tag };
            is_animated = is_animated && !closes || tag.starts_with("t(") && !tag.ends_with(')');
            // `\blur`, `\iclip` and `\pos` start like `\b`, `\i` and `\p`.
            let numeric = |name| {
                tag.strip_prefix(name).filter(|rest| !rest.starts_with(|c: char| c.is_ascii_alphabetic())).map(number)
            };
            if let Some(family) = tag.strip_prefix("fn") {
                match family.strip_prefix('(').map_or(family, |inner| inner.trim_end_matches(')')).trim() {
                    "" | "0" => self.font.families = self.style.families.clone(),
                    family => self.font.set_family(family),
                }
            } else if let Some(name) = tag.strip_prefix('r') {
                self.style = styles.get(style_name(name)).filter(|_| !name.is_empty()).unwrap_or(self.line_style);
                *self.font = self.style.clone();
            } else if let Some(value) = numeric('b') {
                match value {
                    Some(flag @ (0 | 1)) => self.font.set_bold(flag == 1),
                    Some(weight @ 100..) => self.font.style.weight = weight.min(1000) as u16,
                    _ => self.font.style.weight = self.style.style.weight,
                }
            } else if let Some(value) = numeric('i') {
                self.font.style.italic =
                    value.filter(|flag| matches!(flag, 0 | 1)).map_or(self.style.style.italic, |flag| flag == 1);
            } else if let Some(value) = numeric('p') {
                self.is_drawing = value.is_some_and(|scale| scale > 0);
            }
        }
    }
}

/// For the blocks that SRT files borrow.
pub fn apply_overrides(block: &str, font: &mut FontRequest, base: &FontRequest) {
    State { font, line_style: base, style: base, is_drawing: false }.apply(block, &Styles::new());
}

fn runs(mut text: &str, style: &FontRequest, styles: &Styles) -> Vec<Run> {
    let (mut runs, mut font) = (Vec::new(), style.clone());
    let mut state = State { font: &mut font, line_style: style, style, is_drawing: false };
    let mut closings = text.matches('}').count();
    while let Some(first) = text.chars().next() {
        let (shown, length) = match text.as_bytes() {
            [b'{', ..] if closings > 0 => {
                let end = text.find('}').unwrap_or(0);
                state.apply(&text[..end], styles);
                ("", end + 1)
            }
            [b'\\', b'N', ..] => ("\n", 2),
            [b'\\', b'n', ..] => (" ", 2),
            [b'\\', b'h', ..] => ("\u{A0}", 2),
            [b'\\', b'{' | b'}', ..] => (&text[1..2], 2),
            _ => (&text[..first.len_utf8()], first.len_utf8()),
        };
        if !state.is_drawing {
            append(&mut runs, shown, state.font);
        }
        closings -= usize::from(text[..length].ends_with('}'));
        text = &text[length..];
    }
    runs
}
