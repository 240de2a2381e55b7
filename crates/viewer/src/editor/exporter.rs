//! The panel's Export button. The files are written on another thread.

use std::path::Path;
use std::thread::JoinHandle;

use thalweg::Simulation;
use thalweg::export::{Engine, Export};

#[derive(Default)]
pub struct Exporter {
    pub engine: Engine,
    writer: Option<JoinHandle<String>>,
}

impl Exporter {
    pub fn engine_name(&self) -> &'static str {
        Engine::NAMED.iter().find(|named| named.1 == self.engine).map_or("", |named| named.0)
    }

    pub fn is_busy(&self) -> bool {
        self.writer.is_some()
    }

    /// Exports the water as it is shown, with its terrain, into a folder beside `scene`.
    pub fn start(&mut self, simulation: &Simulation, scene: &Path) {
        let stem = scene.file_stem().unwrap_or_default().display();
        let folder = scene.with_file_name(format!("{stem}-{}", self.engine_name()));
        let (level, field) = (simulation.level().clone(), simulation.base_field().clone());
        let mut export = Export::new(self.engine);
        export.terrain = true;
        self.writer = Some(std::thread::spawn(move || match export.write(&level, &field, &folder) {
            Ok(exported) => {
                let kept = exported.warnings.iter().map(|warning| format!("\n{warning}"));
                format!("exported to {}{}", folder.display(), String::from_iter(kept))
            }
            Err(problem) => problem.to_string(),
        }));
    }

    /// What came of an export that has just ended.
    pub fn take_message(&mut self) -> Option<String> {
        self.writer.take_if(|writer| writer.is_finished())?.join().ok()
    }
}

impl Drop for Exporter {
    fn drop(&mut self) {
        self.writer.take().map(JoinHandle::join);
    }
}
