//! A frame's intermediate render targets, and helpers that begin render passes.

use crate::context::{BindGroup, Binding, DEPTH_FORMAT, GpuContext};
use crate::timer::Timer;

/// Linear colour before tone mapping.
pub const HDR_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba16Float;

const USAGE: wgpu::TextureUsages = wgpu::TextureUsages::RENDER_ATTACHMENT
    .union(wgpu::TextureUsages::TEXTURE_BINDING)
    .union(wgpu::TextureUsages::COPY_SRC)
    .union(wgpu::TextureUsages::COPY_DST);

/// A texture to draw into and then read.
pub fn attachment(
    ctx: &GpuContext,
    label: &str,
    size: [u32; 2],
    format: wgpu::TextureFormat,
) -> wgpu::TextureView {
    ctx.texture(label, size, 1, format, USAGE)
}

/// As [`attachment`], with `samples` in each pixel.
pub fn multisampled(
    ctx: &GpuContext,
    label: &str,
    size @ [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    samples: u32,
) -> wgpu::TextureView {
    if samples == 1 {
        return attachment(ctx, label, size, format);
    }
    let texture = ctx.device.create_texture(&wgpu::TextureDescriptor {
        label: Some(label),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: samples,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: USAGE,
        view_formats: &[],
    });
    texture.create_view(&Default::default())
}

/// Returns the cached value, after making it again if it was made for another `size`.
pub fn cached_for_size<S: PartialEq, T>(
    cached: &mut Option<(S, T)>,
    size: S,
    make: impl FnOnce() -> T,
) -> &T {
    cached.take_if(|(own, _)| *own != size);
    &cached.get_or_insert_with(|| (size, make())).1
}

/// What the tiers above low draw into.
pub struct HdrTargets {
    pub hdr: wgpu::TextureView,
    pub depth: wgpu::TextureView,
    /// The solids' linear depth in metres, as a float's bits.
    pub distances: wgpu::TextureView,
    /// A copy of `hdr`, for what refracts it.
    pub hdr_copy: wgpu::TextureView,
    pub reflection: wgpu::TextureView,
    pub reflection_depth: wgpu::TextureView,
    /// As `shared/samples.wgsl` expects.
    pub samples: BindGroup,
    pub for_water: BindGroup,
    /// As `shared/background.wgsl` expects.
    pub background: BindGroup,
    pub for_finish: BindGroup,
}

impl HdrTargets {
    pub fn new(ctx: &GpuContext, size: [u32; 2], samples: u32) -> Self {
        // Half resolution is enough, since ripples hide a reflection's detail.
        let halved = size.map(|side| side.div_ceil(2));
        let (hdr, hdr_copy) = (
            multisampled(ctx, "hdr", size, HDR_FORMAT, samples),
            attachment(ctx, "hdr copy", size, HDR_FORMAT),
        );
        let (reflection, reflection_depth) = (
            attachment(ctx, "reflection", halved, HDR_FORMAT),
            attachment(ctx, "reflection", halved, DEPTH_FORMAT),
        );
        let for_water = ctx.group("water background", &[&hdr_copy, &reflection].map(Binding::Texture));
        let depth = multisampled(ctx, "depth", size, DEPTH_FORMAT, samples);
        let distances = attachment(ctx, "distances", size, wgpu::TextureFormat::R32Uint);
        Self {
            samples: ctx.group("samples", &[&depth, &hdr].map(Binding::Unfiltered)),
            background: ctx.group("background", &[&hdr_copy, &distances].map(Binding::Texture)),
            depth,
            distances,
            for_finish: ctx.group(
                "hdr",
                &[if samples == 1 { Binding::Texture(&hdr) } else { Binding::Unfiltered(&hdr) }],
            ),
            hdr,
            hdr_copy,
            reflection,
            reflection_depth,
            for_water,
        }
    }

    pub fn size(&self) -> [u32; 2] {
        [self.hdr.texture().width(), self.hdr.texture().height()]
    }

    pub fn sample_count(&self) -> u32 {
        self.hdr.texture().sample_count()
    }

    /// The shader features of a pass that reads `hdr` or `depth`.
    pub fn features(&self) -> &'static [&'static str] {
        if self.sample_count() > 1 { &["MULTISAMPLED"] } else { &[] }
    }
}

/// Records one frame's passes.
pub struct Recorder<'a> {
    pub encoder: &'a mut wgpu::CommandEncoder,
    pub timer: Option<&'a mut Timer>,
    pub field: &'a BindGroup,
}

impl Recorder<'_> {
    pub fn copy(&mut self, from: &wgpu::TextureView, to: &wgpu::TextureView) {
        let (from, to) = (from.texture(), to.texture());
        self.encoder.copy_texture_to_texture(from.as_image_copy(), to.as_image_copy(), from.size());
    }

    /// Submits what has been recorded, so that the adapter can work on it while the rest is.
    pub fn flush(&mut self, ctx: &GpuContext) {
        let recorded =
            std::mem::replace(self.encoder, ctx.device.create_command_encoder(&Default::default()));
        ctx.queue.submit([recorded.finish()]);
    }

    /// Starts a pass with groups 0 and 1 bound. The targets are cleared unless `continues` is set.
    pub fn begin(
        &mut self,
        name: &'static str,
        frame: &BindGroup,
        colour: Option<&wgpu::TextureView>,
        depth: Option<&wgpu::TextureView>,
        continues: bool,
    ) -> wgpu::RenderPass<'_> {
        let colour = colour.map(|view| {
            let blank = if [HDR_FORMAT, wgpu::TextureFormat::Rgba32Uint].contains(&view.texture().format()) {
                wgpu::Color::TRANSPARENT
            } else {
                wgpu::Color::BLACK
            };
            Some(wgpu::RenderPassColorAttachment {
                view,
                depth_slice: None,
                resolve_target: None,
                ops: operations(continues, blank),
            })
        });
        let mut pass = self.encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some(name),
            color_attachments: colour.as_slice(),
            depth_stencil_attachment: depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: Some(operations(continues, 0.0)),
                stencil_ops: None,
            }),
            timestamp_writes: self.timer.as_mut().and_then(|timer| timer.timestamp_writes(name)),
            ..Default::default()
        });
        pass.set_bind_group(0, &self.field.group, &[]);
        pass.set_bind_group(1, &frame.group, &[]);
        pass
    }
}

/// Starts a pass on one target, with nothing bound. The target is cleared unless `continues` is set.
pub fn begin_simple_pass<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    view: &wgpu::TextureView,
    continues: bool,
) -> wgpu::RenderPass<'a> {
    let target = wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: None,
        ops: operations(continues, wgpu::Color::TRANSPARENT),
    };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(target)],
        ..Default::default()
    })
}

fn operations<V>(continues: bool, cleared: V) -> wgpu::Operations<V> {
    wgpu::Operations {
        load: if continues { wgpu::LoadOp::Load } else { wgpu::LoadOp::Clear(cleared) },
        store: wgpu::StoreOp::Store,
    }
}
