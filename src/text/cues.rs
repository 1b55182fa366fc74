//! SRT and WebVTT files: a line of times, then lines of text.

use super::css::Sheet;
use super::markup::Markup;
use super::{Place, SubtitleFormat, Subtitles, sloppy_time};
use crate::Time;

/// What stands on each side of the arrow, if the line is meant to give times.
fn timing(line: &str) -> Option<(&str, &str)> {
    let (before, after) = line.split_once(['>', '→'])?;
    let start = before.trim_end_matches(['-', '–', '—', ' ', '\t']);
    let has_arrow = before[start.len()..].contains(['-', '–', '—']) || line[before.len()..].starts_with('→');
    let is_timelike = |text: &str| {
        let digits = text.bytes().filter(u8::is_ascii_digit).count();
        text.contains([':', '：', '.'])
            && digits >= 2
            && 2 * text.chars().filter(|c| c.is_alphabetic()).count() <= digits
    };
    // Cue settings or coordinates may follow the end.
    let end = after.split(char::is_alphabetic).next().unwrap_or(after);
    (has_arrow && (is_timelike(start) || is_timelike(end) && start.len() < 16)).then_some((start, end))
}

pub fn is_timing(line: &str) -> bool {
    timing(line).is_some_and(|(start, end)| sloppy_time(start).is_some() && sloppy_time(end).is_some())
}

struct Open<'a> {
    start: Time,
    end: Time,
    line: usize,
    id: &'a str,
    text: String,
}

pub fn read(text: &str, out: &mut Subtitles) {
    let is_vtt = out.format == SubtitleFormat::WebVtt;
    let (lines, sheet): (Vec<&str>, _) =
        (text.lines().collect(), if is_vtt { Sheet::of_webvtt(text) } else { Sheet::default() });
    let is_blank = |index: usize| lines.get(index).is_none_or(|line| line.trim().is_empty());
    let close = |open: Open, out: &mut Subtitles| {
        out.push(
            open.start,
            open.end,
            Place::Line(open.line),
            Markup::new(&sheet, is_vtt, open.id).runs(open.text.trim_end()),
        );
    };
    let mut open = Open { start: Time::ZERO, end: Time::ZERO, line: 1, id: "", text: String::new() };
    let (mut is_skipping, mut is_timed, mut id) = (false, false, "");
    for (index, line) in lines.iter().enumerate() {
        let (trimmed, place, starts_block) = (line.trim(), Place::Line(index + 1), index == 0 || is_blank(index - 1));
        let is_number = trimmed.bytes().all(|byte| byte.is_ascii_digit());
        if let Some((start, end)) = timing(line) {
            // Some tools put the cue's number on the line of its times.
            let start = trimmed
                .split_once([' ', '\t'])
                .filter(|(number, _)| number.parse::<u32>().is_ok() && start.trim().len() > number.len() + 6)
                .map_or(start, |(number, _)| &start.trim()[number.len()..]);
            let start = sloppy_time(start).unwrap_or_else(|| {
                out.warn(place, "the start time cannot be read, so the cue counts from the start of the one before");
                open.start
            });
            let next = Open {
                start,
                end: sloppy_time(end).unwrap_or(start),
                line: index + 1,
                id: std::mem::take(&mut id),
                text: String::new(),
            };
            close(std::mem::replace(&mut open, next), out);
            (is_skipping, is_timed) = (false, true);
        } else if trimmed.is_empty() {
            is_skipping = false;
        } else if is_skipping
            || is_vtt
                && starts_block
                && matches!(
                    trimmed.split_whitespace().next().map(str::to_ascii_uppercase).as_deref(),
                    Some("WEBVTT" | "NOTE" | "STYLE" | "REGION")
                )
        {
            is_skipping = true;
        } else if (is_number || is_vtt && starts_block)
            && lines
                .get(index + 1 + usize::from(is_number && starts_block && is_blank(index + 1)))
                .is_some_and(|next| timing(next).is_some())
        {
            id = trimmed;
        } else {
            if starts_block && (is_vtt || !is_timed || is_number) {
                out.warn(place, "this text has no times of its own, so it counts from the start of the cue before");
            }
            open.text.extend([line, "\n"]);
        }
    }
    close(open, out);
}
