//! A rapier world in types of our own, from which any later rapier can build it again.
//!
//! These types are a part of the snapshot's format, and must not follow rapier's as those change. Their names and
//! nesting are those of rapier 0.36, less all that can be worked out again. So they also read the first release's
//! snapshots, which hold only that rapier's state.

mod bodies;
mod colliders;
mod joints;
mod shapes;

use std::collections::HashMap;

use glam::{Quat, Vec3};
use rapier3d::prelude::{self as rapier, ImpulseJointHandle, PhysicsWorld, RigidBodyHandle};
use serde::{Deserialize, Serialize};
use thalweg_scene::Level;

use self::bodies::Body;
use self::colliders::Collider;
use self::joints::Joint;
use crate::bodies::spawn;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Pose {
    rotation: Quat,
    translation: Vec3,
}

impl From<&rapier::Pose> for Pose {
    fn from(pose: &rapier::Pose) -> Self {
        Self { rotation: pose.rotation, translation: pose.translation }
    }
}

impl From<Pose> for rapier::Pose {
    fn from(pose: Pose) -> Self {
        Self::from_parts(pose.translation, pose.rotation)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct MassProperties {
    local_com: Vec3,
    inv_mass: f32,
    inv_principal_inertia: Vec3,
    principal_inertia_local_frame: Quat,
}

impl From<rapier::MassProperties> for MassProperties {
    fn from(own: rapier::MassProperties) -> Self {
        let rapier::MassProperties {
            local_com,
            inv_mass,
            inv_principal_inertia,
            principal_inertia_local_frame,
        } = own;
        Self { local_com, inv_mass, inv_principal_inertia, principal_inertia_local_frame }
    }
}

impl From<MassProperties> for rapier::MassProperties {
    fn from(own: MassProperties) -> Self {
        let MassProperties { local_com, inv_mass, inv_principal_inertia, principal_inertia_local_frame } =
            own;
        Self { local_com, inv_mass, inv_principal_inertia, principal_inertia_local_frame }
    }
}

/// What each handle in a snapshot has become in a world that was built again.
#[derive(Default)]
pub struct Handles {
    pub bodies: HashMap<RigidBodyHandle, RigidBodyHandle>,
    pub joints: HashMap<ImpulseJointHandle, ImpulseJointHandle>,
}

impl Handles {
    /// A body that was not built gets a handle that finds nothing.
    pub fn rename_body(&self, body: &mut RigidBodyHandle) {
        *body = self.bodies.get(body).copied().unwrap_or_else(RigidBodyHandle::invalid);
    }

    pub fn rename_joint(&self, joint: &mut ImpulseJointHandle) {
        *joint = self.joints.get(joint).copied().unwrap_or_else(ImpulseJointHandle::invalid);
    }
}

#[derive(Serialize, Deserialize)]
pub struct PlainWorld {
    gravity: Vec3,
    bodies: Vec<(RigidBodyHandle, Body)>,
    /// All but the level's ground.
    colliders: Vec<Collider>,
    joints: Vec<Joint>,
}

/// Whether the collider of that index is the ground that [`spawn::physics_world`] makes.
fn is_ground(level: &Level, (index, generation): (u32, u32)) -> bool {
    (index, generation) == (0, 0) && level.ground().is_some()
}

impl PlainWorld {
    pub fn of(physics: &PhysicsWorld, level: &Level) -> Self {
        let colliders =
            physics.colliders.iter().filter(|(handle, _)| !is_ground(level, handle.into_raw_parts()));
        let is_enabled = |body| physics.bodies.get(body).is_some_and(|body| body.is_enabled());
        Self {
            gravity: physics.gravity,
            bodies: physics.bodies.iter().map(|(handle, body)| (handle, body.into())).collect(),
            colliders: colliders
                .map(|(_, own)| Collider::of(own, own.parent().is_none_or(is_enabled)))
                .collect(),
            joints: physics.impulse_joints().map(|(handle, joint)| Joint::of(handle, joint)).collect(),
        }
    }

    pub fn build(self, level: &Level) -> (PhysicsWorld, Handles) {
        let (mut physics, mut handles) = (spawn::physics_world(level), Handles::default());
        physics.gravity = self.gravity;
        for (handle, body) in self.bodies {
            handles.bodies.insert(handle, physics.insert_body(body.build()));
        }
        self.colliders.into_iter().for_each(|collider| collider.insert(&mut physics, &handles));
        for (_, body) in physics.bodies.iter_mut() {
            body.recompute_mass_properties_from_colliders(&physics.colliders);
        }
        self.joints.into_iter().for_each(|joint| joint.insert(&mut physics, &mut handles));
        (physics, handles)
    }
}

#[derive(Deserialize)]
struct Arena<T> {
    items: Vec<Slot<T>>,
}

#[derive(Deserialize)]
enum Slot<T> {
    Free {},
    Occupied { generation: u32, value: T },
}

impl<T> Arena<T> {
    /// Each value, with the raw parts of its handle.
    fn into_values(self) -> impl Iterator<Item = ((u32, u32), T)> {
        (0..).zip(self.items).filter_map(|(index, slot)| match slot {
            Slot::Free {} => None,
            Slot::Occupied { generation, value } => Some(((index, generation), value)),
        })
    }
}

/// Declares structs that only lead to the one field that they have.
macro_rules! nesting {
    ($($name:ident { $field:ident: $kind:ty })*) => {$(
        #[derive(Deserialize)]
        struct $name {
            $field: $kind,
        }
    )*};
}

nesting! {
    BodySet { bodies: Arena<Body> }
    ColliderSet { colliders: Arena<Collider> }
    JointSet { joint_graph: JointGraph }
    JointGraph { graph: Graph }
    Graph { edges: Vec<Edge> }
    Edge { weight: Joint }
}

/// The state of rapier 0.36, read without it.
#[derive(Deserialize)]
pub struct ReleasedWorld {
    gravity: Vec3,
    bodies: BodySet,
    colliders: ColliderSet,
    impulse_joints: JointSet,
}

impl ReleasedWorld {
    pub fn into_plain(self, level: &Level) -> PlainWorld {
        let bodies = self.bodies.bodies.into_values();
        let colliders =
            self.colliders.colliders.into_values().filter(|(handle, _)| !is_ground(level, *handle));
        PlainWorld {
            gravity: self.gravity,
            bodies: bodies
                .map(|((index, generation), body)| (RigidBodyHandle::from_raw_parts(index, generation), body))
                .collect(),
            colliders: colliders.map(|(_, collider)| collider).collect(),
            joints: self.impulse_joints.joint_graph.graph.edges.into_iter().map(|edge| edge.weight).collect(),
        }
    }
}
