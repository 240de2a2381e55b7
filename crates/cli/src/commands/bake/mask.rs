//! `bake --mask`: writes the mask of a prop or of the terrain as a grey PNG.

use std::path::Path;

use image::{DynamicImage, ImageBuffer, ImageFormat, Luma};
use thalweg::gpu::{Gpu, Quality};
use thalweg::scene::internal::SceneExt;
use thalweg::scene::internal::files;
use thalweg::scene::internal::suggest;
use thalweg::{Presenter, Problem};

use crate::console::Report;
use crate::error::Failure;
use crate::loading::load_simulation;
use crate::pictures;

pub fn run(scene: &Path, name: &str, time: f64, output: &Path, is_16_bit: bool) -> Result<Report, Failure> {
    files::expect_extension(output, &["png"])?;
    let mut simulation = load_simulation(scene)?;
    files::refuse_overwriting(output, simulation.level().files())?;
    let names = Vec::from_iter(
        simulation.level().scene().masks().map(|(name, ..)| name.to_owned()).filter(|name| !name.is_empty()),
    );
    if !names.iter().any(|known| known == name) {
        let cure = if names.is_empty() {
            "give a prop a `name` and `mask: (size: 512)`".to_owned()
        } else {
            suggest(name, names.iter().map(String::as_str))
        };
        return Err(Problem::new(scene, format!("has nothing called `{name}` with a mask"), cure).into());
    }
    let gpu = Gpu::headless()?;
    let mut presenter = Presenter::new(&gpu.device, &gpu.queue, &simulation, Quality::Low)?;
    presenter.advance_to(&mut simulation, time)?;
    let missing = || {
        Problem::new(
            scene,
            format!("has no `{name}` at {time} s"),
            "choose a `--time` at which it is in the level",
        )
    };
    let canvas = simulation.canvas(name).ok_or_else(missing)?;
    let mask = presenter.read_mask(canvas).ok_or_else(missing)??;
    let covered = presenter.covered_area(canvas).and_then(|reading| reading.wait()).unwrap_or_default();
    gpu.check()?;
    let (width, height) = mask.dimensions();
    let picture: DynamicImage = match is_16_bit {
        true => {
            ImageBuffer::from_fn(width, height, |x, y| Luma([(65535.0 * mask[(x, y)][0]).round() as u16]))
                .into()
        }
        false => {
            ImageBuffer::from_fn(width, height, |x, y| Luma([(255.0 * mask[(x, y)][0]).round() as u8])).into()
        }
    };
    pictures::save(output, &picture, ImageFormat::Png)?;
    let json = serde_json::json!({ "size": [width, height], "covered_area": covered, "files": [output.display().to_string()] });
    Report::new(format!("wrote {}: {width} x {height}, covering {covered:.3} m²", output.display()), &json)
}
