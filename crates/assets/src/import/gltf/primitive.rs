//! The triangles of a primitive, in its mesh's own space.

use glam::{Vec2, Vec3};
use thalweg_base::Problem;

#[cfg(feature = "more-formats")]
use super::draco::DracoMesh;
use super::file::File;
use super::json::Primitive;
use super::materials::UvMapping;
use crate::{Mesh, Vertex};

const TRIANGLES: u32 = 4;
const STRIP: u32 = 5;
const FAN: u32 = 6;

#[derive(Default)]
pub struct Geometry {
    pub mesh: Mesh,
    /// Empty unless it can be skinned.
    pub influences: Vec<Influences>,
}

/// Four joints for each vertex, and their weights.
pub struct Influences {
    pub joints: Vec<[f32; 4]>,
    pub weights: Vec<[f32; 4]>,
}

/// A primitive's attributes, whether they are compressed or not.
struct Reader<'a> {
    file: &'a File<'a>,
    primitive: &'a Primitive,
    #[cfg(feature = "more-formats")]
    draco: Option<DracoMesh<'a>>,
}

impl Primitive {
    fn mode(&self) -> u32 {
        self.mode.unwrap_or(TRIANGLES)
    }

    /// Points, lines and a primitive with no positions have none.
    fn has_triangles(&self) -> bool {
        matches!(self.mode(), TRIANGLES | STRIP | FAN) && self.attributes.contains_key("POSITION")
    }

    /// What the file says that it holds, in triangles. Three vertices count as one.
    pub fn declared_size(&self, file: &File<'_>) -> usize {
        let count = |index: &usize| file.json.accessors.get(*index).map_or(0, |accessor| accessor.count);
        let vertices = self.attributes.get("POSITION").filter(|_| self.has_triangles());
        vertices.map(count).map_or(0, |vertices| {
            let corners = self.indices.as_ref().map_or(vertices, count);
            (vertices / 3).max(if self.mode() == TRIANGLES { corners / 3 } else { corners })
        })
    }

    /// `weights` are those of its morph targets.
    pub fn read(&self, file: &File<'_>, weights: &[f32]) -> Result<Geometry, Problem> {
        if !self.has_triangles() {
            return Ok(Geometry::default());
        }
        let reader = Reader {
            file,
            primitive: self,
            #[cfg(feature = "more-formats")]
            draco: self.extensions.draco.as_ref().map(|draco| DracoMesh::decode(file, draco)).transpose()?,
        };
        let mut vertices = reader.vertices()?;
        reader.morph(&mut vertices, weights)?;
        let triangles = reader.triangles(vertices.len())?;
        let influences = (0..).map_while(|set| {
            let joints = reader.optional(&format!("JOINTS_{set}"), false)?;
            let weights = reader.optional(&format!("WEIGHTS_{set}"), true)?;
            Some(Influences { joints, weights })
        });
        Ok(Geometry {
            influences: influences.collect(),
            mesh: Mesh { vertices, triangles, ..Mesh::default() },
        })
    }
}

impl Reader<'_> {
    /// `is_share` is for attributes whose integers are normalised even if the file does not say so.
    fn attribute<const N: usize>(
        &self,
        name: &str,
        what: &str,
        is_share: bool,
    ) -> Result<Vec<[f32; N]>, Problem> {
        let Some(&index) = self.primitive.attributes.get(name) else { return Ok(Vec::new()) };
        let accessor = self.file.accessor(index)?;
        let is_normalised = is_share || accessor.normalized;
        #[cfg(feature = "more-formats")]
        if let Some(values) = self.draco.as_ref().and_then(|draco| draco.attribute(name, is_normalised)) {
            self.file.reserve(size_of_val(&values[..]))?;
            return Ok(values);
        }
        if accessor.buffer_view.is_none() && accessor.sparse.is_none() {
            return Err(if self.primitive.extensions.draco.is_some() && !cfg!(feature = "more-formats") {
                super::extensions::needs_feature(self.file.path, "Draco compression")
            } else {
                self.file.unreadable(what, index, "has no data")
            });
        }
        self.file.vectors(index, what, is_normalised)
    }

    /// An attribute that the triangles can do without, if it is there and can be read.
    fn optional<const N: usize>(&self, name: &str, is_share: bool) -> Option<Vec<[f32; N]>> {
        self.attribute(name, name, is_share).ok().filter(|values| !values.is_empty())
    }

    fn vertices(&self) -> Result<Vec<Vertex>, Problem> {
        let positions = self.attribute::<3>("POSITION", "positions", false)?.into_iter();
        let mut vertices = Vec::from_iter(positions.map(|at| Vertex::new(at.into(), Vec3::ZERO, Vec2::ZERO)));
        for (vertex, normal) in vertices.iter_mut().zip(self.optional("NORMAL", true).unwrap_or_default()) {
            vertex.normal = Vec3::from_array(normal);
        }
        let mapping = UvMapping::of(self.file, self.primitive.material);
        let uvs = self.optional(&format!("TEXCOORD_{}", mapping.set), !self.file.is_quantised);
        for (vertex, uv) in vertices.iter_mut().zip(uvs.unwrap_or_default()) {
            vertex.uv = mapping.transform.transform_point2(Vec2::from_array(uv));
        }
        for (vertex, tint) in vertices.iter_mut().zip(self.optional("COLOR_0", true).unwrap_or_default()) {
            vertex.tint = Vec3::from_array(tint);
        }
        Ok(vertices)
    }

    fn morph(&self, vertices: &mut [Vertex], weights: &[f32]) -> Result<(), Problem> {
        let targets = self.primitive.targets.iter().zip(weights);
        for (target, &weight) in targets.filter(|(_, weight)| **weight != 0.0) {
            let offsets = |name: &str| match target.get(name) {
                Some(&index) => {
                    self.file.vectors(index, "morph targets", self.file.accessor(index)?.normalized)
                }
                None => Ok(Vec::new()),
            };
            for (vertex, offset) in vertices.iter_mut().zip(offsets("POSITION")?) {
                vertex.position += weight * Vec3::from_array(offset);
            }
            let turned = vertices.iter_mut().zip(offsets("NORMAL").unwrap_or_default());
            for (vertex, offset) in turned.filter(|(vertex, _)| vertex.normal != Vec3::ZERO) {
                vertex.normal += weight * Vec3::from_array(offset);
            }
        }
        Ok(())
    }

    /// The indices, and the mode that they are in.
    fn indices(&self, vertex_count: usize) -> Result<(Vec<u32>, u32), Problem> {
        #[cfg(feature = "more-formats")]
        if let Some(draco) = &self.draco {
            return Ok((draco.indices(), TRIANGLES));
        }
        let indices = match self.primitive.indices {
            Some(index) => self.file.indices(index)?,
            None => (0..vertex_count as u32).collect(),
        };
        Ok((indices, self.primitive.mode()))
    }

    fn triangles(&self, vertex_count: usize) -> Result<Vec<[u32; 3]>, Problem> {
        let (indices, mode) = self.indices(vertex_count)?;
        if let Some(index) = indices.iter().find(|&&index| index as usize >= vertex_count) {
            let positions = self.primitive.attributes["POSITION"];
            return Err(self
                .file
                .broken(format!("index {index} points past the last vertex of accessor {positions}")));
        }
        let triangle = |(at, three): (usize, &[u32])| match mode {
            FAN => [indices[0], three[1], three[2]],
            STRIP if at % 2 == 1 => [three[0], three[2], three[1]],
            _ => [three[0], three[1], three[2]],
        };
        Ok(indices
            .windows(3)
            .enumerate()
            .step_by(if mode == TRIANGLES { 3 } else { 1 })
            .map(triangle)
            .collect())
    }
}
