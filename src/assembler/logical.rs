//! The units of one `fontName` in one stream.

use super::{Component, GlyphSource};
use crate::stream::{StreamId, SubsetId};

/// A font as the terminal holds it: one unit, or a virtual collection of subsets (5.2.3).
#[derive(Clone, Debug)]
pub struct LogicalFont {
    stream: StreamId,
    name: String,
    components: Vec<Component>,
    /// For each component, the ID of the subset that it is or extends.
    chains: Vec<SubsetId>,
}

impl LogicalFont {
    pub(super) fn new(stream: StreamId, name: &str) -> Self {
        Self { stream, name: name.to_owned(), components: Vec::new(), chains: Vec::new() }
    }

    /// The stream that delivered it.
    pub fn stream(&self) -> StreamId {
        self.stream
    }

    /// Its `fontName`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its units, in order of delivery.
    pub fn components(&self) -> &[Component] {
        &self.components
    }

    /// The first component that has a character. For a composite font, ask [`Assembler::lookup`](super::Assembler::lookup).
    pub fn find(&self, character: char) -> Option<GlyphSource> {
        self.components.iter().find_map(|component| {
            component.find(character).map(|(face, glyph)| GlyphSource { component: component.clone(), face, glyph })
        })
    }

    /// Whether it was sent as subsets, with no complete font among them.
    pub(super) fn is_partial(&self) -> bool {
        !self.chains.contains(&SubsetId::COMPLETE)
    }

    /// The chain that an extension joins: that of its ID, or else the latest.
    pub(super) fn chain_for(&self, id: SubsetId) -> Option<SubsetId> {
        self.chain_with(id).or(self.chains.last().copied())
    }

    /// The unit that an extension with this ID would extend.
    pub(crate) fn base_of(&self, id: SubsetId) -> Option<&Component> {
        let wanted = self.chain_for(id)?;
        self.components
            .iter()
            .zip(&self.chains)
            .find(|(component, chain)| **chain == wanted && !component.unit().extension)
            .map(|(base, _)| base)
    }

    fn chain_with(&self, id: SubsetId) -> Option<SubsetId> {
        self.components
            .iter()
            .zip(&self.chains)
            .rev()
            .find(|(component, _)| component.unit().subset_id == id)
            .map(|(_, &chain)| chain)
    }

    pub(super) fn push(&mut self, component: Component, chain: SubsetId) {
        self.stream = component.delivery().stream;
        self.components.push(component);
        self.chains.push(chain);
    }

    /// Returns whether any component went.
    pub(super) fn retain(&mut self, keep: impl Fn(&Component, SubsetId) -> bool) -> bool {
        let before = self.components.len();
        (self.components, self.chains) = self
            .components
            .drain(..)
            .zip(self.chains.drain(..))
            .filter(|(component, chain)| keep(component, *chain))
            .unzip();
        self.components.len() < before
    }

    /// The subset with this ID, with its extensions or its base.
    pub(super) fn only(&self, id: SubsetId) -> Option<Self> {
        let (wanted, mut font) = (self.chain_with(id)?, self.clone());
        font.retain(|_, chain| chain == wanted);
        Some(font)
    }
}
