//! Drawing lines, shapes and text on a picture, on the CPU.

use ab_glyph::{Font, FontRef, ScaleFont};
use image::RgbaImage;
use thalweg::glam::{Vec2, Vec3, vec2};

pub struct Canvas<'a> {
    picture: &'a mut RgbaImage,
    font: FontRef<'static>,
    /// The height of a line of text, in pixels.
    line_height: f32,
}

impl<'a> Canvas<'a> {
    pub fn new(picture: &'a mut RgbaImage, line_height: f32) -> Self {
        Self {
            picture,
            font: FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR)
                .expect("the built-in font is sound"),
            line_height,
        }
    }

    fn blend(&mut self, at: Vec2, colour: Vec3, coverage: f32) {
        if let Some(pixel) = self.picture.get_pixel_mut_checked(at.x as i32 as u32, at.y as i32 as u32) {
            for (channel, value) in pixel.0.iter_mut().zip(colour.to_array()) {
                *channel = (f32::from(*channel) * (1.0 - coverage) + 255.0 * value * coverage).round() as u8;
            }
        }
    }

    /// Fills a rectangle. `paint` gets each pixel centre's offset from `corner`, and returns colour and coverage.
    pub fn fill(&mut self, corner: Vec2, size: Vec2, paint: impl Fn(Vec2) -> (Vec3, f32)) {
        for offset in
            (0..size.y as u32).flat_map(|y| (0..size.x as u32).map(move |x| vec2(x as f32, y as f32)))
        {
            let (colour, coverage) = paint(offset + 0.5);
            self.blend(corner + offset, colour, coverage.clamp(0.0, 1.0));
        }
    }

    /// Draws a line with round ends. If `from` equals `to`, that is a disc.
    pub fn stroke(&mut self, from: Vec2, to: Vec2, width: f32, colour: Vec3) {
        let (corner, run) = ((from.min(to) - width).floor(), to - from);
        self.fill(corner, run.abs() + 2.0 * width + 2.0, |offset| {
            let away = corner + offset - from;
            (
                colour,
                0.5 + width / 2.0
                    - away.distance(run * (away.dot(run) / run.length_squared().max(1e-6)).clamp(0.0, 1.0)),
            )
        });
    }

    pub fn arrow(&mut self, from: Vec2, to: Vec2, width: f32, colour: Vec3) {
        let back = (from - to).normalize_or_zero() * (2.5 * width + 2.0);
        [from, to + back + 0.6 * back.perp(), to + back - 0.6 * back.perp()]
            .into_iter()
            .for_each(|start| self.stroke(start, to, width, colour));
    }

    /// Draws one line of text below `anchor`. `align` is 0 for left, 0.5 for centred and 1 for right.
    pub fn text(&mut self, text: &str, anchor: Vec2, align: f32, colour: Vec3) {
        let font = self.font.clone().into_scaled(self.line_height);
        let advance = font.h_advance(font.glyph_id('0')).round();
        let start = (anchor + vec2(-align * advance * text.chars().count() as f32, font.ascent())).round();
        for (index, character) in text.chars().enumerate() {
            let glyph = font
                .glyph_id(character)
                .with_scale_and_position(self.line_height, (start.x + advance * index as f32, start.y));
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, coverage| {
                    self.blend(vec2(corner.x + x as f32, corner.y + y as f32), colour, coverage.min(1.0))
                });
            }
        }
    }
}
