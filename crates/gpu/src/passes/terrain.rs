use glam::{Vec2, Vec4};
use thalweg_flow::{Grid, Map};

use super::Stage;
use crate::field::{texture_size, to_halves};
use crate::kit::{Binding, Group, Kit, Pipeline};
use crate::sheet::{self, Detail, Extents, Sheet};
use crate::view::Lens;
use crate::{GpuError, textures};

pub struct Terrain {
    pipeline: wgpu::RenderPipeline,
    group: Group,
    extents: Extents,
    sheet: Sheet,
}

impl Terrain {
    /// `plinth` is the height at which the cut sides end.
    pub fn new(stage: &Stage<'_>, ground: &Map<f32>, flow_grid: Grid, plinth: f32) -> Result<Self, GpuError> {
        let kit = stage.kit;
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
        let slopes = Map::from_fn(grid, |point| {
            let along = |step: Vec2| {
                (heights.sample(point + step) - heights.sample(point - step)) / (2.0 * step.length())
            };
            Vec4::new(along(reach * Vec2::X), along(reach * Vec2::Y), 0.0, 0.0).clamp_length_max(100.0)
        });
        kit.upload(&slope_map, 0, &to_halves(slopes.values()));
        let gravel = textures::upload(kit, "gravel", &textures::gravel());

        let group = kit.group("terrain", &[&height_map, &slope_map, &gravel].map(Binding::Texture));
        let groups = [stage.field, stage.frame, &group];
        let pipeline = kit.render_pipeline(Pipeline {
            buffers: &sheet::BUFFERS,
            cull: Some(wgpu::Face::Back),
            ..Pipeline::new("terrain", &groups, stage.format)
        });
        Ok(Self { pipeline, group, extents: Extents::of_heights(&heights, plinth), sheet: Sheet::new(kit) })
    }

    pub fn prepare(&mut self, kit: &Kit, lens: &Lens, detail: Detail) {
        self.sheet.choose(kit, &self.extents, detail, |centre, half| lens.sees(centre, half));
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(2, &self.group.group, &[]);
        self.sheet.draw(pass);
    }
}
