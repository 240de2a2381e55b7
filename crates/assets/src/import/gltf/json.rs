//! The parts of a glTF's JSON that are used. All else is ignored, so a fault in it does no harm.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Accessors, or the attributes of a Draco mesh, by their meaning.
pub type Attributes = BTreeMap<String, usize>;

pub struct Document {
    pub scenes: Vec<Scene>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub accessors: Vec<Accessor>,
    pub views: Vec<View>,
    pub buffers: Vec<Buffer>,
    /// Everything else. Materials and skins are read from here, since a mesh can do without them.
    pub rest: Value,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Scene {
    pub nodes: Vec<usize>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Node {
    pub name: String,
    pub children: Vec<usize>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub weights: Option<Vec<f32>>,
    pub matrix: Option<[f32; 16]>,
    pub translation: [f32; 3],
    pub rotation: Option<[f32; 4]>,
    pub scale: Option<[f32; 3]>,
    pub extensions: NodeExtensions,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct NodeExtensions {
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    pub instancing: Instancing,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Instancing {
    pub attributes: Attributes,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Mesh {
    pub name: String,
    pub primitives: Vec<Primitive>,
    pub weights: Vec<f32>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<usize>,
    pub material: Option<usize>,
    pub mode: Option<u32>,
    pub targets: Vec<Attributes>,
    pub extensions: PrimitiveExtensions,
}

#[derive(Deserialize, Default)]
pub struct PrimitiveExtensions {
    #[serde(rename = "KHR_draco_mesh_compression")]
    pub draco: Option<Draco>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(not(feature = "more-formats"), expect(dead_code))]
pub struct Draco {
    pub buffer_view: usize,
    pub attributes: Attributes,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub struct Accessor {
    pub buffer_view: Option<usize>,
    pub byte_offset: usize,
    pub component_type: u32,
    pub normalized: bool,
    pub count: usize,
    #[serde(rename = "type")]
    pub kind: String,
    pub sparse: Option<Sparse>,
}

#[derive(Deserialize)]
pub struct Sparse {
    pub count: usize,
    pub indices: SparseArray,
    pub values: SparseArray,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SparseArray {
    pub buffer_view: usize,
    #[serde(default)]
    pub byte_offset: usize,
    /// Only indices have one.
    #[serde(default)]
    pub component_type: u32,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub struct View {
    pub buffer: usize,
    pub byte_offset: usize,
    pub byte_length: usize,
    /// 0 where the elements are tightly packed.
    pub byte_stride: usize,
    pub extensions: MeshoptExtensions,
}

#[derive(Deserialize, Default)]
#[serde(default)]
pub struct Buffer {
    pub uri: Option<String>,
    pub extensions: MeshoptExtensions,
}

#[derive(Deserialize, Default)]
pub struct MeshoptExtensions {
    #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
    pub meshopt: Option<Meshopt>,
}

/// On a view, its compressed bytes. On a buffer, only `fallback` is given.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
pub struct Meshopt {
    pub buffer: usize,
    pub byte_offset: usize,
    pub byte_length: usize,
    pub byte_stride: usize,
    pub count: usize,
    pub mode: String,
    pub filter: Option<String>,
    pub fallback: bool,
}

impl Document {
    pub fn new(mut root: Value) -> Result<Self, String> {
        tidy(&mut root);
        Ok(Self {
            scenes: take_list(&mut root, "scenes")?,
            nodes: take_list(&mut root, "nodes")?,
            meshes: take_list(&mut root, "meshes")?,
            accessors: take_list(&mut root, "accessors")?,
            views: take_list(&mut root, "bufferViews")?,
            buffers: take_list(&mut root, "buffers")?,
            rest: root,
        })
    }
}

/// Drops null fields, and turns such as `2.0` into `2`, since glTF allows an integer to be written so.
fn tidy(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(tidy),
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(tidy);
        }
        Value::Number(number) => {
            if let Some(whole) = number.as_f64().filter(|&real| f64::from(real as u32) == real) {
                *number = (whole as u32).into();
            }
        }
        _ => {}
    }
}

fn take_list<T: DeserializeOwned>(root: &mut Value, key: &str) -> Result<Vec<T>, String> {
    let parse =
        |(index, item)| serde_json::from_value(item).map_err(|error| format!("{key}[{index}]: {error}"));
    match root.get_mut(key).map(Value::take) {
        None => Ok(Vec::new()),
        Some(Value::Array(items)) => items.into_iter().enumerate().map(parse).collect(),
        Some(_) => Err(format!("`{key}` is not a list, as it is from glTF 2.0 on")),
    }
}

pub fn index(value: &Value) -> Option<usize> {
    usize::try_from(value.as_u64()?).ok()
}

/// `value` as a `T`, or `default` if it is missing or is something else.
pub fn value_or<T: DeserializeOwned>(value: &Value, default: T) -> T {
    T::deserialize(value).unwrap_or(default)
}
