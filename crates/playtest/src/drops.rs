//! Ledges and steep banks that one can go down, but not up.

use std::collections::VecDeque;

use thalweg_flow::Grid;

/// Metres by which rounding may make a level step rise.
const LEVEL: f32 = 1e-4;

/// The steep texels that lie on a way down from one floor to another.
#[derive(Debug)]
pub struct Drops {
    pub is_drop: Vec<bool>,
    bed: Vec<f32>,
    /// The lowest that one may get to from each such texel: `max_drop` below the floor that leads to it.
    lowest: Vec<f32>,
    /// The metres that one climbs in a step onto such a texel, or off it.
    climb: f32,
}

impl Drops {
    /// `steepest` is the slope that can be climbed.
    pub fn new(
        grid: Grid,
        bed: &[f32],
        is_open: &[bool],
        is_steep: &[bool],
        steepest: f32,
        max_drop: f32,
    ) -> Self {
        let climb = steepest * grid.texel_size().min_element();
        // For each steep texel, with `up` at 1: the highest floor that it leads down to. At -1, with every height
        // negated: the lowest floor that leads down to it.
        let nearest_floors = |up: f32| {
            let mut found = Vec::from_iter(
                (0..bed.len()).map(|texel| if is_open[texel] { up * bed[texel] } else { f32::MIN }),
            );
            let mut queue = VecDeque::from_iter((0..bed.len()).filter(|&texel| is_open[texel]));
            while let Some(texel) = queue.pop_front() {
                let slack = if is_open[texel] { climb } else { LEVEL };
                for other in grid.neighbours(texel).filter(|&other| is_steep[other]) {
                    let is_in_reach =
                        (found[texel] - slack..=found[texel] + max_drop + climb).contains(&(up * bed[other]));
                    if is_in_reach && up * (bed[other] - bed[texel]) >= -slack && found[texel] > found[other]
                    {
                        found[other] = found[texel];
                        queue.push_back(other);
                    }
                }
            }
            found
        };
        let (feet, tops) = (nearest_floors(1.0), nearest_floors(-1.0));
        let is_drop =
            (0..bed.len()).map(|texel| is_steep[texel] && -tops[texel] - feet[texel] <= max_drop + LEVEL);
        let lowest = tops.iter().map(|top| -top - max_drop - LEVEL).collect();
        Self { is_drop: is_drop.collect(), lowest, bed: bed.to_vec(), climb }
    }

    /// Whether one can step between two texels of the floor that are side by side.
    pub fn allows(&self, from: usize, to: usize) -> bool {
        match (self.is_drop[from], self.is_drop[to]) {
            (false, false) => true,
            // A ledge that can be jumped at one place may be too high at the next.
            (true, _) if self.bed[to] < self.lowest[from] => false,
            (true, true) => self.bed[to] <= self.bed[from] + LEVEL,
            _ => self.bed[to] <= self.bed[from] + self.climb,
        }
    }
}
