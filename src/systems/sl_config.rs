//! `SLConfigDescriptor`: which fields a stream's packet headers have.

use super::bits::{FieldReader, FieldWriter};
use super::descriptor::{self, Descriptor, tag};
use crate::{Error, Result};

/// The layout of a stream's SL packet headers. Lengths are in bits; 0 leaves the field out.
///
/// The default has no field at all. [`SlConfig::for_lossy_transport`] is the one to start from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SlConfig {
    /// `useAccessUnitStartFlag`.
    pub use_start_flag: bool,
    /// `useAccessUnitEndFlag`.
    pub use_end_flag: bool,
    /// `useRandomAccessPointFlag`.
    pub use_random_access_flag: bool,
    /// `hasRandomAccessUnitsOnlyFlag`.
    pub random_access_units_only: bool,
    /// `usePaddingFlag`.
    pub use_padding_flag: bool,
    /// `useTimeStampsFlag`.
    pub use_timestamps: bool,
    /// `useIdleFlag`.
    pub use_idle_flag: bool,
    /// `timeStampResolution`, in ticks a second.
    pub timestamp_resolution: u32,
    /// `OCRResolution`, in ticks a second.
    pub clock_resolution: u32,
    /// `timeStampLength`, at most 64.
    pub timestamp_length: u8,
    /// `OCRLength`, at most 64.
    pub clock_length: u8,
    /// `AU_Length`, at most 32.
    pub unit_length_length: u8,
    /// `instantBitrateLength`.
    pub bitrate_length: u8,
    /// `degradationPriorityLength`, at most 15.
    pub degradation_length: u8,
    /// `AU_seqNumLength`, at most 16.
    pub unit_sequence_length: u8,
    /// `packetSeqNumLength`, at most 16.
    pub packet_sequence_length: u8,
    /// The constant durations that `durationFlag` announces.
    pub durations: Option<SlDurations>,
    /// `startDecodingTimeStamp`, for a stream without timestamps.
    pub start_decoding_time: u64,
    /// `startCompositionTimeStamp`, for a stream without timestamps.
    pub start_composition_time: u64,
}

/// The constant durations of a stream's units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlDurations {
    /// `timeScale`, in ticks a second.
    pub timescale: u32,
    /// `accessUnitDuration`.
    pub access_unit: u16,
    /// `compositionUnitDuration`.
    pub composition_unit: u16,
}

impl SlConfig {
    /// `predefined` 1: packets have no header.
    pub fn null() -> Self {
        Self { timestamp_resolution: 1000, timestamp_length: 32, ..Self::default() }
    }

    /// `predefined` 2: the configuration in MP4 files, whose tables hold the times.
    pub fn mp4() -> Self {
        Self { use_timestamps: true, ..Self::default() }
    }

    /// Everything that a receiver needs to join late, keep time, and notice lost and repeated packets.
    pub fn for_lossy_transport() -> Self {
        Self {
            use_start_flag: true,
            use_end_flag: true,
            use_random_access_flag: true,
            use_timestamps: true,
            timestamp_resolution: 90_000,
            clock_resolution: 90_000,
            timestamp_length: 33,
            clock_length: 33,
            unit_length_length: 32,
            unit_sequence_length: 16,
            packet_sequence_length: 16,
            ..Self::default()
        }
    }

    /// Reads a whole descriptor, from its tag on.
    pub fn parse(data: &[u8]) -> Result<Self> {
        Self::from_descriptor(&Descriptor::expect(data, 0, &[tag::SL_CONFIG], "an SLConfigDescriptor")?)
    }

    pub(super) fn from_descriptor(descriptor: &Descriptor) -> Result<Self> {
        let mut bits = FieldReader::new(descriptor.payload, descriptor.offset, "the SLConfigDescriptor");
        match bits.uint(8, "predefined")? {
            0 => {}
            1 => return Ok(Self::null()),
            2 => return Ok(Self::mp4()),
            other => {
                return Err(Error::malformed(format!(
                    "the SLConfigDescriptor has the reserved `predefined` value {other}"
                ))
                .at(descriptor.offset));
            }
        }
        let flags = bits.uint(8, "flags")?;
        let flag = |index: u8| flags << index & 0x80 != 0;
        let mut this = Self {
            use_start_flag: flag(0),
            use_end_flag: flag(1),
            use_random_access_flag: flag(2),
            random_access_units_only: flag(3),
            use_padding_flag: flag(4),
            use_timestamps: flag(5),
            use_idle_flag: flag(6),
            timestamp_resolution: bits.uint(32, "timeStampResolution")? as u32,
            clock_resolution: bits.uint(32, "OCRResolution")? as u32,
            timestamp_length: bits.uint(8, "timeStampLength")? as u8,
            clock_length: bits.uint(8, "OCRLength")? as u8,
            unit_length_length: bits.uint(8, "AU_Length")? as u8,
            bitrate_length: bits.uint(8, "instantBitrateLength")? as u8,
            degradation_length: bits.uint(4, "degradationPriorityLength")? as u8,
            unit_sequence_length: bits.uint(5, "AU_seqNumLength")? as u8,
            packet_sequence_length: bits.uint(5, "packetSeqNumLength")? as u8,
            ..Self::default()
        };
        bits.uint(2, "reserved bits")?;
        this.validate().map_err(|error| Error::malformed(error.message()).at(descriptor.offset))?;
        if flag(7) {
            this.durations = Some(SlDurations {
                timescale: bits.uint(32, "timeScale")? as u32,
                access_unit: bits.uint(16, "accessUnitDuration")? as u16,
                composition_unit: bits.uint(16, "compositionUnitDuration")? as u16,
            });
        }
        if !this.use_timestamps {
            this.start_decoding_time = bits.uint(this.timestamp_length, "startDecodingTimeStamp")?;
            this.start_composition_time = bits.uint(this.timestamp_length, "startCompositionTimeStamp")?;
        }
        Ok(this)
    }

    pub(super) fn validate(&self) -> Result<()> {
        let lengths = [
            ("timeStampLength", self.timestamp_length, 64),
            ("OCRLength", self.clock_length, 64),
            ("AU_Length", self.unit_length_length, 32),
            ("degradationPriorityLength", self.degradation_length, 15),
            ("AU_seqNumLength", self.unit_sequence_length, 16),
            ("packetSeqNumLength", self.packet_sequence_length, 16),
        ];
        match lengths.into_iter().find(|(_, length, most)| length > most) {
            Some((field, length, most)) => {
                Err(Error::invalid(format!("{field} is {length}, and may be at most {most}")))
            }
            None => Ok(()),
        }
    }

    /// The whole descriptor, from its tag on.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        self.validate()?;
        if let Some(index) = [Self::null(), Self::mp4()].iter().position(|predefined| predefined == self) {
            return descriptor::write(tag::SL_CONFIG, &[index as u8 + 1]);
        }
        let mut bits = FieldWriter::new();
        bits.uint(8, 0u8, "predefined")?;
        let flags = [
            self.use_start_flag,
            self.use_end_flag,
            self.use_random_access_flag,
            self.random_access_units_only,
            self.use_padding_flag,
            self.use_timestamps,
            self.use_idle_flag,
            self.durations.is_some(),
        ];
        flags.into_iter().try_for_each(|flag| bits.flag_if(true, flag))?;
        bits.uint(32, self.timestamp_resolution, "timeStampResolution")?;
        bits.uint(32, self.clock_resolution, "OCRResolution")?;
        for length in [self.timestamp_length, self.clock_length, self.unit_length_length, self.bitrate_length] {
            bits.uint(8, length, "a length")?;
        }
        bits.uint(4, self.degradation_length, "degradationPriorityLength")?;
        bits.uint(5, self.unit_sequence_length, "AU_seqNumLength")?;
        bits.uint(5, self.packet_sequence_length, "packetSeqNumLength")?;
        bits.uint(2, 0b11u8, "reserved")?;
        if let Some(durations) = self.durations {
            bits.uint(32, durations.timescale, "timeScale")?;
            bits.uint(16, durations.access_unit, "accessUnitDuration")?;
            bits.uint(16, durations.composition_unit, "compositionUnitDuration")?;
        }
        if !self.use_timestamps {
            bits.uint(self.timestamp_length, self.start_decoding_time, "startDecodingTimeStamp")?;
            bits.uint(self.timestamp_length, self.start_composition_time, "startCompositionTimeStamp")?;
        }
        descriptor::write(tag::SL_CONFIG, &bits.finish()?)
    }

    /// Whether headers can hold a unit's time.
    pub(super) fn has_timestamps(&self) -> bool {
        self.use_timestamps && self.timestamp_length > 0 && self.timestamp_resolution > 0
    }

    /// Whether headers can hold a clock reference.
    pub(super) fn has_clock(&self) -> bool {
        self.clock_length > 0 && self.clock_resolution > 0
    }
}
