use thalweg::gpu::{Capture, Gpu, Quality, Show, View};
use thalweg::{Level, Presenter, Simulation, wgpu};

use crate::stopwatch::{Stopwatch, median};

const SIZE: [u32; 2] = [640, 360];

/// Steps a scene by a thirtieth of a second, draws it and waits for the picture.
pub struct Stage {
    gpu: Gpu,
    simulation: Simulation,
    presenter: Presenter,
    capture: Capture,
    view: View,
}

impl Stage {
    pub fn new(gpu: &Gpu, level: Level, quality: Quality) -> Self {
        let simulation = Simulation::new(level).expect("the scene is valid");
        let presenter = Presenter::new(&gpu.device, &gpu.queue, &simulation, quality)
            .expect("the scene fits the adapter");
        let capture = Capture::new(gpu, SIZE[0], SIZE[1]).expect("the picture is small");
        let view = View::opening(simulation.level(), simulation.field());
        let mut stage = Self { gpu: gpu.clone(), simulation, presenter, capture, view };
        // The first frame compiles the shaders.
        stage.frame();
        stage
    }

    pub fn frame(&mut self) {
        self.simulation.advance(1.0 / 30.0);
        self.presenter
            .draw(&self.simulation, self.view, Show::Final, self.capture.target())
            .expect("drawing works");
        self.gpu.device.poll(wgpu::PollType::wait_indefinitely()).expect("the adapter answers");
    }

    /// The median of each pass over some frames, in milliseconds.
    fn pass_times(&mut self) -> Vec<(&'static str, f64)> {
        let frames = Vec::from_iter((0..5).map(|_| {
            self.frame();
            self.presenter.renderer().pass_times().to_vec()
        }));
        let typical = |(index, pass): (usize, &thalweg::gpu::PassTime)| {
            let times = frames.iter().filter_map(|frame| frame.get(index)).map(|pass| 1e3 * pass.seconds);
            Some((pass.name, median(times)?))
        };
        frames[0].iter().enumerate().filter_map(typical).collect()
    }
}

/// Where each built-in scene's start and frame go. The adapter's shader cache is warm after the first run.
fn measure_scenes(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    for name in thalweg_scenes::names() {
        let stage = || Stage::new(gpu, thalweg::load(name).expect("it is built in"), Quality::Medium);
        let start = stopwatch.time(&format!("scenes/{name}, to the first frame"), 2, || || drop(stage()));
        let frame = stopwatch.time(&format!("scenes/{name}, a frame"), 2, || {
            let mut stage = stage();
            move || stage.frame()
        });
        stopwatch.note(&format!("scenes: {name}, to the first frame, s"), start);
        stopwatch.note(&format!("scenes: {name}, a frame, ms"), frame.map(|seconds| 1e3 * seconds));
        let slowest = frame.and_then(|_| stage().pass_times().into_iter().max_by(|a, b| a.1.total_cmp(&b.1)));
        if let Some((pass, milliseconds)) = slowest {
            stopwatch.note(&format!("    {pass}, the slowest pass, ms"), Some(milliseconds));
        }
    }
}

pub fn measure(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    measure_scenes(stopwatch, gpu);
    // Water fills this picture, and hides what it can of the bed's cost.
    let [scrolling, flowing] = stopwatch.time_in_turn("drawing/open water, scrolling and flowing", 2, || {
        [false, true].map(|flows| {
            let text = format!(
                "Scene(version: 1, terrain: Flat(size: (40, 40)), cameras: [(at: (20, 6, 26), look_at: (20, 1, 20))],
                water: (flow: Uniform(level: 1, velocity: (1, 0.3)), look: (flow: {flows})))"
            );
            let level = Level::parse(&text, "open water").expect("the scene is valid");
            let mut stage = Stage::new(gpu, level, Quality::Low);
            move || stage.frame()
        })
    });
    stopwatch.note_ratio("drawing: flowing over scrolling, low", flowing, scrolling);

    for (name, quality) in Quality::NAMED {
        let stage = || Stage::new(gpu, thalweg::load("river").expect("it is built in"), *quality);
        let seconds = stopwatch.time(&format!("drawing/river {name}"), 2, || {
            let mut stage = stage();
            move || stage.frame()
        });
        stopwatch.note(&format!("drawing: frames a second, river, {name}"), seconds.map(f64::recip));
        for (pass, milliseconds) in seconds.map(|_| stage().pass_times()).unwrap_or_default() {
            stopwatch.note(&format!("    {pass}, ms"), Some(milliseconds));
        }
    }
}
