//! The textures that a picture passes through, and starting a pass on them.

use crate::kit::{Binding, DEPTH_FORMAT, Group, Kit};
use crate::timer::Timer;

/// Light before tone mapping.
pub const LIGHT_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba16Float;

/// A texture to draw into and then read.
pub fn attachment(kit: &Kit, label: &str, size: [u32; 2], format: wgpu::TextureFormat) -> wgpu::TextureView {
    let copied = if format == DEPTH_FORMAT {
        wgpu::TextureUsages::empty()
    } else {
        wgpu::TextureUsages::COPY_SRC | wgpu::TextureUsages::COPY_DST
    };
    kit.texture(
        label,
        size,
        1,
        format,
        wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::TEXTURE_BINDING | copied,
    )
}

/// Keeps `kept` if it is for this `size`, and else makes another.
pub fn fitted<T>(kept: &mut Option<([u32; 2], T)>, size: [u32; 2], make: impl FnOnce() -> T) -> &T {
    kept.take_if(|(own, _)| *own != size);
    &kept.get_or_insert_with(|| (size, make())).1
}

/// What the tiers above low draw into.
pub struct LightTargets {
    pub light: wgpu::TextureView,
    pub depth: wgpu::TextureView,
    /// Metres ahead of the eye to the solids, as a float's bits.
    pub distances: wgpu::TextureView,
    /// A copy of `light`, for what refracts it.
    pub solid: wgpu::TextureView,
    pub mirror: wgpu::TextureView,
    pub mirror_depth: wgpu::TextureView,
    pub for_distances: Group,
    pub for_water: Group,
    /// As `shared/behind.wgsl` expects.
    pub behind: Group,
    pub for_finish: Group,
}

impl LightTargets {
    pub fn new(kit: &Kit, size: [u32; 2]) -> Self {
        // Ripples hide a reflection's detail.
        let halved = size.map(|side| side.div_ceil(2));
        let (light, solid) =
            (attachment(kit, "light", size, LIGHT_FORMAT), kit.map("solid", size, 1, LIGHT_FORMAT));
        let (mirror, mirror_depth) = (
            attachment(kit, "mirror", halved, LIGHT_FORMAT),
            attachment(kit, "mirror", halved, DEPTH_FORMAT),
        );
        let for_water = kit.group("behind water", &[&solid, &mirror].map(Binding::Texture));
        let depth = attachment(kit, "depth", size, DEPTH_FORMAT);
        let distances = attachment(kit, "distances", size, wgpu::TextureFormat::R32Uint);
        Self {
            for_distances: kit.group("depth", &[Binding::Unfiltered(&depth)]),
            behind: kit.group("behind", &[&solid, &distances].map(Binding::Texture)),
            depth,
            distances,
            for_finish: kit.group("light", &[Binding::Texture(&light)]),
            light,
            solid,
            mirror,
            mirror_depth,
            for_water,
        }
    }
}

/// Records one frame's passes.
pub struct Recorder<'a> {
    pub encoder: &'a mut wgpu::CommandEncoder,
    pub timer: Option<&'a mut Timer>,
    pub field: &'a Group,
}

impl Recorder<'_> {
    /// Starts a pass with groups 0 and 1 bound. Unless it `continues` an earlier one, it clears its targets.
    pub fn begin(
        &mut self,
        name: &'static str,
        frame: &Group,
        colour: Option<&wgpu::TextureView>,
        depth: Option<&wgpu::TextureView>,
        continues: bool,
    ) -> wgpu::RenderPass<'_> {
        let colour = colour.map(|view| {
            let blank = if [LIGHT_FORMAT, wgpu::TextureFormat::Rgba32Uint].contains(&view.texture().format())
            {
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
            timestamp_writes: self.timer.as_mut().and_then(|timer| timer.stamp(name)),
            ..Default::default()
        });
        pass.set_bind_group(0, &self.field.group, &[]);
        pass.set_bind_group(1, &frame.group, &[]);
        pass
    }
}

/// Starts a pass on one target, with nothing bound. Unless it `continues` an earlier one, it clears that.
pub fn begin_plain<'a>(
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
