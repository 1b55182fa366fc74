//! Plays the subtitles against the fonts.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::io::{Read, Seek};

use bytes::Bytes;

use super::report::{Location, Log};
use super::rules::*;
use super::stream::location;
use crate::assembler::{Assembler, ChangeKind, Component, LogicalFont, Timeline};
use crate::demux::Demuxer;
use crate::font::{coverage, name};
use crate::stream::{AccessUnit, FontFormat, FontReference, StreamId};
use crate::text::{Cue, FontRequest, Generic, Place, Subtitles};
use crate::{Carriage, Limits, Result, Time, TrackId};

/// The most characters that one finding lists.
const MOST_LISTED: usize = 12;

/// For each subtitle track and each family that it names, the font tracks that carry that family.
type Needs = BTreeSet<(TrackId, BTreeSet<TrackId>)>;
type FontKey<'a> = (TrackId, &'a str);

fn key(font: &LogicalFont) -> FontKey<'_> {
    (font.stream().track, font.name())
}

/// A terminal, and the clusters that it is known to draw.
struct Player<'a> {
    terminal: Assembler,
    drawn: HashSet<(&'a FontRequest, &'a str)>,
}

impl<'a> Player<'a> {
    fn take(&mut self, unit: &Component) {
        if self
            .terminal
            .add(unit.clone())
            .0
            .iter()
            .any(|change| matches!(change.kind, ChangeKind::Replaced | ChangeKind::Removed))
        {
            self.drawn.clear();
        }
    }
}

struct Playback<'a> {
    /// Every font that is ever delivered.
    history: &'a [LogicalFont],
    ever: Assembler,
    from_start: Player<'a>,
    /// Has, of each track, only what came since its last sync samples.
    joined: Player<'a>,
    named: HashMap<&'a FontRequest, Vec<&'a LogicalFont>>,
    used: HashSet<(TrackId, String)>,
    needs: Needs,
    /// Where a finding about a subtitle file points: the first font unit.
    elsewhere: Location,
}

pub fn check<R: Read + Seek>(
    demuxer: &Demuxer<R>,
    timeline: &Timeline,
    own: Vec<Result<Subtitles>>,
    given: &[Subtitles],
    log: &mut Log,
) {
    let moov = &demuxer.movie.moov;
    let own: Vec<Subtitles> =
        own.into_iter().filter_map(|track| log.accept(&SUBTITLES_UNREADABLE, Location::default(), track)).collect();
    for (user, fonts) in play(timeline, &own.iter().chain(given).collect::<Vec<_>>(), demuxer.movie.limits, log) {
        let Some(track) = moov.track(user) else { continue };
        let carriers = || demuxer.tracks().iter().filter(|info| fonts.contains(&info.id()));
        // One track with the family is enough; another may serve other subtitles.
        if let Some(info) = carriers().find(|info| info.used_by().contains(&user)).or(carriers().next()) {
            let (id, place) = (info.id(), Location::in_track(user, track.trak.parent.offset));
            let refers = |kind| track.referenced(kind).any(|target| target == id);
            let is_systems = info.carriage() == Carriage::Esds;
            if is_systems {
                log.require(&STREAM_DEPENDENCY_MISSING, refers(b"dpnd"), place, || {
                    format!("the text names a font of track {id}; expected a `dpnd` reference to it")
                });
            }
            log.require(&FONT_REFERENCE_MISSING, refers(b"font") || is_systems && refers(b"dpnd"), place, || {
                format!("the text names a font of track {id}; expected a `font` reference to it")
            });
        }
    }
}

/// A bare font is there from the start.
pub fn check_bare(data: Bytes, given: &[Subtitles], limits: Limits, log: &mut Log) {
    let timeline = Timeline::with_limits(
        [AccessUnit::new("", FontFormat::TRUETYPE, data).at(Time::ZERO).on(StreamId::new(0))],
        limits,
    );
    log.pin(Some(Location::default()));
    play(&timeline, &given.iter().collect::<Vec<_>>(), limits, log);
    log.pin(None);
}

fn play(timeline: &Timeline, subtitles: &[&Subtitles], limits: Limits, log: &mut Log) -> Needs {
    let mut cues: Vec<(&Subtitles, &Cue)> =
        subtitles.iter().flat_map(|&source| source.cues.iter().map(move |cue| (source, cue))).collect();
    let Some(first) = timeline.units().first().filter(|_| !cues.is_empty()) else { return Needs::new() };
    cues.sort_by_key(|(_, cue)| cue.start);
    let (history, player) =
        (timeline.history(), || Player { terminal: Assembler::with_limits(limits), drawn: HashSet::new() });
    let (named, used, needs) = Default::default();
    let mut playback = Playback {
        history: &history,
        ever: player().terminal,
        from_start: player(),
        joined: player(),
        named,
        used,
        needs,
        elsewhere: location(first.delivery()),
    };
    timeline.units().iter().for_each(|unit| _ = playback.ever.add(unit.clone()));
    let (mut units, mut last_sync) = (timeline.units().iter().peekable(), HashMap::new());
    for (source, cue) in cues {
        while let Some(unit) = units.next_if(|unit| unit.delivery().time.as_millis() <= cue.start.as_millis()) {
            let delivery = unit.delivery();
            // Sync samples of one instant are one place to join.
            if !unit.unit().extension
                && last_sync.insert(delivery.stream.track, delivery.time).is_some_and(|last| last != delivery.time)
            {
                playback.joined.terminal.forget(delivery.stream.track, None);
                playback.joined.drawn.clear();
            }
            playback.from_start.take(unit);
            playback.joined.take(unit);
        }
        playback.check_cue(source, cue, log);
    }
    let used = history.iter().filter(|font| playback.used.contains(&(font.stream().track, font.name().to_owned())));
    let used = LogicalFont::with_components(used.cloned().collect(), &history);
    let used: HashSet<FontKey> = used.iter().map(key).collect();
    for font in history.iter().filter(|font| !font.name().is_empty()) {
        log.require(&FONT_UNUSED, used.contains(&key(font)), location(font.components()[0].delivery()), || {
            format!("no subtitle names {:?} or falls back on it", font.name())
        });
    }
    playback.needs
}

impl<'a> Playback<'a> {
    fn check_cue(&mut self, source: &Subtitles, cue: &'a Cue, log: &mut Log) {
        let (place, prefix, track) = match cue.place {
            Place::Sample { track, sample, offset } => {
                (Location { track: Some(track), sample: Some(sample), offset }, String::new(), Some(track))
            }
            Place::Line(line) => (self.elsewhere, format!("{}:{line}: ", source.source), None),
        };
        let (mut late, mut lost) = (BTreeSet::new(), BTreeSet::new());
        for run in cue.runs.iter().filter(|run| !run.text.chars().all(coverage::is_invisible)) {
            if !self.named.contains_key(&run.font) {
                let fonts = self.fonts_named(&run.font, place, &prefix, log);
                self.used.extend(fonts.iter().map(|font| (font.stream().track, font.name().to_owned())));
                self.named.insert(&run.font, fonts);
            }
            let carriers = || self.named[&run.font].iter().map(|font| font.stream().track).collect();
            self.needs.extend(track.map(|track| (track, carriers())));
            for cluster in coverage::clusters(&run.text) {
                let missing = self.missing(false, &run.font, cluster);
                if missing.is_empty() {
                    lost.extend(self.missing(true, &run.font, cluster))
                } else {
                    late.extend(missing)
                }
            }
        }
        let list = |characters: &BTreeSet<char>| {
            let more = characters.len().checked_sub(MOST_LISTED + 1).map(|more| format!("and {} more", more + 1));
            crate::error::listed(
                characters
                    .iter()
                    .take(MOST_LISTED)
                    .map(|&character| format!("U+{:04X} {character}", u32::from(character)))
                    .chain(more),
            )
        };
        log.require(&CHARACTER_NOT_DELIVERED, late.is_empty(), place, || {
            format!("{prefix}the cue at {} needs {}; expected that in its font by then", cue.start, list(&late))
        });
        log.require(&CHARACTER_MISSING_AFTER_JOIN, lost.is_empty(), place, || {
            format!(
                "{prefix}the cue at {} needs {}; expected that again since the last sync sample",
                cue.start,
                list(&lost)
            )
        });
    }

    /// The fonts of the first family that is carried: by `fontName`, or by the names that extraction leaves in them.
    fn fonts_named(&self, request: &FontRequest, place: Location, prefix: &str, log: &mut Log) -> Vec<&'a LogicalFont> {
        let specific: Vec<&String> =
            request.families.iter().filter(|family| Generic::named(family).is_none()).collect();
        let fonts_of = |family: &String| {
            let reference: FontReference = family.parse().unwrap_or_else(|_| FontReference::new(family));
            let selected = LogicalFont::select(self.history, &reference);
            let is_qualified = reference.is_qualified();
            if is_qualified {
                log.require(&REFERENCE_UNRESOLVED, selected.is_ok(), place, || {
                    format!("{prefix}{}", selected.as_ref().err().map_or("", |error| error.message()))
                });
            }
            let selected = selected.unwrap_or_default();
            let answers = |font: &LogicalFont| {
                let faces = font.components()[0].font().map_or(&[][..], |file| file.faces());
                (font.name().is_empty() || faces.iter().any(|face| name::answers_to(face, font.name())))
                    && faces.iter().any(|face| name::answers_to(face, &reference.name))
            };
            self.history
                .iter()
                .filter(|font| selected.iter().any(|chosen| key(chosen) == key(font)) || !is_qualified && answers(font))
                .collect::<Vec<_>>()
        };
        let fonts = request.families.iter().map(fonts_of).find(|fonts| !fonts.is_empty()).unwrap_or_default();
        if let Some(first) = specific.first() {
            log.require(&FAMILY_NOT_CARRIED, !fonts.is_empty(), place, || format!("{prefix}the text names {first:?}, and no carried font has that name; a player will substitute another"));
        }
        fonts
    }

    /// Another font may stand in only for what the named one never has.
    fn missing(&mut self, after_join: bool, request: &'a FontRequest, cluster: &'a str) -> Vec<char> {
        let player = if after_join { &mut self.joined } else { &mut self.from_start };
        if player.drawn.contains(&(request, cluster)) {
            return Vec::new();
        }
        let (terminal, named, used) = (&player.terminal, &self.named[request], std::cell::RefCell::new(&mut self.used));
        let missing = coverage::missing(cluster, |character| {
            let has = |font: &&LogicalFont| terminal.find_in(font, character).is_some();
            if named.iter().any(|font| self.ever.find_in(font, character).is_some()) {
                return named
                    .iter()
                    .filter_map(|font| terminal.font(font.stream(), font.name()))
                    .any(|font| has(&font));
            }
            let stand_ins: Vec<&LogicalFont> = terminal.fonts().filter(has).collect();
            used.borrow_mut().extend(stand_ins.iter().map(|font| (font.stream().track, font.name().to_owned())));
            !stand_ins.is_empty()
        });
        player.drawn.extend(missing.is_empty().then_some((request, cluster)));
        missing
    }
}
