//! Finds whether the camera is in a liquid, or so near its surface that part of the picture may be.
//!
//! `shared/underwater.wgsl` decides for each pixel, from the plane that is fitted here.

use glam::{Vec2, Vec3Swizzles};
use thalweg_flow::FlowField;
use thalweg_scene::Look;

use crate::GpuField;
use crate::passes::water::absorption;
use crate::patches::{Lod, SIDE};
use crate::view::ViewCamera;
use crate::viewpoint::FrameUniform;

/// The tallest crests, as a multiple of the look's `wave_height`.
const CREST: f32 = 2.5;
/// Metres by which the drawn surface may differ from the field's for other reasons, such as a coarse mesh.
const MESH_ERROR: f32 = 0.04;
/// The share of a look's absorption that dims a view from inside. That absorption is for a metre of depth, which light
/// crosses twice and at a slant.
const EXTINCTION: f32 = 1.0 / 3.0;
/// Water that is full of air dims a view by this much more for each metre, and takes on this share of the foam's colour.
const BUBBLE_EXTINCTION: f32 = 1.5;
const BUBBLE_ALBEDO: f32 = 0.3;
/// The caustics' pattern repeats after this many seconds.
const CAUSTICS_PERIOD: f64 = 60.0;

/// The surface's slope along x and z. It is level toward a bank.
fn surface_slope(field: &FlowField, point: Vec2) -> Vec2 {
    let step = 0.5 * field.grid().texel_size();
    let rise = |offset: Vec2| {
        let [ahead, behind] = [point + offset, point - offset].map(|point| field.sample(point));
        if ahead.is_wet() && behind.is_wet() { ahead.surface - behind.surface } else { 0.0 }
    };
    (Vec2::new(rise(step * Vec2::X), rise(step * Vec2::Y)) / (2.0 * step)).clamp_length_max(0.5)
}

impl FrameUniform {
    /// Describes the liquid at the eye, if any pixel may start in it. The water's patches have `quads` along a side.
    pub fn set_liquid_at_eye(
        &mut self,
        GpuField { source: field, white_water, .. }: &GpuField,
        look: &Look,
        camera: &ViewCamera,
        (lod, quads): (Lod, u32),
        time: f64,
    ) {
        // Water that reaches the level's edge is drawn beyond it too.
        let margin = 0.25 * field.grid().texel_size();
        let point = camera.eye.xz().max(margin).min(field.grid().size() - margin);
        let water = field.sample(point);
        if !camera.is_perspective || !water.is_wet() || camera.eye.y < water.bed() {
            return;
        }
        let (depth, near) = (water.surface - camera.eye.y, camera.near());
        let near_corner = near * (camera.forward + camera.right + camera.up).length();
        let waves = near_corner + CREST * look.wave_height + MESH_ERROR;
        if depth < -2.0 * waves {
            return;
        }
        let quad = (SIDE / quads) as f32 * lod.spacing_under_eye(field.grid().texel_size().max_element());
        self.near = near;
        self.submerged = f32::from(depth > 0.0);
        self.eye_depth = depth;
        self.water_slope = surface_slope(field, point);
        self.flattening = (2.0 - depth.abs() / waves).clamp(0.0, 1.0);
        self.flat_radius = near_corner + 1.5 * quad;
        let milk = (white_water.air.sample(field.grid(), point) * look.foam).min(1.0);
        self.murk_colour = look.colour.linear().lerp(look.foam_colour.linear(), BUBBLE_ALBEDO * milk);
        self.extinction = EXTINCTION * absorption(look) + BUBBLE_EXTINCTION * milk;
        self.caustics = look.caustics * (3.0 * look.ripple_strength).min(1.0);
        self.caustics_phase = ((time / CAUSTICS_PERIOD).fract() * std::f64::consts::TAU) as f32;
    }

    /// Whether the passes need their feature `UNDERWATER`.
    pub fn is_eye_at_liquid(&self) -> bool {
        self.flat_radius > 0.0
    }
}
