//! TTML and its profiles (DFXP, IMSC, EBU-TT). Names are matched in any namespace, since the drafts each had their own.

use std::collections::HashMap;
use std::sync::Arc;

use roxmltree::{Node, NodeId};

use super::ttml_time::Rates;
use super::{FontRequest, Place, Run, Subtitles, append, css};
use crate::{Error, Limits, Result, Time, xml};

/// The elements in a body whose content is no text.
const NOT_SHOWN: [&str; 14] = [
    "metadata",
    "title",
    "desc",
    "copyright",
    "agent",
    "item",
    "information",
    "set",
    "animate",
    "style",
    "region",
    "image",
    "audio",
    "data",
];

pub fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value().trim())
}

fn is(node: Node, name: &str) -> bool {
    node.tag_name().name() == name
}

/// The font properties that an element specifies or inherits.
#[derive(Clone, Default)]
struct Specified {
    families: Option<Arc<[String]>>,
    weight: Option<u16>,
    italic: Option<bool>,
}

impl Specified {
    fn over(self, under: &Self) -> Self {
        Self {
            families: self.families.or_else(|| under.families.clone()),
            weight: self.weight.or(under.weight),
            italic: self.italic.or(under.italic),
        }
    }
}

/// What an element passes to its children.
#[derive(Clone, Default)]
struct Context {
    style: Specified,
    /// The region's style, which lies under all others.
    region: Specified,
    begin: Time,
    end: Option<Time>,
}

struct Walker<'a, 'input> {
    /// Styles and regions, by ID.
    named: HashMap<&'a str, Node<'a, 'input>>,
    resolved: HashMap<NodeId, Specified>,
    initial: Specified,
    rates: Rates,
    depth_limit: u64,
    line_starts: Vec<usize>,
    out: &'a mut Subtitles,
}

pub fn read(text: &str, limits: &Limits, out: &mut Subtitles) -> Result<()> {
    let text = &mend_entities(text, out);
    let trimmed = text.trim_start();
    let document = xml::parse(trimmed, limits)?;
    let root = document.root_element();
    if !is(root, "tt") {
        return Err(Error::malformed(format!("not TTML: the root element is {}, not tt", root.tag_name().name())));
    }
    let head = || root.children().filter(|node| is(*node, "head")).flat_map(|head| head.descendants());
    let named = head()
        .filter(|node| is(*node, "style") || is(*node, "region"))
        .filter_map(|node| Some((attribute(node, "id")?, node)))
        .collect();
    let skipped = text.len() - trimmed.len();
    let line_starts = text.match_indices('\n').map(|(at, _)| (at + 1).saturating_sub(skipped)).collect();
    let mut walker = Walker {
        named,
        resolved: HashMap::new(),
        initial: Specified::default(),
        rates: Rates::of(root),
        depth_limit: limits.depth,
        line_starts,
        out,
    };
    for initial in head().filter(|node| is(*node, "initial")) {
        walker.initial = walker.specified(initial, 0).over(&walker.initial);
    }
    let context = Context { style: walker.specified(root, 0), ..Context::default() };
    for body in root.children().filter(|node| is(*node, "body")) {
        walker.element(body, &context, Time::ZERO);
    }
    Ok(())
}

/// Turns HTML's entities and bare ampersands into XML, line for line.
fn mend_entities(text: &str, out: &mut Subtitles) -> String {
    const LONGEST_ENTITY: usize = 40;
    let mut parts = text.split('&');
    let (mut mended, mut is_reported) = (parts.next().unwrap_or_default().to_owned(), false);
    for part in parts {
        let name = part.bytes().take(LONGEST_ENTITY).position(|byte| byte == b';').map_or("", |end| &part[..end]);
        if name.starts_with('#') || ["amp", "lt", "gt", "quot", "apos"].contains(&name) {
            mended.extend(["&", part]);
            continue;
        }
        if !std::mem::replace(&mut is_reported, true) {
            out.warn(
                Place::Line(mended.lines().count()),
                "an `&` starts none of XML's entities, and is read as in HTML",
            );
        }
        let (entity, rest) =
            part.split_at(if name.is_empty() || name.contains(['<', '"', '\'']) { 0 } else { name.len() + 1 });
        mended.extend([&html_escape::encode_text(&html_escape::decode_html_entities(&format!("&{entity}"))), rest]);
    }
    mended
}

impl Walker<'_, '_> {
    fn place(&self, node: Node) -> Place {
        Place::Line(self.line_starts.partition_point(|&start| start <= node.range().start) + 1)
    }

    /// Referenced styles, then nested ones, then the element's own attributes.
    fn specified(&mut self, node: Node, depth: u64) -> Specified {
        if let Some(known) = self.resolved.get(&node.id()) {
            return known.clone();
        }
        // A style that refers back to itself finds this.
        self.resolved.insert(node.id(), Specified::default());
        let mut style = Specified::default();
        for id in attribute(node, "style").filter(|_| depth < self.depth_limit).unwrap_or("").split_whitespace() {
            match self.named.get(id).copied() {
                Some(referenced) => style = self.specified(referenced, depth + 1).over(&style),
                None => self.out.warn(self.place(node), format_args!("there is no style {id:?}")),
            }
        }
        for nested in node.children().filter(|child| is(*child, "style")) {
            style = self.specified(nested, depth + 1).over(&style);
        }
        let (families, weight) =
            (attribute(node, "fontFamily").map(css::families), attribute(node, "fontWeight").and_then(css::weight));
        let style =
            Specified { families, weight, italic: attribute(node, "fontStyle").map(css::is_slanted) }.over(&style);
        self.resolved.insert(node.id(), style.clone());
        style
    }

    fn time(&mut self, node: Node, name: &str) -> Option<Time> {
        let text = attribute(node, name)?;
        let time = self.rates.parse(text);
        if time.is_none() {
            self.out.warn(
                self.place(node),
                format_args!("the time {text:?} cannot be read, so the text counts from its parent's start"),
            );
        }
        time
    }

    /// `origin` is what the element's times count from.
    fn enter(&mut self, node: Node, parent: &Context, origin: Time) -> Context {
        let begin = origin.plus(self.time(node, "begin").unwrap_or_default());
        let ends = [
            self.time(node, "end").map(|end| origin.plus(end)),
            self.time(node, "dur").map(|duration| begin.plus(duration)),
        ];
        let region = attribute(node, "region").and_then(|id| self.named.get(id).copied());
        let region = region.map_or_else(|| parent.region.clone(), |region| self.specified(region, 0));
        Context {
            style: self.specified(node, 0).over(&parent.style),
            region,
            begin,
            end: ends.into_iter().flatten().min(),
        }
    }

    /// Emits an element's text, and returns when it ends.
    fn element(&mut self, node: Node, parent: &Context, origin: Time) -> Time {
        let mut context = self.enter(node, parent, origin);
        let (own_end, mut runs, mut latest) = (context.end, Vec::new(), context.begin);
        context.end = own_end.or(parent.end);
        self.children(node, &context, &mut runs, &mut latest);
        if runs.iter().any(|run| !run.text.trim().is_empty()) {
            self.out.push(context.begin, context.end.unwrap_or(latest), self.place(node), runs);
        }
        own_end.unwrap_or(latest)
    }

    fn children(&mut self, node: Node, context: &Context, runs: &mut Vec<Run>, latest: &mut Time) {
        // Text whose font is animated needs each of those fonts.
        let animated: Vec<Specified> = node
            .children()
            .filter(|child| is(*child, "set"))
            .take(16)
            .map(|set| self.specified(set, 0).over(&context.style))
            .collect();
        let is_sequence = attribute(node, "timeContainer") == Some("seq");
        for child in node.children() {
            let is_timed = is_sequence || ["begin", "end", "dur"].iter().any(|name| attribute(child, name).is_some());
            match child.tag_name().name() {
                _ if child.is_text() => {
                    let mut fonts: Vec<FontRequest> =
                        [&context.style].into_iter().chain(&animated).map(|style| self.font(style, context)).collect();
                    fonts.dedup();
                    fonts.iter().for_each(|font| append(runs, child.text().unwrap_or(""), font));
                }
                "br" => append(runs, "\n", &self.font(&context.style, context)),
                name if !child.is_element() || NOT_SHOWN.contains(&name) => {}
                // Renderers differ on an element that they do not know, so it counts as a span.
                name if !is_timed && !matches!(name, "div" | "p") => {
                    let inner = Context { end: context.end, ..self.enter(child, context, context.begin) };
                    self.children(child, &inner, runs, latest);
                }
                _ => {
                    *latest =
                        self.element(child, context, if is_sequence { *latest } else { context.begin }).max(*latest)
                }
            }
        }
    }

    fn font(&self, style: &Specified, context: &Context) -> FontRequest {
        let Specified { families, weight, italic } = style.clone().over(&context.region).over(&self.initial);
        FontRequest {
            families: families.unwrap_or_default(),
            style: crate::font::Style::new(weight.unwrap_or(400), italic.unwrap_or(false)),
        }
    }
}
