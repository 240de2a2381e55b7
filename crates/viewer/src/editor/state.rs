//! The editor's state, and the actions that the keys, the mouse and the panel share.

use std::sync::mpsc::Receiver;

use thalweg::glam::{Vec2, Vec3};
use thalweg::gpu::{Gpu, GpuError, Quality, View};
use thalweg::{Problem, Simulation};

use super::exporter::Exporter;
use super::overlays::Overlays;
use super::picking::CursorRay;
use super::rebuild::{Change, Rebuilder};
use super::recorder::ScreenRecorder;
use super::scene_file::SceneFile;
use super::tools::Toolbox;
use super::viewport::Viewport;
use super::worker::{self, BuildRequest, Requests, WorkerEvent};
use crate::camera::{Camera, Projection};
use crate::dialogs::{Answer, Question};
use crate::error::ViewerError;
use crate::input::Input;

/// Seconds for which a message shows.
const MESSAGE_SECONDS: f32 = 5.0;

/// An action that would lose unsaved edits, and so waits for the user to confirm it.
#[derive(Clone, Copy)]
pub enum PendingAction {
    Quit,
    BuiltIn(&'static str),
}

/// What a drag of the mouse is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Drag {
    Turn,
    Pan,
    Tool,
}

pub struct Editor {
    pub viewport: Viewport,
    pub camera: Camera,
    pub camera_index: usize,
    /// The liquid that the panel edits: 0 for the main water, then the scene's `waters` counted from 1.
    pub liquid: usize,
    pub file: SceneFile,
    requests: Requests,
    events: Receiver<WorkerEvent>,
    /// The last request that was sent to the worker.
    last_request: BuildRequest,
    /// The progress of the running build, from 0 to 1.
    pub progress: Option<f32>,
    /// While either of these is set, the last version that worked keeps running.
    pub scene_error: Option<String>,
    pub shader_error: Option<String>,
    pub warnings: Vec<Problem>,
    /// The status message, and the seconds left to show it for.
    pub message: (String, f32),
    pub toolbox: Toolbox,
    pub overlays: Overlays,
    pub recorder: ScreenRecorder,
    pub exporter: Exporter,
    pub cursor: Vec2,
    /// The window's size, in points.
    pub size: Vec2,
    pub drag: Option<Drag>,
    pub shows_panel: bool,
    pub shows_controls: bool,
    pub question: Option<Question>,
    pub pending_action: Option<PendingAction>,
    /// Set while another scene is being built. When it arrives, the camera jumps to that scene's opening view.
    is_switching_scene: bool,
}

impl Editor {
    pub fn new(gpu: &Gpu, simulation: Simulation, view: View, quality: Quality) -> Result<Self, ViewerError> {
        let file = SceneFile::of(simulation.level());
        let last_request =
            BuildRequest { text: file.text.clone(), path: file.path.clone(), quality, restarts: false };
        let (requests, events) = worker::start(gpu, Rebuilder::new(&simulation), last_request.clone());
        let has_boat = super::tools::nearest_boat(&simulation, Vec3::ZERO).is_some();
        let hint =
            if has_boat { "J steers the boat, and H shows the controls" } else { "H shows the controls" };
        Ok(Self {
            camera: Camera::new(view, simulation.level()),
            warnings: simulation.warnings().to_vec(),
            viewport: Viewport::new(gpu, simulation, quality)?,
            camera_index: 0,
            liquid: 0,
            file,
            requests,
            events,
            last_request,
            progress: None,
            scene_error: None,
            shader_error: None,
            message: (hint.to_owned(), MESSAGE_SECONDS),
            toolbox: Toolbox::default(),
            overlays: Overlays::default(),
            recorder: ScreenRecorder::default(),
            exporter: Exporter::default(),
            cursor: Vec2::ZERO,
            size: Vec2::ONE,
            drag: None,
            shows_panel: true,
            shows_controls: false,
            question: None,
            pending_action: None,
            is_switching_scene: false,
        })
    }

    /// Carries on with a new device. The worker makes presenters, and so it is replaced too.
    pub fn move_to_device(&mut self, gpu: &Gpu, saves_memory: bool) -> Result<(), GpuError> {
        self.viewport.move_to(gpu, if saves_memory { Quality::Low } else { self.viewport.quality })?;
        self.requests.cancel();
        (self.requests, self.events) =
            worker::start(gpu, Rebuilder::new(&self.viewport.simulation), self.last_request.clone());
        if self.progress.is_some() || self.scene_error.is_some() {
            self.request_build(true);
        }
        Ok(())
    }

    pub fn projection(&self) -> Projection {
        self.camera.projection(self.size)
    }

    pub fn cursor_ray(&self) -> CursorRay {
        CursorRay::new(self.projection(), self.cursor, &self.viewport.simulation)
    }

    pub fn choose_camera(&mut self, index: usize) {
        let level = self.viewport.simulation.level();
        let mut views = vec![View::opening(level, self.viewport.simulation.field())];
        views.extend(level.scene().cameras.iter().skip(1).map(View::from).chain([View::Top]));
        self.camera_index = index % views.len();
        self.camera = Camera::new(views[self.camera_index], level);
    }

    /// Edits refer to items by their index, so they must wait until the level on screen matches the text.
    pub fn can_edit(&self) -> bool {
        self.scene_error.is_none() && !self.is_switching_scene
    }

    pub fn show_message(&mut self, message: impl ToString) {
        self.message = (message.to_string(), MESSAGE_SECONDS);
    }

    /// Asks the worker for a rebuild if the text has changed. With `restarts`, always starts the simulation again.
    pub fn request_build(&mut self, restarts: bool) {
        if restarts || self.last_request.text != self.file.text || self.last_request.path != self.file.path {
            let (text, path) = (self.file.text.clone(), self.file.path.clone());
            self.last_request = BuildRequest { text, path, quality: self.viewport.quality, restarts };
            self.requests.send(self.last_request.clone());
            self.progress.get_or_insert(0.0);
        }
    }

    pub fn poll_worker(&mut self) {
        let mut latest_preview = None;
        while let Ok(event) = self.events.try_recv() {
            match event {
                WorkerEvent::Preview(preview) => latest_preview = Some(preview),
                WorkerEvent::FileRead(text) => self.file.on_file_read(text),
                WorkerEvent::Progress(fraction) => self.progress = Some(fraction),
                WorkerEvent::Failed(error) => (self.scene_error, self.progress) = (Some(error), None),
                WorkerEvent::Shaders(sources) => {
                    self.shader_error = sources.and_then(|sources| self.viewport.try_shaders(sources)).err()
                }
                WorkerEvent::Built(change, presenter, warnings, took) => {
                    latest_preview = None;
                    if matches!(*change, Change::Whole(_)) {
                        self.toolbox.forget_entities();
                    }
                    let applied = self.viewport.apply(*change, presenter.map(|presenter| *presenter));
                    self.scene_error = applied.err().map(|error| error.to_string());
                    (self.warnings, self.progress) = (warnings, None);
                    self.overlays.invalidate_audit();
                    // Also print it, for a user who is editing the file in another window.
                    let line = format!("rebuilt in {} ms\n", took.as_millis());
                    drop(std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes()));
                    if std::mem::take(&mut self.is_switching_scene) {
                        self.choose_camera(0);
                    }
                }
            }
        }
        if let Some(Err(error)) = latest_preview.map(|preview| self.viewport.show_preview(*preview)) {
            self.show_message(error);
        }
    }

    pub fn save(&mut self, overwrites: bool) {
        if !overwrites && self.file.would_overwrite() {
            return self.question = Some(Question::Overwrite);
        }
        match self.file.save() {
            Ok(()) => self.show_message(format!("saved {}", self.file.path.display())),
            Err(problem) => self.show_message(problem),
        }
    }

    pub fn confirm_then(&mut self, pending_action: PendingAction) {
        (self.pending_action, self.question) =
            (Some(pending_action), self.file.is_edited().then_some(Question::Unsaved));
    }

    /// Shows any open dialog, then runs the pending action if confirmed. Returns whether the window stays open.
    pub fn resolve_dialog(&mut self, ui: &egui::Ui, input: &mut Input) -> bool {
        let mut discards = false;
        if self.file.has_leftover() && self.pending_action.is_none() {
            self.question = Some(Question::Restore);
        }
        if let Some(question) = self.question {
            let Some(answer) = question.ask(ui, input, &self.file.path) else { return true };
            (self.question, discards) = (None, answer == Answer::Discard);
            (answer == Answer::Save).then(|| self.save(question == Question::Overwrite));
            (question == Question::Restore).then(|| self.file.settle_leftover(answer == Answer::Restore));
        }
        let action = self.pending_action.take_if(|_| self.question.is_none());
        match action.filter(|_| discards || !self.file.is_edited()).inspect(|_| self.file.forget_edits()) {
            Some(PendingAction::Quit) => return false,
            Some(PendingAction::BuiltIn(name)) => {
                (self.file, self.is_switching_scene) = (SceneFile::built_in(name), true);
                self.request_build(true);
            }
            None => {}
        }
        true
    }
}
