use std::io::Cursor;
use std::path::Path;

use glam::{Vec2, vec2};
use image::{GrayImage, ImageFormat, Luma, Rgba, RgbaImage};
use thalweg_scene::internal::decode_picture;

use crate::support::{load, text};

/// A DDS of 3 x 2 pixels. `format` is its flags, its four letters, its bits and its four masks.
fn dds(format: [u32; 7], pitch: u32, data: &[u8]) -> Vec<u8> {
    let header = [&[124, 0x100F, 2, 3, pitch][..], &[0; 13], &[32], &format, &[0x1000, 0, 0, 0, 0]].concat();
    [b"DDS ", &Vec::from_iter(header.into_iter().flat_map(u32::to_le_bytes))[..], data].concat()
}

#[test]
fn plain_dds_formats_hold_the_same_ramp() {
    let ramp = [0_u8, 51, 102, 153, 204, 255];
    let each = |pixel: fn(u8) -> Vec<u8>| Vec::from_iter(ramp.into_iter().flat_map(pixel));
    for (name, file) in [
        ("L8", dds([0x2_0000, 0, 8, 0xFF, 0, 0, 0], 3, &ramp)),
        ("padded L8", dds([0x2_0000, 0, 8, 0xFF, 0, 0, 0], 4, &[0, 51, 102, 9, 153, 204, 255, 9])),
        ("L16", dds([0x2_0000, 0, 16, 0xFFFF, 0, 0, 0], 6, &each(|code| vec![code, code]))),
        ("A8L8", dds([0x2_0001, 0, 16, 0xFF, 0, 0, 0xFF00], 6, &each(|code| vec![code, 255]))),
        ("A8", dds([0x2, 0, 8, 0, 0, 0, 0xFF], 3, &ramp)),
        ("X8R8G8B8", dds([0x40, 0, 32, 0xFF_0000, 0xFF00, 0xFF, 0], 12, &each(|code| vec![1, 2, code, 3]))),
        ("V8U8", dds([0x8_0000, 0, 16, 0xFF, 0xFF00, 0, 0], 6, &each(|code| vec![code ^ 0x80, 0]))),
        (
            "R32F",
            dds([0x4, 114, 0, 0, 0, 0, 0], 12, &each(|code| (f32::from(code) / 255.0).to_le_bytes().into())),
        ),
    ] {
        let terrain = "terrain: Heightmap(file: \"a.dds\", size: (3, 2), heights: (0, 5))";
        let level = load(terrain, &[("a.dds", &file)]).unwrap_or_else(|problem| panic!("{name}: {problem}"));
        let heights = level.base().values();
        assert!(
            heights.iter().zip(0_u8..).all(|(height, step)| (height - f32::from(step)).abs() < 1e-4),
            "{name}: {heights:?}"
        );
        assert!(load(terrain, &[("a.dds", &file[..file.len() - 3])]).is_err(), "{name}");
    }
}

#[test]
fn a_jpeg_is_turned_as_its_exif_tag_says() {
    let mut stored = Cursor::new(Vec::new());
    let picture = GrayImage::from_fn(32, 16, |x, y| Luma([if x < 16 && y < 8 { 255 } else { 0 }]));
    picture.write_to(&mut stored, ImageFormat::Jpeg).unwrap();
    // Each orientation, and the corner to which it takes the stored top left one.
    for (tag, corner) in (1..).zip([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0), (1, 0), (1, 1), (0, 1)]) {
        let exif =
            [&b"\xFF\xE1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[tag], &[0; 6]]
                .concat();
        let file = [&stored.get_ref()[..2], &exif, &stored.get_ref()[2..]].concat();
        let seen = decode_picture(Path::new("a.jpg"), &file).unwrap();
        assert_eq!(seen.dimensions(), if tag < 5 { (32, 16) } else { (16, 32) });
        assert!(seen[(corner.0 * (seen.width() - 1), corner.1 * (seen.height() - 1))][0] > 200, "{tag}");
    }
}

/// The velocity in the North and in the South of a map, and the level's notes.
fn flows(pixel: impl Fn(u32, u32) -> [u8; 4]) -> ([Vec2; 2], String) {
    let mut file = Cursor::new(Vec::new());
    RgbaImage::from_fn(32, 32, |x, y| Rgba(pixel(x, y))).write_to(&mut file, ImageFormat::Png).unwrap();
    let fields = "terrain: Flat(size: (8, 8)), water: (flow: Image(file: \"a.png\", level: 1))";
    let level = load(fields, &[("a.png", file.get_ref())]).unwrap();
    let field = level.solve(|_| {}).unwrap().field;
    ([2.0, 6.0].map(|z| field.sample(vec2(4.0, z)).velocity), text(level.notes()))
}

#[test]
fn a_clear_background_is_still_water_but_data_in_alpha_changes_nothing() {
    for background in [[0; 4], [255, 255, 255, 0]] {
        let (found, notes) = flows(|_, y| if y < 16 { [255, 128, 0, 255] } else { background });
        assert!(found == [Vec2::X, Vec2::ZERO] && notes.contains("still water"), "{found:?} {notes}");
    }
    assert_eq!(flows(|_, y| if y < 16 { [255, 128, 0, 51] } else { [0; 4] }).0, [0.2 * Vec2::X, Vec2::ZERO]);
    let noise = |x: u32, y: u32| ((x * 37 + y * 91) % 16 * 17) as u8;
    assert_eq!(flows(|x, y| [255, 128, 0, noise(x, y)]), ([Vec2::X; 2], String::new()));
    assert_eq!(flows(|x, y| [0, 0, 0, noise(x, y)]).0, [Vec2::NEG_ONE; 2]);
    let speed_in_alpha = flows(|_, y| if y < 16 { [255, 128, 0, 100] } else { [128, 128, 0, 0] });
    assert_eq!(speed_in_alpha, ([Vec2::X, Vec2::ZERO], String::new()));
    let (found, notes) = flows(|_, _| [255, 128, 0, 0]);
    assert!(found == [Vec2::X; 2] && notes.contains("ignored"), "{found:?} {notes}");
}
