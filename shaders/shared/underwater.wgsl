// The view from inside a liquid. Passes get the feature UNDERWATER when the eye is in one, or close above it.
//
// A pixel is under water if its ray crosses the near plane below the surface, so the waterline can run across the
// picture. The test is against a plane, and the water's mesh is flattened onto that plane around the eye, so that the two
// agree to the pixel whatever the waves do.

import package::flow::nearby_water;
import package::frame::{frame, pixel_size_at};
import package::maths::normalize_or_zero;

const REFRACTIVE_INDEX = 1.333;
// Eyes adapt to the dimmer light under water by this factor.
const ADAPTATION = 1.7;
// What is within this many metres above the surface counts as floating on it.
const WINDOW_MARGIN = 0.05;
// Metres across a cell of the caustics.
const CAUSTIC_SIZE = 0.42;

// Metres below the surface's plane, at an `offset` from the eye.
fn depth_near_eye(offset: vec3f) -> f32 {
    return frame.eye_depth + dot(frame.water_slope, offset.xz) - offset.y;
}

// Whether the ray from the eye along `direction` starts in the liquid.
fn starts_in_liquid(direction: vec3f) -> bool {
    @if(!UNDERWATER) { return frame.submerged > 0.0; }
    @if(UNDERWATER) {
        let along = max(dot(direction, frame.forward), 0.05 * length(direction) + 1e-9);
        // A reflection shows the side of the surface that the eye is on.
        return select(depth_near_eye(direction * (frame.near / along)) > 0.0, frame.submerged > 0.0, frame.mirror > 0.0);
    }
}

// How much shows of something blended at `position`. From below, what is in the air shows only in Snell's window.
fn through_window(position: vec3f) -> f32 {
    @if(!UNDERWATER) { return 1.0; }
    @if(UNDERWATER) {
        let offset = position - frame.eye;
        let is_beyond = starts_in_liquid(offset) && offset.y > frame.eye_depth + WINDOW_MARGIN;
        return select(1.0, smoothstep(0.62, 0.72, offset.y / max(length(offset), 1e-6)), is_beyond);
    }
}

// The height at which to draw a vertex of the surface.
fn flattened_height(position: vec3f) -> f32 {
    let offset = position - frame.eye;
    let weight = frame.flattening * (1.0 - smoothstep(1.0, 2.5, length(offset.xz) / frame.flat_radius));
    return position.y + weight * depth_near_eye(offset);
}

// The direction to the eye for shading the top of the surface. A crest may stand higher than an eye at the waterline.
fn view_of_top(view: vec3f) -> vec3f {
    @if(!UNDERWATER) { return view; }
    @if(UNDERWATER) { return vec3f(view.x, max(view.y, 1e-3), view.z); }
}

// Metres of liquid between the eye and `position`, for a ray that starts in it.
fn path_in_liquid(position: vec3f) -> f32 {
    let above = max(position.y - nearby_water(position.xz).x, 0.0);
    let below = max(frame.eye_depth, 0.0) + frame.near;
    return distance(position, frame.eye) * below / (below + above);
}

// What daylight is multiplied by at `depth`. Scattered light gets further than a beam does.
fn daylight_at_depth(depth: f32) -> vec3f {
    return ADAPTATION * mix(exp(-0.55 * frame.extinction * max(depth, 0.0)), vec3f(1.0), 0.06);
}

// The way out of a flat surface of a ray that goes up through it. Beyond the critical angle, it is the horizon.
fn refracted_out(direction: vec3f) -> vec3f {
    let level = direction.xz * REFRACTIVE_INDEX;
    return normalize_or_zero(vec3f(level.x, sqrt(max(1.0 - dot(level, level), 1e-4)), level.y));
}

// Bright lines where three warped waves cancel. All rates are whole numbers, so that the phase can wrap.
fn caustic_web(point: vec2f, phase: f32) -> f32 {
    let warped = point + 0.9 * sin(0.61 * point.yx + vec2f(9.0, -7.0) * phase) + 0.35 * sin(1.37 * point.yx + vec2f(-13.0, 11.0) * phase);
    let waves = sin(vec3f(warped.x, dot(warped, vec2f(-0.53, 0.91)), dot(warped, vec2f(-0.44, -0.81))) + vec3f(8.0, 12.0, -10.0) * phase);
    let line = saturate(1.0 - 0.8 * abs(waves.x + waves.y + waves.z));
    return line * line * line;
}

// What the ripples multiply the sun's light by, at `depth` under them.
fn caustics_at(position: vec3f, depth: f32) -> f32 {
    let point = (position.xz + frame.sun_direction.xz * (0.9 * depth)) * (3.14159265 / CAUSTIC_SIZE);
    let first = caustic_web(point, frame.caustics_phase);
    let second = caustic_web(mat2x2f(0.6, 0.45, -0.45, 0.6) * point + 17.0, -frame.caustics_phase);
    let resolved = saturate(1.0 - 8.0 * pixel_size_at(position) / CAUSTIC_SIZE);
    let strength = frame.caustics * resolved * smoothstep(0.0, 0.25, depth) / (1.0 + 0.1 * depth);
    return max(1.0 + strength * (1.3 * (first + second) + 5.0 * first * second - 0.6), 0.0);
}
