//! Flow maps in and out.

use image::{DynamicImage, ImageEncoder, Rgb, RgbImage, Rgba, RgbaImage};
use serde_json::{Value, json};
use thalweg::FlowField;
use thalweg::flow::Convention;
use thalweg::glam::{Vec2, vec2};

use crate::support::{Folder, assert_mentions, field, number, scene};

const SWIRL: &str = "terrain: Flat(size: (20, 12)), props: [(shape: Cylinder(radius: 2, height: 6), at: (7, 0, 6))], water: (flow: Steered(
    level: 1, inflows: [(area: West, discharge: 6)], outflows: [(area: South)], vortices: [(at: (15, 5), radius: 4, speed: 2)]))";

fn import(folder: &Folder, settings: &str) -> (FlowField, Vec<thalweg::Problem>) {
    let level = folder
        .level(&format!("terrain: Flat(size: (20, 12)), water: (flow: Image(level: 1, {settings}))"))
        .unwrap();
    (level.solve(|_| {}).unwrap().field, level.warnings(None))
}

fn middle(field: &FlowField) -> Vec2 {
    field.sample(vec2(10.0, 6.0)).velocity
}

#[test]
fn bake_then_import_returns_the_field_in_every_convention_and_format() {
    let (folder, original) = (Folder::new(), field(SWIRL));
    folder.write("s.ron", scene(SWIRL));
    for (flag, convention) in Convention::NAMED {
        for (output, allowed_steps) in
            [("a.png", 2.0), ("a.tga", 2.0), ("b.png --bits 16", 0.01), ("a.exr", 0.001)]
        {
            let top =
                number(&folder.json(&format!("bake s.ron --convention {flag} -o {output}"))["max_speed"]);
            let (read, warnings) = import(
                &folder,
                &format!("file: \"{}\", max_speed: {top}, convention: {convention:?}", &output[..5]),
            );
            let errors = original
                .texels()
                .iter()
                .zip(read.texels())
                .filter(|(water, _)| water.is_wet())
                .map(|(a, b)| (a.velocity - b.velocity).abs().max_element());
            let steps = errors.fold(0.0, f32::max) / (top / 127.0);
            println!("{flag} {output}: {steps:.4} 8-bit steps");
            assert!(steps <= allowed_steps && warnings.is_empty());
        }
    }
}

#[test]
fn a_one_colour_map_moves_the_way_that_its_convention_says() {
    let folder = Folder::new();
    RgbImage::from_pixel(1, 1, Rgb([255, 192, 77])).save(folder.path("a.png")).unwrap();
    let weak = 64.0 / 127.0;
    for (convention, velocity) in [
        ("RightDown", vec2(1.0, weak)),
        ("RightUp", vec2(1.0, -weak)),
        ("LeftUp", vec2(-1.0, -weak)),
        ("LeftDown", vec2(-1.0, weak)),
    ] {
        let (field, _) = import(&folder, &format!("file: \"a.png\", max_speed: 3, convention: {convention}"));
        assert!(middle(&field).abs_diff_eq(3.0 * velocity, 1e-5), "{convention}");
    }
    RgbImage::from_pixel(3, 3, Rgb([127, 128, 0])).save(folder.path("a.png")).unwrap();
    assert_eq!(import(&folder, "file: \"a.png\"").0.max_speed(), 0.0);
}

#[test]
fn every_format_gives_the_same_vectors_whatever_its_alpha_or_profile() {
    let folder = Folder::new();
    let picture =
        RgbaImage::from_fn(
            16,
            16,
            |_, y| if y < 8 { Rgba([222, 64, 9, 0]) } else { Rgba([128, 128, 200, 100]) },
        );
    for name in ["a.png", "a.tga", "a.tiff"] {
        picture.save(folder.path(name)).unwrap();
    }
    DynamicImage::from(picture.clone()).into_rgba16().save(folder.path("wide.png")).unwrap();
    let mut jpeg = image::codecs::jpeg::JpegEncoder::new_with_quality(
        std::fs::File::create(folder.path("a.jpg")).unwrap(),
        100,
    );
    jpeg.set_icc_profile(vec![7; 200]).unwrap();
    DynamicImage::from(picture.clone()).into_rgb8().write_with_encoder(jpeg).unwrap();
    folder.write("plain.dds", dds(false)).write("packed.dds", dds(true));
    for name in ["a.png", "a.tga", "a.tiff", "wide.png", "a.jpg", "plain.dds", "packed.dds"] {
        let (field, _) = import(&folder, &format!("file: \"{name}\", max_speed: 127"));
        let tolerance = if name == "a.jpg" { 2.1 } else { 1e-3 };
        assert!(field.sample(vec2(10.0, 2.0)).velocity.abs_diff_eq(vec2(94.0, -64.0), tolerance), "{name}");
        assert!(field.sample(vec2(10.0, 10.0)).velocity.abs_diff_eq(Vec2::ZERO, tolerance), "{name}");
    }
}

#[test]
fn a_jpeg_that_is_cut_short_is_refused() {
    let folder = Folder::new();
    RgbImage::from_fn(64, 64, |x, y| Rgb([(x * y) as u8, (x * 4) as u8, 0]))
        .save(folder.path("a.jpg"))
        .unwrap();
    let whole = std::fs::read(folder.path("a.jpg")).unwrap();
    folder.write("cut.jpg", &whole[..whole.len() - 100]);
    folder.write(
        "a.ron",
        scene("terrain: Flat(size: (8, 8)), water: (flow: Image(file: \"cut.jpg\", level: 1))"),
    );
    assert_mentions(&folder.expect(1, "check a.ron").1, &["cut.jpg", "ends before", "is whole"]);
}

#[test]
fn a_baked_in_gamma_is_noticed_and_the_named_setting_undoes_it() {
    let folder = Folder::new();
    let with_gamma = |share: f32| (255.0 * (0.5 + 0.5 * share).powf(1.0 / 2.2)).round() as u8;
    RgbImage::from_fn(20, 12, |x, _| Rgb([with_gamma(if x < 4 { -0.6 } else { 0.0 }), with_gamma(0.0), 0]))
        .save(folder.path("a.png"))
        .unwrap();
    assert_mentions(&import(&folder, "file: \"a.png\"").1[0].to_string(), &["neutral: 186"]);
    let (field, warnings) = import(&folder, "file: \"a.png\", neutral: 186");
    assert!(warnings.is_empty() && middle(&field) == Vec2::ZERO);
    assert!(field.sample(vec2(1.0, 6.0)).velocity.abs_diff_eq(vec2(-0.6, 0.0), 0.01));
}

#[test]
fn a_map_can_be_made_to_go_round_a_pier() {
    let folder = Folder::new();
    RgbImage::from_pixel(1, 1, Rgb([255, 128, 0])).save(folder.path("a.png")).unwrap();
    let at_the_nose = |respects: bool| {
        let water = format!("water: (flow: Image(file: \"a.png\", level: 1, respect_obstacles: {respects}))");
        let level = folder.level(&format!("terrain: Flat(size: (40, 40)), props: [(shape: Cylinder(radius: 3, height: 6), at: (20, 0, 20))], {water}"));
        level.unwrap().solve(|_| {}).unwrap().field.sample(vec2(16.0, 20.0)).velocity.x
    };
    assert_eq!(at_the_nose(false), 1.0);
    assert!((at_the_nose(true) - (1.0 - 9.0 / 16.0)).abs() < 0.04);
}

#[test]
fn padding_carries_the_flow_past_the_bank() {
    let folder = Folder::new();
    folder.write("s.ron", scene("terrain: Flat(size: (8, 8)), props: [(shape: Box(size: (8, 4, 4)), at: (4, 0, 6))], water: (flow: Uniform(level: 1, velocity: (1, 0)))"));
    for (flag, last_moving_row) in [("", 19), ("--padding 0", 15)] {
        folder.expect(0, &format!("bake s.ron -o a.png {flag}"));
        assert_eq!(
            [last_moving_row, last_moving_row + 1].map(|row| folder.picture("a.png")[(9, row)][0]),
            [255, 128]
        );
    }
}

#[test]
fn tiles_and_further_maps_are_described_by_the_sidecar() {
    let folder = Folder::new();
    folder.write("s.ron", scene(SWIRL)).expect(0, "bake s.ron -o whole.png");
    folder.expect(
        0,
        "bake s.ron -o a.png --tile 32 --overlap 1 --maps depth,surface,foam --convention right-down",
    );
    let sidecar: Value = serde_json::from_slice(&std::fs::read(folder.path("a.png.json")).unwrap()).unwrap();
    assert_eq!(
        (&sidecar["version"], &sidecar["bounds"]["max"], &sidecar["convention"]),
        (&json!(1), &json!([20.0, 12.0]), &json!("RightDown"))
    );
    let tiles = sidecar["tiles"].as_array().unwrap();
    assert_eq!(
        (tiles.len(), &tiles[4]["texels"], &tiles[4]["bounds"]["min"]),
        (6, &json!([31, 31, 34, 17]), &json!([7.75, 7.75]))
    );
    for tile in tiles {
        let [x, y, width, height] = [0, 1, 2, 3].map(|index| number(&tile["texels"][index]) as u32);
        let expected =
            image::imageops::crop_imm(&folder.picture("whole.png"), x, y, width, height).to_image();
        assert_eq!(folder.picture(&format!("a{}.png", tile["suffix"].as_str().unwrap())), expected);
    }
    let value = |map: &str, x, y| {
        let [low, high] = [0, 1].map(|end| number(&sidecar["maps"][map]["range"][end]));
        low + (high - low) * f32::from(folder.picture(&format!("a_{map}_x0_z0.png"))[(x, y)][0]) / 255.0
    };
    assert_eq!(
        [value("depth", 2, 2), value("depth", 28, 24), value("surface", 2, 2), value("foam", 2, 2)],
        [1.0, 0.0, 1.0, 0.0]
    );
}

/// 16 × 16 pixels of (222, 64) over (128, 127): as BC5 blocks, or in the old way, as 32 bits with no alpha.
pub fn dds(is_packed: bool) -> Vec<u8> {
    use image_dds::ddsfile::{D3DFormat, Dds, NewD3dParams};
    let halves = [[222, 64], [128, 127]];
    let file = if is_packed {
        let data = Vec::from_iter(
            halves
                .iter()
                .flat_map(|half| [half.map(|code| [code, code, 0, 0, 0, 0, 0, 0]); 8])
                .flatten()
                .flatten(),
        );
        image_dds::Surface {
            width: 16,
            height: 16,
            depth: 1,
            layers: 1,
            mipmaps: 1,
            image_format: image_dds::ImageFormat::BC5RgUnorm,
            data,
        }
        .to_dds()
        .unwrap()
    } else {
        let blank = Dds::new_d3d(NewD3dParams {
            height: 16,
            width: 16,
            depth: None,
            format: D3DFormat::X8R8G8B8,
            mipmap_levels: None,
            caps2: None,
        })
        .unwrap();
        Dds {
            data: halves.iter().flat_map(|&[red, green]| [[0, green, red, 0]; 128]).flatten().collect(),
            ..blank
        }
    };
    let mut bytes = Vec::new();
    file.write(&mut bytes).unwrap();
    bytes
}
