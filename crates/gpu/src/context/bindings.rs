//! Bind groups, with layouts derived from what is bound.

use super::GpuContext;

/// Something that a shader reads.
#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Uniform(&'a wgpu::Buffer),
    Storage(&'a wgpu::Buffer),
    /// Storage that any stage may read.
    ReadOnly(&'a wgpu::Buffer),
    Texture(&'a wgpu::TextureView),
    Cube(&'a wgpu::TextureView),
    /// One layer of a depth texture that may have several.
    ShadowMap(&'a wgpu::TextureView),
    /// A depth buffer bound as an unfilterable float texture, which is the only way that GL can load from one.
    Unfiltered(&'a wgpu::TextureView),
    Sampler(&'a wgpu::Sampler),
    Comparison(&'a wgpu::Sampler),
}

/// A bind group with the layout that it was made for.
#[derive(Clone)]
pub struct BindGroup {
    pub layout: wgpu::BindGroupLayout,
    pub group: wgpu::BindGroup,
}

impl GpuContext {
    /// Binds `bindings` in order, from slot 0. Groups with the same binding types have compatible layouts.
    pub fn group(&self, label: &str, bindings: &[Binding<'_>]) -> BindGroup {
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
                Binding::Texture(view)
                | Binding::Cube(view)
                | Binding::ShadowMap(view)
                | Binding::Unfiltered(view) => {
                    let sample_type = match item {
                        Binding::Cube(_) => wgpu::TextureSampleType::Float { filterable: true },
                        Binding::ShadowMap(_) => wgpu::TextureSampleType::Depth,
                        Binding::Unfiltered(_) => wgpu::TextureSampleType::Float { filterable: false },
                        _ => view
                            .texture()
                            .format()
                            .sample_type(None, None)
                            .expect("our formats have one aspect"),
                    };
                    let view_dimension = match item {
                        Binding::Cube(_) => wgpu::TextureViewDimension::Cube,
                        Binding::Texture(_) if view.texture().depth_or_array_layers() > 1 => {
                            wgpu::TextureViewDimension::D2Array
                        }
                        _ => wgpu::TextureViewDimension::D2,
                    };
                    let multisampled = view.texture().sample_count() > 1;
                    let ty = wgpu::BindingType::Texture { sample_type, view_dimension, multisampled };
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
        BindGroup { layout, group }
    }
}
