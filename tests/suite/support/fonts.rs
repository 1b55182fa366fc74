//! Builds and takes apart fonts, without the library.

use std::collections::BTreeMap;

use read_fonts::tables::glyf::Glyph;
use read_fonts::{FontRef, TableProvider};

use super::boxes::words;

pub type Tables = BTreeMap<String, Vec<u8>>;

pub fn shorts(values: &[i32]) -> Vec<u8> {
    values.iter().flat_map(|&value| (value as u16).to_be_bytes()).collect()
}

pub fn tables(font: &[u8], face: u32) -> Tables {
    let font = FontRef::from_index(font, face).unwrap();
    font.table_directory()
        .table_records()
        .iter()
        .map(|record| (record.tag().to_string(), font.table_data(record.tag()).unwrap().as_bytes().to_vec()))
        .collect()
}

/// A font, or with several faces a collection that stores equal tables once. Checksums are zero.
pub fn build(faces: &[Tables]) -> Vec<u8> {
    let mut header =
        if faces.len() > 1 { [&b"ttcf"[..], &words(&[0x1_0000, faces.len() as u32])].concat() } else { Vec::new() };
    let mut at = if faces.len() > 1 { 12 + 4 * faces.len() } else { 0 };
    for face in faces {
        header.extend(words(&[at as u32]).into_iter().filter(|_| faces.len() > 1));
        at += 12 + 16 * face.len();
    }
    let (mut body, mut places) = (Vec::new(), BTreeMap::new());
    for face in faces {
        header.extend(if face.contains_key("CFF ") { *b"OTTO" } else { [0, 1, 0, 0] });
        header.extend(shorts(&[face.len() as i32, 0, 0, 0]));
        for (tag, data) in face {
            let offset = *places.entry((tag, data)).or_insert_with(|| {
                body.resize(body.len().next_multiple_of(4), 0);
                body.extend(data);
                at + body.len() - data.len()
            });
            header.extend([tag.as_bytes(), &words(&[0, offset as u32, data.len() as u32])].concat());
        }
    }
    [header, body].concat()
}

pub fn edited(font: &[u8], change: impl FnOnce(&mut Tables)) -> Vec<u8> {
    let mut all = tables(font, 0);
    change(&mut all);
    build(&[all])
}

pub fn set(tables: &mut Tables, tag: &str, offset: usize, value: i32) {
    tables.get_mut(tag).unwrap()[offset..offset + 2].copy_from_slice(&shorts(&[value]));
}

pub fn with_fs_type(font: &[u8], bits: i32) -> Vec<u8> {
    edited(font, |tables| set(tables, "OS/2", 8, bits))
}

/// The font under another family name, weight and slant. `more` are further Windows names, by ID and language.
pub fn renamed(font: &[u8], family: &str, weight: i32, italic: bool, more: &[(i32, i32, &str)]) -> Vec<u8> {
    let full = format!("{family} {weight}{}", if italic { " Italic" } else { "" });
    let postscript = full.replace(' ', "");
    let (mut records, mut strings) = (Vec::new(), Vec::new());
    for &(id, language, text) in
        [(1, 0x409, family), (2, 0x409, "Regular"), (4, 0x409, &full), (6, 0x409, &postscript)].iter().chain(more)
    {
        let text: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        records.extend(shorts(&[3, 1, language, id, text.len() as i32, strings.len() as i32]));
        strings.extend(text);
    }
    edited(font, |tables| {
        tables.insert(
            "name".into(),
            [shorts(&[0, records.len() as i32 / 12, records.len() as i32 + 6]), records, strings].concat(),
        );
        set(tables, "OS/2", 4, weight);
        set(tables, "OS/2", 62, italic.into());
    })
}

/// What a TrueType glyph means, as `read-fonts` reads it.
#[derive(Debug, Default, PartialEq)]
pub struct Meaning {
    pub header: Vec<u8>,
    /// The contours, points and flags, or the components.
    pub shape: String,
    pub pushed: Vec<i32>,
    pub code: Vec<u8>,
}

pub fn meanings(font: &[u8], face: u32) -> Vec<Meaning> {
    let font = FontRef::from_index(font, face).unwrap();
    let (Ok(loca), Ok(glyf)) = (font.loca(None), font.glyf()) else { return Vec::new() };
    let meaning = |id: u16| {
        let Some(glyph) = loca.get_glyf(id.into(), &glyf).unwrap() else { return Meaning::default() };
        let (shape, mut code) = match &glyph {
            Glyph::Simple(simple) => {
                let points: Vec<_> = simple.points().map(|point| (point.x, point.y, point.on_curve)).collect();
                (
                    format!(
                        "{:?} {points:?} {}",
                        simple.end_pts_of_contours(),
                        !points.is_empty() && simple.has_overlapping_contours()
                    ),
                    simple.instructions(),
                )
            }
            Glyph::Composite(composite) => (
                format!("{:?}", composite.components().collect::<Vec<_>>()),
                composite.instructions().unwrap_or_default(),
            ),
        };
        let mut pushed = Vec::new();
        loop {
            let (count, width, rest) = match code {
                [opcode @ (0x40 | 0x41), count, rest @ ..] => (usize::from(*count), usize::from(opcode - 0x3F), rest),
                [opcode @ 0xB0..=0xBF, rest @ ..] => {
                    (usize::from(opcode & 7) + 1, usize::from(opcode >> 3 & 1) + 1, rest)
                }
                _ => break,
            };
            pushed.extend(rest[..count * width].chunks(width).map(|value| {
                if width == 1 { i32::from(value[0]) } else { i16::from_be_bytes([value[0], value[1]]).into() }
            }));
            code = &rest[count * width..];
        }
        Meaning { header: glyph.offset_data().as_bytes()[..10].to_vec(), shape, pushed, code: code.to_vec() }
    };
    (0..font.maxp().unwrap().num_glyphs()).map(meaning).collect()
}

/// The same glyphs, and every other table byte for byte.
#[track_caller]
pub fn assert_lossless(source: &[u8], decoded: &[u8], face: u32, label: &str) {
    let (before, after) = (meanings(source, face), meanings(decoded, face));
    assert_eq!(before.len(), after.len(), "{label}");
    before
        .iter()
        .zip(&after)
        .enumerate()
        .for_each(|(id, (before, after))| assert_eq!(before, after, "{label}: glyph {id}"));
    let [before, after] = [source, decoded].map(|font| {
        let mut all = tables(font, face);
        all.retain(|tag, _| !["glyf", "loca", "DSIG"].contains(&tag.as_str()));
        // The adjustment, the lossless bit and the format of `loca`.
        let head = all.get_mut("head").unwrap();
        head[8..12].fill(0);
        (head[16], head[51]) = (head[16] | 8, 0);
        all
    });
    assert!(before.keys().eq(after.keys()), "{label}: {:?}", after.keys());
    before.iter().for_each(|(tag, table)| assert!(after[tag] == *table, "{label}: {tag} differs"));
}
