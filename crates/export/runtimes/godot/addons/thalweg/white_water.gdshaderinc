// Air inside the water, which makes it milky and lumpy, and the foam that it leaves on top.

group_uniforms white_water;
// The lumps' slope and height, and the lace of foam, whose values are spread evenly.
uniform sampler2D froth_map : filter_linear_mipmap;
uniform float full_wave_slope;

// Metres that one repeat of the froth covers.
const float LUMP_SIZE = 7.3;
const float LACE_SIZE = 3.7;
// In m/s: how fast boils spread from where there is most air.
const float BOIL_SPEED = 1.3;

struct WhiteWater {
	// What the lumps and the standing waves add, along x and z.
	vec2 slope;
	// The opacity of the bubbles inside the water, and of the foam on it.
	float milk;
	float foam;
	// From 0 in the creases between lumps to 1 on their tops.
	float height;
};

float air_at(vec2 point) {
	return saturate(level_texel(point, CHURN).b * foam) * float(flow && !still);
}

// The lumps' deviation, and the optical depth of lace that covers about `amount` of the water.
// A blend of two laces would be blotchy, so each layer is thresholded alone, and thins as it fades.
vec4 lace_at(Flow here, float halvings, float share, float amount) {
	Layers layers = ripple_layers(here, LACE_SIZE, halvings, vec2(1.0, 0.0));
	vec4 first = texture(froth_map, layers.first, -1.0);
	vec4 second = texture(froth_map, layers.second, -1.0);
	vec2 weights = normalize(layers.weights) * share;
	vec2 excess = max(vec2(first.a, second.a) - 1.0 + amount * (0.4 + 0.6 * weights), 0.0) / (0.25 + 0.6 * amount);
	vec3 lumps = (first.rgb - 0.5) * weights.x + (second.rgb - 0.5) * weights.y;
	return vec4(lumps, 2.4 * dot(excess * sqrt(excess), weights * weights));
}

WhiteWater white_water_at(Flow here) {
	float air = air_at(here.point);
	float milk = 1.0 - exp(-air / 0.46);
	float churned = smoothstep(0.08, 0.95, air);
	// Bubbles lift the water, and it spreads at the top: outward in a plunge pool, and back in a jump.
	vec2 apart = vec2(0.5, 0.0);
	vec2 spread = vec2(
			air_at(here.point - apart) - air_at(here.point + apart),
			air_at(here.point - apart.yx) - air_at(here.point + apart.yx));
	here.velocity += spread * BOIL_SPEED * milk / (length(spread) + 0.12);

	vec4 broad = flowing(froth_map, here, LUMP_SIZE, 1.0, vec2(1.0, 0.0));
	float amount = (0.8 * here.foam + 0.3 * churned) * max(1.0 + 1.3 * (1.0 - churned) * broad.a, 0.0);
	vec4 periods = bracket(max(here.halvings, 2.0 * churned));
	vec4 fine = lace_at(here, periods.x, periods.z, amount) + lace_at(here, periods.y, periods.w, amount);
	// Far lace is finer than a pixel, and only its mean is left.
	float lace = mix(fine.a, 0.8 * amount * amount, smoothstep(0.05, 0.6, length(fwidth(here.point))));

	float lumps = broad.b + 0.7 * fine.b;
	float crests = max(1.15 * churned - 0.4 + 2.2 * lumps * sqrt(churned), 0.0);
	float cover = 1.0 - exp(-lace - 7.0 * crests * crests);
	vec2 standing = signed_texel(here.point, STANDING_WAVES) * full_wave_slope * float(flow && !still);
	return WhiteWater(
			standing + (1.5 * broad.rg + 1.2 * fine.rg) * max(mix(0.35 * milk, 1.0, churned), 0.3 * cover),
			saturate(milk * (1.0 + 3.0 * lumps * (1.0 - milk))), cover,
			mix(0.8, saturate(0.45 + 2.0 * lumps), sqrt(churned)));
}
