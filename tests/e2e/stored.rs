//! Version 1 of every stored format. The files in `frozen/v1` never change, and must load for ever.

use std::path::{Path, PathBuf};

use thalweg::Simulation;
use thalweg::ecs::{Bleeding, Blob, Manipulator, SnapshotError};
use thalweg::flow::Convention;
use thalweg::playtest::{Log, Outcome, RunKind};
use thalweg::scene::{FlipbookFile, baked_encoding};

use crate::support::{Folder, assert_mentions, scene};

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
