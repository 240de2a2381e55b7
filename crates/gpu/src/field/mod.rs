//! The GPU's copy of the flow field.

mod atlas;
mod derived;
mod liquids;
mod overview;
mod probe;
mod regions;
mod shape;
mod textures;
mod update;
mod upload;
mod white_water;

use std::sync::Arc;

use glam::{IVec2, Vec2, Vec3, Vec4};
use half::f16;
use half::slice::HalfFloatSliceExt;
use thalweg_flow::internal::{FieldLiquidsExt, FieldTilesExt, Tile, Tiled, WhiteWaterTilesExt};
use thalweg_flow::{FlowField, Foam, Grid, Map, WaterSample, WhiteWater};

pub(crate) use self::atlas::Atlas;
use self::derived::Derived;
use self::liquids::LiquidFields;
use self::overview::Overview;
pub use self::probe::GpuFieldExt;
pub(crate) use self::regions::Agitation;
pub(crate) use self::shape::lip_face;
pub(crate) use self::textures::FieldUniform;
use self::textures::Textures;
pub(crate) use self::white_water::WhiteWaterMaps;
use crate::GpuError;
use crate::context::{BindGroup, GpuContext};

/// Distances to water are clamped to this, in metres.
const FAR: f32 = 1e4;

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
    pub(crate) atlas: Atlas,
    textures: Textures,
    /// None if there is only one liquid.
    liquids: Option<LiquidFields>,
    /// The foam of a single liquid, for a caller who gives no white water.
    own_foam: Option<Foam>,
    is_white_water_given: bool,
    pub(crate) white_water: WhiteWaterMaps,
    /// Metres above the water that the white water splashes: by itself, and with the falls.
    splashed_by_rapids: Tiled<f32>,
    splashed: Tiled<f32>,
    /// Two more channels of the surface's map, where there are several liquids.
    labels: Option<Map<Vec2>>,
    overview: Overview,
    /// For each tile that the textures hold.
    derived: Vec<Option<Box<Tile<Derived>>>>,
    /// The water that the textures show: that of `source`, with its wakes.
    disturbed: Tiled<WaterSample>,
    /// How many texels have been sent, counting each part of them that is sent by itself.
    texels_sent: u64,
    /// Takes points that are measured from the field's own corner.
    pub(crate) group: BindGroup,
    /// What was last uploaded, moved to (0, 0).
    pub(crate) source: FlowField,
    /// The lowest bed under water and the highest surface.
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
        let near_water = update::widened(field, field.tiles().stored()).len();
        let atlas = match field.liquids() {
            Some(_) => Atlas::unpaged(grid),
            None => Atlas::new(
                grid,
                Overview::grid_of(grid),
                near_water,
                device.limits().max_texture_dimension_2d,
            ),
        };
        let longer = atlas.size[0].max(atlas.size[1]) as usize;
        GpuError::check_side(device, "the flow field's longer side", longer, "lower `texels_per_metre`")?;
        let local = field.clone().moved_to(Vec2::ZERO);
        let liquids = LiquidFields::new(&ctx, &local);
        let labels = liquids.as_ref().map(|liquids| liquids.labels(&local));
        let mut copy = Self::allocate(&ctx, field, atlas, grid.size(), liquids, labels);
        if let Some(white) = white {
            copy.check_grid(white.grid())?;
            copy.set_white_water(WhiteWaterMaps::new(white));
        }
        copy.update(field, 0.0)?;
        Ok(copy)
    }

    /// Makes the textures, for [`update`](Self::update) to fill.
    fn allocate(
        ctx: &GpuContext,
        field: &FlowField,
        atlas: Atlas,
        level_size: Vec2,
        liquids: Option<LiquidFields>,
        labels: Option<Map<Vec2>>,
    ) -> Self {
        let (grid, source) = (field.grid(), field.clone().moved_to(Vec2::ZERO));
        let overview = Overview::new(source.grid());
        let (textures, group) =
            Textures::new(ctx, [grid, overview.grid()], &atlas, level_size, labels.is_some());
        Self {
            ctx: ctx.clone(),
            grid,
            atlas,
            textures,
            group,
            overview,
            derived: vec![None; field.tiles().tiling().count()],
            disturbed: field.tiles().clone(),
            texels_sent: 0,
            source,
            heights: (0.0, 0.0),
            levels: (0.0, 0.0),
            liquids,
            own_foam: None,
            is_white_water_given: false,
            white_water: WhiteWaterMaps::clear(grid),
            splashed_by_rapids: Tiled::new(grid),
            splashed: Tiled::new(grid),
            labels,
        }
    }

    fn derived_at(&self, texel: usize) -> Option<&Derived> {
        let (tile, place) = self.disturbed.tiling().locate(texel);
        self.derived[tile].as_ref().map(|derived| &derived[place])
    }

    /// The texels where water is drawn.
    pub(crate) fn covered(&self) -> impl Iterator<Item = usize> {
        let tiling = self.disturbed.tiling();
        let near = update::widened(&self.source, self.source.tiles().stored());
        near.into_iter().filter_map(|tile| Some((tile, self.derived[tile].as_ref()?))).flat_map(
            move |(tile, derived)| {
                tiling.texels(tile).filter(|(_, place)| derived[*place].is_covered).map(|(texel, _)| texel)
            },
        )
    }

    /// At most the metres to the nearest steep water or cliff, from the field's corner. None if there is neither.
    pub(crate) fn to_steep(&self) -> Option<Arc<Map<f32>>> {
        self.overview.to_steep.clone()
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
            group: &one.field.textures.placed_group,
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

    pub(crate) fn foam(&self) -> &Tiled<f32> {
        &self.white_water.foam
    }

    /// The bind group, for your own shaders. Ask for it in each frame: water that spreads over a large level may get a new one.
    pub fn bind_group(&self) -> &wgpu::BindGroup {
        &self.textures.placed_group.group
    }

    /// The layout of [`bind_group`](Self::bind_group).
    pub fn bind_group_layout(&self) -> &wgpu::BindGroupLayout {
        &self.textures.placed_group.layout
    }
}
