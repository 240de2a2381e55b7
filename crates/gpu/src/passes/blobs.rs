//! Blobs are binned into screen tiles here, sphere-traced at low resolution, then shaded at full resolution.

use glam::{UVec2, UVec4, Vec2, Vec3, uvec2, vec2};
use thalweg_scene::BlobLook;

use crate::context::{BindGroup, Binding, GpuContext, InstanceBuffer, PipelineDesc, shared_struct};
use crate::pipelines::DrawContext;
use crate::targets;
use crate::view::ViewCamera;

/// The side of a tile, in pixels of the low-resolution target.
const TILE: u32 = 8;
/// Most shapes in one tile, which bounds a pixel's cost.
const MAX_SHAPES_PER_TILE: usize = 96;
const TRACED_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;

const BUFFERS: [Option<wgpu::VertexBufferLayout<'static>>; 1] = [Some(wgpu::VertexBufferLayout {
    array_stride: size_of::<UVec4>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Uint32x4],
})];

/// A sphere or a link of a blob. All that are near one another blend into one surface.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[doc(alias("metaball"))]
pub struct BlobPart {
    /// The ends of its axis; for a sphere, both are its centre.
    pub ends: [Vec3; 2],
    /// In metres.
    pub radius: f32,
    /// What it looks like.
    pub look: BlobLook,
}

impl BlobPart {
    /// A link, with round ends.
    pub fn new(ends: [Vec3; 2], radius: f32, look: BlobLook) -> Self {
        Self { ends, radius, look }
    }

    /// The screen tiles in which this part may be visible, or may blend with another part.
    fn tiles(&self, camera: &ViewCamera, pixels: Vec2, tile_pixels: f32) -> impl Iterator<Item = UVec2> {
        let ([start, end], reach) = (self.ends, self.radius + self.look.smoothness);
        let (min, max) = (start.min(end) - reach, start.max(end) + reach);
        let corners = (0..8).map(|corner| {
            camera.clip_from_world
                * Vec3::select(glam::BVec3::new(corner & 1 > 0, corner & 2 > 0, corner & 4 > 0), max, min)
                    .extend(1.0)
        });
        let on_picture = |clip: glam::Vec4| (vec2(clip.x, -clip.y) / clip.w + 1.0) / 2.0 * pixels;
        let widen = |(low, high): (Vec2, Vec2), clip: glam::Vec4| {
            if clip.w > 0.0 {
                (low.min(on_picture(clip)), high.max(on_picture(clip)))
            } else {
                (Vec2::MIN, Vec2::MAX)
            }
        };
        let (low, high) = corners.fold((Vec2::MAX, Vec2::MIN), widen);
        let (first, end_tile) =
            ((low / tile_pixels).as_uvec2(), (high.min(pixels) / tile_pixels).ceil().as_uvec2());
        let is_visible = start.is_finite()
            && end.is_finite()
            && self.radius > 0.0
            && self.look.smoothness > 0.0
            && camera.may_see_box(min.midpoint(max), (max - min) / 2.0);
        let touches = move |tile: &UVec2| {
            let place = ((tile.as_vec2() + 0.5) * tile_pixels / pixels * 2.0 - 1.0) * vec2(1.0, -1.0);
            let ray = (camera.forward + camera.right * place.x + camera.up * place.y).normalize();
            let [from, axis] =
                [start - camera.eye, end - start].map(|vector| vector.reject_from_normalized(ray));
            let gap =
                (from + axis * (-from.dot(axis) / axis.length_squared().max(1e-12)).clamp(0.0, 1.0)).length();
            !camera.is_perspective
                || gap
                    <= reach
                        + 0.75
                            * tile_pixels
                            * (camera.pixel_size_at(start).max(camera.pixel_size_at(end))
                                + camera.pixel * reach)
        };
        (first.y..end_tile.y * u32::from(is_visible))
            .flat_map(move |y| (first.x..end_tile.x).map(move |x| uvec2(x, y)))
            .filter(touches)
    }
}

shared_struct!(BlobShape as "BlobShape" {
    start: Vec3,
    radius: f32,
    axis: Vec3,
    smoothness: f32,
    colour: Vec3,
    opacity: f32,
    refraction: f32,
    noise: f32,
    padding: Vec2,
});

shared_struct!(BlobView as "BlobView" {
    pixels: Vec2,
    divisor: f32,
    tile: f32,
});

/// The tiles and bind groups for one frame.
pub struct BlobTiles {
    pub target: wgpu::TextureView,
    count: u32,
    trace_group: BindGroup,
    draw_group: BindGroup,
}

pub struct Blobs {
    /// The picture's resolution divided by the resolution at which blobs are traced.
    pub divisor: u32,
    target: Option<([u32; 2], wgpu::TextureView)>,
    instances: InstanceBuffer,
    /// None if no blob is in view.
    pub tiles: Option<BlobTiles>,
}

impl Blobs {
    pub fn new() -> Self {
        Self { divisor: 2, target: None, instances: InstanceBuffer::default(), tiles: None }
    }

    pub fn prepare(&mut self, ctx: &GpuContext, parts: &[BlobPart], camera: &ViewCamera) {
        let size = camera.size;
        let (pixels, tile_pixels) = (UVec2::from(size).as_vec2(), (TILE * self.divisor) as f32);
        let mut entries = Vec::from_iter((0_u32..).zip(parts).flat_map(|(index, part)| {
            part.tiles(camera, pixels, tile_pixels).map(move |tile| ([tile.y, tile.x], index))
        }));
        self.tiles = None;
        if entries.is_empty() {
            return;
        }
        entries.sort_unstable();
        let (mut tiles, mut lists) = (Vec::new(), Vec::new());
        for entries in entries.chunk_by_mut(|a, b| a.0 == b.0) {
            if entries.len() > MAX_SHAPES_PER_TILE {
                let distance = |index: u32| parts[index as usize].ends[0].distance(camera.eye);
                entries.sort_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
            }
            let ([row, column], first) = (entries[0].0, lists.len() as u32);
            lists.extend(entries.iter().take(MAX_SHAPES_PER_TILE).map(|entry| entry.1));
            tiles.push(UVec4::new(column, row, first, lists.len() as u32));
        }
        self.instances.fill(ctx, &tiles);
        let shape = |&BlobPart { ends: [start, end], radius, look }: &BlobPart| {
            let BlobLook { smoothness, opacity, refraction, noise, .. } = look;
            BlobShape {
                start,
                radius,
                axis: end - start,
                smoothness,
                colour: look.colour.linear(),
                opacity,
                refraction,
                noise,
                padding: Vec2::ZERO,
            }
        };
        let shapes = ctx.buffer_init(
            "blob shapes",
            &Vec::from_iter(parts.iter().map(shape)),
            wgpu::BufferUsages::STORAGE,
        );
        let lists = ctx.buffer_init("blob lists", &lists, wgpu::BufferUsages::STORAGE);
        let view =
            ctx.uniform("blob view", &BlobView { pixels, divisor: self.divisor as f32, tile: TILE as f32 });
        let small = size.map(|side| side.div_ceil(self.divisor));
        let target = targets::cached_for_size(&mut self.target, small, || {
            targets::attachment(ctx, "blobs", small, TRACED_FORMAT)
        })
        .clone();
        self.tiles = Some(BlobTiles {
            count: tiles.len() as u32,
            trace_group: ctx.group(
                "blob tracing",
                &[Binding::Uniform(&view), Binding::ReadOnly(&shapes), Binding::ReadOnly(&lists)],
            ),
            draw_group: ctx.group("blobs", &[Binding::Uniform(&view), Binding::Texture(&target)]),
            target,
        });
    }

    fn draw_tiles(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        pipeline: PipelineDesc<'_>,
        own: fn(&BlobTiles) -> &BindGroup,
        background: Option<&BindGroup>,
    ) {
        let Some(tiles) = &self.tiles else { return };
        draw_ctx.bind(
            pass,
            PipelineDesc { buffers: &BUFFERS, topology: wgpu::PrimitiveTopology::TriangleStrip, ..pipeline },
            &Vec::from_iter([own(tiles)].into_iter().chain(background)),
        );
        self.instances.bind(pass, 0);
        pass.draw(0..4, 0..tiles.count);
    }

    /// `background` holds the solids that blobs adhere to and refract. The low tier has none.
    pub fn trace(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        background: Option<&BindGroup>,
    ) {
        let pipeline = PipelineDesc { depth: None, ..PipelineDesc::new("blobs_trace", &[]) };
        self.draw_tiles(draw_ctx, pass, pipeline, |tiles| &tiles.trace_group, background);
    }

    pub fn draw(
        &self,
        draw_ctx: &DrawContext<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        background: Option<&BindGroup>,
    ) {
        let blend = background.is_none().then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        let pipeline = PipelineDesc { blend, ..PipelineDesc::new("blobs_draw", &[]) };
        self.draw_tiles(draw_ctx, pass, pipeline, |tiles| &tiles.draw_group, background);
    }
}
