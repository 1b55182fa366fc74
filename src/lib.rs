//! x
pub mod assembler;
#[cfg(feature = "author")]
pub mod author;
mod carriage;
#[cfg(feature = "check")]
pub mod check;
#[cfg(all(feature = "check", feature = "author", feature = "mux"))]
pub mod conformance;
pub mod demux;
mod error;
#[cfg(feature = "text")]
mod files;
pub mod font;
#[cfg(feature = "ift")]
pub mod ift;
mod isobmff;
mod limits;
pub mod mtx;
#[cfg(feature = "mux")]
pub mod mux;
mod parallel;
mod reader;
mod remark;
pub mod stream;
pub mod systems;
#[cfg(feature = "text")]
pub mod text;
mod time;
mod xml;

pub use carriage::Carriage;
pub use error::{Error, ErrorKind, Result};
pub use limits::Limits;
pub use reader::Tag;
pub use remark::{Remark, Severity};
pub use stream::TrackId;
pub use time::Time;

/// Property tests that run the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(14496);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
