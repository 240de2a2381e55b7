//! Thalweg's parsers. The fuzzer's own panic hook aborts, so it sees the panics that would become errors.
//! The first byte picks one, and the rest is its file.

#![no_main]

use thalweg_scene::internal::Document;
use thalweg_scene::{FlipbookFile, Level};

const NAMES: [&str; 17] = [
    "a.ron", "a.csv", "a.jsonl", "book.ron", "a.asc", "a.r16", "a.raw", "a.r32", "N45E006.hgt", "a.dds", "a.tif", "a.webp",
    "a.obj", "a.mtl", "a.gltf", "a.glb", "a.fbx",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((which, bytes)) = data.split_first() else { return };
    let name = NAMES[usize::from(*which) % NAMES.len()];
    let folder = std::env::temp_dir().join(format!("thalweg-fuzz-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    let path = folder.join(name);
    std::fs::write(&path, bytes).unwrap();
    let load = |fields: String| Level::parse(&format!("Scene(version: 1, water: (texels_per_metre: 1), {fields})"), "scene.ron").map(drop);
    let outcome = match name {
        "a.asc" | "a.r16" | "a.raw" | "a.r32" | "N45E006.hgt" | "a.dds" | "a.tif" | "a.webp" => load(format!("terrain: Heightmap(file: {path:?}, size: (4, 4), heights: (0, 1))")),
        "a.obj" | "a.gltf" | "a.glb" | "a.fbx" => load(format!("terrain: Flat(size: (4, 4)), props: [(shape: Mesh(file: {path:?}), mask: (size: 32))]")),
        "a.mtl" => {
            let mesh = folder.join("uses.obj");
            std::fs::write(&mesh, "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 0 0 1\nv 1 0 0\nf 1 2 3\n").unwrap();
            load(format!("terrain: Mesh(file: {mesh:?})"))
        }
        "a.csv" => thalweg_scene::internal::read_lengths(&path, ["x", "z"], "").map(drop),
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
