use glam::{Vec3, vec2};
use thalweg_scene::{Level, Mesh, Model, Problem};

use crate::support::load;

/// Loads the first of `files` as the terrain, where the file has it.
pub fn terrain(files: &[(&str, &[u8])]) -> Level {
    load(&format!("origin: Authored, terrain: Mesh(file: {:?}), {WATER}", files[0].0), files).unwrap()
}

const WATER: &str = "water: (flow: Uniform(level: 1))";

/// Loads the first of `files` as a prop, with these further fields of `Mesh`.
pub fn prop(fields: &str, files: &[(&str, &[u8])]) -> Result<Level, Problem> {
    let prop = format!("(shape: Mesh(file: {:?}, {fields}), at: (10, 0, 10))", files[0].0);
    load(&format!("terrain: Flat(size: (24, 24)), props: [{prop}], {WATER}"), files)
}

pub fn model(level: &Level) -> &Model {
    &level.props()[0].form.model
}

/// The sum of the triangles' areas, each along its normal.
pub fn area(level: &Level) -> Vec3 {
    model(level).solid_triangles().map(|[a, b, c]| (b - a).cross(c - a) / 2.0).sum()
}

/// The texture coordinates of the vertex at `position`.
pub fn uv_at(mesh: &Mesh, position: Vec3) -> [f32; 2] {
    mesh.vertices.iter().find(|vertex| vertex.position.abs_diff_eq(position, 1e-4)).unwrap().uv.into()
}

/// A floor with a sill of 0.5 m and a pillar.
pub fn assert_is_floor_with_sill_and_pillar(level: &Level) {
    let bed = |x, z| level.bed().sample(vec2(x, z));
    for (found, expected) in [(bed(10.0, 5.0), 0.0), (bed(14.0, 2.5), 0.5), (bed(14.0, 7.5), 0.0)] {
        assert!((found - expected).abs() < 1e-3, "{found} is not {expected}");
    }
    assert!(bed(5.0, 7.0) >= 1.0 && level.grid().size().abs_diff_eq(vec2(20.0, 10.0), 1e-3));
    assert_eq!(level.warnings(None), []);
}

/// One green pixel.
pub fn green_png() -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::RgbImage::from_pixel(1, 1, image::Rgb([0, 255, 0]))
        .write_to(&mut bytes, image::ImageFormat::Png)
        .unwrap();
    bytes.into_inner()
}
