//! What the keys and the mouse do.

use egui::{Key, Modifiers, PointerButton};
use thalweg::glam::{Vec2, Vec3Swizzles};
use thalweg::gpu::{Quality, Show};

use super::state::{Drag, Editor, PendingAction};
use super::tools::{TOOLS, Tool, handles};
use crate::input::{Action, Input, is_in_viewport, modifier};

/// The editor's controls, as shown to the user.
#[rustfmt::skip]
pub const CONTROLS: &str = concat!(
    "drag: use the tool     ", modifier!(alt), " or middle drag: orbit     right drag: pan     wheel: zoom\n",
    "W A S D: move     Q E: down, up     Shift: faster     F: orbit or fly     C: next camera\n",
    "T: channel     U: raise     B: comb     N: swirl     M: calm     X: move     Delete: remove what is under the cursor\n",
    "L: look     K: walk     J: steer a boat     [ ]: brush size     I: print the water under the cursor\n",
    modifier!(command), "+Z: undo     ", modifier!(command), "+Y: redo     ", modifier!(command), "+S: save     ",
    "Space: pause     Period: step     R: reset\n",
    "1 2 3: quality     V: next chart     P: panel     F12: screenshot     G: start or stop a GIF\n",
    "H or F1: these controls     Esc: quit",
);

pub const SHOWS: [(Show, &str); 5] = [
    (Show::Final, "Picture"),
    (Show::Flow, "Speed"),
    (Show::Streaks, "Streaks"),
    (Show::Depth, "Depth"),
    (Show::Foam, "Foam"),
];

fn press_key(editor: &mut Editor, key: Key, modifiers: Modifiers) {
    match key {
        Key::S if modifiers.command => editor.save(false),
        Key::Z | Key::Y if modifiers.command => editor.file.undo_or_redo(key == Key::Z && !modifiers.shift),
        // The rest work with that key too, for a layout that has their letter on a key that moves the camera.
        Key::Escape if editor.shows_controls => editor.shows_controls = false,
        Key::Escape => editor.confirm_then(PendingAction::Quit),
        Key::Space => editor.viewport.is_paused ^= true,
        Key::Period => editor.viewport.step(),
        Key::R => editor.request_build(true),
        Key::F => editor.camera.is_flying ^= true,
        Key::C => editor.choose_camera(editor.camera_index + 1),
        Key::V => {
            let current = SHOWS.iter().position(|show| show.0 == editor.viewport.show).unwrap_or(0);
            editor.viewport.show = SHOWS[(current + 1) % SHOWS.len()].0;
        }
        Key::P => editor.shows_panel ^= true,
        Key::H | Key::F1 => editor.shows_controls ^= true,
        Key::F12 => editor.recorder.wants_screenshot = true,
        Key::G => editor.recorder.toggle(&editor.file.path),
        Key::Num1 => editor.viewport.wanted_quality = Quality::Low,
        Key::Num2 => editor.viewport.wanted_quality = Quality::Medium,
        Key::Num3 => editor.viewport.wanted_quality = Quality::High,
        Key::OpenBracket | Key::CloseBracket => {
            editor.toolbox.resize(if key == Key::OpenBracket { 0.8 } else { 1.25 })
        }
        Key::Delete | Key::Backspace if editor.can_edit() => {
            let ray = editor.cursor_ray();
            handles::remove(&mut editor.file, editor.viewport.level(), &editor.viewport.simulation, ray);
        }
        Key::I => {
            let Some(point) = editor.cursor_ray().hit.map(Vec3Swizzles::xz) else { return };
            let water = editor.viewport.simulation.base_field().sample(point);
            let line = format!(
                "{},{},{},{},{},{}\n",
                point.x, point.y, water.depth, water.surface, water.velocity.x, water.velocity.y
            );
            drop(std::io::Write::write_all(&mut std::io::stdout(), line.as_bytes()));
        }
        _ => {
            editor.toolbox.tool =
                TOOLS.iter().find(|tool| tool.key == Some(key)).map_or(editor.toolbox.tool, |tool| tool.tool)
        }
    }
}

fn press_button(editor: &mut Editor, button: PointerButton, modifiers: Modifiers) {
    let turns = modifiers.alt || matches!(editor.toolbox.tool, Tool::Look | Tool::Walk | Tool::Steer);
    editor.drag = Some(match button {
        PointerButton::Secondary => Drag::Pan,
        PointerButton::Primary if !turns => Drag::Tool,
        _ => Drag::Turn,
    });
    if editor.drag == Some(Drag::Tool) {
        let (ray, file) = (editor.cursor_ray(), editor.can_edit().then_some(&mut editor.file));
        if let Err(reason) = editor.toolbox.press(&mut editor.viewport, file, ray, modifiers.shift) {
            editor.show_message(reason);
        }
    }
}

fn move_cursor(editor: &mut Editor, to: Vec2) {
    let moved = to - std::mem::replace(&mut editor.cursor, to);
    match editor.drag {
        Some(Drag::Turn) => editor.camera.turn(moved),
        Some(Drag::Pan) => editor.camera.pan(moved / editor.size.y),
        Some(Drag::Tool) => {
            let ray = editor.cursor_ray();
            editor.toolbox.drag(&mut editor.viewport.simulation, &mut editor.file, ray);
        }
        None => {}
    }
}

pub fn handle_input(editor: &mut Editor, ui: &egui::Ui, input: &Input) {
    for &action in &input.actions {
        match action {
            Action::Press(button, at, modifiers) if is_in_viewport(ui, at) => {
                editor.cursor = at;
                editor.file.end_gesture();
                press_button(editor, button, modifiers);
            }
            Action::Move(to) => move_cursor(editor, to),
            Action::Release => {
                editor.toolbox.release(&mut editor.viewport.simulation);
                editor.file.end_gesture();
                editor.drag = None;
            }
            Action::Scroll(notches) if is_in_viewport(ui, editor.cursor) => editor.camera.zoom(notches),
            Action::Key(key, modifiers) if editor.drag != Some(Drag::Tool) => {
                editor.file.end_gesture();
                press_key(editor, key, modifiers);
            }
            _ => {}
        }
    }
    let (ray, boost) = (editor.cursor_ray(), if ui.input(|input| input.modifiers.shift) { 4.0 } else { 1.0 });
    editor.toolbox.hold(&mut editor.viewport.simulation, ray, input.seconds);
    if !editor.toolbox.travel(
        &mut editor.viewport.simulation,
        &mut editor.camera,
        ray,
        input.movement(),
        input.seconds,
    ) {
        let direction = input.movement().extend(input.axis(Key::Q, Key::E)).xzy();
        editor.camera.travel(direction * boost, input.seconds);
    }
}
