//! The commands that need no graphics adapter.

use crate::support::{Folder, assert_mentions, number, scene};

const UNIFORM: &str =
    "terrain: Flat(size: (8, 4), height: 1), water: (flow: Uniform(level: 3, velocity: (1, -0.5)))";

#[test]
fn every_built_in_scene_is_copied_by_new_and_checks_clean() {
    let folder = Folder::new();
    for name in thalweg_scenes::names() {
        folder.expect(0, &format!("new {name}.ron --from {name}"));
        assert_eq!(folder.expect(0, &format!("check {name}.ron")).1, "", "{name}");
    }
    assert_mentions(&folder.write("mine.ron", "precious").expect(1, "new mine.ron").1, &["already exists"]);
    assert_eq!(std::fs::read_to_string(folder.path("mine.ron")).unwrap(), "precious");
}

#[test]
fn refusals_exit_with_1_and_wrong_usage_with_2() {
    let folder = Folder::new();
    assert_mentions(&folder.expect(1, "check rivre").1, &["did you mean `river`?"]);
    if crate::support::CAN_HIDE_DISPLAY {
        assert_mentions(&folder.expect(1, "view starter").1, &["no display", "thalweg render"]);
    }
    assert_mentions(&folder.expect(1, "render starter -o a.png --camera bnak").1, &["did you mean `bank`?"]);
    for usage in [
        "frobnicate",
        "render river",
        "render river -o a.png --size 0x4",
        "simulate river --seconds NaN",
        "check river --threads 0",
    ] {
        assert_eq!(folder.expect(2, usage).0, "");
    }
}

#[test]
fn probe_reads_the_field() {
    let folder = Folder::new();
    folder.write("s.ron", scene(UNIFORM)).write("points.csv", "x,z\n2, 1.5\n\n# outside\n-1,2\n2,5;3\n");
    let readings = folder.json("probe s.ron --points points.csv");
    assert_eq!(
        readings[0],
        serde_json::json!({"x": 2.0, "z": 1.5, "depth": 2.0, "surface": 3.0, "velocity": [1.0, -0.5], "water": null,
            "foam": 0.0, "air": 0.0, "dissipation": 0.0})
    );
    assert_eq!((number(&readings[1]["depth"]), number(&readings[2]["x"])), (0.0, 2.5));
    assert_mentions(
        &folder.write("bad.csv", "1,2\n3,four\n").expect(1, "probe s.ron --points bad.csv").1,
        &["bad.csv:2:3"],
    );
    assert_mentions(
        &folder.write("bad.csv", "1,2\n#N/A,3\n").expect(1, "probe s.ron --points bad.csv").1,
        &["bad.csv:2:1"],
    );
    let named = folder
        .write("named.csv", "Name,Z,X\n\"old, low ford\",1.5,2\n")
        .json("probe s.ron --points named.csv");
    assert_eq!(named[0], readings[0]);
}

#[test]
fn bake_writes_the_stated_code_in_every_convention() {
    let folder = Folder::new();
    folder.write("s.ron", scene(UNIFORM));
    for (convention, pixel) in
        [("right-down", [192, 96]), ("right-up", [192, 160]), ("left-up", [64, 160]), ("left-down", [64, 96])]
    {
        let baked = folder.json(&format!("bake s.ron -o flow.png --max-speed 2 --convention {convention}"));
        assert_eq!(baked["size"], serde_json::json!([32, 16]));
        assert_eq!(folder.picture("flow.png")[(5, 5)].0[..2], pixel, "{convention}");
    }
}

#[test]
fn bake_reports_the_balance_and_says_when_a_river_did_not_settle() {
    let folder = Folder::new();
    let baked = folder.json("bake starter -o flow.png");
    assert!(
        baked["settled"] == true && (number(&baked["outflow"]) / number(&baked["inflow"]) - 1.0).abs() < 0.01
    );
    folder.write(
        "s.ron",
        scene("terrain: Flat(size: (8, 4)), water: (flow: Hydraulic(inflows: [(area: West, discharge: 1)]))"),
    );
    let (json, warnings) = folder.expect(0, "bake s.ron -o flow.png --json");
    assert_mentions(&json, &["\"settled\":false"]);
    assert_mentions(&warnings, &["did not settle"]);
}

#[test]
fn live_water_runs_from_its_pools_and_repeats_on_any_number_of_threads() {
    let folder = Folder::new();
    let dam = "terrain: Flat(size: (60, 16)), debris: [(name: \"crate\", shape: Box(size: (1, 0.5, 1)), at: (19, 1, 8))],
        water: (flow: Hydraulic(live: true, pools: [(area: Rect(min: (0, 0), max: (20, 16)), level: 1)]))";
    folder.write("s.ron", scene(dam)).write("points.csv", "25,8");
    let depth_at =
        |time| number(&folder.json(&format!("probe s.ron --points points.csv --time {time}"))[0]["depth"]);
    assert!(depth_at(0) == 0.0 && depth_at(4) > 0.2);
    let [one, two] =
        [1, 2].map(|threads| folder.json(&format!("simulate s.ron --seconds 4 --threads {threads}")));
    assert_eq!(one, two);
    assert!(one["bodies"][0]["name"] == "crate" && number(&one["bodies"][0]["position"][0]) > 22.0, "{one}");
    assert_ne!(one["hash"], folder.json("simulate s.ron --seconds 3")["hash"]);
}

#[test]
fn no_output_replaces_an_input() {
    let folder = Folder::new();
    image::GrayImage::new(2, 2).save(folder.path("bed.png")).unwrap();
    folder.write("s.ron", scene("terrain: Heightmap(file: \"bed.png\", size: (4, 4), heights: (0, 1))"));
    for command in ["bake", "render"] {
        assert_mentions(
            &folder.expect(1, &format!("{command} s.ron -o ./bed.png")).1,
            &["one of the inputs"],
        );
    }
    assert_eq!(folder.picture("bed.png").dimensions(), (2, 2));
}

#[test]
fn with_no_adapter_the_message_says_what_to_install() {
    let output =
        Folder::new().command("render starter -o a.png").env("WGPU_BACKEND", "noop").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_mentions(
        &String::from_utf8_lossy(&output.stderr),
        &["no usable graphics adapter", "mesa-vulkan-drivers"],
    );
}
