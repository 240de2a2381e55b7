//! What bodies do to the water.

use thalweg::glam::{Vec2, vec2, vec3};
use thalweg::physics::Wader;

use crate::support::simulation;

const POST: &str = "(name: \"post\", shape: Box(size: (1, 2, 1)), body: Pinned, at: (10, 1, 6))";

#[test]
fn a_pinned_body_parts_every_kind_of_flow_and_the_field_comes_back_exactly() {
    let ports = "inflows: [(area: West, discharge: 12)], outflows: [(area: East, level: 1)]";
    for flow in [
        "Uniform(level: 1, velocity: (1, 0))".to_owned(),
        format!("Steered(level: 1, {ports})"),
        format!("Hydraulic({ports})"),
    ] {
        let mut simulation =
            simulation(&format!("terrain: Flat(size: (30, 12)), water: (flow: {flow}), debris: [{POST}]"));
        let baked = simulation.field().clone();
        simulation.advance(6.0);
        let water = |x, z| simulation.field().sample(vec2(x, z));
        assert!(
            water(11.0, 6.0).velocity.x < 0.5 && (water(2.0, 2.0).velocity.x - 1.0).abs() < 0.03,
            "slack behind it, and no change far off: {flow}"
        );
        assert!(
            water(9.4, 5.3).velocity.y < -0.05
                && water(9.4, 6.7).velocity.y > 0.05
                && water(10.0, 5.0).velocity.x > baked.sample(vec2(10.0, 5.0)).velocity.x,
            "it parts and hurries by: {flow}"
        );
        assert!(water(9.3, 6.0).surface > baked.sample(vec2(9.3, 6.0)).surface + 0.02, "a bow wave: {flow}");
        simulation.despawn(simulation.find("post").unwrap());
        simulation.advance(12.0);
        assert!(*simulation.field() == baked && !simulation.is_changing(), "{flow}");
    }
}

#[test]
fn what_moves_with_the_water_leaves_no_wake() {
    let floater = "(shape: Box(size: (1, 0.4, 1)), at: (5, 1, 6), velocity: (1.5, 0, 0))";
    let mut simulation = simulation(&format!(
        "terrain: Flat(size: (30, 12)), water: (flow: Uniform(level: 1, velocity: (1.5, 0))), debris: [{floater}]"
    ));
    simulation.advance(3.0);
    assert!(simulation.field() == simulation.base_field());
}

#[test]
fn other_bodies_and_drifters_are_turned_aside_by_a_wake() {
    let sideways = |wakes: bool| {
        let others = "(shape: Sphere(radius: 0.03), at: (5, 1, 6.7), velocity: (1, 0, 0)), (shape: Sphere(radius: 0.03), body: Drifter, at: (5, 1, 5.3))";
        let water = format!("water: (flow: Uniform(level: 1, velocity: (1, 0)), wakes: {wakes})");
        let mut simulation =
            simulation(&format!("terrain: Flat(size: (30, 12)), {water}, debris: [{POST}, {others}]"));
        simulation.advance(5.0);
        [simulation.bodies()[1].position.z - 6.7, 5.3 - simulation.bodies()[2].position.z]
    };
    assert!(
        sideways(true).iter().all(|shift| *shift > 0.1)
            && sideways(false).iter().all(|shift| shift.abs() < 0.005),
        "{:?}",
        sideways(true)
    );
}

#[test]
fn a_splash_sends_out_a_ring_and_a_wader_drags_still_water_along() {
    let pond = "terrain: Flat(size: (30, 30)), water: (flow: Uniform(level: 1))";
    let mut splash = simulation(&format!(
        "{pond}, debris: [(shape: Sphere(radius: 0.4), density: 2000, at: (15, 1.4, 15), velocity: (0, -4, 0))]"
    ));
    let trough_at = [0.8, 1.8].map(|time| {
        splash.advance_to(time);
        let surface = |radius: &f32| splash.field().sample(vec2(15.0 + radius, 15.0)).surface;
        (1..200).map(|step| 0.03 * step as f32).min_by(|a, b| surface(a).total_cmp(&surface(b))).unwrap()
    });
    assert!((trough_at[1] - trough_at[0] - 1.5).abs() < 0.25, "{trough_at:?}");

    let (mut simulation, mut wader) = (simulation(pond), Wader::default());
    wader.wish = Vec2::X;
    simulation.spawn_wader(wader, vec3(5.0, 0.0, 15.0)).unwrap();
    simulation.advance(4.0);
    let behind = simulation.bodies()[0].position.x - 0.6;
    assert!(simulation.field().sample(vec2(behind, 15.0)).velocity.x > 0.2);
}
