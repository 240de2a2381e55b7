use std::path::PathBuf;

use serde_json::json;
use thalweg::Problem;
use thalweg::flipbook::{Flipbook, Recipe};
use thalweg::scene::FlipbookFile;
use thalweg::scene::internal::files;

use super::frames::{read_folder, read_sheet};
use crate::console::{self, Report};
use crate::error::Failure;
use crate::values;

#[derive(clap::Args)]
pub struct Options {
    /// A sheet, or a folder of numbered frames
    input: PathBuf,
    /// The .ron to write; the sheets go beside it
    #[arg(short, long, value_name = "BOOK.ron")]
    output: PathBuf,
    /// A sheet's columns and rows
    #[arg(long, value_name = "CxR", value_parser = values::size)]
    grid: Option<[u32; 2]>,
    /// Use only the first N frames, for a sheet whose last row is not full
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    frames: Option<u32>,
    /// Keep frames 0, N, 2N and so on
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=4096))]
    keep_every: u16,
    /// The last frame leads back to the first
    #[arg(long = "loop")]
    looping: bool,
    /// How many times smaller the motion sheet is, each way
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u32).range(1..=64))]
    motion_divisor: u32,
    /// Fake the motion from the frames' own slopes, with no search
    #[arg(long)]
    quick: bool,
    /// Also derive the packed sheet: normal, heat and opacity
    #[arg(long)]
    packed: bool,
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    files::expect_extension(&options.output, &["ron"])?;
    let (inputs, mut frames) = if options.input.is_dir() {
        read_folder(&options.input)?
    } else {
        read_sheet(&options.input, options.grid)?
    };
    frames.truncate(options.frames.map_or(usize::MAX, |count| count as usize));
    let mut recipe = Recipe::keeping_every(options.keep_every.into());
    (recipe.looping, recipe.motion_divisor, recipe.quick) =
        (options.looping, options.motion_divisor, options.quick);
    if recipe.looping && !frames.len().is_multiple_of(recipe.keep_every) {
        let message = format!(
            "its {} frames are no multiple of {}, so the loop will slow down at its end",
            frames.len(),
            recipe.keep_every
        );
        console::warn(&[Problem::new(&options.input, message, "choose a `--keep-every` that divides them")]);
    }
    let warnings = [
        (
            options.grid.is_some() && options.input.is_dir(),
            "is a folder of frames, so `--grid` does nothing",
            "leave it out",
        ),
        (
            frames.len() <= recipe.keep_every,
            "leaves only one frame to keep, so nothing will move",
            "lower `--keep-every`, or give more frames",
        ),
        (
            frames.iter().flat_map(|frame| frame.pixels()).all(|pixel| pixel[3] == u8::MAX),
            "has no transparency, so its sprites will be solid rectangles",
            "export it with alpha; or if it is on black, use `blend: Additive`",
        ),
    ];
    console::warn(&Vec::from_iter(
        warnings
            .into_iter()
            .filter(|warning| warning.0)
            .map(|(_, message, cure)| Problem::new(&options.input, message, cure)),
    ));

    let (book, score) = Flipbook::make(&frames, &recipe).map_err(|fault| {
        Problem::new(&options.input, format!("`{}` {}", fault.setting, fault.problem), fault.cure)
    })?;
    let (kept, strength) = (book.frames().len(), book.strength());
    let mut file = FlipbookFile::new(book);
    file.packed = options.packed.then(|| file.book.packed_frames());
    let written = console::names(&file.save(&options.output, &inputs)?);

    let mut lines = vec![format!("kept {kept} of {} frames; strength {strength} of a cell", frames.len())];
    lines.extend(score.map(|score| {
        format!(
            "the dropped frames come back at {:.2} dB; a cross-fade gives {:.2} dB",
            score.with_motion, score.cross_fade
        )
    }));
    lines.extend(written.iter().map(|name| format!("wrote {name}")));
    let (psnr, cross_fade) = score.map(|score| (score.with_motion, score.cross_fade)).unzip();
    Report::new(
        lines.join("\n"),
        &json!({ "frames": kept, "strength": strength, "psnr": psnr, "cross_fade_psnr": cross_fade, "files": written }),
    )
}
