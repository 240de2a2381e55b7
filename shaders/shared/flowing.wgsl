// Flowing a texture (Max and Becker 1995; Vlachos, "Water Flow in Portal 2", 2010).
//
// A texture pushed along a flow soon shears apart, so two copies take turns: each fades in, is pushed
// for one period and fades out. Both move at exactly the water's velocity.
//
// Wherever a lookup jumps, to a new cycle, period or direction, its weight is zero. So the wrong mip level
// that the jump causes is never seen, and there are no seams.

// The clock wraps after this many cycles, and so does everything derived from it.
const CYCLES = 256.0;
// The texture offset added with each cycle. It is a multiple of 1/256, so that it wraps with the clock.
const JUMP = vec2f(99.0, 157.0) / CYCLES;

struct Layers {
    first: vec2f,
    second: vec2f,
    weights: vec2f,
}

// `travel` is how far the water moves in a period, in texture repeats. A layer is undistorted at phase `rest`.
//
// `noise` shifts when a point changes layers, but not how far they have been pushed. Pushing by the noisy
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

// Averaging two uncorrelated patterns lowers their contrast, which is seen as pulsing. Returns weights for deviations
// from the mean: variance-preserving if `restore` is 1, and summing to one if it is 0.
fn balanced(weights: vec2f, restore: f32) -> vec2f {
    return weights * mix(1.0 / (weights.x + weights.y), inverseSqrt(dot(weights, weights)), restore);
}

// The two integers nearest to `value`, the even one first, and their blend weights.
//
// A period or a direction that varied smoothly over space would shear the texture without bound. So
// there are a few fixed ones, and each point blends two.
struct Bracket {
    steps: vec2f,
    weights: vec2f,
}

fn bracket(value: f32) -> Bracket {
    let even = 2.0 * floor(0.5 * value + 0.5);
    let odd_weight = abs(value - even);
    return Bracket(vec2f(even, 2.0 * floor(0.5 * value) + 1.0), balanced(vec2f(1.0 - odd_weight, odd_weight), 1.0));
}
