//! The Walk tool: wading through the level in first person.

use thalweg::Simulation;
use thalweg::ecs::{Appearance, Pose};
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles};
use thalweg::hecs::Entity;
use thalweg::physics::Wader;

use crate::camera::{Camera, EYE_HEIGHT};
use crate::editor::picking::CursorRay;

/// While the user `walks`, spawns and steers a wader and puts the camera at its eyes. Otherwise removes it.
pub fn update(
    wader: Option<Entity>,
    walks: bool,
    simulation: &mut Simulation,
    camera: &mut Camera,
    ray: CursorRay,
    movement: Vec2,
) -> Option<Entity> {
    if !walks {
        wader.into_iter().for_each(|wader| simulation.despawn(wader));
        return None;
    }
    let wader = wader
        .filter(|wader| !simulation.world.satisfies::<&thalweg::ecs::Departed>(*wader))
        .or_else(|| {
            let level = simulation.level();
            let under_eye =
                Some(camera.eye.xz()).filter(|point| camera.is_flying && level.grid().contains(*point));
            let middle = level.grid().origin() + level.grid().size() / 2.0;
            let point = under_eye.or(ray.hit.map(Vec3Swizzles::xz)).unwrap_or(middle);
            let bed = level.bed().sample(point);
            // What floats there is stood on.
            let over_water = point.extend(bed + simulation.field().sample(point).depth + 1.0).xzy();
            let floor =
                simulation.cast_ray(over_water, Vec3::NEG_Y).map_or(bed, |hit| hit.position.y.max(bed));
            let wader = simulation.spawn_wader(Wader::default(), point.extend(floor + 0.1).xzy()).ok()?;
            simulation.world.remove_one::<Appearance>(wader).ok();
            *camera = Camera::facing(camera.bearing());
            Some(wader)
        })?;
    let (state, pose) = simulation.world.query_one_mut::<(&mut Wader, &Pose)>(wader).ok()?;
    (state.wish, camera.eye) =
        (camera.world_xz(movement), pose.position + Vec3::Y * (EYE_HEIGHT - state.height / 2.0));
    Some(wader)
}
