//! Coordinate reference systems: from a survey's own units to metres on the ground.

use glam::{DVec2, dvec2};

use super::{Cells, Reader};
use crate::raster::Unit;

/// The WGS 84 ellipsoid: the equator's radius in metres, and the square of its eccentricity.
const EARTH_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;
pub const FOOT: f64 = 0.3048;
pub const US_SURVEY_FOOT: f64 = 1200.0 / 3937.0;

/// What a file's x and y are measured in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Horizontal {
    /// A unit of this many metres.
    Length(f64),
    /// Longitude and latitude, in a unit of this many degrees.
    Angle(f64),
    /// Web Mercator or World Mercator, whose unit is a metre only on the equator.
    Mercator,
}

/// A file's units.
#[derive(Debug, Clone, Copy)]
pub struct Crs {
    pub horizontal: Horizontal,
    /// The metres in a unit of height, if the file says. It is negative for depths.
    pub vertical: Option<f64>,
}

impl Crs {
    pub fn new(horizontal: Horizontal) -> Self {
        Self { horizontal, vertical: None }
    }

    /// Sets the size of `cells` from that of a `cell` in the file's units. `middle` is the y of the grid's middle.
    pub fn set_cell_size(self, reader: &mut Reader, cells: &mut Cells, cell: DVec2, middle: Option<f64>) {
        let (scale, units) = match (self.horizontal, middle) {
            (Horizontal::Length(metres), _) => (DVec2::splat(metres), format!("units of {metres:.4} m")),
            (Horizontal::Angle(degrees), Some(y)) if (y * degrees).abs() < 90.0 => {
                (degrees * metres_per_degree(y * degrees), format!("degrees, at latitude {:.2}", y * degrees))
            }
            (Horizontal::Mercator, Some(y)) => {
                let latitude = libm::atan(libm::sinh(y / EARTH_RADIUS));
                let units = format!("Mercator's units, at latitude {:.2}", latitude.to_degrees());
                (DVec2::splat(libm::cos(latitude)), units)
            }
            _ => return,
        };
        cells.cell_size = Some((cell * scale).as_vec2());
        if self.horizontal != Horizontal::Length(1.0) && reader.settings.size.is_none() {
            let size = cell * scale * dvec2(cells.columns as f64, cells.rows() as f64);
            let message = format!("has cells in {units}, so it spans {:.2} x {:.2} m", size.x, size.y);
            reader.report(true, message, "give `size: (x, z)` for another extent");
        }
    }

    /// Turns samples into metres: a height in the file's unit is `scale` times its sample, plus `offset`.
    pub fn convert_heights(self, reader: &mut Reader, cells: &mut Cells, scale: f64, offset: f64) {
        // Surveys that name one unit nearly always use it for heights too.
        let assumed = if let Horizontal::Length(metres) = self.horizontal { metres } else { 1.0 };
        let unit = self.vertical.unwrap_or(if (assumed - FOOT).abs() < 1e-3 { assumed } else { 1.0 });
        if reader.settings.heights.is_some() || (unit, scale, offset) == (1.0, 1.0, 0.0) {
            return;
        }
        if unit != 1.0 {
            let (black, white) = cells.black_and_white();
            let [black, white] = [black, white].map(|sample| (f64::from(sample) * scale + offset) as f32);
            let message = match self.vertical {
                Some(..0.0) => format!("holds depths in units of {:.4} m, which were made heights", -unit),
                Some(_) => format!("has heights in units of {unit:.4} m, which were converted"),
                None => {
                    "does not name its heights' unit; they were taken to be feet, as its cells are".into()
                }
            };
            let cure = format!("if they are heights in metres, add `heights: ({black}, {white})`");
            reader.report(self.vertical.is_some(), message, cure);
        }
        let convert = |sample: f32| ((f64::from(sample) * scale + offset) * unit) as f32;
        cells.values.iter_mut().for_each(|value| *value = convert(*value));
        cells.unit = Unit::Real;
    }
}

/// Along a parallel and along a meridian, from the ellipsoid's two radii of curvature.
fn metres_per_degree(latitude: f64) -> DVec2 {
    let (sine, cosine) = libm::sincos(latitude.to_radians());
    let squash = 1.0 - ECCENTRICITY_SQUARED * sine * sine;
    dvec2(cosine, (1.0 - ECCENTRICITY_SQUARED) / squash) * (EARTH_RADIUS / squash.sqrt()).to_radians()
}

/// The metres in the unit of length that `text` names, such as "ft" or "NAVD88 height (ftUS)".
pub fn unit_named(text: &str) -> Option<f64> {
    let text = text.to_lowercase();
    let has = |names: &[&str]| text.split(|c: char| !c.is_alphabetic()).any(|word| names.contains(&word));
    let is_feet = has(&["ft", "foot", "feet"]);
    let units = [
        (has(&["ftus", "usft", "footus"]) || (is_feet && has(&["us", "survey"])), US_SURVEY_FOOT),
        (is_feet, FOOT),
        (has(&["m", "metre", "metres", "meter", "meters"]), 1.0),
        (has(&["dm", "decimetre", "decimetres", "decimeter", "decimeters"]), 0.1),
        (has(&["cm", "centimetre", "centimetres", "centimeter", "centimeters"]), 0.01),
        (has(&["mm", "millimetre", "millimetres", "millimeter", "millimeters"]), 0.001),
        (has(&["km", "kilometre", "kilometres", "kilometer", "kilometers"]), 1000.0),
        (has(&["fathom", "fathoms"]), 6.0 * FOOT),
    ];
    units.into_iter().find_map(|(is_named, metres)| is_named.then_some(metres))
}

/// Whether a system's name or definition is that of a Mercator map that is true to scale on the equator.
pub fn names_mercator(text: &str) -> bool {
    let letters = text.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
    [
        "pseudomercator",
        "webmercator",
        "worldmercator",
        "mercatorauxiliary",
        "popularvisualisation",
        "googlemaps",
    ]
    .iter()
    .any(|name| letters.contains(name))
}

/// The metres in the unit of length that has this EPSG code. Old national feet differ by 10 parts in a million.
pub fn unit_of_code(code: u16) -> Option<f64> {
    Some(match code {
        9001 | 9031 => 1.0,
        9002 | 9004 | 9005 | 9041 | 9051 | 9061 | 9070 | 9080..=9083 | 9094 | 9095 | 9300 => FOOT,
        9003 => US_SURVEY_FOOT,
        9014 => 6.0 * FOOT,
        9034 | 9039 | 9043 | 9098 => 0.66 * FOOT,
        9033 | 9038 | 9042 | 9052 | 9062 | 9097 | 9301 => 66.0 * FOOT,
        9037 | 9040 | 9084..=9087 | 9096 => 3.0 * FOOT,
        9036 => 1000.0,
        1025 => 0.001,
        1033 => 0.01,
        _ => return None,
    })
}

/// Whether `code` is in a list of `epsg_systems.txt`.
fn is_listed(list: &str, code: u16) -> bool {
    let lists = include_str!("epsg_systems.txt").split('[').filter_map(|part| part.split_once(']'));
    lists.filter(|(name, _)| *name == list).flat_map(|(_, codes)| codes.split_whitespace()).any(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        first.parse().is_ok_and(|first| code >= first) && last.parse().is_ok_and(|last| code <= last)
    })
}

/// The foot that the projected or vertical system with this EPSG code is in, if it is in feet.
pub fn foot_of_system(code: u16) -> Option<f64> {
    let feet = [("feet", FOOT), ("US survey feet", US_SURVEY_FOOT)];
    feet.into_iter().find_map(|(list, metres)| is_listed(list, code).then_some(metres))
}

/// Whether the vertical system with this EPSG code measures downward.
pub fn is_depth_system(code: u16) -> bool {
    is_listed("depths", code)
}
