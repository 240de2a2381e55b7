//! Changes that the water must find a new way round: props that come, go and move, and discharges.

use hecs::Entity;
use serde::{Deserialize, Serialize};
use thalweg_flow::{Invalid, check};
use thalweg_scene::{Action, Solid};

use crate::components::Origin;
use crate::{Appearance, Body, Clock, Name, Pose, PreviousPose, Simulation};

/// Fewest steps between two re-routings. While a gate slides, the bed follows it ten times a second.
const STEPS_BETWEEN: u64 = 6;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Rerouting {
    /// How many props the bed was made with; one fewer tells of a despawn that was not announced.
    pub props: usize,
    pub is_bed_stale: bool,
    pub is_flow_stale: bool,
    /// The first step at which the next may happen.
    pub earliest: u64,
}

impl Simulation {
    /// Moves a prop. The water re-routes within a tenth of a second.
    pub fn move_prop(&mut self, prop: Entity, pose: Pose) -> Result<(), Invalid> {
        check::point("position", pose.position.to_array())?;
        if !pose.rotation.is_finite() || !pose.rotation.is_normalized() {
            return Err(Invalid::new("rotation", "is not a unit quaternion", "normalise it"));
        }
        let Some((_, own, body)) = self
            .world
            .query_one_mut::<(&Origin, &mut Pose, Option<&Body>)>(prop)
            .ok()
            .filter(|found| found.0.is_prop)
        else {
            return Err(Invalid::new("prop", "is not a prop", "debris is moved through its rapier body"));
        };
        *own = pose;
        if let Some(rigid) = body.and_then(|body| self.physics.bodies.get_mut(body.0)) {
            rigid.set_position(pose.rigid(), true);
        }
        self.rerouting.is_bed_stale = true;
        Ok(())
    }

    /// Sets the discharge of an inflow, counted from 0, in m³/s. The water re-routes within a tenth of a second.
    pub fn set_discharge(&mut self, inflow: usize, discharge: f32) -> Result<(), Invalid> {
        self.level.set_discharge(inflow, discharge)?;
        self.rerouting.is_flow_stale = true;
        Ok(())
    }

    fn props_named(&self, name: &str) -> Vec<(Entity, Pose)> {
        let mut query = self.world.query::<(Entity, &Origin, &Name, &Pose)>();
        let mut props =
            Vec::from_iter(query.iter().filter(|(_, origin, own, _)| origin.is_prop && own.0 == name));
        props.sort_by_key(|(_, origin, ..)| origin.serial);
        props.into_iter().map(|(entity, _, _, pose)| (entity, *pose)).collect()
    }

    /// The first step of each cue, and its last.
    pub(crate) fn cue_steps(&self) -> impl Iterator<Item = (u64, u64)> {
        self.level.scene().timeline.iter().map(|cue| {
            let step_at = |time: f32| Clock::step_at(time).max(1);
            let seconds = if let Action::Move { seconds, .. } = cue.action { seconds } else { 0.0 };
            (step_at(cue.time), step_at(cue.time + seconds))
        })
    }

    pub(crate) fn play_timeline(&mut self) {
        let now = self.clock.steps();
        for (index, (_, last)) in Vec::from_iter(
            self.cue_steps().enumerate().filter(|(_, (first, last))| (*first..=*last).contains(&now)),
        ) {
            match self.level.scene().timeline[index].action.clone() {
                Action::Move { prop, to, .. } => {
                    for (entity, pose) in self.props_named(&prop) {
                        let position = pose.position.lerp(to, 1.0 / (last - now + 1) as f32);
                        self.move_prop(entity, Pose { position, ..pose })
                            .expect("the timeline has been checked");
                        self.world.insert_one(entity, PreviousPose(pose)).expect("it has just been found");
                    }
                }
                Action::Remove { prop } => {
                    self.props_named(&prop).into_iter().for_each(|(entity, _)| self.despawn(entity))
                }
                Action::Discharge { inflow, to } => {
                    self.set_discharge(inflow, to).expect("the timeline has been checked")
                }
                _ => {}
            }
        }
    }

    fn prop_count(&self) -> usize {
        self.world.query::<&Origin>().without::<&crate::Submerged>().iter().len()
    }

    pub(crate) fn needs_rerouting(&self) -> bool {
        self.rerouting.is_bed_stale
            || self.rerouting.is_flow_stale
            || self.prop_count() != self.rerouting.props
    }

    pub(crate) fn reroute(&mut self) {
        if self.clock.steps() < self.rerouting.earliest || !self.needs_rerouting() {
            return;
        }
        self.water.wake_up(&self.level, self.clock.simulated_time() - Clock::STEP);
        let (count, mut has_changed) = (self.prop_count(), self.rerouting.is_flow_stale);
        if self.rerouting.is_bed_stale || count != self.rerouting.props {
            let bed = self.level.bed().clone();
            self.level.set_props(self.prop_solids());
            has_changed |= *self.level.bed() != bed;
        }
        if has_changed {
            self.water.reroute(&self.level);
        }
        self.rerouting =
            Rerouting { props: count, earliest: self.clock.steps() + STEPS_BETWEEN, ..Rerouting::default() };
    }

    /// The props as they stand now, oldest first.
    pub(crate) fn prop_solids(&self) -> Vec<Solid> {
        let mut query = self.world.query::<(&Origin, &Name, &Pose, &Appearance)>();
        let mut props = Vec::from_iter(query.iter().filter(|(origin, ..)| origin.is_prop));
        props.sort_by_key(|(origin, ..)| origin.serial);
        let solid = |(origin, name, pose, appearance): (&Origin, &Name, &Pose, &Appearance)| {
            let mut solid = Solid::of_form(origin.shape.clone(), appearance.form.clone());
            (solid.name, solid.position, solid.rotation) = (name.0.clone(), pose.position, pose.rotation);
            (solid.material, solid.colour, solid.mask) =
                (appearance.material, appearance.colour, appearance.mask.clone());
            solid
        };
        props.into_iter().map(solid).collect()
    }
}
