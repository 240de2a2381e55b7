//! Level geometry from files.

use base64::Engine;
use serde_json::{Value, json};
use thalweg::Simulation;
use thalweg::glam::{Vec3, vec2, vec3};
use thalweg::scene::Finish;

use crate::support::{Folder, assert_mentions};

/// An L-shaped floor as one n-gon, with a pillar that has no bottom and a roof that has no thickness.
const ROOM: &str = "mtllib room.mtl
v -5 0 -5\nv -5 0 5\nv 0 0 5\nv 0 0 0\nv 5 0 0\nv 5 0 -5
usemtl red\nf 3 4 5 6 1 2 # starts where a fan would go wrong
v -4 0 -4\nv -4 0 -2\nv -2 0 -2\nv -2 0 -4\nv -4 3 -4\nv -4 3 -2\nv -2 3 -2\nv -2 3 -4
usemtl tiled\nf 7 8 12 11\nf 8 9 13 12\nf 9 10 14 13\nf 10 7 11 14\nf 11 12 13 14
v 1 2 -5\nv 1 2 0\nv 3 2 0\nv 3 2 -5\nf -4 -3 -2 -1";

/// A unit square in the plane y = 0, facing up, twice: as a strip and as a fan.
pub fn square_gltf(nodes: Value) -> Value {
    let corners = [[0.0_f32, 0.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [1.0, 0.0, 1.0]];
    let mut bytes = Vec::from_iter(corners.as_flattened().iter().flat_map(|value| value.to_le_bytes()));
    bytes.extend([0, 1, 3, 2]);
    json!({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": nodes,
        "meshes": [{"primitives": [
            {"attributes": {"POSITION": 0}, "mode": 5, "material": 0},
            {"attributes": {"POSITION": 0}, "indices": 1, "mode": 6}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.1, 0.2, 0.3, 1.0], "baseColorTexture": {"index": 0}}}],
        "textures": [{"source": 0}], "images": [{"uri": "my%20tiles.png"}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"},
            {"bufferView": 0, "byteOffset": 48, "componentType": 5121, "count": 4, "type": "SCALAR"}],
        "bufferViews": [{"buffer": 0, "byteLength": 52}],
        "buffers": [{"byteLength": 52, "uri": format!("data:;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))}],
    })
}

fn as_glb(document: &Value) -> Vec<u8> {
    let mut text = document.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let number = |value: usize| (value as u32).to_le_bytes();
    [&b"glTF"[..], &number(2), &number(20 + text.len()), &number(text.len()), b"JSON", &text].concat()
}

#[test]
fn an_obj_can_be_the_whole_level() {
    let folder = Folder::new();
    folder
        .write("art/room.obj", ROOM)
        .write("art/room.mtl", "newmtl red\nKd 1 0 0\nnewmtl tiled\nmap_Kd maps\\tiles.png\n");
    let level = folder.level("terrain: Mesh(file: \"art/room.obj\"), water: (flow: Steered(level: 1, inflows: [(area: South, discharge: 1)], outflows: [(area: East)]))").unwrap();
    let solution = level.solve(|_| {}).unwrap();
    let depth = |x, z| solution.field.sample(vec2(x, z)).depth;
    assert_eq!(
        [depth(2.0, 8.0), depth(7.0, 2.0), depth(2.0, 2.0), depth(6.0, 6.0)],
        [1.0, 1.0, 0.0, 0.0],
        "floor, under the roof, in the pillar, off the floor"
    );
    assert!((solution.discharge.outflow - 1.0).abs() < 1e-3);
    assert!(matches!(level.props()[0].form.model.parts[0].finish, Finish::Painted(Vec3::X, None)));
    assert_mentions(
        &level.warnings(Some(&solution))[0].to_string(),
        &["room.obj", "maps/tiles.png", "left out"],
    );
}

#[test]
fn debris_lands_on_a_mesh_and_a_mesh_floats() {
    let folder = Folder::new();
    let wedge = "v 0 0 0\nv 1 0 0\nv 0 0.3 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4";
    let level = folder.write("room.obj", ROOM).write("wedge.obj", wedge).level(
        "terrain: Mesh(file: \"room.obj\"), water: (flow: Uniform(level: 1)), debris: [
            (shape: Sphere(radius: 0.25), at: (7, 6, 2)), (shape: Mesh(file: \"wedge.obj\"), density: 400, at: (2, 1.5, 7))]",
    );
    let mut simulation = Simulation::new(level.unwrap()).unwrap();
    simulation.advance(15.0);
    let bodies = simulation.bodies();
    assert!(
        (bodies[0].position.y - 2.25).abs() < 0.01 && (bodies[1].submerged - 0.4).abs() < 0.005,
        "{bodies:?}"
    );
}

#[test]
fn gltf_nodes_are_placed_through_their_parents_and_keep_facing_up() {
    let folder = Folder::new();
    let document = square_gltf(
        json!([{"translation": [10, 1, 0], "scale": [2, 2, 2], "children": [1]}, {"mesh": 0, "scale": [-1, 1, 1], "translation": [0, 0, 1]}]),
    );
    image::RgbaImage::new(2, 2).save(folder.path("my tiles.png")).unwrap();
    folder.write("a.gltf", document.to_string()).write("a.GLB", as_glb(&document));
    for file in ["a.gltf", "a.GLB"] {
        let level = folder
            .level(&format!(
                "terrain: Flat(size: (20, 8)), props: [(shape: Mesh(file: \"{file}\"), at: (0, 0, 1))]"
            ))
            .unwrap();
        let model = &level.props()[0].form.model;
        assert_eq!(model.bounds, (vec3(8.0, 1.0, 2.0), vec3(10.0, 1.0, 4.0)));
        assert_eq!(
            Vec::from_iter(model.solid_triangles().map(|[a, b, c]| (b - a).cross(c - a))),
            [Vec3::Y * 4.0; 4]
        );
        assert!(
            matches!(&model.parts[1].finish, Finish::Painted(colour, Some(_)) if *colour == vec3(0.1, 0.2, 0.3))
        );
        assert!(level.warnings(None).is_empty() && level.files().contains(&folder.path("my tiles.png")));
    }
}

#[test]
fn broken_meshes_are_refused_with_their_fault() {
    let changed = |pointer: &str, value: Value| {
        let mut document = square_gltf(json!([{"mesh": 0, "children": []}]));
        document["extensionsRequired"] = json!([]);
        *document.pointer_mut(pointer).unwrap() = value;
        document.to_string()
    };
    let cases = [
        ("a.gltf", changed("/nodes/0", json!({"children": [0]})), "loop"),
        ("a.gltf", changed("/accessors/0/count", json!(400)), "positions cannot be read"),
        ("a.gltf", changed("/accessors/0/count", json!(3)), "past the last vertex"),
        ("a.gltf", changed("/accessors/1/componentType", json!(5126)), "indices cannot be read"),
        ("a.gltf", changed("/meshes/0/primitives/0/attributes/POSITION", json!(9)), "does not exist"),
        ("a.gltf", changed("/buffers/0/uri", json!("gone.bin")), "gone.bin"),
        (
            "a.gltf",
            changed("/extensionsRequired", json!(["ACME_mesh_compression"])),
            "needs ACME_mesh_compression",
        ),
        ("a.obj", "v 0 0 0\nv 1 oops 0\nv 1 1 0".to_owned(), "a.obj:2:1"),
        ("a.obj", "v 0 0 0\nf 1 2 3".to_owned(), "does not exist"),
        ("a.obj", "v 0 0 0".to_owned(), "no triangles"),
        ("a.dae", String::new(), ".glb, .gltf or .obj"),
    ];
    for (name, contents, fault) in cases {
        let problem = Folder::new()
            .write(name, contents)
            .level(&format!("terrain: Mesh(file: \"{name}\")"))
            .unwrap_err();
        assert_mentions(&problem.to_string(), &[fault]);
    }
}

#[test]
fn a_mesh_far_from_its_origin_floats_and_drifts_where_its_shape_is() {
    let folder = Folder::new();
    folder.write("raft.glb", include_bytes!("../../crates/scene/tests/formats/files/gltf_far_origin.glb"));
    let raft = "shape: Mesh(file: \"raft.glb\")";
    for (things, x) in [
        (format!("debris: [({raft}, at: (-500, 1, -300))]"), 11.0..15.1),
        (format!("debris: [({raft}, at: (-500, -3, -300))]"), 11.0..15.1),
        (format!("debris: [({raft}, at: (-500, 1, -300), body: Drifter)]"), 14.99..15.01),
        (format!("debris: [({raft}, at: (-500, 1, -300), tether: (to: (10, 1, 5), length: 1))]"), 10.3..11.3),
        (
            format!("spawners: [(debris: ({raft}), area: Circle(at: (10, 5), radius: 0.1), total: 1)]"),
            10.0..15.2,
        ),
    ] {
        let water = "terrain: Flat(size: (20, 10)), water: (flow: Uniform(level: 1, velocity: (0.5, 0)))";
        let mut simulation = Simulation::new(folder.level(&format!("{water}, {things}")).unwrap()).unwrap();
        simulation.advance(10.0);
        let body = &simulation.bodies()[0];
        let centre = body.position + body.rotation * vec3(510.0, 0.0, 305.0);
        assert!(!body.departed && (body.submerged - 0.5).abs() < 0.1, "{things}: {body:?}");
        assert!(x.contains(&centre.x) && (centre.z - 5.0).abs() < 0.5, "{things}: {centre}");
    }
}
