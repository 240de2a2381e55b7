//! Short forms of wgpu's descriptors.

use wgpu::util::DeviceExt;

use crate::GpuError;

/// Depth is reversed: 1 is near and 0 is infinitely far.
pub const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;

/// A struct's name and each field's name and offset, to test against the WGSL of the same name.
pub type StructLayout = (&'static str, Vec<(&'static str, usize)>);

/// Defines a struct that shaders read too.
macro_rules! shared_struct {
    ($name:ident as $wgsl_name:literal { $($field:ident: $kind:ty,)* }) => {
        #[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
        #[repr(C)]
        pub struct $name { $(pub $field: $kind,)* }

        impl $name {
            pub fn layout() -> $crate::kit::StructLayout {
                ($wgsl_name, vec![$((stringify!($field), std::mem::offset_of!($name, $field)),)*])
            }
        }
    };
}
pub(crate) use shared_struct;

/// Something that a shader reads.
#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Uniform(&'a wgpu::Buffer),
    Storage(&'a wgpu::Buffer),
    /// Storage that any stage may read.
    ReadOnly(&'a wgpu::Buffer),
    Texture(&'a wgpu::TextureView),
    /// A depth buffer as plain numbers, which is the only way that GL can load from one.
    Unfiltered(&'a wgpu::TextureView),
    Sampler(&'a wgpu::Sampler),
    Comparison(&'a wgpu::Sampler),
}

/// A bind group with the layout that it was made for.
#[derive(Clone)]
pub struct Group {
    pub layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
}

/// How a pipeline differs from the plainest one: opaque triangles that test and write depth.
pub struct Pipeline<'a> {
    pub pass: &'static str,
    pub features: &'a [&'static str],
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],

    pub blend: Option<wgpu::BlendState>,
    /// Whether it writes depth; none if there is no depth buffer.
    pub depth: Option<bool>,
    pub topology: wgpu::PrimitiveTopology,
    pub cull: Option<wgpu::Face>,
}

impl<'a> Pipeline<'a> {
    pub fn new(pass: &'static str, features: &'a [&'static str]) -> Self {
        let topology = wgpu::PrimitiveTopology::TriangleList;
        Self { pass, features, buffers: &[], blend: None, depth: Some(true), topology, cull: None }
    }

    /// Premultiplied over the target, testing depth but not writing it.
    pub fn blended(self) -> Self {
        Self { blend: Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING), depth: Some(false), ..self }
    }
}

/// What a pipeline draws into.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Output {
    /// None when only shadows are drawn.
    pub colour: Option<wgpu::TextureFormat>,
    pub depth: wgpu::TextureFormat,
    pub nearer: wgpu::CompareFunction,
    pub samples: u32,
}

impl Output {
    /// With our own depth buffer.
    pub fn new(colour: Option<wgpu::TextureFormat>) -> Self {
        Self { colour, depth: DEPTH_FORMAT, nearer: wgpu::CompareFunction::GreaterEqual, samples: 1 }
    }
}

/// A buffer that is filled anew each frame, and grows as needed.
#[derive(Default)]
pub struct Stream(Option<wgpu::Buffer>);

impl Stream {
    pub fn fill<T: bytemuck::Pod>(&mut self, kit: &Kit, items: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        let buffer =
            self.0.take().filter(|buffer| buffer.size() >= bytes.len() as u64).unwrap_or_else(|| {
                kit.buffer(
                    "instances",
                    bytes.len().max(256).next_power_of_two() as u64,
                    wgpu::BufferUsages::VERTEX,
                )
            });
        kit.queue.write_buffer(&buffer, 0, bytes);
        self.0 = Some(buffer);
    }

    pub fn bind(&self, pass: &mut wgpu::RenderPass<'_>, slot: u32) {
        if let Some(buffer) = &self.0 {
            pass.set_vertex_buffer(slot, buffer.slice(..));
        }
    }
}

#[derive(Clone)]
pub struct Kit {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
}

impl Kit {
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        Self { device: device.clone(), queue: queue.clone() }
    }

    pub fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let usage = usage | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    pub fn buffer_of<T: bytemuck::Pod>(
        &self,
        label: &str,
        items: &[T],
        usage: wgpu::BufferUsages,
    ) -> wgpu::Buffer {
        let (contents, usage) = (bytemuck::cast_slice(items), usage | wgpu::BufferUsages::COPY_DST);
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
            label: Some(label),
            contents,
            usage,
        })
    }

    pub fn uniform<T: bytemuck::Pod>(&self, label: &str, value: &T) -> wgpu::Buffer {
        let buffer =
            self.buffer(label, size_of::<T>().next_multiple_of(16) as u64, wgpu::BufferUsages::UNIFORM);
        self.set(&buffer, value);
        buffer
    }

    pub fn set<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, value: &T) {
        self.queue.write_buffer(buffer, 0, bytemuck::bytes_of(value));
    }

    pub fn texture(
        &self,
        label: &str,
        [width, height]: [u32; 2],
        mips: u32,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> wgpu::TextureView {
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(label),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: mips,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
        });
        texture.create_view(&Default::default())
    }

    /// A texture for shaders to read, to be filled by [`upload`](Self::upload).
    pub fn map(
        &self,
        label: &str,
        size: [u32; 2],
        mips: u32,
        format: wgpu::TextureFormat,
    ) -> wgpu::TextureView {
        self.texture(
            label,
            size,
            mips,
            format,
            wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        )
    }

    pub fn upload_rows<T: bytemuck::Pod>(
        &self,
        map: &wgpu::TextureView,
        rows: std::ops::Range<usize>,
        texels: &[T],
    ) {
        let (texture, bytes) = (map.texture(), bytemuck::cast_slice::<T, u8>(texels));
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some((bytes.len() / rows.len()) as u32),
            ..Default::default()
        };
        let place = wgpu::TexelCopyTextureInfo {
            origin: wgpu::Origin3d { y: rows.start as u32, ..Default::default() },
            ..texture.as_image_copy()
        };
        self.queue.write_texture(
            place,
            bytes,
            layout,
            wgpu::Extent3d { height: rows.len() as u32, ..texture.size() },
        );
    }

    pub fn upload<T: bytemuck::Pod>(&self, map: &wgpu::TextureView, mip_level: u32, texels: &[T]) {
        let (texture, bytes) = (map.texture(), bytemuck::cast_slice::<T, u8>(texels));
        let size = texture.size().mip_level_size(mip_level, wgpu::TextureDimension::D2);
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(bytes.len() as u32 / size.height),
            ..Default::default()
        };
        self.queue.write_texture(
            wgpu::TexelCopyTextureInfo { mip_level, ..texture.as_image_copy() },
            bytes,
            layout,
            size,
        );
    }

    /// Bilinear and clamped, for maps with no mip levels.
    pub fn clamping_sampler(&self, compare: Option<wgpu::CompareFunction>) -> wgpu::Sampler {
        let (mag_filter, min_filter) = (wgpu::FilterMode::Linear, wgpu::FilterMode::Linear);
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            mag_filter,
            min_filter,
            compare,
            ..Default::default()
        })
    }

    pub fn repeating_sampler(&self, is_low: bool) -> wgpu::Sampler {
        // Software renderers filter anisotropically, but many times slower.
        let is_sharp = !is_low && self.device.adapter_info().device_type != wgpu::DeviceType::Cpu;
        self.device.create_sampler(&wgpu::SamplerDescriptor {
            address_mode_u: wgpu::AddressMode::Repeat,
            address_mode_v: wgpu::AddressMode::Repeat,
            mag_filter: wgpu::FilterMode::Linear,
            min_filter: wgpu::FilterMode::Linear,
            mipmap_filter: if is_low {
                wgpu::MipmapFilterMode::Nearest
            } else {
                wgpu::MipmapFilterMode::Linear
            },
            anisotropy_clamp: if is_sharp { 8 } else { 1 },
            ..Default::default()
        })
    }

    /// Binds `bindings` from 0 on. Groups of like bindings have interchangeable layouts.
    pub fn group(&self, label: &str, bindings: &[Binding<'_>]) -> Group {
        let buffer = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let (mut slots, mut entries) = (Vec::new(), Vec::new());
        for (binding, &item) in (0..).zip(bindings) {
            let mut visibility = wgpu::ShaderStages::VERTEX_FRAGMENT | wgpu::ShaderStages::COMPUTE;
            let (ty, resource) = match item {
                Binding::Uniform(uniform) => {
                    (buffer(wgpu::BufferBindingType::Uniform), uniform.as_entire_binding())
                }
                Binding::Storage(storage) => {
                    visibility = wgpu::ShaderStages::COMPUTE;
                    (
                        buffer(wgpu::BufferBindingType::Storage { read_only: false }),
                        storage.as_entire_binding(),
                    )
                }
                Binding::ReadOnly(storage) => (
                    buffer(wgpu::BufferBindingType::Storage { read_only: true }),
                    storage.as_entire_binding(),
                ),
                Binding::Texture(view) | Binding::Unfiltered(view) => {
                    let sample_type = match item {
                        Binding::Unfiltered(_) => wgpu::TextureSampleType::Float { filterable: false },
                        _ => view
                            .texture()
                            .format()
                            .sample_type(None, None)
                            .expect("our formats have one aspect"),
                    };
                    let is_array = view.texture().depth_or_array_layers() > 1;
                    let ty = wgpu::BindingType::Texture {
                        sample_type,
                        view_dimension: if is_array {
                            wgpu::TextureViewDimension::D2Array
                        } else {
                            wgpu::TextureViewDimension::D2
                        },
                        multisampled: false,
                    };
                    (ty, wgpu::BindingResource::TextureView(view))
                }
                Binding::Comparison(sampler) => (
                    wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Comparison),
                    wgpu::BindingResource::Sampler(sampler),
                ),
                Binding::Sampler(sampler) => (
                    wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering),
                    wgpu::BindingResource::Sampler(sampler),
                ),
            };
            slots.push(wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None });
            entries.push(wgpu::BindGroupEntry { binding, resource });
        }
        let label = Some(label);
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &slots });
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label,
            layout: &layout,
            entries: &entries,
        });
        Group { layout, group }
    }

    fn program(
        &self,
        pass: &'static str,
        features: &[&str],
        groups: &[&Group],
    ) -> (wgpu::ShaderModule, wgpu::PipelineLayout) {
        let wgsl = thalweg_shaders::compile_pass(pass, features)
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
        pipeline: Pipeline<'_>,
        groups: &[&Group],
        output: Output,
    ) -> wgpu::RenderPipeline {
        let Pipeline { pass, features, buffers, blend, depth, topology, cull } = pipeline;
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
                depth_compare: Some(output.nearer),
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
        groups: &[&Group],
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

    /// Records commands and submits them.
    pub fn submit(&self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        record(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    /// Waits for all that has been submitted.
    pub fn wait(&self) -> Result<(), GpuError> {
        self.device
            .poll(wgpu::PollType::wait_indefinitely())
            .map(drop)
            .map_err(|error| GpuError::Failed(error.to_string()))
    }

    /// Has `copy` fill a buffer of `size` bytes, and waits for them.
    pub fn read_back<T: bytemuck::Pod>(
        &self,
        size: u64,
        copy: impl FnOnce(&mut wgpu::CommandEncoder, &wgpu::Buffer),
    ) -> Result<Vec<T>, GpuError> {
        let staging = self.buffer("read-back", size, wgpu::BufferUsages::MAP_READ);
        self.submit(|encoder| copy(encoder, &staging));
        // A failure to map shows when the range is asked for.
        staging.map_async(wgpu::MapMode::Read, .., drop);
        self.wait()?;
        let bytes = staging.get_mapped_range(..).map_err(|error| GpuError::Failed(error.to_string()))?;
        Ok(bytemuck::pod_collect_to_vec(&bytes))
    }

    /// Waits for a texture's texels, row by row.
    pub fn read_texture<T: bytemuck::Pod>(&self, view: &wgpu::TextureView) -> Result<Vec<T>, GpuError> {
        let texture = view.texture();
        let row = size_of::<T>() as u32 * texture.width();
        let stride = row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let padded =
            self.read_back::<T>(u64::from(stride) * u64::from(texture.height()), |encoder, buffer| {
                let layout =
                    wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride), ..Default::default() };
                encoder.copy_texture_to_buffer(
                    texture.as_image_copy(),
                    wgpu::TexelCopyBufferInfo { buffer, layout },
                    texture.size(),
                );
            })?;
        Ok(Vec::from_iter(
            padded.chunks(stride as usize / size_of::<T>()).map(|row| &row[..texture.width() as usize]),
        )
        .concat())
    }

    pub fn read_buffer<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer) -> Result<Vec<T>, GpuError> {
        self.read_back(buffer.size(), |encoder, staging| {
            encoder.copy_buffer_to_buffer(buffer, 0, staging, 0, None)
        })
    }
}
