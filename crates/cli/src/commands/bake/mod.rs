mod mask;

use std::io::Write;
use std::path::{Path, PathBuf};

use image::ImageFormat;
use serde::Serialize;
use thalweg::Problem;
use thalweg::export::internal::{ExtraMap, MAX_TILES, Quantity, Sidecar, Tile, flow_map, grey, top_speed};
use thalweg::flow::{Convention, Encoding, Precision};
use thalweg::scene::internal::files;

use crate::console::{self, Report};
use crate::error::Failure;
use crate::{pictures, values};

#[derive(clap::Args)]
pub struct Options {
    /// A scene file or a built-in name
    scene: PathBuf,
    /// A .png, .tga or .exr. Its bounds, top speed and convention go beside it, in FILE.json
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The way that water moves where red and green are high
    #[arg(long, default_value = "right-down", value_parser = values::one_of(Convention::NAMED))]
    convention: Convention,
    /// The speed of a full channel, in m/s [default: the field's top speed]
    #[arg(long, value_name = "V", value_parser = values::positive)]
    max_speed: Option<f64>,
    /// Bits for each channel of a PNG [default: 8]
    #[arg(long, value_parser = values::one_of(&[("8", Precision::Eight), ("16", Precision::Sixteen)]))]
    bits: Option<Precision>,
    /// Texels that the water's values are carried past the banks, so that filtering shows no fringe
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(..=4096))]
    padding: u32,
    /// More maps to write, as NAME_depth.png and so on
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = values::one_of(Quantity::NAMED))]
    maps: Vec<Quantity>,
    /// Cut every map into tiles of this many texels a side, as NAME_x0_z0.png and so on
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..))]
    tile: Option<u32>,
    /// Texels that each tile repeats of its neighbours, so that filtering shows no seam
    #[arg(long, value_name = "N", default_value_t = 0, requires = "tile", value_parser = clap::value_parser!(u32).range(..=256))]
    overlap: u32,
    /// Write the mask of the prop of this name, or of `terrain`, as a grey PNG instead
    #[arg(long, value_name = "PROP", conflicts_with_all = ["convention", "max_speed", "padding", "maps", "tile"])]
    mask: Option<String>,
    /// Seconds to simulate before the mask is written
    #[arg(long, value_name = "T", default_value_t = 0.0, requires = "mask", value_parser = values::seconds)]
    time: f64,
}

#[derive(Serialize)]
struct Baked {
    size: [usize; 2],
    max_speed: f32,
    inflow: f32,
    outflow: f32,
    settled: bool,
    files: Vec<String>,
}

impl Options {
    fn format(&self) -> Result<(ImageFormat, Precision), Problem> {
        match (files::extension(&self.output).as_str(), self.bits) {
            ("png", bits) => Ok((ImageFormat::Png, bits.unwrap_or_default())),
            ("tga", None | Some(Precision::Eight)) => Ok((ImageFormat::Tga, Precision::Eight)),
            ("exr", None) => Ok((ImageFormat::OpenExr, Precision::Float)),
            ("tga" | "exr", _) => Err(Problem::new(
                &self.output,
                "cannot have that many bits",
                "leave out `--bits`, or bake to a .png",
            )),
            _ => Err(Problem::new(
                &self.output,
                "is not a kind of map that can be written",
                "end the name in .png, .tga or .exr",
            )),
        }
    }

    /// The output's name with `suffix` before its extension.
    fn named(&self, suffix: &str) -> PathBuf {
        let mut name = self.output.file_stem().unwrap_or_default().to_owned();
        name.push(format!("{suffix}.{}", self.output.extension().unwrap_or_default().display()));
        self.output.with_file_name(name)
    }
}

pub fn run(options: &Options) -> Result<Report, Failure> {
    if let Some(name) = &options.mask {
        return mask::run(
            &options.scene,
            name,
            options.time,
            &options.output,
            options.bits == Some(Precision::Sixteen),
        );
    }
    let (format, precision) = options.format()?;
    let level = thalweg::load(&options.scene)?;
    let tiles = Tile::cut(level.grid(), options.tile, options.overlap);
    if tiles.len() > MAX_TILES {
        return Err(Problem::new(
            &options.output,
            format!("would be cut into over {MAX_TILES} tiles"),
            "raise `--tile`",
        )
        .into());
    }
    let solution = level.solve(console::solver_bar())?;
    console::warn(&level.warnings(Some(&solution)));
    let field = &solution.field;

    let fastest = field.max_speed();
    let max_speed = options.max_speed.map_or_else(|| top_speed(field), |speed| speed as f32);
    if field.wet_texels().any(|(_, water)| water.velocity.abs().max_element() > 1.004 * max_speed) {
        console::print_message(
            "warning",
            format!("water moves at up to {fastest:.2} m/s, and is slowed to fit `--max-speed {max_speed}`"),
        );
    }
    let encoding = Encoding::new(options.convention, max_speed).with_precision(precision);
    let mut sidecar = Sidecar::new(&level, encoding, options.padding);
    let mut maps = vec![(String::new(), flow_map(&level, field, encoding, options.padding))];
    for quantity in std::collections::BTreeSet::from_iter(&options.maps) {
        let (name, values) = (quantity.name(), quantity.measure(&level, field, options.padding));
        let (picture, range) = grey(&values, format, quantity.range(&level, &values));
        sidecar.maps.insert(name, ExtraMap { suffix: format!("_{name}"), range });
        maps.push((format!("_{name}"), picture));
    }

    let sidecar_path = options.output.with_added_extension("json");
    let pieces = Vec::from_iter(maps.iter().flat_map(|(suffix, map)| {
        tiles.iter().map(move |tile| (options.named(&format!("{suffix}{}", tile.suffix)), map, tile))
    }));
    let paths = Vec::from_iter(pieces.iter().map(|(path, ..)| path.clone()).chain([sidecar_path.clone()]));
    paths.iter().try_for_each(|path| files::refuse_overwriting(path, level.files()))?;
    for (path, map, Tile { texels: [x, y, width, height], .. }) in &pieces {
        let piece = (tiles.len() > 1).then(|| map.crop_imm(*x, *y, *width, *height));
        pictures::save(path, piece.as_ref().unwrap_or(map), format)?;
    }
    sidecar.tiles = tiles;
    write_json(&sidecar_path, &sidecar)?;

    let (size, files, flow) = (sidecar.size, console::names(&paths), solution.discharge);
    let text = format!(
        "{} x {} texels, max speed {max_speed} m/s, {:.3} m³/s in and {:.3} out\nwrote {}",
        size[0],
        size[1],
        flow.inflow,
        flow.outflow,
        files.join("\nwrote ")
    );
    Report::new(
        text,
        &Baked {
            size,
            max_speed,
            inflow: flow.inflow,
            outflow: flow.outflow,
            settled: solution.settled,
            files,
        },
    )
}

fn write_json(path: &Path, value: &impl Serialize) -> Result<(), Problem> {
    files::write(path, |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}
