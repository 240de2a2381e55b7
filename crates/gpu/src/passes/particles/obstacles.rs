//! What particles meet apart from the bed: solids over it, and the lips of falls.
//!
//! Few texels have either, so each is a list in order of texel, which `shared/obstacles.wgsl` searches.

use glam::{IVec2, Vec2, ivec2};
use thalweg_flow::FlowField;
use thalweg_scene::internal::LevelExt;
use thalweg_scene::{Flow, Level, Motion};

use crate::GpuError;
use crate::context::{BindGroup, Binding, GpuContext, shared_struct};
use crate::field::{lip_face, step};

/// Stands for no ceiling, in metres.
pub const OPEN_SKY: f32 = 1e6;
/// Solids over neighbouring texels are taken for one sloping roof if they are under this many texels apart in height.
const STEEPEST_ROOF: f32 = 2.5;
/// The texel of the entries that end a list, so that it is never empty and a search needs no other bound.
const END: u32 = u32::MAX;

shared_struct!(SolidSpan as "SolidSpan" {
    texel: u32,
    bottom: f32,
    top: f32,
});

shared_struct!(Lip as "Lip" {
    velocity: Vec2,
    texel: u32,
    padding: u32,
});

fn has_spray_emitter(level: &Level) -> bool {
    level.scene().emitters.iter().any(|emitter| emitter.motion == Motion::Spray)
}

/// The fixed solids over the bed, by texel and then from the lowest.
pub struct Solids(Vec<SolidSpan>);

impl Solids {
    /// Empty if the level can have no spray.
    fn new(level: &Level) -> Self {
        let has_river = level.liquids().iter().any(|liquid| matches!(liquid.flow, Flow::Hydraulic(_)));
        let spans = if has_river || has_spray_emitter(level) { level.solids_over_bed() } else { Vec::new() };
        let span = |(texel, [bottom, top]): (usize, [f32; 2])| SolidSpan { texel: texel as u32, bottom, top };
        Self(spans.into_iter().map(span).collect())
    }

    fn over(&self, texel: usize) -> impl Iterator<Item = &SolidSpan> {
        let rest = &self.0[self.0.partition_point(|span| (span.texel as usize) < texel)..];
        rest.iter().take_while(move |span| span.texel as usize == texel)
    }

    /// The underside of the lowest solid over `height`.
    fn ceiling_over(&self, texel: usize, height: f32) -> f32 {
        self.over(texel).find(|span| span.bottom > height).map_or(OPEN_SKY, |span| span.bottom)
    }

    /// Each texel that has a solid over its water or its ground, with the underside of the lowest.
    pub fn ceilings(&self, field: &FlowField) -> Vec<(usize, f32)> {
        let lowest = |spans: &[SolidSpan]| {
            let texel = Some(spans[0].texel as usize).filter(|texel| *texel < field.grid().texel_count())?;
            let over =
                spans.iter().map(|span| span.bottom).filter(|bottom| *bottom > field.texel(texel).surface);
            Some((texel, over.reduce(f32::min)?))
        };
        self.0.chunk_by(|a, b| a.texel == b.texel).filter_map(lowest).collect()
    }

    /// On the grid a thin sloping roof is a staircase with no risers. This raises each step to meet the next.
    fn with_risers(&self, level: &Level) -> Vec<SolidSpan> {
        let grid = level.grid();
        let reach = STEEPEST_ROOF * grid.texel_size().max_element();
        let raised = |span: &SolidSpan| {
            let around = (0..9).map(|index| ivec2(index % 3, index / 3) - 1).filter(|by| *by != IVec2::ZERO);
            let others = around.filter_map(|by| step(grid, span.texel as usize, by));
            let bottoms = others.map(|other| self.ceiling_over(other, span.bottom));
            SolidSpan {
                top: bottoms.filter(|bottom| *bottom < span.top + reach).fold(span.top, f32::max),
                ..*span
            }
        };
        self.0.iter().map(raised).collect()
    }
}

pub struct Obstacles {
    pub solids: Solids,
    solid_buffer: wgpu::Buffer,
    lip_buffer: wgpu::Buffer,
    pub group: BindGroup,
    /// Stays set once there has been a fall, since particles may still be in the air after it has dried up.
    pub has_falls: bool,
}

fn bind(ctx: &GpuContext, solids: &wgpu::Buffer, lips: &wgpu::Buffer) -> BindGroup {
    ctx.group("obstacles", &[Binding::ReadOnly(solids), Binding::ReadOnly(lips)])
}

fn upload_solids(ctx: &GpuContext, solids: &Solids, level: &Level) -> Result<wgpu::Buffer, GpuError> {
    let mut spans = if has_spray_emitter(level) { solids.with_risers(level) } else { Vec::new() };
    spans.push(SolidSpan { texel: END, ..Default::default() });
    let (bytes, limit) =
        (size_of_val(&spans[..]) as u64, ctx.device.limits().max_storage_buffer_binding_size);
    GpuError::check(
        "the list of solids that stop spray, in bytes,",
        bytes,
        limit,
        "lower `texels_per_metre`",
    )?;
    Ok(ctx.buffer_init("solids", &spans, wgpu::BufferUsages::STORAGE))
}

impl Obstacles {
    pub fn new(ctx: &GpuContext, level: &Level, field: &FlowField) -> Result<Self, GpuError> {
        let solids = Solids::new(level);
        let solid_buffer = upload_solids(ctx, &solids, level)?;
        let no_lips = [Lip { texel: END, ..Default::default() }];
        let lip_buffer = ctx.buffer_init("lips", &no_lips, wgpu::BufferUsages::STORAGE);
        let group = bind(ctx, &solid_buffer, &lip_buffer);
        let mut obstacles = Self { solids, solid_buffer, lip_buffer, group, has_falls: false };
        obstacles.update_field(ctx, field);
        Ok(obstacles)
    }

    pub fn update_solids(&mut self, ctx: &GpuContext, level: &Level) -> Result<(), GpuError> {
        self.solids = Solids::new(level);
        self.solid_buffer = upload_solids(ctx, &self.solids, level)?;
        self.group = bind(ctx, &self.solid_buffer, &self.lip_buffer);
        Ok(())
    }

    pub fn update_field(&mut self, ctx: &GpuContext, field: &FlowField) {
        self.has_falls |= !field.falls().is_empty();
        if !self.has_falls {
            return;
        }
        let (grid, bed) = (field.grid(), |texel: usize| field.texel(texel).bed());
        let lips = field.falls().iter().flat_map(|fall| &fall.jets).filter_map(|jet| {
            let (first, axis) = lip_face(grid, jet)?;
            let second = step(grid, first, IVec2::AXES[axis])?;
            let upper = if bed(first) > bed(second) { first } else { second };
            Some(Lip { velocity: jet.velocity, texel: upper as u32, padding: 0 })
        });
        let mut lips = Vec::from_iter(lips);
        lips.sort_by_key(|lip| lip.texel);
        // Spare room is filled with ends, so that live water seldom needs a new buffer.
        let room = self.lip_buffer.size() as usize / size_of::<Lip>();
        lips.resize(room.max((lips.len() + 1).next_power_of_two()), Lip { texel: END, ..Default::default() });
        if lips.len() > room {
            self.lip_buffer = ctx.buffer_init("lips", &lips, wgpu::BufferUsages::STORAGE);
            self.group = bind(ctx, &self.solid_buffer, &self.lip_buffer);
        } else {
            ctx.queue.write_buffer(&self.lip_buffer, 0, bytemuck::cast_slice(&lips));
        }
    }
}
