use thalweg::FlowField;
use thalweg::flow::internal::FieldTilesExt;
use thalweg::flow::internal::noise::Random;
use thalweg::flow::{Grid, Map, Stir, Wakes, WaterSample};
use thalweg::glam::{Vec2, Vec3, Vec4, Vec4Swizzles, vec2};
use thalweg::gpu::GpuField;
use thalweg::gpu::internal::GpuFieldExt;

#[test]
fn the_gpu_samples_the_field_as_the_cpu_does() {
    assert_samples_match(&thalweg::load("starter").unwrap());
}

#[test]
fn the_gpu_samples_a_far_field_with_two_liquids_as_the_cpu_does() {
    let near = crate::support::simulation(super::liquids::SIDE_BY_SIDE);
    assert_samples_match(&super::origin::moved(near.level(), super::origin::FAR));
}

#[test]
fn the_gpu_keeps_the_water_above_a_fall_from_that_below_as_the_cpu_does() {
    for turn in [0.0, 30.0] {
        assert_samples_match(&crate::support::level(
            &super::falls::Ledge { turn, ..Default::default() }.fields(),
        ));
    }
}

fn assert_samples_match(level: &thalweg::Level) {
    let field = level.solve(|_| {}).unwrap().field;
    let (first, last) = field.grid().bounds();
    let mut random = Random::new(5, 0);
    let mut points: Vec<Vec2> = (0..50_000)
        .map(|_| vec2(random.between(-0.02, 1.02), random.between(-0.02, 1.02)) * field.grid().size() + first)
        .collect();
    points.extend([first, last, Vec2::NAN]);

    let gpu = super::gpu();
    assert_copy_matches(&GpuField::new(&gpu.device, &gpu.queue, &field).unwrap(), &field, &points);
    gpu.check().unwrap();
}

fn assert_copy_matches(copy: &GpuField, field: &FlowField, points: &[Vec2]) {
    let found: Vec<Vec4> = copy.probe(points).unwrap();
    let (mut worst, mut wet) = (0.0_f32, 0);
    for (&point, on_gpu) in points.iter().zip(found) {
        let on_cpu = field.sample(point);
        worst = worst.max(on_cpu.velocity.distance(on_gpu.xy()));
        assert!((on_cpu.depth - on_gpu.z).abs() < 1e-3, "depth at {point}");
        if on_cpu.depth > 1e-3 {
            assert!((on_cpu.surface - on_gpu.w).abs() < 1e-4, "surface at {point}");
            wet += 1;
        }
    }
    println!("GPU against CPU: {:.3}% of top speed", 100.0 * worst / field.max_speed());
    assert!(wet > 5000 && worst < 0.005 * field.max_speed());
}

/// Water from `x` m eastward in a winding strip of a 2048 × 2048 level, under `surface`.
fn strip(from: f32, width: f32, surface: f32) -> FlowField {
    let grid = Grid::new(2048, 2048, vec2(1024.0, 1024.0)).unwrap().moved_to(vec2(-300.0, 100.0));
    let water = |at: Vec2| match (at.y - 600.0 - 90.0 * (at.x / 100.0).sin()).abs() {
        off if off < width && at.x > from => {
            WaterSample::new(vec2(1.0, 0.01 * off), 1.0 - 0.9 * off / width, surface)
        }
        _ => WaterSample::dry(3.0),
    };
    Map::from_fn(grid, water).into()
}

fn near_water(field: &FlowField) -> Vec<Vec2> {
    let (mut random, wet) =
        (Random::new(6, 0), field.wet_texels().map(|(texel, _)| field.grid().centre(texel)));
    let wet = Vec::from_iter(wet);
    let mut near = |_| {
        wet[random.bits() as usize % wet.len()] + vec2(random.between(-3.0, 3.0), random.between(-3.0, 3.0))
    };
    (0..50_000).map(&mut near).collect()
}

#[test]
fn a_large_dry_level_takes_little_of_the_gpu_and_still_follows_a_flood() {
    let gpu = super::gpu();
    let river = strip(500.0, 8.0, 2.0);
    let mut copy = GpuField::new(&gpu.device, &gpu.queue, &river).unwrap();
    let mut stored = Vec::new();
    let floods =
        [strip(400.0, 8.0, 2.1), strip(-300.0, 30.0, 2.2), strip(-300.0, 400.0, 2.3), strip(600.0, 8.0, 2.0)];
    for field in [river].into_iter().chain(floods) {
        copy.update(&field, 100.0).unwrap();
        stored.push(copy.texels_stored());
        assert_copy_matches(&copy, &field, &near_water(&field));
        let far = copy.probe(&[vec2(-250.0, 110.0)]).unwrap()[0];
        assert!(
            far.xyz() == Vec3::ZERO && (far.w - field.wet_texels().next().unwrap().1.surface).abs() < 0.011,
            "{far}"
        );
    }
    gpu.check().unwrap();
    // The first flood fits the room to spare, the second needs larger textures, and the third is too large to be paged.
    assert!(stored[0] < 2048 * 2048 / 4 && stored[1] == stored[0], "{stored:?}");
    assert!(stored[1] < stored[2] && stored[2] < stored[3] && stored[3] == 2048 * 2048, "{stored:?}");
}

#[test]
fn a_wake_or_a_local_change_sends_no_more_of_a_large_field_than_of_a_small_one() {
    let gpu = super::gpu();
    let sent = [256, 1024].map(|side| {
        let bed = Map::filled(Grid::new(side, side, Vec2::splat(side as f32 / 4.0)).unwrap(), 0.0);
        let still = FlowField::level(&bed, 1.0, |_| Vec2::X * 0.3);
        let mut copy = GpuField::new(&gpu.device, &gpu.queue, &still).unwrap();
        let (start, mut wakes) = (copy.texels_sent(), Wakes::default());
        for _ in 0..30 {
            wakes.stir(&still, Stir::new(vec2(20.0, 20.0), 0.5, Vec3::Z), 1.0 / 60.0);
            wakes.step(&still, 1.0 / 60.0);
            copy.disturb(wakes.over(&still)).unwrap();
        }
        let mut random = Random::new(7, 0);
        let points =
            Vec::from_iter((0..9000).map(|_| vec2(random.between(15.0, 25.0), random.between(15.0, 25.0))));
        assert_copy_matches(&copy, wakes.over(&still), &points);
        let for_wakes = copy.texels_sent() - start;

        let texel = bed.grid().nearest(vec2(20.0, 20.0));
        let mut changed = still.clone();
        changed.set_texel(texel, WaterSample::new(Vec2::X * 0.3, 0.5, 1.0));
        copy.update(&changed, 0.0).unwrap();
        assert_copy_matches(&copy, &changed, &points);
        (for_wakes, copy.texels_sent() - start - for_wakes)
    });
    assert_eq!(sent[0], sent[1]);
    assert!(sent[0].0 <= 30 * 4 * 1024 && sent[0].1 <= 9 * 1024, "{sent:?}");
}
