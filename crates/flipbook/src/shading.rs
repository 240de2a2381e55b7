//! What can be read off a frame's opacity, taken as its thickness.

use glam::{UVec2, Vec2, vec2};
use image::{Rgba, RgbaImage};

use crate::cell::{Cell, Motion, Plane};

/// The distance over which slopes are taken, and the thickness of something opaque, as shares of the cell.
const REACH: f32 = 0.02;
const THICKNESS: f32 = 0.15;
/// The most that a faked motion moves, as a share of the cell.
const FAKE_LIMIT: f32 = 0.08;

/// Opacity or, for an opaque frame made to be added, brightness.
fn thickness(cell: &Cell, reach: f32) -> Plane<f32> {
    let is_opaque = cell.values.iter().all(|pixel| pixel.w == 1.0);
    let values = cell
        .values
        .iter()
        .map(|pixel| if is_opaque { pixel.truncate().max_element() } else { pixel.w })
        .collect();
    Plane { size: cell.size, values }.blurred(reach).blurred(reach / 2.0).blurred(reach / 4.0)
}

/// The gradient: the change per pixel, rightward and downward.
fn slope(plane: &Plane<f32>, position: Vec2) -> Vec2 {
    let rise = |step: Vec2| (plane.sample(position + step) - plane.sample(position - step)) / 2.0;
    vec2(rise(Vec2::X), rise(Vec2::Y))
}

/// A guess that needs no search: each edge moves along its own slope, as far as explains the change.
pub fn faked_motion(from: &Cell, to: &Cell, nodes: UVec2) -> Motion {
    let size = from.size.as_vec2();
    let [from, to] = [from, to].map(|cell| thickness(cell, 2.0 * REACH * size.max_element()));
    let flattest = (1.0 / size.max_element()).powi(2);
    Plane::from_fn(nodes, |node| {
        let position = node * size / nodes.as_vec2();
        let slope = (slope(&from, position) + slope(&to, position)) / 2.0;
        (slope * (from.sample(position) - to.sample(position)) / (slope.length_squared() + flattest) / size)
            .clamp_length_max(FAKE_LIMIT)
    })
}

/// The normal in red and green, with green up; brightness, as heat, in blue; and opacity in alpha.
pub fn packed(picture: &RgbaImage) -> RgbaImage {
    let cell = Cell::of(picture);
    let longer = cell.size.max_element() as f32;
    let thick = thickness(&cell, REACH * longer);
    RgbaImage::from_fn(picture.width(), picture.height(), |x, y| {
        let tilt = slope(&thick, vec2(x as f32, y as f32) + 0.5) * (THICKNESS * longer) * vec2(-1.0, 1.0);
        let codes = (128.0 + 127.0 * tilt / (1.0 + tilt.length_squared()).sqrt()).round();
        let [red, green, blue, alpha] = picture[(x, y)].0;
        Rgba([codes.x as u8, codes.y as u8, red.max(green).max(blue), alpha])
    })
}

/// Spreads the colour at the edge of what shows into the clear pixels round it, so that a filter which
/// does not premultiply shows no dark fringe. Whatever colour they had is dropped.
pub fn padded(picture: &RgbaImage) -> RgbaImage {
    let mut levels = vec![Cell::of(picture)];
    while let Some(last) = levels.last().filter(|last| last.size.max_element() > 1) {
        levels.push(last.halved());
    }
    let size = levels[0].size.as_vec2();
    RgbaImage::from_fn(picture.width(), picture.height(), |x, y| {
        if picture[(x, y)][3] > 0 {
            return picture[(x, y)];
        }
        let share = (vec2(x as f32, y as f32) + 0.5) / size;
        let nearest = levels[1..]
            .iter()
            .map(|level| level.sample(share * level.size.as_vec2()))
            .find(|blend| blend.w > 1e-5);
        let colour = nearest.map_or(glam::Vec4::ZERO, |blend| (blend / blend.w * 255.0).round());
        Rgba([colour.x as u8, colour.y as u8, colour.z as u8, 0])
    })
}
