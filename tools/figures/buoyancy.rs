use thalweg::flow::{Grid, Map};
use thalweg::glam::{Quat, Vec2, vec2, vec3};
use thalweg::rapier3d::prelude::*;
use thalweg::{Buoyancy, FlowField};

use crate::memory;
use crate::stopwatch::Stopwatch;

const SIZE: f32 = 400.0;
/// In rad/s.
const TURNING: f32 = 0.005;

/// The water turns as one, so boxes circle for ever without meeting.
fn current(point: Vec2) -> Vec2 {
    (point - SIZE / 2.0).perp() * TURNING
}

/// Boxes afloat, moving with the water.
fn boxes(count: usize) -> PhysicsWorld {
    let (mut world, across) = (PhysicsWorld::new(), count.isqrt() + 1);
    for index in 0..count {
        let at =
            SIZE / 2.0 + (vec2((index % across) as f32, (index / across) as f32) - across as f32 / 2.0) * 2.5;
        let pose = Pose::from_parts(vec3(at.x, 2.0, at.y), Quat::from_rotation_y(index as f32));
        let body = RigidBodyBuilder::dynamic()
            .pose(pose)
            .linvel(vec3(current(at).x, 0.0, current(at).y))
            .angvel(vec3(0.0, -TURNING, 0.0))
            .can_sleep(false);
        world.insert(body, ColliderBuilder::cuboid(0.5, 0.2, 0.4).density(500.0));
    }
    world
}

pub fn measure(stopwatch: &mut Stopwatch) {
    let field = || {
        FlowField::level(
            &Map::filled(Grid::covering(Vec2::splat(SIZE), 2.0).expect("it is small"), 0.0),
            2.0,
            current,
        )
    };
    for (count, threads) in [(1000, 1), (1000, 2), (10_000, 1), (10_000, 2)] {
        let case = format!("{count} boxes, {threads} thread(s)");
        let [bare, floating] =
            stopwatch.time_in_turn(&format!("buoyancy/bare and floating, {case}"), threads, || {
                // Bare, the same boxes coast with no gravity.
                let mut coasting = PhysicsWorld { gravity: Default::default(), ..boxes(count) };
                let (field, mut world, mut buoyancy) = (field(), boxes(count), Buoyancy::default());
                // Rapier drops its own list of changed bodies in each of its steps, and regrows it for anyone who
                // touches a body. With that list grown, nothing is left to allocate.
                buoyancy.apply(&field, &mut world);
                assert_eq!(
                    memory::peak_bytes(|| buoyancy.apply(&field, &mut world)),
                    0.0,
                    "a step allocates"
                );
                let float = move || {
                    buoyancy.apply(&field, &mut world);
                    world.step();
                };
                [Box::new(move || coasting.step()) as Box<dyn FnMut() + Send>, Box::new(float)]
            });
        stopwatch.note(&format!("buoyancy: ms for a bare step, {case}"), bare.map(|seconds| 1e3 * seconds));
        stopwatch.note_ratio(&format!("buoyancy: floating over bare, {case}"), floating, bare);
    }
}
