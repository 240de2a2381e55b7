//! Pictures set flowing.

use image::{Rgb, RgbImage, Rgba, RgbaImage};
use thalweg::flow::{Animation, Derivation};
use thalweg::glam::{Vec2, vec2};

use crate::support::Folder;

fn glow(centre: Vec2, spread: f32) -> RgbaImage {
    RgbaImage::from_fn(128, 128, |x, y| {
        let shade = (255.0
            * (-vec2(x as f32 + 0.5, y as f32 + 0.5).distance_squared(centre) / (spread * spread)).exp())
            as u8;
        Rgba([shade, shade, shade, 255])
    })
}

fn difference(a: &RgbaImage, b: &RgbaImage) -> u32 {
    a.iter().zip(b.iter()).map(|(a, b)| u32::from(a.abs_diff(*b))).sum()
}

#[test]
fn a_derived_flow_runs_round_a_glow_or_out_of_it() {
    let at_the_east = |derivation| {
        Animation::derived(&glow(Vec2::splat(64.0), 30.0), derivation)
            .unwrap()
            .flow()
            .sample(vec2(85.0, 64.0))
    };
    assert!(at_the_east(Derivation::Contours).normalize().abs_diff_eq(Vec2::Y, 0.02));
    assert!(at_the_east(Derivation::Slope).normalize().abs_diff_eq(Vec2::X, 0.02));
    assert!(at_the_east(Derivation::Channels).normalize().abs_diff_eq(Vec2::ONE.normalize(), 0.02));
}

#[test]
fn the_loop_has_no_seam_follows_its_map_and_spares_the_mask() {
    let folder = Folder::new();
    let grain = RgbaImage::from_fn(128, 64, |x, y| {
        Rgba([thalweg::flow::internal::noise::hash(128 * y + x) as u8, 0, 0, 255])
    });
    grain.save(folder.path("in.png")).unwrap();
    RgbImage::from_pixel(1, 1, Rgb([255, 128, 0])).save(folder.path("map.png")).unwrap();
    RgbImage::from_fn(128, 64, |_, y| Rgb([if y < 16 { 255 } else { 0 }; 3]))
        .save(folder.path("mask.png"))
        .unwrap();
    folder.expect(0, "animate in.png --flow map.png --keep-still mask.png --travel 8 --frames 8 -o out");
    let frames = Vec::from_iter((0..8).map(|frame| folder.picture(&format!("out/{frame:04}.png"))));

    let steps = Vec::from_iter((0..8).map(|frame| difference(&frames[frame], &frames[(frame + 1) % 8])));
    assert!(steps[7] > 0 && steps[7] * 10 < steps[..7].iter().max().unwrap() * 11, "{steps:?}");
    assert!(frames.iter().all(|frame| frame.as_raw()[..16 * 128 * 4] == grain.as_raw()[..16 * 128 * 4]));
    // One pixel a frame to the right.
    let part = |frame: &RgbaImage, x| image::imageops::crop_imm(frame, x, 32, 100, 32).to_image();
    let mismatch = |shift: i32| {
        (0..7)
            .map(|frame| {
                difference(&part(&frames[frame], 12), &part(&frames[frame + 1], (12 + shift) as u32))
            })
            .sum::<u32>()
    };
    assert_eq!((-3..=3).min_by_key(|&shift| mismatch(shift)), Some(1));
}
