//! A game's own entities, bodies and loop.

use serde::{Deserialize, Serialize};
use thalweg::ecs::internal::{Effect, SimulationExt};
use thalweg::ecs::{Appearance, Body, Canvas, Clock, EventKind, Pose, Ray, SnapshotError, Submerged};
use thalweg::glam::{Quat, Vec3, vec3};
use thalweg::hecs::Entity;
use thalweg::rapier3d::prelude::{ColliderBuilder, RigidBodyBuilder};
use thalweg::scene::{Brush, Debris, ManipulatorSettings, Prop, Shape};
use thalweg::{Level, Loading, Simulation};

use crate::support::{assert_mentions, scene, simulation};

const STREAM: &str = r#"terrain: Flat(size: (30, 10)), land: (mask: ()), water: (flow: Uniform(level: 2, velocity: (2, 0))),
    areas: [(name: "gate", area: Rect(min: (15, 0), max: (16, 10)))], emitters: [(source: Splash(), motion: Spray, burst: 50)]"#;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Health(u32);

fn own_ball(game: &mut Simulation, at: Vec3) -> Entity {
    let collider = ColliderBuilder::ball(0.4).density(300.0).translation(Vec3::X * 0.1);
    let (body, _) = game.physics.insert(RigidBodyBuilder::dynamic().translation(at), collider);
    game.world.spawn((Body(body),))
}

fn position(game: &Simulation, entity: Entity) -> Vec3 {
    game.physics.bodies[game.world.get::<&Body>(entity).unwrap().0].center_of_mass()
}

fn effects(game: &Simulation) -> Vec<&Effect> {
    game.effects().since(&mut 0).map(|(_, effect)| effect).collect()
}

#[test]
fn a_body_of_ones_own_has_events_a_share_a_splash_and_a_wake() {
    let mut game = simulation(STREAM);
    let ball = own_ball(&mut game, vec3(3.0, 3.4, 5.0));
    game.advance(0.7);
    let radius = effects(&game)
        .into_iter()
        .find_map(|effect| if let Effect::Burst(0, burst) = effect { Some(burst.radius) } else { None });
    assert!(
        (radius.unwrap() - 1.3 * 0.4).abs() < 0.01 && game.field().texels() != game.base_field().texels()
    );
    game.advance(8.0);
    assert!((game.world.get::<&Submerged>(ball).unwrap().0 - 0.3).abs() < 0.005);
    assert_eq!(game.cast_ray(position(&game, ball) + Vec3::Y, Vec3::NEG_Y).unwrap().entity, Some(ball));
    game.advance(15.0);
    let kinds = Vec::from_iter(
        game.drain_events().into_iter().filter(|event| event.entity == ball).map(|event| event.kind),
    );
    // It falls 1 m, into water that moves at 2 m/s.
    assert!(
        matches!(kinds[0], EventKind::EnteredWater { speed, .. } if (speed - 4.86).abs() < 0.15),
        "{kinds:?}"
    );
    assert!(
        kinds[1] == EventKind::EnteredArea("gate".to_owned()) && kinds.contains(&EventKind::LeftLevel),
        "{kinds:?}"
    );
    assert!(game.bodies().is_empty() && position(&game, ball).y < -100.0, "it is the caller's to remove");

    let bodies = game.physics.bodies.len();
    game.world.despawn(ball).unwrap();
    game.step();
    assert_eq!(game.physics.bodies.len(), bodies - 1);
}

#[test]
fn an_entity_that_the_game_moves_has_events_and_paints_its_way() {
    let mut game = simulation(STREAM);
    let pose = Pose { position: vec3(3.0, 2.5, 5.0), rotation: Quat::IDENTITY };
    let diver = game.world.spawn((pose, Submerged(0.0), Brush::new(Vec3::NEG_Y * 0.5, 0.3)));
    for _ in 0..40 {
        game.world.get::<&mut Pose>(diver).unwrap().position += vec3(2.0, -3.0, 0.0) / 60.0;
        game.step();
    }
    let events = game.drain_events();
    assert!(
        matches!(events[..], [ref only] if matches!(only.kind, EventKind::EnteredWater { speed, .. } if (speed - 3.0).abs() < 0.01)),
        "{events:?}"
    );
    let last = effects(&game)
        .into_iter()
        .rev()
        .find_map(
            |effect| if let Effect::Paint(Canvas::Terrain, brush) = effect { Some(*brush) } else { None },
        )
        .unwrap();
    assert!(
        last.at.abs_diff_eq(vec3(3.0 + 4.0 / 3.0, 0.0, 5.0), 1e-3)
            && (last.at.distance(last.from.unwrap()) - 0.06).abs() < 1e-3,
        "{last:?}"
    );
}

#[test]
fn a_body_of_ones_own_can_be_painted() {
    let (mut game, mut look) = (simulation(STREAM), Prop::new(Shape::Sphere { radius: 0.4 }, Vec3::ZERO));
    let ball = own_ball(&mut game, vec3(3.0, 9.0, 5.0));
    look.mask = Some(Default::default());
    game.world.insert_one(ball, Appearance::from(game.level().make_prop(&look).unwrap())).unwrap();
    game.step();
    game.paint(Brush::new(vec3(3.0, 9.4, 5.0), 0.2)).unwrap();
    assert!(matches!(effects(&game)[..], [Effect::Paint(Canvas::Entity(painted), _)] if *painted == ball));
}

#[test]
fn a_restore_keeps_ones_own_entities_whole() {
    let start = || {
        let mut game = simulation(STREAM);
        game.save_component::<Health>("health");
        game
    };
    let mut game = start();
    let (kept, killed) = (own_ball(&mut game, vec3(2.0, 3.0, 2.0)), own_ball(&mut game, vec3(2.0, 3.0, 4.0)));
    let score = game.world.spawn((Health(1),));
    game.world.insert(kept, (Health(7), "unsaved")).unwrap();
    game.advance(1.0);
    let saved = game.snapshot();
    game.advance(2.0);
    let expected = [kept, killed].map(|entity| position(&game, entity));

    game.despawn(killed);
    game.world.despawn(score).unwrap();
    game.world.insert_one(kept, Health(0)).unwrap();
    (0..2).for_each(|_| _ = game.world.spawn(()));
    let (newer, bullet) =
        (own_ball(&mut game, vec3(9.0, 2.0, 8.0)), own_ball(&mut game, vec3(20.0, 2.0, 8.0)));
    game.world.insert_one(bullet, Health(3)).unwrap();
    game.step();
    let place = position(&game, newer);
    let mut loaded = start();
    for game in [&mut game, &mut loaded] {
        game.restore(&saved).unwrap();
        assert_eq!(
            [kept, score].map(|entity| *game.world.get::<&Health>(entity).unwrap()),
            [Health(7), Health(1)]
        );
    }
    assert!(
        game.world.satisfies::<&&str>(kept)
            && !game.world.contains(bullet)
            && position(&game, newer).abs_diff_eq(place, 1e-5)
    );
    game.advance(6.0);
    assert!((game.world.get::<&Submerged>(newer).unwrap().0 - 0.3).abs() < 0.01);
    loaded.advance(2.0);
    assert_eq!([kept, killed].map(|entity| position(&loaded, entity)), expected);
    assert!(loaded.drain_events().is_empty());

    let mut changed = simulation(STREAM);
    changed.save_component::<String>("health");
    assert!(
        matches!(changed.restore(&saved), Err(SnapshotError::Component(_))) && changed.clock().steps() == 0
    );
}

#[test]
fn rays_have_a_range_and_a_filter_and_hit_the_water() {
    let mut game = simulation(STREAM);
    let ball = game.spawn(&Debris::new(Shape::Sphere { radius: 0.5 }, vec3(7.0, 5.0, 5.0))).unwrap();
    let ray = Ray::new(vec3(4.0, 9.0, 5.0), vec3(3.0, -4.0, 0.0));
    let distance = |ray, ignored| {
        game.cast(ray, |hit| hit.entity != Some(ignored))
            .map(|hit| ((1e3 * hit.distance).round(), hit.is_water))
    };
    assert_eq!(distance(ray.hitting_water(), Entity::DANGLING), Some((4500.0, false)));
    assert_eq!(distance(ray.hitting_water(), ball), Some((8750.0, true)));
    assert_eq!(distance(ray, ball), Some((11250.0, false)));
    assert_eq!(distance(ray.hitting_water().within(8.7), ball), None);
    for (from, normal) in [(1.0, Vec3::NEG_Y), (500.0, Vec3::Y)] {
        let hit = game.cast(Ray::new(vec3(20.0, from, 5.0), -normal).hitting_water(), |_| true).unwrap();
        assert!((hit.position.y - 2.0).abs() < 1e-3 && hit.normal == normal, "{hit:?}");
    }
    for odd in [
        Ray::new(Vec3::NAN, Vec3::X),
        Ray::new(Vec3::ONE, Vec3::ZERO),
        ray.within(f32::NAN),
        Ray::new(vec3(-5.0, 3.0, 5.0), Vec3::X),
    ] {
        assert_eq!(game.cast(odd.hitting_water(), |_| true), None);
    }
}

#[test]
fn a_stall_is_not_caught_up() {
    let mut game = simulation(STREAM);
    [30.0, 0.05, f64::NAN, -1.0].into_iter().for_each(|seconds| game.advance_frame(seconds));
    assert!((game.clock().time() - Clock::MAX_FRAME - 0.05).abs() < 1e-9);
}

#[test]
fn a_level_is_solved_in_the_background_to_the_same_bits_or_is_cancelled() {
    let loading = Loading::start(thalweg::load("starter").unwrap());
    let mut seen = vec![0.0];
    while !loading.is_finished() {
        seen.push(loading.progress());
        std::thread::yield_now();
    }
    assert!(seen.is_sorted() && loading.progress() == 1.0);
    let mut game = loading.wait().unwrap();
    assert_eq!(game.hash(), Simulation::new(thalweg::load("starter").unwrap()).unwrap().hash());
    assert!(game.level().solve(|_| {}).is_ok() && game.set_discharge(0, 1.0).is_ok());

    let endless = "terrain: Flat(size: (4000, 200)), water: (flow: Hydraulic(inflows: [(area: West, discharge: 90)], outflows: [(area: East)]))";
    let loading = Loading::start(Level::parse(&scene(endless), "long.ron").unwrap());
    loading.cancel();
    assert_mentions(&loading.wait().err().unwrap().to_string(), &["long.ron", "cancelled"]);
}

#[test]
fn the_33rd_manipulator_is_refused() {
    let (mut game, settings) = (simulation(STREAM), ManipulatorSettings::default());
    let all = Vec::from_iter((0..32).map(|_| game.add_manipulator(&settings).unwrap()));
    assert_mentions(&game.add_manipulator(&settings).unwrap_err().to_string(), &["limit of 32"]);
    game.despawn(all[0]);
    assert!(game.add_manipulator(&settings).is_ok());
}
