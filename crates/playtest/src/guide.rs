//! Adding guides to a steered scene until its water leads to the goal.
//!
//! Guides only set a target velocity. Ports and loops decide what can pass down a corridor, so one with no
//! outlet stays still whatever its guide. Ports are therefore added too, but only if guides alone fall short.

use glam::Vec2;
use thalweg_flow::{Area, Calm, FlowField, Guide, Inflow, Outflow, Steered};
use thalweg_scene::internal::{Document, ToRon};
use thalweg_scene::{Flow, Level, Problem};

use crate::distance::{length, resampled};
use crate::{Audit, Course};

/// The aligned share that is good enough to stop at.
const TARGET_ALIGNMENT: f32 = 0.95;
/// The guides' speeds that are tried, as multiples of the slowest water that can be seen to move.
const SPEED_FACTORS: [f32; 4] = [6.0, 12.0, 24.0, 48.0];
/// Metres by which a guide may leave the line that it follows, and the most between two of its points.
const TOLERANCE: f32 = 0.5;
const LONGEST_SPAN: f32 = 8.0;
/// Metres to either side within which a walker would notice the water running back.
const BACKFLOW_RADIUS: f32 = 3.0;

/// A scene that has been guided.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Guided {
    /// Its text, with every comment kept.
    pub text: String,
    /// The audit of the scene as it was.
    pub before: Audit,
    /// The audit of the new text.
    pub after: Audit,
    /// How many guides were added.
    pub guides: usize,
    /// Whether an outflow at the goal had to be added.
    pub added_outflow: bool,
    /// Whether an inflow at the start had to be added.
    pub added_inflow: bool,
}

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

fn guide_along(course: &Course, line: &[Vec2], speed: f32) -> Option<Guide> {
    let fine = resampled(line, 0.5);
    let mut widths = Vec::from_iter(fine.iter().map(|point| 2.0 * course.clearance.sample(*point)));
    widths.sort_by(f32::total_cmp);
    (length(line) > 1.0)
        .then(|| Guide::new(simplified(&fine), widths[widths.len() / 2].clamp(3.0, 10.0).round(), speed))
}

/// Whether the water runs visibly backward beside much of the way, as it must in a corridor that it cannot pass through.
fn has_backflow(course: &Course, field: &FlowField) -> bool {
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

/// A flow, and how well it leads.
#[derive(Clone)]
struct Trial {
    steered: Steered,
    audit: Audit,
    score: f32,
}

impl Trial {
    fn new(course: &Course, field: &FlowField, steered: Steered) -> Self {
        let audit = course.audit(field);
        let faults =
            0.1 * audit.misleading().count() as f32 + if has_backflow(course, field) { 0.03 } else { 0.0 };
        Self { steered, score: audit.aligned.min(TARGET_ALIGNMENT) - faults, audit }
    }
}

/// Adds guides to the text of a `Steered` scene with a `playtest`. One that is good enough already is left as it is.
pub fn guide(level: &Level) -> Result<Guided, Problem> {
    let Flow::Steered(own) = level.flow() else {
        return Err(level.problem(
            "water.flow",
            "only `Steered` water can be guided",
            "make the flow `Steered`; for other kinds, `playtest audit` shows what to mend",
        ));
    };
    let field = level.solve(|_| {})?.field;
    let course = Course::new(level, &field)?;
    let (settings, route) = (course.settings(), course.route());
    let judge =
        |steered: Steered| Some(Trial::new(&course, &steered.solve(level.bed()).ok()?.field, steered));
    let is_wet = |point: &Vec2| field.sample(*point).depth > 0.05;
    let wet_route = Vec::from_iter(resampled(&route, 0.5).into_iter().filter(is_wet));
    let (spring, drain) = (
        wet_route.first().copied().unwrap_or(settings.start),
        wet_route.last().copied().unwrap_or(settings.start),
    );
    let section = 2.0
        * course.legs[0]
            .survey
            .spine
            .iter()
            .map(|point| course.clearance.sample(*point) * field.sample(*point).depth)
            .sum::<f32>()
        / course.legs[0].survey.spine.len() as f32;

    let mut best = Trial::new(&course, &field, own.clone());
    let before = best.audit.clone();
    let trials = (0..3).flat_map(|ports| {
        SPEED_FACTORS
            .into_iter()
            .flat_map(move |haste| [false, true].map(|hugs| (ports, haste * settings.min_speed, hugs)))
    });
    for (ports, speed, hugs) in trials {
        if best.score >= TARGET_ALIGNMENT {
            break;
        }
        let mut trial = own.clone();
        // Down the middle looks best, but the route itself cuts corners.
        trial.guides.extend(course.legs.iter().filter_map(|leg| {
            guide_along(&course, if hugs { &leg.route } else { &leg.survey.spine }, speed)
        }));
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
        let (mut backed_out, mut calmed) = (plain.steered.clone(), plain.steered.clone());
        for (line, outward) in &leaks {
            backed_out.guides.extend(guide_along(
                &course,
                &Vec::from_iter(line[line.len() / 6..].iter().rev().copied()),
                speed.max(2.0 * outward),
            ));
            let at = line[line.len() / 2];
            calmed
                .calms
                .push(Calm::new(Area::Circle { at, radius: (course.clearance.sample(at) + 1.0).round() }));
        }
        let mended = [calmed, backed_out].into_iter().filter(|_| !leaks.is_empty()).filter_map(judge);
        // On a tie, take the last, which does the most for the dead ends.
        let own_best = [plain.clone()].into_iter().chain(mended).max_by(|a, b| a.score.total_cmp(&b.score));
        // A faster or a more intrusive one must be clearly better.
        best = own_best
            .filter(|own| own.score > best.score + 0.02 || own.score >= TARGET_ALIGNMENT)
            .unwrap_or(best);
    }
    let (mut document, steered) = (Document(level.text().to_owned()), best.steered);
    steered.guides[own.guides.len()..]
        .iter()
        .for_each(|guide| document.push("water.flow.guides", &guide.to_ron()));
    steered.outflows[own.outflows.len()..]
        .iter()
        .for_each(|port| document.push("water.flow.outflows", &format!("(area: {})", port.area.to_ron())));
    steered.calms[own.calms.len()..]
        .iter()
        .for_each(|calm| document.push("water.flow.calms", &format!("(area: {})", calm.area.to_ron())));
    for port in &steered.inflows[own.inflows.len()..] {
        document.push(
            "water.flow.inflows",
            &format!("(area: {}, discharge: {})", port.area.to_ron(), port.discharge.to_ron()),
        );
    }
    let after = course.audit(&Level::parse(&document.0, level.path())?.solve(|_| {})?.field);
    let (added_outflow, added_inflow) =
        (steered.outflows.len() > own.outflows.len(), steered.inflows.len() > own.inflows.len());
    Ok(Guided {
        text: document.0,
        before,
        after,
        guides: steered.guides.len() - own.guides.len(),
        added_outflow,
        added_inflow,
    })
}
