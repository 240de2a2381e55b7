//! Several liquids in one level.

use thalweg::glam::{Vec3, vec2, vec3};
use thalweg::gpu::internal::RendererExt;
use thalweg::gpu::{Quality, Show, View};
use thalweg::scene::{Colour, Preset};
use thalweg::{Level, Simulation};

use super::Studio;
use crate::support::simulation;

/// Water that runs East into lava that stands a metre higher.
pub const SIDE_BY_SIDE: &str = "terrain: Flat(size: (16, 8)), water: (flow: Uniform(level: 1, velocity: (1, 0))),
    waters: [(name: \"lava\", area: Rect(min: (8, 0), max: (16, 8)), flow: Uniform(level: 2, velocity: (0.5, 0.25)),
        look: (preset: Lava, scum: 0))]";

fn is_lava(pixel: &image::Rgba<u8>) -> bool {
    pixel[0] > 200 && pixel[0] - 50 > pixel[2]
}

#[test]
fn each_has_its_own_look_up_to_the_rim_and_the_step_between_them_is_closed() {
    for quality in [Quality::Low, Quality::Medium] {
        let mut studio = Studio::at_quality(quality, simulation(SIDE_BY_SIDE), 128, 64);
        let top = studio.shoot(View::Top, Show::Final, 0.0);
        // The columns on each side of the rim are anti-aliased.
        for (x, _, pixel) in top.enumerate_pixels().filter(|(x, ..)| !(63..=64).contains(x)) {
            assert_eq!(is_lava(pixel), x > 64, "{quality:?}, column {x}: {pixel:?}");
        }
        let close_up = |eye, target| View::Perspective { eye, target, fov: 8.0 };
        let step = studio.shoot(close_up(vec3(3.0, 1.5, 4.0), vec3(8.0, 1.5, 4.0)), Show::Final, 0.0);
        assert!(step.pixels().all(is_lava), "{quality:?}");
        let under = studio.shoot(close_up(vec3(12.0, 1.5, 4.0), vec3(12.0, 0.0, 5.0)), Show::Final, 0.0);
        assert!(under.pixels().all(is_lava), "{quality:?}");
    }
}

#[test]
fn a_new_look_reaches_a_further_liquid_and_its_banks() {
    let before =
        simulation(&format!("{SIDE_BY_SIDE}, props: [(shape: Box(size: (1, 5, 1)), at: (7, 0, 4))]"));
    let mut scene = before.level().scene().clone();
    scene.waters[0].look.preset = Preset::ToxicGoo;
    let (old, new) = (before.level().clone(), Level::new(scene, "goo").unwrap());
    let fresh = Studio::new(Simulation::new(new.clone()).unwrap(), 64, 32).shoot(View::Top, Show::Final, 0.0);
    let mut studio = Studio::new(before, 64, 32);
    let lava = studio.shoot(View::Top, Show::Final, 0.0);
    studio.presenter.renderer().restyle(&old, &new).unwrap();
    assert!(studio.shoot(View::Top, Show::Final, 0.0) == fresh);
    // The top of the box, which stands in the water, is lit by its neighbour.
    assert!(lava[(28, 16)][0] > fresh[(28, 16)][0]);
}

#[test]
fn particles_and_stains_stay_in_their_liquid() {
    let emitter = "emitters: [(area: Circle(at: (6, 4), radius: 0.5), rate: 200, life: 9)]";
    let mut studio = Studio::new(simulation(&format!("{SIDE_BY_SIDE}, {emitter}")), 1, 1);
    studio.simulation.stain(vec2(7.8, 4.0), 1.0, Colour::BLOOD).unwrap();
    studio.presenter.advance_to(&mut studio.simulation, 0.3).unwrap();
    let stain = studio.presenter.renderer().masks().read_stain().unwrap();
    assert!(stain.sample(vec2(7.9, 4.0)) > 0.1);
    assert!((0..stain.values().len()).all(|at| stain.grid().centre(at).x < 8.0 || stain.values()[at] == 0.0));

    studio.presenter.advance_to(&mut studio.simulation, 5.0).unwrap();
    let particles = studio.presenter.renderer().read_particles(0).unwrap();
    assert!(particles.iter().any(|(at, _)| at.x > 7.95));
    for (at, velocity) in particles {
        assert!(at.x <= 8.0 && at.y == 1.0 && velocity.distance(Vec3::X) < 1e-3, "{at}, {velocity}");
    }
}
