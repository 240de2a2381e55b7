//! Finding forks and dead ends, by growing a skeleton from the route (after Sato and others' TEASAR, 2000).
//!
//! The spine runs down the middle of the corridors that the route takes, and covers them. Then, again and again,
//! the farthest place that is not covered is joined to the skeleton down the middle of its own corridor.

use std::collections::BinaryHeap;

use glam::Vec2;
use thalweg_flow::Map;
use thalweg_flow::internal::power;

use crate::distance::{ShortestPaths, length, resampled};
use crate::floor::Floor;

/// A line covers this many times its clearance, and these metres more. So a room's corners are no dead ends.
const COVER_FACTOR: f32 = 1.5;
const COVER_METRES: f32 = 2.0;

/// Where ways part.
#[derive(Debug, Clone)]
pub struct Junction {
    pub at: Vec2,
    /// The middle line of each branch, from here outward. On the route, the first is the way on.
    pub branches: Vec<Vec<Vec2>>,
    pub is_on_route: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Survey {
    pub spine: Vec<Vec2>,
    pub junctions: Vec<Junction>,
    pub dead_ends: Vec<Vec2>,
}

/// Raises `cover`, which holds the metres of reach that are left at each texel, round `line`.
fn cover_round(floor: &Floor, clearance: &[f32], line: &[usize], cover: &mut [f32]) {
    let mut queue = BinaryHeap::from_iter(
        line.iter().map(|&texel| ((COVER_FACTOR * clearance[texel] + COVER_METRES).to_bits(), texel)),
    );
    while let Some((bits, texel)) = queue.pop() {
        let left = f32::from_bits(bits);
        if left > cover[texel] {
            cover[texel] = left;
            queue.extend(
                floor
                    .steps(texel)
                    .filter(|&(other, metres)| left - metres > cover[other])
                    .map(|(other, metres)| ((left - metres).to_bits(), other)),
            );
        }
    }
}

fn points(floor: &Floor, line: &[usize]) -> Vec<Vec2> {
    line.iter().map(|&texel| floor.grid().centre(texel)).collect()
}

struct Skeleton<'a> {
    floor: &'a Floor,
    clear: &'a [f32],
    /// The spine, and then each branch, outward.
    lines: Vec<Vec<usize>>,
    /// For each texel on a line: which, and where on it.
    owners: Vec<Option<(usize, usize)>>,
    junctions: Vec<Junction>,
}

impl Skeleton<'_> {
    fn add(&mut self, line: Vec<usize>) {
        for (place, &texel) in line.iter().enumerate() {
            self.owners[texel].get_or_insert((self.lines.len(), place));
        }
        self.lines.push(line);
    }

    /// Makes a junction where `line` leaves the skeleton, or adds it to one that is there.
    fn join(&mut self, line: &[usize]) {
        let Some((root, (parent, place))) = line.first().and_then(|&root| Some((root, self.owners[root]?)))
        else {
            return;
        };
        let (floor, mouth) = (self.floor, self.clear[root]);
        let (at, onward) = (floor.grid().centre(root), points(floor, &self.lines[parent][place..]));
        let back = Vec::from_iter(points(floor, &self.lines[parent][..=place]).into_iter().rev());
        match self
            .junctions
            .iter_mut()
            .find(|known| known.at.distance(at) < mouth && floor.is_clear(known.at, at))
        {
            Some(known) => known.branches.push(points(floor, line)),
            // Branches beyond the goal do not count as forks.
            None if parent == 0 && length(&onward) < mouth + 1.0 => {}
            None => self.junctions.push(Junction {
                at,
                branches: vec![onward, back, points(floor, line)],
                is_on_route: parent == 0,
            }),
        }
    }
}

pub fn survey(floor: &Floor, clearance: &Map<f32>, route: &[Vec2]) -> Survey {
    let (grid, clear) = (floor.grid(), clearance.values());

    let on_route = Vec::from_iter(
        resampled(route, grid.texel_size().min_element() / 2.0).into_iter().map(|point| grid.nearest(point)),
    );
    let to_route = ShortestPaths::dijkstra(floor, on_route.iter().copied(), |_| 1.0);
    let off_centre = |texel: usize| 1.0 / power(clear[texel] + 0.1, 2);
    let is_by_route = |texel: usize| to_route.costs[texel] <= COVER_FACTOR * clear[texel] + 0.5;
    let to_end = ShortestPaths::dijkstra(floor, on_route.last().copied(), |texel| {
        off_centre(texel) * if is_by_route(texel) { 1.0 } else { 1e3 }
    });
    let spine = Vec::from_iter(to_end.path(on_route[0]));
    let to_spine = ShortestPaths::dijkstra(floor, spine.iter().copied(), off_centre);

    let mut cover = vec![0.0; grid.texel_count()];
    cover_round(floor, clear, &spine, &mut cover);
    let mut tips = Vec::from_iter(
        (0..grid.texel_count()).filter(|&texel| cover[texel] == 0.0 && to_route.costs[texel].is_finite()),
    );
    tips.sort_by(|&a, &b| to_route.costs[b].total_cmp(&to_route.costs[a]));
    let mut skeleton = Skeleton {
        floor,
        clear,
        lines: Vec::new(),
        owners: vec![None; grid.texel_count()],
        junctions: Vec::new(),
    };
    skeleton.add(spine.clone());
    let mut dead_ends = Vec::new();
    for tip in tips {
        if cover[tip] > 0.0 {
            continue;
        }
        // From the tip to where it meets the skeleton.
        let mut line =
            Vec::from_iter(to_spine.path(tip).take_while(|&texel| skeleton.owners[texel].is_none()));
        let root = to_spine.next[line[line.len() - 1]] as usize;
        line.push(root);
        cover_round(floor, clear, &line, &mut cover);
        let to_tip = Vec::from_iter(line.iter().scan((0.0, tip), |(sum, last), &texel| {
            *sum += grid.centre(std::mem::replace(last, texel)).distance(grid.centre(texel));
            Some(*sum)
        }));
        // A corridor has a neck: a place clear of the route, with more beyond it than a corner would have.
        let is_neck = |&place: &usize| {
            let texel = line[place];
            to_tip[place] >= COVER_FACTOR * clear[texel] + 1.0
                && to_route.costs[texel] > 1.1 * clear[texel]
                && grid.centre(texel).distance(grid.centre(root)) > 0.5 * clear[root]
        };
        let necks = Vec::from_iter((0..line.len()).filter(is_neck));
        let Some(&neck) = necks.get(necks.len() / 2) else { continue };

        // If there is another way to the skeleton once the neck is cut, this is half of a loop.
        let (cut, reach) = (grid.centre(line[neck]), 1.3 * clear[line[neck]] + 0.6);
        let cost_per_metre = |texel: usize| {
            if grid.centre(texel).distance(cut) < reach && floor.is_clear(cut, grid.centre(texel)) {
                f32::INFINITY
            } else {
                off_centre(texel)
            }
        };
        match ShortestPaths::until(floor, [tip], cost_per_metre, |texel| skeleton.owners[texel].is_some()) {
            (other_half, Some(end)) => {
                // Both halves run out to the wall at the tip, along the same spur.
                let other_half = Vec::from_iter(other_half.path(end));
                let is_spur = |texel: &&usize| {
                    grid.centre(**texel).distance(grid.centre(tip)) < 1.2 * clear[**texel] + 0.5
                };
                line = other_half
                    .iter()
                    .take_while(|texel| !is_spur(texel))
                    .chain(line.iter().skip_while(is_spur))
                    .copied()
                    .collect();
                cover_round(floor, clear, &line, &mut cover);
                skeleton.join(&line);
            }
            _ => dead_ends.push(grid.centre(tip)),
        }
        line.reverse();
        skeleton.join(&line);
        skeleton.add(line);
    }
    let Skeleton { mut junctions, owners, .. } = skeleton;
    junctions.sort_by_cached_key(|junction| (!junction.is_on_route, owners[grid.nearest(junction.at)]));
    Survey { spine: points(floor, &spine), junctions, dead_ends }
}
