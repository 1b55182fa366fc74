//! The rules for boxes, sample entries and sample tables.

use std::io::{Read, Seek};

use super::report::{Location, Log};
use super::rules::*;
use crate::carriage::{FONT_HANDLER, FontEntry};
use crate::demux::{Demuxer, TrackInfo};
use crate::error::Fault;
use crate::isobmff::boxes::Atom;
use crate::isobmff::movie::Movie;
use crate::isobmff::track::Track;
use crate::reader::be_uint;
use crate::stream::{DecoderConfig, Edition, FontFormat, ParsedConfig};
use crate::systems::{DecoderConfigDescriptor, SlConfig};
use crate::{Carriage, ErrorKind};

pub fn check_file<R: Read + Seek>(demuxer: &Demuxer<R>, log: &mut Log) {
    let movie = &demuxer.movie;
    log.exercise(&FILE_STRUCTURE);
    demuxer.index_damage().for_each(|error| log.fail_with(&FILE_STRUCTURE, Location::default(), error));
    let fonts: std::collections::HashSet<_> = demuxer.tracks().iter().map(TrackInfo::id).collect();
    for track in &movie.moov.tracks {
        for reference in track.references.iter().filter(|reference| reference.atom.kind() == b"font") {
            for (id, offset) in reference.tracks.iter().zip((reference.atom.header.payload_offset()..).step_by(4)) {
                if movie.moov.damage.iter().any(|error| error.track() == Some(*id)) {
                    continue;
                }
                let found = if movie.moov.track(*id).is_some() { "is no font track" } else { "does not exist" };
                log.require(&FONT_REFERENCE_DANGLING, fonts.contains(id), Location::in_track(track.id, offset), || {
                    format!("the `font` reference leads to track {id}, which {found}")
                });
            }
        }
    }
    for traf in movie.fragments.iter().flat_map(|fragment| &fragment.trafs).filter(|traf| fonts.contains(&traf.track)) {
        log.require(&FRAGMENT_WITHOUT_TFDT, traf.has_tfdt, Location::in_track(traf.track, traf.traf.offset), || {
            "the `traf` has no `tfdt`; expected one, so that a player can start here".into()
        });
    }
    let has_subtitles = movie.moov.subtitle_tracks().any(|track| !fonts.contains(&track.id));
    for (info, track) in demuxer.tracks().iter().filter_map(|info| Some((info, movie.moov.track(info.id())?))) {
        check_track(movie, info, track, log);
        if has_subtitles {
            log.require(
                &FONT_TRACK_UNREFERENCED,
                !info.used_by().is_empty(),
                Location::in_track(track.id, track.trak.parent.offset),
                || "no track refers to this one; expected a `font` reference from the subtitles".into(),
            );
        }
    }
}

fn check_track(movie: &Movie, info: &TrackInfo, track: &Track, log: &mut Log) {
    let at = |offset| Location::in_track(track.id, offset);
    let handler_at = track.mdia.get(b"hdlr").map_or(0, |hdlr| hdlr.header.payload_offset() + 8);
    log.require(&TRACK_HANDLER, track.handler == FONT_HANDLER, at(handler_at), || {
        format!("the handler is {:?}; expected `fdsm`", track.handler)
    });
    log.require(&TRACK_MEDIA_HEADER, track.minf.get(b"nmhd").is_some(), at(track.minf.parent.offset), || {
        "`minf` has no `nmhd`; expected one as the media header".into()
    });
    let stbl = at(track.stbl.parent.offset);
    log.require(&SAMPLE_ENTRY_TYPE, !track.entries.is_empty(), stbl, || {
        "the track has no sample entry; expected `fnt1` or `mp4s`".into()
    });
    track.entries.iter().zip(&info.entries).for_each(|(atom, entry)| check_entry(atom, entry, at(0), log));
    check_entry_numbers(track, log);
    let mut formats = track
        .entries
        .iter()
        .zip(&info.entries)
        .filter_map(|(atom, entry)| Some((atom, entry.config.as_ref().ok()?.config.unit_format())));
    if let Some((_, first)) = formats.next() {
        let other = formats.find(|(_, format)| *format != first).map(|(atom, _)| atom.header.offset);
        log.require(&UNIT_FORMATS_MIXED, other.is_none(), at(other.unwrap_or(0)), || {
            "the sample entries select both basic and enhanced units; expected one format for the stream".into()
        });
    }
    if log.accept(&SAMPLE_TABLE, at(0), info.fault.clone().map_or(Ok(()), Err)).is_none() {
        return;
    }
    // An initialization segment has its samples elsewhere.
    if movie.moov.mvex.is_none() || !movie.fragments.is_empty() {
        log.require(&TRACK_EMPTY, !info.samples().is_empty(), stbl, || {
            "the track has no sample; expected at least one unit".into()
        });
    }
    for (sample, number) in info.raw_samples.iter().zip(1..) {
        let (place, index) = (Location { sample: Some(number), ..at(sample.offset) }, sample.description_index);
        let entries = track.entries.len();
        log.require(&SAMPLE_ENTRY_INDEX, (1..=entries.max(1)).contains(&(index as usize)), place, || {
            format!("the sample names entry {index}; expected 1 to {entries}")
        });
        log.require(&COMPOSITION_TIME, sample.composition_offset == 0, place, || {
            format!("composition is {} ticks from decoding; expected 0", sample.composition_offset)
        });
        if (number as usize) < info.raw_samples.len() {
            log.require(&SAMPLE_DURATION_ZERO, sample.duration > 0, place, || {
                "the sample lasts 0 ticks; expected at least 1".into()
            });
        }
    }
}

/// The count of sample entries, and each one's place in `dref`.
fn check_entry_numbers(track: &Track, log: &mut Log) {
    let field = |atom: &Atom, range: std::ops::Range<usize>| {
        let place = Location::in_track(track.id, atom.header.payload_offset() + range.start as u64);
        Some((be_uint(atom.payload.get(range)?), place))
    };
    if let Some((count, place)) = track.stbl.get(b"stsd").and_then(|stsd| field(stsd, 4..8)) {
        log.require(&SAMPLE_TABLE, count == track.entries.len() as u64, place, || {
            format!("the entry_count of `stsd` is {count}; expected {}", track.entries.len())
        });
    }
    let dinf = track.minf.inside(b"dinf").ok().flatten();
    let Some((count, _)) = dinf.as_ref().and_then(|dinf| field(dinf.get(b"dref")?, 4..8)) else { return };
    for (index, place) in track.entries.iter().filter_map(|entry| field(entry, 6..8)) {
        log.require(&SAMPLE_ENTRY_INDEX, (1..=count).contains(&index), place, || {
            format!("data_reference_index is {index}; expected 1 to {count}")
        });
    }
}

fn check_entry(atom: &Atom, entry: &FontEntry, track: Location, log: &mut Log) {
    let (place, kind) = (track.at(atom.header.offset), atom.kind());
    if !log.require(&TRACK_ENCRYPTED, !matches!(&kind.0, b"encf" | b"encs"), place, || {
        format!("the entry is {kind:?}, so the units are encrypted and are not checked")
    }) || !log.require(&SAMPLE_ENTRY_TYPE, matches!(&kind.0, b"fnt1" | b"fds1" | b"mp4s"), place, || {
        format!("the sample entry is {kind:?}; expected `fnt1` or `mp4s`")
    }) {
        return;
    }
    log.require(&SAMPLE_ENTRY_MISPRINT, kind != b"fds1", place, || {
        "the sample entry is `fds1`; expected `fnt1`".into()
    });
    let set = atom.payload.iter().take(6).position(|&byte| byte != 0);
    log.require(
        &SAMPLE_ENTRY_RESERVED,
        set.is_none(),
        track.at(atom.header.payload_offset() + set.unwrap_or(0) as u64),
        || "a reserved byte of the sample entry is set; expected 0".into(),
    );
    if let Some((es, offsets)) = &entry.es {
        let DecoderConfigDescriptor { object_type, stream_type, .. } = es.decoder;
        log.require(
            &ESDS_OBJECT_TYPE,
            object_type == DecoderConfigDescriptor::FONT_OBJECT_TYPE,
            track.at(offsets.decoder),
            || format!("objectTypeIndication is {object_type:#04x}; expected 0x06"),
        );
        log.require(
            &ESDS_STREAM_TYPE,
            stream_type == DecoderConfigDescriptor::FONT_STREAM_TYPE,
            track.at(offsets.decoder + 1),
            || format!("streamType is {stream_type:#04x}; expected 0x0c"),
        );
        log.require(&ESDS_SL_CONFIG, es.sl_config == Some(SlConfig::mp4()), place, || {
            "the SLConfigDescriptor is absent or not `predefined` 2; expected that in a file".into()
        });
    }
    match &entry.config {
        Ok(parsed) => check_config(parsed, entry.carriage, track, log),
        Err(error) if error.fault() == Some(Fault::Missing) => log.fail_with(&CONFIG_MISSING, track, error),
        Err(_) if entry.es.as_ref().is_some_and(|(es, _)| !es.is_font_stream()) => {}
        Err(error) => log.fail_with(
            if error.kind() == ErrorKind::Unsupported { &SAMPLE_NOT_CHECKED } else { &CONFIG_MALFORMED },
            track,
            error,
        ),
    }
}

fn check_config(parsed: &ParsedConfig, carriage: Carriage, track: Location, log: &mut Log) {
    let place = track.at(parsed.offset);
    log.exercise(&CONFIG_MISSING);
    log.exercise(&CONFIG_MALFORMED);
    let is_basic_descriptor = carriage == Carriage::Esds && parsed.config != DecoderConfig::Enhanced;
    let rule = if is_basic_descriptor { &CONFIG_RESERVED_BITS } else { &CONFIG_UNUSED_BIT };
    log.require(rule, parsed.reserved_set.is_none(), track.at(parsed.reserved_set.unwrap_or(0)), || {
        "a reserved bit of the configuration is set; expected 0".into()
    });
    let DecoderConfig::Basic(basic) = &parsed.config else {
        log.require(&CONFIG_TRAILING_BYTES, parsed.trailing == 0, place.plus(1), || {
            format!("{} bytes follow fontFormat 0; expected none", parsed.trailing)
        });
        return;
    };
    if is_basic_descriptor {
        log.require(&CONFIG_EDITION, parsed.edition == Edition::Amended2014, place, || {
            "the DecoderSpecificInfo has the syntax of 2004, which the amendment replaces".into()
        });
    }
    log.require(&FONT_FORMAT_RESERVED, basic.font_format != FontFormat::COMPOSITE, place, || {
        "fontFormat is 4, which is reserved in a configuration; expected 1 to 3".into()
    });
    let header = super::stream::Header {
        format: basic.font_format,
        name: &basic.font_name,
        name_form: parsed.name_form,
        subset_id: basic.subset_id,
    };
    header.check(place, place.plus((parsed.payload.len() - basic.spec_info.len() - 1) as u64), log);
}
