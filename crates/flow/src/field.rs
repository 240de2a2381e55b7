use std::sync::{Arc, OnceLock};

use glam::{Mat4, Vec2, Vec4};
use rayon::prelude::*;

use crate::falls::FallSet;
use crate::heights::Heights;
use crate::liquids::Liquids;
use crate::overhangs::Overhangs;
use crate::tiles::{TILE, Tile, Tiled, Tiling};
use crate::{Area, Discharge, Grid, Map};

/// The water at one place.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C)]
#[non_exhaustive]
pub struct WaterSample {
    /// Depth-averaged velocity along x and z, in m/s. Zero where dry.
    pub velocity: Vec2,
    /// Metres from the bed to the surface. Zero where dry.
    pub depth: f32,
    /// Height of the surface in metres. Where dry, that of the bed; off the grid, zero.
    pub surface: f32,
}

impl WaterSample {
    /// Water `depth` deep under a `surface`. No depth, or anything not finite, gives dry ground.
    pub fn new(velocity: Vec2, depth: f32, surface: f32) -> Self {
        if depth > 0.0 && depth.is_finite() && velocity.is_finite() && surface.is_finite() {
            Self { velocity, depth, surface }
        } else {
            Self::dry(surface - depth)
        }
    }

    /// Dry ground at height `bed`.
    pub fn dry(bed: f32) -> Self {
        Self { surface: if bed.is_finite() { bed } else { 0.0 }, ..Self::default() }
    }

    /// Whether there is any water.
    #[inline]
    pub fn is_wet(&self) -> bool {
        self.depth > 0.0
    }

    /// Height of the bed, in metres.
    #[inline]
    pub fn bed(&self) -> f32 {
        self.surface - self.depth
    }
}

/// Velocity, depth and surface over a level: the one field that everything reads.
///
/// Only the ground near water takes memory, and a clone shares that until either changes.
#[derive(Debug, Clone)]
pub struct FlowField {
    /// Every tile that has water. The others are dry, at the height of `ground`.
    pub(crate) water: Tiled<WaterSample>,
    ground: Heights,
    /// What [`texels`](Self::texels) gives, from when it is first asked for until the field changes.
    dense: OnceLock<Arc<[WaterSample]>>,
    pub(crate) liquids: Option<Arc<Liquids>>,
    pub(crate) overhangs: Option<Arc<Overhangs>>,
    pub(crate) falls: FallSet,
}

impl From<Map<WaterSample>> for FlowField {
    fn from(texels: Map<WaterSample>) -> Self {
        let beds = Map::from_index_fn(texels.grid(), |texel| texels.values()[texel].bed());
        Self::from_index_fn(beds.into(), |texel| texels.values()[texel])
    }
}

impl PartialEq for FlowField {
    fn eq(&self, other: &Self) -> bool {
        let is_same =
            |tile| self.water.tiling().texels(tile).all(|(at, _)| self.texel(at) == other.texel(at));
        (self.grid(), &self.liquids, &self.overhangs, &self.falls)
            == (other.grid(), &other.liquids, &other.overhangs, &other.falls)
            && self.water.differing(&other.water).chain(self.ground.differing(&other.ground)).all(is_same)
    }
}

impl FlowField {
    /// Flat water at `level` wherever `bed` is lower, moving at `velocity_at` each point.
    ///
    /// ```
    /// use thalweg_flow::{FlowField, Grid, Map, glam::vec2};
    ///
    /// let bed = Map::filled(Grid::covering(vec2(10.0, 10.0), 4.0)?, 0.0);
    /// let field = FlowField::level(&bed, 1.0, |_| vec2(1.5, 0.0));
    /// assert_eq!(field.sample(vec2(5.0, 5.0)).velocity, vec2(1.5, 0.0));
    /// assert!(!field.sample(vec2(-1.0, f32::NAN)).is_wet());
    /// # Ok::<(), thalweg_flow::Invalid>(())
    /// ```
    pub fn level(bed: &Map<f32>, level: f32, velocity_at: impl Fn(Vec2) -> Vec2 + Sync) -> Self {
        Self::level_over(bed.clone().into(), level, velocity_at)
    }

    /// The grid that the field is stored on.
    #[inline(always)]
    pub fn grid(&self) -> Grid {
        self.ground.grid()
    }

    /// The same water with its grid's North-West corner at `origin`.
    #[must_use]
    pub fn moved_to(self, origin: Vec2) -> Self {
        let offset = origin - self.grid().origin();
        Self { ground: self.ground.moved_to(origin), falls: self.falls.moved_by(offset), ..self }
    }

    /// Whose area `point` lies in: 0 for the main water, then a scene's `waters` counted from 1.
    #[inline]
    pub fn liquid_at(&self, point: Vec2) -> usize {
        if self.liquids.is_some() && self.grid().contains(point) {
            self.liquid_of(self.grid().nearest(point))
        } else {
            0
        }
    }

    #[inline]
    pub(crate) fn liquid_of(&self, texel: usize) -> usize {
        self.liquids.as_ref().map_or(0, |liquids| liquids.of_texel[texel].into())
    }

    /// The stored values, row by row from the North-West corner.
    ///
    /// The first call after a change makes a copy, at 16 bytes for each texel of the level, dry or wet. On a large
    /// level, prefer [`texel`](Self::texel) and [`wet_texels`](Self::wet_texels).
    pub fn texels(&self) -> &[WaterSample] {
        self.dense.get_or_init(|| (0..self.grid().texel_count()).map(|texel| self.texel(texel)).collect())
    }

    /// The stored value of one texel.
    ///
    /// # Panics
    ///
    /// It may, if the grid has no texel of that index.
    #[inline]
    pub fn texel(&self, index: usize) -> WaterSample {
        self.water.get(index).copied().unwrap_or_else(|| WaterSample::dry(self.ground.at(index)))
    }

    /// Each texel that has water, with its index, row by row from the North-West corner.
    pub fn wet_texels(&self) -> impl Iterator<Item = (usize, WaterSample)> {
        let stored = self.water.runs().flat_map(|(first, run)| (first..).zip(run.iter().copied()));
        stored.filter(|(_, water)| water.is_wet())
    }

    /// The tiles, to change. Any that is stored must have the ground's height in its dry texels.
    pub(crate) fn tiles_mut(&mut self) -> &mut Tiled<WaterSample> {
        self.dense.take();
        &mut self.water
    }

    /// The texels round the corner South-East of a column and a row, if they all lie in one tile that is stored.
    #[inline(always)]
    pub(crate) fn square_at(&self, [column, row]: [usize; 2]) -> Option<[&WaterSample; 4]> {
        let (tile, place) = self.water.tiling().locate_at(column, row);
        let texels =
            self.water.tile(tile).filter(|_| column % TILE < TILE - 1 && place < TILE * (TILE - 1) - 1)?;
        Some([&texels[place], &texels[place + 1], &texels[place + TILE], &texels[place + TILE + 1]])
    }

    #[inline(never)]
    pub(crate) fn texels_at(&self, corners: [usize; 4]) -> [WaterSample; 4] {
        corners.map(|texel| self.texel(texel))
    }

    /// The water at any point `(x, z)`. Off the grid, or at NaN, it is dry.
    ///
    /// Velocity and depth are bilinear, so both fade to zero at a bank. The surface is blended from
    /// wet texels alone, so it stays level there and does not climb the bank. Two liquids are never blended,
    /// and nor is the water above a fall with that below.
    #[inline(always)]
    pub fn sample(&self, point: Vec2) -> WaterSample {
        self.sample_on(self.grid(), point)
    }

    /// As [`sample`](Self::sample), with the texels laid on `grid`, which is the field's own or a moved copy.
    #[inline(always)]
    pub(crate) fn sample_on(&self, grid: Grid, point: Vec2) -> WaterSample {
        if !grid.contains(point) {
            return WaterSample::default();
        }
        let ([column, row], weights) = grid.cell_and_weights(point);
        let is_plain = self.liquids.is_none() && !self.is_by_lip([column, row]);
        let square = self.square_at([column, row]);
        let texels = match square.filter(|_| is_plain && column + 1 < grid.columns() && row + 1 < grid.rows())
        {
            Some(square) => square.map(|texel| *texel),
            None => self.texels_at(self.corners(grid, point).map(|corner| corner.0)),
        };
        let (base, weights) = (texels[0].surface, Vec4::from(weights));
        // Heights are blended as offsets, which keeps a level surface exact at any altitude.
        let load = |corner: usize| {
            let WaterSample { velocity, depth, surface } = texels[corner];
            Vec4::new(velocity.x, velocity.y, depth, surface) - Vec4::W * base
        };
        let corners = Mat4::from_cols(load(0), load(1), load(2), load(3));
        let mut blend = corners * weights;
        let is_wet = corners.row(2).cmpgt(Vec4::ZERO);
        if !is_wet.all() && blend.z > 0.0 {
            let wet_weights = Vec4::select(is_wet, weights, Vec4::ZERO);
            blend.w = corners.row(3).dot(wet_weights) / wet_weights.element_sum();
        }
        WaterSample { velocity: Vec2::new(blend.x, blend.y), depth: blend.z, surface: base + blend.w }
    }

    /// Whether a fall leaves any texel round the corner South-East of a column and a row.
    #[inline(always)]
    pub(crate) fn is_by_lip(&self, [column, row]: [usize; 2]) -> bool {
        let (first, south) = (self.grid().index(column, row), self.grid().columns());
        !self.falls.list.is_empty()
            && [0, 1, south, south + 1].iter().any(|step| self.falls.is_at_lip(first + step))
    }

    /// The four texels to blend at `point`, and their weights. None is in another liquid or across a lip.
    #[inline(always)]
    pub(crate) fn corners(&self, grid: Grid, point: Vec2) -> [(usize, f32); 4] {
        let mut corners = grid.bilinear(point);
        if self.liquids.is_some() {
            self.keep_to_one_liquid(&mut corners, grid.nearest(point));
        }
        if !self.falls.list.is_empty() {
            self.keep_to_one_side_of_lips(&mut corners, grid.nearest(point));
        }
        corners
    }

    /// Puts the `nearest` texel in the place of each corner that belongs to another liquid.
    #[inline(never)]
    fn keep_to_one_liquid(&self, corners: &mut [(usize, f32); 4], nearest: usize) {
        for (texel, _) in corners {
            if self.liquid_of(*texel) != self.liquid_of(nearest) {
                *texel = nearest;
            }
        }
    }

    /// The same for each corner that is across a lip.
    #[inline(never)]
    fn keep_to_one_side_of_lips(&self, corners: &mut [(usize, f32); 4], nearest: usize) {
        if corners.iter().any(|&(texel, _)| self.falls.is_at_lip(texel)) {
            let own = self.texel(nearest);
            for (texel, _) in corners {
                let other = self.texel(*texel);
                if (own.is_wet() && other.surface < own.bed())
                    || (other.is_wet() && own.surface < other.bed())
                {
                    *texel = nearest;
                }
            }
        }
    }

    /// The water at four points, with vector code where they all lie in open water.
    #[inline(always)]
    pub fn sample_four(&self, x: Vec4, z: Vec4) -> [WaterSample; 4] {
        self.sample_open_water(x, z).unwrap_or_else(|| self.sample_each(x, z))
    }

    #[inline(never)]
    fn sample_each(&self, x: Vec4, z: Vec4) -> [WaterSample; 4] {
        std::array::from_fn(|lane| self.sample(Vec2::new(x[lane], z[lane])))
    }

    #[inline(always)]
    fn sample_open_water(&self, x: Vec4, z: Vec4) -> Option<[WaterSample; 4]> {
        let (grid, columns) = (self.grid(), self.grid().columns());
        let (corners, east, south) = grid.inner_corners(x, z).filter(|_| self.liquids.is_none())?;
        if corners.iter().any(|&corner| self.is_by_lip(corner)) {
            return None;
        }
        let (mut samples, mut least) = ([WaterSample::default(); 4], Vec4::INFINITY);
        for lane in 0..4 {
            let load = |water: &WaterSample| water.velocity.extend(water.depth).extend(water.surface);
            let [a, b, c, d] = match self.square_at(corners[lane]) {
                Some(square) => square.map(load),
                None => {
                    let first = grid.index(corners[lane][0], corners[lane][1]);
                    self.texels_at([0, 1, columns, columns + 1].map(|step| first + step)).each_ref().map(load)
                }
            };
            least = least.min(a.min(b)).min(c.min(d));
            let (upper, lower) = (a + (b - a) * east[lane], c + (d - c) * east[lane]);
            let blend = upper + (lower - upper) * south[lane];
            samples[lane] =
                WaterSample { velocity: Vec2::new(blend.x, blend.y), depth: blend.z, surface: blend.w };
        }
        (least.z > 0.0).then_some(samples)
    }

    /// The water at each of many points, in their order, on all threads. `into` is cleared first.
    pub fn sample_many(&self, points: &[Vec2], into: &mut Vec<WaterSample>) {
        points.par_iter().with_min_len(2048).map(|&point| self.sample(point)).collect_into_vec(into);
    }

    /// The highest speed anywhere, in m/s.
    pub fn max_speed(&self) -> f32 {
        self.wet_texels().map(|(_, water)| water.velocity.length_squared()).fold(0.0, f32::max).sqrt()
    }

    /// Whether there is water anywhere.
    pub fn has_water(&self) -> bool {
        self.wet_texels().next().is_some()
    }

    /// What the field carries in and out across the grid's four edges.
    pub(crate) fn edge_discharge(&self) -> Discharge {
        let grid = self.grid();
        let (mut inflow, mut outflow) = (0.0, 0.0);
        for edge in Area::EDGES {
            let inward = edge.inward().unwrap_or_default();
            let width = grid.texel_size().dot(inward.perp().abs());
            for texel in edge.texels(grid).into_iter().map(|index| self.water[index]) {
                let entering = f64::from(texel.velocity.dot(inward) * texel.depth * width);
                inflow += entering.max(0.0);
                outflow += (-entering).max(0.0);
            }
        }
        Discharge { inflow: inflow as f32, outflow: outflow as f32 }
    }
}

/// For the crates that make a field, and those that keep a copy of it, tile by tile.
#[easy_ext::ext(FieldTilesExt)]
pub impl FlowField {
    /// With no water.
    fn dry(ground: Heights) -> FlowField {
        let (water, dense) = (Tiled::new(ground.grid()), OnceLock::new());
        FlowField { water, ground, dense, liquids: None, overhangs: None, falls: FallSet::default() }
    }

    /// The water that `water_at` gives for each texel. Where that is dry, it must lie at the height of `ground`.
    fn from_index_fn(ground: Heights, water_at: impl Fn(usize) -> WaterSample + Sync) -> FlowField {
        let tiles = 0..Tiling::of(ground.grid()).count();
        FlowField::from_tiles(ground, tiles, water_at)
    }

    /// The same, with no water outside `tiles`.
    fn from_tiles(
        ground: Heights,
        tiles: impl IntoIterator<Item = usize>,
        water_at: impl Fn(usize) -> WaterSample + Sync,
    ) -> FlowField {
        let tiling = Tiling::of(ground.grid());
        let water = Tiled::from_tiles(ground.grid(), tiles, |tile, texels: &mut Tile<WaterSample>| {
            tiling.texels(tile).for_each(|(texel, place)| texels[place] = water_at(texel));
            texels.iter().any(|water| water.depth != 0.0 || water.velocity != Vec2::ZERO)
        });
        FlowField { water, ..FlowField::dry(ground) }
    }

    /// As [`FlowField::level`].
    fn level_over(ground: Heights, level: f32, velocity_at: impl Fn(Vec2) -> Vec2 + Sync) -> FlowField {
        FlowField::from_index_fn(ground.clone(), |texel| match ground.at(texel) {
            floor if floor < level => {
                WaterSample::new(velocity_at(ground.grid().centre(texel)), level - floor, level)
            }
            floor => WaterSample::dry(floor),
        })
    }

    /// Every tile that has water. Outside them, this gives texels that are dry but lie at height zero.
    #[inline(always)]
    fn tiles(&self) -> &Tiled<WaterSample> {
        &self.water
    }

    /// The ground outside those tiles.
    fn ground(&self) -> &Heights {
        &self.ground
    }

    /// Replaces that ground with another on the same grid.
    fn set_ground(&mut self, ground: Heights) {
        self.dense.take();
        self.ground = ground;
    }

    /// One tile's texels, to change.
    fn tile_mut(&mut self, tile: usize) -> &mut Tile<WaterSample> {
        self.dense.take();
        self.water.tile_mut(tile, |texel| WaterSample::dry(self.ground.at(texel)))
    }

    /// Changes one texel.
    fn set_texel(&mut self, texel: usize, water: WaterSample) {
        let (tile, place) = self.water.tiling().locate(texel);
        self.tile_mut(tile)[place] = water;
    }
}
