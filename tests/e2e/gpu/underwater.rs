//! The view from inside a liquid, and from its waterline.

use image::{Rgba, RgbaImage};
use thalweg::glam::{Vec3, vec3};
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use crate::support::simulation;

const QUALITIES: [Quality; 2] = [Quality::Low, Quality::Medium];
const SIDE: u32 = 128;

/// Water 2 m deep, with a red box on its bed 8 m from (1, 4).
fn pool(quality: Quality, look: &str) -> Studio {
    let scene = format!(
        "terrain: Flat(size: (12, 8)), water: (flow: Uniform(level: 2), look: ({look})), sky: (clouds: 0),
        props: [(shape: Box(size: (1, 1, 1)), at: (9, 0.5, 4), material: Plain, colour: (1, 0, 0))]"
    );
    Studio::at_quality(quality, simulation(&scene), SIDE, SIDE)
}

fn shoot(studio: &mut Studio, eye: Vec3, toward: Vec3, fov: f32) -> RgbaImage {
    studio.shoot(View::Perspective { eye, target: eye + toward, fov }, Show::Final, 0.0)
}

fn red_pixels(picture: &RgbaImage) -> usize {
    picture.pixels().filter(|pixel| pixel[0] > 60 && pixel[0] / 2 > pixel[1]).count()
}

fn brightness(pixel: &Rgba<u8>) -> f32 {
    pixel.0[..3].iter().map(|&value| f32::from(value)).sum::<f32>() / 3.0
}

#[test]
fn murk_hides_a_far_box_from_every_height_at_the_waterline() {
    for quality in QUALITIES {
        let clear = shoot(&mut pool(quality, "clarity: 100"), vec3(1.0, 2.0, 4.0), Vec3::X, 50.0);
        assert!(red_pixels(&clear) > 100, "{quality:?}");
        for look in ["preset: Swamp", "preset: Swamp, wave_height: 0.25, still_strength: 1"] {
            let mut studio = pool(quality, look);
            for height in [1.5, 1.97, 1.998, 2.0, 2.002, 2.005, 2.03] {
                for tilt in [-0.4, 0.0, 0.2] {
                    let picture = shoot(&mut studio, vec3(1.0, height, 4.0), vec3(1.0, tilt, 0.0), 50.0);
                    assert_eq!(red_pixels(&picture), 0, "{quality:?}, {look}, from {height}, tilted {tilt}");
                }
            }
        }
    }
}

#[test]
fn the_waterline_crosses_the_picture_where_the_near_plane_cuts_the_surface() {
    use thalweg::glam::camera::rh::{proj::directx, view::look_to_mat4};
    const NEAR: f32 = 0.1;
    for quality in QUALITIES {
        let mut studio =
            pool(quality, "colour: (0, 0, 0), clarity: 0.01, wave_height: 0.05, still_strength: 1");
        for (depth, roll) in [(0.0, 0.0), (0.03, 0.0), (0.02, 0.4)] {
            let up = vec3(0.0, f32::cos(roll), f32::sin(roll));
            let view = View::Matrices {
                view_from_world: look_to_mat4(vec3(1.0, 2.0 - depth, 4.0), Vec3::X, up),
                clip_from_view: directx::perspective_infinite_reverse(90f32.to_radians(), 1.0, NEAR),
            };
            for (x, y, pixel) in studio.shoot(view, Show::Final, 0.0).enumerate_pixels() {
                let [right, down] = [x, y].map(|at| (at as f32 + 0.5) / (SIDE / 2) as f32 - 1.0);
                let height = NEAR * (Vec3::X.cross(up) * right - up * down).y - depth;
                // Just above the line there may be crests, which are dark too.
                let is_right =
                    if height < 0.0 { brightness(pixel) < 40.0 } else { brightness(pixel) > 100.0 };
                assert!(
                    is_right || (-0.003..0.012).contains(&height),
                    "{quality:?}, {depth}, {roll}: {x}, {y}"
                );
            }
        }
    }
}

#[test]
fn the_sky_shows_only_within_the_critical_angle() {
    for quality in QUALITIES {
        let look = "ripple_strength: 0, wave_height: 0, clarity: 3, colour: (0, 0, 0), scum: 0, caustics: 0";
        let picture = shoot(&mut pool(quality, look), vec3(4.0, 1.0, 4.0), Vec3::Y, 120.0);
        let is_sky = |y: &u32| picture[(SIDE / 2, *y)][2] > picture[(SIDE / 2, SIDE - 1)][2] + 25;
        let radius = (SIDE / 2..SIDE).take_while(is_sky).count() as f32 / (SIDE / 2) as f32;
        let angle = (radius * 60f32.to_radians().tan()).atan().to_degrees();
        assert!((angle - 48.6).abs() < 3.0, "{quality:?}: {angle}");
        // Outside it the box on the bed is mirrored, except on the low tier.
        assert_eq!(red_pixels(&picture) > 50, quality != Quality::Low);
    }
}

#[test]
fn the_bed_is_darker_under_deeper_water_and_has_caustics() {
    let bed = |quality, level: f32, caustics: f32| {
        let scene = format!(
            "terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: {level}), look: (caustics: {caustics}))"
        );
        let mut studio = Studio::at_quality(quality, simulation(&scene), SIDE, SIDE);
        Vec::from_iter(shoot(&mut studio, vec3(4.0, 0.6, 4.0), Vec3::NEG_Y, 70.0).pixels().map(brightness))
    };
    for quality in QUALITIES {
        let [shallow, deep] = [1.0, 8.0].map(|level| bed(quality, level, 0.0).iter().sum::<f32>());
        assert!(deep < 0.6 * shallow, "{quality:?}: {deep} and {shallow}");
    }
    let [plain, lit] = [0.0, 1.0].map(|caustics| bed(Quality::Medium, 1.0, caustics));
    let brighter = plain.iter().zip(&lit).filter(|(plain, lit)| **lit > 1.1 * **plain).count();
    assert!((plain.len() / 20..plain.len() / 2).contains(&brighter), "{brighter}");
}
