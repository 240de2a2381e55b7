//! The ground's colours, baked into a picture: a CPU twin of `shared/ground.wgsl` and `passes/terrain.wgsl`.

use glam::{Vec2, Vec3, Vec3Swizzles, Vec4, vec2, vec3};
use image::imageops::{self, FilterType};
use image::{RgbImage, RgbaImage};
use rayon::prelude::*;
use thalweg_flow::internal::extrapolated_levels;
use thalweg_flow::internal::noise::smoothstep;
use thalweg_flow::{FlowField, Map};
use thalweg_scene::Land;
use thalweg_scene::internal::{Relief, textures};

use super::materials::srgb_table;

const MAX_PIXELS_PER_METRE: f32 = 32.0;
const MAX_PIXELS: f32 = 2048.0 * 2048.0;
/// The longest side that nearly every device can load.
const MAX_SIDE: f32 = 4096.0;
/// Distances to water are clamped to this, in metres.
const FAR: f32 = 1e4;

/// A tiling texture, filtered down to the bake's resolution.
struct Tile {
    side: i32,
    texels_per_metre: f32,
    texels: Vec<Vec4>,
}

impl Tile {
    /// One repeat of `picture` covers `metres`.
    fn new(picture: &RgbaImage, metres: f32, pixels_per_metre: f32) -> Self {
        let side = ((1.5 * metres * pixels_per_metre) as u32).clamp(1, picture.width());
        let small = imageops::resize(picture, side, side, FilterType::Triangle);
        let texels = small.pixels().map(|pixel| Vec4::from(pixel.0.map(f32::from)) / 255.0).collect();
        Self { side: side as i32, texels_per_metre: side as f32 / metres, texels }
    }

    fn sample(&self, point: Vec2) -> Vec4 {
        let place = point * self.texels_per_metre - 0.5;
        let (corner, share) = (place.floor(), place - place.floor());
        let [[left, right], [top, bottom]] = corner.to_array().map(|first| {
            let first = (first as i32).rem_euclid(self.side);
            [first, if first + 1 == self.side { 0 } else { first + 1 }]
        });
        let at = |x: i32, y: i32| self.texels[(y * self.side + x) as usize];
        let row = |y| at(left, y).lerp(at(right, y), share.x);
        row(top).lerp(row(bottom), share.y)
    }
}

/// From a sample of [`Relief::slopes`].
pub fn normal(slopes: Vec4) -> Vec3 {
    vec3(-slopes.x, 1.0, -slopes.y).normalize_or(Vec3::Y)
}

struct Shader<'a> {
    relief: &'a Relief,
    /// The level of the nearby water, and the distance to it.
    water: Map<Vec2>,
    /// Grass, soil, shore and rock, in linear light.
    colours: [Vec3; 4],
    stones: f32,
    broad: Tile,
    fine: Tile,
    gravel: Tile,
    rock: Tile,
}

impl Shader<'_> {
    fn rock_tint(&self, position: Vec3, normal: Vec3) -> Vec3 {
        let square = normal * normal;
        let weights = square * square / square.length_squared();
        let shade = self.rock.sample(position.zy()) * weights.x
            + self.rock.sample(position.xz()) * weights.y
            + self.rock.sample(position.xy()) * weights.z
            - 0.5;
        (1.0 + shade.z * vec3(0.9, 0.75, 0.55) + 1.3 * shade.w).max(Vec3::splat(0.15))
    }

    fn albedo(&self, point: Vec2) -> Vec3 {
        let [grass, soil, shore, rock] = self.colours;
        let (height, slopes) = (self.relief.heights.sample(point), self.relief.slopes.sample(point));
        let (normal, prominence) = (normal(slopes), slopes.z);
        let [level, away] = self.water.sample(point).to_array();
        let dryness = if away > 0.5 { (height - level).max(0.12 * (away - 1.0)) } else { height - level };
        let [broad, fine, gravel] = [&self.broad, &self.fine, &self.gravel].map(|tile| tile.sample(point));

        let bare = smoothstep(0.42, 0.7, 0.6 * broad.x + 0.15 * broad.y + 0.25 * (fine.x + prominence));
        let mut albedo = grass.lerp(soil, bare) * (0.15 + 0.9 * fine.y + 0.4 * (fine.x + broad.y));

        let inland = dryness + 0.8 * (broad.x - 0.5) + 0.6 * (fine.x - 0.5);
        let on_shore = smoothstep(0.4, 0.24, inland - 0.25 * self.stones * (gravel.z - 0.5));
        let stony = self.stones * smoothstep(0.25, 0.45, broad.z + 0.6 * gravel.z - 0.2);
        let mud = vec3(0.8, 0.7, 0.55) * (0.35 + 0.5 * fine.x + 0.4 * fine.y);
        let stones = vec3(0.8, 0.62, 0.45).lerp(vec3(1.15, 1.2, 1.25), gravel.w) * (0.25 + 1.25 * gravel.z);
        albedo = albedo.lerp(shore * mud.lerp(stones, stony), on_shore);

        let steep = smoothstep(0.8, 0.72, normal.y + 0.25 * (broad.y + fine.x - 1.0) - 0.1 * prominence)
            * ((0.93 - normal.y + 0.1 * prominence) / 0.03).clamp(0.0, 1.0);
        if steep > 0.0 {
            albedo = albedo.lerp(rock * self.rock_tint(point.extend(height).xzy(), normal), steep);
        }
        albedo * (1.0 - 0.45 * smoothstep(0.14, 0.03, dryness))
    }
}

/// The whole level in sRGB, with North at the top.
pub fn bake(relief: &Relief, land: &Land, field: &FlowField) -> RgbImage {
    let field = field.clone().moved_to(Vec2::ZERO);
    let (grid, size) = (field.grid(), field.grid().size());
    let density = (MAX_PIXELS / size.element_product())
        .sqrt()
        .min(MAX_SIDE / size.max_element())
        .min(MAX_PIXELS_PER_METRE);
    let levels = extrapolated_levels(&field);
    let away = grid.distances(|texel| field.texel(texel).is_wet());
    let shader = Shader {
        relief,
        water: Map::from_index_fn(grid, |texel| vec2(levels.values()[texel], away.values()[texel].min(FAR))),
        colours: [land.grass, land.soil, land.shore, land.rock].map(|colour| colour.linear()),
        stones: land.stones,
        broad: Tile::new(textures::noise(), 19.0, density),
        fine: Tile::new(textures::noise(), 1.7, density),
        gravel: Tile::new(textures::gravel(), 2.6, density),
        rock: Tile::new(textures::rock(), 5.5, density),
    };
    // Block compression, which engines apply on import, needs sides that divide by four.
    let pixels = ((size * density / 4.0).round().max(Vec2::ONE)) * 4.0;
    let (mut picture, srgb) = (RgbImage::new(pixels.x as u32, pixels.y as u32), srgb_table::<4096>());
    picture.par_chunks_mut(3 * pixels.x as usize).enumerate().for_each(|(y, row)| {
        for (x, pixel) in row.chunks_mut(3).enumerate() {
            let albedo = shader.albedo((vec2(x as f32, y as f32) + 0.5) / pixels * size);
            let encode = |value: f32| srgb[(value.min(1.0) * (srgb.len() - 1) as f32 + 0.5) as usize];
            pixel.copy_from_slice(&albedo.to_array().map(encode));
        }
    });
    picture
}
