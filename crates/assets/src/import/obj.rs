//! Wavefront OBJ files: their polygons, by object and material.

use std::collections::HashMap;
use std::num::NonZeroU32;
use std::path::Path;

use glam::{Vec2, Vec3, vec2, vec3};
use thalweg_base::Problem;
use thalweg_base::internal::files;

use super::contents::{Contents, Piece};
use super::log::LoadLog;
use super::mtl::Materials;
use super::objects::Object;
use super::polygon::triangulate;
use super::statements::{statements, without_comment, words};
use super::{MAX_TRIANGLES, too_many_triangles};
use crate::{Mesh, Vertex};

/// The numbers of a position, a texture coordinate and a normal, counted from 1.
type Corner = [Option<NonZeroU32>; 3];

/// A file's statements. Faces are made into triangles last, since they may name vertices that follow them.
#[derive(Default)]
struct Parsed<'a> {
    /// Each with its colour.
    positions: Vec<(Vec3, Vec3)>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    objects: Vec<Object>,
    materials: Materials,
    /// What each `usemtl` names, and that material if it was known by then.
    uses: Vec<(String, Option<usize>)>,
    runs: Vec<Run<'a>>,
}

/// Consecutive faces of one object and one material.
struct Run<'a> {
    object: usize,
    /// An index of `Parsed::uses`.
    material_use: Option<usize>,
    /// Each face's line, and its number of corners.
    faces: Vec<(&'a str, usize)>,
    corners: Vec<Corner>,
}

pub fn load(path: &Path, log: &mut LoadLog) -> Result<Contents, Problem> {
    let text = files::read_text(path)?;
    let parsed = parse(path, &text, log)?;
    let cure = "check that the file is whole, or export it again";
    let (mut pieces, mut incomplete) = (Vec::new(), None);
    for run in &parsed.runs {
        let piece = parsed.piece(run, &mut incomplete);
        pieces.push(piece.map_err(|line| {
            Problem::new(path, "a face names a vertex that does not exist", cure).at(&text, line)
        })?);
    }
    let message = "a face names a normal or a texture coordinate that does not exist, and goes without";
    log.warnings.extend(incomplete.map(|line| Problem::new(path, message, cure).at(&text, line)));
    let materials = parsed.materials.list.into_iter().map(|material| material.surface).collect();
    Ok(Contents { objects: parsed.objects, pieces, materials })
}

fn parse<'a>(path: &Path, text: &'a str, log: &mut LoadLog) -> Result<Parsed<'a>, Problem> {
    let mut parsed = Parsed { objects: vec![Object::default()], ..Parsed::default() };
    let (mut parent, mut triangles, mut free_form) = (None, 0, None);
    for statement in statements(text) {
        let unreadable = |expected: &str| {
            let message = format!("this line cannot be read: it should be {expected}");
            Problem::new(path, message, "mend it, or export the mesh again").at(text, statement.line)
        };
        match statement.parts() {
            ("v", rest) => parsed.positions.push(position(rest).ok_or_else(|| unreadable("`v x y z`"))?),
            ("vt", rest) => {
                parsed.uvs.push(attribute(rest, 1, 2).ok_or_else(|| unreadable("`vt u v`"))?.truncate())
            }
            ("vn", rest) => {
                parsed.normals.push(attribute(rest, 3, 3).ok_or_else(|| unreadable("`vn x y z`"))?)
            }
            ("f" | "fo", rest) => {
                let added = parsed.add_face(statement.line, rest);
                triangles +=
                    added.ok_or_else(|| unreadable("`f` and corners such as 1, 1/2, 1//3 or 1/2/3"))?;
                if triangles > MAX_TRIANGLES {
                    return Err(too_many_triangles(path));
                }
            }
            ("o", rest) => {
                parent = Some(parsed.objects.len());
                parsed.objects.push(Object { name: without_comment(rest).to_owned(), ..Object::default() });
            }
            ("g", rest) => {
                // The format means several groups by several words, but exporters also write names with spaces.
                let name = without_comment(rest);
                let aliases = name.split_whitespace().map(str::to_owned).collect();
                parsed.objects.push(Object { name: name.to_owned(), aliases, parent });
            }
            ("mtllib", rest) => parsed.materials.read(path, rest, log),
            ("usemtl", name) => {
                let material = (name.to_owned(), parsed.materials.find(name));
                if parsed.uses.last() != Some(&material) {
                    parsed.uses.push(material);
                }
            }
            ("surf", _) => free_form = free_form.or(Some(statement.line)),
            // Points, lines and curves have no area, and the other statements do not change a shape.
            _ => {}
        }
    }
    if let Some(line) = free_form {
        let problem =
            Problem::new(path, "has free-form surfaces, which are not read", "export them as polygons")
                .at(text, line);
        if triangles == 0 {
            return Err(problem);
        }
        log.warnings.push(problem);
    }
    Ok(parsed)
}

/// `x y z`, then nothing, or a `w` that divides them, or a colour.
fn position(arguments: &str) -> Option<(Vec3, Vec3)> {
    let mut numbers = words(arguments).map(|word| word.parse::<f32>().ok());
    let position = vec3(numbers.next()??, numbers.next()??, numbers.next()??);
    Some(match [numbers.next(), numbers.next(), numbers.next()] {
        [Some(Some(w)), None, _] if w != 0.0 => (position / w, Vec3::ONE),
        [Some(Some(red)), Some(Some(green)), Some(Some(blue))] => (position, vec3(red, green, blue)),
        _ => (position, Vec3::ONE),
    })
}

/// From `least` to `most` numbers. Those left out are 0, and all are if one is NaN.
fn attribute(arguments: &str, least: usize, most: usize) -> Option<Vec3> {
    // Microsoft's C libraries print NaN as `-nan(ind)`, `-1.#IND` or `1.#QNAN`.
    let is_nan = |word: &str| ["nan", ".#I", ".#Q"].iter().any(|spelling| word.contains(spelling));
    let (mut values, mut count) = (Vec3::ZERO, 0);
    for word in words(arguments).take(most) {
        let Ok(number) = word.parse() else { return is_nan(word).then_some(Vec3::ZERO) };
        values[count] = number;
        count += 1;
    }
    if count < least {
        return is_nan(arguments).then_some(Vec3::ZERO);
    }
    Some(if values.is_finite() { values } else { Vec3::ZERO })
}

/// `v/vt/vn`, where a negative number counts back from the end of a list that is `lengths` long so far.
fn corner(word: &str, lengths: [usize; 3]) -> Option<Corner> {
    let mut corner = Corner::default();
    for (slot, number) in word.split('/').enumerate().filter(|(_, number)| !number.is_empty()) {
        let (number, length): (i64, _) = (number.parse().ok()?, *lengths.get(slot)?);
        let number = if number < 0 { number + 1 + length as i64 } else { number };
        corner[slot] = NonZeroU32::new(number.try_into().unwrap_or(u32::MAX));
    }
    Some(corner)
}

impl<'a> Parsed<'a> {
    /// Gives the face's number of triangles, or None if it cannot be read.
    fn add_face(&mut self, line: &'a str, arguments: &str) -> Option<usize> {
        let (object, material_use) = (self.objects.len() - 1, self.uses.len().checked_sub(1));
        if self.runs.last().is_none_or(|run| (run.object, run.material_use) != (object, material_use)) {
            self.runs.push(Run { object, material_use, faces: Vec::new(), corners: Vec::new() });
        }
        let lengths = [self.positions.len(), self.uvs.len(), self.normals.len()];
        let run = self.runs.last_mut()?;
        let first = run.corners.len();
        // One corner more than the limit allows is enough to be refused.
        for word in words(arguments).take(MAX_TRIANGLES + 3) {
            let mut corner = corner(word, lengths)?;
            // A corner with no texture coordinate repeats the one before, or else takes the file's first.
            let repeated = run.corners.last().and_then(|previous| previous[1]);
            corner[1] = corner[1].or(repeated).or((lengths[1] > 0).then_some(NonZeroU32::MIN));
            run.corners.push(corner);
        }
        match run.corners.len() - first {
            0..3 => run.corners.truncate(first),
            count => run.faces.push((line, count)),
        }
        Some((run.corners.len() - first).saturating_sub(2))
    }

    /// Fails with the line of a face that lacks a position. `incomplete` takes that of the first to lack anything else.
    fn piece(&self, run: &Run<'a>, incomplete: &mut Option<&'a str>) -> Result<Piece, &'a str> {
        let material = run.material_use.and_then(|index| {
            let (name, known) = &self.uses[index];
            known.or_else(|| self.materials.find(name))
        });
        let texture_from_uv =
            material.map(|index| self.materials.list[index].texture_from_uv).unwrap_or_default();
        let (mut mesh, mut made, mut face) = (Mesh::default(), HashMap::new(), Vec::new());
        let mut corners = run.corners.iter();
        for &(line, count) in &run.faces {
            face.clear();
            for corner in corners.by_ref().take(count) {
                let [position, uv, normal] =
                    corner.map(|number| number.map(|number| number.get() as usize - 1));
                let &(position, tint) = position.and_then(|index| self.positions.get(index)).ok_or(line)?;
                // Some exporters number these in faces without writing any.
                let is_lost = |index: Option<usize>, length| length > 0 && index >= Some(length);
                if is_lost(uv, self.uvs.len()) || is_lost(normal, self.normals.len()) {
                    incomplete.get_or_insert(line);
                }
                let uv = uv.and_then(|index| self.uvs.get(index));
                let normal = normal.and_then(|index| self.normals.get(index));
                let key = [corner[0], uv.and(corner[1]), normal.and(corner[2])];
                face.push(*made.entry(key).or_insert_with(|| {
                    let uv = uv.map(|&uv| texture_from_uv.transform_point2(uv));
                    let uv = uv.map_or(Vec2::ZERO, |uv| vec2(uv.x, 1.0 - uv.y));
                    mesh.vertices.push(Vertex {
                        position,
                        normal: normal.copied().unwrap_or_default(),
                        uv,
                        tint,
                    });
                    mesh.vertices.len() as u32 - 1
                }));
            }
            triangulate(&mut mesh, &face);
        }
        Ok(Piece { object: run.object, material, mesh })
    }
}
