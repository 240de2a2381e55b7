//! Thalweg's water in a renderer of your own: your device, your camera, your target and your depth buffer.

use thalweg::glam::camera::rh::{proj::directx, view};
use thalweg::glam::{Vec3, vec3};
use thalweg::gpu::{Capture, Gpu, Host, Lighting, Quality, View};
use thalweg::{Presenter, Simulation, wgpu};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // These stand in for what your engine has already.
    let gpu = Gpu::headless()?;
    let picture = Capture::new(&gpu, 640, 360)?;
    let depth = gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: picture.target().texture().size(),
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Depth24Plus,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT,
        view_formats: &[],
    });
    let depth = depth.create_view(&Default::default());
    let camera = View::Matrices {
        view_from_world: view::look_at_mat4(vec3(40.0, 9.0, 22.0), vec3(24.0, 0.0, 11.0), Vec3::Y),
        clip_from_view: directx::perspective(0.9, 640.0 / 360.0, 0.1, 500.0),
    };

    let mut simulation = Simulation::new(thalweg::load("starter")?)?;
    let mut water = Presenter::water_only(&gpu.device, &gpu.queue, &simulation, Quality::Low)?;

    // Each frame: step, draw your own solid things, then the water over them.
    simulation.advance(4.0);
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    draw_your_scene(&mut encoder, picture.target(), &depth);
    let lighting = Lighting::new(vec3(0.3, 1.0, 0.5), Vec3::splat(1.5), vec3(0.4, 0.5, 0.7));
    water.record(&simulation, &mut encoder, camera, &Host::new(picture.target(), &depth, lighting))?;
    gpu.queue.submit([encoder.finish()]);

    picture.read()?.save("own_renderer.png")?;
    println!("wrote own_renderer.png");
    Ok(())
}

fn draw_your_scene(
    encoder: &mut wgpu::CommandEncoder,
    target: &wgpu::TextureView,
    depth: &wgpu::TextureView,
) {
    let sand = wgpu::Operations {
        load: wgpu::LoadOp::Clear(wgpu::Color { r: 0.6, g: 0.55, b: 0.4, a: 1.0 }),
        ..Default::default()
    };
    let far = wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), ..Default::default() };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: target,
            depth_slice: None,
            resolve_target: None,
            ops: sand,
        })],
        depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
            view: depth,
            depth_ops: Some(far),
            stencil_ops: None,
        }),
        ..Default::default()
    });
}
