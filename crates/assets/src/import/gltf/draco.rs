//! Decoding a primitive of `KHR_draco_mesh_compression`.

use draco_core::{DataType, DecodeLimits, DecoderBuffer, ErrorKind, MeshDecoder};
use thalweg_base::Problem;

use super::accessor::Component;
use super::file::File;
use super::json::{Attributes, Draco};
use crate::import::{MAX_TRIANGLES, too_many_triangles};

const MAX_ATTRIBUTE_BYTES: u64 = 1 << 30;

pub struct DracoMesh<'a> {
    mesh: draco_core::Mesh,
    ids: &'a Attributes,
}

impl<'a> DracoMesh<'a> {
    pub fn decode(file: &File<'_>, draco: &'a Draco) -> Result<Self, Problem> {
        let limits = DecodeLimits::default()
            .with_max_faces(MAX_TRIANGLES as u64)
            .with_max_points(3 * MAX_TRIANGLES as u64)
            .with_max_decoded_bytes(MAX_ATTRIBUTE_BYTES);
        let mut bytes = DecoderBuffer::new(file.view(draco.buffer_view)?).with_limits(limits);
        let mut mesh = draco_core::Mesh::new();
        MeshDecoder::new().decode(&mut bytes, &mut mesh).map_err(|error| match error.kind() {
            ErrorKind::LimitExceeded => too_many_triangles(file.path),
            _ => file
                .broken(format!("the Draco mesh in buffer view {} is damaged: {error}", draco.buffer_view)),
        })?;
        if mesh.num_points() > 3 * MAX_TRIANGLES {
            return Err(too_many_triangles(file.path));
        }
        Ok(Self { mesh, ids: &draco.attributes })
    }

    /// Three for each triangle.
    pub fn indices(&self) -> Vec<u32> {
        self.mesh.faces().iter().flatten().map(|point| point.0).collect()
    }

    /// The first `N` components of an attribute, unless it is not among the compressed ones.
    pub fn attribute<const N: usize>(&self, name: &str, is_normalised: bool) -> Option<Vec<[f32; N]>> {
        let attribute = self.mesh.attribute_by_unique_id(u32::try_from(*self.ids.get(name)?).ok()?)?;
        let component = match attribute.data_type() {
            DataType::Int8 => Component::I8,
            DataType::Uint8 => Component::U8,
            DataType::Int16 => Component::I16,
            DataType::Uint16 => Component::U16,
            _ => Component::F32,
        };
        let scaled = |value: f32| if is_normalised { component.normalised(value) } else { value };
        let values = attribute.read_f32s(self.mesh.num_points(), N);
        Some(values.as_chunks().0.iter().map(|element| element.map(scaled)).collect())
    }
}
