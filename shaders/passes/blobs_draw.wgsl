// Shades the traced blobs at full size, as solids: they write their depth, and the water is then drawn over them.

import package::behind::{behind_map, solid_distance};
import package::blob::{TileInput, TilePoint, axes_of, blob_view, ray_through, tile_point};
import package::flow::nearby_water;
import package::frame::frame;
import package::lighting::{ambient, clearness, fog_colour, highlight, sky_glow, solid_output, written};

@group(2) @binding(1) var traced_map: texture_2d<u32>;

@vertex
fn vertex(input: TileInput) -> TilePoint {
    return tile_point(input, blob_view.pixels / blob_view.divisor);
}

struct Traced {
    // Metres ahead, the normal's two parts, and the weight that all of these are multiplied by.
    place: vec4f,
    colour_and_opacity: vec4f,
    cover_sun_sky_shift: vec4f,
}

// Adds a small pixel, unless it is of a blob that lies well behind the `nearest`.
fn gathered(sum: Traced, stored: vec4u, share: f32, nearest: f32) -> Traced {
    let ahead = bitcast<f32>(stored.x);
    let weight = share * f32(stored.w != 0u) * select(1e-3, 1.0, ahead < 1.05 * nearest);
    let rest = unpack4x8unorm(stored.w);
    return Traced(
        sum.place + vec4f(ahead, unpack2x16snorm(stored.y), 1.0) * weight,
        sum.colour_and_opacity + unpack4x8unorm(stored.z) * weight,
        sum.cover_sun_sky_shift + vec4f(rest.x * share, rest.yzw * weight),
    );
}

fn traced_at(pixel: vec2f) -> Traced {
    let place = clamp(pixel / blob_view.divisor - 0.5, vec2f(0.0), vec2f(textureDimensions(traced_map)) - 1.0);
    let first = vec2u(place);
    let last = min(first + 1u, textureDimensions(traced_map) - 1u);
    let share = fract(place);
    let a = textureLoad(traced_map, first, 0);
    let b = textureLoad(traced_map, vec2u(last.x, first.y), 0);
    let c = textureLoad(traced_map, vec2u(first.x, last.y), 0);
    let d = textureLoad(traced_map, last, 0);
    // Positive floats sort as their bits do, and 0, which is none, wraps to the last.
    let nearest = bitcast<f32>(min(min(a.x - 1u, b.x - 1u), min(c.x - 1u, d.x - 1u)) + 1u);
    var sum = gathered(Traced(), a, (1.0 - share.x) * (1.0 - share.y), nearest);
    sum = gathered(sum, b, share.x * (1.0 - share.y), nearest);
    sum = gathered(gathered(sum, c, (1.0 - share.x) * share.y, nearest), d, share.x * share.y, nearest);
    let weight = max(sum.place.w, 1e-9);
    return Traced(sum.place / weight, sum.colour_and_opacity / weight, sum.cover_sun_sky_shift / vec4f(1.0, vec3f(weight)));
}

struct BlobOutput {
    @builtin(frag_depth) depth: f32,
    @location(0) colour: vec4f,
}

@fragment
fn fragment(point: TilePoint) -> BlobOutput {
    let traced = traced_at(point.clip.xy);
    if traced.cover_sun_sky_shift.x < 0.5 {
        discard;
    }
    let ray = ray_through(point.clip.xy);
    let position = ray.origin + ray.step * traced.place.x;
    let axes = axes_of(ray);
    let tilt = traced.place.yz;
    let facing = sqrt(saturate(1.0 - dot(tilt, tilt)));
    let normal = axes * vec3f(tilt, facing);
    let sun = traced.cover_sun_sky_shift.y;
    let open = traced.cover_sun_sky_shift.z;

    // Light spreads inside it, so it wraps far round, and is brightest where it is thin.
    let colour = traced.colour_and_opacity.rgb * traced.colour_and_opacity.rgb;
    let daylight = ambient(normal) * open + frame.sun_colour * (mix(0.2 * open, 1.0, sun) * (0.55 + 0.45 * dot(normal, frame.sun_direction)));
    let body = colour * daylight * mix(0.75, 0.45, facing);
    let bounced = reflect(-axes[2], normal);
    let fresnel = 0.04 + 0.5 * pow(1.0 - facing, 4.0);
    let sheen = sky_glow(vec3f(bounced.x, abs(bounced.y), bounced.z)) * (fresnel * open * smoothstep(-0.3, 0.3, bounced.y)) + highlight(normal, axes[2], 0.22) * (0.035 * sun);
    let clip = frame.clip_from_world * vec4f(position, 1.0);
    let fog = fog_colour(-axes[2]) * (1.0 - clearness(position));

    var opacity = traced.colour_and_opacity.a;
    @if(LOW) {
        opacity = max(opacity, 0.15);
        return BlobOutput(clip.z / clip.w, vec4f(written((body + sheen / opacity) * clearness(position) + fog), 1.0) * opacity);
    }
    @if(!LOW) {
        // What lies just under its skin shows more, so its rim melts into what it clings to.
        let thickness = solid_distance(vec2i(point.clip.xy)) - traced.place.x;
        opacity = mix(opacity * opacity, opacity, saturate(thickness / 0.05));
        let shift = tilt * vec2f(-256.0, 256.0) * traced.cover_sun_sky_shift.w * traced.cover_sun_sky_shift.w * saturate(thickness / 0.1);
        let shifted = vec2i(clamp(point.clip.xy + shift, vec2f(0.0), blob_view.pixels - 1.0));
        // What stands in front of it must not be seen inside it.
        let seen = select(vec2i(point.clip.xy), shifted, solid_distance(shifted) > traced.place.x);
        let tint = mix(vec3f(1.0), colour / max(max(colour.r, colour.g), max(colour.b, 1e-3)), sqrt(opacity));
        let through = max(textureLoad(behind_map, seen, 0).rgb - fog, vec3f(0.0)) * tint * (1.0 - opacity);
        return BlobOutput(clip.z / clip.w, solid_output(through + (body * opacity + sheen) * clearness(position) + fog, position.y - nearby_water(position.xz).x));
    }
}
