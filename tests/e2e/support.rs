use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use thalweg::{FlowField, Level, Simulation};

/// The text of a scene with these fields after its version.
pub fn scene(fields: &str) -> String {
    format!("Scene(version: 1, {fields})")
}

pub fn level(fields: &str) -> Level {
    Level::parse(&scene(fields), "test.ron").unwrap_or_else(|problem| panic!("{problem}"))
}

pub fn simulation(fields: &str) -> Simulation {
    Simulation::new(level(fields)).unwrap()
}

pub fn field(fields: &str) -> FlowField {
    level(fields).solve(|_| {}).unwrap().field
}

pub fn number(value: &Value) -> f32 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number")) as f32
}

/// An empty folder to run the command in, with no display.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    /// Writes and loads a scene that may name files in this folder.
    pub fn level(&self, fields: &str) -> Result<Level, thalweg::Problem> {
        Level::load(self.write("scene.ron", scene(fields)).path("scene.ron"))
    }

    pub fn picture(&self, name: &str) -> image::RgbaImage {
        image::open(self.path(name)).unwrap().into_rgba8()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_thalweg-under-test"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
        command.env("THALWEG_CACHE", "off");
        command
    }

    /// Runs a command that must end with `status`; returns its stdout and stderr.
    pub fn expect(&self, status: i32, arguments: &str) -> (String, String) {
        let Output { status: found, stdout, stderr } = self.command(arguments).output().unwrap();
        let (stdout, stderr) = (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap());
        assert_eq!(found.code(), Some(status), "thalweg {arguments}\n{stdout}{stderr}");
        (stdout, stderr)
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.expect(0, &format!("{arguments} --json")).0).unwrap()
    }
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is missing from:\n{text}");
    }
}
