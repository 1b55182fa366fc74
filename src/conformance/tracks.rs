//! Cases for the track rules.

use super::recipe::{Host, fnt1, mp4s};
use super::{Variation, pick};
use crate::Tag;
use crate::carriage::sample_entry;
use crate::check::rules::*;
use crate::isobmff::write::{boxed, full_box, words};
use crate::systems::SlConfig;

pub static CASES: &[Variation] = &[
    (&FILE_STRUCTURE, |r, trips| Ok(r.cut = pick(trips, 10, 0))),
    (&SAMPLE_TABLE, |r, trips| Ok(r.overwrite(trips, b"stco", 8, &[0; 4]))),
    (&TRACK_HANDLER, |r, trips| Ok(r.handler = Tag::new(pick(trips, b"meta", b"fdsm")))),
    (&TRACK_MEDIA_HEADER, |r, trips| Ok(r.overwrite(trips, b"nmhd", 0, b"sthd"))),
    (&TRACK_EMPTY, |r, trips| Ok(r.units.truncate(pick(trips, 0, 1)))),
    (&TRACK_ENCRYPTED, |r, trips| Ok(r.overwrite(trips, b"fnt1", 0, b"encf"))),
    (&SAMPLE_ENTRY_TYPE, |r, trips| Ok(r.overwrite(trips, b"fnt1", 0, b"fnt2"))),
    (&SAMPLE_ENTRY_MISPRINT, |r, trips| Ok(r.overwrite(trips, b"fnt1", 0, b"fds1"))),
    (&SAMPLE_ENTRY_RESERVED, |r, trips| Ok(r.overwrite(trips, b"fnt1", 6, &[1]))),
    (&SAMPLE_ENTRY_INDEX, |r, trips| Ok(r.unit().entry = pick(trips, 2, 1))),
    (&CONFIG_MISSING, |r, trips| Ok(r.overwrite(trips, b"fntC", 0, b"free"))),
    (&CONFIG_MALFORMED, |r, trips| {
        r.unit().basic = true;
        Ok(r.entries = vec![fnt1(&[2, pick(trips, 9, 1), b'A'])])
    }),
    (&CONFIG_RESERVED_BITS, |r, trips| r.basic_descriptor(pick(trips, 2, 0))),
    (&CONFIG_UNUSED_BIT, |r, trips| Ok(r.entries = vec![fnt1(&[trips.into()])])),
    (&CONFIG_TRAILING_BYTES, |r, trips| Ok(r.entries = vec![fnt1(pick(trips, &[0, 0], &[0]))])),
    (&CONFIG_EDITION, |r, trips| r.basic_descriptor(trips.into())),
    (&ESDS_STREAM_TYPE, |r, trips| Ok(r.entries = vec![mp4s(|es| es.decoder.stream_type = pick(trips, 0x0D, 0x0C))?])),
    (&ESDS_OBJECT_TYPE, |r, trips| Ok(r.entries = vec![mp4s(|es| es.decoder.object_type = pick(trips, 0xFF, 0x06))?])),
    (&ESDS_SL_CONFIG, |r, trips| {
        Ok(r.entries = vec![mp4s(|es| es.sl_config = Some(pick(trips, SlConfig::null(), SlConfig::mp4())))?])
    }),
    (&UNIT_FORMATS_MIXED, |r, trips| {
        let with_bitrate = sample_entry(b"fnt1", &[boxed(b"fntC", &[0]), boxed(b"btrt", &[0; 12])].concat());
        r.entries.push(pick(trips, fnt1(b"\x02\x01A"), with_bitrate));
        let second = r.another(2);
        Ok((second.entry, second.basic) = (2, trips))
    }),
    (&FONT_REFERENCE_MISSING, |r, trips| {
        r.host = Host::Clip;
        Ok(r.references.truncate(pick(trips, 0, 1)))
    }),
    (&FONT_TRACK_UNREFERENCED, |r, trips| {
        (r.host, r.unit().name) = (Host::Clip, "Spare".into());
        Ok(r.references.truncate(pick(trips, 0, 1)))
    }),
    (&FONT_REFERENCE_DANGLING, |r, trips| {
        r.host = Host::Clip;
        Ok(r.overwrite(trips, b"tref", 12, &words([9])))
    }),
    (&STREAM_DEPENDENCY_MISSING, |r, trips| {
        (r.host, r.entries) = (Host::Clip, vec![mp4s(|_| {})?]);
        Ok(r.references.extend((!trips).then_some(Tag::new(b"dpnd"))))
    }),
    (&SAMPLE_OUTSIDE_FILE, |r, trips| Ok(r.overwrite(trips, b"stco", 12, &words([1 << 20])))),
    // A data reference to another file takes the place of the media header too.
    (&SAMPLE_NOT_CHECKED, |r, trips| {
        let dinf =
            boxed(b"dinf", &full_box(b"dref", 0, 0, &[words([1]), full_box(b"url ", 0, 0, b"./fonts.mp4\0")].concat()));
        Ok(r.overwrite(trips, b"minf", 4, &dinf))
    }),
    (&SAMPLE_DURATION_ZERO, |r, trips| {
        r.another(2);
        Ok(r.overwrite(trips, b"stts", 16, &[0; 4]))
    }),
    // The run's third field becomes a composition offset, in place of the sample's flags.
    (&COMPOSITION_TIME, |r, trips| {
        r.host = Host::Fragmented;
        r.overwrite(true, b"trun", 6, &[0x0B]);
        Ok(r.overwrite(true, b"trun", 24, &words([pick(trips, 9000, 0)])))
    }),
    (&FRAGMENT_WITHOUT_TFDT, |r, trips| {
        r.host = Host::Fragmented;
        Ok(r.overwrite(trips, b"tfdt", 0, b"free"))
    }),
];
