use image::AnimationDecoder;
use thalweg::gpu::{Show, View};

use super::Studio;
use crate::support::{Folder, assert_mentions, simulation};

#[test]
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
