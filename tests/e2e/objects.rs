//! Choosing among the objects of a mesh file.

use serde_json::json;
use thalweg::ecs::Appearance;
use thalweg::glam::{vec2, vec3};
use thalweg::scene::{Prop, Shape};
use thalweg::{Level, Simulation};

use crate::meshes::square_gltf;
use crate::support::{Folder, assert_mentions, scene};

/// Flat triangles, each 2 m across. Their heights tell them apart.
fn kit() -> Folder {
    let headers = ["o Ground", "o Pier\ng deck", "g rail left", "o Pier_LOD1", "o Water plane"];
    let triangle = |(y, header): (usize, &&str)| {
        let x = 10 + y;
        format!("{header}\nv {x} {y} 0\nv {x} {y} 2\nv {} {y} 0\nf -3 -2 -1\n", x + 2)
    };
    let folder = Folder::new();
    folder.write("kit.obj", String::from_iter(headers.iter().enumerate().map(triangle)));
    folder
}

fn heights(level: &Level) -> Vec<f32> {
    let mut heights = Vec::from_iter(level.props()[0].triangles().map(|corners| corners[0].y));
    heights.sort_by(f32::total_cmp);
    heights.dedup();
    heights
}

#[test]
fn patterns_choose_the_objects_and_groups_of_an_obj() {
    let folder = kit();
    for (filter, kept) in [
        (r#"only: ["Pier"]"#, &[1.0, 2.0][..]),
        (r#"only: ["Pier*"], except: ["deck", "*_LOD1"]"#, &[2.0]),
        (r#"only: ["left", "Water plane"]"#, &[2.0, 4.0]),
        (r#"except: ["Pier"]"#, &[0.0, 3.0, 4.0]),
    ] {
        let mesh = format!("Mesh(file: \"kit.obj\", {filter})");
        for fields in
            [format!("terrain: {mesh}"), format!("terrain: Flat(size: (20, 4)), props: [(shape: {mesh})]")]
        {
            let level = folder.level(&fields).unwrap();
            assert_eq!(heights(&level), kept, "{fields}");
            assert_eq!(level.warnings(None), []);
        }
    }
    let level = folder.level(r#"origin: Authored, terrain: Mesh(file: "kit.obj", only: ["Pier"])"#).unwrap();
    assert_eq!(level.grid().bounds(), (vec2(11.0, 0.0), vec2(14.0, 2.0)));
}

#[test]
fn a_gltf_node_covers_its_children_and_answers_to_its_mesh() {
    let mut document = square_gltf(json!([
        {"name": "Level", "children": [1, 3, 4]},
        {"name": "Bridge", "mesh": 0, "translation": [0, 1, 0], "children": [2]},
        {"name": "Lamp", "mesh": 1, "translation": [0, 1, 0]},
        {"name": "Copy", "mesh": 0, "translation": [0, 3, 0]},
        {"name": "Camera"},
    ]));
    let plain = json!([document["meshes"][0]["primitives"][1]]);
    document["meshes"][0]["name"] = json!("Bridge");
    document["meshes"].as_array_mut().unwrap().push(json!({"name": "Bulb", "primitives": plain}));
    let folder = Folder::new();
    folder.write("a.gltf", document.to_string());
    let level = |filter: &str| folder.level(&format!("terrain: Mesh(file: \"a.gltf\", {filter})")).unwrap();
    assert_eq!(heights(&level(r#"only: ["Bridge"]"#)), [1.0, 2.0]);
    assert_eq!(heights(&level(r#"only: ["Level"], except: ["Bulb"]"#)), [1.0, 3.0]);
    let lamp = level(r#"only: ["Lamp"]"#);
    assert_eq!(heights(&lamp), [2.0], "it keeps its parent's transform");
    assert_eq!(lamp.warnings(None), [], "the others' missing texture does not matter");
    assert_eq!(lamp.objects(), ["Bridge", "Copy", "Lamp", "Level"]);
}

#[test]
fn check_lists_the_objects_and_notes_a_mesh_that_was_moved() {
    let folder = kit();
    folder.write("s.ron", scene(r#"terrain: Mesh(file: "kit.obj", only: ["Ground"])"#));
    let report = folder.json("check s.ron");
    assert_eq!(report["objects"], json!(["Ground", "Pier", "Pier_LOD1", "Water plane", "deck", "rail left"]));
    assert_eq!(report["warnings"], json!([]));
    assert_mentions(report["notes"][0]["message"].as_str().unwrap(), &["moved by (-10, 0)"]);
    let (output, errors) = folder.expect(0, "check s.ron");
    assert_mentions(&(output + &errors), &["s.ron: ok", "objects: Ground, Pier,", "note: s.ron:1:"]);
}

#[test]
fn a_pattern_that_matches_nothing_is_pointed_at_wherever_it_is() {
    let (folder, mesh) = (kit(), r#"shape: Mesh(file: "kit.obj", except: ["deck", "*_LOD2"])"#);
    for fields in [
        format!("props: [({mesh})]"),
        format!("scatter: [({mesh}, count: 1)]"),
        format!("debris: [({mesh})]"),
        format!("spawners: [(debris: ({mesh}), area: West)]"),
    ] {
        let level = folder.level(&format!("terrain: Flat(size: (20, 4)), {fields}")).unwrap();
        let [warning] = &level.warnings(None)[..] else { panic!("{fields}") };
        assert_eq!(warning.line_and_column(), Some((1, level.text().find("\"*_LOD2").unwrap() + 1)));
        assert_mentions(warning.cure(), &["did you mean `Pier_LOD1`?"]);
    }
    let refusal = |filter: &str| {
        let fields =
            format!("terrain: Flat(size: (9, 4)), props: [(shape: Mesh(file: \"kit.obj\", {filter}))]");
        folder.level(&fields).unwrap_err().to_string()
    };
    assert_mentions(&refusal(r#"only: ["Grond"]"#), &["leave none", "did you mean `Ground`?"]);
    assert_mentions(&refusal(r#"except: ["*"]"#), &["leave none", "narrow `except`"]);
    assert_mentions(&refusal("exept: []"), &["unknown field `exept` in `Mesh`", "did you mean `except`?"]);
}

#[test]
fn a_filtered_shape_survives_a_snapshot_and_a_plain_one_stays_plain() {
    let folder = kit();
    let fields = r#"terrain: Flat(size: (20, 4)), props: [(shape: Mesh(file: "kit.obj", only: []))]"#;
    let level = folder.level(fields).unwrap();
    assert_eq!(level.scene().props[0].shape, Shape::Mesh { file: "kit.obj".into(), scale: 1.0 });
    let (mut original, mut restored) =
        (Simulation::new(level.clone()).unwrap(), Simulation::new(level).unwrap());
    let shape = Shape::filtered_mesh("kit.obj", 0.5, vec!["Pier".into()], vec!["deck".into()]);
    let prop = original.spawn_prop(&Prop::new(shape, vec3(0.0, 1.0, 0.0))).unwrap();
    restored.restore(&original.snapshot()).unwrap();
    let form = restored.world.get::<&Appearance>(prop).unwrap().form.clone();
    let heights = Vec::from_iter(form.model.solid_triangles().map(|corners| corners[0].y));
    assert_eq!((heights, form.scale.y), (vec![2.0], 0.5));
}
