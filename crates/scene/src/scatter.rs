//! Seeded placing of rocks, trees and anything else, by rejection sampling.

use std::cell::LazyCell;
use std::collections::HashMap;

use glam::{IVec2, Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg_flow::Area;
use thalweg_flow::internal::Heights;
use thalweg_flow::internal::noise::{Random, fractal};
use thalweg_format::internal::{FlowExt, ScatterExt, SceneExt, ShapeExt, Source};

use crate::{Flow, Problem, Prop, Scatter, Scene, Shape, Terrain};

/// Places tried for each prop wanted, before giving up on the rest.
const TRIES: u32 = 200;
/// Metres kept free round each camera and each piece of debris.
const CLEAR_RADIUS: f32 = 1.2;
/// Metres from one clump to the next.
const CLUMP_SPACING: f32 = 7.0;

/// The props that a scene scatters, each with the index of its entry. Everything is measured from the level's origin.
pub fn place_all<'a>(
    scene: &Scene,
    flow_at: impl Fn(Vec2) -> &'a Flow,
    ground: &Heights,
    bed: &Heights,
    source: &Source,
    warnings: &mut Vec<Problem>,
) -> Vec<(usize, Prop)> {
    // A river's own level is not known until its bed is, so the plain that it is carved in stands in.
    let lowest = LazyCell::new(|| bed.to_map().range().0);
    let waterline = |point: Vec2| match (flow_at(point).level(), &scene.terrain) {
        (Some(level), _) => level,
        (None, Terrain::Hills(hills)) if !hills.channels.is_empty() => hills.height + hills.tilt.dot(point),
        (None, _) => flow_at(point).highest_level().unwrap_or_else(|| *lowest),
    };
    let keep_clear =
        scene.cameras.iter().map(|camera| camera.at).chain(scene.debris.iter().map(|debris| debris.at));
    let site = Site {
        ground,
        bed,
        waterline: &waterline,
        keep_clear: keep_clear.take(1000).collect(),
        seed: scene.short_seed(),
    };
    let mut all = Vec::new();
    for (index, scatter) in scene.scatter.iter().enumerate() {
        let props = site.place(scatter, index as u32);
        if props.len() < scatter.count as usize {
            let message = format!("there was room for only {} of these {}", props.len(), scatter.count);
            let cure = "lower `count` or `spacing`, or widen `area`, `above_water` or `max_slope`";
            warnings.push(source.problem(&format!("scatter[{index}].count"), message, cure));
        }
        all.extend(props.into_iter().map(|prop| (index, prop)));
    }
    all
}

struct Site<'a> {
    ground: &'a Heights,
    bed: &'a Heights,
    waterline: &'a dyn Fn(Vec2) -> f32,
    keep_clear: Vec<Vec3>,
    seed: u32,
}

impl Site<'_> {
    fn place(&self, scatter: &Scatter, stream: u32) -> Vec<Prop> {
        let grid = self.bed.grid();
        let area = scatter.area.unwrap_or(Area::Rect { min: Vec2::ZERO, max: grid.size() });
        let (min, max) = area.bounds(grid);
        let (min, max) = (min.max(Vec2::ZERO), max.min(grid.size()));
        let (lowest, highest) = scatter.heights();
        let mut random = Random::new(self.seed ^ scatter.seed.wrapping_mul(0x9E37_79B9), stream);
        let clump_seed = random.bits();
        let (mut props, mut taken) = (Vec::new(), HashMap::<IVec2, Vec<Vec2>>::new());

        for _ in 0..scatter.count.saturating_mul(TRIES).max(20_000) {
            if props.len() == scatter.count as usize {
                break;
            }
            // Every try draws the same count of numbers, so one that fails does not move the others.
            let point = min + (max - min) * vec2(random.unit(), random.unit());
            let mut own = Random::new(random.bits(), 0);
            let ground = self.bed.sample(point);
            if !area.contains(grid, point)
                || !(lowest..=highest).contains(&(ground - (self.waterline)(point)))
            {
                continue;
            }
            // Nothing grows on a boulder or a wall that stands on open ground.
            if scatter.grows() && ground > self.ground.sample(point) + 0.1 {
                continue;
            }
            let rise = |step: Vec2| {
                (self.bed.sample(point + step) - self.bed.sample(point - step)) / (2.0 * step.length())
            };
            let slope = vec2(rise(grid.texel_size() * Vec2::X), rise(grid.texel_size() * Vec2::Y)).length();
            let is_in_clump =
                own.unit() >= scatter.clumping || fractal(clump_seed, point / CLUMP_SPACING, 2) > 0.15;
            let cell = (point / scatter.spacing.max(0.01)).floor().as_ivec2();
            let nearby =
                (0..9).filter_map(|index| taken.get(&(cell + IVec2::new(index % 3 - 1, index / 3 - 1))));
            let is_crowded = nearby.flatten().any(|other| other.distance(point) < scatter.spacing);
            if libm::atanf(slope).to_degrees() > scatter.max_slope || !is_in_clump || is_crowded {
                continue;
            }

            let shape = scatter.shape.varied(own.between(scatter.scale.0, scatter.scale.1), own.bits());
            let (girth, lift) = footing(&shape);
            let is_in_the_way = |spot: &Vec3| {
                spot.xz().distance(point) < girth + CLEAR_RADIUS && spot.y < ground + 4.0 * girth + 2.0
            };
            if self.keep_clear.iter().any(is_in_the_way) {
                continue;
            }
            let rotation = vec3(
                own.between(-scatter.lean, scatter.lean),
                own.between(0.0, 360.0),
                own.between(-scatter.lean, scatter.lean),
            );
            let at = vec3(point.x, ground + lift, point.y);
            let mut prop = Prop::new(shape, at);
            (prop.rotation, prop.material, prop.colour) = (rotation, scatter.material, scatter.colour);
            props.push(prop);
            taken.entry(cell).or_default().push(point);
        }
        props
    }
}

/// About how far a shape reaches sideways, and how far above the ground its origin goes.
fn footing(shape: &Shape) -> (f32, f32) {
    match *shape {
        Shape::Rock { size, .. } => (size.xz().max_element() / 2.0, 0.15 * size.y),
        Shape::Box { size } | Shape::Boat { size } | Shape::Arch { size, .. } => {
            (size.xz().max_element() / 2.0, 0.4 * size.y)
        }
        Shape::Sphere { radius } => (radius, 0.5 * radius),
        Shape::Cylinder { radius, height } | Shape::Capsule { radius, height } => (radius, 0.4 * height),
        Shape::Tree { height, .. } => (0.3 * height, 0.0),
        Shape::Plant { height, .. } => (0.5 * height, 0.0),
        _ => (0.0, 0.0),
    }
}
