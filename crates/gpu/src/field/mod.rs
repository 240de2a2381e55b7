//! The GPU's copy of the flow field.

mod liquids;
mod probe;
mod shape;
mod upload;
mod white_water;

use std::ops::Range;

use glam::{IVec2, Vec2, Vec3, Vec4};
use half::f16;
use half::slice::HalfFloatSliceExt;
use thalweg_flow::internal::{extrapolated_levels, strain_rate};
use thalweg_flow::{FlowField, Foam, Grid, Map, WaterSample, WhiteWater};

use self::liquids::LiquidFields;
pub use self::probe::GpuFieldExt;
use self::shape::SurfaceShape;
pub(crate) use self::shape::lip_face;
pub(crate) use self::white_water::WhiteWaterMaps;
use crate::GpuError;
use crate::context::{BindGroup, Binding, GpuContext, shared_struct};

/// Distances to water are clamped to this, in metres.
const FAR: f32 = 1e4;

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

/// The texel that lies `by` columns and rows from `texel`, if it is on the grid.
pub(crate) fn step(grid: Grid, texel: usize, by: IVec2) -> Option<usize> {
    let (column, row) = grid.column_and_row(texel);
    let column = column.checked_add_signed(by.x as isize).filter(|column| *column < grid.columns())?;
    let row = row.checked_add_signed(by.y as isize).filter(|row| *row < grid.rows())?;
    Some(grid.index(column, row))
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
    white_water_map: wgpu::TextureView,
    /// None if there is only one liquid.
    liquids: Option<LiquidFields>,
    /// The foam of a single liquid, for a caller who gives no white water.
    own_foam: Option<Foam>,
    is_white_water_given: bool,
    pub(crate) white_water: WhiteWaterMaps,
    /// Metres above the water that the white water splashes.
    splashed: Map<f32>,
    pub(crate) shape: SurfaceShape,
    /// Two more channels of `surface`, where there are several liquids.
    labels: Option<Map<Vec2>>,
    /// For each texel: the extrapolated surface height, the distance to water, and the strain rate.
    derived: Map<Vec3>,
    /// The rows that hold wakes, and their texels.
    disturbed_rows: Range<usize>,
    disturbed: Vec<WaterSample>,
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
        Self::with_white_water(device, queue, field, None)
    }

    /// With no `white`, it works out foam of its own.
    pub(crate) fn with_white_water(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        field: &FlowField,
        white: Option<&WhiteWater>,
    ) -> Result<Self, GpuError> {
        let (ctx, grid) = (GpuContext::new(device, queue), field.grid());
        GpuError::check_side(
            device,
            "the flow field's longer side",
            grid.columns().max(grid.rows()),
            "lower `texels_per_metre`",
        )?;
        let local = field.clone().moved_to(Vec2::ZERO);
        let liquids = LiquidFields::new(&ctx, &local);
        let labels = liquids.as_ref().map(|liquids| liquids.labels(&local));
        let mut copy = Self::allocate(&ctx, field, grid.size(), liquids, labels);
        if let Some(white) = white {
            copy.check_grid(white.foam().grid())?;
            copy.set_white_water(WhiteWaterMaps::new(white));
        }
        copy.update(field, 0.0)?;
        Ok(copy)
    }

    /// Makes the textures, for [`update`](Self::update) to fill.
    fn allocate(
        ctx: &GpuContext,
        field: &FlowField,
        level_size: Vec2,
        liquids: Option<LiquidFields>,
        labels: Option<Map<Vec2>>,
    ) -> Self {
        use wgpu::TextureFormat::{Rg32Float, Rgba16Float, Rgba32Float};
        let (grid, size) = (field.grid(), texture_size(field.grid()));
        let flow = ctx.sampled_texture("flow", size, 1, Rgba16Float);
        let surface =
            ctx.sampled_texture("surface", size, 1, if labels.is_some() { Rgba32Float } else { Rg32Float });
        let clamping = ctx.clamping_sampler(None);
        let churn = ctx.sampled_texture("churn", size, 1, Rgba16Float);
        let white_water_map = ctx.sampled_layers("white water", size, upload::LAYERS, 1, Rgba16Float);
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
                    Binding::Texture(&white_water_map),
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
            source: field.clone().moved_to(Vec2::ZERO),
            covered: Map::filled(grid, false),
            heights: (0.0, 0.0),
            levels: (0.0, 0.0),
            churn,
            derived: Map::filled(grid, Vec3::ZERO),
            disturbed_rows: 0..0,
            disturbed: Vec::new(),
            white_water_map,
            liquids,
            own_foam: None,
            is_white_water_given: false,
            white_water: WhiteWaterMaps::of_foam(Map::filled(grid.moved_to(Vec2::ZERO), 0.0)),
            splashed: Map::filled(grid.moved_to(Vec2::ZERO), 0.0),
            shape: SurfaceShape::flat(grid),
            labels,
        }
    }

    /// Uploads the field again, `seconds` later. Its grid must not have changed.
    pub fn update(&mut self, field: &FlowField, seconds: f32) -> Result<(), GpuError> {
        self.check_grid(field.grid())?;
        self.source = field.clone().moved_to(Vec2::ZERO);
        let (field, grid, texels) = (&self.source, self.source.grid(), field.texels());
        let (mut levels, distances) =
            rayon::join(|| extrapolated_levels(field), || grid.distances(|index| texels[index].is_wet()));
        if let Some(liquids) = &mut self.liquids {
            liquids.update(field, seconds, &mut levels)?;
            if !self.is_white_water_given {
                liquids.gather_foam(&mut self.white_water.foam);
            }
            self.labels = Some(liquids.labels(field));
        } else if !self.is_white_water_given {
            let foam = self.own_foam.get_or_insert_with(|| Foam::settled(field));
            foam.advance(field, seconds);
            self.white_water.foam.clone_from(foam.map());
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
        let shape = SurfaceShape::new(field, levels.values(), self.covered.values());
        let before = std::mem::replace(&mut self.shape, shape);
        self.upload_cliffs(before.cliffs.as_ref());
        (self.disturbed_rows, self.disturbed) = (0..0, Vec::new());
        self.upload_rows(0..grid.rows());
        self.upload_slopes();
        self.levels = levels.range();
        self.heights = (texels.iter().map(WaterSample::bed).fold(f32::INFINITY, f32::min), self.levels.1);
        Ok(())
    }

    /// Replaces the white water. From now on the field works out no foam of its own.
    ///
    /// Returns whether its dissipation or its waves have changed.
    pub(crate) fn set_white_water(&mut self, maps: WhiteWaterMaps) -> bool {
        self.liquids.iter_mut().for_each(|liquids| liquids.set_white_water(&maps));
        (self.own_foam, self.is_white_water_given) = (None, true);
        let before = std::mem::replace(&mut self.white_water, maps);
        self.upload_rows(self.differing_rows(before.foam.values(), self.foam().values()));
        self.upload_air(&before);
        // Air moves all the time, but the rest changes only with the field.
        let mut pairs = before.texels.values().iter().zip(self.white_water.texels.values());
        let has_changed = pairs.any(|(old, new)| old.y != new.y || old.z != new.z);
        if has_changed {
            self.splashed = self.white_water.splashed();
            self.upload_slopes();
        }
        has_changed
    }

    /// Says how brightly each liquid glows, so that solids can find the one that lights them.
    pub(crate) fn set_glows(&mut self, glows: Vec<f32>) {
        if let Some(liquids) = &mut self.liquids {
            liquids.glows = glows;
            self.labels = Some(liquids.labels(&self.source));
            self.upload_rows(0..self.grid.rows());
        }
    }

    /// Whether there are several liquids, so that shaders need the feature `RIMS`.
    pub(crate) fn has_rims(&self) -> bool {
        self.liquids.is_some()
    }

    /// The North-West corner, in the world, at height zero.
    pub(crate) fn origin(&self) -> Vec3 {
        Vec3::new(self.grid.origin().x, 0.0, self.grid.origin().y)
    }

    pub(crate) fn surfaces(&self) -> Vec<Surface<'_>> {
        let Some(liquids) = &self.liquids else {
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

    pub(crate) fn check_grid(&self, grid: Grid) -> Result<(), GpuError> {
        if grid != self.grid {
            return Err(GpuError::Failed(
                "the flow field's grid has changed; make a new renderer for it".to_owned(),
            ));
        }
        Ok(())
    }

    pub(crate) fn foam(&self) -> &Map<f32> {
        &self.white_water.foam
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
