//! The mouse's tools. Those of the pencil edit the text; those of the hands act on the running simulation.

use egui::{Color32, Key, Stroke};
use thalweg::Simulation;
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles};
use thalweg::hecs::Entity;

use super::draft::Draft;
use super::hands::{self, Grip};
use super::pencil::{self, Gesture};
use crate::camera::{Lens, Rig};
use crate::input::to_point;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    Look,
    Comb,
    Swirl,
    Calm,
    Move,
    Guide,
    Inflow,
    Outflow,
    Prop,
    Throw,
    Drag,
    Stir,
    Paint,
    Wound,
    Wash,
    Grab,
    Suck,
    Walk,
}

pub struct Entry {
    pub tool: Tool,
    pub name: &'static str,
    pub key: Option<Key>,
    pub hint: &'static str,
}

const fn entry(tool: Tool, name: &'static str, key: Option<Key>, hint: &'static str) -> Entry {
    Entry { tool, name, key, hint }
}

pub const TOOLS: [Entry; 18] = [
    entry(Tool::Look, "Look", Some(Key::L), "Drag to orbit."),
    entry(Tool::Comb, "Comb", Some(Key::B), "Drag the water the way it should go."),
    entry(Tool::Swirl, "Swirl", Some(Key::N), "Click for an eddy, or drag to size it. Shift reverses it."),
    entry(Tool::Calm, "Calm", Some(Key::M), "Drag over water that should be still."),
    entry(Tool::Move, "Move", Some(Key::X), "Drag a dot or a prop. Delete removes it."),
    entry(Tool::Guide, "Guide", None, "Click its points in order. Shift starts another."),
    entry(Tool::Inflow, "Inflow", None, "Click where water wells up."),
    entry(Tool::Outflow, "Outflow", None, "Click where water drains."),
    entry(Tool::Prop, "Prop", None, "Click to place a rock, or with Shift a wall."),
    entry(Tool::Throw, "Throw", None, "Click to throw a crate there."),
    entry(Tool::Drag, "Drag", None, "Drag debris or slime. Let go to fling it."),
    entry(Tool::Stir, "Stir", None, "Drag through the water."),
    entry(Tool::Paint, "Paint", None, "Drag over what has a mask."),
    entry(Tool::Wound, "Wound", None, "Click to open a wound; with Shift, close them all."),
    entry(Tool::Wash, "Wash", None, "Hold to play a jet of water."),
    entry(Tool::Grab, "Grab", None, "Drag a prop's surface."),
    entry(Tool::Suck, "Suck", None, "Hold to suck up slime and blood."),
    entry(Tool::Walk, "Walk", Some(Key::K), "W A S D walk from where the cursor was; drag to look."),
];

/// What the cursor points at.
#[derive(Clone, Copy)]
pub struct Aim {
    pub lens: Lens,
    pub cursor: Vec2,
    pub direction: Vec3,
    /// On the water or, where there is none, on the bed.
    pub spot: Option<Vec3>,
}

impl Aim {
    pub fn new(lens: Lens, cursor: Vec2, simulation: &Simulation) -> Self {
        let (field, direction) = (simulation.base_field(), lens.ray(cursor));
        let grid = field.grid();
        let is_under = |metres: f32| {
            let point = lens.eye + direction * metres;
            grid.contains(point.xz()) && point.y <= field.texels()[grid.nearest(point.xz())].surface
        };
        let farthest =
            lens.eye.distance((grid.size() / 2.0).extend(field.sample(grid.size() / 2.0).surface).xzy())
                + grid.size().length();
        let stride = grid.texel_size().min_element().max(farthest / 4000.0);
        let spot = (1..(farthest / stride) as u32)
            .map(|step| step as f32 * stride)
            .find(|metres| is_under(*metres))
            .map(|under| {
                let halve = |(over, under): (f32, f32), _| {
                    if is_under(over.midpoint(under)) {
                        (over, over.midpoint(under))
                    } else {
                        (over.midpoint(under), under)
                    }
                };
                lens.eye + direction * (0..14).fold((under - stride, under), halve).1
            });
        Self { lens, cursor, direction, spot }
    }

    /// Where it points on the level plane at `height`.
    pub fn at_height(&self, height: f32) -> Option<Vec3> {
        let metres = (height - self.lens.eye.y) / self.direction.y;
        (0.0..1e5).contains(&metres).then(|| self.lens.eye + self.direction * metres)
    }
}

/// What the tools share.
#[derive(Clone, Copy)]
pub struct Nib {
    /// In metres, and in m/s.
    pub radius: f32,
    pub speed: f32,
}

pub struct Toolbox {
    pub tool: Tool,
    pub nib: Nib,
    gesture: Option<Gesture>,
    grip: Option<Grip>,
    /// The points of the guide that is being clicked in.
    guide: Vec<Vec2>,
    wader: Option<Entity>,
}

impl Default for Toolbox {
    fn default() -> Self {
        Self {
            tool: Tool::Look,
            nib: Nib { radius: 1.5, speed: 1.0 },
            gesture: None,
            grip: None,
            guide: Vec::new(),
            wader: None,
        }
    }
}

impl Toolbox {
    pub fn resize(&mut self, factor: f32) {
        self.nib.radius = (self.nib.radius * factor).clamp(0.1, 50.0);
    }

    pub fn is_walking(&self) -> bool {
        self.wader.is_some()
    }

    /// The simulation has been replaced.
    pub fn forget_entities(&mut self) {
        (self.grip, self.wader) = (None, None);
    }

    fn edits(&self) -> bool {
        matches!(
            self.tool,
            Tool::Comb
                | Tool::Swirl
                | Tool::Calm
                | Tool::Move
                | Tool::Guide
                | Tool::Inflow
                | Tool::Outflow
                | Tool::Prop
        )
    }

    /// There is no `draft` while it cannot be edited. Says why, if nothing can be done.
    pub fn press(
        &mut self,
        simulation: &mut Simulation,
        draft: Option<&mut Draft>,
        aim: Aim,
        shift: bool,
    ) -> Result<(), &'static str> {
        if !self.edits() {
            self.grip = hands::press(self.tool, simulation, aim, self.nib, shift)?;
            return Ok(());
        }
        self.guide.retain(|_| self.tool == Tool::Guide && !shift);
        self.gesture = pencil::press(
            self.tool,
            draft.ok_or("mend the error first, or undo")?,
            simulation,
            aim,
            self.nib,
            shift,
            &mut self.guide,
        )?;
        Ok(())
    }

    pub fn drag(&mut self, simulation: &mut Simulation, draft: &mut Draft, aim: Aim) {
        self.gesture.iter_mut().for_each(|gesture| gesture.drag(draft, simulation, aim, self.nib));
        self.grip.iter_mut().for_each(|grip| grip.drag(simulation, aim));
    }

    /// Once a frame.
    pub fn hold(&mut self, simulation: &mut Simulation, aim: Aim, seconds: f32) {
        self.grip.iter_mut().for_each(|grip| grip.hold(simulation, aim, self.nib, seconds));
    }

    pub fn release(&mut self, simulation: &mut Simulation) {
        self.gesture = None;
        self.grip.take().into_iter().for_each(|grip| grip.release(simulation));
    }

    /// Returns whether the camera is a wader's.
    pub fn walk(&mut self, simulation: &mut Simulation, rig: &mut Rig, aim: Aim, stride: Vec2) -> bool {
        self.wader = hands::walk(self.wader, self.tool == Tool::Walk, simulation, rig, aim, stride);
        self.is_walking()
    }

    /// The brush's ring, and what can be moved.
    pub fn paint(&self, ui: &egui::Ui, simulation: &Simulation, aim: Aim) {
        let (painter, lens) = (ui.painter_at(ui.available_rect_before_wrap()), aim.lens);
        if let Some(spot) = aim.spot.filter(|_| matches!(self.tool, Tool::Comb | Tool::Swirl | Tool::Calm)) {
            let ring = (0..=32).map(|step| {
                spot + (Vec2::from_angle(step as f32 * std::f32::consts::TAU / 32.0) * self.nib.radius)
                    .extend(0.0)
                    .xzy()
            });
            super::overlays::line(&painter, lens, ring, Stroke::new(1.5, Color32::WHITE));
        }
        if self.edits() {
            let on_water = |point: Vec2| super::overlays::on_water(simulation, point);
            for points in
                pencil::guides(simulation.level()).iter().map(|guide| &guide.points).chain([&self.guide])
            {
                super::overlays::line(
                    &painter,
                    lens,
                    points.iter().copied().map(on_water),
                    Stroke::new(1.5, Color32::YELLOW),
                );
            }
            for (handle, at) in pencil::handles(simulation)
                .into_iter()
                .filter_map(|handle| lens.project(handle.position).map(|at| (handle, at)))
            {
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
