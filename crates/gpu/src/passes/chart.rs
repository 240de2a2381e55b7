use glam::{Vec3, Vec4, vec4};
use thalweg_flow::{FlowField, WaterSample};

use crate::field::texture_size;
use crate::kit::{Binding, Group, Kit, Pipeline, shared_struct};
use crate::pipelines::Stage;
use crate::sheet::{self, Detail, Extents, Sheet};
use crate::view::Lens;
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
/// The share of the water that the scale covers. The rest is off its end, so one fast spot cannot flatten it.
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
            _ => return None,
        };
        let mut values: Vec<f32> = field.texels().iter().filter(|water| water.is_wet()).map(value).collect();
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
        Show::Streaks => "STREAKS",
        _ => "SPEED",
    }
}

/// A chart of one state of the field.
pub struct Chart {
    uniform: wgpu::Buffer,
    bed_map: wgpu::TextureView,
    group: Group,
    sheet: Sheet,
}

impl Chart {
    pub fn new(kit: &Kit, field: &FlowField) -> Self {
        let uniform = kit.uniform("chart", &ChartUniform::default());
        let bed_map = kit.map("bed", texture_size(field.grid()), 1, wgpu::TextureFormat::R32Float);
        let group = kit.group("chart", &[Binding::Uniform(&uniform), Binding::Texture(&bed_map)]);
        Self { uniform, bed_map, group, sheet: Sheet::new(kit, sheet::SIDE) }
    }

    pub fn prepare(&mut self, kit: &Kit, field: &GpuField, frame: &Frame, lens: &Lens, detail: Detail) {
        let top = |show| Legend::of(show, &field.source).map_or(1.0, |legend| legend.top);
        // Where the middle of the view meets the water, or as far off as the level is wide.
        let to_water = (field.heights.1 - lens.eye.y) / lens.forward.y;
        let focus = lens.eye + lens.forward * to_water.abs().min(field.source.grid().size().length());
        let spacing = ARROW_PIXELS * lens.pixel_at(focus);
        kit.set(
            &self.uniform,
            &ChartUniform {
                ramp: RAMP,
                top: top(frame.show),
                top_speed: top(Show::Flow),
                spacing,
                cycle: frame.time.fract() as f32,
            },
        );

        let bed: Vec<f32> = field.source.texels().iter().map(WaterSample::bed).collect();
        kit.upload(&self.bed_map, 0, &bed);
        let everywhere = Extents::new(field.source.grid(), |_| Some(glam::Vec2::ZERO));
        self.sheet.choose(kit, &everywhere, detail, |_, _| true);
    }

    pub fn draw(&self, stage: &Stage<'_>, pass: &mut wgpu::RenderPass<'_>, show: Show) {
        for feature in ["BED", feature(show)] {
            stage.bind(
                pass,
                Pipeline { buffers: &sheet::BUFFERS, ..Pipeline::new("chart", &[feature]) },
                &[&self.group],
            );
            self.sheet.draw(pass);
        }
    }
}
