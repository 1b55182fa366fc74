//! `fonts.css`.

use std::fmt::Write;

use fontmux::Tag;
use fontmux::font::Font;
use skrifa::raw::tables::fvar::Fvar;
use skrifa::raw::{FontData, FontRead};

use super::Item;

/// Each face answers to its `fontName`, and to its family with its weight and slant, as it does in libass.
pub fn sheet(items: &[Item]) -> String {
    let mut css = String::from("@charset \"utf-8\";\n");
    for item in items {
        let (Some(name), Some(face)) = (&item.font_name, &item.face) else { continue };
        let family = face.family().filter(|family| family.to_lowercase() != name.to_lowercase());
        for name in [name].into_iter().chain(&family) {
            let (weight, italic) = (weights(face), face.style().italic);
            let technology = if item.is_incremental { " tech(incremental)" } else { "" };
            let (name, url, slant) = (string(name), url(&item.file_name), if italic { "italic" } else { "normal" });
            write!(css, "\n@font-face {{\n  font-family: {name};\n  font-weight: {weight};\n  font-style: {slant};\n  src: url(\"{url}\"){technology};\n}}\n").ok();
        }
    }
    css
}

/// Its weight, or the range of its `wght` axis.
fn weights(face: &Font) -> String {
    let axes = face.table(Tag::new(b"fvar")).and_then(|table| Fvar::read(FontData::new(table)).ok()?.axes().ok());
    match axes.unwrap_or_default().iter().find(|axis| axis.axis_tag() == "wght") {
        Some(axis) => format!("{} {}", axis.min_value(), axis.max_value()),
        None => face.style().weight.to_string(),
    }
}

/// A CSS string that is also safe inside a `<style>` element.
fn string(text: &str) -> String {
    let escaped = text.chars().map(|c| {
        if c.is_alphanumeric() || " -_.".contains(c) { c.to_string() } else { format!("\\{:x} ", u32::from(c)) }
    });
    format!("\"{}\"", escaped.collect::<String>())
}

fn url(file_name: &str) -> String {
    file_name
        .bytes()
        .map(|byte| {
            if byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
                char::from(byte).to_string()
            } else {
                format!("%{byte:02X}")
            }
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_cannot_leave_their_quotes() {
        assert_eq!(string("字 a\"}\n</style>\\"), r#""字 a\22 \7d \a \3c \2f style\3e \5c ""#);
        assert_eq!(url("é #\").ttf"), "%C3%A9%20%23%22%29.ttf");
    }
}
