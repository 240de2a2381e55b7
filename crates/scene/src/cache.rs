//! Solved fields, kept on disk between runs of the command.
//!
//! An entry is named by a hash of all that the solver was given, and of the build that it ran in. So an entry is never
//! out of date, and an edit of a scene's look or its comments still finds it. The cache is only ever a short cut: any
//! fault in reading or writing it means that the field is solved as if there were none.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant, SystemTime};

use serde::{Deserialize, Serialize};
use thalweg_base::internal::files;
use thalweg_flow::internal::{FieldFallsExt, FieldTilesExt, Heights, TILE};
use thalweg_flow::{Fall, FlowField, Invalid, Solution, WaterSample};

/// It holds the format's version. Only files with the extension are ever read or removed.
const SIGNATURE: &[u8] = b"thalweg field 1\n";
const EXTENSION: &str = "thalweg-field";
const TILE_BYTES: usize = TILE * TILE * size_of::<WaterSample>();

static INSTALLED: OnceLock<Arc<FieldCache>> = OnceLock::new();

/// A folder of solved fields.
#[derive(Debug, Clone)]
pub struct FieldCache {
    /// Where they are kept.
    pub folder: PathBuf,
    /// Anything that tells this build of the solvers from every other.
    pub build: String,
    /// A solve that took less is not kept.
    pub least_time: Duration,
    /// The size of all entries together. Those that were used longest ago make way.
    pub most_bytes: u64,
}

/// All of an entry but its texels, which follow it.
#[derive(Serialize, Deserialize)]
struct Header {
    key: u64,
    discharge: [f32; 2],
    settled: bool,
    residual: Option<f32>,
    falls: Vec<Fall>,
    tiles: Vec<usize>,
}

fn hash_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// A hasher takes a few large pieces far faster than many small ones.
pub(crate) fn hash_floats(values: impl Iterator<Item = f32>, hasher: &mut impl Hasher) {
    let mut values = values.map(f32::to_bits).peekable();
    while values.peek().is_some() {
        Vec::from_iter(values.by_ref().take(4096)).hash(hasher);
    }
}

impl FieldCache {
    /// It keeps what took over a second, up to 512 MiB in all.
    pub fn new(folder: PathBuf, build: String) -> Self {
        Self { folder, build, least_time: Duration::from_secs(1), most_bytes: 512 << 20 }
    }

    /// Has every level that this process loads from now on use it.
    pub fn install(self) {
        INSTALLED.get_or_init(|| Arc::new(self));
    }

    pub(crate) fn installed() -> Option<Arc<Self>> {
        INSTALLED.get().cloned()
    }

    /// The solution on `bed` that was kept for those `inputs`, or else that of `solve`. It gives none if it was cancelled.
    pub(crate) fn get_or_solve(
        &self,
        inputs: u64,
        bed: &Heights,
        solve: impl FnOnce() -> Option<Result<Solution, Invalid>>,
    ) -> Option<Result<Solution, Invalid>> {
        let key = hash_of((inputs, &self.build));
        let path = self.folder.join(format!("{key:016x}.{EXTENSION}"));
        let is_entry = path.metadata().is_ok_and(|file| file.is_file() && file.len() <= self.most_bytes);
        let bytes = is_entry.then(|| std::fs::read(&path).ok()).flatten();
        if let Some(kept) = bytes.and_then(|bytes| decode(&bytes, key, bed)) {
            std::fs::File::options()
                .write(true)
                .open(&path)
                .and_then(|file| file.set_modified(SystemTime::now()))
                .ok();
            return Some(Ok(kept));
        }
        let (start, outcome) = (Instant::now(), solve());
        if let Some(Ok(solution)) = &outcome
            && start.elapsed() >= self.least_time
            && let Some(bytes) = encode(solution, key).filter(|bytes| bytes.len() as u64 <= self.most_bytes)
        {
            self.shrink_to(self.most_bytes - bytes.len() as u64);
            files::write(&path, |out| out.write_all(&bytes)).ok();
        }
        outcome
    }

    fn shrink_to(&self, bytes: u64) {
        let paths = self.folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut entries =
            Vec::from_iter(paths.filter(|path| files::extension(path) == EXTENSION).filter_map(|path| {
                let file = path.metadata().ok()?;
                Some((file.modified().ok()?, file.len(), path))
            }));
        entries.sort();
        let mut total = 0;
        for (_, length, path) in entries.into_iter().rev() {
            total += length;
            if total > bytes {
                std::fs::remove_file(path).ok();
            }
        }
    }
}

/// The signature, a checksum of the rest, the header on one line, and the tiles.
fn encode(Solution { field, discharge, settled, residual, .. }: &Solution, key: u64) -> Option<Vec<u8>> {
    let (tiles, falls) = (Vec::from_iter(field.tiles().stored()), field.falls().to_vec());
    let discharge = [discharge.inflow, discharge.outflow];
    let header = Header { key, discharge, settled: *settled, residual: *residual, falls, tiles };
    let mut body = (ron::to_string(&header).ok()? + "\n").into_bytes();
    for water in header.tiles.iter().filter_map(|&tile| field.tiles().tile(tile)).flatten() {
        body.extend(
            [water.velocity.x, water.velocity.y, water.depth, water.surface]
                .map(f32::to_le_bytes)
                .as_flattened(),
        );
    }
    Some([SIGNATURE, &hash_of(&body).to_le_bytes(), &body].concat())
}

fn decode(bytes: &[u8], key: u64, bed: &Heights) -> Option<Solution> {
    let (checksum, body) = bytes.strip_prefix(SIGNATURE)?.split_first_chunk()?;
    let end = body
        .iter()
        .position(|&byte| byte == b'\n')
        .filter(|_| u64::from_le_bytes(*checksum) == hash_of(body))?;
    let (header, texels) = (ron::de::from_bytes::<Header>(&body[..end]).ok()?, &body[end + 1..]);
    if header.key != key || texels.len() != header.tiles.len() * TILE_BYTES {
        return None;
    }
    let mut field = FlowField::dry(bed.clone());
    for (&tile, bytes) in header.tiles.iter().zip(texels.chunks(TILE_BYTES)) {
        for (water, parts) in field.tile_mut(tile).iter_mut().zip(bytes.as_chunks::<4>().0.as_chunks::<4>().0)
        {
            [water.velocity.x, water.velocity.y, water.depth, water.surface] = parts.map(f32::from_le_bytes);
        }
    }
    field.set_falls(header.falls);
    let mut solution = Solution::from(field);
    [solution.discharge.inflow, solution.discharge.outflow] = header.discharge;
    (solution.settled, solution.residual) = (header.settled, header.residual);
    Some(solution)
}
