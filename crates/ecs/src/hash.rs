//! Hashing that is the same in every release, for comparing runs and checking snapshots.

use thalweg_flow::FlowField;
use thalweg_flow::internal::FieldTilesExt;

use crate::bodies::report::BodyReport;

/// FNV-1a over words. The standard library's hasher may change between releases of Rust.
pub fn digest(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0xCBF2_9CE4_8422_2325, |hash, word| {
        (hash ^ word).wrapping_mul(0x0100_0000_01B3).rotate_left(23)
    })
}

pub fn of_state(field: &FlowField, bodies: &[BodyReport], steps: u64) -> u64 {
    let texels = (0..field.grid().texel_count()).map(|texel| field.tiles()[texel]);
    let water = texels.flat_map(|texel| [texel.velocity.x, texel.velocity.y, texel.depth]);
    let bodies = bodies.iter().flat_map(|body| {
        body.position.to_array().into_iter().chain(body.rotation.to_array()).chain(body.velocity.to_array())
    });
    // Adding zero turns -0.0 into 0.0, so that the two hash alike.
    digest(water.chain(bodies).map(|value| (value + 0.0).to_bits().into()).chain([steps]))
}
