// The ground: gravel by the water, grass above it, and rock where it is steep.

import package::flow::{clamping, field, surface_map};
import package::frame::{frame, noise_at, repeating, towards_eye};
import package::lighting::{Paint, displayed, fogged, shade};
import package::materials::{on_face, rock_map};
import package::sheet::{SheetInput, sheet_vertex};

@group(2) @binding(0) var height_map: texture_2d<f32>;
// The ground's slope along x and z.
@group(2) @binding(1) var slope_map: texture_2d<f32>;
// Slope along u and v, height and shade of river stones.
@group(2) @binding(2) var gravel_map: texture_2d<f32>;

struct GroundPoint {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    // Metres above the water nearby, and above 0 on the level's cut side.
    @location(1) dryness_and_side: vec2f,
}

@vertex
fn vertex(input: SheetInput) -> GroundPoint {
    let vertex = sheet_vertex(input, height_map);
    let position = vec3f(vertex.point.x, select(vertex.value.x, frame.plinth, vertex.foot > 0.0), vertex.point.y);
    let water = textureLoad(surface_map, vec2i(min(vertex.point / field.size * field.texels, field.texels - 1.0)), 0).xy;
    // Low ground far from any water is dry all the same.
    let dryness = max(vertex.value.x - water.x, select(-1e4, 0.12 * (-water.y - 1.0), water.y < 0.0));
    return GroundPoint(frame.clip_from_world * vec4f(position, 1.0), position, vec2f(dryness, vertex.foot));
}

@fragment
fn fragment(point: GroundPoint) -> @location(0) vec4f {
    let plan = point.position.xz;
    let dryness = point.dryness_and_side.x;
    let slope = textureSampleLevel(slope_map, clamping, plan / field.size, 0.0).xy;
    let upright = normalize(vec3f(-slope.x, 1.0, -slope.y));
    let broad = noise_at(plan / 23.0);
    let fine = noise_at(plan / 2.1);
    let gravel = textureSample(gravel_map, repeating, plan / 2.4);
    let rock = textureSample(rock_map, repeating, vec2f(plan.x + 0.6 * plan.y, 0.5 * plan.y - 1.2 * point.position.y) / 6.0);

    let lush = smoothstep(0.3, 0.7, 0.75 * broad.x + 0.25 * fine.x);
    var albedo = mix(vec3f(0.15, 0.15, 0.04), vec3f(0.045, 0.1, 0.02), lush) * (0.3 + 1.0 * fine.y + 0.4 * fine.x);
    var bump = (fine.yx - 0.5) * 0.6;

    let stony = smoothstep(0.42, 0.25, dryness + 0.9 * (broad.x - 0.5) + 0.5 * (fine.x - 0.5) - 0.2 * (gravel.z - 0.5));
    let stones = mix(vec3f(0.17, 0.125, 0.08), vec3f(0.3, 0.285, 0.26), gravel.w) * (0.35 + 1.0 * gravel.z);
    albedo = mix(albedo, stones, stony);
    bump = mix(bump, (gravel.xy - 0.5) * 1.8, stony);

    let steep = smoothstep(0.8, 0.7, upright.y + 0.3 * (rock.z - 0.5) + 0.15 * (fine.x - 0.5));
    albedo = mix(albedo, vec3f(0.2, 0.185, 0.165) * (0.1 + 0.6 * rock.z + 1.2 * rock.w), steep);
    bump = mix(bump, (rock.xy - 0.5) * 2.0, steep);

    let wet = smoothstep(0.1, 0.02, dryness);
    var paint = Paint(albedo * (1.0 - 0.4 * wet), normalize(upright - vec3f(bump.x, 0.0, bump.y)), 0.9);
    if point.dryness_and_side.y > 0.0 {
        let from_middle = plan / field.size - 0.5;
        let outward = sign(from_middle) * step(abs(from_middle.yx), abs(from_middle));
        paint = Paint(vec3f(0.11, 0.08, 0.055) * (0.5 + rock.w), vec3f(outward.x, 0.0, outward.y), 1.0);
    }
    return vec4f(displayed(fogged(shade(paint, towards_eye(point.position)), point.position)), 1.0);
}
