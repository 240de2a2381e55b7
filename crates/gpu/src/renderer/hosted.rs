//! Drawing the water into someone else's frame.
//!
//! Their colour and depth are first read into the forms that our own solids would have left: a copy with the height
//! above the water, linear distances, and a reflection. The water's own passes then draw straight into their target,
//! so they are multisampled if that is.

use glam::{DMat4, Vec3};
use wgpu::{BlendComponent, BlendFactor, BlendState, CompareFunction, TextureView};

use super::Renderer;
use super::recording::FramePlan;
use crate::context::{BindGroup, Binding, DEPTH_FORMAT, GpuContext, OutputFormat, PipelineDesc};
use crate::pipelines::DrawContext;
use crate::targets::{self, HDR_FORMAT, Recorder};
use crate::view::ViewCamera;
use crate::viewpoint::FrameUniform;
use crate::{Frame, GpuError, Host, Layers, Quality, Show};

/// What the tiers above low keep of a host's frame.
pub(super) struct HostTargets {
    copy: TextureView,
    distances: TextureView,
    reflection: TextureView,
    background: BindGroup,
    /// Stands in for a depth buffer that may not be written.
    depth: Option<TextureView>,
}

impl HostTargets {
    fn new(ctx: &GpuContext, size: [u32; 2]) -> Self {
        let copy = targets::attachment(ctx, "host's colour", size, HDR_FORMAT);
        let distances = targets::attachment(ctx, "distances", size, wgpu::TextureFormat::R32Uint);
        let reflection =
            targets::attachment(ctx, "reflection", size.map(|side| side.div_ceil(2)), HDR_FORMAT);
        Self {
            background: ctx.group("background", &[&copy, &distances].map(Binding::Texture)),
            copy,
            distances,
            reflection,
            depth: None,
        }
    }

    fn keep_depth_like(&mut self, ctx: &GpuContext, host: &wgpu::Texture) {
        self.depth.take_if(|own| own.texture().sample_count() != host.sample_count());
        self.depth.get_or_insert_with(|| {
            let descriptor = wgpu::TextureDescriptor {
                label: Some("host's depth"),
                size: wgpu::Extent3d { depth_or_array_layers: 1, ..host.size() },
                mip_level_count: 1,
                sample_count: host.sample_count(),
                dimension: wgpu::TextureDimension::D2,
                format: DEPTH_FORMAT,
                usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
                view_formats: &[],
            };
            ctx.device.create_texture(&descriptor).create_view(&Default::default())
        });
    }
}

/// Blends as `source * from_source + target * from_target`, and keeps the target's alpha.
fn blend(from_source: BlendFactor, from_target: BlendFactor) -> Option<BlendState> {
    let component =
        |src_factor, dst_factor| BlendComponent { src_factor, dst_factor, ..BlendComponent::REPLACE };
    Some(BlendState {
        color: component(from_source, from_target),
        alpha: component(BlendFactor::Zero, BlendFactor::One),
    })
}

/// The passes of one host's frame.
struct HostPasses<'a> {
    renderer: &'a Renderer,
    host: &'a Host,
    plan: &'a FramePlan,
    /// For drawing into the host's own targets.
    draw_ctx: DrawContext<'a>,
    recorder: Recorder<'a>,
}

impl HostPasses<'_> {
    fn begin(&mut self, name: &'static str, depth: Option<&TextureView>) -> wgpu::RenderPass<'_> {
        self.recorder.begin(name, self.draw_ctx.shared[1], Some(&self.host.colour), depth, true)
    }

    /// Fills one of our own targets with a full-screen triangle.
    fn fill(&mut self, pipeline: PipelineDesc<'_>, groups: &[&BindGroup], target: &TextureView) {
        let (format, samples) = (target.texture().format(), target.texture().sample_count());
        let (colour, depth) =
            if format == DEPTH_FORMAT { (None, Some(target)) } else { (Some(target), None) };
        let output = OutputFormat {
            samples,
            depth_compare: CompareFunction::Always,
            ..OutputFormat::new(colour.map(|_| format))
        };
        let pass = &mut self.recorder.begin(pipeline.pass, self.draw_ctx.shared[1], colour, depth, false);
        DrawContext { output, ..self.draw_ctx }.bind(
            pass,
            PipelineDesc { depth: depth.map(|_| true), ..pipeline },
            groups,
        );
        pass.draw(0..3, 0..1);
    }

    /// Runs one job of `host.wgsl`.
    fn read(&mut self, job: &[&'static str], target: &TextureView) {
        let Host { colour, depth, .. } = self.host;
        let without_stencil =
            wgpu::TextureViewDescriptor { aspect: wgpu::TextureAspect::DepthOnly, ..Default::default() };
        let depth = if depth.texture().format().has_stencil_aspect() {
            &depth.texture().create_view(&without_stencil)
        } else {
            depth
        };
        let bindings = [depth, colour].map(Binding::Unfiltered);
        let group = self.renderer.ctx.group("host", &bindings[..1 + usize::from(job == ["COLOUR"])]);
        let features =
            [job, (colour.texture().sample_count() > 1).then_some("MULTISAMPLED").as_slice()].concat();
        self.fill(PipelineDesc::new("host", &features), &[&group], target);
    }

    fn blended_over_solids(mut self) {
        let (renderer, host, plan, draw_ctx) = (self.renderer, self.host, self.plan, self.draw_ctx);
        let pass = &mut self.begin("water", Some(&host.depth));
        if host.layers != Layers::Particles {
            renderer.liquids.draw(&draw_ctx, pass, Show::Final, None);
            renderer.falls.draw(&draw_ctx, pass);
        }
        if host.layers != Layers::Water {
            renderer.draw_sprites(&draw_ctx, pass, plan, None);
        }
        // Last, or it would hide the particles that are under it.
        if host.layers != Layers::Particles && host.writes_depth {
            renderer.liquids.draw_depth(&draw_ctx, pass);
        }
    }

    fn with_refraction(mut self, targets: &HostTargets) {
        let (renderer, host, plan, draw_ctx) = (self.renderer, self.host, self.plan, self.draw_ctx);
        let background = [&renderer.no_bindings, &targets.background];
        self.read(&[], &targets.distances);
        if host.layers != Layers::Particles {
            if draw_ctx.is_underwater {
                let pass = &mut self.begin("murk", None);
                let (dimming, adding) =
                    (blend(BlendFactor::Zero, BlendFactor::Src), blend(BlendFactor::One, BlendFactor::One));
                for (features, blend) in [(&["DIMMING"][..], dimming), (&[], adding)] {
                    draw_ctx.bind(
                        pass,
                        PipelineDesc { blend, depth: None, ..PipelineDesc::new("host_murk", features) },
                        &background,
                    );
                    pass.draw(0..3, 0..1);
                }
            }
            let depth = targets.depth.as_ref().filter(|_| !host.writes_depth);
            depth.into_iter().for_each(|depth| self.read(&["DEPTH"], depth));
            let depth = depth.unwrap_or(&host.depth);
            let draw_ctx = &DrawContext {
                output: OutputFormat { depth: depth.texture().format(), ..draw_ctx.output },
                ..draw_ctx
            };
            if plan.has_water {
                self.read(&["COLOUR"], &targets.copy);
            }
            if plan.has_water && host.reflection.is_none() {
                self.fill(PipelineDesc::new("host_reflection", &[]), &background, &targets.reflection);
            }
            let reflection = host.reflection.as_ref().unwrap_or(&targets.reflection);
            let for_water =
                renderer.ctx.group("water background", &[&targets.copy, reflection].map(Binding::Texture));
            let pass = &mut self.begin("water", Some(depth));
            renderer.liquids.draw(draw_ctx, pass, Show::Final, Some(&for_water));
            renderer.falls.draw(draw_ctx, pass);
        }
        if host.layers != Layers::Water {
            if renderer.particles.refracts() {
                self.read(&["COLOUR"], &targets.copy);
            }
            renderer.draw_sprites(
                &draw_ctx,
                &mut self.begin("particles", None),
                plan,
                Some(&targets.background),
            );
        }
    }
}

impl FrameUniform {
    /// Takes the host's light, shadows and formats. `origin` is the level's corner.
    fn set_host(&mut self, host: &Host, origin: Vec3) {
        (self.encodes_srgb, self.samples) =
            (f32::from(host.is_plain()), host.colour.texture().sample_count() as f32);
        if let Some((map, clip_from_world)) = &host.lighting.shadows {
            self.shadow_from_world =
                (clip_from_world.as_dmat4() * DMat4::from_translation(origin.as_dvec3())).as_mat4();
            self.shadow_texel = 1.0 / map.texture().width() as f32;
            self.shadow_metres = 2.0 * self.shadow_texel / clip_from_world.row(0).truncate().length();
        }
    }
}

impl Renderer {
    /// Records the water and its particles into `encoder`, over the solids of your own frame, as linear radiance.
    ///
    /// Of `frame`, only the view, the time and the boats are used. Submit `encoder` before you record another view.
    pub fn record(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        frame: &Frame,
        host: &Host,
    ) -> Result<(), GpuError> {
        let is_low = self.quality == Quality::Low;
        host.check(&self.ctx.device, !is_low)?;
        self.advance_effects(frame.time);
        let frame = Frame { boats: frame.boats.clone(), ..Frame::new(frame.view, frame.time) };
        let frame = &*super::local::frame(&frame, self.field.origin());
        let (texture, is_reversed) = (host.colour.texture(), frame.view.is_depth_reversed());
        let size = [texture.width(), texture.height()];
        let mut camera = ViewCamera::new(frame.view, size, self.bounds);
        camera.surroundings =
            (camera.is_perspective && host.continues_past_edge).then_some(self.surroundings);

        let (plan, mut uniform) =
            self.prepare_water(frame, camera, &host.lighting, camera.is_perspective && !is_low);
        uniform.set_depth_direction(&camera, is_reversed);
        uniform.set_host(host, self.field.origin());
        self.eye.set(&self.ctx, &uniform);
        if !is_low {
            self.hosted.take_if(|(own, _)| *own != size);
            let (_, targets) = self.hosted.get_or_insert_with(|| (size, HostTargets::new(&self.ctx, size)));
            (!host.writes_depth).then(|| targets.keep_depth_like(&self.ctx, host.depth.texture()));
        }

        let group = self.eye.host_group(&self.ctx, &self.resources, &host.lighting);
        let depth_compare =
            if is_reversed { CompareFunction::GreaterEqual } else { CompareFunction::LessEqual };
        let (depth, samples) = (host.depth.texture().format(), texture.sample_count());
        let features = [
            Some("HOST"),
            host.lighting.environment.is_some().then_some("ENVIRONMENT"),
            host.lighting.shadows.is_none().then_some("NO_SHADOWS"),
        ];
        let draw_ctx = DrawContext {
            shared: [&self.field.group, &group],
            output: OutputFormat { colour: Some(host.colour_format), depth, depth_compare, samples },
            features: &Vec::from_iter(features.into_iter().flatten()),
            ..self.draw_ctx(Some(host.colour_format))
        };
        if host.layers != Layers::Water {
            self.particles.cull_and_sort(encoder, [&self.field.group, &self.eye.group]);
        }
        let recorder = Recorder { encoder, timer: None, field: &self.field.group };
        let passes = HostPasses { renderer: self, host, plan: &plan, draw_ctx, recorder };
        match self.hosted.as_ref().filter(|_| !is_low) {
            Some((_, targets)) => passes.with_refraction(targets),
            None => passes.blended_over_solids(),
        }
        Ok(())
    }
}
