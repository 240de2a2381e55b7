//! What an engine needs to know about a baked map. The format is described in docs/flow-maps.md.

use std::collections::BTreeMap;

use glam::{UVec2, Vec2, uvec2};
use serde::Serialize;
use thalweg_flow::internal::Translate;
use thalweg_flow::{Convention, Encoding, Grid, Precision};
use thalweg_scene::Level;

/// Most tiles in one bake.
pub const MAX_TILES: usize = 4096;

#[derive(Serialize)]
pub struct Sidecar {
    version: u32,
    pub size: [usize; 2],
    bounds: Bounds,
    /// How far a mesh terrain was moved from where its file has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    mesh_offset: Option<Vec2>,
    /// The names of the liquids that the `liquid` map counts from 1.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    waters: Vec<String>,
    max_speed: f32,
    convention: Convention,
    bits: u32,
    padding: u32,
    pub maps: BTreeMap<&'static str, ExtraMap>,
    pub tiles: Vec<Tile>,
}

/// The world's x and z, in metres.
#[derive(Serialize)]
struct Bounds {
    min: Vec2,
    max: Vec2,
}

/// A map besides the flow.
#[derive(Serialize)]
pub struct ExtraMap {
    pub suffix: String,
    /// What black and white stand for.
    pub range: [f32; 2],
}

#[derive(Serialize)]
pub struct Tile {
    pub suffix: String,
    /// Its first column and row in the whole map, its width and its height.
    pub texels: [u32; 4],
    bounds: Bounds,
}

impl Sidecar {
    pub fn new(level: &Level, encoding: Encoding, padding: u32) -> Self {
        let grid = level.grid();
        Self {
            version: thalweg_scene::internal::SIDECAR_VERSION,
            size: [grid.columns(), grid.rows()],
            bounds: Bounds { min: grid.origin(), max: grid.size().translated(grid.origin()) },
            mesh_offset: Some(level.mesh_offset()).filter(|offset| *offset != Vec2::ZERO),
            waters: level.scene().waters.iter().map(|liquid| liquid.name.clone()).collect(),
            max_speed: encoding.max_speed,
            convention: encoding.convention,
            bits: match encoding.precision {
                Precision::Eight => 8,
                Precision::Sixteen => 16,
                _ => 32,
            },
            padding,
            maps: BTreeMap::new(),
            tiles: Vec::new(),
        }
    }
}

impl Tile {
    /// Cuts the grid into tiles, or with no `side` into one. Returns at most `MAX_TILES + 1`, to show an excess.
    pub fn cut(grid: Grid, side: Option<u32>, overlap: u32) -> Vec<Self> {
        let whole = uvec2(grid.columns() as u32, grid.rows() as u32);
        let step = side.map_or(whole, UVec2::splat).min(whole);
        let count = (whole + step - 1) / step;
        let tile = |place: UVec2| {
            let (first, end) = (
                (place * step).saturating_sub(UVec2::splat(overlap)),
                ((place + 1) * step + overlap).min(whole),
            );
            let metres =
                |texel: UVec2| (texel.as_vec2() / whole.as_vec2() * grid.size()).translated(grid.origin());
            Self {
                suffix: side.map(|_| format!("_x{}_z{}", place.x, place.y)).unwrap_or_default(),
                texels: [first.x, first.y, end.x - first.x, end.y - first.y],
                bounds: Bounds { min: metres(first), max: metres(end) },
            }
        };
        (0..count.y)
            .flat_map(|z| (0..count.x).map(move |x| uvec2(x, z)))
            .take(MAX_TILES + 1)
            .map(tile)
            .collect()
    }
}
