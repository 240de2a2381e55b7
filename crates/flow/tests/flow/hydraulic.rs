use thalweg_flow::glam::{Vec2, vec2};
use thalweg_flow::{
    Area, FlowField, GRAVITY, Grid, Hydraulic, Inflow, Kernel, Map, Outflow, Pool, ShallowWater,
};

use crate::exact;

fn hydraulic(roughness: f32, inflows: &[Inflow], outflows: &[Outflow], pools: &[Pool]) -> Hydraulic {
    let mut settings = Hydraulic::default();
    settings.roughness = roughness;
    (settings.inflows, settings.outflows, settings.pools) =
        (inflows.to_vec(), outflows.to_vec(), pools.to_vec());
    settings
}

fn pool_up_to_x(x: f32, level: f32) -> Pool {
    Pool::new(Area::Rect { min: Vec2::ZERO, max: vec2(x, 1000.0) }, level)
}

/// Summed error over summed depth, along the first row.
fn mean_depth_error(field: &FlowField, exact: impl Fn(f64) -> f64) -> f64 {
    let (mut error, mut total) = (0.0, 0.0);
    for index in 0..field.grid().columns() {
        let depth = exact(f64::from(field.grid().centre(index).x));
        error += (f64::from(field.texels()[index].depth) - depth).abs();
        total += depth;
    }
    error / total
}

fn error_over_bump(flux: f32, outlet: f32) -> f64 {
    let bed =
        Map::from_fn(Grid::covering(vec2(25.0, 1.0), 8.0).unwrap(), |at| exact::bump(at.x.into()) as f32);
    let river =
        hydraulic(0.0, &[Inflow::new(Area::West, flux)], &[Outflow::at_level(Area::East, outlet)], &[]);
    let solution = river.settle(&bed, |_| {}).unwrap();
    assert!(solution.settled);
    mean_depth_error(&solution.field, |x| exact::over_bump(flux.into(), outlet.into(), x))
}

/// Rough ground with an island.
fn lumpy_bed(altitude: f32) -> Map<f32> {
    Map::from_fn(Grid::covering(vec2(40.0, 30.0), 4.0).unwrap(), |at| {
        let island = 2.5 * (-at.distance_squared(vec2(22.0, 14.0)) / 20.0).exp();
        altitude
            + island
            + 0.3 * (at.x * 1.3).sin() * (at.y * 0.9).cos()
            + 0.05 * (at.x * 11.0 + at.y * 7.0).sin()
    })
}

/// A winding valley that falls to the East.
fn valley() -> Map<f32> {
    Map::from_fn(Grid::covering(vec2(60.0, 30.0), 4.0).unwrap(), |at| {
        let off_centre = at.y - 15.0 - 5.0 * (at.x / 8.0).sin();
        0.04 * off_centre * off_centre - 0.008 * at.x
    })
}

fn valley_river() -> Hydraulic {
    hydraulic(0.03, &[Inflow::new(Area::West, 5.0)], &[Outflow::free(Area::East)], &[])
}

#[test]
fn smooth_flow_over_a_bump() {
    let error = error_over_bump(4.42, 2.0);
    println!("smooth bump: {:.3}%", 100.0 * error);
    assert!(error < 0.005);
}

#[test]
fn hydraulic_jump() {
    let error = error_over_bump(0.18, 0.33);
    println!("hydraulic jump: {:.3}%", 100.0 * error);
    assert!(error < 0.02);
}

#[test]
fn dam_break_at_two_scales() {
    for scale in [1.0_f32, 200.0] {
        let bed = Map::filled(Grid::new(200, 4, vec2(10.0, 0.2) * scale).unwrap(), 0.0);
        let pools = [pool_up_to_x(5.0 * scale, 0.005 * scale), pool_up_to_x(10.0 * scale, 0.001 * scale)];
        let mut water = ShallowWater::new(&bed, &hydraulic(0.0, &[], &[], &pools)).unwrap();
        let (scale, time) = (f64::from(scale), 6.0 * f64::from(scale).sqrt());
        water.advance_to(time);
        let exact = |x| exact::dam_break(0.005 * scale, 0.001 * scale, x - 5.0 * scale, time);
        let error = mean_depth_error(&water.field(), exact);
        println!("dam break at scale {scale}: {:.3}%", 100.0 * error);
        assert!(error < 0.012);
    }
}

#[test]
fn a_long_channel_runs_at_mannings_depth_in_all_four_directions() {
    let (slope, roughness, flux) = (0.004_f32, 0.035, 0.8);
    let normal_depth = (flux * roughness / slope.sqrt()).powf(0.6);
    for (from, to) in [
        (Area::West, Area::East),
        (Area::East, Area::West),
        (Area::North, Area::South),
        (Area::South, Area::North),
    ] {
        let along = from.inward().unwrap();
        let size = along.abs() * 396.0 + 4.0;
        // The texels are not square, so that a mix-up of the two axes shows.
        let grid = Grid::new(size.x as usize, 2 * size.y as usize, size).unwrap();
        let bed = Map::from_fn(grid, |at| -slope * at.dot(along));
        let river = hydraulic(roughness, &[Inflow::new(from, 4.0 * flux)], &[Outflow::free(to)], &[]);
        let water = river.settle(&bed, |_| {}).unwrap().field.sample(size / 2.0 - 100.0 * along);
        assert!((water.depth / normal_depth - 1.0).abs() < 0.01, "{from:?}: {water:?}");
        assert!(water.velocity.abs_diff_eq(along * flux / normal_depth, 0.015), "{from:?}: {water:?}");
    }
}

#[test]
fn a_lake_with_an_island_stays_still_at_any_altitude() {
    for altitude in [0.0, 2000.0] {
        let lake = hydraulic(0.0, &[], &[], &[pool_up_to_x(40.0, altitude + 1.0)]);
        let mut water = ShallowWater::new(&lumpy_bed(altitude), &lake).unwrap();
        water.advance_to(100.0);
        let field = water.field();
        println!("lake at {altitude} m: {:e} m/s", field.max_speed());
        assert!(field.max_speed() < 4e-5);
        assert!(field.sample(vec2(5.0, 5.0)).is_wet() && !field.sample(vec2(22.0, 14.0)).is_wet());
    }
}

#[test]
fn a_closed_basin_keeps_its_volume_while_it_floods_and_dries() {
    let mut water =
        ShallowWater::new(&lumpy_bed(0.0), &hydraulic(0.0, &[], &[], &[pool_up_to_x(8.0, 2.0)])).unwrap();
    let before = water.volume();
    for _ in 0..10_000 {
        water.step();
    }
    let drift = (water.volume() / before - 1.0).abs();
    println!("volume drift: {:e}%", 100.0 * drift);
    assert!(drift < 6e-8);
    assert!(water.field().sample(vec2(36.0, 3.5)).is_wet(), "the water must have crossed the basin");
}

#[test]
fn a_spring_adds_exactly_its_discharge() {
    let spring = Inflow::new(Area::Circle { at: vec2(8.0, 8.0), radius: 1.0 }, 3.0);
    let mut water = ShallowWater::new(&lumpy_bed(0.0), &hydraulic(0.03, &[spring], &[], &[])).unwrap();
    water.advance_to(20.0);
    assert!((water.volume() / (3.0 * water.time()) - 1.0).abs() < 1e-4);
}

#[test]
fn a_settled_river_carries_its_inflow_through_every_section() {
    let mut fractions = Vec::new();
    let solution = valley_river().settle(&valley(), |progress| fractions.push(progress.fraction)).unwrap();
    println!("settled outflow: {} of 5 m³/s", solution.discharge.outflow);
    assert!(solution.settled && (solution.discharge.outflow / 5.0 - 1.0).abs() < 0.01);
    assert!(fractions.is_sorted() && fractions.last() == Some(&1.0));
    let grid = solution.field.grid();
    for column in 0..grid.columns() {
        let section = (0..grid.rows()).map(|row| solution.field.texels()[grid.index(column, row)]);
        let carried: f32 = section.map(|water| water.velocity.x * water.depth * grid.texel_size().y).sum();
        assert!((carried / 5.0 - 1.0).abs() < 0.02, "column {column} carries {carried}");
    }
}

#[test]
fn a_drain_takes_what_a_spring_gives() {
    let circle = |x| Area::Circle { at: vec2(x, 8.0), radius: 1.5 };
    for drain in [Outflow::free(circle(34.0)), Outflow::at_level(circle(34.0), 0.8)] {
        let river = hydraulic(0.03, &[Inflow::new(circle(6.0), 2.0)], &[drain], &[]);
        let solution = river.settle(&lumpy_bed(0.0), |_| {}).unwrap();
        assert!(
            solution.settled && (solution.discharge.outflow / 2.0 - 1.0).abs() < 0.01,
            "{:?}",
            solution.discharge
        );
    }
}

#[test]
fn a_pool_settles_level_with_its_volume() {
    let bed = Map::filled(Grid::covering(vec2(20.0, 5.0), 4.0).unwrap(), 0.0);
    let solution = hydraulic(0.0, &[], &[], &[pool_up_to_x(5.0, 2.0)]).settle(&bed, |_| {}).unwrap();
    assert!(solution.settled);
    assert!(solution.field.texels().iter().all(|water| (water.surface - 0.5).abs() < 1e-3));
}

#[test]
fn a_river_with_no_way_out_does_not_settle() {
    let river = hydraulic(0.03, &[Inflow::new(Area::West, 5.0)], &[], &[]);
    assert!(!river.settle(&valley(), |_| {}).unwrap().settled);
}

#[test]
fn ground_behind_a_one_texel_dyke_stays_dry() {
    let dyke = |at: Vec2| if (at.y - 15.1).abs() < 0.1 { 1.3 } else { 0.0 };
    let bed = Map::from_fn(Grid::covering(vec2(60.0, 30.0), 4.0).unwrap(), dyke);
    let port = |x: f32| Area::Rect { min: vec2(x, 2.0), max: vec2(x + 3.0, 12.0) };
    let river = hydraulic(0.03, &[Inflow::new(port(0.0), 4.0)], &[Outflow::at_level(port(57.0), 1.0)], &[]);
    let field = river.settle(&bed, |_| {}).unwrap().field;
    assert!(field.sample(vec2(30.0, 8.0)).is_wet() && !field.sample(vec2(30.0, 22.0)).is_wet());
}

#[test]
fn the_tuned_kernel_follows_the_scalar_one_through_a_flood() {
    let [tuned, scalar] = [Kernel::Tuned, Kernel::Scalar].map(|kernel| {
        let mut water = ShallowWater::new(&valley(), &valley_river()).unwrap().with_kernel(kernel);
        water.advance_to(15.0);
        water.field()
    });
    assert!(tuned.sample(vec2(20.0, 18.0)).is_wet() && !tuned.sample(vec2(58.0, 19.0)).is_wet());
    for (a, b) in tuned.texels().iter().zip(scalar.texels()) {
        assert!((a.depth - b.depth).abs() < 1e-3, "{a:?} against {b:?}");
        assert!((a.velocity * a.depth).abs_diff_eq(b.velocity * b.depth, 2e-3), "{a:?} against {b:?}");
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let flood = hydraulic(
        0.02,
        &[Inflow::new(Area::North, 9.0)],
        &[Outflow::free(Area::East)],
        &[pool_up_to_x(20.0, 1.5)],
    );
    let fields = [1, 2, 3, 5].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut water = ShallowWater::new(&lumpy_bed(0.0), &flood).unwrap();
            water.advance_to(10.0);
            water.field()
        })
    });
    assert!(fields[0].max_speed() > 0.5 && fields.iter().all(|field| *field == fields[0]));
}

#[test]
fn bad_settings_are_named() {
    let refused = |settings: Hydraulic| ShallowWater::new(&valley(), &settings).unwrap_err().setting;
    let far = Area::Circle { at: vec2(-9.0, 0.0), radius: 1.0 };
    assert_eq!(refused(hydraulic(f32::NAN, &[], &[], &[])), "roughness");
    assert_eq!(refused(hydraulic(0.0, &[Inflow::new(Area::West, -1.0)], &[], &[])), "inflows[0].discharge");
    assert_eq!(refused(hydraulic(0.0, &[], &[Outflow::free(far)], &[])), "outflows[0].area");
}

#[test]
fn a_spring_adds_no_momentum() {
    let bed = Map::filled(Grid::covering(vec2(30.0, 1.0), 8.0).unwrap(), 0.0);
    let spring = Inflow::new(Area::Rect { min: vec2(12.0, 0.0), max: vec2(18.0, 1.0) }, 1.0);
    let river =
        hydraulic(0.0, &[Inflow::new(Area::West, 1.0), spring], &[Outflow::at_level(Area::East, 1.0)], &[]);
    let field = river.settle(&bed, |_| {}).unwrap().field;
    let [upstream, downstream] = [6.0, 24.0].map(|x| {
        let water = field.sample(vec2(x, 0.5));
        water.depth * (water.velocity.x.powi(2) + GRAVITY * water.depth / 2.0)
    });
    println!("momentum flux across a spring: {upstream} and {downstream}");
    assert!((upstream / downstream - 1.0).abs() < 0.01);
}

#[test]
fn water_enters_a_steep_channel_with_the_energy_of_critical_flow() {
    let (flux, slope) = (0.1_f32, 0.01);
    let bed = Map::from_fn(Grid::covering(vec2(10.0, 0.25), 16.0).unwrap(), |at| -slope * at.x);
    let chute = hydraulic(0.0, &[Inflow::new(Area::West, 0.25 * flux)], &[Outflow::free(Area::East)], &[]);
    let water = chute.settle(&bed, |_| {}).unwrap().field.sample(vec2(5.0, 0.125));
    let head = water.surface + water.velocity.length_squared() / (2.0 * GRAVITY);
    let error = head / (1.5 * (flux * flux / GRAVITY).cbrt()) - 1.0;
    println!("head in a steep channel: {:.3}%", 100.0 * error);
    assert!(error.abs() < 0.02);
}

#[test]
fn a_symmetric_flood_stays_symmetric() {
    let bed = Map::filled(Grid::covering(Vec2::splat(20.0), 4.0).unwrap(), 0.0);
    let column = Pool::new(Area::Circle { at: Vec2::splat(10.0), radius: 3.0 }, 1.0);
    let mut water = ShallowWater::new(&bed, &hydraulic(0.03, &[], &[], &[column])).unwrap();
    water.advance_to(1.0);
    let field = water.field();
    assert!(field.max_speed() > 1.0);
    for (a, b) in field.texels().iter().zip(field.texels().iter().rev()) {
        assert!((a.velocity * a.depth).abs_diff_eq(-b.velocity * b.depth, 1e-4), "{a:?} against {b:?}");
    }
}

#[test]
fn a_reservoir_is_not_settled_while_it_is_still_filling() {
    // The lake is wide and its outlet narrow, so the flow changes little while the level creeps up.
    let dam = |at: Vec2| if at.x > 36.0 && (at.y - 20.0).abs() > 1.0 { 5.0 } else { 0.0 };
    let bed = Map::from_fn(Grid::covering(Vec2::splat(40.0), 1.0).unwrap(), dam);
    let river = hydraulic(0.03, &[Inflow::new(Area::West, 2.0)], &[Outflow::free(Area::East)], &[]);
    let solution = river.settle(&bed, |_| {}).unwrap();
    assert!(
        solution.settled && (solution.discharge.outflow / 2.0 - 1.0).abs() < 0.005,
        "{:?}",
        solution.discharge
    );
}

#[test]
fn raising_the_bed_keeps_the_volume_and_the_flow_elsewhere() {
    let (bed, settings) = (lumpy_bed(0.0), hydraulic(0.03, &[], &[], &[pool_up_to_x(8.0, 2.0)]));
    let mut water = ShallowWater::new(&bed, &settings).unwrap();
    water.advance_to(1.0);
    let far = vec2(8.0, 25.0);
    let (volume, before) = (water.volume(), water.field().sample(far));
    let gate = |at: Vec2| if at.distance(vec2(5.0, 5.0)) < 2.0 { 3.0 } else { bed.sample(at) };
    water.change(&Map::from_fn(bed.grid(), gate), &settings).unwrap();
    let field = water.field();
    assert!((water.volume() / volume - 1.0).abs() < 1e-6 && !field.sample(vec2(5.0, 5.0)).is_wet());
    assert!(before.velocity.x > 1.0 && field.sample(far).velocity.abs_diff_eq(before.velocity, 1e-4));
}
