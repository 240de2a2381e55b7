//! Generated terrain, scattering, and the rarer kinds of heightmap.

use std::fs::File;

use thalweg::glam::{Vec3Swizzles, vec2};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::support::{Folder, assert_mentions, level};

#[test]
fn channels_are_carved_to_their_depth_below_the_tilted_plain_and_fork() {
    let hills = |seed| {
        level(&format!(
            "seed: {seed}, terrain: Hills(size: (60, 40), height: 5, tilt: (-0.02, 0), relief: 4, bumps: 0, channels: [
                (points: [(0, 10), (30, 10), (60, 10)], width: 6, depths: [1, 2, 1]), (points: [(30, 10), (45, 30)], depth: 0.5)])"
        ))
    };
    let ground = hills(1).base().clone();
    for (point, depth) in [(vec2(0.2, 10.0), 1.0), (vec2(30.0, 10.0), 2.0), (vec2(45.0, 30.0), 0.5)] {
        assert!((ground.sample(point) - (5.0 - 0.02 * point.x - depth)).abs() < 0.01, "at {point}");
    }
    assert!((4.8..=8.8).contains(&ground.sample(vec2(10.0, 35.0))));
    assert!(hills(1).base() == &ground && hills(2).base() != &ground);
}

#[test]
fn scattering_keeps_to_its_rules_and_repeats() {
    let fields =
        "terrain: Hills(size: (60, 40), relief: 2, channels: [(points: [(0, 20), (60, 20)], width: 10)]),
        water: (flow: Uniform(level: 0)), scatter: [
            (shape: Tree(height: 8), count: 40, spacing: 4, area: Rect(min: (0, 0), max: (30, 40))),
            (shape: Rock(size: (1, 1, 1)), count: 10, above_water: (-2, -0.5))]";
    let (first, second) = (level(fields), level(fields));
    let places = |level: &thalweg::Level| Vec::from_iter(level.props().iter().map(|prop| prop.position));
    assert_eq!((places(&first).len(), places(&first)), (50, places(&second)));
    let (trees, rocks) = first.props().split_at(40);
    for tree in trees {
        assert!(
            tree.position.x <= 30.0
                && tree.position.y > 0.0
                && (first.base().sample(tree.position.xz()) - tree.position.y).abs() < 1e-3
        );
        assert_eq!(
            trees.iter().filter(|other| other.position.xz().distance(tree.position.xz()) < 4.0).count(),
            1
        );
    }
    for rock in rocks.iter().map(|rock| rock.position.xz()) {
        assert!(
            first.base().sample(rock) <= -0.5 && first.bed().sample(rock) > first.base().sample(rock) + 0.2
        );
    }
    let crowded =
        level("terrain: Flat(size: (4, 4)), scatter: [(shape: Sphere(radius: 1), count: 50, spacing: 9)]");
    assert_mentions(&crowded.warnings(None)[0].to_string(), &["only 1 of these 50"]);
}

#[test]
fn raw_heightmaps_are_read_in_either_byte_order_and_any_shape() {
    let folder = Folder::new();
    let ramp = |bytes: fn(u16) -> [u8; 2], count: u16| {
        Vec::from_iter((0..count).flat_map(|index| bytes(index * 77)))
    };
    folder
        .write("little.r16", ramp(u16::to_le_bytes, 100))
        .write("big.RAW", ramp(u16::to_be_bytes, 100))
        .write("wide.r16", ramp(u16::to_le_bytes, 30));
    for (file, more) in [
        ("little.r16", "size: (10, 10)"),
        ("big.RAW", "size: (10, 10)"),
        ("wide.r16", "size: (10, 3), samples: (10, 3)"),
    ] {
        let level = folder
            .level(&format!("terrain: Heightmap(file: \"{file}\", heights: (0, 655.35), {more})"))
            .unwrap();
        assert!((level.base().sample(vec2(3.5, 2.5)) - 23.0 * 0.77).abs() < 1e-3, "{file}");
    }
    assert_mentions(
        &folder.level("terrain: Heightmap(file: \"wide.r16\")").unwrap_err().to_string(),
        &["60 bytes", "samples:"],
    );
}

#[test]
fn tiffs_and_exrs_hold_metres_and_their_gaps_are_solid() {
    let folder = Folder::new();
    let encoder = |name| TiffEncoder::new(File::create(folder.path(name)).unwrap()).unwrap();
    let mut geo = encoder("signed.tif");
    let mut image = geo.new_image::<colortype::GrayI16>(2, 2).unwrap();
    image.encoder().write_tag(Tag::GdalNodata, "-32768").unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[2.0, 2.0, 0.0][..]).unwrap();
    image.write_data(&[-3, -32768, 5, 6]).unwrap();
    encoder("float.tiff").write_image::<colortype::Gray32Float>(2, 2, &[-3.0, f32::MIN, 5.0, 6.0]).unwrap();
    let heights = |at: exr::math::Vec2<usize>| ([-3.0, f32::NAN, 5.0, 6.0][2 * at.1 + at.0],);
    let channel = exr::image::AnyChannel::new(
        "Y",
        exr::image::FlatSamples::F32(Vec::from_iter((0..4).map(|i| heights((i % 2, i / 2).into()).0))),
    );
    let picture = exr::image::Image::from_channels(
        (2, 2),
        exr::image::AnyChannels::sort([channel].into_iter().collect()),
    );
    exr::prelude::WritableImage::write(&picture).to_file(folder.path("one.exr")).unwrap();

    for settings in ["\"signed.tif\"", "\"float.tiff\", size: (4, 4)", "\"one.exr\", size: (4, 4)"] {
        let level = folder
            .level(&format!("terrain: Heightmap(file: {settings}), water: (flow: Uniform(level: 20))"))
            .unwrap();
        assert_eq!(
            [vec2(1.0, 1.0), vec2(1.0, 3.0)].map(|at| level.base().sample(at)),
            [-3.0, 5.0],
            "{settings}"
        );
        assert!(!level.solve(|_| {}).unwrap().field.sample(vec2(3.0, 1.0)).is_wet(), "{settings}");
    }
    encoder("shades.tif").write_image::<colortype::Gray16>(1, 1, &[13107]).unwrap();
    assert_eq!(
        folder
            .level("terrain: Heightmap(file: \"shades.tif\", size: (1, 1), heights: (0, 10))")
            .unwrap()
            .base()
            .values(),
        [2.0]
    );
}
