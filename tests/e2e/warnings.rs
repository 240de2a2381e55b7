//! What `check` says of scenes that are valid but will not work.

use crate::support::{Folder, assert_mentions, scene, simulation};

fn warnings(flow: &str) -> String {
    let block =
        "(shape: Box(size: (4, 6, 4)), at: (4, 0, 4)), (shape: Box(size: (0.1, 6, 8)), at: (12, 0, 4))";
    Folder::new()
        .write(
            "s.ron",
            scene(&format!("terrain: Flat(size: (20, 8)), props: [{block}], water: (flow:\n{flow})")),
        )
        .expect(0, "check s.ron")
        .1
}

#[test]
fn each_fault_is_named_with_its_line_and_its_position() {
    let on_block = "inflows: [(area: Circle(at: (4.1, 4.1), radius: 0.1), discharge: 1)]";
    assert_mentions(
        &warnings(&format!("Steered(level: 1, {on_block})")),
        &["s.ron:2:", "inflow at (4.1, 4.1) is on dry ground"],
    );
    assert_mentions(
        &warnings(&format!("Hydraulic(live: true, {on_block})")),
        &["inflow at (4.1, 4.1) is on dry ground", "no way out"],
    );
    let walled =
        warnings("Steered(level: 1, inflows: [(area: West, discharge: 1)], outflows: [(area: East)])");
    assert_mentions(
        &walled,
        &["enters at (0.1, 3.9) has no way out", "nothing reaches the outflow at (19.9, 3.9)"],
    );
    let drained_early = "Hydraulic(inflows: [(area: West, discharge: 1)], outflows: [(area: Circle(at: (9, 4), radius: 1)), (area: East)])";
    assert_eq!(warnings(drained_early).matches("nothing reaches").count(), 1);
    assert_mentions(&warnings(drained_early), &["nothing reaches the outflow at (19.9, 3.9)"]);
    for dry in ["Uniform(level: -1)", "Steered(level: 0)", "Hydraulic()"] {
        assert_mentions(&warnings(dry), &["has no water", "y = 0.00"]);
    }
}

#[test]
fn a_scene_that_works_gets_no_warning() {
    assert_eq!(
        warnings("Steered(level: 1, inflows: [(area: West, discharge: 1)], outflows: [(area: North)])"),
        ""
    );
    assert_eq!(warnings("Steered(level: 1, guides: [(points: [(14, 1), (14, 7)])])"), "");
}

#[test]
fn a_dry_start_is_no_fault_if_the_timeline_brings_the_water() {
    let folder = Folder::new();
    for (discharge, is_warned) in [(1, false), (0, true)] {
        let fields = format!(
            "terrain: Flat(size: (10, 4)), water: (flow: Hydraulic(live: true, inflows: [(area: West, discharge: 0)])),
            timeline: [(time: 10, action: Discharge(inflow: 0, to: {discharge}))]"
        );
        let (output, errors) = folder.write("a.ron", scene(&fields)).expect(0, "check a.ron");
        assert_eq!((output + &errors).contains("has no water"), is_warned);
    }
}

#[test]
fn effects_that_reach_nothing_are_named() {
    let warnings = |effect: &str, at: &str| {
        let fields = format!(
            "terrain: Flat(size: (10, 8)), water: (flow: Uniform(level: 1)), {effect}: [(at: {at})],
            props: [(shape: Box(size: (4, 3, 1)), at: (5, 1.5, 4), rotation: (0, 90, 0), mask: (size: 32))]"
        );
        Folder::new().write("s.ron", scene(&fields)).expect(0, "check s.ron").1
    };
    for (effect, astray, warning) in [
        ("painters", "(6.5, 2, 4)", "touches nothing"),
        ("manipulators", "(0, 0, 0)", "reaches nothing"),
        ("wounds", "(80, 2, 4)", "outside the level"),
    ] {
        assert_mentions(&warnings(effect, astray), &[warning]);
        assert_eq!(warnings(effect, "(5.6, 2, 5.8)"), "");
    }
}

/// Asserts a warning for each of `expected`: the text that it points at, and words that it holds.
#[track_caller]
fn assert_warnings(fields: &str, expected: &[(&str, &str)]) {
    let simulation = simulation(&format!("origin: At(100, -50), terrain: Flat(size: (12, 4)), {fields}"));
    let warnings = simulation.warnings();
    assert_eq!(warnings.len(), expected.len(), "{fields}: {warnings:#?}");
    for (warning, (culprit, words)) in warnings.iter().zip(expected) {
        let column = simulation.level().text().find(culprit).unwrap() + 1;
        assert_eq!(warning.line_and_column(), Some((1, column)), "{warning}");
        assert_mentions(&format!("{} {}", warning.message(), warning.cure()), &[words]);
    }
}

#[test]
fn each_liquid_is_checked_in_its_own_area() {
    let lava = |flow: &str| {
        format!("waters: [(name: \"lava\", area: Rect(min: (108, -50), max: (112, -46)), flow: {flow})]")
    };
    let through = lava("Steered(level: 1, inflows: [(area: West, discharge: 1)], outflows: [(area: East)])");
    for main in ["", "flow: Dry", "flow: Uniform(level: -1)", "flow: Hydraulic()"] {
        assert_warnings(&format!("water: ({main}), {through}"), &[]);
    }
    assert_warnings(
        &lava("Steered(level: 1, inflows: [(area: West, discharge: 1)])"),
        &[("(area: West", "enters at (108.1, -48.1) has no way out")],
    );
    assert_warnings(&lava("Uniform(level: -1)"), &[("-1)", "\"lava\" has no water")]);
    assert_warnings(&lava("Dry"), &[]);
    assert_warnings(
        &lava("Hydraulic(live: true, inflows: [(area: West, discharge: 1)], outflows: [(area: East)])"),
        &[],
    );
    assert_warnings(
        &format!("water: (flow: Steered(level: 1, outflows: [(area: East, )])), {through}"),
        &[("(area: East, )", "where another liquid is")],
    );
}

#[test]
fn a_scene_can_be_meant_to_be_dry() {
    assert_warnings("water: (flow: Uniform(level: -1))", &[("-1)", "`flow: Dry`")]);
    assert_warnings("water: (flow: Dry), emitters: [(source: Foam)]", &[]);
}

#[test]
fn a_dammed_river_is_named_unless_a_lake_is_meant() {
    let river = |height: f32, pools: &str| {
        format!(
            "props: [(shape: Box(size: (1, {}, 6)), at: (103, 0, -48))], water: (texels_per_metre: 1, flow: \
             Hydraulic(inflows: [(area: West, discharge: 2)], outflows: [(area: East)], pools: [{pools}]))",
            2.0 * height
        )
    };
    assert_warnings(&river(6.0, ""), &[("(area: West", "dammed")]);
    assert_warnings(&river(6.0, "(area: West, level: 6)"), &[]);
    assert_warnings(&river(1.0, ""), &[]);
}

#[test]
fn flat_water_that_races_over_a_weir_is_named() {
    let weir = |level: f32| {
        format!(
            "props: [(shape: Box(size: (1, 2, 6)), at: (106, 0, -48))], \
             water: (flow: Steered(level: {level}, inflows: [(area: West, discharge: 1)], outflows: [(area: East)]))"
        )
    };
    // 0.25 m²/s through 5 cm.
    assert_warnings(&weir(1.05), &[("1.05", "races at 5.0 m/s")]);
    assert_warnings(&weir(1.3), &[]);
}

#[test]
fn settings_that_can_do_nothing_are_named() {
    let guide = |points: &str| format!("water: (flow: Steered(level: 1, guides: [(points: {points})]))");
    assert_warnings(
        &guide("[(2, 2), (10, 2)]"),
        &[("[(2, 2)", "x within 100 to 112 and z within -50 to -46")],
    );
    assert_warnings(&guide("[(0, -48), (900, -48)]"), &[]);

    let pools =
        "water: (flow: Hydraulic(live: true, pools: [(area: West, level: 1), (area: East, level: -2)]))";
    assert_warnings(pools, &[("-2", "under the ground")]);

    let cues = |time: u32| {
        format!(
            "props: [(name: \"a\", shape: Sphere(radius: 1))], timeline: [\
             (time: {time}, action: Move(prop: \"a\", to: (0, 1, 0))), (time: 5, action: Remove(prop: \"a\"))]"
        )
    };
    assert_warnings(&cues(6), &[("Move", "removed at 5 s")]);
    assert_warnings(&cues(4), &[]);
}

#[test]
fn debris_that_cannot_stay_where_it_starts_is_named() {
    let ball = |rest: &str| format!("debris: [(shape: Sphere(radius: 0.2), {rest})]");
    assert_warnings(&ball("at: (2, 1, 2)"), &[("(2, 1, 2)", "x within 100 to 112")]);
    let tied =
        |length: f32| ball(&format!("at: (105, 3, -48), tether: (to: (101, 0, -48), length: {length})"));
    assert_warnings(&tied(4.0), &[("(to:", "starts 5.00 m from")]);
    assert_warnings(&tied(5.0), &[]);
}

#[test]
fn check_walks_the_playtest_route() {
    let folder = Folder::new();
    for (wall, count) in [(8, 1), (3, 0)] {
        let fields = format!(
            "terrain: Flat(size: (12, 8)), props: [(shape: Box(size: (1, 6, {wall})), at: (6, 0, 4))],
            playtest: (start: (1, 4), goal: East)"
        );
        let report = folder.write("s.ron", scene(&fields)).json("check s.ron");
        let warnings = report["warnings"].as_array().unwrap();
        assert_eq!(warnings.len(), count);
        warnings
            .iter()
            .for_each(|warning| assert_mentions(&warning.to_string(), &["goal cannot be reached"]));
    }
}
