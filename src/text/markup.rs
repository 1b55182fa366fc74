//! The tags and entities inside SRT and WebVTT cues.

use super::css::{Element, Sheet};
use super::{FontRequest, Run, append, ass};

/// SRT players show any other tag as text.
const SRT_TAGS: [&str; 12] = ["b", "i", "u", "s", "font", "br", "em", "strong", "c", "v", "ruby", "rt"];
/// No tag is longer, so an unclosed `<` or `{` costs no long search.
const LONGEST_TAG: usize = 1024;
const DEEPEST: usize = 64;

pub struct Markup<'a> {
    sheet: &'a Sheet,
    is_vtt: bool,
    /// The open elements, each with the font from before it.
    open: Vec<(String, FontRequest)>,
    base: FontRequest,
    font: FontRequest,
}

/// What lies between the first byte of `text` and `close`.
fn enclosed(text: &str, close: u8) -> Option<&str> {
    text.bytes().take(LONGEST_TAG).position(|byte| byte == close).map(|end| &text[1..end])
}

impl<'a> Markup<'a> {
    pub fn new(sheet: &'a Sheet, is_vtt: bool, cue_id: &str) -> Self {
        let mut font = FontRequest::default();
        sheet.apply(&Element { id: cue_id, ..Element::default() }, &mut font);
        Self { sheet, is_vtt, open: Vec::new(), base: font.clone(), font }
    }

    pub fn runs(mut self, mut text: &str) -> Vec<Run> {
        let mut runs = Vec::new();
        while !text.is_empty() {
            let before = self.font.clone();
            let length = match text.as_bytes() {
                [b'<', ..] => enclosed(text, b'>').filter(|tag| self.tag(tag, &mut runs)),
                [b'{', b'\\', ..] if !self.is_vtt => {
                    enclosed(text, b'}').inspect(|tags| ass::apply_overrides(tags, &mut self.font, &self.base))
                }
                _ => None,
            };
            let length = length.map(|inside| inside.len() + 2).unwrap_or_else(|| {
                let length =
                    text.bytes().skip(1).position(|byte| matches!(byte, b'<' | b'{')).map_or(text.len(), |at| at + 1);
                let plain = html_escape::decode_html_entities(&text[..length]);
                let entities = text[..length].split('&').skip(1).filter_map(|part| Some(part.split_once(';')?.0));
                let is_entity = |name: &&str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'#');
                let spelt: String =
                    entities.filter(is_entity).filter(|_| !self.is_vtt).flat_map(|name| ["&", name, ";"]).collect();
                append(
                    &mut runs,
                    &if self.is_vtt { plain } else { plain.replace("\\N", "\n").replace("\\h", "\u{A0}").into() },
                    &before,
                );
                runs.last_mut().into_iter().for_each(|run| run.entities += &spelt);
                length
            });
            text = &text[length..];
        }
        runs
    }

    /// False if it is text.
    fn tag(&mut self, tag: &str, runs: &mut Vec<Run>) -> bool {
        let (closes, tag) = tag.trim_start().strip_prefix('/').map_or((false, tag), |rest| (true, rest.trim_start()));
        let (head, annotation) = tag.split_once(char::is_whitespace).unwrap_or((tag, ""));
        let (name, classes) = head.split_once('.').unwrap_or((head, ""));
        let name = name.trim_end_matches('/').to_ascii_lowercase();
        let is_tag = if self.is_vtt {
            name.starts_with(|c: char| c.is_ascii_alphanumeric())
        } else {
            SRT_TAGS.contains(&name.as_str())
        };
        if !is_tag || tag.contains('<') {
            return false;
        }
        if closes {
            self.close(&name);
        } else if name == "br" {
            append(runs, "\n", &self.font);
        } else if !name.starts_with(|c: char| c.is_ascii_digit()) {
            let before = self.font.clone();
            match name.as_str() {
                "b" | "strong" => self.font.set_bold(true),
                "i" | "em" => self.font.style.italic = true,
                "font" => attribute(annotation, "face").into_iter().for_each(|face| {
                    self.font.families = super::css::families(&html_escape::decode_html_entities(face))
                }),
                _ => {}
            }
            self.sheet.apply(&Element { name: &name, classes, annotation: annotation.trim(), id: "" }, &mut self.font);
            self.open.extend((self.open.len() < DEEPEST).then_some((name, before)));
        }
        true
    }

    /// Tags that cross, as in `<b><i></b></i>`, each undo only what they did.
    fn close(&mut self, name: &str) {
        let Some(place) = self.open.iter().rposition(|(open, _)| open == name) else { return };
        let (_, before) = self.open.remove(place);
        let after = self.open.get(place).map_or(&self.font, |(_, font)| font).clone();
        for font in self.open[place..].iter_mut().map(|(_, font)| font).chain([&mut self.font]) {
            if font.families == after.families {
                font.families = before.families.clone();
            }
            if font.style.weight == after.style.weight {
                font.style.weight = before.style.weight;
            }
            if font.style.italic == after.style.italic {
                font.style.italic = before.style.italic;
            }
        }
    }
}

fn attribute<'a>(attributes: &'a str, name: &str) -> Option<&'a str> {
    let lower = attributes.to_ascii_lowercase();
    let value = lower
        .match_indices(name)
        .find_map(|(at, _)| attributes[at + name.len()..].trim_start().strip_prefix('='))?
        .trim_start();
    match value.chars().next()? {
        quote @ ('"' | '\'') => value[1..].split(quote).next(),
        // Without quotes, the value runs up to the name of the next attribute.
        _ => Some(
            value
                .split_once('=')
                .map_or(value, |(own, _)| own.trim_end().trim_end_matches(|c: char| !c.is_whitespace()))
                .trim(),
        ),
    }
}
