//! XML from strangers: no entity is defined or fetched, and nesting is bounded before the parser recurses.

use encoding_rs::{Encoding, UTF_8};
use roxmltree::{Document, Node, ParsingOptions};

use crate::limits::Limit;
use crate::{Error, Limits, Result};

pub(crate) fn parse<'a>(text: &'a str, limits: &Limits) -> Result<Document<'a>> {
    limits.check(Limit::TextBytes, "the document's size", text.len() as u64)?;
    screen(text, limits)?;
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
        .map_err(|error| Error::malformed(format!("bad XML: {error}")))
}

/// What an XML declaration says. A file that was saved again as UTF-8 often keeps a stale one.
pub(crate) fn declared_encoding(
    data: &[u8],
    by_label: fn(&str) -> Option<&'static Encoding>,
) -> Option<&'static Encoding> {
    let declaration =
        data.strip_prefix(b"<?xml").filter(|_| str::from_utf8(data).is_err())?.split(|&byte| byte == b'>').next()?;
    let label = str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    by_label(label).filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
}

/// A document's text, by its byte-order mark or its declaration, and else as UTF-8.
pub(crate) fn decode(data: &[u8]) -> Result<std::borrow::Cow<'_, str>> {
    let declared = declared_encoding(data, |label| Encoding::for_label(label.as_bytes()));
    let (text, encoding, had_errors) = declared.unwrap_or(UTF_8).decode(data);
    match text.find('\u{FFFD}').filter(|_| had_errors) {
        Some(at) => Err(Error::malformed(format!(
            "line {}: the text is not {}; save it as UTF-8",
            line_at(&text, at),
            encoding.name()
        ))),
        None => Ok(text),
    }
}

/// An error at a node's line.
pub(crate) fn error(node: Node, message: impl std::fmt::Display) -> Error {
    Error::malformed(format!("line {}: {message}", line_at(node.document().input_text(), node.range().start)))
}

fn line_at(text: &str, position: usize) -> usize {
    text.as_bytes()[..position].iter().filter(|&&byte| byte == b'\n').count() + 1
}

fn screen(text: &str, limits: &Limits) -> Result<()> {
    let (mut position, mut depth) = (0, 0u64);
    while let Some(found) = text[position..].find('<') {
        let (start, rest) = (position + found, &text[position + found..]);
        let locate = |error: Error| error.context(format_args!("line {}", line_at(text, start)));
        let until = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let length = match rest.as_bytes() {
            _ if rest.starts_with("<!ENTITY") => {
                return Err(locate(Error::unsupported("the document defines an entity; entities are never expanded")));
            }
            _ if rest.starts_with("<!--") => 4 + rest[4..].find("-->").map_or(rest.len() - 4, |at| at + 3),
            _ if rest.starts_with("<![CDATA[") => until("]]>"),
            [_, b'?', ..] => until("?>"),
            [_, b'!', ..] => tag_length(rest, b"[>"),
            [_, b'/', ..] => {
                depth = depth.saturating_sub(1);
                2
            }
            _ => {
                let length = tag_length(rest, b">");
                depth += u64::from(!rest[..length].ends_with("/>"));
                limits.check(Limit::Depth, "the nesting of elements", depth).map_err(locate)?;
                length
            }
        };
        position = start + length;
    }
    Ok(())
}

/// The bytes up to and including the first of `ends` outside quotes.
fn tag_length(tag: &str, ends: &[u8]) -> usize {
    let mut quote = None;
    let is_end = |byte: u8| {
        match quote {
            Some(open) if byte == open => quote = None,
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            None => return ends.contains(&byte),
            Some(_) => {}
        }
        false
    };
    tag.bytes().position(is_end).map_or(tag.len(), |at| at + 1)
}
