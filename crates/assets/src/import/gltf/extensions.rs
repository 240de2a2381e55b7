//! Refusing a file that requires an extension which would change its geometry, and which is not known.

use std::path::Path;

use serde_json::Value;
use thalweg_base::Problem;

use super::json;

const HONOURED: [&str; 2] = ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing"];
const COMPRESSIONS: [&str; 3] =
    ["KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression"];
/// What follows the vendor's prefix, in the families of extensions that move no triangle.
const HARMLESS: [&str; 20] = [
    "animation",
    "audio",
    "collision",
    "implicit_shapes",
    "instance_features",
    "interactivity",
    "lights",
    "lod",
    "materials",
    "mesh_features",
    "node_hoverability",
    "node_selectability",
    "node_visibility",
    "packing",
    "physics",
    "primitive_outline",
    "structural_metadata",
    "technique",
    "texture",
    "xmp",
];
const GEOMETRY: [&str; 7] = ["scenes", "nodes", "meshes", "skins", "accessors", "bufferViews", "buffers"];
const APPEARANCE: [&str; 6] = ["materials", "textures", "images", "samplers", "animations", "cameras"];

pub fn check(path: &Path, root: &Value) -> Result<(), Problem> {
    for name in json::value_or(&root["extensionsRequired"], Vec::<String>::new()) {
        let is_in = |lists: &[&str]| lists.iter().any(|list| has_key(&root[list], &name));
        let family = name.split_once('_').map_or("", |(_, family)| family);
        if COMPRESSIONS.contains(&name.as_str()) {
            if !cfg!(feature = "more-formats") {
                return Err(needs_feature(path, &name));
            }
        } else if !(HONOURED.contains(&name.as_str())
            || HARMLESS.iter().any(|start| family.starts_with(start))
            || (is_in(&APPEARANCE) && !is_in(&GEOMETRY)))
        {
            return Err(Problem::new(
                path,
                format!("needs {name}, which may change its geometry and is not supported"),
                "export it without that extension",
            ));
        }
    }
    Ok(())
}

pub fn needs_feature(path: &Path, extension: &str) -> Problem {
    Problem::new(
        path,
        format!("needs {extension}, which this build cannot decode"),
        "turn on Thalweg's feature `more-formats`, or export it without mesh compression",
    )
}

fn has_key(value: &Value, key: &str) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| has_key(item, key)),
        Value::Object(fields) => fields.contains_key(key) || fields.values().any(|field| has_key(field, key)),
        _ => false,
    }
}
