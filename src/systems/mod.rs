//! MPEG-4 Systems (ISO/IEC 14496-1): descriptors, and the sync layer that carries units in packets.

mod bits;
mod clock;
mod depacketizer;
mod descriptor;
mod es;
mod object;
mod packet;
mod packetizer;
mod sl_config;

pub use depacketizer::{Depacketizer, SlEvent};
pub(crate) use es::EsOffsets;
pub use es::{DecoderConfigDescriptor, EsDescriptor};
pub use object::{EsLink, ObjectDescriptor};
pub use packet::SlPacketHeader;
pub use packetizer::Packetizer;
pub use sl_config::{SlConfig, SlDurations};
