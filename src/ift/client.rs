//! Extends an incremental font, on the `incremental-font-transfer` crate.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeSet, HashMap};
use std::ops::RangeInclusive;

use bytes::Bytes;
use incremental_font_transfer::font_patch::PatchingError;
use incremental_font_transfer::patch_group::{PatchGroup, UrlStatus};
use incremental_font_transfer::patchmap::{DesignSpace, FeatureSet, PatchUrl, SubsetDefinition};
use read_fonts::FontRef;
use read_fonts::collections::RangeSet;
use read_fonts::types::Fixed;
use shared_brotli_patch_decoder::decode_error::DecodeError;
use shared_brotli_patch_decoder::{BuiltInBrotliDecoder, SharedBrotliDecoder};

use super::{IFT, IFTX, MOST_INVALIDATING, MOST_PATCHES, is_incremental};
use crate::error::guarded;
use crate::font::subset::foreign_tag;
use crate::font::{Font, FontFile, closure, coverage};
use crate::limits::Limit;
use crate::{Error, ErrorKind, Limits, Result, Tag};

/// Where a patch map has its compatibility ID, and its URL template's length.
const COMPATIBILITY_ID: std::ops::Range<usize> = 5..21;
const URL_TEMPLATE: usize = 33;

/// Applies an incremental font's patches. A loader is given each patch's URL as the font spells it.
#[derive(Clone, Debug, Default)]
pub struct Extender {
    features: Vec<Tag>,
    axes: HashMap<read_fonts::types::Tag, RangeSet<Fixed>>,
    limits: Limits,
}

/// A font after extension, and what that took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Extended {
    /// The font, which can be extended further.
    pub font: FontFile,
    /// The patches that were loaded.
    pub patch_count: usize,
    /// Their bytes.
    pub patch_bytes: u64,
}

impl Extender {
    /// A client that asks for the layout features that shapers apply unasked, and for no more design space than the font has.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks for these features too.
    #[must_use]
    pub fn features(mut self, features: impl IntoIterator<Item = Tag>) -> Self {
        self.features.extend(features);
        self
    }

    /// Asks for this range of a variation axis too.
    #[must_use]
    pub fn axis(mut self, tag: Tag, range: RangeInclusive<f64>) -> Self {
        let range = Fixed::from_f64(*range.start())..=Fixed::from_f64(*range.end());
        self.axes.entry(foreign_tag(tag)).or_default().insert(range);
        self
    }

    /// Other limits.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Loads what `text` needs.
    pub fn extend(&self, font: &Font, text: &str, load: impl FnMut(&str) -> Result<Vec<u8>>) -> Result<Extended> {
        let mut characters: BTreeSet<char> = text.chars().chain(text.chars().filter_map(closure::mirrored)).collect();
        // A shaper composes a letter with its marks.
        for cluster in coverage::clusters(text).filter(|cluster| cluster.chars().nth(1).is_some()) {
            characters.extend(closure::normalized_forms(&Vec::from_iter(cluster.chars())));
        }
        self.extend_to(font, characters, load)
    }

    pub(crate) fn extend_to(
        &self,
        font: &Font,
        characters: BTreeSet<char>,
        load: impl FnMut(&str) -> Result<Vec<u8>>,
    ) -> Result<Extended> {
        let more = self.features.iter().copied().map(foreign_tag);
        let features = FeatureSet::Set(skera::DEFAULT_LAYOUT_FEATURES.iter().copied().chain(more).collect());
        let codes = characters.into_iter().map(u32::from).collect();
        self.apply(font, &SubsetDefinition::new(codes, features, DesignSpace::Ranges(self.axes.clone())), load)
    }

    /// Loads everything.
    pub fn expand(&self, font: &Font, load: impl FnMut(&str) -> Result<Vec<u8>>) -> Result<Extended> {
        self.apply(font, &SubsetDefinition::all(), load)
    }

    fn apply(
        &self,
        font: &Font,
        wanted: &SubsetDefinition,
        load: impl FnMut(&str) -> Result<Vec<u8>>,
    ) -> Result<Extended> {
        if !is_incremental(font) {
            return Err(Error::invalid("not an incremental font: it has no `IFT ` or `IFTX` table"));
        }
        let mut session = Session {
            limits: self.limits,
            load,
            statuses: HashMap::new(),
            failures: Vec::new(),
            bytes: 0,
            invalidating: 0,
        };
        let mut file = FontFile::from_face(font)?;
        while let Some(next) = guarded("extending", || session.step(&file, wanted))? {
            self.limits.check(Limit::FontBytes, "the extended font's size", next.len() as u64)?;
            file =
                FontFile::from_sfnt(next).map_err(|error| error.without_offset().context("a patch broke the font"))?;
        }
        Ok(Extended { font: file, patch_count: session.statuses.len(), patch_bytes: session.bytes })
    }
}

struct Session<L> {
    limits: Limits,
    load: L,
    statuses: HashMap<PatchUrl, UrlStatus>,
    /// A patch that is only preloaded may never be needed, so its failure waits here.
    failures: Vec<(PatchUrl, Error)>,
    bytes: u64,
    invalidating: usize,
}

impl<L: FnMut(&str) -> Result<Vec<u8>>> Session<L> {
    /// The font after the next group of patches; `None` if there is none.
    fn step(&mut self, file: &FontFile, wanted: &SubsetDefinition) -> Result<Option<Bytes>> {
        refuse_draft(file.first())?;
        let bad_map = |error: read_fonts::ReadError| Error::malformed(format!("the patch map cannot be read: {error}"));
        let group =
            PatchGroup::select_next_patches(FontRef::new(file.data()).map_err(bad_map)?, &self.statuses, wanted)
                .map_err(bad_map)?;
        if !group.has_urls() {
            return Ok(None);
        }
        let urls: Vec<PatchUrl> = group.urls().cloned().collect();
        self.invalidating += usize::from(group.next_invalidating_patch().is_some());
        let new: Vec<&PatchUrl> = urls.iter().filter(|url| !self.statuses.contains_key(url)).collect();
        if self.statuses.len() + new.len() > MOST_PATCHES || self.invalidating > MOST_INVALIDATING {
            let message = format!(
                "the font asks for more patches than the specification allows: {MOST_PATCHES} in all, and {MOST_INVALIDATING} that invalidate"
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        for url in new {
            match (self.load)(url.as_str()) {
                Ok(data) => {
                    self.bytes += data.len() as u64;
                    self.limits.check(Limit::FontBytes, "the size of the patches", self.bytes)?;
                    self.statuses.insert(url.clone(), UrlStatus::Pending(data));
                }
                Err(error) => self.failures.push((url.clone(), error)),
            }
        }
        let decoder = Decoder { room: Cell::new(self.limits.font_bytes), failure: RefCell::new(None) };
        match group.apply_next_patches_with_decoder(&mut self.statuses, &decoder) {
            Ok(font) => Ok(Some(font.into())),
            Err(error) => Err(self.explain(error, decoder.failure.into_inner(), &urls, file.first())),
        }
    }

    fn explain(&self, error: PatchingError, failure: Option<Failure>, urls: &[PatchUrl], font: &Font) -> Error {
        let pending =
            |url: &PatchUrl| if let UrlStatus::Pending(data) = self.statuses.get(url)? { Some(data) } else { None };
        let culprit = |is_it: &dyn Fn(&[u8]) -> bool| {
            urls.iter()
                .find(|url| pending(url).is_some_and(|data| is_it(data)))
                .map_or_else(|| "a patch".into(), |url| format!("the patch {:?}", url.as_str()))
        };
        let is_foreign = |data: &[u8]| {
            let own = data.get(if data.starts_with(b"ifgk") { 9..25 } else { 8..24 });
            [IFT, IFTX].iter().all(|&tag| font.table(tag).and_then(|map| map.get(COMPATIBILITY_ID)) != own)
        };
        let unloaded = urls.iter().find_map(|url| self.failures.iter().find(|(failed, _)| failed == url));
        let is_no_patch = |data: &[u8]| !data.starts_with(b"ifgk") && !data.starts_with(b"iftk");
        match (error, failure, unloaded) {
            (PatchingError::MissingPatches, _, Some((_, error))) => error.clone(),
            _ if urls.iter().filter_map(pending).any(|data| is_no_patch(data)) => Error::malformed(format!(
                "{} is no patch: it starts with neither `ifgk` nor `iftk`",
                culprit(&is_no_patch)
            )),
            (PatchingError::IncompatiblePatch, ..) => Error::malformed(format!(
                "{} has the wrong compatibility ID: it belongs to another font, or to another encoding of this one",
                culprit(&is_foreign)
            )),
            (_, Some(Failure { address, kind, why }), _) => Error::new(
                kind,
                format!("{} {why}", culprit(&|data| data.as_ptr_range().contains(&(address as *const u8)))),
            ),
            (other, ..) => Error::malformed(format!("{} cannot be applied: {other}", culprit(&is_foreign))),
        }
    }
}

/// Keeps declared sizes within the limit, and remembers which stream failed.
struct Decoder {
    room: Cell<u64>,
    failure: RefCell<Option<Failure>>,
}

struct Failure {
    /// Where the stream lies in memory, which tells its patch.
    address: usize,
    kind: ErrorKind,
    why: String,
}

impl SharedBrotliDecoder for Decoder {
    fn decode(
        &self,
        encoded: &[u8],
        dictionary: Option<&[u8]>,
        declared: usize,
    ) -> std::result::Result<Vec<u8>, DecodeError> {
        let fail = |kind, why| self.failure.replace(Some(Failure { address: encoded.as_ptr().addr(), kind, why }));
        let Some(room) = self.room.get().checked_sub(declared as u64) else {
            fail(
                ErrorKind::Limit,
                format!("declares {declared} bytes, which takes the font past the limit `font_bytes`"),
            );
            return Err(DecodeError::MaxSizeExceeded);
        };
        self.room.set(room);
        BuiltInBrotliDecoder.decode(encoded, dictionary, declared).inspect_err(|error| {
            let why = if *error == DecodeError::MaxSizeExceeded {
                format!("inflates past its declared size of {declared} bytes")
            } else {
                "has damaged Brotli data".into()
            };
            fail(ErrorKind::Malformed, why);
        })
    }
}

/// Drafts had a format 1, and URL templates in braces.
fn refuse_draft(font: &Font) -> Result<()> {
    for (tag, map) in [IFT, IFTX].into_iter().filter_map(|tag| Some((tag, font.table(tag)?))) {
        let length = font.field(tag, URL_TEMPLATE).map_or(0, usize::from);
        let template = map.get(URL_TEMPLATE + 2..URL_TEMPLATE + 2 + length).unwrap_or_default();
        if map.first() == Some(&1) || template.windows(3).any(|part| matches!(part, b"{id" | b"{d1")) {
            return Err(Error::unsupported(format!(
                "the patch map {tag:?} follows an obsolete draft of Incremental Font Transfer; encode the font again"
            )));
        }
    }
    Ok(())
}
