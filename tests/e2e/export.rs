//! `export`, without the engines: the surface against the field, and what happens to the user's files.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use serde_json::Value;
use thalweg::export::Export;
use thalweg::flow::internal::noise::Random;
use thalweg::flow::{Grid, Map};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec2};
use thalweg::{FlowField, Level};

use crate::support::{Folder, assert_mentions, level, scene};

const POND: &str = "terrain: Flat(size: (8, 4)), water: (flow: Uniform(level: 1, velocity: (2, 0)))";

/// The `out/water.glb` of a folder.
pub struct Glb {
    json: Value,
    buffer: Vec<u8>,
}

impl Glb {
    pub fn read(folder: &Folder) -> Self {
        let bytes = std::fs::read(folder.path("out/water.glb")).unwrap();
        let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
        let buffer = bytes.get(28 + length..).unwrap_or_default().to_vec();
        Self { json: serde_json::from_slice(&bytes[20..20 + length]).unwrap(), buffer }
    }

    /// Of each mesh whose name starts with `prefix`.
    pub fn primitives(&self, prefix: &str) -> Vec<&Value> {
        let meshes = self.json["meshes"].as_array().into_iter().flatten();
        let named = meshes.filter(|mesh| mesh["name"].as_str().unwrap().starts_with(prefix));
        named.map(|mesh| &mesh["primitives"][0]).collect()
    }

    pub fn values<T: bytemuck::Pod>(&self, accessor: &Value) -> Vec<T> {
        let whole = |value: &Value| value.as_u64().unwrap() as usize;
        let view = &self.json["bufferViews"][whole(&self.json["accessors"][whole(accessor)]["bufferView"])];
        bytemuck::pod_collect_to_vec(&self.buffer[whole(&view["byteOffset"])..][..whole(&view["byteLength"])])
    }

    pub fn triangles(&self, prefix: &str) -> Vec<Vec<[Vec3; 3]>> {
        let triangles = |primitive: &Value| {
            let positions = self.values::<Vec3>(&primitive["attributes"]["POSITION"]);
            let indices = self.values::<[u16; 3]>(&primitive["indices"]);
            indices.iter().map(|triangle| triangle.map(|index| positions[usize::from(index)])).collect()
        };
        self.primitives(prefix).into_iter().map(triangles).collect()
    }
}

/// The field, and the triangles of each chunk of its surface.
fn exported(level: &Level) -> (FlowField, Vec<Vec<[Vec3; 3]>>) {
    let (folder, field) = (Folder::new(), level.solve(|_| {}).unwrap().field);
    let count = Export::default().write(level, &field, folder.path("out")).unwrap().triangles;
    let glb = Glb::read(&folder);
    assert_eq!(glb.triangles("").concat().len(), count);
    (field, glb.triangles("water"))
}

fn height_on([a, b, c]: [Vec3; 3], point: Vec2) -> Option<f32> {
    let weights =
        Vec3::from([(b, c), (c, a), (a, b)].map(|(from, to)| (to.xz() - point).perp_dot(from.xz() - point)));
    (weights.min_element() >= -1e-6).then(|| weights.dot(Vec3::new(a.y, b.y, c.y)) / weights.element_sum())
}

#[test]
fn each_scenes_surface_follows_its_field_with_few_triangles() {
    let mut faults = Vec::new();
    for name in thalweg_scenes::names() {
        let (field, chunks) = exported(&thalweg::load(name).unwrap());
        let (grid, triangles) = (field.grid(), chunks.concat());
        let mut by_texel = vec![Vec::new(); grid.texel_count()];
        for &triangle @ [a, b, c] in &triangles {
            assert!((b - a).cross(c - a).y > 0.0, "{name}: {triangle:?}");
            grid.touching(a.min(b).min(c).xz(), a.max(b).max(c).xz())
                .for_each(|texel| by_texel[texel].push(triangle));
        }
        let (mut random, mut errors) = (Random::new(1, 0), Vec::new());
        for _ in 0..100_000 {
            let point = grid.origin() + vec2(random.unit(), random.unit()) * grid.size();
            let water = field.sample(point);
            if water.depth > 0.15 {
                let error_at = |point: Vec2| {
                    let heights = by_texel[grid.nearest(point)]
                        .iter()
                        .filter_map(|triangle| height_on(*triangle, point));
                    heights.map(|height| (height - water.surface).abs()).fold(f32::INFINITY, f32::min)
                };
                // By a lip the field has steps, so there the surface need only reach under the sheet, which starts upstream.
                let (error, upstream) =
                    (error_at(point), point - water.velocity.normalize_or_zero() * grid.texel_size() / 2.0);
                let mut jets = field.falls().iter().flat_map(|fall| &fall.jets);
                let is_by_lip = jets.any(|jet| jet.lip.xz().distance(point) < 2.0 * grid.texel_size().x);
                errors.extend(
                    (!is_by_lip || error.min(error_at(upstream)).is_infinite()).then_some((error, point)),
                );
            }
        }
        errors.sort_by(|a, b| b.0.total_cmp(&a.0));
        let over = errors.iter().filter(|error| error.0 > 0.02).count();
        let share = triangles.len() as f32
            / field.texels().iter().filter(|water| water.is_wet()).count().max(1) as f32;
        println!(
            "{name}: {share:.3} triangles a wet texel; {over} of {} over 2 cm; {:.4?}",
            errors.len(),
            errors.first()
        );
        faults.extend((over > 0 || share > 0.5).then_some(name));
    }
    assert!(faults.is_empty(), "{faults:?}");
}

#[test]
fn a_round_pond_has_its_area_before_the_tuck() {
    for radius in [3.0, 5.3, 9.0] {
        let grid = Grid::covering(vec2(20.0, 20.0), 4.0).unwrap();
        let bowl = Map::from_fn(grid, |point| point.distance_squared(vec2(10.1, 9.7)) / (radius * radius));
        let area = thalweg::export::internal::untucked_area(&FlowField::level(&bowl, 1.0, |_| Vec2::ZERO));
        let error = area / (std::f32::consts::PI * radius * radius) - 1.0;
        println!("a pond of {radius} m: {:.2}% off", 100.0 * error);
        assert!(error.abs() < 0.01);
    }
}

#[test]
fn the_chunks_of_a_large_level_meet_exactly() {
    let (field, chunks) = exported(&level(
        "origin: At(-3000, 1700), terrain: Flat(size: (150, 70)), water: (flow: Uniform(level: 1))",
    ));
    assert_eq!(chunks.len(), 6);
    let mut edges = HashMap::new();
    for [a, b, c] in chunks.concat() {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            assert!(
                edges
                    .insert([from, to].map(|end| end.to_array().map(f32::to_bits)), from.midpoint(to).xz())
                    .is_none()
            );
        }
    }
    let (min, max) = field.grid().bounds();
    for ([from, to], middle) in &edges {
        assert!(
            edges.contains_key(&[*to, *from]) || (middle - min).min(max - middle).min_element() < 0.01,
            "{middle}"
        );
    }
}

#[test]
fn the_flow_map_is_the_one_that_bake_writes() {
    let folder = Folder::new();
    folder.expect(0, "export starter -o out");
    folder.expect(0, "bake starter -o flow.png");
    assert!(folder.picture("flow.png") == folder.picture("out/flow.png"));
    let read = |name| std::fs::read_to_string(folder.path(name)).unwrap();
    assert_eq!(read("flow.png.json"), read("out/flow.png.json"));
}

#[test]
fn a_time_exports_that_moment() {
    let folder = Folder::new();
    folder.expect(0, "export sluice -o out --time 4");
    let mut simulation = thalweg::Simulation::new(thalweg::load("sluice").unwrap()).unwrap();
    simulation.advance_to(4.0);
    let (bytes, texels) =
        (std::fs::read(folder.path("out/field.bin")).unwrap(), simulation.base_field().texels());
    let stored: Vec<[f32; 4]> = bytemuck::pod_collect_to_vec(&bytes[..16 * texels.len()]);
    assert!(
        texels
            .iter()
            .map(|water| [water.velocity.x, water.velocity.y, water.depth, water.surface])
            .eq(stored)
    );
}

#[test]
fn exporting_again_keeps_what_the_user_added_or_changed() {
    let folder = Folder::new();
    let read = |name: &str| std::fs::read(folder.path(name)).unwrap();
    std::fs::create_dir(folder.path("out")).unwrap();
    folder.write("a.ron", scene(POND)).write("out/depth.png", "mine");
    assert_mentions(
        &folder.expect(0, "export a.ron -o out").1,
        &["depth.png", "was not written by an export"],
    );
    let surface = read("out/water.glb");
    folder.write("out/water.json", "edited").write("out/textures/phase.png", "painted");
    folder.write("a.ron", scene(&POND.replace("(8, 4)", "(9, 4)")));
    let (_, warnings) = folder.expect(0, "export a.ron -o out");
    assert_mentions(&warnings, &["water.json", "has been changed"]);
    assert!(!warnings.contains("phase.png"), "{warnings}");
    assert!(read("out/water.glb") != surface);
    assert_eq!(
        ["out/depth.png", "out/water.json", "out/textures/phase.png"].map(read),
        [&b"mine"[..], b"edited", b"painted"]
    );

    // With a damaged manifest, nothing is known to be ours.
    let surface = read("out/water.glb");
    folder.write("out/.thalweg-export.json", "{").write("a.ron", scene(POND));
    assert_mentions(&folder.expect(0, "export a.ron -o out").1, &["water.glb"]);
    assert!(read("out/water.glb") == surface);
    assert_mentions(&folder.expect(1, "export a.ron -o a.ron").1, &["a.ron", "is a file"]);
}

#[test]
fn watching_follows_the_scene_past_a_mistake() {
    /// Ends the command even if an assertion fails.
    struct Running(std::process::Child);
    impl Drop for Running {
        fn drop(&mut self) {
            self.0.kill().and_then(|()| self.0.wait()).ok();
        }
    }
    let folder = Folder::new();
    let wait_for = |file: &str, part: &str| {
        let start = Instant::now();
        while !std::fs::read_to_string(folder.path(file)).is_ok_and(|text| text.contains(part)) {
            assert!(start.elapsed() < Duration::from_secs(120), "{file} never held {part}");
            std::thread::sleep(Duration::from_millis(50));
        }
    };
    folder.write("a.ron", scene(POND));
    let log = std::fs::File::create(folder.path("log")).unwrap();
    let _running = Running(folder.command("export a.ron -o out --watch").stderr(log).spawn().unwrap());
    wait_for("out/water.json", "\"max_speed\": 2.0");
    folder.write("a.ron", scene("terrian: Flat(size: (8, 4))"));
    wait_for("log", "terrian");
    folder.write("a.ron", scene(&POND.replace("(2, 0)", "(3, 0)")));
    wait_for("out/water.json", "\"max_speed\": 3.0");
}
