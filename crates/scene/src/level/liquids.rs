//! A level's liquids: the main water, then the scene's `waters`. Each is solved by itself.

use std::sync::Arc;

use glam::Vec2;
use thalweg_assets::internal::LoadLog;
use thalweg_base::internal::files;
use thalweg_flow::internal::{Heights, LiquidProperties, Liquids, Window};
use thalweg_flow::{Encoding, Map};
use thalweg_format::internal::{SceneExt, Source};

use crate::{Flow, FlowMap, Image, LookMaps, Problem, Scene, Uniform};

/// A liquid that names no flow lies this many metres deep over its lowest ground.
const USUAL_DEPTH: f32 = 0.5;

/// One liquid of a level, with its files loaded.
#[derive(Debug, Clone)]
pub struct LevelLiquid {
    /// The path of its settings: `water`, or such as `waters[0]`.
    pub setting: String,
    /// Its flow, with the default filled in.
    pub flow: Flow,
    /// The part of the level's grid that it is solved on.
    pub window: Window,
    /// Its own textures.
    pub look_maps: LookMaps,
    /// The velocities of an `Image` flow, on the window's grid.
    pub(crate) painted: Option<Map<Vec2>>,
}

impl LevelLiquid {
    /// `ground` is on the flow's grid, and `lowest` is its lowest height at its own resolution.
    pub(crate) fn load_all(
        scene: &Scene,
        (ground, lowest): (&Heights, f32),
        source: &Source,
        log: &mut LoadLog,
    ) -> Result<Vec<Self>, Problem> {
        let (grid, mut all) = (ground.grid(), Vec::new());
        for (index, water) in scene.all_waters().enumerate() {
            let (setting, window, lowest) = match index.checked_sub(1) {
                None => ("water".to_owned(), Window::whole(grid), lowest),
                Some(index) => {
                    let area = scene.waters[index].area;
                    let floors = area.texels(grid).into_iter().map(|texel| ground.at(texel));
                    (
                        format!("waters[{index}]"),
                        Window::around(area, grid),
                        floors.fold(f32::INFINITY, f32::min),
                    )
                }
            };
            let flow = water.flow.unwrap_or(Flow::Uniform(Uniform::new(lowest + USUAL_DEPTH, Vec2::ZERO)));
            let mut painted = None;
            if let Flow::Image(image) = &flow {
                log.files.push(files::resolve(&source.path, &image.file));
                let map = read_flow_map(image, &format!("{setting}.flow.file"), source, log)?;
                painted = Some(map.averaged_onto(window.grid));
            }
            let look_maps = LookMaps::load(&water.look, &setting, source, &mut log.files)?;
            all.push(Self { setting, flow, window, look_maps, painted });
        }
        Ok(all)
    }
}

/// Which liquid is where. None if the scene has only its main water.
pub fn areas(scene: &Scene, grid: thalweg_flow::Grid) -> Option<Arc<Liquids>> {
    scene.waters.first()?;
    let mut of_texel = vec![0; grid.texel_count()];
    for (index, liquid) in (1..).zip(&scene.waters) {
        liquid.area.texels(grid).into_iter().for_each(|texel| of_texel[texel] = index);
    }
    let properties = scene.all_waters().map(|water| LiquidProperties {
        density: water.density,
        bank_push: water.bank_push,
        wakes: water.wakes,
    });
    Some(Arc::new(Liquids { of_texel, properties: properties.collect() }))
}

fn read_flow_map(
    image: &Image,
    setting: &str,
    source: &Source,
    log: &mut LoadLog,
) -> Result<Map<Vec2>, Problem> {
    let encoding = Encoding::new(image.convention, image.max_speed);
    let map = FlowMap::read(files::resolve(&source.path, &image.file), encoding, image.neutral)
        .map_err(|problem| source.blame(setting, problem))?;
    log.notes.extend(map.note.map(|note| source.blame(setting, note)));
    log.warnings.extend(map.suspect_neutral.map(|grey| {
        let message = format!("this map's still value seems to be {grey}, not 128, so its still water will drift");
        source.problem(setting, message, format!("add `neutral: {grey}`, which undoes a baked-in gamma; or `neutral: 128` if the drift is meant"))
    }));
    match crate::baked_encoding(&files::resolve(&source.path, &image.file)) {
        // Another top speed may be meant, to make the water faster or slower. Another convention is a mistake.
        Ok(Some(baked)) if baked.convention != image.convention => {
            let cure = format!(
                "write `convention: {:?}, max_speed: {}`, as its sidecar says",
                baked.convention, baked.max_speed
            );
            log.warnings.push(source.problem(
                setting,
                "this map was baked in another convention, so its water will run the wrong way",
                cure,
            ));
        }
        outcome => log.warnings.extend(outcome.err()),
    }
    Ok(map.velocities)
}
