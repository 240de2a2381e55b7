//! The land and water beyond a level's edge.

use image::RgbaImage;
use thalweg::Simulation;
use thalweg::glam::vec3;
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use crate::support::{Folder, simulation};

/// Green land under a grey sky, so that each is told by its colour.
const COLOURS: &str = "land: (grass: (0, 0.4, 0), soil: (0, 0.4, 0), shore: (0, 0.4, 0), rock: (0, 0.4, 0)),
    sky: (clouds: 0, horizon: (0.8, 0.8, 0.8), zenith: (0.8, 0.8, 0.8))";

/// A picture of the whole of a level 20 m square and of the horizon, from beyond its corner.
fn from_outside(quality: Quality, simulation: Simulation) -> RgbaImage {
    let view = View::Perspective { eye: vec3(-8.0, 20.0, -5.0), target: vec3(10.0, 4.0, 10.0), fov: 80.0 };
    Studio::at_quality(quality, simulation, 160, 160).shoot(view, Show::Final, 0.0)
}

/// Checks that the lower half is all of `channel`'s colour, and that it fades to grey with no step.
fn assert_fades(picture: &RgbaImage, channel: usize, what: &str) {
    let colour = |x, y| i32::from(picture[(x, y)][channel]) - i32::from(picture[(x, y)][0]);
    for x in 0..160 {
        assert!((80..160).all(|y| colour(x, y) > 15), "{what}: a gap in column {x}");
        assert!(colour(x, 5) < 5, "{what}: no sky in column {x}");
        let red = |y| i32::from(picture[(x, y)][0]);
        let step = (5..50).map(|y| (red(y + 1) - red(y)).abs()).max().unwrap();
        assert!(step < 70, "{what}: a step of {step} in column {x}");
    }
}

#[test]
fn land_and_water_carry_on_past_the_edge_and_fade_into_the_haze() {
    let lake = "water: (flow: Uniform(level: 2), look: (colour: (0, 0, 0.6), clarity: 0.05, reflection: 0))";
    for quality in [Quality::Low, Quality::Medium] {
        for (fields, channel) in [
            ("terrain: Flat(size: (20, 20))".to_owned(), 1),
            ("terrain: Hills(size: (20, 20), height: 1, relief: 1)".to_owned(), 1),
            (format!("terrain: Flat(size: (20, 20)), {lake}"), 2),
        ] {
            let picture = from_outside(quality, simulation(&format!("{fields}, {COLOURS}")));
            assert_fades(&picture, channel, &format!("{quality:?}, {fields}"));
        }
    }
}

#[test]
fn a_mesh_has_land_around_it() {
    let folder = Folder::new();
    let square = "v 0 0 0\nv 0 0 20\nv 20 0 20\nv 20 0 0\nf 1 2 3\nf 1 3 4\n";
    std::fs::write(folder.path("square.obj"), square).unwrap();
    let level = folder.level(&format!("terrain: Mesh(file: \"square.obj\"), {COLOURS}")).unwrap();
    let picture = from_outside(Quality::Medium, Simulation::new(level).unwrap());
    for place in [(2, 157), (157, 157), (2, 80), (157, 80), (80, 55)] {
        assert!(picture[place][1] > picture[place][0].saturating_add(15), "{place:?}: {:?}", picture[place]);
    }
}

#[test]
fn water_that_falls_along_an_edge_has_a_bank_there() {
    let ledge = "terrain: Flat(size: (20, 4)), props: [(shape: Box(size: (12, 8, 6)), at: (4, 0, 2))],
        water: (flow: Hydraulic(inflows: [(area: West, discharge: 1)], outflows: [(area: East, level: 1)]),
            look: (colour: (0, 0, 0.6), clarity: 0.05, reflection: 0, foam: 0))";
    let mut studio = Studio::new(simulation(&format!("{ledge}, {COLOURS}")), 8, 8);
    let mut is_water = |x, z| {
        let view = View::Perspective { eye: vec3(x, 12.0, z + 0.1), target: vec3(x, 0.0, z), fov: 5.0 };
        let pixel = studio.shoot(view, Show::Final, 0.0)[(4, 4)];
        pixel[2] > pixel[1]
    };
    assert!(is_water(5.0, 2.0) && is_water(17.0, 2.0) && is_water(23.0, 2.0));
    assert!(!is_water(5.0, 8.0) && !is_water(17.0, 8.0) && !is_water(17.0, -4.0));
}
