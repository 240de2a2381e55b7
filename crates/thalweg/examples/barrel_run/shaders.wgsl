@group(0) @binding(0) var<uniform> clip_from_world: mat4x4f;
@group(0) @binding(1) var hdr: texture_2d<f32>;

struct Lit {
    @builtin(position) clip: vec4f,
    @location(0) light: vec3f,
}

@vertex
fn place(@location(0) position: vec3f, @location(1) light: vec3f) -> Lit {
    return Lit(clip_from_world * vec4f(position, 1.0), light);
}

@fragment
fn shine(point: Lit) -> @location(0) vec4f {
    return vec4f(point.light, 1.0);
}

@vertex
fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return vec4f(vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

@fragment
fn tone_map(@builtin(position) pixel: vec4f) -> @location(0) vec4f {
    return vec4f(1.0 - exp(-textureLoad(hdr, vec2i(pixel.xy), 0).rgb), 1.0);
}
