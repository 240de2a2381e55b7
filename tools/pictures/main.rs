//! Draws the scenes in docs/pictures. Run it from the repository's root; name pictures to draw only those.

use std::error::Error;

use image::codecs::gif::{GifEncoder, Repeat};
use image::codecs::jpeg::JpegEncoder;
use image::{Delay, DynamicImage, Frame, RgbaImage};
use thalweg::gpu::{Capture, Gpu, Quality, Show, View};
use thalweg::{Level, Presenter, Simulation};

type Outcome<T> = Result<T, Box<dyn Error>>;

/// The page whose table says which values each strip shows.
const LOOK_PAGE: &str = "docs/look.md";
/// The page whose last scene is drawn.
const TUTORIAL_PAGE: &str = "docs/first-level.md";
const SWATCH: [u32; 2] = [280, 160];
/// Long enough for smoke to rise. Blood and the tutorial's crates take longer to reach the stream and cross it.
const SECONDS: f64 = 10.8;
const LONGER_SECONDS: f64 = 28.0;
/// When the flood from the sluice has lifted the crates.
const FLOOD_SECONDS: f64 = 6.0;
const JPEG_QUALITY: u8 = 86;
/// The scenes that also get a strip of their cameras and a GIF.
const WHITE_WATER: [&str; 2] = ["falls", "rapids"];
const STRIP_SIZE: [u32; 2] = [560, 315];
const GIF_SIZE: [u32; 2] = [320, 180];
const GIF_FRAMES: u32 = 16;
const GIF_FRAME_MS: u32 = 60;

/// A brook that runs past a boulder, with `LOOK` for the fields of its look.
const BROOK: &str = "Scene(version: 1, seed: 2,
    terrain: Hills(size: (26, 16), height: 1, relief: 2, channels: [(points: [(-2, 8), (28, 8)], width: 9, depth: 1, banks: 4)]),
    props: [(shape: Rock(size: (1.5, 2, 1.3), variant: 1), at: (13, 0.6, 7.5)), (shape: Tree(height: 5), at: (9, 1, 3))],
    water: (flow: Steered(level: 0.8, inflows: [(area: West, discharge: 3.6)], outflows: [(area: East)], shallows: 0.5), look: (LOOK)),
    cameras: [(at: (13.5, 3, 12.5), look_at: (12.5, 0.6, 7.6), fov: 42)], sky: (sun_bearing: 300))";

fn shoot(
    gpu: &Gpu,
    level: Level,
    view: Option<View>,
    show: Show,
    quality: Quality,
    [width, height]: [u32; 2],
    seconds: f64,
) -> Outcome<RgbaImage> {
    let mut simulation = Simulation::new(level)?;
    let view = view.unwrap_or(View::opening(simulation.level(), simulation.field()));
    let (mut presenter, capture) =
        (Presenter::new(&gpu.device, &gpu.queue, &simulation, quality)?, Capture::new(gpu, width, height)?);
    presenter.advance_to(&mut simulation, seconds)?;
    presenter.draw(&simulation, view, show, capture.target())?;
    Ok(capture.read()?)
}

/// Saves pictures side by side.
fn save(name: &str, pictures: Vec<RgbaImage>) -> Outcome<()> {
    let (width, height) = pictures[0].dimensions();
    let mut strip = RgbaImage::new(width * pictures.len() as u32, height);
    (0..).zip(&pictures).for_each(|(index, picture)| {
        image::imageops::replace(&mut strip, picture, index * i64::from(width), 0)
    });
    let path = format!("docs/pictures/{name}.jpg");
    DynamicImage::from(strip)
        .into_rgb8()
        .write_with_encoder(JpegEncoder::new_with_quality(std::fs::File::create(&path)?, JPEG_QUALITY))?;
    println!("wrote {path}");
    Ok(())
}

/// Saves a strip of a built-in scene's views after the first, and a short GIF of the first.
fn white_water(gpu: &Gpu, name: &str) -> Outcome<()> {
    let mut simulation = Simulation::new(thalweg::load(name)?)?;
    let view = View::opening(simulation.level(), simulation.field());
    let mut presenter = Presenter::new(&gpu.device, &gpu.queue, &simulation, Quality::High)?;
    presenter.advance_to(&mut simulation, SECONDS)?;
    let capture = Capture::new(gpu, STRIP_SIZE[0], STRIP_SIZE[1])?;
    let mut stills = Vec::new();
    for camera in &simulation.level().scene().cameras[1..] {
        presenter.draw(&simulation, camera.into(), Show::Final, capture.target())?;
        stills.push(capture.read()?);
    }
    save(&format!("{name}-near-far"), stills)?;

    let capture = Capture::new(gpu, GIF_SIZE[0], GIF_SIZE[1])?;
    let path = format!("docs/pictures/{name}.gif");
    let mut gif = GifEncoder::new_with_speed(std::fs::File::create(&path)?, 10);
    gif.set_repeat(Repeat::Infinite)?;
    for frame in 0..GIF_FRAMES {
        presenter.advance_to(&mut simulation, SECONDS + f64::from(frame * GIF_FRAME_MS) / 1000.0)?;
        presenter.draw(&simulation, view, Show::Final, capture.target())?;
        let delay = Delay::from_numer_denom_ms(GIF_FRAME_MS, 1);
        gif.encode_frame(Frame::from_parts(capture.read()?, 0, 0, delay))?;
    }
    println!("wrote {path}");
    Ok(())
}

fn main() -> Outcome<()> {
    let (gpu, only) = (&Gpu::headless()?, Vec::from_iter(std::env::args().skip(1)));
    let is_wanted = |name: &str| only.is_empty() || only.iter().any(|wanted| wanted == name);
    for name in [
        "river", "swamp", "sewer", "lava", "sluice", "rapids", "falls", "smoke", "blood", "tissue", "forge",
        "boat",
    ] {
        if is_wanted(name) {
            let seconds = match name {
                "blood" => LONGER_SECONDS,
                "sluice" => FLOOD_SECONDS,
                _ => SECONDS,
            };
            save(
                name,
                vec![shoot(
                    gpu,
                    thalweg::load(name)?,
                    None,
                    Show::Final,
                    Quality::High,
                    [1120, 630],
                    seconds,
                )?],
            )?;
        }
    }
    for name in WHITE_WATER.into_iter().filter(|name| is_wanted(name)) {
        white_water(gpu, name)?;
    }
    if is_wanted("first-level") {
        let page = std::fs::read_to_string(TUTORIAL_PAGE)?;
        let finished = page.rsplit("```ron\n").next().and_then(|block| block.split("```").next());
        let level = Level::parse(finished.unwrap_or_default(), TUTORIAL_PAGE)?;
        save(
            "first-level",
            vec![shoot(gpu, level, None, Show::Final, Quality::High, [1120, 630], LONGER_SECONDS)?],
        )?;
    }
    if is_wanted("charts") {
        let chart = |show| {
            shoot(gpu, thalweg::load("swamp")?, Some(View::Top), show, Quality::Low, [560, 420], SECONDS)
        };
        save("charts", vec![chart(Show::Streaks)?, chart(Show::Depth)?])?;
    }
    for (picture, scene) in [("quality", "river"), ("falls-quality", "falls")] {
        if is_wanted(picture) {
            let tiers = Quality::NAMED.iter().map(|&(_, quality)| {
                shoot(gpu, thalweg::load(scene)?, None, Show::Final, quality, [480, 270], SECONDS)
            });
            save(picture, tiers.collect::<Outcome<_>>()?)?;
        }
    }

    // Each picture on the page has the looks that it compares as its text: ![a: 1; a: 2](pictures/look-a.jpg).
    for link in std::fs::read_to_string(LOOK_PAGE)?.split("![").skip(1) {
        let Some((looks, rest)) = link.lines().next().and_then(|line| line.split_once("](pictures/look-"))
        else {
            continue;
        };
        let swatch = |look: &str| {
            shoot(
                gpu,
                Level::parse(&BROOK.replace("LOOK", look), LOOK_PAGE)?,
                None,
                Show::Final,
                Quality::High,
                SWATCH,
                SECONDS,
            )
        };
        let name = format!("look-{}", rest.split('.').next().unwrap_or_default());
        if is_wanted(&name) || is_wanted("look") {
            save(&name, looks.split(';').map(swatch).collect::<Outcome<_>>()?)?;
        }
    }
    Ok(())
}
