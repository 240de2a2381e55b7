use glam::{Mat4, Vec3, Vec3Swizzles, vec3};
use thalweg_flow::{FlowField, Map};
use thalweg_scene::Level;

use crate::kit::{Binding, DEPTH_FORMAT, Group, Kit, shared_struct};
use crate::passes::Stage;
use crate::passes::chart::Chart;
use crate::passes::objects::{ObjectList, Objects};
use crate::passes::particles::Particles;
use crate::passes::sky::Sky;
use crate::passes::terrain::Terrain;
use crate::passes::water::Water;
use crate::sheet::Detail;
use crate::view::Lens;
use crate::{EmitterReport, Frame, GpuError, GpuField, Show, textures};

/// The size on screen that terrain and water quads aim at, in pixels.
const QUAD_PIXELS: f32 = 8.0;

shared_struct!(FrameUniform as "Frame" {
    clip_from_world: Mat4,
    eye: Vec3,
    perspective: f32,
    forward: Vec3,
    encodes: f32,
    right: Vec3,
    detail_lift: f32,
    up: Vec3,
    plinth: f32,
    sun_direction: Vec3,
    fog: f32,
    sun_colour: Vec3,
    lag: f32,
    zenith: Vec3,
    pixel: f32,
    horizon: Vec3,
    clouds: f32,
});

/// Draws one level.
pub struct Renderer {
    kit: Kit,
    format: wgpu::TextureFormat,
    field: GpuField,
    uniform: wgpu::Buffer,
    frame_group: Group,
    ground: Map<f32>,
    /// The box round the terrain, the water and the props.
    bounds: (Vec3, Vec3),
    depth: Option<wgpu::TextureView>,
    sky: Sky,
    terrain: Option<Terrain>,
    objects: Objects,
    list: ObjectList,
    chart: Option<Chart>,
    water: Water,
    particles: Particles,
}

impl Renderer {
    /// Prepares to draw `level` and its `field` into targets of `format`.
    pub fn new(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        format: wgpu::TextureFormat,
        level: &Level,
        field: &FlowField,
    ) -> Result<Self, GpuError> {
        let kit = Kit::new(device, queue);
        let field = GpuField::new(device, queue, field)?;
        let uniform = kit.uniform("frame", &FrameUniform::default());
        let repeating = kit.sampler(wgpu::AddressMode::Repeat);
        let (noise, rock) = (
            textures::upload(&kit, "noise", &textures::noise()),
            textures::upload(&kit, "rock", &textures::rock()),
        );
        let frame_group = kit.group(
            "frame",
            &[
                Binding::Uniform(&uniform),
                Binding::Sampler(&repeating),
                Binding::Texture(&noise),
                Binding::Texture(&rock),
            ],
        );

        let (size, (lowest, highest)) = (level.grid().size(), level.base().range());
        let top_of = |(offset, half): (Vec3, Vec3)| offset.y + half.y;
        let tops = level.props().iter().map(|prop| prop.position.y + top_of(prop.form.bounds(prop.rotation)));
        let top = tops.fold(highest.max(field.heights.1), f32::max);
        let bounds = (vec3(0.0, lowest - 0.02 * size.max_element(), 0.0), vec3(size.x, top, size.y));

        let stage = Stage { kit: &kit, field: &field.group, frame: &frame_group, format };
        Ok(Self {
            sky: Sky::new(&stage),
            terrain: level
                .ground()
                .map(|ground| Terrain::new(&stage, ground, level.grid(), bounds.0.y))
                .transpose()?,
            list: ObjectList::default(),
            chart: None,
            objects: Objects::default(),
            water: Water::new(&stage, &field),
            particles: Particles::new(&stage, level)?,
            ground: level.base().clone(),
            depth: None,
            kit,
            format,
            field,
            uniform,
            frame_group,
            bounds,
        })
    }

    /// The GPU's copy of the field.
    pub fn field(&self) -> &GpuField {
        &self.field
    }

    /// Follows a field that has changed. Its grid must be the same.
    pub fn set_field(&mut self, field: &FlowField) -> Result<(), GpuError> {
        self.field.update(field)?;
        self.water.follow(&self.field);
        self.bounds.1.y = self.bounds.1.y.max(self.field.heights.1);
        Ok(())
    }

    /// Moves the particles up to `time` on the field as it is now. [`draw`](Self::draw) does this too.
    pub fn advance_particles(&mut self, time: f64) {
        self.particles.advance_to(&self.kit, &self.field.group, time);
    }

    /// Reads every emitter's particles back. This waits for the GPU, so it is not for use in a frame.
    pub fn emitters(&self) -> Result<Vec<EmitterReport>, GpuError> {
        self.particles.report(&self.kit)
    }

    /// Draws `frame` over the whole of `target`, and submits the work.
    pub fn draw(&mut self, frame: &Frame, target: &wgpu::TextureView) {
        let size = [target.texture().width(), target.texture().height()];
        let lens = Lens::new(frame.view, size, self.bounds);
        let below = self.ground.sample(lens.eye.xz());
        let is_chart = matches!(frame.show, Show::Flow | Show::Depth | Show::Streaks);
        let detail = Detail::new(&lens, 0.7 * (lens.eye.y - below), if is_chart { 1.5 } else { QUAD_PIXELS });
        self.advance_particles(frame.time);
        self.kit.set(&self.uniform, &self.frame_uniform(frame, &lens, detail));

        let stage =
            Stage { kit: &self.kit, field: &self.field.group, frame: &self.frame_group, format: self.format };
        let is_lit = frame.show == Show::Final;
        if is_lit {
            self.terrain.iter_mut().for_each(|terrain| terrain.prepare(&self.kit, &lens, detail));
            self.objects.choose(&stage, &mut self.list, &frame.objects, &lens);
        }
        if is_chart {
            let chart = self.chart.get_or_insert_with(|| Chart::new(&stage, &self.field.source));
            chart.prepare(&stage, &self.field, frame, &lens, detail);
        } else {
            self.water.prepare(&stage, frame, &lens, detail);
        }

        let depth = self.depth.take().filter(|depth| depth.texture().size() == target.texture().size());
        let depth = depth.unwrap_or_else(|| {
            self.kit.texture("depth", size, 1, DEPTH_FORMAT, wgpu::TextureUsages::RENDER_ATTACHMENT)
        });
        self.kit.submit(|encoder| {
            let pass = &mut encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                label: Some("scene"),
                color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                    view: target,
                    depth_slice: None,
                    resolve_target: None,
                    ops: wgpu::Operations {
                        load: wgpu::LoadOp::Clear(wgpu::Color::BLACK),
                        store: wgpu::StoreOp::Store,
                    },
                })],
                depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                    view: &depth,
                    depth_ops: Some(wgpu::Operations {
                        load: wgpu::LoadOp::Clear(0.0),
                        store: wgpu::StoreOp::Discard,
                    }),
                    stencil_ops: None,
                }),
                ..Default::default()
            });
            pass.set_bind_group(0, &self.field.group.group, &[]);
            pass.set_bind_group(1, &self.frame_group.group, &[]);
            if is_lit {
                self.objects.draw(pass, &self.list);
                self.terrain.iter().for_each(|terrain| terrain.draw(pass));
                self.sky.draw(pass);
            }
            match self.chart.as_ref().filter(|_| is_chart) {
                Some(chart) => chart.draw(pass, frame.show),
                None => self.water.draw(pass, frame.show),
            }
            if is_lit {
                self.particles.draw(pass);
            }
        });
        self.depth = Some(depth);
    }

    fn frame_uniform(&self, frame: &Frame, lens: &Lens, detail: Detail) -> FrameUniform {
        FrameUniform {
            clip_from_world: lens.clip_from_world,
            eye: lens.eye,
            perspective: f32::from(lens.is_perspective),
            forward: lens.forward,
            encodes: f32::from(!self.format.is_srgb()),
            right: lens.right,
            detail_lift: detail.lift,
            up: lens.up,
            plinth: self.bounds.0.y,
            sun_direction: vec3(-0.45, 0.62, -0.64).normalize(),
            fog: 0.1 / self.bounds.1.xz().length(),
            sun_colour: vec3(1.75, 1.58, 1.3),
            lag: (self.particles.time() - frame.time).max(0.0) as f32,
            zenith: vec3(0.1, 0.25, 0.62),
            pixel: lens.pixel,
            horizon: vec3(0.6, 0.72, 0.86),
            clouds: 0.45,
        }
    }
}
