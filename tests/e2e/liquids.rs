//! Several liquids in one level.

use thalweg::Simulation;
use thalweg::glam::vec2;

use crate::support::{Folder, assert_mentions, simulation};

#[test]
fn the_same_box_floats_at_each_liquids_own_share() {
    let mut simulation = simulation(
        r#"terrain: Flat(size: (20, 8)), water: (flow: Uniform(level: 1)),
        waters: [(name: "lava", area: Rect(min: (10, 0), max: (20, 8)), density: 2600, flow: Uniform(level: 2))],
        debris: [(shape: Box(size: (1, 0.3, 1)), at: (9.4, 1, 4)), (shape: Box(size: (1, 0.3, 1)), at: (10.6, 2.1, 4))]"#,
    );
    simulation.advance(10.0);
    for (body, (density, level)) in simulation.bodies().iter().zip([(1000.0, 1.0), (2600.0, 2.0)]) {
        let share = 500.0 / density;
        println!("{:.4} off its share", body.submerged - share);
        assert!((body.submerged - share).abs() < 0.003, "{body:?}");
        assert!((body.position.y - (level + 0.15 - 0.3 * share)).abs() < 0.003, "{body:?}");
    }
    let surfaces = [9.99, 10.01].map(|x| simulation.base_field().sample(vec2(x, 4.0)).surface);
    assert_eq!(surfaces, [1.0, 2.0]);
}

const SLOSHING: &str = r#"terrain: Flat(size: (20, 8)),
    props: [(name: "block", shape: Box(size: (1, 6, 1)), at: (5, 0, 4))],
    timeline: [(time: 1, action: Move(prop: "block", to: (7, 0, 4), seconds: 1))],
    water: (flow: Hydraulic(live: true, pools: [(area: Rect(min: (0, 0), max: (3, 8)), level: 2)])),
    waters: [(name: "oil", area: Circle(at: (14, 4), radius: 3),
        flow: Hydraulic(live: true, pools: [(area: Circle(at: (14, 4), radius: 1), level: 3)]))]"#;

#[test]
fn no_water_crosses_a_rim() {
    let volumes = |simulation: &Simulation| {
        let (field, mut volumes) = (simulation.base_field(), [0.0; 2]);
        for (texel, water) in field.texels().iter().enumerate() {
            volumes[field.liquid_at(field.grid().centre(texel))] += f64::from(water.depth);
        }
        volumes
    };
    let mut simulation = simulation(SLOSHING);
    let before = volumes(&simulation);
    simulation.advance(20.0);
    for (before, after) in before.into_iter().zip(volumes(&simulation)) {
        println!("volume: {:.1e} off", after / before - 1.0);
        assert!((after / before - 1.0).abs() < 1e-4);
    }
    assert!(simulation.field().sample(vec2(19.0, 4.0)).is_wet());
}

#[test]
fn a_snapshot_holds_every_liquid() {
    let [mut first, mut second] = [SLOSHING; 2].map(simulation);
    first.advance_to(1.5);
    second.restore(&first.snapshot()).unwrap();
    first.advance_to(4.0);
    second.advance_to(4.0);
    assert!(first.field() == second.field());
}

#[test]
fn an_edge_is_the_areas_own_and_inflows_are_counted_through_all_liquids() {
    let mut simulation = simulation(
        r#"terrain: Flat(size: (30, 8)), water: (flow: Steered(level: 1, inflows: [(area: West, discharge: 1)], outflows: [(area: East)])),
        waters: [(name: "race", area: Rect(min: (10, 2), max: (20, 4)),
            flow: Hydraulic(inflows: [(area: West, discharge: 1)], outflows: [(area: East, level: 2)]))],
        timeline: [(time: 1, action: Discharge(inflow: 1, to: 0))]"#,
    );
    let discharge = |simulation: &Simulation, z: f32| {
        let water = simulation.field().sample(vec2(10.2, z));
        water.depth * water.velocity.x
    };
    assert!((discharge(&simulation, 3.0) / 0.5 - 1.0).abs() < 0.01);
    let main = discharge(&simulation, 6.0);
    simulation.advance(3.0);
    assert!(discharge(&simulation, 3.0).abs() < 0.05 && discharge(&simulation, 6.0) == main);
}

#[test]
fn overlapping_areas_are_an_error_that_names_both() {
    let problem = Folder::new().level(
        r#"terrain: Flat(size: (20, 8)), waters: [(name: "lava", area: Rect(min: (0, 0), max: (10, 8))),
            (name: "acid", area: Circle(at: (11, 4), radius: 2))]"#,
    );
    assert_mentions(&problem.unwrap_err().to_string(), &["lava", "acid", "overlaps"]);
}
