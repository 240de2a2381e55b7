//! The water in someone else's frame.

use image::RgbaImage;
use thalweg::glam::camera::rh::{proj::directx, view::look_at_mat4};
use thalweg::glam::{Mat4, Vec3, vec3};
use thalweg::gpu::internal::RendererExt;
use thalweg::gpu::{Gpu, GpuError, Host, Layers, Lighting, Quality, Show, View};
use thalweg::wgpu::TextureFormat::{self, *};
use thalweg::wgpu::{self, TextureUsages, TextureView};
use thalweg::{Presenter, Simulation};

use super::perceptual::Difference;
use super::{Studio, gpu};
use crate::support::simulation;

const SIDE: u32 = 32;

type SetUp<'a> = &'a dyn Fn(&Gpu, &mut Host);

/// `Presenter::draw`, and then our own solids as a host for another presenter's water, with and without their shadows and reflection.
fn both_ways(simulation: Simulation, view: Option<View>) -> [RgbaImage; 3] {
    let view = view.unwrap_or(View::opening(simulation.level(), simulation.base_field()));
    let mut studio = Studio::new(simulation, 192, 108);
    let (device, queue) = (studio.gpu.device.clone(), studio.gpu.queue.clone());
    let mut water = Presenter::water_only(&device, &queue, &studio.simulation, Quality::Medium).unwrap();
    for step in 1..=20 {
        studio.presenter.advance_to(&mut studio.simulation, 0.2 * f64::from(step)).unwrap();
        water.follow(&studio.simulation).unwrap();
    }
    let own = studio.shoot(view, Show::Final, 4.0);
    let [whole, plain] = [true, false].map(|gives_all| {
        let Studio { simulation, presenter, capture, .. } = &mut studio;
        presenter.renderer().draw_as_host(
            &Presenter::frame(simulation, view),
            capture.target(),
            |encoder, mut host| {
                if !gives_all {
                    (host.lighting.shadows, host.reflection) = (None, None);
                }
                water.record(simulation, encoder, view, &host).unwrap();
            },
        );
        capture.read().unwrap()
    });
    [own, whole, plain]
}

#[test]
fn our_own_scenes_look_the_same_with_their_water_drawn_as_a_guest() {
    // From colour and depth alone, what is off screen or hidden can neither shade the water nor show in it.
    for (name, plain_mean) in [("river", 0.7), ("falls", 0.3), ("forge", 0.2), ("boat", 1.2), ("blood", 0.4)]
    {
        let [own, whole, plain] = both_ways(Simulation::new(thalweg::load(name).unwrap()).unwrap(), None);
        let [whole, plain] = [whole, plain].map(|picture| Difference::between(&own, &picture));
        println!("{name}: {whole:.2?}; from colour and depth alone, {plain:.2?}");
        assert!(whole.is_tolerable() && plain.mean < plain_mean, "{name}");
    }
    let from_below =
        View::Perspective { eye: vec3(14.0, 1.3, 16.0), target: vec3(20.0, 1.5, 14.0), fov: 60.0 };
    let [own, _, plain] =
        both_ways(Simulation::new(thalweg::load("boat").unwrap()).unwrap(), Some(from_below));
    assert!(Difference::between(&own, &plain).mean < 0.8);
}

/// A host that has drawn one colour at one depth, with a camera 4 m over the middle of a pond.
struct Plain {
    colour: TextureFormat,
    depth: TextureFormat,
    samples: u32,
    projection: Mat4,
    quality: Quality,
    /// What it has drawn: its radiance, and its distance in metres.
    solid: (f64, f32),
}

impl Default for Plain {
    fn default() -> Self {
        let projection = directx::perspective(0.2, 1.0, 0.1, 100.0);
        Self {
            colour: Rgba16Float,
            depth: Depth32Float,
            samples: 1,
            projection,
            quality: Quality::Medium,
            solid: (0.0, 5.0),
        }
    }
}

fn texture(
    gpu: &Gpu,
    format: TextureFormat,
    samples: u32,
    layers: u32,
    usage: TextureUsages,
) -> wgpu::Texture {
    gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: layers },
        mip_level_count: 1,
        sample_count: samples,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    })
}

fn can_read(gpu: &Gpu, samples: u32) -> bool {
    samples == 1 || gpu.adapter.get_info().backend != wgpu::Backend::Gl
}

fn target(gpu: &Gpu, format: TextureFormat, samples: u32) -> TextureView {
    let copied = if samples == 1 && format.has_color_aspect() {
        TextureUsages::COPY_SRC
    } else {
        TextureUsages::empty()
    };
    let read = if can_read(gpu, samples) { TextureUsages::TEXTURE_BINDING } else { TextureUsages::empty() };
    texture(gpu, format, samples, 1, TextureUsages::RENDER_ATTACHMENT | read | copied)
        .create_view(&Default::default())
}

/// Clears a colour target, or resolves it into `resolved`.
fn clear(
    encoder: &mut wgpu::CommandEncoder,
    view: &TextureView,
    value: Option<f64>,
    resolved: Option<&TextureView>,
) {
    let load = value.map_or(wgpu::LoadOp::Load, |value| {
        wgpu::LoadOp::Clear(wgpu::Color { r: value, g: value, b: value, a: 1.0 })
    });
    let attachment = wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: resolved,
        ops: wgpu::Operations { load, ..Default::default() },
    };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(attachment)],
        ..Default::default()
    });
}

fn decoded(value: f32) -> f32 {
    thalweg::scene::Colour(value, 0.0, 0.0).linear().x
}

/// The linear light of the middle pixel.
fn middle(gpu: &Gpu, mut encoder: wgpu::CommandEncoder, picture: &wgpu::Texture) -> Vec3 {
    let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ;
    let buffer = gpu.device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: 8,
        usage,
        mapped_at_creation: false,
    });
    encoder.copy_texture_to_buffer(
        wgpu::TexelCopyTextureInfo {
            origin: wgpu::Origin3d { x: SIDE / 2, y: SIDE / 2, z: 0 },
            ..picture.as_image_copy()
        },
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout: Default::default() },
        wgpu::Extent3d::default(),
    );
    gpu.queue.submit([encoder.finish()]);
    buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
    gpu.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    gpu.check().unwrap();
    let bytes = buffer.get_mapped_range(..).unwrap();
    Vec3::from([0, 1, 2].map(|channel| match picture.format() {
        Rgba16Float => half::f16::from_le_bytes([bytes[2 * channel], bytes[2 * channel + 1]]).to_f32(),
        _ => decoded(f32::from(bytes[channel]) / 255.0),
    }))
}

impl Plain {
    /// What the middle pixel holds after each of `turns` has set the host up, and it has been recorded into.
    fn shoot(&self, scene: &str, turns: &[SetUp<'_>]) -> Vec3 {
        let (gpu, mut simulation) = (gpu(), simulation(&format!("terrain: Flat(size: (20, 20)), {scene}")));
        simulation.advance(0.5);
        let mut presenter =
            Presenter::water_only(&gpu.device, &gpu.queue, &simulation, self.quality).unwrap();
        let (colour, depth) =
            (target(&gpu, self.colour, self.samples), target(&gpu, self.depth, self.samples));
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let encoded = if self.colour == Rgba8Unorm {
            1.055 * self.solid.0.powf(1.0 / 2.4) - 0.055
        } else {
            self.solid.0
        };
        clear(&mut encoder, &colour, Some(encoded), None);
        let load = wgpu::LoadOp::Clear(self.projection.project_point3(Vec3::NEG_Z * self.solid.1).z);
        let attachment = wgpu::RenderPassDepthStencilAttachment {
            view: &depth,
            depth_ops: Some(wgpu::Operations { load, ..Default::default() }),
            stencil_ops: None,
        };
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            depth_stencil_attachment: Some(attachment),
            ..Default::default()
        });

        let view_from_world = look_at_mat4(vec3(10.0, 5.0, 10.0), vec3(10.0, 0.0, 10.0), Vec3::NEG_Z);
        for set_up in turns {
            let mut host = Host::new(&colour, &depth, Lighting::new(Vec3::ONE, Vec3::ZERO, Vec3::ZERO));
            set_up(&gpu, &mut host);
            presenter
                .record(
                    &simulation,
                    &mut encoder,
                    View::Matrices { view_from_world, clip_from_view: self.projection },
                    &host,
                )
                .unwrap();
        }
        let resolved = (self.samples > 1).then(|| target(&gpu, self.colour, 1));
        clear(&mut encoder, &colour, None, resolved.as_ref());
        middle(&gpu, encoder, resolved.as_ref().unwrap_or(&colour).texture())
    }
}

/// A pond 1 m deep with no ripples.
fn pond(look: &str) -> String {
    format!(
        "water: (flow: Uniform(level: 1), look: (ripple_strength: 0, waves: 0, wave_height: 0, scum: 0, caustics: 0, {look}))"
    )
}

fn assert_near(found: Vec3, exact: f32, share: f32, case: &str) {
    assert!(found.abs_diff_eq(Vec3::splat(exact), share * exact), "{case}: {found} against {exact}");
}

/// Every kind of target, with its name.
fn hosts() -> Vec<(String, Plain)> {
    let mut all = Vec::new();
    for (name, quality) in Quality::NAMED.iter().copied() {
        let plain = || Plain { quality, ..Plain::default() };
        let cases = [
            ("float", plain()),
            ("sRGB", Plain { colour: Rgba8UnormSrgb, ..plain() }),
            ("plain", Plain { colour: Rgba8Unorm, depth: Depth24PlusStencil8, ..plain() }),
            ("multisampled", Plain { samples: 4, ..plain() }),
            ("reversed", Plain { projection: directx::perspective(0.2, 1.0, 100.0, 0.1), ..plain() }),
            (
                "infinite",
                Plain {
                    projection: directx::perspective_infinite(0.2, 1.0, 0.1),
                    depth: Depth24Plus,
                    ..plain()
                },
            ),
            (
                "both",
                Plain {
                    projection: directx::perspective_infinite_reverse(0.2, 1.0, 0.1),
                    samples: 4,
                    ..plain()
                },
            ),
            (
                "orthographic",
                Plain { projection: directx::orthographic(-1.0, 1.0, -1.0, 1.0, 0.0, 20.0), ..plain() },
            ),
        ];
        all.extend(cases.map(|(case, host)| (format!("{name}, {case}"), host)));
    }
    all.retain(|(_, host)| host.quality == Quality::Low || can_read(&gpu(), host.samples));
    all
}

#[test]
fn a_known_radiance_comes_back_in_every_kind_of_target() {
    // Opaque and white, the liquid gives back the light that falls on it.
    let milk = pond("colour: (1, 1, 1), clarity: 0.01, reflection: 0");
    for (case, mut host) in hosts() {
        let (radiance, tolerance) = if host.colour == Rgba16Float { (40.0, 0.003) } else { (0.4, 0.01) };
        let lit = |_: &Gpu, host: &mut Host| {
            host.lighting = Lighting::new(Vec3::Y, Vec3::splat(0.75 * radiance), Vec3::splat(0.25 * radiance))
        };
        assert_near(host.shoot(&milk, &[&lit]), radiance, tolerance, &case);
        host.solid = (0.2, 3.0);
        assert_near(host.shoot(&milk, &[&lit]), 0.2, tolerance, &format!("{case}, behind a solid"));
    }
}

#[test]
fn the_hosts_bed_shows_through_by_its_depth_and_its_environment_is_mirrored() {
    let through = |distance| {
        Plain { solid: (8.0, distance), ..Plain::default() }
            .shoot(&pond("colour: (0, 0, 0), clarity: 2, reflection: 0"), &[&|_, _| {}])
    };
    let (shallow, deep) = (through(4.4) / 8.0, through(4.8) / 8.0);
    assert!(
        shallow.max_element() < 0.9 && (deep / (shallow * shallow)).abs_diff_eq(Vec3::ONE, 0.01),
        "{shallow} and {deep}"
    );

    let white_sky = |gpu: &Gpu, host: &mut Host| {
        let cube = texture(gpu, Rgba16Float, 1, 6, TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST);
        let face = |layer| {
            vec![half::f16::from_f32(if layer == 2 { 100.0 } else { 0.0 }); (4 * SIDE * SIDE) as usize]
        };
        let bytes = Vec::from_iter((0..6).flat_map(face).flat_map(half::f16::to_le_bytes));
        let layout = wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(8 * SIDE),
            rows_per_image: Some(SIDE),
        };
        gpu.queue.write_texture(cube.as_image_copy(), &bytes, layout, cube.size());
        let as_cube = wgpu::TextureViewDescriptor {
            dimension: Some(wgpu::TextureViewDimension::Cube),
            ..Default::default()
        };
        host.lighting.environment = Some(cube.create_view(&as_cube));
    };
    // Water mirrors 2.5% of what is straight above it.
    assert_near(
        Plain::default().shoot(&pond("colour: (0, 0, 0), reflection: 1"), &[&white_sky]),
        2.5,
        0.01,
        "the sky",
    );
}

#[test]
fn particles_are_drawn_alone_and_the_water_writes_depth_only_if_asked() {
    let sunken = "emitters: [(area: Circle(at: (10, 10), radius: 0.01), motion: Suspended, burst: 50, life: 9, size: 0.4, blend: Additive, colour: (1, 1, 1))]";
    let scene = format!("{}, {sunken}", pond("colour: (0, 0, 0), clarity: 100, reflection: 0"));
    let most = if can_read(&gpu(), 4) { 4 } else { 1 };
    for (quality, samples) in [(Quality::Low, 4), (Quality::Medium, 1), (Quality::Medium, most)] {
        let plain = Plain { quality, samples, ..Plain::default() };
        let only = |layers, writes_depth| {
            move |_: &Gpu, host: &mut Host| (host.layers, host.writes_depth) = (layers, writes_depth)
        };
        let alone = plain.shoot(&scene, &[&only(Layers::Particles, false)]).x;
        let after = |writes_depth| {
            plain.shoot(&scene, &[&only(Layers::Water, writes_depth), &only(Layers::Particles, false)]).x
        };
        assert_eq!(plain.shoot(&scene, &[&only(Layers::Water, false)]), Vec3::ZERO);
        assert!(
            alone > 1.0 && after(false) == alone && after(true) < 0.05 * alone,
            "{quality:?}: {alone}, {}",
            after(true)
        );
        assert_eq!(plain.shoot(&scene, &[&only(Layers::All, true)]).x, alone);
    }
}

#[test]
fn targets_that_will_not_do_are_refused_with_the_cure() {
    let (gpu, simulation) = (gpu(), simulation("terrain: Flat(size: (8, 8))"));
    let mut presenter = Presenter::water_only(&gpu.device, &gpu.queue, &simulation, Quality::Medium).unwrap();
    let unread =
        texture(&gpu, Rgba16Float, 1, 1, TextureUsages::RENDER_ATTACHMENT).create_view(&Default::default());
    let (colour, depth) = (target(&gpu, Rgba16Float, 1), target(&gpu, Depth32Float, 1));
    let cases = [
        (&unread, &depth, Vec3::Y, "TEXTURE_BINDING"),
        (&depth, &colour, Vec3::Y, "Rgba16Float"),
        (&colour, &target(&gpu, Depth32Float, 4), Vec3::Y, "before any resolve"),
        (&colour, &depth, Vec3::ZERO, "no direction"),
    ];
    for (colour, depth, sun, expected) in cases {
        let host = Host::new(colour, depth, Lighting::new(sun, Vec3::ONE, Vec3::ONE));
        let error = presenter
            .record(
                &simulation,
                &mut gpu.device.create_command_encoder(&Default::default()),
                View::Top,
                &host,
            )
            .unwrap_err();
        assert!(
            matches!(error, GpuError::Unsuitable { .. }) && error.to_string().contains(expected),
            "{error}"
        );
    }
}
