//! Cases for the playback rules, on a clip with three cues.

use super::recipe::{CUES, Host, NAME, font_for};
use super::{Variation, pick};
use crate::check::rules::*;

/// The clip's font table names its font at this distance from the box's type.
const FONT_TABLE_NAME: usize = 9;

pub static CASES: &[Variation] = &[
    // The last cue's glyphs come a second late.
    (&CHARACTER_NOT_DELIVERED, |r, trips| {
        r.host = Host::Clip;
        r.extension().seconds = pick(trips, 5, 4);
        Ok(r.unit().data = font_for(&CUES[..2].concat())?.to_bytes()?.into())
    }),
    // A second subset is a sync sample, but relies on the first.
    (&CHARACTER_MISSING_AFTER_JOIN, |r, trips| {
        (r.host, r.unit().subset) = (Host::Clip, 1);
        let second = r.another(4);
        Ok((second.subset, second.data) = (2, font_for(pick(trips, "AVE", CUES[2]))?.to_bytes()?.into()))
    }),
    // The new name is as long as the old.
    (&REFERENCE_UNRESOLVED, |r, trips| {
        (r.host, r.unit().name) = (Host::Clip, "Fonts".into());
        Ok(r.overwrite(true, b"ftab", FONT_TABLE_NAME, pick(trips, b"Fonts; track:9", b"Fonts; track:4")))
    }),
    (&SUBTITLES_UNREADABLE, |r, trips| {
        r.host = Host::Clip;
        Ok(r.overwrite(trips, b"ftab", FONT_TABLE_NAME - 1, &[200]))
    }),
    (&FAMILY_NOT_CARRIED, |r, trips| Ok((r.host, r.unit().name) = (Host::Clip, pick(trips, "Another", NAME).into()))),
    (&FONT_UNUSED, |r, trips| {
        r.host = Host::Clip;
        Ok(r.another(0).name = pick(trips, "Spare", NAME).into())
    }),
];
