use std::io::Write;
use std::path::PathBuf;

use serde::Serialize;
use serde_json::json;
use thalweg::Problem;
use thalweg::playtest::{Comparison, Log, Outcome, Run, RunKind};
use thalweg::scene::files;

use crate::Failure;
use crate::console::{self, Report};

#[derive(clap::Args)]
pub struct Options {
    /// Logs that `playtest play` or `playtest bots --log` wrote
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
    /// An .html page, a .csv of the runs or a .json; may be given more than once
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// The scene as it is now. Runs on any other version are flagged [default: that of the last run]
    #[arg(long)]
    scene: Option<PathBuf>,
}

/// The runs of one kind of walker on one version of a scene. Groups are never pooled.
#[derive(Serialize)]
pub struct Group<'a> {
    pub kind: RunKind,
    pub attention: Option<f32>,
    pub scene: &'a str,
    pub fingerprint: &'a str,
    pub other_version: bool,
    pub statement: String,
    pub shows_a_difference: bool,
    pub notes: Vec<String>,
    pub comparison: Comparison,
    #[serde(skip)]
    pub runs: Vec<&'a Run>,
}

impl<'a> Group<'a> {
    /// What the runs of one group have in common.
    fn key(run: &'a Run) -> (RunKind, &'a str, Option<u32>) {
        (run.kind, &run.fingerprint, run.attention.map(f32::to_bits))
    }

    fn new(all: &[&'a Run], current: &str) -> Self {
        let (first, runs) = (all[0], Vec::from_iter(all.iter().copied().filter(|run| run.counts())));
        let [with_flow, without_flow] = [true, false].map(|flows| {
            Vec::from_iter(
                runs.iter().filter(|run| run.with_flow == flows).map(|run| Outcome::of(&run.steps)),
            )
        });
        let comparison = Comparison::of_groups(&with_flow, &without_flow);
        let names = Vec::from_iter(runs.iter().map(|run| &run.name).filter(|name| !name.is_empty()));
        let notes = [
            (first.fingerprint != current, "These runs are of a different version of the scene, or of another scene, and are kept apart.".to_owned()),
            (first.kind == RunKind::Bot, "Bots are a model, and no evidence about people.".to_owned()),
            (first.kind == RunKind::Person && std::collections::HashSet::<_>::from_iter(&names).len() < names.len(), "Someone walked more than once. They knew the way, so the interval is too sure of itself.".to_owned()),
            (runs.len() < all.len(), format!("False starts left out: {}.", all.len() - runs.len())),
        ];
        Self {
            kind: first.kind,
            attention: first.attention,
            scene: &first.scene,
            fingerprint: &first.fingerprint,
            other_version: first.fingerprint != current,
            statement: comparison.statement(),
            shows_a_difference: comparison.shows_a_difference(),
            notes: notes.into_iter().filter(|note| note.0).map(|note| note.1).collect(),
            comparison,
            runs,
        }
    }

    pub fn title(&self) -> String {
        let [with, without] = self.comparison.runs;
        format!(
            "{} on {}, version {}{}: {with} with flow, {without} without",
            if self.kind == RunKind::Bot { "Bots" } else { "People" },
            self.scene,
            self.fingerprint,
            self.attention.map(|attention| format!(", at attention {attention}")).unwrap_or_default()
        )
    }
}

/// Quoted, and never taken for a formula by a spreadsheet.
fn cell(text: &str) -> String {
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
        let [scene, version, name] = [&run.scene, &run.fingerprint, &run.name].map(|text| cell(text));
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
    let mut log = Log::default();
    options.logs.iter().try_for_each(|path| log.read(path))?;
    console::warn(&log.warnings);
    let latest = log.runs.last().ok_or_else(|| {
        Problem::new(&options.logs[0], "holds no runs", "make some with `thalweg playtest play`")
    })?;
    let current = options
        .scene
        .as_ref()
        .map(thalweg::load)
        .transpose()?
        .map_or_else(|| latest.fingerprint.clone(), |level| level.fingerprint());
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
            [group.title().replace(char::is_control, " "), group.statement.clone()]
                .into_iter()
                .chain(group.notes.clone())
                .chain(super::table_lines(&group.comparison))
                .chain([String::new()]),
        );
    }
    for output in &options.output {
        let text = match files::extension(output).as_str() {
            "html" => super::page::html(&groups, &log),
            "csv" => csv(&groups),
            _ => format!("{json:#}\n"),
        };
        files::write(output, |out| out.write_all(text.as_bytes()))?;
        lines.push(format!("wrote {}", output.display()));
    }
    Report::new(lines.join("\n").trim_end(), &json)
}
