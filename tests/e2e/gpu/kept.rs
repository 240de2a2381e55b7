//! What the renderer keeps between frames, or leaves out of one, must not show.

use image::RgbaImage;
use image::imageops::crop_imm;
use thalweg::ecs::Pose;
use thalweg::glam::{Vec3, vec3};
use thalweg::gpu::internal::RendererExt;
use thalweg::gpu::{Capture, Quality, Show, View};
use thalweg::{Presenter, Simulation, wgpu};

use super::Studio;
use super::perceptual::Difference;
use crate::support::{level, simulation};

const SIZE: [u32; 2] = [256, 144];
const FRAME: f64 = 1.0 / 30.0;

/// A wooded stream with a roof on its bank. `water` and `rest` are further fields.
fn stream(relief: f32, water: &str, rest: &str) -> String {
    format!(
        "terrain: Hills(size: (40, 30), height: 1.5, relief: {relief}, channels: [(points: [(-3, 15), (43, 15)], width: 8, depth: 1.2)]),
         props: [(name: \"roof\", shape: Box(size: (4, 0.3, 4)), at: (24, 4, 8))],
         scatter: [
            (shape: Tree(height: 7, species: Broadleaf), count: 14, above_water: (0.2, 9), spacing: 4),
            (shape: Plant(height: 0.5, species: Grass), count: 200, above_water: (0, 2)),
         ],
         water: (flow: Uniform(level: 1.1, velocity: (1.5, 0)), {water}), {rest}"
    )
}

/// One crate floats, and the other falls toward the camera's side of the stream.
const CRATES: &str = "debris: [
    (shape: Box(size: (0.8, 0.6, 0.8)), density: 400, at: (24, 1.2, 15)),
    (shape: Box(size: (0.6, 0.6, 0.6)), density: 400, at: (29, 4, 13)),
]";

fn view_from(eye: Vec3) -> View {
    View::Perspective { eye, target: vec3(20.0, 1.5, 13.0), fov: 55.0 }
}

fn bank() -> View {
    view_from(vec3(35.0, 4.0, 17.0))
}

/// How many pixels differ by more than rounding.
fn differing(a: &RgbaImage, b: &RgbaImage) -> usize {
    let pairs = a.pixels().zip(b.pixels());
    pairs.filter(|(a, b)| a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > 1)).count()
}

impl Studio {
    fn of_stream(fields: &str) -> Self {
        Self::new(simulation(fields), SIZE[0], SIZE[1])
    }

    /// Draws `frames` in turn, and returns the last.
    fn shoot_frames(&mut self, view: View, frames: u32) -> RgbaImage {
        let start = self.simulation.clock().time();
        let mut shoot = |frame: u32| self.shoot(view, Show::Final, start + f64::from(frame) * FRAME);
        (1..frames).for_each(|frame| drop(shoot(frame)));
        shoot(frames)
    }

    /// The first frame of a renderer that has kept nothing.
    fn shoot_afresh(&self, simulation: &Simulation, view: View, is_multisampled: bool) -> RgbaImage {
        let mut presenter =
            Presenter::new(&self.gpu.device, &self.gpu.queue, simulation, Quality::Medium).unwrap();
        presenter.renderer().set_multisampled(is_multisampled);
        presenter.draw(simulation, view, Show::Final, self.capture.target()).unwrap();
        self.capture.read().unwrap()
    }

    /// Asserts that the next `frames` look as a new renderer would draw them, and returns the last.
    fn assert_fresh(&mut self, view: View, frames: u32, is_multisampled: bool, what: &str) -> RgbaImage {
        self.presenter.renderer().set_multisampled(is_multisampled);
        let kept = self.shoot_frames(view, frames);
        assert_eq!(
            differing(&kept, &self.shoot_afresh(&self.simulation, view, is_multisampled)),
            0,
            "{what}"
        );
        kept
    }

    /// None if the device has no timestamps.
    fn has_drawn(&mut self, pass: &str) -> Option<bool> {
        let passes = self.presenter.renderer().pass_times();
        (!passes.is_empty()).then(|| passes.iter().any(|timed| timed.name == pass))
    }
}

#[test]
fn things_that_move_before_a_still_camera_leave_no_trace() {
    for (view, is_multisampled) in [(bank(), false), (bank(), true), (View::Top, false)] {
        let mut studio = Studio::of_stream(&stream(3.0, "wakes: false", CRATES));
        let early = studio.assert_fresh(view, 6, is_multisampled, "early");
        assert_ne!(studio.has_drawn("shadows"), Some(true));
        let late = studio.assert_fresh(view, 14, is_multisampled, "late");
        assert!(differing(&early, &late) > 1000);
    }
}

#[test]
fn wakes_before_a_still_camera_leave_no_trace_that_shows() {
    let mut studio = Studio::of_stream(&stream(3.0, "", CRATES));
    studio.presenter.renderer().set_multisampled(false);
    let kept = studio.shoot_frames(bank(), 40);
    assert!(studio.simulation.field() != studio.simulation.base_field());
    let difference = Difference::between(&kept, &studio.shoot_afresh(&studio.simulation, bank(), false));
    assert!(difference.mean < 0.02 && difference.worst_patch < 1.0, "{difference:?}");
}

#[test]
fn where_nothing_moves_only_the_water_is_drawn_again() {
    let mut studio = Studio::of_stream(&stream(3.0, "", ""));
    studio.shoot_frames(bank(), 1);
    assert_ne!(studio.has_drawn("solids"), Some(false));
    studio.shoot_frames(bank(), 3);
    for pass in ["shadows", "moving shadows", "solids", "reflection"] {
        assert_ne!(studio.has_drawn(pass), Some(true), "{pass}");
    }
    assert_ne!(studio.has_drawn("water"), Some(false));
}

#[test]
fn what_is_kept_follows_the_camera_and_the_props() {
    let mut studio = Studio::of_stream(&stream(3.0, "", ""));
    let before = studio.assert_fresh(bank(), 4, false, "at first");
    let turned = View::Perspective { eye: vec3(35.0, 4.0, 17.0), target: vec3(20.0, 1.5, 22.0), fov: 55.0 };
    studio.assert_fresh(turned, 1, false, "after a turn");
    assert_ne!(studio.has_drawn("shadows"), Some(true));
    studio.assert_fresh(view_from(vec3(5.0, 4.0, 17.0)), 4, false, "from elsewhere");
    studio.assert_fresh(bank(), 4, false, "back again");

    let roof = studio.simulation.find("roof").unwrap();
    let mut pose = *studio.simulation.world.get::<&Pose>(roof).unwrap();
    for place in [vec3(26.0, 4.0, 15.0), vec3(22.0, 4.0, 18.0)] {
        pose.position = place;
        studio.simulation.move_prop(roof, pose).unwrap();
        let after = studio.assert_fresh(bank(), 8, false, "with the roof moved");
        assert!(differing(&before, &after) > 1000);
    }
    studio.simulation.world.despawn(roof).unwrap();
    studio.assert_fresh(bank(), 8, false, "with no roof");
}

#[test]
fn what_is_kept_follows_the_sun_and_the_terrain() {
    let mut studio = Studio::of_stream(&stream(3.0, "", ""));
    let frame = Presenter::frame(&studio.simulation, bank());
    let capture = Capture::new(&studio.gpu, SIZE[0], SIZE[1]).unwrap();
    let draw = |presenter: &mut Presenter, frames: u32| {
        (0..frames).for_each(|_| presenter.renderer().draw(&frame, capture.target()));
        capture.read().unwrap()
    };
    let (evening, hilly) =
        (level(&stream(3.0, "", "sky: (sun_bearing: 80, sun_height: 15)")), level(&stream(6.0, "", "")));
    let original = studio.simulation.level();
    let changes: [&dyn Fn(&mut Presenter); 2] =
        [&|presenter| presenter.renderer().restyle(original, &evening).unwrap(), &|presenter| {
            presenter.renderer().set_ground(&hilly).unwrap()
        }];
    for (count, change) in (1..).zip(changes) {
        let before = draw(&mut studio.presenter, 4);
        change(&mut studio.presenter);
        let after = draw(&mut studio.presenter, 1);
        let mut fresh =
            Presenter::new(&studio.gpu.device, &studio.gpu.queue, &studio.simulation, Quality::Medium)
                .unwrap();
        changes[..count].iter().for_each(|change| change(&mut fresh));
        assert_eq!(differing(&after, &draw(&mut fresh, 1)), 0, "change {count}");
        assert!(differing(&before, &after) > 1000, "change {count}");
    }
}

#[test]
fn ambient_shading_follows_a_moved_prop() {
    let fields = "terrain: Flat(size: (24, 12)), water: (flow: Uniform(level: -1)), sky: (sun_strength: 0),
        props: [(name: \"roof\", shape: Box(size: (6, 0.3, 6)), at: (6, 3, 6))]";
    let mut studio = Studio::of_stream(fields);
    // From under the roof's height, with each of its places in one half of the picture.
    let view = View::Perspective { eye: vec3(12.0, 2.5, 18.0), target: vec3(12.0, 0.0, 6.0), fov: 50.0 };
    let west_over_east = |picture: RgbaImage| {
        let green = |x| {
            crop_imm(&picture, x, 68, 24, 8).to_image().pixels().map(|pixel| f32::from(pixel[1])).sum::<f32>()
        };
        green(40) / green(192)
    };
    let before = west_over_east(studio.shoot_frames(view, 3));
    let roof = studio.simulation.find("roof").unwrap();
    let mut pose = *studio.simulation.world.get::<&Pose>(roof).unwrap();
    pose.position.x = 18.0;
    studio.simulation.move_prop(roof, pose).unwrap();
    let after = west_over_east(studio.shoot_frames(view, 3));
    assert!(before < 0.7 && after > 1.0 / 0.7, "{before} and then {after}");
}

/// The middle of a wider picture shows the same rays, with far less culled around them.
#[test]
fn culling_does_not_change_the_picture() {
    const NARROW: u32 = 96;
    let mut studio = Studio::of_stream(&stream(3.0, "look: (ripple_strength: 0), wakes: false", CRATES));
    let narrow = Capture::new(&studio.gpu, NARROW, SIZE[1]).unwrap();
    for eye in [vec3(35.0, 4.0, 17.0), vec3(20.0, 6.0, 28.0), vec3(2.0, 2.0, 15.0), vec3(23.0, 14.0, 16.0)] {
        let wide = studio.shoot(view_from(eye), Show::Final, 0.0);
        studio.presenter.draw(&studio.simulation, view_from(eye), Show::Final, narrow.target()).unwrap();
        // Anti-aliasing reads a few pixels to each side.
        let middle = |picture: &RgbaImage| {
            crop_imm(picture, (picture.width() - NARROW) / 2 + 4, 0, NARROW - 8, SIZE[1]).to_image()
        };
        let difference = Difference::between(&middle(&wide), &middle(&narrow.read().unwrap()));
        assert!(difference.mean < 0.1 && difference.worst_patch < 1.0, "from {eye}: {difference:?}");
    }
}

#[test]
fn multisampling_smooths_edges_and_changes_little_else() {
    for name in ["starter", "falls", "blood"] {
        let simulation = Simulation::new(thalweg::load(name).unwrap()).unwrap();
        let view = View::opening(simulation.level(), simulation.field());
        let mut studio = Studio::new(simulation, SIZE[0], SIZE[1]);
        let [plain, multisampled] = [false, true].map(|is_multisampled| {
            studio.presenter.renderer().set_multisampled(is_multisampled);
            studio.shoot(view, Show::Final, 1.0)
        });
        let difference = Difference::between(&plain, &multisampled);
        let is_gl = studio.gpu.adapter.get_info().backend == wgpu::Backend::Gl;
        assert!(
            difference.mean < 1.0 && (is_gl || differing(&plain, &multisampled) > 1000),
            "{name}: {difference:?}"
        );
    }
}

#[test]
fn a_huge_level_shows_its_river_and_its_banks() {
    let fields = "terrain: Hills(size: (2048, 2048), height: 2, relief: 30, wavelength: 300,
            channels: [(points: [(-9, 1000), (2060, 1000)], width: 16, depth: 2, banks: 60)]),
        water: (texels_per_metre: 2, flow: Uniform(level: 1.3, velocity: (1, 0)), look: (colour: (0, 0, 1), clarity: 0.01, reflection: 0, scum: 0))";
    let mut studio = Studio::of_stream(fields);
    for height in [30.0, 300.0] {
        let view = View::Perspective {
            eye: vec3(1000.0 - height, height, 1000.0),
            target: vec3(1000.0, 1.0, 1000.0),
            fov: 50.0,
        };
        let picture = studio.shoot_frames(view, 1);
        let is_water =
            |x| u32::from(picture[(x, SIZE[1] / 2)][2]) > 2 * u32::from(picture[(x, SIZE[1] / 2)][1]);
        assert!(is_water(SIZE[0] / 2) && !is_water(40) && !is_water(SIZE[0] - 40), "from {height} m");
    }
}
