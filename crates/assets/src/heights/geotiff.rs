//! GeoTIFF's keys and GDAL's metadata: a TIFF's cell size, which way up it is, and what its samples mean.

use glam::{DVec2, dvec2};
use thalweg_base::Problem;
use tiff::tags::Tag;

use super::crs::{self, Crs, Horizontal};
use super::{Cells, Reader, packed};
use crate::raster::tiff::Tiff;

const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// Keys, from the OGC's GeoTIFF standard 1.1.
const MODEL_TYPE: u16 = 1024;
const CITATION: u16 = 1026;
const GEODETIC_SYSTEM: u16 = 2048;
const ANGULAR_UNIT: u16 = 2054;
const PROJECTED_SYSTEM: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_SYSTEM: u16 = 4096;
const VERTICAL_CITATION: u16 = 4097;
const VERTICAL_UNIT: u16 = 4099;
/// The model type of latitude and longitude.
const GEOGRAPHIC: u16 = 2;
/// The EPSG codes of Web Mercator, its forerunner, and World Mercator.
const MERCATORS: [u16; 3] = [3857, 3785, 3395];

pub(super) fn read(reader: &mut Reader, mut tiff: Tiff) -> Result<Cells, Problem> {
    reader.check_size(tiff.columns, tiff.rows)?;
    let (keys, placement) = (Keys::read(&mut tiff), Placement::read(&mut tiff));
    let raster = tiff.raster()?;
    let has_alpha = tiff.channels == 2 && matches!(tiff.shorts(Tag::ExtraSamples)[..], [1 | 2]);
    let mut cells = if tiff.channels >= 3 {
        packed::to_cells(reader, raster, || Ok(tiff.read([0, 2])?.iter().map(|pair| pair.y).collect()))?
    } else {
        // A survey's alpha marks where it has data. A painted map's may mean anything.
        let is_masked = has_alpha && placement.is_some();
        let values =
            raster.values.iter().map(|pair| if is_masked && pair.y == 0.0 { f32::NAN } else { pair.x });
        Cells { columns: raster.columns, values: values.collect(), unit: raster.unit, cell_size: None }
    };

    let metadata = tiff.text(GDAL_METADATA);
    let mut crs = keys.crs();
    if let Some(unit) = band_item(&metadata, &["unittype", "units", "unit"]).and_then(crs::unit_named) {
        crs.vertical = Some(unit.copysign(crs.vertical.unwrap_or(1.0)));
    }
    // With a vertical system, the scale and offset are stored as the placement's z.
    let own = placement.filter(|_| keys.has_vertical()).map_or([1.0, 0.0], |placement| placement.along_z);
    let number = |name| band_item(&metadata, &[name])?.parse().ok().filter(|number: &f64| number.is_finite());
    crs.convert_heights(
        reader,
        &mut cells,
        number("scale").unwrap_or(own[0]),
        number("offset").unwrap_or(own[1]),
    );
    if let Some(placement) = placement {
        placement.apply(reader, &mut cells, crs);
    }
    if tiff.has_mask() {
        let cure = "export it with a no-data value in place of the mask";
        reader.report(false, "has a mask, which is not read: the cells that it hides count as ground", cure);
    }
    Ok(cells)
}

/// The first band's item in GDAL's metadata that has the earliest of `names`.
fn band_item<'a>(metadata: &'a str, names: &[&str]) -> Option<&'a str> {
    names.iter().find_map(|name| {
        metadata.split("<Item ").skip(1).find_map(|item| {
            let (attributes, rest) = item.split_once('>')?;
            let attributes = attributes.to_lowercase();
            (attributes.contains(&format!("name=\"{name}\"")) && attributes.contains("sample=\"0\""))
                .then(|| rest.split('<').next().unwrap_or_default().trim())
        })
    })
}

/// The directory of GeoTIFF keys, and the two tags that hold their longer values.
struct Keys {
    directory: Vec<u16>,
    doubles: Vec<f64>,
    text: String,
}

impl Keys {
    fn read(tiff: &mut Tiff) -> Self {
        Self {
            directory: tiff.shorts(Tag::GeoKeyDirectoryTag),
            doubles: tiff.doubles(Tag::GeoDoubleParamsTag),
            text: tiff.text(Tag::GeoAsciiParamsTag),
        }
    }

    /// A key's count, and its value or the place of its value.
    fn entry(&self, key: u16) -> Option<(usize, u16)> {
        let entry = self.directory.chunks_exact(4).skip(1).find(|entry| entry[0] == key)?;
        Some((entry[2].into(), entry[3]))
    }

    fn code(&self, key: u16) -> Option<u16> {
        Some(self.entry(key)?.1)
    }

    fn citation(&self, key: u16) -> &str {
        let rest = |(count, start): (usize, u16)| {
            self.text.get(start.into()..).map(|rest| rest.get(..count).unwrap_or(rest))
        };
        self.entry(key).and_then(rest).unwrap_or_default()
    }

    fn has_vertical(&self) -> bool {
        self.code(VERTICAL_SYSTEM).or(self.code(VERTICAL_UNIT)).is_some()
    }

    /// A unit is taken from its own key, or else from its system's code, or else from its system's name.
    fn crs(&self) -> Crs {
        let whole_name = self.citation(CITATION);
        let (name, vertical_name) = whole_name.split_once(" + ").unwrap_or((whole_name, ""));
        let names = [name, self.citation(PROJECTED_CITATION)];
        let projected = self.code(PROJECTED_SYSTEM);
        let is_geographic = match self.code(MODEL_TYPE) {
            Some(model) => model == GEOGRAPHIC,
            None => projected.is_none() && self.code(GEODETIC_SYSTEM).is_some(),
        };
        let horizontal = if is_geographic {
            Horizontal::Angle(match self.code(ANGULAR_UNIT) {
                Some(9101) => 1.0_f64.to_degrees(),
                Some(9103) => 1.0 / 60.0,
                Some(9104) => 1.0 / 3600.0,
                Some(9105 | 9106) => 0.9,
                _ => 1.0,
            })
        } else if projected.is_some_and(|code| MERCATORS.contains(&code))
            || names.into_iter().any(crs::names_mercator)
        {
            Horizontal::Mercator
        } else {
            let unit = (self.code(LINEAR_UNIT).and_then(crs::unit_of_code))
                .or_else(|| self.doubles.get(usize::from(self.code(LINEAR_UNIT_SIZE)?)).copied())
                .or_else(|| crs::foot_of_system(projected?))
                .or_else(|| names.into_iter().find_map(foot_named));
            Horizontal::Length(unit.unwrap_or(1.0))
        };

        let system = self.code(VERTICAL_SYSTEM).filter(|code| (1..32767).contains(code));
        let unit = (self.code(VERTICAL_UNIT).and_then(crs::unit_of_code))
            .or_else(|| crs::foot_of_system(system?))
            .or_else(|| {
                [self.citation(VERTICAL_CITATION), vertical_name].into_iter().find_map(crs::unit_named)
            })
            .or(system.map(|_| 1.0));
        let sign = if system.is_some_and(crs::is_depth_system) { -1.0 } else { 1.0 };
        Crs { horizontal, vertical: unit.map(|unit| sign * unit) }
    }
}

/// A citation is free text, in which "10 km tile" names no unit. Only feet are looked for.
fn foot_named(citation: &str) -> Option<f64> {
    crs::unit_named(citation).filter(|unit| [crs::FOOT, crs::US_SURVEY_FOOT].contains(unit))
}

/// Where the grid lies, in the file's own units.
#[derive(Clone, Copy)]
struct Placement {
    /// The steps from one column, and from one row, to the next.
    across: DVec2,
    down: DVec2,
    /// The y of the first cell's corner.
    first_y: Option<f64>,
    /// The scale and offset of heights.
    along_z: [f64; 2],
}

impl Placement {
    fn read(tiff: &mut Tiff) -> Option<Self> {
        let z_scale = |scale: Option<&f64>| scale.copied().filter(|scale| scale.is_normal());
        if let [x, y, ref z @ ..] = tiff.doubles(Tag::ModelPixelScaleTag)[..] {
            // A negative y is a common slip for North at the top, and GDAL reads it so too.
            let (across, down) = (dvec2(x.abs(), 0.0), dvec2(0.0, -y.abs()));
            let tie = tiff.doubles(Tag::ModelTiepointTag).first_chunk::<6>().copied();
            let offset = |scale: f64| tie.map_or(0.0, |tie| tie[5] - tie[2] * scale);
            let along_z = z_scale(z.first()).map_or([1.0, 0.0], |scale| [scale, offset(scale)]);
            return Some(Self { across, down, first_y: tie.map(|tie| tie[4] - tie[1] * down.y), along_z });
        }
        let matrix: [f64; 16] = tiff.doubles(Tag::ModelTransformationTag).try_into().ok()?;
        Some(Self {
            across: dvec2(matrix[0], matrix[4]),
            down: dvec2(matrix[1], matrix[5]),
            first_y: Some(matrix[7]),
            along_z: z_scale(matrix.get(10)).map_or([1.0, 0.0], |scale| [scale, matrix[11]]),
        })
    }

    /// Gives `cells` their size, and flips them to have West on the left and North at the top.
    fn apply(self, reader: &mut Reader, cells: &mut Cells, crs: Crs) {
        let Self { mut across, down, .. } = self;
        let to_middle = (across * cells.columns as f64 + down * cells.rows() as f64) / 2.0;
        let cell = dvec2(across.length(), down.length());
        crs.set_cell_size(reader, cells, cell, self.first_y.map(|y| y + to_middle.y));
        let mirror = |cells: &mut Cells| cells.values.chunks_mut(cells.columns).for_each(<[f32]>::reverse);
        if across.x < 0.0 {
            across = -across;
            mirror(cells);
        }
        if across.perp_dot(down) > 0.0 {
            cells.values.reverse();
            mirror(cells);
        }
        let turn = across.to_angle().to_degrees();
        if turn.abs() > 0.01 {
            let message = format!("has rows that run {turn:.1} degrees from East; they were laid along x");
            reader.report(true, message, "warp it to have North at the top, if that matters");
        }
    }
}
