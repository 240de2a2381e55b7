//! The one place where users' files are read and written, shared by the Thalweg crates.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Problem;
pub use crate::problem::suggest;
pub use crate::raster::{read_image, read_picture};

/// Largest file that is read, in bytes.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// A file's extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Where `name`, as written inside the file `holder`, points. Either kind of slash separates folders.
pub fn resolve(holder: &Path, name: &str) -> PathBuf {
    holder.parent().unwrap_or(Path::new("")).join(name.replace('\\', "/"))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Reads a whole file.
pub fn read(path: &Path) -> Result<Vec<u8>, Problem> {
    let unreadable = |error: io::Error| match error.kind() {
        ErrorKind::NotFound => Problem::new(path, "no such file", advice_for_missing(path)),
        ErrorKind::IsADirectory => Problem::new(path, "is a folder", "name a file inside it"),
        _ => Problem::new(path, format!("cannot be read: {error}"), "check the file and its permissions"),
    };
    let too_large = || {
        Problem::new(path, format!("is over the limit of {} MiB", MAX_FILE_BYTES >> 20), "use a smaller file")
    };
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_FILE_BYTES {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

fn advice_for_missing(path: &Path) -> String {
    let wanted = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let siblings = folder_of(path).read_dir().into_iter().flatten().flatten().take(10_000);
    let names = siblings.map(|entry| entry.file_name().to_string_lossy().into_owned());
    match names.map(|name| (strsim::damerau_levenshtein(&name.to_lowercase(), &wanted), name)).min() {
        Some((0..=2, name)) => format!("did you mean `{name}`?"),
        _ => "check the path; inside a scene, paths are relative to the scene file".to_owned(),
    }
}

/// Reads a text file in UTF-8, UTF-16 or Windows-1252, with any kind of line end.
pub fn read_text(path: &Path) -> Result<String, Problem> {
    let bytes = read(path)?;
    let encoding: &Encoding = match bytes[..] {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(&bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrules the guess.
    let text = encoding.decode(&bytes).0;
    if text.contains('\0') {
        return Err(Problem::new(path, "is not a text file", "check that this is the file you meant"));
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() })
}

/// Writes a file whole or not at all: `fill` writes to a temporary file, which then takes the name.
pub fn write(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&mut File>) -> io::Result<()>,
) -> Result<(), Problem> {
    let attempt = || {
        if path.metadata().is_ok_and(|existing| !existing.is_file()) {
            return Err(io::Error::other("it is not an ordinary file"));
        }
        let folder = folder_of(path);
        std::fs::create_dir_all(folder)?;
        let create = |name: &Path| File::create_new(name);
        let mut temporary = tempfile::Builder::new().prefix(".thalweg-").make_in(folder, create)?;
        let mut out = BufWriter::new(temporary.as_file_mut());
        fill(&mut out)?;
        out.flush()?;
        drop(out);
        temporary.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error: io::Error| {
        Problem::new(
            path,
            format!("cannot be written: {error}"),
            "check the name, the folder's permissions and the free space",
        )
    })
}

/// Refuses to let `output` replace one of `inputs`.
pub fn refuse_overwriting(output: &Path, inputs: &[PathBuf]) -> Result<(), Problem> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(Problem::new(output, "is one of the inputs", "choose another name for the output"));
    }
    Ok(())
}
