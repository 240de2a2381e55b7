//! Boulders: a ball chipped by random planes, with its edges worn round.
//!
//! That convex shape is what is solid. What is drawn has sharp edges, further chips and broken beds.

use glam::Vec3;
use thalweg_base::Material;
use thalweg_flow::internal::noise::{Random, smoothstep};
use thalweg_flow::internal::power;

use super::primitives;
use crate::{Finish, Mesh, Model, Part};

const CHIPS: usize = 18;
/// Higher makes sharper edges.
const SHARPNESS: u32 = 22;
/// The further chips of the drawn rock, and the blocks that it is broken into.
const SMALL_CHIPS: usize = 16;
const BLOCKS: usize = 14;
/// The most that a block is set back, as a share of the radius.
const SETBACK: f32 = 0.11;
/// Blocks are this many times wider than they are high, as in bedded rock.
const BEDDING: f32 = 2.2;

/// A sphere of quads, with each vertex at `surface(direction)`.
fn radial_mesh(divisions: u32, surface: impl Fn(Vec3) -> Vec3) -> Mesh {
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
}

/// From 0 to 1: how far the block nearest `direction` is set back. Each of `blocks` is a direction and its setback.
fn setback(blocks: &[(Vec3, f32)], direction: Vec3) -> f32 {
    let distance = |centre: Vec3| ((direction - centre) * Vec3::new(1.0, BEDDING, 1.0)).length();
    let nearest = blocks.iter().map(|block| distance(block.0)).fold(f32::MAX, f32::min);
    // A step is about a quad wide, or it would follow the mesh's zigzag.
    let weight = |block: &(Vec3, f32)| smoothstep(0.16, 0.0, distance(block.0) - nearest);
    blocks.iter().map(|block| weight(block) * block.1).sum::<f32>() / blocks.iter().map(weight).sum::<f32>()
}

pub fn model(variant: u32) -> Model {
    let mut random = Random::new(variant, 1);
    let planes: Vec<Vec3> = (0..CHIPS).map(|_| random.direction() / random.between(0.62, 0.95)).collect();
    let worn = |direction: Vec3| {
        let cut: f32 = planes.iter().map(|plane| power(plane.dot(direction).max(0.0), SHARPNESS)).sum();
        direction * 1.15 * libm::powf(1.0 + cut, -1.0 / SHARPNESS as f32)
    };
    let envelope = radial_mesh(10, worn);
    let small_chips = [(); SMALL_CHIPS].map(|()| {
        let normal = random.direction();
        let reach = envelope.vertices.iter().map(|vertex| vertex.position.dot(normal)).fold(0.0, f32::max);
        normal / (reach * random.between(0.76, 0.96))
    });
    let blocks = [(); BLOCKS].map(|()| (random.direction(), power(random.unit(), 2)));
    let broken = |direction: Vec3| {
        let reach =
            |planes: &[Vec3]| planes.iter().map(|plane| plane.dot(direction)).fold(0.0, f32::max).recip();
        let radius = (1.15 * reach(&planes)).min(reach(&small_chips)).min(1.2);
        direction * radius * (1.03 - SETBACK * setback(&blocks, direction))
    };
    let mesh = |is_near: bool| radial_mesh(if is_near { 16 } else { 4 }, broken);
    let stone = || Finish::Material(Material::Stone);
    Model {
        parts: vec![Part::near_and_far(stone(), mesh)],
        solid: Some(radial_mesh(4, worn)),
        // Bodies are sized from the bounds, so they are those of the worn shape.
        ..Model::new(vec![Part::new(envelope, stone())])
    }
}
