// The sky, behind everything else.

import package::frame::frame;
import package::lighting::{murk_light, sky, sky_transmittance, solid_output};
import package::maths::normalize_or_zero;
import package::underwater::{refracted_out, starts_in_liquid};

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
    let direction = normalize_or_zero(point.ray);
    let disc = smoothstep(0.9996, 0.9999, dot(direction, frame.sun_direction)) * sky_transmittance(direction);
    // The surroundings fade into the haze, so with them it must be the same below the horizon.
    let below = mix(1.0, 0.5, smoothstep(0.1, 0.7, -direction.y) * f32(frame.surroundings == 0.0));
    var light = sky(direction) * below + frame.sun_colour * (8.0 * disc);
    @if(UNDERWATER) {
        let path = (max(frame.eye_depth, 0.0) + frame.near) / max(direction.y, 1e-6);
        let through = mix(murk_light(direction), sky(refracted_out(direction)), exp(-frame.extinction * path));
        light = select(light, through, starts_in_liquid(direction));
    }
    return solid_output(light, -1e4);
}
