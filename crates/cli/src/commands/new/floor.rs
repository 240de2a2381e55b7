//! Shallow, flat water between two far ends of a level's floor.

use std::collections::BTreeMap;

use thalweg::flow::internal::Drainage;
use thalweg::flow::{Area, Inflow, Map, Outflow, Steered};
use thalweg::glam::vec3;

use super::draft::{self, Plan, area, figure, metres, round_figure, setting};
use super::survey::{Survey, quantile};

/// Water to wade in, in metres. A level smaller than a room gets less.
const DEPTH: f32 = 0.3;
/// The current's typical speed, and the most that it may reach in a doorway, in m/s.
const USUAL_SPEED: f32 = 0.3;
const TOP_SPEED: f32 = 1.5;
/// The largest radius of a port, in metres, unless texels are larger.
const PORT_RADIUS: f32 = 1.0;
/// How many of the commonest heights are considered as the floor.
const FLOORS: usize = 8;

/// A height at which the water could stand.
pub struct Floor {
    height: f32,
    level: f32,
    /// Texels of shallow water in its largest pool, less those that it would drown.
    score: isize,
    /// Whether that pool lies mostly on a flat floor.
    pub is_flat: bool,
}

/// The floors that give most shallow water, best first.
pub fn floors(survey: &Survey) -> Vec<Floor> {
    let (grid, bed) = (survey.grid(), survey.bed.values());
    let depth = DEPTH.min(0.1 * survey.length());
    let mut bands = BTreeMap::<i64, Vec<f32>>::new();
    for &height in bed.iter().filter(|height| !height.is_nan()) {
        bands.entry((2.0 * height / depth).round() as i64).or_default().push(height);
    }
    let lowest = bands.pop_first().map(|(_, band)| band);
    let mut bands = Vec::from_iter(bands.into_values());
    bands.sort_by_key(|band| std::cmp::Reverse(band.len()));

    let floor = |band: Vec<f32>| {
        let height = quantile(band, 0.5);
        let level = height + depth;
        let pool = largest_region(survey, |texel| bed[texel] < level);
        let is_deep = |texel: &usize| bed[*texel] < height - 2.0 * depth;
        let shallows = Vec::from_iter((0..bed.len()).filter(|texel| pool[*texel] && !is_deep(texel)));
        Floor {
            height,
            level,
            score: shallows.len() as isize - (0..grid.texel_count()).filter(is_deep).count() as isize,
            is_flat: 2 * shallows.iter().filter(|&&texel| survey.is_flat(texel)).count() > shallows.len(),
        }
    };
    let mut floors = Vec::from_iter(lowest.into_iter().chain(bands).take(FLOORS).map(floor));
    floors.sort_by_key(|floor| -floor.score);
    floors
}

fn largest_region(survey: &Survey, is_inside: impl Fn(usize) -> bool) -> Vec<bool> {
    let (labels, count) = survey.grid().regions(is_inside);
    let mut sizes = vec![0; count + 1];
    labels.iter().for_each(|&label| sizes[label as usize] += 1);
    let largest = (1..=count).max_by_key(|&label| sizes[label]);
    labels.iter().map(|&label| Some(label as usize) == largest).collect()
}

/// None if the water would be too small to have two ends.
pub fn plan(survey: &Survey, floor: &Floor) -> Option<Plan> {
    let grid = survey.grid();
    let level =
        setting(3, format!("level: {}", metres(floor.level, 0.01 * (floor.level - floor.height))), "");
    // What stops flat water depends on its level, so the bed is worked out again.
    let still = setting(2, format!("flow: Steered({level})"), "");
    let loaded = survey.load(&draft::scene(&survey.terrain, survey.texels_per_metre, &still, "")).ok()?;
    let (bed, surface) = (loaded.bed(), loaded.flow().level()?);
    // Ends that are joined only by a film over a sill would make the water race there.
    let pool = largest_region(survey, |texel| bed.values()[texel] < surface.midpoint(floor.height));
    let clearances = grid.distances(|texel| !pool[texel] || survey.is_on_rim(texel));
    let clearance = |texel: usize| clearances.values()[texel];
    let room = quantile((0..pool.len()).filter(|&texel| pool[texel]).map(clearance), 0.6).min(PORT_RADIUS);

    // On a flat bed, drainage is a breadth-first search. The end farthest from any far end is the other.
    let flat = Map::from_index_fn(grid, |texel| if pool[texel] { 0.0 } else { f32::NAN });
    let route_to = |end: usize| {
        let drainage = Drainage::new(&flat, [end]);
        let farthest = drainage.upstream_order().rev().find(|&texel| clearance(texel) >= room)?;
        Some(Vec::from_iter(drainage.course(farthest)))
    };
    let route = route_to(route_to(pool.iter().rposition(|&is_wet| is_wet)?)?[0])?;
    let route = Vec::from_iter(route.into_iter().rev());
    let ends = [route[0], route[route.len() - 1]];
    if route.len() < 8 {
        return None;
    }
    // Edges are still right once the user has corrected a guessed size.
    let spans = |edges: &[Area; 2]| {
        edges.iter().all(|edge| {
            let wet = edge.texels(grid).into_iter().filter(|&texel| bed.values()[texel] < surface);
            wet.map(|texel| pool[texel]).reduce(|a, b| a && b) == Some(true)
        })
    };
    let mut sides = [[Area::West, Area::East], [Area::North, Area::South]];
    sides.rotate_left(usize::from(grid.size().y > grid.size().x));
    let edges = sides.into_iter().find(spans).filter(|_| survey.terrain.is_size_guessed);
    let [inflow, outflow] = edges.unwrap_or(ends.map(|end| survey.circle(end, room)));

    // Speeds are in proportion to the discharge, so one solve tells what suits.
    let mut unit = Steered::new(surface);
    (unit.inflows, unit.outflows) = (vec![Inflow::new(inflow, 1.0)], vec![Outflow::free(outflow)]);
    let field = unit.solve(bed).ok()?.field;
    let typical = quantile(route.iter().map(|&texel| field.texel(texel).velocity.length()), 0.5);
    let discharge =
        round_figure((USUAL_SPEED / typical).min(TOP_SPEED / field.max_speed()).min(Inflow::MAX_DISCHARGE));

    let summary = format!(
        "No valley was found for a river, so this is flat water, {} m deep over the floor at y = {}.",
        figure(floor.level - floor.height),
        metres(floor.height, 0.01 * (floor.level - floor.height))
    );
    let amount = format!(
        "It enters at one end of the floor. This discharge, in m³/s, makes a current of about {} m/s.",
        figure(discharge * typical)
    );
    let flow = [
        "flow: Steered(\n".to_owned(),
        level,
        setting(3, format!("inflows: [(area: {}, discharge: {discharge})]", area(survey, inflow)), &amount),
        setting(3, format!("outflows: [(area: {})]", area(survey, outflow)), "It leaves at the far end."),
        "        )".to_owned(),
    ];
    let route = route.iter().map(|&texel| grid.centre(texel)).map(|centre| vec3(centre.x, surface, centre.y));
    Some(Plan { flow: setting(2, flow.concat(), &summary), route: route.collect() })
}
