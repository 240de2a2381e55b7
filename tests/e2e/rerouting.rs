//! Water that finds a new way when the level changes.

use thalweg::Simulation;
use thalweg::ecs::{EventKind, Pose};
use thalweg::glam::{Quat, vec2, vec3};
use thalweg::scene::{Prop, Shape};

use crate::support::simulation;

fn volume(simulation: &Simulation) -> f32 {
    let field = simulation.base_field();
    field.texels().iter().map(|water| f64::from(water.depth)).sum::<f64>() as f32
        * field.grid().texel_size().element_product()
}

#[test]
fn in_the_sluice_the_gate_opens_the_race_floods_and_the_crates_ride_down_it() {
    let mut simulation = Simulation::new(thalweg::load("sluice").unwrap()).unwrap();
    simulation.advance(1.4);
    assert!(
        simulation.field().sample(vec2(14.0, 14.0)).depth > 1.0
            && !simulation.field().sample(vec2(18.0, 14.0)).is_wet()
    );
    assert!(simulation.bodies().iter().all(|body| body.submerged == 0.0));
    simulation.advance(30.0);
    assert!(simulation.field().sample(vec2(44.0, 13.0)).velocity.x > 0.5);
    assert_eq!(
        simulation
            .drain_events()
            .iter()
            .filter(|event| event.kind == EventKind::EnteredArea("mill".into()))
            .count(),
        3
    );
}

#[test]
fn a_prop_that_comes_moves_and_goes_re_routes_steered_and_settled_water() {
    let ports = "inflows: [(area: West, discharge: 4)], outflows: [(area: East, level: 1)]";
    for flow in [format!("Steered(level: 1, {ports})"), format!("Hydraulic({ports})")] {
        let mut simulation = simulation(&format!("terrain: Flat(size: (30, 8)), water: (flow: {flow})"));
        let fluxes_later = |simulation: &mut Simulation| {
            simulation.advance(150.0);
            let flux = |z: f32| {
                simulation.field().sample(vec2(15.0, z)).velocity.x
                    * simulation.field().sample(vec2(15.0, z)).depth
            };
            [0.125, 4.125]
                .map(|first| (0..16).map(|texel| flux(first + 0.25 * texel as f32) / 16.0).sum::<f32>())
        };
        let near = |found: [f32; 2], expected: [f32; 2]| {
            assert!((0..2).all(|side| (found[side] - expected[side]).abs() < 0.1), "{found:?} in {flow}")
        };
        let block = simulation
            .spawn_prop(&Prop::new(Shape::Box { size: vec3(16.0, 6.0, 4.0) }, vec3(15.0, 0.0, 2.0)))
            .unwrap();
        near(fluxes_later(&mut simulation), [0.0, 1.0]);
        simulation
            .move_prop(block, Pose { position: vec3(15.0, 0.0, 6.0), rotation: Quat::IDENTITY })
            .unwrap();
        near(fluxes_later(&mut simulation), [1.0, 0.0]);
        simulation.world.despawn(block).unwrap();
        simulation.set_discharge(0, 12.0).unwrap();
        near(fluxes_later(&mut simulation), [1.5, 1.5]);
        assert!(simulation.set_discharge(1, 1.0).is_err() && simulation.set_discharge(0, f32::NAN).is_err());
    }
}

#[test]
fn a_block_pushed_through_a_pond_loses_no_water() {
    let mut simulation = simulation(
        "terrain: Flat(size: (20, 10)), props: [(name: \"block\", shape: Box(size: (2, 8, 3)), at: (4, 0, 5))],
        water: (flow: Hydraulic(live: true, pools: [(area: Rect(min: (0, 0), max: (20, 10)), level: 1)])),
        timeline: [(time: 1, action: Move(prop: \"block\", to: (16, 0, 5), seconds: 8)), (time: 12, action: Remove(prop: \"block\"))]",
    );
    let before = volume(&simulation);
    simulation.advance(10.0);
    assert!(
        simulation.field().sample(vec2(4.0, 5.0)).is_wet()
            && !simulation.field().sample(vec2(16.0, 5.0)).is_wet()
    );
    simulation.advance(10.0);
    assert!(
        simulation.field().sample(vec2(16.0, 5.0)).is_wet()
            && (volume(&simulation) / before - 1.0).abs() < 1e-4
    );
}
