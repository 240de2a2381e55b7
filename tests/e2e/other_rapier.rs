//! Snapshots whose rapier state this rapier cannot use.

use ciborium::Value;
use thalweg::Simulation;
use thalweg::ecs::{Body, Link};
use thalweg::glam::vec3;
use thalweg::rapier3d::prelude::{ColliderBuilder, RigidBodyBuilder};

use crate::released::frozen_in;

/// The signature and the version; the checksum follows them.
const HEAD: usize = 20;

/// A snapshot with one of its fields replaced.
fn with(bytes: &[u8], field: &str, value: Value) -> Vec<u8> {
    let mut contents: Value = ciborium::from_reader(&bytes[HEAD + 8..]).unwrap();
    let fields = contents.as_array_mut().unwrap()[0].as_map_mut().unwrap();
    fields.iter_mut().find(|(name, _)| name.as_text() == Some(field)).unwrap().1 = value;
    let mut body = Vec::new();
    ciborium::into_writer(&contents, &mut body).unwrap();
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x0100_0000_01B3).rotate_left(23);
    [&bytes[..HEAD], &body.iter().fold(0xCBF2_9CE4_8422_2325, mix).to_le_bytes(), &body].concat()
}

fn unreadable(bytes: &[u8]) -> Vec<u8> {
    with(bytes, "physics", Value::Text("the state of some other rapier".to_owned()))
}

fn restored(start: &impl Fn() -> Simulation, bytes: &[u8]) -> Simulation {
    let mut simulation = start();
    simulation.restore(bytes).unwrap();
    simulation
}

/// The farthest that any body of the two gets from its twin in five seconds.
fn gap(mut exact: Simulation, mut rebuilt: Simulation) -> f32 {
    assert_eq!(rebuilt.ropes().len(), exact.ropes().len());
    let mut widest = 0.0_f32;
    for _ in 0..50 {
        exact.advance(0.1);
        rebuilt.advance(0.1);
        let (ours, theirs) = (exact.bodies(), rebuilt.bodies());
        assert!(ours.iter().map(|body| &body.name).eq(theirs.iter().map(|body| &body.name)));
        widest = ours.iter().zip(theirs).map(|(a, b)| a.position.distance(b.position)).fold(widest, f32::max);
    }
    println!("a rebuilt run strays by {widest} m");
    widest
}

fn released(name: &str) -> (impl Fn() -> Simulation, Vec<u8>) {
    let level = thalweg::load(frozen_in("0.1", &format!("inputs/{name}.ron"))).unwrap();
    (
        move || Simulation::new(level.clone()).unwrap(),
        std::fs::read(frozen_in("0.1", &format!("{name}.bin"))).unwrap(),
    )
}

#[test]
fn a_snapshot_restores_from_its_plain_copy_with_its_ropes_and_the_callers_bodies() {
    let (start, _) = released("hills");
    let mut simulation = start();
    // A body that comes and goes leaves a gap among the handles.
    let [passing, own] = [4.0, 3.4].map(|z| {
        let body = RigidBodyBuilder::dynamic().translation(vec3(3.0, 0.8, z)).linear_damping(0.3);
        simulation.physics.insert(body, ColliderBuilder::round_cuboid(0.1, 0.05, 0.1, 0.02).density(450.0)).0
    });
    simulation.physics.remove_body(passing);
    let float = simulation.world.spawn((Body(own),));
    simulation.join(float, vec3(2.5, 1.0, 3.4), Link::Rope { length: 0.8 }).unwrap();
    simulation
        .join(simulation.find("log").unwrap(), simulation.find("crate").unwrap(), Link::Rope { length: 1.1 })
        .unwrap();
    simulation.advance(1.5);
    let bytes = simulation.snapshot();

    let mut rebuilt = restored(&start, &unreadable(&bytes));
    assert_eq!(rebuilt.ropes().len(), 3);
    rebuilt.advance(5.0);
    simulation.advance(5.0);
    let place = |run: &Simulation| run.physics.bodies[run.world.get::<&Body>(float).unwrap().0].translation();
    assert!(place(&rebuilt).distance(place(&simulation)) < 0.05);
    assert!(gap(restored(&start, &bytes), restored(&start, &unreadable(&bytes))) < 0.05);
}

#[test]
fn a_boat_restores_from_its_plain_copy() {
    let level = thalweg::load("boat").unwrap();
    let field = level.solve(|_| {}).unwrap().field;
    let start = || Simulation::on_field(level.clone(), field.clone()).unwrap();
    let mut simulation = start();
    simulation.advance(2.0);
    let bytes = simulation.snapshot();
    assert!(gap(simulation, restored(&start, &unreadable(&bytes))) < 0.05);
}

#[test]
fn the_first_releases_snapshots_restore_without_their_rapier() {
    for name in ["hills", "live"] {
        let (start, bytes) = released(name);
        let rebuilt = restored(&start, &with(&bytes, "rapier_version", Value::Text("0.1.0".to_owned())));
        assert_eq!(
            rebuilt.physics.impulse_joints.len(),
            restored(&start, &bytes).physics.impulse_joints.len()
        );
        assert!(gap(restored(&start, &bytes), rebuilt) < 0.05, "{name}");
    }
}

#[test]
fn they_restore_from_the_scene_even_if_none_of_their_rapier_state_can_be_read() {
    for name in ["hills", "live"] {
        let (start, bytes) = released(name);
        // Only the scene's tether is known to a new simulation; one that has the links made in code keeps them.
        assert_eq!(restored(&start, &unreadable(&bytes)).ropes().len(), 1);
        let linked = || restored(&start, &bytes);
        assert!(gap(linked(), restored(&linked, &unreadable(&bytes))) < 0.05, "{name}");
    }
}
