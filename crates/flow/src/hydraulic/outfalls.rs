//! Turning what leaves the solver's faces into a field's falls.

use std::collections::{BTreeMap, HashMap};

use glam::{IVec2, Vec2, Vec3};

use super::falls::Outfall;
use super::lips::SIDES;
use crate::{Fall, Grid, Jet};

/// A strip with fewer m²/s than this is a trickle, and is not listed.
const LEAST_FLUX: f32 = 2e-3;
/// Water that drops fewer metres than this is a spill over a stone, and is not listed.
const LEAST_HEIGHT: f32 = 0.2;
/// Neighbouring lips that differ in height by more metres than this, and a texel, belong to different falls.
const GREATEST_STEP: f32 = 0.3;

/// Each face's outfall, averaged over time by its discharge.
#[derive(Default)]
pub struct MeanOutfalls(BTreeMap<(usize, usize), Outfall>);

impl MeanOutfalls {
    pub fn add(&mut self, outfalls: &[Outfall]) {
        for new in outfalls {
            let merge = |mean: &mut Outfall| {
                let (jet, other) = (&mut mean.jet, new.jet);
                jet.discharge += other.discharge;
                let share = other.discharge / jet.discharge.max(f32::MIN_POSITIVE);
                let mix = |from: f32, to: f32| from + (to - from) * share;
                (jet.lip.y, jet.velocity) =
                    (mix(jet.lip.y, other.lip.y), jet.velocity.lerp(other.velocity, share));
                (jet.seconds, jet.thickness) =
                    (mix(jet.seconds, other.seconds), mix(jet.thickness, other.thickness));
                mean.thinning = mix(mean.thinning, new.thinning);
            };
            self.0.entry((new.texel, new.side)).and_modify(merge).or_insert(*new);
        }
    }

    /// The means, once [`add`](Self::add) has been called `samples` times.
    pub fn over(&self, samples: f32) -> Vec<Outfall> {
        let mean = |sum: &Outfall| Outfall {
            jet: Jet { discharge: sum.jet.discharge / samples, ..sum.jet },
            ..*sum
        };
        self.0.values().map(mean).collect()
    }
}

/// What the faces of one texel add to the discharge at its centre, in m²/s.
pub fn discharge(grid: Grid, outfalls: &[Outfall]) -> Vec2 {
    let half = |outfall: &Outfall| {
        SIDES[outfall.side].as_vec2() * outfall.jet.discharge / grid.texel_size()[1 - outfall.side / 2] / 2.0
    };
    outfalls.iter().map(half).sum()
}

/// Chains the faces that meet end to end.
pub fn falls(grid: Grid, outfalls: &[Outfall]) -> Vec<Fall> {
    let listed =
        Vec::from_iter(outfalls.iter().filter(|own| own.jet.discharge >= LEAST_FLUX * own.jet.width));
    // In half texels: the left end of a face for -1, and the right end for 1.
    let end = |index: usize, which: i32| {
        let ((column, row), outward) = (grid.column_and_row(listed[index].texel), SIDES[listed[index].side]);
        IVec2::new(column as i32, row as i32) * 2 + outward + outward.perp() * which
    };
    let by_end = [-1, 1].map(|which| {
        HashMap::<IVec2, usize>::from_iter((0..listed.len()).map(|index| (end(index, which), index)))
    });
    let (mut is_taken, mut falls) = (vec![false; listed.len()], Vec::new());
    for seed in 0..listed.len() {
        if std::mem::replace(&mut is_taken[seed], true) {
            continue;
        }
        let mut chain = vec![seed];
        for (which, other_ends) in [(-1, &by_end[1]), (1, &by_end[0])] {
            chain.reverse();
            let mut last = seed;
            while let Some(&next) = other_ends.get(&end(last, which)).filter(|&&next| {
                let step = (listed[next].jet.lip.y - listed[last].jet.lip.y).abs();
                !is_taken[next] && step < GREATEST_STEP + grid.texel_size().max_element()
            }) {
                (is_taken[next], last) = (true, next);
                chain.push(next);
            }
        }
        let origin = Vec3::new(grid.origin().x, 0.0, grid.origin().y);
        let jets = chain.into_iter().map(|index| listed[index].jet);
        let fall = Fall::of(jets.collect());
        if fall.lip.y - fall.foot.y >= LEAST_HEIGHT {
            falls.push(fall.moved_by(origin));
        }
    }
    falls
}
