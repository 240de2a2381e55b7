//! A body's result may not depend on its lane, on its neighbours or on the number of threads.

use thalweg_flow::internal::noise::Random;

use super::*;

/// Boxes, among shapes that take each of the other ways through a batch. None touches another.
fn crowd() -> Vec<(RigidBody, Collider)> {
    let (mut random, others) = (Random::new(1, 0), shapes(0.9));
    let body = |index: usize| {
        let at = vec3(
            2.0 + (index % 140) as f32 * 1.4,
            LEVEL + random.between(-1.0, 1.0),
            2.0 + (index / 140) as f32 * 2.0,
        );
        let rotation = Quat::from_scaled_axis(3.0 * random.direction());
        let kind = if index % 23 == 5 { RigidBodyType::Fixed } else { RigidBodyType::Dynamic };
        let body = RigidBodyBuilder::new(kind).pose(Pose::from_parts(at, rotation));
        let shape = match index % 11 {
            0 => SharedShape::cuboid(1.8, 0.1, 0.2),
            1 | 2 => others[index % others.len()].1.clone(),
            _ => SharedShape::cuboid(random.between(0.1, 0.5), 0.2, 0.3),
        };
        let collider = ColliderBuilder::new(shape).density(random.between(20.0, 1500.0));
        let body = body.linvel(random.direction()).angvel(random.direction());
        (body.build(), collider.collision_groups(InteractionGroups::none()).build())
    };
    (0..2500).map(body).collect()
}

/// The bits of each body's motion after a few steps.
fn outcome(bodies: &[(RigidBody, Collider)], threads: usize) -> Vec<[u32; 7]> {
    let field = water(LEVEL, |at| vec2(1.0 + 0.05 * at.y, 0.01 * at.x));
    let (mut world, mut buoyancy) = (PhysicsWorld::new(), Buoyancy::default());
    let handles =
        Vec::from_iter(bodies.iter().cloned().map(|(body, collider)| world.insert(body, collider).0));
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
        for _ in 0..5 {
            buoyancy.apply(&field, &mut world);
            world.step();
        }
    });
    let bits = |handle: RigidBodyHandle| {
        let (velocity, spin) = (world.bodies[handle].linvel(), world.bodies[handle].angvel());
        [velocity.x, velocity.y, velocity.z, spin.x, spin.y, spin.z, buoyancy.submerged(handle)]
            .map(f32::to_bits)
    };
    handles.into_iter().map(bits).collect()
}

#[test]
fn a_body_has_the_same_bits_alone_and_in_any_crowd() {
    let bodies = crowd();
    let together = outcome(&bodies, 1);
    let afloat = together.iter().filter(|bits| (0.01..0.99).contains(&f32::from_bits(bits[6]))).count();
    assert!(afloat > 500, "{afloat}");
    assert!(outcome(&bodies, 3) == together);
    assert!(outcome(&bodies[7..], 1) == together[7..]);
    // One body is worked out by scalar code, and a full batch by the widest vectors that there are.
    for index in 0..100 {
        assert_eq!(outcome(&bodies[index..=index], 1)[0], together[index], "body {index}");
    }
}
