//! White water on solved flows, against the exact loss of a jump and the dispersion relation.

use std::f32::consts::{PI, TAU};

use thalweg_flow::glam::{Vec2, vec2};
use thalweg_flow::internal::{Medium, WhiteWaterTracker};
use thalweg_flow::{
    Area, FlowField, GRAVITY, Grid, Hydraulic, Inflow, Map, Outflow, Pool, ShallowWater, WhiteWater,
    WhiteWaterSample,
};

/// A jump from 0.2 m at Froude 3: its discharge in m²/s, its depth after, and its loss in W/m.
const JUMP_FLUX: f32 = 0.840;
const JUMP_DEPTH: f32 = 0.754;
const JUMP_LOSS: f32 = 2328.0;

const WIDTH: f32 = 6.0;
const LENGTH: f32 = 18.0;
/// Texels a metre, and degrees by which the channel is turned.
const LAYOUTS: [(f32, f32); 8] =
    [(2.0, 0.0), (4.0, 0.0), (8.0, 0.0), (4.0, 270.0), (2.0, 30.0), (4.0, 30.0), (8.0, 30.0), (4.0, 135.0)];

fn white_water(field: &FlowField, roughness: f32) -> WhiteWater {
    WhiteWaterTracker::new(vec![Medium { density: 1000.0, roughness }]).into_white_water(field)
}

/// A straight, walled channel that has settled.
struct Flume {
    field: FlowField,
    white: WhiteWater,
    start: Vec2,
    along: Vec2,
}

impl Flume {
    /// `floor` gives the bed at each distance along it. The water wells up in a pit before the start.
    fn new(
        layout: (f32, f32),
        flux: f32,
        roughness: f32,
        tail: f32,
        floor: impl Fn(f32) -> f32 + Sync,
    ) -> Self {
        let along = Vec2::from_angle(layout.1.to_radians());
        let size = (along.abs() * (LENGTH + 4.0) + along.perp().abs() * WIDTH + 1.9).ceil();
        let start = size / 2.0 - along * (LENGTH - 4.0) / 2.0;
        let bed = Map::from_fn(Grid::covering(size, layout.0).unwrap(), |point| {
            match (along.dot(point - start), along.perp_dot(point - start)) {
                (ahead, aside) if aside.abs() > WIDTH / 2.0 || !(-4.0..LENGTH).contains(&ahead) => 30.0,
                (ahead, _) => floor(ahead.max(0.0)) + 0.6 * ahead.min(0.0),
            }
        });
        let mut river = Hydraulic::default();
        river.roughness = roughness;
        for aside in [-2.5, -1.5, -0.5, 0.5, 1.5, 2.5] {
            let at = |ahead: f32| start + along * ahead + along.perp() * aside;
            river.inflows.push(Inflow::new(Area::Circle { at: at(-3.4), radius: 0.5 }, flux));
            river.outflows.push(Outflow::at_level(Area::Circle { at: at(LENGTH - 0.5), radius: 0.9 }, tail));
        }
        let field = river.settle(&bed, |_| {}).unwrap().field;
        Self { white: white_water(&field, roughness), field, start, along }
    }

    /// Points 2 cm apart, up to a distance along it.
    fn line(&self, aside: f32, to: f32) -> impl Iterator<Item = Vec2> {
        let first = self.start + self.along.perp() * aside;
        (0..(to * 50.0) as usize).map(move |step| first + self.along * (step as f32 / 50.0))
    }

    /// The white water along 30 lines, which cover the middle `width` metres.
    fn samples(&self, width: f32, to: f32) -> impl Iterator<Item = WhiteWaterSample> {
        let lines = (0..30).flat_map(move |line| self.line((line as f32 - 14.5) / 30.0 * width, to));
        lines.map(|point| self.white.sample(point))
    }

    /// In watts for each metre of width.
    fn loss(&self, width: f32, to: f32) -> f32 {
        self.samples(width, to).map(|white| white.dissipation).sum::<f32>() / (30.0 * 50.0)
    }
}

/// A smooth hump, 6 m long.
fn hump(height: f32) -> impl Fn(f32) -> f32 {
    move |ahead| height * (PI / 6.0 * (ahead - 4.0).clamp(-3.0, 3.0)).cos().powi(2)
}

#[test]
fn a_jump_dissipates_what_it_should_at_any_resolution_and_angle() {
    // Critical flow over a crest of this height has the head of the water before the jump.
    let crest = 0.2 * (1.0 + 9.0 / 2.0) - 1.5 * (JUMP_FLUX * JUMP_FLUX / GRAVITY).cbrt();
    let ramp = |ahead: f32| crest * (3.0 - ahead).clamp(0.0, 1.0);
    let humps = LAYOUTS.map(|layout| Flume::new(layout, JUMP_FLUX, 0.0, JUMP_DEPTH, hump(crest)));
    let ramps = LAYOUTS[..3].iter().map(|&layout| Flume::new(layout, JUMP_FLUX, 0.0, JUMP_DEPTH, ramp));
    let found = Vec::from_iter(humps.into_iter().chain(ramps).map(|flume| {
        (flume.loss(3.0, 15.0), flume.samples(3.0, 15.0).map(|white| white.air).fold(0.0, f32::max))
    }));
    println!("W/m, and the most air: {found:.2?}");
    assert!(found.iter().all(|(loss, air)| (loss / JUMP_LOSS - 1.0).abs() < 0.1 && (0.4..0.8).contains(air)));
}

fn assert_glassy(flume: impl Fn((f32, f32)) -> Flume) {
    let found = LAYOUTS.map(flume).map(|flume| {
        (flume.loss(WIDTH, 15.0), flume.samples(1.0, 15.0).map(|white| white.foam).fold(0.0, f32::max))
    });
    println!("W/m, and the most foam along the middle: {found:.2?}");
    // On a coarse grid a slanting wall is a flight of steps, whose foam just reaches the middle.
    assert!(found.iter().all(|&(loss, foam)| loss < 0.05 * JUMP_LOSS && foam < 0.1));
}

#[test]
fn smooth_flow_over_a_bump_loses_nothing() {
    assert_glassy(|layout| Flume::new(layout, JUMP_FLUX, 0.0, 0.9, hump(0.25)));
}

#[test]
fn a_steep_chute_loses_only_to_its_bed() {
    assert_glassy(|layout| Flume::new(layout, JUMP_FLUX, 0.03, -1.0, |ahead| 0.2 * (LENGTH - ahead)));
}

#[test]
fn standing_waves_are_as_long_as_those_that_the_current_holds_still() {
    for (speed, wavelength) in [(1.5, 1.44), (2.0, 2.60)] {
        for layout in [(4.0, 0.0), (8.0, 0.0), (4.0, 30.0), (4.0, 270.0)] {
            let sill = |ahead: f32| if (4.0..4.6).contains(&ahead) { 0.08 } else { 0.0 };
            let flume = Flume::new(layout, speed, 0.0, 1.0, sill);
            let heights = flume.line(0.0, 15.0).map(|point| flume.white.standing_waves().sample(point).x);
            let heights = Vec::from_iter(heights.skip(6 * 50));
            let nodes = Vec::from_iter((1..heights.len()).filter(|&at| heights[at - 1] * heights[at] < 0.0));
            let found = (nodes[nodes.len() - 1] - nodes[0]) as f32 / 25.0 / (nodes.len() - 1) as f32;
            // Slanting walls drag, so the middle of that channel runs faster than its mean.
            let water = flume.field.sample(flume.start + flume.along * 10.0);
            let deep = TAU * water.velocity.length_squared() / GRAVITY;
            let own = (0..50).fold(deep, |length, _| deep / (TAU * water.depth / length).tanh());
            let expected = if layout.1 == 30.0 { own } else { wavelength };
            println!("{layout:?}: {found:.2} of {expected:.2} m");
            assert!((found / expected - 1.0).abs() < 0.1 && heights.iter().any(|height| *height > 0.01));
        }
    }
}

#[test]
fn a_fall_dissipates_the_head_that_its_water_loses() {
    for (drop, tail) in [(1.5, 0.7), (10.0, 1.0)] {
        for layout in [(2.0, 0.0), (4.0, 0.0), (4.0, 30.0)] {
            let flume = Flume::new(layout, 0.5, 0.015, tail, |ahead| if ahead < 6.0 { drop } else { 0.0 });
            let head = |ahead: f32| {
                let water = flume.field.sample(flume.start + flume.along * ahead);
                water.surface + water.velocity.length_squared() / (2.0 * GRAVITY)
            };
            let share = flume.loss(WIDTH, 15.0) / (1000.0 * GRAVITY * 0.5 * (head(4.0) - head(15.0)));
            println!("{drop} m, {layout:?}: {share:.3} of it");
            assert!((share - 1.0).abs() < 0.01 + 0.2 / drop);
            assert!(flume.samples(3.0, 5.6).all(|white| white.foam < 0.02 && white.air == 0.0));
        }
    }
}

#[test]
fn a_travelling_bore_dissipates_by_the_depths_on_its_two_sides() {
    // Stoker's dam break from 1 m onto 0.2 m leaves 0.508 m behind a bore that runs at 2.97 m/s.
    let expected = 1000.0 * GRAVITY * 2.97 * 0.2 * 0.308_f32.powi(3) / (4.0 * 0.2 * 0.508);
    let found = [2.0_f32, 4.0, 8.0].map(|texels_per_metre| {
        let bed = Map::filled(Grid::covering(vec2(40.0, 1.0), texels_per_metre).unwrap(), 0.0);
        let mut dam = Hydraulic::default();
        dam.roughness = 0.0;
        for (east, level) in [(20.0, 1.0), (40.0, 0.2)] {
            dam.pools.push(Pool::new(Area::Rect { min: Vec2::ZERO, max: vec2(east, 1.0) }, level));
        }
        let mut water = ShallowWater::new(&bed, &dam).unwrap();
        [3.0, 3.5, 4.0, 4.5].map(|time| {
            water.advance_to(time);
            let white = white_water(&water.field(), 0.0);
            white.dissipation().values().iter().sum::<f32>() / texels_per_metre.powi(2)
        })
    });
    println!("{found:.0?} of {expected:.0} W/m");
    // The solver's bore overshoots by a few centimetres from moment to moment, and the loss goes with the cube.
    assert!(found.as_flattened().iter().all(|watts| (0.7..1.5).contains(&(watts / expected))));
}
