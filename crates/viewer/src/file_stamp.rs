//! Telling whether a file has changed, without reading it.

use std::path::Path;
use std::time::SystemTime;

/// A file's modification time, creation time and length; `None` if it does not exist.
pub type FileStamp = Option<(Option<SystemTime>, Option<SystemTime>, u64)>;

pub fn file_stamp(path: &Path) -> FileStamp {
    path.metadata().ok().map(|file| (file.modified().ok(), file.created().ok(), file.len()))
}
