//! Asking before anything of the user's is lost.

use std::path::Path;
use std::time::SystemTime;

use egui::Key;

use crate::input::Input;

/// What is known of a file without reading it; none if it is not there.
pub type Stamp = Option<(Option<SystemTime>, Option<SystemTime>, u64)>;

pub fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|file| (file.modified().ok(), file.created().ok(), file.len()))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    /// There are edits, and the window or the scene is about to go.
    Unsaved,
    /// The file has changed since it was read.
    Overwrite,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Save,
    Discard,
    Cancel,
}

impl Question {
    /// Shows the question, and takes all of the frame's input.
    pub fn ask(self, ui: &egui::Ui, input: &mut Input, file: &Path) -> Option<Answer> {
        let cancel = ("Cancel (Esc)", Key::Escape, Answer::Cancel);
        let (text, choices) = match self {
            Self::Unsaved => (
                "has edits that are not saved.",
                vec![("Save (S)", Key::S, Answer::Save), ("Discard (D)", Key::D, Answer::Discard), cancel],
            ),
            Self::Overwrite => (
                "has changed on disk since it was read.",
                vec![("Overwrite it (O)", Key::O, Answer::Save), cancel],
            ),
        };
        let mut answer = None;
        egui::Modal::new(egui::Id::unique("question")).show(ui.ctx(), |ui| {
            ui.label(format!("{} {text}", file.display()));
            ui.horizontal(|ui| {
                for (label, key, choice) in choices {
                    if ui.button(label).clicked() || input.pressed(key) {
                        answer = Some(choice);
                    }
                }
            });
        });
        input.actions.clear();
        answer
    }

    /// For the window's title.
    pub fn word(question: Option<Self>) -> &'static str {
        question
            .map_or("", |question| if question == Self::Unsaved { ", save first?" } else { ", overwrite?" })
    }
}

/// A box of text over the picture.
pub fn notice(ui: &egui::Ui, anchor: egui::Align2, text: egui::RichText) {
    let area = egui::Area::new(egui::Id::unique(anchor))
        .constrain_to(ui.available_rect_before_wrap().shrink(8.0))
        .anchor(anchor, [0.0; 2])
        .interactable(false);
    area.fade_in(false).show(ui.ctx(), |ui| {
        egui::Frame::popup(ui.style()).show(ui, |ui| ui.add(egui::Label::new(text).extend()))
    });
}
