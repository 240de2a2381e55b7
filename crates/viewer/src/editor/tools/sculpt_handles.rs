//! The handles of the ground's shape: the channels of `Hills`, and the scene's `sculpt`.

use thalweg::flow::internal::curve::Curve;
use thalweg::glam::Vec2;
use thalweg::scene::{Channel, Sculpt, Terrain};
use thalweg::{Level, Simulation};

use super::handles::{Handle, HandleValue};
use super::liquid::EditedLiquid;
use crate::editor::picking::on_water;

/// Each channel, with its path in the scene file.
fn channels(level: &Level) -> impl Iterator<Item = (String, &Channel)> {
    let of_hills = if let Terrain::Hills(hills) = &level.scene().terrain { &hills.channels[..] } else { &[] };
    let of_hills =
        of_hills.iter().enumerate().map(|(index, channel)| (format!("terrain.channels[{index}]"), channel));
    of_hills.chain(level.scene().sculpt.iter().enumerate().filter_map(|(index, sculpt)| match sculpt {
        Sculpt::Channel(channel) => Some((format!("sculpt[{index}]"), channel)),
        _ => None,
    }))
}

/// The middle line of each channel.
pub fn curves(level: &Level) -> impl Iterator<Item = Vec<Vec2>> {
    channels(level).map(|(_, channel)| {
        let curve = Curve::through(&channel.points);
        (0..=5 * (channel.points.len() - 1)).map(|place| curve.at(place as f32 / 5.0)).collect()
    })
}

pub fn all(level: &Level, simulation: &Simulation) -> Vec<Handle> {
    let (mut found, liquid) = (Vec::new(), EditedLiquid::new(level, 0));
    let mut add = |label, point: Vec2, items: &[String], setting: String, value| {
        let (position, items) = (on_water(simulation, point), items.to_vec());
        found.push(Handle { label, position, items, setting, value, liquid: liquid.clone() });
    };
    for (path, Channel { points, width, depth, widths, depths, .. }) in channels(level) {
        for (place, &point) in points.iter().enumerate() {
            let lists = [("points", points.len()), ("widths", widths.len()), ("depths", depths.len())];
            let own = lists
                .into_iter()
                .filter(|list| list.1 > 0)
                .map(|(list, _)| format!("{path}.{list}[{place}]"));
            let items = if points.len() > 2 { own.collect() } else { vec![path.clone()] };
            add("", point, &items, format!("{path}.points[{place}]"), HandleValue::FreePoint);

            // A size for the whole channel has one handle, at its middle point.
            let size = |name: &str, list: &[f32], whole: f32| match list.get(place) {
                Some(&own) => Some((format!("{path}.{name}s[{place}]"), own)),
                None => (place == points.len() / 2).then(|| (format!("{path}.{name}"), whole)),
            };
            let heading = points[(place + 1).min(points.len() - 1)] - points[place.saturating_sub(1)];
            let to_bank = heading.perp().normalize_or(Vec2::X) * widths.get(place).unwrap_or(width) / 2.0;
            if let Some((setting, metres)) = size("width", widths, *width) {
                add("width", point + to_bank, &[], setting, HandleValue::Size(metres, point));
            }
            if let Some((setting, metres)) = size("depth", depths, *depth) {
                add(
                    "depth",
                    point - to_bank,
                    &[],
                    setting,
                    HandleValue::Height { metres, grows_upward: false },
                );
            }
        }
    }
    for (index, sculpt) in level.scene().sculpt.iter().enumerate() {
        let (Sculpt::Raise(raise), path) = (sculpt, format!("sculpt[{index}]")) else { continue };
        let (across, height) =
            (Vec2::Y * raise.radius / 2.0, HandleValue::Height { metres: raise.by, grows_upward: true });
        add("", raise.at, std::slice::from_ref(&path), format!("{path}.at"), HandleValue::Point);
        add(
            "radius",
            raise.at + across,
            &[],
            format!("{path}.radius"),
            HandleValue::Size(raise.radius, raise.at),
        );
        add("height", raise.at - across, &[], format!("{path}.by"), height);
    }
    found
}
