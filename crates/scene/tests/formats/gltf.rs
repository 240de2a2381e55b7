//! glTF: its compressions, instances, skins and materials.

use std::path::Path;

use glam::{Vec2, Vec3, vec2, vec3};
use serde_json::{Value, json};
use thalweg_scene::{Finish, Level, Model, Problem, Vertex};

use crate::support::{load, text};

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/formats/files/gltf_{name}.glb")))
        .unwrap()
}

fn as_prop(files: &[(&str, &[u8])]) -> Result<Level, Problem> {
    let name = files[0].0;
    load(
        &format!("terrain: Flat(size: (8, 8)), props: [(shape: Mesh(file: {name:?}), at: (0, 0, 0))]"),
        files,
    )
}

fn model(level: &Level) -> &Model {
    &level.props()[0].form.model
}

fn vertices(level: &Level) -> Vec<Vertex> {
    model(level).parts.iter().flat_map(|part| part.mesh.vertices.clone()).collect()
}

/// A unit square in the plane y = 0 as a strip, in a document to which a test adds.
struct Square {
    json: Value,
    bytes: Vec<u8>,
}

impl Square {
    fn new() -> Self {
        let json = json!({
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 0}]}],
            "materials": [{}], "accessors": [], "bufferViews": [], "buffers": [{"uri": "a.bin"}],
        });
        let mut square = Self { json, bytes: Vec::new() };
        square.floats(&[[0.0, 0.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0], [1.0, 0.0, 1.0]]);
        square
    }

    /// Adds a view and an accessor, which have the same index.
    fn add(&mut self, bytes: &[u8], component: u32, kind: &str, count: usize) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.bytes.len(), "byteLength": bytes.len()});
        self.bytes.extend(bytes);
        self.json["bufferViews"].as_array_mut().unwrap().push(view);
        let accessors = self.json["accessors"].as_array_mut().unwrap();
        let index = accessors.len();
        accessors
            .push(json!({"bufferView": index, "componentType": component, "type": kind, "count": count}));
        index
    }

    fn floats<const N: usize>(&mut self, values: &[[f32; N]]) -> usize {
        let bytes = Vec::from_iter(values.as_flattened().iter().flat_map(|value| value.to_le_bytes()));
        self.add(&bytes, 5126, &format!("VEC{N}"), values.len())
    }

    fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    fn load(&self) -> Result<Level, Problem> {
        let mut png = std::io::Cursor::new(Vec::new());
        let picture = image::RgbaImage::from_fn(2, 1, |x, _| [255, 0, 0, [0, 102][x as usize]].into());
        picture.write_to(&mut png, image::ImageFormat::Png).unwrap();
        as_prop(&[
            ("a.gltf", self.json.to_string().as_bytes()),
            ("a.bin", &self.bytes),
            ("a.png", png.get_ref()),
        ])
    }

    fn textured() -> Self {
        let mut square = Self::new();
        square.json["materials"][0]["pbrMetallicRoughness"] = json!({"baseColorTexture": {"index": 0}});
        (square.json["textures"], square.json["images"]) =
            (json!([{"source": 0}]), json!([{"uri": "a.png"}]));
        square
    }

    fn assert_spans(&self, min: Vec3, max: Vec3) {
        let level = self.load().unwrap();
        let bounds = model(&level).bounds;
        assert!(bounds.0.abs_diff_eq(min, 1e-4) && bounds.1.abs_diff_eq(max, 1e-4), "{bounds:?}");
        assert!(model(&level).solid_triangles().all(|[a, b, c]| (b - a).cross(c - a).y > 0.0));
    }

    fn assert_refused(&self, words: &str) {
        let problem = self.load().unwrap_err().to_string();
        assert!(problem.contains("a.gltf") && problem.contains(words), "{problem}");
    }
}

fn depths<const N: usize>(name: &str, points: [(f32, f32); N]) -> Result<[f32; N], Problem> {
    let fields = "terrain: Mesh(file: \"a.glb\"), water: (flow: Steered(level: 1))";
    let field = load(fields, &[("a.glb", &fixture(name))])?.solve(|_| {})?.field;
    Ok(points.map(|point| (100.0 * field.sample(point.into()).depth).round() / 100.0))
}

#[test]
fn a_level_is_the_same_however_it_is_written() {
    for name in ["draco", "meshopt", "quantised", "empty_scene", "custom_attribute", "animation_pointer"] {
        let depths = depths(name, [(10.0, 5.0), (14.0, 2.5), (5.0, 7.0), (14.0, 7.5)]);
        if cfg!(feature = "more-formats") || !["draco", "meshopt"].contains(&name) {
            assert_eq!(depths.unwrap(), [1.0, 0.5, 0.0, 1.0], "{name}");
        } else {
            assert!(depths.unwrap_err().to_string().contains("more-formats"));
        }
    }
    let pillars = depths("instances", [(5.0, 5.0), (10.0, 5.0), (15.0, 5.0), (1.0, 1.0)]);
    assert_eq!(pillars.unwrap(), [0.0, 0.0, 0.0, 1.0]);
}

/// Blender 3.4 wrote the yard: a floor with a mapped texture, three turned cubes with vertex colours, and a cone with
/// a skin and a shape key. The others are from it, by glTF-Transform's Draco encoder, and by gltfpack 1.3 with no
/// options, with `-cc -mi`, and with `-cz -ce khr -vpf -mi`. Between them they use all four meshopt filters.
#[test]
#[cfg(feature = "more-formats")]
fn packing_a_file_keeps_every_attribute() {
    let read = |name: &str| as_prop(&[("a.glb", &fixture(&format!("yard_{name}")))]).unwrap();
    let original = read("blender");
    // Where Blender itself has the cone's tip, and a corner of its base.
    for point in [vec3(4.878, 3.0, 13.521), vec3(4.398, 0.0, 12.643)] {
        assert!(vertices(&original).iter().any(|vertex| vertex.position.distance(point) < 1e-3), "{point}");
    }
    for name in ["draco", "gltfpack", "gltfpack_cc", "gltfpack_khr"] {
        let packed = read(name);
        assert_eq!(model(&packed).solid_triangles().count(), model(&original).solid_triangles().count());
        for vertex in vertices(&original) {
            let is_floor = (vertex.position.x - 10.0).abs() == 10.0;
            let is_same = |other: &Vertex| {
                other.position.distance(vertex.position) < 0.005
                    && other.normal.distance(vertex.normal) < 0.03
                    && other.tint.distance(vertex.tint) < 0.02
                    && (!is_floor || other.uv.distance(vertex.uv) < 0.002)
            };
            assert!(vertices(&packed).iter().any(is_same), "{name}: {vertex:?}");
        }
    }
}

#[test]
fn meshopt_indices_are_expanded_or_taken_from_the_fallback() {
    let mut square = Square::new();
    square.primitive()["indices"] = square.add(&[0, 0, 1, 0, 2, 0, 3, 0], 5123, "SCALAR", 4).into();
    let offset = square.bytes.len();
    square.bytes.extend([0xd1, 0, 4, 4, 4, 0, 0, 0, 0]);
    let packed = json!({"buffer": 0, "byteOffset": offset, "byteLength": 9, "byteStride": 2, "count": 4, "mode": "INDICES"});
    square.json["bufferViews"][1]["extensions"]["EXT_meshopt_compression"] = packed.clone();
    square.assert_spans(Vec3::ZERO, vec3(1.0, 0.0, 1.0));
    if cfg!(feature = "more-formats") {
        square.json["buffers"] = json!([{"uri": "a.bin"}, {"uri": "gone.bin"}]);
        square.json["bufferViews"][1]["buffer"] = 1.into();
        square.assert_spans(Vec3::ZERO, vec3(1.0, 0.0, 1.0));
        let faults = [
            ("count", json!(1_000_000_000), "limit"),
            ("byteLength", json!(6), "damaged"),
            ("byteStride", json!(3), "no mode"),
            ("mode", json!("TRIANGLES"), "no mode"),
        ];
        for (key, value, words) in faults {
            let own = &mut square.json["bufferViews"][1]["extensions"]["EXT_meshopt_compression"];
            own.clone_from(&packed);
            own[key] = value;
            square.assert_refused(words);
        }
    }
}

#[test]
fn instances_are_placed_within_their_node() {
    let mut square = Square::new();
    let quarter_turn = [0_i16, 23170, 0, 23170, 0, 0, 0, 32767].map(i16::to_le_bytes);
    let rotations = square.add(quarter_turn.as_flattened(), 5122, "VEC4", 2);
    square.json["accessors"][rotations]["normalized"] = true.into();
    let attributes = json!({
        "ROTATION": rotations,
        "TRANSLATION": square.floats(&[[0.0; 3], [5.0, 1.0, 0.0]]),
        "SCALE": square.floats(&[[3.0, 1.0, 1.0], [-1.0, 1.0, 1.0]]),
    });
    square.json["nodes"][0] = json!({"mesh": 0, "scale": [2, 2, 2], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}});
    square.assert_spans(vec3(0.0, 0.0, -6.0), vec3(10.0, 2.0, 2.0));
    square.json["accessors"][2]["count"] = 20_000_000.into();
    square.assert_refused("limit");
}

#[test]
fn sparse_morph_targets_take_their_default_weights() {
    let mut square = Square::new();
    let (places, target) = (square.add(&[3], 5121, "SCALAR", 1), square.floats(&[[0.0, 4.0, 0.0]]));
    square.json["accessors"][target] = json!({"componentType": 5126, "type": "VEC3", "count": 4.0, "sparse": {
        "count": 1, "indices": {"bufferView": places, "componentType": 5121}, "values": {"bufferView": target}}});
    square.primitive()["targets"] = json!([{"POSITION": target}]);
    square.assert_spans(Vec3::ZERO, vec3(1.0, 0.0, 1.0));
    square.json["meshes"][0]["weights"] = json!([0.5]);
    square.assert_spans(Vec3::ZERO, vec3(1.0, 2.0, 1.0));
    square.json["nodes"][0]["weights"] = json!([0.25]);
    square.assert_spans(Vec3::ZERO, Vec3::ONE);
}

#[test]
fn a_skinned_mesh_follows_its_joints_and_not_its_node() {
    let mut square = Square::new();
    square.primitive()["attributes"]["JOINTS_0"] =
        square.add(&[0, 1, 0, 0].repeat(4), 5121, "VEC4", 4).into();
    square.primitive()["attributes"]["WEIGHTS_0"] = square.floats(&[[0.75, 0.25, 0.0, 0.0]; 4]).into();
    square.json["nodes"] = json!([
        {"mesh": 0, "skin": 0, "translation": [50, 0, 0]},
        {"translation": [0, 1, 0], "children": [2]},
        {"translation": [4, 0, 0]},
    ]);
    square.json["skins"] = json!([{"joints": [1, 2]}]);
    square.assert_spans(vec3(1.0, 1.0, 0.0), vec3(2.0, 1.0, 1.0));
    square.json["skins"] = json!([{"joints": [1, 9]}]);
    square.assert_spans(vec3(50.0, 0.0, 0.0), vec3(51.0, 0.0, 1.0));
    assert!(text(&square.load().unwrap().warnings(None)).contains("skin 0"));
}

#[test]
fn a_texture_transform_scales_then_turns_then_moves_the_set_that_it_names() {
    let mut square = Square::textured();
    square.primitive()["attributes"]["TEXCOORD_0"] = square.floats(&[[0.0; 2]; 4]).into();
    square.primitive()["attributes"]["TEXCOORD_1"] = square.floats(&[[1.0; 2]; 4]).into();
    square.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"]["KHR_texture_transform"] =
        json!({"texCoord": 1, "scale": [2, 3], "rotation": std::f32::consts::FRAC_PI_2, "offset": [10, 20]});
    assert!(vertices(&square.load().unwrap())[0].uv.abs_diff_eq(vec2(13.0, 18.0), 1e-5));
}

/// The colour of each quarter of a fixture's textured sheet, which is 8 m square.
fn quarters(name: &str) -> [[bool; 3]; 4] {
    let level = as_prop(&[("a.glb", &fixture(name))]).unwrap();
    let part = &model(&level).parts[0];
    let Finish::Painted(_, Some(picture)) = &part.finish else { panic!("{}", text(&level.warnings(None))) };
    [(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)].map(|(x, z)| {
        let weight = |at: Vec3| (1.0 - (at.x / 8.0 - x).abs()) * (1.0 - (at.z / 8.0 - z).abs());
        let uv: Vec2 = part.mesh.vertices.iter().map(|vertex| vertex.uv * weight(vertex.position)).sum();
        let texel = (uv.fract_gl() * vec2(picture.width() as f32, picture.height() as f32)).as_uvec2();
        [0, 1, 2].map(|channel| picture[texel.into()][channel] > 127)
    })
}

#[test]
fn textures_lie_where_the_file_puts_them() {
    let (green, yellow) = ([false, true, false], [true, true, false]);
    assert_eq!(quarters("texture_transform"), [green, green, yellow, yellow]);
    if cfg!(feature = "more-formats") {
        assert_eq!(quarters("webp"), [[true, false, false], green, [false, false, true], yellow]);
    }
}

#[test]
fn only_masked_and_blended_materials_are_cut_out() {
    for (mode, factor, cutoff) in [
        ("OPAQUE", 1.0, None),
        ("MASK", 1.0, Some(0.125)),
        ("MASK", 0.5, Some(0.25)),
        ("BLEND", 0.1, Some(0.2)),
    ] {
        let mut square = Square::textured();
        let material = &mut square.json["materials"][0];
        (material["alphaMode"], material["alphaCutoff"]) = (mode.into(), 0.125.into());
        material["pbrMetallicRoughness"]["baseColorFactor"] = json!([1, 1, 1, factor]);
        assert_eq!(model(&square.load().unwrap()).parts[0].alpha_cutoff, cutoff, "{mode}");
    }
}

#[test]
fn what_is_not_used_does_not_stop_the_geometry() {
    let mut square = Square::textured();
    for key in ["animations", "cameras", "skins", "samplers"] {
        square.json[key] = json!([{"nonsense": 1}, 7]);
    }
    square.primitive()["attributes"]["_BATCHID"] = 99.into();
    square.json["buffers"] = json!([{"uri": "a.bin"}, {"uri": "animations.bin"}]);
    (square.json["scenes"], square.json["scene"]) = (json!([{"name": null}, {"nodes": [0]}]), 0.into());
    square.json["textures"] = json!([{"extensions": {"KHR_texture_basisu": {"source": 0}}}]);
    square.json["images"] = json!([{"bufferView": 0, "mimeType": "image/ktx2"}]);
    square.json["materials"][0]["extensions"]["ACME_glitter"] = json!({});
    square.json["extensionsRequired"] = json!(["KHR_texture_basisu", "KHR_lights_punctual", "ACME_glitter"]);
    square.assert_spans(Vec3::ZERO, vec3(1.0, 0.0, 1.0));
    let level = square.load().unwrap();
    assert!(text(&level.warnings(None)).contains("was left out") && text(level.notes()).contains("scene 1"));

    square.primitive()["extensions"]["ACME_displacement"] = json!({});
    square.json["extensionsRequired"] = json!(["ACME_displacement"]);
    square.assert_refused("ACME_displacement");
}

#[test]
fn debris_is_judged_by_where_its_shape_is() {
    let warnings = |at: &str| {
        let fields = format!(
            "terrain: Flat(size: (20, 10)), water: (flow: Steered(level: 1)),
            debris: [(shape: Mesh(file: \"a.glb\"), at: {at}, tether: (to: (10, 1, 5), length: 1))]"
        );
        text(&load(&fields, &[("a.glb", &fixture("far_origin"))]).unwrap().warnings(None))
    };
    assert_eq!(warnings("(-500, 1, -300)"), "");
    assert!(warnings("(-500, -3, -300)").contains("under the ground"));
    assert!(warnings("(10, 1, 5)").contains("outside the terrain"));
}
