//! A river for a course: its ports, and a discharge that suits the valley.

use thalweg::flow::{Area, GRAVITY, Hydraulic, Inflow};

use super::draft::{Plan, area, figure, point, round_figure, setting};
use super::survey::{Survey, quantile, section_axes};
use super::valley::Course;

/// The river fills at most this share of its banks' height.
const SHARE_OF_BANKS: f32 = 0.5;
/// Its depth is at most this times the root of the level's length: 0.5 m in a level of 50 m, and 2 m in one of 800 m.
const DEPTH_PER_ROOT_METRE: f32 = 0.07;
/// The Froude number that its speed is held to. A steeper river runs shallower, and so stays in its bed.
const FROUDE: f32 = 0.5;
/// The slope taken for a reach that hardly falls, where the surface falls though the bed does not.
const LEAST_SLOPE: f32 = 0.001;

pub fn plan(survey: &Survey, course: &Course) -> Plan {
    let (grid, texels) = (survey.grid(), &course.texels);
    let (head, mouth) = (texels[0], texels[texels.len() - 1]);
    // Every few texels only, so that a diagonal is not measured as a staircase.
    let corners = Vec::from_iter(texels.iter().step_by(6).chain([&mouth]).map(|&texel| grid.centre(texel)));
    let length: f32 = corners.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    let fall = course.levels[0] - course.levels[texels.len() - 1];

    let most_depth = (DEPTH_PER_ROOT_METRE * survey.length().sqrt()).min(0.02 * survey.length());
    let depth = (SHARE_OF_BANKS * course.bank_height).clamp(0.2 * most_depth, most_depth);
    let sections = Vec::from_iter(
        texels.iter().zip(&course.levels).map(|(&texel, &level)| cross_section(survey, texel, level, depth)),
    );
    let section_area = quantile(sections.iter().map(|section| section.area), 0.5);
    let width = quantile(sections.iter().map(|section| section.width), 0.5);
    let mean_depth = section_area / width;
    let manning =
        mean_depth.powf(2.0 / 3.0) * (fall / length).max(LEAST_SLOPE).sqrt() / Hydraulic::default().roughness;
    let speed = manning.min(FROUDE * (GRAVITY * mean_depth).sqrt());
    let discharge = round_figure(section_area * speed).min(Inflow::MAX_DISCHARGE);

    let place = |texel: usize| point(survey, grid.centre(texel));
    let what =
        if course.is_valley(survey) { "The main valley" } else { "There is no valley, but this slope" };
    let summary = format!(
        "{what} runs {} m from {} to {}, and falls {} m.",
        figure(length),
        place(head),
        place(mouth),
        figure(fall)
    );
    let source = match course.entry {
        Some(_) => "The river enters at its head, which is the lowest point of this edge.",
        None => "The river wells up at its head.",
    };
    let amount = format!(
        "{source}\nThe discharge, in m³/s, is what a stream {} m wide and {} m deep carries at {} m/s.",
        figure(width),
        figure(depth),
        figure(speed)
    );
    let sink = match (course.exit, course.ends_in_hollow) {
        (Some(_), _) => {
            "Its mouth is on this edge, where the water falls away. Add a `level` for a lake or a sea."
        }
        (None, true) => "It ends in a hollow with no way out, so the water drains away at the bottom.",
        (None, false) => "Its mouth is here, where the ground ends.",
    };
    let port = |edge: Option<Area>, texel, radius| area(survey, edge.unwrap_or(survey.circle(texel, radius)));
    let (inflow, outflow) = (port(course.entry, head, width / 2.0), port(course.exit, mouth, width));
    let flow = [
        "flow: Hydraulic(\n".to_owned(),
        setting(3, format!("inflows: [(area: {inflow}, discharge: {discharge})]"), &amount),
        setting(3, format!("outflows: [(area: {outflow})]"), sink),
        "        )".to_owned(),
    ];
    let surface = |(&texel, &level): (&usize, &f32)| {
        let centre = grid.centre(texel);
        thalweg::glam::vec3(centre.x, level + depth, centre.y)
    };
    Plan {
        flow: setting(2, flow.concat(), &summary),
        route: texels.iter().zip(&course.levels).map(surface).collect(),
    }
}

struct Section {
    width: f32,
    area: f32,
}

/// The narrowest cut through water that stands `depth` above `level` at a texel. What lies below `level` is still.
fn cross_section(survey: &Survey, texel: usize, level: f32, depth: f32) -> Section {
    let step = survey.texel();
    // On open ground the water would spread without end.
    let reach = (0.1 * survey.length() / step).ceil() as usize;
    let along = |axis| {
        let side = |direction| {
            let depths = survey.ray(texel, direction, step).map(|floor| (level + depth - floor).min(depth));
            depths.take(reach).take_while(|&depth| depth > 0.0)
        };
        let depths = Vec::from_iter(side(axis).chain(side(-axis)).chain([depth]));
        Section { width: depths.len() as f32 * step, area: depths.iter().sum::<f32>() * step }
    };
    let narrower = |a: Section, b: Section| if b.area < a.area { b } else { a };
    let [first, others @ ..] = section_axes().map(along);
    others.into_iter().fold(first, narrower)
}
