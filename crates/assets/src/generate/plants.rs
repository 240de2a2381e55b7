//! Trees and undergrowth, one unit high: tubes for wood, and cards from the foliage sheet for the rest.
//!
//! A card's normals point out from the middle of its crown, not from its own face, so that a crown is
//! lit as one soft mass. Cards deep inside are tinted darker, which stands in for their shade.

use std::f32::consts::TAU;

use glam::{Quat, Vec2, Vec3, vec2, vec3};
use thalweg_base::{Material, PlantSpecies, TreeSpecies};
use thalweg_flow::internal::noise::Random;
use thalweg_flow::internal::power;

use super::primitives::radial_direction;
use crate::{Finish, Mesh, Model, Part, Vertex};

/// The corners of the foliage sheet's four cells. In each, growth starts at the bottom and runs up.
const LEAVES: Vec2 = vec2(0.0, 0.0);
const NEEDLES: Vec2 = vec2(0.5, 0.0);
const BLADES: Vec2 = vec2(0.0, 0.5);
const MOSS: Vec2 = vec2(0.5, 0.5);

const GOLDEN_ANGLE: f32 = 2.399_963;

fn outward(angle: f32) -> Vec3 {
    vec3(libm::cosf(angle), 0.0, libm::sinf(angle))
}

/// A trunk or a branch: a bowed, tapering tube.
#[derive(Clone, Copy)]
struct Limb {
    start: Vec3,
    end: Vec3,
    bow: Vec3,
    radius: f32,
    /// How many radii wider it is at its start.
    flare: f32,
}

impl Limb {
    fn at(&self, share: f32) -> Vec3 {
        self.start.lerp(self.end, share) + self.bow * (4.0 * share * (1.0 - share))
    }

    fn add_to(&self, mesh: &mut Mesh, sides: u32, rings: u32) {
        let turn = Quat::from_rotation_arc(Vec3::Y, (self.end - self.start).normalize());
        mesh.add_quad_grid(sides, rings, |corner, row| {
            // Rings crowd toward the start, where the flare is.
            let share = power(1.0 - row as f32 / rings as f32, if self.flare > 0.0 { 2 } else { 1 });
            let swell = self.flare * libm::expf(-14.0 * share);
            let flute = if corner.is_multiple_of(2) { 1.25 } else { 0.75 };
            let out = turn * radial_direction(corner, sides);
            let radius = self.radius * (1.0 - 0.85 * share + swell * flute);
            Vertex::new(
                self.at(share) + out * radius,
                (out + Vec3::Y * 0.2 * swell).normalize(),
                vec2(corner as f32 / sides as f32, share),
            )
        });
    }
}

/// Foliage being built, with normals that point away from `middle`.
struct Crown {
    mesh: Mesh,
    middle: Vec3,
    radius: f32,
    random: Random,
}

impl Crown {
    fn new(middle: Vec3, radius: f32, variant: u32) -> Self {
        Self { mesh: Mesh::default(), middle, radius, random: Random::new(variant, 3) }
    }

    /// A strip along `spine`, from its root, reaching `side` each way.
    fn card(&mut self, cell: Vec2, spine: &[Vec3], side: Vec3, tint: Vec3) {
        let tint = tint * self.random.between(0.75, 1.2) * vec3(self.random.between(0.85, 1.2), 1.0, 1.0);
        let last = spine.len() as u32 - 1;
        self.mesh.add_quad_grid(1, last, |column, row| {
            let position = spine[(last - row) as usize] + side * (2.0 * column as f32 - 1.0);
            let out = (position - self.middle) / self.radius;
            let uv = cell + 0.5 * vec2(column as f32, row as f32 / last as f32);
            let normal = (out + Vec3::Y * 0.45).normalize_or(Vec3::Y);
            Vertex { position, normal, uv, tint: tint * (0.3 + 0.7 * out.length().min(1.0)) }
        });
    }

    /// Sprays of leaves round the end of a branch. Fewer are made larger, to fill the same space.
    fn cluster(&mut self, centre: Vec3, spread: Vec3, count: u32) {
        let size = 2.3 * spread.x / libm::powf(count as f32, 0.33);
        for _ in 0..count {
            let direction = self.random.direction();
            let middle = centre + direction * spread * self.random.between(0.2, 0.85);
            let facing = (direction + self.random.direction() * 0.9 + Vec3::Y * 0.3).normalize_or(Vec3::Y);
            let along = facing.cross(self.random.direction()).normalize_or(Vec3::X) * size / 2.0;
            self.card(LEAVES, &[middle - along, middle + along], along.cross(facing), Vec3::ONE);
        }
    }

    fn boughs(&mut self, is_near: bool) {
        let count = if is_near { 130 } else { 34 };
        for index in 0..count {
            let share = libm::powf(index as f32 / count as f32, 1.15);
            let out = outward(GOLDEN_ANGLE * index as f32);
            let length = (0.235 * (1.0 - share) + 0.03) * self.random.between(0.75, 1.15);
            let root = Vec3::Y * (0.17 + 0.83 * share);
            let droop = Vec3::Y * length * self.random.between(0.3, 0.7);
            let side = (out.cross(Vec3::Y) + Vec3::Y * self.random.between(-0.6, 0.6))
                * length
                * if is_near { 0.36 } else { 0.6 };
            (self.middle, self.radius) = (root - droop, length);
            let spine = [root, root + out * 0.55 * length - 0.75 * droop, root + out * length - droop];
            let ends = [spine[0], spine[2]];
            self.card(NEEDLES, if is_near { &spine } else { &ends }, side, Vec3::ONE);
        }
        for side in [Vec3::X, Vec3::Z] {
            self.card(NEEDLES, &[Vec3::Y * 0.84, Vec3::Y * 1.04], side * 0.04, Vec3::ONE);
        }
    }

    fn moss(&mut self, branch: &Limb, count: u32) {
        for _ in 0..count {
            let root = branch.at(self.random.between(0.35, 1.0));
            let (side, length) =
                (outward(self.random.between(0.0, TAU)) * 0.035, self.random.between(0.1, 0.24));
            self.card(MOSS, &[root, root - Vec3::Y * length], side, vec3(2.2, 1.7, 3.0));
        }
    }
}

/// How a species branches, in shares of its height.
struct Branching {
    girth: f32,
    flare: f32,
    /// The stretch of trunk that branches leave from, how many there are, and how far they reach and rise.
    forks: (f32, f32),
    branches: u32,
    reach: f32,
    rise: f32,
    leaf_colour: Vec3,
}

fn branching(species: TreeSpecies) -> Branching {
    let oak = Branching {
        girth: 0.026,
        flare: 0.9,
        forks: (0.28, 0.95),
        branches: 13,
        reach: 0.3,
        rise: 0.13,
        leaf_colour: vec3(0.085, 0.15, 0.025),
    };
    match species {
        TreeSpecies::Conifer => {
            Branching { girth: 0.016, flare: 0.6, branches: 0, leaf_colour: vec3(0.035, 0.08, 0.028), ..oak }
        }
        TreeSpecies::Cypress => Branching {
            girth: 0.024,
            flare: 2.6,
            forks: (0.48, 1.0),
            branches: 10,
            rise: 0.05,
            leaf_colour: vec3(0.07, 0.11, 0.03),
            ..oak
        },
        TreeSpecies::Dead => Branching { forks: (0.35, 0.9), branches: 8, reach: 0.26, rise: 0.2, ..oak },
        _ => oak,
    }
}

pub fn tree(species: TreeSpecies, variant: u32) -> Model {
    let (branching, mut random) = (branching(species), Random::new(variant, 2));
    let crooked = if species == TreeSpecies::Conifer { 0.0 } else { 0.03 };
    let top = if species == TreeSpecies::Conifer { 0.97 } else { 0.82 };
    let (end, bow) = (Vec3::Y * top + random.direction() * crooked, random.direction().with_y(0.0) * crooked);
    // It starts underground, so that it stands on a slope without a gap.
    let trunk = Limb { start: Vec3::Y * -0.04, end, bow, radius: branching.girth, flare: branching.flare };
    let branch = |index: u32| {
        let share = index as f32 / branching.branches as f32;
        let start = trunk.at(branching.forks.0 + (branching.forks.1 - branching.forks.0) * share);
        let out = outward(GOLDEN_ANGLE * index as f32 + random.between(-0.5, 0.5));
        let end = start
            + out * branching.reach * (1.0 - 0.8 * share * share) * random.between(0.7, 1.15)
            + Vec3::Y * branching.rise * random.between(0.6, 1.4);
        Limb {
            start,
            end,
            bow: random.direction() * 0.025,
            radius: branching.girth * (0.45 - 0.25 * share),
            flare: 0.0,
        }
    };
    let branches: Vec<Limb> = (0..branching.branches).map(branch).collect();

    let wood = |is_near: bool| {
        let mut mesh = Mesh::default();
        trunk.add_to(&mut mesh, if is_near { 14 } else { 6 }, if is_near { 10 } else { 4 });
        for limb in branches.iter().filter(|_| is_near || species == TreeSpecies::Dead) {
            limb.add_to(&mut mesh, if is_near { 5 } else { 3 }, 3);
            if species == TreeSpecies::Dead && is_near {
                let start = limb.at(0.5);
                Limb {
                    start,
                    end: start + limb.bow * 4.0 + Vec3::Y * 0.08,
                    radius: limb.radius / 2.0,
                    ..*limb
                }
                .add_to(&mut mesh, 3, 2);
            }
        }
        mesh
    };
    let foliage = |is_near: bool| {
        let mut crown = Crown::new(trunk.at(branching.forks.0.midpoint(branching.forks.1)), 0.4, variant);
        match species {
            TreeSpecies::Conifer => crown.boughs(is_near),
            TreeSpecies::Cypress => {
                for limb in &branches {
                    crown.cluster(limb.end, vec3(0.125, 0.05, 0.125), if is_near { 13 } else { 4 });
                    crown.moss(limb, if is_near { 4 } else { 1 });
                }
            }
            _ => branches
                .iter()
                .for_each(|limb| crown.cluster(limb.end, Vec3::splat(0.15), if is_near { 20 } else { 4 })),
        }
        crown.mesh
    };
    let mut parts = vec![Part::near_and_far(Finish::Material(Material::Bark), wood)];
    if species != TreeSpecies::Dead {
        parts.push(Part::near_and_far(Finish::Foliage(branching.leaf_colour), foliage));
    }
    Model { solid: Some(solid_trunk(&trunk)), ..Model::new(parts) }
}

/// The trunk, closed at both ends so that it has an inside.
fn solid_trunk(trunk: &Limb) -> Mesh {
    const SIDES: u32 = 8;
    let rings = [
        (1.0, 0.0),
        (0.8, 0.3),
        (0.3, 0.75),
        (0.1, 0.9 + 0.25 * trunk.flare),
        (0.0, 1.0 + trunk.flare),
        (0.0, 0.0),
    ];
    let mut mesh = Mesh::default();
    mesh.add_quad_grid(SIDES, rings.len() as u32 - 1, |corner, row| {
        let (share, width) = rings[row as usize];
        Vertex::new(
            trunk.at(share) + radial_direction(corner, SIDES) * trunk.radius * width,
            radial_direction(corner, SIDES),
            Vec2::ZERO,
        )
    });
    mesh
}

pub fn undergrowth(species: PlantSpecies, variant: u32) -> Model {
    let foliage = |is_near: bool| {
        if species == PlantSpecies::Bush {
            let mut crown = Crown::new(Vec3::Y * 0.2, 0.8, variant);
            for index in 0..3 {
                crown.cluster(
                    outward(GOLDEN_ANGLE * index as f32) * 0.3 + Vec3::Y * 0.4,
                    Vec3::splat(0.45),
                    if is_near { 14 } else { 3 },
                );
            }
            return crown.mesh;
        }
        let width = if species == PlantSpecies::Grass { 0.85 } else { 0.3 };
        let mut crown = Crown::new(Vec3::Y * -0.6, 1.3, variant);
        for index in 0..if is_near { 6 } else { 2 } {
            let out = outward(GOLDEN_ANGLE * (index + variant) as f32);
            let root = out * width * crown.random.between(0.1, 0.6) - Vec3::Y * 0.08;
            let tip = root + Vec3::Y * crown.random.between(0.8, 1.1) + out * 0.3 * width;
            crown.card(BLADES, &[root, tip], out.cross(Vec3::Y) * width, Vec3::ONE);
        }
        crown.mesh
    };
    let colour = match species {
        PlantSpecies::Reeds => vec3(0.15, 0.18, 0.05),
        PlantSpecies::Bush => vec3(0.06, 0.12, 0.025),
        _ => vec3(0.13, 0.185, 0.04),
    };
    Model {
        solid: Some(Mesh::default()),
        ..Model::new(vec![Part::near_and_far(Finish::Foliage(colour), foliage)])
    }
}
