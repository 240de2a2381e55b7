//! Commands, events and the window follow the liquid at the place in question.

use serde_json::{Value, json};
use thalweg::ecs::EventKind;
use thalweg::glam::vec2;
use thalweg_viewer::internal::{Change, Rebuilder};

use super::commands::read_json;
use crate::support::{Folder, assert_mentions, level, scene, simulation};

/// A level whose East half is a liquid of its own.
fn halves(water: &str, oil: &str, rest: &str) -> String {
    format!(
        "origin: At(100, -50), terrain: Flat(size: (32, 8)), water: (texels_per_metre: 2, flow: {water}),
        waters: [(name: \"oil\", area: Rect(min: (116, -50), max: (132, -42)), flow: {oil})], {rest}"
    )
}

const EASTWARD: &str = "Uniform(level: 0.5, velocity: (1, 0))";

#[test]
fn probe_and_bake_tell_the_liquids_apart_and_carry_no_flow_across() {
    let folder = Folder::new();
    folder.write("a.ron", scene(&halves(EASTWARD, "Dry", ""))).write("points.csv", "115,-46\n117,-46");
    let readings = folder.json("probe a.ron --points points.csv");
    assert_eq!((&readings[0]["water"], &readings[1]["water"]), (&Value::Null, &json!("oil")));
    folder.json("bake a.ron -o a.png --maps liquid,foam,surface,depth");
    let (flow, liquids) = (folder.picture("a.png"), folder.picture("a_liquid.png"));
    assert_eq!([31, 32].map(|x| (flow[(x, 8)][0], liquids[(x, 8)][0])), [(255, 0), (128, 255)]);
    let sidecar = read_json(&folder, "a.png.json");
    assert_eq!(
        (&sidecar["waters"], &sidecar["maps"]["liquid"]["range"]),
        (&json!(["oil"]), &json!([0.0, 1.0]))
    );
}

#[test]
fn guide_edits_the_liquid_that_the_route_is_in_or_says_why_not() {
    let route = "playtest: (start: (118, -46), goal: East)";
    let guided = thalweg::playtest::guide(&level(&halves("Dry", "Steered(level: 0.5)", route))).unwrap();
    assert!(guided.before.aligned == 0.0 && guided.after.aligned > 0.8, "{}", guided.after.aligned);
    assert!(guided.text.contains("flow: Dry)"));
    let refusal =
        thalweg::playtest::guide(&level(&halves("Steered(level: 0.5)", EASTWARD, route))).unwrap_err();
    assert_mentions(&refusal.to_string(), &["\"oil\"", "only `Steered`"]);
}

#[test]
fn a_liquids_own_edge_drains_what_floats_in_it() {
    let oil = "Steered(level: 0.5, inflows: [(area: East, discharge: 4)], outflows: [(area: West)])";
    let leaf = "debris: [(shape: Sphere(radius: 0.1), body: Drifter, at: (118, 0.5, -46))]";
    let mut simulation = simulation(&halves("Dry", oil, leaf));
    simulation.advance(5.0);
    let left =
        simulation.drain_events().into_iter().find(|event| event.kind == EventKind::LeftLevel).unwrap();
    assert!((116.0..=116.5).contains(&left.position.x), "{}", left.position);
}

#[test]
fn the_window_solves_again_when_a_further_liquid_changes_and_keeps_a_live_one_running() {
    let steered = |discharge: u32| {
        format!(
            "Steered(level: 0.5, inflows: [(area: West, discharge: {discharge})], outflows: [(area: East)])"
        )
    };
    let mut rebuilder = Rebuilder::new(&simulation(&halves("Dry", &steered(2), "")));
    let mut edit = |water: &str, oil: &str| {
        rebuilder
            .rebuild(&scene(&halves(water, oil, "")), "test.ron".as_ref(), false, false, |_| {}, |_| {})
            .unwrap()
    };
    let Change::Flow(_, field) = edit("Dry", &steered(4)) else { panic!("it should run on") };
    assert!((field.sample(vec2(124.0, -46.0)).velocity.x - 1.0).abs() < 0.15);

    let live = "Hydraulic(live: true, inflows: [(area: West, discharge: 1)])";
    assert!(matches!(edit("Dry", live), Change::Whole(simulation) if simulation.is_changing()));
    edit(live, &steered(4));
    let Change::Whole(simulation) = edit(live, &steered(2)) else { panic!("it should start again") };
    assert!((simulation.field().sample(vec2(124.0, -46.0)).velocity.x - 0.5).abs() < 0.08);
}
