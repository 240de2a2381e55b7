//! A scene that is moved far from (0, 0) behaves as it did there.

mod commands;
mod liquids;

use thalweg::ecs::EventKind;
use thalweg::flow::internal::Translate;
use thalweg::glam::{Vec2, Vec3, vec2, vec3};
use thalweg::physics::Wader;
use thalweg::playtest::{Bots, Course};
use thalweg::scene::Origin;
use thalweg::{Level, Simulation};

use crate::support::{level, simulation};

const FAR: Vec2 = vec2(-3000.0, 1700.0);
const FAR_3D: Vec3 = vec3(FAR.x, 0.0, FAR.y);

fn moved(level: &Level) -> Level {
    let mut scene = level.scene().translated(FAR);
    scene.origin = Some(Origin::At(FAR.x, FAR.y));
    Level::new(scene, level.path()).unwrap()
}

fn here_and_far(level: Level) -> [Simulation; 2] {
    let far = moved(&level);
    [level, far].map(|level| Simulation::new(level).unwrap())
}

/// For each body, how far its position and its velocity differ in a simulation that lies `offset` away.
fn body_errors(here: &Simulation, there: &Simulation, offset: Vec3) -> Vec<Vec2> {
    assert_eq!(here.bodies().len(), there.bodies().len());
    let errors = here.bodies().into_iter().zip(there.bodies()).map(|(here, there)| {
        vec2(here.position.distance(there.position - offset), here.velocity.distance(there.velocity))
    });
    errors.collect()
}

/// Whether each body's state changes by over 1 cm or 1 cm/s if, in the same place, debris starts 0.1 mm aside.
/// No move can keep such a body's path, since it rounds positions by as much.
fn chaotic_bodies(here: &Simulation) -> Vec<bool> {
    let mut worst = vec![Vec2::ZERO; here.bodies().len()];
    for nudge in [vec3(1e-4, 0.0, 1e-4), vec3(-1e-4, 0.0, -1e-4), vec3(1e-4, 0.0, -1e-4)] {
        let mut scene = here.level().scene().clone();
        scene.debris.iter_mut().for_each(|debris| debris.at += nudge);
        let mut nudged = Simulation::new(Level::new(scene, here.level().path()).unwrap()).unwrap();
        nudged.advance(here.clock().time());
        for (worst, error) in worst.iter_mut().zip(body_errors(here, &nudged, Vec3::ZERO)) {
            *worst = worst.max(error);
        }
    }
    println!(
        "  a nudge of 0.1 mm alone changes it by {:.4}",
        worst.iter().copied().fold(Vec2::ZERO, Vec2::max)
    );
    worst.iter().map(|error| error.max_element() > 0.01).collect()
}

#[test]
fn every_built_in_scene_runs_the_same_three_kilometres_out() {
    for name in thalweg_scenes::names() {
        let mut both = here_and_far(thalweg::load(name).unwrap());
        both.iter_mut().for_each(|simulation| simulation.advance(2.0));
        let [here, far] = &both;
        let texels = here.field().texels().iter().zip(far.field().texels());
        let field = texels
            .map(|(here, far)| vec2((here.surface - far.surface).abs(), here.velocity.distance(far.velocity)))
            .fold(Vec2::ZERO, Vec2::max);
        let errors = body_errors(here, far, FAR_3D);
        let worst = errors.iter().copied().fold(Vec2::ZERO, Vec2::max);
        println!("{name}: in m and m/s, the field differs by {field:.5} and bodies by {worst:.5}");
        assert!(field.max_element() < 0.01, "{name}");
        if worst.max_element() > 0.01 {
            for (error, is_chaotic) in errors.into_iter().zip(chaotic_bodies(here)) {
                assert!(error.max_element() < 0.01 || (is_chaotic && error.x < 0.3), "{name}: {error}");
            }
        }
    }
}

#[test]
fn slow_drift_keeps_its_speed_nine_kilometres_out_and_across_a_snapshot() {
    let fields = "origin: At(9000, -9000), terrain: Flat(size: (20, 20)),
        water: (flow: Uniform(level: 3, velocity: (0.02, -0.02))),
        debris: [(shape: Sphere(radius: 0.3), at: (9005, 3, -8995), velocity: (0.02, 0, -0.02)),
            (shape: Box(size: (0.6, 0.2, 0.4)), at: (9005, 3, -8990), velocity: (0.02, 0, -0.02)),
            (shape: Sphere(radius: 0.1), body: Drifter, at: (9005, 3, -8985))]";
    let (mut first, mut second) = (simulation(fields), simulation(fields));
    let starts = first.bodies();
    first.advance(10.0);
    second.restore(&first.snapshot()).unwrap();
    [&mut first, &mut second].into_iter().for_each(|simulation| simulation.advance(20.0));
    assert_eq!(first.hash(), second.hash());
    for (start, end) in starts.iter().zip(first.bodies()) {
        let share = (end.position - start.position) / (30.0 * 0.02);
        println!("it drifted {:.4} and {:.4} of the way", share.x, -share.z);
        assert!((share.x - 1.0).abs() < 0.02 && (share.z + 1.0).abs() < 0.02, "{share}");
    }
}

#[test]
fn ground_events_spawners_rays_and_waders_move_with_the_level() {
    let mut both = here_and_far(level(
        "terrain: Flat(size: (12, 8)), water: (wakes: false, flow: Uniform(level: 0.6, velocity: (1, 0))),
        areas: [(name: \"middle\", area: Rect(min: (6, 0), max: (7, 8)))],
        spawners: [(area: Circle(at: (5, 2), radius: 0.5), rate: 0.5, debris: (shape: Sphere(radius: 0.1), body: Drifter))],
        debris: [(shape: Box(size: (0.3, 0.3, 0.3)), density: 3000, at: (2, 0.15, 4)),
            (shape: Sphere(radius: 0.1), body: Drifter, at: (10, 0.6, 4))]",
    ));
    let mut kinds = Vec::new();
    for (simulation, corner) in both.iter_mut().zip([Vec3::ZERO, FAR_3D]) {
        let down =
            |x: f32| simulation.cast_ray(corner + vec3(x, 5.0, 1.0), Vec3::NEG_Y).map(|hit| hit.position.y);
        assert!(down(11.9).unwrap().abs() < 1e-4 && down(12.1).is_none() && down(-0.1).is_none());
        let mut wader = Wader::default();
        wader.wish = vec2(0.31, 0.02);
        simulation.spawn_wader(wader, corner + vec3(3.0, 0.0, 6.0)).unwrap();
        simulation.advance(5.0);
        kinds.push(Vec::from_iter(simulation.drain_events().into_iter().map(|event| event.kind)));
    }
    assert_eq!(kinds[0], kinds[1]);
    assert!(
        kinds[1].contains(&EventKind::LeftLevel)
            && kinds[1].contains(&EventKind::EnteredArea("middle".into()))
    );
    let errors = body_errors(&both[0], &both[1], FAR_3D);
    assert!(errors.iter().all(|error| error.x < 0.01), "{errors:?}");
}

#[test]
fn routes_audits_bots_and_walkers_move_with_the_level() {
    let here = thalweg::load("swamp").unwrap();
    let [(here, here_field), (far, far_field)] = [here.clone(), moved(&here)].map(|level| {
        let field = level.solve(|_| {}).unwrap().field;
        (Course::new(&level, &field).unwrap(), field)
    });
    assert_eq!(here.route().translated(FAR), far.route());
    assert_eq!(far.walkable().grid(), far_field.grid());
    let (before, after) = (here.audit(&here_field), far.audit(&far_field));
    assert_eq!((before.aligned, before.dead_ends.translated(FAR)), (after.aligned, after.dead_ends));
    assert!(!before.forks.is_empty() && before.forks.len() == after.forks.len());
    for (here, far) in before.forks.iter().zip(&after.forks) {
        assert_eq!((here.at.translated(FAR), here.verdict), (far.at, far.verdict));
    }
    let walks = [Bots::new(&here, &here_field).walk(3, 0.5), Bots::new(&far, &far_field).walk(3, 0.5)];
    assert!(walks[0].iter().map(|step| step.position + FAR).eq(walks[1].iter().map(|step| step.position)));

    let [near_end, far_end] = [&here, &far]
        .map(|course| (0..60).fold(course.walker(), |walker, _| course.walk(walker, Vec2::X, 1.0 / 60.0)));
    assert!(near_end.position.distance(here.walker().position) > 0.5);
    assert!(near_end.position.distance(far_end.position - FAR) < 0.01);
    assert!((here.remaining(near_end) - far.remaining(far_end)).abs() < 0.3);
}
