//! Events, spawners, links and the wader.

use thalweg::Simulation;
use thalweg::ecs::{Body, Departed, EventKind, Link, Pose};
use thalweg::glam::{Vec2, Vec3, vec2, vec3};
use thalweg::physics::Wader;
use thalweg::scene::{Debris, Shape};

use crate::support::simulation;

const STREAM: &str = "terrain: Flat(size: (40, 10)), water: (flow: Uniform(level: 2, velocity: (1.5, 0)))";

fn ball(at: Vec3) -> Debris {
    Debris::new(Shape::Sphere { radius: 0.25 }, at)
}

fn position(simulation: &Simulation, entity: thalweg::hecs::Entity) -> Vec3 {
    simulation.world.get::<&Pose>(entity).unwrap().position
}

#[test]
fn a_dropped_ball_enters_the_water_then_an_area_then_leaves() {
    let mut simulation =
        simulation(&format!("{STREAM}, areas: [(name: \"ford\", area: Circle(at: (20, 5), radius: 2))]"));
    simulation.spawn(&ball(vec3(5.0, 7.25, 5.0))).unwrap();
    simulation.advance(40.0);
    let events = simulation.drain_events();
    let EventKind::EnteredWater { speed, .. } = events[0].kind else { panic!("{events:?}") };
    assert!(
        (speed - (2.0 * 9.81 * 5.0_f32).sqrt().hypot(1.5)).abs() < 0.25
            && (events[0].time - 1.01).abs() < 0.04,
        "{events:?}"
    );
    let rest = Vec::from_iter(events[1..].iter().map(|event| event.kind.clone()));
    assert_eq!(rest, [EventKind::EnteredArea("ford".into()), EventKind::LeftLevel, EventKind::LeftWater]);
    assert!((events[1].position.x - 18.0).abs() < 0.05 && simulation.drain_events().is_empty());
}

#[test]
fn a_crate_against_a_wall_is_stranded_once_and_one_in_still_water_is_not() {
    let stranded = |fields: &str| {
        let mut simulation =
            simulation(&format!("{fields}, debris: [(shape: Box(size: (1, 0.4, 1)), at: (5, 2, 5))]"));
        simulation.advance(20.0);
        simulation.drain_events().iter().filter(|event| event.kind == EventKind::Stranded).count()
    };
    assert_eq!(stranded(&format!("{STREAM}, props: [(shape: Box(size: (1, 8, 10)), at: (8, 0, 5))]")), 1);
    assert_eq!(stranded("terrain: Flat(size: (40, 10)), water: (flow: Uniform(level: 2))"), 0);
}

#[test]
fn removing_an_entity_frees_its_body_and_its_links_either_way() {
    let mut simulation = simulation(STREAM);
    let counts = |simulation: &Simulation| {
        (
            simulation.physics.bodies.len(),
            simulation.physics.colliders.len(),
            simulation.physics.impulse_joints.len(),
        )
    };
    let before = counts(&simulation);
    let [first, second] = [3.0, 6.0].map(|z| simulation.spawn(&ball(vec3(5.0, 2.0, z))).unwrap());
    simulation.join(first, second, Link::Rope { length: 4.0 }).unwrap();
    simulation.despawn(first);
    assert!(simulation.join(first, second, Link::Rope { length: 4.0 }).is_err());
    simulation.world.despawn(second).unwrap();
    simulation.step();
    assert_eq!(counts(&simulation), before);
}

#[test]
fn a_rope_holds_at_its_length_and_a_spring_at_the_drag() {
    let mut simulation = simulation(STREAM);
    let [roped, sprung] = [2.0, 8.0].map(|z| simulation.spawn(&ball(vec3(6.0, 2.0, z))).unwrap());
    simulation.join(roped, vec3(5.0, 2.0, 2.0), Link::Rope { length: 3.0 }).unwrap();
    simulation
        .join(sprung, vec3(5.0, 2.0, 8.0), Link::Spring { length: 1.0, stiffness: 100.0, damping: 30.0 })
        .unwrap();
    simulation.advance(30.0);
    assert!((position(&simulation, roped).x - 8.0).abs() < 0.02);
    // Form drag on half of a 0.5 m ball is 110 N at 1.5 m/s, and the linear term adds 25 N.
    let pull = 100.0 * (position(&simulation, sprung).x - 6.0);
    assert!((100.0..170.0).contains(&pull), "{pull}");
}

#[test]
fn a_spawner_keeps_its_rate_and_its_cap_and_leaves_nothing_behind() {
    let spawner = "(debris: (shape: Sphere(radius: 0.1)), area: Rect(min: (1, 1), max: (2, 9)), rate: 4, cap: 30, total: 70)";
    let mut simulation = simulation(&format!("{STREAM}, spawners: [{spawner}]"));
    let alive_at = [5.0, 20.0, 200.0].map(|time| {
        simulation.advance_to(time);
        simulation.bodies().len()
    });
    assert_eq!((alive_at, simulation.physics.bodies.len(), simulation.world.len()), ([20, 30, 0], 1, 0));
    assert_eq!(
        simulation.drain_events().iter().filter(|event| event.kind == EventKind::LeftLevel).count(),
        70
    );
}

#[test]
fn a_drifter_rides_the_surface_without_a_body() {
    let mut simulation = simulation(&format!(
        "{STREAM}, debris: [(name: \"leaf\", shape: Box(size: (0.1, 0.01, 0.1)), body: Drifter, at: (2, 9, 5))]"
    ));
    let leaf = simulation.find("leaf").unwrap();
    simulation.advance(10.0);
    assert!(
        position(&simulation, leaf).abs_diff_eq(vec3(17.0, 2.0, 5.0), 1e-3)
            && !simulation.world.satisfies::<&Body>(leaf)
    );
}

#[test]
fn a_system_of_ones_own_runs_once_a_step() {
    let mut simulation = simulation(STREAM);
    let counter = simulation.world.spawn((0_u32,));
    simulation.add_system(move |simulation| *simulation.world.get::<&mut u32>(counter).unwrap() += 1);
    simulation.advance(2.0);
    assert_eq!(*simulation.world.get::<&u32>(counter).unwrap(), 120);
}

#[test]
fn a_body_that_goes_non_finite_is_reported_and_harms_nothing_else() {
    let mut simulation = simulation(STREAM);
    let [broken, sound] = [5.0, 5.45].map(|z| simulation.spawn(&ball(vec3(5.0, 2.0, z))).unwrap());
    simulation.advance(0.5);
    let body = simulation.world.get::<&Body>(broken).unwrap().0;
    simulation.physics.bodies[body].set_linvel(Vec3::NAN, true);
    simulation.advance(15.0);
    let isolated = Vec::from_iter(
        simulation
            .drain_events()
            .into_iter()
            .filter(|event| event.kind == EventKind::Isolated)
            .map(|event| event.entity),
    );
    assert!(isolated == [broken] && simulation.world.satisfies::<&Departed>(broken));
    assert!(
        simulation.bodies().iter().all(|body| body.position.is_finite() && body.velocity.is_finite())
            && position(&simulation, sound).x > 20.0
    );
    assert!(simulation.field().texels().iter().all(|water| water.velocity.is_finite()));
}

/// A wader's steady velocity, and the height of its feet.
fn wade(depth: f32, current: f32, wish: Vec2) -> (Vec3, f32) {
    let mut simulation = simulation(&format!(
        "terrain: Flat(size: (60, 60)), water: (flow: Uniform(level: {depth}, velocity: ({current}, 0)))"
    ));
    let mut wader = Wader::default();
    wader.wish = wish;
    let entity = simulation.spawn_wader(wader, vec3(20.0, 0.0, 20.0)).unwrap();
    simulation.advance(5.0);
    let start = position(&simulation, entity);
    simulation.advance(2.0);
    ((position(&simulation, entity) - start) / 2.0, start.y - 0.875)
}

#[test]
fn depth_slows_a_wader_and_the_current_pushes_it() {
    let near = |(velocity, feet): (Vec3, f32), expected: Vec2, height: f32| {
        assert!(
            velocity.abs_diff_eq(vec3(expected.x, 0.0, expected.y), 0.04) && (feet - height).abs() < 0.05,
            "{velocity} with its feet at {feet}"
        );
    };
    near(wade(-1.0, 1.0, Vec2::Y), vec2(0.0, 3.0), 0.0);
    near(wade(0.7, 0.0, Vec2::Y), vec2(0.0, 3.0 / (0.5 + 0.5 / 0.3)), 0.0);
    near(wade(0.7, 2.0, Vec2::ZERO), vec2(0.5, 0.0), 0.0);
    near(wade(4.0, 2.0, Vec2::Y), vec2(2.0, 0.9), 4.0 - 1.4);
}

#[test]
fn a_wader_climbs_a_step_and_is_stopped_by_a_wall() {
    let mut simulation = simulation(
        "terrain: Flat(size: (20, 8)), props: [(shape: Box(size: (10, 0.5, 8)), at: (10, 0, 4)), (shape: Box(size: (1, 6, 8)), at: (12.5, 0, 4))]",
    );
    let entity = simulation.spawn_wader(Wader::default(), vec3(2.0, 0.0, 4.0)).unwrap();
    simulation.world.get::<&mut Wader>(entity).unwrap().wish = Vec2::X;
    simulation.advance(12.0);
    assert!(
        position(&simulation, entity).abs_diff_eq(vec3(11.75, 0.25 + 0.875, 4.0), 0.04),
        "{}",
        position(&simulation, entity)
    );
}

#[test]
fn a_wader_crosses_a_river_bed_and_comes_out_on_the_far_bank() {
    let mut simulation = Simulation::new(thalweg::load("starter").unwrap()).unwrap();
    let ground = simulation.level().base().clone();
    let entity = simulation
        .spawn_wader(Wader::default(), vec3(30.0, ground.sample(vec2(30.0, 4.5)) + 0.2, 4.5))
        .unwrap();
    simulation.world.get::<&mut Wader>(entity).unwrap().wish = Vec2::Y;
    simulation.advance(5.0);
    let at = position(&simulation, entity);
    let events = Vec::from_iter(
        simulation.drain_events().into_iter().filter(|event| event.entity == entity).map(|event| event.kind),
    );
    assert!(
        matches!(events[..], [EventKind::EnteredWater { .. }, EventKind::LeftWater]),
        "{events:?} at {at}"
    );
    assert!(
        at.z > 13.0 && at.x > 30.05 && (at.y - 0.875 - ground.sample(vec2(at.x, at.z))).abs() < 0.25,
        "{at}"
    );
}
