// Ripples and scum that move with the water (Vlachos, "Water Flow in Portal 2", 2010).
//
// A texture pushed along a flow soon shears apart, so two copies take turns: each fades in, is
// pushed for one period and fades out. Wherever a lookup jumps, its weight is zero.

group_uniforms level;
uniform vec2 level_size;
uniform float max_speed;
uniform float full_strain_rate;
// The export's maps share one texture, since the Compatibility renderer leaves room for few.
uniform sampler2DArray level_maps : filter_linear, repeat_disable;
const float FLOW = 0.0;
const float DEPTH_MAP = 1.0;
const float CHURN = 2.0;
const float STANDING_WAVES = 3.0;

group_uniforms ripples;
// Slope along x and z, centred on 0.5.
uniform sampler2D ripples_map : filter_linear_mipmap;
uniform sampler2D fine_ripples_map : filter_linear_mipmap;
// The slopes of waves that travel along u, with the pattern of caustics in alpha.
uniform sampler2D waves_map : filter_linear_mipmap;
uniform sampler2D phase_map : filter_linear_mipmap;
// In cycles, and wrapped at 256.
uniform float ripple_clock;
uniform float ripple_size;
uniform float ripple_strength;
uniform float ripple_period;
uniform float still_strength;
uniform float full_speed;
uniform float detail;
uniform float waves;
uniform float foam;

group_uniforms scum;
uniform sampler2D scum_map : filter_linear_mipmap;
uniform sampler2D density_map : hint_default_white, filter_linear, repeat_disable;
uniform vec4 scum_mean;
uniform float scum_clock;
uniform float scum;
uniform float scum_size;
uniform float scum_period;
uniform float scum_sharpness;
uniform float scum_displacement;
uniform float scum_clearing;

group_uniforms ingredients;
uniform bool phase_noise;
uniform bool keep_contrast;
uniform bool jumps;
uniform bool adaptive_period;
uniform bool centred_colour;
uniform bool flow;
uniform vec2 scroll;
uniform bool still;

// The texture offset added with each cycle. It wraps with the clock.
const vec2 JUMP = vec2(99.0, 157.0) / 256.0;
// A layer may be stretched by this fraction before a shorter period takes over.
const float MAX_STRETCH = 0.7;
const float FINE_SIZE = 0.31;
const float DIRECTIONS = 12.0;
// Water is mostly seen at a slant, where plain mipmapping blurs it too soon.
const float MIP_BIAS = -0.5;

struct Flow {
	// Metres from the level's corner, which stay exact far from the origin.
	vec2 point;
	vec2 velocity;
	// From 0 to 1, at full_speed.
	float speed;
	float foam;
	// A phase offset, so that the layers do not swap everywhere at once.
	float noise;
	// How many times the period is halved, from 0 to 3.
	float halvings;
};

struct Layers {
	vec2 first;
	vec2 second;
	vec2 weights;
};

vec4 level_texel(vec2 point, float map) {
	return textureLod(level_maps, vec3(point / level_size, map), 0.0);
}

// Red and green, from -1 to 1.
vec2 signed_texel(vec2 point, float map) {
	return (level_texel(point, map).rg * 255.0 - 128.0) / 127.0;
}

Flow flow_at(vec2 uv) {
	vec2 point = uv * level_size;
	vec2 velocity = (flow ? signed_texel(point, FLOW) * max_speed : scroll) * float(!still);
	vec2 churn = level_texel(point, CHURN).rg * float(flow && !still);
	float noise = texture(phase_map, point / (2.3 * ripple_size)).r - 0.5;
	float stretch = churn.g * full_strain_rate * ripple_period / MAX_STRETCH;
	return Flow(
			point, velocity, flow || still ? saturate(length(velocity) / full_speed) : 1.0, saturate(churn.r * foam),
			noise * float(phase_noise), log2(clamp(stretch, 1.0, 8.0)) * float(adaptive_period));
}

// `travel` is how far the water moves in a period. The noise shifts when a point changes layers,
// but not how far they are pushed, so that they keep to the water's speed.
Layers flow_layers(vec2 uv, float cycles, float noise, vec2 travel, float rest) {
	vec2 clock = cycles + noise + vec2(0.0, 0.5);
	vec2 pushed = fract(clock) - noise - rest;
	vec2 turn = floor(clock) * float(jumps);
	return Layers(
			uv - travel * pushed.x + fract(turn.x * JUMP),
			uv - travel * pushed.y + fract(turn.y * JUMP) + 0.5,
			1.0 - abs(2.0 * fract(clock) - 1.0));
}

// An average of two patterns has less contrast, which is seen as pulsing. These weights keep it.
vec2 balanced(vec2 weights) {
	return weights / (keep_contrast ? length(weights) : weights.x + weights.y);
}

// The even and the odd integer nearest to `value`, and their weights. A period or a direction that
// varied smoothly would shear the texture without bound, so each point blends two fixed ones.
vec4 bracket(float value) {
	float even = 2.0 * floor(0.5 * value + 0.5);
	float odd_weight = abs(value - even);
	return vec4(even, 2.0 * floor(0.5 * value) + 1.0, normalize(vec2(1.0 - odd_weight, odd_weight)));
}

// The lookups of a texture of `size` metres, turned by `turn` (a cosine and a sine).
Layers ripple_layers(Flow here, float size, float halvings, vec2 turn) {
	mat2 into_texture = mat2(vec2(turn.x, -turn.y) / size, turn.yx / size);
	float rate = round(exp2(halvings));
	return flow_layers(
			into_texture * here.point + 0.37 * halvings, ripple_clock * rate, here.noise,
			into_texture * here.velocity * ripple_period / rate, 0.0);
}

// Its deviation from 0.5.
vec4 flowing(sampler2D map, Flow here, float size, float halvings, vec2 turn) {
	Layers layers = ripple_layers(here, size, halvings, turn);
	vec2 weights = balanced(layers.weights);
	return (texture(map, layers.first, MIP_BIAS) - 0.5) * weights.x
			+ (texture(map, layers.second, MIP_BIAS) - 0.5) * weights.y;
}

vec4 at_two_periods(sampler2D map, Flow here, float size) {
	vec4 periods = bracket(here.halvings);
	return flowing(map, here, size, periods.x, vec2(1.0, 0.0)) * periods.z
			+ flowing(map, here, size, periods.y, vec2(1.0, 0.0)) * periods.w;
}

vec2 waves_toward(Flow here, float direction) {
	float angle = PI * fract(direction / DIRECTIONS + 2.0);
	vec2 turn = vec2(cos(angle), sin(angle));
	vec2 slope = flowing(waves_map, here, ripple_size, 1.0, turn).xy;
	return slope.x * turn + slope.y * vec2(-turn.y, turn.x);
}

// The slope along x and z.
vec2 ripples_at(Flow here, float depth) {
	vec2 slope = at_two_periods(ripples_map, here, ripple_size).xy
			+ at_two_periods(fine_ripples_map, here, FINE_SIZE * ripple_size).xy * detail;
	// Waves whose crests lie across the flow. They fade where it would smear them.
	vec4 directions = bracket(atan(here.velocity.y, here.velocity.x + 1e-9) / PI * DIRECTIONS);
	slope += (waves_toward(here, directions.x) * directions.z + waves_toward(here, directions.y) * directions.w)
			* waves * here.speed * saturate(2.5 - here.halvings);
	// Water that outruns its own waves is glassy.
	float speed = length(here.velocity);
	float glassy = smoothstep(0.6, 1.1, speed / sqrt(9.81 * max(depth, 0.05))) * saturate(speed - 0.7);
	return slope * ripple_strength * mix(still_strength, 1.0, here.speed) * (1.0 + here.foam) * (1.0 - 0.65 * glassy);
}

// Alpha up to 0.5 is scum under the surface. Above that, it also floats on top.
vec4 scum_at(Flow here, vec2 slope) {
	Layers layers = flow_layers(
			(here.point + slope * scum_displacement) / scum_size, scum_clock, here.noise,
			here.velocity * scum_period / scum_size, centred_colour ? 0.5 : 0.0);
	vec2 weights = balanced(pow(layers.weights + 1e-6, vec2(scum_sharpness)));
	vec4 found = scum_mean + (texture(scum_map, layers.first) - scum_mean) * weights.x
			+ (texture(scum_map, layers.second) - scum_mean) * weights.y;
	float amount = scum * (1.0 - scum_clearing * here.speed) * texture(density_map, here.point / level_size).r;
	found.a = (found.a + amount - 0.5) * saturate(6.0 * amount);
	return clamp(found, 0.0, 1.0);
}
