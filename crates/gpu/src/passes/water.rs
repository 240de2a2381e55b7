use std::collections::HashMap;

use glam::{Vec2, Vec3, Vec4, vec3};

use super::Stage;
use crate::kit::{Binding, Group, Pipeline, shared_struct};
use crate::sheet::{self, Detail, Extents, Sheet};
use crate::view::Lens;
use crate::{Frame, GpuField, Show, textures};

/// The clocks wrap after this many cycles, as `shared/flowing.wgsl` expects.
const CYCLES: f64 = 256.0;

shared_struct!(LookUniform as "Look" {
    colour: Vec3,
    ripple_strength: f32,
    absorption: Vec3,
    ripple_size: f32,
    scum_colour: Vec3,
    scum_size: f32,
    scum_mean: Vec4,
    ripple_clock: f32,
    ripple_period: f32,
    scum_clock: f32,
    scum_period: f32,
});

/// Wrapped while it is still an f64: in an f32, a day on the clock would make the water step.
fn cycles(time: f64, period: f32) -> f32 {
    (time / f64::from(period)).rem_euclid(CYCLES) as f32
}

pub struct Water {
    pipelines: HashMap<Show, wgpu::RenderPipeline>,
    look: LookUniform,
    uniform: wgpu::Buffer,
    group: Group,
    extents: Extents,
    sheet: Sheet,
}

impl Water {
    pub fn new(stage: &Stage<'_>, field: &GpuField) -> Self {
        let kit = stage.kit;
        let scum = textures::scum();
        let look = LookUniform {
            colour: vec3(0.008, 0.04, 0.04),
            ripple_strength: 0.7,
            absorption: vec3(1.5, 0.8, 0.8),
            ripple_size: 4.0,
            scum_colour: vec3(0.5, 0.52, 0.45),
            scum_size: 7.0,
            scum_mean: textures::mean(&scum),
            ripple_period: 1.2,
            scum_period: 2.6,
            ..Default::default()
        };
        let uniform = kit.uniform("look", &look);
        let (ripples, scum) =
            (textures::upload(kit, "ripples", &textures::ripples()), textures::upload(kit, "scum", &scum));
        let group = kit.group(
            "water",
            &[Binding::Uniform(&uniform), Binding::Texture(&ripples), Binding::Texture(&scum)],
        );
        Self {
            pipelines: HashMap::new(),
            look,
            uniform,
            group,
            extents: Self::extents(field),
            sheet: Sheet::new(kit),
        }
    }

    fn extents(field: &GpuField) -> Extents {
        Extents::new(field.covered.grid(), |index| {
            field.covered.values()[index].then_some(Vec2::from(field.heights))
        })
    }

    pub fn follow(&mut self, field: &GpuField) {
        self.extents = Self::extents(field);
    }

    pub fn prepare(&mut self, stage: &Stage<'_>, frame: &Frame, lens: &Lens, detail: Detail) {
        self.look.ripple_clock = cycles(frame.time, self.look.ripple_period);
        self.look.scum_clock = cycles(frame.time, self.look.scum_period);
        stage.kit.set(&self.uniform, &self.look);
        self.sheet.choose(stage.kit, &self.extents, detail, |centre, half| lens.sees(centre, half));
        self.pipelines.entry(frame.show).or_insert_with(|| {
            let (pass, features): (_, &[&str]) = match frame.show {
                Show::Normals => ("layer", &["NORMALS"]),
                Show::Colour => ("layer", &["COLOUR"]),
                _ => ("water_low", &[]),
            };
            stage.kit.render_pipeline(Pipeline {
                features,
                buffers: &sheet::BUFFERS,
                blend: Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
                depth: Some(frame.show != Show::Final),
                ..Pipeline::new(pass, &[stage.field, stage.frame, &self.group], stage.format)
            })
        });
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass<'_>, show: Show) {
        pass.set_pipeline(&self.pipelines[&show]);
        pass.set_bind_group(2, &self.group.group, &[]);
        self.sheet.draw(pass);
    }
}
