use thalweg::flow::{Grid, Map, Wakes};
use thalweg::glam::{Quat, Vec2, Vec3Swizzles, vec2, vec3};
use thalweg::rapier3d::prelude::*;
use thalweg::{Buoyancy, FlowField};

use crate::memory;
use crate::stopwatch::Stopwatch;

const SIZE: f32 = 400.0;
/// In rad/s.
const TURNING: f32 = 0.005;
/// Where some boxes are towed, one in this many is, at this many m/s through the water.
const TOWED: usize = 100;
const TOWING_SPEED: f32 = 1.0;
/// Steps before a towed box turns back, which keeps it clear of the others.
const TOWING_STEPS: usize = 30;

type Step = Box<dyn FnMut() + Send>;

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

fn field() -> FlowField {
    let grid = Grid::covering(Vec2::splat(SIZE), 2.0).expect("it is small");
    FlowField::level(&Map::filled(grid, 0.0), 2.0, current)
}

/// The same boxes coast with no gravity.
fn bare(count: usize) -> Step {
    let mut coasting = PhysicsWorld { gravity: Default::default(), ..boxes(count) };
    Box::new(move || coasting.step())
}

fn floating(count: usize) -> Step {
    let (field, mut world, mut buoyancy) = (field(), boxes(count), Buoyancy::default());
    // Rapier drops its own list of changed bodies in each of its steps, and regrows it for anyone who
    // touches a body. With that list grown, nothing is left to allocate.
    buoyancy.apply(&field, &mut world);
    assert_eq!(memory::peak_bytes(|| buoyancy.apply(&field, &mut world)), 0.0, "a step allocates");
    Box::new(move || {
        buoyancy.apply(&field, &mut world);
        world.step();
    })
}

/// As scenes have it by default. A box that drifts raises no wake, so `towed` of them go to and fro through the water.
fn with_wakes(count: usize, towed: usize) -> Step {
    let (field, mut world, mut buoyancy) = (field(), boxes(count), Buoyancy::default());
    let towed = Vec::from_iter(world.bodies.iter().map(|(body, _)| body).step_by(TOWED).take(towed));
    let (mut wakes, mut steps) = (Wakes::default(), 0);
    Box::new(move || {
        let speed = if (steps / TOWING_STEPS).is_multiple_of(2) { TOWING_SPEED } else { -TOWING_SPEED };
        for &body in &towed {
            let body = &mut world.bodies[body];
            let water = current(body.translation().xz());
            body.set_linvel(vec3(water.x + speed, body.linvel().y, water.y), true);
        }
        buoyancy.apply_with_wakes(&field, &mut wakes, &mut world);
        world.step();
        assert!(towed.is_empty() || wakes.is_active(), "towing raises no wake");
        steps += 1;
    })
}

pub fn measure(stopwatch: &mut Stopwatch) {
    for (count, threads) in [(1000, 1), (1000, 2), (10_000, 1), (10_000, 2)] {
        let case = format!("{count} boxes, {threads} thread(s)");
        let [bare, floating, drifting, towing] =
            stopwatch.time_in_turn(&format!("buoyancy/bare and floating, {case}"), threads, || {
                [bare(count), floating(count), with_wakes(count, 0), with_wakes(count, count / TOWED)]
            });
        stopwatch.note(&format!("buoyancy: ms for a bare step, {case}"), bare.map(|seconds| 1e3 * seconds));
        stopwatch.note_ratio(&format!("buoyancy: floating over bare, {case}"), floating, bare);
        stopwatch.note_ratio(&format!("buoyancy: with wakes over bare, {case}"), drifting, bare);
        stopwatch.note_ratio(&format!("buoyancy: one in {TOWED} towed over bare, {case}"), towing, bare);
    }
}
