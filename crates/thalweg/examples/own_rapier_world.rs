//! Water in a rapier world of your own: no ECS, and no GPU.

use thalweg::Buoyancy;
use thalweg::glam::{vec2, vec3};
use thalweg::rapier3d::prelude::*;

fn main() -> Result<(), thalweg::Problem> {
    let field = thalweg::load("sewer")?.solve(|_| {})?.field;

    let mut world = PhysicsWorld::new();
    let body = RigidBodyBuilder::dynamic().translation(vec3(4.0, 2.0, 10.0));
    let (barrel, _) = world.insert(body, ColliderBuilder::cylinder(0.45, 0.3).density(400.0));

    let mut buoyancy = Buoyancy::default();
    for _ in 0..600 {
        buoyancy.apply(&field, &mut world);
        world.step();
    }
    let at = world.bodies[barrel].translation();
    println!("at {at:.1}, {:.0}% under water", 100.0 * buoyancy.submerged(barrel));
    println!("the current there is {:.2} m/s", field.sample(vec2(at.x, at.z)).velocity);
    Ok(())
}
