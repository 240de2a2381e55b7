// The ground, lit for each pixel.

import package::coat::{coat_at, coat_reflection, coated};
import package::flow::field;
import package::frame::{noise_at, projected, repeating, towards_eye};
import package::ground::{BROAD, CUT_EARTH, GRAVEL, dryness_of, gravel_map, ground_shape, ground_vertex, land, mud, rockiness, shore_share, stones, turf};
import package::lighting::{Paint, fogged, openness, shade, solid_output, wetted};
import package::materials::rock_relief;
import package::sheet::SheetInput;

struct GroundPoint {
    @builtin(position) clip: vec4f,
    @location(0) position: vec3f,
    @location(1) above_away_side: vec3f,
}

@vertex
fn vertex(input: SheetInput) -> GroundPoint {
    let ground = ground_vertex(input);
    return GroundPoint(projected(ground.position, ground.above_away_side.x), ground.position, ground.above_away_side);
}

@fragment
fn fragment(point: GroundPoint) -> @location(0) vec4f {
    let plan = point.position.xz;
    let dryness = dryness_of(point.above_away_side.xy);
    let shape = ground_shape(plan);
    let broad = noise_at(plan / BROAD);
    let fine = noise_at(plan / 1.7);
    let gravel = textureSample(gravel_map, repeating, plan / GRAVEL);

    let shore = shore_share(dryness + 0.8 * (broad.x - 0.5) + 0.6 * (fine.x - 0.5), gravel);
    let stony = land.stones * smoothstep(0.25, 0.45, broad.z + 0.6 * gravel.z - 0.2);
    let albedo = mix(turf(shape, broad, fine), land.shore.rgb * mix(mud(fine), stones(gravel), stony), shore);
    let tufts = (fine.yx - 0.5) * 0.7;
    let bump = mix(tufts, mix(0.4 * tufts, (gravel.xy - 0.5) * 1.9, stony), shore);

    var facing = shape.xyz;
    let rock = rock_relief(point.position / 5.5, facing, land.rock.rgb);
    let steep = rockiness(shape, broad, fine);
    let normal = normalize(mix(facing - vec3f(bump.x, 0.0, bump.y), rock.normal, steep));
    var paint = wetted(Paint(mix(albedo, rock.albedo, steep), normal, 0.9), dryness);

    var light = vec3f(0.0);
    @if(MASKED) {
        let state = coat_at(plan / field.size);
        paint = coated(paint, state, point.position, facing);
        light = coat_reflection(state, paint.normal, towards_eye(point.position)) * openness(point.position, facing);
    }
    if point.above_away_side.z > 0.0 {
        let from_middle = plan / field.size - 0.5;
        let outward = sign(from_middle) * step(abs(from_middle.yx), abs(from_middle));
        facing = vec3f(outward.x, 0.0, outward.y);
        paint = Paint(CUT_EARTH, facing, 1.0);
    }
    light += shade(paint, point.position, facing, towards_eye(point.position), length(point.above_away_side.xy));
    return solid_output(fogged(light, point.position), point.above_away_side.x);
}
