//! Hulls against hydrostatics.

use std::sync::Arc;

use thalweg_physics::rapier3d::parry;
use thalweg_physics::{Helm, Hull, Remainders, Wader, hull_collider};

use super::meshes::*;
use super::*;

const PUNT: Vec3 = vec3(3.0, 0.6, 1.4);

fn still() -> FlowField {
    water(LEVEL, |_| Vec2::ZERO)
}

/// With its keel at the surface.
fn launch(hull: Hull, mass: Option<f32>, centre_height: Option<f32>) -> Tank {
    let (mut world, mut buoyancy, mut weight) =
        (PhysicsWorld::new(), Buoyancy::default(), hull.weight(500.0, 1000.0));
    world.insert_collider(ColliderBuilder::cuboid(500.0, 1.0, 500.0).translation(-Vec3::Y), None);
    weight.mass = mass.unwrap_or(weight.mass);
    weight.centre_of_mass = centre_height.map_or(weight.centre_of_mass, |height| Vec3::Y * height);
    let body = RigidBodyBuilder::dynamic().translation(vec3(20.0, LEVEL, 20.0));
    let body = world.insert(body, hull_collider(&hull, &weight)).0;
    buoyancy.set_hull(body, Arc::new(hull));
    Tank { world, buoyancy, body }
}

fn boat(triangles: Triangles, mass: f32, centre_height: f32) -> Tank {
    launch(Hull::boat(triangles).unwrap(), Some(mass), Some(centre_height))
}

fn draught(mut tank: Tank) -> f32 {
    let body = tank.run(&still(), 15.0, |_| {});
    assert!(
        (*body.rotation() * Vec3::Y).y > 0.9999 && body.linvel().length() < 1e-3,
        "{:?}",
        body.position()
    );
    LEVEL - body.translation().y
}

fn put_aboard(tank: &mut Tank, place: Vec3, half: Vec3, mass: f32) -> RigidBodyHandle {
    let body = RigidBodyBuilder::dynamic().translation(*tank.world.bodies[tank.body].position() * place);
    tank.world.insert(body, ColliderBuilder::cuboid(half.x, half.y, half.z).mass(mass)).0
}

#[test]
fn hulls_of_every_build_draw_what_they_displace() {
    let (sloop, float) = (vec3(5.0, 0.9, 2.0), vec3(4.0, 0.6, 0.4));
    let vee = trough(&[vec2(-1.0, 1.0), Vec2::ZERO, vec2(1.0, 1.0)], 2.5);
    let floats = |build: fn(Vec3) -> Triangles| {
        let deck = moved(closed_box(vec3(3.0, 0.05, 2.4)), Vec3::Y * 0.6);
        [moved(build(float), Vec3::Z * 1.2), moved(build(float), Vec3::NEG_Z * 1.2), deck].concat()
    };
    let mut holed = divided(open_box(sloop), 5);
    holed.retain(|corners| {
        [vec3(1.0, 0.0, 0.3), vec3(-1.0, 0.1, 1.0)]
            .iter()
            .all(|hole| corners.iter().any(|at| at.distance(*hole) > 0.12))
    });
    assert!(holed.len() < 10 * 1024 - 4);
    let mixed = punt(sloop, 0.06)
        .into_iter()
        .enumerate()
        .map(|(index, [a, b, c])| if index % 3 == 0 { [a, c, b] } else { [a, b, c] });
    let turned = open_box(sloop).into_iter().map(|corners| corners.map(|at| Quat::from_rotation_y(0.6) * at));
    let cases = [
        ("one-sided", open_box(sloop), 2500.0, 0.25),
        ("rigged", [punt(sloop, 0.06), rigging()].concat(), 2500.0, 0.25),
        ("one-sided and rigged", [open_box(sloop), rigging()].concat(), 2500.0, 0.25),
        ("decked", [closed_box(sloop), rigging()].concat(), 2500.0, 0.25),
        ("holed", holed, 2500.0, 0.25),
        ("wound both ways", mixed.collect(), 2500.0, 0.25),
        ("turned in its file", turned.collect(), 2500.0, 0.25),
        ("V", vee.clone(), 1250.0, 0.5),
        ("light V", vee, 450.0, 0.3),
        ("catamaran", floats(closed_box), 960.0, 0.3),
        ("open catamaran", floats(open_box), 960.0, 0.3),
    ];
    for (name, triangles, mass, exact) in cases {
        let found = draught(boat(triangles, mass, 0.15));
        println!("{name}: {:.1} mm off", 1e3 * (found - exact));
        assert!((found - exact).abs() < 0.003, "{name}: {found}");
    }
}

#[test]
fn with_no_mass_a_closed_mesh_weighs_its_volume_and_an_open_one_draws_a_third() {
    let wood = 2.52 - 2.92 * 0.56 * 1.32;
    let closed = Hull::boat(punt(PUNT, 0.04)).unwrap();
    assert!((closed.weight(500.0, 1000.0).mass / (500.0 * wood) - 1.0).abs() < 1e-4);
    assert!((closed.capacity() / (2.52 - wood) - 1.0).abs() < 0.005, "{}", closed.capacity());
    let open = Hull::boat([open_box(vec3(5.0, 0.9, 2.0)), rigging()].concat()).unwrap();
    let found = draught(launch(open, None, None));
    assert!((found - 0.3).abs() < 0.005, "{found}");

    let mut solid = launch(Hull::solid(punt(PUNT, 0.04)).unwrap(), None, None);
    solid.run(&still(), 30.0, |_| {});
    assert!((solid.buoyancy.submerged(solid.body) - 0.5).abs() < 0.002);
    let overlapping = [closed_box(Vec3::ONE), moved(closed_box(Vec3::ONE), Vec3::splat(0.5))].concat();
    assert!((Hull::solid(overlapping).unwrap().weight(1.0, 1000.0).mass - 1.875).abs() < 0.005);
}

#[test]
fn a_mesh_that_holds_nothing_out_is_refused() {
    let sheet = vec![[Vec3::ZERO, Vec3::X, Vec3::ONE]];
    for triangles in [Vec::new(), sheet, vec![[Vec3::ZERO, Vec3::X, Vec3::Z]], vec![[Vec3::NAN; 3]]] {
        assert!(Hull::boat(triangles.clone()).is_err() && Hull::solid(triangles).is_err());
    }
}

#[test]
fn an_offset_weight_heels_a_boat_by_the_metacentric_formula() {
    for (size, own, weight, offset) in
        [(PUNT, 180.0, 40.0, 0.3), (PUNT, 30.0, 300.0, 0.08), (vec3(5.0, 0.9, 2.0), 2500.0, 300.0, 0.6)]
    {
        let mut tank = boat(punt(size, 0.04), own, 0.2);
        let cargo = put_aboard(&mut tank, vec3(0.0, 0.14, offset), Vec3::splat(0.1), weight);
        let up = *tank.run(&still(), 20.0, |_| {}).rotation() * Vec3::Y;
        let whole = own + weight;
        let draught = whole / (1000.0 * size.x * size.z);
        let height = draught / 2.0 + size.z * size.z / (12.0 * draught) - (own * 0.2 + weight * 0.14) / whole;
        let ratio = up.z / up.y / (weight * offset / (whole * height));
        println!("{own} kg with {weight} kg aboard: {ratio:.3} of the formula's heel");
        assert!((ratio - 1.0).abs() < 0.03, "{ratio}");
        assert_eq!(tank.buoyancy.submerged(cargo), 0.0);

        let hull = tank.buoyancy.hull(tank.body).unwrap();
        let mut loaded = hull.weight(500.0, 1000.0);
        (loaded.mass, loaded.centre_of_mass) = (whole, Vec3::Y * (own * 0.2 + weight * 0.14) / whole);
        assert!((hull.metacentric_height(&loaded, 1000.0) / height - 1.0).abs() < 0.02);
    }
}

#[test]
fn a_hull_bobs_with_the_period_of_its_draught() {
    for (size, draught) in [(PUNT, 0.05), (vec3(5.0, 0.9, 2.0), 0.25), (vec3(30.0, 5.0, 8.0), 2.0)] {
        let mut tank = boat(open_box(size), 1000.0 * size.x * size.z * draught, draught);
        tank.world.bodies[tank.body].set_translation(vec3(20.0, LEVEL - 1.2 * draught, 20.0), true);
        let mut heights = Vec::new();
        tank.run(&still(), 8.0, |tank| {
            heights.push(tank.world.bodies[tank.body].translation().y - LEVEL + draught)
        });
        let crossings = heights.windows(2).enumerate().filter(|(_, pair)| pair[0] * pair[1] < 0.0);
        let times = Vec::from_iter(
            crossings.map(|(step, pair)| (step as f32 + pair[0] / (pair[0] - pair[1])) / 60.0),
        );
        let ratio = (times[2] - times[0]) / (std::f32::consts::TAU * (draught / GRAVITY).sqrt());
        println!("draught {draught} m: {ratio:.3} of the undamped period");
        assert!((ratio - 1.0).abs() < 0.09, "{ratio}");
    }
}

#[test]
fn a_boat_that_is_held_under_fills_as_over_a_weir() {
    let mut tank = boat(open_box(PUNT), 200.0, 0.2);
    let body = &mut tank.world.bodies[tank.body];
    body.set_translation(vec3(20.0, LEVEL - 0.65, 20.0), true);
    body.set_locked_axes(LockedAxes::all(), true);
    tank.run(&still(), 5.0, |_| {});
    let exact = 5.0 * 8.8 * (2.0_f32 / 3.0 * 0.05).powf(1.5) * GRAVITY.sqrt();
    let flood = tank.buoyancy.flood(tank.body);
    println!("{:.3} of a broad-crested weir's discharge", flood.volume / exact);
    assert!(
        (flood.volume / exact - 1.0).abs() < 0.05 && (flood.level - flood.volume / 4.2).abs() < 0.01,
        "{flood:?} against {exact}"
    );
}

#[test]
fn a_swamped_boat_sinks_or_wallows_by_what_it_is_made_of() {
    let mut overloaded = boat(punt(PUNT, 0.04), 2600.0, 0.1);
    assert!(overloaded.run(&still(), 60.0, |_| {}).translation().y < 0.1);

    let mut wooden = launch(Hull::boat(punt(PUNT, 0.04)).unwrap(), None, None);
    wooden.world.bodies[wooden.body].set_translation(vec3(20.0, LEVEL - 2.0, 20.0), true);
    wooden.buoyancy.bail(wooden.body, -10.0);
    let body = wooden.run(&still(), 60.0, |_| {});
    let (depth, speed) = (LEVEL - body.center_of_mass().y, body.linvel().length());
    assert!(
        (0.0..0.5).contains(&depth) && speed < 0.02 && wooden.buoyancy.flood(wooden.body).volume > 0.1,
        "{depth}, {speed}"
    );
}

#[test]
fn water_in_a_boat_weighs_it_down_and_floats_its_cargo_until_it_is_bailed() {
    let mut tank = boat(punt(PUNT, 0.04), 420.0, 0.05);
    let cork = put_aboard(&mut tank, vec3(0.0, 0.06, 0.0), vec3(0.05, 0.02, 0.05), 0.1);
    tank.buoyancy.bail(tank.body, -0.42);
    let sunk = LEVEL - tank.run(&still(), 20.0, |_| {}).translation().y;
    assert!((sunk - 0.2).abs() < 0.002 && (tank.buoyancy.submerged(cork) - 0.25).abs() < 0.01, "{sunk}");
    tank.buoyancy.bail(tank.body, 1.0);
    let sunk = LEVEL - tank.run(&still(), 20.0, |_| {}).translation().y;
    assert!((sunk - 0.1).abs() < 0.002 && tank.buoyancy.submerged(cork) == 0.0, "{sunk}");
}

#[test]
fn a_hull_slides_forward_more_easily_than_sideways_and_answers_its_helm() {
    let coasted = |velocity: Vec3| {
        let mut tank = boat(open_box(PUNT), 300.0, 0.1);
        tank.world.bodies[tank.body].set_linvel(velocity, true);
        tank.run(&still(), 20.0, |_| {}).translation().xz().distance(Vec2::splat(20.0))
    };
    assert!(coasted(Vec3::X) > 2.5 * coasted(Vec3::Z));

    let driven = |helm: Helm, seconds: u32| {
        let (mut tank, field) = (boat(open_box(PUNT), 300.0, 0.1), still());
        for _ in 0..60 * seconds {
            tank.buoyancy.steer(tank.body, helm);
            tank.run(&field, 1.01 / 60.0, |_| {});
        }
        let body = &tank.world.bodies[tank.body];
        (body.rotation().inverse() * body.linvel(), body.angvel().y)
    };
    // Thrust balances 0.15 /s of linear drag, and form drag with a coefficient of 0.3 on the 0.1 m² that is wet.
    let (ahead, exact) =
        (driven(Helm::new(300.0, 0.0), 30).0, ((45.0_f32 * 45.0 + 4.0 * 15.0 * 300.0).sqrt() - 45.0) / 30.0);
    assert!((ahead.x / exact - 1.0).abs() < 0.02 && ahead.z.abs() < 0.01, "{ahead} against {exact}");
    let (velocity, turning) = driven(Helm::new(300.0, 25.0), 15);
    println!("turning at {turning:.2} rad/s and {velocity:.2} m/s");
    assert!(turning < -0.2 && velocity.z.abs() < 0.5 * velocity.x, "{velocity} and {turning}");
    let mut backward = Helm::new(300.0, 0.0);
    backward.bow = Some(Vec2::NEG_X);
    assert!(driven(backward, 5).0.x < -1.0);
}

#[test]
fn a_boat_pitches_over_a_step_in_the_surface() {
    let height = |x: f32| LEVEL - 0.15 * ((x - 30.0) / 0.6).tanh();
    let grid = Grid::covering(vec2(60.0, 40.0), 4.0).unwrap();
    let rapid = FlowField::from(Map::from_fn(grid, |at| WaterSample::new(Vec2::X * 0.3, 2.0, height(at.x))));
    let (mut tank, mut steepest) = (boat(open_box(vec3(6.0, 1.2, 1.4)), 4000.0, 0.3), 0.0_f32);
    tank.run(&rapid, 60.0, |tank| {
        steepest = steepest.max(-(*tank.world.bodies[tank.body].rotation() * Vec3::X).y)
    });
    // The line that fits the surface best over the boat's length.
    let exact = (0..600)
        .map(|step| (step as f32 - 299.5) / 100.0)
        .map(|x| -x * (height(30.0 + x) - LEVEL) / 100.0)
        .sum::<f32>()
        / 18.0;
    assert!((steepest / exact - 1.0).abs() < 0.06, "{steepest} against {exact}");
}

#[test]
fn a_wader_in_a_boat_is_dry_and_is_kept_in_by_its_sides() {
    let (mut tank, field, mut wader) =
        (boat(punt(vec3(5.0, 0.9, 2.0), 0.06), 2425.0, 0.2), water(LEVEL, |_| Vec2::X), Wader::default());
    let body = wader.insert(vec3(20.0, LEVEL + 0.1, 20.0), &mut tank.world);
    for step in 0..1200 {
        wader.wish = if (300..600).contains(&step) { Vec2::Y } else { Vec2::ZERO };
        wader.step_with(body, &field, &mut tank.buoyancy, &mut tank.world);
        tank.run(&field, 1.01 / 60.0, |_| {});
        assert!(step < 2 || (wader.depth() == 0.0 && tank.buoyancy.submerged(body) == 0.0), "step {step}");
    }
    let pose = tank.world.bodies[tank.body].position();
    let feet = pose.inverse_transform_point(tank.world.bodies[body].translation() - Vec3::Y * 0.875);
    assert!(
        (0.6..0.72).contains(&feet.z) && feet.y < 0.1 && (LEVEL - pose.translation.y - 0.25).abs() < 0.002,
        "{feet}, {pose:?}"
    );
}

#[test]
fn a_boat_dropped_on_rough_ground_stays_on_top_of_it() {
    let mut tank = boat(divided(open_box(PUNT), 2), 200.0, 0.2);
    let heights =
        parry::utils::Array2::from_fn(41, 41, |row, column| 0.05 * ((row * 7 + column * 3) % 5) as f32);
    tank.world.insert_collider(
        ColliderBuilder::heightfield(heights, vec3(20.0, 1.0, 20.0)).translation(vec3(
            20.0,
            LEVEL - 6.0,
            20.0,
        )),
        None,
    );
    let body = tank.run(&water(1.0, |_| Vec2::ZERO), 8.0, |_| {});
    assert!((body.translation().y - LEVEL + 5.8).abs() < 0.05 && body.is_sleeping(), "{:?}", body.position());
}

#[test]
fn a_slow_current_carries_a_boat_at_its_speed_nine_kilometres_out() {
    let bed = Map::filled(Grid::covering(vec2(9100.0, 40.0), 0.25).unwrap(), 0.0);
    let (field, mut tank, mut remainders) = (
        FlowField::level(&bed, LEVEL, |_| vec2(0.02, 0.0)),
        boat(open_box(PUNT), 300.0, 0.1),
        Remainders::default(),
    );
    tank.world.bodies[tank.body].set_translation(vec3(9000.0, LEVEL, 20.0), true);
    let [start, end] = [0; 2].map(|_| {
        for _ in 0..3600 {
            tank.buoyancy.apply(&field, &mut tank.world);
            remainders.step(&mut tank.world);
        }
        tank.world.bodies[tank.body].translation().x
    });
    println!("drift at 9 km: {:.4} of the current's", (end - start) / 1.2);
    assert!(((end - start) / 1.2 - 1.0).abs() < 0.005);
}

#[test]
fn a_fine_mesh_collides_as_a_few_pieces_that_leave_its_inside_open() {
    let hull = Hull::boat([divided(punt(vec3(5.0, 0.9, 2.0), 0.06), 4), rigging()].concat()).unwrap();
    let collider = hull_collider(&hull, &hull.weight(500.0, 1000.0)).build();
    assert!(hull.convex_pieces().len() <= 60, "{}", hull.convex_pieces().len());
    for (x, z) in (-4..=4).flat_map(|x| (-4..=4).map(move |z| (0.55 * x as f32, 0.21 * z as f32))) {
        let floor =
            collider.shape().cast_local_ray(&Ray::new(vec3(x, 0.95, z), Vec3::NEG_Y), 2.0, true).unwrap();
        assert!((floor - 0.89).abs() < 0.01, "{floor} at {x}, {z}");
    }
}
