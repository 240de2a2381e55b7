//! Describing and compiling render and compute pipelines.

use super::{BindGroup, GpuContext};

/// Depth is reversed: 1 is near and 0 is infinitely far.
pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// Describes a render pipeline. The default is opaque triangles that test and write depth.
pub struct PipelineDesc<'a> {
    pub pass: &'static str,
    pub features: &'a [&'static str],
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    pub blend: Option<wgpu::BlendState>,
    /// Whether it writes depth; none if there is no depth buffer.
    pub depth: Option<bool>,
    pub topology: wgpu::PrimitiveTopology,
    pub cull: Option<wgpu::Face>,
}

impl<'a> PipelineDesc<'a> {
    pub fn new(pass: &'static str, features: &'a [&'static str]) -> Self {
        let topology = wgpu::PrimitiveTopology::TriangleList;
        Self { pass, features, buffers: &[], blend: None, depth: Some(true), topology, cull: None }
    }

    /// Premultiplied over the target, testing depth but not writing it.
    pub fn blended(self) -> Self {
        Self { blend: Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING), depth: Some(false), ..self }
    }
}

/// The formats, depth test and sample count of a pipeline's render targets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct OutputFormat {
    /// None when only shadows are drawn.
    pub colour: Option<wgpu::TextureFormat>,
    pub depth: wgpu::TextureFormat,
    pub depth_compare: wgpu::CompareFunction,
    pub samples: u32,
}

impl OutputFormat {
    /// Single-sampled, with Thalweg's own reversed depth buffer.
    pub fn new(colour: Option<wgpu::TextureFormat>) -> Self {
        Self { colour, depth: DEPTH_FORMAT, depth_compare: wgpu::CompareFunction::GreaterEqual, samples: 1 }
    }
}

impl GpuContext {
    fn program(
        &self,
        pass: &'static str,
        features: &[&str],
        groups: &[&BindGroup],
    ) -> (wgpu::ShaderModule, wgpu::PipelineLayout) {
        let wgsl = thalweg_shaders::internal::compile_pass(pass, features)
            .unwrap_or_else(|error| panic!("a test compiles every shader: {error}"));
        let label = Some(pass);
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label,
            source: wgpu::ShaderSource::Wgsl(wgsl.into()),
        });
        let layouts: Vec<_> = groups.iter().map(|group| Some(&group.layout)).collect();
        (
            module,
            self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                label,
                bind_group_layouts: &layouts,
                immediate_size: 0,
            }),
        )
    }

    pub fn render_pipeline(
        &self,
        pipeline: PipelineDesc<'_>,
        groups: &[&BindGroup],
        output: OutputFormat,
    ) -> wgpu::RenderPipeline {
        let PipelineDesc { pass, features, buffers, blend, depth, topology, cull } = pipeline;
        let (module, layout) = &self.program(pass, features, groups);
        let targets = Vec::from_iter(output.colour.map(|format| {
            Some(wgpu::ColorTargetState { format, blend, write_mask: wgpu::ColorWrites::ALL })
        }));
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(pass),
            layout: Some(layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &targets,
            }),
            primitive: wgpu::PrimitiveState { topology, cull_mode: cull, ..Default::default() },
            depth_stencil: depth.map(|writes| wgpu::DepthStencilState {
                format: output.depth,
                depth_write_enabled: Some(writes),
                depth_compare: Some(output.depth_compare),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: output.samples, ..Default::default() },
            multiview_mask: None,
            cache: None,
        })
    }

    pub fn compute_pipeline(
        &self,
        pass: &'static str,
        features: &[&str],
        groups: &[&BindGroup],
    ) -> wgpu::ComputePipeline {
        let (module, layout) = &self.program(pass, features, groups);
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(pass),
            layout: Some(layout),
            module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        })
    }
}
