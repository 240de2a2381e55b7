//! One mask's textures, and the passes on them.

use std::sync::{Arc, OnceLock};

use glam::{Affine3A, Mat4, UVec2, Vec2, Vec3};
use thalweg_flow::internal::noise::Random;
use thalweg_scene::internal::MaskExt;
use thalweg_scene::internal::MaskSettingsExt;
use thalweg_scene::internal::PaintMap;
use thalweg_scene::{Brush, BrushMode, Mask};

use super::MaskContext;
use super::material::MaskMaterial;
use crate::context::{BindGroup, Binding, GpuContext, PipelineDesc, shared_struct};
use crate::targets::attachment;

/// Holds the bits of two f32s, since GL cannot always render to 32-bit floats. Half floats will not do: the step
/// of a slow fade is below their precision, so it would stall.
const STATE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;
/// The most texels along each axis that are sampled to find the paint that washes into the stain.
const STAIN_SAMPLES: u32 = 128;

shared_struct!(MaskParams as "MaskParams" {
    world_from_local: Mat4,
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

shared_struct!(BrushStamp as "BrushStamp" {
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

impl BrushStamp {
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

/// One of the two ping-pong state textures, with the bind groups that update it and draw it.
struct PingPong {
    state: wgpu::TextureView,
    update_group: BindGroup,
    mask_material: BindGroup,
}

pub struct MaskTextures {
    uniform: wgpu::Buffer,
    /// The first holds the current state, and the next pass writes the second.
    states: [PingPong; 2],
    size: UVec2,
}

/// Lists the brushes that touch each tile, in the layout of `tile_lists` in `mask_paint.wgsl`.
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

impl MaskTextures {
    pub fn new(ctx: &GpuContext, mask: &Mask) -> Self {
        let (map, rates, size) = (mask.map(), mask.settings().behaviour(), mask.size());
        let positions = ctx.sampled_texture("positions", size.into(), 1, wgpu::TextureFormat::Rgba32Float);
        ctx.upload(&positions, 0, &map.places);
        let cavity = ctx.sampled_texture("cavity", size.into(), 1, wgpu::TextureFormat::R8Unorm);
        if rates.pooling > 0.0 {
            let bytes = Vec::from_iter(mask.cavity().into_iter().map(|share| (255.0 * share).round() as u8));
            ctx.upload(&cavity, 0, &bytes);
        }
        let (uniform, mask_material) = (
            ctx.uniform("mask params", &MaskParams::default()),
            ctx.uniform("mask material", &MaskMaterial::of(mask)),
        );
        let states = [(); 2].map(|()| {
            let state = attachment(ctx, "mask", size.into(), STATE_FORMAT);
            let update_group = ctx.group(
                "mask params",
                &[
                    Binding::Uniform(&uniform),
                    Binding::Texture(&state),
                    Binding::Texture(&positions),
                    Binding::Texture(&cavity),
                ],
            );
            PingPong {
                mask_material: ctx
                    .group("mask material", &[Binding::Uniform(&mask_material), Binding::Texture(&state)]),
                update_group,
                state,
            }
        });
        if let Some(start) = mask.start() {
            // An image stores no wetness, so a substance that can dry starts dry.
            let wetness = f32::from(rates.drying == 0.0);
            let states_at_start =
                Vec::from_iter(start.into_iter().map(|thickness| Vec2::new(thickness, wetness)));
            ctx.upload(&states[0].state, 0, &states_at_start);
        }
        Self { uniform, states, size }
    }

    pub fn state(&self) -> &wgpu::TextureView {
        &self.states[0].state
    }

    pub fn mask_material(&self) -> &BindGroup {
        &self.states[0].mask_material
    }

    pub fn update_group(&self) -> &BindGroup {
        &self.states[0].update_group
    }

    fn stride(&self) -> u32 {
        self.size.max_element().div_ceil(STAIN_SAMPLES)
    }

    /// The number of points that `mask_to_stain.wgsl` draws.
    pub fn stain_sample_count(&self) -> u32 {
        self.size.x.div_ceil(self.stride()) * self.size.y.div_ceil(self.stride())
    }

    /// Sets the uniform for the next passes. `pass` seeds the choice of texels sampled for the stain.
    pub fn set_params(
        &self,
        ctx: &GpuContext,
        mask: &Mask,
        world_from_local: Affine3A,
        seconds: f32,
        washes: bool,
        pass: u64,
    ) {
        let (rates, mut random) = (mask.settings().behaviour(), Random::new(0, pass as u32));
        let uniform = MaskParams {
            world_from_local: world_from_local.into(),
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
        ctx.write(&self.uniform, &uniform);
    }

    /// Applies brushes, each with its time from the start of the pass. If `changes` is set, the mask also pools,
    /// dries, fades and washes off between them.
    pub fn paint(
        &mut self,
        mask_ctx: &MaskContext,
        mask: &Mask,
        brushes: impl Iterator<Item = (f32, Brush)>,
        changes: bool,
    ) {
        let (ctx, brushes) = (&mask_ctx.ctx, Vec::from_iter(brushes));
        // A buffer cannot be empty.
        let stamps = Vec::from_iter(
            brushes.iter().map(|&(time, brush)| BrushStamp::new(time, brush)).chain([BrushStamp::default()]),
        );
        let buffers = [
            ctx.buffer_init("stamps", &stamps, wgpu::BufferUsages::STORAGE),
            ctx.buffer_init("tile lists", &tile_lists(mask.map(), &brushes), wgpu::BufferUsages::STORAGE),
        ];
        let groups = [
            &mask_ctx.field,
            self.update_group(),
            &ctx.group("stamps", &buffers.each_ref().map(Binding::ReadOnly)),
        ];
        let features: &[_] = if changes { &["CHANGING"] } else { &[] };
        ctx.submit(|encoder| {
            let pipeline = PipelineDesc::new("mask_paint", features);
            mask_ctx.pipelines.draw(ctx, encoder, pipeline, &groups, &self.states[1].state, 3)
        });
        self.states.swap(0, 1);
    }

    pub fn request_area(
        &self,
        MaskContext { ctx, pipelines, field, .. }: &MaskContext,
        result: Arc<OnceLock<f32>>,
    ) {
        let rows = ctx.buffer(
            "row areas",
            4 * u64::from(self.size.y),
            wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC,
        );
        let groups = [field, self.update_group(), &ctx.group("row areas", &[Binding::Storage(&rows)])];
        request_sum(ctx, rows.size(), result, |encoder, staging| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pipelines.dispatch(ctx, &mut pass, "mask_area", &[], &groups, self.size.y.div_ceil(64));
            drop(pass);
            encoder.copy_buffer_to_buffer(&rows, 0, staging, 0, None);
        });
    }

    pub fn request_texel(&self, ctx: &GpuContext, texel: UVec2, result: Arc<OnceLock<f32>>) {
        let state = ctx.buffer("texel", 8, wgpu::BufferUsages::COPY_SRC);
        request_sum(ctx, 4, result, |encoder, staging| {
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

/// Lets `fill` write floats to a staging buffer, and sets `result` to their sum once they are read back.
fn request_sum(
    ctx: &GpuContext,
    bytes: u64,
    result: Arc<OnceLock<f32>>,
    fill: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
) {
    let staging = ctx.buffer("read-back", bytes, wgpu::BufferUsages::MAP_READ);
    ctx.submit(|encoder| fill(encoder, &staging));
    staging.clone().map_async(wgpu::MapMode::Read, .., move |_| {
        if let Ok(mapped) = staging.get_mapped_range(..) {
            result.set(bytemuck::pod_collect_to_vec::<u8, f32>(&mapped).iter().sum()).ok();
        }
    });
}
