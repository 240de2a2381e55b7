//! Solving each plan in turn, until one gives moving water and no warning.

use thalweg::Problem;
use thalweg::scene::Flow;

use super::draft::{self, Plan};
use super::survey::{Survey, quantile};
use super::{camera, floor, river, valley};
use crate::console::solver_bar;

/// How many plans of one kind are tried. A river that does not settle takes several seconds to find out.
const TRIES: usize = 3;
/// Water that is typically slower than this along its route, in m/s, does not look as if it moves.
const LEAST_SPEED: f32 = 0.02;
/// A river in a large level gets finer texels, up to the default, until it wets about this many...
const MOST_WET_TEXELS: f32 = 150_000.0;
/// ...or the level has this many, since a flow map has a pixel for each.
const MOST_TEXELS: f32 = 4096.0 * 4096.0;
const DEFAULT_TEXELS_PER_METRE: f32 = 4.0;
/// Texels that are finer by less than this factor are not worth another solve.
const LEAST_REFINEMENT: f32 = 1.3;

/// What a scene does.
struct Outcome {
    warnings: Vec<Problem>,
    /// The m² that its river wets. None for another kind of flow.
    river_area: Option<f32>,
}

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
        let attempt = |texels_per_metre: Option<f32>| {
            let text = draft::scene(&survey.terrain, texels_per_metre, &plan.flow, &cameras);
            outcome_if_moving(survey, &plan, &text).map(|outcome| (text, outcome))
        };
        let Some((text, Outcome { warnings, river_area })) = attempt(survey.texels_per_metre) else {
            continue;
        };
        if warnings.len() <= survey.file_warnings.len() {
            let mut finer = finer_texels(survey, river_area).filter_map(|texels| attempt(Some(texels)));
            let finer = finer.find(|(_, outcome)| outcome.warnings.len() <= warnings.len());
            return Ok(finer.map_or((text, warnings), |(text, outcome)| (text, outcome.warnings)));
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

/// Texels a metre to try, from the finest. A river costs what it wets, so it can be far finer than the survey was.
fn finer_texels(survey: &Survey, river_area: Option<f32>) -> impl Iterator<Item = f32> {
    let (level_area, least) = (survey.grid().size().element_product(), LEAST_REFINEMENT / survey.texel());
    let finest = river_area.map(|area| (MOST_WET_TEXELS / area).min(MOST_TEXELS / level_area).sqrt());
    let finest = finest.map(|texels| texels.min(DEFAULT_TEXELS_PER_METRE));
    finest
        .into_iter()
        .flat_map(|texels| [texels, texels / 2.0])
        .map(draft::round_figure)
        .filter(move |texels| *texels >= least)
}

fn outcome_if_moving(survey: &Survey, plan: &Plan, text: &str) -> Option<Outcome> {
    let level = survey.load(text).ok()?;
    let solution = level.solve(solver_bar()).ok()?;
    let samples = plan.route.iter().map(|point| solution.field.sample([point.x, point.z].into()));
    let speed = quantile(samples.map(|sample| sample.velocity.length()), 0.75);
    let wet_area = solution.field.wet_texels().count() as f32 * level.grid().texel_size().element_product();
    let river_area = matches!(level.flow(), Flow::Hydraulic(_)).then_some(wet_area);
    (speed >= LEAST_SPEED).then(|| Outcome { warnings: level.warnings(Some(&solution)), river_area })
}
