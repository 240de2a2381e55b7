//! Guides, eddies and calms on a river, and a river that answers an edit.

use std::sync::atomic::Ordering;

use thalweg::flow::Solution;
use thalweg::glam::vec2;
use thalweg::{FlowField, Simulation};
use thalweg_viewer::internal::{Change, Preview, Rebuilder};

use crate::support::{Folder, assert_mentions, level, scene, simulation};

/// A race that parts evenly round an island, from x = 15 to 45.
fn fork(steering: &str) -> String {
    format!(
        "terrain: Flat(size: (60, 14)), props: [(shape: Box(size: (30, 4, 4)), at: (30, 1, 7))], water: (flow: Hydraulic(\
        inflows: [(area: West, discharge: 5)], outflows: [(area: East, level: 0.8)], {steering}))"
    )
}

fn solved(fields: &str) -> Solution {
    level(fields).solve(|_| {}).unwrap()
}

/// In m³/s, through the North arm and the South one.
fn arms(field: &FlowField) -> [f32; 2] {
    [0.0, 7.0].map(|first| {
        let across = (0..70).map(|step| field.sample(vec2(22.0, first + 0.05 + 0.1 * step as f32)));
        across.map(|water| 0.1 * water.depth * water.velocity.x).sum()
    })
}

#[test]
fn a_guide_draws_a_river_down_one_arm_and_a_calm_keeps_it_out_and_no_water_is_lost() {
    for (steering, shares) in [
        ("", 0.495..0.505),
        ("guides: [(points: [(12, 2.5), (45, 2.5)], width: 5, speed: 1)]", 0.65..1.0),
        ("calms: [(area: Circle(at: (32, 2.5), radius: 3))]", -0.01..0.1),
    ] {
        let Solution { field, discharge, settled, .. } = solved(&fork(steering));
        let ([north, south], imbalance) = (arms(&field), discharge.outflow / discharge.inflow - 1.0);
        println!(
            "{steering}: a share of {:.3}, and outflow {:.2}% off",
            north / (north + south),
            100.0 * imbalance
        );
        assert!(settled && shares.contains(&(north / (north + south))) && imbalance.abs() < 0.005);
        assert!((discharge.inflow - 5.0).abs() < 0.01 && (north + south - 5.0).abs() < 0.1);
    }
}

#[test]
fn an_eddy_turns_a_closed_pond_and_keeps_its_volume() {
    let pond = |live: bool| {
        format!(
            "terrain: Flat(size: (16, 16)), water: (flow: Hydraulic(live: {live}, pools: [(area: Rect(min: (0, 0), max: (16, 16)), level: 1)], \
            vortices: [(at: (8, 8), radius: 5, speed: 0.8)]))"
        )
    };
    let mut water = level(&pond(true)).live_water().unwrap().unwrap();
    water.advance_to(60.0);
    assert!((water.volume() / 256.0 - 1.0).abs() < 1e-5);
    let held = solved(&pond(false));
    assert!(held.settled);
    // The top speed is at a radius of 5 / √5.
    for field in [water.field(), held.field] {
        let velocity = field.sample(vec2(8.0 + 5.0_f32.sqrt(), 8.0)).velocity;
        assert!(velocity.distance(vec2(0.0, 0.8)) < 0.05, "{velocity}");
    }
}

#[test]
fn a_guide_does_not_pump_a_pond_up_its_bank() {
    let fields = "terrain: Hills(size: (40, 8), tilt: (0.05, 0), relief: 0, bumps: 0), water: (flow: Hydraulic(live: true, \
        pools: [(area: Rect(min: (0, 0), max: (40, 8)), level: 0.8)], guides: [(points: [(2, 4), (38, 4)], width: 20)]))";
    let mut water = level(fields).live_water().unwrap().unwrap();
    water.advance_to(120.0);
    let highest = water
        .field()
        .texels()
        .iter()
        .filter(|water| water.is_wet())
        .map(|water| water.surface)
        .fold(0.0, f32::max);
    assert!((0.81..1.0).contains(&highest), "{highest}");
}

#[test]
fn playtest_guide_mends_a_river_and_says_where_the_route_runs_uphill() {
    let folder = Folder::new();
    // The route goes through the South arm, where a bar leaves the water too slow to see.
    let course = |start: &str, goal: &str| {
        let fields = fork("")
            .replace("discharge: 5", "discharge: 1.5")
            .replace("terrain:", "sculpt: [Raise(at: (30, 11.5), radius: 6, by: 0.6)], terrain:");
        scene(&format!(
            "{fields}, playtest: (start: {start}, goal: Circle(at: {goal}, radius: 1), min_speed: 0.2)"
        ))
    };
    let down = folder
        .write("down.ron", course("(4, 11.5)", "(56, 11.5)"))
        .json("playtest guide down.ron -o down-guided.ron");
    let aligned = |when: &str| down[when]["aligned"].as_f64().unwrap();
    assert!(
        aligned("before") < 0.6 && aligned("after") > 0.9 && down["uphill"] == serde_json::json!([]),
        "{down}"
    );
    assert_eq!([&down["added_inflow"], &down["added_outflow"]], [false; 2]);

    let stream = "terrain: Hills(size: (40, 8), tilt: (-0.01, 0), relief: 0, bumps: 0), water: (flow: Hydraulic(inflows: [(area: West, discharge: 3)], \
        outflows: [(area: East)])), playtest: (start: (35, 4), goal: Circle(at: (4, 4), radius: 1))";
    let (said, _) = folder.write("up.ron", scene(stream)).expect(0, "playtest guide up.ron -o up-guided.ron");
    assert_mentions(&said, &["runs uphill from (35.0, 4.0)", "no guide can help", "guides: 0"]);
}

#[test]
fn an_edited_river_is_shown_settling_and_ends_on_the_field_that_its_file_gives() {
    let bank = |sculpt: &str| format!("sculpt: [{sculpt}], {}", fork(""));
    let (edited, path) = (bank("Raise(at: (30, 2.5), radius: 5, by: 0.6)"), "test.ron".as_ref());
    let (mut rebuilder, mut previews) = (Rebuilder::new(&simulation(&bank(""))), Vec::new());
    let change =
        rebuilder.rebuild(&scene(&edited), path, false, false, |_| {}, |preview| previews.push(preview));
    let (Ok(Change::Whole(shown)), reopened) = (change, solved(&edited).field) else {
        panic!("the ground has changed")
    };
    assert_eq!(shown.field().texels(), reopened.texels());
    assert!(previews.len() > 2 && previews[0].field.sample(vec2(30.0, 2.5)).depth < 0.3);
    let Preview { field, is_settled, .. } = previews.pop().unwrap();
    assert!(
        is_settled && (arms(&field)[0] - arms(&reopened)[0]).abs() < 0.25 && arms(&reopened)[0] < 2.0,
        "{:?} {:?}",
        arms(&field),
        arms(&reopened)
    );

    // An edit that is cancelled and then undone must put the field back.
    let cancel = rebuilder.is_cancelled.clone();
    assert!(
        rebuilder
            .rebuild(&scene(&bank("")), path, false, false, |_| {}, |_| cancel.store(true, Ordering::Relaxed))
            .is_err()
    );
    let Ok(Change::Flow(level, field)) =
        rebuilder.rebuild(&scene(&edited), path, false, false, |_| {}, |_| {})
    else {
        panic!("it should run on")
    };
    assert_eq!(field.texels(), reopened.texels());
    assert!(Simulation::new(level).is_ok(), "the level that it gives is not cancelled");
}
