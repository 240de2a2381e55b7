//! The three views that the scenery is drawn from: the camera, its reflection and the sun.

use glam::camera::rh::proj::directx;
use glam::camera::rh::view::look_to_mat4;
use glam::{Mat4, Vec2, Vec3, Vec3Swizzles, Vec4, vec3};
use thalweg_flow::WaterSample;
use thalweg_scene::{Look, Sky};

use crate::context::{BindGroup, Binding, GpuContext, shared_struct};
use crate::passes::objects::ObjectList;
use crate::patches::PatchMesh;
use crate::view::ViewCamera;

/// The intensity of direct sunlight, where a white sky is 1.
const SUNLIGHT: f32 = 2.3;
/// Unless the scene gives a visibility, haze hides this fraction of the level's far corner.
const HAZE: f32 = 0.12;
/// Fog lies up to this many metres over the highest thing in the level.
const FOG_LAYER: f32 = 12.0;
/// Shadows reach at least this many metres; more when the eye is high.
const SHADOW_DISTANCE: f32 = 64.0;

shared_struct!(FrameUniform as "Frame" {
    clip_from_world: Mat4,
    shadow_from_world: Mat4,
    eye: Vec3,
    perspective: f32,
    forward: Vec3,
    encodes_srgb: f32,
    right: Vec3,
    lod_height: f32,
    up: Vec3,
    base_height: f32,
    sun_direction: Vec3,
    fog: f32,
    sun_colour: Vec3,
    lag: f32,
    zenith: Vec3,
    pixel: f32,
    horizon: Vec3,
    clouds: f32,
    glow: Vec3,
    exposure: f32,
    mirror: f32,
    shadow_metres: f32,
    shadow_texel: f32,
    submerged: f32,
    murk_colour: Vec3,
    near: f32,
    extinction: Vec3,
    flat_radius: f32,
    water_slope: Vec2,
    eye_depth: f32,
    flattening: f32,
    caustics: f32,
    caustics_phase: f32,
    surroundings: f32,
    relief: f32,
    banks: Vec4,
});

impl FrameUniform {
    /// Fills the fields that depend only on the scene's settings and the camera.
    pub fn new(sky: &Sky, look: &Look, camera: &ViewCamera, (min, max): (Vec3, Vec3)) -> Self {
        // Fog is a layer, so from high above only part of the view ray is in it.
        let fog_share = (max.y - min.y + FOG_LAYER) / (camera.eye.y - min.y).max(max.y - min.y + FOG_LAYER);
        let (bearing, height) = (sky.sun_bearing.to_radians(), sky.sun_height.to_radians());
        Self {
            clip_from_world: camera.clip_from_world,
            eye: camera.eye,
            perspective: f32::from(camera.is_perspective),
            forward: camera.forward,
            right: camera.right,
            up: camera.up,
            pixel: camera.pixel,
            base_height: min.y,
            surroundings: camera.surroundings.map_or(0.0, |around| around.reach),
            relief: camera.surroundings.map_or(0.0, |around| around.relief),
            banks: camera.surroundings.map_or(Vec4::ZERO, |around| around.banks),
            sun_direction: vec3(bearing.sin() * height.cos(), height.sin(), -bearing.cos() * height.cos()),
            sun_colour: sky.sun_colour.linear() * sky.sun_strength * SUNLIGHT,
            fog: sky.visibility.map_or(HAZE / max.xz().length().max(100.0), |metres| 3.0 / metres)
                * fog_share,
            zenith: sky.zenith.linear(),
            horizon: sky.horizon.linear(),
            clouds: sky.clouds,
            exposure: sky.exposure,
            glow: look.glow_colour.linear() * look.glow,
            ..Self::default()
        }
    }

    /// If the eye is under `water`, replaces the fog with the water's colour and density. This is for drawing
    /// over a host's picture, whose solids cannot be given the murk.
    pub fn apply_underwater_fog(&mut self, water: WaterSample, look: &Look) {
        if self.perspective > 0.0 && water.is_wet() && (water.bed()..water.surface).contains(&self.eye.y) {
            let daylight = self.horizon + self.sun_colour * self.sun_direction.y;
            self.horizon = look.colour.linear() * daylight + self.glow;
            (self.fog, self.submerged) = (0.2 / look.clarity, 1.0);
        }
    }

    /// Fits the sun's view around the level or, if that is large, around what is near the eye.
    pub fn fit_shadow_map(&mut self, (min, max): (Vec3, Vec3), eye_height: f32, side: u32) {
        let forward = -self.sun_direction;
        let view = look_to_mat4(Vec3::ZERO, forward, if forward.y < -0.999 { Vec3::Z } else { Vec3::Y });
        let (mut centre, mut half) = (
            view.transform_point3(min.midpoint(max)),
            glam::Mat3::from_mat4(view).abs() * (max - min) * 0.55,
        );
        // Snap the size to powers of two and the centre to texels, so that shadows do not shimmer.
        let reach = SHADOW_DISTANCE * (3.0 * eye_height / SHADOW_DISTANCE).max(1.0).log2().ceil().exp2();
        if self.perspective > 0.0 && reach < 0.8 * half.x {
            let (focus, texel) =
                (view.transform_point3(self.eye + self.forward * 0.6 * reach), 2.0 * reach / side as f32);
            (centre, half) = (((focus / texel).round() * texel).with_z(centre.z), vec3(reach, reach, half.z));
        }
        // Debris may be above everything that is fixed.
        let (low, high) = (centre - half, centre + half + Vec3::Z * 30.0);
        self.shadow_from_world = directx::orthographic(low.x, high.x, low.y, high.y, -low.z, -high.z) * view;
        (self.shadow_metres, self.shadow_texel) =
            (2.0 * half.xy().max_element() / side as f32, 1.0 / side as f32);
    }
}

/// What all viewpoints share.
pub struct SharedResources {
    pub repeat_sampler: wgpu::Sampler,
    pub shadow_sampler: wgpu::Sampler,
    pub noise: wgpu::TextureView,
    pub rock: wgpu::TextureView,
    pub ambient_occlusion: wgpu::TextureView,
    pub deformations: wgpu::Buffer,
    pub liquid_optics: wgpu::Buffer,
    pub boats: wgpu::Buffer,
    pub terrain_quads: u32,
}

/// One view's uniform, and what was chosen to be drawn in it.
pub struct Viewpoint {
    uniform: wgpu::Buffer,
    pub group: BindGroup,
    pub terrain_patches: PatchMesh,
    pub objects: ObjectList,
}

impl Viewpoint {
    pub fn new(ctx: &GpuContext, resources: &SharedResources, shadows: &wgpu::TextureView) -> Self {
        let SharedResources {
            repeat_sampler,
            shadow_sampler,
            noise,
            rock,
            ambient_occlusion,
            deformations,
            liquid_optics,
            boats,
            terrain_quads,
        } = resources;
        let uniform = ctx.uniform("frame", &FrameUniform::default());
        let mut bindings = vec![Binding::Uniform(&uniform), Binding::Sampler(repeat_sampler)];
        bindings.extend([noise, rock, ambient_occlusion, shadows].map(Binding::Texture));
        bindings.extend([
            Binding::Comparison(shadow_sampler),
            Binding::Uniform(deformations),
            Binding::Uniform(liquid_optics),
            Binding::ReadOnly(boats),
        ]);
        Self {
            group: ctx.group("frame", &bindings),
            uniform,
            terrain_patches: PatchMesh::new(ctx, *terrain_quads),
            objects: ObjectList::default(),
        }
    }

    pub fn set(&self, ctx: &GpuContext, frame: &FrameUniform) {
        ctx.write(&self.uniform, frame);
    }
}
