//! One delivered unit, decoded only as far as it is asked about.

use std::sync::{Arc, OnceLock};

use bytes::Bytes;

use crate::font::{CompositeFont, FontFile, GlyphId, cmap, tags};
use crate::mtx::{self, MtxFont};
use crate::stream::{AccessUnit, Delivery, FontFormat};
use crate::{Error, Limits, Result};

/// One unit's part of a font. Clones share what has been decoded.
#[derive(Clone, Debug)]
pub struct Component(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    delivery: Delivery,
    limits: Limits,
    file: OnceLock<Result<FontFile>>,
    composite: OnceLock<Result<CompositeFont>>,
    /// Each face's `cmap`.
    charmaps: OnceLock<Result<Vec<Bytes>>>,
    /// An extension's few characters, in order. A long chain is searched through these, and not through each `cmap`.
    characters: OnceLock<Vec<char>>,
}

impl Component {
    pub(crate) fn new(delivery: Delivery, limits: Limits) -> Self {
        let (file, composite, charmaps, characters) = Default::default();
        Self(Arc::new(Inner { delivery, limits, file, composite, charmaps, characters }))
    }

    /// The unit, with its stream and time.
    pub fn delivery(&self) -> &Delivery {
        &self.0.delivery
    }

    /// The unit.
    pub fn unit(&self) -> &AccessUnit {
        &self.0.delivery.unit
    }

    pub(super) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether its format is one of a font, and not a composite, reserved or private one.
    pub(crate) fn holds_font(&self) -> bool {
        !self.unit().is_opaque() && self.unit().font_format != FontFormat::COMPOSITE
    }

    fn located<T: Clone>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.0.delivery.locate(error).context(format_args!("{:?}", self.unit().font_name)))
    }

    /// Its font, decompressed on the first call. It still has its own names.
    pub fn font(&self) -> Result<&FontFile> {
        let load = || match self.holds_font() {
            true => mtx::load(self.unit().font_data.clone(), self.0.limits),
            false => Err(Error::unsupported(format!(
                "the unit's format is {}, which is no font that can be decoded",
                self.unit().font_format
            ))),
        };
        self.0.file.get_or_init(|| self.located(load())).as_ref().map_err(Clone::clone)
    }

    /// Its recipe, if it is a composite font.
    pub fn composite(&self) -> Option<Result<&CompositeFont>> {
        let parse = || self.located(CompositeFont::parse_with_limits(&self.unit().font_data, self.0.limits));
        (self.unit().font_format == FontFormat::COMPOSITE)
            .then(|| self.0.composite.get_or_init(parse).as_ref().map_err(Clone::clone))
    }

    fn charmaps(&self) -> Result<&[Bytes]> {
        let data = &self.unit().font_data;
        let compressed = || {
            let font = MtxFont::parse_with_limits(data.clone(), self.0.limits)?;
            (0..font.face_count()).map(|index| font.face(index)?.table(tags::CMAP)).collect()
        };
        let load = || match self.holds_font() && mtx::is_mtx(data) {
            true => self.located(compressed()),
            false => Ok(self
                .font()?
                .faces()
                .iter()
                .map(|face| face.table(tags::CMAP).cloned().unwrap_or_default())
                .collect()),
        };
        self.0.charmaps.get_or_init(load).as_deref().map_err(Clone::clone)
    }

    /// The glyph that a face gives a character. Of an MTX font, this decodes the `cmap` alone.
    pub fn glyph(&self, face: usize, character: char) -> Result<Option<GlyphId>> {
        Ok(self.charmaps()?.get(face).and_then(|table| cmap::lookup(table, character)))
    }

    /// The first face that has a character. A unit that cannot be decoded has none.
    pub(super) fn find(&self, character: char) -> Option<(usize, GlyphId)> {
        let all = || self.charmaps().unwrap_or_default().iter().flat_map(|table| cmap::characters(table));
        let list = || Vec::from_iter(all().collect::<std::collections::BTreeSet<char>>());
        if self.unit().extension && self.0.characters.get_or_init(list).binary_search(&character).is_err() {
            return None;
        }
        self.charmaps().ok()?.iter().enumerate().find_map(|(face, table)| Some((face, cmap::lookup(table, character)?)))
    }
}
