mod recording;

use glam::{Mat4, Vec3, Vec3Swizzles, vec3};
use thalweg_flow::{FlowField, Map};
use thalweg_scene::{Burst, Level, Sky};

use self::recording::Plan;

use crate::field::{texture_size, to_halves};
use crate::kit::{DEPTH_FORMAT, Kit, Output};
use crate::passes::blobs::Blobs;
use crate::passes::chart::Chart;
use crate::passes::masks::Masks;
use crate::passes::objects::Objects;
use crate::passes::particles::Particles;
use crate::passes::terrain::Terrain;
use crate::passes::water::Water;
use crate::pipelines::{Pipelines, Stage};
use crate::sheet::Detail;
use crate::targets::{self, LightTargets, Recorder};
use crate::timer::Timer;
use crate::view::Lens;
use crate::viewpoint::{FrameUniform, Surroundings, Viewpoint};
use crate::{EmitterReport, Frame, GpuError, GpuField, PassTime, Quality, Show, shelter, textures};

/// The size of a chart's quads, in pixels: small enough to show a wall one texel thick.
const CHART_QUAD_PIXELS: f32 = 1.5;

/// Draws one level.
pub struct Renderer {
    kit: Kit,
    quality: Quality,
    pipelines: Pipelines,
    timer: Option<Timer>,
    field: GpuField,
    sky: Sky,
    base: Map<f32>,
    /// The box round the terrain, the water and the props.
    bounds: (Vec3, Vec3),
    scenery: Scenery,
    water: Water,
    particles: Particles,
    blobs: Blobs,
    bends: wgpu::Buffer,
    chart: Option<Chart>,
    eye: Viewpoint,
    mirror: Viewpoint,
    sun: Viewpoint,
    shadows: wgpu::TextureView,
    depth: Option<([u32; 2], wgpu::TextureView)>,
    light: Option<([u32; 2], LightTargets)>,
}

/// All that is solid.
struct Scenery {
    terrain: Option<Terrain>,
    objects: Objects,
    masks: Masks,
}

impl Scenery {
    fn choose(
        &mut self,
        kit: &Kit,
        viewpoint: &mut Viewpoint,
        frame: &Frame,
        lens: &Lens,
        detail: Detail,
        is_direct: bool,
    ) {
        if let Some(terrain) = &self.terrain {
            viewpoint.ground.choose(kit, &terrain.extents, detail, |centre, half| lens.sees(centre, half));
        }
        self.objects.choose(kit, &mut viewpoint.objects, frame, lens, is_direct);
    }

    fn draw(&self, stage: &Stage<'_>, pass: &mut wgpu::RenderPass<'_>, viewpoint: &Viewpoint) {
        self.objects.draw(stage, pass, &viewpoint.objects, &self.masks);
        self.terrain
            .iter()
            .for_each(|terrain| terrain.draw(stage, pass, &viewpoint.ground, self.masks.coat(Masks::GROUND)));
    }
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
        let kit = Kit::new(device, queue);
        let field = GpuField::new(device, queue, field)?;
        let (size, (lowest, highest)) = (level.grid().size(), level.base().range());
        let top_of = |(offset, half): (Vec3, Vec3)| offset.y + half.y;
        let tops = level.props().iter().map(|prop| prop.position.y + top_of(prop.form.bounds(prop.rotation)));
        let bounds = (
            vec3(0.0, lowest - 0.02 * size.max_element(), 0.0),
            vec3(size.x, tops.fold(highest.max(field.heights.1), f32::max), size.y),
        );

        let sheltered = shelter::map(level, bounds.0.y);
        let [ground_quads, water_quads] = quality.patch_quads();
        let surroundings = Surroundings {
            bends: kit.uniform("bends", &crate::bends::uniform(&[])),
            ground_quads,
            repeating: kit.repeating_sampler(quality == Quality::Low),
            comparing: kit.clamping_sampler(Some(wgpu::CompareFunction::GreaterEqual)),
            noise: textures::upload(&kit, "noise", textures::noise()),
            rock: textures::upload(&kit, "rock", textures::rock()),
            shelter: kit.map("shelter", texture_size(sheltered.grid()), 1, wgpu::TextureFormat::Rgba16Float),
        };
        kit.upload(&surroundings.shelter, 0, &to_halves(sheltered.values()));
        let shadows = targets::attachment(&kit, "shadows", [quality.shadow_side(); 2], DEPTH_FORMAT);
        let terrain = level
            .ground()
            .map(|ground| Terrain::new(&kit, ground, &level.scene().land, level.grid(), bounds.0.y))
            .transpose()?;
        let masks = Masks::new(&kit, &field);
        Ok(Self {
            quality,
            pipelines: Pipelines::default(),
            timer: Timer::new(&kit),
            sky: level.scene().sky.clone(),
            base: level.base().clone(),
            bounds,
            water: Water::new(&kit, level, &field, &masks.stain.map, water_quads),
            scenery: Scenery { terrain, objects: Objects::new(quality), masks },
            particles: Particles::new(&kit, &field, level)?,
            blobs: Blobs::new(),
            bends: surroundings.bends.clone(),
            chart: None,
            eye: Viewpoint::new(&kit, &surroundings, &shadows),
            mirror: Viewpoint::new(&kit, &surroundings, &shadows),
            // It cannot read the map that it draws.
            sun: Viewpoint::new(
                &kit,
                &surroundings,
                &targets::attachment(&kit, "no shadows", [1; 2], DEPTH_FORMAT),
            ),
            shadows,
            depth: None,
            light: None,
            field,
            kit,
        })
    }

    /// Takes the pipelines and meshes of a renderer on the same device that is no longer needed.
    #[doc(hidden)]
    pub fn inherit_caches(&mut self, old: &mut Self) {
        std::mem::swap(&mut self.pipelines, &mut old.pipelines);
        std::mem::swap(&mut self.particles.kernels, &mut old.particles.kernels);
        if old.quality == self.quality {
            std::mem::swap(&mut self.scenery.objects, &mut old.scenery.objects);
        }
    }

    /// Follows a level whose look, sky, land or emitters differ from those of the one `before`.
    #[doc(hidden)]
    pub fn restyle(&mut self, before: &Level, level: &Level) -> Result<(), GpuError> {
        let (before, scene) = (before.scene(), level.scene());
        if (&before.emitters, before.sky.wind) != (&scene.emitters, scene.sky.wind) {
            let mut particles = Particles::new(&self.kit, &self.field, level)?;
            std::mem::swap(&mut particles.kernels, &mut self.particles.kernels);
            self.particles = particles;
        }
        if before.water.look != scene.water.look {
            self.water = Water::new(
                &self.kit,
                level,
                &self.field,
                &self.scenery.masks.stain.map,
                self.quality.patch_quads()[1],
            );
            self.particles.follow_look(&self.water.look);
        }
        self.scenery.terrain.iter().for_each(|terrain| terrain.colour(&self.kit, &scene.land));
        self.sky.clone_from(&scene.sky);
        Ok(())
    }

    /// The GPU's copy of the field.
    pub fn field(&self) -> &GpuField {
        &self.field
    }

    /// Follows a field that has changed over the last `seconds`. Its grid must be the same.
    pub fn set_field(&mut self, field: &FlowField, seconds: f32) -> Result<(), GpuError> {
        self.field.update(field, seconds)?;
        self.water.follow(&self.field);
        self.particles.follow(&self.field);
        self.scenery.masks.follow_field();
        self.bounds.1.y = self.bounds.1.y.max(self.field.heights.1);
        Ok(())
    }

    /// Shows `field`, which is the last one set with wakes on it. Only the rows that differ are sent.
    pub fn set_wakes(&mut self, field: &FlowField) -> Result<(), GpuError> {
        self.field.disturb(field)
    }

    #[doc(hidden)]
    pub fn masks(&mut self) -> &mut Masks {
        &mut self.scenery.masks
    }

    /// Moves the particles, the masks and the stain up to `time` on the field as it is now. [`draw`](Self::draw) does this too.
    pub fn advance_effects(&mut self, time: f64) {
        self.advance(time, true);
    }

    /// The same, for a time that will not be drawn.
    #[doc(hidden)]
    pub fn pass_through(&mut self, time: f64) {
        self.advance(time, false);
    }

    fn advance(&mut self, time: f64, is_shown: bool) {
        if time.is_finite() {
            self.particles.advance_to(&self.field.group, time);
            self.scenery.masks.advance_to(&self.field, time, is_shown);
            self.water.stain_time = self.scenery.masks.stain.time();
        }
    }

    /// Has the scene's emitter of that index give birth to `burst` at `time`. Give bursts in order of time.
    pub fn emit(&mut self, emitter: usize, time: f64, burst: Burst) {
        if time.is_finite() && burst.check().is_ok() {
            self.particles.emit(emitter, time, burst);
        }
    }

    /// For each emitter, how many particles have been ended early for want of `capacity`. This does not wait.
    pub fn overflows(&self) -> Vec<u64> {
        self.particles.overflows()
    }

    /// The position and velocity of each of an emitter's particles, oldest first. This waits for the GPU.
    pub fn read_particles(&self, emitter: usize) -> Result<Vec<(Vec3, Vec3)>, GpuError> {
        self.particles.read(emitter, &self.field)
    }

    #[doc(hidden)]
    pub fn particle_bytes(&self) -> u64 {
        self.particles.bytes()
    }

    /// Reads every emitter's particles back. This waits for the GPU, so it is not for use in a frame.
    pub fn emitters(&self) -> Result<Vec<EmitterReport>, GpuError> {
        self.particles.report(&self.field)
    }

    /// Sets how many times smaller than the picture blobs are traced, from 1 to 4. It starts as 2.
    pub fn set_blob_divisor(&mut self, divisor: u32) {
        self.blobs.divisor = divisor.clamp(1, 4);
    }

    /// What each pass of a recent frame took. Empty if none has finished yet, or the device has no timestamps.
    pub fn pass_times(&mut self) -> &[PassTime] {
        self.timer.as_mut().map_or(&[], |timer| timer.read(&self.kit))
    }

    /// Draws `frame` over the whole of `target`, and submits the work.
    pub fn draw(&mut self, frame: &Frame, target: &wgpu::TextureView) {
        self.pass_times();
        self.advance_effects(frame.time);
        let is_layered = frame.show == Show::Final && self.quality != Quality::Low;
        let mut size = [target.texture().width(), target.texture().height()];
        if is_layered {
            size = self.quality.drawn_size(size, self.kit.device.limits().max_texture_dimension_2d);
        }
        let plan = &self.prepare(
            frame,
            Lens::new(frame.view, size, self.bounds),
            is_layered,
            target.texture().format(),
        );
        if is_layered {
            targets::fitted(&mut self.light, size, || LightTargets::new(&self.kit, size));
        } else {
            targets::fitted(&mut self.depth, size, || {
                targets::attachment(&self.kit, "depth", size, DEPTH_FORMAT)
            });
        }

        let mut timer = self.timer.take();
        self.kit.submit(|encoder| {
            if plan.show == Show::Final {
                self.particles.list(encoder, [&self.field.group, &self.eye.group]);
            }
            let mut recorder = Recorder { encoder, timer: timer.as_mut(), field: &self.field.group };
            match (&self.light, &self.depth) {
                (Some((_, light)), _) if is_layered => self.record_layers(&mut recorder, plan, light, target),
                (_, Some((_, depth))) => self.record_one_pass(&mut recorder, plan, depth, target),
                _ => unreachable!("one of them has just been made"),
            }
            timer.iter_mut().for_each(|timer| timer.send(encoder));
        });
        self.timer = timer;
    }

    /// Blends only the water and its particles over what `target` holds, hidden by `depth`, and submits the work.
    ///
    /// This is the low tier's water, whatever the quality. `depth` is tested and not written, in the
    /// direction of the frame's view. The two may be multisampled.
    pub fn draw_water_over(&mut self, frame: &Frame, target: &wgpu::TextureView, depth: &wgpu::TextureView) {
        self.advance_effects(frame.time);
        let (texture, is_reversed) = (target.texture(), frame.view.is_depth_reversed());
        let lens = Lens::new(frame.view, [texture.width(), texture.height()], self.bounds);
        let plan = &self.prepare(
            &Frame::new(frame.view, frame.time),
            if is_reversed { lens } else { lens.with_depth_flipped() },
            false,
            texture.format(),
        );
        let nearer =
            if is_reversed { wgpu::CompareFunction::GreaterEqual } else { wgpu::CompareFunction::LessEqual };
        let output = Output {
            colour: Some(texture.format()),
            depth: depth.texture().format(),
            nearer,
            samples: texture.sample_count(),
        };
        let stage = &Stage { output, is_low: true, ..self.stage(None) };
        self.kit.submit(|encoder| {
            self.particles.list(encoder, stage.shared);
            let mut recorder = Recorder { encoder, timer: None, field: &self.field.group };
            let pass = &mut recorder.begin("water", &self.eye.group, Some(target), Some(depth), true);
            self.draw_over_solids(stage, pass, plan);
        });
    }

    /// Chooses what each viewpoint draws.
    fn prepare(&mut self, frame: &Frame, lens: Lens, is_layered: bool, format: wgpu::TextureFormat) -> Plan {
        let kit = &self.kit;
        let eye_height = lens.eye.y - self.base.sample(lens.eye.xz());
        let detail = Detail::new(
            &lens,
            0.7 * eye_height,
            if frame.show.is_chart() { CHART_QUAD_PIXELS } else { self.quality.quad_pixels() },
        );
        let mut uniform = FrameUniform {
            encodes: f32::from(!format.is_srgb()),
            detail_lift: detail.lift,
            lag: (self.particles.time() - frame.time).max(0.0) as f32,
            ..FrameUniform::new(&self.sky, &self.water.look, &lens, self.bounds)
        };
        uniform.submerge(self.field.source.sample(lens.eye.xz()), &self.water.look);
        uniform.aim_shadows(self.bounds, eye_height, self.quality.shadow_side());
        self.eye.set(kit, &uniform);
        if frame.show.is_chart() {
            self.chart.get_or_insert_with(|| Chart::new(kit, &self.field.source)).prepare(
                kit,
                &self.field,
                frame,
                &lens,
                detail,
            );
        } else if frame.show == Show::Final {
            self.scenery.choose(kit, &mut self.eye, frame, &lens, detail, true);
            kit.set(&self.bends, &crate::bends::uniform(&frame.deformations));
            self.blobs.prepare(kit, &frame.blobs, &lens);
        }
        if is_layered {
            let from_sun =
                Lens { clip_from_world: uniform.shadow_from_world, pixel: 2.0 * lens.pixel, ..lens };
            self.sun.set(kit, &FrameUniform { clip_from_world: from_sun.clip_from_world, ..uniform });
            self.scenery.choose(kit, &mut self.sun, frame, &from_sun, detail, false);

            // Flipping the picture too turns mirrored triangles right way out again.
            let flipped = Mat4::from_scale(vec3(-1.0, 1.0, 1.0)) * lens.clip_from_world;
            let depth_scale = if lens.is_perspective { 0.05 } else { 1.0 / (lens.eye.y - self.bounds.0.y) };
            self.mirror.set(kit, &FrameUniform { clip_from_world: flipped, mirror: depth_scale, ..uniform });
            let in_mirror = Lens { mirrored_about: Some(self.field.levels), pixel: 2.0 * lens.pixel, ..lens };
            self.scenery.choose(kit, &mut self.mirror, frame, &in_mirror, detail, false);
        }
        let has_water = self.water.prepare(kit, frame.time, &lens, detail);
        Plan { lens, show: frame.show, has_water, is_submerged: uniform.submerged > 0.0 }
    }
}
