use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;
use thalweg::Problem;
use thalweg::playtest::Climb;
use thalweg::scene::internal::{Document, files};

use super::audit;
use crate::console::{self, Report};
use crate::error::Failure;

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name, whose flow is Steered or Hydraulic
    scene: PathBuf,
    /// The copy to write
    #[arg(short, long, value_name = "FILE.ron")]
    output: PathBuf,
    /// Overwrite that file even if this command did not write it, or it has been edited since
    #[arg(long)]
    force: bool,
}

/// Starts the last line of what is written. A digest of all the lines before follows it.
const SIGNATURE: &str = "// Written by `thalweg playtest guide`, which will not overwrite it once edited: ";

/// `text` without its signature, and the digest in that.
fn split_signature(text: &str) -> (&str, Option<&str>) {
    let signed = text.rsplit_once(SIGNATURE).filter(|(_, digest)| !digest.trim_end().contains('\n'));
    signed.map_or((text, None), |(body, digest)| (body, Some(digest.trim_end())))
}

fn is_as_written(path: &Path) -> bool {
    files::read_ron(path).is_ok_and(|text| {
        let (body, digest) = split_signature(&text);
        digest == Some(&files::digest(body.as_bytes()))
    })
}

pub fn run(Options { scene, output, force }: &Options) -> Result<Report, Failure> {
    let level = thalweg::load(scene)?;
    files::expect_extension(output, &["ron"])?;
    files::refuse_overwriting(output, level.files())?;
    if !force && output.is_file() && !is_as_written(output) {
        let message = "was not written by `playtest guide`, or has been edited since";
        return Err(
            Problem::new(output, message, "choose another name, or add `--force` to overwrite it").into()
        );
    }
    let guided = thalweg::playtest::guide(&level)?;
    let mut document = Document(guided.text.clone());
    document.relocate(level.path(), output, level.files());
    let body = format!("{}\n", split_signature(&document.0).0.trim_end());
    files::write(output, |out| writeln!(out, "{body}{SIGNATURE}{}", files::digest(body.as_bytes())))?;

    let ports = [
        (guided.added_outflow, ", an outflow at the goal"),
        (guided.added_inflow, ", an inflow at the start"),
    ];
    let added = format!(
        "guides: {}{}",
        guided.guides,
        String::from_iter(ports.into_iter().filter(|port| port.0).map(|port| port.1))
    );
    let climbs = guided.uphill.iter().map(|Climb { from, to, rise, .. }| {
        format!(
            "the route runs uphill from ({:.1}, {:.1}) to ({:.1}, {:.1}), by {rise:.2} m, so no guide can help there; cut a channel with `sculpt`, or move the goal downstream\n",
            from.x, from.y, to.x, to.y
        )
    });
    let climbs = String::from_iter(climbs);
    if guided.after.aligned < 0.9 || guided.after.misleading().count() > 0 {
        let cure = "water cannot lead over dry ground, or both ways along one corridor; `min_depth` keeps the route in the water";
        console::warn(&[Problem::new(output, "its water still does not lead all the way", cure)]);
    }
    let [before, after] = [&guided.before, &guided.after].map(|audit| audit::lines(audit).join("\n"));
    let json = json!({
        "before": audit::as_json(&guided.before), "after": audit::as_json(&guided.after), "guides": guided.guides,
        "added_outflow": guided.added_outflow, "added_inflow": guided.added_inflow, "uphill": guided.uphill,
        "files": console::names(std::slice::from_ref(output)),
    });
    Report::new(
        format!("before: {before}\nafter: {after}\n{climbs}wrote {}, adding {added}", output.display()),
        &json,
    )
}
