//! A level far from the world's origin is drawn as it is at the origin.

use thalweg::ecs::Canvas;
use thalweg::flow::internal::Translate;
use thalweg::glam::camera::rh::{proj::directx, view::look_at_mat4};
use thalweg::glam::{Vec2, Vec3, vec2, vec3};
use thalweg::gpu::{Quality, Show, View};
use thalweg::scene::{Colour, Origin};
use thalweg::{Level, Simulation};

use super::Studio;
use super::perceptual::Difference;
use crate::support::simulation;

pub const FAR: Vec2 = vec2(-3000.0, 1700.0);

pub fn moved(level: &Level, origin: Vec2) -> Level {
    let mut scene = level.scene().translated(origin);
    scene.origin = Some(Origin::At(origin.x, origin.y));
    Level::new(scene, level.path()).unwrap()
}

fn assert_same_when_far(name: &str) {
    // Where trails of blood run and bodies tumble is the simulation's doing, and has its own tests.
    let mut scene = thalweg::load(name).unwrap().scene().clone();
    (scene.wounds, scene.debris, scene.spawners) = Default::default();
    let level = Level::new(scene, name).unwrap();
    let [near, far] = [Vec2::ZERO, FAR].map(|origin| {
        let simulation = Simulation::new(moved(&level, origin)).unwrap();
        let view = View::opening(simulation.level(), simulation.base_field());
        let mut studio = Studio::new(simulation, 192, 108);
        [(view, Show::Final), (View::Top, Show::Flow)].map(|(view, show)| studio.shoot(view, show, 2.0))
    });
    for (near, far) in near.iter().zip(&far) {
        let difference = Difference::between(near, far);
        println!("{name}: {difference:.3?}");
        assert!(difference.is_tolerable(), "{name}: {difference:.2?}");
    }
}

#[test]
fn far_scenes_look_the_same() {
    // Between them they have liquids, particles, deformations, blobs and masks.
    ["forge", "tissue"].into_iter().for_each(assert_same_when_far);
}

#[test]
#[ignore = "slow"]
fn every_far_scene_looks_the_same() {
    thalweg_scenes::names().for_each(assert_same_when_far);
}

#[test]
fn paint_stains_particles_and_cameras_are_in_the_world() {
    let near = simulation(
        "terrain: Flat(size: (20, 10)), water: (flow: Uniform(level: 0.2, velocity: (1, 0))), land: (mask: ()),
        painters: [(at: (4, 0, 7), radius: 1, hardness: 1)],
        emitters: [(area: Circle(at: (5, 5), radius: 0.01), burst: 10, life: 9)]",
    );
    let [near, far] = [Vec2::ZERO, FAR].map(|origin| {
        let world = |point: Vec3| point.translated(origin);
        let simulation = Simulation::new(moved(near.level(), origin)).unwrap();
        let opening = View::opening(simulation.level(), simulation.base_field());
        let mut studio = Studio::at_quality(Quality::Low, simulation, 96, 54);
        studio.simulation.stain(vec2(10.0, 3.0) + origin, 0.5, Colour::BLOOD).unwrap();
        let own = View::Matrices {
            view_from_world: look_at_mat4(world(vec3(8.0, 6.0, 14.0)), world(vec3(8.0, 0.0, 5.0)), Vec3::Y),
            clip_from_view: directx::perspective(1.0, 16.0 / 9.0, 0.1, 100.0),
        };
        let pictures = [opening, own, View::Top].map(|view| studio.shoot(view, Show::Final, 2.0));

        let mut paint_at =
            |x| studio.presenter.mask_value(Canvas::Terrain, world(vec3(x, 0.0, 7.0))).unwrap().wait();
        assert!(paint_at(4.0).unwrap() > 0.5 && paint_at(8.0) == Some(0.0));
        let renderer = studio.presenter.renderer();
        assert!(renderer.emitters().unwrap()[0].centroid.distance(world(vec3(7.0, 0.2, 5.0))) < 0.02);
        assert!(renderer.read_particles(0).unwrap()[0].0.distance(world(vec3(7.0, 0.2, 5.0))) < 0.02);
        pictures
    });
    for (near, far) in near.iter().zip(&far) {
        assert!(Difference::between(near, far).is_tolerable());
    }
}
