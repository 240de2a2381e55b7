//! What the keys and the mouse do.

use egui::{Key, Modifiers, PointerButton};
use thalweg::glam::{Vec2, Vec3Swizzles};
use thalweg::gpu::{Quality, Show, View};

use super::tools::{Aim, TOOLS, Tool};
use super::{Departure, Editor};
use crate::camera::{Lens, Rig};
use crate::input::{Action, Input, is_on_picture};

pub const SHOWS: [(Show, &str); 4] =
    [(Show::Final, "Picture"), (Show::Flow, "Speed"), (Show::Streaks, "Streaks"), (Show::Depth, "Depth")];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Drag {
    Turn,
    Pan,
    Tool,
}

impl Editor {
    pub(super) fn lens(&self) -> Lens {
        self.rig.lens(self.size)
    }

    pub(super) fn aim(&self) -> Aim {
        Aim::new(self.lens(), self.cursor, &self.stage.simulation)
    }

    pub(super) fn choose_camera(&mut self, index: usize) {
        let level = self.stage.simulation.level();
        let mut views = vec![View::opening(level, self.stage.simulation.field())];
        views.extend(level.scene().cameras.iter().skip(1).map(View::from).chain([View::Top]));
        self.camera_index = index % views.len();
        self.rig = Rig::new(views[self.camera_index], level);
    }

    /// Edits name things by their place in the text, so they must wait until that is what is shown.
    pub(super) fn can_edit(&self) -> bool {
        self.errors[0].is_none() && !self.awaits_other_scene
    }

    fn press_key(&mut self, key: Key, held: Modifiers) {
        match key {
            Key::S if held.command => self.save(false),
            Key::Z | Key::Y if held.command => self.draft.step(key == Key::Z && !held.shift),
            _ if held.command => {}
            Key::Escape if self.shows_controls => self.shows_controls = false,
            Key::Escape => self.depart(Departure::Quit),
            Key::Space => self.stage.is_paused ^= true,
            Key::Period => self.stage.step(),
            Key::R => self.order(true),
            Key::F => self.rig.flies ^= true,
            Key::C => self.choose_camera(self.camera_index + 1),
            Key::V => {
                self.stage.show = SHOWS
                    [(SHOWS.iter().position(|show| show.0 == self.stage.show).unwrap_or(0) + 1) % SHOWS.len()]
                .0
            }
            Key::P => self.shows_panel ^= true,
            Key::H | Key::F1 => self.shows_controls ^= true,
            Key::F12 => self.film.wants_still = true,
            Key::G => self.film.toggle(&self.draft.path),
            Key::Num1 => self.stage.wanted_quality = Quality::Low,
            Key::Num2 => self.stage.wanted_quality = Quality::Medium,
            Key::Num3 => self.stage.wanted_quality = Quality::High,
            Key::OpenBracket | Key::CloseBracket => {
                self.toolbox.resize(if key == Key::OpenBracket { 0.8 } else { 1.25 })
            }
            Key::Delete | Key::Backspace if self.can_edit() => super::pencil::remove(
                &mut self.draft,
                &self.stage.simulation,
                self.rig.lens(self.size),
                self.cursor,
            ),
            Key::I => {
                let Some(point) = self.aim().spot.map(Vec3Swizzles::xz) else { return };
                let water = self.stage.simulation.base_field().sample(point);
                let line = format!(
                    "{},{},{},{},{},{}\n",
                    point.x, point.y, water.depth, water.surface, water.velocity.x, water.velocity.y
                );
                drop(std::io::Write::write_all(&mut std::io::stdout(), line.as_bytes()));
            }
            _ => {
                self.toolbox.tool = TOOLS
                    .iter()
                    .find(|tool| tool.key == Some(key))
                    .map_or(self.toolbox.tool, |tool| tool.tool)
            }
        }
    }

    fn press_button(&mut self, button: PointerButton, held: Modifiers) {
        let turns = held.alt || matches!(self.toolbox.tool, Tool::Look | Tool::Walk);
        self.drag = Some(match button {
            PointerButton::Secondary => Drag::Pan,
            PointerButton::Primary if !turns => Drag::Tool,
            _ => Drag::Turn,
        });
        if self.drag == Some(Drag::Tool) {
            let (aim, draft) = (self.aim(), self.can_edit().then_some(&mut self.draft));
            if let Err(reason) = self.toolbox.press(&mut self.stage.simulation, draft, aim, held.shift) {
                self.say(reason);
            }
        }
    }

    fn move_cursor(&mut self, to: Vec2) {
        let moved = to - std::mem::replace(&mut self.cursor, to);
        match self.drag {
            Some(Drag::Turn) => self.rig.turn(moved),
            Some(Drag::Pan) => self.rig.pan(moved / self.size.y),
            Some(Drag::Tool) => {
                let aim = self.aim();
                self.toolbox.drag(&mut self.stage.simulation, &mut self.draft, aim);
            }
            None => {}
        }
    }

    pub(super) fn take_input(&mut self, ui: &egui::Ui, input: &Input) {
        for &action in &input.actions {
            match action {
                Action::Press(button, at, held) if is_on_picture(ui, at) => {
                    self.cursor = at;
                    self.draft.end_gesture();
                    self.press_button(button, held);
                }
                Action::Move(to) => self.move_cursor(to),
                Action::Release => {
                    self.toolbox.release(&mut self.stage.simulation);
                    self.draft.end_gesture();
                    self.drag = None;
                }
                Action::Scroll(notches) if is_on_picture(ui, self.cursor) => self.rig.zoom(notches),
                Action::Key(key, held) if self.drag != Some(Drag::Tool) => {
                    self.draft.end_gesture();
                    self.press_key(key, held);
                }
                _ => {}
            }
        }
        let (aim, haste) = (self.aim(), if ui.input(|input| input.modifiers.shift) { 4.0 } else { 1.0 });
        self.toolbox.hold(&mut self.stage.simulation, aim, input.seconds);
        if !self.toolbox.walk(&mut self.stage.simulation, &mut self.rig, aim, input.stride()) {
            self.rig.travel(input.stride().extend(input.axis(Key::Q, Key::E)).xzy() * haste, input.seconds);
        }
    }
}
