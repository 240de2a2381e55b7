//! Reading an animation's frames, from a sheet or a folder.

use std::path::{Path, PathBuf};

use image::RgbaImage;
use rayon::prelude::*;
use thalweg::Problem;
use thalweg::flipbook::{Flipbook, cut_sheet};
use thalweg::scene::internal::files;
use thalweg::scene::internal::read_image;

use crate::console;

const FRAME_EXTENSIONS: [&str; 9] = ["png", "tga", "exr", "tif", "tiff", "jpg", "jpeg", "dds", "webp"];
/// Most pixels in all the frames of a folder together: a gigabyte of them.
const MAX_PIXELS: usize = 1 << 28;

/// Reads a frame as sRGB with straight alpha. Only an EXR needs converting: it is linear and premultiplied.
fn read_frame(path: &Path) -> Result<RgbaImage, Problem> {
    let picture = read_image(path)?;
    if files::extension(path) != "exr" {
        return Ok(picture.into_rgba8());
    }
    let mut linear = picture.into_rgba32f();
    for pixel in linear.pixels_mut() {
        // Flames often have colour with zero alpha, which straight alpha cannot store, so alpha is raised.
        let alpha = pixel.0.into_iter().fold(0.0, f32::max).min(1.0);
        let encode = |value: f32| {
            if value < 0.003_130_8 { 12.92 * value } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
        };
        pixel.0 = [0, 1, 2, 3].map(|channel| {
            if channel == 3 { alpha } else { encode((pixel[channel] / alpha.max(1e-6)).max(0.0)) }
        });
    }
    Ok(image::DynamicImage::from(linear).into_rgba8())
}

pub fn read_sheet(path: &Path, grid: Option<[u32; 2]>) -> Result<(Vec<PathBuf>, Vec<RgbaImage>), Problem> {
    let sheet = read_frame(path)?;
    let [columns, rows] = grid.ok_or_else(|| {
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
    Ok((vec![path.to_owned()], frames))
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

/// Warns if the names, in order, are not those of one whole animation.
fn check_sequence(folder: &Path, paths: &[PathBuf]) {
    let names =
        Vec::from_iter(paths.iter().map(|path| path.file_stem().unwrap_or_default().to_string_lossy()));
    let parts = Vec::from_iter(names.iter().map(|name| {
        let numbered = name.trim_end_matches(|letter: char| !letter.is_ascii_digit());
        let before = numbered.trim_end_matches(|letter: char| letter.is_ascii_digit());
        ((before, &name[numbered.len()..]), numbered[before.len()..].parse::<u64>().unwrap_or_default())
    }));
    let step = |pair: &[(_, u64)]| pair[1].1.abs_diff(pair[0].1);
    let least = parts.windows(2).map(step).min().unwrap_or_default();
    let mixed = parts
        .windows(2)
        .position(|pair| pair[0].0 != pair[1].0)
        .map(|at| (at, "keep each animation in a folder of its own"));
    let gap = || {
        parts
            .windows(2)
            .position(|pair| step(pair) != least)
            .map(|at| (at, "look for missing or doubled frames"))
    };
    if let Some((at, cure)) = mixed.or_else(gap) {
        console::warn(&[Problem::new(
            folder,
            format!("`{}` is followed by `{}`", names[at], names[at + 1]),
            cure,
        )]);
    }
}

pub fn read_folder(folder: &Path) -> Result<(Vec<PathBuf>, Vec<RgbaImage>), Problem> {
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
    check_sequence(folder, &paths);
    Ok((paths, frames))
}
