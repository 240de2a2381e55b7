//! The `.prj` file beside an ESRI grid: well-known text, or Arc/Info's older `key value` lines.

use super::crs::{self, Crs, Horizontal};

/// None if `text` is in neither form.
pub fn parse(text: &str) -> Option<Crs> {
    let text = text.to_uppercase();
    if text.contains('[') { well_known_text(&text) } else { arc_info(&text) }
}

fn well_known_text(text: &str) -> Option<Crs> {
    let start = ["VERTCS[", "VERT_CS[", "VERTCRS["].iter().find_map(|key| text.find(key));
    let (plan, heights) = text.split_at(start.unwrap_or(text.len()));
    let has = |keys: &[&str]| keys.iter().any(|key| plan.contains(key));
    let horizontal = if crs::names_mercator(plan) {
        Horizontal::Mercator
    } else if has(&["PROJCS[", "PROJCRS[", "LOCAL_CS[", "ENGCRS["]) {
        Horizontal::Length(last_unit(plan)?)
    } else if has(&["GEOGCS[", "GEOGCRS[", "GEODCRS["]) {
        Horizontal::Angle(last_unit(plan).map_or(1.0, f64::to_degrees))
    } else {
        return None;
    };
    let packed = heights.replace(' ', "");
    let is_depth = packed.contains(",DOWN") || packed.contains("\"DIRECTION\",-1");
    Some(Crs { horizontal, vertical: last_unit(heights).map(|unit| if is_depth { -unit } else { unit }) })
}

/// A system's own unit follows those of the systems that it is built on.
fn last_unit(text: &str) -> Option<f64> {
    let size = text.rsplit_once("UNIT[")?.1.split([',', ']']).nth(1)?;
    size.trim().parse().ok().filter(|size: &f64| size.is_normal() && *size > 0.0)
}

fn arc_info(text: &str) -> Option<Crs> {
    let value = |key: &str| text.lines().find_map(|line| line.trim().strip_prefix(key)).map(str::trim);
    // Here plain feet are US survey feet, and a number is the count of units in a metre.
    let unit = |name: &str| match name {
        "FEET" => Some(crs::US_SURVEY_FOOT),
        _ => crs::unit_named(name)
            .or_else(|| name.parse().ok().map(f64::recip).filter(|unit| unit.is_normal())),
    };
    let horizontal = match (value("PROJECTION")?, value("UNITS")) {
        ("GEOGRAPHIC", Some("DS")) => Horizontal::Angle(1.0 / 3600.0),
        ("GEOGRAPHIC", _) => Horizontal::Angle(1.0),
        (_, name) => Horizontal::Length(name.and_then(unit).unwrap_or(1.0)),
    };
    Some(Crs { horizontal, vertical: value("ZUNITS").and_then(unit) })
}
