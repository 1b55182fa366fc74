//! Each function gives arbitrary bytes to one family of parsers, through the public API.
//! The test suite runs them too, on damaged copies of the seeds.

use std::io::Cursor;

use fontmux::assembler::{Assembler, Extraction, Timeline};
use fontmux::author::Author;
use fontmux::check::Checker;
use fontmux::demux::{Demuxer, PushDemuxer};
use fontmux::font::{CompositeFont, FontFile, GlyphId};
use fontmux::mtx::{Compressor, MtxFont};
use fontmux::mux::{FontTrack, Muxer};
use fontmux::stream::{AccessUnit, DecoderConfig, FontFormat, FontReference, StreamId, SubsetId, UnitFormat};
use fontmux::systems::{Depacketizer, EsDescriptor, ObjectDescriptor, SlConfig};
use fontmux::text::Subtitles;
use fontmux::{Limits, Time};

/// Low enough that a run at a limit is still quick.
fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.font_bytes, limits.index_bytes, limits.text_bytes, limits.entries) = (4 << 20, 4 << 20, 1 << 20, 5000);
    limits
}

/// Parts that each follow a 16-bit length.
fn parts(mut data: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (length, rest) = data.split_first_chunk()?;
        let part;
        (part, data) = rest.split_at(usize::from(u16::from_be_bytes(*length)).min(rest.len()));
        Some(part)
    })
}

pub fn boxes(data: &[u8]) {
    let mut pushed = PushDemuxer::with_limits(limits());
    _ = data.chunks(61).try_for_each(|piece| pushed.push(piece).map(drop)).and_then(|()| pushed.finish());
    _ = Checker::new().limits(limits()).check_movie(Cursor::new(data));
    let Ok(mut demuxer) = Demuxer::with_limits(Cursor::new(data), limits()) else { return };
    demuxer.read_all();
    let (mut movie, mut out) = (Cursor::new(data), Vec::new());
    let units =
        [0, 3].map(|second| AccessUnit::new("Fuzz", FontFormat::TRUETYPE, &b"data"[..]).at(Time::from_secs(second)));
    let muxer = Muxer::new().limits(limits()).track(FontTrack::new(units));
    for rewrite in [muxer.prepare(&mut movie), fontmux::mux::strip(&mut movie, &[], limits())].into_iter().flatten() {
        out.clear();
        rewrite.write(&mut movie, &mut out).unwrap();
        assert_eq!(out.len() as u64, rewrite.size());
    }
    _ = muxer.prepare_in_place(&mut movie);
}

pub fn units(data: &[u8]) {
    if let Ok(unit) = AccessUnit::parse(&DecoderConfig::Enhanced, data.to_vec())
        && let Ok(bytes) = unit.to_bytes(UnitFormat::Enhanced)
    {
        assert_eq!(AccessUnit::parse(&DecoderConfig::Enhanced, bytes).unwrap(), unit);
    }
    if let Ok(es) = EsDescriptor::parse(data)
        && let Ok(bytes) = es.to_bytes()
    {
        assert_eq!(EsDescriptor::parse(&bytes).unwrap(), es);
    }
    _ = (DecoderConfig::from_fntc(data), DecoderConfig::from_decoder_specific_info(data));
    _ = (ObjectDescriptor::parse(data).map(|descriptor| descriptor.to_bytes()), ObjectDescriptor::parse_updates(data));
    _ = (String::from_utf8_lossy(data).parse::<FontReference>(), String::from_utf8_lossy(data).parse::<Time>());
}

/// A configuration, then packets.
pub fn sl(data: &[u8]) {
    let mut parts = parts(data);
    let Some(Ok(config)) = parts.next().map(SlConfig::parse) else { return };
    let mut receiver = Depacketizer::with_limits(config, DecoderConfig::Enhanced, limits()).unwrap();
    parts.for_each(|packet| drop(receiver.push(packet)));
    receiver.finish();
}

/// An MTX font to read, or a plain one to compress.
pub fn mtx(data: &[u8]) {
    Checker::new().limits(limits()).check_font(data.to_vec());
    if let Ok(font) = MtxFont::parse_with_limits(data.to_vec(), limits()) {
        _ = (font.blocks(), font.decompress());
        (0..4).for_each(|id| drop(font.face(0).and_then(|face| face.glyph_record(GlyphId(id)))));
    } else if let Ok(compressed) = FontFile::parse_with_limits(data.to_vec(), limits())
        .and_then(|file| Compressor::new().tables([]).compress(&file))
    {
        MtxFont::parse(compressed).and_then(|font| font.decompress()).unwrap();
    }
}

/// A font to subset; the seeds are mostly CFF.
pub fn cff(data: &[u8]) {
    let Ok(file) = FontFile::parse_with_limits(data.to_vec(), limits()) else { return };
    let text: String = file.first().characters().into_iter().take(12).collect();
    _ = Author::new()
        .font(file)
        .subtitles([Subtitles::plain("text", &text)])
        .allow_missing(true)
        .ignore_embedding_rights(true)
        .build();
}

/// The fonts of an extension chain.
pub fn merge(data: &[u8]) {
    let deliver = |(part, index): (&[u8], u64)| {
        let mut unit = AccessUnit::new("Fuzz", FontFormat::TRUETYPE, part.to_vec());
        (unit.subset_id, unit.extension) = (SubsetId::FIRST, index > 0);
        unit.at(Time::from_secs(index)).on(StreamId::new(1))
    };
    Extraction::of(&Timeline::with_limits(parts(data).zip(0..4).map(deliver), limits()).history());
}

pub fn subtitles(data: &[u8]) {
    _ = Subtitles::parse("text", data, None, limits());
}

pub fn composite(data: &[u8]) {
    let Ok(recipe) = CompositeFont::parse_with_limits(data, limits()) else { return };
    let mut terminal = Assembler::new();
    terminal
        .push(AccessUnit::new(recipe.name(), FontFormat::COMPOSITE, data.to_vec()).at(Time::ZERO).on(StreamId::new(1)));
    assert!(terminal.lookup(&FontReference::new(recipe.name()), 'a').unwrap().is_none());
}
