// Thalweg's water. The uniforms are the settings of a look, with colours in linear light.
//
// Godot lights the liquid, scum and foam, and reflects its sky and lights. The bed and the banks'
// reflection are read from the screen; they are already lit, so they go out as emission.
shader_type spatial;
render_mode cull_disabled, depth_draw_always;

#include "common.gdshaderinc"
#include "flowing.gdshaderinc"
#include "white_water.gdshaderinc"

group_uniforms body;
uniform vec3 colour;
uniform vec3 tint;
uniform float clarity;
uniform float reflection;
uniform float refraction;
uniform float roughness;
uniform float caustics;
uniform float glow;
uniform vec3 glow_colour;
uniform vec3 foam_colour;
uniform vec3 scum_colour;
uniform float scum_below;
uniform float scum_above;
uniform float full_depth;
// How many steps are taken in search of the banks' reflection. With 0, only the sky reflects.
uniform int reflection_steps = 14;

uniform sampler2D screen : hint_screen_texture, filter_linear, repeat_disable;
uniform sampler2D screen_depth : hint_depth_texture, filter_nearest, repeat_disable;

// Metres of depth over which the water fades in from its edge.
const float SHORE = 0.025;

// The layers composited so far, from the bed up.
struct Stack {
	vec3 albedo;
	vec3 emission;
};

Stack cover(Stack under, vec3 albedo, vec3 emission, float share) {
	return Stack(mix(under.albedo, albedo, share), mix(under.emission, emission, share));
}

vec2 on_screen(vec3 point, mat4 projection) {
	vec4 clip = projection * vec4(point, 1.0);
	return 0.5 + 0.5 * clip.xy / clip.w;
}

// What is drawn at a point of the screen, in view space.
vec3 solid_at(vec2 uv, mat4 inverse_projection) {
	float depth = textureLod(screen_depth, uv, 0.0).r;
	vec4 point = inverse_projection * vec4(2.0 * uv - 1.0, CLIP_DEPTH(depth), 1.0);
	return point.xyz / point.w;
}

// The light of what a ray meets on the screen, and how far that can be trusted.
vec4 trace(vec3 start, vec3 ray, vec3 up, mat4 projection, mat4 inverse_projection) {
	float reach = 0.25;
	for (int i = 0; i < reflection_steps; i++) {
		vec3 point = start + ray * reach;
		vec2 uv = on_screen(point, projection);
		if (point.z >= 0.0 || uv.y < 0.0 || uv.y > 1.0) {
			break;
		}
		vec3 solid = solid_at(uv, inverse_projection);
		if (solid.z > point.z && solid.z < point.z + reach && dot(solid - start, up) > -0.1 * reach) {
			return vec4(DECODE(textureLod(screen, uv, 0.0).rgb), 1.0 - smoothstep(0.47, 0.5, abs(uv.y - 0.5)));
		}
		reach *= 1.55;
	}
	return vec4(0.0);
}

void fragment() {
	Flow here = flow_at(UV);
	float field_depth = level_texel(here.point, DEPTH_MAP).r * full_depth;
	WhiteWater white = white_water_at(here);
	vec2 slope = ripples_at(here, field_depth) + white.slope;
	vec4 floating = scum_at(here, slope);
	mat3 view_from_level = mat3(VIEW_MATRIX) * mat3(MODEL_MATRIX);
	vec3 up = view_from_level[1];
	vec3 tilt = view_from_level * vec3(-slope.x, 0.0, -slope.y);
	NORMAL = normalize(up + tilt) * (FRONT_FACING ? 1.0 : -1.0);
	float facing = saturate(dot(NORMAL, VIEW));

	// Where no ground is drawn behind the water, the exported depth stands in for it.
	bool has_bed = FRONT_FACING && textureLod(screen_depth, SCREEN_UV, 0.0).r > 0.0;
	float straight = has_bed ? dot(VERTEX - solid_at(SCREEN_UV, INV_PROJECTION_MATRIX), up) : field_depth;
	vec2 bent_uv = on_screen(VERTEX - tilt * 0.55 * refraction * saturate(straight), PROJECTION_MATRIX);
	float bent = dot(VERTEX - solid_at(bent_uv, INV_PROJECTION_MATRIX), up);
	// What stands above the surface must not be seen through it.
	bool is_bent = has_bed && bent > 0.0;
	float depth = FRONT_FACING ? clamp(is_bent ? bent : straight, 0.0, 4.0 * field_depth + 0.3) : 0.0;
	vec3 bed = DECODE(textureLod(screen, is_bent ? bent_uv : SCREEN_UV, 0.0).rgb);

	here.point -= (VIEW * view_from_level).xz * 0.8 * min(depth, 2.0);
	float web = flowing(waves_map, here, 0.6 * ripple_size, 1.0, vec2(1.0, 0.0)).a;
	web = (3.0 * max(web, 0.0) + 0.8) * web * smoothstep(0.0, 0.25, depth) * saturate(3.0 * ripple_strength);
	bed *= max(1.0 + caustics * web * float(has_bed), 0.0);

	// Light travels down to the bed and back at the refracted angle.
	float path = depth * (0.5 + 0.5 * inversesqrt(0.44 + 0.56 * facing * facing));
	vec3 through = pow(max(tint, 1e-4), vec3(path / clarity));
	float heat = saturate(1.25 - 1.75 * floating.a);
	vec3 glowing = glow * glow_colour * heat * vec3(1.0, heat, heat * heat);
	vec3 scum_albedo = floating.rgb * floating.rgb * scum_colour;
	Stack stack = Stack(colour * (1.0 - through), mix(glowing, bed, through));
	stack = cover(stack, 0.45 * scum_albedo, vec3(0.0), scum_below * saturate(2.0 * floating.a));
	// Light that bubbles scatter has come some way through the water, so it is tinted.
	vec3 bubbles = pow(max(tint, 1e-4), vec3((0.55 - 0.4 * white.milk * white.height) / clarity));
	float milk = max(white.milk, 0.3 * white.foam);
	stack = cover(stack, 0.3 * foam_colour * bubbles + 0.5 * colour, glowing, milk);

	// Ripples too small to see still tilt the surface, which dulls far water and widens its glints.
	float unseen = saturate(60.0 * length(dFdx(VERTEX)) / ripple_size) * ripple_strength;
	float fresnel = saturate((0.025 + 0.975 * pow(1.0 - max(facing, 0.12 * unseen), 5.0)) * reflection);
	// A steep ripple would reflect the bed, but real crests hide such faces.
	vec3 ray = reflect(-VIEW, normalize(up + 0.5 * tilt));
	ray -= 2.0 * min(dot(ray, up), 0.0) * up;
	vec4 banks = FRONT_FACING ? trace(VERTEX, ray, up, PROJECTION_MATRIX, INV_PROJECTION_MATRIX) : vec4(0.0);
	stack = cover(stack, vec3(0.0), banks.rgb * banks.a, fresnel);

	float on_top = saturate((2.0 * floating.a - 1.0) * scum_above);
	stack = cover(stack, scum_albedo, 0.5 * glowing * heat, on_top);
	stack = cover(stack, foam_colour * mix(0.4 * sqrt(bubbles), vec3(0.85), white.height), vec3(0.0), 0.97 * white.foam);

#if CURRENT_RENDERER == RENDERER_COMPATIBILITY
	// It adds a light with shadows in sRGB, which would wash out what is seen through the water.
	stack.albedo *= mix(0.5, 1.0, max(on_top, max(milk, white.foam)));
#endif
	ALBEDO = ENCODE(stack.albedo);
	EMISSION = ENCODE(stack.emission);
	ROUGHNESS = saturate(roughness + 0.35 * unseen);
	// Godot reflects 0.16 * SPECULAR², so 0.4 gives water's 2.5%.
	SPECULAR = 0.4 * sqrt(reflection * (1.0 - banks.a) * (1.0 - on_top) * (1.0 - 0.97 * white.foam));
	ALPHA = saturate(straight / SHORE);
}
