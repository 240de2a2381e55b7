//! Bodies in a rapier world of their own, against hydrostatics. Run with `--nocapture` to see the figures.

mod batches;
mod boats;
mod loads;
mod meshes;
mod no_engine;

use thalweg_flow::glam::{Quat, Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg_flow::{FlowField, GRAVITY, Grid, Map, Wakes, WaterSample};
use thalweg_physics::Buoyancy;
use thalweg_physics::rapier3d::prelude::*;

const LEVEL: f32 = 60.0;

fn water(level: f32, velocity: impl Fn(Vec2) -> Vec2 + Sync) -> FlowField {
    FlowField::level(&Map::filled(Grid::covering(vec2(200.0, 40.0), 1.0).unwrap(), 0.0), level, velocity)
}

struct Tank {
    world: PhysicsWorld,
    buoyancy: Buoyancy,
    body: RigidBodyHandle,
}

impl Tank {
    fn new(shape: SharedShape, density: f32, height: f32, rotation: Quat) -> Self {
        let mut world = PhysicsWorld::new();
        world.insert_collider(ColliderBuilder::cuboid(500.0, 1.0, 500.0).translation(-Vec3::Y), None);
        let body = RigidBodyBuilder::dynamic().pose(Pose::from_parts(vec3(20.0, height, 20.0), rotation));
        Self {
            body: world.insert(body, ColliderBuilder::new(shape).density(density)).0,
            world,
            buoyancy: Buoyancy::default(),
        }
    }

    fn run(&mut self, field: &FlowField, seconds: f32, mut watch: impl FnMut(&Self)) -> &RigidBody {
        for _ in 0..(60.0 * seconds) as u32 {
            self.buoyancy.apply(field, &mut self.world);
            self.world.step();
            watch(self);
        }
        &self.world.bodies[self.body]
    }

    fn bottom(&self) -> f32 {
        self.world.colliders[self.world.bodies[self.body].colliders()[0]].compute_aabb().mins.y
    }
}

fn shapes(size: f32) -> [(&'static str, SharedShape); 6] {
    let half = size / 2.0;
    let corners = [
        vec3(1.0, -0.3, 0.0),
        vec3(-0.8, -0.2, 0.9),
        vec3(-0.7, -0.3, -1.0),
        vec3(0.1, 0.5, 0.0),
        vec3(0.0, -0.6, 0.1),
    ];
    let float = |z: f32| {
        (Pose::from_translation(Vec3::Z * z * half), SharedShape::capsule_x(0.75 * half, 0.25 * half))
    };
    [
        ("raft", SharedShape::cuboid(half, 0.2 * half, half)),
        ("cube", SharedShape::cuboid(half, half, half)),
        ("ball", SharedShape::ball(half)),
        ("drum", SharedShape::cylinder(0.3 * half, half)),
        ("hull", SharedShape::convex_hull(&corners.map(|corner| corner * half)).unwrap()),
        ("catamaran", SharedShape::compound(vec![float(-0.6), float(0.6)])),
    ]
}

#[test]
fn any_floater_comes_to_rest_at_its_density_and_the_currents_speed() {
    let field = water(LEVEL, |_| vec2(1.5, 0.0));
    let (mut worst, mut failures) = ([0.0_f32; 4], Vec::new());
    for size in [0.02, 0.2, 1.0, 10.0] {
        for (name, shape) in shapes(size) {
            for (density, drop) in [20.0, 120.0, 500.0, 950.0]
                .into_iter()
                .flat_map(|density| [0.0, 20.0].map(|drop| (density, drop)))
            {
                let mut tank = Tank::new(shape.clone(), density, LEVEL + drop, Quat::IDENTITY);
                let (mut has_dipped, mut leap, mut jitter) = (false, 0.0_f32, 0.0_f32);
                tank.run(&field, 29.0, |tank| {
                    has_dipped |= tank.bottom() < LEVEL;
                    leap = leap.max(if has_dipped { (tank.bottom() - LEVEL) / size } else { 0.0 });
                });
                let speed = tank
                    .run(&field, 1.0, |tank| {
                        jitter = jitter.max(tank.world.bodies[tank.body].linvel().y.abs())
                    })
                    .linvel()
                    .x;
                let errors = [
                    (tank.buoyancy.submerged(tank.body) - density / 1000.0).abs(),
                    (speed / 1.5 - 1.0).abs(),
                    jitter,
                    leap,
                ];
                if errors
                    .iter()
                    .zip([0.0032, 0.02, 0.01 + 0.003 * size, 0.1])
                    .any(|(error, limit)| *error > limit)
                {
                    failures.push(format!("{name}, {size} m, density {density}, from {drop} m: {errors:?}"));
                }
                (0..4).for_each(|index| worst[index] = worst[index].max(errors[index]));
            }
        }
    }
    println!(
        "at worst: share off by {:.4}, speed by {:.4}, bobbing at {:.4} m/s, leaping {:.3} sizes",
        worst[0], worst[1], worst[2], worst[3]
    );
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn bodies_settle_at_the_attitude_that_hydrostatics_gives() {
    let still = water(LEVEL, |_| Vec2::ZERO);
    let settled = |shape, density, rotation| {
        *Tank::new(shape, density, LEVEL, rotation).run(&still, 40.0, |_| {}).rotation()
    };
    assert!(
        (settled(SharedShape::cuboid(1.0, 0.03, 0.15), 550.0, Quat::from_rotation_x(1.4)) * Vec3::Y).y.abs()
            > 0.999,
        "a plank lies flat"
    );
    for pole in [SharedShape::cylinder(2.0, 0.1), SharedShape::capsule_y(1.0, 0.12)] {
        assert!((settled(pole, 600.0, Quat::IDENTITY) * Vec3::Y).y.abs() < 0.01, "a pole falls over");
    }
    // A long square beam floats flat when it is light, and on its edge at half the water's density.
    let roll = |density| {
        (settled(SharedShape::cuboid(2.0, 0.25, 0.25), density, Quat::from_rotation_x(0.2)) * Vec3::Y)
            .y
            .abs()
            .acos()
            .to_degrees()
    };
    assert!(roll(100.0) < 1.0 && (roll(500.0) - 45.0).abs() < 1.0, "{} and {}", roll(100.0), roll(500.0));
}

#[test]
fn shear_turns_a_ball_at_half_its_rate_and_swings_a_log_into_line() {
    let sheared = water(LEVEL, |at| vec2(1.0 + 0.2 * (at.y - 20.0), 0.0));
    let spin = Tank::new(SharedShape::ball(0.5), 500.0, LEVEL, Quat::IDENTITY)
        .run(&sheared, 20.0, |_| {})
        .angvel()
        .y;
    assert!((spin - 0.1).abs() < 0.002, "{spin}");
    // A line across the flow is drawn out as x = 0.2 t z.
    let along = *Tank::new(SharedShape::capsule_z(1.5, 0.05), 500.0, LEVEL, Quat::IDENTITY)
        .run(&sheared, 20.0, |_| {})
        .rotation()
        * Vec3::Z;
    assert!((along.x.atan2(along.z) - 4_f32.atan()).abs() < 0.05, "{along}");
}

#[test]
fn a_raft_sinks_by_the_weight_of_its_load() {
    let mut tank = Tank::new(SharedShape::cuboid(1.0, 0.2, 1.0), 250.0, LEVEL, Quat::IDENTITY);
    tank.world.insert(
        RigidBodyBuilder::dynamic().translation(vec3(20.0, LEVEL + 0.26, 20.0)),
        ColliderBuilder::cuboid(0.3, 0.05, 0.3).mass(400.0),
    );
    tank.run(&water(LEVEL, |_| Vec2::ZERO), 20.0, |_| {});
    assert!((tank.buoyancy.submerged(tank.body) - 0.5).abs() < 0.005);
}

#[test]
fn a_slow_drifter_stays_awake_and_a_beached_one_sleeps_until_the_water_rises() {
    let mut tank = Tank::new(SharedShape::cuboid(0.5, 0.2, 0.5), 500.0, 0.2, Quat::IDENTITY);
    assert!(tank.run(&water(0.05, |_| vec2(0.01, 0.0)), 5.0, |_| {}).is_sleeping());
    let body = tank.run(&water(1.0, |_| vec2(0.01, 0.0)), 30.0, |_| {});
    assert!(
        !body.is_sleeping()
            && body.linvel().xz().abs_diff_eq(vec2(0.01, 0.0), 2e-4)
            && (body.translation().y - 1.0).abs() < 0.005
    );
    tank.run(&water(-1.0, |_| Vec2::ZERO), 1.0, |_| {});
    assert_eq!(tank.world.bodies[tank.body].gravity_scale(), 1.0);
}

/// A 1 m cube that is as dense as water, well under the surface.
fn submerged_cube() -> Tank {
    Tank::new(SharedShape::cuboid(0.5, 0.5, 0.5), 1000.0, LEVEL - 10.0, Quat::IDENTITY)
}

fn raft() -> Tank {
    Tank::new(SharedShape::cuboid(1.0, 0.1, 1.0), 500.0, LEVEL, Quat::IDENTITY)
}

#[test]
fn each_kind_of_drag_follows_its_own_law() {
    let current = water(LEVEL, |_| vec2(2.0, 0.0));
    // After 2 s, linear drag leaves u exp(−k t) of the slip, and form drag u / (1 + C A u t / 2 V).
    for (linear_drag, form_drag, exact) in [(0.5, 0.0, 2.0 * (-1.0_f32).exp()), (0.0, 1.0, 2.0 / 3.0)] {
        let mut tank = submerged_cube();
        (tank.buoyancy.linear_drag, tank.buoyancy.form_drag) = (linear_drag, form_drag);
        let slip = 2.0 - tank.run(&current, 2.0, |_| {}).linvel().x;
        assert!((slip / exact - 1.0).abs() < 0.01, "{slip} against {exact}");
    }
}

#[test]
fn a_body_as_dense_as_water_keeps_to_a_circular_streamline() {
    let centre = vec2(30.0, 20.0);
    let eddy = |at: Vec2| 0.2 * (at - centre).perp();
    let mut tank = submerged_cube();
    tank.world.bodies[tank.body].set_linvel(eddy(vec2(20.0, 20.0)).extend(0.0).xzy(), true);
    let radius = tank.run(&water(LEVEL, eddy), 10.0, |_| {}).translation().xz().distance(centre);
    println!("radius after 10 s in an eddy: {radius} of 10 m");
    assert!((radius - 10.0).abs() < 0.1);
}

#[test]
fn a_raft_lies_along_a_sloping_surface() {
    let slope = vec2(0.1, -0.05);
    let field = FlowField::from(Map::from_fn(water(LEVEL, |_| Vec2::ZERO).grid(), |at| {
        WaterSample::new(Vec2::ZERO, 5.0, LEVEL + slope.dot(at - 20.0))
    }));
    let up = *raft().run(&field, 10.0, |_| {}).rotation() * Vec3::Y;
    assert!((-up.xz() / up.y).abs_diff_eq(slope, 0.003), "{up}");
}

#[test]
fn bank_push_moves_a_floater_straight_away_from_a_bank() {
    let bank = |at: Vec2| if at.x < 19.0 { LEVEL + 1.0 } else { LEVEL - 1.0 };
    let field =
        FlowField::level(&Map::from_fn(Grid::covering(Vec2::splat(40.0), 4.0).unwrap(), bank), LEVEL, |_| {
            Vec2::ZERO
        });
    let moved = |bank_push| {
        let mut tank = raft();
        tank.buoyancy.bank_push = bank_push;
        tank.run(&field, 3.0, |_| {}).translation().xz() - 20.0
    };
    let (without, with) = (moved(0.0), moved(0.5));
    assert!(without.length() < 0.01 && with.x > 0.2 && with.y.abs() < 0.01, "{without} and {with}");
}

#[test]
fn a_floater_displaces_its_weight_under_its_own_gravity_scale() {
    let mut tank = raft();
    tank.world.bodies[tank.body].set_gravity_scale(0.5, true);
    tank.run(&water(LEVEL, |_| Vec2::ZERO), 10.0, |_| {});
    assert!((tank.buoyancy.submerged(tank.body) - 0.25).abs() < 0.001);
}

#[test]
fn a_sensor_displaces_no_water() {
    let mut tank = raft();
    tank.world.insert_collider(ColliderBuilder::ball(2.0).sensor(true).density(0.0), Some(tank.body));
    let height = tank.run(&water(LEVEL, |_| Vec2::ZERO), 10.0, |_| {}).translation().y;
    assert!((height - LEVEL).abs() < 0.001, "{height}");
}

#[test]
fn a_body_under_the_bed_falls_freely() {
    let aqueduct = Map::filled(Grid::covering(Vec2::splat(40.0), 1.0).unwrap(), LEVEL - 1.0);
    let velocity =
        submerged_cube().run(&FlowField::level(&aqueduct, LEVEL, |_| Vec2::X), 1.0, |_| {}).linvel();
    assert!(velocity.abs_diff_eq(GRAVITY * Vec3::NEG_Y, 1e-3), "{velocity}");
}

#[test]
fn a_floater_is_not_pushed_by_its_own_wake() {
    let still = water(LEVEL, |_| Vec2::ZERO);
    let [mut plain, mut with_wake] = [raft(), raft()];
    for tank in [&mut plain, &mut with_wake] {
        tank.world.bodies[tank.body].set_linvel(3.0 * Vec3::X, true);
    }
    let mut wakes = Wakes::default();
    for _ in 0..60 {
        with_wake.buoyancy.apply_with_wakes(&still, &mut wakes, &mut with_wake.world);
        with_wake.world.step();
    }
    let (found, expected) =
        (with_wake.world.bodies[with_wake.body].linvel(), plain.run(&still, 1.0, |_| {}).linvel());
    assert!(
        wakes.over(&still).max_speed() > 0.3 && found.abs_diff_eq(expected, 1e-3),
        "{found} against {expected}"
    );
}
