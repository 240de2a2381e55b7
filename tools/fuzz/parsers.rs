//! The parsers that Thalweg has of its own. The first byte picks one, and the rest is its file.

#![no_main]

use thalweg_scene::internal::Document;
use thalweg_scene::{FlipbookFile, Level};

// The command's reader of point lists needs only these from the crates round it.
extern crate self as thalweg;
pub use thalweg_scene::{self as scene, Problem};
pub use glam;
#[path = "../../crates/cli/src/points.rs"]
mod points;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((which, bytes)) = data.split_first() else { return };
    let name = ["a.ron", "a.asc", "a.r16", "a.dds", "a.obj", "a.gltf", "a.csv", "a.jsonl", "book.ron"][usize::from(*which) % 9];
    let path = std::env::temp_dir().join(format!("thalweg-fuzz-{}-{name}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    let load = |fields: String| Level::parse(&format!("Scene(version: 1, water: (texels_per_metre: 1), {fields})"), "scene.ron").map(drop);
    let outcome = match name {
        "a.asc" | "a.r16" | "a.dds" => load(format!("terrain: Heightmap(file: {path:?}, size: (4, 4), heights: (0, 1))")),
        "a.obj" | "a.gltf" => load(format!("terrain: Flat(size: (4, 4)), props: [(shape: Mesh(file: {path:?}), mask: (size: 32))]")),
        "a.csv" => points::read(&path).map(drop),
        "a.jsonl" => thalweg_playtest::Log::default().read(&path),
        "book.ron" => FlipbookFile::load(&path).map(drop),
        _ => thalweg_scene::internal::files::read_text(&path).and_then(|text| {
            let mut document = Document(text);
            document.set("water.look.foam", "1");
            document.push("props", "()");
            document.remove("props[0]");
            // An unknown field, so that this tests the finding of faults and no level is built.
            Level::parse(&document.0.replacen("terrain", "terrane", 1), "a.ron").map(drop)
        }),
    };
    std::fs::remove_file(&path).unwrap();
    drop(outcome.map_err(|problem| problem.to_string()));
});
