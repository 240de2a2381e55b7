//! Wavefront OBJ files and their materials.

use std::cell::RefCell;
use std::path::Path;

use glam::{Vec2, Vec3, vec2};
use thalweg_base::Problem;
use thalweg_base::internal::files;
use tobj::LoadError;

use super::contents::{Contents, FileMaterial, Piece, Resource, Texture};
use super::log::LoadLog;
use super::objects::Object;
use super::{MAX_TRIANGLES, too_many_triangles};
use crate::{Mesh, Vertex};

pub fn load(path: &Path, log: &mut LoadLog) -> Result<Contents, Problem> {
    let text = files::read_text(path)?;
    let mut objects = vec![Object::default()];
    let (models, materials) = parse(path, &text, &mut objects, log)?;
    if models.iter().map(|model| model.mesh.indices.len() / 3).sum::<usize>() > MAX_TRIANGLES {
        return Err(too_many_triangles(path));
    }
    let piece = |model: tobj::Model| Piece {
        object: model.name.parse().unwrap_or(0),
        material: model.mesh.material_id,
        mesh: triangles(&model.mesh),
    };
    let material = |material: tobj::Material| FileMaterial {
        alpha: super::contents::Alpha::Opaque,
        colour: material.diffuse.map_or(Vec3::splat(0.5), Vec3::from),
        // Exporters write a colour beside a texture without meaning it as a tint.
        tint: Vec3::ONE,
        texture: material.diffuse_texture.map(|name| Texture::new(Resource::File(name.into()))),
    };
    Ok(Contents {
        objects,
        pieces: models.into_iter().map(piece).collect(),
        materials: materials.into_iter().map(material).collect(),
    })
}

/// Adds each `o` and `g` to `objects`, and rewrites its line to name its index there. The parser
/// by itself forgets which object a group is in.
fn number_objects(text: &str, objects: &mut Vec<Object>) -> String {
    let (mut numbered, mut current) = (String::with_capacity(text.len()), None);
    for line in text.split_inclusive('\n') {
        let Some(keyword @ ("o" | "g")) = line.split_whitespace().next() else {
            numbered.push_str(line);
            continue;
        };
        let name = line.trim_start()[1..].split(" #").next().unwrap_or_default().trim();
        let mut object = Object { name: name.to_owned(), ..Object::default() };
        if keyword == "o" {
            current = Some(objects.len());
        } else {
            // The format means several groups by several words, but exporters also write names with spaces.
            (object.aliases, object.parent) = (name.split_whitespace().map(str::to_owned).collect(), current);
        }
        numbered.push_str(&format!("o {}\n", objects.len()));
        objects.push(object);
    }
    numbered
}

fn parse(
    path: &Path,
    text: &str,
    objects: &mut Vec<Object>,
    log: &mut LoadLog,
) -> Result<(Vec<tobj::Model>, Vec<tobj::Material>), Problem> {
    let log = RefCell::new(log);
    let load_library = |name: &Path| {
        let library = files::resolve(path, &name.to_string_lossy());
        log.borrow_mut().files.push(library.clone());
        Ok(log.borrow_mut().optional(path, "material file", read_library(&library)).unwrap_or_default())
    };
    let options = tobj::LoadOptions { ignore_points: true, ignore_lines: true, ..Default::default() };
    // A comment may follow data on its line, and a backslash may continue one. Blanking keeps every offset.
    let mut plain = text.replace("\\\n", "  ").into_bytes();
    for line in
        plain.split_mut(|&byte| byte == b'\n').filter(|line| line.starts_with(b"v") || line.starts_with(b"f"))
    {
        let comment = line.iter().position(|&byte| byte == b'#').unwrap_or(line.len());
        line[comment..].fill(b' ');
    }
    let numbered = number_objects(&String::from_utf8_lossy(&plain), objects);
    let mut unread = numbered.as_bytes();
    match tobj::load_obj_buf(&mut unread, &options, load_library) {
        Ok((models, materials)) => Ok((models, materials.unwrap_or_default())),
        // These come to light only when a whole object has been read, so they have no line.
        Err(
            LoadError::FaceVertexOutOfBounds
            | LoadError::FaceTexCoordOutOfBounds
            | LoadError::FaceNormalOutOfBounds,
        ) => Err(Problem::new(
            path,
            "a face names a vertex that does not exist",
            "check that the file is whole, or export it again",
        )),
        Err(error) => {
            let lines_read = numbered[..numbered.len() - unread.len()].lines().count();
            let read: usize =
                plain.split_inclusive(|&byte| byte == b'\n').take(lines_read).map(<[u8]>::len).sum();
            let line = text[..read].trim_end().lines().next_back().unwrap_or(text);
            Err(Problem::new(
                path,
                format!("this line cannot be read: {error}"),
                "mend it, or export the mesh again",
            )
            .at(text, line))
        }
    }
}

/// Reads an MTL file, and makes its textures' paths whole.
fn read_library(
    path: &Path,
) -> Result<(Vec<tobj::Material>, std::collections::HashMap<String, usize>), Problem> {
    let parsed = tobj::load_mtl_buf(&mut files::read_text(path)?.as_bytes());
    let (mut materials, names) = parsed.map_err(|error| Problem::new(path, error, "export it again"))?;
    for name in materials.iter_mut().filter_map(|material| material.diffuse_texture.as_mut()) {
        // Options such as `-s 1 1 1` come before the name.
        let bare =
            if name.starts_with('-') { name.split_whitespace().next_back().unwrap_or(name) } else { &*name };
        *name = files::resolve(path, bare).to_string_lossy().into_owned();
    }
    Ok((materials, names))
}

fn triangles(source: &tobj::Mesh) -> Mesh {
    let mut mesh = Mesh::default();
    let triple = |values: &[f32], index: Option<&u32>| {
        values.as_chunks::<3>().0.get(*index? as usize).copied().map(Vec3::from)
    };
    let complete = |indices: &'_ [u32]| indices.len() == source.indices.len();
    let (has_normals, has_uvs) = (complete(&source.normal_indices), complete(&source.texcoord_indices));
    let mut made = std::collections::HashMap::new();
    let corners: Vec<u32> = (0..source.indices.len())
        .map(|corner| {
            let position = source.indices.get(corner);
            let normal = source.normal_indices.get(corner).filter(|_| has_normals);
            let uv = source.texcoord_indices.get(corner).filter(|_| has_uvs);
            *made.entry((position, normal, uv)).or_insert_with(|| {
                let uv = uv.and_then(|&index| source.texcoords.as_chunks::<2>().0.get(index as usize));
                mesh.vertices.push(Vertex {
                    position: triple(&source.positions, position).unwrap_or_default(),
                    normal: triple(&source.normals, normal).unwrap_or_default(),
                    uv: uv.map_or(Vec2::ZERO, |&[u, v]| vec2(u, 1.0 - v)),
                    tint: triple(&source.vertex_color, position).unwrap_or(Vec3::ONE),
                });
                mesh.vertices.len() as u32 - 1
            })
        })
        .collect();

    let (mut rest, mut arities) = (&corners[..], source.face_arities.iter());
    while let Some(face) = rest.split_off(..arities.next().map_or(3, |&arity| arity as usize)) {
        match *face {
            [a, b, c] => mesh.triangles.push([a, b, c]),
            _ => triangulate(&mut mesh, face),
        }
    }
    mesh
}

/// Clips ears, since a fan would cover the hollow of an L-shaped floor.
fn triangulate(mesh: &mut Mesh, face: &[u32]) {
    let points: Vec<Vec3> = face.iter().map(|&index| mesh.vertices[index as usize].position).collect();
    let area: Vec3 = points.windows(2).map(|side| (side[0] - points[0]).cross(side[1] - points[0])).sum();
    let Some(normal) = area.try_normalize() else { return };
    let (u, v) = normal.any_orthonormal_pair();
    let flat: Vec<f64> = points
        .iter()
        .flat_map(|point| [u, v].map(|axis| f64::from((*point - points[0]).dot(axis))))
        .collect();
    for &[a, b, c] in earcutr::earcut(&flat, &[], 2).unwrap_or_default().as_chunks::<3>().0 {
        let is_reversed = (points[b] - points[a]).cross(points[c] - points[a]).dot(normal) < 0.0;
        mesh.triangles.push(if is_reversed {
            [face[a], face[c], face[b]]
        } else {
            [face[a], face[b], face[c]]
        });
    }
}
