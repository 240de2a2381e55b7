//! The window of `thalweg playtest play`. The player wades through the level, and is not told if the flow is on.

use std::cell::Cell;

use egui::{Align2, Key, RichText};
use thalweg::flow::{Map, Solution, WaterSample};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg::gpu::{Gpu, GpuError, Quality, Show, View};
use thalweg::playtest::{Course, Recorder, RunKind, Step, Walker};
use thalweg::scene::{BodyKind, Colour, Debris, Material, Shape};
use thalweg::{Level, Presenter, Problem, Simulation, wgpu};

use crate::camera::{Camera, EYE_HEIGHT};
use crate::dialogs::show_notice;
use crate::error::ViewerError;
use crate::event_loop::App;
use crate::input::{Action, Input};

/// Seconds between two lines of the log, and seconds for which the closing message is shown.
const LOG_INTERVAL: f32 = 0.25;
const END_SCREEN_TIME: f32 = 2.0;
/// How fast the arrow keys turn the camera, as points of mouse drag per second.
const TURN_RATE: f32 = 350.0;
const POST: Shape = Shape::Cylinder { radius: 0.25, height: 6.0 };

/// One person's run, ready to start.
#[doc(alias = "PlaytestRun")]
pub struct Trial {
    simulation: Simulation,
    course: Course,
    recorder: Recorder,
    name: String,
    with_flow: bool,
}

impl Trial {
    /// Assigns the run to the group with flow or the one without. Without flow, the same water stands still.
    pub fn new(
        level: &Level,
        solution: Solution,
        course: Course,
        mut recorder: Recorder,
        name: &str,
    ) -> Result<Self, Problem> {
        let (with_flow, mut scene, field) = (recorder.assign(), level.scene().clone(), solution.field);
        scene.timeline.clear();
        scene.sky.visibility = Some(course.settings().sight);
        let still =
            |texel: usize| WaterSample::new(Vec2::ZERO, field.texel(texel).depth, field.texel(texel).surface);
        let field = if with_flow { field.clone() } else { Map::from_index_fn(field.grid(), still).into() };
        Ok(Self {
            simulation: Simulation::on_field(Level::new(scene, level.path())?, field)?,
            course,
            recorder,
            name: name.to_owned(),
            with_flow,
        })
    }
}

pub struct PlaytestWindow<'a> {
    run: Trial,
    presenter: Presenter,
    walker: Walker,
    camera: Camera,
    dragged_from: Option<Vec2>,
    /// The post that marks the next target, and that target's index.
    post: Option<(thalweg::hecs::Entity, usize)>,
    /// Seconds since the first step; none before it.
    time: Option<f32>,
    logged_at: f32,
    completed: &'a Cell<bool>,
}

impl<'a> PlaytestWindow<'a> {
    pub fn new(
        gpu: &Gpu,
        run: Trial,
        quality: Quality,
        completed: &'a Cell<bool>,
    ) -> Result<Self, ViewerError> {
        let presenter = Presenter::new(&gpu.device, &gpu.queue, &run.simulation, quality)?;
        let (walker, camera) = (run.course.walker(), Camera::facing(run.course.settings().facing));
        Ok(Self {
            run,
            presenter,
            walker,
            camera,
            dragged_from: None,
            post: None,
            time: None,
            logged_at: 0.0,
            completed,
        })
    }

    fn log(&mut self, time: f32) -> Result<(), Problem> {
        self.logged_at = time;
        self.run.recorder.record(&[Step::new(
            time,
            self.walker.position,
            self.run.course.remaining(self.walker),
        )])
    }

    fn place_post(&mut self) -> Result<(), Problem> {
        let (simulation, reached) = (&mut self.run.simulation, self.walker.reached);
        if let Some(area) =
            self.run.course.target(self.walker).filter(|_| self.post.is_none_or(|post| post.1 != reached))
        {
            self.post.into_iter().for_each(|(post, _)| simulation.despawn(post));
            let (min, max) = area.bounds(simulation.level().grid());
            let route = self.run.course.route();
            let point = if area.inward().is_some() { route[route.len() - 1] } else { min.midpoint(max) };
            let mut post =
                Debris::new(POST, point.extend(simulation.field().sample(point).surface + 3.1).xzy());
            (post.body, post.material, post.colour) =
                (BodyKind::Pinned, Some(Material::Plain), Some(Colour(1.0, 0.45, 0.0)));
            self.post = Some((simulation.spawn(&post)?, reached));
        }
        Ok(())
    }

    fn walk(&mut self, input: &Input) -> Result<(), Problem> {
        let direction =
            self.camera.world_xz(input.movement() + Vec2::Y * input.axis(Key::ArrowUp, Key::ArrowDown));
        if self.time.is_none() && direction != Vec2::ZERO {
            self.run.recorder.start(RunKind::Person, &self.run.name, self.run.with_flow)?;
            self.time = Some(0.0);
            self.log(0.0)?;
        }
        let Some(time) = self.time.map(|time| time + input.seconds) else { return Ok(()) };
        self.time = Some(time);
        if !self.completed.get() {
            self.walker = self.run.course.walk(self.walker, direction, input.seconds);
            self.completed.set(self.run.course.target(self.walker).is_none());
            if self.completed.get() || time - self.logged_at >= LOG_INTERVAL {
                self.log(time)?;
            }
        }
        Ok(())
    }
}

impl App for PlaytestWindow<'_> {
    fn update(&mut self, ui: &mut egui::Ui, input: &mut Input) -> Result<bool, ViewerError> {
        for &action in &input.actions {
            match action {
                Action::Press(_, at, _) => self.dragged_from = Some(at),
                Action::Move(to) => self
                    .dragged_from
                    .iter_mut()
                    .for_each(|from| self.camera.turn(to - std::mem::replace(from, to))),
                Action::Release => self.dragged_from = None,
                _ => {}
            }
        }
        self.camera.turn(Vec2::X * input.axis(Key::ArrowLeft, Key::ArrowRight) * TURN_RATE * input.seconds);
        self.walk(input)?;
        self.place_post()?;
        self.run.simulation.advance(input.seconds.into());
        let (point, level) = (self.walker.position, self.run.simulation.level());
        // Beside a wall, the interpolated height would lift the eye, so the nearest texel's height caps it.
        let floor = level.bed().values()[level.grid().nearest(point)].min(level.bed().sample(point));
        let eye = vec3(point.x, floor + EYE_HEIGHT, point.y);
        self.camera.eye = eye
            + Vec3::Y
                * if self.time.is_some() {
                    (self.camera.eye.y - eye.y) * (-10.0 * input.seconds).exp()
                } else {
                    0.0
                };

        let text = match self.time {
            None => Some(
                "Find the orange post, and walk up to it.\nW A S D walk. The arrows, or a drag, turn. Esc gives up.",
            ),
            _ => self.completed.get().then_some("You found it. Thank you."),
        };
        text.into_iter()
            .for_each(|text| show_notice(ui, Align2::CENTER_BOTTOM, RichText::new(text).size(20.0).strong()));
        let is_over =
            self.completed.get() && self.time.is_some_and(|time| time > self.logged_at + END_SCREEN_TIME);
        Ok(!(is_over || input.wants_to_close || input.pressed(Key::Escape)))
    }

    fn draw(&mut self, target: &wgpu::TextureView) -> Result<(), GpuError> {
        let view: View = self.camera.view();
        self.presenter.draw(&self.run.simulation, view, Show::Final, target)
    }

    fn title(&self) -> String {
        "playtest".to_owned()
    }
}
