// Mist, plumes and drops round a source of spray, and the water that a falling sheet sheds.
//
// Each quad is born again at a fixed period, with new random numbers, and its place is a function of its age.

import package::background::solid_distance;
import package::boats::is_in_boat;
import package::flow::{nearby_water, nearest_texel};
import package::frame::{frame, pixel_size_at, repeat_sampler, view_direction};
import package::lighting::{UP, ambient, apply_fog, output_colour, sky_visibility, sun_visibility};
import package::maths::normalize_or_zero;
import package::random::{hash, unit_float};
import package::underwater::through_window;

// The wind along x and z, and the time in seconds, which wraps at 64.
@group(2) @binding(0) var<uniform> wind_and_clock: vec4f;
// Clumps, fibres, drops and billows.
@group(2) @binding(1) var spray_map: texture_2d<f32>;
// The underside of the lowest solid over the water.
@group(2) @binding(2) var ceiling_map: texture_2d<f32>;

// Where each kind's quads end, as in `passes/spray/mod.rs`.
const MIST_END = 6u;
const PLUME_END = 46u;
const SHED_END = 66u;
const DROP_END = 160u;
// A drop is drawn out over this many seconds of its path.
const EXPOSURE = 0.025;
// A rapid's spray starts up to this many seconds downstream of its source, and this many metres over the mean surface.
const ROLLER_SECONDS = 0.9;
const FROTH_HEIGHT = 0.12;

// The fields are those of `Source` in `passes/spray/sources.rs`.
struct Source {
    @location(0) position_radius: vec4f,
    @location(1) velocity_seconds_strength: vec4f,
    @location(2) colour: vec4f,
    @location(3) launch_size: vec3f,
    @location(4) seed: u32,
}

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) position_width: vec4f,
    // The corner, from -1 to 1, and the place in the noise.
    @location(1) corner_uv: vec4f,
    @location(2) light_opacity: vec4f,
    // How much of it is torn into drops; and the metres to the water below and to the solid above.
    @location(3) torn_floor_ceiling: vec3f,
}

struct Puff {
    centre: vec3f,
    // Half of the path that it is drawn out over.
    streak: vec3f,
    width: f32,
    opacity: f32,
    torn: f32,
}

var<private> bits: u32;
// Where this quad's life starts and ends, along x and z.
var<private> track: vec4f;
// The height of the water that it starts from.
var<private> floor_height: f32;

fn next_random() -> f32 {
    bits = hash(bits);
    return unit_float(bits);
}

fn in_disc() -> vec3f {
    let angle = 6.2831853 * next_random();
    return sqrt(next_random()) * vec3f(cos(angle), 0.0, sin(angle));
}

// Seconds since this quad was last born. Seeds the random numbers of that life.
fn age_in(period: f32) -> f32 {
    let cycles = wind_and_clock.z / period + next_random();
    bits ^= hash(u32(cycles) % u32(64.0 / period));
    return fract(cycles) * period;
}

// 1 for the first quads of a kind, up to the source's strength, and 0 for the rest.
fn presence(quad: u32, start: u32, end: u32, strength: f32) -> f32 {
    return saturate(strength * f32(end - start) - f32(quad - start));
}

// The lowest solid over `floor` anywhere along the track. It holds for a whole life, so that nothing pops at a deck's edge.
fn lowest_ceiling(floor: f32) -> f32 {
    var lowest = 1e6;
    for (var index = 0; index <= 4; index++) {
        let ceiling = textureLoad(ceiling_map, nearest_texel(mix(track.xy, track.zw, 0.25 * f32(index))), 0).x;
        lowest = select(lowest, min(lowest, ceiling), ceiling > floor);
    }
    return lowest;
}

fn puff_of(quad: u32, source: Source) -> Puff {
    let current = vec3f(source.velocity_seconds_strength.x, 0.0, source.velocity_seconds_strength.y);
    let flight = source.velocity_seconds_strength.z;
    let strength = source.velocity_seconds_strength.w;
    let launch = source.launch_size.x;
    let size = source.launch_size.y;
    let period = select(select(1.0, 2.0, flight > 0.5), 4.0, quad < MIST_END);
    let age = age_in(period);
    let outward = in_disc();
    var start = source.position_radius.xyz + outward * (source.position_radius.w + 0.25 * size);
    // A jump loses its energy at its toe, but breaks all the way up the roller behind that.
    let on_roller = start.xz + current.xz * (ROLLER_SECONDS * next_random());
    start = select(vec3f(on_roller.x, min(nearby_water(on_roller).x, start.y + 1.0) + FROTH_HEIGHT, on_roller.y), start, flight > 0.0);
    floor_height = start.y - FROTH_HEIGHT * f32(flight <= 0.0);
    let chance = next_random();

    if quad < MIST_END {
        // The air that the water drags down blows the mist outward, and then the wind takes it.
        let life = age / period;
        let blown = (0.3 * current + launch * (0.5 * in_disc() + UP * (0.42 * chance))) * (1.0 - exp(-age));
        let centre = start + blown + vec3f(wind_and_clock.x, 0.1 * size, wind_and_clock.y) * age + UP * (0.3 * size);
        track = vec4f(start.xz, start.xz + blown.xz / max(1.0 - exp(-age), 1e-4) + wind_and_clock.xy * period);
        return Puff(centre, vec3f(0.0), size * (1.6 + 2.4 * life), select(0.02, 0.06, flight > 0.0) * strength * smoothstep(0.0, 0.15, life) * (1.0 - life), 0.0);
    }
    if quad >= PLUME_END && quad < SHED_END {
        // It follows the sheet's parabola, a little to one side, and lands as its life ends.
        let seconds = flight - period + age;
        let share = saturate(seconds / max(flight, 1e-3));
        let aside = (outward * source.position_radius.w + in_disc() * (0.55 * size * share * share));
        let centre = source.position_radius.xyz + aside + current * (seconds - flight) + UP * (4.905 * (flight * flight - seconds * seconds));
        track = source.position_radius.xzxz;
        let opacity = 0.22 * smoothstep(0.3, 0.8, share) * presence(quad, PLUME_END, SHED_END, strength);
        return Puff(centre, (current - UP * (9.81 * seconds)) * 0.035, size * (0.15 + 0.5 * share) * (0.6 + 0.6 * chance), opacity, 0.75);
    }
    let is_plume = quad < PLUME_END;
    let rise = launch * select(0.4 + 0.75 * chance * chance, 0.3 + 0.8 * chance * chance * chance, is_plume);
    // It is thrown again as often as fits in its period.
    let lifetime = period / max(floor(period * 4.905 / rise), 1.0);
    bits ^= hash(u32(age / lifetime));
    let seconds = age % lifetime;
    let thrown = current * select(1.0, 0.35, flight > 0.0) + launch * 0.3 * (0.5 * outward + in_disc()) + UP * rise;
    let centre = start + thrown * seconds - UP * (4.905 * seconds * seconds);
    track = vec4f(start.xz, start.xz + thrown.xz * (rise / 4.905));
    let velocity = thrown - UP * (9.81 * seconds);
    let life = saturate(seconds * 4.905 / rise);
    if is_plume {
        let opacity = 0.85 * smoothstep(0.0, 0.08, life) * (1.0 - life) * presence(quad, MIST_END, PLUME_END, strength);
        return Puff(centre, velocity * (0.06 * size), size * (0.4 + 0.7 * life) * (0.6 + 0.7 * next_random()), opacity, 0.3 + 0.7 * life);
    }
    return Puff(centre, velocity * (0.5 * EXPOSURE), 0.005 + 0.012 * next_random() * min(size, 1.0), 0.6 * presence(quad, SHED_END, DROP_END, strength), -1.0);
}

@vertex
fn vertex(@builtin(vertex_index) index: u32, source: Source) -> VertexOutput {
    bits = hash(source.seed ^ hash(index / 6u));
    let puff = puff_of(index / 6u, source);
    let corner = vec2f(f32((0x32u >> (index % 6u)) & 1u), f32((0x2cu >> (index % 6u)) & 1u)) * 2.0 - 1.0;

    // A sprite smaller than a pixel would twinkle, so it grows and fades instead.
    let half = max(0.5 * puff.width, 0.8 * pixel_size_at(puff.centre));
    let shrunk = 0.5 * puff.width / half;
    let view = view_direction(puff.centre);
    let streak = puff.streak - view * dot(puff.streak, view);
    let along = normalize_or_zero(streak + 1e-4 * normalize_or_zero(frame.up));
    let offset = cross(along, view) * (corner.x * half) + along * (corner.y * (half + length(streak)));
    let opacity = puff.opacity * shrunk * sqrt(shrunk) * saturate(distance(puff.centre, frame.eye) / puff.width - 0.5);
    let position = puff.centre + offset * f32(opacity > 0.002);

    // Drops scatter the sun's light mostly forward.
    let forward = saturate(-dot(view, frame.sun_direction));
    let lit = puff.centre + 0.5 * offset;
    // Plumes differ in brightness, and are darker and bluer low in the heap, or many together would be one flat white.
    let exposure = saturate(0.12 + 0.75 * next_random() + 0.4 * offset.y / puff.width + 0.3 * (position.y - floor_height) / source.launch_size.y);
    let shading = select(vec3f(0.8), mix(vec3f(0.17, 0.22, 0.24), vec3f(1.1), exposure * exposure), puff.torn > 0.0);
    let light = ambient(UP) * sky_visibility(lit, UP) + frame.sun_colour * (mix(0.07, 1.0, sun_visibility(lit, UP)) * (0.45 + 0.5 * forward * forward));
    return VertexOutput(
        frame.clip_from_world * vec4f(position, 1.0),
        vec4f(position, puff.width),
        vec4f(corner, vec2f(0.3, 0.22) * corner + vec2f(next_random(), next_random())),
        vec4f(source.colour.rgb * light * shading, opacity),
        vec3f(puff.torn, position.y - floor_height, lowest_ceiling(source.position_radius.y) - position.y),
    );
}

@fragment
fn fragment(point: VertexOutput) -> @location(0) vec4f {
    let position = point.position_width.xyz;
    let torn = point.torn_floor_ceiling.x;
    let texel = textureSample(spray_map, repeat_sampler, point.corner_uv.zw);
    let billow = texel.w - 0.5;
    let disc = saturate(1.0 - dot(point.corner_uv.xy, point.corner_uv.xy));
    let cloud = disc * disc * saturate(0.8 + 1.5 * billow);
    // A plume has a dense heart, which the air tears into drops from the outside in.
    let density = disc * (1.0 + 1.8 * billow + 2.2 * (texel.x - 0.5) + 0.9 * (texel.y - 0.5));
    let heart = smoothstep(0.0, 0.8, density - 0.2 - 0.6 * torn);
    let splash = max(heart, saturate(1.5 * texel.z * saturate(1.8 * density) - 0.3)) + 0.05 * disc * (1.0 - heart);
    var opacity = point.light_opacity.a * select(select(saturate(splash), cloud, torn == 0.0), disc, torn < 0.0);

    let softness = 0.25 * point.position_width.w;
    opacity *= saturate(min(point.torn_floor_ceiling.y, point.torn_floor_ceiling.z) / softness);
    @if(!LOW) { opacity *= saturate((solid_distance(vec2i(point.clip.xy)) - dot(position - frame.eye, frame.forward)) / softness); }
    opacity *= through_window(position) * f32(!is_in_boat(position));
    let light = point.light_opacity.rgb * (1.0 + (0.4 + saturate(4.0 * torn)) * billow + 0.6 * texel.z * (1.0 - heart));
    return vec4f(output_colour(apply_fog(light, position)), 1.0) * opacity;
}
