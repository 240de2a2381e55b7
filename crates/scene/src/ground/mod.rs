//! Turning a scene's terrain into heights.

mod esri;
mod heightmap;
mod hills;

use thalweg_flow::{Grid, Map};

use crate::source::Source;
use crate::{Problem, Scene, Terrain};

/// The terrain's heights, at their own resolution.
#[derive(Debug, Clone)]
pub struct Ground {
    pub heights: Map<f32>,
    /// Which heights stand in for cells that the file left without data; empty if none do.
    unknown: Vec<bool>,
}

impl Ground {
    pub fn load(scene: &Scene, source: &Source) -> Result<Self, Problem> {
        let refuse = |fault: thalweg_flow::Invalid| source.refuse(fault.within("terrain"));
        scene.terrain.check().map_err(refuse)?;
        let heights = match &scene.terrain {
            Terrain::Flat(flat) => Map::filled(Grid::new(1, 1, flat.size).map_err(refuse)?, flat.height),
            Terrain::Hills(hills) => hills::raise(hills, scene.short_seed()).map_err(refuse)?,
            Terrain::Heightmap(settings) => {
                let water_level = scene.water.flow.as_ref().and_then(crate::Flow::highest_level);
                return heightmap::load(settings, source, water_level);
            }
        };
        Ok(Self { heights, unknown: Vec::new() })
    }

    /// The heights on the flow's grid.
    pub fn on(&self, grid: Grid) -> Map<f32> {
        let mut heights = self.heights.resampled(grid);
        if !self.unknown.is_empty() {
            // Blending must not let water onto any part of a cell that has no data.
            for (index, height) in heights.values_mut().iter_mut().enumerate() {
                let cell = self.heights.grid().nearest(grid.centre(index));
                if self.unknown[cell] {
                    *height = self.heights.values()[cell];
                }
            }
        }
        heights
    }
}
