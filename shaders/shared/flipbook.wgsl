// Motion-vector blending of a flipbook.
//
// Each frame is a layer of an array, read with a clamping sampler, so that no lookup and no mip level can
// reach a neighbouring frame.

struct Playback {
    // The motion of a full channel, right and down, as a share of a cell.
    strength: vec2f,
    frames: f32,
    // 1 if the last frame leads back to the first.
    loops: f32,
}

// Premultiplied colour at `uv`. `position` counts frames from 0.
fn flipbook_sample(colour: texture_2d_array<f32>, motion: texture_2d_array<f32>, clamps: sampler, book: Playback, uv: vec2f, position: f32) -> vec4f {
    let place = mix(clamp(position, 0.0, book.frames - 1.0), position - book.frames * floor(position / book.frames), book.loops);
    let first = min(floor(place), book.frames - 1.0);
    let second = select(first + 1.0, 0.0, first + 1.0 >= book.frames);
    let fraction = place - first;
    let shift = (textureSampleLevel(motion, clamps, uv, i32(first), 0.0).xy * 255.0 - 128.0) / 127.0 * book.strength;
    // The mip level follows the sprite, not the motion's own wrinkles.
    let across = dpdx(uv);
    let down = dpdy(uv);
    let pushed = textureSampleGrad(colour, clamps, uv - shift * fraction, i32(first), across, down);
    let pulled = textureSampleGrad(colour, clamps, uv + shift * (1.0 - fraction), i32(second), across, down);
    return mix(pushed, pulled, fraction);
}
