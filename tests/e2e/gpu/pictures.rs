use image::AnimationDecoder;
use thalweg::gpu::{Quality, Show, View};

use super::Studio;
use crate::support::{Folder, assert_mentions, simulation};

#[test]
#[cfg_attr(any(windows, target_vendor = "apple"), ignore = "there is always a display")]
fn with_no_display_the_bare_command_renders_the_river_and_replaces_nothing() {
    let folder = Folder::new();
    assert_mentions(&folder.write("river.png", "mine").expect(0, "").1, &["no display", "river-2.png"]);
    assert_eq!(std::fs::read(folder.path("river.png")).unwrap(), b"mine");
    let colours: std::collections::HashSet<_> = folder.picture("river-2.png").pixels().copied().collect();
    assert!(colours.len() > 10_000);
}

#[test]
fn frames_go_to_numbered_pngs_or_a_gif() {
    let folder = Folder::new();
    folder.expect(0, "render starter -o shots/a.png --size 64x48 --frames 2 --fps 4");
    assert_ne!(folder.picture("shots/a_0000.png"), folder.picture("shots/a_0001.png"));
    folder.expect(0, "render starter -o a.gif --size 64x48 --frames 3 --fps 10");
    let gif = image::codecs::gif::GifDecoder::new(std::io::Cursor::new(
        std::fs::read(folder.path("a.gif")).unwrap(),
    ))
    .unwrap();
    let delays: Vec<_> = gif.into_frames().map(|frame| frame.unwrap().delay().numer_denom_ms()).collect();
    assert_eq!(delays, [(100, 1); 3]);
    assert_mentions(&folder.expect(1, "render starter -o a.png --size 99999x10").1, &["limit"]);
}

#[test]
fn the_top_view_fits_the_terrain_and_draws_debris_between_steps() {
    let scene = "terrain: Flat(size: (8, 4)), water: (flow: Uniform(level: 1, velocity: (12, 0))),
        debris: [(shape: Sphere(radius: 0.3), density: 100, at: (2, 1.18, 1), velocity: (12, 0, 0), colour: (1, 0, 1))]";
    let mut studio = Studio::new(simulation(scene), 400, 200);
    for time in [0.0, 0.025, 0.11] {
        let picture = studio.shoot(View::Top, Show::Final, time);
        let is_ball = |pixel: &image::Rgba<u8>| pixel[0].min(pixel[2]) / 2 > pixel[1] + 10;
        let ball: Vec<_> = picture
            .enumerate_pixels()
            .filter(|(.., pixel)| is_ball(pixel))
            .map(|(x, y, _)| (x as f64 + 0.5, y as f64 + 0.5))
            .collect();
        let (x, z) = ball.iter().fold((0.0, 0.0), |sum, pixel| (sum.0 + pixel.0, sum.1 + pixel.1));
        let metres = |pixels: f64| pixels / ball.len() as f64 / 50.0;
        assert!(
            (metres(x) - 2.0 - 12.0 * time).abs() < 0.04 && (metres(z) - 1.0).abs() < 0.04,
            "{} {} at {time}",
            metres(x),
            metres(z)
        );
    }
}

#[test]
fn charts_show_the_field_in_their_legends_colours_and_dry_ground_in_grey() {
    let scene = "terrain: Flat(size: (16, 8)), water: (flow: Uniform(level: 0.7, velocity: (0, 1.2))), props: [(shape: Box(size: (4, 4, 8)), at: (14, 0, 4))]";
    let mut studio = Studio::new(simulation(scene), 240, 120);
    for (show, value) in [(Show::Flow, 1.2), (Show::Depth, 0.7)] {
        let (picture, legend) = (
            studio.shoot(View::Top, show, 0.0),
            thalweg::gpu::Legend::of(show, studio.simulation.field()).unwrap(),
        );
        let expected =
            legend.colour(value / legend.top).to_array().map(|channel| (255.0 * channel).round() as u8);
        assert!(
            (0..3).all(|channel| picture[(60, 60)][channel].abs_diff(expected[channel]) <= 1),
            "{show:?}"
        );
        assert!(
            picture[(210, 60)][0] == picture[(210, 60)][2]
                && picture[(45, 45)].0[..3].iter().all(|&channel| channel > 220),
            "grey, and an arrow"
        );
    }
    let streaks = studio.shoot(View::Top, Show::Streaks, 0.0);
    let change = |dx, dy| {
        (20..100)
            .flat_map(|y| (20..150).map(move |x| (x, y)))
            .map(|(x, y)| u32::from(streaks[(x, y)][1].abs_diff(streaks[(x + dx, y + dy)][1])))
            .sum::<u32>()
    };
    assert!(change(1, 0) > 3 * change(0, 1));
}

#[test]
fn a_mesh_is_drawn_with_its_texture() {
    let folder = Folder::new();
    image::RgbImage::from_fn(16, 16, |_, y| image::Rgb(if y < 8 { [255, 0, 0] } else { [0, 0, 255] }))
        .save(folder.path("t.png"))
        .unwrap();
    folder.write("a.mtl", "newmtl m\nmap_Kd t.png");
    folder.write("a.obj", "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 0 0 4\nv 4 0 4\nv 4 0 0\nvt 0 1\nvt 0 0\nvt 1 0\nvt 1 1\nf 1/1 2/2 3/3 4/4");
    let level = folder.level("terrain: Mesh(file: \"a.obj\"), water: (flow: Uniform(level: -1))").unwrap();
    let picture =
        Studio::new(thalweg::Simulation::new(level).unwrap(), 32, 32).shoot(View::Top, Show::Final, 0.0);
    let (north, south) = (picture[(16, 8)], picture[(16, 24)]);
    assert!(north[0] / 3 > north[2] && south[2] / 3 > south[0], "{north:?} {south:?}");
}

#[test]
fn every_command_in_the_docs_runs() {
    let folder = Folder::new();
    image::RgbaImage::from_fn(64, 64, |x, y| image::Rgba([(x * y) as u8; 4]))
        .save(folder.path("picture.png"))
        .unwrap();
    folder.write(
        "first.ron",
        crate::docs::blocks("ron").iter().rfind(|block| block.contains("// first.ron")).unwrap(),
    );
    let blocks = crate::docs::blocks("sh").concat();
    let commands = Vec::from_iter(
        blocks.lines().filter_map(|line| line.split(['#', '>']).next()?.strip_prefix("thalweg ")),
    );
    assert!(commands.len() > 5);
    for command in commands {
        // There is no display here, so a window gets as far as wanting one; each has a test of its own.
        let has_window = ["view", "paint", "playtest play"].iter().any(|name| command.starts_with(name));
        if has_window && !crate::support::CAN_HIDE_DISPLAY {
            folder.expect(0, &format!("{command} --help"));
            continue;
        }
        let (_, complaint) = folder.expect(i32::from(has_window), command);
        assert!(
            complaint.lines().all(|line| line.starts_with("playing")) || complaint.contains("no display"),
            "{command}: {complaint}"
        );
    }
}

#[test]
fn water_goes_over_a_callers_target_and_is_hidden_by_its_depth_in_either_direction() {
    use thalweg::glam::camera::rh::{proj::directx, view};
    use thalweg::glam::{Vec3, vec3};
    use thalweg::wgpu;

    let mut studio =
        Studio::new(simulation("terrain: Flat(size: (80, 80)), water: (flow: Uniform(level: 5))"), 64, 64);
    for clip_from_view in
        [directx::perspective(1.0, 1.0, 0.5, 200.0), directx::perspective_infinite_reverse(1.0, 1.0, 0.5)]
    {
        // A red wall across the view, as far off as the water is in the middle of the picture.
        let wall = clip_from_view.project_point3(Vec3::NEG_Z * 200_f32.sqrt()).z;
        let camera = View::Matrices {
            view_from_world: view::look_at_mat4(vec3(40.0, 15.0, 50.0), vec3(40.0, 5.0, 40.0), Vec3::Y),
            clip_from_view,
        };
        let picture = studio.shoot_over(camera, wgpu::Color::RED, wall);
        assert!(
            picture[(32, 30)].0 == [255, 0, 0, 255] && picture[(32, 34)][2] > picture[(32, 34)][0],
            "{:?}",
            picture[(32, 34)]
        );
    }
}

/// A red sheet with two clear quarters lies 2 cm over a green one.
#[test]
fn a_cut_out_shows_what_is_behind_it() {
    let sheets = include_bytes!("../../../crates/scene/tests/formats/files/gltf_alpha_mask.glb");
    let mode = sheets.windows(6).position(|word| word == b"\"MASK\"").unwrap();
    let opaque = [&sheets[..mode], b"null  ", &sheets[mode + 6..]].concat();
    let folder = Folder::new();
    folder.write("mask.glb", sheets).write("opaque.glb", opaque);
    let shoot = |quality, props: &str| {
        let level = folder.level(&format!("terrain: Flat(size: (8, 8)), props: [{props}]")).unwrap();
        let simulation = thalweg::Simulation::new(level).unwrap();
        Studio::at_quality(quality, simulation, 64, 64).shoot(View::Top, Show::Final, 0.0)
    };
    let quarters = [(16, 16), (48, 16), (16, 48), (48, 48)];
    for quality in [Quality::Low, Quality::Medium] {
        for (file, is_red) in [("mask", [true, false, false, true]), ("opaque", [true; 4])] {
            let picture = shoot(quality, &format!("(shape: Mesh(file: \"{file}.glb\"), at: (0, 0, 0))"));
            assert_eq!(quarters.map(|at| picture[at][0] > picture[at][1]), is_red, "{file}");
        }
    }
}
