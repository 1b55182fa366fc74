//! The font properties of WebVTT's `STYLE` blocks.

use std::sync::Arc;

use super::FontRequest;

/// A cue, whose name is empty, or a tag in it.
#[derive(Default)]
pub struct Element<'a> {
    pub name: &'a str,
    /// With dots between them.
    pub classes: &'a str,
    /// The voice or language.
    pub annotation: &'a str,
    pub id: &'a str,
}

/// The last compound of a selector. What it says of ancestors is not checked.
#[derive(Default)]
struct Selector {
    name: String,
    id: Option<String>,
    classes: Vec<String>,
    annotation: Option<String>,
}

#[derive(Clone, Default)]
struct Declarations {
    families: Option<Arc<[String]>>,
    weight: Option<u16>,
    italic: Option<bool>,
}

/// Rules in the order in which they apply.
#[derive(Default)]
pub struct Sheet(Vec<(Selector, Declarations)>);

/// Cuts at each `separator` outside quotes, brackets and parentheses.
fn split(text: &str, separator: impl Fn(char) -> bool) -> impl Iterator<Item = &str> {
    let (mut quote, mut depth) = (None, 0usize);
    let is_cut = move |character: char| {
        match (quote, character) {
            (Some(open), _) if character == open => quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => quote = Some(character),
            (None, '(' | '[') => depth += 1,
            (None, ')' | ']') => depth = depth.saturating_sub(1),
            (None, _) => return depth == 0 && separator(character),
        }
        false
    };
    text.split(is_cut).map(str::trim).filter(|part| !part.is_empty())
}

fn unquoted(text: &str) -> &str {
    text.trim().trim_matches(['"', '\'']).trim()
}

/// A list of families, as CSS, TTML and `<font face>` write it.
pub fn families(list: &str) -> Arc<[String]> {
    split(list, |c| c == ',')
        .map(|family| unquoted(family).trim_start_matches('@').replace('\\', ""))
        .filter(|family| !family.is_empty())
        .collect()
}

pub fn weight(value: &str) -> Option<u16> {
    match value {
        "normal" => Some(400),
        "bold" | "bolder" => Some(700),
        "lighter" => Some(100),
        _ => value.parse().ok().filter(|weight| (1..=1000).contains(weight)),
    }
}

pub fn is_slanted(value: &str) -> bool {
    value.starts_with("italic") || value.to_ascii_lowercase().contains("oblique")
}

impl Declarations {
    fn parse(block: &str) -> Self {
        let mut this = Self::default();
        for (property, value) in split(block, |c| c == ';').filter_map(|declaration| declaration.split_once(':')) {
            let value = value.trim().trim_end_matches("!important").trim();
            match property.trim().to_ascii_lowercase().as_str() {
                _ if matches!(value, "inherit" | "unset") => {}
                "font-family" => this.families = Some(families(value)),
                "font-weight" => this.weight = weight(&value.to_ascii_lowercase()),
                "font-style" => this.italic = Some(is_slanted(&value.to_ascii_lowercase())),
                "font" => this = Self::shorthand(value).unwrap_or(this),
                _ => {}
            }
        }
        this
    }

    /// Style and weight, then a size, then the families.
    fn shorthand(value: &str) -> Option<Self> {
        let value = split(value, |c| c == '/').collect::<Vec<_>>().join("/");
        let words: Vec<&str> = split(&value, char::is_whitespace).collect();
        let is_size = |word: &&str| {
            weight(word).is_none() && word.starts_with(|c: char| c.is_ascii_digit() || c == '.')
                || ["small", "smaller", "medium", "large", "larger"].iter().any(|size| word.ends_with(size))
        };
        let (before, after) = words.split_at(words.iter().position(is_size)?);
        let weight = before.iter().filter_map(|word| weight(word)).max().unwrap_or(400);
        Some(Self {
            families: Some(families(&after[1..].join(" "))),
            weight: Some(weight),
            italic: Some(before.iter().any(|word| is_slanted(word))),
        })
    }
}

impl Selector {
    fn parse(text: &str) -> Self {
        let last = split(text, |c| c.is_whitespace() || c == '>').last().unwrap_or("");
        let (simple, condition) = last.split_at(last.find(['[', ':']).unwrap_or(last.len()));
        let annotation =
            condition.split_once(['=', '(']).map(|(_, value)| unquoted(value.trim_end_matches([']', ')'])).to_owned());
        let (head, classes) = simple.split_once('.').unwrap_or((simple, ""));
        let (name, id) = head.split_once('#').map_or((head, None), |(name, id)| (name, Some(id.replace('\\', ""))));
        let classes = classes.split('.').filter(|class| !class.is_empty()).map(str::to_owned).collect();
        Self { name: name.trim_start_matches('*').to_ascii_lowercase(), id, classes, annotation }
    }

    fn specificity(&self) -> (bool, usize, bool) {
        (self.id.is_some(), self.classes.len() + usize::from(self.annotation.is_some()), !self.name.is_empty())
    }

    /// A bare `::cue` styles the cue, and tags inherit from that.
    fn matches(&self, element: &Element) -> bool {
        let is_bare = self.specificity() == (false, 0, false);
        (self.name == element.name || self.name.is_empty() && !is_bare)
            && self.id.as_ref().is_none_or(|id| id == element.id)
            && self.annotation.as_ref().is_none_or(|annotation| annotation == element.annotation)
            && self.classes.iter().all(|class| element.classes.split('.').any(|own| own == class))
    }
}

impl Sheet {
    /// The rules of every `STYLE` block in a file or a track's header.
    pub fn of_webvtt(text: &str) -> Self {
        // Each rule is tried on each tag.
        const MOST_RULES: usize = 4096;
        let mut is_style = false;
        let lines = text.lines().filter_map(|line| {
            let opened =
                line.trim_start().strip_prefix("STYLE").filter(|rest| rest.trim().is_empty() || rest.contains("::cue"));
            is_style = opened.is_some() || is_style && !line.trim().is_empty() && !line.contains("-->");
            is_style.then(|| opened.unwrap_or(line))
        });
        let css = format!("*/{}", lines.collect::<Vec<_>>().join("\n"));
        let css: String = css.split("/*").filter_map(|part| Some(part.split_once("*/")?.1)).collect();
        let mut rules = Vec::new();
        for (selectors, block) in css.split('}').filter_map(|rule| rule.rsplit_once('{')) {
            let declarations = Declarations::parse(block);
            for (_, argument) in split(selectors, |c| c == ',')
                .filter_map(|selector| selector.split_once("::cue"))
                .filter(|(_, rest)| !rest.starts_with('-'))
            {
                let inner = argument
                    .strip_prefix('(')
                    .and_then(|rest| rest.strip_suffix(')'))
                    .filter(|inner| !inner.trim().is_empty());
                rules.extend(
                    split(inner.unwrap_or("*"), |c| c == ',')
                        .map(|selector| (Selector::parse(selector), declarations.clone())),
                );
            }
        }
        rules.retain(|(_, rule)| rule.families.is_some() || rule.weight.is_some() || rule.italic.is_some());
        rules.truncate(MOST_RULES);
        rules.sort_by_key(|(selector, _)| selector.specificity());
        Self(rules)
    }

    pub fn apply(&self, element: &Element, font: &mut FontRequest) {
        for (_, rule) in self.0.iter().filter(|(selector, _)| selector.matches(element)) {
            font.families = rule.families.as_ref().unwrap_or(&font.families).clone();
            font.style.weight = rule.weight.unwrap_or(font.style.weight);
            font.style.italic = rule.italic.unwrap_or(font.style.italic);
        }
    }
}
