//! The key in the corner of a chart.

use ab_glyph::{Font, FontRef, ScaleFont};
use image::RgbaImage;
use thalweg::glam::{Vec2, Vec3, vec2};
use thalweg::gpu::Legend;

const PAPER: Vec3 = Vec3::splat(0.07);
const INK: Vec3 = Vec3::ONE;

struct Canvas<'a> {
    picture: &'a mut RgbaImage,
    font: FontRef<'static>,
    /// The height of a line of text, in pixels.
    line: f32,
}

impl Canvas<'_> {
    fn blend(&mut self, at: Vec2, colour: Vec3, cover: f32) {
        if let Some(pixel) = self.picture.get_pixel_mut_checked(at.x as u32, at.y as u32) {
            for (channel, value) in pixel.0.iter_mut().zip(colour.to_array()) {
                *channel = (f32::from(*channel) * (1.0 - cover) + 255.0 * value * cover).round() as u8;
            }
        }
    }

    /// `colour_at` is given the share of the way across.
    fn fill(&mut self, corner: Vec2, size: Vec2, cover: f32, colour_at: impl Fn(f32) -> Vec3) {
        for (x, y) in (0..size.y as u32).flat_map(|y| (0..size.x as u32).map(move |x| (x as f32, y as f32))) {
            self.blend(corner + vec2(x, y), colour_at(x / size.x), cover);
        }
    }

    /// Writes a line under `anchor`. `align` is 0 to start there and 1 to end there.
    fn write(&mut self, text: &str, anchor: Vec2, align: f32) {
        let font = self.font.clone().into_scaled(self.line);
        let advance = font.h_advance(font.glyph_id('0')).round();
        let start = (anchor + vec2(-align * advance * text.chars().count() as f32, font.ascent())).round();
        for (index, character) in text.chars().enumerate() {
            let glyph = font
                .glyph_id(character)
                .with_scale_and_position(self.line, (start.x + advance * index as f32, start.y));
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, cover| {
                    self.blend(vec2(corner.x + x as f32, corner.y + y as f32), INK, cover.min(1.0))
                });
            }
        }
    }
}

/// Draws the key at the bottom left. A picture too small to spare the room gets none.
pub fn draw(picture: &mut RgbaImage, legend: Legend) {
    let whole = vec2(picture.width() as f32, picture.height() as f32);
    let line = (whole.min_element() / 45.0).clamp(12.0, 40.0).round();
    let (size, margin) = (vec2(13.0, 4.8) * line, 0.5 * line);
    if (size * vec2(1.3, 2.0)).cmpgt(whole).any() {
        return;
    }
    let font =
        FontRef::try_from_slice(epaint_default_fonts::HACK_REGULAR).expect("the built-in font is sound");
    let mut canvas = Canvas { picture, font, line };
    let corner = vec2(margin, whole.y - margin - size.y);
    canvas.fill(corner, size, 0.85, |_| PAPER);

    let (left, width) = (corner + margin, size.x - 2.0 * margin);
    canvas.write(legend.title, left - Vec2::Y * 0.2 * line, 0.0);
    canvas.fill(left + Vec2::Y * line, vec2(width, 0.8 * line), 1.0, |share| legend.colour(share));
    let tidy = |value: f32| format!("{}", (f64::from(value) * 1e5).round() / 1e5);
    for (share, text) in
        [(0.0, tidy(0.0)), (0.5, tidy(legend.top / 2.0)), (1.0, format!("≥{}", tidy(legend.top)))]
    {
        canvas.write(&text, left + vec2(share * width, 1.9 * line), share);
    }
    canvas.write("→ flow  grey: dry", left + Vec2::Y * 3.0 * line, 0.0);
}
