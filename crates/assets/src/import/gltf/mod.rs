//! glTF and GLB files: the default scene's meshes, placed as they are when no animation plays.

mod accessor;
#[cfg(feature = "more-formats")]
mod draco;
mod extensions;
mod file;
mod json;
mod materials;
#[cfg(feature = "more-formats")]
mod meshopt;
mod placement;
mod primitive;

use std::cell::OnceCell;
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::path::Path;

use file::File;
use glam::Mat4;
use json::Node;
use primitive::Geometry;
use thalweg_base::Problem;

use super::contents::{Contents, Piece};
use super::log::LoadLog;
use super::objects::Object;
use super::{MAX_TRIANGLES, too_many_triangles};
use crate::Mesh;

/// Most nodes visited, which also ends a hierarchy that loops.
const MAX_NODES: usize = 1_000_000;

fn broken(path: &Path, reason: impl Display) -> Problem {
    Problem::new(
        path,
        format!("is not valid glTF: {reason}"),
        "check that the file is whole, or export it again",
    )
}

pub fn load(path: &Path, log: &mut LoadLog) -> Result<Contents, Problem> {
    let file = File::open(path)?;
    log.files.extend(file.buffer_files());
    let (scenes, nodes) = (&file.json.scenes, &file.json.nodes);
    let mut walk = Walk {
        file: &file,
        node_names: nodes.iter().map(|node| node.name.as_str()).collect(),
        file_from_nodes: OnceCell::new(),
        skins: HashMap::new(),
        geometries: HashMap::new(),
        visited: 0,
        size: 0,
    };

    let default = json::index(&file.json.rest["scene"]).filter(|&index| index < scenes.len()).unwrap_or(0);
    let mut filled = Vec::from_iter((0..scenes.len()).filter(|&index| !scenes[index].nodes.is_empty()));
    filled.sort_by_key(|&index| index != default);
    let mut contents =
        if filled.is_empty() { walk.contents(&placement::parentless(nodes))? } else { Contents::default() };
    for &index in &filled {
        contents = walk.contents(&scenes[index].nodes)?;
        if contents.pieces.is_empty() {
            continue;
        }
        if index != default || filled.len() > 1 {
            let which = if index == default { "the default" } else { "the first with triangles" };
            let message =
                format!("of its {} scenes, only scene {index} was read, which is {which}", scenes.len());
            log.notes.push(Problem::new(path, message, "to use another, export that scene alone"));
        }
        break;
    }
    if let Some(skin) = walk.skins.iter().filter(|(_, joints)| joints.is_none()).map(|(skin, _)| skin).min() {
        let message = format!("skin {skin} cannot be read, so its meshes are placed by their nodes");
        log.warnings.push(Problem::new(path, message, "export it again, or without skinning"));
    }
    Ok(Contents { materials: materials::read(&file), ..contents })
}

/// The state of a walk through the nodes.
struct Walk<'a> {
    file: &'a File<'a>,
    node_names: HashSet<&'a str>,
    /// Only skins need this, since their joints may be anywhere in the hierarchy.
    file_from_nodes: OnceCell<Vec<Option<Mat4>>>,
    skins: HashMap<usize, Option<Vec<Mat4>>>,
    /// By mesh and primitive, and by node if that has morph weights of its own.
    geometries: HashMap<(usize, usize, Option<usize>), Geometry>,
    visited: usize,
    /// Triangles so far, where three vertices also count as one.
    size: usize,
}

impl Walk<'_> {
    fn contents(&mut self, roots: &[usize]) -> Result<Contents, Problem> {
        let (file, mut contents) = (self.file, Contents::default());
        let mut pending = Vec::from_iter(roots.iter().map(|&root| (root, None, Mat4::IDENTITY)));
        while let Some((index, parent, file_from_parent)) = pending.pop() {
            let node = file.item("node", &file.json.nodes, index)?;
            self.visited += 1 + node.children.len();
            if self.visited > 2 * MAX_NODES {
                return Err(
                    file.broken(format!("its nodes form a loop, or number over the limit of {MAX_NODES}"))
                );
            }
            let (object, file_from_node) =
                (contents.objects.len(), file_from_parent * node.parent_from_node());
            contents.objects.push(self.named(node, parent));
            pending.extend(node.children.iter().map(|&child| (child, Some(object), file_from_node)));
            let Some(mesh_index) = node.mesh else { continue };
            for (at, primitive) in
                file.item("mesh", &file.json.meshes, mesh_index)?.primitives.iter().enumerate()
            {
                let mesh = self.placed(index, mesh_index, at, file_from_node)?;
                if !mesh.triangles.is_empty() {
                    contents.pieces.push(Piece { object, material: primitive.material, mesh });
                }
            }
        }
        Ok(contents)
    }

    fn named(&self, node: &Node, parent: Option<usize>) -> Object {
        let mesh = node.mesh.and_then(|mesh| self.file.json.meshes.get(mesh));
        let mesh_name = mesh.map(|mesh| mesh.name.as_str()).filter(|name| !name.is_empty());
        let name = if node.name.is_empty() { mesh_name.unwrap_or_default() } else { &node.name };
        // A copy of an object often shares the original's mesh. That name must still mean the original alone.
        let alias = mesh_name.filter(|name| !self.node_names.contains(name));
        Object { name: name.to_owned(), aliases: Vec::from_iter(alias.map(str::to_owned)), parent }
    }

    /// Primitive `at` of a node's mesh, in the file's space. The indices have been checked.
    fn placed(
        &mut self,
        node_index: usize,
        mesh_index: usize,
        at: usize,
        file_from_node: Mat4,
    ) -> Result<Mesh, Problem> {
        let file = self.file;
        let (node, mesh) = (&file.json.nodes[node_index], &file.json.meshes[mesh_index]);
        let (primitive, copies) = (&mesh.primitives[at], node.instance_count(file)?);
        let size_with = |each: usize| {
            let size = each.max(1).saturating_mul(copies.max(1)).saturating_add(self.size);
            if size > MAX_TRIANGLES { Err(too_many_triangles(file.path)) } else { Ok(size) }
        };
        size_with(primitive.declared_size(file))?;
        let geometry =
            match self.geometries.entry((mesh_index, at, node.weights.as_ref().map(|_| node_index))) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => {
                    new.insert(primitive.read(file, node.weights.as_ref().unwrap_or(&mesh.weights))?)
                }
            };
        // Draco data may hold more than the file declares.
        self.size = size_with(geometry.mesh.triangles.len().max(geometry.mesh.vertices.len() / 3))?;

        if let Some(skin) = node.skin.filter(|_| !geometry.influences.is_empty()) {
            let file_from_nodes = self.file_from_nodes.get_or_init(|| placement::file_from_nodes(file));
            let read = || placement::joint_matrices(file, skin, file_from_nodes);
            if let Some(joints) = self.skins.entry(skin).or_insert_with(read) {
                return Ok(geometry.skinned(joints, file_from_node));
            }
        }
        let mut all = Mesh::default();
        node.instances(file)?.for_each(|instance| geometry.add_copy(&mut all, file_from_node * instance));
        Ok(all)
    }
}
