//! What `check` says of scenes that are valid but will not work.

use crate::support::{Folder, assert_mentions, scene};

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
