//! The rules for a unit's payload.

use std::collections::{BTreeMap, HashSet};

use bytes::Bytes;

use super::report::{Location, Log};
use super::rules::*;
use crate::font::cff::Cff;
use crate::font::glyf::{self, Glyph, LocaFormat};
use crate::font::sfnt::{self, Directory, Record};
use crate::font::{CompositeFont, Font, GlyphId, Outlines, cmap, head, tags, woff};
use crate::stream::{AccessUnit, FontFormat, SubsetId};
use crate::{ErrorKind, Limits, Tag, mtx};

/// A unit's `fontData`, or a bare font.
#[derive(Clone, Copy)]
pub struct Payload<'a> {
    pub data: &'a Bytes,
    pub origin: Location,
    pub unit: Option<&'a AccessUnit>,
    pub limits: Limits,
}

/// A face, and the way from a byte of one of its tables to the file.
pub struct Face<'a> {
    pub font: &'a Font,
    pub directory: &'a Directory,
    /// The tables that have been reported as such. They are empty in `font`.
    pub unreadable: &'a [Tag],
    pub locate: &'a dyn Fn(usize) -> Location,
}

/// A face of the tables that `content` gives, and the tags of the others.
pub fn readable_part(directory: &Directory, content: impl Fn(&Record) -> Option<Bytes>) -> (Font, Vec<Tag>) {
    let (mut tables, mut unreadable) = (BTreeMap::new(), Vec::new());
    for record in &directory.records {
        tables.entry(record.tag).or_insert_with(|| {
            content(record).unwrap_or_else(|| {
                unreadable.push(record.tag);
                Bytes::new()
            })
        });
    }
    (Font::from_tables(directory.version, tables), unreadable)
}

impl Payload<'_> {
    pub fn check(&self, log: &mut Log) {
        let (data, origin, format) = (self.data, self.origin, self.unit.map(|unit| unit.font_format));
        if self.unit.is_some_and(|unit| unit.is_opaque() || unit.font_format.get() == 0) {
            return;
        }
        if format.map_or_else(|| CompositeFont::is_likely(data), |format| format == FontFormat::COMPOSITE) {
            match CompositeFont::parse_with_limits(data, self.limits) {
                Err(error) if error.kind() == ErrorKind::Unsupported => {
                    log.fail_with(&SAMPLE_NOT_CHECKED, origin, &error)
                }
                parsed => drop(log.accept(&COMPOSITE_MALFORMED, origin, parsed)),
            }
            return;
        }
        let Some(unwrapped) = log.accept(&FONT_MALFORMED, origin, woff::decode(data, &self.limits)) else { return };
        let is_mtx = mtx::is_mtx(data);
        match self.unit {
            Some(unit) if unit.is_woff2() => self.expect(data.starts_with(b"wOF2"), "no WOFF2", log),
            Some(_) if unwrapped.is_some() => self.expect(false, "WOFF", log),
            Some(_) if is_mtx => self.expect(format == Some(FontFormat::MTX), "MTX-compressed", log),
            _ => {}
        }
        if self.unit.is_some() {
            log.require(&FONT_COLLECTION, !sfnt::is_collection(unwrapped.as_ref().unwrap_or(data)), origin, || {
                "the unit holds a collection, of which a terminal may use only the first face".into()
            });
        }
        if is_mtx {
            log.exercise(&MTX_ACT3_MISSING);
            return super::mtx::check(self, log);
        }
        // Offsets into decompressed WOFF would mislead, so all of its findings point to its start.
        let Some(sfnt) = unwrapped else { return self.check_sfnt(log) };
        log.pin(Some(origin));
        Payload { data: &sfnt, ..*self }.check_sfnt(log);
        log.pin(None);
    }

    fn expect(&self, holds: bool, found: &str, log: &mut Log) {
        if let Some(AccessUnit { font_format, .. }) = self.unit {
            log.require(&FONT_FORMAT_MISMATCH, holds, self.origin, || {
                format!("fontData is {found}; fontFormat {} says {font_format}", font_format.get())
            });
        }
    }

    fn check_sfnt(&self, log: &mut Log) {
        let (data, origin) = (self.data, self.origin);
        let Some(directories) = log.accept(&FONT_MALFORMED, origin, Directory::all(data)) else { return };
        if self.unit.is_some_and(|unit| unit.font_format == FontFormat::MTX) {
            log.fail(&MTX_ACT3_MISSING, origin, "the font has no `act3` table; expected one, since fontFormat is 2");
        }
        super::sfnt::check_tables(data, &directories, origin, log);
        let mut seen = HashSet::new();
        for directory in &directories {
            super::sfnt::check_directory(directory, origin, log);
            let content = |record: &Record| {
                record.fits(data.len()).ok().map(|()| data.slice_ref(data.get(record.range()).unwrap_or_default()))
            };
            let (font, unreadable) = readable_part(directory, content);
            let face =
                Face { font: &font, directory, unreadable: &unreadable, locate: &|offset| origin.plus(offset as u64) };
            self.check_face(&face, log);
            // The faces of a collection mostly share their outlines.
            if seen.insert(
                [tags::GLYF, tags::LOCA, tags::CFF, tags::CFF2]
                    .map(|tag| directory.get(tag).map(|record| record.offset)),
            ) {
                face.check_outlines(log);
            }
        }
    }

    pub fn check_face(&self, face: &Face, log: &mut Log) {
        let (font, start) = (face.font, (face.locate)(face.directory.offset as usize));
        if let Some(unit) = self.unit {
            match font.outlines() {
                _ if unit.is_woff2() => {}
                Outlines::Cff | Outlines::Cff2 => self.expect(unit.font_format == FontFormat::CFF, "a CFF font", log),
                Outlines::TrueType | Outlines::None => {
                    self.expect(unit.font_format != FontFormat::CFF, "a font without CFF outlines", log)
                }
            }
        }
        log.require(&FONT_WITHOUT_OUTLINES, font.outlines() != Outlines::None, start, || {
            "the font has no `glyf`, `CFF ` or `CFF2` table; expected outlines".into()
        });
        let required = [b"cmap", b"head", b"hhea", b"hmtx", b"maxp"]
            .into_iter()
            .chain(font.has(b"glyf").then_some(b"loca"))
            .map(|tag| (&TABLE_REQUIRED, tag));
        for (rule, tag) in required.chain([b"name", b"OS/2", b"post"].map(|tag| (&TABLE_EXPECTED, tag))) {
            log.require(rule, font.has(tag), start, || {
                format!("the font has no {:?} table; expected one", Tag::new(tag))
            });
        }
        if !face.unreadable.contains(&tags::CMAP) {
            log.require(&CMAP_UNICODE, cmap::has_unicode(font), face.at(tags::CMAP, 0), || {
                "the font has no Unicode subtable of `cmap` that can be read; expected one".into()
            });
        }
        face.check_header(log);
        if face.unreadable.contains(&tags::OS2) {
            return;
        }
        let (rights, fs_type) = (font.embedding_rights(), face.at(tags::OS2, 8));
        log.require(&EMBEDDING_RESTRICTED, rights.allows_embedding(), fs_type, || {
            format!("the font forbids embedding ({rights}); expected it to allow that")
        });
        if self.unit.is_some_and(|unit| unit.subset_id != SubsetId::COMPLETE) {
            log.require(&SUBSETTING_FORBIDDEN, rights.allows_subsetting(), fs_type, || {
                format!("the font forbids subsetting ({rights}), but is sent as a subset")
            });
        }
    }
}

impl Face<'_> {
    /// A byte of a table; without the table, the directory.
    pub fn at(&self, tag: Tag, offset: usize) -> Location {
        (self.locate)(
            self.directory.get(tag).map_or(self.directory.offset as usize, |record| record.offset as usize + offset),
        )
    }

    fn can_read(&self, tags: &[&[u8; 4]]) -> bool {
        tags.iter().all(|tag| self.font.has(tag) && !self.unreadable.contains(&Tag::new(tag)))
    }

    fn check_header(&self, log: &mut Log) {
        const UNITS_PER_EM: usize = 18;
        const NUMBER_OF_H_METRICS: usize = 34;
        let (font, count, hhea, hmtx) = (self.font, self.font.glyph_count(), Tag::new(b"hhea"), Tag::new(b"hmtx"));
        if self.can_read(&[b"head", b"maxp"]) {
            let magic = [0, 2].map(|word| font.field(tags::HEAD, head::MAGIC_NUMBER + word).unwrap_or(0));
            let units = font.field(tags::HEAD, UNITS_PER_EM).unwrap_or(0);
            log.require(
                &HEAD_INVALID,
                font.field(tags::HEAD, head::INDEX_TO_LOC_FORMAT + 2).is_ok(),
                self.at(tags::HEAD, 0),
                || "`head` is cut short; expected 54 bytes".into(),
            );
            log.require(
                &HEAD_INVALID,
                magic.map(u16::to_be_bytes).concat() == head::MAGIC,
                self.at(tags::HEAD, head::MAGIC_NUMBER),
                || format!("magicNumber is 0x{:04x}{:04x}; expected 0x5f0f3cf5", magic[0], magic[1]),
            );
            log.require(&HEAD_INVALID, (16..=16384).contains(&units), self.at(tags::HEAD, UNITS_PER_EM), || {
                format!("unitsPerEm is {units}; expected 16 to 16384")
            });
            let is_whole = font.field(tags::MAXP, 0).ok() != Some(1) || font.field(tags::MAXP, 30).is_ok();
            log.require(&HEAD_INVALID, is_whole, self.at(tags::MAXP, 0), || {
                "a `maxp` of version 1.0 is cut short; expected 32 bytes".into()
            });
            log.require(&HEAD_INVALID, count > 0, self.at(tags::MAXP, 4), || {
                "numGlyphs is 0 or absent; expected at least the missing-glyph symbol".into()
            });
        }
        if let Some(table) = font.table(hmtx).filter(|_| self.can_read(&[b"hhea", b"hmtx"]) && count > 0) {
            let long = usize::from(font.field(hhea, NUMBER_OF_H_METRICS).unwrap_or(0));
            let (found, needed) = (table.len(), 2 * (count + long.min(count)));
            log.require(&METRICS_INVALID, long > 0 && found >= needed, self.at(hhea, NUMBER_OF_H_METRICS), || {
                format!("numberOfHMetrics is {long} and `hmtx` has {found} bytes; expected at least 1 and {needed}")
            });
        }
    }

    fn check_outlines(&self, log: &mut Log) {
        let font = self.font;
        if font.glyph_count() == 0 {
            return;
        }
        match (font.outlines(), font.table(tags::GLYF)) {
            (Outlines::Cff | Outlines::Cff2, _) if self.can_read(&[b"CFF "]) || self.can_read(&[b"CFF2"]) => {
                match Cff::of(font) {
                    Err(error) if error.kind() == ErrorKind::Unsupported => {}
                    parsed => drop(log.accept(
                        &CFF_INVALID,
                        self.at(if font.has(b"CFF ") { tags::CFF } else { tags::CFF2 }, 0),
                        parsed,
                    )),
                }
            }
            (_, Some(table)) if self.can_read(&[b"glyf", b"loca", b"head"]) => {
                let offsets = match glyf::offsets(font) {
                    Ok(offsets) => offsets,
                    Err(error) => return log.fail_with(&LOCA_INVALID, self.loca_fault(table.len()), &error),
                };
                log.exercise(&LOCA_INVALID);
                let mut checker = RecordChecker::new(font.glyph_count());
                for (id, pair) in offsets.windows(2).enumerate() {
                    log.accept(
                        &GLYF_INVALID,
                        self.at(tags::GLYF, pair[0]),
                        checker.check(id, &table[pair[0]..pair[1]]),
                    );
                }
                checker.check_cycles(|id| self.at(tags::GLYF, offsets[id]), log);
            }
            _ => {}
        }
    }

    /// The first offset that falls, or leaves the `length` bytes of `glyf`; else the start of `loca`, or its format.
    fn loca_fault(&self, length: usize) -> Location {
        let (Ok(format), Some(loca)) = (LocaFormat::of(self.font), self.font.table(tags::LOCA)) else {
            return self.at(tags::HEAD, head::INDEX_TO_LOC_FORMAT);
        };
        let (mut last, mut offsets) = (0, loca.chunks_exact(format.width()).map(|entry| format.offset(entry)));
        let index = offsets.position(|offset| offset < std::mem::replace(&mut last, offset) || offset > length);
        self.at(tags::LOCA, index.unwrap_or(0) * format.width())
    }
}

/// Reads TrueType glyph records to their ends.
pub struct RecordChecker {
    glyph_count: usize,
    counts: Vec<u16>,
    points: Vec<glyf::Point>,
    /// The components of each composite glyph.
    composites: BTreeMap<usize, Vec<GlyphId>>,
}

impl RecordChecker {
    pub fn new(glyph_count: usize) -> Self {
        Self { glyph_count, counts: Vec::new(), points: Vec::new(), composites: BTreeMap::new() }
    }

    /// Reports a glyph of each cycle among those that were checked.
    pub fn check_cycles(mut self, locate: impl Fn(usize) -> Location, log: &mut Log) {
        while let Some(first) = self.composites.pop_first() {
            let (mut open, mut path) = (HashSet::from([first.0]), vec![first]);
            while let Some((id, components)) = path.last_mut() {
                match components.pop().map(GlyphId::index) {
                    Some(next) if open.contains(&next) => log.fail(
                        &GLYF_INVALID,
                        locate(*id),
                        format!("glyph {id} is built from glyph {next} and that from it; expected no cycle"),
                    ),
                    Some(next) => path.extend(self.composites.remove_entry(&next).inspect(|_| _ = open.insert(next))),
                    None => {
                        open.remove(id);
                        path.pop();
                    }
                }
            }
        }
    }

    pub fn check(&mut self, id: usize, record: &[u8]) -> crate::Result<()> {
        if record.is_empty() {
            return Ok(());
        }
        let read = Glyph::parse(record)
            .and_then(|glyph| glyph.read_points(&mut self.counts, &mut self.points))
            .and_then(|()| glyf::components(record));
        let linked = read.and_then(|components| {
            match components.iter().find(|component| component.index() >= self.glyph_count || component.index() == id) {
                Some(bad) => Err(crate::Error::malformed(format!(
                    "it is built from glyph {}; expected another one below {}",
                    bad.0, self.glyph_count
                ))),
                None => {
                    self.composites.extend((!components.is_empty()).then_some((id, components)));
                    Ok(())
                }
            }
        });
        linked.map_err(|error| error.context(format_args!("glyph {id}")))
    }
}
