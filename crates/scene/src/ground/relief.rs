//! The shape of the ground, as it is drawn.

use glam::{Vec2, Vec4};
use thalweg_flow::{Grid, Map};

/// The radius, in metres, over which a point's height is compared with its surroundings.
const PROMINENCE_RADIUS: f32 = 3.0;

/// What the ground is shaded from. Both maps lie at (0, 0).
pub struct Relief {
    /// At least as fine as the flow, so that the shore is drawn where the solver had it.
    pub heights: Map<f32>,
    /// The slope along x and z, and the prominence above the surroundings, from −1 to 1.
    pub slopes: Map<Vec4>,
}

impl Relief {
    /// Of `ground`, in a level whose flow is on `flow_grid`.
    pub fn new(ground: &Map<f32>, flow_grid: Grid) -> Self {
        let (ground, flow_grid) = (ground.clone().moved_to(Vec2::ZERO), flow_grid.moved_to(Vec2::ZERO));
        let own = ground.grid();
        let grid = if own.texel_count() > flow_grid.texel_count() { own } else { flow_grid };
        let heights = ground.resampled(grid);
        // Take differences over one heightmap cell, or a coarse map's facets would show.
        let reach = if own.texel_count() > 1 { own.texel_size() } else { grid.texel_size() };
        let wide = PROMINENCE_RADIUS.max(3.0 * reach.max_element());
        let slopes = Map::from_fn(grid, |point| {
            let along = |step: Vec2| {
                (heights.sample(point + step) - heights.sample(point - step)) / (2.0 * step.length())
            };
            let around: f32 = [Vec2::X, Vec2::Y, Vec2::NEG_X, Vec2::NEG_Y]
                .map(|side| heights.sample(point + side * wide) / 4.0)
                .iter()
                .sum();
            let prominence = (8.0 * (heights.sample(point) - around) / wide).clamp(-1.0, 1.0);
            Vec2::new(along(reach * Vec2::X), along(reach * Vec2::Y))
                .clamp_length_max(100.0)
                .extend(prominence)
                .extend(0.0)
        });
        Self { heights, slopes }
    }
}
