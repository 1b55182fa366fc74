//! Draws shaped text and rectangles.

use fontmux::font::{Font, GlyphId};
use fontmux::{Error, ErrorKind, Result};
use harfrust::{Buffer, ShapeOptions, ShaperFont};
use skrifa::bitmap::BitmapData;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use skrifa::{FontRef, MetadataProvider};
use tiny_skia::{Color, FillRule, FilterQuality, Paint, PathBuilder, Pixmap, PixmapPaint, Rect, Transform};

/// A colour as 0xRRGGBB.
#[derive(Clone, Copy)]
pub struct Rgb(pub u32);

impl Rgb {
    fn paint(self) -> Paint<'static> {
        let ([_, red, green, blue], mut paint) = (self.0.to_be_bytes(), Paint::default());
        paint.set_color_rgba8(red, green, blue, 255);
        paint
    }
}

/// A face, ready to shape and to draw.
pub struct Typeface {
    font: Font,
    data: bytes::Bytes,
    shaper: harfrust::Font,
}

impl Typeface {
    pub fn new(font: &Font) -> Result<Self> {
        let data = font.to_bytes()?;
        let shaper = harfrust::Font::new(data.to_vec(), 0)
            .ok_or_else(|| Error::new(ErrorKind::Malformed, "the font cannot be read for drawing"))?;
        Ok(Self { font: font.clone(), data, shaper })
    }

    pub fn has(&self, character: char) -> bool {
        self.font.glyph(character).is_some_and(|glyph| glyph != GlyphId::NOTDEF)
    }
}

/// Where and how a line of text is set.
#[derive(Clone, Copy)]
pub struct Pen {
    pub x: f32,
    pub baseline: f32,
    pub size: f32,
    pub color: Rgb,
    /// No glyph is drawn past this.
    pub right: f32,
}

pub struct Canvas(Pixmap);

struct Outline(PathBuilder);

impl OutlinePen for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.0.quad_to(cx, cy, x, y);
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.0.cubic_to(cx0, cy0, cx1, cy1, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

impl Canvas {
    pub fn new(width: u32, height: u32) -> Result<Self> {
        let mut pixmap = Pixmap::new(width, height).ok_or_else(|| crate::invalid("the sheet would be too large"))?;
        pixmap.fill(Color::WHITE);
        Ok(Self(pixmap))
    }

    pub fn rectangle(&mut self, [x, y]: [f32; 2], [width, height]: [f32; 2], color: Rgb) {
        if let Some(rectangle) = Rect::from_xywh(x.round(), y.round(), width.round().max(1.0), height.round().max(1.0))
        {
            self.0.fill_rect(rectangle, &color.paint(), Transform::identity(), None);
        }
    }

    /// Draws text of one script, and moves the pen past it.
    pub fn text(&mut self, face: &Typeface, text: &str, pen: &mut Pen) {
        let (Ok(font), mut buffer) = (FontRef::new(&face.data), Buffer::new()) else { return };
        buffer.push_str(text);
        buffer.guess_segment_properties();
        if harfrust::shape(&ShaperFont::new(&face.shaper), &mut buffer, ShapeOptions::default()).is_err() {
            return;
        }
        let (scale, outlines) = (pen.size / f32::from(face.shaper.units_per_em().max(1)), font.outline_glyphs());
        for (info, position) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
            let (id, x, y) = (
                info.glyph_id.into(),
                pen.x + scale * position.x_offset as f32,
                pen.baseline - scale * position.y_offset as f32,
            );
            pen.x += scale * position.x_advance as f32;
            if pen.x > pen.right {
                return;
            }
            let mut outline = Outline(PathBuilder::new());
            let drawn = outlines.get(id).and_then(|glyph| {
                glyph.draw(DrawSettings::unhinted(Size::unscaled(), LocationRef::default()), &mut outline).ok()
            });
            match drawn.and_then(|_| outline.0.finish()) {
                Some(path) => self.0.fill_path(
                    &path,
                    &pen.color.paint(),
                    FillRule::Winding,
                    Transform::from_row(scale, 0.0, 0.0, -scale, x, y),
                    None,
                ),
                None => _ = self.bitmap(&font, id, [x, y], pen.size),
            }
        }
    }

    fn bitmap(&mut self, font: &FontRef, id: skrifa::GlyphId, [x, y]: [f32; 2], size: f32) -> Option<()> {
        const LARGEST: u32 = 2048;
        let glyph = font.bitmap_strikes().glyph_for_size(Size::new(size), id)?;
        let BitmapData::Png(png) = glyph.data else { return None };
        // The width and the height in the PNG's own header.
        png.get(16..24)?.as_chunks().0.iter().all(|&side| u32::from_be_bytes(side) <= LARGEST).then_some(())?;
        let (image, scale) = (Pixmap::decode_png(png).ok()?, size / glyph.ppem_y);
        let top = if glyph.placement_origin == skrifa::bitmap::Origin::TopLeft {
            glyph.inner_bearing_y
        } else {
            glyph.inner_bearing_y + image.height() as f32
        };
        let transform = Transform::from_row(scale, 0.0, 0.0, scale, x + scale * glyph.inner_bearing_x, y - scale * top);
        self.0.draw_pixmap(
            0,
            0,
            image.as_ref(),
            &PixmapPaint { quality: FilterQuality::Bicubic, ..Default::default() },
            transform,
            None,
        );
        Some(())
    }

    pub fn to_png(&self) -> Result<Vec<u8>> {
        self.0.encode_png().map_err(|error| Error::new(ErrorKind::Io, error.to_string()))
    }
}
