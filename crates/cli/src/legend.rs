//! The colour legend in the corner of a chart.

use image::RgbaImage;
use thalweg::glam::{Vec2, Vec3, vec2};
use thalweg::gpu::Legend;

use crate::canvas::Canvas;

const BACKGROUND: Vec3 = Vec3::splat(0.07);
const TEXT_COLOUR: Vec3 = Vec3::ONE;

/// Draws the legend at the bottom left, unless the picture is too small for it.
pub fn draw(picture: &mut RgbaImage, legend: Legend) {
    let whole = vec2(picture.width() as f32, picture.height() as f32);
    let line = (whole.min_element() / 45.0).clamp(12.0, 40.0).round();
    let (size, margin) = (vec2(13.0, 4.8) * line, 0.5 * line);
    if (size * vec2(1.3, 2.0)).cmpgt(whole).any() {
        return;
    }
    let (mut canvas, corner) = (Canvas::new(picture, line), vec2(margin, whole.y - margin - size.y));
    canvas.fill(corner, size, |_| (BACKGROUND, 0.85));

    let (left, width) = (corner + margin, size.x - 2.0 * margin);
    canvas.text(legend.title, left - Vec2::Y * 0.2 * line, 0.0, TEXT_COLOUR);
    canvas.fill(left + Vec2::Y * line, vec2(width, 0.8 * line), |offset| {
        (legend.colour(offset.x / width), 1.0)
    });
    let label = |value: f32| format!("{}", (f64::from(value) * 1e5).round() / 1e5);
    for (share, text) in
        [(0.0, label(0.0)), (0.5, label(legend.top / 2.0)), (1.0, format!("≥{}", label(legend.top)))]
    {
        canvas.text(&text, left + vec2(share * width, 1.9 * line), share, TEXT_COLOUR);
    }
    canvas.text("→ flow  grey: dry", left + Vec2::Y * 3.0 * line, 0.0, TEXT_COLOUR);
}
