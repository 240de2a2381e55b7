// The ground: stones or mud by the water, grass above it, and rock where it is steep.

import package::flow::{clamping, field, nearby_water};
import package::frame::{frame, noise_at, projected, repeating, towards_eye};
import package::lighting::{Paint, fogged, shade, solid_output, wetted};
import package::materials::{rock_map, rock_relief};
import package::sheet::{SheetInput, sheet_vertex};

struct Land {
    grass: vec3f,
    stones: f32,
    soil: vec4f,
    shore: vec4f,
    rock: vec4f,
}

@group(2) @binding(0) var height_map: texture_2d<f32>;
// The ground's slope along x and z, and how far it stands out from its surroundings.
@group(2) @binding(1) var slope_map: texture_2d<f32>;
// Slope along u and v, height and shade of river stones.
@group(2) @binding(2) var gravel_map: texture_2d<f32>;
@group(2) @binding(3) var<uniform> land: Land;

struct GroundPoint {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    // Metres above the water and away from it, and above 0 on the level's cut side.
    @location(1) above_away_side: vec3f,
}

@vertex
fn vertex(input: SheetInput) -> GroundPoint {
    let vertex = sheet_vertex(input, height_map);
    let position = vec3f(vertex.point.x, select(vertex.value.x, frame.plinth, vertex.foot > 0.0), vertex.point.y);
    let water = nearby_water(vertex.point);
    return GroundPoint(projected(position, position.y - water.x), position, vec3f(position.y - water.x, water.y, vertex.foot));
}

@fragment
fn fragment(point: GroundPoint) -> @location(0) vec4f {
    let plan = point.position.xz;
    let above = point.above_away_side.x;
    let away = point.above_away_side.y;
    // Low ground far from any water is dry all the same.
    let dryness = select(above, max(above, 0.12 * (away - 1.0)), away > 0.5);
    let shape = textureSampleLevel(slope_map, clamping, plan / field.size, 0.0);
    var facing = normalize(vec3f(-shape.x, 1.0, -shape.y));
    let broad = noise_at(plan / 19.0);
    let fine = noise_at(plan / 1.7);
    let gravel = textureSample(gravel_map, repeating, plan / 2.6);

    let bare = smoothstep(0.42, 0.7, 0.6 * broad.x + 0.15 * broad.y + 0.25 * fine.x + 0.25 * shape.z);
    var paint = Paint(mix(land.grass, land.soil.rgb, bare) * (0.15 + 0.9 * fine.y + 0.4 * fine.x + 0.4 * broad.y), facing, 0.95);
    var bump = (fine.yx - 0.5) * 0.7;

    let shore = smoothstep(0.4, 0.24, dryness + 0.8 * (broad.x - 0.5) + 0.6 * (fine.x - 0.5) - 0.25 * land.stones * (gravel.z - 0.5));
    let stony = land.stones * smoothstep(0.25, 0.45, broad.z + 0.6 * gravel.z - 0.2);
    let stones = mix(vec3f(0.8, 0.62, 0.45), vec3f(1.15, 1.2, 1.25), gravel.w) * (0.25 + 1.25 * gravel.z);
    let mud = vec3f(0.8, 0.7, 0.55) * (0.35 + 0.5 * fine.x + 0.4 * fine.y);
    paint.albedo = mix(paint.albedo, land.shore.rgb * mix(mud, stones, stony), shore);
    bump = mix(bump, mix(0.4 * bump, (gravel.xy - 0.5) * 1.9, stony), shore);
    paint.normal = normalize(facing - vec3f(bump.x, 0.0, bump.y));

    var rock = Paint(land.rock.rgb * (0.3 + 0.8 * broad.z * fine.x + 0.7 * broad.y), paint.normal, 0.8);
    @if(!LOW) { rock = rock_relief(point.position / 5.5, facing, land.rock.rgb); }
    let steep = smoothstep(0.8, 0.72, facing.y + 0.25 * (broad.y - 0.5) + 0.25 * (fine.x - 0.5) - 0.1 * shape.z);
    paint = wetted(Paint(mix(paint.albedo, rock.albedo, steep), normalize(mix(paint.normal, rock.normal, steep)), 0.9), dryness);

    if point.above_away_side.z > 0.0 {
        let from_middle = plan / field.size - 0.5;
        let outward = sign(from_middle) * step(abs(from_middle.yx), abs(from_middle));
        facing = vec3f(outward.x, 0.0, outward.y);
        paint = Paint(vec3f(0.1, 0.075, 0.055), facing, 1.0);
    }
    let light = shade(paint, point.position, facing, towards_eye(point.position), length(vec2f(above, away)));
    return solid_output(fogged(light, point.position), above);
}
