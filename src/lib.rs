//! Carries fonts in MP4 files, as the font tracks of ISO/IEC 14496-18.
//!
//! ```text
//! writing   subtitles + fonts -> author -> timed access units -> mux -> MP4
//! reading   MP4 or SL packets -> demux  -> timed access units -> assembler -> fonts
//! ```
//!
//! # In an authoring tool
//!
//! This embeds the glyphs that a movie's subtitles need.
//!
//! ```
//! use fontmux::author::Author;
//! use fontmux::demux::Demuxer;
//! use fontmux::mux::{FontTrack, Muxer};
//! use fontmux::text::Subtitles;
//!
//! let mut demuxer = Demuxer::open("samples/clip.mp4")?;
//! let authored = Author::new().subtitles(Subtitles::from_movie(&mut demuxer)?).font_dir("samples").build()?;
//!
//! let tracks = authored.streams.into_iter().map(|stream| FontTrack::new(stream.units));
//! let (mut movie, mut out) = (demuxer.into_inner(), Vec::new());
//! let rewrite = tracks.fold(Muxer::new(), Muxer::track).prepare(&mut movie)?;
//! rewrite.write(&mut movie, &mut out)?;
//! assert_eq!(rewrite.tracks().len(), 1);
//! # Ok::<(), fontmux::Error>(())
//! ```
//!
//! # In a player
//!
//! Before each frame, and after each seek, a player asks which fonts changed.
//!
//! ```
//! use fontmux::Time;
//! use fontmux::assembler::Timeline;
//! use fontmux::demux::Demuxer;
//!
//! let mut timeline = Timeline::new(Demuxer::open("tests/released/chain.mp4")?.read_all().deliveries);
//! let changes = timeline.seek(Time::from_secs(3));
//! assert_eq!(changes.len(), 1);
//! for change in changes {
//!     if let Some(font) = timeline.terminal().font(change.stream, &change.name) {
//!         println!("load {} from {} bytes", font.name(), font.to_file()?.data.len());
//!     }
//! }
//! # Ok::<(), fontmux::Error>(())
//! ```
//!
//! # In a checker
//!
//! ```
//! use fontmux::check::Checker;
//!
//! let report = Checker::new().check_movie(std::fs::File::open("tests/released/chain.mp4")?)?;
//! for finding in &report.findings {
//!     println!("{} at byte {}: {}", finding.rule.clause, finding.location.offset, finding.message);
//! }
//! assert!(report.worst() < Some(fontmux::Severity::Error));
//! # Ok::<(), fontmux::Error>(())
//! ```
//!
//! # Features
//!
//! With `default-features = false` the crate is the reading side alone: [`demux`], [`assembler`], [`stream`],
//! [`systems`], and the readers in [`font`] and [`mtx`].
//!
//! | Feature | Adds |
//! |---|---|
//! | `mux` | Writing font tracks into MP4 files |
//! | `author` | Finding, subsetting and compressing fonts |
//! | `check` | The conformance checker |
//! | `text` | Reading subtitles |
//! | `woff` | WOFF and WOFF2 |
//! | `threads` | Work on all cores |
//! | `ift` (default) | Incremental Font Transfer |
//! | `cli` (default) | The `fontmux` command, and all of the above but `ift` |

// Each parser keeps all that it saw, for the editor and the checker. The full build finds what nothing uses.
#![cfg_attr(not(all(feature = "cli", feature = "ift")), allow(dead_code, unused_imports))]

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
