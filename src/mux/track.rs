//! A font track to be written.

use crate::carriage::{FONT_HANDLER, sample_entry};
use crate::demux::TrackInfo;
use crate::isobmff::edit::{NewSample, NewTrack};
use crate::isobmff::write::{boxed, full_box};
use crate::stream::{DecoderConfig, Delivery, Edition, SubsetId, TimedUnit, UnitFormat};
use crate::systems::{DecoderConfigDescriptor, EsDescriptor, SlConfig};
use crate::{Carriage, Error, Result, Tag, TrackId};

/// The units of one track, and how to carry them.
#[derive(Clone, Debug)]
pub struct FontTrack {
    units: Vec<TimedUnit>,
    carriage: Carriage,
    unit_format: UnitFormat,
    edition: Edition,
    /// The ID that it had in another file, which text may name.
    pub(super) former_id: Option<TrackId>,
}

impl FontTrack {
    /// Enhanced units in an `fnt1` track. Units of one instant keep their order.
    pub fn new(units: impl IntoIterator<Item = TimedUnit>) -> Self {
        let mut units: Vec<TimedUnit> = units.into_iter().collect();
        units.sort_by_key(|unit| unit.time);
        Self {
            units,
            carriage: Carriage::default(),
            unit_format: UnitFormat::default(),
            edition: Edition::default(),
            former_id: None,
        }
    }

    /// Another file's track, from its description and those of `deliveries` that it brought.
    /// `carriage` converts it; by default it keeps its own. It keeps its ID too, where that is free.
    pub fn copy_of(info: &TrackInfo, deliveries: &[Delivery], carriage: Option<Carriage>) -> Result<Self> {
        let own = deliveries.iter().filter(|delivery| delivery.stream.track == info.id());
        let (carriage, unit_format) = (carriage.unwrap_or(info.carriage()), info.config()?.unit_format());
        let this = Self {
            carriage,
            unit_format,
            edition: info.edition(),
            former_id: Some(info.id()),
            ..Self::new(own.cloned().map(TimedUnit::from))
        };
        // Of basic configurations, only the 2004 descriptor can store a font or number a subset.
        let is_plain = this
            .units
            .iter()
            .all(|TimedUnit { unit, .. }| !unit.store_font && !unit.extension && unit.subset_id == SubsetId::COMPLETE);
        let has_room = carriage == Carriage::Esds && this.edition == Edition::Original2004;
        Ok(if is_plain || has_room { this } else { this.with_unit_format(UnitFormat::Enhanced) })
    }

    /// Another carriage.
    #[must_use]
    pub fn with_carriage(self, carriage: Carriage) -> Self {
        Self { carriage, ..self }
    }

    /// Another syntax of access unit.
    #[must_use]
    pub fn with_unit_format(self, unit_format: UnitFormat) -> Self {
        Self { unit_format, ..self }
    }

    /// Another edition of the `DecoderSpecificInfo`, for [`Carriage::Esds`].
    #[must_use]
    pub fn with_edition(self, edition: Edition) -> Self {
        Self { edition, ..self }
    }

    /// The units, in order of time.
    pub fn units(&self) -> &[TimedUnit] {
        &self.units
    }

    /// The carriage.
    pub fn carriage(&self) -> Carriage {
        self.carriage
    }

    /// The syntax of its access units.
    pub fn unit_format(&self) -> UnitFormat {
        self.unit_format
    }

    pub(super) fn to_new_track(&self, id: TrackId) -> Result<NewTrack> {
        if self.units.is_empty() {
            return Err(Error::invalid("a font track needs at least one unit"));
        }
        let clash =
            |pair: &&[TimedUnit]| pair[0].time == pair[1].time && pair[0].unit.font_name != pair[1].unit.font_name;
        if let Some([first, second]) =
            self.units.windows(2).find(clash).filter(|_| self.unit_format == UnitFormat::Basic)
        {
            let (first, second) = (&first.unit.font_name, &second.unit.font_name);
            return Err(Error::invalid(format!(
                "each basic access unit replaces the one before, so {first:?} and {second:?} cannot share a track; use enhanced units, or a track for each"
            )));
        }
        let (mut configs, mut samples) = (Vec::new(), Vec::new());
        for TimedUnit { time, unit } in &self.units {
            let config = DecoderConfig::for_unit(unit, self.unit_format);
            let index = configs.iter().position(|known| *known == config).unwrap_or_else(|| {
                configs.push(config);
                configs.len() - 1
            });
            let header =
                unit.header(self.unit_format).map_err(|error| error.context(format_args!("{:?}", unit.font_name)))?;
            let (sync, parts) = (unit.is_random_access_point(), [header.into(), unit.font_data.clone()]);
            samples.push(NewSample { time: *time, sync, description_index: index as u32 + 1, parts });
        }
        let references: &[&[u8; 4]] = if self.carriage == Carriage::Esds { &[b"font", b"dpnd"] } else { &[b"font"] };
        Ok(NewTrack {
            id,
            handler: FONT_HANDLER,
            name: "Fonts",
            entries: configs.iter().map(|config| self.sample_entry(config, &samples)).collect::<Result<_>>()?,
            samples,
            referenced_as: references.iter().map(|kind| Tag::new(kind)).collect(),
        })
    }

    fn sample_entry(&self, config: &DecoderConfig, samples: &[NewSample]) -> Result<Vec<u8>> {
        let (kind, child) = match self.carriage {
            Carriage::Fnt1 => (b"fnt1", boxed(b"fntC", &config.to_fntc()?)),
            Carriage::Esds => {
                let mut es = EsDescriptor::for_fonts(0, config, self.edition, SlConfig::mp4())?;
                let largest = samples.iter().map(NewSample::size).max().unwrap_or(0);
                es.decoder.buffer_size = largest.min(DecoderConfigDescriptor::MAX_BUFFER_SIZE.into()) as u32;
                es.decoder.max_bitrate = (8 * busiest_second(samples)).try_into().unwrap_or(u32::MAX);
                (b"mp4s", full_box(b"esds", 0, 0, &es.to_bytes()?))
            }
        };
        Ok(sample_entry(kind, &child))
    }
}

/// The most bytes in any window of one second.
fn busiest_second(samples: &[NewSample]) -> u64 {
    let (mut first, mut sum, mut most) = (0, 0, 0);
    for sample in samples {
        sum += sample.size();
        while sample.time.minus(samples[first].time).as_millis() >= 1000 {
            (sum, first) = (sum - samples[first].size(), first + 1);
        }
        most = most.max(sum);
    }
    most
}
