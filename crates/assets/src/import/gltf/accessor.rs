//! Reading accessors: of any component type, interleaved or packed, dense or sparse.

use thalweg_base::Problem;

use super::file::File;
use super::json::Accessor;
use crate::import::{MAX_TRIANGLES, too_many_triangles};

#[derive(Clone, Copy, PartialEq)]
pub enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn of_code(code: u32) -> Option<Self> {
        Some(match code {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => return None,
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The number that `bytes` starts with.
    fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => (bytes[0] as i8).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            Self::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        }
    }

    /// An integer as a share of the largest one.
    pub fn normalised(self, value: f32) -> f32 {
        match self {
            Self::I8 => (value / 127.0).max(-1.0),
            Self::U8 => value / 255.0,
            Self::I16 => (value / 32767.0).max(-1.0),
            Self::U16 => value / 65535.0,
            Self::U32 | Self::F32 => value,
        }
    }
}

impl File<'_> {
    pub fn accessor(&self, index: usize) -> Result<&Accessor, Problem> {
        self.item("accessor", &self.json.accessors, index)
    }

    /// The first `N` components of each element. Errors call the elements `what`.
    pub fn vectors<const N: usize>(
        &self,
        index: usize,
        what: &str,
        is_normalised: bool,
    ) -> Result<Vec<[f32; N]>, Problem> {
        self.elements(index, what, N, [0.0; N], |component, bytes| {
            std::array::from_fn(|at| {
                let value = component.read(&bytes[at * component.size()..]) as f32;
                if is_normalised { component.normalised(value) } else { value }
            })
        })
    }

    pub fn indices(&self, index: usize) -> Result<Vec<u32>, Problem> {
        let accessor = self.accessor(index)?;
        let component = Component::of_code(accessor.component_type);
        if !matches!(component, Some(Component::U8 | Component::U16 | Component::U32))
            || accessor.kind != "SCALAR"
        {
            return Err(self.unreadable("indices", index, "does not hold unsigned integers"));
        }
        self.elements(index, "indices", 1, 0, |component, bytes| component.read(bytes) as u32)
    }

    pub fn unreadable(&self, what: &str, index: usize, reason: &str) -> Problem {
        self.broken(format!("the {what} cannot be read: accessor {index} {reason}"))
    }

    /// `parse` is given the bytes of an element, which has at least `width` components.
    fn elements<T: Clone>(
        &self,
        index: usize,
        what: &str,
        width: usize,
        zero: T,
        parse: impl Fn(Component, &[u8]) -> T,
    ) -> Result<Vec<T>, Problem> {
        let accessor = self.accessor(index)?;
        let fault = |reason| self.unreadable(what, index, reason);
        let component_of =
            |code| Component::of_code(code).ok_or_else(|| fault("has an unknown component type"));
        let component = component_of(accessor.component_type)?;
        let widths = [("SCALAR", 1), ("VEC2", 2), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
        let own_width = widths.into_iter().find(|&(kind, own)| kind == accessor.kind && own >= width);
        let size = own_width.ok_or_else(|| fault("is of the wrong type"))?.1 * component.size();
        if accessor.count > 3 * MAX_TRIANGLES {
            return Err(too_many_triangles(self.path));
        }
        let array = |view: usize, offset: usize, count: usize, size: usize| {
            let bytes = self.view(view)?.get(offset..).unwrap_or_default();
            let stride = Some(self.json.views[view].byte_stride).filter(|&own| own > 0).unwrap_or(size);
            if count > 0
                && (stride < size || (count - 1).saturating_mul(stride).saturating_add(size) > bytes.len())
            {
                return Err(fault("does not fit its buffer view"));
            }
            self.reserve(count * size)?;
            Ok(bytes.chunks(stride).take(count))
        };

        let mut elements = match accessor.buffer_view {
            Some(view) => array(view, accessor.byte_offset, accessor.count, size)?
                .map(|bytes| parse(component, bytes))
                .collect(),
            None => {
                self.reserve(accessor.count * size)?;
                vec![zero; accessor.count]
            }
        };
        if let Some(sparse) = &accessor.sparse {
            let (places, values) = (&sparse.indices, &sparse.values);
            let place_type = component_of(places.component_type)?;
            let places = array(places.buffer_view, places.byte_offset, sparse.count, place_type.size())?;
            for (place, bytes) in
                places.zip(array(values.buffer_view, values.byte_offset, sparse.count, size)?)
            {
                let element = elements.get_mut(place_type.read(place) as usize);
                *element.ok_or_else(|| fault("has a sparse index past its end"))? = parse(component, bytes);
            }
        }
        Ok(elements)
    }
}
