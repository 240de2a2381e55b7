//! How the water's patterns move, measured on rendered frames.

use image::RgbaImage;
use thalweg::glam::{IVec2, Vec2, vec2};
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use crate::support::simulation;

pub const METRES: f32 = 12.0;
pub const PIXELS: u32 = 240;

/// Level water, to be seen from above, with these fields in its look.
pub fn pond(quality: Quality, seed: u32, velocity: Vec2, look: &str) -> Studio {
    let water = format!(
        "water: (flow: Uniform(level: 1, velocity: ({}, {})), look: ({look}))",
        velocity.x, velocity.y
    );
    Studio::at_quality(
        quality,
        simulation(&format!("seed: {seed}, terrain: Flat(size: ({METRES}, {METRES})), {water}")),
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
    let velocities = [vec2(1.3, 0.0), vec2(-0.7, 0.0), vec2(0.0, 2.6), vec2(0.0, -1.3), vec2(0.9, -1.1)];
    for (quality, velocity) in [Quality::Low, Quality::Medium]
        .into_iter()
        .flat_map(|quality| velocities.map(|velocity| (quality, velocity)))
    {
        let mut studio = pond(quality, 0, velocity, "");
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

#[test]
fn after_thirty_days_motion_is_as_true_and_still_water_has_not_drifted() {
    const THIRTY_DAYS: f64 = 30.0 * 86_400.0;
    let velocity = vec2(0.9, -1.1);
    let (mut moving, mut worst) = (pond(Quality::Medium, 0, velocity, ""), [0.0_f32; 2]);
    for (start, worst) in [0.0, THIRTY_DAYS].into_iter().zip(&mut worst) {
        for (index, show) in [Show::Normals, Show::Colour].repeat(3).into_iter().enumerate() {
            *worst = worst.max(
                pattern_velocity(&mut moving, show, start + 0.15 * index as f64).distance(velocity)
                    / velocity.length(),
            );
        }
    }
    println!(
        "against the field: {:.2}% in the first second, {:.2}% after 30 days",
        100.0 * worst[0],
        100.0 * worst[1]
    );
    assert!(worst[1] < 0.1 && worst[1] < worst[0] + 0.02);
    drop(moving);

    let mut still = pond(Quality::Medium, 0, Vec2::ZERO, "");
    for (show, time) in [
        (Show::Normals, 0.2),
        (Show::Colour, 0.5),
        (Show::Normals, THIRTY_DAYS),
        (Show::Colour, THIRTY_DAYS + 1.0),
    ] {
        let drift = pattern_velocity(&mut still, show, time).length();
        println!("still water, {show:?} at {time} s: {drift:.4} m/s");
        assert!(drift < 0.01);
    }
}

#[test]
fn with_flow_off_the_textures_scroll_whatever_the_field_does() {
    let mut studio = pond(Quality::Low, 0, vec2(-2.0, 0.0), "flow: false, scroll: (0, 0)");
    assert_eq!(studio.shoot(View::Top, Show::Normals, 0.0), studio.shoot(View::Top, Show::Normals, 0.7));
    drop(studio);
    // Of the two copies, the first moves at `scroll` and the second 45 degrees to its side.
    let found = pattern_velocity(
        &mut pond(Quality::Low, 0, vec2(-2.0, 0.0), "flow: false, scroll: (2, 0)"),
        Show::Normals,
        0.0,
    );
    assert!((found.x - 2.0).abs() < 0.2, "{found}");
}
