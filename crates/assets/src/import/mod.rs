//! Reading mesh files. Each format's module gives `Contents`, which [`MeshFile`] filters and merges.

mod contents;
#[cfg(feature = "more-formats")]
mod fbx;
mod gltf;
pub mod log;
mod mtl;
mod obj;
pub mod objects;
mod polygon;
mod statements;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use contents::Contents;
use log::LoadLog;
use objects::{ObjectFilter, ObjectNames};
use thalweg_base::internal::{Store, files, guard_decoder};
use thalweg_base::{Material, Problem};

use crate::{Finish, Mesh, Model, Part, Vertex};

/// Most triangles in one mesh file, with its instances counted.
const MAX_TRIANGLES: usize = 10_000_000;

/// A decoded mesh file, from which models are made.
#[derive(Debug)]
pub struct MeshFile {
    path: PathBuf,
    contents: Contents,
    log: LoadLog,
    /// Its objects.
    pub names: Arc<ObjectNames>,
}

impl MeshFile {
    /// Reads the file at `path`, whose extension gives its format.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        guard_decoder(path, || Self::decode(path))
    }

    fn decode(path: &Path) -> Result<Self, Problem> {
        let mut log = LoadLog { files: vec![path.to_owned()], ..LoadLog::default() };
        let mut contents = match files::extension(path).as_str() {
            _ if let Some(mesh) = Store::value::<Mesh>(path) => Contents::of_mesh(path, &mesh),
            "gltf" | "glb" => gltf::load(path, &mut log),
            "obj" => obj::load(path, &mut log),
            #[cfg(feature = "more-formats")]
            "fbx" => fbx::load(path, &mut log),
            #[cfg(not(feature = "more-formats"))]
            "fbx" => Err(Problem::new(
                path,
                "is FBX, which this build cannot read",
                "build with the feature `more-formats`, or export it as .glb, .gltf or .obj",
            )),
            // A name that is missing is the likelier mistake, and is reported first.
            _ => files::read(path).and(Err(Problem::new(
                path,
                "is not a kind of mesh that can be read",
                "export it as .fbx, .glb, .gltf or .obj",
            ))),
        }?;
        contents.pieces.retain(|piece| !piece.mesh.triangles.is_empty());
        if contents.pieces.is_empty() {
            return Err(Problem::new(path, "has no triangles", "export it again with its faces"));
        }
        let names = ObjectNames::new(&contents.objects, contents.pieces.iter().map(|piece| piece.object));
        Ok(Self { path: path.to_owned(), contents, log, names: Arc::new(names) })
    }

    /// The objects that `filter` keeps, as one part a material. Also gives all that loading them read.
    pub fn model(&self, filter: &ObjectFilter) -> Result<(Model, LoadLog), Problem> {
        let is_kept = filter.keeps(&self.contents.objects);
        let mut by_material: BTreeMap<Option<usize>, Mesh> = BTreeMap::new();
        for piece in self.contents.pieces.iter().filter(|piece| is_kept[piece.object]) {
            by_material.entry(piece.material).or_default().append(&piece.mesh);
        }
        if by_material.is_empty() {
            return Err(self.nothing_left(filter));
        }
        let is_sound =
            |vertex: &Vertex| vertex.position.is_finite() && vertex.position.abs().max_element() <= 1e9;
        if !by_material.values().flat_map(|mesh| &mesh.vertices).all(is_sound) {
            return Err(Problem::new(
                &self.path,
                "has a vertex that is not finite, or is absurdly far off",
                "clean the mesh up and export it again",
            ));
        }
        let mut log = self.log.clone();
        let part = |(index, mut mesh): (Option<usize>, Mesh)| {
            mesh.fill_in_normals();
            match index.and_then(|index| self.contents.materials.get(index)) {
                Some(material) => material.part(mesh, &self.path, &mut log),
                None => Part::new(mesh, Finish::Material(Material::Concrete)),
            }
        };
        let model = Model { is_two_sided: true, ..Model::new(by_material.into_iter().map(part).collect()) };
        Ok((model, log))
    }

    fn nothing_left(&self, filter: &ObjectFilter) -> Problem {
        let misspelt = filter.only.iter().find_map(|pattern| {
            Some(format!("\"{pattern}\" matches no object; {}", self.names.cure_for(pattern)?))
        });
        Problem::new(
            &self.path,
            "`only` and `except` leave none of its objects",
            misspelt.as_deref().unwrap_or("narrow `except`; a parent's name also covers its children"),
        )
    }
}

fn too_many_triangles(path: &Path) -> Problem {
    Problem::new(
        path,
        format!("has more than the limit of {MAX_TRIANGLES} triangles"),
        "use a simpler version, such as its collision mesh",
    )
}

/// The first of `names` that exists, as `holder` wrote it or else beside `holder`, since exporters
/// write paths that hold only on the artist's machine. If none exists, it is the first.
fn find_file(holder: &Path, names: &[&str]) -> PathBuf {
    let written = names.iter().map(|name| files::resolve(holder, name));
    let beside = names.iter().filter_map(|name| name.rsplit(['/', '\\']).next());
    let mut places = written.chain(beside.map(|name| files::resolve(holder, name))).peekable();
    let first = places.peek().cloned().unwrap_or_default();
    places.find(|place| files::exists(place)).unwrap_or(first)
}
