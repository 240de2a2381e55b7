//! Reading mesh files: one module a format.

mod gltf;
pub mod log;
mod obj;

use std::path::Path;

use log::LoadLog;
use thalweg_base::Problem;
use thalweg_base::internal::files;

use crate::{Model, Vertex};

/// Most triangles in one mesh file, with its instances counted.
const MAX_TRIANGLES: usize = 10_000_000;

/// Reads the mesh file at `path`, whose extension gives its format.
pub fn load_model(path: &Path, log: &mut LoadLog) -> Result<Model, Problem> {
    log.files.push(path.to_owned());
    let mut parts = match files::extension(path).as_str() {
        "gltf" | "glb" => gltf::load(path, log),
        "obj" => obj::load(path, log),
        _ => Err(Problem::new(
            path,
            "is not a kind of mesh that can be read",
            "export it as .glb, .gltf or .obj",
        )),
    }?;
    parts.retain(|part| !part.mesh.triangles.is_empty());
    if parts.is_empty() {
        return Err(Problem::new(path, "has no triangles", "export it again with its faces"));
    }
    let is_sound =
        |vertex: &Vertex| vertex.position.is_finite() && vertex.position.abs().max_element() <= 1e9;
    if !parts.iter().flat_map(|part| &part.mesh.vertices).all(is_sound) {
        return Err(Problem::new(
            path,
            "has a vertex that is not finite, or is absurdly far off",
            "clean the mesh up and export it again",
        ));
    }
    parts.iter_mut().for_each(|part| part.mesh.fill_in_normals());
    Ok(Model { is_two_sided: true, ..Model::new(parts) })
}

fn too_many_triangles(path: &Path) -> Problem {
    Problem::new(
        path,
        format!("has more than the limit of {MAX_TRIANGLES} triangles"),
        "use a simpler version, such as its collision mesh",
    )
}
