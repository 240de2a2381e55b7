//! Wakes against the moments of the linear shallow-water equations, which are known exactly.

use thalweg_flow::glam::{Vec2, Vec3, vec2};
use thalweg_flow::{FlowField, GRAVITY, Grid, Map, Stir, Wakes, WaterSample};

const CENTRE: Vec2 = Vec2::splat(10.0);
const STEP: f32 = 1.0 / 60.0;
/// Seconds in which a disturbance falls to 1/e.
const DECAY_TIME: f32 = 1.4;

fn open_water(depth: f32, current: Vec2) -> FlowField {
    FlowField::level(&Map::filled(Grid::covering(2.0 * CENTRE, 4.0).unwrap(), 0.0), depth, |_| current)
}

/// The field after one stir that lasts a step, and then `steps` steps.
fn stirred(base: &FlowField, stir: Stir, steps: u32) -> FlowField {
    let mut wakes = Wakes::default();
    wakes.stir(base, stir, STEP);
    (0..steps).for_each(|_| wakes.step(base, STEP));
    wakes.over(base).clone()
}

/// The sum of `quantity` over the field, its centroid, and its mean squared offset from the stir on each axis.
fn moments(field: &FlowField, quantity: impl Fn(&WaterSample) -> f32) -> (f32, Vec2, Vec2) {
    let (mut sum, mut first, mut second) = (0.0, Vec2::ZERO, Vec2::ZERO);
    for (index, weight) in field.texels().iter().map(quantity).enumerate() {
        let offset = field.grid().centre(index) - CENTRE;
        sum += weight;
        first += weight * offset;
        second += weight * offset * offset;
    }
    (sum, first / sum, second / sum)
}

#[test]
fn momentum_is_carried_by_the_current_and_decays_exponentially() {
    let current = vec2(1.0, -0.6);
    let base = open_water(2.0, current);
    let [early, late] = [12, 72].map(|steps| {
        moments(&stirred(&base, Stir::new(CENTRE, 1.0, Vec3::ZERO), steps), |water| {
            current.x - water.velocity.x
        })
    });
    let (decay, travel) = (late.0 / early.0, late.1 - early.1);
    println!("a wake after a second: {decay} of its momentum, moved by {travel}");
    assert!(early.0 > 0.0 && (decay / (-1.0 / DECAY_TIME).exp() - 1.0).abs() < 0.01);
    assert!(travel.abs_diff_eq(current, 0.01));
}

#[test]
fn a_rising_body_lifts_the_surface_and_the_ripple_spreads_at_the_wave_speed() {
    for (depth, wave_speed) in [(2.0, 1.5), (0.1, (0.1 * GRAVITY).sqrt())] {
        let base = open_water(depth, Vec2::ZERO);
        let [a, b, c] = [12, 36, 60].map(|steps| {
            moments(&stirred(&base, Stir::new(CENTRE, 1.0, 2.0 * Vec3::Y), steps), |water| {
                water.surface - depth
            })
        });
        // The variance grows as (c t)², plus a linear term from viscosity that a second difference removes.
        let speeds = ((a.2 - 2.0 * b.2 + c.2) / 2.0).map(f32::sqrt) / (24.0 * STEP);
        println!("ripples in {depth} m: {speeds} m/s against {wave_speed}");
        assert!(a.0 > 0.0 && speeds.abs_diff_eq(Vec2::splat(wave_speed), 0.02));
    }
}

#[test]
fn a_pond_that_is_raised_evenly_stays_level_and_still() {
    let bank = |at: Vec2| if at.distance(CENTRE) > 3.0 { 2.0 } else { 0.0 };
    let base = FlowField::level(&Map::from_fn(open_water(1.0, Vec2::ZERO).grid(), bank), 1.0, |_| Vec2::ZERO);
    let field = stirred(&base, Stir::new(CENTRE, 5.0, Vec3::Y), 30);
    let level = field.sample(CENTRE).surface;
    assert!(level > 1.005 && field.max_speed() < 1e-6);
    assert!(field.texels().iter().all(|water| !water.is_wet() || (water.surface - level).abs() < 1e-6));
}

#[test]
fn a_wake_is_in_proportion_to_strength_and_to_speed_through_the_water() {
    let base = open_water(2.0, Vec2::X);
    let momentum = |speed: f32, strength: f32| {
        let mut stir = Stir::new(CENTRE, 1.0, speed * Vec3::X);
        stir.strength = strength;
        moments(&stirred(&base, stir, 1), |water| water.velocity.x - 1.0).0
    };
    let unit = momentum(2.0, 1.0);
    for (speed, strength) in [(1.0, 1.0), (3.0, 1.0), (0.0, 0.25)] {
        assert!(
            (momentum(speed, strength) / unit - (speed - 1.0) * strength).abs() < 1e-3,
            "{speed}, {strength}"
        );
    }
}

#[test]
fn a_wake_is_the_same_wherever_it_lies_among_the_tiles() {
    let base = open_water(2.0, vec2(0.7, -0.4));
    // A tile starts only once its neighbour is disturbed by 2 mm/s, so that much may differ.
    let shift = vec2(0.25, -0.5);
    let [first, second] =
        [CENTRE, CENTRE + shift].map(|at| stirred(&base, Stir::new(at, 0.6, Vec3::new(-2.0, 1.0, 1.0)), 40));
    assert!(first.sample(CENTRE).velocity.distance(base.sample(CENTRE).velocity) > 0.02);
    for point in (0..400).map(|index| CENTRE + vec2((index % 20) as f32, (index / 20) as f32) / 4.0 - 2.5) {
        let (a, b) = (first.sample(point), second.sample(point + shift));
        assert!(a.velocity.abs_diff_eq(b.velocity, 2e-3) && (a.surface - b.surface).abs() < 3e-4, "{point}");
    }
}

#[test]
fn wakes_in_the_corners_of_a_grid_die_away_to_nothing() {
    // Neither side is a whole number of tiles.
    let grid = Grid::covering(vec2(9.25, 5.5), 4.0).unwrap();
    let base = FlowField::level(&Map::filled(grid, 0.0), 1.0, |_| vec2(0.3, 0.1));
    let mut wakes = Wakes::default();
    for corner in [Vec2::ZERO, grid.size()] {
        wakes.stir(&base, Stir::new(corner, 1.0, Vec3::ONE), STEP);
    }
    wakes.step(&base, STEP);
    assert!([Vec2::ZERO, grid.size()].into_iter().all(|at| wakes.over(&base).sample(at).surface > 1.001));
    (0..900).for_each(|_| wakes.step(&base, STEP));
    assert!(!wakes.is_active());
    // A new wake must not bring back what the old ones left.
    wakes.stir(&base, Stir::new(grid.size() / 2.0, 0.3, Vec3::ONE), STEP);
    wakes.step(&base, STEP);
    assert!(*wakes.over(&base) == stirred(&base, Stir::new(grid.size() / 2.0, 0.3, Vec3::ONE), 1));
}
