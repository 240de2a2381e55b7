//! Boats are drawn dry inside, and ropes are drawn.

use image::RgbaImage;
use thalweg::Simulation;
use thalweg::ecs::Body;
use thalweg::glam::{Vec3, Vec3Swizzles, vec3};
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use crate::boats::pond;
use crate::support::simulation;

/// A red punt, down by 0.3 m, among green particles.
fn punt(quality: Quality, floats_as: &str) -> Studio {
    let debris = format!(
        r#"(shape: Mesh(file: "punt.obj"), floats_as: {floats_as}, mass: 1260, material: Plain, colour: (1, 0, 0), at: (10, 2.7, 10))"#
    );
    let flecks = "emitters: [(area: Circle(at: (10, 10), radius: 3), burst: 3000, life: 9, size: 0.1, colour: (0, 1, 0))]";
    let level = pond(tempfile::tempdir().unwrap().path(), &debris, flecks).unwrap();
    Studio::at_quality(quality, Simulation::new(level).unwrap(), 200, 200)
}

/// From straight above, with 50 pixels to a metre at the waterline, and x to the right.
fn from_above(studio: &mut Studio, time: f64) -> RgbaImage {
    let fov = 2.0 * (2.0_f32 / 40.0).atan().to_degrees();
    studio.shoot(
        View::Perspective { eye: vec3(10.0, 43.0, 10.01), target: vec3(10.0, 3.0, 10.0), fov },
        Show::Final,
        time,
    )
}

/// The share of pixels that are pure red, within `half` metres of the picture's middle along x and z.
fn red_share(picture: &RgbaImage, half: [f32; 2]) -> f32 {
    let is_within =
        |x: u32, y: u32| (x as f32 - 99.5).abs() < 50.0 * half[0] && (y as f32 - 99.5).abs() < 50.0 * half[1];
    let inside = Vec::from_iter(picture.enumerate_pixels().filter(|(x, y, _)| is_within(*x, *y)));
    inside.iter().filter(|(.., pixel)| pixel[0] / 2 > pixel[1].max(pixel[2])).count() as f32
        / inside.len() as f32
}

#[test]
fn no_water_or_particle_is_drawn_in_a_boat_and_all_is_drawn_round_it() {
    for quality in [Quality::Low, Quality::Medium] {
        let picture = from_above(&mut punt(quality, "Boat"), 0.5);
        assert_eq!(red_share(&picture, [1.45, 0.65]), 1.0, "{quality:?}");
        assert!((16.0 * red_share(&picture, [2.0; 2]) / 4.2 - 1.0).abs() < 0.05, "{quality:?}");
        let awash = red_share(&from_above(&mut punt(quality, "ConvexHull"), 0.5), [1.45, 0.65]);
        assert!(awash < 0.6, "{quality:?}: {awash}");
    }
}

#[test]
fn an_eye_below_the_waterline_in_a_boat_is_in_the_air() {
    let view = View::Perspective { eye: vec3(9.0, 2.85, 10.0), target: vec3(11.5, 2.8, 10.0), fov: 15.0 };
    assert_eq!(red_share(&punt(Quality::Medium, "Boat").shoot(view, Show::Final, 0.5), [2.0; 2]), 1.0);
}

#[test]
fn water_that_a_boat_has_taken_in_is_drawn() {
    let mut studio = punt(Quality::Medium, "Boat");
    let dry = from_above(&mut studio, 0.5)[(100, 100)];
    let body = studio.simulation.world.get::<&Body>(studio.simulation.bodies()[0].entity).unwrap().0;
    studio.simulation.buoyancy.bail(body, -0.6);
    let flooded = from_above(&mut studio, 1.0)[(100, 100)];
    assert!(flooded[0] + 20 < dry[0] && flooded[2] > dry[2], "{flooded:?} against {dry:?}");
}

#[test]
fn a_tether_is_drawn_from_its_body_to_its_anchor() {
    let shot = |tether: &str| {
        let scene = format!(
            "terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: 1)),
            debris: [(shape: Sphere(radius: 0.5), body: Pinned, at: (1, 3, 4), {tether})]"
        );
        let view = View::Perspective { eye: vec3(4.0, 3.0, 6.0), target: vec3(4.0, 3.0, 4.0), fov: 30.0 };
        Studio::at_quality(Quality::Low, simulation(&scene), 128, 128).shoot(view, Show::Final, 0.1)
    };
    let (tied, loose) = (shot("tether: (to: (7, 3, 4), length: 6)"), shot(""));
    let changed = Vec::from_iter(tied.enumerate_pixels().filter(|(x, y, pixel)| **pixel != loose[(*x, *y)]));
    assert!(
        changed.len() >= 2 * 128 && changed.iter().all(|(_, y, _)| y.abs_diff(64) <= 3),
        "{}",
        changed.len()
    );
}

#[test]
fn particles_keep_a_slow_currents_speed_nine_kilometres_from_the_levels_corner() {
    let scene = "terrain: Flat(size: (9100, 20)), water: (texels_per_metre: 0.2, flow: Uniform(level: 2, velocity: (0.02, 0))),
        emitters: [(area: Circle(at: (9000, 10), radius: 1), burst: 20, life: 100)]";
    let mut studio = Studio::new(simulation(scene), 1, 1);
    let [start, end] = [1.0, 61.0].map(|time| studio.particles(0, time)[0].0);
    assert!(((end - start).xz() / 1.2).abs_diff_eq(Vec3::X.xz(), 0.01), "{start} to {end}");
}
