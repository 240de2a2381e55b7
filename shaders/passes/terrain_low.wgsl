// The ground, lit and tone-mapped for each vertex, with one fetch for each pixel.

import package::coat::{coat_at, coat_colour, coat_cover};
import package::flow::field;
import package::frame::{frame, noise_map, repeating, towards_eye};
import package::ground::{BROAD, CUT_EARTH, GRAVEL, dryness_of, gravel_map, ground_shape, ground_vertex, land, mud, rockiness, shore_share, stones, turf};
import package::lighting::{Paint, clearness, fogged, shade, written};
import package::sheet::SheetInput;

struct LowGroundPoint {
    @builtin(position) clip: vec4f,
    @location(0) uv_inland_side: vec4f,
    // Each with how far the texture varies it.
    @location(1) upland: vec4f,
    @location(2) shore: vec4f,
    // For a mask: the light that falls here.
    @location(3) light: vec3f,
}

@vertex
fn vertex(input: SheetInput) -> LowGroundPoint {
    let ground = ground_vertex(input);
    let position = ground.position;
    let shape = ground_shape(position.xz);
    let broad = textureSampleLevel(noise_map, repeating, position.xz / BROAD, 2.0);
    let fine = vec4f(0.5);
    let dryness = dryness_of(ground.above_away_side.xy);
    let light = shade(Paint(vec3f(1.0), shape.xyz, 1.0), position, shape.xyz, towards_eye(position), length(ground.above_away_side.xy));

    let steep = rockiness(shape, broad, fine);
    let upland = mix(turf(shape, broad, fine), land.rock.rgb * (0.5 + broad.y), steep);
    let shore = land.shore.rgb * mix(mud(fine), stones(fine), land.stones) * mix(0.55, 1.0, smoothstep(0.03, 0.14, dryness));
    let clear = clearness(position) * clearness(position);
    return LowGroundPoint(
        frame.clip_from_world * vec4f(position, 1.0),
        vec4f(position.xz / GRAVEL, dryness + 0.8 * (broad.x - 0.5), ground.above_away_side.z),
        vec4f(written(fogged(upland * light, position)), clear * mix(0.3, 0.7, steep)),
        vec4f(written(fogged(shore * light, position)), clear * mix(0.25, 1.0, land.stones)),
        light,
    );
}

@fragment
fn fragment(point: LowGroundPoint) -> @location(0) vec4f {
    let gravel = textureSample(gravel_map, repeating, point.uv_inland_side.xy);
    let colour = mix(point.upland, point.shore, shore_share(point.uv_inland_side.z, gravel));
    var textured = colour.rgb * (1.0 + colour.a * (0.8 * gravel.z + 0.35 * gravel.w - 0.55));
    @if(MASKED) {
        let state = coat_at(point.uv_inland_side.xy * GRAVEL / field.size);
        textured = mix(textured, written(coat_colour(state) * point.light), coat_cover(state));
    }
    return vec4f(select(textured, mix(CUT_EARTH * 0.5, sqrt(CUT_EARTH * 0.5), frame.encodes), point.uv_inland_side.w > 0.0), 1.0);
}
