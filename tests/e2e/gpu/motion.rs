//! How the water's patterns move, measured on rendered frames.

use image::RgbaImage;
use thalweg::glam::{IVec2, Vec2, vec2};
use thalweg::gpu::{Show, View};

use super::Studio;
use crate::support::simulation;

pub const METRES: f32 = 12.0;
pub const PIXELS: u32 = 240;

/// Level water seen from above; `water` adds to its settings.
pub fn pond(velocity: Vec2, water: &str) -> Studio {
    let flow = format!("flow: Uniform(level: 1, velocity: ({}, {}))", velocity.x, velocity.y);
    Studio::new(
        simulation(&format!("terrain: Flat(size: ({METRES}, {METRES})), water: ({flow}, {water})")),
        PIXELS,
        PIXELS,
    )
}

/// The shift, in pixels, that best maps one picture onto the next.
fn shift_between(before: &RgbaImage, after: &RgbaImage) -> Vec2 {
    const REACH: i32 = 8;
    let mismatch = |shift: IVec2| {
        let inside = || REACH + 1..PIXELS as i32 - REACH - 1;
        let difference = |(x, y): (i32, i32)| {
            let (a, b) = (before[(x as u32, y as u32)], after[((x + shift.x) as u32, (y + shift.y) as u32)]);
            (0..2).map(|channel| (f64::from(a[channel]) - f64::from(b[channel])).powi(2)).sum::<f64>()
        };
        inside().flat_map(|y| inside().map(move |x| (x, y))).map(difference).sum::<f64>()
    };
    let shifts = (-REACH..=REACH).flat_map(|y| (-REACH..=REACH).map(move |x| IVec2::new(x, y)));
    let best = shifts.min_by_key(|&shift| mismatch(shift) as u64).unwrap();
    let refined = |step: IVec2| {
        let (less, here, more) = (mismatch(best - step), mismatch(best), mismatch(best + step));
        (0.5 * (less - more) / (less - 2.0 * here + more)) as f32
    };
    best.as_vec2() + vec2(refined(IVec2::X), refined(IVec2::Y))
}

/// The velocity of a layer's pattern from `time` on, in m/s.
pub fn pattern_velocity(studio: &mut Studio, show: Show, time: f64) -> Vec2 {
    const INTERVAL: f64 = 0.1;
    let [before, after] = [time, time + INTERVAL].map(|time| studio.shoot(View::Top, show, time));
    shift_between(&before, &after) * METRES / PIXELS as f32 / INTERVAL as f32
}

#[test]
fn ripples_and_colour_move_at_the_fields_velocity() {
    let mut worst = 0.0_f32;
    for velocity in [vec2(1.3, 0.0), vec2(-0.7, 0.0), vec2(0.0, 2.6), vec2(0.0, -1.3), vec2(0.9, -1.1)] {
        let mut studio = pond(velocity, "");
        for (show, time) in
            [(Show::Normals, 0.3), (Show::Colour, 0.9), (Show::Normals, 7.7), (Show::Colour, 8.0)]
        {
            let found = pattern_velocity(&mut studio, show, time);
            worst = worst.max(found.distance(velocity) / velocity.length());
            assert!(worst < 0.1, "{show:?} moves at {found}, not {velocity}");
        }
    }
    println!("patterns against the field: {:.2}% at worst", 100.0 * worst);
}
