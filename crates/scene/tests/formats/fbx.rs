//! FBX files. Blender 3.4 wrote `fbx_binary.fbx` and `skinned.fbx`.

use glam::{Vec3, vec3};
use thalweg_scene::{Finish, Level};

use crate::mesh_support::{
    area, assert_is_floor_with_sill_and_pillar, green_png, model, prop, terrain, uv_at,
};
use crate::support::text;

/// A square from (0, 0, 0) to (1, 0, 1) that faces +y, with the id 1.
const SQUARE: &str = r#"Geometry: 1, "Geometry::", "Mesh" {
    Vertices: *12 { a: 0,0,0, 0,0,1, 1,0,1, 1,0,0 }
    PolygonVertexIndex: *4 { a: 0,1,2,-4 }
}"#;
const METRES: (&str, &str) = ("UnitScaleFactor", "100");

type Properties<'a> = &'a [(&'a str, &'a str)];

fn properties(list: Properties<'_>) -> String {
    let lines = String::from_iter(
        list.iter().map(|(name, value)| format!("P: \"{name}\", \"\", \"\", \"\",{value}\n")),
    );
    format!("Properties70: {{\n{lines}}}\n")
}

fn node(id: u32, name: &str, list: Properties<'_>) -> String {
    format!("Model: {id}, \"Model::{name}\", \"Mesh\" {{\n{}}}\n", properties(list))
}

/// An ASCII file. Each link is a child's id and its parent's, then perhaps the parent's property.
fn fbx(settings: Properties<'_>, objects: &str, links: &[&str]) -> String {
    let link = |link: &&str| format!("C: \"{}\",{link}\n", if link.contains('"') { "OP" } else { "OO" });
    format!(
        "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\n}}\nGlobalSettings: {{\n{}}}\n\
         Objects: {{\n{SQUARE}\n{objects}}}\nConnections: {{\n{}}}\n",
        properties(settings),
        String::from_iter(links.iter().map(link))
    )
}

fn load(fields: &str, file: &str) -> Level {
    prop(fields, &[("a.fbx", file.as_bytes())]).unwrap()
}

fn assert_bounds(level: &Level, min: [f32; 3], max: [f32; 3]) {
    let bounds = model(level).bounds;
    assert!(bounds.0.abs_diff_eq(min.into(), 1e-4) && bounds.1.abs_diff_eq(max.into(), 1e-4), "{bounds:?}");
}

#[test]
fn binary_and_ascii_levels_need_no_scale_or_rotation() {
    assert_is_floor_with_sill_and_pillar(&terrain(&[("a.fbx", include_bytes!("files/fbx_binary.fbx"))]));
    assert_is_floor_with_sill_and_pillar(&terrain(&[("a.FBX", include_bytes!("files/fbx_ascii_z_up.fbx"))]));
}

#[test]
fn a_left_handed_file_in_feet_is_converted_and_still_faces_up() {
    let axes = [("CoordAxis", "0"), ("UpAxis", "1"), ("FrontAxis", "2"), ("FrontAxisSign", "-1")];
    let settings = [&axes[..], &[("UnitScaleFactor", "30.48")]].concat();
    let level = load("", &fbx(&settings, &node(2, "A", &[("Lcl Scaling", "10,10,10")]), &["1,2", "2,0"]));
    assert_bounds(&level, [0.0, 0.0, -3.048], [3.048, 0.0, 0.0]);
    assert!(area(&level).abs_diff_eq(Vec3::Y * 3.048 * 3.048, 1e-4));
}

#[test]
fn pivots_reach_children_and_geometric_transforms_do_not() {
    let turned = [("RotationPivot", "1,0,0"), ("Lcl Rotation", "0,90,0"), ("GeometricTranslation", "0,5,0")];
    let nodes = node(2, "Parent", &turned) + &node(3, "Mirrored", &[("Lcl Scaling", "-2,1,1")]);
    let file = fbx(&[METRES], &nodes, &["1,2", "1,3", "2,0", "3,2"]);
    assert_bounds(&load("except: [\"Mirrored\"]", &file), [1.0, 5.0, 0.0], [2.0, 5.0, 1.0]);
    assert_bounds(&load("only: [\"Mirrored\"]", &file), [1.0, 0.0, 1.0], [2.0, 0.0, 3.0]);
    let both = load("only: [\"Parent\"]", &file);
    assert!(area(&both).abs_diff_eq(Vec3::Y * 3.0, 1e-4));
    assert_eq!(both.objects(), ["Mirrored", "Parent"]);
}

#[test]
fn hidden_nodes_and_coarser_levels_of_detail_are_left_out_with_a_note() {
    let nodes = [
        node(2, "Hidden", &[("Visibility", "0")]),
        node(3, "Child", &[]),
        node(4, "Independent", &[("Visibility Inheritance", "0")]),
        node(5, "Group", &[]) + "NodeAttribute: 8, \"NodeAttribute::\", \"LodGroup\" {\n}\n",
        node(6, "Fine", &[]),
        node(7, "Coarse", &[]),
    ]
    .concat();
    let links = ["1,2", "2,0", "1,3", "3,2", "1,4", "4,2", "8,5", "5,0", "1,6", "6,5", "1,7", "7,5"];
    let level = load("", &fbx(&[METRES], &nodes, &links));
    assert_eq!(area(&level), Vec3::Y * 2.0);
    assert!(text(level.notes()).contains("left out: Hidden, Child, Coarse;"), "{}", text(level.notes()));
    let problem = prop("", &[("a.fbx", fbx(&[METRES], &nodes, &links[..2]).as_bytes())]).unwrap_err();
    assert!(problem.to_string().contains("hidden"), "{problem}");
}

#[test]
fn each_instance_has_its_own_colour_or_texture() {
    let material = |id| {
        format!(
            "Material: {id}, \"Material::\", \"\" {{\nShadingModel: \"lambert\"\n{}}}\n",
            properties(&[("DiffuseColor", "1,0.5,0")])
        )
    };
    let texture = "Texture: 6, \"Texture::\", \"\" {\nFileName: \"C:\\art\\t.png\"\nRelativeFilename: \"..\\art\\t.png\"\n}\n";
    let objects = node(2, "A", &[]) + &node(3, "B", &[]) + &material(4) + &material(5) + texture;
    let file = fbx(&[METRES], &objects, &["1,2", "1,3", "2,0", "3,0", "4,2", "5,3", "6,5,\"DiffuseColor\""]);
    let level = prop("", &[("a.fbx", file.as_bytes()), ("t.png", &green_png())]).unwrap();
    let parts = &model(&level).parts;
    assert!(
        matches!(parts[0].finish, Finish::Painted(colour, None) if colour == vec3(1.0, 0.5, 0.0)),
        "{parts:?}"
    );
    assert!(
        matches!(parts[1].finish, Finish::Painted(Vec3::ONE, Some(_))) && level.warnings(None).is_empty()
    );
    assert!(text(&load("", &file).warnings(None)).contains("t.png"));

    let tga = "Video: 7, \"Video::\", \"Clip\" {\nContent: , \"AAACAAAAAAAAAAAAAQABABgAAP8A\"\n}\n";
    let links = ["1,3", "3,0", "5,3", "6,5,\"DiffuseColor\"", "7,6"];
    let embedded = load("", &fbx(&[METRES], &(objects + tga), &links));
    assert!(matches!(model(&embedded).parts[0].finish, Finish::Painted(_, Some(_))));
}

#[test]
fn a_posed_skin_is_at_rest_with_its_embedded_texture_and_mapping() {
    let level = prop("", &[("a.fbx", include_bytes!("files/skinned.fbx"))]).unwrap();
    assert_bounds(&level, [1.0, 1.0, 1.0], [3.0, 1.0, 3.0]);
    let part = &model(&level).parts[0];
    assert!(
        matches!(&part.finish, Finish::Painted(_, Some(picture)) if picture[(0, 0)].0 == [0, 255, 0, 255])
    );
    // Blender's Mapping node scales (1, 1) by (2, 3), and adds (0.5, 0.25).
    assert_eq!(uv_at(&part.mesh, vec3(3.0, 1.0, 1.0)), [2.5, 1.0 - 3.25]);
    assert!(part.mesh.vertices.iter().all(|vertex| vertex.normal.abs_diff_eq(Vec3::Y, 1e-5)));
}

#[test]
fn broken_and_oversized_files_are_refused() {
    let refusal = |bytes: &[u8]| prop("", &[("a.fbx", bytes)]).unwrap_err().to_string();
    let binary = include_bytes!("files/fbx_binary.fbx");
    let square = fbx(&[], &node(2, "A", &[]), &["1,2", "2,0"]);
    for bytes in
        [&b""[..], b"v 0 0 0", &binary[..40], &binary[..9000], square.replace("2,-4", "9,-4").as_bytes()]
    {
        assert!(refusal(bytes).contains("is not valid FBX"), "{}", refusal(bytes));
    }
    let nodes = String::from_iter((2..4002).map(|id| node(id, "A", &[])));
    let links = Vec::from_iter((2..4002).flat_map(|id| [format!("1,{id}"), format!("{id},0")]));
    let file = fbx(&[], &nodes, &Vec::from_iter(links.iter().map(String::as_str)));
    let file = file.replace("*4 { a: ", &format!("*9004 {{ a: {}", "0,1,-3,".repeat(3000)));
    assert!(refusal(file.as_bytes()).contains("limit of 10000000 triangles"));
}
