use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use thalweg::Problem;
use thalweg::scene::internal::{Document, files};

use super::audit;
use crate::console::{self, Report};
use crate::error::Failure;

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name, whose flow is Steered
    scene: PathBuf,
    /// The copy to write
    #[arg(short, long, value_name = "FILE.ron")]
    output: PathBuf,
}

pub fn run(Options { scene, output }: &Options) -> Result<Report, Failure> {
    let level = thalweg::load(scene)?;
    files::expect_extension(output, &["ron"])?;
    files::refuse_overwriting(output, level.files())?;
    let guided = thalweg::playtest::guide(&level)?;
    let mut document = Document(guided.text.clone());
    document.relocate(level.path(), output, level.files());
    files::write(output, |out| out.write_all(document.0.as_bytes()))?;

    let ports = [
        (guided.added_outflow, ", an outflow at the goal"),
        (guided.added_inflow, ", an inflow at the start"),
    ];
    let added = format!(
        "guides: {}{}",
        guided.guides,
        String::from_iter(ports.into_iter().filter(|port| port.0).map(|port| port.1))
    );
    if guided.after.aligned < 0.9 || guided.after.misleading().count() > 0 {
        let cure = "water cannot lead over dry ground, or both ways along one corridor; `min_depth` keeps the route in the water";
        console::warn(&[Problem::new(output, "its water still does not lead all the way", cure)]);
    }
    let [before, after] = [&guided.before, &guided.after].map(|audit| audit::lines(audit).join("\n"));
    let json = json!({
        "before": audit::as_json(&guided.before), "after": audit::as_json(&guided.after), "guides": guided.guides,
        "added_outflow": guided.added_outflow, "added_inflow": guided.added_inflow, "files": console::names(std::slice::from_ref(output)),
    });
    Report::new(
        format!("before: {before}\nafter: {after}\nwrote {}, adding {added}", output.display()),
        &json,
    )
}
