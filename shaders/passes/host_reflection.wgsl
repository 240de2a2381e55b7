// The reflection of someone else's solids, from their picture alone: a screen-space ray march (McGuire and Mara 2014).
//
// It gives what the reflection pass gives for our own solids, flipped left to right and with alpha 0 where the sky shows.
// What is off the screen or hidden cannot be found, and is left to the sky.

import package::background::{background_map, solid_distance};
import package::flow::nearby_water;
import package::frame::{frame, point_along, ray_through};
import package::fullscreen::{ScreenPoint, screen_corner};

const STEPS = 40;
const REFINEMENTS = 4;
// A solid is taken to reach back by this share of its distance from the water that mirrors it, and by this many metres.
const THICKNESS = vec2f(0.5, 0.4);
const FARTHEST = 2000.0;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> ScreenPoint {
    var corner = screen_corner(index);
    corner.clip.x = -corner.clip.x;
    return corner;
}

// A point's place in the picture, and its linear depth and 1, both over w. All four are linear along a line on the screen.
fn on_screen(position: vec3f) -> vec4f {
    let clip = frame.clip_from_world * vec4f(position, 1.0);
    return vec4f(vec2f(0.5, -0.5) * clip.xy + 0.5 * clip.w, dot(position - frame.eye, frame.forward), 1.0) / clip.w;
}

fn pixel_of(place: vec4f) -> vec2i {
    let size = vec2f(textureDimensions(background_map));
    return vec2i(clamp(place.xy * size, vec2f(0.0), size - 1.0));
}

// The metres by which `place` is behind the solid that is seen there.
fn depth_behind(place: vec4f) -> f32 {
    return place.z / place.w - solid_distance(pixel_of(place));
}

@fragment
fn fragment(point: ScreenPoint) -> @location(0) vec4f {
    let ray = ray_through(point.uv);
    let slope = select(ray.direction.y, 1e-6, abs(ray.direction.y) < 1e-6);
    // A river is not level, so the point where the ray meets it is found twice over.
    var start = point_along(ray, min(solid_distance(pixel_of(vec4f(point.uv, 0.0, 0.0))), FARTHEST));
    for (var round = 0; round < 2; round++) {
        start += ray.direction * ((nearby_water(start.xz).x - start.y) / slope);
    }
    let near = dot(start - frame.eye, frame.forward);
    if near <= 0.0 {
        return vec4f(0.0);
    }
    let mirrored = ray.direction * vec3f(1.0, -1.0, 1.0);
    let first = on_screen(start);
    let toward_eye = max(-dot(mirrored, frame.forward), 1e-6);
    let whole = on_screen(start + mirrored * min(FARTHEST, 0.9 * near / toward_eye)) - first;
    let to_edges = abs(step(vec2f(0.0), whole.xy) - first.xy) / max(abs(whole.xy), vec2f(1e-6));
    let path = whole * min(1.0, min(to_edges.x, to_edges.y));

    var before = 0.0;
    for (var count = 1; count <= STEPS; count++) {
        // Steps start short, since what stands in the water is what shows most clearly in it.
        var share = f32(count) / f32(STEPS);
        share *= 0.25 + 0.75 * share;
        if depth_behind(first + path * share) > 0.0 {
            var clear = before;
            var blocked = share;
            for (var round = 0; round < REFINEMENTS; round++) {
                let middle = 0.5 * (clear + blocked);
                let is_behind = depth_behind(first + path * middle) > 0.0;
                clear = select(middle, clear, is_behind);
                blocked = select(blocked, middle, is_behind);
            }
            let place = first + path * blocked;
            let seen = textureLoad(background_map, pixel_of(place), 0);
            let is_on_eyes_side = seen.a * (1.0 - 2.0 * frame.submerged) > -0.03;
            // A solid that hides the water itself is not in its reflection, though ripples look it up beside that solid.
            let hides_water = solid_distance(pixel_of(place)) < min(near, place.z / place.w) - 0.1;
            if is_on_eyes_side && !hides_water && depth_behind(place) < dot(THICKNESS, vec2f(abs(place.z / place.w - near), 1.0)) {
                return vec4f(seen.rgb, 1.0);
            }
        }
        before = share;
    }
    // A solid that runs off the edge of the picture probably carries on, unless it is far behind the ray.
    let last = first + path;
    let gap = -depth_behind(last) / (last.z / last.w);
    let carries_on = saturate(2.0 - 2.0 * gap);
    return vec4f(textureLoad(background_map, pixel_of(last), 0).rgb, 1.0) * carries_on;
}
