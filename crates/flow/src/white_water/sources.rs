//! Where a field makes air and foam.

use glam::Vec2;
use rayon::prelude::*;

use super::Medium;
use super::dissipation::{Fronts, plunge_losses};
use super::layer::{Source, mixed_depth};
use crate::field::FieldTilesExt;
use crate::noise::smoothstep;
use crate::tiles::TILE;
use crate::{FlowField, GRAVITY, WaterSample};

/// Metres ahead of an obstacle in which water breaks on it, and upstream of that where its speed is read.
const BOW_LENGTH: f32 = 0.45;
const UPSTREAM_DISTANCE: f32 = 0.9;
/// Turbulence of less than this many W/kg cannot break the surface.
const ONSET: f32 = 0.04;
/// Per second, for 1 W/kg: how fast water fills with air. It is set by eye, so that a strong jump is mostly white.
const AERATION_RATE: f32 = 1.4;
/// The length, in metres, over which a jump is taken to stir its air in.
const JUMP_LENGTH: f32 = 0.25;
/// Fewest tiles that one thread scans at a time.
const TILES_PER_THREAD: usize = 8;

/// All that a field gives its white water.
#[derive(Debug, Clone, Default)]
pub struct Sources {
    /// The watts that jumps and bores take at a texel.
    pub jumps: Vec<(u32, f32)>,
    /// The same for falls.
    pub plunges: Vec<(u32, f32)>,
    /// The air and foam that both make, and the foam of water that breaks on obstacles.
    pub feeds: Vec<Source>,
}

impl Sources {
    /// `media` has one entry for each liquid.
    pub fn of(field: &FlowField, media: &[Medium]) -> Self {
        let (grid, fronts, is_flat) = (field.grid(), Fronts::of(field, media), flat_liquids(field));
        let scan = |tile: usize| {
            let mut found = Self::default();
            found.scan_tile(field, &fronts, &is_flat, tile);
            found
        };
        let mut all = Self { plunges: plunge_losses(field, media), ..Self::default() };
        let tiles = Vec::from_iter(field.tiles().stored()).into_par_iter().with_min_len(TILES_PER_THREAD);
        for tile in tiles.map(scan).collect::<Vec<_>>() {
            all.jumps.extend(tile.jumps);
            all.feeds.extend(tile.feeds);
        }
        // In this order, a sweep finds most of what lies upstream of a texel near it in memory.
        all.feeds.sort_unstable_by_key(|source| source.texel);
        (all.jumps, all.plunges) = (merged(all.jumps), merged(all.plunges));
        let area = grid.texel_size().element_product();
        // The solver puts a jump in a texel or two of any size. Its air must not depend on that size.
        for (losses, stretch) in [(&all.jumps, JUMP_LENGTH / area.sqrt()), (&all.plunges, 1.0)] {
            for &(texel, watts) in losses {
                let depth = mixed_depth(field.texel(texel as usize).depth);
                let mass = Medium::at(media, field, texel as usize).density * area * stretch * depth;
                let aeration = stretch * AERATION_RATE * ((watts / mass).sqrt() - ONSET.sqrt());
                if aeration > 0.0 {
                    all.feeds.push(Source { texel, aeration, breaking: aeration });
                }
            }
        }
        all
    }

    fn scan_tile(&mut self, field: &FlowField, fronts: &Fronts, is_flat: &[bool], tile: usize) {
        let (grid, tiles) = (field.grid(), field.tiles());
        let Some(own) = tiles.tile(tile) else { return };
        let ([first_column, first_row], [width, height]) =
            (tiles.tiling().corner(tile), tiles.tiling().extent(tile));
        // Only the texels on a shore are tried for a bow, and they stand for its whole length.
        let bow_texels = (BOW_LENGTH / grid.texel_size().max_element()).max(1.0);
        let may_have_bow = if is_flat.contains(&true) { near_dry_ground(field, tile) } else { [0; TILE] };
        for (place, water) in own.iter().enumerate().filter(|(_, water)| water.is_wet()) {
            let (x, z) = (place % TILE, place / TILE);
            let (column, row) = (first_column + x, first_row + z);
            let texel = grid.index(column, row);
            let [west, east, north, south] = if x > 0 && z > 0 && x + 1 < width && z + 1 < height {
                [place - 1, place + 1, place - TILE, place + TILE].map(|other| &own[other])
            } else {
                grid.beside(texel).map(|other| other.map_or(water, |other| &tiles[other]))
            };
            let breaking = if is_flat[field.liquid_of(texel)] {
                let bow = if may_have_bow[z] >> x & 1 == 1 { bow(field, texel) } else { 0.0 };
                (unresolved_rapids(*water) + bow).min(1.0)
            } else {
                if fronts.starts(0, [west, water, east]) {
                    fronts.measure(0, texel, column, &mut self.jumps);
                }
                if fronts.starts(1, [north, water, south]) {
                    fronts.measure(1, texel, row, &mut self.jumps);
                }
                let is_open = west.is_wet() & east.is_wet() & north.is_wet() & south.is_wet();
                match if is_open { 0.0 } else { bow(field, texel) } {
                    0.0 => 0.0,
                    bow => bow * bow_texels * facing(field, texel),
                }
            };
            if breaking > 0.0 {
                self.feeds.push(Source { texel: texel as u32, aeration: 0.0, breaking });
            }
        }
    }
}

/// For each row of a tile, a bit for each texel that may have dry ground within the length of a bow.
fn near_dry_ground(field: &FlowField, tile: usize) -> [u32; TILE] {
    let (grid, tiles) = (field.grid(), field.tiles());
    let reach = BOW_LENGTH.max(grid.texel_size().max_element());
    let margin = (reach / grid.texel_size().min_element()).ceil() as usize;
    if margin > TILE / 2 {
        return [u32::MAX; TILE];
    }
    let ([west, north], mut near) = (tiles.tiling().corner(tile), [0; TILE]);
    let columns = west.saturating_sub(margin)..(west + TILE + margin).min(grid.columns());
    for row in north.saturating_sub(margin)..(north + TILE + margin).min(grid.rows()) {
        let is_dry = |column| {
            let (tile, place) = tiles.tiling().locate_at(column, row);
            tiles.tile(tile).is_none_or(|texels| !texels[place].is_wet())
        };
        let dry = columns.clone().fold(0, |bits, at| bits | u64::from(is_dry(at)) << (at + margin - west));
        let widened = (0..=2 * margin).fold(0, |bits, shift| bits | dry >> shift) as u32;
        let rows = row.saturating_sub(north + margin)..(row + margin + 1 - north).min(TILE);
        near[rows].iter_mut().for_each(|bits| *bits |= widened);
    }
    near
}

/// One entry for each texel, in order.
fn merged(mut losses: Vec<(u32, f32)>) -> Vec<(u32, f32)> {
    losses.sort_by_key(|(texel, _)| *texel);
    losses.dedup_by(|later, kept| {
        let is_same = later.0 == kept.0;
        if is_same {
            kept.1 += later.1;
        }
        is_same
    });
    losses
}

/// For each liquid, whether its surface is one level. Such a flow was painted or steered, and has no head to lose.
fn flat_liquids(field: &FlowField) -> Vec<bool> {
    let count = field.liquids.as_ref().map_or(1, |liquids| liquids.properties.len());
    let (mut levels, mut is_flat) = (vec![None; count], vec![true; count]);
    for (texel, water) in field.wet_texels() {
        let liquid = field.liquid_of(texel);
        if is_flat[liquid] && *levels[liquid].get_or_insert(water.surface) != water.surface {
            is_flat[liquid] = false;
            if !is_flat.contains(&true) {
                break;
            }
        }
    }
    is_flat
}

/// From 0 to 1: how hard a flat flow would break here, if its surface were free to.
fn unresolved_rapids(water: WaterSample) -> f32 {
    let speed = water.velocity.length();
    let froude = speed / (GRAVITY * water.depth.max(0.03)).sqrt();
    // Water is roughest near the critical speed, where it jumps; well past that it runs smooth again.
    let rapids = smoothstep(0.55, 1.2, froude)
        * (1.0 - 0.8 * smoothstep(1.2, 1.8, froude))
        * smoothstep(0.4, 1.2, speed);
    rapids + 0.3 * smoothstep(2.2, 5.0, speed)
}

/// From 0 to 1: how hard the water breaks on what rises abruptly ahead of it. A gentle bank only turns it.
fn bow(field: &FlowField, texel: usize) -> f32 {
    let (grid, water) = (field.grid().local(), field.texel(texel));
    let (point, (heading, speed)) = (grid.centre(texel), water.velocity.normalize_and_length());
    if speed == 0.0 {
        return 0.0;
    }
    let at = |offset: Vec2| field.texel(grid.nearest(point + offset));
    let reach = BOW_LENGTH.max(grid.texel_size().max_element());
    let upstream = at(-heading * UPSTREAM_DISTANCE).velocity;
    let oncoming = if upstream.length() > speed { upstream } else { water.velocity };
    let ahead = at(oncoming.normalize_or_zero() * reach);
    if ahead.is_wet() {
        return 0.0;
    }
    smoothstep(0.5, 1.2, (ahead.bed() - water.bed()) / reach) * smoothstep(0.2, 1.0, oncoming.length())
}

/// From 0 to 1: how squarely the water comes at the shore beside `texel`. The steps of a slanting wall do not count.
fn facing(field: &FlowField, texel: usize) -> f32 {
    let grid = field.grid().local();
    let (point, reach) = (grid.centre(texel), 3.0 * grid.texel_size());
    let (mut shoreward, mut current) = (Vec2::ZERO, Vec2::ZERO);
    for other in grid.touching(point - reach, point + reach) {
        let (water, offset) = (field.texel(other), (grid.centre(other) - point) / reach);
        let weight = (1.3 - offset.length_squared()).max(0.0);
        if water.is_wet() {
            current += water.velocity * weight;
        } else {
            shoreward += offset * weight;
        }
    }
    smoothstep(0.15, 0.45, shoreward.normalize_or_zero().dot(current.normalize_or_zero()))
}
