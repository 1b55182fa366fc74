//! Rebuilds units from SL packets.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::bits::mask;
use super::clock::Clock;
use super::{SlConfig, SlPacketHeader};
use crate::limits::Limit;
use crate::stream::{AccessUnit, DecoderConfig, TimedUnit};
use crate::{Error, Limits, Result, Time};

/// How many packets back a duplicate is recognised.
const REMEMBERED: u64 = 64;

/// What a packet brought about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum SlEvent {
    /// A unit is whole.
    Unit(TimedUnit),
    /// The sender's clock read this when it sent the packet.
    Clock(Time),
    /// Packets were lost, or their unit was unreadable or too large. The next unit is not affected.
    Lost(Error),
    /// The unit that follows has a header that 5.2.1 forbids. It is delivered all the same.
    Irregular(Error),
    /// The packet or its unit had come before, and was dropped.
    Duplicate,
}

/// The receiving side of the sync layer, for one font data stream.
///
/// It notices what the configuration lets it: a loss needs sequence numbers or unit lengths, and a
/// duplicate needs sequence numbers. Packets must come in order.
#[derive(Clone, Debug)]
pub struct Depacketizer {
    config: SlConfig,
    decoder: DecoderConfig,
    limits: Limits,
    clock: Clock,
    pending: Option<Pending>,
    /// `None` before the first packet.
    after_unit_end: Option<bool>,
    next_packet: Option<u64>,
    last_unit: Option<u64>,
    /// Units since the first, lost ones included where their numbers tell.
    units: u64,
    /// Whether packets without a unit are expected, since their loss has been reported.
    skipping: bool,
    /// What is skipped is a copy of the last unit, so nothing has been lost.
    is_in_duplicate: bool,
    /// Hashes of the latest packets.
    recent: VecDeque<u64>,
}

#[derive(Clone, Debug)]
struct Pending {
    header: SlPacketHeader,
    time: Time,
    data: Vec<u8>,
}

impl Depacketizer {
    /// A receiver for a stream with these configurations. It may join at any packet.
    pub fn new(config: SlConfig, decoder: DecoderConfig) -> Result<Self> {
        Self::with_limits(config, decoder, Limits::default())
    }

    /// As [`Self::new`]; it never buffers more than `limits.font_bytes`.
    pub fn with_limits(config: SlConfig, decoder: DecoderConfig, limits: Limits) -> Result<Self> {
        config.validate()?;
        let (clock, recent) = Default::default();
        let (pending, after_unit_end, next_packet, last_unit) = (None, None, None, None);
        Ok(Self {
            config,
            decoder,
            limits,
            clock,
            pending,
            after_unit_end,
            next_packet,
            last_unit,
            units: 0,
            skipping: false,
            is_in_duplicate: false,
            recent,
        })
    }

    /// Takes the next packet.
    pub fn push(&mut self, packet: &[u8]) -> Vec<SlEvent> {
        let mut events = Vec::new();
        if let Err(error) = self.accept(packet, &mut events) {
            self.lose(error, &mut events);
        }
        events
    }

    /// Ends the stream. Without an end flag or unit lengths, only this completes the last unit.
    pub fn finish(mut self) -> Vec<SlEvent> {
        let mut events = Vec::new();
        self.close_without_end_flag(&mut events);
        events
    }

    fn lose(&mut self, why: Error, events: &mut Vec<SlEvent>) {
        (self.pending, self.skipping, self.is_in_duplicate) = (None, true, false);
        events.push(SlEvent::Lost(why));
    }

    fn accept(&mut self, packet: &[u8], events: &mut Vec<SlEvent>) -> Result<()> {
        // The fields that order packets come before those of a unit's start.
        let (early, _) = SlPacketHeader::parse(&self.config, packet, false)?;
        if !early.has_content() {
            return Ok(());
        }
        if self.is_duplicate(&early, packet) {
            events.push(SlEvent::Duplicate);
            return Ok(());
        }
        let mut after_unit_end = self.after_unit_end.unwrap_or(early.packet_sequence.is_none_or(|number| number == 0));
        if let Some(number) = early.packet_sequence {
            let mask = mask(self.config.packet_sequence_length);
            let missed = self.next_packet.map_or(0, |next| number.wrapping_sub(next) & mask);
            self.next_packet = Some((number + 1) & mask);
            if missed > 0 {
                self.lose(
                    Error::malformed(format!(
                        "{missed} SL packet(s) before number {number} were lost, and with them their unit"
                    )),
                    events,
                );
                after_unit_end = false;
            }
        }
        self.after_unit_end = Some(early.unit_end);
        let (header, payload) = SlPacketHeader::parse(&self.config, packet, after_unit_end)?;
        if let Some(value) = header.clock_reference.filter(|_| self.config.has_clock()) {
            events.push(SlEvent::Clock(self.clock.read_reference(&self.config, value)));
        }
        if header.unit_start {
            self.start(header, events)?;
        }
        let Some(pending) = &mut self.pending else {
            return match self.skipping || payload.is_empty() {
                true => Ok(()),
                false => Err(Error::malformed("the start of a unit was missed; waiting for the next unit")),
            };
        };
        let length = (pending.data.len() + payload.len()) as u64;
        self.limits.check(Limit::FontBytes, "the unit's length", length)?;
        pending.data.extend(payload);
        if header.unit_end
            || pending.header.unit_length.is_some_and(|whole| length >= whole && !self.config.use_end_flag)
        {
            self.close(events);
        }
        Ok(())
    }

    fn is_duplicate(&mut self, header: &SlPacketHeader, packet: &[u8]) -> bool {
        let Some(number) = header.packet_sequence else { return false };
        let mut hasher = DefaultHasher::new();
        packet.hash(&mut hasher);
        let hash = hasher.finish();
        if self.next_packet != Some(number) && self.recent.contains(&hash) {
            return true;
        }
        self.recent.push_front(hash);
        // Further back than half the range of numbers, an equal packet may be a new one.
        self.recent.truncate(REMEMBERED.min(mask(self.config.packet_sequence_length).div_ceil(2)) as usize);
        false
    }

    fn start(&mut self, header: SlPacketHeader, events: &mut Vec<SlEvent>) -> Result<()> {
        let step = header
            .unit_sequence
            .zip(self.last_unit)
            .map(|(number, last)| number.wrapping_sub(last) & mask(self.config.unit_sequence_length));
        let is_in_step = !self.skipping || self.is_in_duplicate;
        if step == Some(0) && is_in_step {
            events.push(SlEvent::Duplicate);
            // A repeated first packet starts its unit afresh; a repeated unit is skipped.
            if let Some(pending) = &mut self.pending {
                pending.data.clear();
            }
            self.skipping = self.pending.is_none();
            self.is_in_duplicate = self.skipping;
            return Ok(());
        }
        self.close_without_end_flag(events);
        if let Some(step @ 2..) = step.filter(|_| is_in_step) {
            events.push(SlEvent::Lost(Error::malformed(format!("{} whole unit(s) were lost", step - 1))));
        }
        self.units += step.map_or(0, |step| step.saturating_sub(1));
        let time = self.time_of(&header);
        (self.last_unit, self.units, self.skipping) = (header.unit_sequence, self.units + 1, false);
        self.limits.check(Limit::FontBytes, "accessUnitLength", header.unit_length.unwrap_or(0))?;
        self.pending = Some(Pending { header, time, data: Vec::new() });
        Ok(())
    }

    fn time_of(&mut self, header: &SlPacketHeader) -> Time {
        let config = &self.config;
        match header.composition_time.or(header.decoding_time).filter(|_| config.has_timestamps()) {
            Some(stamp) => self.clock.read_timestamp(config, stamp),
            None => {
                let since = config.durations.map(|each| {
                    Time::from_ticks(self.units.saturating_mul(each.composition_unit.into()), each.timescale)
                });
                Time::from_ticks(config.start_composition_time, config.timestamp_resolution)
                    .plus(since.unwrap_or_default())
            }
        }
    }

    fn close_without_end_flag(&mut self, events: &mut Vec<SlEvent>) {
        match self.config.use_end_flag && self.pending.is_some() {
            true => self.lose(Error::malformed("the last packet of a unit was lost"), events),
            false => self.close(events),
        }
    }

    fn close(&mut self, events: &mut Vec<SlEvent>) {
        let Some(Pending { header, time, data }) = self.pending.take() else { return };
        if let Some(declared) = header.unit_length.filter(|&declared| declared != data.len() as u64) {
            return self.lose(
                Error::malformed(format!("accessUnitLength is {declared}, but {} bytes came", data.len())),
                events,
            );
        }
        let unit = match AccessUnit::parse(&self.decoder, data) {
            Ok(unit) => unit,
            Err(error) => return self.lose(error, events),
        };
        let mut irregular =
            |what: &str| events.push(SlEvent::Irregular(Error::malformed(format!("the unit at {time} {what}"))));
        if header
            .decoding_time
            .zip(header.composition_time)
            .is_some_and(|(decoding, composition)| decoding != composition)
        {
            irregular("has unequal decoding and composition times");
        }
        if self.config.use_random_access_flag && header.random_access != unit.is_random_access_point() {
            irregular("has a randomAccessPointFlag that contradicts its fontSubsetExtensionFlag");
        }
        events.push(SlEvent::Unit(unit.at(time)));
    }
}
