//! `thalweg new --level`, on levels whose valley or floor is known.

use std::fmt::Write;

use thalweg::flow::Area;
use thalweg::glam::{Vec2, Vec3, vec2, vec3};
use thalweg::scene::Flow;
use thalweg::{FlowField, Level};

use crate::support::{Folder, assert_mentions};

/// Writes `scene` for a level, and solves it. Neither may warn.
fn start(folder: &Folder, scene: &str, level_and_flags: &str) -> (Level, FlowField) {
    let (said, warned) = folder.expect(0, &format!("new {scene} --json --level {level_and_flags}"));
    assert_eq!((said.trim(), warned.as_str()), (format!(r#"{{"files":["{scene}"]}}"#).as_str(), ""));
    let level = Level::load(folder.path(scene)).unwrap();
    let solution = level.solve(|_| {}).unwrap();
    assert!(level.warnings(Some(&solution)).is_empty(), "{}", level.text());
    (level, solution.field)
}

/// The middle of a valley 40 m long and 20 m wide.
fn thalweg_z(x: f32) -> f32 {
    10.0 + 3.0 * (x / 7.0).sin()
}

/// That valley falls to the West.
fn valley(at: Vec2) -> f32 {
    0.02 * at.x + 3.0 * (1.0 - (-((at.y - thalweg_z(at.x)) / 4.0).powi(2)).exp())
}

fn quad(obj: &mut String, corners: [Vec3; 4]) {
    corners.iter().for_each(|at| writeln!(obj, "v {} {} {}", at.x, at.y, at.z).unwrap());
    obj.push_str("f -4 -3 -2 -1\n");
}

/// An object of 1 m squares over `size` from `corner`, with none where `height` is NaN.
fn sheet(name: &str, corner: Vec2, size: [u32; 2], height: impl Fn(Vec2) -> f32) -> String {
    let mut obj = format!("o {name}\n");
    for cell in (0..size[0] * size[1]).map(|index| vec2((index % size[0]) as f32, (index / size[0]) as f32)) {
        let corners = [Vec2::ZERO, Vec2::Y, Vec2::ONE, Vec2::X].map(|step| cell + step);
        let corners = corners.map(|at| vec3(corner.x + at.x, height(at), corner.y + at.y));
        if corners.iter().all(|corner| corner.is_finite()) {
            quad(&mut obj, corners);
        }
    }
    obj
}

fn esri(size: [u32; 2], height: impl Fn(Vec2) -> f32) -> String {
    let mut text = format!("ncols {}\nnrows {}\nxllcorner 0\nyllcorner 0\ncellsize 1\n", size[0], size[1]);
    for index in 0..size[0] * size[1] {
        write!(text, "{} ", height(vec2((index % size[0]) as f32, (index / size[0]) as f32) + 0.5)).unwrap();
    }
    text
}

fn centre(area: Area) -> Vec2 {
    let Area::Circle { at, .. } = area else { panic!("{area:?} is no circle") };
    at
}

#[test]
fn a_river_runs_down_the_valley_of_a_mesh_where_its_file_has_it() {
    let (folder, corner) = (Folder::new(), vec2(-900.0, 300.0));
    folder.write("art/valley.obj", sheet("Ground", corner, [40, 20], valley));
    let (level, field) = start(&folder, "scenes/new/a.ron", "art/valley.obj");
    assert_mentions(
        level.text(),
        &["\"../../art/valley.obj\"", "origin: Authored", "area: East, dis", "area: West)"],
    );
    for x in [5.0, 20.0, 35.0] {
        let water = field.sample(corner + vec2(x, thalweg_z(x)));
        assert!(water.velocity.x < -0.5 && (0.15..0.7).contains(&water.depth), "{water:?}");
        assert!(!field.sample(corner + vec2(x, thalweg_z(x) + 4.0)).is_wet());
    }
    let target = level.scene().cameras[0].look_at;
    assert!(vec2(target.x, target.z).distance(corner + vec2(20.0, 10.0)) < 2.0);
}

#[test]
fn a_valley_that_starts_inside_gets_a_spring_and_one_with_no_way_out_a_drain() {
    let folder = Folder::new();
    let cliff = |beyond: f32| 0.8 * beyond.max(0.0);
    folder.write("closed.asc", esri([40, 20], |at| valley(at).max(cliff(at.x - 28.0))));
    let (level, field) = start(&folder, "closed.ron", "closed.asc");
    let (inflows, outflows) = level.flow().ports();
    let spring = centre(inflows[0].area);
    assert!((26.0..33.0).contains(&spring.x), "{spring} is not at the closed end");
    assert_eq!(outflows[0].area, Area::West);
    assert!(field.sample(vec2(15.0, thalweg_z(15.0))).velocity.x < -0.5);

    folder.write("basin.asc", esri([40, 20], |at| valley(at).max(cliff(at.x - 32.0)).max(cliff(6.0 - at.x))));
    let (level, field) = start(&folder, "basin.ron", "basin.asc");
    assert!(centre(level.flow().ports().1[0].area).distance(vec2(6.0, thalweg_z(6.0))) < 2.0);
    assert!(field.sample(vec2(20.0, thalweg_z(20.0))).velocity.x < -0.5);
}

#[test]
fn a_picture_gets_a_guessed_size_that_can_be_edited_or_given() {
    let folder = Folder::new();
    let shade = |x: u32, z: u32| image::Luma([(60.0 * valley(vec2(x as f32, z as f32) / 2.0)) as u8]);
    image::GrayImage::from_fn(80, 40, shade).save(folder.path("valley.png")).unwrap();
    let (level, _) = start(&folder, "guess.ron", "valley.png");
    assert_mentions(level.text(), &["A guess", "size: (100, 50)", "heights: (0, 15)"]);
    let edited = Level::parse(&level.text().replace("(100, 50)", "(60, 30)"), level.path()).unwrap();
    let solution = edited.solve(|_| {}).unwrap();
    assert!(edited.warnings(Some(&solution)).is_empty() && solution.field.max_speed() > 0.5);

    let (given, field) = start(&folder, "given.ron", "valley.png --size 40,20 --heights -2,2.25");
    assert!(!given.text().contains("A guess"));
    assert!(field.sample(vec2(20.0, thalweg_z(20.0))).velocity.x < -0.5);
}

#[test]
fn a_dungeon_gets_shallow_water_between_its_far_ends_and_a_camera_under_its_roof() {
    // A U of corridors, whose ends are near each other but far apart on foot.
    let floor = |height: f32| {
        move |at: Vec2| if at.x < 16.0 && (4.5..7.5).contains(&at.y) { f32::NAN } else { height }
    };
    let folder = Folder::new();
    let parts = [("Floor", -2.0), ("Roof", 1.0)].map(|(name, y)| sheet(name, Vec2::ZERO, [20, 12], floor(y)));
    folder.write("dungeon.obj", parts.concat());
    let (level, field) = start(&folder, "a.ron", "dungeon.obj");
    assert!(matches!(level.flow(), Flow::Steered(steered) if steered.level == -1.7), "{}", level.text());
    let (inflows, outflows) = level.flow().ports();
    let [from, to] = [inflows[0].area, outflows[0].area].map(centre);
    assert!(from.x < 2.0 && to.x < 2.0 && (from.y - to.y).abs() > 6.0, "{from} to {to}");
    assert!((0.2..0.5).contains(&field.sample(vec2(8.0, 2.0)).velocity.length()));
    assert!((-1.7..1.0).contains(&level.scene().cameras[0].at.y));
}

#[test]
fn nothing_is_overwritten_and_a_bad_level_leaves_no_scene() {
    let folder = Folder::new();
    folder.write("mine.ron", "mine").write("floor.obj", sheet("Floor", Vec2::ZERO, [8, 8], |_| 0.0));
    assert_mentions(&folder.expect(1, "new mine.ron --level floor.obj").1, &["already exists"]);
    assert_eq!(std::fs::read_to_string(folder.path("mine.ron")).unwrap(), "mine");

    folder.write("wall.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").write("oblong.r16", [0; 2 * 20 * 10]);
    for (level, hint) in [("lost.png", "lost.png"), ("wall.obj", "no floor"), ("oblong.r16", "--samples")] {
        assert_mentions(&folder.expect(1, &format!("new a.ron --level {level}")).1, &[level, hint]);
        assert!(!folder.path("a.ron").exists());
    }
    let (_, field) = start(&folder, "a.ron", "oblong.r16 --samples 20x10");
    assert!((field.sample(vec2(50.0, 25.0)).velocity.x - 0.3).abs() < 0.02);
}

#[test]
fn stand_in_water_and_coarse_copies_are_left_out_but_their_lookalikes_are_not() {
    let small = |name: &str| sheet(name, vec2(3.0, 0.0), [1, 1], |at| 4.0 + at.x);
    let kept = ["WaterTower", "Rock_LOD0", "Pier", "Statue_LOD2"].map(small).concat();
    let copies = ["Rock_LOD1", "Rock_LOD2", "Pier_LOD1"].map(small).concat();
    let ground = sheet("River_Valley", Vec2::ZERO, [40, 20], valley);
    let folder = Folder::new();
    folder.write("a.obj", [ground, kept, copies, sheet("Sea.001", Vec2::ZERO, [40, 20], |_| 0.3)].concat());
    let (level, _) = start(&folder, "a.ron", "a.obj");
    assert_mentions(level.text(), &[r#"except: ["Sea.001", "*_LOD1", "Rock_LOD2"],"#]);
}
