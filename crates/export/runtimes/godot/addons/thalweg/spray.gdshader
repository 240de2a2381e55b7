// Mist and plumes at the foot of a fall, on the quads of a MultiMesh.
//
// A quad is born again each period, with new random numbers, and its place is a function of its age.
shader_type spatial;
render_mode cull_disabled, specular_disabled, shadows_disabled;

#include "common.gdshaderinc"

uniform vec3 foam_colour;
// In seconds, and wrapped at 64.
uniform float fall_clock;
// Drops in blue, and billows in alpha.
uniform sampler2D spray_map : filter_linear_mipmap;

varying vec2 corner;
varying float opacity;
varying float torn;
varying float height;

void vertex() {
	float size = INSTANCE_CUSTOM.r;
	float speed = INSTANCE_CUSTOM.g;
	float strength = INSTANCE_CUSTOM.b;
	bool is_mist = INSTANCE_CUSTOM.a > 0.5;
	float period = is_mist ? 4.0 : (speed > 4.0 ? 2.0 : (speed > 2.0 ? 1.0 : 0.5));
	float cycles = fall_clock / period + fract(0.618034 * float(INSTANCE_ID));
	float life = fract(cycles);
	float birth = 97.0 * mod(floor(cycles), 64.0 / period) + float(INSTANCE_ID % 1024);
	vec4 chance = fract(birth * vec4(0.856675, 0.733892, 0.628707, 0.538597));

	vec3 outward = sqrt(chance.x) * vec3(cos(TAU * chance.y), 0.0, sin(TAU * chance.y));
	float rise = speed * (0.35 + 0.6 * chance.z * chance.z);
	float seconds = life * rise / 4.905;
	vec3 blown = speed * (1.0 - exp(-period * life)) * (0.45 * outward + vec3(0.0, 0.4 * chance.z, 0.0));
	vec3 thrown = seconds * (0.5 * speed * outward + vec3(0.0, rise - 4.905 * seconds, 0.0));
	float radius = size * (is_mist ? 0.9 + 1.3 * life : (0.3 + 0.5 * life) * (0.7 + 0.6 * chance.w));
	corner = VERTEX.xy;
	VERTEX = outward * (0.25 + 0.3 * size) + (is_mist ? blown : thrown) + radius * VERTEX * mat3(MODELVIEW_MATRIX);
	NORMAL = vec3(0.0, 1.0, 0.0);
	UV = chance.wx + 0.14 * corner;
	opacity = (is_mist ? 0.4 * strength : sqrt(strength)) * smoothstep(0.0, 0.12, life) * (1.0 - life);
	torn = is_mist ? 0.0 : 0.3 + 0.7 * life;
	height = VERTEX.y / radius;
}

void fragment() {
	vec4 pattern = texture(spray_map, UV);
	float disc = saturate(1.0 - dot(corner, corner));
	float billow = pattern.a - 0.5;
	float splash = smoothstep(0.0, 0.9, disc + 1.8 * billow + torn * (pattern.b - 0.5) - 0.25) * saturate(2.0 * disc);
	ALBEDO = ENCODE(0.85 * foam_colour);
	ALPHA = opacity * saturate(2.0 * height) * mix(disc * disc * (0.8 + 0.6 * billow), splash, saturate(4.0 * torn));
}
