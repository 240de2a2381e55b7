//! A copy of a window's unsaved edits, which outlives a kill, a crash and Cmd+Q, and is offered at the next start.
//!
//! Each window that has a file open holds a lock on one of a few slots for that file. The system lets go of the lock
//! however the window ends, so edits in a slot that is not locked were left by a window that is gone.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use thalweg::scene::internal::files;

/// It holds the format's version. The edits follow it as they are.
const SIGNATURE: &[u8] = b"thalweg unsaved edits 1\n";
/// Windows on one file beyond this many keep no copy.
const SLOTS: usize = 8;
/// After a write, the next waits this many times as long as it took, so that a large file does not slow a drag.
const REST: u32 = 9;

/// What an earlier window left.
pub struct Leftover {
    pub edits: Vec<u8>,
    /// Whether the file itself has been changed since.
    pub is_outdated: bool,
}

pub struct Autosave {
    /// Where the copy goes, and the lock on that. None if there is no such place.
    slot: Option<(PathBuf, File)>,
    /// Until the user has taken or refused this, it is not written over.
    pub leftover: Option<Leftover>,
    unwritten: Option<Vec<u8>>,
    next_write: Instant,
    failure: Option<String>,
}

fn folder() -> Option<PathBuf> {
    let own = std::env::var_os("THALWEG_UNSAVED").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    own.or_else(|| Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("thalweg").join("unsaved")))
}

/// Locks a slot for `file`. One that holds edits comes first.
fn lock_slot(file: &Path, is_built_in: bool) -> Option<(PathBuf, File)> {
    let folder = folder().filter(|folder| std::fs::create_dir_all(folder).is_ok())?;
    // The file may not exist yet, but its folder does.
    let parent = file.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let place = if is_built_in {
        PathBuf::new()
    } else {
        parent.canonicalize().unwrap_or_else(|_| parent.to_owned())
    };
    let name = file.file_name().unwrap_or_default();
    let digest = files::digest(place.join(name).as_os_str().as_encoded_bytes());
    let stem = String::from_iter(name.to_string_lossy().chars().take(40));
    let mut slots =
        Vec::from_iter((0..SLOTS).map(|slot| folder.join(format!("{stem}-{digest}-{slot}.unsaved"))));
    slots.sort_by_key(|slot| !slot.exists());
    slots.into_iter().find_map(|slot| {
        let lock = File::create(slot.with_extension("lock")).ok().filter(|lock| lock.try_lock().is_ok())?;
        Some((slot, lock))
    })
}

impl Autosave {
    /// For the edits of `file`, or of the built-in scene of that name.
    pub fn open(file: &Path, is_built_in: bool) -> Self {
        let (slot, modified) =
            (lock_slot(file, is_built_in), |path: &Path| path.metadata().and_then(|own| own.modified()).ok());
        let leftover = slot.as_ref().and_then(|(slot, _)| {
            let edits = std::fs::read(slot).ok()?.strip_prefix(SIGNATURE)?.to_vec();
            Some(Leftover { edits, is_outdated: !is_built_in && modified(file) > modified(slot) })
        });
        Self { slot, leftover, unwritten: None, next_write: Instant::now(), failure: None }
    }

    /// Says what the unsaved edits now are. Call [`flush_if_due`](Self::flush_if_due) in each frame.
    pub fn keep(&mut self, edits: Vec<u8>) {
        self.unwritten = Some(edits);
    }

    /// Says that there are none: they were saved, undone or given up.
    pub fn clear(&mut self) {
        self.unwritten = None;
        if let Some((slot, _)) = self.slot.as_ref().filter(|_| self.leftover.is_none()) {
            std::fs::remove_file(slot).ok();
        }
    }

    /// Returns what to tell the user, the first time that no copy could be kept.
    pub fn flush_if_due(&mut self) -> Option<String> {
        let (start, had_failed) = (Instant::now(), self.failure.is_some());
        if start >= self.next_write && self.unwritten.is_some() {
            self.flush();
            self.next_write = Instant::now() + start.elapsed() * REST;
        }
        self.failure.clone().filter(|_| !had_failed)
    }

    fn flush(&mut self) {
        let Some(edits) = self.unwritten.take_if(|_| self.leftover.is_none()) else { return };
        let written = match &self.slot {
            Some((slot, _)) => {
                files::write(slot, |out| out.write_all(SIGNATURE).and_then(|()| out.write_all(&edits)))
                    .map_err(|problem| problem.message().to_owned())
            }
            None => Err("there is no folder for one".to_owned()),
        };
        self.failure = written.err().map(|reason| {
            format!("no copy of the unsaved edits is being kept ({reason}); save often, or set THALWEG_UNSAVED to a folder")
        });
    }
}

impl Drop for Autosave {
    fn drop(&mut self) {
        self.flush();
        if let Some((slot, _)) = self.slot.as_ref().filter(|(slot, _)| !slot.exists()) {
            std::fs::remove_file(slot.with_extension("lock")).ok();
        }
    }
}
