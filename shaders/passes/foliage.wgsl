// Leaves, needles, blades and moss, cut out of cards.

import package::flow::nearby_water;
import package::frame::{frame, project, repeat_sampler, view_direction};
import package::lighting::{ambient, fog_colour, fog_transmittance, output_colour, sky_visibility, solid_output, sun_visibility};
import package::object::{ObjectInput, colour_map, passes_alpha_test, rotate, world_position};

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) uv_and_above: vec3f,
    // Light, to be multiplied by the texture. On the low tier it includes fog and is already tone-mapped.
    @location(1) lit: vec3f,
    @if(!LOW) @location(2) fog: vec3f,
    @if(!LOW) @location(3) sunshine: vec3f,
    @if(!LOW) @location(4) position: vec3f,
}

@vertex
fn vertex(input: ObjectInput) -> VertexOutput {
    let position = world_position(input);
    let normal = rotate(input.rotation, input.normal);
    let above = position.y - nearby_water(position.xz).x;
    let view = view_direction(position);
    let transmittance = fog_transmittance(position);
    let albedo = input.colour * input.tint * (2.0 * transmittance) * mix(vec3f(0.65, 0.72, 0.85), vec3f(1.05, 0.95, 0.85), input.variety);
    // Thin leaves also glow when the sun is behind them.
    let through = saturate(-dot(view, frame.sun_direction));
    let sunshine = albedo * frame.sun_colour * (saturate(0.45 + 0.55 * dot(normal, frame.sun_direction)) + vec3f(0.55, 0.6, 0.2) * through * through);

    var point: VertexOutput;
    point.clip = project(position, above);
    point.uv_and_above = vec3f(input.uv, above);
    point.lit = albedo * ambient(normal) * mix(sky_visibility(position, normal), 1.0, 0.45);
    let fog = fog_colour(-view) * (1.0 - transmittance);
    @if(LOW) {
        point.lit = output_colour(0.5 * (point.lit + 0.55 * sunshine * mix(0.2, 1.0, sun_visibility(position, normal))) + fog);
        point.uv_and_above.z = transmittance * transmittance;
    }
    @if(!LOW) {
        point.fog = fog;
        point.sunshine = sunshine;
        point.position = position;
    }
    return point;
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let leaf = textureSample(colour_map, repeat_sampler, point.uv_and_above.xy);
    if !passes_alpha_test(leaf.a, point.uv_and_above.xy) {
        discard;
    }
    @if(LOW) {
        return vec4f(point.lit * (1.0 + (leaf.rgb - 0.5) * 1.3 * point.uv_and_above.z), 1.0);
    }
    @if(!LOW) {
        let light = point.lit + point.sunshine * mix(0.1, 1.0, sun_visibility(point.position, 1.5 * frame.sun_direction));
        return solid_output(leaf.rgb * light + point.fog, point.uv_and_above.z);
    }
}
