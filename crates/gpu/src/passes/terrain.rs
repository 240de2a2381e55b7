use glam::{Vec2, Vec3, Vec4, Vec4Swizzles};
use thalweg_scene::internal::Relief;
use thalweg_scene::{Land, Level};

use crate::context::{BindGroup, Binding, GpuContext, PipelineDesc, shared_struct};
use crate::dirty_tiles::DirtyTiles;
use crate::field::{texture_size, to_halves};
use crate::patches::{self, HeightBounds, Lod, PatchMesh};
use crate::pipelines::DrawContext;
use crate::view::ViewCamera;
use crate::{GpuError, textures};

/// The most texels that the ground is refined to. Beyond that, it keeps its own resolution.
const MAX_REFINED_TEXELS: usize = 1 << 20;

/// Ground has no rock where it is flatter than this, as in `shared/ground.wgsl`.
const ROCK_FREE: f32 = 0.93;

shared_struct!(LandUniform as "Land" {
    grass: Vec3,
    stones: f32,
    soil: Vec4,
    shore: Vec4,
    rock: Vec4,
});

impl LandUniform {
    fn of(land: &Land) -> Self {
        let [soil, shore, rock] =
            [land.soil, land.shore, land.rock].map(|colour| colour.linear().extend(1.0));
        Self { grass: land.grass.linear(), stones: land.stones, soil, shore, rock }
    }
}

fn relief(level: &Level) -> Relief {
    let refined = patches::coarsened(level.grid(), MAX_REFINED_TEXELS);
    match level.ground() {
        // Resampling to a grid that is hardly finer would only blur it.
        Some(ground)
            if refined != level.grid() && 2 * ground.grid().texel_count() > refined.texel_count() =>
        {
            Relief::new(ground, ground.grid())
        }
        Some(ground) => Relief::new(ground, refined),
        None => Relief::new(&level.bed().resampled(refined), refined),
    }
}

pub struct Terrain {
    group: BindGroup,
    colours: wgpu::Buffer,
    pub height_bounds: HeightBounds,
    /// The patches that may show rock.
    rocky: HeightBounds,
    /// False if the level's ground is a mesh. Then only the land around the level is drawn from here.
    is_height_map: bool,
}

impl Terrain {
    /// `base_height` is where the skirts around the terrain's edge end.
    pub fn new(ctx: &GpuContext, level: &Level, base_height: f32) -> Result<Self, GpuError> {
        let Relief { heights, slopes } = relief(level);
        let grid = heights.grid();
        GpuError::check_side(
            &ctx.device,
            "the heightmap's longer side",
            grid.columns().max(grid.rows()),
            "resample the heightmap",
        )?;

        let height_map = ctx.sampled_texture("heights", texture_size(grid), 1, wgpu::TextureFormat::R32Float);
        ctx.upload(&height_map, 0, heights.values());
        let slope_map =
            ctx.sampled_texture("slopes", texture_size(grid), 1, wgpu::TextureFormat::Rgba16Float);
        ctx.upload(&slope_map, 0, &to_halves(slopes.values()));

        let gravel = textures::upload(ctx, "gravel", textures::gravel());
        let colours = ctx.uniform("land", &LandUniform::of(&level.scene().land));
        let group = ctx.group(
            "terrain",
            &[
                Binding::Texture(&height_map),
                Binding::Texture(&slope_map),
                Binding::Texture(&gravel),
                Binding::Uniform(&colours),
                Binding::Texture(&super::terrain_sink::upload(ctx, &heights)),
            ],
        );
        let height_bounds = HeightBounds::of_heights(&heights, base_height);
        let is_rocky =
            |shape: &Vec4| (1.0 + shape.xy().length_squared()).sqrt().recip() - 0.1 * shape.z < ROCK_FREE;
        let rocky = slopes.values().iter().enumerate().filter(|(_, shape)| is_rocky(shape));
        let rocky = HeightBounds::new(grid, rocky.map(|(texel, _)| (texel, Vec2::ZERO)));
        Ok(Self { group, colours, height_bounds, rocky, is_height_map: level.ground().is_some() })
    }

    /// Chooses the patches that `camera` may see in some `tiles` of its picture.
    pub fn select_visible(
        &self,
        ctx: &GpuContext,
        patches: &mut PatchMesh,
        (camera, lod): (&ViewCamera, Lod),
        tiles: &DirtyTiles,
    ) {
        let is_drawn = self.is_height_map || camera.surroundings.is_some();
        let is_visible = |centre, half| {
            let (centre, half) = camera.box_of_patch(centre, half);
            is_drawn && camera.may_see_in(tiles, centre, half)
        };
        patches.select_visible(ctx, &self.height_bounds, lod, is_visible, |patch| {
            self.rocky.get(patch).is_some()
        });
    }

    pub fn set_colours(&self, ctx: &GpuContext, land: &Land) {
        ctx.write(&self.colours, &LandUniform::of(land));
    }

    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        patches: &PatchMesh,
        mask_material: Option<&BindGroup>,
    ) {
        let mask_material = mask_material.filter(|_| draw_ctx.output.colour.is_some());
        let groups = Vec::from_iter([&self.group].into_iter().chain(mask_material));
        patches.draw(pass, |pass, run| {
            if !self.is_height_map && !run.is_skirt() {
                return false;
            }
            let mut features = Vec::from_iter(mask_material.map(|_| "MASKED"));
            let name = match draw_ctx.output.colour {
                None => "shadow",
                Some(_) if draw_ctx.is_low => "terrain_low",
                Some(_) => "terrain",
            };
            // A ray that the ground stops leaves it again by a face that is turned from the sun, and those are few.
            let cull = Some(if name == "shadow" { wgpu::Face::Front } else { wgpu::Face::Back });
            features.extend(match name {
                "shadow" => Some("TERRAIN"),
                "terrain" if run.is_skirt() => Some("SKIRT"),
                "terrain" if run.is_complex => Some("ROCKY"),
                _ => None,
            });
            let pipeline = PipelineDesc::new(name, &features);
            draw_ctx.bind(pass, PipelineDesc { buffers: &patches::BUFFERS, cull, ..pipeline }, &groups);
            true
        });
    }
}
