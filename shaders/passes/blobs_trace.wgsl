// Sphere-traces blobs into a low-resolution target.
//
// Each shape adds (1 - d / k)² within its smoothness k of its own surface, and the blob is where the sum is 1. This
// smooth minimum is exact for a lone sphere, independent of order, and has no effect beyond k. So a tile needs only the
// shapes that are near it, and agrees with its neighbours.
//
// Occlusion by solids is left to the full-resolution pass, so that their edges get no halo.

import package::background::solid_distance;
import package::blob::{TileInput, TileOutput, ViewRay, blob_view, pixel_ray, tile_vertex, view_basis};
import package::frame::{frame, noise_map, pixel_size_at, repeat_sampler};
import package::lighting::{sky_visibility, sun_visibility};
import package::maths::{normalize_or_zero, safe_pow};

struct BlobShape {
    start: vec3f,
    radius: f32,
    axis: vec3f,
    smoothness: f32,
    colour: vec3f,
    opacity: f32,
    refraction: f32,
    noise: f32,
    padding: vec2f,
}

@group(2) @binding(1) var<storage, read> shapes: array<BlobShape>;
@group(2) @binding(2) var<storage, read> shape_lists: array<u32>;

const MAX_STEPS = 40;
// A shape counts this many times more where it meets a solid.
const ADHESION = 5.0;

@vertex
fn vertex(input: TileInput) -> TileOutput {
    return tile_vertex(input, ceil(blob_view.pixels / blob_view.divisor));
}

// The plane of the solid behind this pixel.
fn solid_plane_at(pixel: vec2f) -> vec4f {
    @if(LOW) { return vec4f(0.0, 0.0, 0.0, 1e6); }
    @if(!LOW) {
        let first = min(floor(pixel), blob_view.pixels - 2.0);
        let corner = solid_at(first);
        let normal = normalize_or_zero(cross(solid_at(first + vec2f(0.0, 1.0)) - corner, solid_at(first + vec2f(1.0, 0.0)) - corner) - 1e-12 * frame.forward);
        // Across a silhouette the three points make no surface.
        let is_valid = distance(corner, frame.eye) < 1e5 && abs(dot(normal, normalize_or_zero(pixel_ray(pixel).step))) > 0.12;
        return select(vec4f(0.0, 0.0, 0.0, 1e6), vec4f(normal, -dot(normal, corner)), is_valid);
    }
}

@if(!LOW)
fn solid_at(pixel: vec2f) -> vec3f {
    let ray = pixel_ray(pixel + 0.5);
    return ray.origin + ray.step * min(solid_distance(vec2i(pixel)), 1e6);
}

// From the nearest point on a shape's axis to `point`.
fn from_axis(start: vec3f, axis: vec3f, point: vec3f) -> vec3f {
    return point - start - axis * saturate(dot(point - start, axis) / max(dot(axis, axis), 1e-12));
}

// From 0 to 1: how strongly a shape adheres to the solid here. 0 if the shape is behind the solid.
fn adhesion_at(solid_plane: vec4f, point: vec3f, centre: vec3f, smoothness: f32) -> f32 {
    return saturate(1.0 - abs(dot(solid_plane, vec4f(point, 1.0))) / smoothness) * step(0.0, dot(solid_plane, vec4f(centre, 1.0)));
}

// A lower bound on the distance to the blob's surface, in metres.
fn distance_bound(list: vec2u, solid_plane: vec4f, point: vec3f, finest: f32) -> f32 {
    var sum = 0.0;
    var outside = 1e9;
    for (var entry = list.x; entry < list.y; entry++) {
        let index = shape_lists[entry];
        let smoothness = shapes[index].smoothness;
        let away = from_axis(shapes[index].start, shapes[index].axis, point);
        let gap = length(away) - shapes[index].radius - smoothness;
        let adhesion = adhesion_at(solid_plane, point, point - away, smoothness);
        let share = max(-gap / smoothness, 0.0);
        sum += share * share * (1.0 + ADHESION * adhesion * adhesion);
        outside = min(outside, gap);
    }
    return max(outside, 0.0) + finest * (1.0 - sqrt(sum));
}

// Where the ray first and last comes within reach of any shape, and the least smoothness among them.
fn ray_interval(list: vec2u, origin: vec3f, direction: vec3f) -> vec3f {
    var span = vec3f(1e9, -1e9, 1e9);
    for (var entry = list.x; entry < list.y; entry++) {
        let index = shape_lists[entry];
        let offset = shapes[index].start + 0.5 * shapes[index].axis - origin;
        let reach = 0.5 * length(shapes[index].axis) + shapes[index].radius + shapes[index].smoothness;
        let along = dot(offset, direction);
        let square = reach * reach - dot(offset - along * direction, offset - along * direction);
        if square > 0.0 {
            span = vec3f(min(span.x, along - sqrt(square)), max(span.y, along + sqrt(square)), min(span.z, shapes[index].smoothness));
        }
    }
    return span;
}

// The shapes at a point, each weighted by what it adds there.
struct BlendedShape {
    normal: vec3f,
    // The position relative to the shapes, so that the noise moves with them.
    place: vec3f,
    colour_and_opacity: vec4f,
    radius_refraction_noise: vec3f,
}

fn blend_shapes(list: vec2u, solid_plane: vec4f, point: vec3f) -> BlendedShape {
    var sum: BlendedShape;
    var total = 1e-9;
    for (var entry = list.x; entry < list.y; entry++) {
        let shape = shapes[shape_lists[entry]];
        let away = from_axis(shape.start, shape.axis, point);
        let share = max(1.0 - (length(away) - shape.radius) / shape.smoothness, 0.0);
        let adhesion = adhesion_at(solid_plane, point, point - away, shape.smoothness);
        sum.normal += (normalize_or_zero(away) * (1.0 + ADHESION * adhesion * adhesion) + solid_plane.xyz * (ADHESION * adhesion * share)) * (share / shape.smoothness);
        sum.place += (point - shape.start) * share;
        sum.colour_and_opacity += vec4f(shape.colour, shape.opacity) * share;
        sum.radius_refraction_noise += vec3f(shape.radius, shape.refraction, shape.noise) * share;
        total += share;
    }
    return BlendedShape(normalize_or_zero(sum.normal), sum.place / total, sum.colour_and_opacity / total, sum.radius_refraction_noise / total);
}

// Packs linear depth; the normal; colour and opacity; and coverage, sun, sky and refraction. All 0 on a miss.
@fragment
fn fragment(point: TileOutput) -> @location(0) vec4u {
    let pixel = point.clip.xy * blob_view.divisor;
    let ray = pixel_ray(pixel);
    let direction = normalize_or_zero(ray.step);
    let span = ray_interval(point.shapes, ray.origin, direction);
    let solid_plane = solid_plane_at(pixel);
    var travelled = max(span.x, 0.0);
    // The ray's closest approach, in low-resolution pixels, and the distance along the ray at which it occurs.
    var nearest = vec2f(1e9, 0.0);
    for (var steps = 0; steps < MAX_STEPS && travelled < span.y && nearest.x > 0.05; steps++) {
        let here = ray.origin + direction * travelled;
        let gap = distance_bound(point.shapes, solid_plane, here, span.z);
        let size = min(pixel_size_at(here) * blob_view.divisor, 0.4 * span.z);
        nearest = select(nearest, vec2f(gap / size, travelled + min(gap, 0.05 * size)), gap / size < nearest.x);
        travelled += max(0.8 * gap, 0.3 * size);
    }
    if nearest.x > 1.5 {
        return vec4u(0u);
    }
    let position = ray.origin + direction * nearest.y;
    let blended = blend_shapes(point.shapes, solid_plane, position);
    let radius = blended.radius_refraction_noise.x;
    let axes = view_basis(ray);
    // Coverage is 0.5 on the outline and linear across it, so that upsampling can threshold it to a sharp edge.
    let facing = dot(blended.normal, axes[2]);
    let inside = select(-nearest.x, 0.5 * facing * facing * radius / (pixel_size_at(position) * blob_view.divisor), nearest.x <= 0.05);

    let grain = blended.place * (0.11 / radius);
    let lumps = vec3f(textureSampleLevel(noise_map, repeat_sampler, grain.yz + 0.6 * grain.x, 1.0).w, textureSampleLevel(noise_map, repeat_sampler, grain.zx + 0.6 * grain.y + 0.3, 1.0).w, textureSampleLevel(noise_map, repeat_sampler, grain.xy + 0.6 * grain.z + 0.7, 1.0).w);
    let normal = normalize_or_zero(blended.normal + (lumps - 0.5) * (4.0 * blended.radius_refraction_noise.z));
    // Store the colour's square root, for precision. Opacity grows with the ray's path through the blob.
    let opacity = 1.0 - safe_pow(max(1.0 - blended.colour_and_opacity.a, 1e-9), 0.4 + 1.2 * saturate(facing));
    let shift = sqrt(blended.radius_refraction_noise.y * radius / pixel_size_at(position) / 256.0);
    return vec4u(
        bitcast<u32>(nearest.y / length(ray.step)),
        pack2x16snorm((normal * axes).xy),
        pack4x8unorm(vec4f(sqrt(blended.colour_and_opacity.rgb), opacity)),
        pack4x8unorm(vec4f(max(0.5 + inside / 3.0, 0.004), sun_visibility(position, blended.normal), sky_visibility(position, blended.normal), shift)),
    );
}
