//! Shapes text with HarfRust, and describes the result without glyph IDs.

use harfrust::{Buffer, Direction, ShapeOptions, ShaperFont};
use skrifa::instance::Size;
use skrifa::outline::DrawSettings;
use skrifa::outline::pen::SvgPen;
use skrifa::{FontRef, MetadataProvider};

pub struct Shaper<'a> {
    font: FontRef<'a>,
    shaper: harfrust::Font,
}

impl<'a> Shaper<'a> {
    pub fn new(data: &'a [u8], face: u32) -> Self {
        Self {
            font: FontRef::from_index(data, face).unwrap(),
            shaper: harfrust::Font::new(data.to_vec(), face).unwrap(),
        }
    }

    /// A glyph's outline at the default and at the far corner of the design space.
    pub fn outline(&self, glyph: u32) -> String {
        let corner = self.font.axes().location(self.font.axes().iter().map(|axis| (axis.tag(), axis.max_value())));
        let draw = |location: &skrifa::instance::Location| {
            let mut pen = SvgPen::new();
            self.font
                .outline_glyphs()
                .get(glyph.into())
                .map(|outline| outline.draw(DrawSettings::unhinted(Size::unscaled(), location), &mut pen).unwrap());
            format!("{pen} {:?};", self.font.glyph_metrics(Size::unscaled(), location).advance_width(glyph.into()))
        };
        draw(&Default::default()) + &draw(&corner)
    }

    /// Each glyph's position and outline, across and then down.
    pub fn shape(&self, text: &str) -> Vec<String> {
        let shape = |direction: Option<Direction>| {
            let mut buffer = Buffer::new();
            buffer.push_str(text);
            direction.into_iter().for_each(|direction| buffer.set_direction(direction));
            buffer.guess_segment_properties();
            harfrust::shape(&ShaperFont::new(&self.shaper), &mut buffer, ShapeOptions::default()).unwrap();
            let glyphs = buffer.glyph_infos().iter().zip(buffer.glyph_positions());
            glyphs
                .map(|(info, at)| {
                    format!(
                        "{} {:?} {}",
                        info.cluster,
                        [at.x_advance, at.y_advance, at.x_offset, at.y_offset],
                        self.outline(info.glyph_id)
                    )
                })
                .collect::<Vec<_>>()
        };
        [shape(None), shape(Some(Direction::TopToBottom))].concat()
    }

    #[track_caller]
    pub fn assert_same(&self, other: &[u8], text: &str, label: &str) {
        let (expected, found) = (self.shape(text), Shaper::new(other, 0).shape(text));
        let difference = expected.iter().zip(&found).find(|(expected, found)| expected != found);
        assert!(expected == found, "{label}: {} shapes differently: {difference:?}", text.escape_unicode());
    }
}
