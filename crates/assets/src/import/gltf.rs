//! glTF and GLB files: the default scene's meshes, with node transforms applied, one part a material.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::path::{Path, PathBuf};

use base64::Engine;
use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;
use gltf::{Accessor, Document, Gltf, Primitive, Semantic};
use thalweg_base::internal::files;
use thalweg_base::{Material, Problem};

use super::log::LoadLog;
use super::{MAX_TRIANGLES, too_many_triangles};
use crate::{Finish, Mesh, Part, Vertex};

/// Most nodes visited, which also ends a hierarchy that loops.
const MAX_NODES: usize = 1_000_000;

fn broken(path: &Path, reason: impl Display) -> Problem {
    Problem::new(
        path,
        format!("is not valid glTF: {reason}"),
        "check that the file is whole, or export it again",
    )
}

pub fn load(path: &Path, log: &mut LoadLog) -> Result<Vec<Part>, Problem> {
    let (document, mut blob) = open(path)?;
    let read_buffer = |buffer: gltf::Buffer<'_>| match buffer.source() {
        gltf::buffer::Source::Bin => blob.take().ok_or_else(|| broken(path, "its binary chunk is missing")),
        gltf::buffer::Source::Uri(uri) => fetch(path, uri, log).1,
    };
    let buffers = document.buffers().map(read_buffer).collect::<Result<Vec<_>, _>>()?;

    let mut pending: Vec<(gltf::Node<'_>, Mat4)> = match document.default_scene().or(document.scenes().next())
    {
        Some(scene) => scene.nodes().map(|node| (node, Mat4::IDENTITY)).collect(),
        None => {
            let children: std::collections::HashSet<usize> =
                document.nodes().flat_map(|node| node.children()).map(|child| child.index()).collect();
            document
                .nodes()
                .filter(|node| !children.contains(&node.index()))
                .map(|node| (node, Mat4::IDENTITY))
                .collect()
        }
    };
    let mut by_material: BTreeMap<Option<usize>, (gltf::Material<'_>, Mesh)> = BTreeMap::new();
    let (mut visited, mut size) = (0, 0);
    while let Some((node, parent)) = pending.pop() {
        visited += 1 + node.children().len();
        if visited > 2 * MAX_NODES {
            return Err(broken(
                path,
                format!("its nodes form a loop, or number over the limit of {MAX_NODES}"),
            ));
        }
        let file_from_node = parent * Mat4::from_cols_array_2d(&node.transform().matrix());
        pending.extend(node.children().map(|child| (child, file_from_node)));
        for primitive in node.mesh().iter().flat_map(gltf::Mesh::primitives) {
            let corners = primitive.indices().into_iter().chain(primitive.get(&Semantic::Positions));
            size = corners.map(|accessor| accessor.count() / 3).max().unwrap_or(0).saturating_add(size);
            if size > MAX_TRIANGLES {
                return Err(too_many_triangles(path));
            }
            let (_, mesh) = by_material
                .entry(primitive.material().index())
                .or_insert_with(|| (primitive.material(), Mesh::default()));
            append(mesh, &primitive, file_from_node, &buffers)
                .map_err(|reason| broken(path, format!("in node {}, {reason}", node.index())))?;
        }
    }

    let mut textures = HashMap::new();
    let part = |(material, mesh): (gltf::Material<'_>, Mesh)| {
        if material.index().is_none() {
            return Part::new(mesh, Finish::Material(Material::Concrete));
        }
        let base = material.pbr_metallic_roughness();
        let texture = base.base_color_texture().and_then(|info| {
            let image = info.texture().source();
            textures
                .entry(image.index())
                .or_insert_with(|| {
                    let (name, bytes) = image_bytes(path, &document, image.index(), &buffers, log);
                    log.texture(path, &name, bytes)
                })
                .clone()
        });
        Part::new(mesh, Finish::Painted(Vec4::from(base.base_color_factor()).truncate(), texture))
    };
    Ok(by_material.into_values().map(part).collect())
}

fn open(path: &Path) -> Result<(Document, Option<Vec<u8>>), Problem> {
    let mut bytes = files::read(path)?;
    if !bytes.starts_with(b"glTF") {
        bytes = files::read_text(path)?.into_bytes();
    } else if bytes
        .get(8..12)
        .is_none_or(|length| length.iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte)) < 20)
    {
        return Err(broken(path, "its header is cut short"));
    }
    let Gltf { document, blob } =
        Gltf::from_slice_without_validation(&bytes).map_err(|error| broken(path, error))?;
    let mut json = document.into_json();
    // Other extensions change only how it looks.
    let changes_geometry =
        |name: &&String| ["draco", "meshopt", "quantization"].iter().any(|word| name.contains(word));
    if let Some(extension) = json.extensions_required.iter().find(changes_geometry) {
        return Err(Problem::new(
            path,
            format!("needs {extension}, which is not supported"),
            "export it without mesh compression",
        ));
    }
    json.extensions_required.clear();
    json.animations.clear();
    // The validator indexes these before it has checked them.
    let mut attributes = json
        .meshes
        .iter()
        .flat_map(|mesh| &mesh.primitives)
        .flat_map(|primitive| primitive.attributes.values());
    if attributes.any(|accessor| accessor.value() >= json.accessors.len()) {
        return Err(broken(path, "a primitive names an accessor that does not exist"));
    }
    // Bounds are required of positions, but are not needed here and some exporters leave them out.
    for accessor in &mut json.accessors {
        (accessor.min, accessor.max) = (Some(vec![0.0; 3].into()), Some(vec![0.0; 3].into()));
    }
    Ok((Document::from_json(json).map_err(|error| broken(path, error))?, blob))
}

/// The name and the content of an embedded or a neighbouring file.
fn fetch(holder: &Path, uri: &str, log: &mut LoadLog) -> (PathBuf, Result<Vec<u8>, Problem>) {
    if let Some((_, encoded)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(',')) {
        let bytes =
            base64::engine::general_purpose::STANDARD.decode(encoded).map_err(|error| broken(holder, error));
        return ("(embedded)".into(), bytes);
    }
    let path = files::resolve(holder, &percent_encoding::percent_decode_str(uri).decode_utf8_lossy());
    let bytes = log.read(&path);
    (path, bytes)
}

fn image_bytes(
    path: &Path,
    document: &Document,
    index: usize,
    buffers: &[Vec<u8>],
    log: &mut LoadLog,
) -> (PathBuf, Result<Vec<u8>, Problem>) {
    let image = &document.as_json().images[index];
    if let Some(uri) = &image.uri {
        return fetch(path, uri, log);
    }
    let view = image.buffer_view.and_then(|view| document.views().nth(view.value()));
    let bytes =
        view.and_then(|view| buffers[view.buffer().index()].get(view.offset()..)?.get(..view.length()));
    (
        "(embedded)".into(),
        bytes.map(<[u8]>::to_vec).ok_or_else(|| broken(path, "an image lies outside its buffer")),
    )
}

/// Whether the reader can take an accessor as one of these kinds without overrunning anything.
fn is_readable(
    accessor: &Accessor<'_>,
    dimensions: &[Dimensions],
    types: &[DataType],
    buffers: &[Vec<u8>],
) -> bool {
    let fits = |view: gltf::buffer::View<'_>, offset: usize, count: usize, size: usize| {
        let stride = view.stride().unwrap_or(size);
        let needed =
            count.saturating_sub(1).saturating_mul(stride).saturating_add(offset).saturating_add(size);
        count > 0
            && stride >= size
            && needed <= view.length()
            && view.offset().saturating_add(view.length()) <= buffers[view.buffer().index()].len()
    };
    let sparse_fits = |sparse: gltf::accessor::sparse::Sparse<'_>| {
        let (indices, values) = (sparse.indices(), sparse.values());
        fits(indices.view(), indices.offset(), sparse.count(), indices.index_type().size())
            && fits(values.view(), values.offset(), sparse.count(), accessor.size())
    };
    dimensions.contains(&accessor.dimensions())
        && types.contains(&accessor.data_type())
        && accessor.view().is_none_or(|view| fits(view, accessor.offset(), accessor.count(), accessor.size()))
        && accessor.sparse().is_none_or(sparse_fits)
}

fn append(
    mesh: &mut Mesh,
    primitive: &Primitive<'_>,
    file_from_node: Mat4,
    buffers: &[Vec<u8>],
) -> Result<(), &'static str> {
    use DataType::{F32, U8, U16, U32};
    use Dimensions::{Scalar, Vec2 as Pair, Vec3 as Triple, Vec4 as Quadruple};
    if !matches!(primitive.mode(), Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
        return Ok(());
    }
    let has = |semantic, dimensions: &[Dimensions], types: &[DataType]| {
        primitive.get(&semantic).is_some_and(|accessor| is_readable(&accessor, dimensions, types, buffers))
    };
    let reader = primitive.reader(|buffer| Some(&buffers[buffer.index()]));
    let positions = has(Semantic::Positions, &[Triple], &[F32]).then(|| reader.read_positions()).flatten();
    let first = mesh.vertices.len();
    let placed = |position: [f32; 3]| {
        Vertex::new(file_from_node.transform_point3(position.into()), Vec3::ZERO, Vec2::ZERO)
    };
    mesh.vertices.extend(positions.ok_or("the positions cannot be read")?.map(placed));
    let vertices = &mut mesh.vertices[first..];

    let linear = Mat3::from_mat4(file_from_node);
    if has(Semantic::Normals, &[Triple], &[F32]) && linear.determinant() != 0.0 {
        let turn = linear.inverse().transpose();
        vertices
            .iter_mut()
            .zip(reader.read_normals().into_iter().flatten())
            .for_each(|(vertex, normal)| vertex.normal = turn * Vec3::from(normal));
    }
    let set =
        primitive.material().pbr_metallic_roughness().base_color_texture().map_or(0, |info| info.tex_coord());
    if has(Semantic::TexCoords(set), &[Pair], &[F32, U8, U16]) {
        vertices
            .iter_mut()
            .zip(reader.read_tex_coords(set).into_iter().flat_map(|uvs| uvs.into_f32()))
            .for_each(|(vertex, uv)| vertex.uv = uv.into());
    }
    if has(Semantic::Colors(0), &[Triple, Quadruple], &[F32, U8, U16]) {
        vertices
            .iter_mut()
            .zip(reader.read_colors(0).into_iter().flat_map(|tints| tints.into_rgb_f32()))
            .for_each(|(vertex, tint)| vertex.tint = tint.into());
    }

    let indices: Vec<u32> = match primitive.indices() {
        None => (0..vertices.len() as u32).collect(),
        Some(accessor) => {
            let indices = is_readable(&accessor, &[Scalar], &[U8, U16, U32], buffers)
                .then(|| reader.read_indices())
                .flatten();
            indices.ok_or("the indices cannot be read")?.into_u32().collect()
        }
    };
    if indices.iter().any(|&index| index as usize >= vertices.len()) {
        return Err("an index points past the last vertex");
    }
    let is_mirrored = linear.determinant() < 0.0;
    let step = if primitive.mode() == Mode::Triangles { 3 } else { 1 };
    mesh.triangles.extend(indices.windows(3).enumerate().step_by(step).map(|(at, three)| {
        let hub = if primitive.mode() == Mode::TriangleFan { indices[0] } else { three[0] };
        let is_reversed = is_mirrored != (primitive.mode() == Mode::TriangleStrip && at % 2 == 1);
        (if is_reversed { [hub, three[2], three[1]] } else { [hub, three[1], three[2]] })
            .map(|index| first as u32 + index)
    }));
    Ok(())
}
