//! Bodies on the water, against hydrostatics.

use thalweg::ecs::{Clock, EventKind};
use thalweg::glam::{Vec3, Vec3Swizzles};

use crate::support::simulation;

const STREAM: &str = "terrain: Flat(size: (100, 20)), water: (flow: Uniform(level: 3, velocity: (1.5, 0)))";

#[test]
fn floaters_displace_their_weight_and_reach_the_currents_speed() {
    let mut simulation = simulation(&format!(
        "{STREAM}, debris: [
            (shape: Box(size: (2, 0.4, 2)), density: 500, at: (5, 3, 3)),
            (shape: Sphere(radius: 0.4), density: 300, at: (5, 4, 8)),
            (shape: Capsule(radius: 0.12, height: 2), density: 600, at: (5, 1, 12), rotation: (90, 0, 0)),
            (shape: Box(size: (0.8, 0.8, 0.8)), density: 2600, at: (5, 4, 16))]"
    ));
    simulation.advance(30.0);
    let bodies = simulation.bodies();
    for (body, share) in bodies.iter().zip([0.5, 0.3, 0.6]) {
        assert!(
            (body.submerged - share).abs() < 0.005 && body.velocity.distance(Vec3::X * 1.5) < 0.01,
            "{body:?}"
        );
    }
    assert!(
        (bodies[3].position.y - 0.4).abs() < 0.01 && bodies[3].velocity.length() < 0.01,
        "{:?}",
        bodies[3]
    );
}

#[test]
fn a_wall_stops_a_crate_and_an_open_edge_lets_one_go() {
    let mut simulation = simulation(&format!(
        "{STREAM}, props: [(shape: Box(size: (1, 10, 6)), at: (90.5, 0, 5))],
        debris: [(shape: Box(size: (1, 0.4, 1)), at: (80, 3, 5)), (shape: Box(size: (1, 0.4, 1)), at: (80, 3, 15))]"
    ));
    simulation.advance(25.0);
    let bodies = simulation.bodies();
    assert!((bodies[0].position.x - 89.5).abs() < 0.05 && !bodies[0].departed, "{:?}", bodies[0]);
    assert!(bodies[1].departed);
}

#[test]
fn the_clock_blends_between_steps_and_leaps_when_nothing_moves() {
    let mut simulation = simulation(STREAM);
    simulation.advance_to(2.25 * Clock::STEP);
    assert!(simulation.clock().steps() == 3 && (simulation.clock().blend() - 0.25).abs() < 1e-6);
    simulation.advance_to(1e9);
    assert_eq!(simulation.clock().steps(), 60_000_000_000);
}

#[test]
fn of_200_pieces_released_in_the_river_nine_in_ten_reach_the_outflow() {
    let spawner = |shape: &str| {
        format!("(debris: (shape: {shape}), area: Rect(min: (1, 0), max: (5, 60)), rate: 0.5, total: 50)")
    };
    let shapes = [
        "Box(size: (0.6, 0.4, 0.6))",
        "Sphere(radius: 0.15)",
        "Capsule(radius: 0.1, height: 1.5), rotation: (90, 0, 0)",
        "Box(size: (1, 0.05, 0.2))",
    ];
    let text = thalweg_scenes::text("river")
        .unwrap()
        .replace("    debris: [", &format!("spawners: [{}], debris: [", shapes.map(spawner).join(",")));
    let mut simulation = thalweg::Simulation::new(thalweg::Level::parse(&text, "river").unwrap()).unwrap();
    for own in simulation.bodies() {
        simulation.despawn(own.entity);
    }
    let (mut released, mut arrived) = (std::collections::HashSet::new(), 0);
    while simulation.clock().time() < 300.0 {
        simulation.advance(0.1);
        let (ground, east) = (simulation.level().base(), simulation.level().grid().size().x);
        for body in simulation.bodies().iter().filter(|body| ground.grid().contains(body.position.xz())) {
            released.insert(body.entity);
            assert!(body.position.y > ground.sample(body.position.xz()), "{body:?} is under the ground");
        }
        arrived += simulation
            .drain_events()
            .iter()
            .filter(|event| event.kind == EventKind::LeftLevel && event.position.x >= east)
            .count();
    }
    println!("{arrived} of {} pieces reached the outflow in 300 s", released.len());
    assert!(released.len() == 200 && arrived >= 180);
}
