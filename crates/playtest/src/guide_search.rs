//! Trying guides, calms and ports on one liquid until it leads to the goal.
//!
//! Guides only set a target velocity. Ports and loops decide what can pass down a corridor, so one with no
//! outlet stays still whatever its guide. Ports are therefore added too, but only if guides alone fall short,
//! and never to a river, which they would drain or flood.

use glam::Vec2;
use thalweg_flow::internal::{FieldLiquidsExt, Translate, translate_fields};
use thalweg_flow::{Area, Calm, FlowField, Guide, Inflow, Outflow};
use thalweg_scene::internal::{LevelExt, LevelSolveExt};
use thalweg_scene::{Flow, Level};

use crate::Audit;
use crate::distance::{length, resampled};
use crate::local_course::{Leg, LocalCourse};

/// The aligned share that is good enough to stop at.
const TARGET_ALIGNMENT: f32 = 0.95;
/// The guides' speeds that are tried, as multiples of the slowest water that can be seen to move.
const SPEED_FACTORS: [f32; 4] = [6.0, 12.0, 24.0, 48.0];
/// For a river, as multiples of its own mean speed along the route, since a slower guide would hold it back.
const RIVER_SPEED_FACTORS: [f32; 2] = [1.5, 3.0];
/// Metres by which a guide may leave the line that it follows, and the most between two of its points.
const TOLERANCE: f32 = 0.5;
const LONGEST_SPAN: f32 = 8.0;
/// Metres to either side within which a walker would notice the water running back.
const BACKFLOW_RADIUS: f32 = 3.0;

/// Few enough points to edit by hand (Douglas and Peucker 1973).
fn simplified(line: &[Vec2]) -> Vec<Vec2> {
    let (first, last) = (line[0], line[line.len() - 1]);
    let stray = |point: &Vec2| {
        point.distance(
            first
                + (last - first)
                    * ((*point - first).dot(last - first) / first.distance_squared(last).max(1e-6))
                        .clamp(0.0, 1.0),
        )
    };
    match line.iter().map(stray).enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((index, gap)) if gap > TOLERANCE => {
            [&simplified(&line[..=index])[..], &simplified(&line[index..])[1..]].concat()
        }
        _ => resampled(&[first, last], LONGEST_SPAN),
    }
}

/// `fine` has its points close together.
fn guide_along(course: &LocalCourse, fine: &[Vec2], speed: f32) -> Option<Guide> {
    let mut widths = Vec::from_iter(fine.iter().map(|point| 2.0 * course.clearance.sample(*point)));
    widths.sort_by(f32::total_cmp);
    (length(fine) > 1.0)
        .then(|| Guide::new(simplified(fine), widths[widths.len() / 2].clamp(3.0, 10.0).round(), speed))
}

/// Whether the water runs visibly backward beside much of the way, as it must in a corridor that it cannot pass through.
fn has_backflow(course: &LocalCourse, field: &FlowField) -> bool {
    let is_backward = |piece: &[Vec2]| {
        let forward = (piece[1] - piece[0]).normalize_or_zero();
        let across = forward.perp() * course.clearance.sample(piece[0]).min(BACKFLOW_RADIUS);
        [-0.7, 0.0, 0.7].iter().any(|share| {
            course.visible_velocity(field, piece[0] + across * *share).dot(forward)
                < -course.settings.min_speed
        })
    };
    let lines = Vec::from_iter(course.legs.iter().map(|leg| resampled(&leg.survey.spine, 1.0)));
    let pieces = || lines.iter().flat_map(|line| line.windows(2));
    4 * pieces().filter(|piece| is_backward(piece)).count() > pieces().count()
}

/// What is added to a flow.
#[derive(Clone, Default)]
pub struct Additions {
    pub guides: Vec<Guide>,
    pub calms: Vec<Calm>,
    pub inflows: Vec<Inflow>,
    pub outflows: Vec<Outflow>,
}

translate_fields! { Additions: guides, calms, inflows, outflows; }

/// Some additions, and how well they lead.
#[derive(Clone)]
struct Trial {
    added: Additions,
    field: FlowField,
    audit: Audit,
    score: f32,
}

impl Trial {
    fn new(course: &LocalCourse, field: FlowField, added: Additions) -> Self {
        let audit = course.audit(&field);
        let faults =
            0.1 * audit.misleading().count() as f32 + if has_backflow(course, &field) { 0.03 } else { 0.0 };
        Self { added, field, score: audit.aligned.min(TARGET_ALIGNMENT) - faults, audit }
    }
}

/// What the guides follow.
#[derive(Clone, Copy)]
enum Line {
    /// The middle of the way, which looks best.
    Middle,
    /// The route itself, which cuts corners.
    Route,
    /// The route, but not where a river runs against it.
    Downstream,
}

impl Line {
    fn parts(self, leg: &Leg, field: &FlowField, min_speed: f32) -> Vec<Vec<Vec2>> {
        match self {
            Self::Middle => vec![leg.survey.spine.clone()],
            Self::Route => vec![leg.route.clone()],
            Self::Downstream => {
                let is_downstream = |from: &Vec2, to: &Vec2| {
                    field.sample(*from).velocity.dot((to - from).normalize_or_zero()) > -min_speed
                };
                resampled(&leg.route, 0.5).chunk_by(is_downstream).map(<[_]>::to_vec).collect()
            }
        }
    }
}

/// Points along the route where it is in water.
pub fn wet_route(course: &LocalCourse, field: &FlowField) -> impl Iterator<Item = Vec2> {
    resampled(&course.route(), 0.5).into_iter().filter(|point| field.sample(*point).depth > 0.05)
}

/// The best additions found for the liquid of that index, and the field that they give.
/// They and both fields are measured from the level's corner.
pub fn search(
    level: &Level,
    course: &LocalCourse,
    field: &FlowField,
    liquid: usize,
) -> (Additions, FlowField) {
    let (settings, window) = (&course.settings, level.liquids()[liquid].window);
    let bed = level.bed_of(liquid).to_map().moved_to(window.grid.origin() - level.grid().origin());
    let (flow, origin) = (&level.liquids()[liquid].flow, level.grid().origin());
    let is_river = matches!(flow, Flow::Hydraulic(_));
    let judge = |added: Additions| {
        let solution = match flow.translated(-origin) {
            Flow::Steered(mut steered) => {
                steered.guides.extend_from_slice(&added.guides);
                steered.calms.extend_from_slice(&added.calms);
                steered.inflows.extend_from_slice(&added.inflows);
                steered.outflows.extend_from_slice(&added.outflows);
                steered.solve(&bed).ok()?.field
            }
            Flow::Hydraulic(mut river) => {
                river.guides.extend_from_slice(&added.guides);
                river.calms.extend_from_slice(&added.calms);
                let solution = level.settle_as(liquid, &river.translated(origin)).ok();
                solution.filter(|solution| solution.settled)?.field.moved_to(bed.grid().origin())
            }
            _ => return None,
        };
        let mut field = field.clone();
        field.paste(&solution, window, liquid);
        Some(Trial::new(course, field, added))
    };
    let is_own =
        |point: &Vec2| field.liquid_at(*point) == liquid && (!is_river || field.sample(*point).is_wet());
    let guides_along = |line: &[Vec2], speed: f32| {
        let fine = resampled(line, 0.5);
        Vec::from_iter(fine.split(|point| !is_own(point)).filter_map(|part| guide_along(course, part, speed)))
    };
    let wet_route = Vec::from_iter(wet_route(course, field).filter(is_own));
    let (spring, drain) = (
        wet_route.first().copied().unwrap_or(settings.start),
        wet_route.last().copied().unwrap_or(settings.start),
    );
    // The cross-section is that of the first leg to reach this liquid.
    let spines =
        course.legs.iter().map(|leg| Vec::from_iter(leg.survey.spine.iter().copied().filter(is_own)));
    let spine = spines.into_iter().find(|spine| !spine.is_empty()).unwrap_or_default();
    let half_sections =
        spine.iter().map(|point| course.clearance.sample(*point) * field.sample(*point).depth);
    let section = 2.0 * half_sections.sum::<f32>() / spine.len().max(1) as f32;

    let mut best = Trial::new(course, field.clone(), Additions::default());
    let speeds = wet_route.iter().map(|point| field.sample(*point).velocity.length());
    let usual =
        (speeds.sum::<f32>() / wet_route.len().max(1) as f32).max(SPEED_FACTORS[0] * settings.min_speed);
    let trials = match is_river {
        true => Vec::from_iter(
            [Line::Downstream, Line::Route]
                .into_iter()
                .flat_map(|line| RIVER_SPEED_FACTORS.map(|haste| (0, haste * usual, line))),
        ),
        false => Vec::from_iter((0..3).flat_map(|ports| {
            let speeds = SPEED_FACTORS.map(|haste| haste * settings.min_speed);
            speeds
                .into_iter()
                .flat_map(move |speed| [Line::Middle, Line::Route].map(|line| (ports, speed, line)))
        })),
    };
    for (ports, speed, line) in trials {
        if best.score >= TARGET_ALIGNMENT {
            break;
        }
        let mut trial = Additions::default();
        let parts = course.legs.iter().flat_map(|leg| line.parts(leg, field, settings.min_speed));
        trial.guides.extend(parts.flat_map(|part| guides_along(&part, speed)));
        trial.outflows.extend((ports > 0).then(|| Outflow::free(Area::Circle { at: drain, radius: 0.75 })));
        trial.inflows.extend(
            (ports > 1).then(|| Inflow::new(Area::Circle { at: spring, radius: 0.5 }, 0.5 * speed * section)),
        );
        let Some(plain) = judge(trial) else { continue };
        let leaks = Vec::from_iter(
            plain
                .audit
                .forks
                .iter()
                .filter(|fork| fork.on_route)
                .flat_map(|fork| &fork.wrong_ways)
                .filter(|(_, outward)| *outward > 0.5 * settings.min_speed),
        );
        // Water can be guided out of a dead end. It cannot leave a loop at both ends, so a loop is calmed.
        let (mut backed_out, mut calmed) = (plain.added.clone(), plain.added.clone());
        for (line, outward) in &leaks {
            backed_out.guides.extend(guides_along(
                &Vec::from_iter(line[line.len() / 6..].iter().rev().copied()),
                speed.max(2.0 * outward),
            ));
            let at = line[line.len() / 2];
            let radius = (course.clearance.sample(at) + 1.0).round();
            calmed.calms.extend(is_own(&at).then(|| Calm::new(Area::Circle { at, radius })));
        }
        let mended = [calmed, backed_out].into_iter().filter(|_| !leaks.is_empty()).filter_map(judge);
        // On a tie, take the last, which does the most for the dead ends.
        let own_best = [plain.clone()].into_iter().chain(mended).max_by(|a, b| a.score.total_cmp(&b.score));
        // A faster or a more intrusive one must be clearly better.
        best = own_best
            .filter(|own| own.score > best.score + 0.02 || own.score >= TARGET_ALIGNMENT)
            .unwrap_or(best);
    }
    (best.added, best.field)
}
