//! Passing entities' hulls and helms on to the water's forces.

use std::sync::Arc;

use hecs::World;
use thalweg_physics::{Buoyancy, Helm, Hull};

use crate::components::{Body, Departed};

pub fn give_hulls(world: &mut World, buoyancy: &mut Buoyancy) {
    for (body, hull) in world.query_mut::<(&Body, &Arc<Hull>)>() {
        if !buoyancy.hull(body.0).is_some_and(|known| Arc::ptr_eq(known, hull)) {
            buoyancy.set_hull(body.0, Arc::clone(hull));
        }
    }
}

pub fn run(world: &mut World, buoyancy: &mut Buoyancy) {
    give_hulls(world, buoyancy);
    for (body, helm) in world.query_mut::<(&Body, &Helm)>().without::<&Departed>() {
        buoyancy.steer(body.0, *helm);
    }
}
