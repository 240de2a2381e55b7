use std::sync::Arc;

use glam::{Mat4, Vec2, Vec4};
use rayon::prelude::*;

use crate::falls::FallSet;
use crate::liquids::Liquids;
use crate::overhangs::Overhangs;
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
#[derive(Debug, Clone, PartialEq)]
pub struct FlowField {
    texels: Map<WaterSample>,
    pub(crate) liquids: Option<Arc<Liquids>>,
    pub(crate) overhangs: Option<Arc<Overhangs>>,
    pub(crate) falls: FallSet,
}

impl From<Map<WaterSample>> for FlowField {
    fn from(texels: Map<WaterSample>) -> Self {
        Self { texels, liquids: None, overhangs: None, falls: FallSet::default() }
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
        let grid = bed.grid();
        Self::from(Map::from_index_fn(grid, |index| match bed.values()[index] {
            floor if floor < level => WaterSample::new(velocity_at(grid.centre(index)), level - floor, level),
            floor => WaterSample::dry(floor),
        }))
    }

    /// The grid that the field is stored on.
    pub fn grid(&self) -> Grid {
        self.texels.grid()
    }

    /// The same water with its grid's North-West corner at `origin`.
    #[must_use]
    pub fn moved_to(self, origin: Vec2) -> Self {
        let offset = origin - self.grid().origin();
        Self { texels: self.texels.moved_to(origin), falls: self.falls.moved_by(offset), ..self }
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
    pub fn texels(&self) -> &[WaterSample] {
        self.texels.values()
    }

    /// Takes what `other` knows of the level apart from its texels.
    pub(crate) fn share_layout(&mut self, other: &Self) {
        self.liquids.clone_from(&other.liquids);
        self.overhangs.clone_from(&other.overhangs);
        self.falls.clone_from(&other.falls);
    }

    pub(crate) fn texels_mut(&mut self) -> &mut [WaterSample] {
        self.texels.values_mut()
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
        let [a, b, c, d] = self.corners(grid, point);
        let texels = self.texels();
        let (base, weights) = (texels[a.0].surface, Vec4::new(a.1, b.1, c.1, d.1));
        // Heights are blended as offsets, which keeps a level surface exact at any altitude.
        let load = |index: usize| {
            let WaterSample { velocity, depth, surface } = texels[index];
            Vec4::new(velocity.x, velocity.y, depth, surface) - Vec4::W * base
        };
        let corners = Mat4::from_cols(load(a.0), load(b.0), load(c.0), load(d.0));
        let mut blend = corners * weights;
        let is_wet = corners.row(2).cmpgt(Vec4::ZERO);
        if !is_wet.all() && blend.z > 0.0 {
            let wet_weights = Vec4::select(is_wet, weights, Vec4::ZERO);
            blend.w = corners.row(3).dot(wet_weights) / wet_weights.element_sum();
        }
        WaterSample { velocity: Vec2::new(blend.x, blend.y), depth: blend.z, surface: base + blend.w }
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
            let own = self.texels()[nearest];
            for (texel, _) in corners {
                let other = self.texels()[*texel];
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
        let columns = self.grid().columns();
        let (corners, east, south) = self.grid().inner_corners(x, z).filter(|_| self.liquids.is_none())?;
        let is_by_lip =
            |&corner: &usize| [corner, corner + columns + 1].iter().any(|&at| self.falls.is_at_lip(at));
        if !self.falls.list.is_empty() && corners.iter().any(is_by_lip) {
            return None;
        }
        let (mut samples, mut least) = ([WaterSample::default(); 4], Vec4::INFINITY);
        for lane in 0..4 {
            let block = &self.texels()[corners[lane]..][..columns + 2];
            let load = |at: usize| block[at].velocity.extend(block[at].depth).extend(block[at].surface);
            let (a, b, c, d) = (load(0), load(1), load(columns), load(columns + 1));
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
        self.texels().iter().map(|texel| texel.velocity.length_squared()).fold(0.0, f32::max).sqrt()
    }

    /// Whether there is water anywhere.
    pub fn has_water(&self) -> bool {
        self.texels().iter().any(WaterSample::is_wet)
    }

    /// What the field carries in and out across the grid's four edges.
    pub(crate) fn edge_discharge(&self) -> Discharge {
        let grid = self.grid();
        let (mut inflow, mut outflow) = (0.0, 0.0);
        for edge in Area::EDGES {
            let inward = edge.inward().unwrap_or_default();
            let width = grid.texel_size().dot(inward.perp().abs());
            for texel in edge.texels(grid).into_iter().map(|index| self.texels()[index]) {
                let entering = f64::from(texel.velocity.dot(inward) * texel.depth * width);
                inflow += entering.max(0.0);
                outflow += (-entering).max(0.0);
            }
        }
        Discharge { inflow: inflow as f32, outflow: outflow as f32 }
    }
}
