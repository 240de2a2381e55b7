//! Picking: finding the point of the level that is under the cursor.

use thalweg::Simulation;
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles};

use crate::camera::Projection;

/// The ray from the eye through the cursor.
#[derive(Clone, Copy)]
pub struct CursorRay {
    pub projection: Projection,
    pub cursor: Vec2,
    pub direction: Vec3,
    /// Where the ray meets the water or dry ground; `None` if it misses the level.
    pub hit: Option<Vec3>,
}

impl CursorRay {
    pub fn new(projection: Projection, cursor: Vec2, simulation: &Simulation) -> Self {
        let (field, direction) = (simulation.base_field(), projection.ray(cursor));
        let grid = field.grid();
        let is_under = |metres: f32| {
            let point = projection.eye + direction * metres;
            grid.contains(point.xz()) && point.y <= field.texel(grid.nearest(point.xz())).surface
        };
        let middle = on_water(simulation, grid.origin() + grid.size() / 2.0);
        let farthest = projection.eye.distance(middle) + grid.size().length();
        let step_length = grid.texel_size().min_element().max(farthest / 4000.0);
        let hit = (1..(farthest / step_length) as u32)
            .map(|step| step as f32 * step_length)
            .find(|metres| is_under(*metres))
            .map(|under| {
                let bisect = |(over, under): (f32, f32), _| {
                    let middle = over.midpoint(under);
                    if is_under(middle) { (over, middle) } else { (middle, under) }
                };
                projection.eye + direction * (0..14).fold((under - step_length, under), bisect).1
            });
        Self { projection, cursor, direction, hit }
    }

    /// Where the ray meets the horizontal plane at `height`.
    pub fn at_height(&self, height: f32) -> Option<Vec3> {
        let metres = (height - self.projection.eye.y) / self.direction.y;
        (0.0..1e5).contains(&metres).then(|| self.projection.eye + self.direction * metres)
    }
}

/// The point on the water's surface, or on dry ground, at this x and z.
pub fn on_water(simulation: &Simulation, point: Vec2) -> Vec3 {
    let field = simulation.base_field();
    point.extend(field.texel(field.grid().nearest(point)).surface).xzy()
}
