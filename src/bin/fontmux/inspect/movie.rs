//! Describes a movie's font tracks.

use std::collections::HashMap;
use std::fmt::Write;

use fontmux::assembler::{LogicalFont, Timeline};
use fontmux::demux::TrackInfo;
use fontmux::stream::Delivery;
use fontmux::{Result, TrackId};
use serde_json::{Value, json};

use super::{Args, dump, kind};
use crate::console::{count, name, size};
use crate::input::Input;
use crate::{Context, Outcome, json};

/// How much of `fontData` is shown after a unit's header.
const SHOWN: usize = 32;

pub fn run(input: Input, args: &Args, context: &Context) -> Result<Outcome> {
    let (path, read) = (input.path, input.read_fonts(context.limits)?);
    let mut by_track: HashMap<TrackId, Vec<&Delivery>> = HashMap::new();
    read.units.deliveries.iter().for_each(|delivery| by_track.entry(delivery.stream.track).or_default().push(delivery));
    let tracks = read.tracks.iter().map(|info| Track {
        info,
        units: by_track.remove(&info.id()).unwrap_or_default(),
        hex: args.hex,
    });
    let fonts = Timeline::new(read.units.deliveries.iter().cloned()).history();
    if args.json {
        let (tracks, fonts): (Value, Value) =
            (tracks.map(|track| track.json()).collect(), fonts.iter().map(font_json).collect());
        context.console.json(&json!({"tracks": tracks, "fonts": fonts, "errors": json::errors(&read.units.damage)}))?;
    } else if read.tracks.is_empty() {
        context.console.print(format_args!("{} has no font track", path.display()))?;
    } else {
        let mut text = format!("{}: {}\n", path.display(), count(read.tracks.len(), "font track"));
        tracks.for_each(|track| track.write(&mut text));
        text += if fonts.is_empty() { "" } else { "\nfonts\n" };
        for font in &fonts {
            let (units, from) = (count(font.components().len(), "unit"), font.components()[0].delivery().time);
            writeln!(
                text,
                "  {}: {} in {units}, from {from}, in track {}",
                name(font.name()),
                size(total(font)),
                font.stream().track
            )
            .ok();
        }
        context.console.print(text)?;
    }
    Ok(context.console.damage(&read.units.damage))
}

fn total(font: &LogicalFont) -> usize {
    font.components().iter().map(|component| component.unit().font_data.len()).sum()
}

fn font_json(font: &LogicalFont) -> Value {
    let time = font.components()[0].delivery().time.as_secs_f64();
    json!({"font_name": font.name(), "track": font.stream().track.get(), "time": time, "unit_count": font.components().len(), "size": total(font)})
}

struct Track<'a> {
    info: &'a TrackInfo,
    units: Vec<&'a Delivery>,
    hex: bool,
}

impl Track<'_> {
    fn unit_format(&self) -> Option<&'static str> {
        self.info.config().ok().map(|config| json::unit_format(config.unit_format()))
    }

    /// A unit's header, and the start of its data.
    fn start_of(&self, delivery: &Delivery) -> Vec<u8> {
        let data = &delivery.unit.font_data;
        [delivery.sample_header(), &data[..data.len().min(SHOWN)]].concat()
    }

    fn json(&self) -> Value {
        let unit = |delivery: &&Delivery| {
            let sample = delivery.sample?;
            let mut value = json::unit(delivery.time, sample.sync, sample.size.into(), &delivery.unit);
            (value["sample"], value["offset"]) = (sample.number.into(), sample.offset.into());
            if self.hex {
                value["hex"] = hex::encode(self.start_of(delivery)).into();
            }
            Some(value)
        };
        let mut value = json!({
            "id": self.info.id().get(),
            "carriage": self.info.carriage().to_string(),
            "unit_format": self.unit_format(),
            "object_descriptor": self.info.stream().object_descriptor.map(|id| id.get()),
            "used_by": self.info.used_by().iter().map(|id| id.get()).collect::<Value>(),
            "units": self.units.iter().filter_map(unit).collect::<Value>(),
        });
        if self.hex {
            value["config_hex"] = self.info.config_bytes().map(|(_, bytes)| hex::encode(bytes)).into();
        }
        value
    }

    fn write(&self, text: &mut String) {
        let (info, users) = (self.info, self.info.used_by().iter().map(TrackId::to_string).collect::<Vec<_>>());
        let facts = [
            Some(info.carriage().to_string()),
            Some(self.unit_format().map_or_else(
                || format!("{} that cannot be read", count(info.samples().len(), "sample")),
                |format| format!("{format} units"),
            )),
            info.stream().object_descriptor.map(|id| format!("object descriptor {id}")),
            (!users.is_empty()).then(|| format!("used by track {}", users.join(" and "))),
        ];
        writeln!(text, "\ntrack {}: {}", info.id(), facts.into_iter().flatten().collect::<Vec<_>>().join(", ")).ok();
        if let Some((offset, bytes)) = info.config_bytes().filter(|_| self.hex) {
            dump(text, offset, bytes);
        }
        let width = self
            .units
            .iter()
            .map(|delivery| kind(&delivery.unit).len())
            .max()
            .map_or(0, |widest| widest.max("content".len()));
        if width > 0 {
            writeln!(text, "  sample  time              size  flags        {:width$}  font", "content").ok();
        }
        for (delivery, sample) in self.units.iter().filter_map(|delivery| Some((delivery, delivery.sample?))) {
            let Delivery { time, unit, .. } = delivery;
            let flags = [sample.sync.then_some("sync"), unit.store_font.then_some("stored")]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(" ");
            writeln!(
                text,
                "  {:>6}  {time:12} {:>9}  {flags:11}  {:width$}  {}",
                sample.number,
                size(sample.size),
                kind(unit),
                name(&unit.font_name)
            )
            .ok();
            if self.hex {
                dump(text, sample.offset, &self.start_of(delivery));
            }
        }
    }
}
