//! The syntax of clause 5: font formats, decoder configurations, access units and references.

mod config;
mod delivery;
mod format;
mod ids;
pub(crate) mod name;
mod reference;
mod unit;

pub(crate) use config::ParsedConfig;
pub use config::{BasicConfig, DecoderConfig, Edition};
pub use delivery::{Delivery, SampleInfo};
pub use format::FontFormat;
pub use ids::{ObjectDescriptorId, StreamId, SubsetId, TrackId};
pub use reference::FontReference;
pub use unit::{AccessUnit, TimedUnit, UnitFormat};
pub(crate) use unit::{ParsedUnit, WOFF2_SPEC_INFO};
