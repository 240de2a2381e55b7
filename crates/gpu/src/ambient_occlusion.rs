//! Ambient occlusion: how much of the sky each point sees, baked from the props above and around it.

use glam::{Vec2, Vec3Swizzles, Vec4, vec2, vec4};
use thalweg_flow::Map;
use thalweg_scene::{Finish, Level};

use crate::context::GpuContext;
use crate::field::{texture_size, to_halves};
use crate::patches::coarsened;

const MAX_TEXELS: usize = 200_000;
/// Blur radii, in metres: for occlusion by roofs and walls, and for contact shadows.
const WIDE_RADIUS: f32 = 2.2;
const CONTACT_RADIUS: f32 = 0.3;
/// The fraction of the sky that a tree's crown hides, and the fraction still visible under a roof.
const LEAF_COVER: f32 = 0.55;
const MIN_SKY_VISIBILITY: f32 = 0.16;

/// A texture for [`update`] to fill.
pub fn allocate(ctx: &GpuContext, level: &Level) -> wgpu::TextureView {
    let size = texture_size(coarsened(level.grid(), MAX_TEXELS));
    ctx.sampled_texture("ambient occlusion", size, 1, wgpu::TextureFormat::Rgba16Float)
}

/// Bakes `map` for the ground and the props as they now stand.
pub fn update(ctx: &GpuContext, map: &wgpu::TextureView, level: &Level, datum: f32) {
    ctx.upload(map, 0, &to_halves(bake(level, datum).values()));
}

/// Each texel holds the sky visibility at the floor, the floor's height above `datum`, and the height above the
/// floor at which occlusion ends.
fn bake(level: &Level, datum: f32) -> Map<Vec4> {
    let grid = coarsened(level.grid(), MAX_TEXELS);
    let (floor, tops) = (level.base().resampled(grid), level.skyline(grid));

    // Each texel is (coverage, coverage × occluder height).
    let solid = Map::from_index_fn(grid, |texel| {
        let height = (tops.values()[texel] - floor.values()[texel]).max(0.0);
        vec2(1.0, height) * (height / 0.4).min(1.0)
    });
    // A low rock shades only what it touches.
    let mut tall = Map::from_index_fn(grid, |texel| {
        solid.values()[texel] * (solid.values()[texel].y / WIDE_RADIUS).min(1.0)
    });
    for prop in level
        .props()
        .iter()
        .filter(|prop| prop.form.model.parts.iter().any(|part| matches!(part.finish, Finish::Foliage(_))))
    {
        let (offset, half) = prop.form.bounds(prop.rotation);
        let (centre, radius) = ((prop.position + offset).xz(), 0.6 * half.xz().min_element());
        for texel in grid
            .touching(centre - radius, centre + radius)
            .filter(|&texel| grid.centre(texel).distance(centre) < radius)
        {
            let cover = &mut tall.values_mut()[texel];
            *cover = cover.max(vec2(1.0, 1.6 * half.y) * LEAF_COVER * (half.y / WIDE_RADIUS).min(1.0));
        }
    }
    let (wide, close) = (tall.blurred(WIDE_RADIUS), solid.blurred(CONTACT_RADIUS));
    Map::from_index_fn(grid, |texel| {
        let (wide, close): (Vec2, Vec2) = (wide.values()[texel], close.values()[texel]);
        let sky_visibility = ((1.0 - wide.x) * (1.0 - 0.6 * close.x)).max(MIN_SKY_VISIBILITY);
        vec4(
            sky_visibility,
            floor.values()[texel] - datum,
            ((wide.y + close.y) / (wide.x + close.x + 1e-4)).max(0.05),
            0.0,
        )
    })
}
