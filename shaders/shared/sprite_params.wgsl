// How one emitter's particles look, and which of them are alive.

struct SpriteParams {
    // At evenly spaced ages: linear colour and opacity.
    colours: array<vec4f, 25>,
    // In w, the width at those ages. In xyz, the emitted light at evenly spaced values of heat.
    ramp_and_sizes: array<vec4f, 25>,
    // The middle of the system, and the radius around a particle that its sprite stays within.
    centre: vec3f,
    bounding_radius: f32,
    // The position of an illuminated sprite's light, relative to `centre`.
    light: vec3f,
    // Seconds over which a particle fades in and out.
    fade: f32,
    // Radians a second.
    spin: f32,
    // Metres; negative for a third of the width.
    softness: f32,
    // Frames that play in a life.
    frames_played: f32,
    // Depends on the kind of sprite: its speed, reach, distortion or duration.
    amount: f32,
    // 0 toward the camera, 1 flat, 2 stretched.
    facing: u32,
    is_additive: u32,
    has_lookup: u32,
    // Vertices for each particle.
    vertex_count: u32,
    capacity: u32,
    first: u32,
    count: u32,
    now: u32,
    // The image's width and height, divided by the larger of the two.
    aspect: vec2f,
    life: f32,
    padding: f32,
}

@group(2) @binding(0) var<uniform> sprite_params: SpriteParams;

// The list buffer holds the indirect draw arguments, then these sections, each `capacity` long.
const KEYS = 0u;
const ORDER = 1u;

fn list_start(part: u32) -> u32 {
    return 4u + part * sprite_params.capacity;
}

// The key of a particle that is not to be drawn.
const CULLED = 0xffffffffu;
