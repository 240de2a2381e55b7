//! Seeded properties. `PROPTEST_CASES` runs more, and `PROPTEST_RNG_SEED` others.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use thalweg::scene::FlipbookFile;
use thalweg::scene::internal::{Document, files};
use thalweg::{Level, Simulation};

use crate::stored::frozen;
use crate::support::{Folder, level, scene};

fn cases(usual: u32) -> ProptestConfig {
    let (given, is_set) = (ProptestConfig::default(), |name| std::env::var_os(name).is_some());
    let rng_seed = if is_set("PROPTEST_RNG_SEED") { given.rng_seed } else { RngSeed::Fixed(1) };
    ProptestConfig {
        cases: if is_set("PROPTEST_CASES") { given.cases } else { usual },
        rng_seed,
        failure_persistence: None,
        ..given
    }
}

/// The terrain and the props of a level of 12 × 8 m.
fn ground() -> impl Strategy<Value = String> {
    let prop = (0..3_usize, 0.05_f32..3.0, 0.0_f32..12.0, -1.0_f32..2.0, 0.0_f32..8.0, 0.0_f32..180.0)
        .prop_map(|(kind, size, x, y, z, turn)| {
            let shape = [
                format!("Box(size: ({size}, 3, 2))"),
                format!("Sphere(radius: {size})"),
                format!("Rock(size: (2, {size}, 1))"),
            ];
            format!("(shape: {}, at: ({x}, {y}, {z}), rotation: ({turn}, {turn}, 0)),", shape[kind])
        });
    (any::<u32>(), 0.0_f32..2.0, -0.1_f32..0.1, prop::collection::vec(prop, 0..4)).prop_map(|(seed, relief, tilt, props)| {
        format!("seed: {seed}, terrain: Hills(size: (12, 8), relief: {relief}, wavelength: 5, tilt: ({tilt}, 0)), props: [{}]", props.concat())
    })
}

fn volume(simulation: &Simulation) -> f64 {
    simulation.base_field().texels().iter().map(|water| f64::from(water.depth)).sum()
}

fn is_finite(simulation: &Simulation) -> bool {
    simulation.field().texels().iter().all(|water| {
        water.velocity.is_finite() && water.depth >= 0.0 && (water.depth + water.surface).is_finite()
    })
}

/// A little of everything, on a grid that is quick to solve.
const EVERYTHING: &str = include_str!("../frozen/v1/scene.ron");
const HOSTILE: [&str; 16] = [
    "0",
    "-1",
    "1e30",
    "-1e30",
    "1e-30",
    "NaN",
    "inf",
    "4294967295",
    "999999",
    "0.0001",
    "",
    "()",
    "[]",
    "\"\"",
    ")",
    "None",
];

/// One small file of each kind that a scene can name, with the fields that name it.
fn assets(folder: &Folder) -> Vec<(&'static str, String)> {
    let picture = image::RgbaImage::from_fn(8, 8, |x, y| image::Rgba([30 * x as u8, 30 * y as u8, 0, 255]));
    ["a.png", "a.tga", "a.tiff"].iter().for_each(|name| picture.save(folder.path(name)).unwrap());
    image::DynamicImage::from(picture.clone()).into_rgb8().save(folder.path("a.jpg")).unwrap();
    image::DynamicImage::from(picture).into_rgb32f().save(folder.path("a.exr")).unwrap();
    folder
        .write("a.dds", crate::flow_maps::dds(true))
        .write("a.r16", [9; 32])
        .write("a.asc", "ncols 2\nnrows 2\ncellsize 2\nNODATA_value -9\n1 2\n-9 4\n");
    folder.write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 1\nv 1 1 1\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 4/3 3/1\n");
    folder.write("a.gltf", r#"{"asset":{"version":"2.0"},"scenes":[{"nodes":[0]}],"nodes":[{"mesh":0}],"meshes":[{"primitives":[{"attributes":{"POSITION":0}}]}],
        "accessors":[{"bufferView":0,"componentType":5126,"count":3,"type":"VEC3","min":[0,0,0],"max":[1,1,0]}],"bufferViews":[{"buffer":0,"byteLength":36}],
        "buffers":[{"byteLength":36,"uri":"data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA"}]}"#);
    let heights = ["a.png", "a.tga", "a.tiff", "a.jpg", "a.exr", "a.dds", "a.r16", "a.asc"]
        .map(|name| (name, format!("terrain: Heightmap(file: \"{name}\", size: (4, 4), heights: (0, 1))")));
    let meshes = ["a.obj", "a.gltf"].map(|name| {
        (
            name,
            format!(
                "terrain: Flat(size: (4, 4)), props: [(shape: Mesh(file: \"{name}\"), mask: (size: 32))]"
            ),
        )
    });
    heights.into_iter().chain(meshes).collect()
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn steered_water_is_finite_and_what_enters_leaves(ground in ground(), height in 0.2_f32..2.5, discharge in 0.0_f32..20.0, speed in -3.0_f32..3.0) {
        let level = level(&format!(
            "{ground}, water: (flow: Steered(level: {height}, inflows: [(area: West, discharge: {discharge})], outflows: [(area: East)],
             guides: [(points: [(1, 1), (9, 6)], speed: {speed})]))"
        ));
        let solution = level.solve(|_| {}).unwrap();
        let (inflow, outflow) = (solution.discharge.inflow, solution.discharge.outflow);
        // Water with no way out is not settled, and a warning says so.
        prop_assert!(if solution.settled { (inflow - outflow).abs() <= 0.005 * inflow + 1e-3 } else { !level.warnings(Some(&solution)).is_empty() }, "{inflow} {outflow}");
        prop_assert!(is_finite(&Simulation::on_field(level, solution.field).unwrap()));
    }

    #[test]
    fn live_water_is_finite_and_keeps_its_volume(ground in ground(), height in 0.2_f32..4.0, roughness in 0.0_f32..0.1) {
        let mut simulation = Simulation::new(level(&format!(
            "{ground}, debris: [(shape: Sphere(radius: 0.3), at: (3, 4, 4))],
             water: (flow: Hydraulic(live: true, roughness: {roughness}, pools: [(area: Rect(min: (0, 0), max: (5, 8)), level: {height})]))"
        ))).unwrap();
        let before = volume(&simulation);
        simulation.advance_to(4.0);
        // The field counts a film of under a millimetre as dry, and its texels leave out the water in the air.
        let least = 0.98 * before - 1e-3 * simulation.field().texels().len() as f64;
        prop_assert!(is_finite(&simulation) && (least..=1.0001 * before).contains(&volume(&simulation)), "{before} {}", volume(&simulation));

        let mut water = simulation.level().live_water().unwrap().unwrap();
        let before = water.volume();
        water.advance_to(4.0);
        prop_assert!((water.volume() - before).abs() <= 1e-5 * before, "{before} {}", water.volume());
    }
}

proptest! {
    #![proptest_config(cases(600))]

    #[test]
    fn a_mutated_scene_runs_or_is_refused(changes in prop::collection::vec((any::<prop::sample::Index>(), 0..HOSTILE.len()), 1..3)) {
        let mut pieces = Vec::from_iter(EVERYTHING.split_inclusive([' ', '(', '[']).map(str::to_owned));
        let numbers = Vec::from_iter((0..pieces.len()).filter(|&index| pieces[index].starts_with(|first: char| first.is_ascii_digit() || first == '-')));
        for (place, value) in changes {
            let piece = &mut pieces[*place.get(&numbers)];
            *piece = format!("{}{}", HOSTILE[value], piece.trim_start_matches(|character: char| character.is_ascii_digit() || "-.".contains(character)));
        }
        let mut document = Document(pieces.concat());
        match Level::parse(&document.0, frozen("scene.ron")).and_then(Simulation::new) {
            Ok(mut simulation) => {
                simulation.advance_to(0.1);
                prop_assert!(is_finite(&simulation));
                drop(thalweg::playtest::Course::new(simulation.level(), simulation.base_field()).map(|course| course.audit(simulation.base_field())));
            }
            Err(problem) => prop_assert!(problem.line_and_column().is_some() && !problem.cure().is_empty(), "{problem}"),
        }
        document.push("water.flow.guides", "()");
        document.remove("props[1]");
    }

    #[test]
    fn a_cut_or_damaged_file_loads_or_is_refused(which in 0..12_usize, place in any::<prop::sample::Index>(), byte in prop::option::of(any::<u8>())) {
        let folder = Folder::new();
        let damage = |name: &str, mut bytes: Vec<u8>| {
            let place = place.index(bytes.len());
            match byte {
                Some(byte) => bytes[place] = byte,
                None => bytes.truncate(place),
            }
            folder.write(name, bytes).path(name)
        };
        let outcome = match assets(&folder).get(which) {
            Some((name, fields)) => {
                prop_assert!(folder.level(fields).is_ok(), "{name}");
                damage(name, files::read(&folder.path(name)).unwrap());
                Level::parse(&scene(fields), folder.path("scene.ron")).map(drop)
            }
            None if which == 10 => thalweg::playtest::Log::default().read(&damage("log.jsonl", files::read(&frozen("log.jsonl")).unwrap())),
            None => FlipbookFile::load(damage("book.ron", files::read(&frozen("book.ron")).unwrap())).map(drop),
        };
        prop_assert!(outcome.is_ok() || outcome.is_err_and(|problem| !problem.cure().is_empty()));
    }
}
