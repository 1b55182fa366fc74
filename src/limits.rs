//! Every bound on what an input may ask of us.

use crate::error::grouped;
use crate::{Error, ErrorKind, Result};

/// Bounds on untrusted input. The defaults lie far above any real file.
///
/// ```
/// let mut limits = fontmux::Limits::default();
/// limits.font_bytes = 16 << 20;
/// let assembler = fontmux::assembler::Assembler::with_limits(limits);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in one access unit, or in one font once decompressed. Default: 512 MiB.
    pub font_bytes: u64,
    /// Bytes in one box that must be held in memory, such as `moov`. Default: 512 MiB.
    pub index_bytes: u64,
    /// Samples in a movie's font tracks or its subtitle tracks, and boxes at a file's top level. Default: 4 million.
    pub entries: u64,
    /// Bytes in one subtitle file or sample, or one composite font. Default: 256 MiB.
    pub text_bytes: u64,
    /// Nesting of XML elements and of composite fonts. Default: 64.
    pub depth: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { font_bytes: 512 << 20, index_bytes: 512 << 20, entries: 4_000_000, text_bytes: 256 << 20, depth: 64 }
    }
}

/// One field of [`Limits`].
#[derive(Clone, Copy)]
pub(crate) enum Limit {
    FontBytes,
    IndexBytes,
    Entries,
    TextBytes,
    Depth,
}

impl Limits {
    /// A limit's name and value.
    pub(crate) fn get(&self, limit: Limit) -> (&'static str, u64) {
        match limit {
            Limit::FontBytes => ("font_bytes", self.font_bytes),
            Limit::IndexBytes => ("index_bytes", self.index_bytes),
            Limit::Entries => ("entries", self.entries),
            Limit::TextBytes => ("text_bytes", self.text_bytes),
            Limit::Depth => ("depth", self.depth),
        }
    }

    /// Refuses `amount` of `what` if it is past the limit, and names the limit.
    pub(crate) fn check(&self, limit: Limit, what: impl std::fmt::Display, amount: u64) -> Result<()> {
        let (name, most) = self.get(limit);
        if amount <= most {
            return Ok(());
        }
        let (amount, most) = (grouped(amount), grouped(most));
        Err(Error::new(ErrorKind::Limit, format!("{what} is {amount}, past the limit `{name}` of {most}")))
    }
}
