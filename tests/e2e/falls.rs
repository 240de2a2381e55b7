//! Falls in scenes: what `check` lists, and what they do to bodies.

use thalweg::Simulation;
use thalweg::glam::Vec3;

use crate::support::{Folder, number, scene, simulation};

/// 0.5 m²/s leaves a 10 m cliff at x = 12, at 2.38 m/s, and meets the pool 3.24 m out.
pub fn ledge(live: bool, rest: &str) -> String {
    format!(
        "terrain: Flat(size: (30, 4)), props: [(shape: Box(size: (14, 12, 6)), at: (5, 4, 2))],
        water: (flow: Hydraulic(roughness: 0.015, inflows: [(area: West, discharge: 2)],
            outflows: [(area: East, level: 1)], live: {live})), {rest}"
    )
}

#[test]
fn check_lists_a_fall_wherever_the_level_lies() {
    let folder = Folder::new();
    let moved = ledge(false, "origin: At(1000, -500)").replace("(5, 4, 2)", "(1005, 4, -498)");
    for (fields, west) in [(ledge(false, ""), 0.0), (moved, 1000.0)] {
        let report = folder.write("ledge.ron", scene(&fields)).json("check ledge.ron");
        let [fall] = &report["falls"].as_array().unwrap()[..] else { panic!("{report}") };
        let (lip, foot) = (number(&fall["lip"][0]) - west, number(&fall["foot"][0]) - west);
        assert!((lip - 12.0).abs() < 0.3 && (foot - lip - 3.24).abs() < 0.1, "{fall}");
        assert!((number(&fall["foot"][1]) - 1.0).abs() < 0.15, "{fall}");
        assert!(
            (number(&fall["width"]) - 4.0).abs() < 0.01 && (number(&fall["discharge"]) - 2.0).abs() < 0.01
        );
    }
}

/// The first body's level speed half way down, and how far from the lip it lands.
fn flight(mut simulation: Simulation) -> (f32, f32) {
    let lip = simulation.field().falls()[0].lip.x;
    let mut fall_to = |height: f32| {
        while simulation.bodies()[0].position.y > height {
            assert!(simulation.clock().time() < 20.0, "it is stuck at {:?}", simulation.bodies()[0]);
            simulation.step();
        }
        (simulation.bodies()[0].position.x, simulation.clock().time() as f32)
    };
    let (high, low, landed) = (fall_to(7.0), fall_to(3.0), fall_to(1.1));
    ((low.0 - high.0) / (low.1 - high.1), landed.0 - lip)
}

#[test]
fn a_crate_and_a_drifter_go_over_at_the_waters_speed() {
    for kind in ["density: 400", "body: Drifter"] {
        let debris = format!("debris: [(shape: Box(size: (0.3, 0.15, 0.3)), {kind}, at: (6, 10.5, 2))]");
        let (speed, reach) = flight(simulation(&ledge(false, &debris)));
        assert!((speed - 2.38).abs() < 0.15 && (reach - 3.24).abs() < 0.25, "{kind}: {speed} m/s, {reach} m");
    }
}

#[test]
fn the_sheet_presses_a_raft_down_by_its_momentum() {
    // A metre of the sheet brings 500 kg/s from 7.1 m higher, to a raft of 4,000 kg.
    let raft = "debris: [(shape: Box(size: (2, 0.4, 1)), density: 5000, at: (15, 3, 2))]";
    let mut simulation = simulation(&ledge(false, raft));
    simulation.step();
    let gained = simulation.bodies()[0].velocity * 60.0 + Vec3::Y * 9.81;
    let expected = -500.0 * (2.0 * 9.81 * 7.1_f32).sqrt() / 4000.0;
    assert!((gained.y / expected - 1.0).abs() < 0.1, "{gained} against {expected}");
}

#[test]
fn a_snapshot_keeps_the_falls_and_the_water_in_the_air() {
    for live in [false, true] {
        let (mut first, mut second) = (simulation(&ledge(live, "")), simulation(&ledge(live, "")));
        first.advance(8.0);
        second.restore(&first.snapshot()).unwrap();
        assert!(!second.field().falls().is_empty());
        [&mut first, &mut second].into_iter().for_each(|simulation| simulation.advance(3.0));
        assert!(first.field() == second.field());
    }
}

#[test]
fn a_calm_river_with_boulders_has_no_falls() {
    assert_eq!(Folder::new().json("check river")["falls"], serde_json::json!([]));
}
