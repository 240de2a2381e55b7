//! `export --terrain`. Shapes are checked by importing the file again, with a reader that the writer shares no code with.

use image::{Rgb, RgbImage};
use serde_json::Value;
use thalweg::Level;
use thalweg::export::Export;
use thalweg::glam::{Vec2, Vec3, Vec3Swizzles, vec2, vec3};
use thalweg::scene::Finish;

use crate::support::{Folder, level, number};

/// A level's `terrain.glb`.
struct Exported {
    folder: Folder,
    json: Value,
}

impl Exported {
    fn of(level: &Level) -> Self {
        let (folder, mut export) = (Folder::new(), Export::default());
        export.terrain = true;
        export.write(level, &level.solve(|_| {}).unwrap().field, folder.path("out")).unwrap();
        let bytes = std::fs::read(folder.path("out/terrain.glb")).unwrap();
        let length = u32::from_le_bytes(bytes[12..16].try_into().unwrap()) as usize;
        Self { folder, json: serde_json::from_slice(&bytes[20..20 + length]).unwrap() }
    }

    fn nodes(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.json["nodes"].as_array().unwrap().iter().map(|node| (node["name"].as_str().unwrap(), node))
    }

    fn primitive(&self, node: &str) -> &Value {
        let mesh = &self.nodes().find(|(name, _)| *name == node).unwrap().1["mesh"];
        &self.json["meshes"][number(mesh) as usize]["primitives"][0]
    }

    fn material(&self, node: &str) -> &Value {
        &self.json["materials"][number(&self.primitive(node)["material"]) as usize]
    }

    /// A level whose one prop is the nodes that match `pattern`.
    fn imported(&self, pattern: &str) -> Level {
        let prop = format!("(shape: Mesh(file: \"out/terrain.glb\", only: [\"{pattern}\"]), at: (0, 0, 0))");
        self.folder.level(&format!("terrain: Flat(size: (4, 4)), props: [{prop}]")).unwrap()
    }

    fn texture(&self, pattern: &str) -> RgbImage {
        match &self.imported(pattern).props()[0].form.model.parts[0].finish {
            Finish::Painted(_, Some(picture)) => image::DynamicImage::from((**picture).clone()).into_rgb8(),
            _ => panic!("{pattern} has no texture"),
        }
    }
}

fn bounds(triangles: impl Iterator<Item = [Vec3; 3]>) -> [Vec3; 2] {
    triangles
        .flatten()
        .fold([Vec3::INFINITY, Vec3::NEG_INFINITY], |[min, max], at| [min.min(at), max.max(at)])
}

#[test]
fn the_ground_covers_the_level_once_at_its_heights() {
    let folder = Folder::new();
    // Few samples, in saddles: two triangles a cell would miss these by 25 cm.
    RgbImage::from_fn(9, 5, |x, y| Rgb([255 * ((x + y) % 2) as u8; 3])).save(folder.path("h.png")).unwrap();
    let terrains = ["Hills(size: (90, 20))", "Heightmap(file: \"h.png\", size: (90, 20), heights: (0, 0.5))"];
    for terrain in terrains {
        let level = folder.level(&format!("origin: At(100, -50), terrain: {terrain}")).unwrap();
        let imported = Exported::of(&level).imported("ground_x*");
        let (ground, heights) = (&imported.props()[0], level.ground().unwrap());
        assert_eq!(bounds(ground.triangles()).map(Vec3::xz), [vec2(100.0, -50.0), vec2(190.0, -30.0)]);
        let (mut area, mut worst) = (0.0, 0.0_f32);
        for [a, b, c] in ground.triangles() {
            area += f64::from((b - a).cross(c - a).y / 2.0);
            for point in [a, a.midpoint(b), b.midpoint(c), c.midpoint(a)] {
                worst = worst.max((point.y - heights.sample(point.xz())).abs());
            }
        }
        println!("{terrain}: within {worst} m");
        assert!((area - 1800.0).abs() < 0.01 && worst < 0.03, "{terrain}: {area} m², {worst} m");
    }
}

#[test]
fn the_ground_is_shore_under_water_grass_above_and_rock_where_steep() {
    let folder = Folder::new();
    // From North to South: a lake, a cliff and a plateau.
    RgbImage::from_fn(4, 30, |_, y| Rgb([(y.clamp(10, 20) - 10) as u8 * 25; 3]))
        .save(folder.path("h.png"))
        .unwrap();
    let level = folder.level(
        "origin: At(-40, 70), terrain: Heightmap(file: \"h.png\", size: (4, 15), heights: (0, 20)),
         water: (flow: Uniform(level: 1, velocity: (0, 0))),
         land: (rock: (0.7, 0, 0), grass: (0, 0.7, 0), soil: (0, 0.7, 0), shore: (0, 0, 0.7))",
    );
    let picture = Exported::of(&level.unwrap()).texture("ground_x*");
    for (south, channel) in [(0.15, 2), (0.5, 0), (0.85, 1)] {
        let mut pixel = picture[(picture.width() / 2, (south * picture.height() as f32) as u32)].0;
        let own = std::mem::take(&mut pixel[channel]);
        assert!(own > 70 && pixel.iter().all(|&other| other < 25), "{south}: {own} and {pixel:?}");
    }
}

#[test]
fn props_keep_their_places_and_share_meshes_under_names_that_tell_their_kind() {
    let level = level(
        "origin: At(10, 20), terrain: Flat(size: (16, 8)), props: [
            (name: \"wall\", shape: Box(size: (3, 1, 0.5)), at: (13, 1, 22), rotation: (10, 30, 0), colour: (1, 0.5, 0), material: Plain),
            (shape: Box(size: (1, 2, 1)), at: (18, 1, 24), colour: (1, 0.5, 0), material: Plain),
            (shape: Box(size: (1, 2, 1)), at: (20, 1, 24), colour: (0, 0, 1)),
            (name: \"oak\", shape: Tree(height: 5), at: (22, 0, 24)),
            (shape: Plant(height: 1), at: (24, 0, 24)),
        ]",
    );
    let exported = Exported::of(&level);
    assert_eq!(
        Vec::from_iter(exported.nodes().map(|(name, _)| name)).join(" "),
        "ground_x0_z0 ground_skirt solid_0_wall solid_1 solid_2 solid_3_oak plant_3_oak plant_4"
    );
    let meshes = Vec::from_iter(exported.nodes().map(|(_, node)| &node["mesh"]));
    assert!(meshes[2] == meshes[3] && meshes[3] != meshes[4]);
    assert_eq!(exported.primitive("solid_1")["attributes"], exported.primitive("solid_2")["attributes"]);

    let colour = &exported.material("solid_1")["pbrMetallicRoughness"]["baseColorFactor"];
    assert!(
        Vec3::from([0, 1, 2].map(|channel| number(&colour[channel])))
            .abs_diff_eq(vec3(1.0, 0.214, 0.0), 1e-3)
    );
    assert_eq!(exported.material("plant_3_oak")["alphaMode"], "MASK");
    assert!(exported.material("solid_3_oak")["alphaMode"].is_null());

    let found = bounds(exported.imported("solid_0_wall").props()[0].triangles());
    let wanted = bounds(level.props()[0].triangles());
    assert!((0..2).all(|end| found[end].abs_diff_eq(wanted[end], 1e-4)), "{found:?}, not {wanted:?}");
}

#[test]
fn a_mesh_terrain_keeps_its_place_and_its_texture() {
    let folder = Folder::new();
    let picture = RgbImage::from_fn(4, 2, |x, y| Rgb([60 * x as u8, 200 * y as u8, 7]));
    picture.save(folder.path("floor.png")).unwrap();
    folder.write("floor.mtl", "newmtl floor\nmap_Kd floor.png\n").write(
        "floor.obj",
        "mtllib floor.mtl\nusemtl floor\nv 50 1 -9\nv 50 1 -5\nv 58 2 -5\nv 58 2 -9\n\
         vt 0 1\nvt 0 0\nvt 1 0\nvt 1 1\nf 1/1 2/2 3/3 4/4\n",
    );
    for (origin, corner) in [("origin: Authored,", vec2(50.0, -9.0)), ("", Vec2::ZERO)] {
        let exported =
            Exported::of(&folder.level(&format!("{origin} terrain: Mesh(file: \"floor.obj\")")).unwrap());
        let found = bounds(exported.imported("ground_*").props()[0].triangles());
        assert_eq!(found, [corner.extend(1.0).xzy(), (corner + vec2(8.0, 4.0)).extend(2.0).xzy()]);
        assert_eq!(exported.texture("ground_*"), picture);
    }
}
