//! Finding a raw file's row length. With the wrong one, a row does not resemble the next.

use glam::Vec2;

use super::{FEWEST_SAMPLES, Samples};

/// No shape is tried whose longer side is more than this many times its shorter.
const LONGEST: usize = 32;
/// A shape must be this many times smoother than every other.
const MARGIN: f64 = 1.25;

/// The row lengths that `count` samples could have.
pub fn row_lengths(count: usize) -> impl Iterator<Item = usize> {
    let lengths = (count / LONGEST).isqrt().max(4)..=(count * LONGEST).isqrt().min(count / 4);
    lengths.filter(move |&columns| count >= FEWEST_SAMPLES && count.is_multiple_of(columns))
}

/// The side of a square of `count` samples.
pub fn square_side(count: usize) -> Option<usize> {
    Some(count.isqrt()).filter(|side| side * side == count)
}

/// The columns, and whether the evidence for them is clear. None if there is no telling.
pub fn find_columns(samples: Samples, size: Option<Vec2>) -> Option<(usize, bool)> {
    let count = samples.count();
    if let Some(side) = square_side(count) {
        return Some(square_or_better(samples, side, size));
    }
    let down = |columns: usize| samples.roughness(columns, count);
    // Summed along a whole row and a whole column, or shapes that stretch the ground would seem smoother.
    let score = |columns: usize| {
        samples.roughness(1, columns).total() * columns as f64
            + down(columns).total() * (count / columns) as f64
    };
    let mut ranked = Vec::from_iter(row_lengths(count).map(|columns| (columns, score(columns))));
    ranked.retain(|(_, score)| score.is_finite());
    ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
    let &(best, best_score) = ranked.first()?;
    let close = Vec::from_iter(ranked.iter().take_while(|(_, score)| *score <= MARGIN * best_score));
    // A file that is cut short may have a shape that is nearly right, which shears the ground.
    let is_sheared = |columns: usize| {
        [columns - 1, columns + 1]
            .iter()
            .any(|&other| MARGIN * down(other).curvature < down(columns).curvature)
    };
    let is_ground = |columns: usize| down(columns).total() < 2.0;
    match close.iter().find(|(columns, _)| has_square_cells(size, *columns, count)) {
        Some(&&(columns, _)) => Some((columns, is_ground(columns))),
        None => (close.len() == 1 && is_ground(best) && !is_sheared(best)).then_some((best, true)),
    }
}

/// Many oblongs have as many samples as a square, such as 128 x 32.
fn square_or_better(samples: Samples, side: usize, size: Option<Vec2>) -> (usize, bool) {
    let count = samples.count();
    let down = |columns: usize| samples.roughness(columns, count);
    let gain = |columns: usize| down(side).total() / down(columns).total();
    let is_much_smoother = |columns: usize| down(side).curvature > 3.0 * down(columns).curvature;
    let oblongs =
        Vec::from_iter(row_lengths(count).filter(|&columns| columns != side && gain(columns) > MARGIN));
    // Ground that is level along its rows seems smoother in any narrower shape.
    let suits_size = |&columns: &usize| {
        has_square_cells(size, columns, count) && samples.roughness(1, columns).slope > 0.0
    };
    if let Some(oblong) = oblongs.iter().copied().find(suits_size) {
        return (oblong, gain(oblong) > 2.0 || is_much_smoother(oblong));
    }
    // The ground jumps from the end of each true row to the start of the next.
    let (square_jump, step) = (samples.jump(side), samples.jump(1));
    let has_row_ends = |&columns: &usize| match columns > side {
        true => samples.jump(columns) > MARGIN * square_jump,
        false => samples.jump(columns) > (square_jump / MARGIN).max(3.0 * step),
    };
    match oblongs.into_iter().filter(has_row_ends).max_by(|&a, &b| gain(a).total_cmp(&gain(b))) {
        // A narrower shape fits a square of repeated tiles just as well.
        Some(oblong) if oblong > side && is_much_smoother(oblong) => {
            (oblong, !has_square_cells(size, side, count))
        }
        Some(_) => (side, false),
        None => (side, true),
    }
}

fn has_square_cells(size: Option<Vec2>, columns: usize, count: usize) -> bool {
    let aspect = columns as f32 / (count / columns) as f32;
    size.is_some_and(|size| (size.x / size.y / aspect - 1.0).abs() < 0.04)
}
