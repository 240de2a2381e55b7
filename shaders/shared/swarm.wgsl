// How one emitter's particles look, and which of them are alive.

struct Swarm {
    // At evenly spaced ages: linear colour and opacity.
    colours: array<vec4f, 25>,
    // The same for the width in w; and in xyz, the light given off at evenly spaced heats.
    ramp_and_sizes: array<vec4f, 25>,
    // The water's, per metre.
    absorption: vec3f,
    life: f32,
    // The middle of the system, and the radius round a particle that its sprite stays within.
    centre: vec3f,
    bound: f32,
    // From the middle to the light inside it.
    light: vec3f,
    // Seconds over which a particle fades in and out.
    fade: f32,
    // Radians a second.
    spin: f32,
    // Metres; negative for a third of the width.
    softness: f32,
    // Frames that play in a life.
    frames_played: f32,
    // The sprite's one setting of its own: its speed, reach, distortion or duration.
    amount: f32,
    // 0 toward the camera, 1 flat, 2 stretched.
    facing: u32,
    is_additive: u32,
    has_lookup: u32,
    // Vertices for each particle.
    corners: u32,
    capacity: u32,
    first: u32,
    count: u32,
    now: u32,
    // The picture's width and height, as shares of the greater.
    proportions: vec2f,
    padding: vec2f,
}

@group(2) @binding(0) var<uniform> swarm: Swarm;

// The list is one buffer: the draw's arguments, then these, each `capacity` long.
const KEYS = 0u;
const ORDER = 1u;

fn list_start(part: u32) -> u32 {
    return 4u + part * swarm.capacity;
}

// The key of a particle that is not to be drawn.
const UNSEEN = 0xffffffffu;
