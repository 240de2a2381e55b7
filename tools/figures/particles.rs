use thalweg::glam::vec3;
use thalweg::gpu::internal::RendererExt;
use thalweg::gpu::{Capture, Frame, Gpu, Quality, Renderer, View};
use thalweg::wgpu::util::DeviceExt;
use thalweg::{Level, wgpu};

use crate::drawing::{SIZE, empty_depth};
use crate::stopwatch::Stopwatch;

/// One fetch and one plain step for each particle: no births, deaths, banks or midpoint.
const BARE_KERNEL: &str = "
    import package::flow::flow_texel;
    struct Bare { position: vec4f, velocity: vec4f }
    @group(1) @binding(0) var<storage, read_write> bare: array<Bare>;
    @compute @workgroup_size(256) fn compute(@builtin(global_invocation_id) id: vec3u) {
        if id.x < arrayLength(&bare) {
            let position = bare[id.x].position;
            let velocity = flow_texel(position.xz).xy;
            bare[id.x].position = position + vec4f(velocity.x, 0.0, velocity.y, 0.0) / 60.0;
        }
    }";
const LIFE: u32 = 10;

/// A gyre that keeps `count` particles alive, with as many born in each step as die. `look` is more of its emitter.
fn renderer(gpu: &Gpu, count: u32, look: &str) -> Renderer {
    let text = format!(
        "Scene(version: 1, terrain: Flat(size: (64, 64)), water: (flow: Steered(level: 1, vortices: [(at: (32, 32), radius: 25, speed: 1)])),
         emitters: [(rate: {}, life: {LIFE}, {look})])",
        count / LIFE
    );
    let level = Level::parse(&text, "gyre").expect("the scene is valid");
    let field = level.solve(|_| {}).expect("the scene is valid").field;
    Renderer::new(&gpu.device, &gpu.queue, &level, &field, Quality::Low).expect("the scene fits the adapter")
}

fn wait(gpu: &Gpu) {
    gpu.device.poll(wgpu::PollType::wait_indefinitely()).expect("the adapter answers");
}

fn bare_step(gpu: &Gpu, count: u32) -> impl FnMut() + Send {
    let (field, device) = (renderer(gpu, 10, ""), &gpu.device);
    let mut random = thalweg::flow::internal::noise::Random::new(1, 0);
    let contents = Vec::from_iter((0..8 * count).flat_map(|_| random.between(0.0, 64.0).to_ne_bytes()));
    let buffer = device.create_buffer_init(&wgpu::util::BufferInitDescriptor {
        label: None,
        contents: &contents,
        usage: wgpu::BufferUsages::STORAGE,
    });
    let ty = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Storage { read_only: false },
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    let entries = &[wgpu::BindGroupLayoutEntry {
        binding: 0,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty,
        count: None,
    }];
    let layout = &device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout,
        entries: &[wgpu::BindGroupEntry { binding: 0, resource: buffer.as_entire_binding() }],
    });
    let source = wgpu::ShaderSource::Wgsl(
        thalweg_shaders::compile(BARE_KERNEL, &[]).expect("the kernel is valid").into(),
    );
    let bind_group_layouts = &[Some(field.field().bind_group_layout()), Some(layout)];
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: Some(&device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts,
            immediate_size: 0,
        })),
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    move || {
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, field.field().bind_group(), &[]);
        pass.set_bind_group(1, &group, &[]);
        pass.dispatch_workgroups(count.div_ceil(256), 1, 1);
        drop(pass);
        gpu.queue.submit([encoder.finish()]);
        wait(gpu);
    }
}

fn full_step(gpu: &Gpu, count: u32) -> impl FnMut() + Send {
    let (mut renderer, mut steps) = (renderer(gpu, count, ""), 60 * LIFE);
    let mut step = move || {
        steps += 1;
        renderer.advance_effects(f64::from(steps) / 60.0);
        wait(gpu);
    };
    step();
    step();
    step
}

/// A step, and then the water with all its particles: culled, sorted if their `look` needs it, and drawn.
fn frame(gpu: &Gpu, count: u32, look: &str) -> Box<dyn FnMut() + Send> {
    let (gpu, mut renderer, mut steps) = (gpu.clone(), renderer(gpu, count, look), 60 * LIFE);
    let (capture, depth) =
        (Capture::new(&gpu, SIZE[0], SIZE[1]).expect("the picture is small"), empty_depth(&gpu));
    let view = View::Perspective { eye: vec3(32.0, 14.0, 66.0), target: vec3(32.0, 1.0, 38.0), fov: 50.0 };
    let mut frame = move || {
        steps += 1;
        renderer.draw_water_over(&Frame::new(view, f64::from(steps) / 60.0), capture.target(), &depth);
        wait(&gpu);
    };
    frame();
    frame();
    Box::new(frame)
}

fn measure_frames(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    const COUNT: u32 = 100_000;
    const FADING: &str = "over_life: (colour: [(1, 1, 1), (1, 0, 0)])";
    let [water, unsorted, sorted, bare] =
        stopwatch.time_in_turn("particles/frames of 10, and of 100,000", 2, || {
            [
                frame(gpu, 10, ""),
                frame(gpu, COUNT, ""),
                frame(gpu, COUNT, FADING),
                Box::new(bare_step(gpu, COUNT)),
            ]
        });
    for (name, seconds) in [("stepped, culled and drawn", unsorted), ("sorted too", sorted)] {
        let own = seconds.zip(water).map(|(all, water)| all - water);
        stopwatch.note(&format!("particles: 100,000 {name}, ms"), own.map(|seconds| 1e3 * seconds));
        stopwatch.note_ratio("    over a bare kernel", own, bare);
    }
}

pub fn measure(stopwatch: &mut Stopwatch, gpu: &Gpu) {
    measure_frames(stopwatch, gpu);
    let [few, many, bare] =
        stopwatch.time_in_turn("particles/steps of 100,000, a million, and a bare million", 2, || {
            [
                Box::new(full_step(gpu, 100_000)) as Box<dyn FnMut() + Send>,
                Box::new(full_step(gpu, 1_000_000)),
                Box::new(bare_step(gpu, 1_000_000)),
            ]
        });
    stopwatch.note("particles: a step of a million, ms", many.map(|seconds| 1e3 * seconds));
    stopwatch.note_ratio("particles: over a bare kernel", many, bare);
    stopwatch.note_ratio("particles: a million over 100,000", many, few);
    stopwatch.note(
        "particles: bytes each",
        many.map(|_| renderer(gpu, 1_000_000, "").particle_bytes() as f64 / 1e6),
    );
}
