//! One frame's input, in the order that it happened. A slow frame may hold a whole stroke.

use std::collections::HashSet;

use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton};
use thalweg::glam::{Vec2, vec2};

const POINTS_PER_NOTCH: f32 = 40.0;
/// The places of the keys that move the camera, by the letters that QWERTY has there.
const MOVEMENT: [Key; 6] = [Key::W, Key::A, Key::S, Key::D, Key::Q, Key::E];

/// What the keyboard calls the key that saves and undoes, or the one that orbits.
#[cfg(target_os = "macos")]
macro_rules! modifier {
    (command) => {
        "Cmd"
    };
    (alt) => {
        "Option"
    };
}
#[cfg(not(target_os = "macos"))]
macro_rules! modifier {
    (command) => {
        "Ctrl"
    };
    (alt) => {
        "Alt"
    };
}
pub(crate) use modifier;

/// Positions are in egui's points.
#[derive(Clone, Copy)]
pub enum Action {
    Press(PointerButton, Vec2, Modifiers),
    Move(Vec2),
    Release,
    /// In notches of the mouse wheel.
    Scroll(f32),
    /// By the letter that it types.
    Key(Key, Modifiers),
    /// The same for a key that lies where W A S D, Q or E do. On Colemak those type R and F, which are commands too.
    MovementKey(Key),
}

#[derive(Default)]
pub struct Input {
    pub seconds: f32,
    pub wants_to_close: bool,
    pub actions: Vec<Action>,
    /// The keys that are down, by physical position, so that W A S D are together on any layout.
    held: HashSet<Key>,
}

pub fn to_point(position: Vec2) -> egui::Pos2 {
    egui::pos2(position.x, position.y)
}

pub fn from_point(point: egui::Pos2) -> Vec2 {
    vec2(point.x, point.y)
}

impl Input {
    /// Collects this frame's actions. While the user `is_typing` in a text field, key presses are left to egui.
    pub fn begin(&mut self, raw: &egui::RawInput, seconds: f32, is_typing: bool) {
        let action = |event: &Event| match *event {
            Event::PointerButton { pos, button, pressed: true, modifiers } => {
                Some(Action::Press(button, from_point(pos), modifiers))
            }
            Event::PointerButton { .. } => Some(Action::Release),
            Event::PointerMoved(pos) => Some(Action::Move(from_point(pos))),
            Event::MouseWheel { unit, delta, .. } => Some(Action::Scroll(if unit == MouseWheelUnit::Point {
                delta.y / POINTS_PER_NOTCH
            } else {
                delta.y
            })),
            Event::Key { key, physical_key, pressed: true, modifiers, .. } if !is_typing => {
                let place = physical_key.unwrap_or(key);
                let moves = !modifiers.command && MOVEMENT.contains(&place);
                let is_new = modifiers.command || self.held.insert(place);
                is_new.then_some(if moves { Action::MovementKey(key) } else { Action::Key(key, modifiers) })
            }
            Event::Key { key, physical_key, .. } => {
                self.held.remove(&physical_key.unwrap_or(key));
                None
            }
            Event::WindowFocused(false) => {
                self.held.clear();
                Some(Action::Release)
            }
            _ => None,
        };
        (self.actions, self.seconds) = (raw.events.iter().filter_map(action).collect(), seconds);
    }

    /// 1 while `more` is held, and −1 while `less` is.
    pub fn axis(&self, less: Key, more: Key) -> f32 {
        f32::from(self.held.contains(&more)) - f32::from(self.held.contains(&less))
    }

    /// The direction that W A S D ask for: x is right and y is back.
    pub fn movement(&self) -> Vec2 {
        vec2(self.axis(Key::A, Key::D), self.axis(Key::W, Key::S))
    }

    pub fn pressed(&self, key: Key) -> bool {
        self.actions.iter().any(|action| matches!(action, Action::Key(pressed, _) | Action::MovementKey(pressed) if *pressed == key))
    }
}

/// Whether a position is on the picture, and not on a panel or pop-up. Call it after the panels are laid out.
pub fn is_in_viewport(ui: &egui::Ui, position: Vec2) -> bool {
    ui.available_rect_before_wrap().contains(to_point(position))
        && ui.ctx().layer_id_at(to_point(position)).is_none_or(|layer| layer.order == egui::Order::Background)
}
