mod footing;

use glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use rapier3d::control::{CharacterAutostep, CharacterLength, KinematicCharacterController};
use rapier3d::prelude::{
    ColliderBuilder, Cylinder, PhysicsWorld, Pose, QueryFilter, RigidBodyBuilder, RigidBodyHandle,
};
use serde::{Deserialize, Serialize};
use thalweg_flow::FlowField;
use thalweg_flow::internal::Remainder;

use self::footing::Footing;
use crate::Buoyancy;

/// Seconds in which a wader takes on a new pace, and in which a swimmer bobs back to the surface.
const RESPONSE_TIME: f32 = 0.15;
const RESURFACE_TIME: f32 = 0.4;
/// The share of its height at which a wader loses its footing and floats.
const FLOATING_DEPTH: f32 = 0.8;
/// Metres that it steps up without a jump.
const STEP_HEIGHT: f32 = 0.35;
/// Metres that it steps down without falling, and that it may fall and still be carried along by a boat.
const SNAP: f32 = 0.2;
const DROP: f32 = 1.5;
/// Metres between its feet and a deck.
const CLEARANCE: f32 = 0.01;

/// An upright character that depth slows and the current pushes. It swims when it is out of its depth.
///
/// Its body is kinematic, so it shoves debris aside and, with [`Buoyancy::apply_with_wakes`],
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
    /// In kg. It weighs down what it stands on.
    pub mass: f32,
    velocity: Vec3,
    depth: f32,
    #[serde(skip_serializing_if = "Remainder::is_zero")]
    remainder: Remainder,
    footing: Option<Footing>,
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
            mass: 75.0,
            footing: None,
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

    /// The dynamic body that it stands on, such as a raft.
    pub fn standing_on(&self) -> Option<RigidBodyHandle> {
        self.footing.map(|footing| footing.body)
    }

    /// Moves it for one step. Call it before `world.step()`, with a field that does not hold its own wake.
    ///
    /// It stands on nothing that floats. For that, call [`step_with`](Self::step_with).
    pub fn step(&mut self, body: RigidBodyHandle, field: &FlowField, world: &mut PhysicsWorld) {
        self.advance(body, field, None, world);
    }

    /// As [`step`](Self::step), and it also boards, rides and weighs down what floats, and is dry in a boat.
    /// Call it before [`Buoyancy::apply`].
    pub fn step_with(
        &mut self,
        body: RigidBodyHandle,
        field: &FlowField,
        buoyancy: &mut Buoyancy,
        world: &mut PhysicsWorld,
    ) {
        self.advance(body, field, Some(buoyancy), world);
    }

    fn advance(
        &mut self,
        body: RigidBodyHandle,
        field: &FlowField,
        buoyancy: Option<&mut Buoyancy>,
        world: &mut PhysicsWorld,
    ) {
        let Some(mut pose) = world.bodies.get(body).map(|rigid| *rigid.position()) else { return };
        let (to_feet, seconds) = (Vec3::NEG_Y * (self.size()[0] / 2.0), world.integration_parameters.dt);
        let aboard = self.footing.filter(|footing| footing.sent_to.abs_diff_eq(pose.translation, 0.01));
        let aboard = aboard.and_then(|footing| {
            Some((footing, world.bodies.get(footing.body).filter(|deck| deck.is_enabled())?))
        });
        let mut carried = Vec3::ZERO;
        if let Some((footing, deck)) = aboard {
            let feet = *deck.position() * footing.feet;
            (pose.translation, carried) = (feet - to_feet, deck.velocity_at_point(feet));
        }
        let aboard = aboard.map(|(footing, _)| footing);

        let (middle, feet) = (pose.translation, pose.translation + to_feet);
        let mut water = field.sample_at(middle);
        if let Some(buoyancy) = &buoyancy {
            let at_feet = buoyancy.water_at(field, &world.bodies, feet + Vec3::Y * CLEARANCE);
            water = if at_feet == field.sample_at(feet + Vec3::Y * CLEARANCE) { water } else { at_feet };
        }
        self.depth = if water.is_wet() { (water.surface - feet.y).max(0.0) } else { 0.0 };
        self.accelerate(water.velocity - carried.xz(), world.gravity.y, seconds);
        let (mut goal, deck) = self.walk(body, pose, aboard, buoyancy.is_some(), world);
        if !goal.is_finite() {
            return;
        }

        let mut own_groups = self.footing.take().map(|footing| footing.own_groups);
        if let Some(((deck, is_standing), buoyancy)) = deck.zip(buoyancy) {
            let own_groups =
                own_groups.take().unwrap_or_else(|| footing::swap_solver_groups(world, body, [0; 2]));
            let (now, next) =
                (world.bodies[deck].position(), world.bodies[deck].predict_position_using_velocity(seconds));
            let feet = now.inverse_transform_point(goal + to_feet);
            goal = next * feet - to_feet;
            self.footing = Some(Footing { body: deck, feet, sent_to: goal, is_standing, own_groups });
            let immersed = (self.depth / (FLOATING_DEPTH * self.height)).min(1.0);
            buoyancy.weigh_down(deck, f32::from(is_standing) * self.mass * (1.0 - immersed), feet);
        } else if let Some(groups) = own_groups {
            footing::swap_solver_groups(world, body, groups);
            self.velocity += carried.with_y(0.0);
        }
        world.bodies[body].set_next_kinematic_translation(goal);
    }

    /// Updates its velocity, in water that moves at `current`. Both are relative to what it stands on.
    fn accelerate(&mut self, current: Vec2, gravity: f32, seconds: f32) {
        let [height, _] = self.size();
        let immersed = (self.depth / (FLOATING_DEPTH * height)).min(1.0);
        // The push grows faster than the depth, since water takes the weight off the feet as it rises.
        let wish = if self.wish.is_finite() { self.wish.clamp_length_max(1.0) } else { Vec2::ZERO };
        let pace = wish * self.speed / (1.0 + immersed * (1.0 / self.swimming_share.max(0.01) - 1.0))
            + current * (self.push * immersed * immersed);
        let level = self.velocity.xz().lerp(pace, seconds / (seconds + RESPONSE_TIME));
        let excess = self.depth - FLOATING_DEPTH * height;
        let fall = self.velocity.y + gravity * seconds;
        let rise = if self.is_swimming() { fall.max(excess / RESURFACE_TIME).min(1.5) } else { fall };
        // One bad setting must not leave it stuck for good.
        self.velocity =
            Some(vec3(level.x, rise, level.y)).filter(|velocity| velocity.is_finite()).unwrap_or_default();
    }

    /// Where it gets to from `pose`, and the dynamic body that then carries it, with whether it stands on that.
    fn walk(
        &mut self,
        body: RigidBodyHandle,
        pose: Pose,
        aboard: Option<Footing>,
        can_board: bool,
        world: &PhysicsWorld,
    ) -> (Vec3, Option<(RigidBodyHandle, bool)>) {
        let ([height, radius], seconds) = (self.size(), world.integration_parameters.dt);
        // A round foot would slide back off the edge of every step.
        let shape = &Cylinder::new(height / 2.0, radius);
        let controller = KinematicCharacterController {
            offset: CharacterLength::Absolute(0.01),
            autostep: Some(CharacterAutostep {
                max_height: CharacterLength::Absolute(STEP_HEIGHT),
                min_width: CharacterLength::Absolute(0.05),
                include_dynamic_bodies: false,
            }),
            max_slope_climb_angle: self.max_slope.to_radians(),
            min_slope_slide_angle: self.max_slope.to_radians(),
            snap_to_ground: (!self.is_swimming() && aboard.is_none())
                .then_some(CharacterLength::Absolute(SNAP)),
            ..Default::default()
        };
        let obstacles = world.query_pipeline_with_filter(
            QueryFilter::exclude_dynamic().exclude_sensors().exclude_rigid_body(body),
        );
        let mut stride = self.velocity.with_y(0.0) * seconds;
        if aboard.is_some() {
            // Aboard it shoves nothing, so it is stopped by whatever is too high to step on.
            let above_knees = Cylinder::new(((height - STEP_HEIGHT) / 2.0).max(0.01), radius);
            let start = Pose { translation: pose.translation + Vec3::Y * (STEP_HEIGHT / 2.0), ..pose };
            let sliding = KinematicCharacterController { autostep: None, ..controller };
            let moving = world.query_pipeline_with_filter(QueryFilter::only_dynamic().exclude_sensors());
            stride = sliding
                .move_shape(seconds, &moving, &above_knees, &start, stride, |_| {})
                .translation
                .with_y(0.0);
        }
        // Move horizontally, then vertically: pressing into the ground while walking makes the controller drop whole steps.
        let (mut goal, mut is_on_land) = (pose, false);
        for part in [stride, Vec3::Y * (self.velocity.y * seconds)] {
            let moved = controller.move_shape(seconds, &obstacles, shape, &goal, part, |_| {});
            goal.translation = self.remainder.add(goal.translation, moved.translation);
            is_on_land = moved.grounded && part.y < 0.0;
        }

        let (knees, feet) =
            (pose.translation.y - height / 2.0 + STEP_HEIGHT, goal.translation.y - height / 2.0);
        let deck = (can_board && !self.is_swimming())
            .then(|| footing::deck_below(world, goal.translation.with_y(knees), knees - feet + DROP, radius))
            .flatten();
        let grip = if aboard.is_some_and(|footing| footing.is_standing) && !is_on_land { SNAP } else { 0.0 };
        let deck = deck.map(|deck| (deck.height + CLEARANCE >= feet - grip, deck));
        if let Some((true, deck)) = &deck {
            goal.translation.y = deck.height + CLEARANCE + height / 2.0;
        }
        let carrier = deck.filter(|(is_standing, _)| *is_standing || (aboard.is_some() && !is_on_land));
        if is_on_land || carrier.as_ref().is_some_and(|(is_standing, _)| *is_standing) {
            self.velocity.y = 0.0;
        }
        (goal.translation, carrier.map(|(is_standing, deck)| (deck.body, is_standing)))
    }
}
