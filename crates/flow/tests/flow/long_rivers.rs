//! Rivers that are far longer than a window of the solver, and levels that are mostly dry.

use thalweg_flow::glam::{Vec2, vec2};
use thalweg_flow::internal::{FieldTilesExt, TILE};
use thalweg_flow::{
    Area, FlowField, GRAVITY, Grid, Hydraulic, Inflow, Kernel, Map, Outflow, Pool, ShallowWater,
};

fn river(discharge: f32, outflow: Outflow) -> Hydraulic {
    let mut river = Hydraulic::default();
    (river.inflows, river.outflows) = (vec![Inflow::new(Area::West, discharge)], vec![outflow]);
    river
}

fn settle(river: &Hydraulic, bed: &Map<f32>) -> FlowField {
    let solution = river.settle(bed, |_| {}).unwrap();
    assert!(solution.settled);
    solution.field
}

/// The m³/s that pass eastward at `x`.
fn discharge_at(field: &FlowField, x: f32) -> f32 {
    let texels = field.grid().touching(vec2(x, 0.0), vec2(x, f32::MAX)).map(|texel| field.texel(texel));
    texels.map(|water| water.velocity.x * water.depth).sum::<f32>() * field.grid().texel_size().y
}

/// How deep a valley is cut at `offset` metres from its middle.
fn valley(offset: f32) -> f32 {
    (0.03 * offset * offset).min(4.0)
}

#[test]
fn five_kilometres_of_channel_run_at_mannings_depth() {
    let bed = Map::from_fn(Grid::covering(vec2(5000.0, 10.0), 1.0).unwrap(), |at| -0.002 * at.x);
    let field = settle(&river(10.0, Outflow::free(Area::East)), &bed);
    let normal_depth = (0.03 / 0.002_f32.sqrt()).powf(0.6);
    // The last reach is drawn down toward the brink.
    for x in (1..47).map(|step| 100.0 * step as f32) {
        let depth = field.sample(vec2(x, 5.0)).depth;
        assert!((depth / normal_depth - 1.0).abs() < 0.003, "{depth} m at {x}");
    }
}

#[test]
fn a_reservoir_backs_a_long_channel_up_as_the_backwater_equation_says() {
    let bed = Map::from_fn(Grid::covering(vec2(3000.0, 6.0), 1.0).unwrap(), |at| 0.001 * (3000.0 - at.x));
    let field = settle(&river(6.0, Outflow::at_level(Area::East, 2.5)), &bed);
    let mut depth = 2.5_f64;
    for x in (0..3000).rev() {
        let (friction, froude_squared) =
            (0.03 * 0.03 / depth.powf(10.0 / 3.0), 1.0 / f64::from(GRAVITY) / depth.powi(3));
        depth -= (0.001 - friction) / (1.0 - froude_squared);
        let found = f64::from(field.sample(vec2(x as f32 + 0.01, 3.0)).depth);
        assert!((found / depth - 1.0).abs() < 0.004, "{found} m at {x}, not {depth}");
    }
}

#[test]
fn a_winding_river_with_a_tributary_a_deep_pool_and_a_fall_carries_its_discharge_all_along() {
    let middle = |x: f32| 150.0 + 40.0 * (x / 70.0).sin();
    let bed = Map::from_fn(Grid::covering(vec2(900.0, 300.0), 1.5).unwrap(), |at| {
        let tributary =
            if at.y < middle(300.0) { valley(at.x - 300.0) + 0.004 * (middle(300.0) - at.y) } else { 4.0 };
        let pool = (12.0 - 0.1 * at.distance_squared(vec2(500.0, middle(500.0)))).max(0.0);
        valley(at.y - middle(at.x)).min(tributary)
            - 0.003 * at.x
            - pool
            - if at.x > 700.0 { 3.0 } else { 0.0 }
    });
    let mut river = river(8.0, Outflow::free(Area::East));
    river.inflows.push(Inflow::new(Area::Circle { at: vec2(300.0, 10.0), radius: 3.0 }, 2.0));
    let field = settle(&river, &bed);
    for (x, wanted) in [(50.0, 8.0), (200.0, 8.0), (400.0, 10.0), (600.0, 10.0), (800.0, 10.0)] {
        let found = discharge_at(&field, x);
        assert!((found / wanted - 1.0).abs() < 0.015, "{found} m³/s at {x}");
    }
    assert!(field.falls().iter().any(|fall| (fall.lip.x - 700.0).abs() < 2.0));
    let one = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert!(one.install(|| settle(&river, &bed)) == field, "the bits depend on the threads");
}

#[test]
fn dry_land_changes_nothing_and_takes_no_tiles() {
    let fields = [64.0, 1024.0].map(|width| {
        let height = |at: Vec2| valley(at.y - 32.0 - 12.0 * (at.x / 30.0).sin()) - 0.003 * at.x;
        let bed = Map::from_fn(Grid::covering(vec2(640.0, width), 1.0).unwrap(), height);
        settle(&river(8.0, Outflow::free(Area::East)), &bed)
    });
    assert!(fields[0].wet_texels().eq(fields[1].wet_texels()));
    assert!(fields[1].tiles().stored().count() <= 2 * 640 / TILE);
    let far = fields[1].grid().nearest(vec2(100.5, 900.0));
    assert_eq!((fields[1].texels()[far].surface, fields[1].texels()[far].depth), (4.0 - 0.003 * 100.5, 0.0));
}

#[test]
fn a_flood_that_spreads_over_new_tiles_is_the_same_as_with_all_of_them_stored() {
    let bed = Map::from_fn(Grid::covering(vec2(260.0, 200.0), 1.0).unwrap(), |at| {
        0.3 * (at.x / 9.0).sin() * (at.y / 7.0).cos()
            - 0.02 * (at.x + at.y)
            - if at.x > 95.0 { 40.0 } else { 0.0 }
    });
    let mut flood = Hydraulic::default();
    flood.pools.push(Pool::new(Area::Circle { at: vec2(14.0, 14.0), radius: 12.0 }, 9.0));
    flood.outflows.push(Outflow::free(Area::East));
    let growing = ShallowWater::new(&bed, &flood).unwrap();
    let whole = growing.clone().with_kernel(Kernel::Scalar).with_kernel(Kernel::Tuned);
    let [growing, whole] = [growing, whole].map(|mut water| {
        water.advance_to(150.0);
        water.field()
    });
    assert!(growing.wet_texels().any(|(texel, _)| growing.grid().centre(texel).x > 230.0));
    assert!(growing == whole);
}
