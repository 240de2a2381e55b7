//! Painting a flow map over a picture, which flows as it is painted.

use std::path::{Path, PathBuf};

use egui::{Color32, Key, PointerButton, Rect};
use image::imageops::{self, FilterType};
use thalweg::flow::noise::smoothstep;
use thalweg::flow::{Animation, Convention, Encoding, Grid, Map};
use thalweg::glam::{UVec2, Vec2, vec2};
use thalweg::gpu::GpuError;
use thalweg::scene::{FlowMap, files};
use thalweg::{Problem, wgpu};

use crate::ViewerError;
use crate::dialogs::{Answer, Question, Stamp, stamp};
use crate::input::{Action, Input, from_point, is_on_picture, to_point};
use crate::shell::Mode;

/// Most pixels along the longer side of the live picture, and of a new map.
const PREVIEW_SIDE: f32 = 720.0;
const MAP_SIDE: f32 = 1024.0;
/// Most bytes that are kept for undoing.
const MOST_UNDO_BYTES: usize = 1 << 29;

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
pub struct Easel {
    animation: Animation,
    /// Right and down, where 1 is full strength, on a grid of its own pixels.
    flow: Map<Vec2>,
    saved: Map<Vec2>,
    undone: Vec<Map<Vec2>>,
    done: Vec<Map<Vec2>>,
    output: PathBuf,
    on_disk: Stamp,
    encoding: Encoding,
    texture: Option<egui::TextureHandle>,
    phase: f32,
    brush: Brush,
    /// As a share of the longer side.
    radius: f32,
    strength: f32,
    shows_arrows: bool,
    stroke_from: Option<Vec2>,
    question: Option<Question>,
    is_closing: bool,
    message: String,
}

impl Easel {
    /// Opens a picture. If the map `output` exists, painting goes on from it.
    pub fn open(picture: &Path, output: &Path, convention: Convention) -> Result<Self, Problem> {
        files::expect_extension(output, &["png"])?;
        files::refuse_overwriting(output, &[picture.to_owned()])?;
        let (whole, encoding, on_disk) =
            (files::read_picture(picture)?, Encoding::new(convention, 1.0), stamp(output));
        let size = UVec2::from(whole.dimensions()).as_vec2();
        let within = |side: f32| (size * (side / size.max_element()).min(1.0)).round().max(Vec2::ONE);
        let given =
            on_disk.map(|_| FlowMap::read(output, encoding, None)).transpose()?.map(|map| map.velocities);
        let pixels = given
            .as_ref()
            .map_or(within(MAP_SIDE), |map| vec2(map.grid().columns() as f32, map.grid().rows() as f32));
        let blame = |fault: thalweg::flow::Invalid| Problem::new(picture, fault.problem, fault.cure);
        let grid = Grid::new(pixels.x as usize, pixels.y as usize, pixels).map_err(blame)?;
        let flow = given.map_or_else(|| Map::filled(grid, Vec2::ZERO), |map| map.averaged_onto(grid));
        let preview = imageops::resize(
            &whole,
            within(PREVIEW_SIDE).x as u32,
            within(PREVIEW_SIDE).y as u32,
            FilterType::Triangle,
        );
        Ok(Self {
            animation: Animation::new(&preview, &flow).map_err(blame)?,
            saved: flow.clone(),
            flow,
            undone: Vec::new(),
            done: Vec::new(),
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
        })
    }

    /// Drags the brush between two points of the map.
    fn stroke(&mut self, from: Vec2, to: Vec2, is_reversed: bool) {
        let (grid, way) = (self.flow.grid(), (to - from).normalize_or_zero());
        let radius = (self.radius * grid.size().max_element()).max(1.5);
        let dabs = (4.0 * from.distance(to) / radius).ceil().max(1.0);
        // A comb takes hold over a quarter of its radius, however the pointer's moves were cut up.
        let hold =
            if self.brush == Brush::Comb { (4.0 * from.distance(to) / dabs / radius).min(1.0) } else { 0.5 };
        for centre in (1..=dabs as u32).map(|dab| from.lerp(to, dab as f32 / dabs)) {
            for texel in grid.touching(centre - radius, centre + radius) {
                let offset = (grid.centre(texel) - centre) / radius;
                let wish = match self.brush {
                    Brush::Comb => way,
                    Brush::Swirl => (3.0 * offset.perp()).clamp_length_max(1.0),
                    Brush::Calm => Vec2::ZERO,
                };
                let own = &mut self.flow.values_mut()[texel];
                *own = own.lerp(
                    wish * if is_reversed { -self.strength } else { self.strength },
                    hold * smoothstep(1.0, 0.4, offset.length()),
                );
            }
        }
    }

    fn step_through_history(&mut self, is_undo: bool) {
        let (from, to) =
            if is_undo { (&mut self.done, &mut self.undone) } else { (&mut self.undone, &mut self.done) };
        to.extend(from.pop().map(|flow| std::mem::replace(&mut self.flow, flow)));
        self.animation.set_flow(&self.flow);
    }

    fn save(&mut self, overwrites: bool) {
        if !overwrites && stamp(&self.output).is_some_and(|now| Some(now) != self.on_disk) {
            return self.question = Some(Question::Overwrite);
        }
        let map = self.encoding.encode(&self.flow);
        self.message = match files::write(&self.output, |out| {
            map.write_to(out, image::ImageFormat::Png).map_err(std::io::Error::other)
        }) {
            Ok(()) => {
                (self.saved, self.on_disk) = (self.flow.clone(), stamp(&self.output));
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
        for (label, is_undo) in [("Undo (Ctrl+Z)", true), ("Redo (Ctrl+Y)", false)] {
            ui.button(label).clicked().then(|| self.step_through_history(is_undo));
        }
        ui.button("Save the map (Ctrl+S)").clicked().then(|| self.save(false));
        ui.label("Shift paints the other way.");
        ui.label(&self.message);
    }

    fn act(&mut self, ui: &egui::Ui, input: &Input, frame: Rect) {
        let (scale, is_reversed) = (
            self.flow.grid().size() / from_point(frame.size().to_pos2()),
            ui.input(|input| input.modifiers.shift),
        );
        let (on_map, mut has_painted) = (|point: Vec2| (point - from_point(frame.min)) * scale, false);
        for &action in &input.actions {
            match action {
                Action::Press(PointerButton::Primary, at, _) if is_on_picture(ui, at) => {
                    self.done.push(self.flow.clone());
                    self.done.drain(
                        ..self
                            .done
                            .len()
                            .saturating_sub((MOST_UNDO_BYTES / size_of_val(self.flow.values())).max(1)),
                    );
                    self.undone.clear();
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
                Action::Key(Key::S, held) if held.command => self.save(false),
                Action::Key(key @ (Key::Z | Key::Y), held) if held.command => {
                    self.step_through_history(key == Key::Z && !held.shift)
                }
                Action::Key(key, _) => {
                    self.brush =
                        BRUSHES.iter().find(|brush| brush.2 == key).map_or(self.brush, |brush| brush.0)
                }
                _ => {}
            }
        }
        has_painted.then(|| self.animation.set_flow(&self.flow));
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
        let (size, ink) =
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
                    ink,
                )
            });
        }
        ui.input(|input| input.pointer.hover_pos())
            .map(|at| painter.circle_stroke(at, self.radius * size.max_element(), ink));
    }
}

impl Mode for Easel {
    fn update(&mut self, ui: &mut egui::Ui, input: &mut Input) -> Result<bool, ViewerError> {
        if let Some(question) = self.question {
            let answer = question.ask(ui, input, &self.output);
            self.question.take_if(|_| answer.is_some());
            match answer {
                Some(Answer::Save) => self.save(question == Question::Overwrite),
                Some(Answer::Discard) => return Ok(false),
                _ => {}
            }
        }
        egui::Panel::left("tools").resizable(false).exact_size(230.0).show(ui, |ui| self.panel(ui));
        let (room, shape) = (ui.available_rect_before_wrap(), self.animation.flow().grid().size());
        let frame = Rect::from_center_size(
            room.center(),
            to_point(shape * (from_point(room.size().to_pos2()) / shape).min_element().max(1e-3)).to_vec2(),
        );
        self.act(ui, input, frame);
        self.phase += input.seconds / 1.5;
        self.show_picture(ui, frame);
        if input.wants_to_close || input.pressed(Key::Escape) {
            (self.is_closing, self.question) = (true, (self.flow != self.saved).then_some(Question::Unsaved));
        }
        self.is_closing &= self.question.is_some() || self.flow == self.saved;
        Ok(!self.is_closing || self.question.is_some())
    }

    fn draw(&mut self, _: &wgpu::TextureView) -> Result<(), GpuError> {
        // The panel and the picture cover the whole window.
        Ok(())
    }

    fn title(&self) -> String {
        format!(
            "{} (painting{}{})",
            self.output.display(),
            if self.flow == self.saved { "" } else { ", edited" },
            Question::word(self.question)
        )
    }
}
