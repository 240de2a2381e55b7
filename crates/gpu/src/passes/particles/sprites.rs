//! Drawing one emitter's particles.

use std::ops::{Add, Mul};

use glam::{UVec2, Vec2, Vec3, Vec4};
use image::RgbaImage;
use thalweg_scene::internal::EmitterExt;
use thalweg_scene::internal::LevelExt;
use thalweg_scene::internal::SpriteExt;
use thalweg_scene::{Blend, Colour, Emitter, Facing, Level, Sprite};

use super::system::{ParticleSystem, TICKS_PER_STEP};
use crate::context::{BindGroup, Binding, GpuContext, PipelineDesc, shared_struct};
use crate::flipbook::GpuFlipbook;
use crate::pipelines::DrawContext;
use crate::{GpuError, textures};

/// The sort's keys for each thread, and its radix, as in `particles_sort.wgsl`.
pub const KEYS_PER_THREAD: u32 = 64;
const RADIX: u32 = 16;
const KEYS: usize = 25;

/// The shader feature of each kind of sprite.
pub const SPRITE_FEATURES: [&str; 7] =
    ["DOT", "FLOWING", "FLIPBOOK", "PACKED", "ILLUMINATED", "LIQUID", "TIMED"];

shared_struct!(SpriteParams as "SpriteParams" {
    colours: [Vec4; KEYS],
    ramp_and_sizes: [Vec4; KEYS],
    centre: Vec3,
    bounding_radius: f32,
    light: Vec3,
    fade: f32,
    spin: f32,
    softness: f32,
    frames_played: f32,
    amount: f32,
    facing: u32,
    is_additive: u32,
    has_lookup: u32,
    vertex_count: u32,
    capacity: u32,
    first: u32,
    count: u32,
    now: u32,
    aspect: Vec2,
    life: f32,
    padding: f32,
});

shared_struct!(SortPass as "SortPass" {
    index: u32,
    pass_count: u32,
});

/// Interpolates the curve `given` at position `key` of `KEYS` evenly spaced ones.
fn resampled<T: Copy + Add<Output = T> + Mul<f32, Output = T>>(given: &[T], key: usize) -> Option<T> {
    let last = given.len().checked_sub(1)?;
    let place = (key * last) as f32 / (KEYS - 1) as f32;
    Some(
        given[place as usize] * (1.0 - place.fract()) + given[(place as usize + 1).min(last)] * place.fract(),
    )
}

/// The sprite's shader feature, and the settings that never change.
fn describe(emitter: &Emitter) -> (&'static str, SpriteParams) {
    let linear = |colours: &[Colour], factor: f32| {
        Vec::from_iter(colours.iter().map(|colour| colour.linear() * factor))
    };
    let (feature, amount, ramp) = match emitter.sprite {
        Sprite::Flowing { speed, .. } => ("FLOWING", speed, Vec::new()),
        Sprite::Flipbook { .. } => ("FLIPBOOK", 0.0, Vec::new()),
        Sprite::Packed { ref ramp, glow, .. } => ("PACKED", 0.0, linear(ramp, glow)),
        Sprite::Illuminated { reach, colour, glow, .. } => ("ILLUMINATED", reach, linear(&[colour], glow)),
        Sprite::Liquid { distortion, .. } => ("LIQUID", distortion, Vec::new()),
        Sprite::Timed { duration, .. } => ("TIMED", duration, Vec::new()),
        _ => ("DOT", 0.0, Vec::new()),
    };
    let (over_life, tints) = (&emitter.over_life, linear(&emitter.over_life.colour, 1.0));
    let colour = |key| {
        (emitter.colour.linear() * resampled(&tints, key).unwrap_or(Vec3::ONE))
            .extend(emitter.opacity * resampled(&over_life.opacity, key).unwrap_or(1.0))
    };
    let size = |key| emitter.size * resampled(&over_life.size, key).unwrap_or(1.0);
    let params = SpriteParams {
        colours: std::array::from_fn(colour),
        ramp_and_sizes: std::array::from_fn(|key| {
            resampled(&ramp, key).unwrap_or_default().extend(size(key))
        }),
        life: emitter.life,
        bounding_radius: (0..KEYS).map(size).fold(0.0, f32::max),
        light: if let Sprite::Illuminated { light, .. } = emitter.sprite { light } else { Vec3::ZERO },
        fade: if over_life.opacity.is_empty() { (0.1 * emitter.life).min(0.5) } else { 1e-6 },
        spin: emitter.spin.to_radians(),
        softness: emitter.softness.unwrap_or(-1.0),
        amount,
        facing: match emitter.resolved_facing() {
            Facing::Flat => 1,
            Facing::Stretched => 2,
            _ => 0,
        },
        is_additive: (emitter.blend == Blend::Additive).into(),
        vertex_count: if emitter.sprite == Sprite::Dot { 3 } else { 6 },
        ..Default::default()
    };
    (feature, params)
}

pub struct SpriteRenderer {
    feature: &'static str,
    pub params: SpriteParams,
    uniform: wgpu::Buffer,
    pub is_sorted: bool,
    /// Indirect draw arguments, sort keys, one or two index lists, and the sort's histograms.
    pub list: wgpu::Buffer,
    pub list_group: BindGroup,
    draw_group: BindGroup,
}

impl SpriteRenderer {
    pub fn new(
        ctx: &GpuContext,
        level: &Level,
        index: usize,
        system: &ParticleSystem,
    ) -> Result<Self, GpuError> {
        let (emitter, capacity, art) = (&system.emitter, system.ring.capacity, level.sprite_art(index));
        let (feature, mut params) = describe(emitter);
        // Dots of one colour, and anything additive, give the same picture in any order.
        let is_sorted = emitter.blend == Blend::Alpha
            && (emitter.sprite != Sprite::Dot || emitter.over_life.colour.len() > 1);
        let words = 4
            + capacity * (2 + u32::from(is_sorted))
            + capacity.div_ceil(KEYS_PER_THREAD) * if is_sorted { RADIX } else { 1 };
        let list = ctx.buffer(
            "particle list",
            4 * u64::from(words),
            wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::INDIRECT,
        );
        let uniform = ctx.uniform("sprite params", &params);
        let mut bindings =
            vec![Binding::Uniform(&uniform), Binding::ReadOnly(&system.particles), Binding::ReadOnly(&list)];
        let pictures = art.map(|art| {
            let flipbook =
                GpuFlipbook::new(ctx, &art.file, matches!(feature, "PACKED" | "ILLUMINATED" | "LIQUID"))?;
            Ok((
                flipbook,
                textures::upload(ctx, "lookup", art.lookup.as_ref().unwrap_or(&RgbaImage::new(1, 1))),
            ))
        });
        let pictures = pictures.transpose()?;
        if let Some((flipbook, lookup)) = &pictures {
            let [playback, frames, motion, sampler] = flipbook.bindings();
            bindings.extend([playback, frames, motion, Binding::Texture(lookup), sampler]);
            params.frames_played = emitter.sprite.book().map_or(0.0, |(_, cycles)| {
                cycles * (flipbook.playback.frames - 1.0 + flipbook.playback.loops)
            });
        }
        params.capacity = capacity;
        let cell = art.map_or(Vec2::ONE, |art| UVec2::from(art.file.book.frames()[0].dimensions()).as_vec2());
        params.aspect = cell / cell.max_element();
        params.has_lookup = art.is_some_and(|art| art.lookup.is_some()).into();
        Ok(Self {
            list_group: ctx.group(
                "particle list",
                &[Binding::Uniform(&uniform), Binding::Storage(&system.particles), Binding::Storage(&list)],
            ),
            draw_group: ctx.group("sprites", &bindings),
            feature,
            params,
            uniform,
            is_sorted,
            list,
        })
    }

    pub fn refracts(&self) -> bool {
        self.feature == "LIQUID"
    }

    pub fn update(&self, ctx: &GpuContext, system: &ParticleSystem, steps: u64) {
        let (count, now) = (system.ring.span(), (steps * TICKS_PER_STEP) as u32);
        ctx.write(
            &self.uniform,
            &SpriteParams {
                centre: system.centre,
                first: system.ring.start_of_newest(count),
                count,
                now,
                ..self.params
            },
        );
    }

    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        background: Option<&BindGroup>,
    ) {
        let features = [self.feature];
        let pipeline = PipelineDesc {
            depth: background.is_none().then_some(false),
            ..PipelineDesc::new("particles_draw", &features).blended()
        };
        draw_ctx.bind(pass, pipeline, &Vec::from_iter([&self.draw_group].into_iter().chain(background)));
        pass.draw_indirect(&self.list, 0);
    }
}
