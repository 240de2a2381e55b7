use std::path::{Path, PathBuf};

use image::RgbaImage;
use rayon::prelude::*;
use serde_json::json;
use thalweg::Problem;
use thalweg::flipbook::{Flipbook, Recipe, cut_sheet};
use thalweg::scene::{FlipbookFile, files};

use crate::console::{self, Report};
use crate::{Failure, values};

const FRAME_EXTENSIONS: [&str; 8] = ["png", "tga", "exr", "tif", "tiff", "jpg", "jpeg", "dds"];
/// Most pixels in all the frames of a folder together: a gigabyte of them.
const MAX_PIXELS: usize = 1 << 28;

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
    let (inputs, mut frames) =
        if options.input.is_dir() { read_folder(&options.input)? } else { read_sheet(options)? };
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

/// An EXR holds premultiplied linear light; all else is straight sRGB already.
fn read_frame(path: &Path) -> Result<RgbaImage, Problem> {
    let picture = files::read_image(path)?;
    if files::extension(path) != "exr" {
        return Ok(picture.into_rgba8());
    }
    let mut light = picture.into_rgba32f();
    for pixel in light.pixels_mut() {
        // Flames are often light with no opacity at all, which straight alpha can hold only by gaining some.
        let alpha = pixel.0.into_iter().fold(0.0, f32::max).min(1.0);
        let encode = |value: f32| {
            if value < 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
        };
        pixel.0 = [0, 1, 2, 3].map(|channel| {
            if channel == 3 { alpha } else { encode((pixel[channel] / alpha.max(1e-6)).max(0.0)) }
        });
    }
    Ok(image::DynamicImage::from(light).into_rgba8())
}

fn read_sheet(options: &Options) -> Result<(Vec<PathBuf>, Vec<RgbaImage>), Problem> {
    let (path, sheet) = (&options.input, read_frame(&options.input)?);
    let [columns, rows] = options.grid.ok_or_else(|| {
        Problem::new(
            path,
            "is a sheet, and does not say how many cells it has",
            "add `--grid CxR`, such as 8x8",
        )
    })?;
    if u64::from(columns) * u64::from(rows) > Flipbook::MAX_FRAMES as u64 {
        return Err(Problem::new(
            path,
            format!("would have {columns} x {rows} frames"),
            format!("the limit is {}", Flipbook::MAX_FRAMES),
        ));
    }
    let frames = cut_sheet(&sheet, columns, rows)
        .map_err(|fault| Problem::new(path, format!("its grid {}", fault.problem), fault.cure))?;
    Ok((vec![path.clone()], frames))
}

/// Splits a name so that runs of digits compare as numbers: frame2 comes before frame10.
fn natural_key(path: &Path) -> Vec<(usize, String)> {
    let name = Vec::from_iter(path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase().chars());
    let key = |run: &[char]| match String::from_iter(run) {
        digits if run[0].is_ascii_digit() => {
            (digits.trim_start_matches('0').len(), digits.trim_start_matches('0').to_owned())
        }
        text => (usize::MAX, text),
    };
    name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(key).collect()
}

fn read_folder(folder: &Path) -> Result<(Vec<PathBuf>, Vec<RgbaImage>), Problem> {
    let entries = folder
        .read_dir()
        .map_err(|error| Problem::new(folder, format!("cannot be read: {error}"), "check its permissions"))?;
    let is_frame = |path: &PathBuf| {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let is_own_sheet = ["_colour", "_motion", "_packed"].iter().any(|suffix| name.ends_with(suffix));
        FRAME_EXTENSIONS.contains(&files::extension(path).as_str())
            && name.contains(|c: char| c.is_ascii_digit())
            && !name.starts_with('.')
            && !is_own_sheet
    };
    let mut paths = Vec::from_iter(entries.flatten().map(|entry| entry.path()).filter(is_frame));
    paths.sort_by_cached_key(|path| (natural_key(path), path.clone()));
    let Some(first) = paths.first().map(|path| read_frame(path)).transpose()? else {
        return Err(Problem::new(
            folder,
            "holds no numbered frames",
            "name them like smoke_001.png; PNG, TGA and EXR will do",
        ));
    };
    if paths.len() > Flipbook::MAX_FRAMES || paths.len() * first.pixels().len() > MAX_PIXELS {
        let cure = format!("the limits are {} frames and {MAX_PIXELS} pixels in all", Flipbook::MAX_FRAMES);
        return Err(Problem::new(
            folder,
            format!("holds {} frames of {} x {}", paths.len(), first.width(), first.height()),
            cure,
        ));
    }
    let read = |path: &PathBuf| match read_frame(path)? {
        frame if frame.dimensions() == first.dimensions() => Ok(frame),
        frame => {
            let message = format!(
                "is {} x {} pixels, but the first frame is {} x {}",
                frame.width(),
                frame.height(),
                first.width(),
                first.height()
            );
            Err(Problem::new(path, message, "move it out of the folder, or render it again"))
        }
    };
    let frames = paths.par_iter().map(read).collect::<Vec<_>>().into_iter().collect::<Result<_, _>>()?;
    Ok((paths, frames))
}
