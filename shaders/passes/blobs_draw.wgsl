// Shades the traced blobs at full size, as solids: they write their depth, and the water is then drawn over them.

import package::background::{background_map, solid_distance};
import package::blob::{TileInput, TileOutput, blob_view, pixel_ray, tile_vertex, view_basis};
import package::flow::nearby_water;
import package::frame::frame;
import package::lighting::{ambient, fog_colour, fog_transmittance, output_colour, sky_gradient, solid_output, sun_specular};
import package::maths::safe_pow;

@group(2) @binding(1) var traced_map: texture_2d<u32>;

@vertex
fn vertex(input: TileInput) -> TileOutput {
    return tile_vertex(input, blob_view.pixels / blob_view.divisor);
}

struct TracedSample {
    // Linear depth, the normal's x and y, and the total weight. Sums are premultiplied by the weight.
    place: vec4f,
    colour_and_opacity: vec4f,
    cover_sun_sky_shift: vec4f,
}

// Adds one low-resolution pixel to a depth-aware upsample. Pixels well behind `nearest` get almost no weight.
fn accumulate(sum: TracedSample, stored: vec4u, fraction: f32, nearest: f32) -> TracedSample {
    let ahead = bitcast<f32>(stored.x);
    let weight = fraction * f32(stored.w != 0u) * select(1e-3, 1.0, ahead < 1.05 * nearest);
    let rest = unpack4x8unorm(stored.w);
    return TracedSample(
        sum.place + vec4f(ahead, unpack2x16snorm(stored.y), 1.0) * weight,
        sum.colour_and_opacity + unpack4x8unorm(stored.z) * weight,
        sum.cover_sun_sky_shift + vec4f(rest.x * fraction, rest.yzw * weight),
    );
}

fn traced_at(pixel: vec2f) -> TracedSample {
    let place = clamp(pixel / blob_view.divisor - 0.5, vec2f(0.0), vec2f(textureDimensions(traced_map)) - 1.0);
    let first = vec2u(place);
    let last = min(first + 1u, textureDimensions(traced_map) - 1u);
    let fraction = fract(place);
    let a = textureLoad(traced_map, first, 0);
    let b = textureLoad(traced_map, vec2u(last.x, first.y), 0);
    let c = textureLoad(traced_map, vec2u(first.x, last.y), 0);
    let d = textureLoad(traced_map, last, 0);
    // Positive floats order like their bits. Subtracting 1 wraps 0, which means no blob, to the largest value.
    let nearest = bitcast<f32>(min(min(a.x - 1u, b.x - 1u), min(c.x - 1u, d.x - 1u)) + 1u);
    var sum = accumulate(TracedSample(), a, (1.0 - fraction.x) * (1.0 - fraction.y), nearest);
    sum = accumulate(sum, b, fraction.x * (1.0 - fraction.y), nearest);
    sum = accumulate(accumulate(sum, c, (1.0 - fraction.x) * fraction.y, nearest), d, fraction.x * fraction.y, nearest);
    let weight = max(sum.place.w, 1e-9);
    return TracedSample(sum.place / weight, sum.colour_and_opacity / weight, sum.cover_sun_sky_shift / vec4f(1.0, vec3f(weight)));
}

struct BlobOutput {
    @builtin(frag_depth) depth: f32,
    @location(0) colour: vec4f,
}

@fragment
fn fragment(point: TileOutput) -> BlobOutput {
    let traced = traced_at(point.clip.xy);
    if traced.cover_sun_sky_shift.x < 0.5 {
        discard;
    }
    let ray = pixel_ray(point.clip.xy);
    let position = ray.origin + ray.step * traced.place.x;
    let axes = view_basis(ray);
    let tilt = traced.place.yz;
    let facing = sqrt(saturate(1.0 - dot(tilt, tilt)));
    let normal = axes * vec3f(tilt, facing);
    let sun = traced.cover_sun_sky_shift.y;
    let open = traced.cover_sun_sky_shift.z;

    // Wrap lighting approximates subsurface scattering. It is brightest at the thin rim.
    let colour = traced.colour_and_opacity.rgb * traced.colour_and_opacity.rgb;
    let daylight = ambient(normal) * open + frame.sun_colour * (mix(0.2 * open, 1.0, sun) * (0.55 + 0.45 * dot(normal, frame.sun_direction)));
    let body = colour * daylight * mix(0.75, 0.45, facing);
    let bounced = reflect(-axes[2], normal);
    let fresnel = 0.04 + 0.5 * safe_pow(1.0 - facing, 4.0);
    let sheen = sky_gradient(vec3f(bounced.x, abs(bounced.y), bounced.z)) * (fresnel * open * smoothstep(-0.3, 0.3, bounced.y)) + sun_specular(normal, axes[2], 0.22) * (0.035 * sun);
    let clip = frame.clip_from_world * vec4f(position, 1.0);
    let fog = fog_colour(-axes[2]) * (1.0 - fog_transmittance(position));

    var opacity = traced.colour_and_opacity.a;
    @if(LOW) {
        opacity = max(opacity, 0.15);
        return BlobOutput(clip.z / clip.w, vec4f(output_colour((body + sheen / opacity) * fog_transmittance(position) + fog), 1.0) * opacity);
    }
    @if(!LOW) {
        // Lower the opacity where a solid is just behind the surface, so that the rim blends into it.
        let thickness = solid_distance(vec2i(point.clip.xy)) - traced.place.x;
        opacity = mix(opacity * opacity, opacity, saturate(thickness / 0.05));
        let shift = tilt * vec2f(-256.0, 256.0) * traced.cover_sun_sky_shift.w * traced.cover_sun_sky_shift.w * saturate(thickness / 0.1);
        let shifted = vec2i(clamp(point.clip.xy + shift, vec2f(0.0), blob_view.pixels - 1.0));
        // Do not refract solids that are in front of the blob.
        let seen = select(vec2i(point.clip.xy), shifted, solid_distance(shifted) > traced.place.x);
        let tint = mix(vec3f(1.0), colour / max(max(colour.r, colour.g), max(colour.b, 1e-3)), sqrt(opacity));
        let through = max(textureLoad(background_map, seen, 0).rgb - fog, vec3f(0.0)) * tint * (1.0 - opacity);
        return BlobOutput(clip.z / clip.w, solid_output(through + (body * opacity + sheen) * fog_transmittance(position) + fog, position.y - nearby_water(position.xz).x));
    }
}
