use thalweg::flow::internal::noise::Random;
use thalweg::glam::{Vec2, Vec4, Vec4Swizzles, vec2};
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
    let found: Vec<Vec4> = GpuField::new(&gpu.device, &gpu.queue, &field).unwrap().probe(&points).unwrap();
    gpu.check().unwrap();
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
