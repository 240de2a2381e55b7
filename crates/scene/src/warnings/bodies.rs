//! Debris that starts where it cannot stay.

use glam::Vec3Swizzles;

use super::{Audit, keep_within};
use crate::{BodyKind, Debris, Tether};

/// A rope may be this many metres too short, so that lengths can be rounded.
const TETHER_SLACK: f32 = 0.05;

impl Audit<'_> {
    pub(super) fn debris(&mut self) {
        for (index, debris) in self.level.scene().debris.iter().enumerate() {
            let setting = format!("debris[{index}].at");
            let ground = self.level.ground().map(|ground| ground.sample(debris.at.xz()));
            if !self.grid.contains(debris.at.xz()) {
                self.warn(
                    &setting,
                    "this debris starts outside the terrain, and will fall",
                    keep_within(self.grid),
                );
            } else if let Some(ground) = ground.filter(|&ground| debris.at.y < ground) {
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
                self.tether(&format!("debris[{index}].tether"), tether, debris.at.distance(tether.to));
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
