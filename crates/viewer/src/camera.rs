//! A camera that orbits a point or flies freely.

use thalweg::Level;
use thalweg::glam::{EulerRot, Quat, Vec2, Vec3, vec3};
use thalweg::gpu::View;

const RADIANS_PER_PIXEL: f32 = 0.005;
/// In radians. Just short of straight up or down, where the camera's left and right are undefined.
const MAX_PITCH: f32 = 1.55;
/// Each notch of the wheel changes the distance by this factor.
const ZOOM_PER_NOTCH: f32 = 0.88;
/// Behind a boat: the seconds that the camera takes to swing round, its pitch, and its distance in the boat's sizes.
const CHASE_TIME: f32 = 0.8;
const CHASE_PITCH: f32 = -0.3;
const CHASE_DISTANCE: f32 = 5.5;
/// The eye's height above the ground in first person, in metres.
pub const EYE_HEIGHT: f32 = 1.62;

#[derive(Debug, Clone, Copy)]
pub struct Camera {
    pub is_flying: bool,
    pub eye: Vec3,
    yaw: f32,
    pitch: f32,
    /// The distance to the point that the camera orbits. It also sets the speed of flight.
    distance: f32,
    fov: f32,
}

impl Camera {
    pub fn new(view: View, level: &Level) -> Self {
        let (eye, target, fov) = match view {
            View::Perspective { eye, target, fov } => (eye, target, fov),
            _ => {
                let size = level.grid().size();
                let middle = level.grid().origin() + size / 2.0;
                let middle = vec3(middle.x, level.base().sample(middle), middle.y);
                (middle + vec3(0.0, 1.0, 0.01) * (2.0 * size.y).max(1.2 * size.x), middle, 30.0)
            }
        };
        let (forward, distance) = (target - eye).normalize_and_length();
        let pitch = forward.y.asin().clamp(-MAX_PITCH, MAX_PITCH);
        Self { is_flying: false, eye, yaw: (-forward.x).atan2(-forward.z), pitch, distance, fov }
    }

    /// A first-person camera that looks slightly down, toward a compass bearing in degrees.
    pub fn facing(bearing: f32) -> Self {
        Self {
            is_flying: true,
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

    /// Turns a movement relative to the camera (right, back) into the world's x and z.
    pub fn world_xz(&self, movement: Vec2) -> Vec2 {
        Vec2::from_angle(-self.yaw).rotate(movement)
    }

    pub fn projection(&self, size: Vec2) -> Projection {
        Projection {
            eye: self.eye,
            size,
            rotation: self.rotation(),
            scale: size.y / 2.0 / (self.fov.to_radians() / 2.0).tan(),
        }
    }

    fn rotation(&self) -> Quat {
        Quat::from_euler(EulerRot::YXZ, self.yaw, self.pitch, 0.0)
    }

    fn target_offset(&self) -> Vec3 {
        self.rotation() * Vec3::NEG_Z * self.distance
    }

    pub fn view(&self) -> View {
        View::Perspective { eye: self.eye, target: self.eye + self.target_offset(), fov: self.fov }
    }

    pub fn turn(&mut self, pixels: Vec2) {
        let target = self.eye + self.target_offset();
        self.yaw -= pixels.x * RADIANS_PER_PIXEL;
        self.pitch = (self.pitch - pixels.y * RADIANS_PER_PIXEL).clamp(-MAX_PITCH, MAX_PITCH);
        if !self.is_flying {
            self.eye = target - self.target_offset();
        }
    }

    /// Orbits something of that `size` at `target`, and swings round behind it as it heads `forward`.
    pub fn chase(&mut self, target: Vec3, forward: Vec3, size: f32, seconds: f32) {
        let share = seconds / (seconds + CHASE_TIME);
        let turn = Vec2::from_angle(self.yaw).angle_to(Vec2::new(-forward.z, -forward.x));
        self.yaw += if turn.is_finite() { share * turn } else { 0.0 };
        self.pitch += share * (CHASE_PITCH - self.pitch);
        self.distance += share * (CHASE_DISTANCE * size - self.distance);
        (self.is_flying, self.eye) = (false, target + Vec3::Y * (0.7 * size) - self.target_offset());
    }

    /// Slides the camera across the view. `share` is the drag as a fraction of the window's height.
    pub fn pan(&mut self, share: Vec2) {
        let span = 2.0 * self.distance * (self.fov.to_radians() / 2.0).tan();
        self.eye += self.rotation() * vec3(-share.x, share.y, 0.0) * span;
    }

    pub fn zoom(&mut self, notches: f32) {
        let target = self.eye + self.target_offset();
        self.distance = (self.distance * ZOOM_PER_NOTCH.powf(notches)).clamp(0.2, 1e6);
        self.eye = target - self.target_offset();
    }

    /// Moves along `direction` (right, up, back) for `seconds`. An orbiting camera ignores its pitch.
    pub fn travel(&mut self, direction: Vec3, seconds: f32) {
        let heading = if self.is_flying { self.rotation() } else { Quat::from_rotation_y(self.yaw) };
        self.eye += (heading * direction.with_y(0.0) + Vec3::Y * direction.y)
            * (0.4 * self.distance).max(1.0)
            * seconds;
    }
}

/// Converts between positions in the world and positions in a window, which are in egui's points.
#[derive(Debug, Clone, Copy)]
pub struct Projection {
    pub eye: Vec3,
    pub size: Vec2,
    rotation: Quat,
    /// The focal length in points: how large one metre appears from one metre away.
    scale: f32,
}

impl Projection {
    /// The direction of the ray from the eye through a point of the window.
    pub fn ray(&self, point: Vec2) -> Vec3 {
        let offset = (point - self.size / 2.0) / self.scale;
        self.rotation * vec3(offset.x, -offset.y, -1.0).normalize()
    }

    /// Where a world position appears in the window; `None` if it is behind the eye.
    pub fn project(&self, position: Vec3) -> Option<Vec2> {
        let local = self.rotation.inverse() * (position - self.eye);
        (local.z < -0.05).then(|| self.size / 2.0 + Vec2::new(-local.x, local.y) * self.scale / local.z)
    }
}
