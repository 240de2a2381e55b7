//! One scene, one result: across runs, threads, frame rates and snapshots.

use thalweg::ecs::{Pose, SnapshotError};
use thalweg::glam::{Vec2, vec3};
use thalweg::physics::Wader;
use thalweg::{Level, Simulation};

/// Live water, a moving gate, wakes, a rope, a wader, drifters, and pieces that come and go.
fn busy() -> Simulation {
    let extras = "spawners: [
        (debris: (shape: Rock(size: (0.5, 0.3, 0.4)), at: (0, 1, 0)), area: Rect(min: (17, 10), max: (50, 18)), rate: 3, cap: 15),
        (debris: (shape: Sphere(radius: 0.05), body: Drifter), area: Rect(min: (8, 10), max: (50, 18)), rate: 5)],
        debris: [(shape: Sphere(radius: 0.3), at: (13, 1.9, 14), tether: (to: (11, 1.9, 14), length: 3)),";
    let text = thalweg_scenes::text("sluice").unwrap().replace("    debris: [", extras);
    let (mut simulation, mut wader) =
        (Simulation::new(Level::parse(&text, "busy").unwrap()).unwrap(), Wader::default());
    wader.wish = Vec2::NEG_X * 0.2;
    simulation.spawn_wader(wader, vec3(34.0, 1.0, 16.0)).unwrap();
    simulation
}

#[test]
fn threads_and_frame_rate_change_nothing() {
    let hashes = [(1, 30), (2, 30), (2, 30), (2, 144)].map(|(threads, fps)| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut simulation = busy();
            (0..15 * fps).for_each(|_| simulation.advance(1.0 / f64::from(fps)));
            simulation.hash()
        })
    });
    assert_eq!(hashes, [hashes[0]; 4]);
}

#[test]
fn a_restored_run_repeats_exactly_in_place_and_in_a_new_simulation() {
    let mut original = busy();
    // Before the flood, while the gate is moving, and once pieces have begun to leave.
    let snapshots = [0.0, 2.42, 16.0].map(|time| {
        original.advance_to(time);
        (original.snapshot(), original.hash())
    });
    original.advance_to(22.0);
    let (expected, bodies) = (original.hash(), original.bodies().len());
    for (snapshot, hash) in &snapshots {
        for simulation in [&mut original, &mut busy()] {
            simulation.restore(snapshot).unwrap();
            assert_eq!(simulation.hash(), *hash);
            simulation.advance_to(22.0);
            assert_eq!((simulation.hash(), simulation.bodies().len()), (expected, bodies));
        }
    }
}

#[test]
fn restoring_keeps_ones_own_components_and_revives_what_was_removed() {
    let mut simulation = Simulation::new(thalweg::load("starter").unwrap()).unwrap();
    let [kept, removed, pier] = ["crate", "log", "pier"].map(|name| simulation.find(name).unwrap());
    let (snapshot, baked) = (simulation.snapshot(), simulation.field().clone());
    simulation.world.insert_one(kept, 7_u8).unwrap();
    let own = simulation.world.spawn((9_u8,));
    [removed, pier].into_iter().for_each(|entity| simulation.despawn(entity));
    simulation.advance(3.0);
    simulation.restore(&snapshot).unwrap();
    assert_eq!([kept, own].map(|entity| *simulation.world.get::<&u8>(entity).unwrap()), [7, 9]);
    assert!(
        simulation.world.get::<&Pose>(removed).unwrap().position.x == 11.0
            && *simulation.field() == baked
            && simulation.level().props().len() == 1
    );
}

#[test]
fn a_wrong_snapshot_is_refused_and_changes_nothing() {
    let mut simulation = busy();
    let (sound, hash) = (simulation.snapshot(), simulation.hash());
    let changed = |at: usize| {
        Vec::from_iter(sound.iter().enumerate().map(|(index, byte)| byte ^ (2 * u8::from(index == at))))
    };
    assert_eq!(simulation.restore(b"Scene(version: 1)"), Err(SnapshotError::NotASnapshot));
    assert_eq!(simulation.restore(&changed(16)), Err(SnapshotError::Newer(3)));
    for damaged in [&changed(5000)[..], &sound[..sound.len() / 2], &sound[..18]] {
        assert!(matches!(simulation.restore(damaged), Err(SnapshotError::Damaged(_))));
    }
    let other = Simulation::new(thalweg::load("starter").unwrap()).unwrap().snapshot();
    assert!(matches!(simulation.restore(&other), Err(SnapshotError::OtherLevel(_))));
    assert_eq!(simulation.hash(), hash);
}
