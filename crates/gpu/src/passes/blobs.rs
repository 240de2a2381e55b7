//! Blobs: sorted into tiles of the picture here, traced small, and then shaded at full size.

use glam::{UVec2, UVec4, Vec2, Vec3, uvec2, vec2};
use thalweg_scene::BlobLook;

use crate::kit::{Binding, Group, Kit, Pipeline, Stream, shared_struct};
use crate::pipelines::Stage;
use crate::targets;
use crate::view::Lens;

/// The small target's pixels along a tile.
const TILE: u32 = 8;
/// Most shapes in one tile, which bounds a pixel's cost.
const MOST_IN_TILE: usize = 96;
const TRACED_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;

const BUFFERS: [Option<wgpu::VertexBufferLayout<'static>>; 1] = [Some(wgpu::VertexBufferLayout {
    array_stride: size_of::<UVec4>() as u64,
    step_mode: wgpu::VertexStepMode::Instance,
    attributes: &wgpu::vertex_attr_array![0 => Uint32x4],
})];

/// A sphere or a link of a blob. All that are near one another melt together.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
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

    /// The tiles that it may show in, or bear on.
    fn tiles(&self, lens: &Lens, pixels: Vec2, tile_pixels: f32) -> impl Iterator<Item = UVec2> {
        let ([start, end], reach) = (self.ends, self.radius + self.look.smoothness);
        let (min, max) = (start.min(end) - reach, start.max(end) + reach);
        let corners = (0..8).map(|corner| {
            lens.clip_from_world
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
        let is_seen = start.is_finite()
            && end.is_finite()
            && self.radius > 0.0
            && self.look.smoothness > 0.0
            && lens.sees(min.midpoint(max), (max - min) / 2.0);
        let touches = move |tile: &UVec2| {
            let place = ((tile.as_vec2() + 0.5) * tile_pixels / pixels * 2.0 - 1.0) * vec2(1.0, -1.0);
            let ray = (lens.forward + lens.right * place.x + lens.up * place.y).normalize();
            let [from, run] =
                [start - lens.eye, end - start].map(|vector| vector.reject_from_normalized(ray));
            let gap =
                (from + run * (-from.dot(run) / run.length_squared().max(1e-12)).clamp(0.0, 1.0)).length();
            !lens.is_perspective
                || gap
                    <= reach
                        + 0.75
                            * tile_pixels
                            * (lens.pixel_at(start).max(lens.pixel_at(end)) + lens.pixel * reach)
        };
        (first.y..end_tile.y * u32::from(is_seen))
            .flat_map(move |y| (first.x..end_tile.x).map(move |x| uvec2(x, y)))
            .filter(touches)
    }
}

shared_struct!(BlobShape as "BlobShape" {
    start: Vec3,
    radius: f32,
    run: Vec3,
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

/// What one picture needs.
pub struct BlobTiles {
    pub target: wgpu::TextureView,
    count: u32,
    tracing: Group,
    drawing: Group,
}

pub struct Blobs {
    /// How many times smaller than the picture they are traced.
    pub divisor: u32,
    target: Option<([u32; 2], wgpu::TextureView)>,
    instances: Stream,
    /// None if no blob is in view.
    pub tiles: Option<BlobTiles>,
}

impl Blobs {
    pub fn new() -> Self {
        Self { divisor: 2, target: None, instances: Stream::default(), tiles: None }
    }

    pub fn prepare(&mut self, kit: &Kit, parts: &[BlobPart], lens: &Lens) {
        let size = lens.size;
        let (pixels, tile_pixels) = (UVec2::from(size).as_vec2(), (TILE * self.divisor) as f32);
        let mut entries = Vec::from_iter((0_u32..).zip(parts).flat_map(|(index, part)| {
            part.tiles(lens, pixels, tile_pixels).map(move |tile| ([tile.y, tile.x], index))
        }));
        self.tiles = None;
        if entries.is_empty() {
            return;
        }
        entries.sort_unstable();
        let (mut tiles, mut lists) = (Vec::new(), Vec::new());
        for run in entries.chunk_by_mut(|a, b| a.0 == b.0) {
            if run.len() > MOST_IN_TILE {
                let nearness = |index: u32| parts[index as usize].ends[0].distance(lens.eye);
                run.sort_by(|a, b| nearness(a.1).total_cmp(&nearness(b.1)));
            }
            let ([row, column], first) = (run[0].0, lists.len() as u32);
            lists.extend(run.iter().take(MOST_IN_TILE).map(|entry| entry.1));
            tiles.push(UVec4::new(column, row, first, lists.len() as u32));
        }
        self.instances.fill(kit, &tiles);
        let shape = |&BlobPart { ends: [start, end], radius, look }: &BlobPart| {
            let BlobLook { smoothness, opacity, refraction, noise, .. } = look;
            BlobShape {
                start,
                radius,
                run: end - start,
                smoothness,
                colour: look.colour.linear(),
                opacity,
                refraction,
                noise,
                padding: Vec2::ZERO,
            }
        };
        let shapes = kit.buffer_of(
            "blob shapes",
            &Vec::from_iter(parts.iter().map(shape)),
            wgpu::BufferUsages::STORAGE,
        );
        let lists = kit.buffer_of("blob lists", &lists, wgpu::BufferUsages::STORAGE);
        let view =
            kit.uniform("blob view", &BlobView { pixels, divisor: self.divisor as f32, tile: TILE as f32 });
        let small = size.map(|side| side.div_ceil(self.divisor));
        let target = targets::fitted(&mut self.target, small, || {
            targets::attachment(kit, "blobs", small, TRACED_FORMAT)
        })
        .clone();
        self.tiles = Some(BlobTiles {
            count: tiles.len() as u32,
            tracing: kit.group(
                "blob tracing",
                &[Binding::Uniform(&view), Binding::ReadOnly(&shapes), Binding::ReadOnly(&lists)],
            ),
            drawing: kit.group("blobs", &[Binding::Uniform(&view), Binding::Texture(&target)]),
            target,
        });
    }

    fn draw_tiles(
        &self,
        stage: &Stage<'_>,
        pass: &mut wgpu::RenderPass<'_>,
        pipeline: Pipeline<'_>,
        own: fn(&BlobTiles) -> &Group,
        behind: Option<&Group>,
    ) {
        let Some(tiles) = &self.tiles else { return };
        stage.bind(
            pass,
            Pipeline { buffers: &BUFFERS, topology: wgpu::PrimitiveTopology::TriangleStrip, ..pipeline },
            &Vec::from_iter([own(tiles)].into_iter().chain(behind)),
        );
        self.instances.bind(pass, 0);
        pass.draw(0..4, 0..tiles.count);
    }

    /// `behind` holds the solids to cling to and to refract; the low tier has none.
    pub fn trace(&self, stage: &Stage<'_>, pass: &mut wgpu::RenderPass<'_>, behind: Option<&Group>) {
        self.draw_tiles(
            stage,
            pass,
            Pipeline { depth: None, ..Pipeline::new("blobs_trace", &[]) },
            |tiles| &tiles.tracing,
            behind,
        );
    }

    pub fn draw(&self, stage: &Stage<'_>, pass: &mut wgpu::RenderPass<'_>, behind: Option<&Group>) {
        let blend = behind.is_none().then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        self.draw_tiles(
            stage,
            pass,
            Pipeline { blend, ..Pipeline::new("blobs_draw", &[]) },
            |tiles| &tiles.drawing,
            behind,
        );
    }
}
