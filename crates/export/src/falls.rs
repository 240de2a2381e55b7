//! Falling sheets as meshes, and their entries in `water.json`. The format is described in docs/export.md.

use std::collections::BTreeSet;

use glam::{IVec2, Vec2, Vec3, Vec3Swizzles, vec2};
use image::{Rgba, RgbaImage};
use serde::Serialize;
use serde_json::json;
use thalweg_flow::internal::noise::{smoothstep, tiled_fractal};
use thalweg_flow::internal::{FallSpray, SheetMesh, SheetVertex, smoothed_jets, texels_at_lip};
use thalweg_flow::{Fall, FlowField, GRAVITY};
use thalweg_scene::internal::SceneExt;
use thalweg_scene::{Level, Look};

use crate::glb::{Glb, REPEAT};
use crate::{maps, surface};

/// The metres of lip in one unit of u.
const METRES_PER_U: f32 = 4.0;
/// The least metres between a fall's points of spray, and the most points.
const SPRAY_SPACING: f32 = 0.5;
const MAX_SPRAY_POINTS: f32 = 64.0;

#[derive(Serialize)]
pub struct Entry {
    node: String,
    liquid: usize,
    lip: Vec3,
    foot: Vec3,
    width: f32,
    discharge: f32,
    lip_texels: BTreeSet<usize>,
    spray: Spray,
}

#[derive(Serialize)]
struct Spray {
    /// From 0 to 1.
    strength: f32,
    /// Of a plume, in metres.
    size: f32,
    speed: f32,
    points: Vec<Vec3>,
}

impl Spray {
    fn of(fall: &Fall, look: &Look) -> Self {
        let drop = (fall.lip.y - fall.foot.y).max(0.0);
        let power = 1000.0 * GRAVITY * drop * fall.discharge / fall.width.max(1e-3);
        let spray = FallSpray::new(power, (2.0 * GRAVITY * drop).sqrt());
        let strength = (spray.strength * look.foam * (fall.width / SPRAY_SPACING).min(1.0)).min(1.0);
        let jets = smoothed_jets(fall);
        let count = (fall.width / SPRAY_SPACING).clamp(1.0, MAX_SPRAY_POINTS) as usize;
        let feet = jets.chunks(jets.len().div_ceil(count)).map(|jets| jets[jets.len() / 2].foot());
        Self {
            strength,
            size: spray.size,
            speed: spray.launch_speed,
            points: feet.filter(|_| strength > 0.0).collect(),
        }
    }
}

fn node_name(fall: usize) -> String {
    format!("fall_{fall}")
}

fn looks(level: &Level) -> Vec<Look> {
    level.scene().all_waters().map(|water| water.look.resolve()).collect()
}

/// Each fall's liquid, as one of the `count` that the level has.
fn liquids(field: &FlowField, count: usize) -> impl Iterator<Item = usize> {
    field.falls().iter().map(move |fall| field.liquid_at(fall.lip.xz()).min(count - 1))
}

pub fn entries(level: &Level, field: &FlowField) -> Vec<Entry> {
    let looks = looks(level);
    let entry = |(index, (fall, liquid)): (usize, (&Fall, usize))| {
        let Fall { lip, foot, width, discharge, .. } = *fall;
        let lip_texels = fall.jets.iter().flat_map(|jet| texels_at_lip(field.grid(), jet)).collect();
        let spray = Spray::of(fall, &looks[liquid]);
        Entry { node: node_name(index), liquid, lip, foot, width, discharge, lip_texels, spray }
    };
    field.falls().iter().zip(liquids(field, looks.len())).enumerate().map(entry).collect()
}

/// The distance fallen, over that at which the sheet has broken up: 6 q^0.32 metres at q m²/s (Horeni 1956).
fn break_up(vertex: &SheetVertex) -> f32 {
    let fallen = vertex.velocity.y * vertex.velocity.y / (2.0 * GRAVITY);
    fallen / (6.0 * (vertex.thickness * vertex.velocity.length()).max(1e-4).powf(0.32))
}

fn each<T>(vertices: &[SheetVertex], value: impl Fn(&SheetVertex) -> T) -> Vec<T> {
    vertices.iter().map(value).collect()
}

/// Adds a mesh for each fall, and returns how many triangles they have.
pub fn add(glb: &mut Glb, level: &Level, field: &FlowField) -> usize {
    if field.falls().is_empty() {
        return 0;
    }
    // About the level's corner, so that u is small and exact wherever the level lies.
    let (local, corner) = (field.clone().moved_to(Vec2::ZERO), field.grid().origin().extend(0.0).xzy());
    let (looks, mut count) = (looks(level), 0);
    let mut materials = vec![None; looks.len()];
    for (index, (fall, liquid)) in local.falls().iter().zip(liquids(field, looks.len())).enumerate() {
        let (SheetMesh { vertices, indices }, look) = (SheetMesh::new([fall]), &looks[liquid]);
        let mut primitive = glb.primitive(
            &each(&vertices, |vertex| vertex.position + corner),
            &each(&vertices, |vertex| vertex.normal.normalize_or(Vec3::Y)),
            &each(&vertices, |vertex| vec2(vertex.along / METRES_PER_U, vertex.seconds)),
            indices.as_chunks().0,
        );
        let attributes = &mut primitive["attributes"];
        let along_lip =
            |vertex: &SheetVertex| vertex.velocity.cross(Vec3::Y).normalize_or(Vec3::Z).extend(1.0);
        attributes["TANGENT"] = glb.attribute(&each(&vertices, along_lip)).into();
        attributes["TEXCOORD_1"] =
            glb.attribute(&each(&vertices, |vertex| vec2(break_up(vertex), vertex.edge))).into();
        // For the plain material: it whitens as it falls, and thins toward its sides.
        let colour = |vertex: &SheetVertex| {
            let white = (0.1 + 1.1 * break_up(vertex).sqrt()).min(1.0) * look.foam.min(1.0);
            let colour = look.colour.linear().lerp(look.foam_colour.linear(), white);
            colour.clamp(Vec3::ZERO, Vec3::ONE).extend(vertex.opacity * (0.3 + vertex.edge / 0.6).min(1.0))
        };
        attributes["COLOR_0"] = glb.attribute(&each(&vertices, colour)).into();
        primitive["material"] =
            json!(materials[liquid].get_or_insert_with(|| add_material(glb, liquid, look)));
        glb.mesh_node(&node_name(index), primitive);
        count += indices.len() / 3;
    }
    count
}

/// A plain material, for viewers that have no runtime. Its colour is the vertices', streaked if the liquid foams.
fn add_material(glb: &mut Glb, liquid: usize, look: &Look) -> usize {
    let mut material = surface::material(liquid, look);
    (material["name"], material["alphaMode"]) = (format!("fall_{liquid}").into(), "BLEND".into());
    material["pbrMetallicRoughness"] =
        json!({ "metallicFactor": 0, "roughnessFactor": look.roughness.max(0.4) });
    if look.foam > 0.0 {
        let texture = glb.texture("streaks", &maps::png_bytes(streaks()), "image/png", REPEAT);
        material["pbrMetallicRoughness"]["baseColorTexture"] = json!({ "index": texture });
    }
    glb.push("materials", material)
}

/// White ropes with thinner water between them. The water draws them out along v as it speeds up.
fn streaks() -> RgbaImage {
    const SIDE: u32 = 128;
    RgbaImage::from_fn(SIDE, SIDE, |x, y| {
        let noise = |seed, cells: IVec2| {
            tiled_fractal(seed, vec2(x as f32, y as f32) / SIDE as f32 * cells.as_vec2(), cells, 2)
        };
        let rope = smoothstep(-0.5, 0.5, noise(1, IVec2::new(12, 1)) + 0.7 * noise(2, IVec2::new(28, 5)));
        let [grey, alpha] = [0.7, 0.15].map(|least| (255.0 * (least + (1.0 - least) * rope)) as u8);
        Rgba([grey, grey, grey, alpha])
    })
}
