//! Fitting the mesh to the field with few triangles. Every triangle is tested against the field itself, so errors
//! do not add up.

use std::collections::HashMap;

use glam::{Vec2, Vec3, Vec3Swizzles, vec2};
use thalweg_flow::FlowField;

use super::cliffs::Cliffs;
use super::mesh::Mesh;
use super::shore::distance_to_segment;

/// Metres by which the mesh may stray from the surface where it is tested, which leaves room for 2 cm between.
const TOLERANCE: f32 = 0.014;
/// Over water shallower than this many metres, it may stray by the second figure.
const SHALLOW: f32 = 0.12;
const SHALLOW_TOLERANCE: f32 = 0.03;
/// The longest edge, in texels. Engines light, fog and sort by vertex and by chunk.
const LONGEST_EDGE: f32 = 24.0;
/// No edge shorter than this many texels is split.
const SHORTEST_SPLIT: f32 = 0.2;
/// The same by a cliff, where the field has steps that no split would fit.
const SHORTEST_BY_CLIFF: f32 = 0.8;
/// A collapse may leave no triangle thinner than this: its height over its longest side.
const THINNEST: f32 = 0.02;

/// Whether a triangle lies on the surface, along its edges and at every half texel inside.
fn fits(field: &FlowField, cliffs: &Cliffs, corners: [Vec3; 3]) -> bool {
    let is_close = |point: Vec3| {
        let water = field.sample(point.xz());
        let tolerance = if water.depth > SHALLOW { TOLERANCE } else { SHALLOW_TOLERANCE };
        // The last sliver of water at a wall may be that of its other side.
        water.depth < 0.25 * SHALLOW
            || (water.surface - point.y).abs() <= tolerance
            || cliffs.is_across(point, water.surface)
    };
    let step = field.grid().texel_size() / 2.0;
    let [a, b, c] = corners;
    let normal = (b - a).cross(c - a);
    let (first, last) = ((a.min(b).min(c).xz() / step).ceil(), (a.max(b).max(c).xz() / step).floor());
    for row in first.y as i32..=last.y as i32 {
        let z = row as f32 * step.y;
        let cuts = [(a, b), (b, c), (c, a)].map(|(from, to)| {
            let share = (z - from.z) / (to.z - from.z);
            if (0.0..=1.0).contains(&share) { from.x + (to.x - from.x) * share } else { f32::NAN }
        });
        let (west, east) = (cuts[0].min(cuts[1]).min(cuts[2]), cuts[0].max(cuts[1]).max(cuts[2]));
        for column in (west / step.x).ceil() as i32..((east / step.x).floor() + 1.0) as i32 {
            let point = vec2(column as f32 * step.x, z);
            if !is_close(point.extend(a.y - (point - a.xz()).dot(normal.xz()) / normal.y).xzy()) {
                return false;
            }
        }
    }
    is_close((a + b + c) / 3.0)
        && [(a, b), (b, c), (c, a)].into_iter().all(|(from, to)| {
            let pieces = (1.5 * ((to - from).xz() / step).length()).ceil().max(2.0);
            (1..pieces as u32).all(|piece| is_close(from.lerp(to, piece as f32 / pieces)))
        })
}

fn is_flat(field: &FlowField) -> bool {
    let mut levels = field.wet_texels().map(|(_, water)| water.surface);
    levels.next().is_none_or(|first| levels.all(|level| level == first))
}

/// Splits the longest edge of each triangle that strays, as it does where the surface twists within a texel.
pub fn refine(mesh: &mut Mesh, field: &FlowField, cliffs: &Cliffs) {
    let shortest = |[start, end]: [Vec3; 2]| {
        let texels =
            if cliffs.is_near(start.midpoint(end).xz()) { SHORTEST_BY_CLIFF } else { SHORTEST_SPLIT };
        texels * field.grid().texel_size().min_element()
    };
    let mut suspects = if is_flat(field) { Vec::new() } else { Vec::from_iter(mesh.triangles()) };
    while !suspects.is_empty() {
        let first_new = mesh.positions.len() as u32;
        for triangle @ [a, b, c] in suspects {
            if !mesh.link(a).any(|far| far == [b, c]) || fits(field, cliffs, mesh.corners(triangle)) {
                continue;
            }
            let ends = |edge: &[u32; 2]| edge.map(|vertex| mesh.positions[vertex as usize]);
            let length = |edge: &[u32; 2]| ends(edge)[0].xz().distance(ends(edge)[1].xz());
            let edges =
                [[a, b], [b, c], [c, a]].into_iter().filter(|edge| length(edge) > shortest(ends(edge)));
            if let Some(edge) = edges.max_by(|a, b| length(a).total_cmp(&length(b))) {
                let middle = ends(&edge)[0].midpoint(ends(&edge)[1]);
                let water = field.sample(middle.xz());
                let is_known = water.is_wet() && !cliffs.is_across(middle, water.surface);
                mesh.split(edge, if is_known { middle.with_y(water.surface) } else { middle });
            }
        }
        let new_vertices = first_new..mesh.positions.len() as u32;
        suspects = new_vertices.flat_map(|a| mesh.link(a).map(move |[b, c]| [a, b, c])).collect();
    }
}

struct Decimator<'a> {
    mesh: &'a mut Mesh,
    field: &'a FlowField,
    cliffs: &'a Cliffs<'a>,
    is_flat: bool,
    /// The rim's vertices that each of its edges has replaced, by the edge's start.
    replaced: HashMap<u32, Vec<u32>>,
}

/// Collapses edges, short ones first, for as long as the mesh fits.
pub fn decimate(mesh: &mut Mesh, field: &FlowField, cliffs: &Cliffs) {
    // By a cliff, a triangle that strays far is taken to fit, so the vertices there stay.
    let is_free = |vertex: &u32| !cliffs.is_near(mesh.positions[*vertex as usize].xz());
    let free = Vec::from_iter((0..mesh.positions.len() as u32).filter(is_free));
    let mut decimator = Decimator { mesh, field, cliffs, is_flat: is_flat(field), replaced: HashMap::new() };
    let texel = field.grid().texel_size().max_element();
    // Letting edges grow by stages keeps the triangles well shaped, and the tests on them cheap.
    for longest in [2.3, 3.2, 4.6, 7.0, 11.0, 16.0, LONGEST_EDGE, LONGEST_EDGE] {
        free.iter().for_each(|&vertex| decimator.try_removing(vertex, longest * texel));
    }
}

impl Decimator<'_> {
    fn plan(&self, vertex: u32) -> Vec2 {
        self.mesh.positions[vertex as usize].xz()
    }

    fn try_removing(&mut self, vertex: u32, longest: f32) {
        let link = Vec::from_iter(self.mesh.link(vertex));
        // On the rim the link is an open chain, from the next vertex of the rim to the one before.
        let end = |own: usize| {
            link.iter().map(|edge| edge[own]).find(|end| link.iter().all(|edge| edge[1 - own] != *end))
        };
        let rim = end(0).zip(end(1));
        let mut targets = rim
            .map_or_else(|| link.iter().map(|edge| edge[0]).collect(), |(next, before)| vec![next, before]);
        let mut passed = Vec::new();
        if let Some((next, before)) = rim {
            passed.extend(
                [before, vertex]
                    .iter()
                    .filter_map(|start| self.replaced.get(start))
                    .flatten()
                    .chain([&vertex]),
            );
            let strays = |&old: &u32| {
                distance_to_segment(self.plan(old), self.plan(before), self.plan(next))
                    > self.mesh.slack[old as usize]
            };
            if passed.iter().any(strays) {
                return;
            }
        }
        let distance = |target: &u32| self.plan(*target).distance_squared(self.plan(vertex));
        targets.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some(target) = targets.into_iter().find(|&target| self.may_collapse(&link, target, longest))
        else {
            return;
        };
        if let Some((_, before)) = rim {
            self.replaced.remove(&vertex);
            self.replaced.insert(before, passed);
        }
        self.mesh.collapse(vertex, target);
    }

    /// Whether the triangles from `target` to the edges of `link` may replace those round the link's own vertex.
    fn may_collapse(&self, link: &[[u32; 2]], target: u32, longest: f32) -> bool {
        let triangles = || link.iter().filter(|edge| !edge.contains(&target)).map(|&[b, c]| [target, b, c]);
        let is_well_shaped = |triangle: [u32; 3]| {
            let [a, b, c] = triangle.map(|vertex| self.plan(vertex));
            let reach = a.distance_squared(b).max(a.distance_squared(c));
            reach <= longest * longest
                && self.mesh.normal(triangle).y > THINNEST * reach.max(b.distance_squared(c))
        };
        // An edge that is there already would be doubled, as when a small island closes.
        let is_beside =
            |vertex: u32| link.iter().any(|edge| edge.contains(&target) && edge.contains(&vertex));
        let is_doubled =
            |vertex: &u32| !is_beside(*vertex) && self.mesh.link(target).any(|edge| edge.contains(vertex));
        triangles().next().is_some()
            && triangles().all(is_well_shaped)
            && !link.as_flattened().iter().any(is_doubled)
            && (self.is_flat
                || triangles().all(|triangle| fits(self.field, self.cliffs, self.mesh.corners(triangle))))
    }
}
