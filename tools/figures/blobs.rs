use thalweg::glam::vec3;
use thalweg::gpu::{BlobPart, Capture, Frame, Gpu, Quality, Renderer, View};
use thalweg::scene::BlobLook;
use thalweg::{Level, wgpu};

use crate::stopwatch::{Stopwatch, median};

const ROUNDS: usize = 25;

/// Draws `count` blobs, spread apart, that cover the same area whatever their number. Gives their passes' seconds.
fn drawing(gpu: &Gpu, count: u32, divisor: u32) -> impl FnMut() -> f64 {
    let level = Level::parse(
        "Scene(version: 1, terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: -1)))",
        "void",
    )
    .expect("the scene is valid");
    let field = level.solve(|_| {}).expect("the scene is valid").field;
    let mut renderer = Renderer::new(&gpu.device, &gpu.queue, &level, &field, Quality::Medium)
        .expect("the scene fits the adapter");
    renderer.set_blob_divisor(divisor);
    let (capture, across) =
        (Capture::new(gpu, 1280, 720).expect("the picture is small"), (2.0 * count as f32).sqrt().ceil());
    let mut frame = Frame::new(
        View::Perspective { eye: vec3(4.0, 20.0, 14.0), target: vec3(4.0, 20.0, 4.0), fov: 30.0 },
        0.0,
    );
    let (mut look, radius) = (BlobLook::default(), 2.0 / (count as f32).sqrt());
    look.smoothness = 0.4 * radius;
    let place = |index: u32| {
        vec3(
            (index as f32 % across + 0.5) / across * 9.0 - 0.5,
            ((index as f32 / across).floor() + 0.5) / across * 9.0 + 17.75,
            4.0,
        )
    };
    frame.blobs = (0..count).map(|index| BlobPart::new([place(index); 2], radius, look)).collect();
    move || {
        renderer.draw(&frame, capture.target());
        gpu.device.poll(wgpu::PollType::wait_indefinitely()).expect("the adapter answers");
        renderer
            .pass_times()
            .iter()
            .filter(|pass| pass.name.starts_with("blob"))
            .map(|pass| pass.seconds)
            .sum::<f64>()
    }
}

pub fn measure(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    if stopwatch.is_wanted("blobs/passes") {
        let mut cases =
            [(0, 2), (8, 2), (64, 2), (8, 1)].map(|(count, divisor)| drawing(gpu, count, divisor));
        let rounds = [(); ROUNDS].map(|()| cases.each_mut().map(|draw| draw()));
        let [none, eight, many, full_size] = [0, 1, 2, 3].map(|case| median(rounds.map(|round| round[case])));
        stopwatch.note("blobs: none, ms", none.map(|seconds| 1e3 * seconds.abs()));
        stopwatch.note("blobs: eight, ms", eight.map(|seconds| 1e3 * seconds));
        stopwatch.note_ratio("blobs: full size over half size", full_size, eight);
        stopwatch.note_ratio("blobs: 64 over 8", many, eight);
    }
}
