//! What a frame shows of the world.

use std::sync::Arc;

use glam::Affine3A;
use thalweg_ecs::hecs::Entity;
use thalweg_ecs::{Appearance, Blob, BlobNode, Canvas, Departed, Pose, PreviousPose, Simulation};
use thalweg_gpu::internal::Masks;
use thalweg_gpu::{BlobPart, Frame, Object};
use thalweg_scene::{Deformation, Mask};

/// A link at rest is this share as thick as its smaller node.
const LINK_THICKNESS: f32 = 0.45;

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

/// Adds the objects, what bends them, and the blobs, blended between the last two steps.
pub fn fill(frame: &mut Frame, simulation: &Simulation) {
    let (world, blend) = (&simulation.world, simulation.clock().blend());
    let deformations = Vec::from_iter(simulation.deformations().into_iter().take(Deformation::MAX));
    frame.deformations = deformations.iter().map(|(deformation, _)| *deformation).collect();
    let mut nodes = std::collections::HashMap::new();
    let mut query = world
        .query::<(Entity, &Appearance, &Pose, Option<&PreviousPose>, Option<&BlobNode>)>()
        .without::<&Departed>();
    for (entity, appearance, &pose, previous, node) in query.iter() {
        let pose = previous.map_or(pose, |previous| previous.0.blended(pose, blend));
        let mut object = Object::new(appearance.form.clone(), pose.position, pose.rotation);
        (object.material, object.colour, object.identity) =
            (appearance.material, appearance.colour, identity(entity.into()));
        object.bent_by = (0..)
            .zip(&deformations)
            .map(|(bit, (_, only))| u32::from(only.is_empty() || only.contains(&entity)) << bit)
            .sum();
        if let Some((node, blob)) = node.and_then(|node| Some((node, world.get::<&Blob>(node.blob).ok()?))) {
            (object.is_stand_in, object.form.scale) =
                (true, object.form.scale.min(glam::Vec3::splat(node.radius)));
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
