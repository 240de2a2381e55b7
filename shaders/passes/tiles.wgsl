// Clears some tiles of a target or, with DEPTH, copies their depth from another. OpenGL cannot copy depth without drawing it.

@if(DEPTH) @group(2) @binding(0) var source_map: texture_2d<f32>;

// `rect` holds two opposite corners in clip space.
@vertex
fn vertex(@builtin(vertex_index) index: u32, @location(0) rect: vec4f) -> @builtin(position) vec4f {
    return vec4f(select(rect.xy, rect.zw, vec2((index & 1u) != 0u, index >= 2u)), 0.0, 1.0);
}

@if(DEPTH) @fragment
fn fragment(@builtin(position) pixel: vec4f) -> @builtin(frag_depth) f32 {
    return textureLoad(source_map, vec2i(pixel.xy), 0).x;
}

@if(!DEPTH) @fragment
fn fragment() -> @location(0) vec4f {
    return vec4f(0.0);
}
