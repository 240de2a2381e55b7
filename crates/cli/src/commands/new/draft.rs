//! The text of the scene, with its comments, and numbers as a person would write them.

use std::fmt::Display;

use thalweg::flow::Area;
use thalweg::glam::{Vec2, Vec3};

use super::survey::Survey;
use super::terrain::Terrain;

/// One way to put water in the level.
pub struct Plan {
    /// The lines of the scene's `flow`.
    pub flow: String,
    /// The water's expected surface, from the inflow to the outflow.
    pub route: Vec<Vec3>,
}

/// A whole scene. `flow` and `cameras` are its lines for those settings.
pub fn scene(terrain: &Terrain, texels_per_metre: Option<f32>, flow: &str, cameras: &str) -> String {
    let resolution = texels_per_metre.map_or(String::new(), |texels| {
        let comment = "Chosen for the size of the level and its water. More gives finer detail, and takes longer to solve.";
        setting(2, format!("texels_per_metre: {texels}"), comment)
    });
    format!(
        "// Open this with `thalweg view`, which follows your edits. Lengths are in metres; x runs East, y up and z South.\n\
        Scene(\n    version: 1,\n{}    water: (\n{resolution}{flow}    ),\n{cameras})\n",
        terrain.text
    )
}

/// A setting at a depth of nesting, under its comment.
pub fn setting(depth: usize, text: impl Display, comment: &str) -> String {
    let indent = "    ".repeat(depth);
    let comments = String::from_iter(comment.lines().map(|line| format!("{indent}// {line}\n")));
    format!("{comments}{indent}{text},\n")
}

/// `value` to two significant figures.
pub fn round_figure(value: f32) -> f32 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

/// The same, as text.
pub fn figure(value: f32) -> String {
    round_figure(value).to_string()
}

/// `value` with no more decimals than it takes to be within `precision`.
pub fn metres(value: f32, precision: f32) -> String {
    let decimals = (-precision.log10()).ceil().max(0.0) as usize;
    (format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0).to_string()
}

pub fn point(survey: &Survey, point: Vec2) -> String {
    format!("({})", point.to_array().map(|value| metres(value, survey.texel() / 2.0)).join(", "))
}

pub fn area(survey: &Survey, area: Area) -> String {
    match area {
        Area::Circle { at, radius } => {
            format!("Circle(at: {}, radius: {})", point(survey, at), figure(radius))
        }
        edge => format!("{edge:?}"),
    }
}
