//! The insides of boats, which `shared/boats.wgsl` keeps dry.

use std::sync::Arc;

use glam::{Affine3A, Mat4, Quat, Vec3, Vec4};
use thalweg_hull::Hull;
use thalweg_hull::internal::{HullExt, Interior};

use crate::context::{GpuContext, shared_struct};

/// The boats nearest to the eye are kept dry: this many, with this many different hulls.
const MAX_BOATS: usize = 32;
const MAX_HULLS: usize = 16;
const HULL_BYTES: usize = (Interior::NODES.x * Interior::NODES.y * Interior::NODES.z) as usize;
/// The count comes first, padded.
const BOATS_START: usize = 16;
const HULLS_START: usize = BOATS_START + MAX_BOATS * size_of::<BoatUniform>();

/// A boat that keeps the water out. No water, foam or particles are drawn in it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Boat {
    /// Its hull.
    pub hull: Arc<Hull>,
    /// Where its origin is.
    pub position: Vec3,
    /// How it is turned.
    pub rotation: Quat,
    /// The height of the water that it has taken in, if there is any.
    pub flood_height: Option<f32>,
}

impl Boat {
    /// A dry boat.
    pub fn new(hull: Arc<Hull>, position: Vec3, rotation: Quat) -> Self {
        Self { hull, position, rotation, flood_height: None }
    }

    /// Whether `point` is inside it, or above its open top.
    pub fn holds(&self, point: Vec3) -> bool {
        self.hull
            .interior()
            .is_some_and(|inside| inside.holds(self.rotation.inverse() * (point - self.position)))
    }
}

shared_struct!(BoatUniform as "Boat" {
    grid_from_world: Mat4,
    bounds: Vec4,
    flood_height: f32,
    first_word: u32,
    padding: glam::Vec2,
});

pub struct Boats {
    pub buffer: wgpu::Buffer,
    /// Those whose grids are in the buffer.
    hulls: Vec<Arc<Hull>>,
    count: usize,
}

impl Boats {
    pub fn new(ctx: &GpuContext) -> Self {
        let size = (HULLS_START + MAX_HULLS * HULL_BYTES) as u64;
        Self { buffer: ctx.buffer("boats", size, wgpu::BufferUsages::STORAGE), hulls: Vec::new(), count: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Sends the boats' poses, and the grids of hulls that the GPU lacks.
    pub fn prepare(&mut self, ctx: &GpuContext, boats: &[Boat], eye: Vec3) {
        let mut nearest = Vec::from_iter(boats);
        nearest.sort_by(|a, b| a.position.distance_squared(eye).total_cmp(&b.position.distance_squared(eye)));
        nearest.truncate(MAX_BOATS);
        let uniforms = Vec::from_iter(nearest.iter().filter_map(|boat| {
            let (interior, (centre, half)) = (boat.hull.interior()?, boat.hull.outline());
            let world_from_own = Affine3A::from_rotation_translation(boat.rotation, boat.position);
            Some(BoatUniform {
                grid_from_world: (interior.grid_from_own * world_from_own.inverse()).into(),
                bounds: world_from_own.transform_point3(centre).extend(1.5 * half.length()),
                flood_height: boat.flood_height.unwrap_or(-1e9),
                first_word: (self.slot_of(ctx, &boat.hull, &nearest)? * HULL_BYTES / 4) as u32,
                ..BoatUniform::default()
            })
        }));
        if self.count.max(uniforms.len()) > 0 {
            self.count = uniforms.len();
            ctx.write(&self.buffer, &(self.count as u32));
            ctx.queue.write_buffer(&self.buffer, BOATS_START as u64, bytemuck::cast_slice(&uniforms));
        }
    }

    /// Where the grid of `hull` is. A new one takes the place of one that none of `shown` has.
    fn slot_of(&mut self, ctx: &GpuContext, hull: &Arc<Hull>, shown: &[&Boat]) -> Option<usize> {
        if let Some(slot) = self.hulls.iter().position(|own| Arc::ptr_eq(own, hull)) {
            return Some(slot);
        }
        let is_unused = |own: &Arc<Hull>| !shown.iter().any(|boat| Arc::ptr_eq(&boat.hull, own));
        let slot = if self.hulls.len() < MAX_HULLS {
            self.hulls.len()
        } else {
            self.hulls.iter().position(is_unused)?
        };
        self.hulls.splice(slot..self.hulls.len().min(slot + 1), [Arc::clone(hull)]);
        ctx.queue.write_buffer(
            &self.buffer,
            (HULLS_START + slot * HULL_BYTES) as u64,
            &hull.interior()?.shares,
        );
        Some(slot)
    }
}
