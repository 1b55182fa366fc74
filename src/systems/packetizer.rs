//! Cuts units into SL packets.

use super::bits::mask;
use super::clock::Clock;
use super::{SlConfig, SlPacketHeader};
use crate::stream::{TimedUnit, UnitFormat};
use crate::{Error, Result, Time};

/// The sending side of the sync layer, for one font data stream.
///
/// Where the configuration has no timestamps, the transport has to convey the units' times.
#[derive(Clone, Debug)]
pub struct Packetizer {
    config: SlConfig,
    unit_format: UnitFormat,
    packet_size: usize,
    packets: u64,
    units: u64,
    receiver_clock: Clock,
}

impl Packetizer {
    /// No packet will be longer than `packet_size` bytes, its header included.
    pub fn new(config: SlConfig, unit_format: UnitFormat, packet_size: usize) -> Result<Self> {
        config.validate()?;
        Ok(Self { config, unit_format, packet_size, packets: 0, units: 0, receiver_clock: Clock::default() })
    }

    /// The packets of the next unit. `now` is the time of sending, for the clock reference (5.3).
    ///
    /// After an error the packetizer is as it was before.
    pub fn packetize(&mut self, unit: &TimedUnit, now: Time) -> Result<Vec<Vec<u8>>> {
        let mut next = self.clone();
        let packets = next.cut(unit, now)?;
        *self = next;
        Ok(packets)
    }

    /// A packet with a clock reference alone. It keeps short timestamps unambiguous across a long pause.
    pub fn clock_packet(&mut self, now: Time) -> Result<Vec<u8>> {
        if !self.config.has_clock() || !self.config.use_start_flag {
            return Err(Error::invalid(
                "a packet without a unit needs OCRLength, OCRResolution and useAccessUnitStartFlag",
            ));
        }
        let header = SlPacketHeader { clock_reference: self.clock_reference(now)?, ..SlPacketHeader::default() };
        self.numbered(header).to_bytes(&self.config).inspect(|_| self.packets += 1)
    }

    fn numbered(&self, header: SlPacketHeader) -> SlPacketHeader {
        SlPacketHeader { packet_sequence: Some(self.packets & mask(self.config.packet_sequence_length)), ..header }
    }

    fn clock_reference(&mut self, now: Time) -> Result<Option<u64>> {
        let config = &self.config;
        if !config.has_clock() {
            return Ok(None);
        }
        let (ticks, mut clock) = (now.to_ticks(config.clock_resolution), self.receiver_clock);
        let value = ticks & mask(config.clock_length);
        if clock.read_reference(config, value) != Time::from_ticks(ticks, config.clock_resolution) {
            return Err(ambiguous("clock reference", now, config.clock_length));
        }
        self.receiver_clock = clock;
        Ok(Some(value))
    }

    fn timestamp(&mut self, time: Time) -> Result<Option<u64>> {
        let config = &self.config;
        if !config.has_timestamps() {
            return Ok(None);
        }
        let ticks = time.to_ticks(config.timestamp_resolution);
        let value = ticks & mask(config.timestamp_length);
        match self.receiver_clock.read_timestamp(config, value) == Time::from_ticks(ticks, config.timestamp_resolution)
        {
            true => Ok(Some(value)),
            false => Err(ambiguous("timestamp", time, config.timestamp_length)),
        }
    }

    fn cut(&mut self, timed: &TimedUnit, now: Time) -> Result<Vec<Vec<u8>>> {
        let (config, data) = (self.config, timed.unit.to_bytes(self.unit_format)?);
        if config.random_access_units_only && !timed.unit.is_random_access_point() {
            return Err(Error::invalid(
                "an extension is no random access point, but hasRandomAccessUnitsOnlyFlag is set",
            ));
        }
        // Without a decoding timestamp, the decoding time is the composition time (5.2.1).
        let mut header = SlPacketHeader {
            unit_start: true,
            clock_reference: self.clock_reference(now)?,
            random_access: timed.unit.is_random_access_point(),
            unit_sequence: Some(self.units & mask(config.unit_sequence_length)),
            composition_time: self.timestamp(timed.time)?,
            unit_length: Some(data.len() as u64),
            ..SlPacketHeader::default()
        };
        let (mut packets, mut rest) = (Vec::new(), &data[..]);
        while packets.is_empty() || !rest.is_empty() {
            let room = self.packet_size.saturating_sub(header.to_bytes(&config)?.len());
            if room == 0 {
                return Err(Error::invalid(format!(
                    "a packet of {} bytes has no room after its header",
                    self.packet_size
                )));
            }
            if room < rest.len() && !config.use_start_flag && !config.use_end_flag {
                return Err(Error::invalid(format!(
                    "a unit of {} bytes needs several packets, but there is no start or end flag to join them",
                    data.len()
                )));
            }
            let (payload, later) = rest.split_at(room.min(rest.len()));
            header.unit_end = later.is_empty();
            packets.push([&self.numbered(header).to_bytes(&config)?, payload].concat());
            (header, rest, self.packets) = (SlPacketHeader::default(), later, self.packets + 1);
        }
        self.units += 1;
        Ok(packets)
    }
}

fn ambiguous(what: &str, time: Time, length: u8) -> Error {
    Error::invalid(format!(
        "a receiver would misread the {length}-bit {what} {time}: it goes back, or wraps unseen; send clock packets between, or use more bits"
    ))
}
