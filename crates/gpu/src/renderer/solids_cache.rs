//! While the camera is still, the picture of the solids and their reflection are kept between frames.
//!
//! Only the tiles in which something may look different are drawn again: around an object that has moved, along its
//! shadow, and where wakes move the waterline. Those tiles are cleared, and whatever touches them is drawn. Outside
//! them the depth test rejects it, since its depth is there already. Any other change draws everything, and a camera
//! that moves never pays for the copy.

use glam::{Vec3, Vec3Swizzles};
use thalweg_flow::Map;

use crate::context::{BindGroup, Binding, DEPTH_FORMAT, GpuContext};
use crate::dirty_tiles::{DirtyTiles, TileMesh};
use crate::passes::objects::Placed;
use crate::targets::{self, HDR_FORMAT, HdrTargets};
use crate::view::ViewCamera;
use crate::viewpoint::FrameUniform;

/// With more changed objects than this, finding their tiles would save nothing.
const MAX_CHANGED_OBJECTS: usize = 1024;
/// Wakes lower than this many metres do not move the waterline enough to show.
pub const LEAST_WAKE: f32 = 0.003;
/// Metres around a wake in which solids are drawn again.
const WAKE_MARGIN: f32 = 0.15;
/// Shadow texels by which the bias and the filter may widen a shadow.
const SHADOW_MARGIN: f32 = 5.0;
/// A shadow is followed until it is this many metres and pixels underground, where even a coarse mesh hides it.
const BURIED: (f32, f32) = (0.3, 6.0);

/// How much of the solids a frame draws, and into what.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Redraw {
    /// Everything, straight into the frame's targets.
    #[default]
    Direct,
    /// Everything, into the kept targets.
    Whole,
    /// Only the dirty tiles of those.
    Tiles,
}

pub struct KeptTargets {
    pub colour: wgpu::TextureView,
    pub depth: wgpu::TextureView,
    /// For OpenGL, which can copy depth only by drawing it.
    pub depth_copy: Option<(BindGroup, TileMesh)>,
}

#[derive(Default)]
pub struct SolidsCache {
    pub redraw: Redraw,
    /// The last frame's uniform and target, unless something else has changed since.
    previous: Option<(FrameUniform, wgpu::TextureView)>,
    wakes: Vec<(Vec3, Vec3)>,
    pub targets: Option<KeptTargets>,
    pub eye_tiles: TileMesh,
    pub reflection_tiles: TileMesh,
}

impl KeptTargets {
    fn like(ctx: &GpuContext, frame: &HdrTargets) -> Self {
        let (size, samples) = (frame.size(), frame.sample_count());
        let depth = targets::multisampled(ctx, "kept depth", size, DEPTH_FORMAT, samples);
        let depth_copy = (ctx.device.adapter_info().backend == wgpu::Backend::Gl).then(|| {
            let mut whole = TileMesh::default();
            whole.set(ctx, &DirtyTiles::ALL);
            (ctx.group("kept depth", &[Binding::Unfiltered(&depth)]), whole)
        });
        Self {
            colour: targets::multisampled(ctx, "kept solids", size, HDR_FORMAT, samples),
            depth,
            depth_copy,
        }
    }
}

impl SolidsCache {
    /// Makes the next frame draw everything.
    pub fn invalidate(&mut self) {
        (self.previous, self.redraw) = (None, Redraw::Direct);
    }

    /// Decides how much a frame with this `uniform` must draw.
    pub fn begin_frame(&mut self, ctx: &GpuContext, uniform: &FrameUniform, targets: &HdrTargets) {
        // Only particles read the lag.
        let uniform = FrameUniform { lag: 0.0, ..*uniform };
        let is_same =
            self.previous.replace((uniform, targets.hdr.clone())).is_some_and(|(before, target)| {
                bytemuck::bytes_of(&before) == bytemuck::bytes_of(&uniform) && target == targets.hdr
            });
        self.redraw = match self.redraw {
            _ if !is_same => Redraw::Direct,
            Redraw::Direct => Redraw::Whole,
            Redraw::Whole | Redraw::Tiles => Redraw::Tiles,
        };
        let shape = |view: &wgpu::TextureView| (view.texture().size(), view.texture().sample_count());
        self.targets.take_if(|kept| shape(&kept.colour) != shape(&targets.hdr));
        if is_same {
            self.targets.get_or_insert_with(|| KeptTargets::like(ctx, targets));
        }
    }

    /// Takes the boxes around this frame's wakes, and adds them and the last frame's to `changes`.
    pub fn add_wakes(&mut self, wakes: Vec<(Vec3, Vec3)>, changes: &mut Changes) {
        let before = std::mem::replace(&mut self.wakes, wakes);
        let widened = |&(min, max): &(Vec3, Vec3)| (min.midpoint(max), (max - min) / 2.0 + WAKE_MARGIN);
        changes.boxes.extend(before.iter().chain(&self.wakes).map(widened));
    }
}

/// Where solids may look different from the last frame.
#[derive(Default)]
pub struct Changes {
    /// Each is a centre and a half extent.
    boxes: Vec<(Vec3, Vec3)>,
    objects: usize,
    is_everywhere: bool,
}

impl Changes {
    /// Adds an object that has come, gone or may be deformed differently.
    pub fn add_object(&mut self, object: &Placed) {
        self.objects += 1;
        self.is_everywhere |= object.is_deformed() || self.objects > MAX_CHANGED_OBJECTS;
        self.boxes.push((object.centre, object.half));
    }

    /// Adds the space that an object's shadow passes through, until it is under the `ground`.
    pub fn add_shadow(
        &mut self,
        object: &Placed,
        uniform: &FrameUniform,
        camera: &ViewCamera,
        ground: &Map<f32>,
    ) {
        let half = object.half + SHADOW_MARGIN * uniform.shadow_metres;
        let (mut start, mut step) = (object.centre, -uniform.sun_direction * half.min_element());
        self.is_everywhere |= !(step.y < 0.0 && start.is_finite());
        while !self.is_everywhere && start.y + half.y > uniform.base_height {
            self.boxes.push((start + step / 2.0, half + step.abs() / 2.0));
            // Steps lengthen, so that the long shadow of a low sun takes few.
            (start, step) = (start + step, 1.2 * step);
            let corners = [Vec3::ZERO, half, -half, half.with_x(-half.x), half.with_z(-half.z)];
            let floor = corners
                .map(|corner| ground.sample((start + corner).xz()))
                .into_iter()
                .fold(f32::MAX, f32::min);
            if start.y + half.y < floor - BURIED.0 - BURIED.1 * camera.pixel_size_at(start) {
                break;
            }
        }
    }

    /// The tiles of a picture in which any of it may show.
    pub fn tiles(&self, camera: &ViewCamera) -> DirtyTiles {
        if self.is_everywhere {
            return DirtyTiles::ALL;
        }
        let mut tiles = DirtyTiles::NONE;
        self.boxes
            .iter()
            .filter_map(|&(centre, half)| camera.rect_of(centre, half))
            .for_each(|rect| tiles.add(rect));
        tiles
    }
}
