//! Spray and the solids over the water.

use image::RgbaImage;
use thalweg::Simulation;
use thalweg::flow::internal::Translate;
use thalweg::glam::{Vec2, vec3};
use thalweg::gpu::{Quality, Show, View};
use thalweg::scene::{Prop, Shape};

use super::Studio;
use super::falls::Ledge;
use super::origin::{FAR, moved};
use crate::support::{level, simulation};

/// Its underside is at 1.425 m.
const DECK: &str = "(name: \"deck\", shape: Box(size: (6, 0.15, 8)), at: (6, 1.5, 4), material: Planks)";

/// Magenta spray that would rise to 2.2 m from water at 1 m.
fn fountain(props: &str, velocity: &str) -> String {
    format!(
        "terrain: Flat(size: (12, 8)), water: (flow: Uniform(level: 1)), props: [{props}],
        emitters: [(area: Circle(at: (6, 4), radius: 0.4), motion: Spray, velocity: {velocity}, spread: 0.4, rate: 300,
            life: 0.9, size: 0.06, colour: (1, 0, 1))]"
    )
}

fn highest(studio: &mut Studio, time: f64) -> f32 {
    studio.particles(0, time).iter().map(|(at, _)| at.y).fold(0.0, f32::max)
}

fn magenta_pixels(picture: &RgbaImage) -> usize {
    picture.pixels().filter(|pixel| pixel[0].min(pixel[2]) > pixel[1].saturating_add(20)).count()
}

#[test]
fn a_deck_stops_spray_and_none_shows_above_it() {
    for (quality, origin) in [(Quality::Low, FAR), (Quality::Medium, Vec2::ZERO)] {
        let (eye, target) = (vec3(10.0, 3.2, 7.0).translated(origin), vec3(6.0, 1.7, 4.0).translated(origin));
        let [open, covered] = ["", DECK].map(|props| {
            let simulation = Simulation::new(moved(&level(&fountain(props, "(0, 5, 0)")), origin)).unwrap();
            let mut studio = Studio::at_quality(quality, simulation, 96, 96);
            let picture = studio.shoot(View::Perspective { eye, target, fov: 20.0 }, Show::Final, 2.0);
            assert_eq!(studio.particles(0, 2.0).len(), 270);
            (highest(&mut studio, 2.0), magenta_pixels(&picture))
        });
        assert!(open.0 > 2.1 && open.1 > 60, "{quality:?}: {open:?}");
        assert!((1.4..1.425).contains(&covered.0) && covered.1 == 0, "{quality:?}: {covered:?}");
    }
}

#[test]
fn spray_meets_a_deck_that_comes_and_goes() {
    let mut studio = Studio::new(simulation(&fountain("", "(0, 5, 0)")), 1, 1);
    assert!(highest(&mut studio, 1.0) > 2.1);
    let deck = Prop::new(Shape::Box { size: vec3(6.0, 0.15, 8.0) }, vec3(6.0, 1.5, 4.0));
    let deck = studio.simulation.spawn_prop(&deck).unwrap();
    assert!(highest(&mut studio, 3.0) < 1.425);
    studio.simulation.world.despawn(deck).unwrap();
    assert!(highest(&mut studio, 5.0) > 2.1);
}

#[test]
fn spray_passes_no_thin_sloping_roof_and_ends_on_top_of_a_deck() {
    // Thrown toward where the roof is lower, it crosses the steps that the grid makes of it.
    let roof = "(shape: Box(size: (5, 0.02, 8)), at: (6, 2, 4), rotation: (0, 0, -20))";
    let sloping = Studio::new(simulation(&fountain(roof, "(3, 4.5, 0)")), 1, 1).particles(0, 2.0);
    let over_roof = sloping.iter().map(|(at, _)| at.y - 2.0 + (at.x - 6.0) * 20_f32.to_radians().tan());
    let most = over_roof
        .zip(&sloping)
        .filter(|(_, (at, _))| at.x < 8.3)
        .fold(-1.0, |most, (over, _)| over.max(most));
    // A step stands up to half a texel's rise proud of the roof.
    assert!((-0.1..0.05).contains(&most), "{most}");

    let from_above = fountain(DECK, "(0, 0, 0)").replace("motion:", "height: 1.5, motion:");
    let falling = Studio::new(simulation(&from_above), 1, 1).particles(0, 2.0);
    assert!(falling.len() > 100 && falling.iter().all(|(at, _)| at.y >= 1.575), "{}", falling.len());
}

#[test]
fn the_spray_and_mist_of_a_fall_stay_under_a_roof() {
    // A slab over the pool, from just beyond the sheet.
    let slab =
        "(shape: Box(size: (9, 0.1, 12)), at: (12.7, 1.6, 2), material: Plain, colour: (0.3, 0.3, 0.3))";
    let view = View::Perspective { eye: vec3(9.2, 12.0, 2.1), target: vec3(9.2, 1.6, 2.0), fov: 8.0 };
    for quality in [Quality::Low, Quality::Medium] {
        let fields = Ledge { look: "foam_colour: (1, 0, 1)", props: slab, ..Default::default() }.fields();
        let mut studio = Studio::at_quality(quality, simulation(&fields), 64, 64);
        let seen = [1.0, 2.3, 3.6].map(|time| magenta_pixels(&studio.shoot(view, Show::Final, time)));
        // A little of what the sheet sheds comes down on top. Spray that rose through it would cover over 1,000 pixels.
        assert!(seen.iter().all(|pixels| *pixels < 150), "{quality:?}: {seen:?}");
    }
}
