//! A camera that orbits a point or flies freely.

use thalweg::Level;
use thalweg::glam::{EulerRot, Quat, Vec2, Vec3, vec3};
use thalweg::gpu::View;

const RADIANS_PER_PIXEL: f32 = 0.005;
/// Just short of straight up or down, where there is no telling left from right.
const STEEPEST: f32 = 1.55;
/// Each notch of the wheel changes the distance by this factor.
const ZOOM_PER_NOTCH: f32 = 0.88;
/// In first person, in metres.
pub const EYE_HEIGHT: f32 = 1.62;

#[derive(Debug, Clone, Copy)]
pub struct Rig {
    pub flies: bool,
    pub eye: Vec3,
    yaw: f32,
    pitch: f32,
    /// To the point that it orbits. It also sets the speed of flight.
    distance: f32,
    fov: f32,
}

impl Rig {
    pub fn new(view: View, level: &Level) -> Self {
        let (eye, target, fov) = match view {
            View::Perspective { eye, target, fov } => (eye, target, fov),
            _ => {
                let size = level.grid().size();
                let middle = vec3(size.x / 2.0, level.base().sample(size / 2.0), size.y / 2.0);
                (middle + vec3(0.0, 1.0, 0.01) * (2.0 * size.y).max(1.2 * size.x), middle, 30.0)
            }
        };
        let (forward, distance) = (target - eye).normalize_and_length();
        let pitch = forward.y.asin().clamp(-STEEPEST, STEEPEST);
        Self { flies: false, eye, yaw: (-forward.x).atan2(-forward.z), pitch, distance, fov }
    }

    /// In first person, looking a little down toward a compass bearing, in degrees.
    pub fn facing(bearing: f32) -> Self {
        Self {
            flies: true,
            eye: Vec3::ZERO,
            yaw: -bearing.to_radians(),
            pitch: -0.2,
            distance: 8.0,
            fov: 60.0,
        }
    }

    pub fn bearing(&self) -> f32 {
        -self.yaw.to_degrees()
    }

    /// Right and back, as x and z.
    pub fn on_plan(&self, stride: Vec2) -> Vec2 {
        Vec2::from_angle(-self.yaw).rotate(stride)
    }

    pub fn lens(&self, size: Vec2) -> Lens {
        Lens {
            eye: self.eye,
            size,
            rotation: self.rotation(),
            scale: size.y / 2.0 / (self.fov.to_radians() / 2.0).tan(),
        }
    }

    fn rotation(&self) -> Quat {
        Quat::from_euler(EulerRot::YXZ, self.yaw, self.pitch, 0.0)
    }

    fn reach(&self) -> Vec3 {
        self.rotation() * Vec3::NEG_Z * self.distance
    }

    pub fn view(&self) -> View {
        View::Perspective { eye: self.eye, target: self.eye + self.reach(), fov: self.fov }
    }

    pub fn turn(&mut self, pixels: Vec2) {
        let target = self.eye + self.reach();
        self.yaw -= pixels.x * RADIANS_PER_PIXEL;
        self.pitch = (self.pitch - pixels.y * RADIANS_PER_PIXEL).clamp(-STEEPEST, STEEPEST);
        if !self.flies {
            self.eye = target - self.reach();
        }
    }

    /// Drags the orbited point by a share of the picture's height.
    pub fn pan(&mut self, share: Vec2) {
        let span = 2.0 * self.distance * (self.fov.to_radians() / 2.0).tan();
        self.eye += self.rotation() * vec3(-share.x, share.y, 0.0) * span;
    }

    pub fn zoom(&mut self, notches: f32) {
        let target = self.eye + self.reach();
        self.distance = (self.distance * ZOOM_PER_NOTCH.powf(notches)).clamp(0.2, 1e6);
        self.eye = target - self.reach();
    }

    /// Moves right, up and back by `wish` for `seconds`. An orbiting camera keeps its height as it does.
    pub fn travel(&mut self, wish: Vec3, seconds: f32) {
        let heading = if self.flies { self.rotation() } else { Quat::from_rotation_y(self.yaw) };
        self.eye +=
            (heading * wish.with_y(0.0) + Vec3::Y * wish.y) * (0.4 * self.distance).max(1.0) * seconds;
    }
}

/// A camera on a window of some size, in points.
#[derive(Debug, Clone, Copy)]
pub struct Lens {
    pub eye: Vec3,
    pub size: Vec2,
    rotation: Quat,
    /// Points that a metre covers, a metre ahead.
    scale: f32,
}

impl Lens {
    /// The direction in which a point of the window looks.
    pub fn ray(&self, point: Vec2) -> Vec3 {
        let offset = (point - self.size / 2.0) / self.scale;
        self.rotation * vec3(offset.x, -offset.y, -1.0).normalize()
    }

    /// Where on the window a place is; none if it is behind the eye.
    pub fn project(&self, place: Vec3) -> Option<Vec2> {
        let own = self.rotation.inverse() * (place - self.eye);
        (own.z < -0.05).then(|| self.size / 2.0 + Vec2::new(-own.x, own.y) * self.scale / own.z)
    }
}
