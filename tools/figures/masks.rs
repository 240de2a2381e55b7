use thalweg::flow::internal::noise::Random;
use thalweg::glam::vec3;
use thalweg::gpu::{Gpu, Quality};
use thalweg::scene::Brush;
use thalweg::{Level, Presenter, Simulation, wgpu};

use crate::stopwatch::Stopwatch;

const SCENE: &str = "Scene(version: 1, terrain: Flat(size: (8, 8)), props: [(shape: Sphere(radius: 2), at: (4, 3, 4), mask: (size: 1024))])";

pub fn measure(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    let [one, hundred] = stopwatch.time_in_turn("masks/a frame of 1 brush, and of 100", 2, || {
        [1, 100].map(|brushes| {
            let mut simulation = Simulation::new(Level::parse(SCENE, "ball").expect("the scene is valid"))
                .expect("the scene is valid");
            let mut presenter = Presenter::new(&gpu.device, &gpu.queue, &simulation, Quality::Low)
                .expect("the scene fits the adapter");
            let mut random = Random::new(1, 0);
            let mut frame = move || {
                (0..brushes).for_each(|_| {
                    simulation
                        .paint(Brush::new(vec3(4.0, 3.0, 4.0) + 2.0 * random.direction(), 0.3))
                        .expect("the brush is valid")
                });
                presenter.follow(&simulation).expect("painting works");
                gpu.device.poll(wgpu::PollType::wait_indefinitely()).expect("the adapter answers");
            };
            frame();
            frame
        })
    });
    stopwatch.note("masks: one brush, ms", one.map(|seconds| 1e3 * seconds));
    stopwatch.note_ratio("masks: 100 brushes over one", hundred, one);
}
