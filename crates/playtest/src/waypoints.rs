//! The places that bots walk between, and what can be seen from each.

use glam::Vec2;
use rayon::prelude::*;

use crate::local_course::LocalCourse;

/// Waypoints lie about this many metres apart, or more if there would be over this many.
const SPACING: f32 = 1.5;
const MAX_WAYPOINTS: f32 = 4000.0;

pub struct Waypoints {
    pub places: Vec<Vec2>,
    pub neighbours: Vec<Vec<u32>>,
    /// Those in sight from each, with its neighbours.
    pub in_sight: Vec<Vec<u32>>,
    /// The waypoint of each texel.
    pub of_texel: Vec<u32>,
}

impl Waypoints {
    /// One for each piece of floor in each square of a lattice. A drop parts two pieces.
    pub fn new(course: &LocalCourse) -> Self {
        let (floor, grid) = (&course.open, course.open.grid());
        let area = floor.texels.values().iter().filter(|open| **open).count() as f32
            * grid.texel_size().element_product();
        let spacing = SPACING.max((area / MAX_WAYPOINTS).sqrt());
        let square = |texel: usize| (grid.centre(texel) / spacing).floor();
        let (mut places, mut of_texel) = (Vec::new(), vec![u32::MAX; grid.texel_count()]);
        for first in (0..grid.texel_count()).filter(|&texel| floor.has(texel)) {
            if of_texel[first] != u32::MAX {
                continue;
            }
            of_texel[first] = places.len() as u32;
            let (mut members, mut next) = (vec![first], 0);
            while let Some(&member) = members.get(next) {
                for other in grid
                    .neighbours(member)
                    .filter(|&other| floor.has(other) && square(other) == square(first))
                    .filter(|&other| floor.allows(member, other) && floor.allows(other, member))
                {
                    members.extend(
                        (std::mem::replace(&mut of_texel[other], places.len() as u32) == u32::MAX)
                            .then_some(other),
                    );
                }
                next += 1;
            }
            let merit = |&texel: &usize| {
                course.clearance.values()[texel].min(0.6)
                    - 0.3 * grid.centre(texel).distance((square(first) + 0.5) * spacing)
                    + f32::from(course.floor.has(texel))
            };
            places.push(
                grid.centre(
                    members.into_iter().max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(first),
                ),
            );
        }
        let mut neighbours = vec![Vec::new(); places.len()];
        for (texel, &own) in of_texel.iter().enumerate().filter(|(_, own)| **own != u32::MAX) {
            for other in grid
                .neighbours(texel)
                .filter(|&other| floor.allows(texel, other))
                .map(|other| of_texel[other])
                .filter(|&other| other != own && other != u32::MAX)
            {
                if !neighbours[own as usize].contains(&other) {
                    neighbours[own as usize].push(other);
                }
            }
        }
        let sees = |own: usize| {
            let is_seen = |&other: &u32| {
                neighbours[own].contains(&other)
                    || course.is_in_view(places[own], places[other as usize], course.settings.sight)
            };
            (0..places.len() as u32).filter(is_seen).collect()
        };
        Self { in_sight: (0..places.len()).into_par_iter().map(sees).collect(), places, neighbours, of_texel }
    }

    /// The way from `from` to the nearest other waypoint that `is_wanted`, from its far end.
    pub fn path_to(&self, from: u32, is_wanted: impl Fn(u32) -> bool) -> Option<Vec<u32>> {
        let (mut came_from, mut order, mut next) = (vec![u32::MAX; self.places.len()], vec![from], 0);
        came_from[from as usize] = from;
        while let Some(&here) = order.get(next) {
            if here != from && is_wanted(here) {
                return Some(
                    std::iter::successors(Some(here), |&later| {
                        Some(came_from[later as usize]).filter(|&earlier| earlier != from)
                    })
                    .collect(),
                );
            }
            for &other in &self.neighbours[here as usize] {
                if came_from[other as usize] == u32::MAX {
                    came_from[other as usize] = here;
                    order.push(other);
                }
            }
            next += 1;
        }
        None
    }
}
