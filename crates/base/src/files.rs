//! The one place where users' files are read and written.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::Problem;
use crate::store::Store;

/// Largest file that is read, in bytes.
const MAX_FILE_BYTES: u64 = 1 << 30;
/// The same for RON, which is slow to parse: room for the most props and debris, at 160 bytes each.
const MAX_RON_BYTES: u64 = 32 << 20;

/// The temporary files that are being written.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every file that is half written, and ends the program.
pub fn abandon_and_exit(status: i32) -> ! {
    // Held to the end, so that no other is begun.
    let paths = unfinished();
    paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
    std::process::exit(status)
}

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

/// Whether there is a file to read at `path`.
pub fn exists(path: &Path) -> bool {
    Store::current().map_or_else(|| path.is_file(), |store| store.read(path).is_ok())
}

/// Reads a whole file.
pub fn read(path: &Path) -> Result<Vec<u8>, Problem> {
    read_within(path, MAX_FILE_BYTES)
}

fn read_within(path: &Path, limit: u64) -> Result<Vec<u8>, Problem> {
    let unreadable = |error: io::Error| match error.kind() {
        ErrorKind::NotFound => Problem::new(path, "no such file", advice_for_missing(path)),
        ErrorKind::IsADirectory => Problem::new(path, "is a folder", "name a file inside it"),
        _ => Problem::new(path, format!("cannot be read: {error}"), "check the file and its permissions"),
    };
    let too_large =
        || Problem::new(path, format!("is over the limit of {} MiB", limit >> 20), "use a smaller file");
    if let Some(store) = Store::current() {
        let bytes = store.read(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound => Problem::new(path, "no such asset", store.advice_for_missing(path)),
            _ => Problem::new(path, format!("cannot be loaded: {error}"), "check your loader"),
        })?;
        return if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) };
    }
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > limit {
        return Err(too_large());
    }
    // A pipe has no length to check beforehand.
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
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
    // A log that was cut off inside a letter is still UTF-8.
    let is_damaged_utf8 = || {
        let letters = |chunk: std::str::Utf8Chunk<'_>| {
            chunk.valid().chars().filter(|letter| !letter.is_ascii()).count()
        };
        let damage = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
        bytes.utf8_chunks().map(letters).sum::<usize>() >= damage
    };
    let guess = guess_encoding(&bytes);
    decode_text(path, &bytes, if guess == WINDOWS_1252 && is_damaged_utf8() { UTF_8 } else { guess })
}

/// The same, for a scene or a flipbook. No byte is replaced, since it may be saved again.
pub fn read_ron(path: &Path) -> Result<String, Problem> {
    let bytes = read_within(path, MAX_RON_BYTES)?;
    decode_text(path, &bytes, guess_encoding(&bytes))
}

fn decode_text(path: &Path, bytes: &[u8], guess: &'static Encoding) -> Result<String, Problem> {
    // A byte-order mark overrules the guess.
    let text = guess.decode(bytes).0;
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
        // A link is written through, and not replaced.
        let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = folder_of(path);
        std::fs::create_dir_all(folder)?;
        let create = |name: &Path| {
            let mut paths = unfinished();
            paths.retain(|path| path.exists());
            File::create_new(name).inspect(|_| paths.push(name.to_owned()))
        };
        let mut temporary = tempfile::Builder::new().prefix(".thalweg-").make_in(folder, create)?;
        let mut out = BufWriter::new(temporary.as_file_mut());
        fill(&mut out)?;
        out.flush()?;
        drop(out);
        if let Ok(existing) = path.metadata() {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        temporary.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error: io::Error| unwritable(path, &error))
}

/// Why a file could not be written.
pub fn unwritable(path: &Path, error: &io::Error) -> Problem {
    Problem::new(
        path,
        format!("cannot be written: {error}"),
        "check the name, the folder's permissions and the free space",
    )
}

/// Refuses an output whose name ends in none of `extensions`.
pub fn expect_extension(output: &Path, extensions: &[&str]) -> Result<(), Problem> {
    match extensions.contains(&extension(output).as_str()) {
        true => Ok(()),
        false => Err(Problem::new(
            output,
            "is not a kind of file that this writes",
            format!("end the name in .{}", extensions.join(" or .")),
        )),
    }
}

/// Refuses to let `output` replace one of `inputs`.
pub fn refuse_overwriting(output: &Path, inputs: &[PathBuf]) -> Result<(), Problem> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(Problem::new(output, "is one of the inputs", "choose another name for the output"));
    }
    Ok(())
}

/// `text` in the encoding and the line ends of `original`, with its byte-order mark if it had one.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark) = Encoding::for_bom(original).unwrap_or((guess_encoding(original), 0));
    let before = encoding.decode(original).0;
    let text = text.replace(
        '\n',
        if before.contains("\r\n") {
            "\r\n"
        } else if before.contains('\r') {
            "\r"
        } else {
            "\n"
        },
    );
    let body = match encoding.encode(&text) {
        _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        (bytes, _, false) => bytes.into_owned(),
        _ => text.clone().into_bytes(),
    };
    [&original[..mark], &body].concat()
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Tells whether a file is still as it was written (FNV-1a). Carriage returns in text do not count, since git may add them.
pub fn digest(bytes: &[u8]) -> String {
    let is_text = str::from_utf8(bytes).is_ok_and(|text| !text.contains('\0'));
    let counted = bytes.iter().filter(|&&byte| !is_text || byte != b'\r');
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
    format!("{:016x}", counted.fold(0xCBF2_9CE4_8422_2325, mix))
}
