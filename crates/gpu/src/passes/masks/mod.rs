//! Masks (persistent paint on surfaces) on the GPU, and the stain that they leave in the water.

mod instance;
mod material;
mod stain;
mod textures;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use glam::{Affine3A, Vec2, Vec3, Vec3Swizzles};
use thalweg_flow::Map;
use thalweg_scene::internal::MaskExt;
use thalweg_scene::{Brush, Colour, Mask};

use self::instance::MaskInstance;
pub(crate) use self::stain::Stain;
use crate::context::{BindGroup, GpuContext, StructLayout};
use crate::pipelines::Pipelines;
use crate::{GpuError, GpuField};

/// A value that is being read back from the GPU. Only [`wait`](Self::wait) blocks.
#[derive(Debug, Clone)]
#[doc(alias("Readback"))]
pub struct Reading {
    value: Arc<OnceLock<f32>>,
    device: wgpu::Device,
}

impl Reading {
    /// The number, once it has arrived: as a rule, a frame or two after it was asked for.
    pub fn get(&self) -> Option<f32> {
        crate::device::poll(&self.device, wgpu::PollType::Poll).ok();
        self.value.get().copied()
    }

    /// Waits for the number. None if the adapter has failed.
    pub fn wait(&self) -> Option<f32> {
        crate::device::poll(&self.device, wgpu::PollType::wait_indefinitely()).ok();
        self.value.get().copied()
    }
}

pub fn shared_structs() -> [StructLayout; 4] {
    [
        textures::MaskParams::layout(),
        textures::BrushStamp::layout(),
        material::MaskMaterial::layout(),
        stain::StainStep::layout(),
    ]
}

/// The device, pipelines and field bind group that all mask passes use.
struct MaskContext {
    ctx: GpuContext,
    pipelines: Pipelines,
    field: BindGroup,
    has_rims: bool,
}

/// Every mask of a level, by its owner's identity.
pub struct Masks {
    mask_ctx: MaskContext,
    instances: BTreeMap<u64, MaskInstance>,
    pub(crate) stain: Stain,
    time: f64,
    /// The level's corner in the world. Masks and the stain are placed from there.
    origin: Vec3,
}

impl Masks {
    /// The ground's identity.
    pub const GROUND: u64 = 0;

    pub(crate) fn new(ctx: &GpuContext, field: &GpuField) -> Self {
        let mask_ctx = MaskContext {
            ctx: ctx.clone(),
            pipelines: Pipelines::default(),
            field: field.group.clone(),
            has_rims: field.has_rims(),
        };
        Self {
            mask_ctx,
            instances: BTreeMap::new(),
            stain: Stain::new(ctx, field.source.grid()),
            time: 0.0,
            origin: field.origin(),
        }
    }

    /// Sets the current masks and their transforms. Any mask that is not listed is dropped.
    pub fn keep(
        &mut self,
        masks: impl IntoIterator<Item = (u64, Arc<Mask>, Affine3A)>,
    ) -> Result<(), GpuError> {
        let mut before = std::mem::take(&mut self.instances);
        for (identity, mask, world_from_local) in masks {
            GpuError::check_side(
                &self.mask_ctx.ctx.device,
                "a mask's side",
                mask.size().max_element() as usize,
                "lower its `size`",
            )?;
            let mut instance = before
                .remove(&identity)
                .unwrap_or_else(|| MaskInstance::new(&self.mask_ctx, mask, self.time));
            instance.place(Affine3A::from_translation(-self.origin) * world_from_local);
            self.instances.insert(identity, instance);
        }
        Ok(())
    }

    /// Paints one mask at `time`, with a brush in its own space. The ground's brushes are in the world.
    pub fn paint(&mut self, identity: u64, time: f64, mut brush: Brush) {
        if identity == Self::GROUND {
            (brush.at, brush.from) = (brush.at - self.origin, brush.from.map(|from| from - self.origin));
        }
        if let Some(instance) = self.instances.get_mut(&identity) {
            instance.queue(time, brush);
        }
    }

    /// Stains the water at `time`.
    pub fn drip(&mut self, time: f64, at: Vec2, area: f32, colour: Colour) {
        self.stain.queue(time, at - self.origin.xz(), area, colour);
    }

    pub(crate) fn update_field(&mut self) {
        self.instances.values_mut().for_each(MaskInstance::mark_dirty);
    }

    pub(crate) fn advance_to(&mut self, field: &GpuField, time: f64, is_shown: bool) {
        loop {
            // Washed-off paint feeds the stain, so while any mask is washing, both advance in short steps.
            let washes = self
                .instances
                .values_mut()
                .map(|instance| instance.may_wash(&field.source, self.time))
                .filter(|washes| *washes)
                .count()
                > 0;
            self.time = if washes { time.min(self.time + 2.0 * stain::STEP) } else { time };
            self.stain.advance_to(&self.mask_ctx, self.time);
            self.instances.values_mut().for_each(|instance| {
                instance.advance_to(&self.mask_ctx, &mut self.stain, self.time, is_shown && self.time >= time)
            });
            if self.time >= time {
                break;
            }
        }
    }

    /// The bind group for drawing an owner's mask; none if it has no mask, or the mask is blank.
    pub(crate) fn mask_material(&self, identity: u64) -> Option<&BindGroup> {
        Some(self.instances.get(&identity)?.textures.as_ref()?.mask_material())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.instances.is_empty()
    }

    /// Passes that have been run on masks so far.
    pub fn passes(&self) -> u64 {
        self.instances.values().map(|instance| instance.passes).sum()
    }

    fn request(
        &mut self,
        identity: u64,
        request: impl FnOnce(&MaskContext, &textures::MaskTextures, &Mask, Arc<OnceLock<f32>>),
    ) -> Option<Reading> {
        let (instance, value) = (self.instances.get_mut(&identity)?, Arc::new(OnceLock::new()));
        instance.flush(&self.mask_ctx, &mut self.stain, self.time);
        match &instance.textures {
            Some(textures) => request(&self.mask_ctx, textures, &instance.mask, Arc::clone(&value)),
            None => drop(value.set(0.0)),
        }
        Some(Reading { value, device: self.mask_ctx.ctx.device.clone() })
    }

    /// The m² that a mask covers.
    pub fn covered_area(&mut self, identity: u64) -> Option<Reading> {
        self.request(identity, |mask_ctx, textures, _, result| textures.request_area(mask_ctx, result))
    }

    /// The value of the mask's texel that is nearest to a point in world space.
    pub fn value_at(&mut self, identity: u64, point: Vec3) -> Option<Reading> {
        let local =
            self.instances.get(&identity)?.world_from_local.inverse().transform_point3(point - self.origin);
        self.request(identity, |mask_ctx, textures, mask, result| {
            textures.request_texel(&mask_ctx.ctx, mask.map().nearest(local), result)
        })
    }

    /// Reads a whole mask back, and waits for the GPU.
    pub fn read(&mut self, identity: u64) -> Option<Result<thalweg_scene::MaskPicture, GpuError>> {
        let instance = self.instances.get_mut(&identity)?;
        instance.flush(&self.mask_ctx, &mut self.stain, self.time);
        let size = instance.mask.size();
        let states = instance
            .textures
            .as_ref()
            .map_or(Ok(Vec::new()), |textures| self.mask_ctx.ctx.read_texture::<Vec2>(textures.state()));
        Some(states.map(|states| {
            image::ImageBuffer::from_fn(size.x, size.y, |x, y| {
                image::Luma([states.get((y * size.x + x) as usize).map_or(0.0, |state| state.x)])
            })
        }))
    }

    /// Reads the stain's concentration back, and waits for the GPU.
    pub fn read_stain(&self) -> Result<Map<f32>, GpuError> {
        Ok(self.stain.read(&self.mask_ctx.ctx)?.moved_to(self.origin.xz()))
    }
}
