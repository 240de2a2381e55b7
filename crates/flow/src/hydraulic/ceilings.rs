//! Flow under gates, low bridges and the roofs of culverts.
//!
//! There is still one layer of water. Where it stands higher than a ceiling, its depth acts as the pressure head,
//! and each face passes water only through the gap below and over the top. Where the opening narrows, the face
//! passes no more than the sluice law `q = c a sqrt(2 g (H - c a))` (Henderson, Open Channel Flow, 1966), with the
//! tailwater in place of `c a` once that is higher. Only the few faces under a ceiling are visited.

use serde::{Deserialize, Serialize};

use super::lattice::Lattice;
use super::state::{FILM, Faces, State, Step};
use super::{Hydraulic, SavedWater, ShallowWater};
use crate::heights::Heights;
use crate::noise::smoothstep;
use crate::translate::Translate;
use crate::{FlowField, GRAVITY, Grid, Invalid, Progress, Solution};

/// The depth of the jet under a sharp gate, as a share of the gap.
const CONTRACTION: f32 = 0.61;
/// The contraction fades once the opening is this share of the depth that arrives, so that nothing jumps when the
/// water first touches the ceiling.
const FADE_FROM: f32 = 0.75;

/// A solid over the West or North face of a texel.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Ceiling {
    /// The texel.
    pub texel: usize,
    /// 0 for its West face, and 1 for its North face.
    pub axis: usize,
    /// Metres from the higher of the two beds up to the solid.
    pub gap: f32,
    /// Metres from there to the solid's top.
    pub thickness: f32,
    /// The cosine between the solid's side and the face. A slanting gate covers more faces than it is wide.
    pub facing: f32,
}

/// The nearest faces of `coarse`, which covers the same ground as `fine`.
pub(super) fn coarsened(ceilings: &[Ceiling], fine: Grid, coarse: Grid) -> Vec<Ceiling> {
    let moved = ceilings.iter().map(|ceiling| {
        let along = glam::Vec2::AXES[ceiling.axis];
        let point = fine.centre(ceiling.texel) + along * (coarse.texel_size() - fine.texel_size()) / 2.0;
        Ceiling { texel: coarse.nearest(point), ..*ceiling }
    });
    moved.collect()
}

#[derive(Debug, Clone, Copy)]
struct Opening {
    /// It is dry wall while its texel is not stored.
    face: usize,
    ceiling: Ceiling,
    /// The gaps of the faces behind and ahead along the axis; infinite under open sky.
    beside: [f32; 2],
}

/// The faces that lie under a ceiling.
#[derive(Debug, Clone, Default)]
pub struct Openings(Vec<Opening>);

impl Openings {
    fn new(ceilings: &[Ceiling], lattice: &Lattice) -> Self {
        // The grid's own edges are walls or ports.
        let is_inner = |ceiling: &&Ceiling| lattice.grid.beside(ceiling.texel)[2 * ceiling.axis].is_some();
        let mut ceilings = Vec::from_iter(ceilings.iter().filter(is_inner).copied());
        let key = |ceiling: &Ceiling| (ceiling.axis, ceiling.texel);
        ceilings.sort_by(|a, b| key(a).cmp(&key(b)).then(a.gap.total_cmp(&b.gap)));
        ceilings.dedup_by_key(|ceiling| key(ceiling));
        let opening = |ceiling: &Ceiling| {
            let (axis, beside) = (ceiling.axis, lattice.grid.beside(ceiling.texel));
            let gap_at = |texel: Option<usize>| {
                let index = texel.and_then(|texel| ceilings.binary_search_by_key(&(axis, texel), key).ok());
                index.map_or(f32::INFINITY, |index| ceilings[index].gap)
            };
            let beside = [beside[2 * axis], beside[2 * axis + 1]].map(gap_at);
            Opening { face: lattice.cell(ceiling.texel), ceiling: *ceiling, beside }
        };
        Self(ceilings.iter().map(opening).collect())
    }

    /// Finds their faces in a new lattice.
    pub fn locate(&mut self, lattice: &Lattice) {
        self.0.iter_mut().for_each(|opening| opening.face = lattice.cell(opening.ceiling.texel));
    }

    /// Limits the newly accelerated faces in `next` to what their openings pass.
    pub fn throttle(&self, state: &State, step: Step, next: &mut Faces) {
        for opening in &self.0 {
            let (face, axis) = (opening.face, opening.ceiling.axis);
            if state.depth[face].max(state.depth[state.lattice.behind(axis, face)]) > opening.ceiling.gap
                && let Some(motion) =
                    opening.throttled(state, step.at_pace(state.pace(face)), next.velocity[axis][face])
            {
                (next.velocity[axis][face], next.flux[axis][face]) = motion;
            }
        }
    }

    /// Keeps the flux through each opening within what it was. A jet's velocity times the whole depth is far more.
    pub fn keep_flux(&self, before: &State, faces: &mut Faces) {
        for Opening { face, ceiling: Ceiling { axis, texel, .. }, .. } in &self.0 {
            let most = before.faces.flux[*axis][before.lattice.cell(*texel)].abs();
            let flux = &mut faces.flux[*axis][*face];
            *flux = flux.min(most).max(-most);
        }
    }
}

impl Opening {
    /// The velocity and the flux of a face that would move at `free`. None if the water is clear of the ceiling.
    fn throttled(&self, state: &State, step: Step, free: f32) -> Option<(f32, f32)> {
        let (face, Ceiling { axis, gap, thickness, facing, .. }) = (self.face, self.ceiling);
        let (head, tail) = (state.upwind_depth(axis, face, free), state.upwind_depth(axis, face, -free));
        if head <= gap || free == 0.0 {
            return None;
        }
        let (upstream, upstream_gap) = if free > 0.0 {
            (state.lattice.behind(axis, face), self.beside[0])
        } else {
            (state.lattice.ahead(axis, face), self.beside[1])
        };
        let approach = (state.faces.velocity[axis][upstream] * free.signum()).max(0.0);
        let speed_after = |drop: f32| (approach * approach + 2.0 * GRAVITY * drop).max(0.0).sqrt();

        let over = (head - gap - thickness).max(0.0);
        // Fast water runs up the solid's side, so it is its total head that the opening is compared with.
        let run_up = approach * approach / (2.0 * GRAVITY);
        let narrowing = (gap + over) / (head + run_up).min(upstream_gap + over).max(FILM);
        let jet = gap * (CONTRACTION + (1.0 - CONTRACTION) * smoothstep(FADE_FROM, 1.0, narrowing));
        // What tops the solid passes as over a broad weir: at two thirds of its head, or at the tailwater's depth.
        let nappe = (tail - gap - thickness).max(2.0 / 3.0 * over).min(over);
        let most = jet * speed_after(head - jet.max(tail)) + nappe * speed_after(over - nappe);
        let area = jet + nappe;
        if area <= FILM {
            return Some((0.0, 0.0));
        }

        // The kernel took the head for the hydraulic radius. In a full conduit that is half the gap.
        let radius = (gap + over) * (0.5 + 0.5 * (gap + over) / head);
        let resistance = |radius: f32| 1.0 / (radius * libm::cbrtf(radius));
        let friction = step.seconds
            * GRAVITY
            * step.roughness
            * step.roughness
            * (resistance(radius) - resistance(head));
        let slowed = free.abs() / (1.0 + friction * free.abs());
        // The staircase of faces matters only as the opening narrows.
        let share = facing + (1.0 - facing) * smoothstep(FADE_FROM, 1.0, narrowing);
        // The face is drawn toward the law's speed with its inertia. A hard limit would clip every ripple, and the
        // water would lose head that the law does not ask for.
        let (lawful, reach) = (most / area, 0.5 * step.seconds * step.per_metre[axis]);
        let pushed = (state.faces.velocity[axis][face] * free.signum()).max(0.0) + reach * lawful * lawful;
        let limit = pushed / (0.5 + (0.25 + reach * pushed / (share * share).max(1e-6)).sqrt());
        let velocity = slowed.min(limit).copysign(free);
        Some((velocity, velocity * area))
    }
}

/// For the crate that finds a level's ceilings.
#[easy_ext::ext(ShallowWaterExt)]
pub impl ShallowWater {
    /// As [`ShallowWater::new`].
    fn over(bed: &Heights, settings: &Hydraulic) -> Result<ShallowWater, Invalid> {
        ShallowWater::start(bed, settings)
    }

    /// As [`ShallowWater::continuing`].
    fn continuing_over(
        bed: &Heights,
        settings: &Hydraulic,
        field: &FlowField,
        time: f64,
    ) -> Result<ShallowWater, Invalid> {
        ShallowWater::continue_from(bed, settings, field, time)
    }

    /// As [`ShallowWater::restored`].
    fn restored_over(
        bed: &Heights,
        settings: &Hydraulic,
        saved: &SavedWater,
    ) -> Result<ShallowWater, Invalid> {
        ShallowWater::restore(bed, settings, saved)
    }

    /// The same water under `ceilings`.
    fn under(mut self, ceilings: &[Ceiling]) -> ShallowWater {
        self.openings = Openings::new(ceilings, &self.state.lattice);
        self
    }

    /// As [`ShallowWater::change`], with other ceilings too.
    fn change_under(
        &mut self,
        bed: &Heights,
        ceilings: &[Ceiling],
        settings: &Hydraulic,
    ) -> Result<(), Invalid> {
        self.openings = Openings::new(ceilings, &self.state.lattice);
        self.change_bed(bed, settings)
    }
}

/// For the crate that finds a level's ceilings.
#[easy_ext::ext(HydraulicExt)]
pub impl Hydraulic {
    /// As [`Hydraulic::settle`], under `ceilings`. Once `is_cancelled` is set, it soon returns what it has.
    fn settle_under(
        &self,
        bed: &Heights,
        ceilings: &[Ceiling],
        is_cancelled: &std::sync::atomic::AtomicBool,
        report: impl FnMut(Progress) + Send,
    ) -> Result<Solution, Invalid> {
        self.check(bed.grid())?;
        let (origin, local) = (bed.grid().origin(), bed.clone().moved_to(glam::Vec2::ZERO));
        Ok(self.translated(-origin).settle_at_zero(local, ceilings, is_cancelled, report)?.moved_to(origin))
    }

    /// Nearly the same, and sooner, from the `last` field on the same grid. `show` gets each stage on the way.
    fn resettle_under(
        &self,
        bed: &Heights,
        ceilings: &[Ceiling],
        last: FlowField,
        is_cancelled: &std::sync::atomic::AtomicBool,
        mut show: impl FnMut(FlowField) + Send,
    ) -> Result<FlowField, Invalid> {
        let (origin, local) = (bed.grid().origin(), bed.clone().moved_to(glam::Vec2::ZERO));
        let (river, last) = (self.translated(-origin), last.moved_to(glam::Vec2::ZERO));
        let show = |field: FlowField| show(field.moved_to(origin));
        Ok(river.resettle_at_zero(&local, ceilings, &last, is_cancelled, show)?.moved_to(origin))
    }
}
