//! The parts of a render target that must be drawn again, as a grid of tiles over clip space.

use std::ops::RangeInclusive;

use glam::{Vec2, Vec4, Vec4Swizzles};

use crate::context::{BindGroup, GpuContext, InstanceBuffer, OutputFormat, PipelineDesc};
use crate::pipelines::DrawContext;

/// Tiles along each side: one for each bit of a row. It divides the side of every shadow map.
const SIDE: u32 = u64::BITS;

/// Rectangles here are the least x and y, and then the greatest, in clip space.
pub const WHOLE_PICTURE: Vec4 = Vec4::new(-1.0, -1.0, 1.0, 1.0);

const RECTS: wgpu::VertexBufferLayout<'static> = wgpu::VertexBufferLayout {
    array_stride: size_of::<Vec4>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Float32x4],
};

#[derive(Debug, Clone, PartialEq)]
pub struct DirtyTiles([u64; SIDE as usize]);

/// The rows that a rectangle touches, and the bits of its columns.
fn span(rect: Vec4) -> (RangeInclusive<usize>, u64) {
    let [left, bottom, right, top] =
        ((rect + 1.0) * (SIDE / 2) as f32).to_array().map(|place| (place as u32).min(SIDE - 1));
    (bottom as usize..=top as usize, (u64::MAX << left) & (u64::MAX >> (SIDE - 1 - right)))
}

impl DirtyTiles {
    pub const NONE: Self = Self([0; SIDE as usize]);
    pub const ALL: Self = Self([u64::MAX; SIDE as usize]);

    pub fn is_all(&self) -> bool {
        *self == Self::ALL
    }

    pub fn add(&mut self, rect: Vec4) {
        let (rows, columns) = span(rect);
        rows.for_each(|row| self.0[row] |= columns);
    }

    pub fn touches(&self, rect: Vec4) -> bool {
        let (mut rows, columns) = span(rect);
        rows.any(|row| self.0[row] & columns != 0)
    }

    pub fn union(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|row| self.0[row] | other.0[row]))
    }

    pub fn without(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|row| self.0[row] & !other.0[row]))
    }

    /// Flipped left to right.
    pub fn flipped(&self) -> Self {
        Self(self.0.map(u64::reverse_bits))
    }

    /// One for each run of tiles in a row.
    fn rects(&self) -> Vec<Vec4> {
        let mut rects = Vec::new();
        for (row, mut columns) in (0..SIDE).zip(self.0) {
            while columns != 0 {
                let left = columns.trailing_zeros();
                let right = left + (columns >> left).trailing_ones();
                columns &= u64::MAX.checked_shl(right).unwrap_or(0);
                rects.push(glam::uvec4(left, row, right, row + 1).as_vec4() / (SIDE / 2) as f32 - 1.0);
            }
        }
        rects
    }
}

/// Tiles, ready to draw with `passes/tiles.wgsl`.
#[derive(Default)]
pub struct TileMesh {
    rects: InstanceBuffer,
    count: u32,
    /// The rectangle around them all.
    bounds: Vec4,
}

impl TileMesh {
    pub fn set(&mut self, ctx: &GpuContext, tiles: &DirtyTiles) {
        let rects = tiles.rects();
        self.rects.fill(ctx, &rects);
        self.count = rects.len() as u32;
        let join = |a: Vec4, b: Vec4| Vec4::new(a.x.min(b.x), a.y.min(b.y), a.z.max(b.z), a.w.max(b.w));
        self.bounds = rects.into_iter().reduce(join).unwrap_or_default();
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// Keeps a pass on a `target` to the rectangle around the tiles.
    pub fn set_scissor(&self, pass: &mut wgpu::RenderPass<'_>, target: &wgpu::Texture) {
        let size = glam::uvec2(target.width(), target.height()).as_vec2();
        let pixel = |clip: Vec2| (0.5 + clip * Vec2::new(0.5, -0.5)) * size;
        let (first, end) =
            (pixel(self.bounds.xw()).floor().as_uvec2(), pixel(self.bounds.zy()).ceil().as_uvec2());
        pass.set_scissor_rect(first.x, first.y, end.x - first.x, end.y - first.y);
    }

    /// Copies the tiles' depth from a `source` or, with none, clears their depth and their colour.
    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        source: Option<&BindGroup>,
    ) {
        if !self.is_empty() {
            let output = OutputFormat { depth_compare: wgpu::CompareFunction::Always, ..draw_ctx.output };
            let pipeline = PipelineDesc {
                buffers: &[Some(RECTS)],
                topology: wgpu::PrimitiveTopology::TriangleStrip,
                ..PipelineDesc::new("tiles", if source.is_some() { &["DEPTH"] } else { &[] })
            };
            DrawContext { output, ..*draw_ctx }.bind(pass, pipeline, source.as_slice());
            self.rects.bind(pass, 0);
            pass.draw(0..4, 0..self.count);
        }
    }
}
