//! Drawing one emitter's particles.

use std::ops::{Add, Mul};

use glam::{UVec2, Vec2, Vec3, Vec4};
use image::RgbaImage;
use thalweg_scene::{Blend, Colour, Emitter, Facing, Level, Sprite};

use super::source::{Source, TICKS_PER_STEP};
use crate::book::Book;
use crate::kit::{Binding, Group, Kit, Pipeline, shared_struct};
use crate::pipelines::Stage;
use crate::{GpuError, textures};

/// The particles that one thread of the sort looks after, and the digits that it tells apart.
pub const RUN: u32 = 64;
const DIGITS: u32 = 16;
const KEYS: usize = 25;

/// The shader feature of each kind of sprite.
pub const SPRITE_FEATURES: [&str; 7] =
    ["DOT", "FLOWING", "FLIPBOOK", "PACKED", "ILLUMINATED", "LIQUID", "TIMED"];

shared_struct!(Swarm as "Swarm" {
    colours: [Vec4; KEYS],
    ramp_and_sizes: [Vec4; KEYS],
    absorption: Vec3,
    life: f32,
    centre: Vec3,
    bound: f32,
    light: Vec3,
    fade: f32,
    spin: f32,
    softness: f32,
    frames_played: f32,
    amount: f32,
    facing: u32,
    is_additive: u32,
    has_lookup: u32,
    corners: u32,
    capacity: u32,
    first: u32,
    count: u32,
    now: u32,
    proportions: Vec2,
    padding: Vec2,
});

shared_struct!(Round as "Round" {
    index: u32,
    rounds: u32,
});

/// The value at one of the `KEYS` evenly spaced places along `given`.
fn resampled<T: Copy + Add<Output = T> + Mul<f32, Output = T>>(given: &[T], key: usize) -> Option<T> {
    let last = given.len().checked_sub(1)?;
    let place = (key * last) as f32 / (KEYS - 1) as f32;
    Some(
        given[place as usize] * (1.0 - place.fract()) + given[(place as usize + 1).min(last)] * place.fract(),
    )
}

/// The sprite's shader feature, and the settings that never change.
fn describe(emitter: &Emitter) -> (&'static str, Swarm) {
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
    let swarm = Swarm {
        colours: std::array::from_fn(colour),
        ramp_and_sizes: std::array::from_fn(|key| {
            resampled(&ramp, key).unwrap_or_default().extend(size(key))
        }),
        life: emitter.life,
        bound: (0..KEYS).map(size).fold(0.0, f32::max),
        light: if let Sprite::Illuminated { light, .. } = emitter.sprite { light } else { Vec3::ZERO },
        fade: if over_life.opacity.is_empty() { (0.1 * emitter.life).min(0.5) } else { 1e-6 },
        spin: emitter.spin.to_radians(),
        softness: emitter.softness.unwrap_or(-1.0),
        amount,
        facing: match emitter.turned() {
            Facing::Flat => 1,
            Facing::Stretched => 2,
            _ => 0,
        },
        is_additive: (emitter.blend == Blend::Additive).into(),
        corners: if emitter.sprite == Sprite::Dot { 3 } else { 6 },
        ..Default::default()
    };
    (feature, swarm)
}

pub struct Appearance {
    feature: &'static str,
    pub swarm: Swarm,
    uniform: wgpu::Buffer,
    pub is_sorted: bool,
    /// The draw's arguments, the keys, one or two orders, and the sort's tallies.
    pub list: wgpu::Buffer,
    pub listing: Group,
    drawing: Group,
}

impl Appearance {
    pub fn new(kit: &Kit, level: &Level, index: usize, source: &Source) -> Result<Self, GpuError> {
        let (emitter, capacity, art) = (&source.emitter, source.ring.capacity, level.sprite_art(index));
        let (feature, mut swarm) = describe(emitter);
        // Dots of one colour, and anything additive, give the same picture in any order.
        let is_sorted = emitter.blend == Blend::Alpha
            && (emitter.sprite != Sprite::Dot || emitter.over_life.colour.len() > 1);
        let words = 4
            + capacity * (2 + u32::from(is_sorted))
            + capacity.div_ceil(RUN) * if is_sorted { DIGITS } else { 1 };
        let list = kit.buffer(
            "particle list",
            4 * u64::from(words),
            wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::INDIRECT,
        );
        let uniform = kit.uniform("swarm", &swarm);
        let mut bindings =
            vec![Binding::Uniform(&uniform), Binding::ReadOnly(&source.particles), Binding::ReadOnly(&list)];
        let pictures = art.map(|art| {
            let book = Book::new(kit, &art.file, matches!(feature, "PACKED" | "ILLUMINATED" | "LIQUID"))?;
            Ok((book, textures::upload(kit, "lookup", art.lookup.as_ref().unwrap_or(&RgbaImage::new(1, 1)))))
        });
        let pictures = pictures.transpose()?;
        if let Some((book, lookup)) = &pictures {
            let [playback, frames, motion, sampler] = book.bindings();
            bindings.extend([playback, frames, motion, Binding::Texture(lookup), sampler]);
            swarm.frames_played = emitter
                .sprite
                .book()
                .map_or(0.0, |(_, cycles)| cycles * (book.playback.frames - 1.0 + book.playback.loops));
        }
        (swarm.absorption, swarm.capacity) =
            (crate::passes::water::absorption(&level.scene().water.look.resolve()), capacity);
        let cell = art.map_or(Vec2::ONE, |art| UVec2::from(art.file.book.frames()[0].dimensions()).as_vec2());
        swarm.proportions = cell / cell.max_element();
        swarm.has_lookup = art.is_some_and(|art| art.lookup.is_some()).into();
        Ok(Self {
            listing: kit.group(
                "listing",
                &[Binding::Uniform(&uniform), Binding::Storage(&source.particles), Binding::Storage(&list)],
            ),
            drawing: kit.group("sprites", &bindings),
            feature,
            swarm,
            uniform,
            is_sorted,
            list,
        })
    }

    pub fn refracts(&self) -> bool {
        self.feature == "LIQUID"
    }

    pub fn update(&self, kit: &Kit, source: &Source, steps: u64) {
        let (count, now) = (source.ring.span(), (steps * TICKS_PER_STEP) as u32);
        kit.set(
            &self.uniform,
            &Swarm {
                centre: source.centre,
                first: source.ring.start_of_newest(count),
                count,
                now,
                ..self.swarm
            },
        );
    }

    pub fn draw(&self, stage: &Stage<'_>, pass: &mut wgpu::RenderPass<'_>, behind: Option<&Group>) {
        let features = [self.feature];
        let pipeline = Pipeline {
            depth: behind.is_none().then_some(false),
            ..Pipeline::new("particles_draw", &features).blended()
        };
        stage.bind(pass, pipeline, &Vec::from_iter([&self.drawing].into_iter().chain(behind)));
        pass.draw_indirect(&self.list, 0);
    }
}
