use std::path::PathBuf;

use serde_json::{Value, json};
use thalweg::Problem;
use thalweg::glam::Vec2;
use thalweg::playtest::{Audit, Cue, Verdict};

use crate::console::Report;
use crate::error::Failure;
use crate::{pictures, values};

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// Also draw a map
    #[arg(short, long, value_name = "MAP.png")]
    output: Option<PathBuf>,
    /// End with status 1 if less than this share of the route is aligned
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    min_aligned: Option<f64>,
}

fn place(point: Vec2) -> String {
    format!("({:.1}, {:.1})", point.x, point.y)
}

pub fn lines(audit: &Audit) -> Vec<String> {
    let (length, aligned, dead_ends) = (audit.route_length, audit.aligned, audit.dead_ends.len());
    let mut lines = vec![format!(
        "route {length:.1} m, aligned {aligned:.2}; forks {}, misleading {}, dead ends {dead_ends}",
        audit.forks.len(),
        audit.misleading().count()
    )];
    for fork in &audit.forks {
        let says = match (fork.favoured, fork.verdict) {
            (Some(toward), verdict) => format!(
                "{}: the water runs toward {} at {:.2} m/s",
                if verdict == Verdict::Right { "right" } else { "MISLEADING" },
                place(toward),
                fork.speed
            ),
            (None, _) => "silent: the water favours no branch".to_owned(),
        };
        lines.push(format!(
            "  fork at {}{}, {says}",
            place(fork.at),
            if fork.on_route { "" } else { ", off the route" }
        ));
    }
    for (cue, what) in [(Cue::Still, "too still to read"), (Cue::Astray, "flowing another way")] {
        lines.extend(audit.stretches_of(cue).map(|stretch| {
            format!("  {what}: {:.1} m from {} to {}", stretch.length, place(stretch.from), place(stretch.to))
        }));
    }
    lines
}

pub fn as_json(audit: &Audit) -> Value {
    let mut json = json!(audit);
    json["misleading"] = json!(Vec::from_iter(audit.misleading()));
    json["still"] = json!(Vec::from_iter(audit.stretches_of(Cue::Still)));
    json["astray"] = json!(Vec::from_iter(audit.stretches_of(Cue::Astray)));
    json
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let (_, solution, course) = super::course::load(&options.scene, options.output.as_deref())?;
    let audit = course.audit(&solution.field);
    let mut text = lines(&audit);
    if let Some(output) = &options.output {
        pictures::save(
            output,
            &super::map::of_audit(&course, &solution.field, &audit).into(),
            image::ImageFormat::Png,
        )?;
        text.push(format!("wrote {}", output.display()));
    }
    let mut report = Report::new(text.join("\n"), &as_json(&audit))?;
    if let Some(least) = options.min_aligned.filter(|least| audit.aligned < *least as f32) {
        let message = format!("only {:.3} of its route is aligned, and {least} was asked for", audit.aligned);
        report.failure = Some(
            Problem::new(
                &options.scene,
                message,
                "mend the stretches that are listed, or try `thalweg playtest guide`",
            )
            .into(),
        );
    }
    Ok(report)
}
