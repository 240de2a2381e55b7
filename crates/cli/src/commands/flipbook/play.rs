use std::path::PathBuf;

use image::{Rgba, RgbaImage, imageops};
use thalweg::gpu::{FlipbookPlayer, Gpu};
use thalweg::scene::FlipbookFile;
use thalweg::scene::internal::files;

use crate::console::{self, Report};
use crate::error::Failure;
use crate::pictures::FrameWriter;
use crate::values;

/// What shows behind the frames in a GIF, which has no soft alpha.
const BACKDROP: Rgba<u8> = Rgba([70, 84, 104, 255]);

#[derive(clap::Args)]
pub struct Options {
    /// The flipbook's .ron, or the built-in `smoke` or `splash`
    book: PathBuf,
    /// A folder for 0000.png on; or a .gif, with the plain cross-fade on the right
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Frames to draw, from the first kept frame to the last; a loop goes once round
    #[arg(long, value_name = "N", default_value_t = 120, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    frames: u32,
    /// A GIF's frames a second
    #[arg(long, value_name = "F", default_value_t = 25.0, value_parser = values::positive)]
    fps: f64,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    let built_in = options.book.to_str().filter(|_| !options.book.is_file()).and_then(FlipbookFile::built_in);
    let file = built_in.map_or_else(|| FlipbookFile::load(&options.book), Ok)?;
    let (book, inputs) = (&file.book, &file.files);
    let is_gif = files::extension(&options.output) == "gif";
    let writer = if is_gif {
        FrameWriter::plan(&options.output, options.frames, options.fps, inputs)
    } else {
        FrameWriter::in_folder(&options.output, options.frames, inputs)
    }?;
    console::print_message(
        "playing",
        format!(
            "{} frames, `strength: {}`, `convention: {:?}`",
            book.frames().len(),
            book.strength(),
            book.convention()
        ),
    );
    let player = FlipbookPlayer::new(&Gpu::headless()?, &file)?;
    let ends = u32::from(!book.is_looping());
    let (span, steps) =
        (f64::from(book.frames().len() as u32 - ends), f64::from((options.frames - ends).max(1)));
    Report::wrote(&writer.write(|frame| {
        let position = (span * f64::from(frame) / steps) as f32;
        let blended = player.frame(position)?;
        if !is_gif {
            return Ok(blended);
        }
        let mut both = RgbaImage::from_pixel(2 * blended.width(), blended.height(), BACKDROP);
        imageops::overlay(&mut both, &blended, 0, 0);
        imageops::overlay(&mut both, &player.cross_fade(position)?, blended.width().into(), 0);
        Ok(both)
    })?)
}
