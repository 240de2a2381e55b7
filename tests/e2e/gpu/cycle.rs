//! What could give the two-layer cycle away: pulsing, repetition and pops.

use image::RgbaImage;
use thalweg::glam::vec2;
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use super::motion::{PIXELS, pond};

const PERIOD: f64 = 1.6;
const PHASES: usize = 8;
/// A spot is a square of this many pixels, which is two metres.
const SPOT: u32 = 40;
const SPOTS: usize = (PIXELS / SPOT).pow(2) as usize;

fn water(quality: Quality, seed: u32, look: &str) -> Studio {
    pond(quality, seed, vec2(1.2, 0.5), &format!("ripple_period: {PERIOD}, scum_period: {PERIOD}, {look}"))
}

/// Each spot's summed squared slope.
fn energies(picture: &RgbaImage) -> [f64; SPOTS] {
    let mut sums = [0.0; SPOTS];
    for (x, y, pixel) in picture.enumerate_pixels() {
        sums[(y / SPOT * (PIXELS / SPOT) + x / SPOT) as usize] +=
            (f64::from(pixel[0]) - 128.0).powi(2) + (f64::from(pixel[1]) - 128.0).powi(2);
    }
    sums
}

/// How far contrast ranges, as a share of its mean.
fn swing(energies: [f64; PHASES]) -> f64 {
    let contrast = energies.map(f64::sqrt);
    (contrast.into_iter().fold(0.0, f64::max) - contrast.into_iter().fold(f64::MAX, f64::min))
        / (contrast.iter().sum::<f64>() / PHASES as f64)
}

/// The frame's swing in its worst single cycle, and the worst spot's once seeds and cycles are averaged.
fn swings(quality: Quality, look: &str, seeds: u32) -> (f64, f64) {
    let (mut frame, mut spots) = (0.0_f64, [[0.0; PHASES]; SPOTS]);
    for seed in 0..seeds {
        let mut studio = water(quality, seed, look);
        for cycle in 0..6 {
            let time = |phase: usize| PERIOD * (f64::from(cycle + 7 * seed) + phase as f64 / PHASES as f64);
            let cycle: [_; PHASES] =
                std::array::from_fn(|phase| energies(&studio.shoot(View::Top, Show::Normals, time(phase))));
            frame = frame.max(swing(cycle.map(|spots| spots.iter().sum())));
            (0..SPOTS * PHASES).for_each(|index| {
                spots[index / PHASES][index % PHASES] += cycle[index % PHASES][index / PHASES]
            });
        }
    }
    let spot = spots.map(swing).into_iter().fold(0.0, f64::max);
    println!("{quality:?} ({look}): the frame swings {:.1}%, a spot {:.1}%", 100.0 * frame, 100.0 * spot);
    (frame, spot)
}

#[test]
fn contrast_holds_steady_over_a_cycle() {
    for quality in [Quality::Low, Quality::Medium] {
        let (frame, spot) = swings(quality, "", 4);
        assert!(frame < 0.03 && spot < 0.1);
    }
}

#[test]
fn without_the_cures_the_same_test_sees_pulsing() {
    let (frame, spot) = swings(Quality::Medium, "phase_noise: false, keep_contrast: false", 1);
    assert!(frame > 0.2 && spot > 0.2);
    let (frame, spot) = swings(Quality::Low, "keep_contrast: false", 2);
    assert!(frame < 0.1 && spot > 0.2, "noise alone hides it only from the whole frame");
}

/// The mean change of a pixel from `time` to `interval` later.
fn change(studio: &mut Studio, show: Show, time: f64, interval: f64) -> f64 {
    let [before, after] = [time, time + interval].map(|time| studio.shoot(View::Top, show, time));
    before.iter().zip(after.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / before.len() as f64
}

#[test]
fn a_frame_differs_from_the_one_a_cycle_later_unless_jumps_are_off() {
    for (show, time) in [(Show::Normals, 0.3), (Show::Colour, 0.3)] {
        let [with, without] = [true, false].map(|jumps| {
            change(&mut water(Quality::Medium, 0, &format!("jumps: {jumps}")), show, time, PERIOD)
        });
        println!("{show:?} a cycle later: {with:.2} levels apart, {without:.3} with no jumps");
        assert!(with > 2.0 && without < 0.02);
    }
}

#[test]
fn nothing_pops_at_a_cycles_end_or_the_clocks_wrap_or_after_thirty_days() {
    const INSTANT: f64 = 0.004;
    for look in ["", "phase_noise: false"] {
        for show in [Show::Normals, Show::Colour] {
            let mut studio = water(Quality::Medium, 0, look);
            let usual = change(&mut studio, show, 0.3, INSTANT);
            let ends = [0.5, 1.0, 256.0, 1_620_000.3, 1_620_001.0, 256.0 * 6329.0];
            let ratios = ends
                .map(|cycles| change(&mut studio, show, cycles * PERIOD - INSTANT / 2.0, INSTANT) / usual);
            println!("{show:?} ({look}): {ratios:.2?} of the usual change");
            assert!(ratios.iter().all(|ratio| (0.75..1.25).contains(ratio)));
        }
    }
}
