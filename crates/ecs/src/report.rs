//! Reading a simulation's state out.

use glam::{Quat, Vec3};
use hecs::Entity;

use crate::components::{Origin, Tracking};
use crate::{Body, Departed, Name, Pose, Simulation, Submerged};

/// The state of one piece of debris, or of a wader.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BodyReport {
    /// Its entity.
    pub entity: Entity,
    /// Its name; may be empty.
    pub name: String,
    /// In metres.
    pub position: Vec3,
    /// From its own axes to the world's.
    pub rotation: Quat,
    /// In m/s.
    pub velocity: Vec3,
    /// The share of its volume that is under water.
    pub submerged: f32,
    /// Whether it has left the level, or has been isolated.
    pub departed: bool,
}

/// FNV-1a over words. The standard library's hasher may change between releases of Rust.
pub(crate) fn digest(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0xCBF2_9CE4_8422_2325, |hash, word| {
        (hash ^ word).wrapping_mul(0x0100_0000_01B3).rotate_left(23)
    })
}

impl Simulation {
    /// Everything that moves, in the order that it was made: the scene's own debris comes first.
    pub fn bodies(&self) -> Vec<BodyReport> {
        let mut query = self.world.query::<(
            Entity,
            &Origin,
            &Name,
            &Pose,
            &Submerged,
            &Tracking,
            Option<&Body>,
            Option<&Departed>,
        )>();
        let mut reports = Vec::new();
        for (entity, origin, name, &Pose { position, rotation }, submerged, tracking, body, departed) in
            query.iter()
        {
            let velocity = body
                .and_then(|body| self.physics.bodies.get(body.0))
                .map_or(tracking.velocity, |rigid| rigid.linvel());
            let report = BodyReport {
                entity,
                name: name.0.clone(),
                position,
                rotation,
                velocity,
                submerged: submerged.0,
                departed: departed.is_some(),
            };
            reports.push((origin.serial, report));
        }
        reports.sort_by_key(|(serial, _)| *serial);
        reports.into_iter().map(|(_, report)| report).collect()
    }

    /// A digest of the exact state of the clock, the water and the debris, to compare runs by.
    pub fn hash(&self) -> u64 {
        let water =
            self.field().texels().iter().flat_map(|texel| [texel.velocity.x, texel.velocity.y, texel.depth]);
        let bodies = self.bodies().into_iter().flat_map(|body| {
            body.position
                .to_array()
                .into_iter()
                .chain(body.rotation.to_array())
                .chain(body.velocity.to_array())
        });
        // Adding zero makes the two zeros one.
        digest(water.chain(bodies).map(|value| (value + 0.0).to_bits().into()).chain([self.clock().steps()]))
    }
}
