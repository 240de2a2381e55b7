//! Boats in scenes: what they float as, what `check` says of them, and that they are saved whole.

use std::path::Path;

use thalweg::ecs::{Body, EventKind};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg::physics::{Helm, Wader};
use thalweg::{Level, Simulation};

/// An OBJ object with the faces of a box from `min` to `max`. If it `is_open`, it has no top.
fn obj_box(min: Vec3, max: Vec3, is_open: bool) -> String {
    let corner = |bits: usize| Vec3::select([4, 2, 1].map(|bit| bits & bit != 0).into(), max, min);
    let corners = (0..8).map(corner).map(|at| format!("v {} {} {}\n", at.x, at.y, at.z));
    let faces = "f -8 -7 -5 -6\nf -4 -2 -1 -3\nf -8 -4 -3 -7\nf -8 -6 -2 -4\nf -7 -3 -1 -5\n";
    format!("o Part\n{}{faces}{}", String::from_iter(corners), if is_open { "" } else { "f -6 -5 -1 -2\n" })
}

/// A pond 3 m deep with `debris` in it, beside the meshes `punt.obj`, `sloop.obj`, `block.obj` and `sheet.obj`.
pub fn pond(folder: &Path, debris: &str, more: &str) -> Result<Level, thalweg::Problem> {
    let planks = [
        (vec3(-1.5, 0.0, -0.7), vec3(1.5, 0.04, 0.7)),
        (vec3(-1.5, 0.04, -0.7), vec3(1.5, 0.6, -0.66)),
        (vec3(-1.5, 0.04, 0.66), vec3(1.5, 0.6, 0.7)),
        (vec3(-1.5, 0.04, -0.66), vec3(-1.46, 0.6, 0.66)),
        (vec3(1.46, 0.04, -0.66), vec3(1.5, 0.6, 0.66)),
    ];
    let sloop = obj_box(vec3(-2.5, 0.0, -1.0), vec3(2.5, 0.9, 1.0), true)
        + &obj_box(vec3(0.4, 0.06, -0.05), vec3(0.5, 7.0, 0.05), false)
        + "o Sail\nv 0.4 1.6 0\nv -2.2 1.6 0\nv 0.4 6.8 0\nf -3 -2 -1\n";
    let files = [
        ("punt.obj", String::from_iter(planks.map(|(min, max)| obj_box(min, max, false)))),
        ("sloop.obj", sloop),
        ("block.obj", obj_box(Vec3::ZERO, vec3(3.0, 0.5, 1.0), false)),
        ("sheet.obj", "v 0 0 0\nv 1 0 0\nv 1 1 1\nf 1 2 3\n".to_owned()),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
    let text = format!(
        "Scene(version: 1, terrain: Flat(size: (20, 20)), water: (flow: Uniform(level: 3)), debris: [{debris}], {more})"
    );
    Level::parse(&text, folder.join("pond.ron"))
}

fn after(seconds: f64, debris: &str) -> Simulation {
    let mut simulation =
        Simulation::new(pond(tempfile::tempdir().unwrap().path(), debris, "").unwrap()).unwrap();
    simulation.advance(seconds);
    simulation
}

const PUNT: &str = r#"(name: "punt", shape: Mesh(file: "punt.obj"), floats_as: Boat, at: (10, 3, 10)),"#;
const CRATE: &str = "(shape: Box(size: (0.4, 0.4, 0.4)), at: (10, 3.9, 10)),";

#[test]
fn a_punt_carries_a_crate_dry_on_its_floor() {
    let mut simulation = after(20.0, &format!("{PUNT}{CRATE}"));
    let bodies = simulation.bodies();
    // 180.8 kg of wood and 32 kg of crate, on 4.2 m².
    assert!((bodies[0].position.y - (3.0 - 212.8 / 4200.0)).abs() < 0.001, "{bodies:?}");
    assert!((bodies[1].position.y - bodies[0].position.y - 0.24).abs() < 0.002 && bodies[1].submerged == 0.0);
    let events = simulation.drain_events();
    assert!(
        events.iter().all(|event| event.entity == bodies[0].entity && event.kind != EventKind::Stranded),
        "{events:?}"
    );
    assert!(simulation.warnings().is_empty(), "{:?}", simulation.warnings());
}

#[test]
fn a_sloop_rights_itself_and_draws_what_its_mass_displaces() {
    let sloop = r#"(shape: Mesh(file: "sloop.obj"), floats_as: Boat, mass: 2500, centre_of_mass: (0, 0.4, 0), at: (10, 2.8, 10), rotation: (15, 0, 0))"#;
    let body = &after(15.0, sloop).bodies()[0];
    assert!((body.position.y - 2.75).abs() < 0.002 && (body.rotation * Vec3::Y).y > 0.9999, "{body:?}");
}

#[test]
fn mass_and_its_centre_apply_to_any_shape() {
    let spar = "(shape: Cylinder(radius: 0.1, height: 2), mass: 47.12, centre_of_mass: (0, -0.6, 0), at: (10, 3, 10), rotation: (80, 0, 0))";
    let body = &after(30.0, spar).bodies()[0];
    assert!((body.submerged - 0.75).abs() < 0.003 && (body.rotation * Vec3::Y).y > 0.999, "{body:?}");
    let solid = &after(30.0, &PUNT.replace("Boat", "Solid, mass: 90.4")).bodies()[0];
    assert!((solid.submerged - 0.25).abs() < 0.003, "{solid:?}");
}

#[test]
fn small_round_things_stay_where_they_lie() {
    for radius in [0.003, 0.005, 0.02, 0.05, 0.3] {
        let shapes =
            ["Cylinder", "Capsule"].map(|kind| format!("{kind}(radius: {radius}, height: {})", 4.0 * radius));
        for (shape, turn) in shapes.iter().flat_map(|shape| [0, 20, 137].map(|turn| (shape, turn))) {
            let lying = format!(
                "(shape: {shape}, density: 8500, at: (4.1, {radius}, 4.1), rotation: (0, {turn}, 90))"
            );
            let moved = after(30.0, &lying).bodies()[0].position.xz().distance(Vec2::splat(4.1));
            assert!(moved < 0.003, "{shape} turned by {turn} moved {moved} m");
        }
    }
}

#[test]
fn check_knows_a_boat_that_is_overloaded_unstable_or_not_declared() {
    let warnings =
        |debris: &str| Vec::from_iter(after(0.0, debris).warnings().iter().map(ToString::to_string));
    let cases = [
        (PUNT.replace("Boat", "Boat, mass: 2600"), "floats at most 2520 kg"),
        (format!("{PUNT}{}", CRATE.replace("at:", "mass: 2400, at:")), "carries 2400 kg"),
        (PUNT.replace("Boat", "Boat, mass: 1260, centre_of_mass: (0, 0.9, 0)"), "0.21 m too high"),
        (PUNT.replace("floats_as: Boat,", ""), "add `floats_as: Boat`"),
        (PUNT.replace("floats_as: Boat,", "").replace("punt.obj", "sloop.obj"), "add `floats_as: Boat`"),
    ];
    for (debris, expected) in cases {
        let found = warnings(&debris);
        assert!(found.len() == 1 && found[0].contains(expected), "{debris}: {found:?}");
    }
    for debris in [
        PUNT.replace("Boat", "ConvexHull"),
        PUNT.replace("floats_as: Boat,", "").replace("punt.obj", "block.obj"),
    ] {
        assert_eq!(warnings(&debris), [""; 0]);
    }
    let problem =
        pond(tempfile::tempdir().unwrap().path(), &PUNT.replace("punt.obj", "sheet.obj"), "").err().unwrap();
    assert!(problem.message().contains("`debris[0].shape` holds no water out"), "{problem}");
}

#[test]
fn a_run_with_a_helm_a_flood_and_a_passenger_repeats_from_a_snapshot() {
    let folder = tempfile::tempdir().unwrap();
    let start = || Simulation::new(pond(folder.path(), &format!("{PUNT}{CRATE}"), "").unwrap()).unwrap();
    let (mut first, mut second) = (start(), start());
    let punt = first.find("punt").unwrap();
    let body = first.world.get::<&Body>(punt).unwrap().0;
    let passenger = first.spawn_wader(Wader::default(), vec3(9.2, 3.1, 10.0)).unwrap();
    first.world.insert_one(punt, Helm::new(150.0, 30.0)).unwrap();
    first.buoyancy.bail(body, -0.2);
    first.advance(2.0);
    second.restore(&first.snapshot()).unwrap();
    for simulation in [&mut first, &mut second] {
        simulation.advance(3.0);
        assert_eq!(simulation.world.get::<&Wader>(passenger).unwrap().standing_on(), Some(body));
    }
    let report = &second.bodies()[0];
    assert!(
        first.hash() == second.hash() && report.velocity.length() > 0.3 && (report.flood - 0.2).abs() < 1e-4,
        "{report:?}"
    );
}

#[test]
fn a_rope_hangs_with_its_own_length() {
    let hung =
        "(shape: Sphere(radius: 0.1), body: Pinned, at: (10, 8, 10), tether: (to: (13, 8, 10), length: 3.4))";
    let ropes = after(0.1, hung).ropes();
    let length: f32 = ropes[0].points.windows(2).map(|ends| ends[0].distance(ends[1])).sum();
    assert!(ropes.len() == 1 && (length / 3.4 - 1.0).abs() < 0.01 && ropes[0].points[8].y < 7.4, "{length}");
}

#[test]
fn the_built_in_boat_is_steered_down_its_river_dry() {
    let mut simulation = Simulation::new(thalweg::load("boat").unwrap()).unwrap();
    let (boat, mut steepest) = (simulation.find("boat").unwrap(), 0.0_f32);
    let route = [
        vec3(30.0, 0.0, 24.0),
        vec3(46.0, 0.0, 27.5),
        vec3(60.0, 0.0, 22.0),
        vec3(72.0, 0.0, 19.0),
        vec3(99.0, 0.0, 22.0),
    ];
    while simulation.bodies()[0].position.x < 85.0 {
        let body = &simulation.bodies()[0];
        let goal = route.iter().find(|goal| goal.x > body.position.x + 4.0).unwrap();
        let turn = (body.rotation * Vec3::X).xz().angle_to((goal - body.position).xz());
        steepest = steepest.max(-(body.rotation * Vec3::X).y);
        simulation
            .world
            .insert_one(boat, Helm::new(200.0, (2.0 * turn.to_degrees()).clamp(-35.0, 35.0)))
            .unwrap();
        simulation.advance(0.1);
        assert!(simulation.clock().time() < 40.0, "{body:?}");
    }
    let bodies = simulation.bodies();
    assert!(
        steepest > 0.03 && bodies[0].flood == 0.0 && bodies[1].submerged == 0.0,
        "{steepest}: {bodies:?}"
    );
}
