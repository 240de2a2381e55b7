//! What `export` writes of falls and white water, against exact solutions and against the library.

use serde_json::Value;
use thalweg::export::Export;
use thalweg::flow::WhiteWater;
use thalweg::glam::{Vec2, Vec3, vec2, vec3};

use crate::export::Glb;
use crate::falls::ledge;
use crate::support::{Folder, assert_mentions, level, number, scene, simulation};

/// The middle of the ledge's sheet leaves from here, at this speed in m/s.
const LIP: Vec2 = vec2(12.0, 10.105);
const SPEED: f32 = 2.38;

fn export(fields: &str, options: &str) -> (Folder, Value) {
    let folder = Folder::new();
    folder.write("a.ron", scene(fields)).expect(0, &format!("export a.ron -o out {options}"));
    let description = serde_json::from_slice(&std::fs::read(folder.path("out/water.json")).unwrap()).unwrap();
    (folder, description)
}

fn vector(value: &Value) -> Vec3 {
    Vec3::from([0, 1, 2].map(|axis| number(&value[axis])))
}

#[test]
fn a_sheet_lies_on_the_waters_parabola_in_the_world_and_its_v_is_the_time_of_flight() {
    let corner = vec3(1000.0, 0.0, -500.0);
    let fields = ledge(false, "origin: At(1000, -500)").replace("(5, 4, 2)", "(1005, 4, -498)");
    let (folder, description) = export(&fields, "");
    let glb = Glb::read(&folder);
    let ([sheet], [fall]) = (&glb.primitives("fall")[..], &description["falls"].as_array().unwrap()[..])
    else {
        panic!("{}", description["falls"])
    };
    assert_eq!(glb.primitives(fall["node"].as_str().unwrap()), [*sheet]);

    let positions = glb.values::<Vec3>(&sheet["attributes"]["POSITION"]);
    let [uvs, states] =
        ["TEXCOORD_0", "TEXCOORD_1"].map(|name| glb.values::<Vec2>(&sheet["attributes"][name]));
    let (mut worst, mut lowest) = (0.0_f32, f32::INFINITY);
    // Each vertex of the back has its twin on the front, and the water's path runs between them.
    let half = positions.len() / 2;
    for at in (0..half).filter(|&at| uvs[at].y >= 0.0 && states[at].y > 0.5) {
        let (middle, seconds) = (positions[at].midpoint(positions[at + half]) - corner, uvs[at].y);
        let fallen = 4.905 * seconds * seconds;
        worst = worst.max(middle.truncate().distance(LIP + vec2(SPEED * seconds, -fallen)));
        lowest = lowest.min(middle.y);
        // 0.5 m²/s has broken up after 4.81 m.
        assert!((states[at].x - fallen / 4.81).abs() < 0.02, "{} after {fallen} m", states[at].x);
        assert!((0.0..4.0).contains(&middle.z));
    }
    println!("the sheet is within {worst} m of the parabola, and ends at {lowest} m");
    assert!(worst < 0.012 && lowest < 1.0);

    let checked = &folder.json("check a.ron")["falls"][0];
    for key in ["lip", "foot"] {
        assert!(vector(&fall[key]).distance(vector(&checked[key])) < 1e-3, "{fall}");
    }
    let foot = corner + vec3(15.24, 1.0, 2.0);
    let spray = fall["spray"]["points"].as_array().unwrap();
    assert!(spray.len() > 3 && spray.iter().all(|point| (vector(point) - foot).truncate().length() < 0.3));
    // 2 m³/s loses the 9.44 m from its head above the lip to the pool.
    let sound = &description["sounds"][0];
    println!("{sound}");
    assert!(sound["kind"] == "fall" && vector(&sound["position"]).distance(foot) < 0.3);
    assert!((number(&sound["power"]) / (9810.0 * 2.0 * 9.44) - 1.0).abs() < 0.015);
}

#[test]
fn the_surface_ends_where_the_sheet_begins_whichever_way_the_lip_faces() {
    let turned = ledge(false, "")
        .replace("(14, 12, 6)), at: (5, 4, 2)", "(20, 12, 20)), at: (1, 4, 5), rotation: (0, 30, 0)");
    for (fields, is_square) in [(ledge(false, ""), true), (turned, false)] {
        let (folder, description) = export(&fields, "");
        assert!(!description["falls"].as_array().unwrap().is_empty());
        let triangles = Glb::read(&folder).triangles("water").concat();
        let (upper, lower): (Vec<[Vec3; 3]>, _) = triangles.iter().partition(|corners| corners[0].y > 5.0);
        let (upper, lower) = (upper.as_flattened(), lower.as_flattened());
        assert!(upper.iter().all(|point| point.y > 9.9) && lower.iter().all(|point| point.y < 2.0));
        let brink = upper.iter().max_by(|a, b| a.x.total_cmp(&b.x)).unwrap();
        // The depth at a brink is 0.715 of the critical depth. The pool reaches the cliff.
        assert!(!is_square || brink.truncate().distance(vec2(LIP.x, 10.21)) < 0.01, "{brink}");
        assert!(lower.iter().any(|point| point.x <= brink.x));
    }
}

/// The worst error of the maps of foam, air and standing waves over the wet texels, in steps of a byte.
fn map_error(folder: &Folder, description: &Value, white: &WhiteWater) -> f32 {
    let [churn, waves] = ["churn", "standing_waves"].map(|name| folder.picture(&format!("out/{name}.png")));
    let (depth, maps) =
        (image::open(folder.path("out/depth.png")).unwrap().into_luma16(), &description["maps"]);
    let [full_height, full_slope] =
        ["full_height", "full_slope"].map(|key| number(&maps["standing_waves"][key]));
    let (grid, heights) = (white.foam().grid(), white.standing_waves().values());
    let errors = (1..heights.len() - 1).filter(|&at| depth.as_raw()[at] > 0).flat_map(|at| {
        let byte = |picture: &image::RgbaImage, channel: usize| f32::from(picture.as_raw()[4 * at + channel]);
        let slope = (heights[at + 1].x - heights[at - 1].x) / (2.0 * grid.texel_size().x);
        let is_inner = (1..grid.columns() - 1).contains(&(at % grid.columns()));
        [
            byte(&churn, 0) - 255.0 * white.foam().values()[at].min(1.0),
            byte(&churn, 2) - 255.0 * white.air().values()[at].min(1.0),
            byte(&waves, 2) - 128.0 - 127.0 * heights[at].x / full_height,
            if is_inner { byte(&waves, 0) - 128.0 - 127.0 * slope / full_slope } else { 0.0 },
        ]
    });
    errors.map(f32::abs).fold(0.0, f32::max)
}

#[test]
fn the_maps_and_sounds_of_a_rapid_are_the_librarys() {
    let (folder, rapids) = (Folder::new(), thalweg::load("rapids").unwrap());
    let field = rapids.solve(|_| {}).unwrap().field;
    let white = rapids.white_water(&field);
    Export::default().write(&rapids, &field, folder.path("out")).unwrap();
    let description: Value =
        serde_json::from_slice(&std::fs::read(folder.path("out/water.json")).unwrap()).unwrap();
    assert!(
        white.air().range().1 > 0.1 && number(&description["maps"]["standing_waves"]["full_height"]) > 0.02
    );
    let error = map_error(&folder, &description, &white);
    assert!(error < 0.51, "{error}");
    let sounds: Vec<thalweg::flow::SoundSource> =
        serde_json::from_value(description["sounds"].clone()).unwrap();
    assert!(sounds.len() > 2 && sounds == white.sounds(&field));

    let pond = level("terrain: Flat(size: (8, 4))");
    let pond_field = pond.solve(|_| {}).unwrap().field;
    let refused = Export::default().write_with_white_water(&pond, &pond_field, &white, folder.path("pond"));
    assert_mentions(&refused.unwrap_err().to_string(), &["another grid than this white water"]);
}

#[test]
fn a_time_exports_the_falls_and_the_foam_of_that_moment() {
    let fields = ledge(true, "");
    let (folder, description) = export(&fields, "--time 0.5");
    assert!(
        description["falls"] == serde_json::json!([]) && Glb::read(&folder).primitives("fall").is_empty()
    );

    let ((folder, description), mut simulation) = (export(&fields, "--time 9"), simulation(&fields));
    simulation.advance_to(9.0);
    assert_eq!(vector(&description["falls"][0]["foot"]), simulation.field().falls()[0].foot);
    assert_eq!(Glb::read(&folder).primitives("fall").len(), 1);
    let settled = simulation.level().white_water(simulation.base_field());
    let [now, later] =
        [simulation.white_water(), &settled].map(|white| map_error(&folder, &description, white));
    assert!(now < 0.51 && later > 5.0, "{now}, {later}");
}
