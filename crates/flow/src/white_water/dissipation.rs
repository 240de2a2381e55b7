//! The power that the flow loses in jumps, bores and falls.
//!
//! The loss is ρ g q·∇H less the bed's friction, with the head H = surface + speed² / 2g. Texel by texel that is
//! useless: inside a captured jump the head dips and recovers, and a first-order solver loses a little everywhere. So
//! it is summed, with its sign, over each front: a run of texels along a row or a column in which the water converges.
//! Rows give the x part of the product and columns the z part. Only a front that is abrupt, and near or past the
//! critical speed, counts, and never for much more than its change of depth allows.

use glam::{Vec2, Vec3Swizzles};

use super::Medium;
use super::sweep::reaches;
use crate::field::FieldTilesExt;
use crate::math::cube_root;
use crate::noise::smoothstep;
use crate::{FlowField, GRAVITY, Jet, WaterSample};

/// Per second: water that converges more slowly than this is no part of a front.
const MIN_CONVERGENCE: f32 = 0.04;
/// A front that changes the velocity by less than this many m/s loses nothing worth counting.
const MIN_SLOWING: f32 = 0.2;
/// The most head, for each metre of a texel's length, that a jump is taken to lose ahead of its front. On a steeper
/// bed, the field's head is too high there.
const MAX_TOE_SLOPE: f32 = 0.2;
/// A front loses at most this many times the head of a jump between its depths, Δh³ / 4 h₁ h₂. A rising bed hides some
/// of the change of depth. Water that scrapes along the steps of a slanting wall has almost none.
const MAX_LOSS_RATIO: f32 = 16.0;
/// The Froude number at which a jump starts to count, and the ratio of depths at which a bore does.
const MIN_FROUDE: f32 = 0.65;
const MIN_BORE_RATIO: f32 = 1.2;

/// Finds the fronts of one field.
pub struct Fronts<'a> {
    field: &'a FlowField,
    media: &'a [Medium],
    /// The texels that falls leave from, in order.
    lips: Vec<usize>,
    /// The least fall in velocity from one texel of a front to the next, along x and z.
    min_change: Vec2,
}

impl<'a> Fronts<'a> {
    pub fn of(field: &'a FlowField, media: &'a [Medium]) -> Self {
        let (grid, jets) = (field.grid(), field.falls().iter().flat_map(|fall| &fall.jets));
        let behind = |jet: &Jet| jet.lip.xz() - jet.velocity.normalize_or_zero() * grid.texel_size() / 2.0;
        let mut lips = Vec::from_iter(jets.map(|jet| grid.nearest(behind(jet))));
        lips.sort_unstable();
        Self { field, media, lips, min_change: grid.texel_size() * MIN_CONVERGENCE }
    }

    #[inline]
    fn converges(&self, axis: usize, own: &WaterSample, next: &WaterSample) -> bool {
        (own.velocity[axis] - next.velocity[axis] > self.min_change[axis]) & own.is_wet() & next.is_wet()
    }

    /// Whether water starts to converge along `axis` at the middle one of three texels.
    #[inline]
    pub fn starts(&self, axis: usize, [previous, own, next]: [&WaterSample; 3]) -> bool {
        self.converges(axis, own, next) & !self.converges(axis, previous, own)
    }

    /// Whether a rim or a lip lies between two neighbours.
    fn is_divided(&self, texel: usize, other: usize) -> bool {
        let is_over_lip = |top: usize, bottom: usize| {
            !reaches(self.field, bottom, top) && self.lips.binary_search(&top).is_ok()
        };
        self.field.liquid_of(texel) != self.field.liquid_of(other)
            || is_over_lip(texel, other)
            || is_over_lip(other, texel)
    }

    /// Adds to `losses` the watts lost by the water that [starts](Self::starts) to converge at `first`.
    /// `place` is that texel's column or row.
    pub fn measure(&self, axis: usize, first: usize, place: usize, losses: &mut Vec<(u32, f32)>) {
        let (grid, texels) = (self.field.grid(), self.field.tiles());
        let (stride, count) = [(1, grid.columns()), (grid.columns(), grid.rows())][axis];
        let (mut last, mut end) = (first, place);
        while end + 1 < count && self.converges(axis, &texels[last], &texels[last + stride]) {
            (last, end) = (last + stride, end + 1);
        }
        if texels[first].velocity[axis] - texels[last].velocity[axis] < MIN_SLOWING {
            return;
        }
        let around = first - stride * usize::from(place > 0)..=last + stride * usize::from(end + 1 < count);
        if !may_break(around.step_by(stride).map(|texel| &texels[texel])) {
            return;
        }
        // A texel against a shore shows half of its water's speed, and one on the grid's edge may be set by a port.
        let mut first = if place > 0 && texels[first - stride].is_wet() { first } else { first + stride };
        let last = if end + 1 < count && texels[last + stride].is_wet() { last } else { last - stride };
        for texel in (first..=last).step_by(stride) {
            if texel == last || self.is_divided(texel, texel + stride) {
                self.measure_front(axis, stride, [first, texel], losses);
                first = texel + stride;
            }
        }
    }

    /// There is water in the texels just beyond `first` and `last`.
    fn measure_front(
        &self,
        axis: usize,
        stride: usize,
        [first, last]: [usize; 2],
        losses: &mut Vec<(u32, f32)>,
    ) {
        let (grid, texels) = (self.field.grid(), self.field.tiles());
        let (from, to) = (texels[first].velocity[axis], texels[last].velocity[axis]);
        if from - to < MIN_SLOWING {
            return;
        }
        let mut beyond = [(first, first - stride), (last, last + stride)]
            .map(|(end, other)| texels[if self.is_divided(end, other) { end } else { other }]);
        // Steps are counted the way that the water goes.
        let (is_forward, faces) = (from + to > 0.0, (last - first) / stride);
        if !is_forward {
            beyond.reverse();
        }
        let texel_at = |step: usize| if is_forward { first + step * stride } else { last - step * stride };
        let front = Front { axis, faces, beyond, water_at: |step| texels[texel_at(step)] };
        let (medium, spacing) = (Medium::at(self.media, self.field, first), grid.texel_size()[axis]);
        let loss = front.jump_loss(spacing, medium.roughness).max(front.bore_loss(spacing));
        let watts = medium.density * GRAVITY * loss * grid.texel_size()[1 - axis];
        if watts > 0.0 && watts.is_finite() {
            let weight = |face: usize| front.slowing(face) * front.slowing(face);
            let total: f32 = (0..faces).map(weight).sum();
            losses.extend((0..faces).map(|face| (texel_at(face + 1) as u32, watts * (weight(face) / total))));
        }
    }
}

/// Whether a run of water is fast enough for a jump anywhere, or uneven enough for a bore. Most that converges is neither.
fn may_break<'a>(run: impl Iterator<Item = &'a WaterSample>) -> bool {
    let (mut is_fast, mut lowest, mut highest, mut shallowest) = (false, f32::MAX, f32::MIN, f32::MAX);
    for water in run.filter(|water| water.is_wet()) {
        is_fast |= water.velocity.length_squared() > MIN_FROUDE * MIN_FROUDE * GRAVITY * water.depth;
        (lowest, highest) = (lowest.min(water.surface), highest.max(water.surface));
        shallowest = shallowest.min(water.depth);
    }
    is_fast || highest - lowest > shallowest * (1.0 - 1.0 / MIN_BORE_RATIO)
}

/// The water along one front, from upstream. It has one more texel than `faces`.
struct Front<F> {
    axis: usize,
    faces: usize,
    /// The water just upstream of it, and just downstream.
    beyond: [WaterSample; 2],
    water_at: F,
}

impl<F: Fn(usize) -> WaterSample> Front<F> {
    fn pair(&self, face: usize) -> (WaterSample, WaterSample) {
        ((self.water_at)(face), (self.water_at)(face + 1))
    }

    fn ends(&self) -> (WaterSample, WaterSample) {
        ((self.water_at)(0), (self.water_at)(self.faces))
    }

    fn slowing(&self, face: usize) -> f32 {
        let (before, after) = self.pair(face);
        (before.velocity[self.axis] - after.velocity[self.axis]).abs()
    }

    /// Discharge times lost head, in m³/s, if the front is a jump that holds its place.
    fn jump_loss(&self, spacing: f32, roughness: f32) -> f32 {
        let (start, end) = self.ends();
        if end.depth <= start.depth {
            return 0.0;
        }
        let (mut froude_squared, mut abruptness, mut flux, mut slowing) = (0.0_f32, 0.0_f32, 0.0, 0.0);
        for face in 0..self.faces {
            let (water, change) = ((self.water_at)(face), self.slowing(face));
            let speed = water.velocity[self.axis].abs();
            froude_squared = froude_squared.max(water.velocity.length_squared() / (GRAVITY * water.depth));
            abruptness = abruptness.max(change / speed.max(MIN_SLOWING));
            flux += speed * water.depth * change;
            slowing += change;
        }
        // The solver captures a jump in a few texels at any resolution, while smooth flow is spread over many.
        let breaking = smoothstep(MIN_FROUDE, 1.0, froude_squared.sqrt()) * smoothstep(0.04, 0.1, abruptness);
        if breaking == 0.0 {
            return 0.0;
        }
        let friction_at = |water: WaterSample| {
            let drag = water.velocity[self.axis].abs() * water.velocity.length();
            roughness * roughness * drag * spacing / (water.depth * cube_root(water.depth))
        };
        let (mut friction, mut rise, mut toe) = (0.0, 0.0, 0.0);
        let (mut shallow, mut deep) = (start.depth, start.depth);
        for face in 0..self.faces {
            let (before, after) = self.pair(face);
            friction += friction_at(after);
            (shallow, deep) = (shallow.min(after.depth), deep.max(after.depth));
            match after.surface - before.surface {
                // A drop over an edge is a fall's.
                step if step < -before.depth => {}
                // The solver's speed at a texel already holds the drop to the next, so that proves no loss.
                step if face == 0 && step < 0.0 => toe = -step,
                step => rise += step,
            }
        }
        let kinetic = velocity_head(start) - velocity_head(end);
        let lost = kinetic - rise - friction;
        if lost <= 0.0 {
            return 0.0;
        }
        // Water that slows smoothly gets nearly all of its speed back as height.
        let breaking = breaking * smoothstep(0.03, 0.1, lost / (kinetic - friction).max(lost));
        // On a slope, the water is still speeding up in the first texel or two of the jump.
        let ahead = self.beyond[0];
        let drop = ahead.surface - start.surface;
        if drop < ahead.depth {
            toe += (drop + velocity_head(ahead) - velocity_head(start) - friction_at(start)).max(0.0);
        }
        let lost = lost + toe.min(lost).min(MAX_TOE_SLOPE * spacing);
        breaking * lost.min(MAX_LOSS_RATIO * head_loss(shallow, deep)) * flux / slowing
    }

    /// The same if it is a travelling bore, across which the discharge changes. The head is then no guide, and the
    /// loss follows from the depths on its two sides: Δh³ / 4 h₁ h₂ times the discharge through it.
    fn bore_loss(&self, spacing: f32) -> f32 {
        let (mut start, mut end) = self.ends();
        // In a sharp bore, the depth takes a texel longer to rise than the velocity does.
        let (deeper, behind) =
            if start.depth > end.depth { (&mut start, self.beyond[0]) } else { (&mut end, self.beyond[1]) };
        if behind.depth > deeper.depth && behind.surface > deeper.surface {
            (deeper.depth, deeper.surface) = (behind.depth, behind.surface);
        }
        let (rise, deepening) = (end.surface - start.surface, end.depth - start.depth);
        let fluxes = <[_; 2]>::from(self.ends()).map(|water| water.velocity[self.axis] * water.depth);
        let unsteadiness = (fluxes[0] - fluxes[1]).abs() / fluxes[0].abs().max(fluxes[1].abs());
        if rise * deepening <= 0.0 || unsteadiness < 0.3 {
            return 0.0;
        }
        let change = start.velocity - end.velocity;
        let deep = start.depth.max(end.depth);
        // A bore's height goes with its change of velocity. A slope of the surface that has none is no bore.
        let height = rise.abs().min(deepening.abs()).min(change.length() * (deep / GRAVITY).sqrt());
        let shallow = (deep - height).max(0.05 * deep);
        let steepest =
            (0..self.faces).map(|face| self.pair(face)).map(|(a, b)| (a.surface - b.surface).abs());
        let steepest = steepest.fold(0.0, f32::max);
        // A bore of less than about 1.3 times the depth ahead is a train of smooth waves.
        let breaking = smoothstep(MIN_BORE_RATIO, 1.5, deep / shallow)
            * smoothstep(0.3, 0.6, unsteadiness)
            * smoothstep(0.05, 0.12, steepest / rise.abs())
            * smoothstep(0.01, 0.04, steepest / spacing);
        let flux = (GRAVITY * deep * shallow * (deep + shallow) / 2.0).sqrt();
        let facing = change[self.axis].abs() / change.length();
        breaking * facing * flux * head_loss(shallow, deep)
    }
}

fn velocity_head(water: WaterSample) -> f32 {
    water.velocity.length_squared() / (2.0 * GRAVITY)
}

/// The metres of head that a jump or a bore between two depths takes.
fn head_loss(shallow: f32, deep: f32) -> f32 {
    let height = deep - shallow;
    height * height * height / (4.0 * deep * shallow)
}

/// The watts that a jet loses where it lands: all of its head above that of the water there.
pub fn jet_power(field: &FlowField, media: &[Medium], jet: &Jet) -> f32 {
    let (foot, grid) = (jet.foot(), field.grid());
    let leaving = field.sample(foot.xz()).velocity.length_squared().min(jet.velocity.length_squared());
    let drop = 0.5 * GRAVITY * jet.seconds * jet.seconds + 0.5 * jet.thickness;
    let head = drop + (jet.velocity.length_squared() - leaving) / (2.0 * GRAVITY);
    Medium::at(media, field, grid.nearest(foot.xz())).density * GRAVITY * jet.discharge * head
}

/// The watts that falls lose at each texel round their feet. A texel may be listed more than once.
pub fn plunge_losses(field: &FlowField, media: &[Medium]) -> Vec<(u32, f32)> {
    let (grid, texels) = (field.grid(), field.tiles());
    let mut losses = Vec::new();
    for jet in field.falls().iter().flat_map(|fall| &fall.jets).filter(|jet| grid.contains(jet.foot().xz())) {
        let (foot, first) = (jet.foot(), losses.len());
        let (centre, drop) = (foot.xz(), jet.lip.y - foot.y);
        // A sheet spreads as it falls, and the water boils for some way round it.
        let radius = (0.4 + jet.thickness + 0.08 * drop).min(4.0).max(1.5 * grid.texel_size().max_element());
        for texel in grid.touching(centre - radius, centre + radius) {
            let weight = 1.0 - grid.centre(texel).distance_squared(centre) / (radius * radius);
            let is_pool = texels[texel].is_wet() && (texels[texel].surface - foot.y).abs() < 0.5 * drop;
            if weight > 0.0 && is_pool && field.liquid_of(texel) == field.liquid_at(centre) {
                losses.push((texel as u32, weight * weight));
            }
        }
        let total: f32 = losses[first..].iter().map(|(_, weight)| weight).sum();
        let watts = jet_power(field, media, jet);
        losses[first..].iter_mut().for_each(|(_, weight)| *weight *= watts / total);
    }
    losses
}
