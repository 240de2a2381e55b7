//! Estimating the convention and strength of another tool's motion sheet.

use glam::Vec2;
use rayon::prelude::*;
use thalweg_flow::Convention;

use crate::Flipbook;
use crate::cell::{Cell, Motion, centres};

/// The strengths that are tried first, as shares of a cell: from this, each a third more than the last.
const MIN_STRENGTH: f32 = 0.002;
const TRIES: i32 = 22;
/// Frames are halved down to this many pixels across for the search.
const SEARCH_SIDE: u32 = 96;
/// Pairs of frames that are enough to judge by.
const MAX_PAIRS: usize = 16;

impl Flipbook {
    /// The same book with its convention and strength found by fitting, wherever one is not given.
    ///
    /// The right ones are those under which each frame, pushed half way, best meets the next, pulled back.
    pub fn fitted(mut self, convention: Option<Convention>, strength: Option<f32>) -> Self {
        let pair = |index: usize| {
            let small = |frame| {
                std::iter::successors(Some(Cell::of(frame)), |cell| {
                    (cell.size.max_element() > SEARCH_SIDE).then(|| cell.halved())
                })
                .last()
            };
            Some((small(&self.frames[index])?, small(&self.frames[self.after(index)])?, self.shares(index)))
        };
        let pairs: Vec<(Cell, Cell, Motion)> = (0..self.interval_count())
            .step_by(self.interval_count().div_ceil(MAX_PAIRS).max(1))
            .filter_map(pair)
            .collect();
        let mismatch = |scale: Vec2| {
            let of_pair = |(from, to, motion): &(Cell, Cell, Motion)| {
                let size = from.size.as_vec2();
                let of_pixel = |position: Vec2| {
                    let half = motion.sample(position / size * motion.size.as_vec2()) * scale * size / 2.0;
                    f64::from(from.sample(position - half).distance_squared(to.sample(position + half)))
                };
                centres(from.size).map(of_pixel).sum::<f64>()
            };
            pairs.par_iter().map(of_pair).collect::<Vec<f64>>().iter().sum::<f64>()
        };
        let best = |candidates: Vec<(Convention, f32)>| {
            let scored = candidates.into_iter().map(|(convention, strength)| {
                (mismatch(convention.signs() * strength), convention, strength)
            });
            scored
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, convention, strength)| (convention, strength))
                .unwrap_or_default()
        };
        let conventions = convention.map_or_else(
            || Vec::from_iter(Convention::NAMED.iter().map(|named| named.1)),
            |given| vec![given],
        );
        let strengths = strength.map_or_else(
            || Vec::from_iter((0..TRIES).map(|step| MIN_STRENGTH * (4.0_f32 / 3.0).powi(step))),
            |given| vec![given],
        );
        let mut found = best(
            conventions
                .iter()
                .flat_map(|&convention| strengths.iter().map(move |&strength| (convention, strength)))
                .collect(),
        );
        if strength.is_none() {
            found = best((-14..=14).map(|step| (found.0, found.1 * 1.02_f32.powi(step))).collect());
        }
        (self.convention, self.strength) = found;
        self
    }
}
