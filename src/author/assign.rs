//! Gives each piece of text its font, and reports all that has none.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use super::pool::{MemberId, Pool};
use crate::font::{Font, Style, coverage};
use crate::stream::{FontReference, SubsetId};
use crate::text::{Cue, FontRequest, Generic, Run, Subtitles};
use crate::{Error, Remark, Result, Time};

/// The most characters that a report lists one by one.
const MOST_LISTED: usize = 100;

/// Text that one font draws from some time on.
pub struct Use<'a> {
    pub time: Time,
    pub text: &'a str,
}

#[derive(Default)]
pub struct Assignment<'a> {
    /// Each member's text, in order of time.
    pub uses: BTreeMap<MemberId, Vec<Use<'a>>>,
    pub references: Vec<FontReference>,
    /// With where each is first used.
    missing_families: Vec<(String, String)>,
    missing_characters: Vec<(char, String)>,
    /// Where text first names no family, if the author gave no font for that.
    nameless: Option<String>,
}

/// The fonts for one request.
struct Choice<'a> {
    /// Those that it names, and then the author's own.
    candidates: Vec<MemberId>,
    named: usize,
    /// Whether the other styles of the named families are among them.
    has_siblings: bool,
    /// The families that it names, if none of them was found.
    unfound: Option<String>,
    /// For each cluster, the candidate that serves it and the member that draws it.
    known: HashMap<&'a str, Option<(usize, MemberId)>>,
}

impl Choice<'_> {
    /// As libass does, takes what a face lacks from the other styles of its family. They are loaded only then.
    fn add_siblings(&mut self, pool: &mut Pool, run: &Run) -> Result<()> {
        let is_served = |cluster: &str| {
            self.known.contains_key(cluster)
                || self.candidates[..self.named].iter().any(|&id| pool.drawer(id, cluster).is_some())
        };
        if self.named == 0 || self.has_siblings || coverage::clusters(&run.text).all(is_served) {
            return Ok(());
        }
        let weights = [run.font.style.weight, Style::REGULAR.weight, Style::BOLD_WEIGHT];
        let mut styles = weights.map(|weight| [false, true].map(|italic| Style::new(weight, italic))).concat();
        styles.sort_by_key(|style| style.distance(run.font.style));
        for family in run.font.families.iter().filter(|family| Generic::named(family).is_none()) {
            for &style in &styles {
                if let Some(id) = pool.find(family, style)?.filter(|id| !self.candidates[..self.named].contains(id)) {
                    self.candidates.insert(self.named, id);
                    self.named += 1;
                }
            }
        }
        self.has_siblings = true;
        Ok(())
    }
}

impl<'a> Assignment<'a> {
    pub fn new(pool: &mut Pool, subtitles: &'a [Subtitles], allow_missing: bool) -> Result<Self> {
        let mut cues: Vec<(&Subtitles, &Cue)> =
            subtitles.iter().flat_map(|source| source.cues.iter().map(move |cue| (source, cue))).collect();
        cues.sort_by_key(|(_, cue)| cue.start);
        let (mut this, mut choices) = (Self::default(), HashMap::<&FontRequest, Choice>::new());
        for (source, cue) in cues {
            let place = || format!("{}, {} ({})", source.source, cue.place, cue.start);
            // A space takes its width from its font, but is no reason to look for one that nothing else names.
            let is_blank = |text: &str| text.chars().all(coverage::is_invisible);
            for run in &cue.runs {
                if !choices.contains_key(&run.font) {
                    choices.insert(&run.font, this.choose(pool, &run.font)?);
                }
                let Some(choice) = choices.get_mut(&run.font).filter(|choice| choice.named > 0 || !is_blank(&run.text))
                else {
                    continue;
                };
                if let Some(families) = choice.unfound.take() {
                    this.note_unfound(pool, families, place());
                }
                choice.add_siblings(pool, run)?;
                if choice.candidates.is_empty() && run.font.families.is_empty() {
                    this.nameless.get_or_insert_with(place);
                } else if !choice.candidates.is_empty()
                    || run.font.families.iter().all(|family| Generic::named(family).is_some())
                {
                    this.assign(pool, choice, &run.text, cue.start, &place);
                    let drawer = choice.candidates.iter().find_map(|&id| pool.drawer(id, &run.entities));
                    this.record(drawer, &run.entities, cue.start, false);
                }
            }
        }
        this.report(pool, allow_missing)
    }

    fn choose(&mut self, pool: &mut Pool, request: &FontRequest) -> Result<Choice<'a>> {
        let mut candidates = Vec::new();
        for family in request.families.iter() {
            let reference: FontReference = family.parse().unwrap_or_else(|_| FontReference::new(family));
            // A generic family after one that was found is for machines that lack that one.
            let is_spare = !candidates.is_empty() && Generic::named(family).is_some();
            let Some(id) = (if is_spare { None } else { pool.find(&reference.name, request.style)? }) else { continue };
            if reference.is_qualified() && !self.references.contains(&reference) {
                let member = &mut pool.members[id];
                member.subset_id =
                    reference.subset_id.filter(|&id| id != SubsetId::COMPLETE).unwrap_or(member.subset_id);
                member.font_name.clone_from(&reference.name);
                self.references.push(reference);
            }
            candidates.push(id);
        }
        let specific: Vec<String> = request
            .families
            .iter()
            .filter(|family| Generic::named(family).is_none())
            .map(|family| format!("{family:?}"))
            .collect();
        let (named, unfound) =
            (candidates.len(), (candidates.is_empty() && !specific.is_empty()).then(|| specific.join(" or ")));
        // The author's fonts in their order, but within one family the nearest style first.
        let mut own: Vec<MemberId> = (0..pool.given).collect();
        let families: Vec<Option<String>> = pool.members[..pool.given]
            .iter()
            .map(|member| member.source.name.clone().or(member.font().and_then(Font::family)))
            .collect();
        own.sort_by_cached_key(|&id| {
            let first_of_family =
                families.iter().position(|family| family.is_some() && *family == families[id]).unwrap_or(id);
            (first_of_family, pool.members[id].font().map_or(0, |font| font.style().distance(request.style)))
        });
        candidates.extend(own);
        Ok(Choice { candidates, named, has_siblings: false, unfound, known: HashMap::new() })
    }

    fn note_unfound(&mut self, pool: &mut Pool, families: String, place: String) {
        if self.missing_families.iter().any(|(known, _)| *known == families) {
            return;
        }
        if pool.given > 0 {
            let advice = format!(
                "so its text takes the first --font that has each character; to make players choose that font too, follow it with --name {families}"
            );
            pool.remark(Remark::warning(format!(
                "the family {families}, first used in {place}, cannot be found, {advice}"
            )));
        }
        self.missing_families.push((families, place));
    }

    fn assign(&mut self, pool: &Pool, choice: &mut Choice<'a>, text: &'a str, time: Time, place: &dyn Fn() -> String) {
        let (mut start, mut end, mut current) = (0, 0, None);
        for cluster in coverage::clusters(text) {
            let found = *choice.known.entry(cluster).or_insert_with(|| {
                let serving = |text: &str| {
                    choice.candidates.iter().enumerate().find_map(|(place, &id)| Some((place, pool.drawer(id, text)?)))
                };
                serving(cluster).or_else(|| {
                    // No font has the whole cluster, so its characters go their own ways.
                    let characters = cluster
                        .char_indices()
                        .map(|(at, character)| (character, &cluster[at..at + character.len_utf8()]));
                    for (character, alone) in characters.filter(|(character, _)| !coverage::is_invisible(*character)) {
                        match serving(alone) {
                            Some((_, id)) => self.uses.entry(id).or_default().push(Use { time, text: cluster }),
                            None if self
                                .missing_characters
                                .iter()
                                .take(MOST_LISTED)
                                .all(|(known, _)| *known != character) =>
                            {
                                self.missing_characters.push((character, place()))
                            }
                            None => {}
                        }
                    }
                    // The named font draws its missing-glyph symbol there.
                    choice.candidates[..choice.named]
                        .first()
                        .filter(|&&id| pool.members[id].font().is_some())
                        .map(|&id| (0, id))
                })
            });
            // A composite font is sent, though its components do the drawing.
            if let Some((place, _)) = found.filter(|&(place, id)| choice.candidates[place] != id) {
                self.uses.entry(choice.candidates[place]).or_default();
            }
            let drawer = found.map(|(_, id)| id);
            if drawer != current {
                self.record(current, &text[start..end], time, choice.named == 0);
                (start, current) = (end, drawer);
            }
            end += cluster.len();
        }
        self.record(current, &text[start..end], time, choice.named == 0);
    }

    fn record(&mut self, id: Option<MemberId>, text: &'a str, time: Time, is_fallback: bool) {
        let is_idle = is_fallback
            && text.chars().all(coverage::is_invisible)
            && id.is_some_and(|id| !self.uses.contains_key(&id));
        if let Some(id) = id.filter(|_| !is_idle) {
            self.uses.entry(id).or_default().push(Use { time, text });
        }
    }

    fn report(mut self, pool: &mut Pool, allow_missing: bool) -> Result<Self> {
        let (mut lines, mut seen) = (String::new(), std::collections::HashSet::new());
        self.missing_characters.retain(|(character, _)| seen.insert(*character));
        if let Some(place) = &self.nameless {
            write!(lines, "\n  the text that names no family, first used in {place}").ok();
        }
        for (family, place) in self.missing_families.iter().filter(|_| pool.given == 0) {
            write!(lines, "\n  family {family}, first used in {place}").ok();
        }
        for (character, place) in self.missing_characters.iter().take(MOST_LISTED) {
            write!(lines, "\n  character U+{:04X} {character}, first used in {place}", u32::from(*character)).ok();
        }
        if let Some(rest) = self.missing_characters.get(MOST_LISTED..).filter(|rest| !rest.is_empty()) {
            write!(
                lines,
                "\n  and {} more characters: {}",
                rest.len(),
                rest.iter().map(|(character, _)| character).collect::<String>()
            )
            .ok();
        }
        match (lines.is_empty(), allow_missing) {
            (true, _) => {}
            (false, true) => pool.remark(Remark::warning(format!("no font has:{lines}"))),
            (false, false) if self.missing_families.is_empty() && self.missing_characters.is_empty() => {
                let place = self.nameless.unwrap_or_default();
                return Err(Error::not_found(format!(
                    "{place}: the text names no font family; pass --font to say which font to embed for it"
                )));
            }
            (false, false) => {
                let advice = "pass --font-dir for a family, or --font for text that names none or lacks a character; --allow-missing goes on without";
                return Err(Error::not_found(format!("no font has:{lines}\n{advice}")));
            }
        }
        Ok(self)
    }
}
