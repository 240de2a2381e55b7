//! The level editor of `thalweg view`. The panel and the mouse tools edit the scene's text, and a worker thread
//! rebuilds the running level from it. `update` below shows the order of a frame; to add a tool, see `tools`.

mod controls;
mod exporter;
mod overlays;
mod panel;
mod picking;
pub mod rebuild;
mod recorder;
mod scene_file;
mod shader_reload;
mod state;
mod tools;
mod viewport;
mod worker;

use egui::{Align2, Color32, RichText};
use thalweg::glam::Vec2;
use thalweg::gpu::{Gpu, GpuError, Quality};
use thalweg::wgpu;

pub use self::controls::CONTROLS;
pub use self::state::Editor;
use self::state::PendingAction;
use crate::dialogs::{Question, show_notice};
use crate::error::ViewerError;
use crate::event_loop::App;
use crate::input::Input;

impl App for Editor {
    fn update(&mut self, ui: &mut egui::Ui, input: &mut Input) -> Result<bool, ViewerError> {
        self.size = crate::input::from_point(ui.ctx().content_rect().max).max(Vec2::ONE);
        self.poll_worker();
        input.wants_to_close.then(|| self.confirm_then(PendingAction::Quit));
        if !self.resolve_dialog(ui, input) {
            return Ok(false);
        }
        if self.shows_panel {
            egui::Panel::left("panel")
                .resizable(false)
                .exact_size(panel::WIDTH)
                .show(ui, |ui| egui::ScrollArea::vertical().show(ui, |ui| panel::show(self, ui)));
        }
        controls::handle_input(self, ui, input);
        self.file.autosave().into_iter().for_each(|failure| self.show_message(failure));
        self.request_build(false);
        if let Err(error) = self.viewport.advance(input.seconds) {
            self.show_message(error);
        }
        self.overlays.paint(ui, &self.viewport.simulation, self.projection());
        self.toolbox.paint(ui, self.viewport.level(), &self.viewport.simulation, self.cursor_ray());
        let pixels = self.size * ui.ctx().pixels_per_point();
        self.recorder.capture(&mut self.viewport, self.camera.view(), pixels, input.seconds, &self.file.path);
        show_notices(self, ui, input.seconds);
        Ok(true)
    }

    fn draw(&mut self, target: &wgpu::TextureView) -> Result<(), GpuError> {
        self.viewport.draw(self.camera.view(), target)
    }

    fn move_to(&mut self, gpu: &Gpu, saves_memory: bool) -> Result<(), GpuError> {
        self.move_to_device(gpu, saves_memory)
    }

    fn title(&self) -> String {
        let states = [
            (self.viewport.is_paused, ", paused"),
            (self.file.is_edited(), ", edited"),
            (self.progress.is_some(), ", building"),
            (self.scene_error.is_some() || self.shader_error.is_some(), ", error"),
            (self.recorder.is_recording(), ", recording"),
        ];
        let camera = if self.camera.is_flying { "fly" } else { "orbit" };
        format!(
            "{} ({}, {}{}{})",
            self.file.path.file_name().unwrap_or_default().display(),
            Quality::NAMED.iter().find(|named| named.1 == self.viewport.quality).map_or("", |named| named.0),
            self.toolbox.vehicle().unwrap_or(camera),
            String::from_iter(states.into_iter().filter(|state| state.0).map(|state| state.1)),
            Question::title_suffix(self.question),
        )
    }
}

fn show_notices(editor: &mut Editor, ui: &egui::Ui, seconds: f32) {
    if let Some(error) = editor.scene_error.as_ref().or(editor.shader_error.as_ref()) {
        let lines = Vec::from_iter(error.lines().take(14).flat_map(|line| {
            Vec::from_iter(Vec::from_iter(line.chars()).chunks(120).map(String::from_iter))
        }));
        let text = RichText::new(format!("{}\n\nThe last good version is still running.", lines.join("\n")));
        show_notice(ui, Align2::CENTER_TOP, text.monospace().color(Color32::from_rgb(255, 150, 130)));
    }
    editor.message.1 -= seconds;
    editor
        .recorder
        .take_message()
        .or_else(|| editor.exporter.take_message())
        .into_iter()
        .for_each(|text| editor.show_message(text));
    let building = editor.progress.map(|fraction| format!("building… {:.0}%", 100.0 * fraction));
    if let Some(text) = building.or((editor.message.1 > 0.0).then(|| editor.message.0.clone())) {
        show_notice(ui, Align2::CENTER_BOTTOM, RichText::new(text).strong());
    }
    editor
        .shows_controls
        .then(|| show_notice(ui, Align2::CENTER_CENTER, RichText::new(CONTROLS).monospace().strong()));
}
