//! The mouse tools. `Toolbox` passes presses and drags to the one that is selected.
//!
//! To add a tool, name it in `list.rs`, which gives it its button and key. Then give it an arm in `press`: in
//! `scene_edits.rs` if it changes the scene file, or in `interactions.rs` if it acts on the running simulation.

pub mod handles;
mod interactions;
pub mod liquid;
mod list;
mod scene_edits;
mod sculpt_handles;
mod steer;
mod walk;

use egui::{Color32, Stroke};
use thalweg::glam::{Vec2, Vec3Swizzles};
use thalweg::hecs::Entity;
use thalweg::scene::internal::LevelExt;
use thalweg::{Level, Simulation};

use self::interactions::Interaction;
use self::list::BrushSettings;
pub use self::list::{TOOLS, Tool};
use self::scene_edits::Gesture;
pub use self::steer::nearest_boat;
use super::overlays::line;
use super::picking::{CursorRay, on_water};
use super::scene_file::SceneFile;
use super::viewport::Viewport;
use crate::camera::Camera;
use crate::input::to_point;

pub struct Toolbox {
    pub tool: Tool,
    pub brush: BrushSettings,
    gesture: Option<Gesture>,
    interaction: Option<Interaction>,
    /// The points clicked so far with the Guide tool.
    guide: Vec<Vec2>,
    wader: Option<Entity>,
    boat: Option<Entity>,
}

impl Default for Toolbox {
    fn default() -> Self {
        Self {
            tool: Tool::Look,
            brush: BrushSettings { radius: 1.5, speed: 1.0, depth: 0.6 },
            gesture: None,
            interaction: None,
            guide: Vec::new(),
            wader: None,
            boat: None,
        }
    }
}

impl Toolbox {
    pub fn resize(&mut self, factor: f32) {
        self.brush.radius = (self.brush.radius * factor).clamp(0.1, 50.0);
    }

    /// What the camera is tied to, for the window's title.
    pub fn vehicle(&self) -> Option<&'static str> {
        self.wader.map(|_| "walk").or(self.boat.map(|_| "steer"))
    }

    /// Call this when the simulation is replaced, because its entities are gone.
    pub fn forget_entities(&mut self) {
        (self.interaction, self.wader, self.boat) = (None, None, None);
    }

    /// Starts the tool. `file` is `None` while the scene cannot be edited. An error is a message for the user.
    pub fn press(
        &mut self,
        viewport: &mut Viewport,
        file: Option<&mut SceneFile>,
        ray: CursorRay,
        shift: bool,
    ) -> Result<(), &'static str> {
        self.tool.lack(&viewport.simulation).map_or(Ok(()), Err)?;
        if !self.tool.edits_scene() {
            self.interaction =
                interactions::press(self.tool, &mut viewport.simulation, ray, self.brush, shift)?;
            return Ok(());
        }
        self.guide.retain(|_| self.tool == Tool::Guide && !shift);
        let file = file.ok_or("mend the error first, or undo")?;
        self.gesture =
            scene_edits::press(self.tool, file, viewport, ray, self.brush, shift, &mut self.guide)?;
        Ok(())
    }

    pub fn drag(&mut self, simulation: &mut Simulation, file: &mut SceneFile, ray: CursorRay) {
        self.gesture.iter_mut().for_each(|gesture| gesture.drag(file, simulation, ray, self.brush));
        self.interaction.iter_mut().for_each(|interaction| interaction.drag(simulation, ray));
    }

    /// Call this once a frame, for the tools that act for as long as the button is held.
    pub fn hold(&mut self, simulation: &mut Simulation, ray: CursorRay, seconds: f32) {
        self.interaction
            .iter_mut()
            .for_each(|interaction| interaction.hold(simulation, ray, self.brush, seconds));
    }

    pub fn release(&mut self, simulation: &mut Simulation) {
        self.gesture = None;
        self.interaction.take().into_iter().for_each(|interaction| interaction.release(simulation));
    }

    /// Updates the Walk and Steer tools. Returns whether one of them controls the camera.
    pub fn travel(
        &mut self,
        simulation: &mut Simulation,
        camera: &mut Camera,
        ray: CursorRay,
        movement: Vec2,
        seconds: f32,
    ) -> bool {
        self.wader = walk::update(self.wader, self.tool == Tool::Walk, simulation, camera, ray, movement);
        let point = ray.hit.unwrap_or(camera.eye);
        self.boat =
            steer::update(self.boat, self.tool == Tool::Steer, simulation, camera, point, movement, seconds);
        self.vehicle().is_some()
    }

    /// Draws the brush's outline, and the curves and handles of `level`.
    pub fn paint(&self, ui: &egui::Ui, level: &Level, simulation: &Simulation, ray: CursorRay) {
        let (painter, projection) = (ui.painter_at(ui.available_rect_before_wrap()), ray.projection);
        if let Some(hit) = ray.hit.filter(|_| {
            matches!(
                self.tool,
                Tool::Channel | Tool::Raise | Tool::Dig | Tool::Comb | Tool::Swirl | Tool::Calm
            )
        }) {
            let offset =
                |step| Vec2::from_angle(step as f32 * std::f32::consts::TAU / 32.0) * self.brush.radius;
            let ring = (0..=32).map(|step| hit + offset(step).extend(0.0).xzy());
            line(&painter, projection, ring, Stroke::new(1.5, Color32::WHITE));
        }
        if self.tool.edits_scene() {
            let guides = level.liquids().iter().flat_map(liquid::guides);
            for points in guides.map(|guide| &guide.points).chain([&self.guide]) {
                let points = points.iter().map(|&point| on_water(simulation, point));
                line(&painter, projection, points, Stroke::new(1.5, Color32::YELLOW));
            }
            for points in sculpt_handles::curves(level) {
                line(
                    &painter,
                    projection,
                    points.into_iter().map(|point| on_water(simulation, point)),
                    Stroke::new(1.5, Color32::LIGHT_BLUE),
                );
            }
            for handle in handles::all(level, simulation) {
                let Some(at) = projection.project(handle.position) else { continue };
                painter.circle(to_point(at), 4.5, Color32::YELLOW, Stroke::new(1.0, Color32::BLACK));
                painter.text(
                    to_point(at + Vec2::X * 8.0),
                    egui::Align2::LEFT_CENTER,
                    handle.label,
                    egui::FontId::proportional(13.0),
                    Color32::WHITE,
                );
            }
        }
    }
}
