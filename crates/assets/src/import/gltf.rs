//! glTF and GLB files: the default scene's meshes, with node transforms applied.

use std::collections::HashSet;
use std::fmt::Display;
use std::path::Path;

use base64::Engine;
use glam::{Mat3, Mat4, Vec2, Vec3, Vec4};
use gltf::accessor::{DataType, Dimensions};
use gltf::mesh::Mode;
use gltf::{Accessor, Document, Gltf, Primitive, Semantic};
use thalweg_base::Problem;
use thalweg_base::internal::files;

use super::contents::{Contents, FileMaterial, Piece, Resource, Texture};
use super::log::LoadLog;
use super::objects::Object;
use super::{MAX_TRIANGLES, too_many_triangles};
use crate::{Mesh, Vertex};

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
    let (document, mut blob) = open(path)?;
    let read_buffer = |buffer: gltf::Buffer<'_>| match buffer.source() {
        gltf::buffer::Source::Bin => blob.take().ok_or_else(|| broken(path, "its binary chunk is missing")),
        gltf::buffer::Source::Uri(uri) => match locate(path, uri) {
            Resource::File(path) => log.read(&path),
            Resource::Embedded(bytes) => bytes,
        },
    };
    let buffers = document.buffers().map(read_buffer).collect::<Result<Vec<_>, _>>()?;

    let mut pending = Vec::from_iter(roots(&document).into_iter().map(|node| (node, None, Mat4::IDENTITY)));
    let node_names: HashSet<&str> = document.nodes().filter_map(|node| node.name()).collect();
    let mut contents = Contents { materials: materials(path, &document, &buffers), ..Contents::default() };
    let (mut visited, mut size) = (0, 0);
    while let Some((node, parent, file_from_parent)) = pending.pop() {
        visited += 1 + node.children().len();
        if visited > 2 * MAX_NODES {
            return Err(broken(
                path,
                format!("its nodes form a loop, or number over the limit of {MAX_NODES}"),
            ));
        }
        let file_from_node = file_from_parent * Mat4::from_cols_array_2d(&node.transform().matrix());
        let object = contents.objects.len();
        contents.objects.push(named(&node, parent, &node_names));
        pending.extend(node.children().map(|child| (child, Some(object), file_from_node)));
        for primitive in node.mesh().iter().flat_map(gltf::Mesh::primitives) {
            let corners = primitive.indices().into_iter().chain(primitive.get(&Semantic::Positions));
            size = corners.map(|accessor| accessor.count() / 3).max().unwrap_or(0).saturating_add(size);
            if size > MAX_TRIANGLES {
                return Err(too_many_triangles(path));
            }
            let mesh = triangles(&primitive, file_from_node, &buffers)
                .map_err(|reason| broken(path, format!("in node {}, {reason}", node.index())))?;
            contents.pieces.push(Piece { object, material: primitive.material().index(), mesh });
        }
    }
    Ok(contents)
}

fn roots(document: &Document) -> Vec<gltf::Node<'_>> {
    if let Some(scene) = document.default_scene().or(document.scenes().next()) {
        return scene.nodes().collect();
    }
    let children: HashSet<usize> =
        document.nodes().flat_map(|node| node.children()).map(|child| child.index()).collect();
    document.nodes().filter(|node| !children.contains(&node.index())).collect()
}

fn named(node: &gltf::Node<'_>, parent: Option<usize>, node_names: &HashSet<&str>) -> Object {
    let mesh_name = node.mesh().and_then(|mesh| mesh.name());
    let name = node.name().filter(|name| !name.is_empty()).or(mesh_name).unwrap_or_default();
    // A copy of an object often shares the original's mesh. That name must still mean the original alone.
    let alias = mesh_name.filter(|name| !node_names.contains(name));
    Object { name: name.to_owned(), aliases: Vec::from_iter(alias.map(str::to_owned)), parent }
}

fn materials(path: &Path, document: &Document, buffers: &[Vec<u8>]) -> Vec<FileMaterial> {
    let texture = |image| Texture::new(image_source(path, document, image, buffers));
    let textures = Vec::from_iter(document.as_json().images.iter().map(texture));
    let material = |material: gltf::Material<'_>| {
        let base = material.pbr_metallic_roughness();
        let colour = Vec4::from(base.base_color_factor()).truncate();
        let texture = base.base_color_texture().map(|info| textures[info.texture().source().index()].clone());
        FileMaterial { colour, tint: colour, texture }
    };
    document.materials().map(material).collect()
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

/// An embedded or a neighbouring file.
fn locate(holder: &Path, uri: &str) -> Resource {
    if let Some((_, encoded)) = uri.strip_prefix("data:").and_then(|rest| rest.split_once(',')) {
        let bytes = base64::engine::general_purpose::STANDARD.decode(encoded);
        return Resource::Embedded(bytes.map_err(|error| broken(holder, error)));
    }
    Resource::File(files::resolve(holder, &percent_encoding::percent_decode_str(uri).decode_utf8_lossy()))
}

fn image_source(
    path: &Path,
    document: &Document,
    image: &gltf::json::Image,
    buffers: &[Vec<u8>],
) -> Resource {
    if let Some(uri) = &image.uri {
        return locate(path, uri);
    }
    let view = image.buffer_view.and_then(|view| document.views().nth(view.value()));
    let bytes =
        view.and_then(|view| buffers[view.buffer().index()].get(view.offset()..)?.get(..view.length()));
    Resource::Embedded(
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

fn triangles(
    primitive: &Primitive<'_>,
    file_from_node: Mat4,
    buffers: &[Vec<u8>],
) -> Result<Mesh, &'static str> {
    use DataType::{F32, U8, U16, U32};
    use Dimensions::{Scalar, Vec2 as Pair, Vec3 as Triple, Vec4 as Quadruple};
    if !matches!(primitive.mode(), Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) {
        return Ok(Mesh::default());
    }
    let has = |semantic, dimensions: &[Dimensions], types: &[DataType]| {
        primitive.get(&semantic).is_some_and(|accessor| is_readable(&accessor, dimensions, types, buffers))
    };
    let reader = primitive.reader(|buffer| Some(&buffers[buffer.index()]));
    let positions = has(Semantic::Positions, &[Triple], &[F32]).then(|| reader.read_positions()).flatten();
    let mut mesh = Mesh::default();
    let placed = |position: [f32; 3]| {
        Vertex::new(file_from_node.transform_point3(position.into()), Vec3::ZERO, Vec2::ZERO)
    };
    mesh.vertices.extend(positions.ok_or("the positions cannot be read")?.map(placed));
    let vertices = &mut mesh.vertices;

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
        if is_reversed { [hub, three[2], three[1]] } else { [hub, three[1], three[2]] }
    }));
    Ok(mesh)
}
