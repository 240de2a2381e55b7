// The depth and the colour that solids were drawn into, which may be MULTISAMPLED.

import package::frame::frame;

@if(!MULTISAMPLED) @group(2) @binding(0) var depth_map: texture_2d<f32>;
@if(MULTISAMPLED) @group(2) @binding(0) var depth_map: texture_multisampled_2d<f32>;
@if(!MULTISAMPLED) @group(2) @binding(1) var colour_map: texture_2d<f32>;
@if(MULTISAMPLED) @group(2) @binding(1) var colour_map: texture_multisampled_2d<f32>;

// Where a solid's edge crosses a pixel, the water shows in the samples behind it, and so must refract those.
fn farthest_sample(pixel: vec2i) -> i32 {
    var farthest = 0;
    @if(MULTISAMPLED) for (var sample = 1; sample < i32(frame.samples); sample++) {
        let gaps = vec2f(textureLoad(depth_map, pixel, sample).x, textureLoad(depth_map, pixel, farthest).x) - frame.far_depth;
        farthest = select(farthest, sample, abs(gaps.x) < abs(gaps.y));
    }
    return farthest;
}
