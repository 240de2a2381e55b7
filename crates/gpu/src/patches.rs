//! Level-of-detail selection of the patches that draw a height map. `shared/patches.wgsl` places their vertices.

use std::ops::Range;
use std::sync::Arc;

use glam::{UVec2, Vec2, Vec3, Vec3Swizzles, Vec4, uvec2, vec3, vec4};
use thalweg_flow::{Grid, Map};

use crate::GpuField;
use crate::context::{GpuContext, InstanceBuffer};
use crate::view::ViewCamera;

/// Texels along the side of the finest patches.
pub const SIDE: u32 = 8;
/// The least range of the finest level of detail, in texels. With less, neighbouring patches could differ by two
/// levels and crack.
const MIN_LOD_RANGE: f32 = 46.0;
/// Rows of quads in a skirt. They matter where it is laid outward, as `shared/surroundings.wgsl` does.
const SKIRT_ROWS: u8 = 12;
/// The range of the coarsest level, in metres: beyond any view, but small enough for arithmetic.
const FULL_RANGE: f32 = 1e12;
/// Quads near steep water are refined down to this many pixels, as in `shared/patches.wgsl`.
const MIN_QUAD_PIXELS: f32 = 1.5;

pub const BUFFERS: [Option<wgpu::VertexBufferLayout<'static>>; 2] = [
    Some(wgpu::VertexBufferLayout {
        array_stride: 4,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Uint8x4],
    }),
    Some(wgpu::VertexBufferLayout {
        array_stride: 16,
        step_mode: wgpu::VertexStepMode::Instance,
        attributes: &wgpu::vertex_attr_array![1 => Float32x4],
    }),
];

/// A grid over the same area with at most about `most` texels.
pub fn coarsened(grid: Grid, most: usize) -> Grid {
    let shrink = (most as f32 / grid.texel_count() as f32).sqrt().min(1.0);
    let fewer = |count: usize| ((count as f32 * shrink) as usize).max(1);
    Grid::new(fewer(grid.columns()), fewer(grid.rows()), grid.size()).unwrap_or(grid).moved_to(grid.origin())
}

/// How the level of detail falls with distance in one view.
#[derive(Debug, Clone, Copy)]
pub struct Lod {
    eye: Option<Vec2>,
    /// The vertical part of the distance from the eye to every patch.
    pub height_offset: f32,
    /// The range of the finest level of detail, in texels.
    finest_range: f32,
    /// Metres that a pixel covers: one metre ahead, or anywhere if there is no eye.
    pixel: f32,
    /// Steep water may shorten the distance that chooses a patch's detail to this share of that to the eye.
    pub least_share: f32,
}

impl Lod {
    /// Aims at quads that are `quad_pixels` wide. `height` is the eye's height above the ground.
    pub fn new(camera: &ViewCamera, height: f32, quad_pixels: f32) -> Self {
        if camera.is_perspective {
            let finest_range = (1.0 / (camera.pixel * quad_pixels)).clamp(MIN_LOD_RANGE, 8.0 * MIN_LOD_RANGE);
            Self {
                eye: Some(camera.eye.xz()),
                height_offset: height.max(0.0),
                finest_range,
                least_share: 0.0,
                pixel: camera.pixel,
            }
        } else {
            Self {
                eye: None,
                height_offset: 0.5 * MIN_LOD_RANGE * camera.pixel * quad_pixels,
                finest_range: MIN_LOD_RANGE,
                least_share: 0.0,
                pixel: camera.pixel,
            }
        }
    }

    /// At least the metres between lattice points of the patch under the eye, on a map with texels of `texel` metres.
    pub fn spacing_under_eye(&self, texel: f32) -> f32 {
        texel.max(3.0 * self.height_offset / self.finest_range)
    }

    fn distance(&self, min: Vec2, max: Vec2) -> f32 {
        self.eye.map_or(0.0, |eye| eye.distance(eye.max(min).min(max))).hypot(self.height_offset)
    }

    /// The distance that chooses a patch's detail: that to the eye or, if it is nearer, to steep water. `quads` is the
    /// patch's count along its side. It is never more than what `patch_vertex` finds for any of the patch's vertices.
    fn reach(&self, to_eye: f32, to_steep: f32, quads: u32) -> f32 {
        let pixel_size = self.pixel * if self.eye.is_some() { to_eye } else { 1.0 };
        let least = self.finest_range / (SIDE / quads) as f32 * MIN_QUAD_PIXELS * pixel_size;
        to_eye.min(to_steep.max(least).max(self.least_share * to_eye))
    }
}

/// A square of a height map that is drawn at one level of detail.
#[derive(Debug, Clone, Copy)]
pub struct Patch {
    /// Its first lattice point. Lattice point n is the centre of texel n - 1.
    first: UVec2,
    /// In texels.
    pub side: u32,
}

impl Patch {
    /// The column and row of the first and of the last texel that it reads.
    pub fn texels(self, grid: Grid) -> [UVec2; 2] {
        let last = uvec2(grid.columns() as u32, grid.rows() as u32) - 1;
        [self.first, self.first + self.side].map(|lattice| lattice.saturating_sub(UVec2::ONE).min(last))
    }
}

/// A quadtree of each patch's lowest and highest point; none for a patch with nothing to draw.
pub struct HeightBounds {
    grid: Grid,
    levels: Vec<(UVec2, Vec<Option<Vec2>>)>,
    /// Metres to steep water, from the grid's corner.
    to_steep: Option<Arc<Map<f32>>>,
}

fn widen(bounds: &mut Option<Vec2>, heights: Vec2) {
    *bounds = Some(bounds.map_or(heights, |own| Vec2::new(own.x.min(heights.x), own.y.max(heights.y))));
}

impl HeightBounds {
    /// `drawn` gives each texel that is drawn, with its lowest and highest point.
    pub fn new(grid: Grid, drawn: impl Iterator<Item = (usize, Vec2)>) -> Self {
        let count = uvec2(grid.columns() as u32, grid.rows() as u32) / SIDE + 1;
        let mut finest = vec![None; count.element_product() as usize];
        for (texel, heights) in drawn {
            let (column, row) = grid.column_and_row(texel);
            // A patch starts at the texel before its own.
            let [across, down] = [column as u32, row as u32].map(|place| place / SIDE..=(place + 1) / SIDE);
            for z in down {
                across.clone().for_each(|x| widen(&mut finest[(z * count.x + x) as usize], heights));
            }
        }
        Self::of_finest(grid, count, finest)
    }

    /// With the same `heights` everywhere.
    pub fn uniform(grid: Grid, heights: Vec2) -> Self {
        let count = uvec2(grid.columns() as u32, grid.rows() as u32) / SIDE + 1;
        Self::of_finest(grid, count, vec![Some(heights); count.element_product() as usize])
    }

    fn of_finest(grid: Grid, count: UVec2, finest: Vec<Option<Vec2>>) -> Self {
        let mut levels = vec![(count, finest)];
        while let Some((count, finer)) = levels.last().filter(|(count, _)| *count != UVec2::ONE) {
            let halved = (count + 1) / 2;
            let mut coarser = vec![None; halved.element_product() as usize];
            for (index, heights) in (0..).zip(finer).filter_map(|(index, own)| Some((index, (*own)?))) {
                widen(&mut coarser[(index / count.x / 2 * halved.x + index % count.x / 2) as usize], heights);
            }
            levels.push((halved, coarser));
        }
        Self { grid, levels, to_steep: None }
    }

    /// The lowest and the highest point of a patch on the grid, if it has anything to draw.
    pub fn get(&self, patch: Patch) -> Option<Vec2> {
        let side = patch.side.max(SIDE);
        let ((count, heights), entry) = (&self.levels[(side / SIDE).ilog2() as usize], patch.first / side);
        heights[(entry.y * count.x + entry.x) as usize]
    }

    /// Keeps full detail near the steep water of `field`, which must be the one that is bound when this is drawn.
    pub fn refine_for(&mut self, field: &GpuField) {
        self.to_steep = field.to_steep();
    }

    /// As [`refine_for`](Self::refine_for).
    pub fn refined_for(mut self, field: &GpuField) -> Self {
        self.refine_for(field);
        self
    }

    /// At most the distance from any point of a rectangle to steep water.
    fn distance_to_steep(&self, min: Vec2, max: Vec2) -> f32 {
        let at_centre = |map: &Arc<Map<f32>>| map.sample(min.midpoint(max) - self.grid.origin());
        self.to_steep.as_ref().map_or(f32::MAX, at_centre) - 0.5 * min.distance(max)
    }

    pub fn of_heights(heights: &Map<f32>, lowest: f32) -> Self {
        Self::new(
            heights.grid(),
            heights.values().iter().map(|height| Vec2::new(lowest, *height)).enumerate(),
        )
    }
}

/// Which of a [`PatchMesh`]'s triangles a draw holds, so that it can be given the cheapest shader that serves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    /// 0 for the patches themselves, and 1 to 4 for their skirts to the West, South, East and North.
    part: u32,
    pub is_complex: bool,
}

impl Run {
    pub fn is_skirt(self) -> bool {
        self.part > 0
    }
}

/// The patches chosen for one picture.
pub struct PatchMesh {
    corners: wgpu::Buffer,
    indices: wgpu::Buffer,
    tiles: InstanceBuffer,
    runs: Vec<(Run, Range<u32>)>,
    quads: u32,
}

impl PatchMesh {
    /// Each patch is drawn with `quads` along its side: [`SIDE`], or a half or a quarter of that.
    pub fn new(ctx: &GpuContext, quads: u32) -> Self {
        let side = quads as u8;
        let mut corners: Vec<[u8; 4]> =
            (0..=side).flat_map(|z| (0..=side).map(move |x| [x, z, 0, 0])).collect();
        let top = |[x, z]: [u8; 2]| u16::from(z * (side + 1) + x);
        let mut indices = Vec::new();
        for (x, z) in (0..side).flat_map(|z| (0..side).map(move |x| (x, z))) {
            indices.extend([[x, z], [x, z + 1], [x + 1, z + 1], [x, z], [x + 1, z + 1], [x + 1, z]].map(top));
        }
        for wall in 0..4 {
            let place = |step: u8| {
                [[0, step], [step, side], [side, side - step], [side - step, 0]][usize::from(wall)]
            };
            let mut inner = Vec::from_iter((0..=side).map(|step| top(place(step))));
            for row in 0..SKIRT_ROWS {
                let first = corners.len() as u16;
                let skirt = 1 + wall % 2 + 2 * row;
                corners.extend((0..=side).map(|step| [place(step)[0], place(step)[1], skirt, 0]));
                for (foot, pair) in (first..).zip(inner.windows(2)) {
                    indices.extend([pair[0], foot, foot + 1, pair[0], foot + 1, pair[1]]);
                }
                inner = (first..=first + u16::from(side)).collect();
            }
        }
        Self {
            corners: ctx.buffer_init("patches", &corners, wgpu::BufferUsages::VERTEX),
            indices: ctx.buffer_init("patches", &indices, wgpu::BufferUsages::INDEX),
            tiles: InstanceBuffer::default(),
            runs: Vec::new(),
            quads,
        }
    }

    /// Selects patches, nearest first, among those whose box (centre, half extent) passes `is_visible`. Returns
    /// whether there are any. Those that pass `is_complex` need the full shader; most lack its costliest effects.
    pub fn select_visible(
        &mut self,
        ctx: &GpuContext,
        height_bounds: &HeightBounds,
        lod: Lod,
        is_visible: impl Fn(Vec3, Vec3) -> bool,
        is_complex: impl Fn(Patch) -> bool,
    ) -> bool {
        let grid = height_bounds.grid;
        // At level 0 a quad is one texel. A patch with few quads is then smaller than the finest of the height bounds.
        let extra = (SIDE / self.quads).ilog2() as usize;
        let top_level = height_bounds.levels.len() - 1 + extra;
        let range = |level: usize| {
            if level == top_level {
                FULL_RANGE
            } else {
                lod.finest_range * grid.texel_size().max_element() * (1 << level) as f32 / (1 << extra) as f32
            }
        };
        let texels = uvec2(grid.columns() as u32, grid.rows() as u32);
        let mut selected: Vec<(Run, f32, Vec4)> = Vec::new();
        let mut pending = vec![(top_level, UVec2::ZERO)];
        while let Some((level, patch)) = pending.pop() {
            let side = self.quads << level;
            let square = Patch { first: patch * side, side };
            let Some(heights) = square.first.cmple(texels).all().then(|| height_bounds.get(square)).flatten()
            else {
                continue;
            };
            let lattice = |patch: UVec2| (patch * side).as_vec2();
            let [min, max] = [patch, patch + 1].map(|corner| {
                ((lattice(corner) - 0.5) * grid.texel_size()).clamp(Vec2::ZERO, grid.size()) + grid.origin()
            });
            let (low, high) = (vec3(min.x, heights.x, min.y), vec3(max.x, heights.y, max.y));
            if !is_visible(low.midpoint(high), (high - low) / 2.0) {
                continue;
            }
            let distance = lod.distance(min, max);
            let reach = lod.reach(distance, height_bounds.distance_to_steep(min, max), self.quads);
            if level > 0 && reach < range(level - 1) {
                pending.extend(
                    [uvec2(0, 0), uvec2(1, 0), uvec2(0, 1), uvec2(1, 1)]
                        .map(|child| (level - 1, 2 * patch + child)),
                );
            } else {
                let is_last = ((patch + 1) * side).cmpgt(texels);
                let tile = vec4(lattice(patch).x, lattice(patch).y, (1 << level) as f32, range(level));
                let is_complex = is_complex(square);
                let parts = (0..).zip([true, patch.x == 0, is_last.y, is_last.x, patch.y == 0]);
                selected.extend(
                    parts.filter(|part| part.1).map(|(part, _)| (Run { part, is_complex }, distance, tile)),
                );
            }
        }
        selected.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        self.runs.clear();
        for run in selected.chunk_by(|a, b| a.0 == b.0) {
            let first = self.runs.last().map_or(0, |(_, tiles)| tiles.end);
            self.runs.push((run[0].0, first..first + run.len() as u32));
        }
        self.tiles.fill(ctx, &Vec::from_iter(selected.iter().map(|patch| patch.2)));
        !selected.is_empty()
    }

    /// `prepare` sets the pipeline for each run, or returns false to leave it out.
    pub fn draw(
        &self,
        pass: &mut wgpu::RenderPass<'_>,
        mut prepare: impl FnMut(&mut wgpu::RenderPass<'_>, Run) -> bool,
    ) {
        pass.set_vertex_buffer(0, self.corners.slice(..));
        self.tiles.bind(pass, 1);
        pass.set_index_buffer(self.indices.slice(..), wgpu::IndexFormat::Uint16);
        let (top, skirt) = (6 * self.quads * self.quads, 6 * self.quads * u32::from(SKIRT_ROWS));
        for (run, tiles) in &self.runs {
            if prepare(pass, *run) {
                let end = top + run.part * skirt;
                pass.draw_indexed(if run.is_skirt() { end - skirt } else { 0 }..end, 0, tiles.clone());
            }
        }
    }
}
