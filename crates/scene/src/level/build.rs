//! From a scene to a level.

use std::sync::{Arc, Mutex, PoisonError};

use glam::{Vec2, Vec3Swizzles};
use thalweg_assets::internal::LoadLog;
use thalweg_base::internal::{Store, files};
use thalweg_flow::internal::{Heights, Translate};
use thalweg_format::internal::{Changes, DebrisExt, Rebuild, SceneExt, ShapeExt, Source};

use super::Level;
use super::liquids::{self, LevelLiquid};
use crate::bed::Bed;
use crate::cache::FieldCache;
use crate::ground::Ground;
use crate::models::Models;
use crate::{Debris, Mask, Problem, Prop, Scene, Solid, Terrain, scatter, sprite_art};

/// The outcome of a scene's `scatter`.
#[derive(Debug, Clone, Default)]
pub struct Scattered {
    /// Each prop, with the index of the entry that placed it. Positions are from the level's origin.
    props: Arc<Vec<(usize, Prop)>>,
    warnings: Vec<Problem>,
}

fn place(prop: &Prop, setting: &str, source: &Source, models: &mut Models) -> Result<Solid, Problem> {
    Solid::new(prop, models).map_err(|problem| {
        let is_mesh =
            prop.shape.mesh_file().is_some_and(|file| files::resolve(&source.path, file) == problem.file());
        source.blame(
            &format!("{setting}.{}", if is_mesh || prop.mask.is_none() { "shape.file" } else { "mask" }),
            problem,
        )
    })
}

/// Makes the mesh and the hull of `debris`, so that a fault in either is found when the level is loaded.
fn prepare(debris: &Debris, setting: &str, source: &Source, models: &mut Models) -> Result<(), Problem> {
    let solid = place(&debris.as_prop(), setting, source, models)?;
    models.hull_of(&solid, debris.floating()).map(drop).map_err(|fault| source.refuse(fault.within(setting)))
}

impl Level {
    pub(super) fn build(scene: Scene, source: Source, earlier: Option<&Self>) -> Result<Self, Problem> {
        let mut models = Models::beside(&source.path);
        earlier
            .into_iter()
            .for_each(|earlier| models.reuse(&earlier.models.lock().unwrap_or_else(PoisonError::into_inner)));
        let rebuild =
            earlier.map_or(Rebuild::Ground, |earlier| Changes::between(&earlier.scene, &scene).rebuild);
        // A level's mesh is always placed again: its model is cached, and placing it lists its files.
        let ground =
            match earlier.filter(|earlier| rebuild < Rebuild::Ground && earlier.ground.mesh.is_none()) {
                Some(earlier) => earlier.ground.clone(),
                None => Ground::load(&scene, &source, &mut models)?,
            };
        let (origin, size) = (ground.heights.grid().origin(), ground.heights.grid().size());
        let grid = scene.grid(size).map_err(|fault| source.refuse(fault))?.moved_to(origin);
        scene.check(grid).map_err(|fault| source.refuse(fault))?;

        let (mut files, mut warnings) = (vec![source.path.clone()], Vec::new());
        if let Terrain::Heightmap(map) = &scene.terrain {
            files.push(files::resolve(&source.path, &map.file));
        }
        models.log.files.extend_from_slice(&ground.log.files);
        models.log.warnings.extend_from_slice(&ground.log.warnings);
        models.log.notes.extend_from_slice(&ground.log.notes);
        let same_floor = earlier.filter(|earlier| {
            Arc::ptr_eq(&earlier.ground.heights, &ground.heights) && earlier.grid() == grid
        });
        let floor = same_floor.map_or_else(|| ground.on(grid), |earlier| earlier.floor.clone());
        let lowest = ground.heights.range().0;
        let mut log = LoadLog::default();
        let liquids = LevelLiquid::load_all(&scene, (&floor, lowest), &source, &mut log)?;
        files.append(&mut log.files);
        warnings.append(&mut log.warnings);
        models.log.notes.append(&mut log.notes);
        let areas = liquids::areas(&scene, grid);

        // Solids are placed about the level's own corner, so that the bed is the same wherever the level lies.
        let local = scene.translated(-origin);
        let mut props = Vec::from_iter(ground.mesh.clone());
        for (index, prop) in local.props.iter().enumerate() {
            props.push(place(prop, &format!("props[{index}]"), &source, &mut models)?);
        }
        for (index, debris) in scene.debris.iter().enumerate() {
            prepare(debris, &format!("debris[{index}]"), &source, &mut models)?;
        }
        for (index, spawner) in scene.spawners.iter().enumerate() {
            prepare(&spawner.debris, &format!("spawners[{index}].debris"), &source, &mut models)?;
        }
        let make_bed = |props: &[Solid]| Bed::new(&floor, &liquids, areas.as_deref(), props);
        let same_bed = earlier.filter(|earlier| rebuild < Rebuild::Bed && earlier.props_revision == 0);
        let mut scattered = same_bed.map(|earlier| earlier.scattered.clone()).unwrap_or_default();
        if same_bed.is_none() && !scene.scatter.is_empty() {
            let bed = make_bed(&props).heights.moved_to(Vec2::ZERO);
            let own =
                Heights::of_map(Arc::clone(&ground.heights), ground.heights.grid()).moved_to(Vec2::ZERO);
            let open_ground = if ground.mesh.is_some() { &bed } else { &own };
            let flow_at = |point: Vec2| {
                let liquid = areas.as_ref().map_or(0, |areas| areas.of_texel[bed.grid().nearest(point)]);
                &liquids[usize::from(liquid)].flow
            };
            let placed =
                scatter::place_all(&local, flow_at, open_ground, &bed, &source, &mut scattered.warnings);
            scattered.props = Arc::new(placed);
        }
        for (index, prop) in scattered.props.iter() {
            props.push(place(prop, &format!("scatter[{index}]"), &source, &mut models)?);
        }
        let bed = same_bed.map_or_else(|| make_bed(&props), |earlier| earlier.bed.clone());
        props.iter_mut().for_each(|prop| prop.position = prop.position.translated(origin));
        let own_props = props.iter_mut().skip(ground.mesh.iter().len()).zip(&scene.props);
        own_props.for_each(|(solid, prop)| solid.position = prop.at);

        let sprite_art = sprite_art::load_all(&scene.emitters, &source, &mut files)?;
        let on_ground = |settings| {
            Mask::on_ground(settings, &ground.heights, &source.path, &mut models.log).map(Arc::new)
        };
        let ground_mask =
            scene.land.mask.as_ref().filter(|_| ground.mesh.is_none()).map(on_ground).transpose();
        let ground_mask = ground_mask.map_err(|problem| source.blame("land.mask", problem))?;
        files.append(&mut models.log.files);
        warnings.extend_from_slice(&scattered.warnings);
        warnings.append(&mut models.log.warnings);
        let mut notes = std::mem::take(&mut models.log.notes);
        let offset = ground.mesh.as_ref().map_or(Vec2::ZERO, |mesh| mesh.position.xz());
        if scene.origin.is_none() && offset != Vec2::ZERO {
            let message = format!(
                "this mesh was moved by ({}, {}) along x and z, to put its North-West corner at (0, 0)",
                offset.x + 0.0,
                offset.y + 0.0
            );
            notes.push(source.problem(
                "terrain",
                message,
                "add `origin: Authored` to leave it where its file has it",
            ));
        }
        models.drop_spares();
        let models = Arc::new(Mutex::new(models));
        Ok(Self {
            scene,
            source,
            liquids,
            areas,
            ground,
            floor,
            bed,
            props,
            props_revision: 0,
            scattered,
            models,
            ground_mask,
            sprite_art,
            files,
            warnings,
            notes,
            store: Store::current(),
            cache: FieldCache::installed(),
            is_cancelled: Arc::default(),
        })
    }
}
