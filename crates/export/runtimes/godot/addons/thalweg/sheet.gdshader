// A waterfall's sheet. The uniforms are settings of a look, with colours in linear light.
//
// The pattern is a function of the place along the lip and of the time at which the water left it.
// So it falls at the water's own speed, and is drawn out into streaks as that speeds up.
shader_type spatial;
render_mode cull_disabled;

#include "common.gdshaderinc"

uniform vec3 colour;
uniform vec3 tint;
uniform float clarity;
uniform float foam;
uniform vec3 foam_colour;
uniform float glow;
uniform vec3 glow_colour;
// In seconds. It wraps at 64, so each rate that multiplies it is a whole number of 64ths.
uniform float fall_clock;
// Falling clumps, fibres, drops and billows.
uniform sampler2D spray_map : filter_linear_mipmap;

// Repeats of each pattern in a unit of u and in a second. Ropes hold their place, and clumps fall.
const vec2 ROPES = vec2(0.45, 2.0 / 64.0);
const vec2 LARGE_CLUMPS = vec2(0.52, 35.0 / 64.0);
const vec2 SMALL_CLUMPS = vec2(1.24, 83.0 / 64.0);
// Metres by which the sheet is moved toward the eye, so that it covers the surface at the lip.
const float DEPTH_BIAS = 0.12;

varying vec2 departure;
varying float broken;

void vertex() {
	departure = vec2(UV.x, fall_clock - UV.y);
	broken = min(UV2.x, 2.0) * min(foam, 1.0);
	// The mesh's alpha also thins the sides, which is done better below.
	COLOR.a = step(0.1, COLOR.a);
	float clumps = textureLod(spray_map, departure * LARGE_CLUMPS, 4.0).r;
	VERTEX += NORMAL * 0.45 * UV.y * sqrt(broken) * (1.5 * clumps - 0.5);
	VERTEX -= DEPTH_BIAS * normalize((MODELVIEW_MATRIX * vec4(VERTEX, 1.0)).xyz) * mat3(MODELVIEW_MATRIX);
}

void fragment() {
	float ropes = texture(spray_map, departure * ROPES, 2.0).a - 0.5;
	vec4 large = texture(spray_map, departure * LARGE_CLUMPS + vec2(0.0, 0.4 * ropes)) - 0.5;
	vec4 small = texture(spray_map, departure * SMALL_CLUMPS + vec2(0.02, 0.1) * large.r) - 0.5;
	float aerated = sqrt(max(broken, 0.0));
	float fibres = 0.6 * (large.g + small.g);
	float clumps = 1.3 * large.r + 0.9 * small.r;
	float pattern = ropes + mix(0.9 * fibres + 0.3 * clumps, clumps + 0.25 * fibres, saturate(1.6 * aerated));
	// The outline is at the sides from in front, and at the faces from the side.
	float from_side = smoothstep(0.5, 0.9, abs(dot(VIEW, TANGENT)));
	float inside = mix(saturate(UV2.y / (0.15 + 0.6 * aerated)), saturate(1.5 * abs(dot(NORMAL, VIEW))), from_side);

	// Clear water tears open, and what is left turns into clumps of white with a haze between them.
	float body = 1.0 - 0.7 * dot(pow(max(tint, 1e-4), vec3(0.3 / clarity)), vec3(0.3, 0.4, 0.3));
	float clear = body * smoothstep(0.0, 0.25, 0.6 * pattern + inside - 0.25 - 1.3 * broken);
	float mass = max(pattern + 1.3 * min(aerated, 0.45) - 0.2 * broken - 0.1 - 1.1 * aerated * (1.0 - inside), 0.0);
	float haze = saturate(broken) * saturate(0.5 + 1.5 * fibres + pattern) * (0.5 + 0.7 * small.b);
	float white = (1.0 - exp(-4.0 * mass * sqrt(mass) * saturate(4.0 * inside) - haze * inside)) * saturate(4.0 * foam);
	float alpha = mix(clear, 1.0, white);
	float share = white / max(alpha, 1e-4);
	float heat = saturate(0.7 + 1.1 * pattern);

	vec3 froth = foam_colour * mix(0.3, 0.75, smoothstep(-0.35, 0.5, 0.6 * pattern + 0.7 * small.r));
	ALBEDO = ENCODE(mix(colour, froth, share));
	EMISSION = ENCODE(glow * glow_colour * heat * vec3(1.0, heat, heat * heat) * (1.0 - share));
	ROUGHNESS = mix(0.15, 1.0, share);
	ALPHA = alpha * COLOR.a;
	// Bubbles scatter light, so white water is lit much as level ground is, whichever way it faces.
	NORMAL = normalize(NORMAL + TANGENT * (ropes + 0.7 * fibres) + VIEW_MATRIX[1].xyz * (0.7 * clumps + 2.0 * share));
}
