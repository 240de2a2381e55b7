//! What an edit to a scene invalidates. This is decided here and nowhere else.
//!
//! Every field is named below with no `..`, so a new one does not compile until it has been placed.

use thalweg_flow::Hydraulic;

use crate::internal::SceneExt;
use crate::{Flow, Land, Scene, Sky, Water};

/// How much of a level must be made again. Each stage includes those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rebuild {
    /// A running simulation can carry on, on a new field if the flow differs.
    Nothing,
    /// The simulation starts again.
    Simulation,
    /// The scatter is placed and the bed is made again.
    Bed,
    /// The terrain is loaded again.
    Ground,
}

/// What differs between two versions of a scene.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Changes {
    /// How much must be made again.
    pub rebuild: Rebuild,
    /// Whether the water's textures and uniforms are stale.
    pub look: bool,
    /// Whether the particle systems are stale.
    pub particles: bool,
}

impl Changes {
    /// What an edit from `old` to `new` invalidates.
    pub fn between(old: &Scene, new: &Scene) -> Self {
        let Scene {
            version: _,
            seed,
            origin,
            terrain,
            sculpt,
            props,
            scatter,
            water,
            waters,
            debris,
            spawners,
            areas,
            timeline,
            emitters,
            painters,
            wounds,
            manipulators,
            blobs,
            playtest: _,
            cameras,
            sky,
            land,
        } = new;
        // The other fields of these two are uniforms, which the renderer sets after every edit.
        let Land { mask, grass: _, soil: _, shore: _, rock: _, stones: _ } = land;
        let Sky {
            wind,
            sun_bearing: _,
            sun_height: _,
            sun_colour: _,
            sun_strength: _,
            zenith: _,
            horizon: _,
            clouds: _,
            visibility: _,
            exposure: _,
        } = sky;

        let rebuild = if (seed, origin, terrain, sculpt) != (&old.seed, &old.origin, &old.terrain, &old.sculpt)
            // Cells with no data are raised above the highest water.
            || new.highest_level() != old.highest_level()
        {
            Rebuild::Ground
        } else if (props, scatter) != (&old.props, &old.scatter)
            || !waters.iter().map(|liquid| liquid.area).eq(old.waters.iter().map(|liquid| liquid.area))
            // Scatter keeps clear of these.
            || (cameras, debris) != (&old.cameras, &old.debris)
        {
            Rebuild::Bed
        } else if (spawners, areas, mask) != (&old.spawners, &old.areas, &old.land.mask)
            || (painters, wounds) != (&old.painters, &old.wounds)
            || (manipulators, blobs) != (&old.manipulators, &old.blobs)
            // A timeline changes the running level, so that level cannot be swapped for another.
            || !(timeline.is_empty() && old.timeline.is_empty())
        {
            Rebuild::Simulation
        } else {
            Rebuild::Nothing
        };
        let mut changes =
            Self { rebuild, look: false, particles: (emitters, wind) != (&old.emitters, &old.sky.wind) };
        changes.add_water(&old.water, water);
        for (old, new) in old.waters.iter().zip(waters) {
            changes.add_water(&old.water(), &new.water());
        }
        changes
    }

    fn add_water(&mut self, old: &Water, new: &Water) {
        let Water { texels_per_metre, flow, density, wakes, bank_push, look } = new;
        let rebuild = if *texels_per_metre != old.texels_per_metre {
            // A mesh's floor is found at this resolution.
            Rebuild::Ground
        } else if (density, wakes, bank_push) != (&old.density, &old.wakes, &old.bank_push) {
            Rebuild::Simulation
        } else {
            Rebuild::Nothing
        };
        self.rebuild = self.rebuild.max(rebuild).max(for_flow(old.flow.as_ref(), flow.as_ref()));
        self.look |= *look != old.look;
    }
}

fn unsteered(river: &Hydraulic) -> Hydraulic {
    let mut river = river.clone();
    (river.guides, river.vortices, river.calms) = Default::default();
    river
}

fn for_flow(old: Option<&Flow>, new: Option<&Flow>) -> Rebuild {
    if old.and_then(Flow::level) != new.and_then(Flow::level) {
        return Rebuild::Bed;
    }
    match (old, new) {
        (Some(Flow::Steered(_)), Some(Flow::Steered(_))) => Rebuild::Nothing,
        // A river's bed depends on its ports and pools, and not on how it is steered.
        (Some(Flow::Hydraulic(old)), Some(Flow::Hydraulic(new))) if unsteered(old) == unsteered(new) => {
            Rebuild::Nothing
        }
        _ if old == new => Rebuild::Nothing,
        // Flat water's bed depends only on its level.
        (Some(old), Some(new)) if old.level().is_some() && new.level().is_some() => Rebuild::Simulation,
        _ => Rebuild::Bed,
    }
}
