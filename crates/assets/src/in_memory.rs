use std::sync::Arc;

use glam::{Vec2, Vec3};
use image::RgbaImage;
use thalweg_base::internal::Store;
use thalweg_flow::{Invalid, Map};

use crate::{Mesh, Vertex};

/// What a scene's `file` settings name, held in memory or fetched by your own loader. With it, no file is opened.
///
/// Names are paths with forward slashes. As on disk, a scene's and a mesh's names are relative to their own.
#[derive(Debug, Clone, Default)]
#[doc(alias("Loader", "VirtualFileSystem"))]
pub struct Assets(Store);

impl Assets {
    /// With nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks `loader` for the bytes of any name that has not been inserted. It may be asked for names that do not exist.
    pub fn with_loader(loader: impl Fn(&str) -> std::io::Result<Vec<u8>> + Send + Sync + 'static) -> Self {
        let mut store = Store::default();
        store.loader = Some(Arc::new(loader));
        Self(store)
    }

    /// Adds the bytes of any kind of file that a scene can name. The name's extension gives its format.
    pub fn insert(&mut self, name: &str, bytes: impl AsRef<[u8]>) {
        self.0.insert(name, bytes.as_ref().into(), None);
    }

    /// Adds heights in metres, for a `Heightmap` terrain. The map's grid gives the level's size, but not its origin.
    pub fn insert_heights(&mut self, name: &str, heights: Map<f32>) {
        let size = heights.grid().size().extend(heights.grid().columns() as f32);
        let bytes = [bytemuck::bytes_of(&size), bytemuck::cast_slice(heights.values())].concat();
        self.0.insert(name, bytes.into(), Some(Arc::new(heights)));
    }

    /// Adds a mesh, for a `Mesh` terrain or shape. Each triangle holds three indices into `positions`.
    pub fn insert_mesh(
        &mut self,
        name: &str,
        positions: &[Vec3],
        triangles: &[[u32; 3]],
    ) -> Result<(), Invalid> {
        if let Some(index) = triangles.iter().flatten().find(|&&index| index as usize >= positions.len()) {
            let cure = format!("there are {} positions, counted from 0", positions.len());
            return Err(Invalid::new("triangles", format!("has the index {index}"), cure));
        }
        let vertices =
            positions.iter().map(|&position| Vertex::new(position, Vec3::ZERO, Vec2::ZERO)).collect();
        let bytes = [bytemuck::cast_slice::<_, u8>(positions), bytemuck::cast_slice(triangles)].concat();
        self.0.insert(
            name,
            bytes.into(),
            Some(Arc::new(Mesh { vertices, triangles: triangles.to_vec(), ..Mesh::default() })),
        );
        Ok(())
    }

    /// Adds a picture of `width` pixels a row, from the top. It has four bytes for each: red, green, blue and alpha.
    pub fn insert_picture(&mut self, name: &str, width: u32, rgba: &[u8]) -> Result<(), Invalid> {
        let row = 4 * width as usize;
        let height = rgba.len().checked_div(row).filter(|rows| *rows > 0 && rows * row == rgba.len());
        let picture = height
            .and_then(|height| RgbaImage::from_raw(width, height as u32, rgba.to_vec()))
            .ok_or_else(|| {
                Invalid::new(
                    "rgba",
                    format!("has {} bytes", rgba.len()),
                    format!("give whole rows of {row} bytes"),
                )
            })?;
        self.0.insert(name, [&width.to_le_bytes(), rgba].concat().into(), Some(Arc::new(picture)));
        Ok(())
    }
}

impl From<Assets> for Store {
    fn from(assets: Assets) -> Self {
        assets.0
    }
}
