//! Adding guides to a scene's text until its water leads to the goal.

use glam::Vec2;
use serde::Serialize;
use thalweg_flow::FlowField;
use thalweg_flow::internal::Translate;
use thalweg_scene::internal::{Document, FlowExt, LevelExt, ToRon};
use thalweg_scene::{Flow, Level, Problem};

use crate::audit::SHORTEST_STRETCH;
use crate::guide_search::{Additions, search, wet_route};
use crate::{Audit, Course, Cue, Stretch};

/// The route runs uphill where the surface rises by this many metres.
const LEAST_RISE: f32 = 0.005;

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
    /// Where no guide can help, in the order of the route.
    pub uphill: Vec<Climb>,
}

/// A part of the route that runs uphill by a river, where the water does not lead and no guide can make it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Climb {
    /// Its foot.
    pub from: Vec2,
    /// Its top.
    pub to: Vec2,
    /// In metres.
    pub rise: f32,
}

/// Adds guides to the text of a scene with a `playtest`, in each `Steered` or `Hydraulic` liquid that the route goes
/// through. One that is good enough already is left as it is.
pub fn guide(level: &Level) -> Result<Guided, Problem> {
    let can_be_guided = |liquid: &usize| level.liquids()[*liquid].flow.steering().is_some();
    if level.liquids().len() == 1 && !can_be_guided(&0) {
        return Err(refuse(level, 0));
    }
    let field = level.solve(|_| {})?.field;
    let course = Course::new(level, &field)?;
    let (before, origin, mut field) = (course.audit(&field), course.origin, field.moved_to(Vec2::ZERO));
    let mut waded = Vec::from_iter(wet_route(&course.local, &field).map(|point| field.liquid_at(point)));
    waded.sort_unstable();
    waded.dedup();
    if waded.is_empty() {
        waded.push(0);
    }
    if !waded.iter().any(can_be_guided) {
        return Err(refuse(level, waded[0]));
    }

    let mut document = Document(level.text().to_owned());
    let (mut guides, mut added_outflow, mut added_inflow) = (0, false, false);
    for liquid in waded.into_iter().filter(can_be_guided) {
        let best;
        (best, field) = search(level, &course.local, &field, liquid);
        write_additions(&mut document, &level.liquids()[liquid].setting, &best.translated(origin));
        guides += best.guides.len();
        added_outflow |= !best.outflows.is_empty();
        added_inflow |= !best.inflows.is_empty();
    }
    let guided = level.revised(&document.0, level.path())?;
    let field = guided.solve(|_| {})?.field;
    // Guides change a river's depth, and so where one can wade.
    let after = Course::new(&guided, &field).unwrap_or(course).audit(&field);
    let uphill = climbs(level, &field, &after);
    Ok(Guided { text: document.0, before, after, guides, added_outflow, added_inflow, uphill })
}

fn climbs(level: &Level, field: &FlowField, audit: &Audit) -> Vec<Climb> {
    let is_river = |point: Vec2| matches!(level.liquids()[field.liquid_at(point)].flow, Flow::Hydraulic(_));
    let climb = |stretches: &[Stretch]| {
        let points =
            || stretches.iter().flat_map(|stretch| &stretch.points).copied().filter(|point| is_river(*point));
        let (from, to) = (points().next()?, points().next_back()?);
        let rise = field.sample(to).surface - field.sample(from).surface;
        let length: f32 = stretches.iter().map(|stretch| stretch.length).sum();
        (rise >= LEAST_RISE && length >= SHORTEST_STRETCH).then_some(Climb { from, to, rise })
    };
    audit.stretches.split(|stretch| stretch.cue == Cue::Aligned).filter_map(climb).collect()
}

fn refuse(level: &Level, liquid: usize) -> Problem {
    let place = liquid.checked_sub(1).map_or_else(String::new, |index| {
        format!("the route goes through \"{}\", and ", level.scene().waters[index].name)
    });
    level.problem(
        &format!("{}.flow", level.liquids()[liquid].setting),
        format!("{place}only `Steered` and `Hydraulic` water can be guided"),
        "make the flow one of those; for other kinds, `playtest audit` shows what to mend",
    )
}

/// Appends them to the flow of the liquid at `setting`.
fn write_additions(document: &mut Document, setting: &str, new: &Additions) {
    let mut push = |list: &str, item: String| document.push(&format!("{setting}.flow.{list}"), &item);
    for guide in &new.guides {
        push("guides", guide.to_ron());
    }
    for port in &new.outflows {
        push("outflows", format!("(area: {})", port.area.to_ron()));
    }
    for calm in &new.calms {
        push("calms", format!("(area: {})", calm.area.to_ron()));
    }
    for port in &new.inflows {
        push("inflows", format!("(area: {}, discharge: {})", port.area.to_ron(), port.discharge.to_ron()));
    }
}
