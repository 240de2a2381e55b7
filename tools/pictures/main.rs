//! Draws the scenes in docs/pictures. Run it from the repository's root; name scenes to draw only theirs.

use std::error::Error;

use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, RgbaImage};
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
const JPEG_QUALITY: u8 = 86;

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

fn main() -> Outcome<()> {
    let (gpu, only) = (&Gpu::headless()?, Vec::from_iter(std::env::args().skip(1)));
    for name in
        ["river", "swamp", "sewer", "lava", "sluice", "rapids", "falls", "smoke", "blood", "tissue", "forge"]
    {
        if only.is_empty() || only.iter().any(|wanted| wanted == name) {
            let seconds = if name == "blood" { LONGER_SECONDS } else { SECONDS };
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
    if only.is_empty() || only.iter().any(|wanted| wanted == "first-level") {
        let page = std::fs::read_to_string(TUTORIAL_PAGE)?;
        let finished = page.rsplit("```ron\n").next().and_then(|block| block.split("```").next());
        let level = Level::parse(finished.unwrap_or_default(), TUTORIAL_PAGE)?;
        save(
            "first-level",
            vec![shoot(gpu, level, None, Show::Final, Quality::High, [1120, 630], LONGER_SECONDS)?],
        )?;
    }
    if !only.is_empty() {
        return Ok(());
    }
    let chart =
        |show| shoot(gpu, thalweg::load("swamp")?, Some(View::Top), show, Quality::Low, [560, 420], SECONDS);
    save("charts", vec![chart(Show::Streaks)?, chart(Show::Depth)?])?;
    let tiers = Quality::NAMED.iter().map(|&(_, quality)| {
        shoot(gpu, thalweg::load("river")?, None, Show::Final, quality, [480, 270], SECONDS)
    });
    save("quality", tiers.collect::<Outcome<_>>()?)?;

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
        save(
            &format!("look-{}", rest.split('.').next().unwrap_or_default()),
            looks.split(';').map(swatch).collect::<Outcome<_>>()?,
        )?;
    }
    Ok(())
}
