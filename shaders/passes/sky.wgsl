// The sky, behind everything else.

import package::frame::frame;
import package::lighting::{sky, sky_transmittance, solid_output};

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> VertexOutput {
    let corner = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    let ray = frame.forward + (frame.right * corner.x + frame.up * corner.y) * frame.perspective;
    return VertexOutput(vec4f(corner, 0.0, 1.0), ray);
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let direction = normalize(point.ray);
    let disc = smoothstep(0.9996, 0.9999, dot(direction, frame.sun_direction)) * sky_transmittance(direction);
    let below = mix(1.0, 0.5, smoothstep(0.1, 0.7, -direction.y));
    return solid_output(sky(direction) * below + frame.sun_colour * (8.0 * disc), -1e4);
}
