//! A splash from the side: jets of drops in free flight. Each drop is drawn to its neighbours along the jet,
//! which breaks the jet into beads as surface tension would.

use thalweg::flow::internal::noise::{Random, smoothstep};
use thalweg::glam::{Vec2, vec2};

use crate::{FRAMES, Layer, Substance, blank, splat};

const JETS: usize = 17;
const DROPS: usize = 90;
/// In cells and lifetimes, with y down.
const GRAVITY: f32 = 2.6;

pub const WATER: Substance = Substance {
    opacity: |thickness| smoothstep(0.35, 0.6, thickness),
    relief: |thickness| 0.022 * (1.0 + 2.0 * (thickness - 0.3).max(0.0)).ln(),
};

pub fn simulate() -> Vec<Layer> {
    let mut random = Random::new(2, 0);
    let jet = |index: usize| {
        let side = 2.0 * (index as f32 + random.unit()) / JETS as f32 - 1.0;
        let (launch, bend) = (
            vec2(0.42 * side, -random.between(1.3, 1.85) * (1.0 - 0.35 * side * side)),
            random.between(-0.07, 0.07),
        );
        Vec::from_iter((0..DROPS).map(|drop| {
            let along = (drop as f32 + 0.7 * random.unit()) / DROPS as f32;
            (
                vec2(0.5 + 0.1 * side, 0.86) + 0.05 * launch * along,
                launch * (0.25 + 0.75 * along) + Vec2::X * bend * (5.0 * along).sin(),
            )
        }))
    };
    let mut jets = Vec::from_iter((0..JETS).map(jet));
    let step = 1.0 / (FRAMES - 1) as f32;
    let frame = |frame: usize| {
        let (age, mut layer) = (frame as f32 * step, blank());
        for jet in &mut jets {
            let before = jet.clone();
            for (point, velocity) in jet {
                splat(
                    &mut layer,
                    *point,
                    0.03 - 0.012 * age,
                    0.3 * smoothstep(1.25, 0.6, age) * vec2(1.0, 0.35 * smoothstep(0.8, 0.0, age) + 0.08),
                );
                let pull = |(other, _): &(Vec2, Vec2)| {
                    (*other - *point) * smoothstep(0.03, 0.012, other.distance(*point))
                };
                *velocity += step * (Vec2::Y * GRAVITY + 5.0 * before.iter().map(pull).sum::<Vec2>());
                *point += step * *velocity;
            }
        }
        layer
    };
    (0..FRAMES).map(frame).collect()
}
