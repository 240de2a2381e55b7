//! Turning a scene's terrain into heights.

mod hills;
pub mod relief;
mod sculpt;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec3Swizzles, vec3};
use thalweg_assets::internal::{ByteOrder, HeightSettings, LoadLog, Packing, SampleType, read_heights};
use thalweg_base::internal::files;
use thalweg_flow::internal::{Heights, Translate, check};
use thalweg_flow::{Grid, Invalid, Map};
use thalweg_format::internal::{SceneExt, Source};

use crate::cache::hash_floats;
use crate::models::Models;
use crate::{
    HeightEncoding, Heightmap, LevelMesh, MaskSettings, Origin, Problem, Prop, Scene, Sculpt, Solid, Terrain,
    bed,
};

/// Cells with no data stand this many metres above the highest ground and the highest water.
const UNKNOWN_RISE: f32 = 2.0;

/// The terrain's heights, at their own resolution.
#[derive(Debug, Clone)]
pub struct Ground {
    pub heights: Arc<Map<f32>>,
    /// Which heights stand in for cells that have no data; empty if none do.
    unknown: Arc<[bool]>,
    /// The mesh that is the whole level, if one is. The heights are then its lowest surface.
    pub mesh: Option<Solid>,
    /// What reading a heightmap reported. It is kept for revised levels that reuse this ground.
    pub log: LoadLog,
}

impl Ground {
    /// The heights lie in the world. The mesh's position is measured from their origin.
    pub fn load(scene: &Scene, source: &Source, models: &mut Models) -> Result<Self, Problem> {
        let mut origin = if let Some(Origin::At(x, z)) = scene.origin { Vec2::new(x, z) } else { Vec2::ZERO };
        check::point("origin", origin.to_array()).map_err(|fault| source.refuse(fault))?;
        let mut ground = Self::load_at_zero(&scene.terrain.translated(-origin), scene, source, models)?;
        if let (Some(Origin::Authored), Some(mesh)) = (scene.origin, &ground.mesh) {
            origin = -mesh.position.xz();
            if origin.abs().max_element() > check::MAX_LENGTH {
                let message = format!(
                    "this mesh lies at ({}, {}), too far out for 32-bit positions",
                    origin.x, origin.y
                );
                return Err(source.problem("origin", message, "write `origin: At(0, 0)` to move it"));
            }
        }
        if !scene.sculpt.is_empty() {
            let grid = scene.grid(ground.heights.grid().size()).map_err(|fault| source.refuse(fault))?;
            ground.sculpt(&scene.sculpt.translated(-origin), grid);
        }
        Ok(Self { heights: Arc::new(Arc::unwrap_or_clone(ground.heights).moved_to(origin)), ..ground })
    }

    /// `grid` is the flow's. Coarser heights are first made as fine, so that they can hold the new shape.
    fn sculpt(&mut self, sculpts: &[Sculpt], grid: Grid) {
        if let Some(mesh) = &mut self.mesh {
            sculpt::reshape_mesh(mesh, &bed::standing_floor(&self.heights, mesh), sculpts);
            let lowest = bed::outermost(grid, mesh.triangles(), f32::min).into_values();
            let known = Arc::make_mut(&mut self.heights)
                .values_mut()
                .iter_mut()
                .zip(lowest)
                .filter(|(_, lowest)| !lowest.is_nan());
            return known.for_each(|(height, lowest)| *height = lowest);
        }
        if self.heights.grid().texel_count() < grid.texel_count() {
            (self.heights, self.unknown) = (Arc::new(self.on(grid).to_map()), Arc::default());
        }
        sculpt::reshape(Arc::make_mut(&mut self.heights), sculpts);
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn load_at_zero(
        terrain: &Terrain,
        scene: &Scene,
        source: &Source,
        models: &mut Models,
    ) -> Result<Self, Problem> {
        let refuse = |fault: Invalid| source.refuse(fault.within("terrain"));
        scene.check_ground().map_err(|fault| source.refuse(fault))?;
        let water_level = scene.highest_level();
        let heights = match terrain {
            Terrain::Flat(flat) => Map::filled(Grid::new(1, 1, flat.size).map_err(refuse)?, flat.height),
            Terrain::Hills(hills) => hills::generate(hills, scene.short_seed()).map_err(refuse)?,
            Terrain::Heightmap(settings) => return Self::of_heightmap(settings, source, water_level),
            Terrain::Mesh(settings) => return Self::of_mesh(settings, scene, source, models, water_level),
            _ => unreachable!("clippy checks that every terrain is listed"),
        };
        Ok(Self { heights: Arc::new(heights), unknown: Arc::default(), mesh: None, log: LoadLog::default() })
    }

    fn of_heightmap(map: &Heightmap, source: &Source, water_level: Option<f32>) -> Result<Self, Problem> {
        let path = files::resolve(&source.path, &map.file);
        let mut log = LoadLog::default();
        let is_empty = || {
            Problem::new(&path, "has no cell with a height", "check its no-data value, and export it again")
        };
        read_heights(&path, &height_settings(map), &mut log)
            .and_then(|heights| Self::with_gaps_filled(heights, water_level).ok_or_else(is_empty))
            .map(|ground| Self { log, ..ground })
            .map_err(|problem| source.blame("terrain.file", problem))
    }

    fn of_mesh(
        settings: &LevelMesh,
        scene: &Scene,
        source: &Source,
        models: &mut Models,
        water_level: Option<f32>,
    ) -> Result<Self, Problem> {
        let mut prop = Prop::new(settings.shape(), Vec3::ZERO);
        let mask_check = scene.land.mask.as_ref().map_or(Ok(()), MaskSettings::check);
        mask_check.map_err(|fault| source.refuse(fault.within("land.mask")))?;
        (prop.name, prop.rotation, prop.mask) =
            (Scene::TERRAIN.to_owned(), settings.rotation, scene.land.mask.clone());
        let mut solid = Solid::new(&prop, models).map_err(|problem| source.blame("terrain.file", problem))?;
        let corners = solid.triangles().flatten();
        let (min, max) = corners.fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), corner| {
            (min.min(corner), max.max(corner))
        });
        solid.position = vec3(-min.x, 0.0, -min.z);

        let no_floor = || {
            source.problem(
                "terrain.file",
                "this mesh has no floor",
                "check its `scale`, and use `rotation` if its up is not y",
            )
        };
        let size = (max - min).xz();
        Grid::new(1, 1, size).map_err(|_| no_floor())?;
        let grid = scene.grid(size).map_err(|fault| source.refuse(fault))?;
        let ground = Self::with_gaps_filled(bed::outermost(grid, solid.triangles(), f32::min), water_level)
            .ok_or_else(no_floor)?;
        Ok(Self { mesh: Some(solid), ..ground })
    }

    /// Makes solid ground of every height that is NaN. None if they all are.
    fn with_gaps_filled(mut heights: Map<f32>, water_level: Option<f32>) -> Option<Self> {
        let highest = Some(heights.range().1).filter(|highest| highest.is_finite())?;
        let mut unknown = Vec::new();
        if heights.values().iter().any(|height| height.is_nan()) {
            unknown = heights.values().iter().map(|height| height.is_nan()).collect();
            let solid =
                highest.max(water_level.filter(|level| level.is_finite()).unwrap_or(highest)) + UNKNOWN_RISE;
            heights
                .values_mut()
                .iter_mut()
                .filter(|height| height.is_nan())
                .for_each(|height| *height = solid);
        }
        Some(Self {
            heights: Arc::new(heights),
            unknown: unknown.into(),
            mesh: None,
            log: LoadLog::default(),
        })
    }

    /// Feeds `hasher` all that [`on`](Self::on) reads.
    pub fn hash(&self, hasher: &mut impl Hasher) {
        (format!("{:?}", self.heights.grid()), &self.unknown).hash(hasher);
        hash_floats(self.heights.values().iter().copied(), hasher);
    }

    /// The heights on the flow's grid.
    pub fn on(&self, grid: Grid) -> Heights {
        let blended = Heights::of_map(Arc::clone(&self.heights), grid);
        if self.unknown.is_empty() {
            return blended;
        }
        // Blending must not let water onto any part of a cell that has no data.
        let [cells, texels] = [self.heights.grid(), grid].map(|grid| grid.moved_to(Vec2::ZERO));
        let (heights, unknown) = (Arc::clone(&self.heights), Arc::clone(&self.unknown));
        Heights::from_index_fn(grid, move |texel| match cells.nearest(texels.centre(texel)) {
            cell if unknown[cell] => heights.values()[cell],
            _ => blended.at(texel),
        })
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
fn height_settings(map: &Heightmap) -> HeightSettings {
    let given = HeightSettings {
        size: map.size,
        heights: map.heights,
        samples: map.samples,
        raw: None,
        packing: None,
    };
    let raw = |kind, order| HeightSettings { raw: Some((kind, order)), ..given };
    let packed = |packing| HeightSettings { packing: Some(packing), ..given };
    let Some(encoding) = map.encoding else { return given };
    match encoding {
        HeightEncoding::U8 => raw(SampleType::U8, ByteOrder::Little),
        HeightEncoding::U16 => raw(SampleType::U16, ByteOrder::Little),
        HeightEncoding::U16BigEndian => raw(SampleType::U16, ByteOrder::Big),
        HeightEncoding::I16 => raw(SampleType::I16, ByteOrder::Little),
        HeightEncoding::I16BigEndian => raw(SampleType::I16, ByteOrder::Big),
        HeightEncoding::F32 => raw(SampleType::F32, ByteOrder::Little),
        HeightEncoding::F32BigEndian => raw(SampleType::F32, ByteOrder::Big),
        HeightEncoding::Red => packed(Packing::Red),
        HeightEncoding::TerrainRgb => packed(Packing::TerrainRgb),
        HeightEncoding::Terrarium => packed(Packing::Terrarium),
        _ => unreachable!("clippy checks that every encoding is listed"),
    }
}
