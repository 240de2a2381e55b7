use glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use rapier3d::control::{CharacterAutostep, CharacterLength, KinematicCharacterController};
use rapier3d::prelude::{
    ColliderBuilder, Cylinder, PhysicsWorld, QueryFilter, RigidBodyBuilder, RigidBodyHandle,
};
use serde::{Deserialize, Serialize};
use thalweg_flow::FlowField;
use thalweg_flow::internal::Remainder;

/// Seconds in which a wader takes on a new pace, and in which a swimmer bobs back to the surface.
const RESPONSE_TIME: f32 = 0.15;
const RESURFACE_TIME: f32 = 0.4;
/// The share of its height at which a wader loses its footing and floats.
const FLOATING_DEPTH: f32 = 0.8;
/// Metres that it steps up without a jump.
const STEP_HEIGHT: f32 = 0.35;

/// An upright character that depth slows and the current pushes. It swims when it is out of its depth.
///
/// Its body is kinematic, so it shoves debris aside and, with [`Buoyancy::apply_with_wakes`](crate::Buoyancy::apply_with_wakes),
/// leaves a wake.
#[doc(alias = "CharacterController")]
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Wader {
    /// Where it is trying to go, as (x, z) up to length 1. Set this from your input.
    #[doc(alias = "input")]
    pub wish: Vec2,
    /// Its speed on dry land, in m/s.
    pub speed: f32,
    /// The share of that speed which is left when it is out of its depth.
    pub swimming_share: f32,
    /// Scales the current's push. At 1, a swimmer drifts at the water's own speed; at 0 nothing pushes.
    pub push: f32,
    /// The steepest slope that it climbs, in degrees.
    pub max_slope: f32,
    /// In metres. These two are read when its body is made.
    pub height: f32,
    /// In metres.
    pub radius: f32,
    velocity: Vec3,
    depth: f32,
    #[serde(skip_serializing_if = "Remainder::is_zero")]
    remainder: Remainder,
}

impl Default for Wader {
    fn default() -> Self {
        Self {
            wish: Vec2::ZERO,
            speed: 3.0,
            swimming_share: 0.3,
            push: 1.0,
            max_slope: 40.0,
            height: 1.75,
            radius: 0.25,
            velocity: Vec3::ZERO,
            depth: 0.0,
            remainder: Remainder::default(),
        }
    }
}

impl Wader {
    /// Its height and radius, held to what the collision code can work with.
    fn size(&self) -> [f32; 2] {
        [self.height, self.radius].map(|length| if length > 0.01 { length.min(1000.0) } else { 0.01 })
    }

    /// Adds a body for it, standing at `feet`. The body's own position is its middle.
    pub fn insert(&self, feet: Vec3, world: &mut PhysicsWorld) -> RigidBodyHandle {
        let [height, radius] = self.size();
        let body =
            RigidBodyBuilder::kinematic_position_based().translation(feet + Vec3::Y * (height / 2.0 + 0.02));
        world.insert(body, ColliderBuilder::capsule_y((height / 2.0 - radius).max(0.0), radius)).0
    }

    /// Metres of water over its feet.
    pub fn depth(&self) -> f32 {
        self.depth
    }

    /// Whether it is out of its depth.
    pub fn is_swimming(&self) -> bool {
        self.depth >= 0.97 * FLOATING_DEPTH * self.height
    }

    /// Moves it for one step. Call it before `world.step()`, with a field that does not hold its own wake.
    pub fn step(&mut self, body: RigidBodyHandle, field: &FlowField, world: &mut PhysicsWorld) {
        let Some(pose) = world.bodies.get(body).map(|rigid| *rigid.position()) else { return };
        let [height, radius] = self.size();
        // A round foot would slide back off the edge of every step.
        let shape = &Cylinder::new(height / 2.0, radius);
        let seconds = world.integration_parameters.dt;
        let (water, feet) = (field.sample_at(pose.translation), pose.translation.y - height / 2.0);
        self.depth = if water.is_wet() { (water.surface - feet).max(0.0) } else { 0.0 };
        let immersed = (self.depth / (FLOATING_DEPTH * height)).min(1.0);

        // The push grows faster than the depth, since water takes the weight off the feet as it rises.
        let wish = if self.wish.is_finite() { self.wish.clamp_length_max(1.0) } else { Vec2::ZERO };
        let pace = wish * self.speed / (1.0 + immersed * (1.0 / self.swimming_share.max(0.01) - 1.0))
            + water.velocity * (self.push * immersed * immersed);
        let level = self.velocity.xz().lerp(pace, seconds / (seconds + RESPONSE_TIME));
        let excess = self.depth - FLOATING_DEPTH * height;
        let fall = self.velocity.y + world.gravity.y * seconds;
        let rise = if self.is_swimming() { fall.max(excess / RESURFACE_TIME).min(1.5) } else { fall };
        // One bad setting must not leave it stuck for good.
        self.velocity =
            Some(vec3(level.x, rise, level.y)).filter(|velocity| velocity.is_finite()).unwrap_or_default();

        let controller = KinematicCharacterController {
            offset: CharacterLength::Absolute(0.01),
            autostep: Some(CharacterAutostep {
                max_height: CharacterLength::Absolute(STEP_HEIGHT),
                min_width: CharacterLength::Absolute(0.05),
                include_dynamic_bodies: false,
            }),
            max_slope_climb_angle: self.max_slope.to_radians(),
            min_slope_slide_angle: self.max_slope.to_radians(),
            snap_to_ground: (!self.is_swimming()).then_some(CharacterLength::Absolute(0.2)),
            ..Default::default()
        };
        let obstacles = world.query_pipeline_with_filter(
            QueryFilter::exclude_dynamic().exclude_sensors().exclude_rigid_body(body),
        );
        // Move horizontally, then vertically: pressing into the ground while walking makes the controller drop whole steps.
        let mut goal = pose;
        for part in [self.velocity.with_y(0.0), Vec3::Y * self.velocity.y] {
            let moved = controller.move_shape(seconds, &obstacles, shape, &goal, part * seconds, |_| {});
            goal.translation = self.remainder.add(goal.translation, moved.translation);
            if moved.grounded && part.y < 0.0 {
                self.velocity.y = 0.0;
            }
        }
        if goal.translation.is_finite() {
            world.bodies[body].set_next_kinematic_translation(goal.translation);
        }
    }
}
