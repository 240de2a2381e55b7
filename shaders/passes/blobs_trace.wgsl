// Sphere-traces blobs into a small target.
//
// Each shape adds (1 - d / k)² within its smoothness k of its own surface, and the blob is where the sum is 1.
// That is a smooth minimum which leaves a lone sphere exact, does not hang on the order, and ends at k. So a
// tile needs only the shapes that are near it, and agrees with its neighbours.
//
// Solids hide nothing here. That is left to the full-size pass, so that their edges get no halo.

import package::behind::solid_distance;
import package::blob::{TileInput, TilePoint, ViewRay, axes_of, blob_view, ray_through, tile_point};
import package::frame::{frame, noise_map, pixel_at, repeating};
import package::lighting::{openness, sunlit};

struct BlobShape {
    start: vec3f,
    radius: f32,
    run: vec3f,
    smoothness: f32,
    colour: vec3f,
    opacity: f32,
    refraction: f32,
    noise: f32,
    padding: vec2f,
}

@group(2) @binding(1) var<storage, read> shapes: array<BlobShape>;
@group(2) @binding(2) var<storage, read> shape_lists: array<u32>;

const MOST_STEPS = 40;
// A shape counts this many times more where it meets a solid.
const CLING = 5.0;

@vertex
fn vertex(input: TileInput) -> TilePoint {
    return tile_point(input, ceil(blob_view.pixels / blob_view.divisor));
}

// The plane of the solid behind this pixel.
fn wall_at(pixel: vec2f) -> vec4f {
    @if(LOW) { return vec4f(0.0, 0.0, 0.0, 1e6); }
    @if(!LOW) {
        let first = min(floor(pixel), blob_view.pixels - 2.0);
        let corner = solid_at(first);
        let normal = normalize(cross(solid_at(first + vec2f(0.0, 1.0)) - corner, solid_at(first + vec2f(1.0, 0.0)) - corner) - 1e-12 * frame.forward);
        // Across a silhouette the three points make no surface.
        let is_sound = distance(corner, frame.eye) < 1e5 && abs(dot(normal, normalize(ray_through(pixel).step))) > 0.12;
        return select(vec4f(0.0, 0.0, 0.0, 1e6), vec4f(normal, -dot(normal, corner)), is_sound);
    }
}

@if(!LOW)
fn solid_at(pixel: vec2f) -> vec3f {
    let ray = ray_through(pixel + 0.5);
    return ray.origin + ray.step * min(solid_distance(vec2i(pixel)), 1e6);
}

// From the nearest point on a shape's axis to `point`.
fn from_axis(start: vec3f, run: vec3f, point: vec3f) -> vec3f {
    return point - start - run * saturate(dot(point - start, run) / max(dot(run, run), 1e-12));
}

// From 0 to 1. A shape that is behind the wall does not cling to its front.
fn clinging(wall: vec4f, point: vec3f, centre: vec3f, smoothness: f32) -> f32 {
    return saturate(1.0 - abs(dot(wall, vec4f(point, 1.0))) / smoothness) * step(0.0, dot(wall, vec4f(centre, 1.0)));
}

// No more than the metres to the surface.
fn clearance(list: vec2u, wall: vec4f, point: vec3f, finest: f32) -> f32 {
    var sum = 0.0;
    var outside = 1e9;
    for (var entry = list.x; entry < list.y; entry++) {
        let index = shape_lists[entry];
        let smoothness = shapes[index].smoothness;
        let away = from_axis(shapes[index].start, shapes[index].run, point);
        let gap = length(away) - shapes[index].radius - smoothness;
        let cling = clinging(wall, point, point - away, smoothness);
        let share = max(-gap / smoothness, 0.0);
        sum += share * share * (1.0 + CLING * cling * cling);
        outside = min(outside, gap);
    }
    return max(outside, 0.0) + finest * (1.0 - sqrt(sum));
}

// Where the ray first and last comes within reach of any shape, and the least smoothness among them.
fn span_of(list: vec2u, origin: vec3f, direction: vec3f) -> vec3f {
    var span = vec3f(1e9, -1e9, 1e9);
    for (var entry = list.x; entry < list.y; entry++) {
        let index = shape_lists[entry];
        let offset = shapes[index].start + 0.5 * shapes[index].run - origin;
        let reach = 0.5 * length(shapes[index].run) + shapes[index].radius + shapes[index].smoothness;
        let along = dot(offset, direction);
        let square = reach * reach - dot(offset - along * direction, offset - along * direction);
        if square > 0.0 {
            span = vec3f(min(span.x, along - sqrt(square)), max(span.y, along + sqrt(square)), min(span.z, shapes[index].smoothness));
        }
    }
    return span;
}

// The shapes at a point, each weighted by what it adds there.
struct Mixture {
    normal: vec3f,
    // From their middle, so that the noise moves with them.
    place: vec3f,
    colour_and_opacity: vec4f,
    radius_refraction_noise: vec3f,
}

fn mixture_at(list: vec2u, wall: vec4f, point: vec3f) -> Mixture {
    var sum: Mixture;
    var total = 1e-9;
    for (var entry = list.x; entry < list.y; entry++) {
        let shape = shapes[shape_lists[entry]];
        let away = from_axis(shape.start, shape.run, point);
        let share = max(1.0 - (length(away) - shape.radius) / shape.smoothness, 0.0);
        let cling = clinging(wall, point, point - away, shape.smoothness);
        sum.normal += (normalize(away) * (1.0 + CLING * cling * cling) + wall.xyz * (CLING * cling * share)) * (share / shape.smoothness);
        sum.place += (point - shape.start) * share;
        sum.colour_and_opacity += vec4f(shape.colour, shape.opacity) * share;
        sum.radius_refraction_noise += vec3f(shape.radius, shape.refraction, shape.noise) * share;
        total += share;
    }
    return Mixture(normalize(sum.normal), sum.place / total, sum.colour_and_opacity / total, sum.radius_refraction_noise / total);
}

// Metres ahead; the normal; the colour and opacity; and cover, sun, sky and refraction. All 0 where there is none.
@fragment
fn fragment(point: TilePoint) -> @location(0) vec4u {
    let pixel = point.clip.xy * blob_view.divisor;
    let ray = ray_through(pixel);
    let direction = normalize(ray.step);
    let span = span_of(point.shapes, ray.origin, direction);
    let wall = wall_at(pixel);
    var travelled = max(span.x, 0.0);
    // The nearest that the ray came, in small pixels, and where.
    var nearest = vec2f(1e9, 0.0);
    for (var steps = 0; steps < MOST_STEPS && travelled < span.y && nearest.x > 0.05; steps++) {
        let here = ray.origin + direction * travelled;
        let gap = clearance(point.shapes, wall, here, span.z);
        let size = min(pixel_at(here) * blob_view.divisor, 0.4 * span.z);
        nearest = select(nearest, vec2f(gap / size, travelled + min(gap, 0.05 * size)), gap / size < nearest.x);
        travelled += max(0.8 * gap, 0.3 * size);
    }
    if nearest.x > 1.5 {
        return vec4u(0u);
    }
    let position = ray.origin + direction * nearest.y;
    let mixture = mixture_at(point.shapes, wall, position);
    let radius = mixture.radius_refraction_noise.x;
    let axes = axes_of(ray);
    // A half on the outline, and changing evenly across it, so that it can be drawn sharp at full size.
    let facing = dot(mixture.normal, axes[2]);
    let inside = select(-nearest.x, 0.5 * facing * facing * radius / (pixel_at(position) * blob_view.divisor), nearest.x <= 0.05);

    let grain = mixture.place * (0.11 / radius);
    let lumps = vec3f(textureSampleLevel(noise_map, repeating, grain.yz + 0.6 * grain.x, 1.0).w, textureSampleLevel(noise_map, repeating, grain.zx + 0.6 * grain.y + 0.3, 1.0).w, textureSampleLevel(noise_map, repeating, grain.xy + 0.6 * grain.z + 0.7, 1.0).w);
    let normal = normalize(mixture.normal + (lumps - 0.5) * (4.0 * mixture.radius_refraction_noise.z));
    // Colour is stored as its root, and opacity is for the chord that the ray takes through it.
    let opacity = 1.0 - pow(max(1.0 - mixture.colour_and_opacity.a, 1e-9), 0.4 + 1.2 * saturate(facing));
    let shift = sqrt(mixture.radius_refraction_noise.y * radius / pixel_at(position) / 256.0);
    return vec4u(
        bitcast<u32>(nearest.y / length(ray.step)),
        pack2x16snorm((normal * axes).xy),
        pack4x8unorm(vec4f(sqrt(mixture.colour_and_opacity.rgb), opacity)),
        pack4x8unorm(vec4f(max(0.5 + inside / 3.0, 0.004), sunlit(position, mixture.normal), openness(position, mixture.normal), shift)),
    );
}
