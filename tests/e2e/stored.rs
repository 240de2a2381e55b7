//! Version 1 of every stored format. The files in `frozen` never change, and must load for ever.

use std::path::{Path, PathBuf};

use serde_json::{Value, from_value};
use thalweg::Simulation;
use thalweg::ecs::{Bleeding, Blob, Manipulator, Pose, SnapshotError};
use thalweg::flow::Convention;
use thalweg::glam::{Vec2, Vec3};
use thalweg::playtest::{Log, Outcome, RunKind};
use thalweg::scene::{FlipbookFile, baked_encoding};

use crate::released::{RELEASES, frozen_in, record};
use crate::support::{Folder, assert_mentions, number, scene};

pub fn frozen(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("frozen/v1").join(name)
}

#[test]
fn the_scene_and_its_snapshot_load_whole() {
    let mut simulation = Simulation::new(thalweg::load(frozen("scene.ron")).unwrap()).unwrap();
    let mut bytes = std::fs::read(frozen("snapshot.bin")).unwrap();
    simulation.restore(&bytes).unwrap();
    let names = Vec::from_iter(simulation.bodies().into_iter().map(|body| body.name));
    assert!(
        simulation.clock().steps() == 60
            && names == ["crate", "slime", "slime", ""]
            && simulation.level().flow().ports().0[0].discharge == 1.2,
        "{names:?}"
    );
    let world = &mut simulation.world;
    assert_eq!(
        [
            world.query_mut::<&Bleeding>().into_iter().len(),
            world.query_mut::<&Manipulator>().into_iter().len(),
            world.query_mut::<&Blob>().into_iter().len()
        ],
        [1, 2, 1]
    );
    simulation.advance(5.0);
    assert!(simulation.bodies()[0].position.x > 3.0);
    bytes[16] = 2;
    assert_eq!(simulation.restore(&bytes), Err(SnapshotError::Newer(2)));
}

/// Compares with a state that the release recorded. `tolerance` is in metres, and in m/s.
fn assert_state(simulation: &Simulation, state: &Value, tolerance: f32, what: &str) {
    assert_eq!(simulation.clock().steps(), state["steps"], "{what}");
    let (bodies, recorded) = (simulation.bodies(), state["bodies"].as_array().unwrap());
    assert_eq!(bodies.len(), recorded.len(), "{what}");
    for (body, recorded) in bodies.iter().zip(recorded) {
        let error = body.position.distance(from_value::<Vec3>(recorded["position"].clone()).unwrap());
        assert!(body.name == recorded["name"] && error <= tolerance, "{what}: {body:?} is not {recorded}");
    }
    for recorded in state["water"].as_array().unwrap() {
        let [at, velocity] = ["at", "velocity"].map(|key| from_value::<Vec2>(recorded[key].clone()).unwrap());
        let water = simulation.field().sample(at);
        let error = water.velocity.distance(velocity).max((water.depth - number(&recorded["depth"])).abs());
        assert!(error <= tolerance, "{what}: {water:?} is not {recorded}");
    }
}

#[test]
fn each_releases_snapshots_restore_whole_and_go_on() {
    for release in RELEASES {
        for name in ["hills", "live"] {
            let level = thalweg::load(frozen_in(release, &format!("inputs/{name}.ron"))).unwrap();
            let mut simulation = Simulation::new(level).unwrap();
            simulation.restore(&std::fs::read(frozen_in(release, &format!("{name}.bin"))).unwrap()).unwrap();
            let (states, what) = (record(release, &format!("{name}.json")), format!("{name} of {release}"));
            assert_state(&simulation, &states["saved"], 1e-5, &what);
            // The tether, the rope and the spring, and the link between a blob's nodes if there is one.
            assert!(simulation.physics.impulse_joints.len() >= 3, "{what}");
            simulation.advance(1.0);
            // A better solver may end a little elsewhere.
            assert_state(&simulation, &states["later"], 0.05, &what);
            let gate = simulation.world.get::<&Pose>(simulation.find("gate").unwrap()).unwrap().position;
            assert!((gate.y - 3.0).abs() < 1e-4, "{what}: the gate stopped at {gate}");
        }
    }
}

#[test]
fn the_flipbook_the_sidecar_and_the_log_load_whole() {
    let file = FlipbookFile::load(frozen("book.ron")).unwrap();
    assert!(file.book.frames().len() == 2 && file.book.strength() > 0.0 && file.packed.is_some());
    let encoding = baked_encoding(&frozen("flow.png")).unwrap().unwrap();
    assert!(encoding.convention == Convention::RightUp && encoding.max_speed == 2.0);
    let mut log = Log::default();
    log.read(&frozen("log.jsonl")).unwrap();
    assert!(
        log.warnings.is_empty()
            && log.runs.len() == 2
            && log.runs.iter().all(|run| run.kind == RunKind::Bot && Outcome::of(&run.steps).completed)
    );
    assert_eq!(
        Vec::from_iter(log.plans.keys()),
        [&thalweg::load(frozen("scene.ron")).unwrap().fingerprint()]
    );
}

#[test]
fn a_newer_file_says_so_and_a_sidecar_catches_a_wrong_import() {
    let folder = Folder::new();
    folder
        .write("s.ron", "Scene(version: 2, unheard_of: 1)")
        .write("b.ron", "Flipbook(version: 2, unheard_of: 1)");
    for command in ["check s.ron", "flipbook play b.ron -o out"] {
        assert_mentions(&folder.expect(1, command).1, &["version 2", "install a newer Thalweg"]);
    }
    for name in ["flow.png", "flow.png.json"] {
        std::fs::copy(frozen(name), folder.path(name)).unwrap();
    }
    folder.write(
        "s.ron",
        scene("terrain: Flat(size: (12, 6)), water: (flow: Image(file: \"flow.png\", level: 1))"),
    );
    assert_mentions(&folder.expect(0, "check s.ron").1, &["`convention: RightUp, max_speed: 2`"]);
    assert_mentions(
        &folder.write("flow.png.json", "{\"version\": 2, \"convention\": 5}").expect(0, "check s.ron").1,
        &["version 2", "install a newer Thalweg"],
    );
}
