use glam::{Vec2, Vec3, Vec4};
use thalweg_flow::{Grid, Map};
use thalweg_scene::Land;

use crate::field::{texture_size, to_halves};
use crate::kit::{Binding, Group, Kit, Pipeline, shared_struct};
use crate::pipelines::Stage;
use crate::sheet::{self, Extents, Sheet};
use crate::{GpuError, textures};

/// Metres over which ground counts as standing out from its surroundings.
const PROMINENCE_REACH: f32 = 3.0;

shared_struct!(LandUniform as "Land" {
    grass: Vec3,
    stones: f32,
    soil: Vec4,
    shore: Vec4,
    rock: Vec4,
});

impl LandUniform {
    fn of(land: &Land) -> Self {
        let [soil, shore, rock] =
            [land.soil, land.shore, land.rock].map(|colour| colour.linear().extend(1.0));
        Self { grass: land.grass.linear(), stones: land.stones, soil, shore, rock }
    }
}

pub struct Terrain {
    group: Group,
    colours: wgpu::Buffer,
    pub extents: Extents,
}

impl Terrain {
    /// `plinth` is the height at which the cut sides end.
    pub fn new(
        kit: &Kit,
        ground: &Map<f32>,
        land: &Land,
        flow_grid: Grid,
        plinth: f32,
    ) -> Result<Self, GpuError> {
        // At least as fine as the flow, so that the shore is drawn where the solver had it.
        let own = ground.grid();
        let heights =
            ground.resampled(if own.texel_count() > flow_grid.texel_count() { own } else { flow_grid });
        let grid = heights.grid();
        GpuError::check_side(
            &kit.device,
            "the heightmap's longer side",
            grid.columns().max(grid.rows()),
            "resample the heightmap",
        )?;

        let height_map = kit.map("heights", texture_size(grid), 1, wgpu::TextureFormat::R32Float);
        kit.upload(&height_map, 0, heights.values());
        let slope_map = kit.map("slopes", texture_size(grid), 1, wgpu::TextureFormat::Rgba16Float);
        // Over one of the terrain's own cells, or a coarse map's facets would show.
        let reach = if own.texel_count() > 1 { own.texel_size() } else { grid.texel_size() };
        let wide = PROMINENCE_REACH.max(3.0 * reach.max_element());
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
        kit.upload(&slope_map, 0, &to_halves(slopes.values()));

        let gravel = textures::upload(kit, "gravel", textures::gravel());
        let colours = kit.uniform("land", &LandUniform::of(land));
        let group = kit.group(
            "terrain",
            &[
                Binding::Texture(&height_map),
                Binding::Texture(&slope_map),
                Binding::Texture(&gravel),
                Binding::Uniform(&colours),
            ],
        );
        Ok(Self { group, colours, extents: Extents::of_heights(&heights, plinth) })
    }

    pub fn colour(&self, kit: &Kit, land: &Land) {
        kit.set(&self.colours, &LandUniform::of(land));
    }

    pub fn draw(
        &self,
        stage: &Stage<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        sheet: &Sheet,
        coat: Option<&Group>,
    ) {
        let coat = coat.filter(|_| stage.output.colour.is_some());
        let pipeline = match stage.output.colour {
            Some(_) => Pipeline {
                cull: Some(wgpu::Face::Back),
                ..Pipeline::new(
                    if stage.is_low { "terrain_low" } else { "terrain" },
                    if coat.is_some() { &["MASKED"] } else { &[] },
                )
            },
            None => Pipeline::new("shadow", &["TERRAIN"]),
        };
        stage.bind(
            pass,
            Pipeline { buffers: &sheet::BUFFERS, ..pipeline },
            &Vec::from_iter([&self.group].into_iter().chain(coat)),
        );
        sheet.draw(pass);
    }
}
