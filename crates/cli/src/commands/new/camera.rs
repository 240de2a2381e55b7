//! A camera that sees the water: from above, or from inside if the level has a roof.

use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};

use super::draft::{metres, setting};
use super::survey::Survey;

/// Metres above the water of a camera indoors.
const EYE_HEIGHT: f32 = 1.2;
/// The camera stands this many times the water's extent from its middle, which fits it in the default lens.
const DISTANCE: f32 = 0.9;
/// Degrees above the horizon that are tried, and how many bearings.
const ELEVATIONS: [f32; 3] = [35.0, 50.0, 70.0];
const BEARINGS: usize = 12;
/// How many points of the route are looked for.
const TARGETS: usize = 24;

/// The scene's `cameras`, for water whose surface passes through `route` from its inflow to its outflow.
pub fn setting_for(survey: &Survey, route: &[Vec3]) -> String {
    let targets = Vec::from_iter(route.iter().copied().step_by(route.len().div_ceil(TARGETS)));
    let roofed = targets.iter().filter(|target| top(survey, **target) > target.y + EYE_HEIGHT).count();
    let ((at, look_at), comment) = if 4 * roofed > 3 * targets.len() {
        (indoors(survey, route), "Under the roof, looking along the longest clear stretch of the water.")
    } else {
        (
            overview(survey, &targets),
            "Above the level, on a side from which the water is in view from end to end.",
        )
    };
    let triple = |point: Vec3| point.to_array().map(|value| metres(value, survey.texel() / 2.0)).join(", ");
    setting(
        1,
        format!("cameras: [(name: \"water\", at: ({}), look_at: ({}))]", triple(at), triple(look_at)),
        comment,
    )
}

/// NaN off the level.
fn top(survey: &Survey, point: Vec3) -> f32 {
    let grid = survey.grid();
    if grid.contains(point.xz()) { survey.skyline.values()[grid.nearest(point.xz())] } else { f32::NAN }
}

fn line(survey: &Survey, from: Vec3, to: Vec3) -> impl Iterator<Item = Vec3> {
    let steps = (2.0 * from.xz().distance(to.xz()) / survey.texel()).ceil().max(1.0);
    (0..steps as usize).map(move |step| from.lerp(to, step as f32 / steps))
}

fn overview(survey: &Survey, targets: &[Vec3]) -> (Vec3, Vec3) {
    let (min, max) =
        targets.iter().fold((Vec3::MAX, Vec3::MIN), |(min, max), &at| (min.min(at), max.max(at)));
    let (middle, distance) = (min.midpoint(max), DISTANCE * min.distance(max).max(survey.length()));
    let downstream = (targets[targets.len() - 1] - targets[0]).xz().normalize_or(Vec2::X);
    // Looking upstream and from one side shows the water's fall, and lays it across a wide picture.
    let preferred = Vec2::from_angle(60_f32.to_radians()).rotate(downstream);
    let mut best = (f32::MIN, middle + Vec3::Y * distance);
    for (steepness, elevation) in ELEVATIONS.into_iter().enumerate() {
        for bearing in 0..BEARINGS {
            let turn = Vec2::from_angle(std::f32::consts::TAU * bearing as f32 / BEARINGS as f32);
            let (side, pitch) = (turn.rotate(preferred), Vec2::from_angle(elevation.to_radians()));
            let at = middle + distance * vec3(side.x * pitch.x, pitch.y, side.y * pitch.x);
            let is_seen =
                |target: &&Vec3| !line(survey, at, **target).any(|point| top(survey, point) > point.y);
            let seen = targets.iter().filter(is_seen).count() as f32 / targets.len() as f32;
            let merit = seen + 0.1 * turn.x - 0.1 * steepness as f32;
            if merit > best.0 {
                best = (merit, at);
            }
        }
    }
    (best.1, middle)
}

fn indoors(survey: &Survey, route: &[Vec3]) -> (Vec3, Vec3) {
    let grid = survey.grid();
    let is_open = |point: Vec3| survey.bed.values()[grid.nearest(point.xz())] < point.y;
    let stops = Vec::from_iter(route.iter().copied().step_by(route.len().div_ceil(TARGETS)));
    let pairs = stops
        .iter()
        .enumerate()
        .flat_map(|(index, &from)| stops[index + 1..].iter().map(move |&to| (from, to)));
    let clear = pairs.filter(|&(from, to)| line(survey, from, to).all(is_open));
    let longest = clear.max_by(|a, b| a.0.distance(a.1).total_cmp(&b.0.distance(b.1)));
    let (from, to) = longest.unwrap_or((route[0], route[route.len() - 1]));
    (from + Vec3::Y * EYE_HEIGHT, from.midpoint(to))
}
