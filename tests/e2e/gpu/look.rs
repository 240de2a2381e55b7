//! Each ingredient of the water's look, seen in a picture.

use image::{Rgba, RgbaImage};
use thalweg::Simulation;
use thalweg::glam::{Vec2, Vec3, vec2, vec3};
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use super::motion::pond;
use crate::support::{Folder, simulation};

fn slope(pixel: &Rgba<u8>) -> Vec2 {
    (vec2(pixel[0].into(), pixel[1].into()) - 128.0) / 254.0
}

/// The root mean square of the slope along `direction`.
fn steepness(picture: &RgbaImage, direction: Vec2) -> f32 {
    (picture.pixels().map(|pixel| slope(pixel).dot(direction).powi(2)).sum::<f32>()
        / picture.pixels().len() as f32)
        .sqrt()
}

fn from(eye: Vec3, target: Vec3) -> View {
    View::Perspective { eye, target, fov: 50.0 }
}

#[test]
fn ripples_grow_with_speed_and_waves_face_the_flow() {
    let normals =
        |velocity, look| pond(Quality::Medium, 0, velocity, look).shoot(View::Top, Show::Normals, 1.0);
    let settings = "waves: 0, still_strength: 0.2, full_speed: 1";
    let ratio =
        steepness(&normals(Vec2::ZERO, settings), Vec2::X) / steepness(&normals(Vec2::X, settings), Vec2::X);
    assert!((ratio - 0.2).abs() < 0.02, "{ratio}");
    for heading in [0.0, 1.0, 2.2, 4.4].map(Vec2::from_angle) {
        let picture = normals(2.0 * heading, "waves: 4, ripple_strength: 0.15");
        assert!(steepness(&picture, heading) > 1.8 * steepness(&picture, heading.perp()), "{heading}");
    }
}

#[test]
fn a_shorter_period_keeps_sheared_water_from_smearing() {
    let folder = Folder::new();
    // The speed along x runs from -6 to 6 m/s over 4 m of z.
    image::RgbImage::from_fn(1, 64, |_, y| image::Rgb([2 + 4 * y as u8, 128, 0]))
        .save(folder.path("shear.png"))
        .unwrap();
    let stretch = |adapts: bool| {
        let water = format!(
            "water: (flow: Image(file: \"shear.png\", level: 1, max_speed: 6), look: (waves: 0, detail: 0, adaptive_period: {adapts}))"
        );
        let simulation =
            Simulation::new(folder.level(&format!("terrain: Flat(size: (8, 4)), {water}")).unwrap()).unwrap();
        let picture = Studio::new(simulation, 512, 256).shoot(View::Top, Show::Normals, 0.4);
        let change = |dx, dy| {
            (0..500)
                .flat_map(|x| (20..230).map(move |y| (x, y)))
                .map(|(x, y)| slope(&picture[(x, y)]).distance(slope(&picture[(x + dx, y + dy)])))
                .sum::<f32>()
        };
        change(0, 1) / change(1, 0)
    };
    let (adapted, fixed) = (stretch(true), stretch(false));
    assert!(adapted < 1.3 && fixed > 2.0, "{adapted} and {fixed}");
}

#[test]
fn a_displaced_surface_has_no_cracks_and_far_ripples_do_not_shimmer() {
    let scene = "terrain: Flat(size: (240, 240)), water: (flow: Uniform(level: 3, velocity: (1.5, 0)), look: (wave_height: 0.25))";
    let mut studio = Studio::new(simulation(scene), 480, 270);
    let view = from(vec3(120.3, 5.0, 235.0), vec3(110.0, 3.0, 205.0));
    let [before, after] = [1.0, 1.0 + 1.0 / 60.0].map(|time| studio.shoot(view, Show::Normals, time));
    assert!(
        before.enumerate_pixels().all(|(_, y, pixel)| y < 128 || pixel[2] == 255),
        "the background shows through"
    );
    let flicker = |rows: std::ops::Range<u32>| {
        rows.flat_map(|y| (0..480).map(move |x| (x, y)))
            .map(|at| slope(&before[at]).distance(slope(&after[at])))
            .sum::<f32>()
    };
    assert!(flicker(124..134) < 0.1 * flicker(255..265));
}

#[test]
fn ripples_raise_and_lower_the_waterline() {
    let waterline_range = |height: f32| {
        let scene = format!(
            "terrain: Flat(size: (8, 8)), water: (flow: Uniform(level: 1, velocity: (2, 0)), look: (wave_height: {height}))"
        );
        let picture = Studio::new(simulation(&scene), 200, 100).shoot(
            from(vec3(4.0, 1.0, 12.0), vec3(4.0, 1.0, 4.0)),
            Show::Normals,
            0.0,
        );
        let tops = Vec::from_iter((60..140).filter_map(|x| (0..100).find(|&y| picture[(x, y)][2] == 255)));
        tops.iter().max().unwrap() - tops.iter().min().unwrap()
    };
    assert!(waterline_range(0.0) == 0 && waterline_range(0.3) > 3);
}

fn is_magenta(pixel: &Rgba<u8>) -> bool {
    pixel[0].min(pixel[2]) > pixel[1].saturating_add(25)
}

#[test]
fn what_stands_over_the_water_is_reflected_and_never_refracted() {
    let magenta_rows = |look: &str| {
        let scene = format!(
            "terrain: Flat(size: (30, 30)), water: (flow: Uniform(level: 1, velocity: (2, 0)), look: (clarity: 50, wave_height: 0, {look})),
            props: [(shape: Box(size: (6, 0.3, 0.1)), at: (15, 1.6, 15), material: Plain, colour: (1, 0, 1))]"
        );
        let picture = Studio::new(simulation(&scene), 200, 200).shoot(
            from(vec3(15.0, 2.5, 21.0), vec3(15.0, 1.0, 15.0)),
            Show::Final,
            0.0,
        );
        Vec::from_iter((0..200).filter(|&y| (60..140).any(|x| is_magenta(&picture[(x, y)]))))
    };
    let bar = magenta_rows("reflection: 0, refraction: 0");
    // Edge smoothing reaches one pixel; a leak would reach tens.
    let bar = bar[0] - 1..=bar[bar.len() - 1] + 1;
    assert!(magenta_rows("reflection: 0, refraction: 4").iter().all(|row| bar.contains(row)));
    // The image of the bar's middle lies 0.6 m under the surface: atan(2.1 / 6) - atan(1.5 / 6) below the view's axis.
    let mirrored = Vec::from_iter(
        magenta_rows("ripple_strength: 0, reflection: 2").into_iter().filter(|row| !bar.contains(row)),
    );
    let expected = 100.0 + 100.0 * (0.35_f32.atan() - 0.25_f32.atan()).tan() / 25_f32.to_radians().tan();
    assert!(
        (mirrored.iter().sum::<u32>() as f32 / mirrored.len() as f32 + 0.5 - expected).abs() < 1.5,
        "{mirrored:?}"
    );
}

#[test]
fn deeper_water_hides_the_bed_and_a_roof_casts_a_shadow() {
    let scene = "terrain: Flat(size: (12, 4), height: -9), sky: (sun_bearing: 270, sun_height: 45),
        water: (flow: Uniform(level: 1), look: (ripple_strength: 0, scum: 0, caustics: 0)), props: [
        (shape: Box(size: (2, 1, 4)), at: (1, 0.4, 2), material: Plain, colour: (1, 1, 1)),
        (shape: Box(size: (2, 1, 4)), at: (3, -0.5, 2), material: Plain, colour: (1, 1, 1)),
        (shape: Box(size: (4, 1, 4)), at: (10, 1, 2), material: Plain, colour: (1, 1, 1)),
        (shape: Box(size: (1, 0.1, 4)), at: (7, 3.5, 2))]";
    let picture = Studio::new(simulation(scene), 240, 80).shoot(View::Top, Show::Final, 0.0);
    let red = |metres: f32| picture[((20.0 * metres) as u32, 40)][0];
    assert!(red(1.0) > red(3.9) + 40 && red(3.9) > red(5.5) + 10, "{} {} {}", red(1.0), red(3.9), red(5.5));
    assert!(red(9.0) + 25 < red(11.0), "{} {}", red(9.0), red(11.0));
}

#[test]
fn a_scenes_own_textures_and_density_mask_are_used() {
    let folder = Folder::new();
    RgbaImage::from_pixel(1, 1, Rgba([255, 0, 255, 255])).save(folder.path("colour.png")).unwrap();
    RgbaImage::from_fn(64, 64, |x, _| Rgba([if x < 32 { 64 } else { 192 }, 128, 9, 255]))
        .save(folder.path("normal.png"))
        .unwrap();
    RgbaImage::from_fn(16, 1, |x, _| Rgba([if x < 8 { 255 } else { 0 }; 4]))
        .save(folder.path("density.png"))
        .unwrap();
    let look = "colour_map: \"colour.png\", normal_map: \"normal.png\", second_normal_map: \"normal.png\", noise_map: \"normal.png\", density_map: \"density.png\"";
    for quality in [Quality::Low, Quality::High] {
        let level = folder.level(&format!("terrain: Flat(size: (16, 16)), water: (look: ({look}))")).unwrap();
        let mut studio = Studio::at_quality(quality, Simulation::new(level).unwrap(), 128, 128);
        let (lit, normals) =
            (studio.shoot(View::Top, Show::Final, 0.0), studio.shoot(View::Top, Show::Normals, 0.0));
        assert!(is_magenta(&lit[(30, 64)]) && !is_magenta(&lit[(100, 64)]));
        assert!(
            steepness(&normals, Vec2::X) > 5.0 * steepness(&normals, Vec2::Y),
            "this map slopes only along x"
        );
    }
}

#[test]
fn every_built_in_scene_draws_at_every_quality_and_its_passes_are_timed() {
    for name in thalweg_scenes::names() {
        for &(_, quality) in Quality::NAMED {
            let simulation = Simulation::new(thalweg::load(name).unwrap()).unwrap();
            let view = View::opening(simulation.level(), simulation.field());
            let mut studio = Studio::at_quality(quality, simulation, 96, 54);
            let colours = std::collections::HashSet::<&Rgba<u8>>::from_iter(
                studio.shoot(view, Show::Final, 0.5).pixels(),
            )
            .len();
            assert!(colours > 1000, "{name} at {quality:?} has {colours} colours");
            let occasional = ["distances", "falls", "particles", "saving shadows", "moving shadows"];
            let is_occasional = |pass: &str| occasional.contains(&pass) || pass.starts_with("blob");
            let passes = studio.presenter.renderer().pass_times().iter().map(|pass| pass.name);
            let timed = Vec::from_iter(passes.filter(|pass| !is_occasional(pass)));
            let has_timestamps =
                studio.gpu.device.features().contains(thalweg::wgpu::Features::TIMESTAMP_QUERY);
            let always: &[_] = if quality == Quality::Low {
                &["scene"]
            } else {
                &["shadows", "solids", "reflection", "water", "finish"]
            };
            assert_eq!(timed, if has_timestamps { always } else { &[] }, "{name}");
        }
    }
}
