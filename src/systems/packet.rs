//! `SL_PacketHeader`.

use super::SlConfig;
use super::bits::{FieldReader, FieldWriter};
use crate::Result;

/// The header of one SL packet. A field that the configuration leaves out, or that does not apply, is `None` or false.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SlPacketHeader {
    /// `accessUnitStartFlag`, or what its absence implies.
    pub unit_start: bool,
    /// `accessUnitEndFlag`. With neither flag configured, every packet starts and ends a unit.
    pub unit_end: bool,
    /// `idleFlag`.
    pub idle: bool,
    /// `paddingBits`, if `paddingFlag` is set; 0 makes the whole payload padding.
    pub padding_bits: Option<u8>,
    /// `packetSequenceNumber`.
    pub packet_sequence: Option<u64>,
    /// `degradationPriority`.
    pub degradation_priority: Option<u64>,
    /// `objectClockReference`.
    pub clock_reference: Option<u64>,
    /// `randomAccessPointFlag`.
    pub random_access: bool,
    /// `AU_sequenceNumber`.
    pub unit_sequence: Option<u64>,
    /// `decodingTimeStamp`.
    pub decoding_time: Option<u64>,
    /// `compositionTimeStamp`.
    pub composition_time: Option<u64>,
    /// `accessUnitLength`.
    pub unit_length: Option<u64>,
    /// `instantBitrate`.
    pub bitrate: Option<u64>,
}

impl SlPacketHeader {
    /// Splits a packet into its header and payload.
    ///
    /// `after_unit_end` says whether the previous packet ended a unit. It matters only where the
    /// configuration has an end flag and no start flag.
    pub fn parse<'a>(config: &SlConfig, packet: &'a [u8], after_unit_end: bool) -> Result<(Self, &'a [u8])> {
        let mut bits = FieldReader::new(packet, 0, "the SL packet");
        let mut this = Self {
            unit_start: if config.use_start_flag {
                bits.flag("accessUnitStartFlag")?
            } else {
                after_unit_end || !config.use_end_flag
            },
            unit_end: if config.use_end_flag { bits.flag("accessUnitEndFlag")? } else { !config.use_start_flag },
            ..Self::default()
        };
        let has_clock = bits.flag_if(config.clock_length > 0, "OCRflag")?;
        this.idle = bits.flag_if(config.use_idle_flag, "idleFlag")?;
        let is_padded = bits.flag_if(config.use_padding_flag, "paddingFlag")?;
        this.padding_bits = bits.uint_if(is_padded, 3, "paddingBits")?.map(|count| count as u8);
        if this.has_content() {
            this.packet_sequence =
                bits.uint_if(config.packet_sequence_length > 0, config.packet_sequence_length, "packetSequenceNumber")?;
            let has_priority = bits.flag_if(config.degradation_length > 0, "DegPrioflag")?;
            this.degradation_priority = bits.uint_if(has_priority, config.degradation_length, "degradationPriority")?;
            this.clock_reference = bits.uint_if(has_clock, config.clock_length, "objectClockReference")?;
        }
        if this.has_content() && this.unit_start {
            this.random_access = bits.flag_if(config.use_random_access_flag, "randomAccessPointFlag")?;
            this.unit_sequence =
                bits.uint_if(config.unit_sequence_length > 0, config.unit_sequence_length, "AU_sequenceNumber")?;
            let has_decoding = bits.flag_if(config.use_timestamps, "decodingTimeStampFlag")?;
            let has_composition = bits.flag_if(config.use_timestamps, "compositionTimeStampFlag")?;
            let has_bitrate = bits.flag_if(config.bitrate_length > 0, "instantBitrateFlag")?;
            this.decoding_time = bits.uint_if(has_decoding, config.timestamp_length, "decodingTimeStamp")?;
            this.composition_time = bits.uint_if(has_composition, config.timestamp_length, "compositionTimeStamp")?;
            this.unit_length =
                bits.uint_if(config.unit_length_length > 0, config.unit_length_length, "accessUnitLength")?;
            this.bitrate = bits.uint_if(has_bitrate, config.bitrate_length, "instantBitrate")?;
        }
        Ok((this, &packet[bits.length()..]))
    }

    /// The header's bytes. A field that the configuration has no room for is left out; a counter that it needs defaults to 0.
    pub fn to_bytes(&self, config: &SlConfig) -> Result<Vec<u8>> {
        let mut bits = FieldWriter::new();
        let clock_reference = self.clock_reference.filter(|_| config.clock_length > 0);
        let padding_bits = self.padding_bits.filter(|_| config.use_padding_flag);
        let written = Self { idle: self.idle && config.use_idle_flag, padding_bits, ..*self };
        bits.flag_if(config.use_start_flag, self.unit_start)?;
        bits.flag_if(config.use_end_flag, self.unit_end)?;
        bits.flag_if(config.clock_length > 0, clock_reference.is_some())?;
        bits.flag_if(config.use_idle_flag, self.idle)?;
        bits.flag_if(config.use_padding_flag, padding_bits.is_some())?;
        bits.uint_if(3, padding_bits.map(u64::from), "paddingBits")?;
        let counter = |length: u8, value: Option<u64>| (length > 0).then(|| value.unwrap_or(0));
        if written.has_content() {
            let priority = self.degradation_priority.filter(|_| config.degradation_length > 0);
            bits.uint_if(
                config.packet_sequence_length,
                counter(config.packet_sequence_length, self.packet_sequence),
                "packetSequenceNumber",
            )?;
            bits.flag_if(config.degradation_length > 0, priority.is_some())?;
            bits.uint_if(config.degradation_length, priority, "degradationPriority")?;
            bits.uint_if(config.clock_length, clock_reference, "objectClockReference")?;
        }
        if written.has_content() && self.unit_start {
            let [decoding, composition] =
                [self.decoding_time, self.composition_time].map(|time| time.filter(|_| config.use_timestamps));
            let bitrate = self.bitrate.filter(|_| config.bitrate_length > 0);
            bits.flag_if(config.use_random_access_flag, self.random_access)?;
            bits.uint_if(
                config.unit_sequence_length,
                counter(config.unit_sequence_length, self.unit_sequence),
                "AU_sequenceNumber",
            )?;
            bits.flag_if(config.use_timestamps, decoding.is_some())?;
            bits.flag_if(config.use_timestamps, composition.is_some())?;
            bits.flag_if(config.bitrate_length > 0, bitrate.is_some())?;
            bits.uint_if(config.timestamp_length, decoding, "decodingTimeStamp")?;
            bits.uint_if(config.timestamp_length, composition, "compositionTimeStamp")?;
            bits.uint_if(
                config.unit_length_length,
                counter(config.unit_length_length, self.unit_length),
                "accessUnitLength",
            )?;
            bits.uint_if(config.bitrate_length, bitrate, "instantBitrate")?;
        }
        bits.finish()
    }

    /// False for an idle packet, and for one that is all padding.
    pub(super) fn has_content(&self) -> bool {
        !self.idle && self.padding_bits != Some(0)
    }
}
