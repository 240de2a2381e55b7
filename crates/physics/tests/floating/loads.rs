//! Light floaters under loads.

use thalweg_physics::Wader;

use super::*;

fn still() -> FlowField {
    water(LEVEL, |_| Vec2::ZERO)
}

/// The share of the tank's body that is under water at the end, and the most that it varied by in the last 2 s, with
/// the greatest speed of any body then.
fn settled(tank: &mut Tank) -> (f32, f32, f32) {
    let (field, mut shares, mut speed) = (still(), Vec::new(), 0.0_f32);
    tank.run(&field, 18.0, |_| {});
    tank.run(&field, 2.0, |tank| {
        shares.push(tank.buoyancy.submerged(tank.body));
        speed = tank.world.bodies.iter().map(|(_, body)| body.linvel().length()).fold(speed, f32::max);
    });
    let range = shares.iter().fold(0.0, |most: f32, share| most.max((share - shares[0]).abs()));
    (shares[0], range, speed)
}

#[derive(Debug, Clone, Copy)]
enum Burden {
    StoodOn,
    Stacked,
    Hung,
    Welded,
    Pushed,
}

/// A raft of `half` size, bearing `mass` kg.
fn loaded(half: Vec3, density: f32, mass: f32, burden: Burden) -> Tank {
    let height = LEVEL + half.y * (1.0 - density / 500.0);
    let mut tank = Tank::new(SharedShape::cuboid(half.x, half.y, half.z), density, height, Quat::IDENTITY);
    let slab = half * vec3(0.4, 0.15, 0.4);
    let mut add = |rise: f32, collider: ColliderBuilder, mass: f32| {
        let body = RigidBodyBuilder::dynamic().translation(vec3(20.0, height + rise, 20.0));
        tank.world.insert(body, collider.mass(mass)).0
    };
    let mut lay = |layer: f32, mass| {
        add(half.y + slab.y * layer, ColliderBuilder::cuboid(slab.x, slab.y, slab.z), mass)
    };
    match burden {
        Burden::StoodOn => _ = lay(1.0, mass),
        Burden::Stacked => _ = [1.0, 3.0, 5.0].map(|layer| lay(layer, mass / 3.0)),
        Burden::Welded => {
            let (load, joint) =
                (lay(1.0, mass), FixedJointBuilder::new().local_anchor1(Vec3::Y * (half.y + slab.y)));
            tank.world.insert_impulse_joint(tank.body, load, joint.contacts_enabled(false));
        }
        Burden::Hung => {
            // A sensor displaces nothing, so all of its weight hangs on the rope.
            let load = add(-2.0, ColliderBuilder::ball(0.1).sensor(true), mass);
            tank.world.insert_impulse_joint(tank.body, load, RopeJointBuilder::new(2.0));
        }
        Burden::Pushed => tank.world.bodies[tank.body].add_force(Vec3::NEG_Y * mass * GRAVITY, true),
    }
    tank
}

#[test]
fn a_raft_of_any_density_bears_any_load_that_its_lift_allows() {
    let (mut worst, mut failures) = ([0.0_f32; 3], Vec::new());
    for burden in [Burden::StoodOn, Burden::Stacked, Burden::Hung, Burden::Welded, Burden::Pushed] {
        for half in [vec3(1.2, 0.15, 0.6), vec3(0.15, 0.015, 0.1), vec3(4.0, 0.4, 3.0)] {
            for (density, load) in
                [10.0, 25.0, 100.0, 600.0].into_iter().flat_map(|own| [0.1, 0.5, 0.9].map(|load| (own, load)))
            {
                let spare = (1000.0 - density) * 8.0 * half.element_product();
                let (share, range, speed) = settled(&mut loaded(half, density, load * spare, burden));
                let errors = [(share - (density + load * (1000.0 - density)) / 1000.0).abs(), range, speed];
                if errors.iter().zip([0.005, 0.002, 0.01]).any(|(error, limit)| *error > limit) {
                    failures.push(format!("{burden:?}, {half}, density {density}, load {load}: {errors:?}"));
                }
                (0..3).for_each(|index| worst[index] = worst[index].max(errors[index]));
            }
        }
    }
    println!(
        "at worst: share off by {:.4}, varying by {:.4}, moving at {:.4} m/s",
        worst[0], worst[1], worst[2]
    );
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_load_off_centre_tilts_a_light_raft_by_the_metacentric_formula() {
    for (density, mass) in [(10.0, 300.0), (25.0, 160.0), (300.0, 100.0)] {
        let mut tank = Tank::new(SharedShape::cuboid(1.2, 0.15, 0.6), density, LEVEL + 0.15, Quat::IDENTITY);
        let load = RigidBodyBuilder::dynamic().translation(vec3(20.25, LEVEL + 0.35, 20.0));
        let load = tank.world.insert(load, ColliderBuilder::cuboid(0.2, 0.05, 0.2).mass(mass)).0;
        let (_, range, speed) = settled(&mut tank);
        let raft = &tank.world.bodies[tank.body];
        let offset = raft.position().inverse_transform_point(tank.world.bodies[load].translation()).x;
        let (own, up) = (0.864 * density, *raft.rotation() * Vec3::Y);
        let draught = (own + mass) / 2880.0;
        let height = draught / 2.0 + 2.4 * 2.4 / (12.0 * draught) - (own * 0.15 + mass * 0.35) / (own + mass);
        let ratio = up.x / up.y / (mass * offset / ((own + mass) * height));
        println!(
            "density {density}: {ratio:.3} of the formula's tilt, {offset:.3} m off centre, moving at {speed:.4} m/s"
        );
        assert!((ratio - 1.0).abs() < 0.06 && (offset - 0.25).abs() < 0.01 && range < 0.002 && speed < 0.02);
    }
}

#[test]
fn added_mass_goes_with_the_load_and_leaves_the_callers_own() {
    let spread = MassProperties::new(vec3(0.0, -0.1, 0.0), 3.0, Vec3::ONE);
    let setters: [&dyn Fn(&mut RigidBody); 2] = [&|body| body.set_additional_mass(3.0, true), &|body| {
        body.set_additional_mass_properties(spread, true)
    }];
    for set in setters {
        let mut tank = loaded(vec3(1.2, 0.15, 0.6), 25.0, 0.0, Burden::Pushed);
        set(&mut tank.world.bodies[tank.body]);
        let before = tank.run(&still(), 2.0, |_| {}).mass_properties().local_mprops;
        tank.world.bodies[tank.body].add_force(Vec3::NEG_Y * 4000.0, true);
        let mass = tank.run(&still(), 5.0, |_| {}).mass();
        let added = tank.buoyancy.added_mass(tank.body);
        assert!(added > 50.0 && (mass - added - 24.6).abs() < 0.01, "{added} of {mass}");

        tank.world.bodies[tank.body].reset_forces(true);
        let mut leap = 0.0_f32;
        tank.run(&still(), 5.0, |tank| leap = leap.max(tank.bottom() - LEVEL));
        let after = tank.world.bodies[tank.body].mass_properties().local_mprops;
        assert!(
            (after.mass() - before.mass()).abs() < 1e-4
                && after.local_com.abs_diff_eq(before.local_com, 1e-6)
        );
        assert!(leap < 0.05, "{leap}");
    }
}

#[test]
fn a_light_ball_rises_at_the_speed_that_drag_allows_and_reports_it() {
    for (radius, density) in [(0.2, 20.0), (0.02, 1.0), (1.0, 100.0)] {
        let mut tank = Tank::new(SharedShape::ball(radius), density, 10.0, Quat::from_rotation_x(0.7));
        let start = tank.run(&still(), 3.0, |_| {}).translation().y;
        let ball = tank.run(&still(), 1.0, |_| {});
        let (risen, speed) = (ball.translation().y - start, ball.linvel().y);
        // Lift less weight balances linear drag, and form drag on a face of 2.4 r².
        let (quadratic, lift) = (0.5 * 2.4 / (4.18879 * radius), GRAVITY * (1.0 - density / 1000.0));
        let exact = ((0.25 + 4.0 * quadratic * lift).sqrt() - 0.5) / (2.0 * quadratic);
        assert!(
            (risen / exact - 1.0).abs() < 0.005 && (speed / exact - 1.0).abs() < 0.005,
            "{risen} and {speed} against {exact}"
        );
    }
}

#[test]
fn a_long_beam_floats_on_the_waves_under_it_and_not_on_one_plane() {
    // Two crests lie under it, where two probes would be. The mean surface is still at `LEVEL`.
    let height = |x: f32| LEVEL + 0.1 * ((x - 20.0) * std::f32::consts::TAU / 4.0).cos();
    let grid = Grid::covering(Vec2::splat(40.0), 8.0).unwrap();
    let waves = FlowField::from(Map::from_fn(grid, |at| WaterSample::new(Vec2::ZERO, 5.0, height(at.x))));
    let mut tank = Tank::new(SharedShape::cuboid(4.0, 0.2, 0.8), 500.0, LEVEL, Quat::IDENTITY);
    let middle = tank.run(&waves, 10.0, |_| {}).translation().y - LEVEL;
    assert!(middle.abs() < 0.005, "{middle}");
}

#[test]
fn a_wader_rides_a_raft_weighs_it_down_and_walks_off_it() {
    for density in [15.0, 300.0] {
        let field = water(LEVEL, |_| vec2(1.0, 0.0));
        let mut tank = Tank::new(SharedShape::cuboid(1.5, 0.1, 1.0), density, LEVEL + 0.05, Quat::IDENTITY);
        let mut wader = Wader::default();
        let body = wader.insert(vec3(20.0, LEVEL + 0.4, 20.0), &mut tank.world);
        let mut run = |wader: &mut Wader, seconds: f32| {
            for _ in 0..(60.0 * seconds) as u32 {
                wader.step_with(body, &field, &mut tank.buoyancy, &mut tank.world);
                tank.buoyancy.apply(&field, &mut tank.world);
                tank.world.step();
            }
            let raft = tank.world.bodies[tank.body].position();
            let feet = raft.inverse_transform_point(tank.world.bodies[body].translation() - Vec3::Y * 0.875);
            (feet, tank.buoyancy.submerged(tank.body), raft.rotation * Vec3::Y)
        };
        let (landed, ..) = run(&mut wader, 3.0);
        let (feet, share, _) = run(&mut wader, 20.0);
        assert!(
            feet.distance(landed) < 0.01 && (feet.y - 0.11).abs() < 0.01 && wader.depth() == 0.0,
            "{landed} and {feet}"
        );
        assert!((share - (density / 1000.0 + 75.0 / 1200.0)).abs() < 0.002, "{share}");

        wader.wish = Vec2::X * 0.2;
        run(&mut wader, 1.0);
        wader.wish = Vec2::ZERO;
        let (feet, _, up) = run(&mut wader, 10.0);
        // The raft's waterplane has a second moment of 4.5 m⁴.
        let exact = 75.0 * feet.x / 4500.0;
        assert!(
            feet.x > landed.x + 0.25 && ((up.x + 4e-4) / exact - 1.0).abs() < 0.1,
            "{up} against {exact}, at {feet}"
        );

        wader.wish = Vec2::X;
        run(&mut wader, 4.0);
        assert!(wader.standing_on().is_none() && wader.is_swimming());
        assert!((run(&mut wader, 5.0).1 - density / 1000.0).abs() < 0.002);
    }
}
