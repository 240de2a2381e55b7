//! From a scene to a level.

use std::sync::{Arc, Mutex, PoisonError};

use glam::Vec2;
use thalweg_base::internal::files;
use thalweg_flow::{Encoding, Map};
use thalweg_format::internal::{Changes, DebrisExt, Rebuild, SceneExt, Source, WaterExt};

use super::Level;
use crate::ground::Ground;
use crate::models::Models;
use crate::{
    Flow, FlowMap, Image, LookMaps, Mask, Problem, Prop, Scene, Shape, Solid, Terrain, Uniform, bed, scatter,
    sprite_art,
};

/// A scene that names no flow gets still water this many metres deep over its lowest ground.
const USUAL_DEPTH: f32 = 0.5;

/// The outcome of a scene's `scatter`.
#[derive(Debug, Clone, Default)]
pub struct Scattered {
    /// Each prop, with the index of the entry that placed it.
    props: Arc<Vec<(usize, Prop)>>,
    warnings: Vec<Problem>,
}

fn place(prop: &Prop, setting: &str, source: &Source, models: &mut Models) -> Result<Solid, Problem> {
    Solid::new(prop, models).map_err(|problem| {
        let is_mesh = matches!(&prop.shape, Shape::Mesh { file, .. } if files::resolve(&source.path, file) == problem.file());
        source.blame(&format!("{setting}.{}", if is_mesh || prop.mask.is_none() { "shape.file" } else { "mask" }), problem)
    })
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
        let grid = scene
            .water
            .grid(ground.heights.grid().size())
            .map_err(|fault| source.refuse(fault.within("water")))?;
        scene.check(grid).map_err(|fault| source.refuse(fault))?;
        let still = || Flow::Uniform(Uniform::new(ground.heights.range().0 + USUAL_DEPTH, Vec2::ZERO));
        let flow = scene.water.flow.clone().unwrap_or_else(still);

        let mut props = Vec::from_iter(ground.mesh.clone());
        for (index, prop) in scene.props.iter().enumerate() {
            props.push(place(prop, &format!("props[{index}]"), &source, &mut models)?);
        }
        for (index, debris) in scene.debris.iter().enumerate() {
            place(&debris.as_prop(), &format!("debris[{index}]"), &source, &mut models)?;
        }
        for (index, spawner) in scene.spawners.iter().enumerate() {
            place(&spawner.debris.as_prop(), &format!("spawners[{index}].debris"), &source, &mut models)?;
        }
        let make_bed =
            |props: &[Solid]| bed::make(ground.on(grid), &flow, props.iter().map(Solid::triangles));
        let same_bed = earlier.filter(|_| rebuild < Rebuild::Bed);
        let mut scattered = same_bed.map(|earlier| earlier.scattered.clone()).unwrap_or_default();
        if same_bed.is_none() && !scene.scatter.is_empty() {
            let bed = make_bed(&props);
            let open_ground = if ground.mesh.is_some() { &bed } else { &ground.heights };
            scattered.props = Arc::new(scatter::place_all(
                &scene,
                &flow,
                open_ground,
                &bed,
                &source,
                &mut scattered.warnings,
            ));
        }
        for (index, prop) in scattered.props.iter() {
            props.push(place(prop, &format!("scatter[{index}]"), &source, &mut models)?);
        }
        let (bed, mut notes) = (
            same_bed.map_or_else(|| make_bed(&props), |earlier| earlier.bed.clone()),
            scattered.warnings.clone(),
        );

        let mut files = vec![source.path.clone()];
        if let Terrain::Heightmap(map) = &scene.terrain {
            files.push(files::resolve(&source.path, &map.file));
        }
        let mut painted = None;
        if let Flow::Image(image) = &flow {
            files.push(files::resolve(&source.path, &image.file));
            painted = Some(read_flow_map(image, &source, &mut notes)?.averaged_onto(grid));
        }
        let look_maps = LookMaps::load(&scene.water.look, &source, &mut files)?;
        let sprite_art = sprite_art::load_all(&scene.emitters, &source, &mut files)?;
        let on_ground = |settings| {
            Mask::on_ground(settings, &ground.heights, &source.path, &mut models.log).map(Arc::new)
        };
        let ground_mask =
            scene.land.mask.as_ref().filter(|_| ground.mesh.is_none()).map(on_ground).transpose();
        let ground_mask = ground_mask.map_err(|problem| source.blame("land.mask", problem))?;
        files.append(&mut models.log.files);
        notes.append(&mut models.log.warnings);
        models.drop_spares();
        let models = Arc::new(Mutex::new(models));
        Ok(Self {
            scene,
            source,
            flow,
            painted,
            ground,
            bed,
            props,
            scattered,
            models,
            look_maps,
            ground_mask,
            sprite_art,
            files,
            notes,
        })
    }
}

fn read_flow_map(image: &Image, source: &Source, notes: &mut Vec<Problem>) -> Result<Map<Vec2>, Problem> {
    const SETTING: &str = "water.flow.file";
    let encoding = Encoding::new(image.convention, image.max_speed);
    let map = FlowMap::read(files::resolve(&source.path, &image.file), encoding, image.neutral)
        .map_err(|problem| source.blame(SETTING, problem))?;
    notes.extend(map.suspect_neutral.map(|grey| {
        let message = format!("this map's still value seems to be {grey}, not 128, so its still water will drift");
        source.problem(SETTING, message, format!("add `neutral: {grey}`, which undoes a baked-in gamma; or `neutral: 128` if the drift is meant"))
    }));
    match crate::baked_encoding(&files::resolve(&source.path, &image.file)) {
        // Another top speed may be meant, to make the water faster or slower. Another convention is a mistake.
        Ok(Some(baked)) if baked.convention != image.convention => {
            let cure = format!(
                "write `convention: {:?}, max_speed: {}`, as its sidecar says",
                baked.convention, baked.max_speed
            );
            notes.push(source.problem(
                SETTING,
                "this map was baked in another convention, so its water will run the wrong way",
                cure,
            ));
        }
        outcome => notes.extend(outcome.err()),
    }
    Ok(map.velocities)
}
