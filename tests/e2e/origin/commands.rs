//! The commands read and write the world's coordinates.

use serde_json::{Value, json};

use crate::support::{Folder, assert_mentions, scene};

/// The same channel as `here.ron` at (0, 0), and as `far.ron` at (-3000, 1700).
fn channels() -> Folder {
    let folder = Folder::new();
    for (name, x, z) in [("here.ron", 0, 0), ("far.ron", -3000, 1700)] {
        let fields = format!(
            "origin: At({x}, {z}), terrain: Flat(size: (24, 8)),
            props: [(shape: Box(size: (4, 4, 4)), at: ({}, 0, {}))],
            water: (texels_per_metre: 2, flow: Steered(level: 0.5, inflows: [(area: East, discharge: 1)], outflows: [(area: West)])),
            playtest: (start: ({}, {}), goal: East)",
            x + 12, z + 2, x + 2, z + 2
        );
        folder.write(name, scene(&fields));
    }
    folder
}

pub fn read_json(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(folder.path(name)).unwrap()).unwrap()
}

#[test]
fn a_moved_level_bakes_and_probes_the_same_in_its_own_place() {
    let folder = channels();
    let readings = [("here", "12,6"), ("far", "-2988,1706")].map(|(name, point)| {
        folder.json(&format!("bake {name}.ron -o {name}.png --tile 32"));
        folder.write("points.csv", point).json(&format!("probe {name}.ron --points points.csv"))
    });
    assert!(readings[0][0]["velocity"][0].as_f64().unwrap() < -0.1);
    assert_eq!(readings[0][0]["velocity"], readings[1][0]["velocity"]);
    assert_eq!(folder.picture("here_x0_z0.png"), folder.picture("far_x0_z0.png"));
    let sidecar = read_json(&folder, "far.png.json");
    assert_eq!(sidecar["bounds"], json!({ "min": [-3000.0, 1700.0], "max": [-2976.0, 1708.0] }));
    assert_eq!(sidecar["tiles"][1]["bounds"], json!({ "min": [-2984.0, 1700.0], "max": [-2976.0, 1708.0] }));
    assert!(sidecar.get("mesh_offset").is_none());
}

#[test]
fn the_sidecar_says_how_far_a_mesh_was_moved() {
    let folder = Folder::new();
    folder.write("floor.obj", "v 100 0 -50\nv 108 0 -50\nv 108 0 -46\nv 100 0 -46\nf 1 4 3 2\n");
    for (origin, min, offset) in
        [("", [0.0, 0.0], json!([-100.0, 50.0])), ("origin: Authored,", [100.0, -50.0], Value::Null)]
    {
        folder.write("a.ron", scene(&format!("{origin} terrain: Mesh(file: \"floor.obj\")")));
        folder.json("bake a.ron -o a.png");
        let sidecar = read_json(&folder, "a.png.json");
        assert_eq!((&sidecar["bounds"]["min"], &sidecar["mesh_offset"]), (&json!(min), &offset));
    }
}

#[test]
fn a_moved_playtest_has_the_same_maps_and_guides_and_a_log_in_its_own_place() {
    let folder = channels();
    let guided = ["here", "far"].map(|name| {
        folder.json(&format!("playtest audit {name}.ron -o {name}_audit.png"));
        folder.json(&format!("playtest bots {name}.ron --runs 4 -o {name}_heat.png --log {name}.jsonl"));
        folder.json(&format!("playtest guide {name}.ron -o {name}_guided.ron"))
    });
    for map in ["audit", "heat"] {
        let [here, far] = ["here", "far"].map(|name| folder.picture(&format!("{name}_{map}.png")));
        let differing = here.iter().zip(far.iter()).filter(|(here, far)| here.abs_diff(**far) > 8).count();
        assert!(differing < here.len() / 500, "{map}: {differing}");
    }
    let aligned = guided.each_ref().map(|guided| guided["after"]["aligned"].as_f64().unwrap());
    assert!(aligned[1] > 0.5 && (aligned[0] - aligned[1]).abs() < 0.01, "{aligned:?}");

    folder.json("playtest report far.jsonl -o far.html");
    let text = |name: &str| std::fs::read_to_string(folder.path(name)).unwrap();
    assert_mentions(&text("far.jsonl"), &["\"origin\":[-3000.0,1700.0]", ",0.0,-2998.0,1702.0,"]);
    assert_mentions(
        &text("far.html"),
        &["viewBox=\"-3000 1700 24 8\"", "translate(-3000 1700)", "-2998.0,1702.0"],
    );
}
