//! Composite fonts (ISO/IEC 14496-28): an XML recipe that borrows characters from other fonts.

use read_fonts::collections::IntSet;
use roxmltree::Node;

use super::unicode_set;
use crate::{Error, Limits, Result, xml};

/// What a terminal needs of a composite font. The XML itself travels unchanged.
#[derive(Clone, Debug)]
pub struct CompositeFont {
    name: String,
    components: Vec<ComponentDef>,
}

/// One font that a [`CompositeFont`] borrows from.
#[derive(Clone, Debug)]
pub struct ComponentDef {
    name: String,
    characters: Option<IntSet<u32>>,
}

fn children<'a, 'input>(node: Node<'a, 'input>, name: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

fn name_of(node: Node) -> Result<String> {
    let name = node.attribute("name").map(str::trim).filter(|name| !name.is_empty());
    name.map(str::to_owned).ok_or_else(|| xml::error(node, format_args!("{} has no name", node.tag_name().name())))
}

impl CompositeFont {
    /// Reads a recipe in UTF-8, or in the encoding that its byte-order mark or declaration names.
    pub fn parse(data: &[u8]) -> Result<Self> {
        Self::parse_with_limits(data, Limits::default())
    }

    /// As [`Self::parse`], with other limits.
    pub fn parse_with_limits(data: &[u8], limits: Limits) -> Result<Self> {
        let text = xml::decode(data)?;
        let document = xml::parse(text.trim_start_matches([' ', '\t']), &limits)?;
        let root = document.root_element();
        if root.tag_name().name() != "PosingFont" {
            return Err(Error::malformed(format!(
                "not a composite font: its root element is {}, not PosingFont",
                root.tag_name().name()
            )));
        }
        // A component may be wrapped, as in a list of those that a language prefers.
        let definitions = children(root, "Components")
            .flat_map(|list| list.descendants())
            .filter(|node| node.tag_name().name() == "ComponentDef");
        let components: Vec<_> = definitions.map(|node| ComponentDef::parse(node, &limits)).collect::<Result<_>>()?;
        if components.is_empty() {
            return Err(xml::error(root, "the composite font has no ComponentDef"));
        }
        Ok(Self { name: name_of(root)?, components })
    }

    /// Whether `data` starts like XML.
    pub(crate) fn is_likely(data: &[u8]) -> bool {
        encoding_rs::UTF_8.decode(&data[..data.len().min(256)]).0.trim_start().starts_with('<')
    }

    /// The name of its `PosingFont`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its components. The first whose set and `cmap` both hold a character draws it.
    pub fn components(&self) -> &[ComponentDef] {
        &self.components
    }
}

impl ComponentDef {
    fn parse(node: Node, limits: &Limits) -> Result<Self> {
        let mut characters: Option<IntSet<u32>> = None;
        for set in children(node, "UnicodeCharSet") {
            let pattern = set.attribute("uset").ok_or_else(|| xml::error(set, "UnicodeCharSet has no uset"))?;
            characters
                .get_or_insert_default()
                .union(&unicode_set::parse(pattern, limits.depth).map_err(|why| xml::error(set, why))?);
        }
        Ok(Self { name: name_of(node)?, characters })
    }

    /// The PostScript name of the font.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether its `UnicodeCharSet` holds a character. Without one, it holds all.
    pub fn allows(&self, character: char) -> bool {
        self.characters.as_ref().is_none_or(|set| set.contains(character.into()))
    }
}
