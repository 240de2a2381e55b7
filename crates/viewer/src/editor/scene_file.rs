//! The scene file that is open: its text, undo history and saving. Every edit changes the text, so undo is exact.

use std::io::Write;
use std::path::{Path, PathBuf};

use thalweg::scene::internal::{Document, files};
use thalweg::{Level, Problem};

use crate::autosave::Autosave;

/// The most bytes that the undo history may hold.
const MAX_UNDO_BYTES: usize = 64 << 20;

pub struct SceneFile {
    pub path: PathBuf,
    /// False for a built-in scene, until it is saved.
    pub is_on_disk: bool,
    pub text: String,
    /// What the file said when it was last read or written.
    saved: String,
    /// The file's new text, if another program changed it while there were unsaved edits here.
    pub changed_on_disk: Option<String>,
    undo_stack: Vec<String>,
    redo_stack: Vec<String>,
    /// Set during a drag, when the top of `undo_stack` is the text from before that drag.
    is_mid_gesture: bool,
    autosave: Autosave,
    /// The text that `autosave` was last given, if it was given any.
    autosaved: Option<String>,
    /// Set while the text stems from edits that were made before the file's last change.
    predates_file: bool,
}

/// The first of `NAME.ext`, `NAME-2.ext` and so on that is not taken.
pub fn unused_path(like: &Path, extension: &str) -> PathBuf {
    let stem = like.file_stem().unwrap_or_default().display();
    let name = |number| {
        PathBuf::from(if number == 1 {
            format!("{stem}.{extension}")
        } else {
            format!("{stem}-{number}.{extension}")
        })
    };
    (1..).map(name).find(|name| name.symlink_metadata().is_err()).expect("the numbers do not run out")
}

impl SceneFile {
    pub fn of(level: &Level) -> Self {
        Self::new(level.path().to_owned(), level.text().to_owned(), level.path().is_file())
    }

    pub fn built_in(name: &str) -> Self {
        Self::new(name.into(), thalweg_scenes::text(name).unwrap_or_default().to_owned(), false)
    }

    fn new(path: PathBuf, text: String, is_on_disk: bool) -> Self {
        Self {
            is_on_disk,
            autosave: Autosave::open(&path, !is_on_disk),
            autosaved: None,
            predates_file: false,
            path,
            saved: text.clone(),
            text,
            changed_on_disk: None,
            undo_stack: Vec::new(),
            redo_stack: Vec::new(),
            is_mid_gesture: false,
        }
    }

    pub fn is_edited(&self) -> bool {
        self.text != self.saved
    }

    /// Keeps a copy of any unsaved edits. Call it in each frame. Returns what to tell the user, if it fails.
    pub fn autosave(&mut self) -> Option<String> {
        if !self.is_edited() {
            self.predates_file = false;
            self.autosaved.take().into_iter().for_each(|_| self.autosave.clear());
        } else if self.autosaved.as_ref() != Some(&self.text) {
            self.autosave.keep(self.autosaved.insert(self.text.clone()).clone().into_bytes());
        }
        self.autosave.flush_if_due()
    }

    /// Removes that copy, once the user has saved the edits or given them up.
    pub fn forget_edits(&mut self) {
        self.autosave.clear();
    }

    /// Whether an earlier window left edits that the user has not yet taken or refused.
    pub fn has_leftover(&self) -> bool {
        self.autosave.leftover.is_some()
    }

    /// Takes those edits, as a step that can be undone; or refuses them.
    pub fn settle_leftover(&mut self, restores: bool) {
        if let Some(leftover) = self.autosave.leftover.take().filter(|_| restores) {
            self.replace(String::from_utf8_lossy(&leftover.edits).into_owned());
            self.predates_file = leftover.is_outdated;
        }
        if !self.is_edited() {
            self.autosave.clear();
        }
    }

    fn replace(&mut self, text: String) {
        if text != self.text {
            self.undo_stack.push(std::mem::replace(&mut self.text, text));
            self.undo_stack.drain(
                ..self
                    .undo_stack
                    .len()
                    .saturating_sub((MAX_UNDO_BYTES / self.text.len().max(1)).clamp(1, 1000)),
            );
            self.redo_stack.clear();
        }
    }

    /// Changes the text. During a drag, each edit replaces the one before, so one undo reverts all.
    pub fn edit(&mut self, change: impl FnOnce(&mut Document)) {
        if let Some(before) = self.undo_stack.pop_if(|_| self.is_mid_gesture) {
            self.text = before;
        }
        let mut document = Document(self.text.clone());
        change(&mut document);
        self.is_mid_gesture = document.0 != self.text;
        self.replace(document.0);
    }

    pub fn end_gesture(&mut self) {
        self.is_mid_gesture = false;
    }

    pub fn can_undo_or_redo(&self, is_undo: bool) -> bool {
        !if is_undo { &self.undo_stack } else { &self.redo_stack }.is_empty()
    }

    pub fn undo_or_redo(&mut self, is_undo: bool) {
        let (from, to) = if is_undo {
            (&mut self.undo_stack, &mut self.redo_stack)
        } else {
            (&mut self.redo_stack, &mut self.undo_stack)
        };
        to.extend(from.pop().map(|text| std::mem::replace(&mut self.text, text)));
        self.end_gesture();
    }

    /// Takes the `text` just read from disk. It is loaded at once, unless that would lose unsaved edits.
    pub fn on_file_read(&mut self, text: String) {
        self.changed_on_disk = Some(text).filter(|text| self.is_on_disk && *text != self.saved);
        if !self.is_edited() {
            self.reload();
        }
    }

    /// Loads the text that changed on disk, as a step that can be undone.
    pub fn reload(&mut self) {
        if let Some(text) = self.changed_on_disk.take() {
            self.saved.clone_from(&text);
            self.replace(text);
            self.end_gesture();
        }
    }

    /// Whether saving would lose what someone else wrote.
    pub fn would_overwrite(&self) -> bool {
        self.is_on_disk
            && self.is_edited()
            && self.path.exists()
            && (self.predates_file
                || files::read_ron(&self.path)
                    .ok()
                    .is_none_or(|text| text != self.saved && text != self.text))
    }

    /// Writes the text in the file's own encoding and line ends. With no edit, it writes nothing.
    pub fn save(&mut self) -> Result<(), Problem> {
        if self.is_on_disk && !self.is_edited() && self.path.exists() {
            return Ok(());
        }
        let path = if self.is_on_disk { self.path.clone() } else { unused_path(&self.path, "ron") };
        let bytes = files::encode_like(&files::read(&path).unwrap_or_default(), &self.text);
        files::write(&path, |out| out.write_all(&bytes))?;
        self.autosave.clear();
        if !self.is_on_disk {
            self.autosave = Autosave::open(&path, false);
        }
        (self.path, self.is_on_disk, self.saved, self.changed_on_disk) =
            (path, true, self.text.clone(), None);
        Ok(())
    }
}
