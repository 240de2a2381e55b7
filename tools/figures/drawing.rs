use std::time::Instant;

use thalweg::glam::Quat;
use thalweg::gpu::{Capture, Gpu, Quality, Show, View};
use thalweg::{Level, Presenter, Simulation, wgpu};

use crate::stopwatch::{Stopwatch, median};

pub const SIZE: [u32; 2] = [640, 360];
const FRAME: f64 = 1.0 / 30.0;
/// The moving camera's metres and radians a second.
const CAMERA_SPEED: f32 = 3.0;
const CAMERA_TURN: f32 = 0.175;

/// A depth buffer with nothing in it, to draw only water over.
pub fn empty_depth(gpu: &Gpu) -> wgpu::TextureView {
    let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: SIZE[0], height: SIZE[1], depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Depth32Float,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
    });
    texture.create_view(&Default::default())
}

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
        self.simulation.advance(FRAME);
        self.presenter
            .draw(&self.simulation, self.view, Show::Final, self.capture.target())
            .expect("drawing works");
        self.gpu.device.poll(wgpu::PollType::wait_indefinitely()).expect("the adapter answers");
    }

    /// Moves the camera forward and turns it, and then draws. Nothing of the last picture can be kept.
    fn moving_frame(&mut self) {
        if let View::Perspective { eye, target, .. } = &mut self.view {
            let ahead = Quat::from_rotation_y(-CAMERA_TURN * FRAME as f32) * (*target - *eye);
            *eye += ahead.with_y(0.0).normalize_or_zero() * CAMERA_SPEED * FRAME as f32;
            *target = *eye + ahead;
        }
        self.frame();
    }

    /// Draws only the water, as the low tier does.
    fn water_frame(&mut self, depth: &wgpu::TextureView) {
        self.simulation.advance(FRAME);
        self.presenter
            .draw_water_over(&self.simulation, self.view, self.capture.target(), depth)
            .expect("drawing works");
        self.gpu.device.poll(wgpu::PollType::wait_indefinitely()).expect("the adapter answers");
    }

    /// The median of each pass over some frames, in milliseconds.
    fn pass_times(&mut self) -> Vec<(&'static str, f64)> {
        let frames = Vec::from_iter((0..5).map(|_| {
            self.moving_frame();
            self.presenter.renderer().pass_times().to_vec()
        }));
        let typical = |pass: &thalweg::gpu::PassTime| {
            let same = frames.iter().flatten().filter(|other| other.name == pass.name);
            Some((pass.name, median(same.map(|pass| 1e3 * pass.seconds))?))
        };
        frames[frames.len() - 1].iter().filter_map(typical).collect()
    }
}

/// Means and not medians, so that the frames which draw the static shadows again count too.
fn measure_cameras(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    const FRAMES: u32 = 60;
    let cameras = [("still", Stage::frame as fn(&mut Stage)), ("moving", Stage::moving_frame)];
    for scene in ["river", "swamp"] {
        for (camera, frame) in cameras {
            let name = format!("cameras: {scene}, {camera}, ms a frame");
            let milliseconds = stopwatch.is_wanted(&name).then(|| {
                let mut stage =
                    Stage::new(gpu, thalweg::load(scene).expect("it is built in"), Quality::Medium);
                // These compile the shaders for what moves.
                (0..3).for_each(|_| frame(&mut stage));
                let start = Instant::now();
                (0..FRAMES).for_each(|_| frame(&mut stage));
                1e3 * start.elapsed().as_secs_f64() / f64::from(FRAMES)
            });
            stopwatch.note(&name, milliseconds);
        }
    }
}

fn measure_flowing(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    // Water fills this picture.
    let stages = |quality| {
        [false, true].map(|flows| {
            let text = format!(
                "Scene(version: 1, terrain: Flat(size: (40, 40)), cameras: [(at: (20, 6, 26), look_at: (20, 1, 20))],
                water: (flow: Uniform(level: 1, velocity: (1, 0.3)), look: (flow: {flows})))"
            );
            Stage::new(gpu, Level::parse(&text, "open water").expect("the scene is valid"), quality)
        })
    };
    let [scrolling, flowing] = stopwatch.time_in_turn("drawing/open water, scrolling and flowing", 2, || {
        stages(Quality::Low).map(|mut stage| move || stage.frame())
    });
    stopwatch.note_ratio("drawing: flowing over scrolling, low, a whole frame", flowing, scrolling);
    let [scrolling, flowing] =
        stopwatch.time_in_turn("drawing/only the water, scrolling and flowing", 2, || {
            stages(Quality::Low).map(|mut stage| {
                let depth = empty_depth(gpu);
                move || stage.water_frame(&depth)
            })
        });
    stopwatch.note_ratio("drawing: flowing over scrolling, low, only the water", flowing, scrolling);
    if flowing.is_some() {
        let [scrolling, flowing] = stages(Quality::Medium).map(|mut stage| {
            stage.pass_times().into_iter().find(|pass| pass.0 == "water").map(|pass| pass.1)
        });
        stopwatch.note_ratio("drawing: flowing over scrolling, medium, only the water", flowing, scrolling);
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
    measure_cameras(stopwatch, gpu);
    measure_flowing(stopwatch, gpu);
    for (name, quality) in Quality::NAMED {
        let stage = || Stage::new(gpu, thalweg::load("river").expect("it is built in"), *quality);
        let seconds = stopwatch.time(&format!("drawing/river {name}"), 2, || {
            let mut stage = stage();
            move || stage.moving_frame()
        });
        stopwatch.note(&format!("drawing: frames a second, river, {name}"), seconds.map(f64::recip));
        for (pass, milliseconds) in seconds.map(|_| stage().pass_times()).unwrap_or_default() {
            stopwatch.note(&format!("    {pass}, ms"), Some(milliseconds));
        }
    }
}
