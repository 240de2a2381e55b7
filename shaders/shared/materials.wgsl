// Surfaces made from noise and geometry, in an object's own space so that they move with it.

import package::frame::{SLANT_BIAS, noise_at, noise_map, repeat_sampler};
import package::lighting::SurfaceMaterial;
import package::maths::{normalize_or_zero, normalize_or_zero_2d, smoothstep_down};
import package::random::cell_random;

// Slope along u and v, height and shade of weathered rock.
@group(1) @binding(3) var rock_map: texture_2d<f32>;

struct MaterialInput {
    // In metres from the object's origin, along its own axes.
    position: vec3f,
    normal: vec3f,
    // Half the object's extent.
    half: vec3f,
    colour: vec3f,
    // A number that differs between objects.
    variety: f32,
    // Metres that a pixel covers.
    pixel_size: f32,
}

// The two coordinates that run along the face that `normal` is closest to. The second is up a wall.
fn planar_uv(position: vec3f, normal: vec3f) -> vec2f {
    let size = abs(normal);
    return select(select(position.xy, position.zy, size.x > size.z), position.xz, size.y > max(size.x, size.z));
}

// 1 within `width` of a line that is `offset` away, fading to its average as it gets thinner than a pixel.
fn stripe(offset: f32, width: f32, pixel_size: f32) -> f32 {
    return saturate((width - abs(offset)) / pixel_size + 0.5) * saturate(2.0 * width / pixel_size);
}

fn rock_material(position: vec3f, normal: vec3f, colour: vec3f) -> SurfaceMaterial {
    @if(LOW) {
        let flat = textureSampleBias(rock_map, repeat_sampler, planar_uv(position, normal), SLANT_BIAS) - 0.5;
        return SurfaceMaterial(colour * max(0.9 + 1.2 * flat.z + 1.5 * flat.w - 1.8 * flat.y, 0.15), normal, 0.75);
    }
    @if(!LOW) {
        return triplanar_rock(position, normal, colour);
    }
}

// Triplanar mapping, so that no slope stretches the texture.
fn triplanar_rock(position: vec3f, normal: vec3f, colour: vec3f) -> SurfaceMaterial {
    let square = normal * normal;
    let weights = square * square / dot(square, square);
    let x = (textureSampleBias(rock_map, repeat_sampler, position.zy, SLANT_BIAS) - 0.5) * weights.x;
    let y = (textureSampleBias(rock_map, repeat_sampler, position.xz, SLANT_BIAS) - 0.5) * weights.y;
    let z = (textureSampleBias(rock_map, repeat_sampler, position.xy, SLANT_BIAS) - 0.5) * weights.z;
    let slope = vec3f(y.x + z.x, x.y + z.y, x.x + y.y);
    let shade = x.zw + y.zw + z.zw;
    let tint = 1.0 + shade.x * vec3f(0.9, 0.75, 0.55) + 1.3 * shade.y;
    return SurfaceMaterial(colour * max(tint, vec3f(0.15)), normalize_or_zero(normal - 1.6 * slope), 0.75);
}

// Rock with a second, larger copy of its pattern, for cliffs and great boulders. `position` is in metres.
fn weathered_rock(position: vec3f, normal: vec3f, colour: vec3f) -> SurfaceMaterial {
    @if(LOW) { return rock_material(position / 5.5, normal, colour); }
    @if(!LOW) {
        let beds = rock_material(position / 9.7 + 0.3, normal, colour);
        let chips = rock_material(position / 2.6, normal, beds.albedo);
        // Rain leaves dark streaks down steep faces.
        let streaks = smoothstep(0.45, 0.7, noise_at(position.xz * 0.23 + position.y * 0.025).x) * (1.0 - normal.y * normal.y);
        let grain = textureSampleBias(noise_map, repeat_sampler, planar_uv(position, normal) / 1.3, SLANT_BIAS);
        let lichen = smoothstep(0.62, 0.7, grain.x + 0.25 * (grain.y - 0.5));
        let albedo = chips.albedo * (1.0 - 0.4 * streaks) * (0.6 + 0.75 * grain.y + 0.45 * lichen);
        let bumped = normalize_or_zero(beds.normal + chips.normal - normal);
        // Facets that face down lie in clefts. Without this, rock in the shade would be flat.
        return SurfaceMaterial(albedo * (1.0 + 0.9 * clamp(bumped.y - normal.y, -0.8, 0.3)), bumped, 0.75);
    }
}

fn stone(input: MaterialInput) -> SurfaceMaterial {
    let tint = mix(vec3f(0.78, 0.84, 0.92), vec3f(1.1, 1.1, 1.08), input.variety);
    return weathered_rock(input.position + 31.0 * input.variety, input.normal, input.colour * tint);
}

fn concrete(input: MaterialInput) -> SurfaceMaterial {
    let face = planar_uv(input.position, input.normal);
    let grain = noise_at(face / 2.3 + input.variety);
    let runs = noise_at(face * vec2f(0.5, mix(0.05, 0.4, abs(input.normal.y))) + input.variety).x;
    let joint = stripe((fract(face.y / 1.2 + 0.25) - 0.5) * 1.2, 0.008, input.pixel_size);
    let shade = (0.45 + 0.4 * grain.x + 0.3 * grain.y + 0.4 * runs) * (1.0 - 0.4 * joint);
    return SurfaceMaterial(input.colour * shade, input.normal, 0.8);
}

fn brick(input: MaterialInput) -> SurfaceMaterial {
    let size = vec2f(0.36, 0.13);
    let face = planar_uv(input.position, input.normal);
    var place = face / size;
    place.x += 0.5 * floor(place.y);
    let to_joint = (0.5 - abs(fract(place) - 0.5)) * size;
    let grain = noise_at(face / 1.7);
    let grime = noise_at(face * vec2f(0.13, mix(0.045, 0.13, abs(input.normal.y)))).x;
    let mortar = max(stripe(to_joint.x, 0.008, input.pixel_size), stripe(to_joint.y, 0.006 + 0.008 * grain.x, input.pixel_size));
    let fired = (cell_random(place) - 0.5) * saturate(size.y / input.pixel_size - 0.5);
    let clay = input.colour * (1.0 + fired * vec3f(0.8, 0.6, 0.45)) * (0.65 + 0.7 * grain.y);
    let stain = mix(vec3f(0.36, 0.44, 0.36), vec3f(1.05), smoothstep(0.1, 0.8, grime));
    return SurfaceMaterial(mix(clay, vec3f(0.16, 0.15, 0.13), mortar) * stain, input.normal, 0.7);
}

// The shade of boards that run along the first coordinate.
fn boards(face: vec2f, width: f32, input: MaterialInput) -> f32 {
    let board = cell_random(vec2f(face.y / width, 97.0 * input.variety));
    let grain = noise_at(face * vec2f(0.12, 1.6) + board).x;
    let gap = stripe((0.5 - abs(fract(face.y / width) - 0.5)) * width, 0.04 * width, input.pixel_size);
    return (0.35 + 0.4 * board + 0.9 * grain) * (1.0 - 0.8 * gap);
}

fn planks(input: MaterialInput) -> SurfaceMaterial {
    let face = planar_uv(input.position, input.normal);
    let half = planar_uv(input.half, input.normal);
    return SurfaceMaterial(input.colour * boards(select(face, face.yx, half.y > half.x), 0.2, input), input.normal, 0.65);
}

fn crate_boards(input: MaterialInput) -> SurfaceMaterial {
    let face = planar_uv(input.position, input.normal);
    let half = planar_uv(input.half, input.normal);
    let batten = 0.3 * min(input.half.x, min(input.half.y, input.half.z));
    let inset = half - abs(face) - batten;
    let diagonal = abs(dot(face, normalize_or_zero_2d(vec2f(half.y, -half.x)))) - 0.5 * batten;
    // How far this point is from the frame or the brace; negative on them.
    let clearance = min(min(inset.x, inset.y), diagonal);
    let panel = boards(face, 1.3 * batten, input) * mix(0.3, 0.8, saturate(clearance / (0.5 * batten)));
    let grain = noise_at(select(face, face.yx, inset.x < inset.y) * vec2f(0.15, 1.8) + input.variety).x;
    let shade = mix(0.65 + 0.9 * grain, panel, saturate(clearance / input.pixel_size + 0.5));
    return SurfaceMaterial(input.colour * shade, input.normal, 0.65);
}

fn bark(input: MaterialInput) -> SurfaceMaterial {
    let furrows = rock_material(input.position * vec3f(1.7, 0.22, 1.7) + input.variety, input.normal, input.colour);
    let out = length(input.position.xz) / input.half.x;
    let rings = sin(45.0 * out) * saturate(0.08 * input.half.x / input.pixel_size);
    // Only a log has sawn ends. It is recognised by being scaled differently along its length.
    let cut = step(0.99, abs(input.normal.y)) * smoothstep_down(0.82, 0.9, out) * f32(input.half.x != input.half.y);
    let heartwood = vec3f(0.42, 0.28, 0.14) * (0.9 + 0.15 * rings);
    return SurfaceMaterial(mix(furrows.albedo, heartwood, cut), normalize_or_zero(mix(furrows.normal, input.normal, cut)), 0.8);
}

fn metal(input: MaterialInput) -> SurfaceMaterial {
    let grain = noise_at(planar_uv(input.position, input.normal) / 1.9 + input.variety);
    let hoop = abs(input.position.y / input.half.y);
    let rib = max(smoothstep_down(0.0, 0.05, abs(hoop - 0.35)), smoothstep(0.9, 0.97, hoop)) * (1.0 - abs(input.normal.y));
    let rust = smoothstep(0.52, 0.66, grain.x + 0.2 * (grain.y - 0.5) + 0.12 * rib);
    let albedo = mix(input.colour, vec3f(0.16, 0.06, 0.025) * (0.5 + grain.y), rust) * (1.0 - 0.45 * rib);
    return SurfaceMaterial(albedo, input.normal, mix(0.4, 0.85, rust));
}

fn flesh(input: MaterialInput) -> SurfaceMaterial {
    // Two slanted views of the noise, so that no side of a round shape stretches it or shows a seam.
    let broad = noise_at((input.position.xy + 0.7 * input.position.zz) / 2.1 + input.variety);
    let fine = noise_at((input.position.zy + vec2f(0.8, -0.6) * input.position.x) / 1.1 + 0.15 * broad.x);
    let vein = max(smoothstep(0.86, 1.0, broad.z), 0.55 * smoothstep(0.85, 1.0, fine.z));
    let mottled = input.colour * mix(vec3f(0.75, 0.45, 0.5), vec3f(1.1, 1.35, 1.15), 0.6 * broad.x + 0.4 * fine.x);
    let bump = vec3f(fine.y, broad.y, fine.x) - 0.5;
    return SurfaceMaterial(mix(mottled, input.colour * vec3f(0.42, 0.2, 0.42), 0.8 * vein), normalize_or_zero(input.normal + 0.3 * bump), 0.3);
}
