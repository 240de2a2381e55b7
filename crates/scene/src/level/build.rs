//! From a scene to a level.

use std::sync::{Arc, Mutex, PoisonError};

use glam::Vec2;
use thalweg_flow::{Encoding, Map};

use super::Level;
use crate::ground::Ground;
use crate::model::Models;
use crate::source::Source;
use crate::{
    Flow, FlowMap, Image, LookMaps, Mask, Problem, Prop, Scene, Shape, Solid, Terrain, Uniform, bed, files,
    scatter, sprite_art,
};

/// A scene that names no flow gets still water this many metres deep over its lowest ground.
const USUAL_DEPTH: f32 = 0.5;

/// What was scattered, each with the index of its entry; and the warnings of that.
#[derive(Debug, Clone, Default)]
pub struct Scattered(Arc<Vec<(usize, Prop)>>, Vec<Problem>);

fn has_same_ground(a: &Scene, b: &Scene) -> bool {
    let level = |scene: &Scene| scene.water.flow.as_ref().and_then(Flow::highest_level);
    !matches!(a.terrain, Terrain::Mesh(_)) && (&a.terrain, a.seed, level(a)) == (&b.terrain, b.seed, level(b))
}

/// Whether all that the bed is made from is the same.
fn has_same_bed(earlier: &Level, scene: &Scene, flow: &Flow) -> bool {
    let (a, b) = (&earlier.scene, scene);
    let is_same_water =
        earlier.flow == *flow || flow.level().is_some_and(|level| earlier.flow.level() == Some(level));
    (&a.terrain, a.seed, a.water.texels_per_metre, &a.props, &a.scatter, &a.cameras, &a.debris)
        == (&b.terrain, b.seed, b.water.texels_per_metre, &b.props, &b.scatter, &b.cameras, &b.debris)
        && is_same_water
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
        let ground = match earlier.filter(|earlier| has_same_ground(&earlier.scene, &scene)) {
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
        let same_bed = earlier.filter(|earlier| has_same_bed(earlier, &scene, &flow));
        let mut scattered = same_bed.map(|earlier| earlier.scattered.clone()).unwrap_or_default();
        if same_bed.is_none() && !scene.scatter.is_empty() {
            let bed = make_bed(&props);
            let open_ground = if ground.mesh.is_some() { &bed } else { &ground.heights };
            scattered.0 =
                Arc::new(scatter::place_all(&scene, &flow, open_ground, &bed, &source, &mut scattered.1));
        }
        for (index, prop) in scattered.0.iter() {
            props.push(place(prop, &format!("scatter[{index}]"), &source, &mut models)?);
        }
        let (bed, mut notes) =
            (same_bed.map_or_else(|| make_bed(&props), |earlier| earlier.bed.clone()), scattered.1.clone());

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
            Mask::on_ground(settings, &ground.heights, &source.path, &mut models.record).map(Arc::new)
        };
        let ground_mask =
            scene.land.mask.as_ref().filter(|_| ground.mesh.is_none()).map(on_ground).transpose();
        let ground_mask = ground_mask.map_err(|problem| source.blame("land.mask", problem))?;
        files.append(&mut models.record.files);
        notes.append(&mut models.record.warnings);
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
