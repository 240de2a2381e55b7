//! Effects that will not show.

use glam::{Vec3, Vec3Swizzles};
use thalweg_flow::{Area, FlowField};
use thalweg_format::internal::{EmitterExt, SceneExt};

use super::Audit;
use super::liquid::{is_solved, wet_texels};
use crate::level::LevelExt;
use crate::{Birthplace, Drive, Flow, Scene, Solid};

const IN_THE_WORLD: &str =
    "set `at` to a place on its surface, in the world's coordinates, or raise `radius`";

impl Audit<'_> {
    pub(super) fn painters(&mut self) {
        let scene = self.level.scene();
        if scene.masks().next().is_none() {
            for (setting, count) in [("painters", scene.painters.len()), ("wounds", scene.wounds.len())] {
                if count > 0 {
                    self.warn(
                        setting,
                        "nothing in this scene has a mask, so no paint will show",
                        "add `mask: (size: 512)` to a prop, or to `land`",
                    );
                }
            }
            return;
        }
        for (index, painter) in scene.painters.iter().enumerate() {
            let is_wanted = |name: &str| Scene::is_among(name, &painter.only);
            let (min, max) = painter
                .through
                .iter()
                .fold((painter.at, painter.at), |(min, max), point| (min.min(*point), max.max(*point)));
            let may_reach = (self.level.ground_mask().is_some() && is_wanted(Scene::TERRAIN))
                || scene.all_debris().any(|(debris, _)| debris.mask.is_some() && is_wanted(&debris.name))
                || self.may_reach_a_prop(min - painter.radius, max + painter.radius, |prop| {
                    prop.mask.is_some() && is_wanted(&prop.name)
                });
            if !may_reach {
                self.warn(
                    &format!("painters[{index}].at"),
                    "this painter touches nothing that it can paint",
                    IN_THE_WORLD,
                );
            }
        }
        for (index, wound) in scene.wounds.iter().enumerate() {
            if !self.grid.contains(wound.at.xz()) {
                self.warn(
                    &format!("wounds[{index}].at"),
                    "this wound is outside the level",
                    "move it onto what is to bleed",
                );
            }
        }
    }

    pub(super) fn manipulators(&mut self) {
        for (index, manipulator) in self.level.scene().manipulators.iter().enumerate() {
            let (at, radius, only) = (manipulator.at, manipulator.radius, &manipulator.only);
            let may_reach = matches!(manipulator.drive, Drive::Impact { .. })
                || self.level.scene().all_debris().any(|(debris, _)| Scene::is_among(&debris.name, only))
                || self.may_reach_a_prop(at - radius, at + radius, |prop| Scene::is_among(&prop.name, only));
            if !may_reach {
                self.warn(
                    &format!("manipulators[{index}].at"),
                    "this manipulator reaches nothing that it can bend",
                    IN_THE_WORLD,
                );
            }
        }
    }

    /// Whether a box meets the box round a wanted prop, or the timeline might bring one there.
    fn may_reach_a_prop(&self, min: Vec3, max: Vec3, is_wanted: impl Fn(&Solid) -> bool) -> bool {
        !self.level.scene().timeline.is_empty()
            || self.level.props().iter().filter(|prop| is_wanted(prop)).any(|prop| {
                let (centre, half) = prop.form.bounds(prop.rotation);
                (prop.position + centre - min.midpoint(max)).abs().cmple(half + (max - min) / 2.0).all()
            })
    }

    pub(super) fn emitters(&mut self, field: &FlowField) {
        let level = self.level;
        let is_meant_dry = level.liquids().iter().all(|liquid| liquid.flow == Flow::Dry);
        let may_fill = |area: Area| {
            let mut points = area.texels(field.grid()).into_iter().map(|texel| field.grid().centre(texel));
            points.any(|point| !is_solved(level, field.liquid_at(point)))
        };
        for (index, emitter) in self.level.scene().emitters.iter().enumerate() {
            let (scene, area) = (self.level.scene(), emitter.area_on(field.grid()));
            let setting = |name: &str| format!("emitters[{index}].{name}");
            if let Birthplace::On { name, .. } = &emitter.source
                && scene.most_named(name) == 0
            {
                let message = format!(
                    "nothing in the scene is called `{name}`, so this emitter waits for code to make it"
                );
                self.warn(&setting("source.name"), message, "give a prop or a piece of debris that name");
            }
            let is_steady = matches!(emitter.source, Birthplace::Area | Birthplace::Foam)
                && (emitter.births_per_second() > 0.0 || emitter.burst > 0);
            if is_steady
                && emitter.capacity.is_some_and(|capacity| f64::from(capacity) < emitter.demand(scene))
            {
                let message = format!(
                    "this emitter keeps {} particles alive, so some will end early",
                    emitter.demand(scene)
                );
                self.warn(&setting("capacity"), message, "raise `capacity`, or leave it out");
            }
            let needs_water = emitter.motion.is_waterborne() || emitter.source == Birthplace::Foam;
            if needs_water && !is_meant_dry && !may_fill(area) && wet_texels(field, area).is_empty() {
                self.warn(
                    &setting("area"),
                    "this emitter is on dry ground, so it makes no particles",
                    "move it onto the water; on land, use `source: Area` and `motion: Smoke` or `Spray`",
                );
            }
        }
    }
}
