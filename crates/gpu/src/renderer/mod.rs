mod hosted;
mod internal;
mod local;
mod preparing;
mod recording;
mod scenery;
mod solids_cache;

use glam::{Vec2, Vec3, vec3};
use thalweg_flow::internal::WhiteWaterTilesExt;
use thalweg_flow::{FlowField, Map, WhiteWater};
use thalweg_scene::{Burst, Level};

use self::hosted::HostTargets;
pub use self::internal::RendererExt;
use self::scenery::Scenery;
use self::solids_cache::SolidsCache;

use crate::boats::Boats;
use crate::context::{BindGroup, DEPTH_FORMAT, GpuContext, OutputFormat};
use crate::field::WhiteWaterMaps;
use crate::passes::blobs::Blobs;
use crate::passes::chart::Chart;
use crate::passes::falls::Falls;
use crate::passes::liquids::{self, Liquids};
use crate::passes::masks::Masks;
use crate::passes::particles::Particles;
use crate::passes::shadows::Shadows;
use crate::passes::spray::Spray;
use crate::passes::terrain::Terrain;
use crate::pipelines::{DrawContext, Pipelines};
use crate::quality::{MULTISAMPLES, suits_multisampling};
use crate::targets::{self, HdrTargets, Recorder};
use crate::timer::Timer;
use crate::view::{Surroundings, ViewCamera};
use crate::viewpoint::{SharedResources, Viewpoint};
use crate::{
    EmitterReport, Frame, GpuError, GpuField, Lighting, PassTime, Quality, Show, ambient_occlusion, textures,
};

/// Draws one level. All positions that it takes and gives are in the world.
pub struct Renderer {
    ctx: GpuContext,
    quality: Quality,
    pipelines: Pipelines,
    timer: Option<Timer>,
    field: GpuField,
    lighting: Lighting,
    exposure: f32,
    resources: SharedResources,
    no_bindings: BindGroup,
    /// This and all below are measured from the level's corner.
    base: Map<f32>,
    /// The box around the terrain, the water and the props.
    bounds: (Vec3, Vec3),
    surroundings: Surroundings,
    /// Whether any pixel of the frame being drawn may start inside a liquid.
    is_underwater: bool,
    scenery: Scenery,
    liquids: Liquids,
    falls: Falls,
    spray: Spray,
    /// Whether the sheets and the spray must be found again. That waits for a frame that shows them.
    are_falls_stale: bool,
    particles: Particles,
    blobs: Blobs,
    boats: Boats,
    chart: Option<Chart>,
    eye: Viewpoint,
    reflection: Viewpoint,
    sun: Viewpoint,
    shadows: Shadows,
    solids_cache: SolidsCache,
    depth: Option<([u32; 2], wgpu::TextureView)>,
    /// Whether a picture that is not supersampled gets several samples in each pixel.
    is_multisampled: bool,
    /// With its size and its sample count.
    hdr: Option<(([u32; 2], u32), HdrTargets)>,
    hosted: Option<([u32; 2], HostTargets)>,
}

impl Renderer {
    /// Prepares to draw `level` and its `field`.
    pub fn new(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        level: &Level,
        field: &FlowField,
        quality: Quality,
    ) -> Result<Self, GpuError> {
        Self::of_copy(
            GpuContext::new(device, queue),
            level,
            GpuField::new(device, queue, field)?,
            quality,
            true,
        )
    }

    /// As [`new`](Self::new), for [`record`](Self::record) alone. It builds no terrain, solids or shadows.
    pub fn water_only(
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        level: &Level,
        field: &FlowField,
        quality: Quality,
    ) -> Result<Self, GpuError> {
        Self::of_copy(
            GpuContext::new(device, queue),
            level,
            GpuField::new(device, queue, field)?,
            quality,
            false,
        )
    }

    fn of_copy(
        ctx: GpuContext,
        level: &Level,
        mut field: GpuField,
        quality: Quality,
        has_scenery: bool,
    ) -> Result<Self, GpuError> {
        let optics = liquids::optics(level);
        field.set_glows(optics.map(|liquid| liquid.glow.max_element()).to_vec());
        let (size, (lowest, highest)) = (level.grid().size(), level.base().range());
        let top_of = |(offset, half): (Vec3, Vec3)| offset.y + half.y;
        let tops = level.props().iter().map(|prop| prop.position.y + top_of(prop.form.bounds(prop.rotation)));
        let bounds = (
            vec3(0.0, lowest - 0.02 * size.max_element(), 0.0),
            vec3(size.x, tops.fold(highest.max(field.heights.1), f32::max), size.y),
        );

        let [terrain_quads, water_quads] = quality.patch_quads();
        let boats = Boats::new(&ctx);
        let resources = SharedResources {
            boats: boats.buffer.clone(),
            deformations: ctx.uniform("deformations", &crate::deform::uniform(&[])),
            liquid_optics: ctx.uniform("liquid optics", &optics),
            terrain_quads,
            spray_map: Default::default(),
            repeat_sampler: ctx.repeating_sampler(quality == Quality::Low),
            shadow_samplers: [wgpu::CompareFunction::GreaterEqual, wgpu::CompareFunction::LessEqual]
                .map(|test| ctx.clamping_sampler(Some(test))),
            no_shadows: targets::attachment(&ctx, "no shadows", [1; 2], DEPTH_FORMAT),
            noise: textures::upload(&ctx, "noise", textures::noise()),
            rock: match has_scenery {
                true => textures::upload(&ctx, "rock", textures::rock()),
                false => ctx.sampled_texture("no rock", [1; 2], 1, wgpu::TextureFormat::Rgba8Unorm),
            },
            ambient_occlusion: ambient_occlusion::allocate(&ctx, level),
        };
        ambient_occlusion::update(&ctx, &resources.ambient_occlusion, level, bounds.0.y);
        let shadows = Shadows::new(&ctx, if has_scenery { quality.shadow_side() } else { 1 });
        let mut terrain = has_scenery.then(|| Terrain::new(&ctx, level, bounds.0.y)).transpose()?;
        terrain.iter_mut().for_each(|terrain| terrain.height_bounds.refine_for(&field));
        let masks = Masks::new(&ctx, &field);
        let liquids = Liquids::new(&ctx, level, &field, &masks.stain.map, water_quads);
        Ok(Self {
            quality,
            pipelines: Pipelines::default(),
            timer: Timer::new(&ctx),
            lighting: level.into(),
            exposure: level.scene().sky.exposure,
            no_bindings: ctx.group("nothing", &[]),
            base: level.base().clone().moved_to(Vec2::ZERO),
            bounds,
            surroundings: Surroundings::new(&field.source, (lowest, highest)),
            is_underwater: false,
            falls: Falls::new(&ctx, &liquids.looks, &field.source, &resources.spray_map),
            spray: Spray::new(&ctx, level, liquids.looks.clone(), &resources.spray_map),
            are_falls_stale: true,
            liquids,
            scenery: Scenery { terrain, objects: Default::default(), quality, masks },
            particles: Particles::new(&ctx, &field, level)?,
            blobs: Blobs::new(),
            boats,
            chart: None,
            eye: Viewpoint::new(&ctx, &resources, &shadows.map),
            reflection: Viewpoint::new(&ctx, &resources, &shadows.map),
            // The shadow pass cannot bind the map that it renders to, so it gets a dummy.
            sun: Viewpoint::new(&ctx, &resources, &resources.no_shadows),
            resources,
            hosted: None,
            shadows,
            solids_cache: SolidsCache::default(),
            depth: None,
            is_multisampled: suits_multisampling(&ctx.device.adapter_info()),
            hdr: None,
            field,
            ctx,
        })
    }

    /// The GPU's copy of the field.
    pub fn field(&self) -> &GpuField {
        &self.field
    }

    /// Updates to a field that has changed over the last `seconds`. Its grid must be the same.
    pub fn set_field(&mut self, field: &FlowField, seconds: f32) -> Result<(), GpuError> {
        self.field.update(field, seconds)?;
        self.liquids.update_field(&self.ctx, &self.field);
        self.scenery.terrain.iter_mut().for_each(|terrain| terrain.height_bounds.refine_for(&self.field));
        self.particles.update_field(&self.field);
        self.scenery.masks.update_field();
        self.shadows.update_field();
        self.solids_cache.invalidate();
        self.bounds.1.y = self.bounds.1.y.max(self.field.heights.1);
        self.are_falls_stale = true;
        Ok(())
    }

    /// Shows the air, foam and standing waves of the last field set. Until it is called, there is only foam.
    pub fn set_white_water(&mut self, white: &WhiteWater) -> Result<(), GpuError> {
        self.field.check_grid(white.grid())?;
        if self.field.set_white_water(WhiteWaterMaps::new(white)) {
            self.are_falls_stale = true;
            self.solids_cache.invalidate();
        }
        self.particles.update_foam(&self.field);
        Ok(())
    }

    /// Shows wakes. `field` must be the last field set, plus wakes. Only the parts that differ are sent.
    pub fn set_wakes(&mut self, field: &FlowField) -> Result<(), GpuError> {
        self.field.disturb(field)
    }

    /// Moves the particles, the masks and the stain up to `time` on the field as it is now. [`draw`](Self::draw) does this too.
    pub fn advance_effects(&mut self, time: f64) {
        self.advance(time, true);
    }

    fn advance(&mut self, time: f64, is_shown: bool) {
        if time.is_finite() {
            self.particles.advance_to(&self.field, time);
            self.scenery.masks.advance_to(&self.field, time, is_shown);
            self.liquids.stain_time = self.scenery.masks.stain.time();
        }
    }

    /// Spawns `burst` from the scene's emitter of that index at `time`. Give bursts in order of time.
    #[doc(alias("spawn"))]
    pub fn emit(&mut self, emitter: usize, time: f64, mut burst: Burst) {
        if time.is_finite() && burst.check().is_ok() {
            burst.position -= self.field.origin();
            self.particles.emit(emitter, time, burst);
        }
    }

    /// For each emitter, how many particles were ended early because it reached `capacity`. This does not wait.
    pub fn overflows(&self) -> Vec<u64> {
        self.particles.overflows()
    }

    /// The position and velocity of each of an emitter's particles, oldest first. This waits for the GPU.
    pub fn read_particles(&self, emitter: usize) -> Result<Vec<(Vec3, Vec3)>, GpuError> {
        self.particles.read(emitter, &self.field)
    }

    /// Reads every emitter's particles back. This waits for the GPU, so it is not for use in a frame.
    pub fn emitters(&self) -> Result<Vec<EmitterReport>, GpuError> {
        self.particles.report(&self.field)
    }

    /// Traces blobs at the picture's resolution divided by `divisor`, from 1 to 4. The default is 2.
    pub fn set_blob_divisor(&mut self, divisor: u32) {
        self.blobs.divisor = divisor.clamp(1, 4);
    }

    /// What each pass of a recent frame took. Empty if none has finished yet, or the device has no timestamps.
    pub fn pass_times(&mut self) -> &[PassTime] {
        self.timer.as_mut().map_or(&[], |timer| timer.read(&self.ctx))
    }

    /// Draws `frame` over the whole of `target`, and submits the work.
    pub fn draw(&mut self, frame: &Frame, target: &wgpu::TextureView) {
        let frame = &*local::frame(frame, self.field.origin());
        self.pass_times();
        self.advance_effects(frame.time);
        let is_multipass = frame.show == Show::Final && self.quality != Quality::Low;
        let wanted = [target.texture().width(), target.texture().height()];
        let longest = self.ctx.device.limits().max_texture_dimension_2d;
        let size = if is_multipass { self.quality.drawn_size(wanted, longest) } else { wanted };
        let samples = if self.is_multisampled && size == wanted { MULTISAMPLES } else { 1 };
        let mut camera = ViewCamera::new(frame.view, size, self.bounds);
        camera.surroundings =
            (camera.is_perspective && frame.show == Show::Final).then_some(self.surroundings);
        if is_multipass {
            targets::cached_for_size(&mut self.hdr, (size, samples), || {
                HdrTargets::new(&self.ctx, size, samples)
            });
        } else {
            targets::cached_for_size(&mut self.depth, size, || {
                targets::attachment(&self.ctx, "depth", size, DEPTH_FORMAT)
            });
        }
        let plan = &self.prepare(frame, camera, is_multipass, target.texture().format()).0;

        let mut timer = self.timer.take();
        self.ctx.submit(|encoder| {
            if plan.show == Show::Final {
                self.particles.cull_and_sort(encoder, [&self.field.group, &self.eye.group]);
            }
            let mut recorder = Recorder { encoder, timer: timer.as_mut(), field: &self.field.group };
            match (&self.hdr, &self.depth) {
                (Some((_, hdr)), _) if is_multipass => {
                    self.record_shadows(&mut recorder);
                    // The adapter can start while the later passes are recorded or, the first time, compiled.
                    recorder.flush(&self.ctx);
                    self.record_solids(&mut recorder, hdr);
                    recorder.flush(&self.ctx);
                    self.record_water(&mut recorder, plan, hdr);
                    self.record_finish(&mut recorder, hdr, target);
                }
                (_, Some((_, depth))) => self.record_single_pass(&mut recorder, plan, depth, target),
                _ => unreachable!("one of them has just been made"),
            }
            timer.iter_mut().for_each(|timer| timer.resolve(encoder));
        });
        self.timer = timer;
    }

    /// Blends only the water and its particles over what `target` holds, hidden by `depth`, and submits the work.
    ///
    /// This is the low tier's water, whatever the quality, and it is tone-mapped; [`record`](Self::record) has neither limit.
    /// `depth` is tested and not written, in the
    /// direction of the frame's view. The two may be multisampled.
    pub fn draw_water_over(&mut self, frame: &Frame, target: &wgpu::TextureView, depth: &wgpu::TextureView) {
        self.advance_effects(frame.time);
        let (texture, is_reversed) = (target.texture(), frame.view.is_depth_reversed());
        let frame = Frame { boats: frame.boats.clone(), ..Frame::new(frame.view, frame.time) };
        let frame = &*local::frame(&frame, self.field.origin());
        let camera = ViewCamera::new(frame.view, [texture.width(), texture.height()], self.bounds);
        let camera = if is_reversed { camera } else { camera.with_depth_flipped() };
        let plan = &self.prepare(frame, camera, false, texture.format()).0;
        let depth_compare =
            if is_reversed { wgpu::CompareFunction::GreaterEqual } else { wgpu::CompareFunction::LessEqual };
        let output = OutputFormat {
            colour: Some(texture.format()),
            depth: depth.texture().format(),
            depth_compare,
            samples: texture.sample_count(),
        };
        let draw_ctx = &DrawContext { output, is_low: true, ..self.draw_ctx(None) };
        self.ctx.submit(|encoder| {
            self.particles.cull_and_sort(encoder, draw_ctx.shared);
            let mut recorder = Recorder { encoder, timer: None, field: &self.field.group };
            let pass = &mut recorder.begin("water", &self.eye.group, Some(target), Some(depth), true);
            self.draw_over_solids(draw_ctx, pass, plan);
        });
    }
}
