//! Reading scenes and heightmaps, and what is said when they are wrong.

use image::{GrayImage, ImageBuffer, Luma};
use thalweg::Level;
use thalweg::glam::vec2;

use crate::support::{Folder, assert_mentions, scene};

const FLAT: &str = "terrain: Flat(size: (8, 4))";

fn refusal(text: &str) -> String {
    Level::parse(text, "bad.ron").expect_err(text).to_string()
}

#[test]
fn a_mistake_gets_its_place_its_line_and_the_nearest_name() {
    let text = "Scene(\n    version: 1,\n    terrain: Flat(size: (8, 4)),\n    water: (flow: Hydraulic(rougness: 0.1)),\n)";
    let message = refusal(text);
    assert_mentions(
        &message,
        &["bad.ron:4:29", "Hydraulic(rougness: 0.1)", "did you mean `roughness`?", " ^^^^^^^^\n"],
    );
    assert_mentions(
        &refusal(&scene("terrain: flat(size: (8, 4))")),
        &["bad.ron:1:28", "did you mean `Flat`?"],
    );
}

#[test]
fn values_out_of_range_are_pointed_at() {
    let cases = [
        ("props: [(shape: Sphere(radius: 1)), (shape: Box(size: (1, -2, 1)))]", "-2"),
        ("debris: [(shape: Sphere(radius: 1), at: (1, NaN, 1))]", "NaN"),
        ("water: (flow: Uniform(level: inf))", "inf"),
        ("water: (texels_per_metre: 9000)", "9000"),
        (
            "water: (flow: Hydraulic(inflows: [(area: Circle(at: (50, 1), radius: 1), discharge: 1)]))",
            "Circle",
        ),
        ("emitters: [(area: West, life: 0.0)]", "0.0"),
        ("cameras: [(name: \"top\", at: (0, 1, 0), look_at: (1, 0, 0))]", "\"top\""),
    ];
    for (fields, culprit) in cases {
        let text = scene(&format!("{FLAT}, {fields}"));
        let problem = Level::parse(&text, "bad.ron").expect_err(fields);
        assert_eq!(problem.line_and_column(), Some((1, text.find(culprit).unwrap() + 1)), "{problem}");
    }
}

#[test]
fn syntax_errors_say_what_to_do() {
    assert_mentions(&refusal(&scene(&format!("{FLAT}\n seed: 2"))), &["bad.ron:2:2", "comma"]);
    assert_mentions(&refusal(&scene("terrain: Flat(size: (8, 4, 2))")), &["a pair is (x, z)"]);
    assert_mentions(&refusal("Scene(version: 1)"), &["missing field `terrain`"]);
    assert_mentions(&refusal("// nothing\n"), &["is empty"]);
    assert_mentions(&refusal("Scene(version: 7, wormholes: [])"), &["version 7", "newer Thalweg"]);
}

#[test]
fn grey_pngs_span_their_heights_with_north_at_the_top() {
    let folder = Folder::new();
    GrayImage::from_raw(2, 2, vec![0, 51, 102, 255]).unwrap().save(folder.path("eight.png")).unwrap();
    ImageBuffer::<Luma<u16>, _>::from_raw(2, 2, vec![0, 13107, 26214, 65535])
        .unwrap()
        .save(folder.path("sixteen.png"))
        .unwrap();
    for file in ["eight.png", "sixteen.png"] {
        let level = folder
            .level(&format!("terrain: Heightmap(file: \"{file}\", size: (4, 4), heights: (10, 20))"))
            .unwrap();
        for (point, height) in
            [(vec2(1.0, 1.0), 10.0), (vec2(3.0, 1.0), 12.0), (vec2(1.0, 3.0), 14.0), (vec2(2.0, 2.0), 14.0)]
        {
            assert!((level.base().sample(point) - height).abs() < 1e-4, "{file} at {point}");
        }
    }
    let problem = folder.level("terrain: Heightmap(file: \"eight.png\", size: (4, 4))").unwrap_err();
    assert_mentions(&problem.to_string(), &["scene.ron:1:", "eight.png", "heights:"]);
    assert_mentions(
        &folder.level("terrain: Heightmap(file: \"eigth.png\")").unwrap_err().to_string(),
        &["did you mean `eight.png`?"],
    );
}

#[test]
fn an_esri_grid_brings_its_own_size_and_no_data_is_solid() {
    let folder = Folder::new();
    folder.write("maps/bed.ASC", "NCOLS 3\r\nnrows 2\r\nxllcorner 5\r\nyllcorner 5\r\nCellSize 2\r\nNODATA_value -1\r\n1 2 -1\r\n4 5 6\r\n");
    let level = folder
        .level(r#"terrain: Heightmap(file: "maps\\bed.ASC"), water: (flow: Uniform(level: 50))"#)
        .unwrap();
    assert_eq!((level.grid().size(), level.base().sample(vec2(1.0, 3.0))), (vec2(6.0, 4.0), 4.0));
    let field = level.solve(|_| {}).unwrap().field;
    assert!(field.sample(vec2(3.0, 1.0)).is_wet() && !field.sample(vec2(4.2, 1.0)).is_wet());

    folder
        .write("short.asc", "ncols 2\nnrows 2\ncellsize 1\n1 2\n3")
        .write("word.asc", "ncols 2\nnrows 1\ncellsize 1\n1 2,5");
    assert_mentions(
        &folder.level("terrain: Heightmap(file: \"short.asc\")").unwrap_err().to_string(),
        &["3 heights", "2 x 2"],
    );
    assert_mentions(
        &folder.level("terrain: Heightmap(file: \"word.asc\")").unwrap_err().to_string(),
        &["word.asc:4:3"],
    );
}

#[test]
fn scenes_load_however_the_editor_saved_them() {
    let text = scene(&format!("{FLAT},\r\n\tprops: [(name: \"café\", shape: Sphere(radius: 1))]"));
    let wide = |mark: &[u8], bytes: fn(u16) -> [u8; 2]| {
        [mark.to_vec(), text.encode_utf16().flat_map(bytes).collect()].concat()
    };
    let encodings = [
        [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
        wide(b"\xFF\xFE", u16::to_le_bytes),
        wide(b"\xFE\xFF", u16::to_be_bytes),
        wide(b"", u16::to_le_bytes),
        text.chars().map(|character| character as u8).collect(),
    ];
    for bytes in encodings {
        let folder = Folder::new();
        assert_eq!(
            Level::load(folder.write("scène.ron", bytes).path("scène.ron")).unwrap().props()[0].name,
            "café"
        );
    }
}

#[test]
fn one_cut_letter_does_not_garble_the_rest_of_a_utf8_file() {
    let folder = Folder::new();
    for bytes in [&b"Zo\xc3\xab\nZo\xc3"[..], b"Zo\xeb\nZo"] {
        let text =
            thalweg::scene::internal::files::read_text(&folder.write("runs", bytes).path("runs")).unwrap();
        assert_eq!(text.lines().next(), Some("Zoë"));
    }
}

#[test]
fn a_value_without_its_fields_name_is_shown_with_it() {
    for (fields, culprit, cure) in [
        ("water: Steered(level: 1)", "Steered", "write `(flow: Steered(...))`"),
        ("water: Dry", "Dry", "write `(flow: Dry)`"),
        ("water: Swamp", "Swamp", "write `(look: (preset: Swamp))`"),
        ("water: (Steered(level: 1))", "Steered", "`(flow: Steered(level: 1))`"),
        ("water: (flow: (level: 1))", "(level", "one of Uniform, Hydraulic, Steered"),
        ("water: (flow: Uniform((level: 1)))", "(level", "remove the inner pair"),
        ("water: (flow: Hydraulic(inflows: [(West, 2)]))", "West", "`(area: West, discharge: 2)`"),
        ("water: (flow: Hydraulic(outflows: [East]))", "East", "write `(area: East)`"),
        ("props: [(shape: Sphere(radius: 1)), Box(size: (1, 1, 1))]", "Box", "write `(shape: Box(...))`"),
        ("props: [(shape: Box((1, 1, 1)))]", "(1, 1, 1)", "`(size: (1, 1, 1))`"),
        ("props: [(shape: Box(2, 1, 1))]", "2", "`(size: (2, 1, 1))`"),
        ("props: [(shape: Cylinder(radius: 2, 3))]", "3", "`(radius: 2, height: 3)`"),
        ("props: [(shape: Mesh(\"a.obj\"))]", "\"a", "`(file: \"a.obj\")`"),
        ("props: [(shape: Sphere(2, 3))]", "2", "The fields are radius"),
        ("props: [Porp(shape: Sphere(radius: 1))]", "Porp", "did you mean `Prop`?"),
        ("props: [(shap Sphere(radius: 1))]", "shap", "did you mean `shape`?"),
    ] {
        let text = scene(&format!("{FLAT}, {fields}"));
        let problem = Level::parse(&text, "bad.ron").expect_err(fields);
        assert_eq!(problem.line_and_column(), Some((1, text.find(culprit).unwrap() + 1)), "{problem}");
        assert_mentions(problem.cure(), &[cure]);
    }
}
