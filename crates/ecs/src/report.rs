//! Reading a simulation's state out.

use glam::{Quat, Vec3};
use hecs::Entity;

use crate::{Body, Departed, Name, Simulation, Submerged};

/// The state of one piece of debris.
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
    /// Whether it has fallen out of the level.
    pub departed: bool,
}

impl Simulation {
    /// Every piece of debris, the scene's own first and in its order.
    pub fn bodies(&self) -> Vec<BodyReport> {
        let mut query = self.world.query::<(Entity, &Name, &Body, &Submerged, Option<&Departed>)>();
        let report = |(entity, name, body, submerged, departed): (
            Entity,
            &Name,
            &Body,
            &Submerged,
            Option<&Departed>,
        )| {
            let rigid = self.physics.bodies.get(body.0)?;
            Some(BodyReport {
                entity,
                name: name.0.clone(),
                position: rigid.translation(),
                rotation: *rigid.rotation(),
                velocity: rigid.linvel(),
                submerged: submerged.0,
                departed: departed.is_some(),
            })
        };
        let mut reports: Vec<BodyReport> = query.iter().filter_map(report).collect();
        reports.sort_by_key(|report| report.entity.id());
        reports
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
        // FNV-1a over words. The standard library's hasher may change between releases of Rust.
        let words = water.chain(bodies).map(|value| u64::from(value.to_bits())).chain([self.clock().steps()]);
        words.fold(0xCBF2_9CE4_8422_2325, |hash, word| {
            (hash ^ word).wrapping_mul(0x0100_0000_01B3).rotate_left(23)
        })
    }
}
