//! Runs on disk: one JSON value a line, only ever appended to, so that a crash loses no more than its last line.

use std::collections::{BTreeMap, HashMap};
use std::fs::{File, OpenOptions};
use std::io::Write;
use std::path::{Path, PathBuf};

use glam::Vec2;
use serde::{Deserialize, Serialize};
use thalweg_flow::Area;
use thalweg_scene::internal::files;
use thalweg_scene::{Level, Problem};

use crate::{Course, Step};

const VERSION: u32 = 1;
/// Most cells along a plan's longer side.
const PLAN_SIDE: f32 = 320.0;

/// Who walked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RunKind {
    /// Someone at the window.
    Person,
    /// A model.
    Bot,
}

/// Enough of a level to draw runs on, so that a log needs no other file.
#[doc(alias = "minimap")]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The level's North-West corner, in the world.
    #[serde(default)]
    pub origin: Vec2,
    /// In metres.
    pub size: Vec2,
    /// For each row from the North, the columns at which it turns walkable and then not.
    pub rows: Vec<Vec<u32>>,
    /// How many columns there are.
    pub columns: u32,
    /// The shortest route.
    pub route: Vec<Vec2>,
    /// The goal.
    pub goal: Area,
}

impl Plan {
    pub(crate) fn of(course: &Course) -> Self {
        let grid = course.local.floor.grid();
        let cells = (grid.size()
            / (grid.size().max_element() / PLAN_SIDE).max(grid.texel_size().min_element()))
        .ceil();
        let row = |row: u32| {
            let is_open = |column: u32| {
                course.local.floor.is_open((Vec2::new(column as f32, row as f32) + 0.5) * grid.size() / cells)
            };
            (0..=cells.x as u32)
                .filter(|&column| is_open(column) != (column > 0 && is_open(column - 1)))
                .collect()
        };
        Self {
            origin: course.origin,
            size: grid.size(),
            rows: (0..cells.y as u32).map(row).collect(),
            columns: cells.x as u32,
            route: course.route(),
            goal: course.settings().goal,
        }
    }
}

/// One walk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// Tells it from every other.
    pub id: String,
    /// The scene file's name.
    pub scene: String,
    /// Changes whenever what the scene says does, or a file that it names.
    pub fingerprint: String,
    /// Who walked it.
    pub kind: RunKind,
    /// What they are called; may be empty.
    pub name: String,
    /// Whether the water flowed.
    pub with_flow: bool,
    /// How much a bot heeded it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub attention: Option<f32>,
    /// Where they went.
    #[serde(skip)]
    pub steps: Vec<Step>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Entry {
    /// A fingerprint, and its level.
    Plan(String, Plan),
    Start(Run),
    /// A run's id, the time, x, z and the metres that remain.
    Step(String, f32, f32, f32, f32),
}

#[derive(Serialize, Deserialize)]
struct Line<T> {
    version: u32,
    #[serde(flatten)]
    entry: T,
}

/// What some log files hold.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Log {
    /// In the order that they started.
    pub runs: Vec<Run>,
    /// By fingerprint.
    pub plans: BTreeMap<String, Plan>,
    /// What could not be read, and was left out.
    pub warnings: Vec<Problem>,
}

impl Log {
    /// Adds a file's runs. One that has been read already counts once.
    pub fn read(&mut self, path: &Path) -> Result<(), Problem> {
        let text = files::read_text(path)?;
        let mut places: HashMap<String, usize> =
            self.runs.iter().enumerate().map(|(index, run)| (run.id.clone(), index)).collect();
        let (mut unread, mut read) = (Vec::new(), 0);
        for line in text.lines().filter(|line| !line.trim().is_empty()) {
            if let Some(version) = serde_json::from_str::<Line<HashMap<String, serde::de::IgnoredAny>>>(line)
                .ok()
                .map(|line| line.version)
                .filter(|version| *version > VERSION)
            {
                return Err(Problem::new(
                    path,
                    format!("this log is version {version}, but this release reads up to version {VERSION}"),
                    "install a newer Thalweg",
                )
                .at(&text, line));
            }
            read += 1;
            match serde_json::from_str::<Line<Entry>>(line).map(|line| line.entry) {
                Ok(Entry::Plan(fingerprint, plan)) => drop(self.plans.insert(fingerprint, plan)),
                Ok(Entry::Start(run)) => {
                    places.entry(run.id.clone()).or_insert_with(|| {
                        self.runs.push(run);
                        self.runs.len() - 1
                    });
                }
                Ok(Entry::Step(id, time, x, z, remaining))
                    if places.contains_key(&id) && glam::vec4(time, x, z, remaining).is_finite() =>
                {
                    let (steps, step) =
                        (&mut self.runs[places[&id]].steps, Step::new(time, Vec2::new(x, z), remaining));
                    if steps.last().is_none_or(|last| {
                        last.time < time || (last.time == time && remaining == 0.0 && *last != step)
                    }) {
                        steps.push(step);
                    }
                }
                _ => unread.push(line),
            }
        }
        if unread.len() == read
            && unread
                .first()
                .is_some_and(|first| !"{\"version\":".starts_with(first.get(..11).unwrap_or(first)))
        {
            return Err(Problem::new(
                path,
                "is not a playtest log",
                "give a file that `playtest play` or `playtest bots --log` wrote, or a .csv of runs from your own game",
            ));
        }
        let message = format!("{} of its lines are cut off or damaged, and were left out", unread.len());
        self.warnings.extend(unread.first().map(|first| {
            Problem::new(path, message, "nothing need be done: the rest was read").at(&text, first)
        }));
        Ok(())
    }
}

/// Appends runs to a log.
pub struct Recorder {
    path: PathBuf,
    file: File,
    template: Run,
    /// People's runs on this version of the scene, with flow and without.
    counts: [usize; 2],
    chance: std::hash::RandomState,
    started: u64,
}

impl Recorder {
    /// Opens a log, or starts one.
    pub fn open(path: &Path, level: &Level, course: &Course) -> Result<Self, Problem> {
        files::refuse_overwriting(path, level.files())?;
        let (mut log, fingerprint) = (Log::default(), level.fingerprint());
        if path.exists() {
            log.read(path)?;
            if files::read(path)?.contains(&0) {
                return Err(Problem::new(
                    path,
                    "has been saved as UTF-16, so it cannot be added to",
                    "save it as UTF-8, or start another log",
                ));
            }
        }
        let counted = |with_flow| {
            log.runs
                .iter()
                .filter(|run| {
                    run.kind == RunKind::Person
                        && run.fingerprint == fingerprint
                        && run.with_flow == with_flow
                        && run.counts()
                })
                .count()
        };
        let file = OpenOptions::new()
            .create(true)
            .append(true)
            .open(path)
            .map_err(|error| files::unwritable(path, &error))?;
        let template = Run::blank(level, &fingerprint);
        let mut recorder = Self {
            path: path.to_owned(),
            file,
            template,
            counts: [true, false].map(counted),
            chance: Default::default(),
            started: 0,
        };
        // A crash may have left a line unfinished.
        if files::read(path)?.last().is_some_and(|last| *last != b'\n') {
            recorder.write("\n")?;
        }
        if !log.plans.contains_key(&fingerprint) {
            recorder.append([Entry::Plan(fingerprint, Plan::of(course))])?;
        }
        Ok(recorder)
    }

    fn write(&mut self, text: &str) -> Result<(), Problem> {
        self.file.write_all(text.as_bytes()).map_err(|error| files::unwritable(&self.path, &error))
    }

    fn append(&mut self, entries: impl IntoIterator<Item = Entry>) -> Result<(), Problem> {
        let line = |entry| {
            serde_json::to_string(&Line { version: VERSION, entry }).expect("an entry is plain data") + "\n"
        };
        self.write(&String::from_iter(entries.into_iter().map(line)))
    }

    fn draw(&mut self) -> u64 {
        self.started += 1;
        std::hash::BuildHasher::hash_one(&self.chance, self.started)
    }

    /// Whether the next person gets the flow: the smaller group, or by chance if they are even.
    pub fn assign(&mut self) -> bool {
        let with_flow = if self.counts[0] == self.counts[1] {
            self.draw().is_multiple_of(2)
        } else {
            self.counts[0] < self.counts[1]
        };
        self.counts[usize::from(!with_flow)] += 1;
        with_flow
    }

    /// Marks the runs that follow as those of bots with this attention.
    pub fn set_attention(&mut self, attention: f32) {
        self.template.attention = Some(attention);
    }

    /// Starts a run. Later steps belong to it.
    pub fn start(&mut self, kind: RunKind, name: &str, with_flow: bool) -> Result<(), Problem> {
        // A bot's run is the same each time, so it is counted once however often it is logged.
        let id = if kind == RunKind::Bot {
            format!("{}/{name}/{}", &self.template.fingerprint[..8], u8::from(with_flow))
        } else {
            format!("{:012x}", self.draw() >> 16)
        };
        let attention = self.template.attention.filter(|_| kind == RunKind::Bot);
        self.template =
            Run { id, kind, name: name.to_owned(), with_flow, attention, ..self.template.clone() };
        self.append([Entry::Start(self.template.clone())])
    }

    /// Writes steps at once.
    pub fn record(&mut self, steps: &[Step]) -> Result<(), Problem> {
        let (id, steps) = (self.template.id.clone(), steps.iter().map(|step| step.rounded()));
        self.append(steps.map(|Step { time, position, remaining }| {
            Entry::Step(id.clone(), time, position.x, position.y, remaining)
        }))
    }
}

impl Run {
    /// A person's, with no name and no steps.
    pub(crate) fn blank(level: &Level, fingerprint: &str) -> Self {
        Self {
            id: String::new(),
            scene: level.path().file_name().unwrap_or_default().display().to_string(),
            fingerprint: fingerprint.to_owned(),
            kind: RunKind::Person,
            name: String::new(),
            with_flow: false,
            attention: None,
            steps: Vec::new(),
        }
    }

    /// False for a false start: one that ended, short of the goal, within 4 m of walking.
    pub fn counts(&self) -> bool {
        let outcome = crate::Outcome::of(&self.steps);
        outcome.completed || outcome.distance >= 4.0
    }
}
