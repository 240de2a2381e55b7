//! What moves handles and slime.

use thalweg::Simulation;
use thalweg::ecs::{Blob, BlobNode, Body, Manipulator};
use thalweg::glam::{Vec3, vec3};

use crate::support::simulation;

const BALL: &str = "terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: -1)), props: [(name: \"ball\", shape: Sphere(radius: 1), at: (4, 1, 4))]";

fn offset_at(simulation: &mut Simulation, time: f64) -> Vec3 {
    simulation.advance_to(time);
    simulation.deformations().first().map_or(Vec3::ZERO, |(deformation, _)| deformation.handle.offset)
}

#[test]
fn keys_loop_and_a_grab_springs_back() {
    let mut beating = simulation(&format!(
        "{BALL}, manipulators: [(drive: Keys(keys: [(time: 0), (time: 1, offset: (0, 2, 0)), (time: 4)]))]"
    ));
    assert_eq!([0.5, 1.0, 4.0, 4e6 + 1.0].map(|time| offset_at(&mut beating, time).y), [1.0, 2.0, 0.0, 2.0]);

    let mut held = simulation(BALL);
    let hit = held.cast_ray(vec3(4.0, 5.0, 4.0), Vec3::NEG_Y).unwrap();
    let grip = held.grab(hit, 0.5).unwrap();
    held.drag(grip, vec3(4.0, 2.3, 4.0)).unwrap();
    assert!(held.deformations()[0].0.displacement(vec3(4.0, 2.0, 4.0)).distance(0.3 * Vec3::Y) < 1e-5);
    held.release(grip);
    assert!(
        offset_at(&mut held, 0.14).y < -0.05
            && offset_at(&mut held, 1.0) == Vec3::ZERO
            && !held.world.contains(grip)
    );
}

#[test]
fn a_hit_dents_where_it_lands_and_dies_away() {
    let mut struck = simulation(&format!(
        "{BALL}, debris: [(shape: Sphere(radius: 0.1), at: (4, 3.1, 4))], manipulators: [(only: [\"ball\"], drive: Impact())]"
    ));
    // It falls a metre, in 0.45 s.
    assert!(offset_at(&mut struck, 0.4) == Vec3::ZERO && offset_at(&mut struck, 0.54).y < -0.08);
    assert!(
        struck.deformations()[0].0.anchor.distance(vec3(4.0, 2.0, 4.0)) < 0.05
            && offset_at(&mut struck, 2.0) == Vec3::ZERO
    );
}

#[test]
fn a_jiggle_swings_at_its_frequency() {
    let mut jelly = simulation(&format!(
        "{BALL}, manipulators: [(name: \"jelly\", at: (4, 2, 4), only: [\"ball\"], drive: Jiggle(frequency: 2, damping: 0.02))]"
    ));
    jelly.strike(jelly.cast_ray(vec3(4.0, 5.0, 4.0), Vec3::NEG_Y).unwrap(), 2.0 * Vec3::X).unwrap();
    let swing = Vec::from_iter((1..=186).map(|step| offset_at(&mut jelly, f64::from(step) / 60.0).x));
    assert_eq!(swing.windows(2).filter(|pair| pair[0] * pair[1] < 0.0).count(), 12);
    let (bodies, entity) = (jelly.physics.bodies.len(), jelly.find("jelly").unwrap());
    assert!(jelly.world.satisfies::<&Manipulator>(entity));
    jelly.despawn(entity);
    jelly.step();
    assert_eq!(jelly.physics.bodies.len(), bodies - 1);
}

fn links(simulation: &mut Simulation) -> usize {
    simulation.world.query_mut::<&Blob>().into_iter().map(|blob| blob.links().count()).sum()
}

#[test]
fn slime_hangs_snaps_and_is_sucked_away() {
    let mut slime = simulation(
        "terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: -1)), props: [(shape: Box(size: (2, 1, 2)), at: (4, 3.6, 4))],
         blobs: [(nodes: [(at: (4, 3, 4), pinned: true), (at: (4, 2.7, 4))])]",
    );
    slime.advance_to(4.0);
    let (nodes, saved) = (slime.bodies(), slime.snapshot());
    assert!(
        nodes[0].position.distance(vec3(4.0, 3.0, 4.0)) < 0.01
            && (2.55..2.69).contains(&nodes[1].position.y)
            && links(&mut slime) == 1,
        "{nodes:?}"
    );
    let body = slime.world.get::<&Body>(nodes[1].entity).unwrap().0;
    slime.physics.bodies[body].set_linvel(40.0 * Vec3::NEG_Y, true);
    slime.advance_to(6.0);
    assert!(links(&mut slime) == 0 && slime.bodies()[1].position.y < 0.2);

    slime.restore(&saved).unwrap();
    assert_eq!(links(&mut slime), 1);
    for _ in 0..120 {
        slime.suck(vec3(4.2, 2.7, 4.0), 0.4, 1.0 / 60.0).unwrap();
        slime.step();
    }
    assert!(
        slime.world.query_mut::<&BlobNode>().into_iter().len() == 0
            && slime.world.query_mut::<&Blob>().into_iter().len() == 0
    );
}

#[test]
fn slime_floats_and_drifts_like_debris() {
    let mut slime = simulation(
        "terrain: Flat(size: (40, 8)), water: (flow: Uniform(level: 1, velocity: (1.5, 0))), blobs: [(density: 600, nodes: [(at: (2, 1, 4)), (at: (2.3, 1, 4))])]",
    );
    slime.advance_to(15.0);
    assert!(
        slime
            .bodies()
            .iter()
            .all(|node| node.velocity.distance(1.5 * Vec3::X) < 0.03 && (node.submerged - 0.6).abs() < 0.02)
            && links(&mut slime) == 1
    );
}
