//! The water at a point in space, where the plan alone would give the wrong answer.
//!
//! The field has one layer, and a wall takes up a whole texel. A point under a slab that the bed runs over takes the
//! water of the nearest open texel that its cavity leads to. A point beside a wall takes the water on its own side.

use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use crate::{FlowField, WaterSample};

/// Surfaces that differ by more metres than this belong to different bodies of water.
const LEVEL_TOLERANCE: f32 = 0.1;

/// Open space beneath a texel's bed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Cavity {
    /// The texel.
    pub texel: usize,
    /// The height of its floor.
    pub floor: f32,
    /// The height of its ceiling.
    pub ceiling: f32,
    /// The nearest texel whose water it is open to.
    pub source: usize,
}

/// The side of a solid that runs through a texel, or close by it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Wall {
    /// The texel.
    pub texel: usize,
    /// Its normal on the plan.
    pub normal: Vec2,
    /// Metres along the normal from the texel's centre to it.
    pub offset: f32,
    /// The height of its top.
    pub crest: f32,
    /// The texels whose water lies behind it and in front of it.
    pub sides: [usize; 2],
}

/// A level's cavities and walls.
#[derive(Debug, Clone, PartialEq)]
pub struct Overhangs {
    /// By texel, and then from the lowest.
    cavities: Vec<Cavity>,
    /// By texel.
    walls: Vec<Wall>,
    /// Whether each texel has any of those, up to the last that has. It spares most points a search.
    is_listed: Vec<bool>,
}

impl Overhangs {
    /// None if there are neither.
    pub fn new(mut cavities: Vec<Cavity>, mut walls: Vec<Wall>) -> Option<Arc<Self>> {
        cavities.sort_by(|a, b| a.texel.cmp(&b.texel).then(a.floor.total_cmp(&b.floor)));
        walls.sort_by_key(|wall| wall.texel);
        let texels = || cavities.iter().map(|cavity| cavity.texel).chain(walls.iter().map(|wall| wall.texel));
        let mut is_listed = vec![false; texels().max()? + 1];
        texels().for_each(|texel| is_listed[texel] = true);
        Some(Arc::new(Self { cavities, walls, is_listed }))
    }

    /// What it was made of.
    pub fn parts(&self) -> (Vec<Cavity>, Vec<Wall>) {
        (self.cavities.clone(), self.walls.clone())
    }

    /// Whether there is open space under a texel's bed.
    pub fn has_cavity(&self, texel: usize) -> bool {
        self.cavities_of(texel).next().is_some()
    }

    fn cavities_of(&self, texel: usize) -> impl Iterator<Item = &Cavity> {
        let first = self.cavities.partition_point(|cavity| cavity.texel < texel);
        self.cavities[first..].iter().take_while(move |cavity| cavity.texel == texel)
    }

    fn wall_of(&self, texel: usize) -> Option<&Wall> {
        self.walls
            .get(self.walls.partition_point(|wall| wall.texel < texel))
            .filter(|wall| wall.texel == texel)
    }
}

impl FlowField {
    /// The water that a point (x, y, z) is in, or above.
    ///
    /// It differs from [`sample`](Self::sample) in a level's own field, under a sunken slab or an aqueduct and close
    /// to a thin wall.
    pub fn sample_at(&self, point: Vec3) -> WaterSample {
        self.corrected(self.sample(point.xz()), point)
    }
}

/// For the crates that find a level's overhangs, and those that float bodies under them.
#[easy_ext::ext(FieldOverhangsExt)]
pub impl FlowField {
    /// Says where the overhangs are.
    fn set_overhangs(&mut self, overhangs: Option<Arc<Overhangs>>) {
        self.overhangs = overhangs;
    }

    /// Whether [`corrected`](Self::corrected) can change anything.
    #[inline]
    fn has_overhangs(&self) -> bool {
        self.overhangs.is_some()
    }

    /// Turns what was sampled on the plan into the water at `point`.
    fn corrected(&self, sampled: WaterSample, point: Vec3) -> WaterSample {
        let (grid, plan) = (self.grid(), point.xz());
        let Some(overhangs) = self.overhangs.as_ref().filter(|_| grid.contains(plan)) else { return sampled };
        let texel = grid.nearest(plan);
        let (mut own, mut is_beside_wall) = (self.texel(texel), false);
        if overhangs.is_listed.get(texel) == Some(&true) {
            if let Some(cavity) = overhangs.cavities_of(texel).find(|cavity| point.y < cavity.ceiling) {
                let source = self.texel(cavity.source);
                let depth = if source.is_wet() { source.surface - cavity.floor } else { 0.0 };
                return WaterSample::new(source.velocity, depth, cavity.floor + depth);
            }
            if let Some(wall) = overhangs.wall_of(texel).filter(|wall| point.y < wall.crest) {
                let is_in_front = (plan - grid.centre(texel)).dot(wall.normal) > wall.offset;
                (own, is_beside_wall) = (self.texel(wall.sides[usize::from(is_in_front)]), true);
            }
        }
        let is_lower = sampled.is_wet() && own.surface < sampled.surface - LEVEL_TOLERANCE;
        let is_cut_off = is_lower && (is_beside_wall || !own.is_wet());
        // Blending with a wall or a slab makes the water seem shallower than it is, or gone.
        let is_deeper = own.is_wet() && point.y < sampled.bed() && own.bed() < sampled.bed();
        if is_cut_off || is_deeper { own } else { sampled }
    }

    /// A place where the bed dams water that should pass beneath it, if there is one.
    fn dammed_cavity(&self) -> Option<Vec2> {
        let (overhangs, grid) = (self.overhangs.as_ref()?, self.grid());
        let drop = |cavity: &Cavity| {
            let water = self.texel(cavity.source);
            let beside = grid.neighbours(cavity.texel).flat_map(|texel| overhangs.cavities_of(texel));
            let joined = beside.filter(|other| {
                other.floor < cavity.ceiling.min(water.surface) && other.ceiling > cavity.floor
            });
            let lowest = joined.map(|other| self.texel(other.source).surface).fold(water.surface, f32::min);
            let above = self.texel(cavity.texel);
            let is_lower_layer =
                above.is_wet() && water.depth > LEVEL_TOLERANCE && water.surface < above.bed();
            if is_lower_layer { (water.surface - lowest).min(water.depth) } else { 0.0 }
        };
        let worst = overhangs.cavities.iter().max_by(|a, b| drop(a).total_cmp(&drop(b)))?;
        (drop(worst) > LEVEL_TOLERANCE).then(|| grid.centre(worst.texel))
    }
}
