//! One module for each pass that has state of its own, named like its shader.

pub mod blobs;
pub mod chart;
pub mod falls;
pub mod flipbook_play;
pub mod liquids;
pub mod masks;
pub mod objects;
pub mod particles;
pub mod shadows;
pub mod spray;
pub mod terrain;
mod terrain_sink;
pub mod water;

use crate::context::StructLayout;

/// Each pass with each set of features that it is built with.
pub fn variants() -> Vec<(&'static str, Vec<&'static str>)> {
    let mut tiered = Vec::from_iter(["falls", "foliage", "sky", "spray"].map(|pass| (pass, vec![])));
    tiered.extend(objects::features().map(|feature| ("objects", vec![feature])));
    let mut all = vec![
        ("particles_update", vec!["AFLOAT", "ONCE"]),
        ("particles_cull", vec![]),
        ("distances", vec![]),
        ("tiles", vec![]),
        ("tiles", vec!["DEPTH"]),
        ("probe", vec![]),
        ("flipbook_play", vec![]),
        ("finish", vec![]),
        ("finish", vec!["MULTISAMPLED"]),
        ("distances", vec!["MULTISAMPLED"]),
        ("copy", vec!["MULTISAMPLED"]),
        ("finish", vec!["SUPERSAMPLED"]),
    ];
    tiered.extend(particles::SPRITE_FEATURES.map(|feature| ("particles_draw", vec![feature])));
    all.extend(["COUNT", "SCAN", "SCATTER"].map(|part| ("particles_sort", vec![part])));
    for motion in ["AFLOAT", "SPRAY", "AIR"] {
        all.extend(["particles_spawn", "particles_update"].map(|pass| (pass, vec![motion])));
    }
    for motion in ["AFLOAT", "SPRAY"] {
        all.extend(["particles_spawn", "particles_update"].map(|pass| (pass, vec![motion, "FALLS"])));
    }
    all.extend(["mask_area", "mask_paint", "mask_to_stain", "stain"].map(|pass| (pass, vec![])));
    all.extend([
        ("mask_paint", vec!["CHANGING"]),
        ("terrain", vec!["MASKED"]),
        ("terrain_low", vec!["MASKED", "LOW"]),
    ]);
    tiered.push(("objects", vec!["TEXTURED", "MASKED", "DEFORMED", "CUT_OUT"]));
    tiered.extend([("blobs_trace", vec![]), ("blobs_draw", vec![]), ("foliage", vec!["DEFORMED"])]);
    all.extend([("deform_probe", vec!["PROBE"]), ("shadow", vec!["SOLID", "DEFORMED"])]);
    all.extend(["ROCKY", "SKIRT", "CALM"].map(|feature| ("terrain", vec![feature])));
    all.extend([("water", vec!["SMOOTH", "CALM"]), ("water_low", vec!["SMOOTH", "LOW"])]);
    all.extend(["terrain", "water"].map(|pass| (pass, vec!["UNPAGED"])));
    all.extend([("terrain", vec![]), ("terrain_low", vec!["LOW"])]);
    for surface in [vec![], vec!["SCROLL"], vec!["DENSITY"], vec!["SCROLL", "DENSITY", "STAINED"]] {
        tiered.extend(["NORMALS", "COLOUR"].map(|layer| ("layer", [&surface[..], &[layer]].concat())));
        all.extend([("water_low", [&surface[..], &["LOW"]].concat()), ("water", surface)]);
    }
    all.extend(["BED", "SPEED", "DEPTH", "FOAM", "STREAKS"].map(|feature| ("chart", vec![feature])));
    all.extend(["TERRAIN", "FOLIAGE", "SOLID", "CUT_OUT"].map(|feature| ("shadow", vec![feature])));
    tiered.extend([("particles_draw", vec!["DOT", "RIMS"]), ("objects", vec!["PLAIN", "RIMS"])]);
    all.extend(["terrain", "stain"].map(|pass| (pass, vec!["RIMS"])));
    all.extend([("water", vec!["STAINED", "RIMS"]), ("particles_update", vec!["AFLOAT", "RIMS"])]);
    tiered.extend(["sky", "foliage", "blobs_draw", "falls", "spray"].map(|pass| (pass, vec!["UNDERWATER"])));
    tiered.extend([("objects", vec!["PLAIN", "UNDERWATER"]), ("particles_draw", vec!["DOT", "UNDERWATER"])]);
    tiered.push(("water_below", vec!["BELOW", "UNDERWATER", "STAINED", "RIMS"]));
    all.extend(["terrain", "water", "finish"].map(|pass| (pass, vec!["UNDERWATER"])));
    all.extend(["terrain_low", "water_low"].map(|pass| (pass, vec!["UNDERWATER", "LOW"])));
    tiered.extend([
        ("objects", vec!["PLAIN", "BOATS"]),
        ("particles_draw", vec!["DOT", "BOATS"]),
        ("spray", vec!["BOATS"]),
    ]);
    all.extend([("water", vec!["BOATS"]), ("water_low", vec!["BOATS", "LOW"])]);
    all.push(("water_below", vec!["BELOW", "UNDERWATER", "BOATS"]));
    for job in [&[][..], &["COLOUR"], &["COLOUR", "BOATS"], &["DEPTH"]] {
        all.extend([("host", job.to_vec()), ("host", [job, &["MULTISAMPLED"]].concat())]);
    }
    all.extend([
        ("host_reflection", vec![]),
        ("host_murk", vec!["UNDERWATER"]),
        ("host_murk", vec!["UNDERWATER", "DIMMING"]),
    ]);
    all.extend([("water", vec!["HOST", "ENVIRONMENT"]), ("water_low", vec!["HOST", "LOW", "DEPTH"])]);
    tiered.extend([("falls", vec!["HOST", "ENVIRONMENT"]), ("spray", vec!["HOST", "NO_SHADOWS"])]);
    all.extend(tiered.iter().map(|(pass, features)| (*pass, [&features[..], &["LOW"]].concat())));
    [all, tiered].concat()
}

/// The structs that both Rust and WGSL define.
pub fn shared_structs() -> Vec<StructLayout> {
    let own = [
        crate::field::FieldUniform::layout(),
        crate::viewpoint::FrameUniform::layout(),
        crate::boats::BoatUniform::layout(),
        chart::ChartUniform::layout(),
        crate::flipbook::Playback::layout(),
        crate::deform::DeformationUniform::layout(),
        blobs::BlobShape::layout(),
        blobs::BlobView::layout(),
        falls::SheetLook::layout(),
        terrain::LandUniform::layout(),
        water::LookUniform::layout(),
        liquids::LiquidOptics::layout(),
    ];
    [&own[..], &particles::shared_structs(), &masks::shared_structs()].concat()
}
