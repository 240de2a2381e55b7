//! What a frame shows of the world.

use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3};
use thalweg_ecs::hecs::Entity;
use thalweg_ecs::{
    Appearance, Blob, BlobNode, Body, Canvas, Departed, Drifter, Pose, PreviousPose, Simulation,
};
use thalweg_gpu::internal::Masks;
use thalweg_gpu::{BlobPart, Boat, Frame, Object, View};
use thalweg_physics::Hull;
use thalweg_scene::{Colour, Deformation, Mask, Material, Prop, Shape};

/// A link at rest is this share as thick as its smaller node.
const LINK_THICKNESS: f32 = 0.45;
const ROPE_COLOUR: Colour = Colour(0.62, 0.53, 0.38);

pub fn identity(canvas: Canvas) -> u64 {
    if let Canvas::Entity(entity) = canvas { entity.to_bits().get() } else { Masks::GROUND }
}

pub fn masks(simulation: &Simulation) -> Vec<(u64, Arc<Mask>, Affine3A)> {
    let mut query = simulation.world.query::<(Entity, &Appearance, &Pose)>();
    let carried = query.iter().filter_map(|(entity, appearance, pose)| {
        Some((
            identity(entity.into()),
            appearance.mask.clone()?,
            Affine3A::from_rotation_translation(pose.rotation, pose.position),
        ))
    });
    let origin = simulation.level().grid().origin();
    let ground = Affine3A::from_translation(glam::vec3(origin.x, 0.0, origin.y));
    carried
        .chain(simulation.level().ground_mask().map(|mask| (Masks::GROUND, mask.clone(), ground)))
        .collect()
}

/// The boats that keep the water out, blended between the last two steps.
fn boats(simulation: &Simulation) -> Vec<Boat> {
    let mut query =
        simulation.world.query::<(&Arc<Hull>, &Body, &Pose, Option<&PreviousPose>)>().without::<&Departed>();
    let boats = query.iter().filter_map(|(hull, body, &pose, previous)| {
        let pose = previous.map_or(pose, |previous| previous.0.blended(pose, simulation.clock().blend()));
        let (mut boat, flood) =
            (Boat::new(Arc::clone(hull), pose.position, pose.rotation), simulation.buoyancy.flood(body.0));
        boat.flood_height = (flood.volume > 0.0).then_some(pose.position.y + flood.level);
        (hull.is_boat() && !flood.is_swamped).then_some(boat)
    });
    boats.collect()
}

/// With only what the water's own passes need.
pub fn water_frame(simulation: &Simulation, view: View) -> Frame {
    let mut frame = Frame::new(view, simulation.clock().time());
    frame.boats = boats(simulation);
    frame
}

/// Adds a cylinder for each stretch of each rope.
fn add_ropes(frame: &mut Frame, simulation: &Simulation) {
    let unit = Prop::new(Shape::Cylinder { radius: 1.0, height: 2.0 }, Vec3::ZERO);
    for rope in simulation.ropes() {
        let Ok(cylinder) = simulation.level().make_prop(&unit) else { return };
        for ends in rope.points.windows(2) {
            let (along, length) = (ends[1] - ends[0]).normalize_and_length();
            let rotation = Quat::from_rotation_arc(Vec3::Y, along);
            let mut object = Object::new(cylinder.form.clone(), ends[0].midpoint(ends[1]), rotation);
            object.form.scale = Vec3::splat(rope.radius).with_y((length + rope.radius) / 2.0);
            (object.material, object.colour, object.bent_by) = (Some(Material::Plain), Some(ROPE_COLOUR), 0);
            frame.objects.push(object);
        }
    }
}

/// Adds the objects, what bends them, the boats, the ropes and the blobs, blended between the last two steps.
pub fn fill(frame: &mut Frame, simulation: &Simulation) {
    let (world, blend) = (&simulation.world, simulation.clock().blend());
    let deformations = Vec::from_iter(simulation.deformations().into_iter().take(Deformation::MAX));
    frame.deformations = deformations.iter().map(|(deformation, _)| *deformation).collect();
    frame.boats = boats(simulation);
    add_ropes(frame, simulation);
    let mut nodes = std::collections::HashMap::new();
    let mut query = world
        .query::<(Entity, &Appearance, &Pose, Option<&PreviousPose>, Option<&BlobNode>)>()
        .without::<&Departed>();
    for (entity, appearance, &pose, previous, node) in query.iter() {
        let pose = previous.map_or(pose, |previous| previous.0.blended(pose, blend));
        // A drifter has no body, and so passes through a boat.
        if frame.boats.iter().any(|boat| boat.holds(pose.position)) && world.satisfies::<&Drifter>(entity) {
            continue;
        }
        let mut object = Object::new(appearance.form.clone(), pose.position, pose.rotation);
        (object.material, object.colour, object.identity) =
            (appearance.material, appearance.colour, identity(entity.into()));
        object.bent_by = (0..)
            .zip(&deformations)
            .map(|(bit, (_, only))| u32::from(only.is_empty() || only.contains(&entity)) << bit)
            .sum();
        if let Some((node, blob)) = node.and_then(|node| Some((node, world.get::<&Blob>(node.blob).ok()?))) {
            (object.is_stand_in, object.form.scale) = (true, object.form.scale.min(Vec3::splat(node.radius)));
            frame.blobs.push(BlobPart::new([pose.position; 2], node.radius, blob.look));
            nodes.insert(entity, (pose.position, node.radius));
        }
        frame.objects.push(object);
    }
    for blob in world.query::<&Blob>().iter() {
        for (ends, length) in blob.links() {
            let [Some(from), Some(to)] = ends.map(|end| nodes.get(&end)) else { continue };
            // It keeps its volume as it is stretched. Nodes that overlap need none.
            let stretched = from.0.distance(to.0);
            if stretched > 0.8 * (from.1 + to.1) {
                frame.blobs.push(BlobPart::new(
                    [from.0, to.0],
                    LINK_THICKNESS * from.1.min(to.1) * (length / stretched).min(1.0).sqrt(),
                    blob.look,
                ));
            }
        }
    }
}
