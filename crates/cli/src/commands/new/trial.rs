//! Solving each plan in turn, until one gives moving water and no warning.

use thalweg::Problem;

use super::draft::{self, Plan};
use super::survey::{Survey, quantile};
use super::{camera, floor, river, valley};
use crate::console::solver_bar;

/// How many plans of one kind are tried. A river that does not settle takes several seconds to find out.
const TRIES: usize = 3;
/// Water that is typically slower than this along its route, in m/s, does not look as if it moves.
const LEAST_SPEED: f32 = 0.02;

/// The scene's text, and the warnings that `check` will give for it.
pub fn best_scene(survey: &Survey) -> Result<(String, Vec<Problem>), Problem> {
    let (courses, floors) = (valley::courses(survey), floor::floors(survey));
    // A level whose best course is a corridor is a building, even if it has a ramp somewhere.
    let is_built = courses.first().is_some_and(|best| best.is_built(survey));
    let rivers = |in_valley: bool| {
        let chosen =
            courses.iter().filter(move |course| (!is_built && course.is_valley(survey)) == in_valley);
        chosen.take(TRIES).map(|course| river::plan(survey, course))
    };
    let pools = |on_flat: bool| {
        let chosen = floors.iter().filter(move |floor| (is_built || floor.is_flat) == on_flat);
        chosen.filter_map(|floor| floor::plan(survey, floor)).take(TRIES)
    };

    let mut flawed = None;
    for plan in rivers(true).chain(pools(true)).chain(rivers(false)).chain(pools(false)) {
        let cameras = camera::setting_for(survey, &plan.route);
        let text = draft::scene(&survey.terrain, survey.texels_per_metre, &plan.flow, &cameras);
        let Some(warnings) = warnings_if_moving(survey, &plan, &text) else { continue };
        if warnings.len() <= survey.file_warnings.len() {
            return Ok((text, warnings));
        }
        flawed.get_or_insert((text, warnings));
    }
    flawed.ok_or_else(|| {
        Problem::new(
            &survey.terrain.path,
            "has no valley or floor on which water would move",
            "check that it is a level, in metres and with y up; or write a scene without --level, and edit its `terrain`",
        )
    })
}

fn warnings_if_moving(survey: &Survey, plan: &Plan, text: &str) -> Option<Vec<Problem>> {
    let level = survey.load(text).ok()?;
    let solution = level.solve(solver_bar()).ok()?;
    let samples = plan.route.iter().map(|point| solution.field.sample([point.x, point.z].into()));
    let speed = quantile(samples.map(|sample| sample.velocity.length()), 0.75);
    (speed >= LEAST_SPEED).then(|| level.warnings(Some(&solution)))
}
