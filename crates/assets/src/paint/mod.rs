//! Making a mesh fit to paint: checking its texture coordinates, unwrapping it, and finding where each texel lies.

pub mod atlas;
pub mod cavity;
pub mod paint_map;
pub mod uv_faults;
