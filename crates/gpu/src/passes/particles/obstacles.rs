//! What particles meet apart from the bed: solids over it, and the lips of falls.
//!
//! Few texels have either, so each is a list in order of texel, which `shared/obstacles.wgsl` searches.

use glam::{Vec2, Vec3Swizzles};
use thalweg_flow::FlowField;
use thalweg_scene::internal::LevelExt;
use thalweg_scene::{Flow, Level, Motion};

use crate::context::{BindGroup, Binding, GpuContext, shared_struct};

/// Stands for no ceiling, in metres.
const OPEN_SKY: f32 = 1e6;

shared_struct!(SolidSpan as "SolidSpan" {
    texel: u32,
    bottom: f32,
    top: f32,
});

shared_struct!(Lip as "Lip" {
    velocity: Vec2,
    surface: f32,
    texel: u32,
});

/// The fixed solids over the bed, by texel and then from the lowest.
pub struct Solids(Vec<SolidSpan>);

impl Solids {
    /// Empty if the level can have no spray.
    fn new(level: &Level) -> Self {
        let has_spray = level.scene().emitters.iter().any(|emitter| emitter.motion == Motion::Spray)
            || level.liquids().iter().any(|liquid| matches!(liquid.flow, Flow::Hydraulic(_)));
        let spans = if has_spray { level.solids_over_bed() } else { Vec::new() };
        let span = |(texel, [bottom, top]): (usize, [f32; 2])| SolidSpan { texel: texel as u32, bottom, top };
        Self(spans.into_iter().map(span).collect())
    }

    /// The underside of the lowest solid over `height`.
    pub fn ceiling_over(&self, texel: usize, height: f32) -> f32 {
        let rest = &self.0[self.0.partition_point(|span| (span.texel as usize) < texel)..];
        let mut own = rest.iter().take_while(|span| span.texel as usize == texel);
        own.find(|span| span.bottom > height).map_or(OPEN_SKY, |span| span.bottom)
    }
}

pub struct Obstacles {
    pub solids: Solids,
    solid_buffer: wgpu::Buffer,
    pub group: BindGroup,
    /// Stays set once there has been a fall, since particles may still be in the air after it has dried up.
    pub has_falls: bool,
}

/// Each list ends with an entry past every texel, so that it is never empty and a search needs no other bound.
fn bind(ctx: &GpuContext, solids: &wgpu::Buffer, mut lips: Vec<Lip>) -> BindGroup {
    lips.push(Lip { texel: u32::MAX, ..Default::default() });
    let lips = ctx.buffer_init("lips", &lips, wgpu::BufferUsages::STORAGE);
    ctx.group("obstacles", &[Binding::ReadOnly(solids), Binding::ReadOnly(&lips)])
}

impl Obstacles {
    pub fn new(ctx: &GpuContext, level: &Level, field: &FlowField) -> Self {
        let solids = Solids::new(level);
        let spans = [&solids.0[..], &[SolidSpan { texel: u32::MAX, ..Default::default() }]].concat();
        let solid_buffer = ctx.buffer_init("solids", &spans, wgpu::BufferUsages::STORAGE);
        let group = bind(ctx, &solid_buffer, Vec::new());
        let mut obstacles = Self { solids, solid_buffer, group, has_falls: false };
        obstacles.update_field(ctx, field);
        obstacles
    }

    pub fn update_field(&mut self, ctx: &GpuContext, field: &FlowField) {
        self.has_falls |= !field.falls().is_empty();
        if !self.has_falls {
            return;
        }
        let grid = field.grid();
        let lips = field.falls().iter().flat_map(|fall| &fall.jets).map(|jet| {
            // A jet leaves from a face between two texels, and belongs to the one upstream.
            let upstream = jet.lip.xz() - 0.25 * grid.texel_size() * jet.velocity.normalize_or_zero();
            let surface = jet.lip.y + jet.thickness / 2.0;
            Lip { velocity: jet.velocity, surface, texel: grid.nearest(upstream) as u32 }
        });
        let mut lips = Vec::from_iter(lips);
        lips.sort_by_key(|lip| lip.texel);
        self.group = bind(ctx, &self.solid_buffer, lips);
    }
}
