//! Filling the field's textures, as `shared/flow.wgsl` reads them.

use glam::{Vec2, Vec4};
use half::f16;
use rayon::prelude::*;
use thalweg_flow::internal::noise::smoothstep;
use thalweg_flow::internal::{FieldTilesExt, TILE, Tiled};

use super::atlas::Strip;
use super::derived::Derived;
use super::{FAR, GpuField, to_halves};

/// The most foam that a wake makes, and its strain rate (per second) for each m/s of wake velocity.
pub const WAKE_FOAM: f32 = 0.35;
pub const WAKE_STRAIN_RATE: f32 = 2.5;

/// What is sent together.
#[derive(Clone, Copy)]
pub enum Part {
    /// The maps of the flow, the churn and the surface.
    Water,
    /// The layers of the white water's map.
    Air,
    Slopes,
    Cliffs,
}

/// The layers of that map.
pub const LAYERS: u32 = 3;

/// One texel of the field, with what has been worked out for it.
#[derive(Clone, Copy)]
struct Texel {
    index: usize,
    tile: usize,
    place: usize,
    derived: Derived,
}

impl Texel {
    #[inline]
    fn of<T: Copy + Default + PartialEq + Send + Sync>(&self, values: &Tiled<T>) -> T {
        values.tile(self.tile).map_or_else(T::default, |values| values[self.place])
    }
}

/// The flow, the churn and the surface of dry ground.
fn dry(derived: Derived) -> [Vec4; 3] {
    let bank = derived.bank.clamp(-FAR, FAR);
    [Vec4::NEG_W, Vec4::W * bank, Vec4::new(derived.level, -derived.distance, 0.0, 0.0)]
}

impl GpuField {
    /// Sends one part of some tiles.
    pub(super) fn upload(&mut self, part: Part, tiles: &[usize]) {
        let mut tiles = tiles.to_vec();
        if self.atlas.is_paged() {
            // Their edges are the gutters of their neighbours.
            tiles = tiles.iter().flat_map(|&tile| self.source.tiles().tiling().neighbourhood(tile)).collect();
        }
        let strips = self.atlas.strips(&tiles);
        self.texels_sent += strips.iter().map(|strip| u64::from(strip.size[0] * strip.size[1])).sum::<u64>();
        let send = |strip: &Strip| {
            let rectangle = (strip.corner, strip.size);
            match part {
                Part::Water => self.send_water(rectangle, &self.gather(strip, |texel| self.water_at(texel))),
                Part::Air => self.send_layer(0, rectangle, self.gather(strip, |texel| self.air_at(texel))),
                Part::Slopes => {
                    self.send_layer(1, rectangle, self.gather(strip, |texel| self.slope_at(texel)))
                }
                Part::Cliffs => {
                    self.send_layer(2, rectangle, self.gather(strip, |texel| texel.derived.cliff))
                }
            }
        };
        // A wake's few strips are not worth waking another thread for.
        if tiles.len() < 32 { strips.iter().for_each(send) } else { strips.par_iter().for_each(send) }
    }

    /// Sends the overview and the page table of a paged field.
    pub(super) fn upload_overview(&mut self) {
        let (grid, tiling) = (self.overview.grid(), self.source.tiles().tiling());
        let (size, points) = (
            super::texture_size(grid),
            (0..grid.texel_count()).into_par_iter().map(|cell| grid.centre(cell)),
        );
        let water =
            points.clone().map(|point| dry(Derived::of_overview(&self.overview, &self.source, point)));
        self.send_water(([0, 0], size), &water.collect::<Vec<_>>());
        self.send_layer(
            1,
            ([0, 0], size),
            points.map(|point| Vec4::W * self.overview.to_steep_at(point)).collect(),
        );
        let table = ([size[0], 0], [tiling.across() as u32, tiling.down() as u32]);
        self.ctx.upload_rectangle(&self.textures.surface, 0, table, &Vec::from_iter(self.atlas.page_table()));
        self.texels_sent += 2 * grid.texel_count() as u64;
    }

    /// A value for each texel of a strip, row by row. Past the grid's edge it is that of the edge.
    fn gather<T>(&self, strip: &Strip, value_at: impl Fn(Texel) -> T) -> Vec<T> {
        let (grid, tiling, gutter) = (self.source.grid(), self.source.tiles().tiling(), self.atlas.gutter());
        let ([width, height], side) = (strip.size.map(|side| side as usize), TILE + 2 * gutter);
        let mut values = Vec::with_capacity(width * height);
        for y in 0..height {
            for (index, &tile) in strip.tiles.iter().enumerate() {
                let [west, north] = tiling.corner(tile);
                let row = (north + y).saturating_sub(gutter).min(grid.rows() - 1);
                values.extend((0..side.min(width - index * side)).map(|x| {
                    let column = (west + x).saturating_sub(gutter).min(grid.columns() - 1);
                    let (index, (tile, place)) = (grid.index(column, row), tiling.locate_at(column, row));
                    let derived = match &self.derived[tile] {
                        Some(derived) => derived[place],
                        None => Derived::of_overview(&self.overview, &self.source, grid.centre(index)),
                    };
                    value_at(Texel { index, tile, place, derived })
                }));
            }
        }
        values
    }

    /// The flow, the churn and the surface, with the wakes and the foam.
    #[inline]
    fn water_at(&self, texel: Texel) -> [Vec4; 3] {
        let (derived, [mut flow, mut churn, mut surface]) = (texel.derived, dry(texel.derived));
        churn.x = derived.strain_rate;
        if derived.is_covered {
            let (base, water) = (texel.of(self.source.tiles()), texel.of(&self.disturbed));
            let wake_speed = water.velocity.distance(base.velocity);
            // White water from the caller already has the foam of wakes in it.
            let wake_foam = if self.is_white_water_given { 0.0 } else { WAKE_FOAM };
            let foam = texel.of(&self.white_water.foam).max(wake_foam * smoothstep(0.12, 1.1, wake_speed));
            flow = water.velocity.extend(water.depth.min(f16::MAX.into())).extend(foam);
            if wake_speed > 0.0 {
                let rise = |index: usize| self.disturbed[index].depth - self.source.tiles()[index].depth;
                let across = |axis: usize| {
                    let beside = |way| {
                        super::step(self.grid, texel.index, glam::IVec2::AXES[axis] * way).map_or(0.0, rise)
                    };
                    beside(1) - beside(-1)
                };
                let slope = Vec2::new(across(0), across(1)) / (2.0 * self.grid.texel_size());
                churn += Vec4::new(WAKE_STRAIN_RATE * wake_speed, slope.x, slope.y, 0.0);
            }
            surface += Vec4::new(water.surface - base.surface, water.depth, 0.0, 0.0);
        }
        let label = self.labels.as_ref().map_or(Vec2::ZERO, |labels| labels.values()[texel.index]);
        [flow, churn, Vec4::new(surface.x, surface.y, label.x, label.y)]
    }

    fn air_at(&self, texel: Texel) -> Vec4 {
        let (white, wave) = (&self.white_water, texel.of(&self.white_water.waves));
        Vec4::new(texel.of(&white.air), texel.of(&white.dissipation), wave.x, wave.y)
    }

    fn slope_at(&self, texel: Texel) -> Vec4 {
        let (grid, mut slope) = (self.source.grid(), texel.derived.slope);
        if texel.of(&self.white_water.waves).x != 0.0 {
            slope += self.white_water.wave_slope(grid, texel.index);
        }
        slope.extend(texel.of(&self.splashed)).extend(self.overview.to_steep_at(grid.centre(texel.index)))
    }

    fn send_water(&self, rectangle: ([u32; 2], [u32; 2]), texels: &[[Vec4; 3]]) {
        let part = |index: usize| Vec::from_iter(texels.iter().map(|texel| texel[index]));
        self.ctx.upload_rectangle(&self.textures.flow, 0, rectangle, &to_halves(&part(0)));
        self.ctx.upload_rectangle(&self.textures.churn, 0, rectangle, &to_halves(&part(1)));
        if self.labels.is_some() {
            self.ctx.upload_rectangle(&self.textures.surface, 0, rectangle, &part(2));
        } else {
            let surface = Vec::from_iter(texels.iter().map(|texel| [texel[2].x, texel[2].y]));
            self.ctx.upload_rectangle(&self.textures.surface, 0, rectangle, &surface);
        }
    }

    fn send_layer(&self, layer: u32, rectangle: ([u32; 2], [u32; 2]), mut texels: Vec<Vec4>) {
        texels.iter_mut().for_each(|texel| *texel = texel.min(Vec4::splat(f16::MAX.into())));
        self.ctx.upload_rectangle(&self.textures.white_water, layer, rectangle, &to_halves(&texels));
    }
}
