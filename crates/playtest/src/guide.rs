//! Adding guides to a steered scene's text until its water leads to the goal.

use glam::Vec2;
use thalweg_flow::Steered;
use thalweg_flow::internal::Translate;
use thalweg_scene::internal::{Document, LevelExt, ToRon};
use thalweg_scene::{Flow, Level, Problem};

use crate::guide_search::{search, wet_route};
use crate::{Audit, Course};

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

/// Adds guides to the text of a scene with a `playtest`, in each `Steered` liquid that the route goes through.
/// One that is good enough already is left as it is.
pub fn guide(level: &Level) -> Result<Guided, Problem> {
    let steered = |liquid: usize| match &level.liquids()[liquid].flow {
        Flow::Steered(steered) => Some((liquid, steered)),
        _ => None,
    };
    if level.liquids().len() == 1 && steered(0).is_none() {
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
    if waded.iter().all(|&liquid| steered(liquid).is_none()) {
        return Err(refuse(level, waded[0]));
    }

    let mut document = Document(level.text().to_owned());
    let (mut guides, mut added_outflow, mut added_inflow) = (0, false, false);
    for (liquid, own) in waded.into_iter().filter_map(steered) {
        let best;
        (best, field) = search(level, &course.local, &field, liquid, &own.translated(-origin));
        write_additions(&mut document, &level.liquids()[liquid].setting, own, &best.translated(origin));
        guides += best.guides.len() - own.guides.len();
        added_outflow |= best.outflows.len() > own.outflows.len();
        added_inflow |= best.inflows.len() > own.inflows.len();
    }
    let after = course.audit(&Level::parse(&document.0, level.path())?.solve(|_| {})?.field);
    Ok(Guided { text: document.0, before, after, guides, added_outflow, added_inflow })
}

fn refuse(level: &Level, liquid: usize) -> Problem {
    let place = liquid.checked_sub(1).map_or_else(String::new, |index| {
        format!("the route goes through \"{}\", and ", level.scene().waters[index].name)
    });
    level.problem(
        &format!("{}.flow", level.liquids()[liquid].setting),
        format!("{place}only `Steered` water can be guided"),
        "make the flow `Steered`; for other kinds, `playtest audit` shows what to mend",
    )
}

/// Appends to the flow of the liquid at `setting` what `new` has beyond `old`.
fn write_additions(document: &mut Document, setting: &str, old: &Steered, new: &Steered) {
    let mut push = |list: &str, item: String| document.push(&format!("{setting}.flow.{list}"), &item);
    for guide in &new.guides[old.guides.len()..] {
        push("guides", guide.to_ron());
    }
    for port in &new.outflows[old.outflows.len()..] {
        push("outflows", format!("(area: {})", port.area.to_ron()));
    }
    for calm in &new.calms[old.calms.len()..] {
        push("calms", format!("(area: {})", calm.area.to_ron()));
    }
    for port in &new.inflows[old.inflows.len()..] {
        push("inflows", format!("(area: {}, discharge: {})", port.area.to_ron(), port.discharge.to_ron()));
    }
}
