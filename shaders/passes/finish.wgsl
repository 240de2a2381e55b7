// Post-processing: tone mapping, then anti-aliasing.
//
// With SUPERSAMPLED the source is larger than the picture, and is averaged down. With MULTISAMPLED each pixel's samples
// are averaged. With neither, edges are blurred along their own direction, after Lottes's FXAA (2009).

import package::flow::clamping;
import package::frame::frame;
import package::fullscreen::{ScreenPoint, screen_corner};
import package::lighting::{encode_srgb, tone_map};
import package::random::cell_random;
import package::underwater::depth_near_eye;

@if(!MULTISAMPLED) @group(2) @binding(0) var hdr_map: texture_2d<f32>;
@if(MULTISAMPLED) @group(2) @binding(0) var hdr_map: texture_multisampled_2d<f32>;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> ScreenPoint {
    return screen_corner(index);
}

// Tone-map before averaging, or one bright glint would fill its whole pixel.
@if(!MULTISAMPLED) fn tap(uv: vec2f) -> vec3f {
    return tone_map(textureSampleLevel(hdr_map, clamping, uv, 0.0).rgb);
}

fn luma(colour: vec3f) -> f32 {
    return sqrt(dot(colour, vec3f(0.3, 0.55, 0.15)));
}

@if(MULTISAMPLED) fn smoothed_colour(point: ScreenPoint) -> vec3f {
    var sum = vec3f(0.0);
    for (var sample = 0; sample < i32(frame.samples); sample++) {
        sum += tone_map(textureLoad(hdr_map, vec2i(point.clip.xy), sample).rgb);
    }
    return sum / frame.samples;
}

@if(!MULTISAMPLED) fn smoothed_colour(point: ScreenPoint) -> vec3f {
    let pixel = vec2f(dpdx(point.uv.x), abs(dpdy(point.uv.y)));
    var reach = 0.5 * pixel;
    @if(SUPERSAMPLED) { reach = 0.25 * pixel; }
    let north_west = tap(point.uv - reach);
    let north_east = tap(point.uv + vec2f(reach.x, -reach.y));
    let south_west = tap(point.uv + vec2f(-reach.x, reach.y));
    let south_east = tap(point.uv + reach);
    var colour = 0.25 * (north_west + north_east + south_west + south_east);
    @if(!SUPERSAMPLED) {
        let corners = vec4f(luma(north_west), luma(north_east), luma(south_west), luma(south_east));
        let along = vec2f(dot(corners, vec4f(-1.0, -1.0, 1.0, 1.0)), dot(corners, vec4f(1.0, -1.0, 1.0, -1.0)));
        let stride = clamp(along / (min(abs(along.x), abs(along.y)) + 0.04), vec2f(-3.0), vec2f(3.0)) * pixel;
        let smoothed = 0.5 * (tap(point.uv + 0.3 * stride) + tap(point.uv - 0.3 * stride));
        colour = mix(tap(point.uv), smoothed, smoothstep(0.03, 0.1, length(along)));
    }
    return colour;
}

@fragment
fn fragment(point: ScreenPoint) -> @location(0) vec4f {
    var colour = smoothed_colour(point);
    @if(UNDERWATER) {
        // The meniscus: a dark line where the surface crosses the near plane.
        let ray = frame.forward + frame.right * (2.0 * point.uv.x - 1.0) + frame.up * (1.0 - 2.0 * point.uv.y);
        let from_line = abs(depth_near_eye(ray * frame.near)) / (frame.near * length(frame.up));
        colour *= mix(0.45, 1.0, smoothstep(0.0, 0.016, from_line));
    }
    // Dither, to keep fog and sky from banding.
    return vec4f(encode_srgb(colour) * (1.0 + (cell_random(point.clip.xy) - 0.5) / 200.0), 1.0);
}
