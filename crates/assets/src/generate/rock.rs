//! Boulders: a ball chipped by random planes, with its edges worn round.

use glam::Vec3;
use thalweg_base::Material;
use thalweg_flow::internal::noise::Random;

use super::primitives;
use crate::{Finish, Mesh, Model, Part};

const CHIPS: usize = 18;
/// Higher makes sharper edges.
const SHARPNESS: i32 = 22;

pub fn model(variant: u32) -> Model {
    let mut random = Random::new(variant, 1);
    let planes: Vec<Vec3> = (0..CHIPS).map(|_| random.direction() / random.between(0.62, 0.95)).collect();
    let surface = |direction: Vec3| {
        let cut: f32 = planes.iter().map(|plane| plane.dot(direction).max(0.0).powi(SHARPNESS)).sum();
        direction * 1.15 * (1.0 + cut).powf(-1.0 / SHARPNESS as f32)
    };
    let mesh = |divisions: u32| -> Mesh {
        let mut mesh = primitives::divided_cube(divisions);
        for vertex in &mut mesh.vertices {
            let direction = vertex.position.normalize();
            let (u, v) = direction.any_orthonormal_pair();
            let slope = |along: Vec3| {
                let step = along * 0.5 / divisions as f32;
                surface((direction + step).normalize()) - surface((direction - step).normalize())
            };
            (vertex.position, vertex.normal) = (surface(direction), slope(u).cross(slope(v)).normalize());
        }
        mesh
    };
    let part =
        Part::near_and_far(Finish::Material(Material::Stone), |is_near| mesh(if is_near { 10 } else { 3 }));
    Model { solid: Some(mesh(4)), ..Model::new(vec![part]) }
}
