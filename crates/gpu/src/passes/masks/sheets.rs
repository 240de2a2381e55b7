//! One mask's textures, and the passes on them.

use std::sync::{Arc, OnceLock};

use glam::{Affine3A, Mat4, UVec2, Vec2, Vec3};
use thalweg_flow::noise::Random;
use thalweg_scene::{Brush, BrushMode, Mask, PaintMap};

use super::Workshop;
use super::coat::Coat;
use crate::kit::{Binding, Group, Kit, Pipeline, shared_struct};
use crate::targets::attachment;

/// The bits of two floats, since GL cannot always draw into 32-bit floats. Half floats would stall a slow fade,
/// whose step is less than their own.
const STATE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;
/// Texels each way that are looked at for the stain.
const WASH_SAMPLES: u32 = 128;

shared_struct!(CanvasUniform as "Canvas" {
    world_from_own: Mat4,
    colour: Vec3,
    seconds: f32,
    pooling: f32,
    fading: f32,
    drying: f32,
    washing: f32,
    offset: UVec2,
    stride: u32,
    tiles: u32,
});

shared_struct!(Dab as "Dab" {
    at: Vec3,
    radius: f32,
    start: Vec3,
    steepness: f32,
    squash: Vec3,
    strength: f32,
    time: f32,
    continues: f32,
    fills: f32,
    padding: f32,
});

impl Dab {
    fn new(time: f32, brush: Brush) -> Self {
        Self {
            at: brush.at,
            radius: brush.radius,
            start: brush.from.unwrap_or(brush.at),
            steepness: (1.0 - brush.hardness).max(1e-4).recip(),
            strength: if brush.mode == BrushMode::Subtract { -brush.strength } else { brush.strength },
            time,
            squash: brush.squash.normalize_or_zero() * brush.squash.length().sqrt(),
            padding: 0.0,
            continues: brush.from.is_some().into(),
            fills: (brush.mode == BrushMode::Fill).into(),
        }
    }
}

/// One of the two states, with the groups that work on it and that draw it.
struct Side {
    state: wgpu::TextureView,
    working: Group,
    coat: Group,
}

pub struct Sheets {
    uniform: wgpu::Buffer,
    /// The first is the present one.
    sides: [Side; 2],
    size: UVec2,
}

/// As `tile_lists` in the shader.
fn tile_lists(map: &PaintMap, brushes: &[(f32, Brush)]) -> Vec<u32> {
    let boxes = Vec::from_iter(brushes.iter().map(|(_, brush)| {
        let from = brush.from.unwrap_or(brush.at);
        (from.min(brush.at) - brush.radius, from.max(brush.at) + brush.radius)
    }));
    let mut lists = vec![0; map.tiles.len() + 1];
    for (tile, &(min, max)) in map.tiles.iter().enumerate() {
        lists[tile] = lists.len() as u32;
        let touches = |&index: &usize| {
            let brush = &brushes[index].1;
            boxes[index].0.cmple(max).all()
                && boxes[index].1.cmpge(min).all()
                && brush.distance_to(min.midpoint(max)) <= brush.radius + min.distance(max) / 2.0
        };
        lists.extend((0..brushes.len()).filter(touches).map(|index| index as u32));
    }
    lists[map.tiles.len()] = lists.len() as u32;
    lists
}

impl Sheets {
    pub fn new(kit: &Kit, mask: &Mask) -> Self {
        let (map, rates, size) = (mask.map(), mask.settings().behaviour(), mask.size());
        let places = kit.map("places", size.into(), 1, wgpu::TextureFormat::Rgba32Float);
        kit.upload(&places, 0, &map.places);
        let cavity = kit.map("cavity", size.into(), 1, wgpu::TextureFormat::R8Unorm);
        if rates.pooling > 0.0 {
            kit.upload(
                &cavity,
                0,
                &Vec::from_iter(mask.cavity().into_iter().map(|share| (255.0 * share).round() as u8)),
            );
        }
        let (uniform, coat) =
            (kit.uniform("canvas", &CanvasUniform::default()), kit.uniform("coat", &Coat::of(mask)));
        let sides = [(); 2].map(|()| {
            let state = attachment(kit, "mask", size.into(), STATE_FORMAT);
            let working = kit.group(
                "canvas",
                &[
                    Binding::Uniform(&uniform),
                    Binding::Texture(&state),
                    Binding::Texture(&places),
                    Binding::Texture(&cavity),
                ],
            );
            Side {
                coat: kit.group("coat", &[Binding::Uniform(&coat), Binding::Texture(&state)]),
                working,
                state,
            }
        });
        if let Some(start) = mask.start() {
            // A picture holds no wetness, so what can dry has dried.
            let wetness = f32::from(rates.drying == 0.0);
            kit.upload(
                &sides[0].state,
                0,
                &Vec::from_iter(start.into_iter().map(|thickness| Vec2::new(thickness, wetness))),
            );
        }
        Self { uniform, sides, size }
    }

    pub fn state(&self) -> &wgpu::TextureView {
        &self.sides[0].state
    }

    pub fn coat(&self) -> &Group {
        &self.sides[0].coat
    }

    pub fn working(&self) -> &Group {
        &self.sides[0].working
    }

    fn stride(&self) -> u32 {
        self.size.max_element().div_ceil(WASH_SAMPLES)
    }

    /// How many points carry what is washed off to the stain.
    pub fn wash_points(&self) -> u32 {
        self.size.x.div_ceil(self.stride()) * self.size.y.div_ceil(self.stride())
    }

    /// Sets what the next passes read. `pass` counts them, so that each looks at other texels for the stain.
    pub fn describe(
        &self,
        kit: &Kit,
        mask: &Mask,
        world_from_own: Affine3A,
        seconds: f32,
        washes: bool,
        pass: u64,
    ) {
        let (rates, mut random) = (mask.settings().behaviour(), Random::new(0, pass as u32));
        let uniform = CanvasUniform {
            world_from_own: world_from_own.into(),
            colour: rates.colour.linear(),
            seconds,
            pooling: rates.pooling,
            fading: rates.fading,
            drying: if rates.drying > 0.0 { rates.drying.recip() } else { 0.0 },
            washing: if washes { rates.washing } else { 0.0 },
            offset: UVec2::new(random.bits(), random.bits()) % self.stride(),
            stride: self.stride(),
            tiles: self.size.x.div_ceil(PaintMap::TILE),
        };
        kit.set(&self.uniform, &uniform);
    }

    /// Applies brushes, each at its seconds into the pass; and if the mask `changes`, what happens between them.
    pub fn paint(
        &mut self,
        workshop: &Workshop,
        mask: &Mask,
        brushes: impl Iterator<Item = (f32, Brush)>,
        changes: bool,
    ) {
        let (kit, brushes) = (&workshop.kit, Vec::from_iter(brushes));
        // A buffer cannot be empty.
        let dabs = Vec::from_iter(
            brushes.iter().map(|&(time, brush)| Dab::new(time, brush)).chain([Dab::default()]),
        );
        let buffers = [
            kit.buffer_of("dabs", &dabs, wgpu::BufferUsages::STORAGE),
            kit.buffer_of("tile lists", &tile_lists(mask.map(), &brushes), wgpu::BufferUsages::STORAGE),
        ];
        let groups =
            [&workshop.field, self.working(), &kit.group("dabs", &buffers.each_ref().map(Binding::ReadOnly))];
        let features: &[_] = if changes { &["CHANGING"] } else { &[] };
        kit.submit(|encoder| {
            workshop.pipelines.draw(
                kit,
                encoder,
                Pipeline::new("mask_paint", features),
                &groups,
                &self.sides[1].state,
                3,
            )
        });
        self.sides.swap(0, 1);
    }

    pub fn ask_area(&self, Workshop { kit, pipelines, field }: &Workshop, answer: Arc<OnceLock<f32>>) {
        let rows = kit.buffer(
            "row areas",
            4 * u64::from(self.size.y),
            wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC,
        );
        let groups = [field, self.working(), &kit.group("row areas", &[Binding::Storage(&rows)])];
        ask_sum(kit, rows.size(), answer, |encoder, staging| {
            pipelines.dispatch(
                kit,
                &mut encoder.begin_compute_pass(&Default::default()),
                "mask_area",
                &[],
                &groups,
                self.size.y.div_ceil(64),
            );
            encoder.copy_buffer_to_buffer(&rows, 0, staging, 0, None);
        });
    }

    pub fn ask_texel(&self, kit: &Kit, texel: UVec2, answer: Arc<OnceLock<f32>>) {
        let state = kit.buffer("texel", 8, wgpu::BufferUsages::COPY_SRC);
        ask_sum(kit, 4, answer, |encoder, staging| {
            let place = wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { x: texel.x, y: texel.y, z: 0 },
                ..self.state().texture().as_image_copy()
            };
            encoder.copy_texture_to_buffer(
                place,
                wgpu::TexelCopyBufferInfo { buffer: &state, layout: Default::default() },
                wgpu::Extent3d::default(),
            );
            encoder.copy_buffer_to_buffer(&state, 0, staging, 0, 4);
        });
    }
}

/// Has `fill` put floats in a buffer of `bytes`, and sets `answer` to their sum when they arrive.
fn ask_sum(
    kit: &Kit,
    bytes: u64,
    answer: Arc<OnceLock<f32>>,
    fill: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
) {
    let staging = kit.buffer("answer", bytes, wgpu::BufferUsages::MAP_READ);
    kit.submit(|encoder| fill(encoder, &staging));
    staging.clone().map_async(wgpu::MapMode::Read, .., move |_| {
        if let Ok(mapped) = staging.get_mapped_range(..) {
            answer.set(bytemuck::pod_collect_to_vec::<u8, f32>(&mapped).iter().sum()).ok();
        }
    });
}
