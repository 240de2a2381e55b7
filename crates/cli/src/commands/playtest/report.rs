use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::json;
use thalweg::Problem;
use thalweg::playtest::{Log, Outcome, Run, RunKind};
use thalweg::scene::internal::files;

use super::group::Group;
use crate::console::{self, Report};
use crate::error::Failure;

#[derive(clap::Args)]
pub struct Options {
    /// Logs that `playtest play` or `playtest bots --log` wrote; or, with `--scene`, .csv files of `run,group,seconds,x,z`
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
    /// An .html page, a .csv of the runs or a .json; may be given more than once
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// The scene as it is now. Runs on any other version are flagged [default: that of the last run]
    #[arg(long)]
    scene: Option<PathBuf>,
}

/// A log may have any name, but each of its lines starts with a brace.
fn is_table(path: &Path) -> bool {
    ["csv", "tsv", "txt"].contains(&files::extension(path).as_str())
        && files::read_text(path).is_ok_and(|text| text.trim_start().starts_with(|first| first != '{'))
}

/// Quotes a CSV cell, and escapes it so that a spreadsheet never runs it as a formula.
fn csv_cell(text: &str) -> String {
    let guard = if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']) {
        "'"
    } else {
        ""
    };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

fn csv(groups: &[Group<'_>]) -> String {
    let row = |run: &&Run| {
        let Outcome { wrong_turns, seconds, distance, completed, .. } = Outcome::of(&run.steps);
        let [scene, version, name] = [&run.scene, &run.fingerprint, &run.name].map(|text| csv_cell(text));
        format!(
            "{},{scene},{version},{name},{},{wrong_turns},{seconds:.2},{distance:.2},{completed}\n",
            if run.kind == RunKind::Bot { "bot" } else { "person" },
            run.with_flow
        )
    };
    "kind,scene,version,name,with_flow,wrong_turns,seconds,distance,completed\n".to_owned()
        + &String::from_iter(groups.iter().flat_map(|group| &group.runs).map(row))
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    for output in &options.output {
        files::expect_extension(output, &["html", "csv", "json"])?;
        files::refuse_overwriting(output, &options.logs)?;
    }
    let (mut log, mut loaded) = (Log::default(), None);
    for path in &options.logs {
        if !is_table(path) {
            log.read(path)?;
            continue;
        }
        let Some(scene) = &options.scene else {
            let cure = "add `--scene` with the scene that was played, so that wrong turns can be measured";
            return Err(Problem::new(path, "is a table of runs, which holds no level", cure).into());
        };
        let (level, _, course) = match &mut loaded {
            Some(loaded) => loaded,
            none => none.insert(super::course::load(scene, None)?),
        };
        log.read_csv(path, level, course)?;
    }
    console::warn(&log.warnings);
    let latest = log.runs.last().ok_or_else(|| {
        Problem::new(&options.logs[0], "holds no runs", "make some with `thalweg playtest play`")
    })?;
    let current = match (loaded, &options.scene) {
        (Some((level, ..)), _) => level.fingerprint(),
        (None, Some(scene)) => thalweg::load(scene)?.fingerprint(),
        (None, None) => latest.fingerprint.clone(),
    };
    let mut runs = Vec::from_iter(&log.runs);
    runs.sort_by_key(|run| (run.fingerprint != current, Group::key(run)));
    let groups = Vec::from_iter(
        runs.chunk_by(|a, b| Group::key(a) == Group::key(b)).map(|runs| Group::new(runs, &current)),
    );

    let outcomes = groups
        .iter()
        .flat_map(|group| &group.runs)
        .map(|run| json!({ "run": run, "outcome": Outcome::of(&run.steps) }));
    let json = json!({ "groups": groups, "runs": Vec::from_iter(outcomes), "files": console::names(&options.output) });
    let mut lines = Vec::new();
    for group in &groups {
        lines.extend(
            [group.title().replace(char::is_control, " "), group.statement.clone(), group.outlook.clone()]
                .into_iter()
                .chain(group.notes.clone())
                .chain(super::table::lines(&group.comparison))
                .chain([String::new()]),
        );
    }
    for output in &options.output {
        let text = match files::extension(output).as_str() {
            "html" => super::html::page(&groups, &log),
            "csv" => csv(&groups),
            _ => format!("{json:#}\n"),
        };
        files::write(output, |out| out.write_all(text.as_bytes()))?;
        lines.push(format!("wrote {}", output.display()));
    }
    Report::new(lines.join("\n").trim_end(), &json)
}
