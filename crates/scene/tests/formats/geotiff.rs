//! GeoTIFFs. GDAL wrote the files `tiff_*.tif`.

use std::io::Cursor;

use glam::{Vec2, vec2};
use thalweg_scene::{Level, Problem};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::heights::{assert_heights, assert_size, heightmap, warnings};
use crate::support::text;

fn bytes(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/formats/files/tiff_{name}.tif", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn fixture(name: &str) -> Result<Level, Problem> {
    heightmap("a.tif", &bytes(name), "")
}

#[track_caller]
fn assert_is_ramp(name: &str, side: f32) {
    let level = fixture(name).unwrap();
    assert_size(&level, Vec2::splat(side), 1e-4);
    let heights = [16 * 33 + 8, 8 * 33 + 24].map(|index| level.base().values()[index]);
    assert!(Vec2::from(heights).abs_diff_eq(vec2(105.0, 110.0), 0.002), "{name}: {heights:?}");
    assert_eq!(warnings(&level), "", "{name}");
}

/// 20 x 18 cells, of which one has no data.
#[track_caller]
fn assert_is_slope(name: &str) {
    let height = |x: i32, z: i32| if (x, z) == (3, 2) { 135 } else { 7 * x - 11 * z + x * z % 5 };
    let expected = Vec::from_iter((0..360).map(|index| height(index % 20, index / 20) as f32));
    assert_heights(&fixture(name).unwrap(), 20, &expected, 0.0, name);
}

/// Heights 1 to 4, with these keys and their values, and one tag that places them.
fn written(keys: &[(u16, u16)], tag: Tag, placement: &[f64]) -> Level {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<colortype::Gray32Float>(2, 2).unwrap();
    let mut directory = vec![1, 1, 1, keys.len() as u16];
    directory.extend(keys.iter().flat_map(|&(key, value)| [key, 0, 1, value]));
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    image.encoder().write_tag(tag, placement).unwrap();
    image.write_data(&[1.0, 2.0, 3.0, 4.0]).unwrap();
    heightmap("a.tif", bytes.get_ref(), "").unwrap()
}

#[test]
fn units_scales_and_web_mercator_become_metres() {
    assert_is_ramp("feet", 100.584);
    ["heights_in_feet", "scale_offset", "web_mercator"].iter().for_each(|name| assert_is_ramp(name, 33.0));
    assert!(text(fixture("web_mercator").unwrap().notes()).contains("latitude 60.00"));
}

#[test]
fn systems_that_are_given_only_by_code_have_their_units() {
    let read = |keys| written(keys, Tag::ModelPixelScaleTag, &[10.0, 10.0, 0.0]);
    let feet = read(&[(1024, 1), (3072, 2222)]);
    assert_size(&feet, Vec2::splat(6.096), 1e-6);
    assert!(feet.base().values()[0] == 0.3048 && warnings(&feet).contains("`heights: (1, 4)`"));
    for (keys, first) in [
        (&[(3072, 2222), (4096, 5703)], 1.0),
        (&[(3072, 32632), (4096, 8228)], 0.3048),
        (&[(3072, 32632), (4096, 5715)], -1.0),
    ] {
        let level = read(keys);
        assert_eq!((level.base().values()[0], warnings(&level)), (first, String::new()));
    }
}

#[test]
fn a_transformation_may_flip_the_grid_and_be_in_degrees() {
    for (x, y, expected) in [
        (0.01, -0.01, [1.0, 2.0, 3.0, 4.0]),
        (0.01, 0.01, [3.0, 4.0, 1.0, 2.0]),
        (-0.01, 0.01, [4.0, 3.0, 2.0, 1.0]),
    ] {
        let matrix = [[x, 0.0, 0.0, 6.0], [0.0, y, 0.0, 60.0 - y], [0.0; 4], [0.0, 0.0, 0.0, 1.0]];
        let level = written(&[(1024, 2)], Tag::ModelTransformationTag, matrix.as_flattened());
        assert_eq!(level.base().values(), expected);
        assert_size(&level, 0.02 * vec2(55_800.0, 111_412.0), 1e-5);
    }
}

#[test]
fn sparse_blocks_are_solid() {
    for name in ["sparse", "sparse_deflate"] {
        let level = fixture(name).unwrap();
        assert_eq!([16.5, 24.5, 8.5].map(|at| level.base().sample(Vec2::splat(at))), [118.0, 118.0, 104.0]);
    }
}

#[test]
fn a_bigtiff_of_planar_tiles_is_read() {
    assert_is_slope("lzw_planar_tiles");
}

#[test]
#[cfg(feature = "more-formats")]
fn zstd_and_lerc_are_read() {
    ["zstd", "lerc"].iter().for_each(|name| assert_is_ramp(name, 33.0));
    ["zstd_float_tiles", "zstd_big_endian_strips", "lerc_deflate", "lerc_zstd"]
        .into_iter()
        .for_each(assert_is_slope);
}

#[test]
#[cfg(not(feature = "more-formats"))]
fn zstd_and_lerc_name_the_feature_that_reads_them() {
    for name in ["zstd", "lerc"] {
        assert!(fixture(name).unwrap_err().cure().contains("more-formats"));
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for name in ["zstd_float_tiles", "zstd_big_endian_strips", "lerc_zstd", "lerc", "feet"] {
        let bytes = bytes(name);
        assert!(heightmap("a.tif", &bytes[..bytes.len() - 40], "").is_err(), "{name}");
    }
}
