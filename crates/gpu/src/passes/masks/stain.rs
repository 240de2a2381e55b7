//! What has got into the water, carried by the field.

use std::collections::VecDeque;

use glam::{Vec2, Vec4};
use half::f16;
use thalweg_flow::{Grid, Map};
use thalweg_scene::Colour;

use super::Workshop;
use super::sheets::Sheets;
use crate::GpuError;
use crate::field::texture_size;
use crate::kit::{Binding, Group, Kit, Pipeline, shared_struct};
use crate::targets::{LIGHT_FORMAT, attachment};

/// In seconds. Each step blurs it a little, so they are few, and the picture slides between them.
pub const STEP: f64 = 0.1;
/// Seconds in which it thins to about a third, and after which it is gone.
const LIFE: f64 = 15.0;
const LINGER: f64 = 8.0 * LIFE;
/// A small level's stain is up to four times as fine as its field, within about this many texels.
const USUAL_TEXELS: f32 = 100_000.0;
const MOST_TEXELS: f32 = 2_000_000.0;
const DRIPS_PER_PASS: usize = 16;

shared_struct!(StainStep as "StainStep" {
    places: [Vec4; DRIPS_PER_PASS],
    colours: [Vec4; DRIPS_PER_PASS],
    drips: u32,
    seconds: f32,
    kept: f32,
    padding: f32,
});

pub struct Stain {
    grid: Grid,
    pub map: wgpu::TextureView,
    spare: wgpu::TextureView,
    uniform: wgpu::Buffer,
    group: Group,
    texel_counts: Group,
    /// Each one's time, place and colour, as the shader takes them.
    drips: VecDeque<(f64, Vec4, Vec4)>,
    steps: u64,
    gone_at: f64,
}

impl Stain {
    pub fn new(kit: &Kit, flow_grid: Grid) -> Self {
        let (texels, longest) =
            (flow_grid.texel_count() as f32, flow_grid.columns().max(flow_grid.rows()) as f32);
        let scale = (USUAL_TEXELS / texels)
            .sqrt()
            .clamp(1.0, 4.0)
            .min((MOST_TEXELS / texels).sqrt())
            .min(kit.device.limits().max_texture_dimension_2d as f32 / longest);
        let [columns, rows] =
            [flow_grid.columns(), flow_grid.rows()].map(|count| (count as f32 * scale).max(1.0) as usize);
        let grid = Grid::new(columns, rows, flow_grid.size()).expect("it is within a grid's limit");
        let [map, spare] = [(); 2].map(|()| attachment(kit, "stain", texture_size(grid), LIGHT_FORMAT));
        let uniform = kit.uniform("stain", &StainStep::default());
        let texel_counts = kit.uniform("texel counts", &Vec4::new(columns as f32, rows as f32, 0.0, 0.0));
        Self {
            group: kit.group("stain", &[Binding::Uniform(&uniform), Binding::Texture(&map)]),
            texel_counts: kit.group("texel counts", &[Binding::Uniform(&texel_counts)]),
            grid,
            map,
            spare,
            uniform,
            drips: VecDeque::new(),
            steps: 0,
            gone_at: 0.0,
        }
    }

    /// The time that it has reached; none if there is nothing to see.
    pub fn time(&self) -> Option<f64> {
        Some(self.steps as f64 * STEP).filter(|time| *time < self.gone_at)
    }

    pub fn queue(&mut self, time: f64, at: Vec2, area: f32, colour: Colour) {
        let radius = (2.0 * self.grid.texel_size().max_element()).max(0.12).max(area.sqrt() / 2.0);
        // A cone holds a third of its cylinder.
        let middle = 3.0 * area / (std::f32::consts::PI * radius * radius);
        self.drips.push_back((time, at.extend(radius).extend(0.0), colour.linear().extend(1.0) * middle));
    }

    pub(super) fn take_from(&mut self, workshop: &Workshop, sheets: &Sheets, time: f64) {
        let add =
            wgpu::BlendComponent { dst_factor: wgpu::BlendFactor::One, ..wgpu::BlendComponent::REPLACE };
        let points = Pipeline {
            topology: wgpu::PrimitiveTopology::PointList,
            blend: Some(wgpu::BlendState { color: add, alpha: add }),
            ..Pipeline::new("mask_wash", &[])
        };
        let groups = [&workshop.field, sheets.working(), &self.texel_counts];
        workshop.kit.submit(|encoder| {
            workshop.pipelines.draw(&workshop.kit, encoder, points, &groups, &self.map, sheets.wash_points())
        });
        self.gone_at = time + LINGER;
    }

    pub(super) fn advance_to(&mut self, workshop: &Workshop, time: f64) {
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
            self.gone_at = if drips.is_empty() { self.gone_at } else { now + LINGER };
            if self.time().is_some() {
                let mut batches = drips.chunks(DRIPS_PER_PASS);
                self.run(workshop, STEP, batches.next().unwrap_or_default());
                batches.for_each(|batch| self.run(workshop, 0.0, batch));
            }
        }
    }

    fn run(&self, Workshop { kit, pipelines, field }: &Workshop, seconds: f64, drips: &[(f64, Vec4, Vec4)]) {
        let mut step = StainStep {
            drips: drips.len() as u32,
            seconds: seconds as f32,
            kept: (-seconds / LIFE).exp() as f32,
            ..Default::default()
        };
        drips
            .iter()
            .enumerate()
            .for_each(|(index, drip)| (step.places[index], step.colours[index]) = (drip.1, drip.2));
        kit.set(&self.uniform, &step);
        kit.submit(|encoder| {
            pipelines.draw(kit, encoder, Pipeline::new("stain", &[]), &[field, &self.group], &self.spare, 3);
            encoder.copy_texture_to_texture(
                self.spare.texture().as_image_copy(),
                self.map.texture().as_image_copy(),
                self.map.texture().size(),
            );
        });
    }

    pub fn read(&self, kit: &Kit) -> Result<Map<f32>, GpuError> {
        let texels = kit.read_texture::<[f16; 4]>(&self.map)?;
        Ok(Map::from_index_fn(self.grid, |index| texels[index][3].to_f32()))
    }
}
