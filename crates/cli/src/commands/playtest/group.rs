//! The groups of runs that a report compares.

use serde::Serialize;
use thalweg::playtest::{Comparison, Outcome, Run, RunKind};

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
    pub outlook: String,
    pub more_runs: Option<usize>,
    pub notes: Vec<String>,
    pub comparison: Comparison,
    #[serde(skip)]
    pub runs: Vec<&'a Run>,
}

impl<'a> Group<'a> {
    /// What the runs of one group have in common.
    pub fn key(run: &'a Run) -> (RunKind, &'a str, Option<u32>) {
        (run.kind, &run.fingerprint, run.attention.map(f32::to_bits))
    }

    pub fn new(all: &[&'a Run], current: &str) -> Self {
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
            outlook: comparison.outlook(),
            more_runs: comparison.more_runs(),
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
