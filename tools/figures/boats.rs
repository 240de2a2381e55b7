use std::sync::Arc;

use thalweg::flow::{Grid, Map, Wakes};
use thalweg::glam::{Vec2, Vec3, vec3};
use thalweg::physics::{Helm, Hull, hull_collider};
use thalweg::rapier3d::parry::utils::Array2;
use thalweg::rapier3d::prelude::*;
use thalweg::{Buoyancy, FlowField};

use crate::stopwatch::Stopwatch;

const SIZE: f32 = 100.0;

/// An open, round-bottomed boat 5 m long, of 5,000 triangles.
fn mesh() -> Vec<[Vec3; 3]> {
    let at = |station: u32, strake: u32| {
        let (along, round) =
            (station as f32 / 25.0 - 1.0, Vec2::from_angle(strake as f32 / 50.0 * std::f32::consts::PI));
        let fullness = (1.0 - along.powi(4)).sqrt();
        vec3(2.5 * along, -0.8 * round.y * fullness, round.x * fullness)
    };
    let quads = (0..2500).map(|quad| (quad / 50, quad % 50));
    quads
        .flat_map(|(i, j)| {
            [[at(i, j), at(i + 1, j), at(i, j + 1)], [at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)]]
        })
        .collect()
}

/// A boat that circles under power, 2 m over a bed with a vertex every half metre and a bank at its edge.
fn afloat(flood: f32, makes_wakes: bool, steps_world: bool) -> Box<dyn FnMut() + Send> {
    let bed = Map::filled(Grid::covering(Vec2::splat(SIZE), 2.0).expect("it is small"), 0.0);
    let (field, hull) =
        (FlowField::level(&bed, 2.0, |_| Vec2::ZERO), Hull::boat(mesh()).expect("it is a boat"));
    let (mut world, mut buoyancy, mut wakes) = (PhysicsWorld::new(), Buoyancy::default(), Wakes::default());
    let heights = Array2::from_fn(201, 201, |row, _| if row == 0 { 5.0 } else { 0.0 });
    let middle = vec3(SIZE / 2.0, 0.0, SIZE / 2.0);
    world.insert_collider(
        ColliderBuilder::heightfield(heights, vec3(SIZE, 1.0, SIZE)).translation(middle),
        None,
    );
    let weight = hull.weight(500.0, 1000.0);
    let boat = world
        .insert(RigidBodyBuilder::dynamic().translation(middle.with_y(2.5)), hull_collider(&hull, &weight))
        .0;
    buoyancy.set_hull(boat, Arc::new(hull));
    buoyancy.bail(boat, -flood);
    Box::new(move || {
        buoyancy.steer(boat, Helm::new(weight.mass, 25.0));
        buoyancy.apply_to_sets(
            &field,
            makes_wakes.then_some(&mut wakes),
            &mut world.bodies,
            &world.colliders,
            world.gravity,
            1.0 / 60.0,
        );
        match steps_world {
            true => world.step(),
            false => world.bodies[boat].set_vels(RigidBodyVelocity::zero(), false),
        }
    })
}

pub fn measure(stopwatch: &mut Stopwatch) {
    let cases =
        ["the water's forces", "with rapier's step", "and water aboard", "with rapier's step and wakes"];
    let times = stopwatch.time_in_turn("boats/5,000 triangles", 1, || {
        [
            afloat(0.0, false, false),
            afloat(0.0, false, true),
            afloat(0.1, false, true),
            afloat(0.0, true, true),
        ]
    });
    for (case, seconds) in cases.into_iter().zip(times) {
        stopwatch.note(&format!("boats: µs a step, {case}"), seconds.map(|seconds| 1e6 * seconds));
    }
    let set_up = stopwatch.time("boats/set-up", 1, || || Hull::boat(mesh()));
    stopwatch.note("boats: ms to find the hull", set_up.map(|seconds| 1e3 * seconds));
}
