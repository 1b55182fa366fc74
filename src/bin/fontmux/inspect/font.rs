//! Describes a bare font, and the blocks of an MTX one.

use std::fmt::Write;

use bytes::Bytes;
use fontmux::font::Font;
use fontmux::mtx::{self, BlockInfo, MtxFont};
use fontmux::{Result, Tag};
use serde_json::{Value, json};

use super::{Args, dump};
use crate::console::{count, name, size};
use crate::input::Input;
use crate::{Context, Outcome};

const SHOWN: usize = 32;

pub fn run(input: Input, args: &Args, context: &Context) -> Result<Outcome> {
    let (path, data) = (input.path, Bytes::from(input.read_all(context.limits)?));
    let blocks =
        mtx::is_mtx(&data).then(|| MtxFont::parse_with_limits(data.clone(), context.limits)?.blocks()).transpose()?;
    let file = mtx::load(data.clone(), context.limits)?;
    let start_of = |block: &BlockInfo| &data[block.offset as usize..][..SHOWN.min(block.stored_size as usize)];
    let format = match &data[..4] {
        _ if blocks.is_some() => "mtx",
        b"wOFF" => "woff",
        b"wOF2" => "woff2",
        _ => file.file_extension(),
    };
    if args.json {
        let block = |block: &BlockInfo| {
            let BlockInfo { offset, stored_size, size, interval, tokens, .. } = block;
            let mut value = json!({"tables": tags(&block.tables), "offset": offset, "stored_size": stored_size, "size": size, "interval": interval, "tokens": tokens});
            if args.hex {
                value["hex"] = hex::encode(start_of(block)).into();
            }
            value
        };
        let (faces, blocks): (Value, Value) =
            (file.faces().iter().map(face_json).collect(), blocks.iter().flatten().map(block).collect());
        return context
            .console
            .json(&json!({"tracks": [], "format": format, "size": data.len(), "faces": faces, "blocks": blocks}))
            .map(|()| Outcome::Done);
    }
    let mut text = format!("{}: {} font, {}", path.display(), format.to_uppercase(), size(data.len()));
    if file.data().len() != data.len() {
        write!(text, " ({} decompressed)", size(file.data().len())).ok();
    }
    for (index, face) in file.faces().iter().enumerate() {
        let (full_name, glyphs) = (name(&face.full_name().unwrap_or_default()), count(face.glyph_count(), "glyph"));
        write!(
            text,
            "\n\nface #{index}: {full_name}\n  {}, {glyphs}, {}, {}",
            face.style(),
            count(face.characters().len(), "character"),
            face.embedding_rights()
        )
        .ok();
        write!(text, "\n  tables: {}", tags(&face.tags().collect::<Vec<_>>()).join(" ")).ok();
    }
    text += if blocks.is_some() {
        "\n\nact3 blocks\n      offset     stored    decoded  coding  interval  tokens  tables\n"
    } else {
        "\n"
    };
    for block in blocks.iter().flatten() {
        let coding = block
            .interval
            .map_or_else(|| "raw".into(), |interval| format!("RAC3    {interval:>8} {:>7}", block.tokens));
        writeln!(
            text,
            "  {:>10} {:>10} {:>10}  {coding:24}  {}",
            block.offset,
            size(block.stored_size),
            size(block.size),
            tags(&block.tables).join(" ")
        )
        .ok();
        if args.hex {
            dump(&mut text, block.offset, start_of(block));
        }
    }
    context.console.print(text).map(|()| Outcome::Done)
}

fn tags(tags: &[Tag]) -> Vec<String> {
    tags.iter().map(|tag| tag.to_string().trim_end().to_owned()).collect()
}

fn face_json(face: &Font) -> Value {
    json!({
        "full_name": face.full_name(),
        "family": face.family(),
        "postscript_name": face.postscript_name(),
        "weight": face.style().weight,
        "italic": face.style().italic,
        "glyph_count": face.glyph_count(),
        "tables": tags(&face.tags().collect::<Vec<_>>()),
    })
}
