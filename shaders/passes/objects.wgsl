// Props and debris, one draw for all that share a mesh and a material.

import package::boats::{IN_NO_BOAT, flood_height_at};
import package::deform::deform;
import package::flow::nearby_water;
import package::frame::{noise_at, pixel_size_at, project, repeat_sampler, view_direction};
import package::lighting::{SurfaceMaterial, apply_fog, apply_wetness, shade, sky_visibility, solid_output};
import package::mask_material::{apply_mask, mask_reflection, sample_mask};
import package::materials::{MaterialInput, bark, brick, concrete, crate_boards, flesh, metal, planks, stone};
import package::maths::{normalize_or_zero, safe_pow_rgb, smoothstep_down};
import package::object::{ObjectInput, colour_map, rest_position, rotate};
import package::wet::{apply_moss, apply_splash, splash_wetness, streak_uv, through_flood, wet_sheen};

// Metres in front of a face at which to ask whether it is in a boat.
const FACE_OFFSET = 0.03;

struct VertexOutput {
    @builtin(position) clip: vec4f,
    @location(0) position_and_u: vec4f,
    @location(1) local_position_and_v: vec4f,
    @location(2) local_normal: vec3f,
    @location(3) colour: vec3f,
    @location(4) @interpolate(flat) rotation: vec4f,
    @location(5) @interpolate(flat) half_and_variety: vec4f,
    @if(MASKED) @location(6) paint_uv: vec2f,
    @if(DEFORMED) @location(7) deformed_normal: vec3f,
    @if(CUT_OUT) @location(8) @interpolate(flat) alpha_cutoff: f32,
}

@vertex
fn vertex(input: ObjectInput) -> VertexOutput {
    var position = rest_position(input);
    var point: VertexOutput;
    @if(DEFORMED) {
        let deformed = deform(position, rotate(input.rotation, normalize_or_zero(input.normal / input.scale)), input.bent_by);
        position = deformed.position;
        point.deformed_normal = deformed.normal;
    }
    point.clip = project(position, position.y - nearby_water(position.xz).x);
    point.position_and_u = vec4f(position, input.uv.x);
    point.local_position_and_v = vec4f(input.position * input.scale, input.uv.y);
    point.local_normal = normalize_or_zero(input.normal / input.scale);
    point.colour = input.colour * input.tint;
    point.rotation = input.rotation;
    point.half_and_variety = vec4f(input.scale, input.variety);
    @if(MASKED) { point.paint_uv = input.paint_uv; }
    @if(CUT_OUT) { point.alpha_cutoff = input.alpha_cutoff; }
    return point;
}

@fragment
fn fragment(point: VertexOutput, @builtin(front_facing) is_front: bool) -> @location(0) vec4f {
    let position = point.position_and_u.xyz;
    let normal = normalize_or_zero(point.local_normal) * select(-1.0, 1.0, is_front);
    let surface = MaterialInput(point.local_position_and_v.xyz, normal, point.half_and_variety.xyz, point.colour, point.half_and_variety.w, pixel_size_at(position));
    var material = SurfaceMaterial(surface.colour, surface.normal, 0.5);
    @if(STONE) { material = stone(surface); }
    @if(CONCRETE) { material = concrete(surface); }
    @if(BRICK) { material = brick(surface); }
    @if(PLANKS) { material = planks(surface); }
    @if(CRATE) { material = crate_boards(surface); }
    @if(BARK) { material = bark(surface); }
    @if(METAL) { material = metal(surface); }
    @if(FLESH) { material = flesh(surface); }
    @if(TEXTURED) {
        let stored = textureSample(colour_map, repeat_sampler, vec2f(point.position_and_u.w, point.local_position_and_v.w));
        material = SurfaceMaterial(surface.colour * safe_pow_rgb(stored.rgb, 2.2), surface.normal, 0.7);
    }
    var geometric_normal = rotate(point.rotation, normal);
    @if(DEFORMED) { geometric_normal = normalize_or_zero(point.deformed_normal) * select(-1.0, 1.0, is_front); }
    material.normal = normalize_or_zero(geometric_normal + rotate(point.rotation, material.normal - normal));
    // A cliff may stand right on the border of two texels, and must take the water that is in front of it.
    let water = nearby_water(position.xz + 0.05 * geometric_normal.xz);
    // A face is in a boat if the air in front of it is.
    let flood_height = flood_height_at(position + FACE_OFFSET * geometric_normal);
    let is_aboard = flood_height < IN_NO_BOAT;
    let above = select(position.y - water.x, min(position.y - flood_height, 1.0), is_aboard);
    @if(!LOW && (STONE || CONCRETE || BRICK)) {
        // Masonry, which stays in the water, gets a band of algae at the waterline.
        let tide = smoothstep_down(0.05, 0.75, above + 0.3 * water.y - 0.5 * (noise_at(position.xz * 0.4 + position.y * 0.07).x - 0.5));
        material.albedo *= mix(vec3f(1.0), vec3f(0.46, 0.52, 0.36), tide);
    }
    material = apply_wetness(material, select(above, 1.0, water.y > 1.5));
    let wetness = f32(!is_aboard) * splash_wetness(position.xz + 0.15 * geometric_normal.xz, above, noise_at(streak_uv(position)).x);
    material = apply_splash(material, wetness);
    @if(!LOW && STONE) { material = apply_moss(material, position, above); }
    var light = vec3f(0.0);
    @if(!LOW) if wetness > 0.0 {
        light = wet_sheen(position, material.normal, wetness);
    }
    @if(MASKED) {
        let state = sample_mask(point.paint_uv);
        material = apply_mask(material, state, position, geometric_normal);
        light = mask_reflection(state, material.normal, view_direction(position)) * sky_visibility(position, geometric_normal);
    }
    light += shade(material, position, geometric_normal, view_direction(position), length(vec2f(above, water.y)));
    @if(BOATS) if is_aboard && above < 0.0 {
        light = through_flood(light, position, -above);
    }
    // This comes last, since what is above needs the derivatives of neighbouring pixels.
    @if(CUT_OUT) {
        if textureSample(colour_map, repeat_sampler, vec2f(point.position_and_u.w, point.local_position_and_v.w)).a < point.alpha_cutoff {
            discard;
        }
    }
    return solid_output(apply_fog(light, position), select(above, 1.0, is_aboard));
}
