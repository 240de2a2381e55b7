//! Correcting the level of a long river all at once.
//!
//! If a river holds 2% too little water, the rest must come from its source, and waiting for it takes the square of the
//! river's length in work. But the shortfall can be worked out. The river is cut into small reaches, joined where water
//! passes between them. Going downstream, what each reach stored in the last window is missing from the discharge of
//! those below it. Going upstream, the backwater equation, linearised about the present flow, gives the rise δ that a
//! share ε more discharge needs. With Manning's law, over a loss of head ΔH at depth h,
//!
//! ```text
//! δ(above) = (δ(below) + 2 ε ΔH) / (1 + 10 ΔH / 3 h)
//! ```
//!
//! In a lake ΔH is nothing, and the rise is that of its outlet. On a steep reach it is 0.6 ε h. A steady river stores
//! nothing, and so is left as it is: this changes how soon the solver ends, and not where.

use std::collections::BTreeMap;

use glam::{IVec2, Vec2, Vec3Swizzles};

use super::state::FILM;
use super::{Hydraulic, ShallowWater};
use crate::field::FieldTilesExt;
use crate::tiles::Tiled;
use crate::{FlowField, GRAVITY, Grid};

/// Texels along the side of a reach.
const REACH: usize = 8;
/// The most that one correction changes the discharge by, as a share.
const MOST_CHANGE: f32 = 0.4;
/// The share of the rise that is applied. Between sloping banks, discharge grows faster with depth than in Manning's law.
const RELAXATION: f32 = 0.85;
/// Passes that blend each reach's shortfall with those of the reaches that it exchanges water with.
const SMOOTHING_PASSES: usize = 3;

#[derive(Debug, Clone, Default)]
struct Reach {
    /// The m³/s that it stored.
    storing: f64,
    /// The sum of its texels' discharges per metre, and of their depths and their heads weighted by those.
    weight: f32,
    depth: f64,
    head: f64,
    /// The reaches that it feeds, and with how many m³/s.
    links: Vec<(usize, f32)>,
    /// Whether water leaves the level here, and if so whether at a held level.
    is_held: Option<bool>,
    /// The m³/s that leave the level, and all that leave the reach.
    draining: f32,
    leaving: f32,
    /// The share by which its discharge falls short, and the metres that it must rise.
    shortfall: f32,
    rise: f32,
}

/// What a window of time says a river lacks.
pub struct Backwater {
    grid: Grid,
    /// One texel for each square of the grid: the index of its reach, counted from 1.
    squares: Grid,
    indices: Tiled<u32>,
    reaches: Vec<Reach>,
    /// The reaches that lead to an outflow, each after those that it feeds.
    order: Vec<usize>,
}

impl Backwater {
    /// From a window of `seconds`: the water `before` it, its `mean`, and the `water` as it left it.
    pub fn of(
        river: &Hydraulic,
        before: &FlowField,
        mean: &FlowField,
        water: &ShallowWater,
        seconds: f32,
    ) -> Self {
        let grid = mean.grid();
        let squares = Grid::new(grid.columns().div_ceil(REACH), grid.rows().div_ceil(REACH), grid.size())
            .expect("it is smaller than a valid grid");
        let mut all =
            Self { grid, squares, indices: Tiled::new(squares), reaches: Vec::new(), order: Vec::new() };
        all.survey(mean);
        let per_second = grid.texel_size().element_product() / seconds;
        for (field, sign) in [(before, -1.0), (&water.field(), 1.0)] {
            for (texel, own) in field.wet_texels() {
                if let Some(reach) = all.reach_of(texel) {
                    let pace = water.state.pace(water.state.lattice.cell(texel));
                    all.reaches[reach].storing += f64::from(sign * own.depth * per_second / pace);
                }
            }
        }
        all.find_outlets(river, mean);
        all.sort(river);
        all.find_shortfalls();
        all.find_rises();
        all
    }

    fn square_of(&self, texel: usize) -> usize {
        let (column, row) = self.grid.column_and_row(texel);
        self.squares.index(column / REACH, row / REACH)
    }

    fn reach_of(&self, texel: usize) -> Option<usize> {
        (self.indices[self.square_of(texel)] as usize).checked_sub(1)
    }

    /// Makes the reaches, and links them by the net flow between them.
    fn survey(&mut self, mean: &FlowField) {
        for (texel, water) in mean.wet_texels() {
            let index = self.reach_of(texel).unwrap_or_else(|| {
                self.reaches.push(Reach::default());
                let square = self.square_of(texel);
                self.indices[square] = self.reaches.len() as u32;
                self.reaches.len() - 1
            });
            let (reach, speed) = (&mut self.reaches[index], water.velocity.length());
            let weight = speed * water.depth + f32::MIN_POSITIVE;
            reach.weight += weight;
            reach.depth += f64::from(weight) * f64::from(water.depth);
            reach.head += f64::from(weight) * f64::from(water.surface + speed * speed / (2.0 * GRAVITY));
        }
        for reach in &mut self.reaches {
            (reach.depth, reach.head) =
                (reach.depth / f64::from(reach.weight), reach.head / f64::from(reach.weight));
        }
        let mut flows = BTreeMap::<[usize; 2], f32>::new();
        let mut add =
            |from: usize, to: usize, discharge: f32| match [from, to].map(|texel| self.reach_of(texel)) {
                [Some(a), Some(b)] if a < b => *flows.entry([a, b]).or_default() += discharge,
                [Some(a), Some(b)] if b < a => *flows.entry([b, a]).or_default() -= discharge,
                _ => {}
            };
        for (texel, water) in mean.wet_texels() {
            let ((column, row), [_, east, _, south]) =
                (self.grid.column_and_row(texel), self.grid.beside(texel));
            for (axis, next, place) in [(0, east, column), (1, south, row)] {
                let Some(next) = next.filter(|_| place % REACH == REACH - 1) else { continue };
                let other = mean.tiles()[next];
                if other.is_wet() && other.surface > water.bed() && water.surface > other.bed() {
                    let flux =
                        (water.velocity[axis] * water.depth).midpoint(other.velocity[axis] * other.depth);
                    add(texel, next, flux * self.grid.texel_size()[1 - axis]);
                }
            }
        }
        for jet in mean.falls().iter().flat_map(|fall| &fall.jets) {
            let above = jet.lip.xz() - jet.velocity.normalize_or_zero() * self.grid.texel_size() / 2.0;
            add(self.grid.nearest(above), self.grid.nearest(jet.foot().xz()), jet.discharge);
        }
        for ([a, b], discharge) in flows.into_iter().filter(|(_, discharge)| *discharge != 0.0) {
            let (from, to) = if discharge > 0.0 { (a, b) } else { (b, a) };
            self.reaches[from].links.push((to, discharge.abs()));
        }
    }

    /// What arrives at a reach by an outflow, and goes to no other, has left the level.
    fn find_outlets(&mut self, river: &Hydraulic, mean: &FlowField) {
        for outflow in &river.outflows {
            // A free drain is dry, and so it is the water beside it that leaves.
            let texels =
                outflow.area.texels(self.grid).into_iter().flat_map(|texel| self.grid.surrounding(texel));
            for texel in Vec::from_iter(texels.filter(|&texel| mean.tiles()[texel].is_wet())) {
                let reach = self.reach_of(texel).expect("a wet texel has a reach");
                self.reaches[reach].is_held =
                    Some(outflow.level.is_some_and(|level| level > mean.texel(texel).bed()));
            }
        }
        let mut net = vec![0.0; self.reaches.len()];
        for (from, reach) in self.reaches.iter().enumerate() {
            reach.links.iter().for_each(|&(to, discharge)| {
                (net[from], net[to]) = (net[from] - discharge, net[to] + discharge)
            });
        }
        for (reach, net) in self.reaches.iter_mut().zip(net).filter(|(reach, _)| reach.is_held.is_some()) {
            reach.draining = f32::max(net, 0.0);
        }
    }

    /// Orders the reaches by a search from the inflows. It cuts the links that close an eddy or lead to a dead end.
    fn sort(&mut self, river: &Hydraulic) {
        let inflows = river.inflows.iter().flat_map(|inflow| inflow.area.texels(self.grid));
        let roots = Vec::from_iter(inflows.filter_map(|texel| self.reach_of(texel)));
        // The strongest link is followed first, so that an eddy is cut on its way back and not in the main stream.
        self.reaches.iter_mut().for_each(|reach| reach.links.sort_by(|a, b| b.1.total_cmp(&a.1)));
        let (mut is_seen, mut drains) = (vec![false; self.reaches.len()], vec![false; self.reaches.len()]);
        for root in roots {
            let mut stack = Vec::from_iter((!std::mem::replace(&mut is_seen[root], true)).then_some(root));
            while let Some(&index) = stack.last() {
                let reach = &mut self.reaches[index];
                if let Some(&(next, _)) = reach.links.iter().find(|(next, _)| !is_seen[*next]) {
                    is_seen[next] = true;
                    stack.push(next);
                    continue;
                }
                stack.pop();
                reach.links.retain(|(next, _)| drains[*next]);
                reach.leaving = reach.draining + reach.links.iter().map(|link| link.1).sum::<f32>();
                if reach.leaving > 0.0 {
                    drains[index] = true;
                    self.order.push(index);
                }
            }
        }
    }

    fn find_shortfalls(&mut self) {
        let mut missing = Vec::from_iter(self.reaches.iter().map(|reach| reach.storing as f32));
        for &index in self.order.iter().rev() {
            let reach = &mut self.reaches[index];
            let share = missing[index] / reach.leaving;
            reach.links.iter().for_each(|&(next, discharge)| missing[next] += share * discharge);
            reach.shortfall = share.clamp(-MOST_CHANGE, MOST_CHANGE);
        }
        // A reach at a bank passes little, and so its own share is mostly noise.
        for _ in 0..SMOOTHING_PASSES {
            let mut sums = Vec::from_iter(
                self.reaches.iter().map(|reach| Vec2::new(reach.shortfall, 1.0) * reach.leaving),
            );
            let own = sums.clone();
            for &index in &self.order {
                for &(next, _) in &self.reaches[index].links {
                    sums[index] += own[next];
                    sums[next] += own[index];
                }
            }
            self.order
                .iter()
                .for_each(|&index| self.reaches[index].shortfall = sums[index].x / sums[index].y);
        }
    }

    fn find_rises(&mut self) {
        for &index in &self.order {
            let reach = &self.reaches[index];
            let (shortfall, depth) = (reach.shortfall, (reach.depth as f32).max(FILM));
            // Water leaves freely at critical depth, which grows as the discharge to the power 2/3.
            let at_outlet = if reach.is_held == Some(false) { 2.0 / 3.0 * shortfall * depth } else { 0.0 };
            let (mut rise, mut loss) = (at_outlet * reach.draining, 0.0);
            for &(next, discharge) in &reach.links {
                rise += self.reaches[next].rise * discharge;
                loss += (reach.head - self.reaches[next].head) as f32 * discharge;
            }
            let (rise, loss) = (rise / reach.leaving, (loss / reach.leaving).max(0.0));
            self.reaches[index].rise = (rise + 2.0 * shortfall * loss) / (1.0 + 10.0 / 3.0 * loss / depth);
        }
    }

    /// The share by which the discharge is off along the river, as a root mean square.
    pub fn imbalance(&self) -> f32 {
        let weighted = self
            .reaches
            .iter()
            .map(|reach| Vec2::new(reach.shortfall * reach.shortfall, 1.0) * reach.leaving);
        let sum = weighted.map(|own| own.as_dvec2()).sum::<glam::DVec2>();
        (sum.x / sum.y.max(f64::MIN_POSITIVE)).sqrt() as f32
    }

    /// The rise and the factor on velocity at a column and row, blended from the reaches round it.
    fn correction_at(&self, place: IVec2) -> Option<Vec2> {
        let point = (place.as_vec2() + 0.5) / REACH as f32 * self.squares.texel_size();
        let (mut sum, mut total) = (Vec2::ZERO, 0.0);
        for (square, weight) in self.squares.bilinear(point) {
            if let Some(reach) =
                (self.indices[square] as usize).checked_sub(1).map(|index| &self.reaches[index])
            {
                let depth = (reach.depth as f32).max(FILM);
                let rise = (RELAXATION * reach.rise).clamp(-depth / 2.0, depth / 2.0);
                let weight = (weight + 1e-3) * reach.leaving;
                sum +=
                    Vec2::new(rise, (1.0 + RELAXATION * reach.shortfall) * depth / (depth + rise)) * weight;
                total += weight;
            }
        }
        (total > 0.0).then(|| sum / total)
    }

    /// Raises or lowers the water, and speeds it up or slows it.
    pub fn apply(&self, water: &mut ShallowWater) {
        let state = &mut water.state;
        for cell in water.active.spans().flatten() {
            let place = state.lattice.place_of(cell);
            if state.depth[cell] > FILM
                && let Some(Vec2 { x: rise, y: factor }) = self.correction_at(place)
            {
                if state.lattice.texel_at(place).is_some() {
                    state.depth[cell] = (state.depth[cell] + rise.min(4.0 * state.depth[cell])).max(0.0);
                }
                state.faces.velocity.iter_mut().for_each(|velocity| velocity[cell] *= factor);
            }
        }
        for face in water.active.spans().flatten() {
            // A face that passes nothing may be a lip, whose water is in the air.
            for axis in 0..2 {
                let (velocity, flux) = (state.faces.velocity[axis][face], state.faces.flux[axis][face]);
                let whole = velocity * state.upwind_depth(axis, face, velocity).max(0.0);
                let most = (1.0 + MOST_CHANGE) * flux.abs();
                state.faces.flux[axis][face] = whole.min(most).max(-most);
            }
        }
        water.boundaries.feed(state);
        water.boundaries.get_used_to(state);
    }
}
