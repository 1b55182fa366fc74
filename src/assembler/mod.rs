//! The terminal (5.2.3): units go in, and it says which fonts exist now.
//!
//! An [`Assembler`] takes units as they come. A [`Timeline`] holds all of a movie's, and seeks both ways.

mod component;
mod extract;
mod logical;
mod resolve;
mod terminal;
mod timeline;

pub use component::Component;
pub use extract::{ExtractedFont, Extraction};
pub use logical::LogicalFont;
pub use resolve::GlyphSource;
pub use terminal::{Assembler, Change, ChangeKind};
pub use timeline::Timeline;
