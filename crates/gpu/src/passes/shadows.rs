//! The sun's shadow map, which is kept from one frame to the next.
//!
//! The terrain and the static objects are drawn only when they, the sun or the map's placing change. The other objects
//! are drawn over them in every frame. The tiles that those touch are first saved to a second map, and the next frame
//! restores them, so a frame costs what moves and not what stands.

use super::objects::{Instances, ObjectList};
use crate::Quality;
use crate::context::{BindGroup, Binding, DEPTH_FORMAT, GpuContext};
use crate::dirty_tiles::{DirtyTiles, TileMesh, WHOLE_PICTURE};
use crate::pipelines::DrawContext;
use crate::targets;
use crate::view::ViewCamera;
use crate::viewpoint::ShadowFit;

/// Shadows have most detail near the eye. They are drawn again once it has moved this many metres, or this share of
/// its height if that is more.
const EYE_TRAVEL: f32 = 4.0;
const EYE_TRAVEL_PER_HEIGHT: f32 = 0.25;
/// The same, for the ratio by which the size of a pixel has changed.
const ZOOM: f32 = 1.1;
/// Frames that a change which hardly shows may wait: of the water, which the coarse terrain sinks under, or an object
/// that has come to rest.
const REFRESH_FRAMES: u32 = 120;

/// The static shadows of the tiles that moving objects have touched.
struct Backup {
    map: wgpu::TextureView,
    saved: DirtyTiles,
    /// The tiles of the shadow map that hold moving objects.
    touched: DirtyTiles,
    /// Each with the map that it is copied from.
    save: (TileMesh, BindGroup),
    restore: (TileMesh, BindGroup),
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
        let mut touched = DirtyTiles::NONE;
        for object in moving() {
            let rect = from_sun.rect_of(object.centre, object.half);
            // A deformation may take it anywhere.
            (if object.is_deformed() { Some(WHOLE_PICTURE) } else { rect })
                .into_iter()
                .for_each(|rect| touched.add(rect));
        }
        if self.backup.is_none() && touched != DirtyTiles::NONE {
            let map =
                targets::attachment(ctx, "static shadows", [self.map.texture().width(); 2], DEPTH_FORMAT);
            let [save, restore] = [&self.map, &map]
                .map(|source| (TileMesh::default(), ctx.group("shadows", &[Binding::Unfiltered(source)])));
            self.backup =
                Some(Backup { map, saved: DirtyTiles::NONE, touched: DirtyTiles::NONE, save, restore });
        }
        let Some(backup) = &mut self.backup else { return };
        if self.needs_static {
            (backup.saved, backup.touched) = (DirtyTiles::NONE, DirtyTiles::NONE);
        }
        backup.save.0.set(ctx, &touched.without(&backup.saved));
        backup.restore.0.set(ctx, &backup.touched);
        (backup.saved, backup.touched) = (backup.saved.union(&touched), touched);
    }

    /// The target of [`save`](Self::save), if there is anything to save.
    pub fn save_target(&self) -> Option<&wgpu::TextureView> {
        self.backup.as_ref().filter(|backup| !backup.save.0.is_empty()).map(|backup| &backup.map)
    }

    /// Saves the tiles that moving objects are about to touch for the first time.
    pub fn save(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>) {
        self.backup.iter().for_each(|Backup { save, .. }| save.0.draw(draw_ctx, pass, Some(&save.1)));
    }

    /// Whether anything moves in this frame, or did in the last.
    pub fn has_moving(&self) -> bool {
        self.backup
            .as_ref()
            .is_some_and(|backup| !backup.restore.0.is_empty() || backup.touched != DirtyTiles::NONE)
    }

    /// Takes the last frame's moving objects out of the map.
    pub fn restore(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>) {
        self.backup
            .iter()
            .for_each(|Backup { restore, .. }| restore.0.draw(draw_ctx, pass, Some(&restore.1)));
    }
}
