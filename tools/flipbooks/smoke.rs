//! A puff: tracers that swell outward among vortex particles, which carry one another too.

use rayon::prelude::*;
use thalweg::flow::internal::noise::{Random, smoothstep};
use thalweg::glam::{Vec3, vec2};

use crate::{FRAMES, Layer, Substance, blank, splat};

const TRACERS: usize = 160_000;
const LOBES: usize = 26;
const VORTICES: usize = 90;

pub const SMOKE: Substance = Substance {
    opacity: |thickness| 1.0 - (-thickness).exp(),
    relief: |thickness| 0.075 * (1.0 + 1.5 * thickness).ln(),
};

/// Each vortex's place, and its axis times its strength.
fn velocity(vortices: &[(Vec3, Vec3)], point: Vec3, age: f32) -> Vec3 {
    // Biot and Savart's law, with a soft core.
    let swirl = |(centre, spin): &(Vec3, Vec3)| {
        spin.cross(point - *centre) / (point.distance_squared(*centre) + 0.005).powf(1.5)
    };
    vortices.iter().map(swirl).sum::<Vec3>() + point * (0.16 + 1.8 * (-3.5 * age).exp())
}

pub fn simulate() -> Vec<Layer> {
    let mut random = Random::new(4, 0);
    let lobes = Vec::from_iter(
        (0..LOBES).map(|_| (random.direction() * random.between(0.03, 0.14), random.between(0.045, 0.08))),
    );
    let mut tracers = Vec::from_iter((0..TRACERS).map(|index| {
        let (centre, radius) = lobes[index % LOBES];
        let depth = random.unit().cbrt();
        (centre + random.direction() * radius * depth, 1.25 - 0.65 * depth)
    }));
    let mut vortices = Vec::from_iter(
        (0..VORTICES).map(|_| (random.direction() * random.between(0.06, 0.2), random.direction() * 0.0012)),
    );
    let step = 1.0 / (FRAMES - 1) as f32;
    let frame = |frame: usize| {
        let age = frame as f32 * step;
        let (mut layer, radius) = (blank(), 0.013 + 0.012 * age);
        let weight = 2.2e-6 / (radius * radius) * (1.0 + 2.5 * age) * smoothstep(1.1, 0.25, age);
        for (point, heat) in &tracers {
            splat(
                &mut layer,
                0.5 + point.truncate(),
                radius,
                weight
                    * vec2(1.0, heat * smoothstep(0.75, -0.1, age + 0.9 * point.truncate().length() - 0.1)),
            );
        }
        let before = vortices.clone();
        let carry = |point: &mut Vec3| *point += step * velocity(&before, *point, age);
        tracers.par_iter_mut().for_each(|(point, _)| carry(point));
        vortices.iter_mut().for_each(|(point, _)| carry(point));
        layer
    };
    (0..FRAMES).map(frame).collect()
}
