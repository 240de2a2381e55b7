use glam::{Vec3, Vec4, vec4};
use thalweg_flow::{FlowField, WaterSample};

use crate::context::{BindGroup, Binding, GpuContext, PipelineDesc, shared_struct};
use crate::patches::{self, HeightBounds, Lod, PatchMesh};
use crate::pipelines::DrawContext;
use crate::view::ViewCamera;
use crate::{Frame, GpuField, Show};

/// Dark to light, so that it reads without colour vision too.
const RAMP: [Vec4; 5] = [
    vec4(0.1, 0.1, 0.33, 1.0),
    vec4(0.12, 0.36, 0.6, 1.0),
    vec4(0.15, 0.61, 0.58, 1.0),
    vec4(0.55, 0.8, 0.36, 1.0),
    vec4(0.98, 0.9, 0.3, 1.0),
];
/// Pixels from one arrow to the next, in the middle of the picture.
const ARROW_PIXELS: f32 = 30.0;
/// The percentile at which the colour scale ends, so that one outlier cannot compress the rest of it.
const COVERED_SHARE: f32 = 0.995;

shared_struct!(ChartUniform as "Chart" {
    ramp: [Vec4; 5],
    top: f32,
    top_speed: f32,
    spacing: f32,
    cycle: f32,
});

/// What the colours of a chart stand for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Legend {
    /// The quantity and its unit.
    pub title: &'static str,
    /// The value at the end of the scale, which starts at zero.
    pub top: f32,
}

impl Legend {
    /// The legend of a chart of `field`; none if `show` is no chart.
    pub fn of(show: Show, field: &FlowField) -> Option<Self> {
        let (title, value): (_, fn(&WaterSample) -> f32) = match show {
            Show::Flow | Show::Streaks => ("speed, m/s", |water| water.velocity.length()),
            Show::Depth => ("depth, m", |water| water.depth),
            Show::Foam => return Some(Self { title: "foam", top: 1.0 }),
            _ => return None,
        };
        let mut values: Vec<f32> = field.wet_texels().map(|(_, water)| value(&water)).collect();
        let rank = (values.len() as f32 * COVERED_SHARE) as usize;
        let high =
            if rank < values.len() { *values.select_nth_unstable_by(rank, f32::total_cmp).1 } else { 0.0 }
                .max(1e-3);
        let decade = 10_f32.powf(high.log10().floor());
        let top = [1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0]
            .into_iter()
            .find(|step| step * decade >= 0.999 * high)
            .unwrap_or(10.0)
            * decade;
        Some(Self { title, top })
    }

    /// The sRGB colour, from 0 to 1, at `share` of the way along the scale.
    pub fn colour(&self, share: f32) -> Vec3 {
        let place = 4.0 * share.clamp(0.0, 1.0);
        let stop = (place as usize).min(3);
        RAMP[stop].lerp(RAMP[stop + 1], place - stop as f32).truncate()
    }
}

fn feature(show: Show) -> &'static str {
    match show {
        Show::Depth => "DEPTH",
        Show::Foam => "FOAM",
        Show::Streaks => "STREAKS",
        _ => "SPEED",
    }
}

/// A chart of one state of the field.
pub struct Chart {
    uniform: wgpu::Buffer,
    group: BindGroup,
    patches: PatchMesh,
}

impl Chart {
    pub fn new(ctx: &GpuContext) -> Self {
        let uniform = ctx.uniform("chart", &ChartUniform::default());
        let group = ctx.group("chart", &[Binding::Uniform(&uniform)]);
        Self { uniform, group, patches: PatchMesh::new(ctx, patches::SIDE) }
    }

    pub fn prepare(
        &mut self,
        ctx: &GpuContext,
        field: &GpuField,
        frame: &Frame,
        camera: &ViewCamera,
        lod: Lod,
    ) {
        let top = |show| Legend::of(show, &field.source).map_or(1.0, |legend| legend.top);
        // The point where the view's centre ray meets the water, at most one level diagonal away.
        let to_water = (field.heights.1 - camera.eye.y) / camera.forward.y;
        let focus = camera.eye + camera.forward * to_water.abs().min(field.source.grid().size().length());
        let spacing = ARROW_PIXELS * camera.pixel_size_at(focus);
        let (top, top_speed, cycle) = (top(frame.show), top(Show::Flow), frame.time.fract() as f32);
        ctx.write(&self.uniform, &ChartUniform { ramp: RAMP, top, top_speed, spacing, cycle });

        let everywhere = HeightBounds::uniform(field.source.grid(), glam::Vec2::ZERO);
        self.patches.select_visible(ctx, &everywhere.refined_for(field), lod, |_, _| true, |_| false);
    }

    pub fn draw(&self, draw_ctx: &DrawContext<'_>, pass: &mut wgpu::RenderPass<'_>, show: Show) {
        for feature in ["BED", feature(show)] {
            let features = [feature];
            let pipeline =
                PipelineDesc { buffers: &patches::BUFFERS, ..PipelineDesc::new("chart", &features) };
            draw_ctx.bind(pass, pipeline, &[&self.group]);
            self.patches.draw(pass, |_, _| true);
        }
    }
}
