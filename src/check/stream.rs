//! The rules for units, by themselves and in sequence.

use std::collections::{HashMap, HashSet};
use std::io::{Read, Seek};

use super::font::Payload;
use super::report::{Location, Log};
use super::rules::*;
use crate::assembler::{Assembler, Component, LogicalFont, Timeline};
use crate::demux::{Demuxer, SampleReader};
use crate::stream::name::NameForm;
use crate::stream::{Delivery, FontFormat, SubsetId};
use crate::{ErrorKind, Limits, Result};

/// The fields that an enhanced unit and a basic configuration share.
pub struct Header<'a> {
    pub format: FontFormat,
    pub name: &'a str,
    pub name_form: NameForm,
    pub subset_id: SubsetId,
}

impl Header<'_> {
    pub fn check(&self, start: Location, subset_id: Location, log: &mut Log) {
        let (value, name, name_at) = (self.format.get(), self.name, start.plus(2));
        log.require(&FONT_FORMAT_FORBIDDEN, value != 0, start, || {
            "fontFormat is 0, which is forbidden; expected 1 to 4".into()
        });
        log.require(&FONT_FORMAT_RESERVED, !self.format.is_reserved(), start, || {
            format!("fontFormat is {value:#04x}, which ISO reserves; expected 1 to 4, or a private value")
        });
        log.require(&FONT_FORMAT_PRIVATE, !self.format.is_private(), start, || {
            format!("fontFormat is the private value {value:#04x}, which other terminals will not know")
        });
        if log.require(&FONT_NAME_ENCODING, self.name_form != NameForm::Invalid, name_at, || {
            format!("fontName {name:?} has bytes that are not UTF-8 or UTF-16; expected Unicode")
        }) {
            let form = if self.name_form == NameForm::Utf16 { "is UTF-16" } else { "has a byte-order mark or a NUL" };
            log.require(&FONT_NAME_FORM, self.name_form == NameForm::Utf8, name_at, || {
                format!("fontName {name:?} {form}; expected plain UTF-8")
            });
        }
        log.require(&FONT_NAME_EMPTY, !name.trim().is_empty(), start.plus(1), || {
            "fontName is empty; expected a name that text can ask for".into()
        });
        log.require(&SUBSET_ID_FORBIDDEN, SubsetId::new(self.subset_id.get()).is_ok(), subset_id, || {
            "fontSubsetID is 0x7F; expected 0 to 0x7E".into()
        });
    }
}

/// Where a unit starts.
pub fn location(delivery: &Delivery) -> Location {
    Location {
        track: Some(delivery.stream.track),
        sample: delivery.sample.map(|sample| sample.number),
        offset: delivery.sample.map_or(0, |sample| sample.offset),
    }
}

/// Checks each unit and its font, and returns the units that can be read.
pub fn check_tracks<R: Read + Seek>(demuxer: &mut Demuxer<R>, log: &mut Log) -> Result<Vec<Delivery>> {
    let (tracks, limits) = (demuxer.tracks().to_vec(), demuxer.movie.limits);
    let (mut reader, mut deliveries) = (SampleReader::new(&demuxer.movie, &mut demuxer.source), Vec::new());
    for info in &tracks {
        let mut checked = HashSet::new();
        for index in
            (0..info.samples().len()).filter(|&index| info.config_of(info.raw_samples[index].description_index).is_ok())
        {
            let data = match reader.read_font_sample(info, index) {
                Err(error) if error.kind() == ErrorKind::Io => return Err(error),
                Err(error) if error.kind() == ErrorKind::Unsupported => {
                    log.accept(&SAMPLE_NOT_CHECKED, Location::default(), Err(error))
                }
                data => log.accept(&SAMPLE_OUTSIDE_FILE, Location::default(), data),
            };
            let Some(data) = data else { continue };
            log.exercise(&SAMPLE_NOT_CHECKED);
            let parsed = match info.parse_unit(index, data) {
                Ok(basic) if basic.header.is_empty() => Some(basic),
                enhanced => log.accept(&UNIT_TRUNCATED, Location::default(), enhanced),
            };
            let Some(parsed) = parsed else { continue };
            let (name_form, subset_position) = (parsed.name_form, parsed.subset_position);
            let delivery = info.deliver(index, parsed);
            let (unit, start, sync) = (&delivery.unit, location(&delivery), info.samples()[index].sync);
            if !delivery.sample_header().is_empty() {
                Header { format: unit.font_format, name: &unit.font_name, name_form, subset_id: unit.subset_id }.check(
                    start,
                    start.plus(subset_position as u64),
                    log,
                );
            }
            let found = if sync {
                "an extension is marked as a sync sample; expected it not to be"
            } else {
                "a unit that is no extension is not a sync sample; expected it to be"
            };
            log.require(&SYNC_FLAG, sync == unit.is_random_access_point(), start, || found.into());
            // A repeat has the faults of its original.
            if checked.insert((unit.font_format, unit.subset_id, unit.font_data.clone())) {
                Payload {
                    data: &unit.font_data,
                    origin: start.plus(delivery.sample_header().len() as u64),
                    unit: Some(unit),
                    limits,
                }
                .check(log);
            }
            deliveries.push(delivery);
        }
    }
    Ok(deliveries)
}

/// Plays the units, and checks each against the terminal as it finds it.
pub fn check_sequence(timeline: &Timeline, limits: Limits, log: &mut Log) {
    let mut terminal = Assembler::with_limits(limits);
    let mut counts = HashMap::<_, u32>::new();
    for component in timeline.units() {
        let (delivery, unit) = (component.delivery(), component.unit());
        // What a unit relies on may be in a sample that could not be read.
        let count = counts.entry(delivery.stream.track).and_modify(|count| *count += 1).or_insert(1);
        let follows_gap = delivery.sample.is_some_and(|sample| sample.number > *count);
        let (place, font) = (location(delivery), terminal.font(delivery.stream, &unit.font_name));
        if unit.extension {
            check_extension(component, font, follows_gap, log);
        } else if unit.subset_id != SubsetId::COMPLETE {
            let earlier = font
                .and_then(|font| font.base_of(unit.subset_id))
                .filter(|base| base.unit().subset_id == unit.subset_id && base.unit().font_data != unit.font_data);
            log.require(&SUBSET_ID_REUSED, earlier.is_none(), place, || {
                format!("subset {} of {:?} replaces an earlier one with that ID", unit.subset_id, unit.font_name)
            });
        }
        for definition in component.composite().and_then(Result::ok).iter().flat_map(|recipe| recipe.components()) {
            let own = terminal.fonts().filter(|font| font.stream().track == delivery.stream.track);
            let is_delivered = LogicalFont::component_named(own, delivery.stream, definition.name()).is_some();
            log.require(&COMPOSITE_COMPONENT_MISSING, is_delivered || follows_gap, place, || {
                format!("{:?} needs {:?}; expected that font earlier in this track", unit.font_name, definition.name())
            });
        }
        terminal.add(component.clone());
    }
}

fn check_extension(extension: &Component, font: Option<&LogicalFont>, follows_gap: bool, log: &mut Log) {
    let (unit, place) = (extension.unit(), location(extension.delivery()));
    let (name, id) = (&unit.font_name, unit.subset_id);
    log.require(&STORE_FONT_EXTENSION, unit.store_font, place, || {
        format!("an extension of {name:?} has storeFont 0; expected 1")
    });
    let base = font.and_then(|font| font.base_of(id));
    if base.is_none() && follows_gap {
        return;
    }
    log.require(&EXTENSION_WITHOUT_BASE, base.is_some(), place, || {
        format!("the unit extends {name:?}, but no subset of that name precedes it in this track")
    });
    let Some(base) = base else { return };
    let base_id = base.unit().subset_id;
    log.require(&STORE_FONT_BASE, base.unit().store_font, location(base.delivery()), || {
        format!("a subset of {name:?} that is later extended has storeFont 0; expected 1")
    });
    log.require(&EXTENSION_SUBSET_ID, id == base_id, place, || format!("an extension of {name:?} has ID {id} and its base {base_id}; a terminal that follows the 2004 text will not join them"));
    log.require(&EXTENSION_OF_COMPLETE_FONT, ![id, base_id].contains(&SubsetId::COMPLETE), place, || {
        format!("the chain of {name:?} uses ID 0, which says that a unit is complete; expected 1 or more")
    });
    let is_cff = |component: &Component| component.unit().font_format == FontFormat::CFF;
    if [base, extension].iter().all(|component| !component.unit().font_format.is_private()) {
        log.require(&EXTENSION_OUTLINES, is_cff(base) == is_cff(extension), place, || {
            format!("a {} unit extends a {} one; expected the same outlines", unit.font_format, base.unit().font_format)
        });
    }
}
