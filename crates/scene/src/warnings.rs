//! Things that are valid but will not work as the author probably meant.

use glam::Vec3Swizzles;
use thalweg_flow::{Discharge, FlowField, Solution};

use crate::source::Source;
use crate::{Level, Problem};

pub fn collect(level: &Level, source: &Source, solution: Option<&Solution>) -> Vec<Problem> {
    let mut found = Vec::new();
    about_debris(level, source, &mut found);
    if let Some(solution) = solution {
        about_flow(source, solution, &mut found);
        about_emitters(level, source, &solution.field, &mut found);
    }
    found
}

fn about_flow(source: &Source, solution: &Solution, found: &mut Vec<Problem>) {
    if !solution.settled {
        let Discharge { inflow, outflow, .. } = solution.discharge;
        let message =
            format!("the river did not settle: {inflow:.3} m³/s enters and {outflow:.3} m³/s leaves");
        let cure = "give the water an outflow that it can reach, raise `roughness`, or set `live: true`";
        found.push(source.problem("water.flow", message, cure));
    }
}

fn about_debris(level: &Level, source: &Source, found: &mut Vec<Problem>) {
    let grid = level.grid();
    for (index, debris) in level.scene().debris.iter().enumerate() {
        let (setting, ground) = (format!("debris[{index}].at"), level.ground().sample(debris.at.xz()));
        if !grid.contains(debris.at.xz()) {
            let cure = format!("keep x within 0 to {} and z within 0 to {}", grid.size().x, grid.size().y);
            found.push(source.problem(
                &setting,
                "this debris starts outside the terrain, and will fall",
                cure,
            ));
        } else if debris.at.y < ground {
            let cure = format!("the ground there is at y = {ground:.2}; it will be lifted onto it");
            found.push(source.problem(&setting, "this debris starts under the ground", cure));
        }
    }
}

fn about_emitters(level: &Level, source: &Source, field: &FlowField, found: &mut Vec<Problem>) {
    for (index, emitter) in level.scene().emitters.iter().enumerate() {
        if !emitter.area.texels(field.grid()).into_iter().any(|texel| field.texels()[texel].is_wet()) {
            let message = "this emitter is on dry ground, so it makes no particles";
            found.push(source.problem(&format!("emitters[{index}].area"), message, "move it onto the water"));
        }
    }
}
