use thalweg_flow::glam::{Vec2, vec2};
use thalweg_flow::{FlowField, Grid, Map};

fn grid() -> Grid {
    Grid::covering(vec2(10.0, 6.0), 2.0).unwrap()
}

#[test]
fn a_linear_field_is_sampled_exactly_between_texels() {
    let velocity = |point: Vec2| vec2(0.3 * point.y - 1.0, 0.1 * point.x);
    let field = FlowField::level(&Map::from_fn(grid(), |point| 0.1 * point.x), 2.0, velocity);
    for point in [vec2(0.25, 0.25), vec2(3.33, 4.71), vec2(9.7, 5.6)] {
        let water = field.sample(point);
        assert!(water.velocity.abs_diff_eq(velocity(point), 1e-5));
        assert!((water.depth - (2.0 - 0.1 * point.x)).abs() < 1e-5);
        assert_eq!(water.surface, 2.0);
    }
}

#[test]
fn outside_and_nan_are_dry() {
    let field = FlowField::level(&Map::filled(grid(), 0.0), 1.0, |_| Vec2::X);
    assert!(field.sample(Vec2::ZERO).is_wet() && field.sample(grid().size()).is_wet());
    for point in [vec2(-0.01, 1.0), vec2(1.0, 6.01), Vec2::NAN, Vec2::INFINITY, vec2(1.0, f32::NEG_INFINITY)]
    {
        let water = field.sample(point);
        assert_eq!((water.depth, water.velocity), (0.0, Vec2::ZERO), "{point}");
    }
}

#[test]
fn the_surface_does_not_climb_a_wall() {
    let bed = Map::from_fn(grid(), |point| if point.x > 5.0 { 30.0 } else { 0.0 });
    let water = FlowField::level(&bed, 1.0, |_| Vec2::Y).sample(vec2(5.1, 3.0));
    assert!(water.is_wet() && (water.surface - 1.0).abs() < 1e-5, "{water:?}");
}

#[test]
fn impossible_grids_are_refused() {
    for (size, density) in
        [(vec2(0.0, 1.0), 1.0), (Vec2::NAN, 1.0), (Vec2::ONE, -1.0), (Vec2::splat(1e5), 100.0)]
    {
        assert!(Grid::covering(size, density).is_err(), "{size} at {density}");
    }
}

#[test]
fn batches_agree_with_single_samples_in_open_water_at_banks_and_off_the_grid() {
    let field = FlowField::level(&Map::from_fn(grid(), |at| 0.3 * at.x - at.y.sin()), 2.0, |at| {
        vec2(at.y.cos(), at.x * at.y)
    });
    // Multiples of an eighth fall exactly on centres and edges too.
    let points =
        Vec::from_iter((0..6000).map(|index| vec2((index % 100) as f32, (index / 100) as f32) / 8.0 - 0.5));
    let mut many = Vec::new();
    field.sample_many(&points, &mut many);
    let [x, z] = [0, 1].map(|axis| Vec::from_iter(points.iter().map(|point| point[axis])));
    let mut probed = vec![Default::default(); points.len()];
    thalweg_flow::internal::sample_points(&field, &x, &z, &mut probed);
    for ((found, single), point) in probed.into_iter().zip(many).zip(points) {
        assert_eq!(single, field.sample(point));
        assert!(
            found.velocity.abs_diff_eq(single.velocity, 1e-4)
                && (found.depth - single.depth).abs() + (found.surface - single.surface).abs() < 1e-5,
            "{point}"
        );
    }
}
