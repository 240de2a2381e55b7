//! How far each coarse mesh of the terrain must be lowered so that it is nowhere above the true ground.
//!
//! A coarse quad spans a stream from bank to bank, and would hide it. `shared/ground.wgsl` lowers the vertices that are
//! near water by these amounts. They do not depend on the water, so they hold when it changes.

use glam::{IVec2, ivec2};
use rayon::prelude::*;
use thalweg_flow::Map;

use crate::context::GpuContext;
use crate::field::to_halves;

/// How many levels of detail, after the finest, have amounts of their own. As in `shared/ground.wgsl`.
const LEVELS: u32 = 6;
/// The edges that leave a vertex, one way. The diagonal is that of the patches' triangles.
const EDGES: [IVec2; 3] = [IVec2::X, IVec2::Y, IVec2::ONE];

/// A texture whose mip level n holds the metres for each vertex of a mesh with quads of 2^(n + 1) texels.
pub fn upload(ctx: &GpuContext, heights: &Map<f32>) -> wgpu::TextureView {
    let grid = heights.grid();
    let texels = ivec2(grid.columns() as i32, grid.rows() as i32);
    // Lattice point n is the centre of texel n - 1.
    let height = |lattice: IVec2| {
        let texel = (lattice - 1).clamp(IVec2::ZERO, texels - 1);
        heights.values()[grid.index(texel.x as usize, texel.y as usize)]
    };
    let first_size = (texels + 1) / 2 + (1 << LEVELS);
    let map =
        ctx.sampled_texture("sink", first_size.as_uvec2().into(), LEVELS, wgpu::TextureFormat::R16Float);
    let mut finer = (IVec2::ONE, vec![0.0_f32]);
    for mip in 0..LEVELS {
        let (size, half_quad) = (first_size >> mip, 1 << mip);
        let finer_sink = |vertex: IVec2| {
            let vertex = vertex.clamp(IVec2::ZERO, finer.0 - 1);
            finer.1[(vertex.y * finer.0.x + vertex.x) as usize]
        };
        // A vertex sinks as far as the finer mesh needs at the middle of any of its edges.
        let sink = |index: i32| {
            let own = 2 * ivec2(index % size.x, index / size.x);
            let at_middle = |edge: IVec2| {
                let [start, middle, end] = [0, 1, 2].map(|steps| height((own + steps * edge) * half_quad));
                finer_sink(own + edge) + start.midpoint(end) - middle
            };
            EDGES.into_iter().flat_map(|edge| [edge, -edge]).map(at_middle).fold(finer_sink(own), f32::max)
        };
        let sinks: Vec<f32> = (0..size.element_product()).into_par_iter().map(sink).collect();
        ctx.upload(&map, mip, &to_halves(&sinks));
        finer = (size, sinks);
    }
    map
}
