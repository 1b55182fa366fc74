//! SRT and WebVTT files: a line of times, then lines of text.

use super::css::Sheet;
use super::markup::Markup;
use super::{Place, SubtitleFormat, Subtitles, sloppy_time};
use crate::Time;

/// A line that may be meant to give times.
struct Timing<'a> {
    start: &'a str,
    end: &'a str,
    /// What follows: cue settings, coordinates, or text.
    rest: &'a str,
    /// False where it could as well be text, as `10:30 -> 11:45 Bus` is.
    is_certain: bool,
}

fn timing(line: &str) -> Option<Timing<'_>> {
    let (before, after) = line.split_once(['>', '→'])?;
    let start = before.trim_end_matches(['-', '–', '—', ' ', '\t']);
    let has_arrow = before[start.len()..].contains(['-', '–', '—']) || line[before.len()..].starts_with('→');
    let is_timelike = |text: &str| {
        let digits = text.bytes().filter(u8::is_ascii_digit).count();
        text.contains([':', '：', '.'])
            && digits >= 2
            && 2 * text.chars().filter(|c| c.is_alphabetic()).count() <= digits
    };
    let is_in_time = |c: char| c.is_ascii_digit() || c.is_whitespace() || ":：,，.;->".contains(c);
    let (end, rest) = after.split_at(after.find(|c| !is_in_time(c)).unwrap_or(after.len()));
    let is_full = |time: &str| is_timelike(time) && time.matches([':', '：', ',', '，', '.']).count() >= 2;
    let is_plain = before.ends_with("--") && rest.is_empty() && is_timelike(start) && is_timelike(end);
    let is_certain = is_full(start) || is_full(end) || is_plain;
    (has_arrow && (is_timelike(start) || is_timelike(end) && start.len() < 16)).then_some(Timing {
        start,
        end,
        rest,
        is_certain,
    })
}

pub fn is_timing(line: &str) -> bool {
    timing(line).is_some_and(|Timing { start, end, is_certain, .. }| {
        is_certain && sloppy_time(start).is_some() && sloppy_time(end).is_some()
    })
}

/// Whether a word is a WebVTT cue setting or one of SubRip's coordinates.
fn is_setting(word: &str) -> bool {
    const NAMES: [&str; 10] = ["vertical", "line", "position", "size", "align", "region", "x1", "x2", "y1", "y2"];
    word.split_once(':').is_some_and(|(name, _)| NAMES.iter().any(|known| known.eq_ignore_ascii_case(name)))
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
    let (mut is_skipping, mut timed, mut id) = (false, 0usize, "");
    for (index, line) in lines.iter().enumerate() {
        let (trimmed, place, starts_block) = (line.trim(), Place::Line(index + 1), index == 0 || is_blank(index - 1));
        let is_number = trimmed.bytes().all(|byte| byte.is_ascii_digit());
        // In a file without numbers, a number may be the last line of a cue.
        let may_count = is_number && (starts_block || !open.id.is_empty() || trimmed.parse() == Ok(timed + 1));
        let is_due = starts_block || !id.is_empty();
        if let Some(Timing { start, end, rest, is_certain }) = timing(line).filter(|it| it.is_certain || is_due) {
            // A doubtful line counts as text too, from the earlier of the two times.
            if !is_certain {
                open.text.extend([line, "\n"]);
            }
            let words: Vec<&str> = rest.split_whitespace().filter(|word| is_certain && !is_setting(word)).collect();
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
                text: if words.is_empty() { String::new() } else { words.join(" ") + "\n" },
            };
            close(std::mem::replace(&mut open, next), out);
            (is_skipping, timed) = (false, timed + 1);
        } else if trimmed.is_empty() {
            is_skipping = false;
        } else if is_skipping
            || is_vtt
                && starts_block
                && trimmed.split_whitespace().next().is_some_and(|word| {
                    word.eq_ignore_ascii_case("WEBVTT") || ["NOTE", "STYLE", "REGION"].contains(&word)
                })
        {
            is_skipping = true;
        } else if (may_count || is_vtt && starts_block)
            && lines
                .get(index + 1 + usize::from(is_number && starts_block && is_blank(index + 1)))
                .is_some_and(|next| timing(next).is_some_and(|it| it.is_certain || is_number && starts_block))
        {
            id = trimmed;
        } else {
            if starts_block && (is_vtt || timed == 0 || is_number) {
                out.warn(place, "this text has no times of its own, so it counts from the start of the cue before");
            }
            open.text.extend([line, "\n"]);
        }
    }
    close(open, out);
}
