//! Dialogs that confirm before work is lost, and notices over the picture.

use std::path::Path;

use egui::Key;

use crate::input::Input;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Question {
    /// There are unsaved edits, and the user is closing the window or opening another scene.
    Unsaved,
    /// The file has changed since it was read.
    Overwrite,
    /// An earlier window ended with edits that it had not saved.
    Restore,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    Save,
    Restore,
    Discard,
    Cancel,
}

impl Question {
    /// Shows the question as a modal dialog, which consumes the frame's input. Returns `None` until it is answered.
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
            Self::Restore => (
                "has edits that an earlier window did not save.",
                vec![
                    ("Restore them (R)", Key::R, Answer::Restore),
                    ("Discard them (D)", Key::D, Answer::Discard),
                ],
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

    /// What the window's title gains while a question is open.
    pub fn title_suffix(question: Option<Self>) -> &'static str {
        match question {
            None => "",
            Some(Self::Unsaved) => ", save first?",
            Some(Self::Overwrite) => ", overwrite?",
            Some(Self::Restore) => ", restore?",
        }
    }
}

/// A box of text over the picture.
pub fn show_notice(ui: &egui::Ui, anchor: egui::Align2, text: egui::RichText) {
    let area = egui::Area::new(egui::Id::unique(anchor))
        .constrain_to(ui.available_rect_before_wrap().shrink(8.0))
        .anchor(anchor, [0.0; 2])
        .interactable(false);
    area.fade_in(false).show(ui.ctx(), |ui| {
        egui::Frame::popup(ui.style()).show(ui, |ui| ui.add(egui::Label::new(text).extend()))
    });
}
