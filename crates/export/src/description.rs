//! `water.json`, and the textures that it names. The format is described in docs/export.md.

use glam::{Vec2, Vec3, Vec4, vec3};
use image::RgbaImage;
use serde::Serialize;
use serde_json::{Value, json};
use thalweg_flow::internal::Translate;
use thalweg_flow::{FlowField, SoundSource, WhiteWater};
use thalweg_scene::internal::{LevelExt, SceneExt, textures};
use thalweg_scene::{Camera, Level, Look, LookMaps, Sky};

use crate::falls;
use crate::folder::File;
use crate::maps::{self, FULL_STRAIN_RATE, FULL_WAVE_SLOPE};
use crate::surface::liquid_node;

const VERSION: u32 = 1;

#[derive(Serialize)]
struct Description<'a> {
    version: u32,
    size: [usize; 2],
    bounds: Bounds,
    max_speed: f32,
    surface: &'static str,
    terrain: Option<&'static str>,
    field: &'static str,
    maps: Value,
    liquids: Vec<Liquid<'a>>,
    sky: &'a Sky,
    toward_sun: Vec3,
    cameras: &'a [Camera],
    falls: Vec<falls::Entry>,
    sounds: Vec<SoundSource>,
}

#[derive(Serialize)]
struct Bounds {
    min: Vec2,
    max: Vec2,
}

#[derive(Serialize)]
struct Liquid<'a> {
    name: Option<&'a str>,
    node: String,
    density: f32,
    look: Look,
    textures: Textures,
    scum_mean: Vec4,
}

#[derive(Serialize)]
struct Textures {
    ripples: String,
    fine_ripples: String,
    waves: String,
    froth: String,
    spray: String,
    scum: String,
    phase: String,
    density: Option<String>,
}

/// Adds the textures that the liquids need to `files`, each once. Returns their names, and the scum's mean.
fn add_textures(look: &Look, own: &LookMaps, liquid: usize, files: &mut Vec<File>) -> (Textures, Vec4) {
    let mut add = |name: String, picture: &RgbaImage| {
        let name = format!("textures/{name}.png");
        if files.iter().all(|file| file.name != name) {
            files.push(maps::png(&name, picture.clone()));
        }
        name
    };
    let slopes =
        |normals: &RgbaImage| textures::ripples_from_normals(normals, look.green_down, textures::ripples());
    let ripples = match &own.normal {
        Some(normals) => add(format!("ripples_{liquid}"), &slopes(normals)),
        None => add("ripples".into(), textures::ripples()),
    };
    let (scum_name, scum) = match &own.colour {
        Some(picture) => (format!("scum_{liquid}"), &**picture),
        None => (format!("{:?}", look.scum_pattern).to_lowercase(), textures::scum(look.scum_pattern)),
    };
    let names = Textures {
        fine_ripples: match &own.second_normal {
            Some(normals) => add(format!("fine_ripples_{liquid}"), &slopes(normals)),
            None => ripples.clone(),
        },
        ripples,
        waves: add("waves".into(), textures::waves()),
        froth: add("froth".into(), textures::froth()),
        spray: add("spray".into(), textures::spray()),
        scum: add(scum_name, scum),
        phase: match &own.noise {
            Some(noise) => add(format!("phase_{liquid}"), noise),
            None => add("phase".into(), textures::phase_noise()),
        },
        density: own.density.as_ref().map(|density| add(format!("density_{liquid}"), density)),
    };
    (names, textures::mean(scum))
}

pub fn file(
    level: &Level,
    field: &FlowField,
    white: &WhiteWater,
    has_terrain: bool,
    files: &mut Vec<File>,
) -> File {
    let (grid, scene) = (level.grid(), level.scene());
    let liquids = scene.all_waters().zip(level.liquids()).enumerate().map(|(index, (water, loaded))| {
        let look = water.look.resolve();
        let (textures, scum_mean) = add_textures(&look, &loaded.look_maps, index, files);
        let name = index.checked_sub(1).map(|index| scene.waters[index].name.as_str());
        Liquid { name, node: liquid_node(index), density: water.density, look, textures, scum_mean }
    });
    let (bearing, height) = (scene.sky.sun_bearing.to_radians(), scene.sky.sun_height.to_radians());
    let description = Description {
        version: VERSION,
        size: [grid.columns(), grid.rows()],
        bounds: Bounds { min: grid.origin(), max: grid.size().translated(grid.origin()) },
        max_speed: crate::quantities::top_speed(field),
        surface: "water.glb",
        terrain: has_terrain.then_some("terrain.glb"),
        field: "field.bin",
        maps: json!({
            "flow": { "file": "flow.png" },
            "depth": { "file": "depth.png", "range": [0.0, maps::full_depth(field)] },
            "churn": { "file": "churn.png", "full_strain_rate": FULL_STRAIN_RATE },
            "standing_waves": {
                "file": "standing_waves.png",
                "full_slope": FULL_WAVE_SLOPE,
                "full_height": maps::full_wave_height(white),
            },
        }),
        liquids: liquids.collect(),
        sky: &scene.sky,
        toward_sun: vec3(bearing.sin() * height.cos(), height.sin(), -bearing.cos() * height.cos()),
        cameras: &scene.cameras,
        falls: falls::entries(level, field),
        sounds: white.sounds(field),
    };
    File::json("water.json", &description)
}
