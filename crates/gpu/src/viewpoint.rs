//! The three places that a picture's scenery is drawn from: the eye, its mirror image and the sun.

use glam::camera::rh::proj::directx;
use glam::camera::rh::view::look_to_mat4;
use glam::{Mat4, Vec3, Vec3Swizzles, vec3};
use thalweg_flow::WaterSample;
use thalweg_scene::{Look, Sky};

use crate::kit::{Binding, Group, Kit, shared_struct};
use crate::passes::objects::ObjectList;
use crate::sheet::Sheet;
use crate::view::Lens;

/// Direct sunlight, against a white sky's 1.
const SUNLIGHT: f32 = 2.3;
/// Unless the scene gives a visibility, haze hides this share of the level's far corner.
const HAZE: f32 = 0.12;
/// Fog lies up to this many metres over the highest thing in the level.
const FOG_LAYER: f32 = 12.0;
/// Shadows reach at least this many metres; more when the eye is high.
const SHADOW_REACH: f32 = 64.0;

shared_struct!(FrameUniform as "Frame" {
    clip_from_world: Mat4,
    shadow_from_world: Mat4,
    eye: Vec3,
    perspective: f32,
    forward: Vec3,
    encodes: f32,
    right: Vec3,
    detail_lift: f32,
    up: Vec3,
    plinth: f32,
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
});

impl FrameUniform {
    /// The parts that the scene's settings and the lens decide.
    pub fn new(sky: &Sky, look: &Look, lens: &Lens, (min, max): (Vec3, Vec3)) -> Self {
        // From high above, most of the way down is clear.
        let fog_share = (max.y - min.y + FOG_LAYER) / (lens.eye.y - min.y).max(max.y - min.y + FOG_LAYER);
        let (bearing, height) = (sky.sun_bearing.to_radians(), sky.sun_height.to_radians());
        Self {
            clip_from_world: lens.clip_from_world,
            eye: lens.eye,
            perspective: f32::from(lens.is_perspective),
            forward: lens.forward,
            right: lens.right,
            up: lens.up,
            pixel: lens.pixel,
            plinth: min.y,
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

    /// If the eye is in the `water`, that takes the place of the air.
    pub fn submerge(&mut self, water: WaterSample, look: &Look) {
        if self.perspective > 0.0 && water.is_wet() && (water.bed()..water.surface).contains(&self.eye.y) {
            let daylight = self.horizon + self.sun_colour * self.sun_direction.y;
            self.horizon = look.colour.linear() * daylight + self.glow;
            (self.fog, self.submerged) = (0.2 / look.clarity, 1.0);
        }
    }

    /// Fits the sun's view round the level or, if that is large, round what is near the eye.
    pub fn aim_shadows(&mut self, (min, max): (Vec3, Vec3), eye_height: f32, side: u32) {
        let forward = -self.sun_direction;
        let view = look_to_mat4(Vec3::ZERO, forward, if forward.y < -0.999 { Vec3::Z } else { Vec3::Y });
        let (mut centre, mut half) = (
            view.transform_point3(min.midpoint(max)),
            glam::Mat3::from_mat4(view).abs() * (max - min) * 0.55,
        );
        // In whole doublings and whole texels, so that shadows do not crawl as the eye moves.
        let reach = SHADOW_REACH * (3.0 * eye_height / SHADOW_REACH).max(1.0).log2().ceil().exp2();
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
pub struct Surroundings {
    pub repeating: wgpu::Sampler,
    pub comparing: wgpu::Sampler,
    pub noise: wgpu::TextureView,
    pub rock: wgpu::TextureView,
    pub shelter: wgpu::TextureView,
    pub bends: wgpu::Buffer,
    pub ground_quads: u32,
}

/// One view's uniform, and what was chosen to be drawn in it.
pub struct Viewpoint {
    uniform: wgpu::Buffer,
    pub group: Group,
    pub ground: Sheet,
    pub objects: ObjectList,
}

impl Viewpoint {
    pub fn new(kit: &Kit, surroundings: &Surroundings, shadows: &wgpu::TextureView) -> Self {
        let Surroundings { repeating, comparing, noise, rock, shelter, bends, ground_quads } = surroundings;
        let uniform = kit.uniform("frame", &FrameUniform::default());
        let mut bindings = vec![Binding::Uniform(&uniform), Binding::Sampler(repeating)];
        bindings.extend([noise, rock, shelter, shadows].map(Binding::Texture));
        bindings.extend([Binding::Comparison(comparing), Binding::Uniform(bends)]);
        Self {
            group: kit.group("frame", &bindings),
            uniform,
            ground: Sheet::new(kit, *ground_quads),
            objects: ObjectList::default(),
        }
    }

    pub fn set(&self, kit: &Kit, frame: &FrameUniform) {
        kit.set(&self.uniform, frame);
    }
}
