//! The GPU's copy of the flow field.

mod extrapolate;

use std::ops::Range;

use glam::{Vec2, Vec3, Vec4};
use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;
use thalweg_flow::internal::noise::smoothstep;
use thalweg_flow::{FlowField, Foam, Grid, Map, WaterSample};

use crate::GpuError;
use crate::context::{BindGroup, Binding, GpuContext, shared_struct};

/// Distances to water are clamped to this, in metres.
const FAR: f32 = 1e4;
/// The most foam that a wake makes, and its strain rate (per second) for each m/s of wake velocity.
const WAKE_FOAM: f32 = 0.35;
const WAKE_STRAIN_RATE: f32 = 2.5;

shared_struct!(FieldUniform as "Field" {
    size: Vec2,
    texels: Vec2,
});

pub fn texture_size(grid: Grid) -> [u32; 2] {
    [grid.columns() as u32, grid.rows() as u32]
}

pub fn to_halves<T: bytemuck::Pod>(values: &[T]) -> Vec<f16> {
    let floats: &[f32] = bytemuck::cast_slice(values);
    let mut halves = vec![f16::ZERO; floats.len()];
    halves.convert_from_f32_slice(floats);
    halves
}

/// The magnitude of the velocity gradient, per second. Blurred, so that the ripple period varies smoothly.
fn strain_rate(field: &FlowField) -> Map<f32> {
    let (grid, texels) = (field.grid(), field.texels());
    let spacing = grid.texel_size().min_element();
    let steepest = Map::from_index_fn(grid, |index| {
        let changes = grid
            .neighbours(index)
            .map(|other| texels[other].velocity.distance_squared(texels[index].velocity));
        (changes.fold(0.0, f32::max).sqrt() / spacing).min(100.0)
    });
    steepest.blurred(spacing)
}

/// A [`FlowField`] as textures. Bound as group 0, it serves `flow_sample` in `thalweg-shaders`.
pub struct GpuField {
    ctx: GpuContext,
    grid: Grid,
    flow: wgpu::TextureView,
    surface: wgpu::TextureView,
    churn: wgpu::TextureView,
    foam: Foam,
    /// For each texel: the extrapolated surface height, the distance to water, and the strain rate.
    derived: Map<Vec3>,
    /// The rows that hold wakes.
    disturbed_rows: Range<usize>,
    pub(crate) group: BindGroup,
    /// What was last uploaded.
    pub(crate) source: FlowField,
    /// Where water is drawn.
    pub(crate) covered: Map<bool>,
    /// The lowest bed and the highest surface.
    pub(crate) heights: (f32, f32),
    /// The lowest and the highest surface.
    pub(crate) levels: (f32, f32),
}

impl GpuField {
    /// Uploads a field.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue, field: &FlowField) -> Result<Self, GpuError> {
        let (ctx, grid) = (GpuContext::new(device, queue), field.grid());
        GpuError::check_side(
            device,
            "the flow field's longer side",
            grid.columns().max(grid.rows()),
            "lower `texels_per_metre`",
        )?;
        let size = texture_size(grid);
        let uniform = ctx.uniform(
            "field",
            &FieldUniform { size: grid.size(), texels: Vec2::from(size.map(|side| side as f32)) },
        );
        let flow = ctx.sampled_texture("flow", size, 1, wgpu::TextureFormat::Rgba16Float);
        let surface = ctx.sampled_texture("surface", size, 1, wgpu::TextureFormat::Rg32Float);
        let clamping = ctx.clamping_sampler(None);
        let churn = ctx.sampled_texture("churn", size, 1, wgpu::TextureFormat::Rgba16Float);
        let group = ctx.group(
            "field",
            &[
                Binding::Uniform(&uniform),
                Binding::Texture(&flow),
                Binding::Texture(&surface),
                Binding::Sampler(&clamping),
                Binding::Texture(&churn),
            ],
        );
        let mut copy = Self {
            ctx,
            grid,
            flow,
            surface,
            group,
            source: field.clone(),
            covered: Map::filled(grid, false),
            heights: (0.0, 0.0),
            levels: (0.0, 0.0),
            churn,
            derived: Map::filled(grid, Vec3::ZERO),
            disturbed_rows: 0..0,
            foam: Foam::settled(field),
        };
        copy.update(field, 0.0)?;
        Ok(copy)
    }

    /// Uploads the field again, `seconds` later. Its grid must not have changed.
    pub fn update(&mut self, field: &FlowField, seconds: f32) -> Result<(), GpuError> {
        self.check_grid(field)?;
        self.source.clone_from(field);
        self.foam.advance(field, seconds);
        let (grid, texels) = (self.grid, field.texels());
        let (levels, distances) =
            rayon::join(|| extrapolate::levels(field), || grid.distances(|index| texels[index].is_wet()));
        let distances = distances.values();
        let beside_water = 1.5 * grid.texel_size().max_element();
        self.covered = Map::from_index_fn(grid, |index| {
            texels[index].is_wet()
                || (distances[index] < beside_water && texels[index].bed() > levels.values()[index])
        });
        let churn = strain_rate(field);
        self.derived = Map::from_index_fn(grid, |index| {
            Vec3::new(levels.values()[index], distances[index].min(FAR), churn.values()[index])
        });
        self.upload_rows(field, 0..grid.rows());
        self.disturbed_rows = 0..0;
        self.levels = levels.range();
        self.heights = (texels.iter().map(WaterSample::bed).fold(f32::INFINITY, f32::min), self.levels.1);
        Ok(())
    }

    fn check_grid(&self, field: &FlowField) -> Result<(), GpuError> {
        if field.grid() != self.grid {
            return Err(GpuError::Failed(
                "the flow field's grid has changed; make a new renderer for it".to_owned(),
            ));
        }
        Ok(())
    }

    /// Uploads wakes. `field` must be the last field uploaded, plus wakes. Only the rows that differ are sent.
    #[doc(alias("upload_wakes"))]
    pub fn disturb(&mut self, field: &FlowField) -> Result<(), GpuError> {
        self.check_grid(field)?;
        let columns = self.grid.columns();
        let mut differing = (0..self.grid.rows()).filter(|row| {
            field.texels()[row * columns..][..columns] != self.source.texels()[row * columns..][..columns]
        });
        // Include a row on each side, since slopes are computed from neighbouring rows.
        let rows = differing.next().map_or(0..0, |first| {
            first.saturating_sub(1)..(differing.next_back().unwrap_or(first) + 2).min(self.grid.rows())
        });
        let stale = [std::mem::replace(&mut self.disturbed_rows, rows.clone()), rows]
            .into_iter()
            .filter(|rows| !rows.is_empty());
        if let Some(rows) = stale.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
            self.upload_rows(field, rows);
        }
        Ok(())
    }

    /// Uploads some rows of `field`, which is the source or the source with wakes.
    fn upload_rows(&self, field: &FlowField, rows: Range<usize>) {
        let (now, base, columns) = (field.texels(), self.source.texels(), self.grid.columns());
        let rise = |index: usize| now.get(index).map_or(0.0, |water| water.surface - base[index].surface);
        let texel = |index: usize| {
            let (WaterSample { velocity, depth, .. }, derived) = (now[index], self.derived.values()[index]);
            let wake_speed = velocity.distance(base[index].velocity);
            let foam = if self.covered.values()[index] {
                self.foam.map().values()[index].max(WAKE_FOAM * smoothstep(0.12, 1.1, wake_speed))
            } else {
                -1.0
            };
            let across = |step: usize| {
                if wake_speed > 0.0 { rise(index + step) - rise(index.wrapping_sub(step)) } else { 0.0 }
            };
            let slope = Vec2::new(across(1), across(columns)) / (2.0 * self.grid.texel_size());
            let bank = (base[index].surface - derived.x).clamp(-FAR, FAR);
            let flow = velocity.extend(depth.min(f16::MAX.into())).extend(foam);
            (
                (flow, Vec4::new(derived.z + WAKE_STRAIN_RATE * wake_speed, slope.x, slope.y, bank)),
                Vec2::new(derived.x + rise(index), depth - derived.y),
            )
        };
        let texels = (rows.start * columns..rows.end * columns).into_par_iter().with_min_len(4096).map(texel);
        let ((flow, churn), surface): ((Vec<Vec4>, Vec<Vec4>), Vec<Vec2>) = texels.unzip();
        self.ctx.upload_rows(&self.flow, rows.clone(), &to_halves(&flow));
        self.ctx.upload_rows(&self.churn, rows.clone(), &to_halves(&churn));
        self.ctx.upload_rows(&self.surface, rows, &surface);
    }

    pub(crate) fn foam(&self) -> &Map<f32> {
        self.foam.map()
    }

    /// The bind group, for your own shaders.
    pub fn bind_group(&self) -> &wgpu::BindGroup {
        &self.group.group
    }

    /// The layout of [`bind_group`](Self::bind_group).
    pub fn bind_group_layout(&self) -> &wgpu::BindGroupLayout {
        &self.group.layout
    }
}

/// For tests.
#[easy_ext::ext(GpuFieldExt)]
pub impl GpuField {
    /// Runs `flow_sample` at up to four million points, and waits: velocity x and z, depth, surface.
    fn probe(&self, points: &[Vec2]) -> Result<Vec<Vec4>, GpuError> {
        let padded: Vec<Vec4> = points.iter().map(|point| point.extend(0.0).extend(0.0)).collect();
        let buffer = self.ctx.buffer_init(
            "probe",
            &padded,
            wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC,
        );
        let group = self.ctx.group("probe", &[Binding::Storage(&buffer)]);
        let pipeline = self.ctx.compute_pipeline("probe", &[], &[&self.group, &group]);
        self.ctx.submit(|encoder| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, self.bind_group(), &[]);
            pass.set_bind_group(1, &group.group, &[]);
            pass.dispatch_workgroups(points.len().div_ceil(64) as u32, 1, 1);
        });
        self.ctx.read_buffer(&buffer)
    }
}
