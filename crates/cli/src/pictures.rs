//! Writing pictures and animations.

use std::io;
use std::path::{Path, PathBuf};

use image::codecs::gif::{GifEncoder, Repeat};
use image::{Delay, DynamicImage, Frame, ImageFormat, RgbaImage};
use thalweg::Problem;
use thalweg::scene::internal::files;

use crate::console;
use crate::error::Failure;

/// The colour quantiser's trade of quality for speed, from 1 to 30.
const GIF_SPEED: i32 = 10;
/// Browsers slow down any GIF frame shorter than this many hundredths of a second.
const SHORTEST_GIF_FRAME: f64 = 2.0;

pub fn save(path: &Path, picture: &DynamicImage, format: ImageFormat) -> Result<(), Problem> {
    files::write(path, |out| picture.write_to(out, format).map_err(io::Error::other))
}

/// Writes a sequence of frames as a PNG, numbered PNGs or a GIF.
pub struct FrameWriter {
    paths: Vec<PathBuf>,
    frames: u32,
    fps: f64,
    is_gif: bool,
}

impl FrameWriter {
    /// Works out the files' names, and refuses any that would replace one of `inputs`.
    pub fn plan(output: &Path, frames: u32, fps: f64, inputs: &[PathBuf]) -> Result<Self, Problem> {
        let extension = files::extension(output);
        let stem = output.file_stem().unwrap_or_default().display();
        let paths = match extension.as_str() {
            "gif" => vec![output.to_owned()],
            "png" if frames == 1 => vec![output.to_owned()],
            "png" => {
                (0..frames).map(|frame| output.with_file_name(format!("{stem}_{frame:04}.png"))).collect()
            }
            "" if frames > 1 => return Self::in_folder(output, frames, inputs),
            _ => {
                return Err(Problem::new(
                    output,
                    "is not a kind of picture that can be written",
                    "end the name in .png or .gif",
                ));
            }
        };
        paths.iter().try_for_each(|path| files::refuse_overwriting(path, inputs))?;
        Ok(Self { paths, frames, fps, is_gif: extension == "gif" })
    }

    /// Plans to write `0000.png`, `0001.png` and so on in `folder`.
    pub fn in_folder(folder: &Path, frames: u32, inputs: &[PathBuf]) -> Result<Self, Problem> {
        let paths = Vec::from_iter((0..frames).map(|frame| folder.join(format!("{frame:04}.png"))));
        paths.iter().try_for_each(|path| files::refuse_overwriting(path, inputs))?;
        Ok(Self { paths, frames, fps: 1.0, is_gif: false })
    }

    /// Writes each frame that `draw` gives, and returns the files.
    pub fn write(
        self,
        mut draw: impl FnMut(u32) -> Result<RgbaImage, Failure>,
    ) -> Result<Vec<PathBuf>, Failure> {
        let frames = console::progress_bar("drawing", self.frames.into()).wrap_iter(0..self.frames);
        if !self.is_gif {
            for (frame, path) in frames.zip(&self.paths) {
                save(path, &draw(frame)?.into(), ImageFormat::Png)?;
            }
            return Ok(self.paths);
        }
        let mut failed_to_draw = None;
        let written = files::write(&self.paths[0], |out| {
            let mut gif = GifEncoder::new_with_speed(out, GIF_SPEED);
            gif.set_repeat(Repeat::Infinite).map_err(io::Error::other)?;
            for frame in frames {
                let picture = draw(frame)
                    .map_err(|failure| io::Error::other(failed_to_draw.insert(failure).to_string()))?;
                // A GIF counts in hundredths of a second; rounding the running total keeps the pace true.
                let start = |frame: u32| (100.0 * f64::from(frame) / self.fps).round();
                let hundredths = (start(frame + 1) - start(frame)).max(SHORTEST_GIF_FRAME);
                let delay = Delay::from_numer_denom_ms(10 * hundredths as u32, 1);
                gif.encode_frame(Frame::from_parts(picture, 0, 0, delay)).map_err(io::Error::other)?;
            }
            Ok(())
        });
        written.map_err(|problem| failed_to_draw.unwrap_or(problem.into()))?;
        Ok(self.paths)
    }
}
