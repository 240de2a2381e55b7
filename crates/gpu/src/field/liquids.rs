//! A field with several liquids.
//!
//! Each liquid is also uploaded by itself, on a window of the grid, and its surface is drawn from that copy. So its
//! level, foam and ripples know nothing of the others. Solids and particles read the whole field.

use glam::{IVec2, Vec2, Vec3Swizzles, Vec4, ivec2, vec2};
use thalweg_flow::internal::{FieldFallsExt, FieldLiquidsExt, Window};
use thalweg_flow::{Area, Fall, FlowField, Map, WaterSample};

use super::{GpuField, WhiteWaterMaps, step};
use crate::GpuError;
use crate::context::GpuContext;

/// A glow is stored as its liquid's index times this, plus the metres to that liquid.
const GLOW_STRIDE: f32 = 256.0;
/// A wall stands this share of a texel inside its own liquid, so that it is not cut away with what lies beyond.
const WALL_INSET: f32 = 0.01;
/// Liquids whose levels are this many metres apart, or less, both get a wall, since waves lift either over the other.
const WALL_OVERLAP: f32 = 0.1;
const SIDES: [IVec2; 4] = [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y];
const DIAGONALS: [IVec2; 4] = [IVec2::ONE, IVec2::NEG_ONE, ivec2(1, -1), ivec2(-1, 1)];

/// One liquid by itself.
pub struct LiquidField {
    /// Its index in the level.
    pub liquid: usize,
    pub field: GpuField,
    /// The walls that close its side along the rim, as `rim_vertex` in `shared/surface.wgsl` reads them.
    pub walls: Vec<Vec4>,
    window: Window,
    /// The texel of the whole field that each of the window's shows. Those just beyond the rim repeat their neighbour
    /// inside it, so that filtering does not fade the liquid out.
    sources: Map<Option<usize>>,
}

fn isolate(whole: &FlowField, window: Window, sources: &Map<Option<usize>>) -> FlowField {
    FlowField::from(Map::from_index_fn(window.grid, |texel| match sources.values()[texel] {
        Some(source) => whole.texels()[source],
        None => WaterSample::dry(whole.texels()[window.in_whole(texel)].bed()),
    }))
}

impl LiquidField {
    /// None if the liquid has no texel.
    fn new(ctx: &GpuContext, whole: &FlowField, owners: &[u8], liquid: usize) -> Option<Self> {
        let (grid, is_own) = (whole.grid(), |texel: &usize| usize::from(owners[*texel]) == liquid);
        let centres = (0..owners.len()).filter(is_own).map(|texel| [grid.centre(texel); 2]);
        let [min, max] = centres.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        let margin = 2.5 * grid.texel_size();
        let window = Window::around(Area::Rect { min: min - margin, max: max + margin }, grid);
        let sources = Map::from_index_fn(window.grid, |texel| {
            let near = [IVec2::ZERO].into_iter().chain(SIDES).chain(DIAGONALS);
            near.filter_map(|by| step(grid, window.in_whole(texel), by)).find(is_own)
        });
        let is_beyond_rim = |texel| vec2(f32::from(!is_own(&window.in_whole(texel))), 0.0);
        let labels = Some(Map::from_index_fn(window.grid, is_beyond_rim));
        let own = isolate(whole, window, &sources);
        let field = GpuField::allocate(ctx, &own, grid.size(), None, labels);
        Some(Self { liquid, field, walls: Vec::new(), window, sources })
    }

    fn is_own(&self, texel: usize) -> bool {
        self.sources.values()[texel] == Some(self.window.in_whole(texel))
    }

    /// The texels of the window where this liquid is drawn.
    fn drawn_texels(&self) -> impl Iterator<Item = usize> {
        (0..self.window.grid.texel_count())
            .filter(|&texel| self.field.covered.values()[texel] && self.is_own(texel))
    }

    fn find_walls(&self, whole: &FlowField) -> Vec<Vec4> {
        let (grid, water_at) = (self.window.grid, |texel| whole.texels()[self.window.in_whole(texel)]);
        let wall = |texel: usize, side: IVec2| {
            let beyond = water_at(step(grid, texel, side).filter(|&other| !self.is_own(other))?);
            let foot = if beyond.is_wet() { beyond.surface } else { beyond.bed().min(water_at(texel).bed()) };
            let middle = grid.centre(texel) + side.as_vec2() * grid.texel_size() * (0.5 - WALL_INSET);
            (beyond.surface < self.field.derived.values()[texel].x + WALL_OVERLAP)
                .then(|| middle.extend(f32::from(side.x == 0)).extend(foot))
        };
        self.drawn_texels().flat_map(|texel| SIDES.map(|side| wall(texel, side))).flatten().collect()
    }
}

/// Each liquid of a field that has several.
pub struct LiquidFields {
    pub each: Vec<LiquidField>,
    /// How brightly each liquid of the level glows.
    pub glows: Vec<f32>,
    owners: Vec<u8>,
}

impl LiquidFields {
    /// None if there is only one liquid. `whole` must lie at (0, 0), here and below.
    pub fn new(ctx: &GpuContext, whole: &FlowField) -> Option<Self> {
        let liquids = whole.liquids()?;
        let one = |liquid| LiquidField::new(ctx, whole, &liquids.of_texel, liquid);
        Some(Self {
            each: (0..liquids.properties.len()).filter_map(one).collect(),
            glows: Vec::new(),
            owners: liquids.of_texel.clone(),
        })
    }

    /// Uploads each liquid, and corrects the whole field's extrapolated `levels` wherever one is drawn.
    pub fn update(&mut self, whole: &FlowField, seconds: f32, levels: &mut Map<f32>) -> Result<(), GpuError> {
        for one in &mut self.each {
            let mut own = isolate(whole, one.window, &one.sources);
            let is_own = |fall: &&Fall| whole.liquid_at(fall.jets[0].foot().xz()) == one.liquid;
            own.set_falls(whole.falls().iter().filter(is_own).cloned().collect());
            one.field.update(&own, seconds)?;
            one.walls = one.find_walls(whole);
            for texel in one.drawn_texels() {
                levels.values_mut()[one.window.in_whole(texel)] = one.field.derived.values()[texel].x;
            }
        }
        Ok(())
    }

    /// Replaces the whole field's `foam` with that of each liquid.
    pub fn gather_foam(&self, foam: &mut Map<f32>) {
        foam.values_mut().fill(0.0);
        for one in &self.each {
            for texel in one.drawn_texels() {
                foam.values_mut()[one.window.in_whole(texel)] = one.field.foam().values()[texel];
            }
        }
    }

    pub fn set_white_water(&mut self, whole: &WhiteWaterMaps) {
        for one in &mut self.each {
            one.field.set_white_water(whole.gathered(&one.sources));
        }
    }

    pub fn disturb(&mut self, whole: &FlowField) -> Result<(), GpuError> {
        self.each.iter_mut().try_for_each(|one| one.field.disturb(&isolate(whole, one.window, &one.sources)))
    }

    /// For each texel: whose area it lies in, and the glow that is brightest there.
    pub fn labels(&self, whole: &FlowField) -> Map<Vec2> {
        let glowing = self.glows.iter().enumerate().filter(|(_, glow)| **glow > 0.0);
        let distances = Vec::from_iter(glowing.map(|(liquid, glow)| {
            let is_source =
                |texel: usize| usize::from(self.owners[texel]) == liquid && whole.texels()[texel].is_wet();
            (liquid, glow, whole.grid().distances(is_source))
        }));
        Map::from_index_fn(whole.grid(), |texel| {
            let lights = distances.iter().map(|(liquid, glow, distances)| {
                let metres = distances.values()[texel].min(GLOW_STRIDE - 1.0);
                (*glow / (1.0 + metres * metres), *liquid as f32 * GLOW_STRIDE + metres)
            });
            let brightest = lights.max_by(|a, b| a.0.total_cmp(&b.0));
            vec2(self.owners[texel].into(), brightest.map_or(0.0, |light| light.1))
        })
    }
}
