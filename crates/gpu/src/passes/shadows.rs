//! The sun's shadow map, which is kept from one frame to the next.
//!
//! The terrain and the static objects are drawn only when they, the sun or the map's placing change. The other objects
//! are drawn over them in every frame. The tiles that those touch are first saved to a second map, and the next frame
//! restores them, so a frame costs what moves and not what stands.

use std::collections::BTreeSet;

use glam::{Mat3, Vec2, Vec3, Vec3Swizzles, Vec4};

use super::objects::{Instances, ObjectList, Placed};
use crate::Quality;
use crate::context::{
    BindGroup, Binding, DEPTH_FORMAT, GpuContext, InstanceBuffer, OutputFormat, PipelineDesc,
};
use crate::pipelines::DrawContext;
use crate::targets;
use crate::view::ViewCamera;
use crate::viewpoint::ShadowFit;

/// Tiles along a side of the map. It divides every quality's side.
const TILES: u8 = 64;
/// Shadows have most detail near the eye. They are drawn again once it has moved this many metres, or this share of
/// its height if that is more.
const EYE_TRAVEL: f32 = 4.0;
const EYE_TRAVEL_PER_HEIGHT: f32 = 0.25;
/// The same, for the ratio by which the size of a pixel has changed.
const ZOOM: f32 = 1.1;
/// Frames that a change which hardly shows may wait: of the water, which the coarse terrain sinks under, or an object
/// that has come to rest.
const REFRESH_FRAMES: u32 = 120;

const TILE_RECTS: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
    array_stride: size_of::<Vec4>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4],
};

/// Columns and rows, from the corner at (−1, −1) in clip space.
type Tiles = BTreeSet<[u8; 2]>;

/// Tiles to copy from one map to the other.
struct TileCopy {
    source: BindGroup,
    rects: InstanceBuffer,
    count: u32,
}

impl TileCopy {
    fn new(ctx: &GpuContext, source: &wgpu::TextureView) -> Self {
        let source = ctx.group("shadow tiles", &[Binding::Unfiltered(source)]);
        Self { source, rects: InstanceBuffer::default(), count: 0 }
    }

    fn set<'a>(&mut self, ctx: &GpuContext, tiles: impl Iterator<Item = &'a [u8; 2]>) {
        let rect = |tile: &[u8; 2]| {
            let [x, y] = tile.map(f32::from);
            Vec4::new(x, y, x + 1.0, y + 1.0) * (2.0 / f32::from(TILES)) - 1.0
        };
        let rects = Vec::from_iter(tiles.map(rect));
        self.rects.fill(ctx, &rects);
        self.count = rects.len() as u32;
    }

    fn draw(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>) {
        if self.count > 0 {
            let output = OutputFormat { depth_compare: wgpu::CompareFunction::Always, ..draw_ctx.output };
            let pipeline = PipelineDesc {
                buffers: &[Some(TILE_RECTS)],
                topology: wgpu::PrimitiveTopology::TriangleStrip,
                ..PipelineDesc::new("shadow_copy", &[])
            };
            DrawContext { output, ..*draw_ctx }.bind(pass, pipeline, &[&self.source]);
            self.rects.bind(pass, 0);
            pass.draw(0..4, 0..self.count);
        }
    }
}

/// The static shadows of the tiles that moving objects have touched.
struct Backup {
    map: wgpu::TextureView,
    saved: Tiles,
    /// The tiles of the shadow map that hold moving objects.
    touched: Tiles,
    save: TileCopy,
    restore: TileCopy,
}

/// What the static shadows were drawn for.
#[derive(Clone, Copy)]
struct Drawn {
    fit: ShadowFit,
    camera: ViewCamera,
    frames_ago: u32,
    has_water_changed: bool,
}

pub struct Shadows {
    pub map: wgpu::TextureView,
    drawn: Option<Drawn>,
    /// Whether the frame that was last prepared must draw the static shadows.
    pub needs_static: bool,
    pub moving: ObjectList,
    /// Made when something first moves.
    backup: Option<Backup>,
}

/// Adds the tiles that an object may cover.
fn touch(tiles: &mut Tiles, object: &Placed, from_sun: &ViewCamera) {
    let matrix = from_sun.clip_from_world;
    let centre = matrix.transform_point3(object.centre).xy();
    // A deformation may take it anywhere, and a far mesh may stand a little out of its box.
    let half = match object.is_deformed() {
        true => Vec2::INFINITY,
        false => (Mat3::from_mat4(matrix).abs() * (object.half + Vec3::splat(object.margin()))).xy(),
    };
    let tile =
        |clip: Vec2| ((clip + 1.0) * f32::from(TILES / 2)).to_array().map(|at| (at as u8).min(TILES - 1));
    let ([left, bottom], [right, top]) = (tile(centre - half), tile(centre + half));
    tiles.extend((left..=right).flat_map(|x| (bottom..=top).map(move |y| [x, y])));
}

impl Shadows {
    pub fn new(ctx: &GpuContext, side: u32) -> Self {
        let map = targets::attachment(ctx, "shadows", [side; 2], DEPTH_FORMAT);
        Self { map, drawn: None, needs_static: true, moving: ObjectList::default(), backup: None }
    }

    /// Call it when the terrain has changed.
    pub fn invalidate(&mut self) {
        self.drawn = None;
    }

    /// Call it when the field has changed.
    pub fn update_field(&mut self) {
        self.drawn.iter_mut().for_each(|drawn| drawn.has_water_changed = true);
    }

    /// Decides whether the static shadows still serve a frame that would like the map placed as `wanted`, and returns
    /// how it is placed.
    pub fn place(
        &mut self,
        wanted: ShadowFit,
        (camera, eye_height): (&ViewCamera, f32),
        objects: &mut Instances,
    ) -> ShadowFit {
        let serves = |drawn: &Drawn| {
            let travel = EYE_TRAVEL.max(EYE_TRAVEL_PER_HEIGHT * eye_height);
            let is_due = drawn.frames_ago >= REFRESH_FRAMES
                && (drawn.has_water_changed || objects.has_newly_resting());
            drawn.fit.serves_for(&wanted)
                && drawn.camera.is_perspective == camera.is_perspective
                && drawn.camera.eye.distance(camera.eye) < travel
                && (1.0 / ZOOM..ZOOM).contains(&(drawn.camera.pixel / camera.pixel))
                && !(objects.has_lost_static() || is_due)
        };
        let kept = self.drawn.filter(serves);
        self.needs_static = kept.is_none();
        if self.needs_static {
            // At first nothing is known to move, and most things never will.
            objects.mark_static(self.drawn.is_none());
        }
        let drawn =
            kept.unwrap_or(Drawn { fit: wanted, camera: *camera, frames_ago: 0, has_water_changed: false });
        self.drawn = Some(Drawn { frames_ago: drawn.frames_ago.saturating_add(1), ..drawn });
        drawn.fit
    }

    /// Chooses the moving objects, and the tiles to save and to restore.
    pub fn select_moving(
        &mut self,
        ctx: &GpuContext,
        objects: &Instances,
        from_sun: &ViewCamera,
        quality: Quality,
    ) {
        let moving =
            || objects.iter().filter(|object| !object.is_static && object.is_visible(from_sun, quality));
        self.moving.select_visible(ctx, moving(), from_sun, quality);
        let mut touched = Tiles::new();
        for object in moving() {
            if touched.len() < usize::from(TILES).pow(2) {
                touch(&mut touched, object, from_sun);
            }
        }
        if self.backup.is_none() && !touched.is_empty() {
            let map =
                targets::attachment(ctx, "static shadows", [self.map.texture().width(); 2], DEPTH_FORMAT);
            let (save, restore) = (TileCopy::new(ctx, &self.map), TileCopy::new(ctx, &map));
            self.backup = Some(Backup { map, saved: Tiles::new(), touched: Tiles::new(), save, restore });
        }
        let Some(backup) = &mut self.backup else { return };
        if self.needs_static {
            backup.saved.clear();
            backup.touched.clear();
        }
        backup.save.set(ctx, touched.difference(&backup.saved));
        backup.restore.set(ctx, backup.touched.iter());
        backup.saved.extend(&touched);
        backup.touched = touched;
    }

    /// The target of [`save`](Self::save), if there is anything to save.
    pub fn save_target(&self) -> Option<&wgpu::TextureView> {
        self.backup.as_ref().filter(|backup| backup.save.count > 0).map(|backup| &backup.map)
    }

    /// Saves the tiles that moving objects are about to touch for the first time.
    pub fn save(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>) {
        self.backup.iter().for_each(|backup| backup.save.draw(draw_ctx, pass));
    }

    /// Whether anything moves in this frame, or did in the last.
    pub fn has_moving(&self) -> bool {
        self.backup.as_ref().is_some_and(|backup| backup.restore.count > 0 || !backup.touched.is_empty())
    }

    /// Takes the last frame's moving objects out of the map.
    pub fn restore(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>) {
        self.backup.iter().for_each(|backup| backup.restore.draw(draw_ctx, pass));
    }
}
