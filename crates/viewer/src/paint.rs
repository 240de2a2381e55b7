//! The window of `thalweg paint`: the user paints a flow map over a picture, and sees the picture flow.

use std::path::{Path, PathBuf};

use egui::{Color32, Key, PointerButton, Rect};
use image::imageops::{self, FilterType};
use thalweg::flow::internal::noise::smoothstep;
use thalweg::flow::{Animation, Convention, Encoding, Grid, Map};
use thalweg::glam::{UVec2, Vec2, vec2};
use thalweg::gpu::{Gpu, GpuError};
use thalweg::scene::FlowMap;
use thalweg::scene::internal::files;
use thalweg::scene::internal::read_picture;
use thalweg::{Problem, wgpu};

use crate::autosave::Autosave;
use crate::dialogs::{Answer, Question};
use crate::error::ViewerError;
use crate::event_loop::App;
use crate::file_stamp::{FileStamp, file_stamp};
use crate::input::{Action, Input, from_point, is_in_viewport, modifier, to_point};

/// The longest side, in pixels, of the animated preview and of a new map.
const PREVIEW_SIDE: f32 = 720.0;
const MAP_SIDE: f32 = 1024.0;
/// Most bytes that are kept for undoing.
const MAX_UNDO_BYTES: usize = 1 << 29;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Brush {
    Comb,
    Swirl,
    Calm,
}

const BRUSHES: [(Brush, &str, Key); 3] = [
    (Brush::Comb, "Comb (B)", Key::B),
    (Brush::Swirl, "Swirl (N)", Key::N),
    (Brush::Calm, "Calm (M)", Key::M),
];

/// A picture, and the flow map that is being painted for it.
#[doc(alias("PaintWindow", "Canvas", "FlowPainter"))]
pub struct Easel {
    animation: Animation,
    /// One vector for each pixel of the map: x is right, y is down, and a length of 1 is full strength.
    flow: Map<Vec2>,
    saved: Map<Vec2>,
    redo_stack: Vec<Map<Vec2>>,
    undo_stack: Vec<Map<Vec2>>,
    output: PathBuf,
    on_disk: FileStamp,
    encoding: Encoding,
    texture: Option<egui::TextureHandle>,
    phase: f32,
    brush: Brush,
    /// The brush's radius, as a fraction of the map's longer side.
    radius: f32,
    strength: f32,
    shows_arrows: bool,
    stroke_from: Option<Vec2>,
    question: Option<Question>,
    is_closing: bool,
    message: String,
    /// None until the window opens.
    autosave: Option<Autosave>,
    /// Set when the map or its file has changed, until `autosave` knows.
    has_changed: bool,
}

impl Easel {
    /// Opens a picture. If the map `output` exists, painting goes on from it.
    pub fn open(picture: &Path, output: &Path, convention: Convention) -> Result<Self, Problem> {
        files::expect_extension(output, &["png"])?;
        files::refuse_overwriting(output, &[picture.to_owned()])?;
        let (whole, encoding, on_disk) =
            (read_picture(picture)?, Encoding::new(convention, 1.0), file_stamp(output));
        let size = UVec2::from(whole.dimensions()).as_vec2();
        let within = |side: f32| (size * (side / size.max_element()).min(1.0)).round().max(Vec2::ONE);
        let given =
            on_disk.map(|_| FlowMap::read(output, encoding, None)).transpose()?.map(|map| map.velocities);
        let pixels = given
            .as_ref()
            .map_or(within(MAP_SIDE), |map| vec2(map.grid().columns() as f32, map.grid().rows() as f32));
        let to_problem = |fault: thalweg::flow::Invalid| Problem::new(picture, fault.problem, fault.cure);
        let grid = Grid::new(pixels.x as usize, pixels.y as usize, pixels).map_err(to_problem)?;
        let flow = given.map_or_else(|| Map::filled(grid, Vec2::ZERO), |map| map.averaged_onto(grid));
        let [width, height] = within(PREVIEW_SIDE).as_uvec2().to_array();
        let preview = imageops::resize(&whole, width, height, FilterType::Triangle);
        Ok(Self {
            animation: Animation::new(&preview, &flow).map_err(to_problem)?,
            saved: flow.clone(),
            flow,
            redo_stack: Vec::new(),
            undo_stack: Vec::new(),
            output: output.to_owned(),
            on_disk,
            encoding,
            texture: None,
            phase: 0.0,
            brush: Brush::Comb,
            radius: 0.06,
            strength: 0.8,
            shows_arrows: true,
            stroke_from: None,
            question: None,
            is_closing: false,
            message: String::new(),
            autosave: None,
            has_changed: false,
        })
    }

    /// Drags the brush between two points of the map.
    fn stroke(&mut self, from: Vec2, to: Vec2, is_reversed: bool) {
        let (grid, direction) = (self.flow.grid(), (to - from).normalize_or_zero());
        let radius = (self.radius * grid.size().max_element()).max(1.5);
        let dabs = (4.0 * from.distance(to) / radius).ceil().max(1.0);
        // Scale each comb dab by the distance it covers, so that a stroke does not depend on the event rate.
        let opacity =
            if self.brush == Brush::Comb { (4.0 * from.distance(to) / dabs / radius).min(1.0) } else { 0.5 };
        for centre in (1..=dabs as u32).map(|dab| from.lerp(to, dab as f32 / dabs)) {
            for texel in grid.touching(centre - radius, centre + radius) {
                let offset = (grid.centre(texel) - centre) / radius;
                let wanted = match self.brush {
                    Brush::Comb => direction,
                    Brush::Swirl => (3.0 * offset.perp()).clamp_length_max(1.0),
                    Brush::Calm => Vec2::ZERO,
                };
                let velocity = &mut self.flow.values_mut()[texel];
                *velocity = velocity.lerp(
                    wanted * if is_reversed { -self.strength } else { self.strength },
                    opacity * smoothstep(1.0, 0.4, offset.length()),
                );
            }
        }
    }

    fn undo_or_redo(&mut self, is_undo: bool) {
        let (from, to) = if is_undo {
            (&mut self.undo_stack, &mut self.redo_stack)
        } else {
            (&mut self.redo_stack, &mut self.undo_stack)
        };
        to.extend(from.pop().map(|flow| std::mem::replace(&mut self.flow, flow)));
        self.follow_flow();
    }

    fn follow_flow(&mut self) {
        self.animation.set_flow(&self.flow);
        self.has_changed = true;
    }

    /// Keeps a copy of any unsaved strokes: the map's columns, then its vectors, all as four little-endian bytes.
    fn autosave(&mut self) {
        let autosave = self.autosave.get_or_insert_with(|| Autosave::open(&self.output, false));
        if std::mem::take(&mut self.has_changed) {
            let parts =
                self.flow.values().iter().flat_map(|velocity| velocity.to_array().map(f32::to_le_bytes));
            let columns = (self.flow.grid().columns() as u32).to_le_bytes();
            match self.flow == self.saved {
                true => autosave.clear(),
                false => autosave.keep([columns].into_iter().chain(parts).flatten().collect()),
            }
        }
        autosave.flush_if_due().into_iter().for_each(|failure| self.message = failure);
        if autosave.leftover.is_some() && !self.is_closing {
            self.question = Some(Question::Restore);
        }
    }

    /// Takes the strokes that an earlier window left, as a step that can be undone; or refuses them.
    fn settle_leftover(&mut self, restores: bool) {
        let leftover =
            self.autosave.as_mut().and_then(|autosave| autosave.leftover.take()).filter(|_| restores);
        let decoded = leftover.and_then(|leftover| {
            let (columns, parts) = leftover.edits.as_chunks().0.split_first()?;
            let values = Vec::from_iter(
                parts.as_chunks().0.iter().map(|pair| Vec2::from(pair.map(f32::from_le_bytes))),
            );
            let columns = u32::from_le_bytes(*columns) as usize;
            let grid =
                Grid::new(columns, values.len().checked_div(columns)?, self.flow.grid().size()).ok()?;
            Some((Map::new(grid, values).ok()?.averaged_onto(self.flow.grid()), leftover.is_outdated))
        });
        if let Some((flow, is_outdated)) = decoded {
            self.undo_stack.push(std::mem::replace(&mut self.flow, flow));
            // Saving then asks before it replaces the newer map.
            self.on_disk.take_if(|_| is_outdated);
        }
        self.follow_flow();
    }

    fn save(&mut self, overwrites: bool) {
        if !overwrites && file_stamp(&self.output).is_some_and(|now| Some(now) != self.on_disk) {
            return self.question = Some(Question::Overwrite);
        }
        let map = self.encoding.encode(&self.flow);
        self.message = match files::write(&self.output, |out| {
            map.write_to(out, image::ImageFormat::Png).map_err(std::io::Error::other)
        }) {
            Ok(()) => {
                (self.saved, self.on_disk, self.has_changed) =
                    (self.flow.clone(), file_stamp(&self.output), true);
                format!("wrote {}", self.output.display())
            }
            Err(problem) => problem.to_string(),
        };
    }

    fn panel(&mut self, ui: &mut egui::Ui) {
        BRUSHES
            .into_iter()
            .for_each(|(brush, label, _)| drop(ui.selectable_value(&mut self.brush, brush, label)));
        ui.add(egui::Slider::new(&mut self.radius, 0.005..=0.5).logarithmic(true).text("size"));
        ui.add(egui::Slider::new(&mut self.strength, 0.0..=1.0).text("speed"));
        ui.checkbox(&mut self.shows_arrows, "Arrows");
        for (label, is_undo) in [
            (concat!("Undo (", modifier!(command), "+Z)"), true),
            (concat!("Redo (", modifier!(command), "+Y)"), false),
        ] {
            ui.button(label).clicked().then(|| self.undo_or_redo(is_undo));
        }
        ui.button(concat!("Save the map (", modifier!(command), "+S)")).clicked().then(|| self.save(false));
        ui.label("Shift paints the other way.");
        ui.label(&self.message);
    }

    fn handle_input(&mut self, ui: &egui::Ui, input: &Input, frame: Rect) {
        let scale = self.flow.grid().size() / from_point(frame.size().to_pos2());
        let is_reversed = ui.input(|input| input.modifiers.shift);
        let (on_map, mut has_painted) = (|point: Vec2| (point - from_point(frame.min)) * scale, false);
        for &action in &input.actions {
            match action {
                Action::Press(PointerButton::Primary, at, _) if is_in_viewport(ui, at) => {
                    self.undo_stack.push(self.flow.clone());
                    let most = (MAX_UNDO_BYTES / size_of_val(self.flow.values())).max(1);
                    self.undo_stack.drain(..self.undo_stack.len().saturating_sub(most));
                    self.redo_stack.clear();
                    self.stroke(on_map(at), on_map(at), is_reversed);
                    (self.stroke_from, has_painted) = (Some(on_map(at)), true);
                }
                Action::Move(to) => {
                    let Some(from) =
                        self.stroke_from.as_mut().map(|from| std::mem::replace(from, on_map(to)))
                    else {
                        continue;
                    };
                    self.stroke(from, on_map(to), is_reversed);
                    has_painted = true;
                }
                Action::Release => self.stroke_from = None,
                Action::Key(Key::S, modifiers) if modifiers.command => self.save(false),
                Action::Key(key @ (Key::Z | Key::Y), modifiers) if modifiers.command => {
                    self.undo_or_redo(key == Key::Z && !modifiers.shift)
                }
                Action::Key(key, _) | Action::MovementKey(key) => {
                    self.brush =
                        BRUSHES.iter().find(|brush| brush.2 == key).map_or(self.brush, |brush| brush.0)
                }
                _ => {}
            }
        }
        has_painted.then(|| self.follow_flow());
    }

    fn show_picture(&mut self, ui: &egui::Ui, frame: Rect) {
        let picture = self.animation.frame(self.phase);
        let picture = egui::ColorImage::from_rgba_unmultiplied(
            [picture.width() as usize, picture.height() as usize],
            &picture,
        );
        let texture = self
            .texture
            .get_or_insert_with(|| ui.ctx().load_texture("picture", picture.clone(), Default::default()));
        texture.set(picture, Default::default());
        let painter = ui.painter_at(ui.available_rect_before_wrap());
        painter.rect_filled(ui.available_rect_before_wrap(), 0.0, Color32::from_gray(50));
        painter.image(
            texture.id(),
            frame,
            Rect::from_min_max(egui::Pos2::ZERO, egui::pos2(1.0, 1.0)),
            Color32::WHITE,
        );
        let (size, outline) =
            (from_point(frame.size().to_pos2()), egui::Stroke::new(1.0, Color32::from_white_alpha(200)));
        let count = (size / 28.0).as_uvec2() * u32::from(self.shows_arrows);
        for share in (0..count.element_product())
            .map(|index| (vec2((index % count.x) as f32, (index / count.x) as f32) + 0.5) / count.as_vec2())
        {
            let flow = self.flow.sample(share * self.flow.grid().size());
            (flow.length() > 0.03).then(|| {
                painter.arrow(
                    to_point(from_point(frame.min) + share * size),
                    to_point(22.0 * flow).to_vec2(),
                    outline,
                )
            });
        }
        ui.input(|input| input.pointer.hover_pos())
            .map(|at| painter.circle_stroke(at, self.radius * size.max_element(), outline));
    }
}

impl App for Easel {
    fn update(&mut self, ui: &mut egui::Ui, input: &mut Input) -> Result<bool, ViewerError> {
        if let Some(question) = self.question {
            let answer = question.ask(ui, input, &self.output);
            self.question.take_if(|_| answer.is_some());
            match answer {
                Some(Answer::Save) => self.save(question == Question::Overwrite),
                Some(answer) if question == Question::Restore => {
                    self.settle_leftover(answer == Answer::Restore)
                }
                Some(Answer::Discard) => {
                    self.autosave.iter_mut().for_each(Autosave::clear);
                    return Ok(false);
                }
                _ => {}
            }
        }
        egui::Panel::left("tools").resizable(false).exact_size(230.0).show(ui, |ui| self.panel(ui));
        let (available, shape) = (ui.available_rect_before_wrap(), self.animation.flow().grid().size());
        let frame = Rect::from_center_size(
            available.center(),
            to_point(shape * (from_point(available.size().to_pos2()) / shape).min_element().max(1e-3))
                .to_vec2(),
        );
        self.handle_input(ui, input, frame);
        self.phase += input.seconds / 1.5;
        self.show_picture(ui, frame);
        if input.wants_to_close || input.pressed(Key::Escape) {
            (self.is_closing, self.question) = (true, (self.flow != self.saved).then_some(Question::Unsaved));
        }
        self.autosave();
        self.is_closing &= self.question.is_some() || self.flow == self.saved;
        Ok(!self.is_closing || self.question.is_some())
    }

    fn draw(&mut self, _: &wgpu::TextureView) -> Result<(), GpuError> {
        // The panel and the picture cover the whole window.
        Ok(())
    }

    fn move_to(&mut self, _: &Gpu, _: bool) -> Result<(), GpuError> {
        self.texture = None;
        Ok(())
    }

    fn title(&self) -> String {
        format!(
            "{} (painting{}{})",
            self.output.display(),
            if self.flow == self.saved { "" } else { ", edited" },
            Question::title_suffix(self.question)
        )
    }
}
