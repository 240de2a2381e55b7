//! The level editor: a running scene whose text is edited by the panel, the mouse and the user's own editor.

mod controls;
mod draft;
mod film;
mod hands;
mod overlays;
mod panel;
mod pencil;
pub mod rebuild;
mod shaders;
mod stage;
mod tools;
mod worker;

use std::sync::mpsc::{Receiver, Sender};

use egui::{Align2, Color32, RichText};
use thalweg::glam::Vec2;
use thalweg::gpu::{Gpu, GpuError, Quality, View};
use thalweg::{Problem, Simulation, wgpu};

use self::controls::Drag;
use self::draft::Draft;
use self::film::Film;
use self::overlays::Overlays;
use self::rebuild::Rebuilder;
use self::stage::Stage;
use self::tools::Toolbox;
use self::worker::{News, Order};
use crate::ViewerError;
use crate::camera::Rig;
use crate::dialogs::{Answer, Question, notice};
use crate::input::Input;
use crate::shell::Mode;

/// Seconds for which a message shows.
const MESSAGE_SECONDS: f32 = 5.0;

/// What the user asked for that would lose unsaved edits.
#[derive(Clone, Copy)]
enum Departure {
    Quit,
    BuiltIn(&'static str),
}

pub struct Editor {
    stage: Stage,
    rig: Rig,
    camera_index: usize,
    draft: Draft,
    orders: Sender<Order>,
    news: Receiver<News>,
    /// What the worker was last asked for.
    ordered: Order,
    /// How far the build has come, while there is one.
    progress: Option<f32>,
    /// Why the text, and why the shaders, are not what is shown.
    errors: [Option<String>; 2],
    warnings: Vec<Problem>,
    message: (String, f32),
    toolbox: Toolbox,
    overlays: Overlays,
    film: Film,
    cursor: Vec2,
    /// The window's size, in points.
    size: Vec2,
    drag: Option<Drag>,
    shows_panel: bool,
    shows_controls: bool,
    question: Option<Question>,
    departure: Option<Departure>,
    /// Whether the camera moves when the next level comes.
    awaits_other_scene: bool,
}

impl Editor {
    pub fn new(gpu: &Gpu, simulation: Simulation, view: View, quality: Quality) -> Result<Self, ViewerError> {
        let draft = Draft::of(simulation.level());
        let ordered = Order { text: draft.text.clone(), path: draft.path.clone(), quality, restarts: false };
        let (orders, news) = worker::start(gpu, Rebuilder::new(&simulation), ordered.clone());
        Ok(Self {
            rig: Rig::new(view, simulation.level()),
            warnings: simulation.warnings().to_vec(),
            stage: Stage::new(gpu, simulation, quality)?,
            camera_index: 0,
            draft,
            orders,
            news,
            ordered,
            progress: None,
            errors: [None, None],
            message: ("H shows the controls".to_owned(), MESSAGE_SECONDS),
            toolbox: Toolbox::default(),
            overlays: Overlays::default(),
            film: Film::default(),
            cursor: Vec2::ZERO,
            size: Vec2::ONE,
            drag: None,
            shows_panel: true,
            shows_controls: false,
            question: None,
            departure: None,
            awaits_other_scene: false,
        })
    }

    fn say(&mut self, message: impl ToString) {
        self.message = (message.to_string(), MESSAGE_SECONDS);
    }

    fn order(&mut self, restarts: bool) {
        if restarts || self.ordered.text != self.draft.text || self.ordered.path != self.draft.path {
            self.ordered = Order {
                text: self.draft.text.clone(),
                path: self.draft.path.clone(),
                quality: self.stage.quality,
                restarts,
            };
            self.orders.send(self.ordered.clone()).ok();
            self.progress.get_or_insert(0.0);
        }
    }

    fn take_news(&mut self) {
        while let Ok(news) = self.news.try_recv() {
            match news {
                News::Read(text) => self.draft.notice(text),
                News::Progress(fraction) => self.progress = Some(fraction),
                News::Broken(error) => (self.errors[0], self.progress) = (Some(error), None),
                News::Shaders(sources) => {
                    self.errors[1] = sources.and_then(|sources| self.stage.try_shaders(sources)).err()
                }
                News::Built(change, presenter, warnings, took) => {
                    if matches!(*change, rebuild::Change::Whole(_)) {
                        self.toolbox.forget_entities();
                    }
                    self.errors[0] = self
                        .stage
                        .apply(*change, presenter.map(|made| *made))
                        .err()
                        .map(|error| error.to_string());
                    (self.warnings, self.progress) = (warnings, None);
                    self.overlays.forget_audit();
                    // On the console too, for whoever is typing in another window.
                    drop(std::io::Write::write_all(
                        &mut std::io::stderr(),
                        format!("rebuilt in {} ms\n", took.as_millis()).as_bytes(),
                    ));
                    if std::mem::take(&mut self.awaits_other_scene) {
                        self.choose_camera(0);
                    }
                }
            }
        }
    }

    fn save(&mut self, overwrites: bool) {
        if !overwrites && self.draft.would_overwrite() {
            return self.question = Some(Question::Overwrite);
        }
        match self.draft.save() {
            Ok(()) => self.say(format!("saved {}", self.draft.path.display())),
            Err(problem) => self.say(problem),
        }
    }

    fn depart(&mut self, departure: Departure) {
        (self.departure, self.question) =
            (Some(departure), self.draft.is_edited().then_some(Question::Unsaved));
    }

    /// Asks what must be asked, and then goes where the user wanted. Returns whether the window stays open.
    fn settle_questions(&mut self, ui: &egui::Ui, input: &mut Input) -> bool {
        let mut discards = false;
        if let Some(question) = self.question {
            let Some(answer) = question.ask(ui, input, &self.draft.path) else { return true };
            (self.question, discards) = (None, answer == Answer::Discard);
            (answer == Answer::Save).then(|| self.save(question == Question::Overwrite));
        }
        match self
            .departure
            .take_if(|_| self.question.is_none())
            .filter(|_| discards || !self.draft.is_edited())
        {
            Some(Departure::Quit) => return false,
            Some(Departure::BuiltIn(name)) => {
                (self.draft, self.awaits_other_scene) = (Draft::built_in(name), true);
                self.order(true);
            }
            None => {}
        }
        true
    }

    fn show_notices(&mut self, ui: &egui::Ui, seconds: f32) {
        if let Some(error) = self.errors.iter().flatten().next() {
            let lines = Vec::from_iter(error.lines().take(14).flat_map(|line| {
                Vec::from_iter(Vec::from_iter(line.chars()).chunks(120).map(String::from_iter))
            }));
            notice(
                ui,
                Align2::CENTER_TOP,
                RichText::new(format!("{}\n\nThe last good version is still running.", lines.join("\n")))
                    .monospace()
                    .color(Color32::from_rgb(255, 150, 130)),
            );
        }
        self.message.1 -= seconds;
        self.film.news().into_iter().for_each(|news| self.say(news));
        let building = self.progress.map(|fraction| format!("building… {:.0}%", 100.0 * fraction));
        if let Some(text) = building.or((self.message.1 > 0.0).then(|| self.message.0.clone())) {
            notice(ui, Align2::CENTER_BOTTOM, RichText::new(text).strong());
        }
        self.shows_controls
            .then(|| notice(ui, Align2::CENTER_CENTER, RichText::new(crate::CONTROLS).monospace().strong()));
    }
}

impl Mode for Editor {
    fn update(&mut self, ui: &mut egui::Ui, input: &mut Input) -> Result<bool, ViewerError> {
        self.size = crate::input::from_point(ui.ctx().content_rect().max).max(Vec2::ONE);
        self.take_news();
        input.wants_to_close.then(|| self.depart(Departure::Quit));
        if !self.settle_questions(ui, input) {
            return Ok(false);
        }
        if self.shows_panel {
            egui::Panel::left("panel")
                .resizable(false)
                .exact_size(panel::WIDTH)
                .show(ui, |ui| egui::ScrollArea::vertical().show(ui, |ui| self.panel(ui)));
        }
        self.take_input(ui, input);
        self.order(false);
        if let Err(error) = self.stage.advance(input.seconds) {
            self.say(error);
        }
        self.overlays.paint(ui, &self.stage.simulation, self.lens());
        self.toolbox.paint(ui, &self.stage.simulation, self.aim());
        self.film.shoot(
            &mut self.stage,
            self.rig.view(),
            self.size * ui.ctx().pixels_per_point(),
            input.seconds,
            &self.draft.path,
        );
        self.show_notices(ui, input.seconds);
        Ok(true)
    }

    fn draw(&mut self, target: &wgpu::TextureView) -> Result<(), GpuError> {
        self.stage.draw(self.rig.view(), target)
    }

    fn title(&self) -> String {
        let states = [
            (self.stage.is_paused, ", paused"),
            (self.draft.is_edited(), ", edited"),
            (self.progress.is_some(), ", building"),
            (self.errors != [None, None], ", error"),
            (self.film.is_rolling(), ", recording"),
        ];
        format!(
            "{} ({}, {}{}{})",
            self.draft.path.file_name().unwrap_or_default().display(),
            Quality::NAMED.iter().find(|named| named.1 == self.stage.quality).map_or("", |named| named.0),
            if self.toolbox.is_walking() {
                "walk"
            } else if self.rig.flies {
                "fly"
            } else {
                "orbit"
            },
            String::from_iter(states.into_iter().filter(|state| state.0).map(|state| state.1)),
            Question::word(self.question),
        )
    }
}
