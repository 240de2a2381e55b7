//! Masks: paint that lasts, on the GPU, and the stain that it leaves in the water.

mod canvas;
mod coat;
mod sheets;
mod stain;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use glam::{Affine3A, Vec2, Vec3};
use thalweg_flow::Map;
use thalweg_scene::{Brush, Colour, Mask};

use self::canvas::Canvas;
pub(crate) use self::stain::Stain;
use crate::kit::{Group, Kit, StructLayout};
use crate::pipelines::Pipelines;
use crate::{GpuError, GpuField};

/// A number that the GPU is working out. Asking for it never waits.
#[derive(Debug, Clone)]
pub struct Reading {
    value: Arc<OnceLock<f32>>,
    device: wgpu::Device,
}

impl Reading {
    /// The number, once it has arrived: as a rule, a frame or two after it was asked for.
    pub fn get(&self) -> Option<f32> {
        self.device.poll(wgpu::PollType::Poll).ok();
        self.value.get().copied()
    }

    /// Waits for the number. None if the adapter has failed.
    pub fn wait(&self) -> Option<f32> {
        self.device.poll(wgpu::PollType::wait_indefinitely()).ok();
        self.value.get().copied()
    }
}

pub fn shared_structs() -> [StructLayout; 4] {
    [sheets::CanvasUniform::layout(), sheets::Dab::layout(), coat::Coat::layout(), stain::StainStep::layout()]
}

/// What the passes on masks work with.
struct Workshop {
    kit: Kit,
    pipelines: Pipelines,
    field: Group,
}

/// Every mask of a level, by its owner's identity.
pub struct Masks {
    workshop: Workshop,
    canvases: BTreeMap<u64, Canvas>,
    pub(crate) stain: Stain,
    time: f64,
}

impl Masks {
    /// The ground's identity.
    pub const GROUND: u64 = 0;

    pub(crate) fn new(kit: &Kit, field: &GpuField) -> Self {
        let workshop =
            Workshop { kit: kit.clone(), pipelines: Pipelines::default(), field: field.group.clone() };
        Self { workshop, canvases: BTreeMap::new(), stain: Stain::new(kit, field.source.grid()), time: 0.0 }
    }

    /// Says which masks there are, and where. Any that is left out is forgotten.
    pub fn keep(
        &mut self,
        masks: impl IntoIterator<Item = (u64, Arc<Mask>, Affine3A)>,
    ) -> Result<(), GpuError> {
        let mut before = std::mem::take(&mut self.canvases);
        for (identity, mask, world_from_own) in masks {
            GpuError::check_side(
                &self.workshop.kit.device,
                "a mask's side",
                mask.size().max_element() as usize,
                "lower its `size`",
            )?;
            let mut canvas =
                before.remove(&identity).unwrap_or_else(|| Canvas::new(&self.workshop, mask, self.time));
            canvas.place(world_from_own);
            self.canvases.insert(identity, canvas);
        }
        Ok(())
    }

    /// Paints one mask at `time`, with a brush in its own space.
    pub fn paint(&mut self, identity: u64, time: f64, brush: Brush) {
        if let Some(canvas) = self.canvases.get_mut(&identity) {
            canvas.queue(time, brush);
        }
    }

    /// Stains the water at `time`.
    pub fn drip(&mut self, time: f64, at: Vec2, area: f32, colour: Colour) {
        self.stain.queue(time, at, area, colour);
    }

    pub(crate) fn follow_field(&mut self) {
        self.canvases.values_mut().for_each(Canvas::disturb);
    }

    pub(crate) fn advance_to(&mut self, field: &GpuField, time: f64, is_shown: bool) {
        loop {
            // While the water takes paint off, the masks and the stain go step by step together.
            let washes = self
                .canvases
                .values_mut()
                .map(|canvas| canvas.may_wash(&field.source, self.time))
                .filter(|washes| *washes)
                .count()
                > 0;
            self.time = if washes { time.min(self.time + 2.0 * stain::STEP) } else { time };
            self.stain.advance_to(&self.workshop, self.time);
            self.canvases.values_mut().for_each(|canvas| {
                canvas.advance_to(&self.workshop, &mut self.stain, self.time, is_shown && self.time >= time)
            });
            if self.time >= time {
                break;
            }
        }
    }

    /// What to draw an owner's mask with; none if it has none, or that is blank.
    pub(crate) fn coat(&self, identity: u64) -> Option<&Group> {
        Some(self.canvases.get(&identity)?.sheets.as_ref()?.coat())
    }

    /// Passes that have been run on masks so far.
    pub fn passes(&self) -> u64 {
        self.canvases.values().map(|canvas| canvas.passes).sum()
    }

    fn ask(
        &mut self,
        identity: u64,
        ask: impl FnOnce(&Workshop, &sheets::Sheets, &Mask, Arc<OnceLock<f32>>),
    ) -> Option<Reading> {
        let (canvas, value) = (self.canvases.get_mut(&identity)?, Arc::new(OnceLock::new()));
        canvas.flush(&self.workshop, &mut self.stain, self.time);
        match &canvas.sheets {
            Some(sheets) => ask(&self.workshop, sheets, &canvas.mask, Arc::clone(&value)),
            None => drop(value.set(0.0)),
        }
        Some(Reading { value, device: self.workshop.kit.device.clone() })
    }

    /// The m² that a mask covers.
    pub fn covered_area(&mut self, identity: u64) -> Option<Reading> {
        self.ask(identity, |workshop, sheets, _, answer| sheets.ask_area(workshop, answer))
    }

    /// A mask's value at its nearest place to a point in the world.
    pub fn value_at(&mut self, identity: u64, point: Vec3) -> Option<Reading> {
        let own = self.canvases.get(&identity)?.world_from_own.inverse().transform_point3(point);
        self.ask(identity, |workshop, sheets, mask, answer| {
            sheets.ask_texel(&workshop.kit, mask.map().nearest(own), answer)
        })
    }

    /// A whole mask. This waits.
    pub fn read(&mut self, identity: u64) -> Option<Result<thalweg_scene::MaskPicture, GpuError>> {
        let canvas = self.canvases.get_mut(&identity)?;
        canvas.flush(&self.workshop, &mut self.stain, self.time);
        let size = canvas.mask.size();
        let states = canvas
            .sheets
            .as_ref()
            .map_or(Ok(Vec::new()), |sheets| self.workshop.kit.read_texture::<Vec2>(sheets.state()));
        Some(states.map(|states| {
            image::ImageBuffer::from_fn(size.x, size.y, |x, y| {
                image::Luma([states.get((y * size.x + x) as usize).map_or(0.0, |state| state.x)])
            })
        }))
    }

    /// The stain's concentration. This waits.
    pub fn read_stain(&self) -> Result<Map<f32>, GpuError> {
        self.stain.read(&self.workshop.kit)
    }
}
