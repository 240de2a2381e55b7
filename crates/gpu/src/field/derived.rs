//! What the shaders need at each texel besides the water itself, worked out only for the tiles that are asked for.

use glam::{Vec2, Vec4};
use rayon::prelude::*;
use thalweg_flow::internal::{FieldTilesExt, TILE, Tile, Tiling, Window, strain_rate_of};
use thalweg_flow::{FlowField, Grid, Map, WaterSample};

use super::FAR;
use super::overview::Overview;
use super::shape::SurfaceShape;

/// Texels round a tile that its values depend on.
const APRON: usize = 8;
/// Where the overview is coarse, dry ground within this many texels of water takes its level from that water.
const SHORE: f32 = 3.0;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Derived {
    /// As [`SurfaceShape`] has them.
    pub cliff: Vec4,
    pub slope: Vec2,
    /// The surface, extrapolated over dry ground.
    pub level: f32,
    /// Metres to water.
    pub distance: f32,
    /// The height of the water or the ground above `level`.
    pub bank: f32,
    pub strain_rate: f32,
    /// Whether water is drawn there.
    pub is_covered: bool,
    pub is_steep: bool,
}

impl Derived {
    /// Far from water.
    pub fn of_overview(overview: &Overview, field: &FlowField, point: Vec2) -> Self {
        let (level, distance) = (overview.levels.sample(point), overview.distance_at(point).min(FAR));
        Self { level, distance, bank: field.ground().sample(point) - level, ..Self::default() }
    }
}

/// Some windows that between them hold `tiles`, each with those that it holds and with `apron` texels round them.
///
/// A rectangle is halved until the tiles fill most of it. So a pond is one window, and a long river is a string of them.
pub fn windows(grid: Grid, tiles: Vec<usize>, apron: usize) -> Vec<(Window, Vec<usize>)> {
    /// Larger windows would leave threads idle, and fall out of the cache.
    const MOST_TILES: usize = 128;
    let (tiling, mut pending, mut found) = (Tiling::of(grid), vec![tiles], Vec::new());
    while let Some(tiles) = pending.pop() {
        let corners = tiles.iter().map(|&tile| tiling.corner(tile)).map(|corner| [corner; 2]);
        let bounds = corners
            .reduce(|a, b| [[0, 1].map(|i| a[0][i].min(b[0][i])), [0, 1].map(|i| a[1][i].max(b[1][i]))]);
        let Some([first, last]) = bounds else { continue };
        let [across, down] = [0, 1].map(|axis| (last[axis] - first[axis]) / TILE + 1);
        if across * down > MOST_TILES.min(3 * tiles.len() / 2) {
            let axis = usize::from(down > across);
            let (near, far) = tiles
                .into_iter()
                .partition(|&tile| 2 * tiling.corner(tile)[axis] <= first[axis] + last[axis]);
            pending.extend([near, far]);
        } else {
            let corner = first.map(|place| place.saturating_sub(apron));
            let size = [(0, grid.columns()), (1, grid.rows())]
                .map(|(i, count)| count.min(last[i] + TILE + apron) - corner[i]);
            found.push((Window::new(grid, corner, size), tiles));
        }
    }
    found
}

/// One tile of the whole grid, from a value for each texel of a window that holds it.
pub fn cut_tile<T: Copy + Default>(
    window: &Window,
    tiling: Tiling,
    tile: usize,
    value_at: impl Fn(usize) -> T,
) -> Tile<T> {
    let (mut values, [width, height]) = ([T::default(); TILE * TILE], tiling.extent(tile));
    let first = tiling
        .texels(tile)
        .next()
        .and_then(|(texel, _)| window.in_window(texel))
        .expect("the window holds it");
    for (row, values) in values.chunks_mut(TILE).take(height).enumerate() {
        let start = first + row * window.grid.columns();
        values[..width].iter_mut().zip(start..).for_each(|(value, texel)| *value = value_at(texel));
    }
    values
}

/// The values of `tiles`. `field` lies at (0, 0). Where `own_level` gives a level for a texel, that one is used.
pub fn derive(
    field: &FlowField,
    overview: &Overview,
    tiles: Vec<usize>,
    own_level: impl Fn(usize) -> Option<f32> + Sync,
) -> Vec<(usize, Box<Tile<Derived>>)> {
    let (whole, tiling) = (field.grid(), field.tiles().tiling());
    let in_window = |(window, tiles): (Window, Vec<usize>)| {
        let water = Map::from_index_fn(window.grid, |texel| field.texel(window.in_whole(texel)));
        let (grid, texels) = (window.grid, water.values());
        let nearest = grid.distances(|texel| texels[texel].is_wet());
        let (nearest, spacing) = (nearest.values(), grid.texel_size().max_element());
        let levels = Map::from_index_fn(grid, |texel| {
            let beside = (nearest[texel] <= SHORE * spacing)
                .then(|| level_beside(&water, texel, overview.is_coarse()));
            let own = own_level(window.in_whole(texel)).or(beside.flatten());
            own.unwrap_or_else(|| overview.levels.sample(whole.centre(window.in_whole(texel))))
        });
        let levels = levels.values();
        let is_covered = |texel: usize| {
            texels[texel].is_wet() || (nearest[texel] < 1.5 * spacing && texels[texel].bed() > levels[texel])
        };
        let covered = Vec::from_iter((0..texels.len()).map(is_covered));
        let has_water = covered.contains(&true);
        let wet_parts = has_water
            .then(|| (strain_rate_of(&water), SurfaceShape::new(field, &window, &water, levels, &covered)));
        let derived = |texel: usize| {
            let (level, mut distance) = (levels[texel], nearest[texel]);
            // There may be nearer water outside the window.
            if distance > APRON as f32 * spacing {
                distance = distance.min(overview.distance_at(whole.centre(window.in_whole(texel))));
            }
            let (distance, bank) = (distance.min(FAR), texels[texel].surface - level);
            let dry = Derived { level, distance, bank, is_covered: covered[texel], ..Derived::default() };
            wet_parts.as_ref().map_or(dry, |(strain, shape)| Derived {
                cliff: shape.cliffs.as_ref().map_or(Vec4::ZERO, |cliffs| cliffs.values()[texel]),
                slope: shape.slopes.values()[texel],
                strain_rate: strain.values()[texel],
                is_steep: shape.is_steep.values()[texel],
                ..dry
            })
        };
        Vec::from_par_iter(
            tiles.into_par_iter().map(|tile| (tile, Box::new(cut_tile(&window, tiling, tile, derived)))),
        )
    };
    windows(whole, tiles, APRON).into_par_iter().flat_map_iter(in_window).collect()
}

/// The surface at a texel, or else the mean of that beside it. It looks farther only if it `may_search`.
fn level_beside(water: &Map<WaterSample>, texel: usize, may_search: bool) -> Option<f32> {
    let (grid, texels) = (water.grid(), water.values());
    if texels[texel].is_wet() {
        return Some(texels[texel].surface);
    }
    let mean = |others: &mut dyn Iterator<Item = usize>| {
        let mut surfaces = others.filter(|&other| texels[other].is_wet()).map(|other| texels[other].surface);
        let datum = surfaces.next()?;
        let sum = surfaces.fold(Vec2::Y, |sum, surface| sum + Vec2::new(surface - datum, 1.0));
        Some(datum + sum.x / sum.y)
    };
    let within = |steps: f32| {
        let (centre, reach) = (grid.centre(texel), steps * grid.texel_size());
        may_search.then(|| mean(&mut grid.touching(centre - reach, centre + reach))).flatten()
    };
    mean(&mut grid.neighbours(texel)).or_else(|| within(1.0)).or_else(|| within(SHORE))
}
