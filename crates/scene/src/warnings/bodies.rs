//! Debris that starts where it cannot stay.

use glam::{Vec3, Vec3Swizzles};

use super::{Audit, keep_within};
use crate::solid::reference_point;
use crate::{BodyKind, Debris, Tether};

/// A rope may be this many metres too short, so that lengths can be rounded.
const TETHER_SLACK: f32 = 0.05;

impl Audit<'_> {
    /// Where its shape starts, which for a mesh may be far from `at`.
    fn start_of(&self, debris: &Debris) -> Vec3 {
        let solid = self.level.make_debris(debris);
        solid.map_or(debris.at, |solid| solid.position + solid.rotation * reference_point(&solid.form))
    }

    pub(super) fn debris(&mut self) {
        for (index, debris) in self.level.scene().debris.iter().enumerate() {
            let setting = format!("debris[{index}].at");
            let start = self.start_of(debris);
            let ground = self.level.ground().map(|ground| ground.sample(start.xz()));
            if !self.grid.contains(start.xz()) {
                let mut cure = keep_within(self.grid);
                if start != debris.at {
                    cure += &format!(
                        "; its mesh is away from its origin, at x = {:.2} and z = {:.2}",
                        start.x, start.z
                    );
                }
                self.warn(&setting, "this debris starts outside the terrain, and will fall", cure);
            } else if let Some(ground) = ground.filter(|&ground| start.y < ground) {
                self.warn(
                    &setting,
                    "this debris starts under the ground",
                    format!("the ground there is at y = {ground:.2}; it will be lifted onto it"),
                );
            }
        }
    }

    pub(super) fn tethers(&mut self) {
        let scene = self.level.scene();
        let tether_of = |debris: &Debris| debris.tether.filter(|_| debris.body == BodyKind::Dynamic);
        for (index, debris) in scene.debris.iter().enumerate() {
            if let Some(tether) = tether_of(debris) {
                let distance = self.start_of(debris).distance(tether.to);
                self.tether(&format!("debris[{index}].tether"), tether, distance);
            }
        }
        for (index, spawner) in scene.spawners.iter().enumerate() {
            if let Some(tether) = tether_of(&spawner.debris) {
                let (min, max) = spawner.area.bounds(self.grid);
                let to = tether.to.xz() - spawner.debris.at.xz();
                self.tether(
                    &format!("spawners[{index}].debris.tether"),
                    tether,
                    to.distance(to.clamp(min, max)),
                );
            }
        }
    }

    fn tether(&mut self, setting: &str, Tether { length, .. }: Tether, distance: f32) {
        if distance > length + TETHER_SLACK {
            self.warn(
                setting,
                format!("this debris starts {distance:.2} m from the end of its {length} m tether, and will be jerked in"),
                format!("raise `length` to {distance:.2}, or move it closer; `to` is a point in the world"),
            );
        }
    }
}
