//! The stain: a dye concentration in the water, advected by the flow field.

use std::collections::VecDeque;

use glam::{Vec2, Vec4};
use half::f16;
use thalweg_flow::{Grid, Map};
use thalweg_scene::Colour;

use super::MaskContext;
use super::textures::MaskTextures;
use crate::GpuError;
use crate::context::{BindGroup, Binding, GpuContext, PipelineDesc, shared_struct};
use crate::field::texture_size;
use crate::targets::{HDR_FORMAT, attachment};

/// The time step, in seconds. It is long because each step blurs the stain; drawing extrapolates between steps.
pub const STEP: f64 = 0.1;
/// The time constant of the stain's decay, and the time after which it is treated as gone, in seconds.
const DECAY_SECONDS: f64 = 15.0;
const LIFETIME: f64 = 8.0 * DECAY_SECONDS;
/// On a small level the stain has up to four times the field's resolution, up to about this many texels.
const TARGET_TEXELS: f32 = 100_000.0;
const MAX_TEXELS: f32 = 2_000_000.0;
const DRIPS_PER_PASS: usize = 16;

shared_struct!(StainStep as "StainStep" {
    places: [Vec4; DRIPS_PER_PASS],
    colours: [Vec4; DRIPS_PER_PASS],
    drips: u32,
    seconds: f32,
    retained: f32,
    padding: f32,
});

pub struct Stain {
    grid: Grid,
    pub map: wgpu::TextureView,
    scratch: wgpu::TextureView,
    uniform: wgpu::Buffer,
    group: BindGroup,
    texel_counts: BindGroup,
    /// Queued drips: time, position and colour, in the shader's format.
    drips: VecDeque<(f64, Vec4, Vec4)>,
    steps: u64,
    expires_at: f64,
}

impl Stain {
    pub fn new(ctx: &GpuContext, flow_grid: Grid) -> Self {
        let (texels, longest) =
            (flow_grid.texel_count() as f32, flow_grid.columns().max(flow_grid.rows()) as f32);
        let scale = (TARGET_TEXELS / texels)
            .sqrt()
            .clamp(1.0, 4.0)
            .min((MAX_TEXELS / texels).sqrt())
            .min(ctx.device.limits().max_texture_dimension_2d as f32 / longest);
        let [columns, rows] =
            [flow_grid.columns(), flow_grid.rows()].map(|count| (count as f32 * scale).max(1.0) as usize);
        let grid = Grid::new(columns, rows, flow_grid.size()).expect("it is within a grid's limit");
        let [map, scratch] = [(); 2].map(|()| attachment(ctx, "stain", texture_size(grid), HDR_FORMAT));
        let uniform = ctx.uniform("stain", &StainStep::default());
        let texel_counts = ctx.uniform("texel counts", &Vec4::new(columns as f32, rows as f32, 0.0, 0.0));
        Self {
            group: ctx.group("stain", &[Binding::Uniform(&uniform), Binding::Texture(&map)]),
            texel_counts: ctx.group("texel counts", &[Binding::Uniform(&texel_counts)]),
            grid,
            map,
            scratch,
            uniform,
            drips: VecDeque::new(),
            steps: 0,
            expires_at: 0.0,
        }
    }

    /// The time that the stain has been simulated to; none if there is no stain.
    pub fn time(&self) -> Option<f64> {
        Some(self.steps as f64 * STEP).filter(|time| *time < self.expires_at)
    }

    pub fn queue(&mut self, time: f64, at: Vec2, area: f32, colour: Colour) {
        let radius = (2.0 * self.grid.texel_size().max_element()).max(0.12).max(area.sqrt() / 2.0);
        // The drip's profile is a cone, whose volume is a third of base × height.
        let middle = 3.0 * area / (std::f32::consts::PI * radius * radius);
        self.drips.push_back((time, at.extend(radius).extend(0.0), colour.linear().extend(1.0) * middle));
    }

    pub(super) fn add_washed_off(&mut self, mask_ctx: &MaskContext, textures: &MaskTextures, time: f64) {
        let add =
            wgpu::BlendComponent { dst_factor: wgpu::BlendFactor::One, ..wgpu::BlendComponent::REPLACE };
        let points = PipelineDesc {
            topology: wgpu::PrimitiveTopology::PointList,
            blend: Some(wgpu::BlendState { color: add, alpha: add }),
            ..PipelineDesc::new("mask_to_stain", &[])
        };
        let groups = [&mask_ctx.field, textures.update_group(), &self.texel_counts];
        mask_ctx.ctx.submit(|encoder| {
            let count = textures.stain_sample_count();
            mask_ctx.pipelines.draw(&mask_ctx.ctx, encoder, points, &groups, &self.map, count)
        });
        self.expires_at = time + LIFETIME;
    }

    pub(super) fn advance_to(&mut self, mask_ctx: &MaskContext, time: f64) {
        let goal = (time / STEP + 1e-6) as u64;
        self.steps = self.steps.min(goal);
        while self.steps < goal {
            if self.time().is_none() {
                let next_drip = self.drips.front().map_or(goal, |drip| (drip.0 / STEP) as u64);
                self.steps = next_drip.clamp(self.steps, goal - 1);
            }
            self.steps += 1;
            let now = self.steps as f64 * STEP;
            let drips =
                Vec::from_iter(std::iter::from_fn(|| self.drips.pop_front_if(|drip| drip.0 <= now + 1e-6)));
            self.expires_at = if drips.is_empty() { self.expires_at } else { now + LIFETIME };
            if self.time().is_some() {
                let mut batches = drips.chunks(DRIPS_PER_PASS);
                self.run(mask_ctx, STEP, batches.next().unwrap_or_default());
                batches.for_each(|batch| self.run(mask_ctx, 0.0, batch));
            }
        }
    }

    fn run(
        &self,
        MaskContext { ctx, pipelines, field, has_rims }: &MaskContext,
        seconds: f64,
        drips: &[(f64, Vec4, Vec4)],
    ) {
        let mut step = StainStep {
            drips: drips.len() as u32,
            seconds: seconds as f32,
            retained: (-seconds / DECAY_SECONDS).exp() as f32,
            ..Default::default()
        };
        drips
            .iter()
            .enumerate()
            .for_each(|(index, drip)| (step.places[index], step.colours[index]) = (drip.1, drip.2));
        ctx.write(&self.uniform, &step);
        ctx.submit(|encoder| {
            let pipeline = PipelineDesc::new("stain", if *has_rims { &["RIMS"] } else { &[] });
            pipelines.draw(ctx, encoder, pipeline, &[field, &self.group], &self.scratch, 3);
            encoder.copy_texture_to_texture(
                self.scratch.texture().as_image_copy(),
                self.map.texture().as_image_copy(),
                self.map.texture().size(),
            );
        });
    }

    pub fn read(&self, ctx: &GpuContext) -> Result<Map<f32>, GpuError> {
        let texels = ctx.read_texture::<[f16; 4]>(&self.map)?;
        Ok(Map::from_index_fn(self.grid, |index| texels[index][3].to_f32()))
    }
}
