//! A field with several liquids.
//!
//! Each liquid is also uploaded by itself, on a window of the grid, and its surface is drawn from that copy. So its
//! level, foam and ripples know nothing of the others. Solids and particles read the whole field.

use glam::{IVec2, Vec2, Vec3Swizzles, Vec4, ivec2, vec2};
use thalweg_flow::internal::{FieldFallsExt, FieldLiquidsExt, FieldTilesExt, Heights, Tiled, Window};
use thalweg_flow::{Area, Fall, FlowField, Grid, Map, WaterSample};

use super::update::widened;
use super::{Atlas, GpuField, WhiteWaterMaps, step};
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
    sources: Map<Option<u32>>,
}

fn shown(whole: &FlowField, window: Window, sources: &Map<Option<u32>>, texel: usize) -> WaterSample {
    match sources.values()[texel] {
        Some(source) => whole.texel(source as usize),
        None => WaterSample::dry(whole.texel(window.in_whole(texel)).bed()),
    }
}

fn isolate(whole: &FlowField, window: Window, sources: &Map<Option<u32>>, ground: Heights) -> FlowField {
    let tiles = window.own_tiles(widened(whole, whole.tiles().stored()).into_iter());
    FlowField::from_tiles(ground, tiles, |texel| shown(whole, window, sources, texel))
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
            near.filter_map(|by| step(grid, window.in_whole(texel), by))
                .find(is_own)
                .map(|texel| texel as u32)
        });
        let is_beyond_rim = |texel| vec2(f32::from(!is_own(&window.in_whole(texel))), 0.0);
        let labels = Some(Map::from_index_fn(window.grid, is_beyond_rim));
        let own = isolate(whole, window, &sources, window.crop_heights(whole.ground()));
        let field = GpuField::allocate(ctx, &own, Atlas::unpaged(window.grid), grid.size(), None, labels);
        Some(Self { liquid, field, walls: Vec::new(), window, sources })
    }

    fn is_own(&self, texel: usize) -> bool {
        self.sources.values()[texel] == Some(self.window.in_whole(texel) as u32)
    }

    /// The texels of the window where this liquid is drawn.
    fn drawn_texels(&self) -> impl Iterator<Item = usize> {
        self.field.covered().filter(|&texel| self.is_own(texel))
    }

    /// Its part of some values on the whole grid.
    fn gather<T: Copy + Default + PartialEq + Send + Sync>(&self, whole: &Tiled<T>) -> Tiled<T> {
        let near = whole.stored().flat_map(|tile| whole.tiling().neighbourhood(tile));
        let value_at =
            |texel: usize| self.sources.values()[texel].map_or_else(T::default, |at| whole[at as usize]);
        Tiled::from_index_fn(self.window.grid, self.window.own_tiles(near), value_at)
    }

    fn find_walls(&self, whole: &FlowField) -> Vec<Vec4> {
        let (grid, water_at) = (self.window.grid, |texel| whole.texel(self.window.in_whole(texel)));
        let wall = |texel: usize, side: IVec2| {
            let beyond = water_at(step(grid, texel, side).filter(|&other| !self.is_own(other))?);
            let foot = if beyond.is_wet() { beyond.surface } else { beyond.bed().min(water_at(texel).bed()) };
            let middle = grid.centre(texel) + side.as_vec2() * grid.texel_size() * (0.5 - WALL_INSET);
            (beyond.surface < self.field.derived_at(texel)?.level + WALL_OVERLAP)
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
    /// The ground that the liquids were last cut from.
    ground: Heights,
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
            ground: whole.ground().clone(),
        })
    }

    /// Uploads each liquid.
    pub fn update(&mut self, whole: &FlowField, seconds: f32) -> Result<(), GpuError> {
        let is_same_ground =
            std::mem::replace(&mut self.ground, whole.ground().clone()).differing(&self.ground).is_empty();
        for one in &mut self.each {
            let ground = match is_same_ground {
                true => one.field.source.ground().clone().moved_to(one.window.grid.origin()),
                false => one.window.crop_heights(whole.ground()),
            };
            let mut own = isolate(whole, one.window, &one.sources, ground);
            let is_own = |fall: &&Fall| whole.liquid_at(fall.jets[0].foot().xz()) == one.liquid;
            own.set_falls(whole.falls().iter().filter(is_own).cloned().collect());
            one.field.update(&own, seconds)?;
            one.walls = one.find_walls(whole);
        }
        Ok(())
    }

    /// The level of the liquid that is drawn at one of the whole field's texels, if any is.
    pub fn level_at(&self, texel: usize) -> Option<f32> {
        let one = self.each.iter().find(|one| one.liquid == usize::from(self.owners[texel]))?;
        one.field.derived_at(one.window.in_window(texel)?).filter(|own| own.is_covered).map(|own| own.level)
    }

    /// The foam of each liquid, on the whole field's `grid`.
    pub fn foam(&self, grid: Grid) -> Tiled<f32> {
        let mut foam = Tiled::new(grid);
        for one in &self.each {
            let own = one.field.foam().entries().filter(|(texel, _)| one.is_own(*texel));
            own.for_each(|(texel, cover)| foam[one.window.in_whole(texel)] = cover);
        }
        foam
    }

    pub fn set_white_water(&mut self, whole: &WhiteWaterMaps) {
        for one in &mut self.each {
            let [foam, air, dissipation] =
                [&whole.foam, &whole.air, &whole.dissipation].map(|map| one.gather(map));
            one.field.set_white_water(WhiteWaterMaps {
                foam,
                air,
                dissipation,
                waves: one.gather(&whole.waves),
            });
        }
    }

    /// Shows the wakes of `whole`, which have `changed` in those tiles.
    pub fn disturb(&mut self, whole: &FlowField, changed: &[usize]) {
        for one in &mut self.each {
            let near = one.window.own_tiles(widened(whole, changed.iter().copied()).into_iter());
            let own =
                FlowField::from_tiles(one.field.source.ground().clone(), near.iter().copied(), |texel| {
                    shown(whole, one.window, &one.sources, texel)
                });
            let differs = |&tile: &usize| own.tiles().tile(tile) != one.field.disturbed.tile(tile);
            let tiles = Vec::from_iter(near.into_iter().filter(differs));
            one.field.show_wakes(own.tiles(), &tiles);
        }
    }

    /// Whether any of those tiles lies in the area of a liquid that glows.
    pub fn glows_in(&self, whole: &FlowField, tiles: &[usize]) -> bool {
        let glows = |liquid: u8| self.glows.get(usize::from(liquid)).is_some_and(|glow| *glow > 0.0);
        tiles
            .iter()
            .flat_map(|&tile| whole.tiles().tiling().texels(tile))
            .any(|(texel, _)| glows(self.owners[texel]))
    }

    /// For each texel: whose area it lies in, and the glow that is brightest there.
    pub fn labels(&self, whole: &FlowField) -> Map<Vec2> {
        let glowing = self.glows.iter().enumerate().filter(|(_, glow)| **glow > 0.0);
        let distances = Vec::from_iter(glowing.map(|(liquid, glow)| {
            let is_source =
                |texel: usize| usize::from(self.owners[texel]) == liquid && whole.tiles()[texel].is_wet();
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
