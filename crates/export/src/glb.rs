//! Writing binary glTF 2.0.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};
use serde_json::{Value, json};

const FLOAT: u32 = 5126;
const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;
pub const CLAMP_TO_EDGE: u32 = 33071;
pub const REPEAT: u32 = 10497;
const LINEAR: u32 = 9729;
const LINEAR_MIPMAP_LINEAR: u32 = 9987;

/// A glTF file being put together.
#[derive(Default)]
pub struct Glb {
    /// The top-level arrays, such as `nodes`. The format allows no empty one.
    arrays: BTreeMap<&'static str, Vec<Value>>,
    buffer: Vec<u8>,
}

impl Glb {
    /// Adds an item to a top-level array, and returns its index. Every node goes in the one scene.
    pub fn push(&mut self, array: &'static str, item: Value) -> usize {
        let items = self.arrays.entry(array).or_default();
        items.push(item);
        items.len() - 1
    }

    /// Adds a buffer view.
    pub fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.buffer.extend_from_slice(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    /// Adds an accessor of `Vec2`s, `Vec3`s or `Vec4`s.
    pub fn attribute<T: bytemuck::Pod>(&mut self, values: &[T]) -> usize {
        let view = self.view(&little_endian(bytemuck::cast_slice(values)), Some(ARRAY_BUFFER));
        let kind = format!("VEC{}", size_of::<T>() / size_of::<f32>());
        self.push(
            "accessors",
            json!({ "bufferView": view, "componentType": FLOAT, "count": values.len(), "type": kind }),
        )
    }

    /// A mesh's primitive, without its material.
    pub fn primitive(
        &mut self,
        positions: &[Vec3],
        normals: &[Vec3],
        uvs: &[Vec2],
        triangles: &[[u32; 3]],
    ) -> Value {
        let position = self.attribute(positions);
        let accessor = &mut self.arrays.get_mut("accessors").expect("one has just been added")[position];
        accessor["min"] = json!(positions.iter().copied().reduce(Vec3::min));
        accessor["max"] = json!(positions.iter().copied().reduce(Vec3::max));
        let indices = triangles.as_flattened().iter();
        let (bytes, kind): (Vec<u8>, _) = if positions.len() < usize::from(u16::MAX) {
            (indices.flat_map(|&index| (index as u16).to_le_bytes()).collect(), UNSIGNED_SHORT)
        } else {
            (indices.flat_map(|index| index.to_le_bytes()).collect(), UNSIGNED_INT)
        };
        let view = self.view(&bytes, Some(ELEMENT_ARRAY_BUFFER));
        let indices = json!({ "bufferView": view, "componentType": kind, "count": 3 * triangles.len(), "type": "SCALAR" });
        json!({
            "attributes": { "POSITION": position, "NORMAL": self.attribute(normals), "TEXCOORD_0": self.attribute(uvs) },
            "indices": self.push("accessors", indices),
        })
    }

    /// Adds a mesh, and a node of the same name that has no transform.
    pub fn mesh_node(&mut self, name: &str, primitive: Value) {
        let mesh = self.push("meshes", json!({ "name": name, "primitives": [primitive] }));
        self.push("nodes", json!({ "name": name, "mesh": mesh }));
    }

    /// Adds a picture and a mipmapped sampler, and returns the texture's index.
    pub fn texture(&mut self, name: &str, bytes: &[u8], mime_type: &str, wrap: u32) -> usize {
        let view = self.view(bytes, None);
        let image = self.push("images", json!({ "name": name, "bufferView": view, "mimeType": mime_type }));
        let sampler =
            json!({ "magFilter": LINEAR, "minFilter": LINEAR_MIPMAP_LINEAR, "wrapS": wrap, "wrapT": wrap });
        let sampler = self.push("samplers", sampler);
        self.push("textures", json!({ "source": image, "sampler": sampler }))
    }

    pub fn finish(mut self) -> Vec<u8> {
        let nodes = self.arrays.get("nodes").map(|nodes| Vec::from_iter(0..nodes.len()));
        self.push("scenes", nodes.map_or(json!({}), |nodes| json!({ "nodes": nodes })));
        if !self.buffer.is_empty() {
            self.push("buffers", json!({ "byteLength": self.buffer.len() }));
        }
        let mut document = json!(self.arrays);
        (document["asset"], document["scene"]) =
            (json!({ "version": "2.0", "generator": "Thalweg" }), 0.into());
        let mut text = document.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let chunk = |kind: &[u8], bytes: &[u8]| {
            if bytes.is_empty() {
                Vec::new()
            } else {
                [&(bytes.len() as u32).to_le_bytes(), kind, bytes].concat()
            }
        };
        let chunks = [chunk(b"JSON", &text), chunk(b"BIN\0", &self.buffer)].concat();
        [b"glTF", &2_u32.to_le_bytes(), &(12 + chunks.len() as u32).to_le_bytes(), &chunks[..]].concat()
    }
}

pub fn little_endian(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}
