use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4, vec2};
use image::RgbaImage;
use thalweg_flow::internal::noise::Random;
use thalweg_scene::{Look, LookMaps};

use crate::context::{BindGroup, Binding, GpuContext, InstanceBuffer, PipelineDesc, shared_struct};
use crate::field::{Agitation, Surface};
use crate::patches::{self, HeightBounds, Lod, Patch, PatchMesh};
use crate::pipelines::DrawContext;
use crate::view::ViewCamera;
use crate::{GpuField, Show, textures};

/// The clocks wrap after this many cycles, as `shared/flowing.wgsl` expects.
const CYCLES: f64 = 256.0;
/// The most texels along a side of the array that holds the phase noise, the froth and the density map.
const MAX_PATTERN_SIDE: u32 = 2048;
/// As in `shared/surface.wgsl` and `shared/white_water.wgsl`.
const MILKY_AIR: f32 = 0.46;
const LEAST_WHITENESS: f32 = 0.004;
const MAX_STRETCH: f32 = 0.7;
/// A patch with more texels than this along its side is taken to be rough, since searching it would cost too much.
const MAX_SEARCHED_SIDE: u32 = 64;
/// The two triangles of a wall along a rim, as `rim_vertex` in `shared/surface.wgsl` reads them.
const WALL_CORNERS: [[u8; 4]; 6] =
    [[0, 0, 0, 1], [0, 0, 1, 1], [1, 0, 1, 1], [0, 0, 0, 1], [1, 0, 1, 1], [1, 0, 0, 1]];

shared_struct!(LookUniform as "Look" {
    scum_mean: Vec4,
    colour: Vec3,
    reflection: f32,
    absorption: Vec3,
    refraction: f32,
    glow: Vec3,
    roughness: f32,
    scum_colour: Vec3,
    scum: f32,
    foam_colour: Vec3,
    foam: f32,
    origin: Vec2,
    scrolled: Vec2,
    caustics: f32,
    ripple_size: f32,
    ripple_strength: f32,
    ripple_period: f32,
    ripple_clock: f32,
    scum_clock: f32,
    still_strength: f32,
    full_speed: f32,
    detail: f32,
    waves: f32,
    wave_height: f32,
    scum_size: f32,
    scum_period: f32,
    scum_sharpness: f32,
    scum_displacement: f32,
    scum_below: f32,
    scum_above: f32,
    scum_clearing: f32,
    scum_rest: f32,
    phase_noise: f32,
    jumps: f32,
    keep_contrast: f32,
    adaptive_period: f32,
    stain_lag: f32,
});

/// The absorption coefficient of each colour channel, per metre.
pub fn absorption(look: &Look) -> Vec3 {
    -look.tint.linear().max(Vec3::splat(1e-4)).ln() / look.clarity
}

/// Whether a patch may show air or foam, or be sheared enough for a second period of ripples.
fn is_rough(field: &GpuField, patch: Patch, look: &Look) -> bool {
    let shows = |Agitation { air, foam, strain_rate }| {
        (air / MILKY_AIR + foam) * look.foam >= LEAST_WHITENESS
            || (look.adaptive_period && strain_rate * look.ripple_period > MAX_STRETCH)
    };
    patch.side > MAX_SEARCHED_SIDE || field.is_rough_anywhere(patch.texels(field.source.grid()), shows)
}

/// The surface of one liquid.
pub struct Water {
    look: Look,
    scum_mean: Vec4,
    origin: Vec2,
    has_density_map: bool,
    /// Halfway between its lowest and its highest surface.
    pub middle_level: f32,
    field_group: BindGroup,
    wall_corners: wgpu::Buffer,
    walls: InstanceBuffer,
    wall_count: u32,
    uniform: wgpu::Buffer,
    group: BindGroup,
    height_bounds: HeightBounds,
    patches: PatchMesh,
}

impl Water {
    pub fn new(
        ctx: &GpuContext,
        (look, maps): (Look, &LookMaps),
        seed: u32,
        surface: &Surface<'_>,
        stain: &wgpu::TextureView,
        quads: u32,
    ) -> Self {
        let built_in = textures::ripples();
        let from_normals = |normals: &Arc<RgbaImage>| {
            let slopes = textures::ripples_from_normals(normals, look.green_down, built_in);
            textures::upload(ctx, "normals", &slopes)
        };
        let ripples =
            maps.normal.as_ref().map_or_else(|| textures::upload(ctx, "ripples", built_in), from_normals);
        let fine = maps.second_normal.as_ref().map_or_else(|| ripples.clone(), from_normals);
        let scum = maps.colour.as_deref().unwrap_or_else(|| textures::scum(look.scum_pattern));
        let phase = maps.noise.as_deref().unwrap_or_else(|| textures::phase_noise());
        let mut patterns = vec![(phase, true), (textures::froth(), true)];
        patterns.extend(maps.density.as_deref().map(|density| (density, false)));
        let longest = patterns.iter().map(|(picture, _)| picture.width().max(picture.height())).max();
        let side = longest.unwrap_or(1).min(MAX_PATTERN_SIDE);
        let rest = [
            textures::upload(ctx, "waves", textures::waves()),
            textures::upload(ctx, "scum", scum),
            textures::upload_layers(ctx, "patterns", side, &patterns),
        ];
        let uniform = ctx.uniform("look", &LookUniform::default());
        let mut bindings = vec![Binding::Uniform(&uniform)];
        bindings.extend([&ripples, &fine].into_iter().chain(&rest).chain([stain]).map(Binding::Texture));
        let mut random = Random::new(seed, u32::MAX);
        let mut water = Self {
            scum_mean: textures::mean(scum),
            origin: vec2(random.unit(), random.unit()),
            has_density_map: maps.density.is_some(),
            middle_level: 0.0,
            field_group: surface.group.clone(),
            wall_corners: ctx.buffer_init("walls", &WALL_CORNERS, wgpu::BufferUsages::VERTEX),
            walls: InstanceBuffer::default(),
            wall_count: 0,
            group: ctx.group("water", &bindings),
            height_bounds: Self::height_bounds(surface),
            patches: PatchMesh::new(ctx, quads),
            uniform,
            look,
        };
        water.update_field(ctx, surface);
        water
    }

    fn height_bounds(Surface { field, corner, .. }: &Surface<'_>) -> HeightBounds {
        let drawn = field.covered().map(|texel| (texel, Vec2::from(field.heights) + Vec2::Y));
        HeightBounds::new(field.source.grid().moved_to(*corner), drawn).refined_for(field)
    }

    pub fn update_field(&mut self, ctx: &GpuContext, surface: &Surface<'_>) {
        self.height_bounds = Self::height_bounds(surface);
        self.middle_level = surface.field.levels.0.midpoint(surface.field.levels.1);
        self.walls.fill(ctx, surface.walls);
        self.wall_count = surface.walls.len() as u32;
    }

    /// Clocks are wrapped in f64. After a day, an f32 time is too coarse for smooth motion.
    fn uniform_at(&self, time: f64, stain_time: Option<f64>) -> LookUniform {
        let look = &self.look;
        let cycles = |period: f32| (time / f64::from(period)).rem_euclid(CYCLES) as f32;
        macro_rules! with_numbers {
            ($($same:ident),*; $($field:ident: $value:expr,)*) => { LookUniform { $($same: look.$same.into(),)* $($field: $value,)* } };
        }
        with_numbers!(
            reflection, refraction, roughness, scum, foam, caustics, ripple_size, ripple_strength, ripple_period,
            still_strength, full_speed, detail, waves, wave_height, scum_size, scum_period, scum_sharpness,
            scum_displacement, scum_below, scum_above, scum_clearing, phase_noise, jumps, keep_contrast, adaptive_period;
            scum_mean: self.scum_mean,
            colour: look.colour.linear(),
            absorption: absorption(look),
            glow: look.glow_colour.linear() * look.glow,
            scum_colour: look.scum_colour.linear(),
            foam_colour: look.foam_colour.linear(),
            origin: self.origin,
            scrolled: (look.scroll.as_dvec2() * time / f64::from(look.ripple_size)).fract().as_vec2(),
            ripple_clock: cycles(look.ripple_period),
            scum_clock: cycles(look.scum_period),
            scum_rest: if look.centred_colour { 0.5 } else { 0.0 },
            stain_lag: stain_time.map_or(0.0, |then| (time - then) as f32),
        )
    }

    /// Returns whether any water is in view.
    pub fn prepare(
        &mut self,
        ctx: &GpuContext,
        field: &GpuField,
        (time, stain_time): (f64, Option<f64>),
        camera: &ViewCamera,
        lod: Lod,
    ) -> bool {
        ctx.write(&self.uniform, &self.uniform_at(time, stain_time));
        let is_visible = |centre, half| {
            let (centre, half) = camera.box_of_patch(centre, half);
            camera.may_see_box(centre, half)
        };
        self.patches.select_visible(ctx, &self.height_bounds, lod, is_visible, |patch| {
            is_rough(field, patch, &self.look)
        })
    }

    /// `background` holds the refraction and reflection textures. Without it, the water is alpha-blended.
    /// Leaves its own field bound as group 0.
    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        show: Show,
        is_stained: bool,
        background: Option<&BindGroup>,
    ) {
        let (name, layer) = match (show, background) {
            (Show::Normals, _) => ("layer", Some("NORMALS")),
            (Show::Colour, _) => ("layer", Some("COLOUR")),
            (_, Some(_)) => ("water", None),
            (_, None) => ("water_low", None),
        };
        let features = Vec::from_iter(
            [
                (!self.look.flow).then_some("SCROLL"),
                self.has_density_map.then_some("DENSITY"),
                layer.or(is_stained.then_some("STAINED")),
            ]
            .into_iter()
            .flatten(),
        );
        self.draw_surface(draw_ctx, pass, name, &features, background);
        if draw_ctx.is_underwater {
            self.draw_surface(
                draw_ctx,
                pass,
                "water_below",
                &[&features[..], &["BELOW"]].concat(),
                background,
            );
        }
    }

    pub fn draw_surface(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        name: &'static str,
        features: &[&'static str],
        background: Option<&BindGroup>,
    ) {
        let bind = |pass: &mut wgpu::RenderPass<'_>, is_rough: bool| {
            let is_smooth = !is_rough && ["water", "water_low"].contains(&name);
            let all = [features, is_smooth.then_some("SMOOTH").as_slice()].concat();
            let opaque = PipelineDesc { buffers: &patches::BUFFERS, ..PipelineDesc::new(name, &all) };
            let mut pipeline =
                if name != "layer" && background.is_none() { opaque.blended() } else { opaque };
            pipeline.depth = pipeline.depth.map(|writes| writes || features == ["DEPTH"]);
            draw_ctx.bind(pass, pipeline, &Vec::from_iter([&self.group].into_iter().chain(background)));
        };
        pass.set_bind_group(0, &self.field_group.group, &[]);
        if self.wall_count > 0 {
            bind(pass, true);
            pass.set_vertex_buffer(0, self.wall_corners.slice(..));
            self.walls.bind(pass, 1);
            pass.draw(0..WALL_CORNERS.len() as u32, 0..self.wall_count);
        }
        self.patches.draw(pass, |pass, run| {
            bind(pass, run.is_complex);
            true
        });
    }
}
