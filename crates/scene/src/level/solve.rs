//! Solving a level's liquids, and joining them into one field.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use thalweg_flow::internal::{
    FieldLiquidsExt, FieldOverhangsExt, FieldTilesExt, Heights, HydraulicExt, ShallowWaterExt,
};
use thalweg_flow::{FlowField, Hydraulic, Invalid, Progress, ShallowWater, Solution};

use super::{Level, LevelLiquid};
use crate::cache::{FieldCache, hash_floats};
use crate::{Flow, Problem};

/// The other liquids' areas are a wall this many metres above the highest ground.
const RIM_HEIGHT: f32 = 1e4;

impl Level {
    /// Solves the flow. A live river is settled too; [`live_water`](Self::live_water) steps it instead.
    pub fn solve(&self, report: impl FnMut(Progress) + Send) -> Result<Solution, Problem> {
        self.solve_where(|_| true, report)
    }

    /// The main water at time zero, if its flow is `live`.
    pub fn live_water(&self) -> Result<Option<ShallowWater>, Problem> {
        self.live_liquid(0)
    }

    pub(super) fn live_liquid(&self, index: usize) -> Result<Option<ShallowWater>, Problem> {
        match &self.liquids[index].flow {
            Flow::Hydraulic(river) if river.live => {
                let water = ShallowWater::over(&self.bed_of(index), river);
                water
                    .map(|water| Some(water.under(&self.bed.ceilings[index])))
                    .map_err(|fault| self.refuse_flow(index, fault))
            }
            _ => Ok(None),
        }
    }

    /// Solves the liquids whose index `is_wanted`, and leaves the others dry.
    pub(super) fn solve_where(
        &self,
        is_wanted: impl Fn(usize) -> bool,
        mut report: impl FnMut(Progress) + Send,
    ) -> Result<Solution, Problem> {
        if self.liquids.len() == 1 && is_wanted(0) {
            let mut solution = self.solve_liquid(0, report)?;
            self.annotate(&mut solution.field);
            return Ok(solution);
        }
        let mut whole = Solution::from(FlowField::dry(self.bed.heights.clone()));
        self.annotate(&mut whole.field);
        for index in (0..self.liquids.len()).filter(|&index| is_wanted(index)) {
            let part = self.solve_liquid(index, |mut progress| {
                progress.fraction = (index as f32 + progress.fraction) / self.liquids.len() as f32;
                report(progress);
            })?;
            whole.field.paste(&part.field, self.liquids[index].window, index);
            whole.discharge.inflow += part.discharge.inflow;
            whole.discharge.outflow += part.discharge.outflow;
            whole.settled &= part.settled;
            whole.residual = whole.residual.into_iter().chain(part.residual).reduce(f32::max);
        }
        Ok(whole)
    }

    /// One liquid, on its window's grid.
    pub(super) fn solve_liquid(
        &self,
        index: usize,
        report: impl FnMut(Progress) + Send,
    ) -> Result<Solution, Problem> {
        let bed = self.bed_of(index);
        let solve = || Some(self.run_solver(index, &bed, report)).filter(|_| self.check_cancelled().is_ok());
        // What a running game re-routes is of no use to a later run.
        let is_given = matches!(self.liquids[index].flow, Flow::Dry | Flow::Uniform(_));
        let solution = match self.cache.as_ref().filter(|_| self.props_revision == 0 && !is_given) {
            Some(cache) => cache.get_or_solve(self.hash_inputs(index), &bed, solve),
            None => solve(),
        };
        solution.ok_or_else(|| self.cancellation())?.map_err(|fault| self.refuse_flow(index, fault))
    }

    /// Of all that a liquid's solver is given.
    fn hash_inputs(&self, index: usize) -> u64 {
        let (LevelLiquid { flow, painted, window, .. }, mut hasher) =
            (&self.liquids[index], DefaultHasher::new());
        let areas = self.areas.as_ref().map(|areas| &areas.of_texel);
        (index, areas, format!("{flow:?} {window:?} {:?}", self.bed.ceilings[index])).hash(&mut hasher);
        self.ground.hash(&mut hasher);
        Vec::from_iter(self.bed.heights.edited().map(|(texel, height)| [texel as u32, height.to_bits()]))
            .hash(&mut hasher);
        hash_floats(
            painted.iter().flat_map(|map| map.values()).flat_map(|velocity| velocity.to_array()),
            &mut hasher,
        );
        hasher.finish()
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn run_solver(
        &self,
        index: usize,
        bed: &Heights,
        report: impl FnMut(Progress) + Send,
    ) -> Result<Solution, Invalid> {
        let LevelLiquid { flow, painted, .. } = &self.liquids[index];
        match flow {
            Flow::Dry => Ok(FlowField::dry(bed.clone()).into()),
            Flow::Uniform(uniform) => {
                Ok(FlowField::level_over(bed.clone(), uniform.level, |_| uniform.velocity).into())
            }
            Flow::Hydraulic(river) => {
                river.settle_under(bed, &self.bed.ceilings[index], &self.is_cancelled, report)
            }
            Flow::Steered(steered) => steered.solve(&bed.to_map()),
            Flow::Image(image) => {
                let painted = painted.as_ref().expect("the map was read when the level was built");
                Ok(match image.respect_obstacles {
                    true => FlowField::deflected(&bed.to_map(), image.level, painted),
                    false => FlowField::level_over(bed.clone(), image.level, |point| {
                        painted.values()[bed.grid().nearest(point)]
                    })
                    .into(),
                })
            }
            _ => unreachable!("clippy checks that every flow is listed"),
        }
    }

    fn cancellation(&self) -> Problem {
        Problem::new(self.path(), "was not solved, since that was cancelled", "start it again")
    }

    fn check_cancelled(&self) -> Result<(), Problem> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(self.cancellation()) } else { Ok(()) }
    }

    fn refuse_flow(&self, index: usize, fault: Invalid) -> Problem {
        self.source.refuse(fault.within("flow").within(&self.liquids[index].setting))
    }
}

/// For the crates that run a level.
#[easy_ext::ext(LevelSolveExt)]
pub impl Level {
    /// The bed of one liquid, on its window's grid, with the areas of the others as high walls.
    fn bed_of(&self, liquid: usize) -> Heights {
        let bed = self.bed.heights.clone();
        let Some(areas) = self.areas.clone() else { return bed };
        let (window, rim) = (self.liquids[liquid].window, self.base().range().1 + RIM_HEIGHT);
        Heights::from_index_fn(window.grid, move |texel| {
            let texel = window.in_whole(texel);
            if usize::from(areas.of_texel[texel]) == liquid { bed.at(texel) } else { rim }
        })
    }

    /// One liquid's field on its window's grid, if its flow were this river.
    fn settle_as(&self, liquid: usize, river: &Hydraulic) -> Result<Solution, Invalid> {
        river.settle_under(&self.bed_of(liquid), &self.bed.ceilings[liquid], &self.is_cancelled, |_| {})
    }

    /// Settles the rivers of `field`, which is that of an earlier version on the same grid, from where they are.
    /// `show` gets each stage. The result is close to what `solve` gives, but is not the same.
    fn resettle(
        &self,
        field: &mut FlowField,
        mut show: impl FnMut(&FlowField) + Send,
    ) -> Result<(), Problem> {
        self.annotate(field);
        let before = field.clone();
        field.set_ground(self.bed.heights.clone());
        for (index, LevelLiquid { flow, window, .. }) in self.liquids.iter().enumerate() {
            let Flow::Hydraulic(river) = flow else { continue };
            let (bed, last) = (self.bed_of(index), before.cropped(*window, index));
            let settled =
                river.resettle_under(&bed, &self.bed.ceilings[index], last, &self.is_cancelled, |part| {
                    field.paste(&part, *window, index);
                    show(field);
                });
            field.paste(&settled.map_err(|fault| self.refuse_flow(index, fault))?, *window, index);
        }
        self.check_cancelled()
    }

    /// Has its solves use `cache`, in place of any that is installed.
    fn keep_fields_in(&mut self, cache: FieldCache) {
        self.cache = Some(Arc::new(cache));
    }

    /// Has a solve end with an error as soon as `is_cancelled` is set.
    fn stop_solving_when(&mut self, is_cancelled: Arc<AtomicBool>) {
        self.is_cancelled = is_cancelled;
    }

    /// Tells a field on this level's grid where the liquids and the overhangs are.
    fn annotate(&self, field: &mut FlowField) {
        field.set_liquids(self.areas.clone());
        field.set_overhangs(self.bed.overhangs.clone());
    }
}
