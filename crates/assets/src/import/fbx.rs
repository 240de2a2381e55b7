//! FBX files, binary and ASCII, through ufbx: the visible meshes at rest, in metres with y up.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, Vec2, Vec3, dvec3};
use thalweg_base::Problem;
use thalweg_base::internal::files;
use ufbx::{ElementType, ErrorType, Node};

use super::contents::{Alpha, Contents, FileMaterial, Piece, Resource, Texture};
use super::log::LoadLog;
use super::objects::Object;
use super::polygon::triangulate;
use super::{MAX_TRIANGLES, find_file, too_many_triangles};
use crate::{Mesh, Vertex};

/// Bytes that ufbx may take for its result, and again while it works. Compressed arrays count at full size.
const MAX_MEMORY: usize = 2 << 30;
/// Most ancestors of a node.
const MAX_DEPTH: u32 = 1000;
/// Most names in the note about what was left out.
const MOST_NAMES: usize = 5;

pub fn load(path: &Path, log: &mut LoadLog) -> Result<Contents, Problem> {
    let scene = open(path)?;
    let mut textures = HashMap::new();
    let materials = scene.materials.iter().map(|source| material(path, source, &mut textures)).collect();
    let mut contents = Contents { materials, ..Contents::default() };
    let (mut meshes, mut hidden, mut has_nurbs) = (Vec::new(), Vec::new(), false);
    let mut pending: Vec<(&Node, Option<usize>, bool)> = vec![(&scene.root_node, None, true)];
    while let Some((node, parent, is_shown)) = pending.pop() {
        let (object, name) = (contents.objects.len(), &*node.element.name);
        let name = if node.is_root { "" } else { name };
        contents.objects.push(Object { name: name.to_owned(), parent, ..Object::default() });
        for (index, child) in node.children.iter().enumerate().rev() {
            let inherits = ufbx::find_prop(&child.element.props, "Visibility Inheritance")
                .is_none_or(|flag| flag.value_int != 0);
            // A group of levels of detail shows one child at a time, and the first is the finest.
            let is_coarser = node.attrib_type == ElementType::LodGroup && index > 0;
            pending.push((child, Some(object), child.visible && !is_coarser && (is_shown || !inherits)));
        }
        match &node.mesh {
            Some(mesh) if is_shown => meshes.push((node, &**mesh, object)),
            Some(_) => hidden.push(name),
            None => {
                has_nurbs |= is_shown
                    && matches!(node.attrib_type, ElementType::NurbsSurface | ElementType::NurbsTrimSurface)
            }
        }
    }
    if meshes.iter().map(|(_, mesh, _)| mesh.num_triangles.max(mesh.num_faces)).sum::<usize>() > MAX_TRIANGLES
    {
        return Err(too_many_triangles(path));
    }
    let hidden = (!hidden.is_empty()).then(|| left_out(path, &hidden));
    let nurbs = has_nurbs
        .then(|| Problem::new(path, "has NURBS surfaces, which are not read", "export them as polygons"));
    if let Some(reason) = nurbs.as_ref().or(hidden.as_ref()).filter(|_| meshes.is_empty()) {
        return Err(reason.clone());
    }
    log.notes.extend(hidden);
    log.warnings.extend(nurbs);
    contents.pieces.extend(meshes.into_iter().flat_map(|(node, mesh, object)| pieces(node, mesh, object)));
    Ok(contents)
}

fn open(path: &Path) -> Result<ufbx::SceneRoot, Problem> {
    let allocator = || ufbx::AllocatorOpts { memory_limit: MAX_MEMORY, ..Default::default() };
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        node_depth_limit: MAX_DEPTH,
        file_format: ufbx::FileFormat::Fbx,
        ignore_animation: true,
        skip_skin_vertices: true,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        ..Default::default()
    };
    let bytes = files::read(path)?;
    ufbx::load_memory(&bytes, options).map_err(|error| match error.type_ {
        ErrorType::MemoryLimit | ErrorType::OutOfMemory => Problem::new(
            path,
            format!("needs more than the limit of {} GiB to unpack", MAX_MEMORY >> 30),
            "check that the file is whole, or use a simpler version, such as its collision mesh",
        ),
        ErrorType::NodeDepthLimit => Problem::new(
            path,
            format!("has nodes nested deeper than the limit of {MAX_DEPTH}"),
            "flatten its hierarchy and export it again",
        ),
        _ => Problem::new(
            path,
            format!("is not valid FBX: {}", error.description.to_lowercase()),
            "check that the file is whole, or export it again",
        ),
    })
}

fn left_out(path: &Path, names: &[&str]) -> Problem {
    let listed = names[..names.len().min(MOST_NAMES)].join(", ");
    let more = if names.len() > MOST_NAMES {
        format!(" and {} more", names.len() - MOST_NAMES)
    } else {
        String::new()
    };
    Problem::new(
        path,
        format!("its hidden meshes and coarser levels of detail were left out: {listed}{more}"),
        "to use one, export it visible and outside any LOD group",
    )
}

/// The picture in a material's base colour, or the first of them if it is layered.
fn base_texture(material: &ufbx::Material) -> Option<&ufbx::Texture> {
    let texture = material.pbr.base_color.texture.as_ref().or(material.fbx.diffuse_color.texture.as_ref())?;
    texture.file_textures.first().map(|texture| &**texture)
}

/// `textures` holds those made so far by their file's index, so that each is decoded once.
fn material(path: &Path, source: &ufbx::Material, textures: &mut HashMap<u32, Arc<Texture>>) -> FileMaterial {
    let (base, factor) = (&source.pbr.base_color, &source.pbr.base_factor);
    let factor = if factor.has_value { factor.value_vec4.x as f32 } else { 1.0 };
    let colour = Some(rgb(base.value_vec4) * factor).filter(|colour| base.has_value && colour.is_finite());
    let texture = base_texture(source).filter(|texture| texture.has_file || !texture.content.is_empty()).map(
        |texture| {
            let make = || Texture::new(resource(path, texture));
            if texture.has_file {
                textures.entry(texture.file_index).or_insert_with(make).clone()
            } else {
                make()
            }
        },
    );
    // In FBX a texture takes the place of the colour that it is connected to.
    FileMaterial {
        colour: colour.unwrap_or(Vec3::splat(0.5)),
        tint: Vec3::ONE,
        texture,
        alpha: Alpha::Opaque,
    }
}

fn resource(path: &Path, texture: &ufbx::Texture) -> Resource {
    if !texture.content.is_empty() {
        return Resource::Embedded(Ok(texture.content.to_vec()));
    }
    let mut names = vec![&*texture.relative_filename, &*texture.absolute_filename];
    names.retain(|name| !name.is_empty());
    Resource::File(find_file(path, &names))
}

/// Where a texture is sampled. Its scaling is a number of repeats, except that Blender writes the
/// reciprocal of that, and the opposite rotation.
fn texture_from_uv(texture: &ufbx::Texture) -> DAffine3 {
    if !texture.has_uv_transform {
        return DAffine3::IDENTITY;
    }
    let ufbx::Transform { translation, rotation, scale } = texture.uv_transform;
    let (mut scale, mut rotation) =
        (vector(scale), DQuat::from_xyzw(rotation.x, rotation.y, rotation.z, rotation.w));
    if texture.element.scene.metadata.exporter == ufbx::Exporter::BlenderBinary {
        (scale, rotation) = (scale.recip(), rotation.conjugate());
    }
    DAffine3::from_scale_rotation_translation(scale.with_z(1.0), rotation, vector(translation))
}

/// One instance of a mesh, as a piece for each material.
fn pieces(node: &Node, source: &ufbx::Mesh, object: usize) -> impl Iterator<Item = Piece> {
    let file_from_mesh = affine(&node.geometry_to_world);
    let turn = affine(&ufbx::matrix_for_normals(&node.geometry_to_world));
    let mut by_slot: BTreeMap<usize, Vec<ufbx::Face>> = BTreeMap::new();
    for (index, &face) in source.faces.iter().enumerate().filter(|(_, face)| face.num_indices >= 3) {
        if source.face_hole.get(index) != Some(&true) {
            by_slot
                .entry(source.face_material.get(index).map_or(0, |&slot| slot as usize))
                .or_default()
                .push(face);
        }
    }
    by_slot.into_iter().map(move |(slot, faces)| {
        let material = node.materials.get(slot);
        let texture = material.and_then(|material| base_texture(material));
        let set = texture.and_then(|texture| source.uv_sets.iter().find(|set| *set.name == *texture.uv_set));
        let uvs = set.map_or(&source.vertex_uv, |set| &set.vertex_uv);
        let mapping = texture.map_or(DAffine3::IDENTITY, texture_from_uv);
        let (positions, normals, colours) =
            (&source.vertex_position, &source.vertex_normal, &source.vertex_color);
        let vertex = |corner: u32| {
            let position = value(&positions.values, &positions.indices, corner).map_or(DVec3::NAN, vector);
            let normal = value(&normals.values, &normals.indices, corner).map_or(DVec3::ZERO, vector);
            let uv = value(&uvs.values, &uvs.indices, corner)
                .map(|uv| mapping.transform_point3(dvec3(uv.x, uv.y, 0.0)));
            let tint = value(&colours.values, &colours.indices, corner)
                .map(|colour| rgb(colour).map(linear_from_srgb));
            Vertex {
                position: file_from_mesh.transform_point3(position).as_vec3(),
                normal: turn.transform_vector3(normal).normalize_or_zero().as_vec3(),
                uv: uv
                    .map(|uv| Vec2::new(uv.x as f32, 1.0 - uv.y as f32))
                    .filter(|uv| uv.is_finite())
                    .unwrap_or_default(),
                tint: tint.filter(|tint| tint.is_finite()).unwrap_or(Vec3::ONE),
            }
        };
        let mut mesh = polygons(&faces, vertex);
        if file_from_mesh.matrix3.determinant() < 0.0 {
            mesh.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        Piece { object, material: material.map(|material| material.element.typed_id as usize), mesh }
    })
}

/// The triangles of `faces`, in which equal corners share a vertex.
fn polygons(faces: &[ufbx::Face], vertex_at: impl Fn(u32) -> Vertex) -> Mesh {
    let (mut mesh, mut made, mut corners) = (Mesh::default(), HashMap::new(), Vec::new());
    for face in faces {
        corners.clear();
        for vertex in (0..face.num_indices).map(|corner| vertex_at(face.index_begin + corner)) {
            let bits: [u32; size_of::<Vertex>() / 4] = bytemuck::cast(vertex);
            corners.push(*made.entry(bits).or_insert_with(|| {
                mesh.vertices.push(vertex);
                mesh.vertices.len() as u32 - 1
            }));
        }
        triangulate(&mut mesh, &corners);
    }
    mesh
}

/// An attribute's value at a corner, if the mesh has that attribute.
fn value<T: Copy>(values: &[T], indices: &[u32], corner: u32) -> Option<T> {
    values.get(*indices.get(corner as usize)? as usize).copied()
}

fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { libm::powf((value + 0.055) / 1.055, 2.4) }
}

fn vector(source: ufbx::Vec3) -> DVec3 {
    dvec3(source.x, source.y, source.z)
}

fn rgb(source: ufbx::Vec4) -> Vec3 {
    dvec3(source.x, source.y, source.z).as_vec3()
}

fn affine(matrix: &ufbx::Matrix) -> DAffine3 {
    let ufbx::Matrix { m00, m10, m20, m01, m11, m21, m02, m12, m22, m03, m13, m23 } = *matrix;
    DAffine3::from_cols_array(&[m00, m10, m20, m01, m11, m21, m02, m12, m22, m03, m13, m23])
}
