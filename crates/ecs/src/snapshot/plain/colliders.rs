//! Colliders.

use rapier3d::prelude::{
    self as rapier, ActiveCollisionTypes, ActiveEvents, ActiveHooks, CoefficientCombineRule, ColliderBuilder,
    Group, InteractionGroups, InteractionTestMode, PhysicsWorld, RigidBodyHandle,
};
use serde::{Deserialize, Serialize};

use super::shapes::Shape;
use super::{Handles, MassProperties, Pose};

#[derive(Serialize, Deserialize)]
pub struct Collider {
    coll_type: Kind,
    shape: Shape,
    mprops: Mass,
    parent: Option<Parent>,
    pos: Pose,
    material: Material,
    flags: Flags,
    contact_skin: f32,
    user_data: u128,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum Kind {
    Solid,
    Sensor,
}

#[derive(Serialize, Deserialize)]
enum Mass {
    Density(f32),
    #[serde(rename = "Mass")]
    Total(f32),
    #[serde(rename = "MassProperties")]
    Properties(MassProperties),
}

#[derive(Serialize, Deserialize)]
struct Parent {
    handle: RigidBodyHandle,
    pos_wrt_parent: Pose,
}

#[derive(Serialize, Deserialize)]
struct Material {
    friction: f32,
    restitution: f32,
    friction_combine_rule: String,
    restitution_combine_rule: String,
}

const RULES: [(&str, CoefficientCombineRule); 6] = [
    ("Average", CoefficientCombineRule::Average),
    ("Min", CoefficientCombineRule::Min),
    ("Multiply", CoefficientCombineRule::Multiply),
    ("Max", CoefficientCombineRule::Max),
    ("ClampedSum", CoefficientCombineRule::ClampedSum),
    ("GeometricMean", CoefficientCombineRule::GeometricMean),
];

fn name_of(rule: CoefficientCombineRule) -> String {
    RULES.iter().find(|named| named.1 == rule).unwrap_or(&RULES[0]).0.to_owned()
}

fn rule_of(name: &str) -> CoefficientCombineRule {
    RULES.iter().find(|named| named.0 == name).unwrap_or(&RULES[0]).1
}

#[derive(Serialize, Deserialize)]
struct Flags {
    active_collision_types: u16,
    collision_groups: Groups,
    solver_groups: Groups,
    active_hooks: u32,
    active_events: u32,
    enabled: Switch,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum Switch {
    #[serde(alias = "DisabledByParent")]
    Enabled,
    Disabled,
}

#[derive(Serialize, Deserialize)]
struct Groups {
    memberships: u32,
    filter: u32,
    test_mode: TestMode,
}

#[derive(PartialEq, Serialize, Deserialize)]
enum TestMode {
    And,
    Or,
}

impl From<InteractionGroups> for Groups {
    fn from(groups: InteractionGroups) -> Self {
        let test_mode =
            if groups.test_mode == InteractionTestMode::Or { TestMode::Or } else { TestMode::And };
        Self { memberships: groups.memberships.bits(), filter: groups.filter.bits(), test_mode }
    }
}

impl From<Groups> for InteractionGroups {
    fn from(groups: Groups) -> Self {
        let mode =
            if groups.test_mode == TestMode::Or { InteractionTestMode::Or } else { InteractionTestMode::And };
        Self::new(Group::from_bits_retain(groups.memberships), Group::from_bits_retain(groups.filter), mode)
    }
}

impl Collider {
    /// `is_parent_enabled` says whether its body is. Rapier does not tell one that is switched off from one whose body is.
    pub fn of(own: &rapier::Collider, is_parent_enabled: bool) -> Self {
        let parent = own.parent().zip(own.position_wrt_parent());
        Self {
            coll_type: if own.is_sensor() { Kind::Sensor } else { Kind::Solid },
            shape: own.shape().into(),
            mprops: Mass::Properties(own.mass_properties().into()),
            parent: parent.map(|(handle, pose)| Parent { handle, pos_wrt_parent: pose.into() }),
            pos: own.position().into(),
            material: Material {
                friction: own.friction(),
                restitution: own.restitution(),
                friction_combine_rule: name_of(own.friction_combine_rule()),
                restitution_combine_rule: name_of(own.restitution_combine_rule()),
            },
            flags: Flags {
                active_collision_types: own.active_collision_types().bits(),
                collision_groups: own.collision_groups().into(),
                solver_groups: own.solver_groups().into(),
                active_hooks: own.active_hooks().bits(),
                active_events: own.active_events().bits(),
                enabled: if own.is_enabled() || !is_parent_enabled {
                    Switch::Enabled
                } else {
                    Switch::Disabled
                },
            },
            contact_skin: own.contact_skin(),
            user_data: own.user_data,
        }
    }

    pub fn insert(self, physics: &mut PhysicsWorld, handles: &Handles) {
        let parent =
            self.parent.and_then(|own| Some((*handles.bodies.get(&own.handle)?, own.pos_wrt_parent)));
        let Some(shape) = self.shape.build() else { return };
        let builder = match self.mprops {
            Mass::Density(density) => ColliderBuilder::new(shape).density(density),
            Mass::Total(mass) => ColliderBuilder::new(shape).mass(mass),
            Mass::Properties(properties) => ColliderBuilder::new(shape).mass_properties(properties.into()),
        };
        let builder = builder
            .position(parent.map_or(self.pos, |(_, pose)| pose).into())
            .sensor(self.coll_type == Kind::Sensor)
            .friction(self.material.friction)
            .restitution(self.material.restitution)
            .friction_combine_rule(rule_of(&self.material.friction_combine_rule))
            .restitution_combine_rule(rule_of(&self.material.restitution_combine_rule))
            .active_collision_types(ActiveCollisionTypes::from_bits_truncate(
                self.flags.active_collision_types,
            ))
            .collision_groups(self.flags.collision_groups.into())
            .solver_groups(self.flags.solver_groups.into())
            .active_hooks(ActiveHooks::from_bits_truncate(self.flags.active_hooks))
            .active_events(ActiveEvents::from_bits_truncate(self.flags.active_events))
            .enabled(self.flags.enabled == Switch::Enabled)
            .contact_skin(self.contact_skin)
            .user_data(self.user_data);
        physics.insert_collider(builder, parent.map(|(body, _)| body));
    }
}
