//! The game's own renderer: lit triangles and a sky in multisampled HDR, then Thalweg's water, then tone mapping.

use thalweg::flow::Map;
use thalweg::glam::camera::rh::{proj::directx, view::look_at_mat4};
use thalweg::glam::{Mat4, Vec3, Vec3Swizzles, vec3};
use thalweg::gpu::{Gpu, GpuError, Host, Lighting, View};
use thalweg::wgpu::util::{BufferInitDescriptor, DeviceExt};
use thalweg::wgpu::{self, BufferUsages, TextureFormat, TextureUsages, TextureView};
use thalweg::{Presenter, Simulation};

const HDR: TextureFormat = TextureFormat::Rgba16Float;
const DEPTH: TextureFormat = TextureFormat::Depth32Float;
const SAMPLES: u32 = 4;
const SUN_DIRECTION: Vec3 = vec3(0.5, 0.6, 0.62);
const SUN: Vec3 = vec3(3.2, 2.8, 2.3);
const AMBIENT: Vec3 = vec3(0.55, 0.7, 0.95);

/// A position, and the light that leaves it.
type Vertex = [Vec3; 2];

fn lit(position: Vec3, normal: Vec3, albedo: Vec3) -> Vertex {
    [position, albedo * (SUN * normal.dot(SUN_DIRECTION).max(0.0) + AMBIENT * (0.6 + 0.4 * normal.y))]
}

fn terrain_vertices(heights: &Map<f32>) -> Vec<Vertex> {
    let grid = heights.grid();
    let point = |column, row| {
        grid.centre(grid.index(column, row)).extend(heights.values()[grid.index(column, row)]).xzy()
    };
    let cells = (1..grid.rows()).flat_map(|row| (1..grid.columns()).map(move |column| (column, row)));
    let triangles = cells.flat_map(|(x, z)| {
        [
            [point(x - 1, z - 1), point(x - 1, z), point(x, z)],
            [point(x - 1, z - 1), point(x, z), point(x, z - 1)],
        ]
    });
    let shaded = |[a, b, c]: [Vec3; 3]| {
        let albedo = vec3(0.36, 0.29, 0.18).lerp(vec3(0.09, 0.19, 0.04), (a.y - 1.2).clamp(0.0, 1.0));
        [a, b, c].map(|corner| lit(corner, (b - a).cross(c - a).normalize(), albedo))
    };
    triangles.flat_map(shaded).collect()
}

/// The simulation's boat and barrels, from their own meshes.
fn object_vertices(simulation: &Simulation, view: View) -> Vec<Vertex> {
    let mut vertices = Vec::new();
    for object in Presenter::frame(simulation, view).objects {
        for mesh in object.form.model.parts.iter().map(|part| &part.mesh) {
            vertices.extend(mesh.triangles.iter().flatten().map(|&index| {
                let (own, scale) = (mesh.vertices[index as usize], object.form.scale);
                let normal = object.rotation * (own.normal / scale).normalize();
                lit(
                    object.position + object.rotation * (own.position * scale),
                    normal,
                    vec3(0.4, 0.13, 0.05) * own.tint,
                )
            }));
        }
    }
    vertices
}

struct Targets {
    colour: TextureView,
    depth: TextureView,
    resolved: TextureView,
}

impl Targets {
    fn new(device: &wgpu::Device, size: wgpu::Extent3d) -> Self {
        // Thalweg reads the colour and the depth, so they need `TEXTURE_BINDING`.
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
        let make = |format, sample_count| {
            let dimension = wgpu::TextureDimension::D2;
            let descriptor = wgpu::TextureDescriptor {
                label: None,
                size,
                mip_level_count: 1,
                sample_count,
                dimension,
                format,
                usage,
                view_formats: &[],
            };
            device.create_texture(&descriptor).create_view(&Default::default())
        };
        Self { colour: make(HDR, SAMPLES), depth: make(DEPTH, SAMPLES), resolved: make(HDR, 1) }
    }
}

pub struct Renderer {
    gpu: Gpu,
    solids: wgpu::RenderPipeline,
    tone_mapping: wgpu::RenderPipeline,
    terrain: wgpu::Buffer,
    targets: Option<Targets>,
}

fn buffer<T: bytemuck::Pod>(gpu: &Gpu, items: &[T], usage: BufferUsages) -> wgpu::Buffer {
    gpu.device.create_buffer_init(&BufferInitDescriptor {
        label: None,
        contents: bytemuck::cast_slice(items),
        usage,
    })
}

fn begin<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    colour: (&TextureView, wgpu::LoadOp<wgpu::Color>, Option<&TextureView>),
    depth: Option<&TextureView>,
) -> wgpu::RenderPass<'a> {
    let (view, load, resolve_target) = colour;
    let colour = wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target,
        ops: wgpu::Operations { load, ..Default::default() },
    };
    let depth_stencil_attachment = depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
        view,
        depth_ops: Some(Default::default()),
        stencil_ops: None,
    });
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(colour)],
        depth_stencil_attachment,
        ..Default::default()
    })
}

impl Renderer {
    pub fn new(gpu: &Gpu, window_format: TextureFormat, heights: &Map<f32>) -> Self {
        let module = &gpu.device.create_shader_module(wgpu::include_wgsl!("shaders.wgsl"));
        let pipeline =
            |[vertex, fragment]: [&str; 2], buffers, format: TextureFormat, depth_stencil, count| {
                gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
                    label: None,
                    layout: None,
                    vertex: wgpu::VertexState {
                        module,
                        entry_point: Some(vertex),
                        compilation_options: Default::default(),
                        buffers,
                    },
                    fragment: Some(wgpu::FragmentState {
                        module,
                        entry_point: Some(fragment),
                        compilation_options: Default::default(),
                        targets: &[Some(format.into())],
                    }),
                    primitive: Default::default(),
                    depth_stencil,
                    multisample: wgpu::MultisampleState { count, ..Default::default() },
                    multiview_mask: None,
                    cache: None,
                })
            };
        let attributes = &wgpu::vertex_attr_array![0 => Float32x3, 1 => Float32x3];
        let vertices =
            [Some(wgpu::VertexBufferLayout { array_stride: 24, step_mode: Default::default(), attributes })];
        let depth = wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Greater),
            stencil: Default::default(),
            bias: Default::default(),
        };
        Self {
            solids: pipeline(["place", "shine"], &vertices, HDR, Some(depth), SAMPLES),
            tone_mapping: pipeline(["cover", "tone_map"], &[], window_format, None, 1),
            terrain: buffer(gpu, &terrain_vertices(heights), BufferUsages::VERTEX),
            targets: None,
            gpu: gpu.clone(),
        }
    }

    fn bind(
        &self,
        pass: &mut wgpu::RenderPass<'_>,
        pipeline: &wgpu::RenderPipeline,
        binding: u32,
        resource: wgpu::BindingResource<'_>,
    ) {
        let (layout, entries) =
            (&pipeline.get_bind_group_layout(0), &[wgpu::BindGroupEntry { binding, resource }]);
        pass.set_pipeline(pipeline);
        pass.set_bind_group(
            0,
            &self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }),
            &[],
        );
    }

    pub fn draw(
        &mut self,
        window: &TextureView,
        [eye, focus]: [Vec3; 2],
        simulation: &Simulation,
        water: &mut Presenter,
    ) -> Result<(), GpuError> {
        let size = window.texture().size();
        let kept = self.targets.take().filter(|targets| targets.colour.texture().size() == size);
        let targets = kept.unwrap_or_else(|| Targets::new(&self.gpu.device, size));
        let view_from_world = look_at_mat4(eye, focus, Vec3::Y);
        let clip_from_view: Mat4 =
            directx::perspective_infinite_reverse(0.9, size.width as f32 / size.height as f32, 0.1);
        let view = View::Matrices { view_from_world, clip_from_view };
        let lighting = Lighting::new(SUN_DIRECTION, SUN, AMBIENT);
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        {
            let [r, g, b] = lighting.horizon.as_dvec3().to_array();
            let sky = wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 });
            let pass = &mut begin(&mut encoder, (&targets.colour, sky, None), Some(&targets.depth));
            let camera = buffer(&self.gpu, &[clip_from_view * view_from_world], BufferUsages::UNIFORM);
            self.bind(pass, &self.solids, 0, camera.as_entire_binding());
            let objects = buffer(&self.gpu, &object_vertices(simulation, view), BufferUsages::VERTEX);
            for vertices in [&self.terrain, &objects].into_iter().filter(|vertices| vertices.size() > 0) {
                pass.set_vertex_buffer(0, vertices.slice(..));
                pass.draw(0..(vertices.size() / 24) as u32, 0..1);
            }
        }

        // This is all that Thalweg needs.
        water.record(
            simulation,
            &mut encoder,
            view,
            &Host::new(&targets.colour, &targets.depth, lighting),
        )?;

        begin(&mut encoder, (&targets.colour, wgpu::LoadOp::Load, Some(&targets.resolved)), None);
        {
            let pass =
                &mut begin(&mut encoder, (window, wgpu::LoadOp::Clear(wgpu::Color::BLACK), None), None);
            self.bind(pass, &self.tone_mapping, 1, wgpu::BindingResource::TextureView(&targets.resolved));
            pass.draw(0..3, 0..1);
        }
        self.gpu.queue.submit([encoder.finish()]);
        self.targets = Some(targets);
        Ok(())
    }
}
