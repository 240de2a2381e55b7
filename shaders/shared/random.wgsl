// Repeatable random numbers. Must match `thalweg_flow::noise` on the CPU.

fn hash(value: u32) -> u32 {
    let state = value * 747796405u + 2891336453u;
    let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
    return (word >> 22u) ^ word;
}

// From 0 up to 1.
fn unit_float(bits: u32) -> f32 {
    return f32(bits >> 8u) / 16777216.0;
}

// A number from 0 up to 1 for each whole cell.
fn cell_random(cell: vec2f) -> f32 {
    let whole = bitcast<vec2u>(vec2i(floor(cell)));
    return unit_float(hash(whole.x ^ hash(whole.y)));
}
