use glam::{Vec2, vec2};
use serde::{Deserialize, Serialize};

use crate::Grid;
use crate::check::{self, Checked, Invalid};
use crate::translate::Translate;

/// A part of the plan: one of the terrain's edges, or a shape inside it.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Area {
    /// The edge at the least x.
    West,
    /// The edge at the largest x.
    East,
    /// The edge at the least z.
    North,
    /// The edge at the largest z.
    South,
    /// A disc.
    Circle {
        /// Its centre.
        at: Vec2,
        /// Its radius, in metres.
        radius: f32,
    },
    /// A rectangle along the axes.
    Rect {
        /// Its North-West corner.
        min: Vec2,
        /// Its South-East corner.
        max: Vec2,
    },
}

impl Area {
    /// West, East, North and South.
    pub const EDGES: [Self; 4] = [Self::West, Self::East, Self::North, Self::South];
    /// For an edge, the unit vector that points into the terrain.
    pub fn inward(&self) -> Option<Vec2> {
        match self {
            Self::West => Some(Vec2::X),
            Self::East => Some(Vec2::NEG_X),
            Self::North => Some(Vec2::Y),
            Self::South => Some(Vec2::NEG_Y),
            Self::Circle { .. } | Self::Rect { .. } => None,
        }
    }

    /// The North-West and South-East corners of the area. An edge is one texel wide.
    pub fn bounds(&self, grid: Grid) -> (Vec2, Vec2) {
        let ((min, max), texel) = (grid.bounds(), grid.texel_size());
        match *self {
            Self::West => (min, vec2(min.x + texel.x, max.y)),
            Self::East => (vec2(max.x - texel.x, min.y), max),
            Self::North => (min, vec2(max.x, min.y + texel.y)),
            Self::South => (vec2(min.x, max.y - texel.y), max),
            Self::Circle { at, radius } => (at - radius, at + radius),
            Self::Rect { min, max } => (min, max),
        }
    }

    /// Whether `point` lies in the area.
    pub fn contains(&self, grid: Grid, point: Vec2) -> bool {
        if let Self::Circle { at, radius } = *self {
            return point.distance_squared(at) <= radius * radius;
        }
        let (min, max) = self.bounds(grid);
        point.cmpge(min).all() && point.cmple(max).all()
    }

    /// Indices of the texels whose centres lie in the area, or of the closest one if it misses them all.
    pub fn texels(&self, grid: Grid) -> Vec<usize> {
        if grid.origin() != Vec2::ZERO {
            return self.translated(-grid.origin()).texels(grid.local());
        }
        let (min, max) = self.bounds(grid);
        let mut texels: Vec<usize> =
            grid.touching(min, max).filter(|&index| self.contains(grid, grid.centre(index))).collect();
        if texels.is_empty() {
            texels.push(grid.nearest((min + max) / 2.0));
        }
        texels
    }

    /// Refuses an area that is malformed or lies wholly off the grid.
    pub fn check(&self, grid: Grid) -> Checked {
        match *self {
            Self::Circle { at, radius } => {
                check::point("at", at.to_array())?;
                check::length("radius", radius)?;
            }
            Self::Rect { min, max } => {
                check::point("min", min.to_array())?;
                check::point("max", max.to_array())?;
                if !max.cmpgt(min).all() {
                    let cure =
                        format!("make both of its parts larger than those of `min`, ({}, {})", min.x, min.y);
                    return Err(Invalid::new("max", format!("is ({}, {})", max.x, max.y), cure));
                }
            }
            Self::West | Self::East | Self::North | Self::South => return Ok(()),
        }
        let (min, max) = self.bounds(grid);
        let (first, last) = grid.bounds();
        if !self.contains(grid, ((min + max) / 2.0).clamp(first, last)) {
            let cure = format!(
                "the terrain spans x from {} to {} and z from {} to {}",
                first.x, last.x, first.y, last.y
            );
            return Err(Invalid::new("", "lies outside the terrain", cure));
        }
        Ok(())
    }
}
