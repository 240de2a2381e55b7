//! Simulates the built-in flipbooks, and writes them into the scene crate.

mod smoke;
mod splash;

use std::path::Path;

use image::{Rgba, RgbaImage};
use thalweg::flipbook::{Flipbook, Recipe};
use thalweg::flow::{Grid, Map};
use thalweg::glam::{Vec2, Vec4, vec2};
use thalweg::scene::FlipbookFile;

const SIDE: usize = 128;
const FRAMES: usize = 61;
const KEEP_EVERY: usize = 4;

/// One frame over the unit square, with y down: how thick it is, and that times its heat.
type Layer = Map<Vec2>;

fn blank() -> Layer {
    Map::filled(Grid::new(SIDE, SIDE, Vec2::ONE).expect("the cell is small"), Vec2::ZERO)
}

/// Adds a smooth bump that is `value` high.
fn splat(layer: &mut Layer, centre: Vec2, radius: f32, value: Vec2) {
    let grid = layer.grid();
    for index in grid.touching(centre - radius, centre + radius) {
        layer.values_mut()[index] +=
            value * (1.0 - grid.centre(index).distance_squared(centre) / (radius * radius)).max(0.0).powi(2);
    }
}

/// How a substance turns thickness into a picture.
struct Substance {
    /// Opacity and the height of the surface, as a share of the cell, for a thickness.
    opacity: fn(f32) -> f32,
    relief: fn(f32) -> f32,
}

impl Substance {
    /// The colour, lit from above, and the packed normal and heat.
    fn frames(&self, layer: &Layer) -> (RgbaImage, RgbaImage) {
        let texel = |x: u32, y: u32| {
            let point = (vec2(x as f32, y as f32) + 0.5) / SIDE as f32;
            let rise = |step: Vec2| {
                ((self.relief)(layer.sample(point - step).x) - (self.relief)(layer.sample(point + step).x))
                    / (2.0 * step.length())
            };
            let normal =
                vec2(rise(Vec2::X / SIDE as f32), rise(Vec2::NEG_Y / SIDE as f32)).extend(1.0).normalize();
            let margin =
                thalweg::flow::internal::noise::smoothstep(0.0, 0.06, point.min(1.0 - point).min_element());
            let here = layer.sample(point);
            (normal, here.y / here.x.max(1e-3), (self.opacity)(here.x) * margin)
        };
        let picture = |channels: &dyn Fn(u32, u32) -> Vec4| {
            RgbaImage::from_fn(SIDE as u32, SIDE as u32, |x, y| {
                Rgba(channels(x, y).to_array().map(|value| (255.0 * value + 0.5) as u8))
            })
        };
        let colour = picture(&|x, y| {
            let (normal, _, alpha) = texel(x, y);
            Vec4::splat(0.84 + 0.24 * normal.y - 0.1 * normal.x).with_w(alpha)
        });
        let packed = picture(&|x, y| {
            let (normal, heat, alpha) = texel(x, y);
            ((128.0 + 127.0 * normal.truncate()) / 255.0).extend(heat).extend(alpha)
        });
        (colour, packed)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/assets/flipbooks");
    for (name, layers, substance) in
        [("smoke", smoke::simulate(), smoke::SMOKE), ("splash", splash::simulate(), splash::WATER)]
    {
        let (colour, packed): (Vec<_>, Vec<_>) = layers.iter().map(|layer| substance.frames(layer)).unzip();
        let (book, score) = Flipbook::make(&colour, &Recipe::keeping_every(KEEP_EVERY))?;
        let mut file = FlipbookFile::new(book);
        file.packed = Some(packed.into_iter().step_by(KEEP_EVERY).collect());
        file.save(folder.join(name).with_extension("ron"), &[])?;
        println!("{name}: {score:.1?}");
    }
    Ok(())
}
