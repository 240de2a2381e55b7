//! Heightmaps with no header, SRTM tiles, ESRI grids, and heights that are packed into colours.

use std::io::Cursor;

use glam::{Vec2, vec2};
use image::{ImageFormat, Rgb, RgbImage};
use thalweg_scene::{Level, Problem};

use crate::support::{load, text};

pub fn heightmap(name: &str, bytes: &[u8], more: &str) -> Result<Level, Problem> {
    load(&scene(name, more), &[(name, bytes)])
}

/// Its flow is coarse, so that a level may be a hundred kilometres wide.
fn scene(name: &str, more: &str) -> String {
    format!("terrain: Heightmap(file: {name:?}, {more}), water: (texels_per_metre: 0.002, flow: Dry)")
}

pub fn warnings(level: &Level) -> String {
    text(&level.warnings(None))
}

/// Hills from 0 to 1. The higher `frequency` is, the rougher they are.
fn hills(columns: usize, rows: usize, frequency: f32) -> Vec<f32> {
    Vec::from_iter((0..columns * rows).map(|index| {
        let at = vec2((index % columns) as f32, (index / columns) as f32) * frequency;
        0.5 + 0.3 * (at.x + 0.4).sin() * (0.7 * at.y).cos() + 0.19 * (0.31 * at.x + 0.53 * at.y).sin()
    }))
}

fn encode(shades: &[f32], encoding: &str) -> Vec<u8> {
    let bytes = |&shade: &f32| {
        let mut bytes = match &encoding[..2] {
            "U8" => vec![(shade * 255.0).round() as u8],
            "U1" => ((shade * 65535.0).round() as u16).to_le_bytes().to_vec(),
            _ => shade.to_le_bytes().to_vec(),
        };
        if encoding.ends_with("BigEndian") {
            bytes.reverse();
        }
        bytes
    };
    shades.iter().flat_map(bytes).collect()
}

#[track_caller]
pub fn assert_heights(level: &Level, columns: usize, expected: &[f32], within: f32, case: &str) {
    let (found, notes) = (level.base(), text(level.notes()) + &warnings(level));
    assert_eq!((found.grid().columns(), found.values().len()), (columns, expected.len()), "{case}: {notes}");
    let error = found.values().iter().zip(expected).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    assert!(error <= within, "{case} is out by {error}: {notes}");
}

#[track_caller]
pub fn assert_size(level: &Level, size: Vec2, share: f32) {
    let found = level.base().grid().size();
    assert!((found / size - 1.0).abs().max_element() <= share, "{found} is not {size}");
}

#[test]
fn raw_files_of_every_type_order_and_shape_are_told_apart() {
    for (columns, rows) in
        [(33, 33), (64, 64), (64, 32), (32, 64), (128, 32), (32, 128), (100, 60), (257, 129)]
    {
        for encoding in ["U8", "U16", "U16BigEndian", "F32", "F32BigEndian"] {
            for frequency in [0.05, 0.2, 0.6] {
                let case = format!("{columns} x {rows} {encoding} at {frequency}");
                let shades = hills(columns, rows, frequency);
                let more = format!("size: ({columns}, {rows}), heights: (0, 1)");
                let level = heightmap("a.raw", &encode(&shades, encoding), &more).expect(&case);
                assert_heights(&level, columns, &shades, if encoding == "U8" { 2e-3 } else { 1e-5 }, &case);
                let said = text(level.notes()) + &warnings(&level);
                let is_usual = columns == rows && ["U8", "U16"].contains(&encoding);
                assert!(is_usual || said.contains(&format!("encoding: {encoding}`")), "{case}: {said}");
            }
        }
    }
}

#[test]
fn a_raw_files_shape_is_found_without_help_from_its_size() {
    for (columns, rows) in [(64, 32), (128, 32), (60, 100)] {
        let shades = hills(columns, rows, 0.1);
        let level = heightmap("a.r16", &encode(&shades, "U16"), "size: (50, 70), heights: (0, 1)").unwrap();
        assert_heights(&level, columns, &shades, 1e-5, "oblong");
    }
}

#[test]
fn squares_of_noise_steps_and_channels_stay_squares() {
    let grounds: [fn(usize, usize) -> usize; 6] = [
        |x, z| ((x * 64 + z + 1).pow(3) * 2_654_435_761 % 1_000_003) % 256,
        |_, z| 4 * z,
        |x, _| 4 * x,
        |_, z| z / 4 % 2 * 255,
        |x, z| x / 32 * 100 + z,
        |_, _| 7,
    ];
    for (index, ground) in grounds.into_iter().enumerate() {
        let shades = Vec::from_iter((0..64 * 64).map(|at| ground(at % 64, at / 64) as f32 / 255.0));
        for encoding in ["U8", "U16"] {
            let level =
                heightmap("a.raw", &encode(&shades, encoding), "size: (9, 9), heights: (0, 1)").unwrap();
            assert_heights(&level, 64, &shades, 1e-5, &format!("ground {index} as {encoding}"));
            assert_eq!(warnings(&level), "", "ground {index} as {encoding}");
        }
    }
}

#[test]
fn an_even_slope_is_read_in_either_byte_order() {
    let shades = Vec::from_iter((0..33 * 33).map(|at| (3 * (at % 33) + at / 33) as f32 / 128.0));
    for encoding in ["U16", "U16BigEndian"] {
        let level = heightmap("a.r16", &encode(&shades, encoding), "size: (9, 9), heights: (0, 1)").unwrap();
        assert_heights(&level, 33, &shades, 1e-5, encoding);
        assert_eq!(warnings(&level), "");
    }
}

#[test]
fn raw_floats_are_shades_or_metres_and_a_cut_file_is_refused() {
    let shades = hills(33, 33, 0.1);
    let refusal = heightmap("a.r32", &encode(&shades, "F32"), "size: (9, 9)").unwrap_err();
    assert!(refusal.cure().contains("heights:"));
    let metres = Vec::from_iter(shades.iter().map(|shade| 900.0 * shade - 100.0));
    assert_heights(
        &heightmap("a.r32", &encode(&metres, "F32"), "size: (9, 9)").unwrap(),
        33,
        &metres,
        0.0,
        "metres",
    );
    let cut = heightmap("a.r16", &encode(&shades[..32 * 30], "U16"), "size: (9, 9), heights: (0, 1)");
    assert!(cut.unwrap_err().cure().contains("samples:"));
}

#[test]
fn signed_samples_are_warned_of_until_the_encoding_is_given() {
    let metres = Vec::from_iter(hills(20, 20, 0.2).iter().map(|shade| (600.0 * shade - 350.0).round()));
    let bytes = Vec::from_iter(metres.iter().flat_map(|&height| (height as i16).to_le_bytes()));
    let unsure = heightmap("a.raw", &bytes, "size: (9, 9), heights: (0, 1)").unwrap();
    assert!(warnings(&unsure).contains("may be I16"), "{}", warnings(&unsure));
    let level = heightmap("a.bil", &bytes, "size: (9, 9), encoding: I16").unwrap();
    assert_heights(&level, 20, &metres, 0.0, "signed");
    assert_eq!(text(level.notes()) + &warnings(&level), "");
}

#[test]
fn an_srtm_tile_takes_its_size_from_its_name_and_its_voids_are_solid() {
    let mut metres = Vec::from_iter((0..121).map(|index| 10.0 * index as f32 - 100.0));
    metres[5] = -32768.0;
    let bytes = Vec::from_iter(metres.iter().flat_map(|&height| (height as i16).to_be_bytes()));
    metres[5] = 1102.0;
    // The lengths of a degree at 45.5 and 59.5 degrees.
    for (name, degree) in
        [("N45E006.hgt", vec2(78_158.0, 111_142.0)), ("s60w070.SRTMGL1.HGT", vec2(56_640.0, 111_404.0))]
    {
        let level = heightmap(name, &bytes, "").unwrap();
        assert_heights(&level, 11, &metres, 0.0, name);
        assert_size(&level, 1.1 * degree, 1e-4);
    }
    assert!(heightmap("tile.hgt", &bytes, "").unwrap_err().cure().contains("size:"));
}

fn esri(corner: (f64, f64), cell: f64) -> Vec<u8> {
    let (x, y) = corner;
    format!("ncols 2\nnrows 2\nxllcorner {x}\nyllcorner {y}\ncellsize {cell}\n100 100.1\n100.2 100.3\n")
        .into()
}

#[test]
fn an_esri_grid_is_in_degrees_only_on_evidence() {
    let level = heightmap("a.asc", &esri((6.0, 45.0), 0.008333333333), "").unwrap();
    assert_size(&level, vec2(78_835.0, 111_132.0) / 60.0, 1e-4);
    assert!(text(level.notes()).contains("degrees") && warnings(&level).is_empty());
    assert!(warnings(&heightmap("a.asc", &esri((6.0, 45.0), 0.01), "").unwrap()).contains("degrees"));
    for (corner, cell) in [((6.0, 45.0), 0.05), ((0.0, 0.0), 0.25), ((5e5, 4e6), 0.01)] {
        assert_size(
            &heightmap("a.asc", &esri(corner, cell), "").unwrap(),
            Vec2::splat(2.0 * cell as f32),
            1e-6,
        );
    }
}

#[test]
fn a_prj_gives_an_esri_grid_its_units() {
    let with = |prj: &str| {
        load(&scene("a.asc", ""), &[("a.asc", &esri((6.0, -0.1), 0.1)), ("a.prj", prj.as_bytes())]).unwrap()
    };
    let degrees = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984"],UNIT["Degree",0.0174532925199433]]"#;
    for prj in [degrees, "Projection GEOGRAPHIC\nUnits DD\nZunits NO"] {
        assert_size(&with(prj), 0.2 * vec2(111_319.5, 110_574.3), 1e-5);
    }
    let feet = format!(r#"PROJCS["Plane",{degrees},UNIT["Foot",0.3048]]"#);
    let (assumed, stated) = (with(&feet), with(&format!(r#"{feet},VERTCS["NAVD_1988",UNIT["Meter",1.0]]"#)));
    assert_size(&assumed, Vec2::splat(0.06096), 1e-6);
    assert_eq!([&assumed, &stated].map(|level| level.base().values()[0]), [30.48, 100.0]);
    assert!(warnings(&assumed).contains("`heights: (100, 100.3)`") && warnings(&stated).is_empty());
    assert!(stated.files().iter().any(|file| file.ends_with("a.prj")));
}

#[test]
fn a_revised_level_keeps_what_was_said_of_its_ground() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.asc"), esri((6.0, 45.0), 0.01)).unwrap();
    let (path, fields) = (folder.path().join("a.ron"), scene("a.asc", ""));
    let first = Level::parse(&format!("Scene(version: 1, {fields})"), &path).unwrap();
    let second = first.revised(&format!("Scene(version: 1, {fields}) // Revised."), &path).unwrap();
    assert_eq!((text(second.notes()), warnings(&second)), (text(first.notes()), warnings(&first)));
    assert!(!second.notes().is_empty() && warnings(&second).contains("degrees"));
}

fn png(pixels: impl Fn(usize) -> [u8; 3]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let picture = RgbImage::from_fn(33, 33, |x, z| Rgb(pixels((33 * z + x) as usize)));
    picture.write_to(&mut bytes, ImageFormat::Png).unwrap();
    bytes.into_inner()
}

#[test]
fn packed_heights_are_metres() {
    for (packing, step, lowest) in [("TerrainRgb", 0.1, -10_000.0), ("Terrarium", 1.0 / 256.0, -32_768.0)] {
        for (base, relief) in [(400.0, 160.0), (-50.0, 4000.0), (20.0, 30.0)] {
            let metres = Vec::from_iter(hills(33, 33, 0.05).iter().map(|shade| base + relief * shade));
            let code = |index: usize| ((f64::from(metres[index]) - lowest) / step).round() as u32;
            let bytes = png(|index| [16, 8, 0].map(|shift| (code(index) >> shift) as u8));
            let level = heightmap("a.png", &bytes, "size: (9, 9)").unwrap();
            assert_heights(&level, 33, &metres, 0.51 * step as f32 + 1e-3, packing);
            assert!((text(level.notes()) + &warnings(&level)).contains(packing));
            let stated = heightmap("a.png", &bytes, &format!("size: (9, 9), encoding: {packing}")).unwrap();
            assert!(
                stated.base() == level.base() && stated.notes().is_empty() && warnings(&stated).is_empty()
            );
        }
    }
}

#[test]
fn other_colour_pictures_are_read_by_their_red() {
    let reds = Vec::from_iter(hills(33, 33, 0.1).iter().map(|shade| (100.0 + 50.0 * shade).round()));
    let colours: [fn(u8) -> [u8; 3]; 3] = [|red| [red; 3], |red| [red, 0, 0], |red| [red, 255 - red, 9]];
    for colour in colours {
        let level =
            heightmap("a.png", &png(|index| colour(reds[index] as u8)), "size: (9, 9), heights: (0, 255)")
                .unwrap();
        assert_heights(&level, 33, &reds, 1e-4, "red");
        assert_eq!(text(level.notes()) + &warnings(&level), "");
    }
}
