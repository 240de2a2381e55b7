//! The three views that the scenery is drawn from: the camera, its reflection and the sun.

use glam::camera::rh::proj::directx;
use glam::camera::rh::view::look_to_mat4;
use glam::{Mat4, Vec2, Vec3, Vec3Swizzles, Vec4, vec3};
use thalweg_flow::WaterSample;
use thalweg_scene::Look;

use crate::Lighting;
use crate::context::{BindGroup, Binding, GpuContext, shared_struct};
use crate::passes::falls::SprayMap;
use crate::passes::objects::ObjectList;
use crate::patches::PatchMesh;
use crate::view::ViewCamera;

/// Fog lies up to this many metres over the highest thing in the level.
const FOG_LAYER: f32 = 12.0;
/// Shadows reach at least this many metres; more when the eye is high.
const SHADOW_DISTANCE: f32 = 64.0;
/// How far a shadow map may lie from its best place, as a share of its reach.
const SHADOW_DRIFT: f32 = 0.2;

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
    ambient: Vec3,
    far_depth: f32,
    world_from_clip: Mat4,
    samples: f32,
    lod_least_share: f32,
    padding: Vec2,
});

impl FrameUniform {
    /// Fills the fields that depend only on the light, the look and the camera.
    pub fn new(lighting: &Lighting, look: &Look, camera: &ViewCamera, (min, max): (Vec3, Vec3)) -> Self {
        // Fog is a layer, so from high above only part of the view ray is in it.
        let fog_share = (max.y - min.y + FOG_LAYER) / (camera.eye.y - min.y).max(max.y - min.y + FOG_LAYER);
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
            sun_direction: lighting.sun_direction.normalize(),
            sun_colour: lighting.sun,
            ambient: lighting.ambient,
            fog: lighting.fog * fog_share,
            zenith: lighting.zenith,
            horizon: lighting.horizon,
            clouds: lighting.clouds,
            glow: look.glow_colour.linear() * look.glow,
            ..Self::default()
        }
    }

    /// Projects with depth in a host's direction.
    pub fn set_depth_direction(&mut self, camera: &ViewCamera, is_reversed: bool) {
        self.clip_from_world =
            if is_reversed { *camera } else { camera.with_depth_flipped() }.clip_from_world;
        let from_eye = self.clip_from_world.as_dmat4() * glam::DMat4::from_translation(camera.eye.as_dvec3());
        (self.far_depth, self.world_from_clip) = (f32::from(!is_reversed), from_eye.inverse().as_mat4());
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

    pub fn set_shadows(&mut self, fit: ShadowFit) {
        (self.shadow_from_world, self.shadow_metres, self.shadow_texel) =
            (fit.clip_from_world, fit.texel_metres, 1.0 / fit.side as f32);
    }

    /// Fits the sun's view around the level or, if that is large, around what is near the eye.
    pub fn fit_shadow_map(&self, (min, max): (Vec3, Vec3), eye_height: f32, side: u32) -> ShadowFit {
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
        ShadowFit {
            clip_from_world: directx::orthographic(low.x, high.x, low.y, high.y, -low.z, -high.z) * view,
            texel_metres: 2.0 * half.xy().max_element() / side as f32,
            side,
        }
    }
}

/// Where a shadow map lies.
#[derive(Clone, Copy)]
pub struct ShadowFit {
    pub clip_from_world: Mat4,
    texel_metres: f32,
    side: u32,
}

impl ShadowFit {
    /// Whether it has the direction and the size of `wanted`, and lies near enough to it.
    pub fn serves_for(&self, wanted: &Self) -> bool {
        let (own, wanted) = (self.clip_from_world, wanted.clip_from_world);
        let is_same = |row| {
            let (own, wanted) = (own.row(row).truncate(), wanted.row(row).truncate());
            own.distance(wanted) <= 1e-4 * wanted.length()
        };
        (0..3).all(is_same) && own.w_axis.abs_diff_eq(wanted.w_axis, SHADOW_DRIFT)
    }
}

/// What all viewpoints share.
pub struct SharedResources {
    pub repeat_sampler: wgpu::Sampler,
    /// For reversed depth, and for the other way.
    pub shadow_samplers: [wgpu::Sampler; 2],
    pub no_shadows: wgpu::TextureView,
    pub noise: wgpu::TextureView,
    pub rock: wgpu::TextureView,
    pub ambient_occlusion: wgpu::TextureView,
    pub spray_map: SprayMap,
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

impl SharedResources {
    /// `rock` and `shadows` are what a host may replace.
    fn group(
        &self,
        ctx: &GpuContext,
        uniform: &wgpu::Buffer,
        rock: Binding<'_>,
        shadows: (&wgpu::TextureView, &wgpu::Sampler),
    ) -> BindGroup {
        let bindings = [
            Binding::Uniform(uniform),
            Binding::Sampler(&self.repeat_sampler),
            Binding::Texture(&self.noise),
            rock,
            Binding::Texture(&self.ambient_occlusion),
            Binding::ShadowMap(shadows.0),
            Binding::Comparison(shadows.1),
            Binding::Uniform(&self.deformations),
            Binding::Uniform(&self.liquid_optics),
            Binding::ReadOnly(&self.boats),
        ];
        ctx.group("frame", &bindings)
    }
}

impl Viewpoint {
    pub fn new(ctx: &GpuContext, resources: &SharedResources, shadows: &wgpu::TextureView) -> Self {
        let uniform = ctx.uniform("frame", &FrameUniform::default());
        Self {
            group: resources.group(
                ctx,
                &uniform,
                Binding::Texture(&resources.rock),
                (shadows, &resources.shadow_samplers[0]),
            ),
            uniform,
            terrain_patches: PatchMesh::new(ctx, resources.terrain_quads),
            objects: ObjectList::default(),
        }
    }

    /// Its group, with a host's environment and shadows.
    pub fn host_group(
        &self,
        ctx: &GpuContext,
        resources: &SharedResources,
        lighting: &Lighting,
    ) -> BindGroup {
        let rock = lighting.environment.as_ref().map_or(Binding::Texture(&resources.rock), Binding::Cube);
        let (map, is_reversed) =
            lighting.shadows.as_ref().map_or((&resources.no_shadows, true), |(map, clip_from_world)| {
                (map, clip_from_world.transform_vector3(lighting.sun_direction).z > 0.0)
            });
        resources.group(
            ctx,
            &self.uniform,
            rock,
            (map, &resources.shadow_samplers[usize::from(!is_reversed)]),
        )
    }

    pub fn set(&self, ctx: &GpuContext, frame: &FrameUniform) {
        ctx.write(&self.uniform, frame);
    }
}
