//! Levels that are built in code, with no files.

use std::collections::HashMap;

use thalweg::flow::{Grid, Map};
use thalweg::glam::{Vec3, vec2, vec3};
use thalweg::scene::{Debris, Emitter, Painter, Shape, Sprite, Tether};
use thalweg::{Assets, Level, Scene, Simulation};

use crate::support::{Folder, assert_mentions, scene};

const CORNERS: [Vec3; 4] = [Vec3::ZERO, Vec3::X, Vec3::Y, Vec3::Z];
const TRIANGLES: [[u32; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]];

fn heights() -> Map<f32> {
    Map::from_fn(Grid::new(32, 16, vec2(16.0, 8.0)).unwrap(), |at| 0.05 * (at.y - 4.0).powi(2) - 0.01 * at.x)
}

fn flow_picture() -> image::RgbaImage {
    image::RgbaImage::from_fn(8, 4, |x, y| image::Rgba([150 + 5 * x as u8, 120 + 4 * y as u8, 0, 255]))
}

fn hash(level: Level) -> u64 {
    let mut simulation = Simulation::new(level).unwrap();
    let late = Debris::new(Shape::Mesh { file: "art/late.obj".to_owned(), scale: 0.3 }, vec3(3.0, 1.0, 4.0));
    simulation.spawn(&late).unwrap();
    simulation.advance(3.0);
    simulation.hash()
}

#[test]
fn a_level_has_one_hash_from_files_from_bytes_from_a_loader_and_from_values() {
    let flows = [
        "Hydraulic(inflows: [(area: West, discharge: 1)], outflows: [(area: East, level: 0.3)])",
        r#"Image(file: "flow.png", level: 0.5, max_speed: 2)"#,
    ];
    for flow in flows {
        let text = scene(&format!(
            r#"terrain: Heightmap(file: "ground.r32", size: (16, 8), samples: (32, 16), encoding: F32), water: (flow: {flow}),
            props: [(shape: Mesh(file: "art/wedge.obj"), at: (8, -0.2, 3.5))],
            debris: [(shape: Mesh(file: "./art/../art/wedge.obj", scale: 0.4), at: (4, 1, 4))]"#
        ));
        let corners = CORNERS.map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)).concat();
        let obj = format!(
            "mtllib wedge.mtl\nusemtl red\n{corners}{}",
            TRIANGLES.map(|[a, b, c]| format!("f {} {} {}\n", a + 1, b + 1, c + 1)).concat()
        );
        let mut png = std::io::Cursor::new(Vec::new());
        flow_picture().write_to(&mut png, image::ImageFormat::Png).unwrap();
        let files = HashMap::from([
            ("levels/s.ron", text.clone().into_bytes()),
            (
                "levels/ground.r32",
                heights().values().iter().flat_map(|height| height.to_le_bytes()).collect(),
            ),
            ("levels/flow.png", png.into_inner()),
            ("levels/art/wedge.obj", obj.clone().into_bytes()),
            ("levels/art/late.obj", obj.into_bytes()),
            ("levels/art/wedge.mtl", b"newmtl red\nKd 1 0 0\n".to_vec()),
        ]);
        let (folder, mut bytes, mut values) = (Folder::new(), Assets::new(), Assets::new());
        for (name, contents) in &files {
            folder.write(name, contents);
            bytes.insert(name, contents);
        }
        values.insert_heights("ground.r32", heights());
        values.insert_picture("flow.png", 8, &flow_picture()).unwrap();
        ["art/wedge.obj", "art/late.obj"]
            .into_iter()
            .for_each(|name| values.insert_mesh(name, &CORNERS, &TRIANGLES).unwrap());
        let loader = Assets::with_loader(move |name| {
            files.get(name).cloned().ok_or(std::io::ErrorKind::NotFound.into())
        });

        let on_disk = Level::load(folder.path("levels/s.ron")).unwrap();
        for level in [bytes, loader].map(|assets| Level::load_from("levels/s.ron", assets).unwrap()) {
            assert!(
                level.fingerprint() == on_disk.fingerprint() && level.notes().len() == on_disk.notes().len()
            );
            assert_eq!(hash(level), hash(on_disk.clone()));
        }
        assert_eq!(hash(Level::from_memory(Scene::from_ron(&text).unwrap(), values).unwrap()), hash(on_disk));
    }
}

#[test]
fn a_level_in_memory_opens_no_file_and_says_what_it_lacks() {
    let folder = Folder::new();
    let path = folder.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 3\n").path("a.obj");
    let with = |file: &str| Scene::from_ron(&scene(&format!("terrain: Mesh(file: {file:?})"))).unwrap();
    let mut assets = Assets::new();
    assets.insert_mesh("cave", &CORNERS, &TRIANGLES).unwrap();
    assert_mentions(
        &Level::from_memory(with(path.to_str().unwrap()), assets.clone()).unwrap_err().to_string(),
        &["no such asset"],
    );
    assert_mentions(
        &Level::from_memory(with("cove.obj"), assets.clone()).unwrap_err().to_string(),
        &["no such asset", "cave"],
    );
    assert_mentions(
        &Level::from_memory(with("cove"), assets.clone()).unwrap_err().to_string(),
        &["no such asset", "cave"],
    );
    assert!(Level::new(with(path.to_str().unwrap()), "s.ron").is_ok());
    assert!(
        assets.insert_mesh("bad", &CORNERS, &[[0, 1, 4]]).is_err()
            && assets.insert_picture("bad", 3, &[0; 16]).is_err()
    );
}

#[test]
fn every_scene_is_written_as_ron_that_reads_back_the_same() {
    let in_docs = crate::docs::blocks("ron").into_iter().map(|block| match block.starts_with("Scene") {
        true => block,
        false => scene(&format!("terrain: Flat(size: (16, 8)), {block}")),
    });
    let odd = scene(r#"terrain: Flat(size: (1, 1)), emitters: [(name: "a: [],", sprite: Packed(ramp: []))]"#);
    for text in thalweg_scenes::names()
        .map(|name| thalweg_scenes::text(name).unwrap().to_owned())
        .chain(in_docs)
        .chain([odd])
    {
        let scene = Scene::from_ron(&text).unwrap();
        assert_eq!(Scene::from_ron(&scene.to_ron()).unwrap_or_else(|problem| panic!("{problem}")), scene);
    }
}

#[test]
fn what_is_built_in_code_has_the_defaults_of_a_file() {
    let written = ["Flowing()", "Flipbook()", "Packed()", "Illuminated()", "Liquid()", "Timed()"]
        .map(|sprite| format!("(sprite: {sprite})"));
    let read = Scene::from_ron(&scene(&format!(
        "terrain: Flat(size: (1, 1)), emitters: [{}], painters: [(at: (1, 1, 1), radius: 2)],
        debris: [(shape: Sphere(radius: 1), tether: (to: (1, 1, 1), length: 3))]",
        written.join(",")
    )))
    .unwrap();
    let built = [
        Sprite::flowing(),
        Sprite::flipbook("smoke"),
        Sprite::packed("smoke"),
        Sprite::illuminated("smoke"),
        Sprite::liquid("splash"),
        Sprite::timed(),
    ];
    assert_eq!(Vec::from_iter(read.emitters.into_iter().map(|Emitter { sprite, .. }| sprite)), built);
    assert_eq!(
        (&read.painters[0], read.debris[0].tether),
        (&Painter::new(Vec3::ONE, 2.0), Some(Tether::new(Vec3::ONE, 3.0)))
    );
}
