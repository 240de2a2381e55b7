//! The GPU's copy of the flow field.

mod liquids;
mod probe;

use std::ops::Range;

use glam::{Vec2, Vec3, Vec4};
use half::f16;
use half::slice::HalfFloatSliceExt;
use rayon::prelude::*;
use thalweg_flow::internal::noise::smoothstep;
use thalweg_flow::internal::{extrapolated_levels, strain_rate};
use thalweg_flow::{FlowField, Foam, Grid, Map, WaterSample};

use self::liquids::LiquidFields;
pub use self::probe::GpuFieldExt;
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
    origin: Vec2,
    level_size: Vec2,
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

/// What a field holds.
enum Contents {
    OneLiquid(Foam),
    Several(LiquidFields),
}

/// What the surface of one liquid is drawn from.
pub struct Surface<'a> {
    /// Its index in the level.
    pub liquid: usize,
    pub field: &'a GpuField,
    /// The field's bind group and its North-West corner, both in the level's coordinates.
    pub group: &'a BindGroup,
    pub corner: Vec2,
    pub walls: &'a [Vec4],
}

/// A [`FlowField`] as textures. Bound as group 0, it serves `flow_sample` in `thalweg-shaders`, which takes points in
/// the world.
pub struct GpuField {
    ctx: GpuContext,
    grid: Grid,
    flow: wgpu::TextureView,
    surface: wgpu::TextureView,
    churn: wgpu::TextureView,
    contents: Contents,
    /// Two more channels of `surface`, where there are several liquids.
    labels: Option<Map<Vec2>>,
    /// For each texel: the extrapolated surface height, the distance to water, and the strain rate.
    derived: Map<Vec3>,
    /// The rows that hold wakes.
    disturbed_rows: Range<usize>,
    /// Takes points in the space that the field was given in.
    placed_group: BindGroup,
    /// Takes points that are measured from the field's own corner.
    pub(crate) group: BindGroup,
    /// What was last uploaded, moved to (0, 0).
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
        let local = field.clone().moved_to(Vec2::ZERO);
        let mut copy = match LiquidFields::new(&ctx, &local) {
            Some(liquids) => {
                let labels = Some(liquids.labels(&local));
                Self::allocate(&ctx, field, grid.size(), Contents::Several(liquids), labels)
            }
            None => {
                Self::allocate(&ctx, field, grid.size(), Contents::OneLiquid(Foam::settled(&local)), None)
            }
        };
        copy.update(field, 0.0)?;
        Ok(copy)
    }

    /// Makes the textures, for [`update`](Self::update) to fill.
    fn allocate(
        ctx: &GpuContext,
        field: &FlowField,
        level_size: Vec2,
        contents: Contents,
        labels: Option<Map<Vec2>>,
    ) -> Self {
        use wgpu::TextureFormat::{Rg32Float, Rgba16Float, Rgba32Float};
        let (grid, size) = (field.grid(), texture_size(field.grid()));
        let flow = ctx.sampled_texture("flow", size, 1, Rgba16Float);
        let surface =
            ctx.sampled_texture("surface", size, 1, if labels.is_some() { Rgba32Float } else { Rg32Float });
        let clamping = ctx.clamping_sampler(None);
        let churn = ctx.sampled_texture("churn", size, 1, Rgba16Float);
        let [group, placed_group] = [Vec2::ZERO, grid.origin()].map(|origin| {
            let texels = Vec2::from(size.map(|side| side as f32));
            let uniform =
                ctx.uniform("field", &FieldUniform { size: grid.size(), texels, origin, level_size });
            ctx.group(
                "field",
                &[
                    Binding::Uniform(&uniform),
                    Binding::Texture(&flow),
                    Binding::Texture(&surface),
                    Binding::Sampler(&clamping),
                    Binding::Texture(&churn),
                ],
            )
        });
        Self {
            ctx: ctx.clone(),
            grid,
            flow,
            surface,
            group,
            placed_group,
            source: field.clone(),
            covered: Map::filled(grid, false),
            heights: (0.0, 0.0),
            levels: (0.0, 0.0),
            churn,
            derived: Map::filled(grid, Vec3::ZERO),
            disturbed_rows: 0..0,
            contents,
            labels,
        }
    }

    /// Uploads the field again, `seconds` later. Its grid must not have changed.
    pub fn update(&mut self, field: &FlowField, seconds: f32) -> Result<(), GpuError> {
        self.check_grid(field)?;
        self.source = field.clone().moved_to(Vec2::ZERO);
        let (field, grid, texels) = (&self.source, self.source.grid(), field.texels());
        let (mut levels, distances) =
            rayon::join(|| extrapolated_levels(field), || grid.distances(|index| texels[index].is_wet()));
        match &mut self.contents {
            Contents::OneLiquid(foam) => foam.advance(field, seconds),
            Contents::Several(liquids) => {
                liquids.update(field, seconds, &mut levels)?;
                self.labels = Some(liquids.labels(field));
            }
        }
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

    /// Says how brightly each liquid glows, so that solids can find the one that lights them. Clears any wakes.
    pub(crate) fn set_glows(&mut self, glows: Vec<f32>) {
        if let Contents::Several(liquids) = &mut self.contents {
            liquids.glows = glows;
            self.labels = Some(liquids.labels(&self.source));
            self.upload_rows(&self.source, 0..self.grid.rows());
        }
    }

    /// Whether there are several liquids, so that shaders need the feature `RIMS`.
    pub(crate) fn has_rims(&self) -> bool {
        matches!(self.contents, Contents::Several(_))
    }

    /// The North-West corner, in the world, at height zero.
    pub(crate) fn origin(&self) -> Vec3 {
        Vec3::new(self.grid.origin().x, 0.0, self.grid.origin().y)
    }

    pub(crate) fn surfaces(&self) -> Vec<Surface<'_>> {
        let Contents::Several(liquids) = &self.contents else {
            return vec![Surface {
                liquid: 0,
                field: self,
                group: &self.group,
                corner: Vec2::ZERO,
                walls: &[],
            }];
        };
        Vec::from_iter(liquids.each.iter().map(|one| Surface {
            liquid: one.liquid,
            field: &one.field,
            group: &one.field.placed_group,
            corner: one.field.grid.origin(),
            walls: &one.walls,
        }))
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
        if let Contents::Several(liquids) = &mut self.contents {
            liquids.disturb(field)?;
        }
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
                self.foam().values()[index].max(WAKE_FOAM * smoothstep(0.12, 1.1, wake_speed))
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
        if let Some(labels) = &self.labels {
            let labelled = surface.iter().zip(&labels.values()[rows.start * columns..]);
            self.ctx.upload_rows(&self.surface, rows, &Vec::from_iter(labelled.map(|(a, b)| [*a, *b])));
        } else {
            self.ctx.upload_rows(&self.surface, rows, &surface);
        }
    }

    pub(crate) fn foam(&self) -> &Map<f32> {
        match &self.contents {
            Contents::OneLiquid(foam) => foam.map(),
            Contents::Several(liquids) => &liquids.foam,
        }
    }

    /// The bind group, for your own shaders.
    pub fn bind_group(&self) -> &wgpu::BindGroup {
        &self.placed_group.group
    }

    /// The layout of [`bind_group`](Self::bind_group).
    pub fn bind_group_layout(&self) -> &wgpu::BindGroupLayout {
        &self.placed_group.layout
    }
}
