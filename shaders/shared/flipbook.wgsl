// Motion-vector blending of a flipbook.
//
// Each frame is a layer of an array, read with a clamping sampler, so that no lookup and no mip level can
// reach a neighbouring frame.

struct Playback {
    // The motion that a channel's full value stands for, right and down, as a fraction of a cell.
    strength: vec2f,
    frames: f32,
    // 1 if the last frame leads back to the first.
    loops: f32,
}

// Premultiplied colour at `uv`. `position` counts frames from 0.
fn flipbook_sample(colour: texture_2d_array<f32>, motion: texture_2d_array<f32>, flipbook_sampler: sampler, playback: Playback, uv: vec2f, position: f32) -> vec4f {
    let place = mix(clamp(position, 0.0, playback.frames - 1.0), position - playback.frames * floor(position / playback.frames), playback.loops);
    let first = min(floor(place), playback.frames - 1.0);
    let second = select(first + 1.0, 0.0, first + 1.0 >= playback.frames);
    let fraction = place - first;
    let shift = (textureSampleLevel(motion, flipbook_sampler, uv, i32(first), 0.0).xy * 255.0 - 128.0) / 127.0 * playback.strength;
    // Take gradients from the unwarped coordinates, so that the motion vectors do not affect the mip level.
    let across = dpdx(uv);
    let down = dpdy(uv);
    let pushed = textureSampleGrad(colour, flipbook_sampler, uv - shift * fraction, i32(first), across, down);
    let pulled = textureSampleGrad(colour, flipbook_sampler, uv + shift * (1.0 - fraction), i32(second), across, down);
    return mix(pushed, pulled, fraction);
}
