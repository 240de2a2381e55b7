// Flowing a texture (Max and Becker 1995; Vlachos, "Water Flow in Portal 2", 2010).
//
// A texture pushed along a flow soon shears apart, so two copies take turns: each fades in, is pushed
// for one period and fades out. Both move at exactly the water's velocity.

// The clock wraps after this many cycles, and so does everything derived from it.
const CYCLES = 256.0;
// Each cycle starts elsewhere in the texture. Whole 256ths, so that the jumps wrap with the clock.
const JUMP = vec2f(99.0, 157.0) / CYCLES;

struct Layers {
    first: vec2f,
    second: vec2f,
    weights: vec2f,
}

// `travel` is how far the water moves in a period, in texture repeats. A layer is undistorted at phase `rest`.
//
// `noise` shifts when a spot changes layers, but not how far they have been pushed. Pushing by the noisy
// phase would squeeze the pattern along the noise's slope, and it would no longer move at the water's speed.
fn flow_layers(uv: vec2f, cycles: f32, noise: f32, travel: vec2f, rest: f32, jumps: f32) -> Layers {
    let clock = cycles + noise + vec2f(0.0, 0.5);
    let phase = fract(clock);
    let pushed = phase - noise - rest;
    let turn = floor(clock) * jumps;
    return Layers(
        uv - travel * pushed.x + fract(turn.x * JUMP),
        uv - travel * pushed.y + fract(turn.y * JUMP) + 0.5,
        1.0 - abs(2.0 * phase - 1.0),
    );
}

// Averaging two unrelated patterns flattens them, which is seen as pulsing. This restores the contrast
// of a blend of deviations from the mean.
fn contrast_gain(weights: vec2f, restore: f32) -> f32 {
    return mix(1.0, inverseSqrt(dot(weights, weights)), restore);
}
