//! Walking distances over the floor.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::Vec2;

use crate::floor::Floor;

/// Texels that a straight leg may span. Looking further back costs time and gains nothing.
const LONGEST_LEG: f32 = 80.0;

/// For each texel, the cost of the best way to a seed, and the texel that it goes to first. A seed goes to itself.
#[derive(Debug, Clone)]
pub struct ShortestPaths {
    pub costs: Vec<f32>,
    pub next: Vec<u32>,
}

/// Texels by their cost, lowest first. Costs are never negative, so their bits sort as they do.
type Queue = BinaryHeap<Reverse<(u32, u32)>>;

impl ShortestPaths {
    fn seeded(floor: &Floor, seeds: impl IntoIterator<Item = (usize, f32)>) -> (Self, Queue) {
        let count = floor.grid().texel_count();
        let (mut ways, mut queue) =
            (Self { costs: vec![f32::INFINITY; count], next: vec![u32::MAX; count] }, Queue::new());
        seeds
            .into_iter()
            .filter(|(seed, _)| floor.has(*seed))
            .for_each(|(seed, cost)| ways.offer(&mut queue, seed, seed, cost));
        (ways, queue)
    }

    fn offer(&mut self, queue: &mut Queue, texel: usize, next: usize, cost: f32) {
        if cost < self.costs[texel] {
            (self.costs[texel], self.next[texel]) = (cost, next as u32);
            queue.push(Reverse((cost.to_bits(), texel as u32)));
        }
    }

    /// From texel to texel, where each metre onto one costs its `cost_per_metre` (Dijkstra 1959).
    pub fn dijkstra(
        floor: &Floor,
        seeds: impl IntoIterator<Item = usize>,
        cost_per_metre: impl Fn(usize) -> f32,
    ) -> Self {
        Self::until(floor, seeds, cost_per_metre, |_| false).0
    }

    /// The same, but only as far as the first texel that `is_wanted`.
    pub fn until(
        floor: &Floor,
        seeds: impl IntoIterator<Item = usize>,
        cost_per_metre: impl Fn(usize) -> f32,
        is_wanted: impl Fn(usize) -> bool,
    ) -> (Self, Option<usize>) {
        let (mut ways, mut queue) = Self::seeded(floor, seeds.into_iter().map(|seed| (seed, 0.0)));
        while let Some(Reverse((bits, texel))) = queue.pop() {
            let (cost, texel) = (f32::from_bits(bits), texel as usize);
            if is_wanted(texel) {
                return (ways, Some(texel));
            }
            if cost == ways.costs[texel] {
                floor.steps(texel).for_each(|(other, metres)| {
                    ways.offer(&mut queue, other, texel, cost + metres * cost_per_metre(other))
                });
            }
        }
        (ways, None)
    }

    /// Toward the seeds, heeding drops, and in straight legs at any angle, so that costs are true metres (Lazy Theta*: Nash, Koenig and Tovey 2010).
    pub fn theta_star(floor: &Floor, seeds: impl IntoIterator<Item = (usize, f32)>) -> Self {
        let (grid, (mut ways, mut queue)) = (floor.grid(), Self::seeded(floor, seeds));
        let (mut is_done, longest) =
            (vec![false; grid.texel_count()], LONGEST_LEG * grid.texel_size().min_element());
        while let Some(Reverse((_, texel))) = queue.pop() {
            let texel = texel as usize;
            if std::mem::replace(&mut is_done[texel], true) {
                continue;
            }
            let (here, hoped) = (grid.centre(texel), grid.centre(ways.next[texel] as usize));
            if here.distance(hoped) > longest || !floor.is_clear(here, hoped) {
                let done = floor
                    .steps(texel)
                    .filter(|(other, _)| is_done[*other] && floor.allows(texel, *other))
                    .map(|(other, metres)| (ways.costs[other] + metres, other as u32));
                (ways.costs[texel], ways.next[texel]) =
                    done.min_by(|a, b| a.0.total_cmp(&b.0)).expect("it was offered by one of them");
            }
            let corner = ways.next[texel] as usize;
            for (other, metres) in
                floor.steps(texel).filter(|(other, _)| !is_done[*other] && floor.allows(*other, texel))
            {
                ways.offer(
                    &mut queue,
                    other,
                    corner,
                    ways.costs[corner] + grid.centre(corner).distance(grid.centre(other)),
                );
                // Seeds side by side would otherwise hand each other's neighbours the wrong one.
                ways.offer(&mut queue, other, texel, (ways.costs[texel] + metres) * 1.0001);
            }
        }
        ways
    }

    /// The texels from `texel` to its seed.
    pub fn path(&self, texel: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(texel), |&texel| {
            Some(self.next[texel] as usize).filter(|&next| next != texel && next != u32::MAX as usize)
        })
    }
}

pub fn length(points: &[Vec2]) -> f32 {
    points.windows(2).fold(0.0, |sum, leg| sum + leg[0].distance(leg[1]))
}

/// Points along a line, no more than `spacing` apart, with both of its ends.
pub fn resampled(points: &[Vec2], spacing: f32) -> Vec<Vec2> {
    let leg = |leg: &[Vec2]| {
        let (from, to, pieces) = (leg[0], leg[1], (leg[0].distance(leg[1]) / spacing).ceil() as usize);
        (0..pieces).map(move |piece| from.lerp(to, piece as f32 / pieces as f32))
    };
    points.windows(2).flat_map(leg).chain(points.last().copied()).collect()
}

/// Pulls a line through texel centres tight against the corners that it bends round.
pub fn tightened(floor: &Floor, points: &[Vec2]) -> Vec<Vec2> {
    let (mut line, texel) = (points.to_vec(), floor.grid().texel_size());
    for _ in 0..4 {
        let mut index = 1;
        while index + 1 < line.len() {
            let (before, after) = (line[index - 1], line[index + 1]);
            if floor.is_clear(before, after) {
                line.remove(index);
                continue;
            }
            let cell = (line[index] / texel).floor();
            // Just inside the corners of its own texel and of those round it.
            let inset = |place: i32| (place / 2 - 1) as f32 + 0.5 + 0.48 * (2 * (place % 2) - 1) as f32;
            let corners =
                (0..36).map(|corner| (cell + Vec2::new(inset(corner % 6), inset(corner / 6))) * texel);
            let detour = |point: &Vec2| point.distance(before) + point.distance(after);
            let better = corners.filter(|corner| {
                detour(corner) < detour(&line[index])
                    && floor.is_open(*corner)
                    && floor.is_clear(before, *corner)
                    && floor.is_clear(*corner, after)
            });
            line[index] = better.min_by(|a, b| detour(a).total_cmp(&detour(b))).unwrap_or(line[index]);
            index += 1;
        }
    }
    line
}
