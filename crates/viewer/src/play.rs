//! A playtest: someone wades through the level in first person, and does not know which group they are in.

use std::cell::Cell;

use egui::{Align2, Key, RichText};
use thalweg::flow::{Map, Solution, WaterSample};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg::gpu::{Gpu, GpuError, Quality, Show, View};
use thalweg::playtest::{Course, Recorder, RunKind, Step, Walker};
use thalweg::scene::{BodyKind, Colour, Debris, Material, Shape};
use thalweg::{Level, Presenter, Problem, Simulation, wgpu};

use crate::ViewerError;
use crate::camera::{EYE_HEIGHT, Rig};
use crate::dialogs::notice;
use crate::input::{Action, Input};
use crate::shell::Mode;

/// Seconds between two lines of the log, and for which the end is shown.
const LOG_INTERVAL: f32 = 0.25;
const FAREWELL: f32 = 2.0;
/// The arrow keys turn as a drag of this many points a second does.
const TURNING: f32 = 350.0;
const POST: Shape = Shape::Cylinder { radius: 0.25, height: 6.0 };

/// One person's run, ready to start.
pub struct Trial {
    simulation: Simulation,
    course: Course,
    recorder: Recorder,
    name: String,
    with_flow: bool,
}

impl Trial {
    /// Assigns the run to a group. Without flow, the same water stands still.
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
        let still = |texel: usize| {
            WaterSample::new(Vec2::ZERO, field.texels()[texel].depth, field.texels()[texel].surface)
        };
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

pub struct Play<'a> {
    trial: Trial,
    presenter: Presenter,
    walker: Walker,
    rig: Rig,
    dragged_from: Option<Vec2>,
    /// The post at the next target, and how many targets came before that.
    post: Option<(thalweg::hecs::Entity, usize)>,
    /// Seconds since the first step; none before it.
    time: Option<f32>,
    logged_at: f32,
    completed: &'a Cell<bool>,
}

impl<'a> Play<'a> {
    pub fn new(
        gpu: &Gpu,
        trial: Trial,
        quality: Quality,
        completed: &'a Cell<bool>,
    ) -> Result<Self, ViewerError> {
        let presenter = Presenter::new(&gpu.device, &gpu.queue, &trial.simulation, quality)?;
        let (walker, rig) = (trial.course.walker(), Rig::facing(trial.course.settings().facing));
        Ok(Self {
            trial,
            presenter,
            walker,
            rig,
            dragged_from: None,
            post: None,
            time: None,
            logged_at: 0.0,
            completed,
        })
    }

    fn log(&mut self, time: f32) -> Result<(), Problem> {
        self.logged_at = time;
        self.trial.recorder.record(&[Step::new(
            time,
            self.walker.position,
            self.trial.course.remaining(self.walker),
        )])
    }

    fn place_post(&mut self) -> Result<(), Problem> {
        let (simulation, reached) = (&mut self.trial.simulation, self.walker.reached);
        if let Some(area) =
            self.trial.course.target(self.walker).filter(|_| self.post.is_none_or(|post| post.1 != reached))
        {
            self.post.into_iter().for_each(|(post, _)| simulation.despawn(post));
            let (min, max) = area.bounds(simulation.level().grid());
            let route = self.trial.course.route();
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
        let wish = self.rig.on_plan(input.stride() + Vec2::Y * input.axis(Key::ArrowUp, Key::ArrowDown));
        if self.time.is_none() && wish != Vec2::ZERO {
            self.trial.recorder.start(RunKind::Person, &self.trial.name, self.trial.with_flow)?;
            self.time = Some(0.0);
            self.log(0.0)?;
        }
        let Some(time) = self.time.map(|time| time + input.seconds) else { return Ok(()) };
        self.time = Some(time);
        if !self.completed.get() {
            self.walker = self.trial.course.walk(self.walker, wish, input.seconds);
            self.completed.set(self.trial.course.target(self.walker).is_none());
            if self.completed.get() || time - self.logged_at >= LOG_INTERVAL {
                self.log(time)?;
            }
        }
        Ok(())
    }
}

impl Mode for Play<'_> {
    fn update(&mut self, ui: &mut egui::Ui, input: &mut Input) -> Result<bool, ViewerError> {
        for &action in &input.actions {
            match action {
                Action::Press(_, at, _) => self.dragged_from = Some(at),
                Action::Move(to) => self
                    .dragged_from
                    .iter_mut()
                    .for_each(|from| self.rig.turn(to - std::mem::replace(from, to))),
                Action::Release => self.dragged_from = None,
                _ => {}
            }
        }
        self.rig.turn(Vec2::X * input.axis(Key::ArrowLeft, Key::ArrowRight) * TURNING * input.seconds);
        self.walk(input)?;
        self.place_post()?;
        self.trial.simulation.advance(input.seconds.into());
        let (point, level) = (self.walker.position, self.trial.simulation.level());
        // Beside a wall, a blend of heights would lift the eye.
        let floor = level.bed().values()[level.grid().nearest(point)].min(level.bed().sample(point));
        let eye = vec3(point.x, floor + EYE_HEIGHT, point.y);
        self.rig.eye = eye
            + Vec3::Y
                * if self.time.is_some() {
                    (self.rig.eye.y - eye.y) * (-10.0 * input.seconds).exp()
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
            .for_each(|text| notice(ui, Align2::CENTER_BOTTOM, RichText::new(text).size(20.0).strong()));
        let is_over = self.completed.get() && self.time.is_some_and(|time| time > self.logged_at + FAREWELL);
        Ok(!(is_over || input.wants_to_close || input.pressed(Key::Escape)))
    }

    fn draw(&mut self, target: &wgpu::TextureView) -> Result<(), GpuError> {
        let view: View = self.rig.view();
        self.presenter.draw(&self.trial.simulation, view, Show::Final, target)
    }

    fn title(&self) -> String {
        "playtest".to_owned()
    }
}
