//! How different two pictures look.
//!
//! Back ends round differently and disagree on a few pixels along edges, so equality is too strict. Both pictures
//! are blurred a little, which forgives stray pixels, and compared in Oklab (Ottosson 2020), where equal distances
//! look about equally different. The mean finds a faint change over much of the picture, and the worst patch finds
//! a small thing that is missing.

use image::RgbaImage;
use thalweg::glam::{Mat3, Vec3};

/// The side of a patch, in pixels.
const PATCH: u32 = 6;

/// Distances in Oklab, where black is 100 from white and about 2 can just be seen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Difference {
    /// The mean over the whole picture.
    pub mean: f32,
    /// The mean over the patch that differs most.
    pub worst_patch: f32,
}

impl Difference {
    /// About twice the most that the two software back ends differ by.
    pub const TOLERANCE: Self = Self { mean: 0.3, worst_patch: 2.0 };

    /// Pictures of different sizes are infinitely different.
    pub fn between(a: &RgbaImage, b: &RgbaImage) -> Self {
        if a.dimensions() != b.dimensions() {
            return Self { mean: f32::INFINITY, worst_patch: f32::INFINITY };
        }
        let (width, height) = a.dimensions();
        let at = |x: u32, y: u32| (y * width + x) as usize;
        let errors = Vec::from_iter(a.pixels().zip(b.pixels()).map(|(a, b)| oklab(a) - oklab(b)));
        let distances = Vec::from_iter(a.enumerate_pixels().map(|(x, y, _)| {
            let near = |middle: u32, end: u32| [middle.saturating_sub(1), middle, (middle + 1).min(end - 1)];
            let row = |y| near(x, width).into_iter().map(|x| errors[at(x, y)]).sum::<Vec3>();
            near(y, height).into_iter().map(row).sum::<Vec3>().length() / 9.0
        }));
        let mean_over = |left: u32, top: u32, across: u32, down: u32| {
            let rows = (top..top + down).flat_map(|y| &distances[at(left, y)..at(left + across, y)]);
            rows.sum::<f32>() / (across * down) as f32
        };
        let (across, down) = (PATCH.min(width), PATCH.min(height));
        let corners = (0..=height - down).flat_map(|y| (0..=width - across).map(move |x| (x, y)));
        Self {
            mean: mean_over(0, 0, width, height),
            worst_patch: corners.map(|(x, y)| mean_over(x, y, across, down)).fold(0.0, f32::max),
        }
    }

    pub fn is_tolerable(self) -> bool {
        self.mean <= Self::TOLERANCE.mean && self.worst_patch <= Self::TOLERANCE.worst_patch
    }
}

/// An sRGB pixel over black, in Oklab times 100.
fn oklab(pixel: &image::Rgba<u8>) -> Vec3 {
    const CONES_FROM_LINEAR: Mat3 =
        Mat3::from_cols_array(&[0.41222, 0.2119, 0.0883, 0.53633, 0.6807, 0.28172, 0.05145, 0.1074, 0.62998]);
    const LAB_FROM_CONES: Mat3 = Mat3::from_cols_array(&[
        0.21045, 1.978, 0.0259, 0.79362, -2.42859, 0.78277, -0.00407, 0.45059, -0.80867,
    ]);
    let [red, green, blue, alpha] = pixel.0.map(|channel| f32::from(channel) / 255.0);
    let decoded =
        |value: f32| if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) };
    let linear = Vec3::new(red, green, blue).map(decoded) * alpha;
    100.0 * (LAB_FROM_CONES * (CONES_FROM_LINEAR * linear).map(f32::cbrt))
}

#[test]
fn black_is_100_from_white_and_a_stray_pixel_is_forgiven_where_a_spot_is_not() {
    let grey = |level: u8| image::Rgba([level, level, level, 255]);
    let plain = |level| RgbaImage::from_pixel(48, 27, grey(level));
    let spotted = |side| {
        RgbaImage::from_fn(48, 27, |x, y| grey(if x / side == 3 && y / side == 3 { 190 } else { 128 }))
    };
    assert!((Difference::between(&plain(0), &plain(255)).mean - 100.0).abs() < 0.1);
    assert!(Difference::between(&plain(128), &spotted(1)).is_tolerable());
    assert!(!Difference::between(&plain(128), &spotted(3)).is_tolerable());
    assert!(!Difference::between(&plain(128), &RgbaImage::from_pixel(27, 48, grey(128))).is_tolerable());
}
