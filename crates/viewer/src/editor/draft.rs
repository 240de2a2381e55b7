//! The scene's text as it is being edited. Every edit is a change of text, so undoing one is exact.

use std::io::Write;
use std::path::{Path, PathBuf};

use thalweg::scene::{Document, files};
use thalweg::{Level, Problem};

/// Most bytes of earlier texts that are kept.
const MOST_UNDO_BYTES: usize = 64 << 20;

pub struct Draft {
    pub path: PathBuf,
    /// False for a built-in scene, until it is saved.
    pub is_file: bool,
    pub text: String,
    /// What the file said when it was last read or written.
    saved: String,
    /// What it says now, if that came while there were edits.
    pub newer: Option<String>,
    done: Vec<String>,
    undone: Vec<String>,
    /// Whether the last of `done` is from before a gesture that is still going on.
    is_mid_gesture: bool,
}

/// The first of `NAME.ext`, `NAME-2.ext` and so on that is not taken.
pub fn free_name(like: &Path, extension: &str) -> PathBuf {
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

impl Draft {
    pub fn of(level: &Level) -> Self {
        Self::new(level.path().to_owned(), level.text().to_owned())
    }

    pub fn built_in(name: &str) -> Self {
        Self {
            is_file: false,
            ..Self::new(name.into(), thalweg_scenes::text(name).unwrap_or_default().to_owned())
        }
    }

    fn new(path: PathBuf, text: String) -> Self {
        Self {
            is_file: path.is_file(),
            path,
            saved: text.clone(),
            text,
            newer: None,
            done: Vec::new(),
            undone: Vec::new(),
            is_mid_gesture: false,
        }
    }

    pub fn is_edited(&self) -> bool {
        self.text != self.saved
    }

    fn replace(&mut self, text: String) {
        if text != self.text {
            self.done.push(std::mem::replace(&mut self.text, text));
            self.done.drain(
                ..self.done.len().saturating_sub((MOST_UNDO_BYTES / self.text.len().max(1)).clamp(1, 1000)),
            );
            self.undone.clear();
        }
    }

    /// Within one gesture, each edit starts again from the text before it, and all are undone as one.
    pub fn edit(&mut self, change: impl FnOnce(&mut Document)) {
        if let Some(before) = self.done.pop_if(|_| self.is_mid_gesture) {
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

    pub fn can_step(&self, is_undo: bool) -> bool {
        !if is_undo { &self.done } else { &self.undone }.is_empty()
    }

    pub fn step(&mut self, is_undo: bool) {
        let (from, to) =
            if is_undo { (&mut self.done, &mut self.undone) } else { (&mut self.undone, &mut self.done) };
        to.extend(from.pop().map(|text| std::mem::replace(&mut self.text, text)));
        self.end_gesture();
    }

    /// The file has been seen to hold `text`. Edits that are not saved are not given up for it.
    pub fn notice(&mut self, text: String) {
        self.newer = Some(text).filter(|text| self.is_file && *text != self.saved);
        if !self.is_edited() {
            self.take_newer();
        }
    }

    /// This can be undone, too.
    pub fn take_newer(&mut self) {
        if let Some(text) = self.newer.take() {
            self.saved.clone_from(&text);
            self.replace(text);
            self.end_gesture();
        }
    }

    /// Whether saving would lose what someone else wrote.
    pub fn would_overwrite(&self) -> bool {
        self.is_file
            && self.is_edited()
            && self.path.exists()
            && files::read_ron(&self.path).ok().is_none_or(|text| text != self.saved && text != self.text)
    }

    /// Writes the text in the file's own encoding and line ends. With no edit, it writes nothing.
    pub fn save(&mut self) -> Result<(), Problem> {
        if self.is_file && !self.is_edited() && self.path.exists() {
            return Ok(());
        }
        let path = if self.is_file { self.path.clone() } else { free_name(&self.path, "ron") };
        let bytes = files::encode_like(&files::read(&path).unwrap_or_default(), &self.text);
        files::write(&path, |out| out.write_all(&bytes))?;
        (self.path, self.is_file, self.saved, self.newer) = (path, true, self.text.clone(), None);
        Ok(())
    }
}
