//! Where the surface breaks: at the lip of each fall, and wherever else a cliff parts two levels of water.

use glam::{Vec2, Vec3, Vec3Swizzles};
use thalweg_flow::FlowField;
use thalweg_flow::internal::texels_at_lip;

use super::shore::{Cover, Lattice, MARGIN};

/// A drop of more than this many texels within one texel is a cliff, even if no sheet falls there.
const CLIFF_SLOPE: f32 = 2.0;
/// By a break, water more metres than this above or below the mesh is taken for that of the other side.
const OTHER_SIDE: f32 = 0.1;

pub struct Cliffs<'a> {
    field: &'a FlowField,
    pub lattice: Lattice,
    /// For each texel, whether it is on either side of a fall's lip; and whether it is on either side of any break.
    is_at_lip: Vec<bool>,
    is_at_break: Vec<bool>,
}

impl<'a> Cliffs<'a> {
    pub fn new(field: &'a FlowField, lattice: Lattice) -> Self {
        let (grid, texels) = (field.grid(), field.texels());
        let mut is_at_lip = vec![false; texels.len()];
        let jets = field.falls().iter().flat_map(|fall| &fall.jets);
        jets.flat_map(|jet| texels_at_lip(grid, jet)).for_each(|texel| is_at_lip[texel] = true);
        let mut cliffs = Self { field, lattice, is_at_break: is_at_lip.clone(), is_at_lip };
        for texel in (0..texels.len()).filter(|&texel| texels[texel].is_wet()) {
            if grid.neighbours(texel).any(|other| texels[other].is_wet() && cliffs.parts(texel, other)) {
                cliffs.is_at_break[texel] = true;
            }
        }
        cliffs
    }

    /// Whether the surface at `upper` must end above `level`, which is the water or the ground at `lower`.
    fn overhangs(&self, upper: usize, lower: usize, level: f32) -> bool {
        let is_steep = self.lattice.nodes[upper].level - level
            > CLIFF_SLOPE * self.field.grid().texel_size().max_element();
        // A bore, a drowned lip or the water behind a gate may be steep too, but it is all one body.
        self.field.texel(upper).bed() > level && (is_steep || self.is_at_lip[upper] && self.is_at_lip[lower])
    }

    /// Whether the surface breaks between two neighbouring texels that it covers.
    pub fn parts(&self, first: usize, second: usize) -> bool {
        let level = |texel: usize| self.lattice.nodes[texel].level;
        self.overhangs(first, second, level(second)) || self.overhangs(second, first, level(first))
    }

    /// How far toward `outside` the surface ends, from 0 to 1, and whether it may move from there. That texel is
    /// beyond the surface's rim, or parted from `inside`.
    pub fn crossing(&self, inside: usize, outside: usize) -> (f32, bool) {
        let (own, other) = (self.lattice.nodes[inside], self.lattice.nodes[outside]);
        let ground = self.field.texel(outside).bed();
        let is_above =
            if other.is_inside() { other.level < own.level } else { self.overhangs(inside, outside, ground) };
        if is_above {
            (if own.cover == Cover::Water { 0.5 } else { MARGIN }, false)
        } else if other.is_inside() || (other.cover == Cover::Drop && ground > own.level) {
            // The rock may stand anywhere between the two centres, so the pool goes all the way.
            (1.0 - MARGIN, false)
        } else {
            own.crossing(&other)
        }
    }

    /// Whether `point` is within a texel of a break, where the field may give the level of either side.
    pub fn is_near(&self, point: Vec2) -> bool {
        let grid = self.field.grid();
        let reach = (0.5 - MARGIN / 2.0) * grid.texel_size();
        grid.touching(point - reach, point + reach).any(|texel| self.is_at_break[texel])
    }

    /// Whether `surface`, which the field gives at a point of the mesh, is that of the other side of a break.
    pub fn is_across(&self, point: Vec3, surface: f32) -> bool {
        (surface - point.y).abs() > OTHER_SIDE && self.is_near(point.xz())
    }
}
