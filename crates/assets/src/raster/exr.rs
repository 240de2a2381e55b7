//! OpenEXR files. Heightmaps often have one channel, by any name, which picture decoders refuse.

use std::io::Cursor;
use std::path::Path;

use exr::meta::MetaData;
use exr::prelude::{ReadChannels, ReadLayers};
use glam::vec2;
use thalweg_base::Problem;

use super::{Raster, Unit, check_size, undecodable};

pub fn read(path: &Path, bytes: &[u8]) -> Result<Raster, Problem> {
    let meta = MetaData::read_from_buffered(bytes, false).map_err(|error| undecodable(path, error))?;
    for header in &meta.headers {
        check_size(path, header.layer_size.0 as u64, header.layer_size.1 as u64)?;
    }
    let reader = exr::prelude::read()
        .no_deep_data()
        .largest_resolution_level()
        .all_channels()
        .first_valid_layer()
        .all_attributes();
    let layer =
        reader.from_buffered(Cursor::new(bytes)).map_err(|error| undecodable(path, error))?.layer_data;

    let channels = &layer.channel_data.list;
    let named = |wanted: &str| {
        channels.iter().find(|channel| {
            channel.name.to_string().rsplit('.').next().is_some_and(|name| name.eq_ignore_ascii_case(wanted))
        })
    };
    let any = channels.iter().find(|channel| !channel.name.eq_case_insensitive("A")).or(channels.first());
    let first = named("R").or(named("X")).or(any).ok_or_else(|| undecodable(path, "it has no channels"))?;
    let second = named("G").or(named("Y")).unwrap_or(first);
    let values = first
        .sample_data
        .values_as_f32()
        .zip(second.sample_data.values_as_f32())
        .map(|(x, y)| vec2(x, y))
        .collect();
    Ok(Raster { columns: layer.size.0, values, unit: Unit::Real })
}
