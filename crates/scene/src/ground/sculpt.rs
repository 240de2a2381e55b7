//! A scene's `sculpt`, on heights and on meshes.

use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3, Vec3Swizzles, vec3};
use rayon::prelude::*;
use thalweg_assets::internal::MeshExt;
use thalweg_flow::Map;
use thalweg_flow::internal::curve::Curve;
use thalweg_flow::internal::noise::smoothstep;

use super::hills::size_at;
use crate::{Channel, Mesh, Model, Raise, Sculpt, Solid};

/// The flat bottom of a channel, as a share of its width.
const BOTTOM: f32 = 0.25;
/// The most places at which a channel's floor is worked out.
const MOST_STATIONS: f32 = 65_536.0;
/// What is more than this many metres above a mesh's floor, such as a bridge or a roof, stays where it is.
const HEADROOM: f32 = 0.3;

/// `heights` and `sculpts` are in the same coordinates.
#[deny(clippy::wildcard_enum_match_arm)]
pub fn reshape(heights: &mut Map<f32>, sculpts: &[Sculpt]) {
    for sculpt in sculpts {
        match sculpt {
            Sculpt::Channel(channel) => cut(heights, channel),
            &Sculpt::Raise(Raise { at, radius, by, .. }) => {
                change_within(heights, (at - radius, at + radius), |point, height| {
                    height + by * smoothstep(radius, 0.0, point.distance(at))
                });
            }
            _ => unreachable!("clippy checks that every sculpt is listed"),
        }
    }
}

fn change_within(heights: &mut Map<f32>, (min, max): (Vec2, Vec2), change: impl Fn(Vec2, f32) -> f32 + Sync) {
    let grid = heights.grid();
    let [first, last] = [min, max].map(|corner| grid.column_and_row(grid.nearest(corner)));
    let rows = heights.values_mut().par_chunks_mut(grid.columns()).enumerate().take(last.1 + 1).skip(first.1);
    rows.for_each(|(row, heights)| {
        for (column, height) in heights.iter_mut().enumerate().take(last.0 + 1).skip(first.0) {
            *height = change(grid.centre(grid.index(column, row)), *height);
        }
    });
}

fn cut(heights: &mut Map<f32>, channel: &Channel) {
    let (curve, spans) = (Curve::through(&channel.points), (channel.points.len() - 1) as f32);
    let longest = channel.points.windows(2).map(|span| span[0].distance(span[1])).fold(0.0, f32::max);
    let per_span = (2.0 * longest / heights.grid().texel_size().min_element())
        .min(MOST_STATIONS / spans)
        .ceil()
        .max(1.0);
    // At each station: the floor, and how much deeper than asked it lies there, so as not to run uphill.
    let stations = (0..=(spans * per_span) as usize).scan(f32::INFINITY, |floor, station| {
        let along = station as f32 / per_span;
        let asked = heights.sample(curve.at(along)) - size_at(channel, along).1;
        *floor = floor.min(asked);
        Some(Vec2::new(*floor, asked - *floor))
    });
    let stations = Vec::from_iter(stations);
    let widest = channel.widths.iter().copied().reduce(f32::max).unwrap_or(channel.width);
    let deepest = stations.iter().map(|station| station.y).fold(0.0, f32::max);
    let (reach, (min, max)) = (widest / 2.0 + deepest.min(channel.banks), curve.bounds());
    change_within(heights, (min - reach, max + reach), |point, height| {
        let Some(closest) = curve.closest(point, reach) else { return height };
        let (place, half_width) = (closest.along * per_span, size_at(channel, closest.along).0 / 2.0);
        let station = |index: usize| stations[index.min(stations.len() - 1)];
        let [floor, extra] = station(place as usize).lerp(station(place as usize + 1), place.fract()).into();
        // A deeper cut is wider by as much, so that its sides are no cliffs.
        let share = smoothstep(half_width + extra.min(channel.banks), BOTTOM * half_width, closest.distance);
        height - (height - floor).max(0.0) * share
    });
}

/// Moves the floor of `solid`, whose heights are `floor`, and all that is under it. Triangles are divided as needed.
pub fn reshape_mesh(solid: &mut Solid, floor: &Map<f32>, sculpts: &[Sculpt]) {
    let (grid, mut sculpted) = (floor.grid(), floor.clone());
    reshape(&mut sculpted, sculpts);
    let rises = Map::from_index_fn(grid, |texel| sculpted.values()[texel] - floor.values()[texel]);
    let (to_change, texel) =
        (grid.distances(|texel| rises.values()[texel] != 0.0), grid.texel_size().max_element());
    let world_from_model =
        Affine3A::from_scale_rotation_translation(solid.form.scale, solid.rotation, solid.position);
    let model_from_world = world_from_model.inverse();
    // Edges grow with their distance from the change, so a triangle that holds all of it is divided too.
    let is_too_long = |a: Vec3, b: Vec3| {
        let [a, b] = [a, b].map(|end| world_from_model.transform_point3(end).xz());
        a.distance(b) > texel.max(to_change.values()[grid.nearest(a.midpoint(b))])
    };
    let moved = |mesh: &Mesh| {
        let mut mesh = mesh.divided(solid.form.scale, is_too_long);
        for vertex in &mut mesh.vertices {
            let at = world_from_model.transform_point3(vertex.position);
            let near = grid.touching(at.xz() - texel, at.xz() + texel).map(|near| floor.values()[near]);
            if at.y > near.fold(f32::MIN, f32::max) + HEADROOM {
                continue;
            }
            let slope =
                |step: Vec2| (rises.sample(at.xz() + step) - rises.sample(at.xz() - step)) / (2.0 * texel);
            let (normal, tilt) =
                (solid.rotation * vertex.normal, vec3(slope(Vec2::X * texel), 0.0, slope(Vec2::Y * texel)));
            vertex.normal =
                (solid.rotation.inverse() * (normal - tilt * normal.y)).normalize_or(vertex.normal);
            vertex.position += model_from_world.transform_vector3(Vec3::Y * rises.sample(at.xz()));
        }
        mesh
    };
    let mut model = Model::clone(&solid.form.model);
    for part in &mut model.parts {
        (part.mesh, part.far_mesh) = (moved(&part.mesh), None);
        let positions = part.mesh.vertices.iter().map(|vertex| vertex.position);
        model.bounds = positions.fold(model.bounds, |(min, max), at| (min.min(at), max.max(at)));
    }
    solid.form.model = Arc::new(model);
}
