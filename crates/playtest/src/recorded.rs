//! Runs that were recorded in the user's own game, as a table of positions.

use std::collections::HashMap;
use std::path::Path;

use glam::{Vec2, dvec2};
use thalweg_scene::internal::{Column, files, parse_table};
use thalweg_scene::{Level, Problem};

use crate::local_course::LocalCourse;
use crate::outcome::to_hundredths;
use crate::{Course, Log, Plan, Run, Step, Walker};

const CURE: &str = "write the heading `run,group,seconds,x,z`, and then rows such as `Ada,flow,0.25,2.1,8`";
/// Between two rows that are more than this many metres apart, the way is searched for targets, in at most so many places.
const LONG_STRIDE: f32 = 1.5;
const MOST_PLACES: f32 = 1000.0;
/// A warning is given if more than this share of the rows are off the walkable area.
const TOLERATED_SHARE: f32 = 0.1;

/// The steps of a walk through `track`, which has seconds and positions from the level's corner, up to the goal.
/// Also counts the positions that are off the walkable area. There, the last known distance stands.
fn measure(course: &LocalCourse, track: &[(f64, Vec2)]) -> (Vec<Step>, usize) {
    let (mut walker, mut steps, mut lost) =
        (Walker { position: track[0].1, reached: 0 }, Vec::<Step>::new(), 0);
    let is_on_level =
        |point: &Vec2| point.distance(point.clamp(Vec2::ZERO, course.floor.grid().size())) <= LONG_STRIDE;
    for &(time, position) in track {
        let (from, metres) = (walker.position, walker.position.distance(position));
        let places = if metres > LONG_STRIDE { (2.0 * metres).min(MOST_PLACES).ceil() } else { 1.0 };
        let between = (1..places as u32).map(|place| from.lerp(position, place as f32 / places));
        for position in between.chain([position]).filter(is_on_level) {
            walker = course.arrived(Walker { position, ..walker });
        }
        let is_known = is_on_level(&position) || course.target(walker).is_none();
        let remaining = Some(course.remaining(walker)).filter(|metres| is_known && metres.is_finite());
        lost += usize::from(remaining.is_none());
        let remaining = remaining.or(steps.last().map(|last| last.remaining));
        steps.extend(
            remaining.map(|remaining| Step::new((time - track[0].0) as f32, position, remaining).rounded()),
        );
        if course.target(walker).is_none() {
            break;
        }
    }
    (steps, lost)
}

impl Log {
    /// Adds people's runs on `level` from a table with the columns `run`, `group`, `seconds`, `x` and `z`.
    ///
    /// `group` is `flow` or `still`. Rows may be in any order. A run that has been read already counts once.
    pub fn read_csv(&mut self, path: &Path, level: &Level, course: &Course) -> Result<(), Problem> {
        let columns = [
            Column::text("run"),
            Column::text("group"),
            Column::time("seconds"),
            Column::length("x"),
            Column::length("z"),
        ];
        let (text, fingerprint) = (files::read_text(path)?, level.fingerprint());
        let rows = parse_table(path, &text, columns, CURE)?;
        let (mut tracks, mut places) = (Vec::new(), HashMap::new());
        for &[(name, _), (group, _), (_, time), (_, x), (_, z)] in &rows {
            let with_flow = match group.to_lowercase().as_str() {
                "flow" => true,
                "still" => false,
                _ => {
                    return Err(
                        Problem::new(path, "expected `flow` or `still` as the group", CURE).at(&text, group)
                    );
                }
            };
            if name.is_empty() {
                return Err(
                    Problem::new(path, "this row names no run", "name the run in every row").at(&text, name)
                );
            }
            let place = *places.entry((name, with_flow)).or_insert_with(|| {
                tracks.push((name, with_flow, Vec::new()));
                tracks.len() - 1
            });
            tracks[place]
                .2
                .push((time, (dvec2(x, z) - course.origin.as_dvec2()).as_vec2().map(to_hundredths)));
        }
        let (mut runs, mut lost) = (Vec::new(), 0);
        for (name, with_flow, mut track) in tracks {
            track.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (mut steps, own_lost) = measure(&course.local, &track);
            steps.iter_mut().for_each(|step| step.position += course.origin);
            lost += own_lost;
            // Each player's file may call its run `1`, so a run is known by all that it holds.
            let id = files::digest(format!("{fingerprint}{name}{with_flow}{track:?}").as_bytes());
            runs.push(Run {
                id,
                name: name.replace("\"\"", "\""),
                with_flow,
                steps,
                ..Run::blank(level, &fingerprint)
            });
        }
        if lost as f32 > TOLERATED_SHARE * rows.len() as f32 {
            let (min, max) = level.grid().bounds();
            let message = format!(
                "{lost} of its {} rows lie where one cannot walk in {}",
                rows.len(),
                level.path().display()
            );
            let cure = format!(
                "give the scene's own x and z in metres, from ({}, {}) to ({}, {}), and make its `playtest` limits those of your game",
                min.x, min.y, max.x, max.y
            );
            if lost == rows.len() {
                return Err(Problem::new(path, message, cure));
            }
            self.warnings.push(Problem::new(path, message, cure));
        }
        runs.retain(|run| self.runs.iter().all(|known| known.id != run.id));
        self.runs.append(&mut runs);
        self.plans.entry(fingerprint).or_insert_with(|| Plan::of(course));
        Ok(())
    }
}
