// What the two passes for blobs share. Each draws one square for every tile of the picture that a blob is near.

import package::frame::frame;

struct BlobView {
    // The picture's pixels, and how many of them lie along one of the small target's.
    pixels: vec2f,
    divisor: f32,
    // The small target's pixels along a tile.
    tile: f32,
}

@group(2) @binding(0) var<uniform> blob_view: BlobView;

struct TileInput {
    @builtin(vertex_index) corner: u32,
    // Column and row; then where its list of shapes starts, and ends.
    @location(0) tile: vec4u,
}

struct TilePoint {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) shapes: vec2u,
}

// `size` is the target's, in pixels of the small one.
fn tile_point(input: TileInput, size: vec2f) -> TilePoint {
    let share = vec2f(input.tile.xy + vec2u(input.corner & 1u, input.corner >> 1u)) * blob_view.tile / size;
    return TilePoint(vec4f(2.0 * share.x - 1.0, 1.0 - 2.0 * share.y, 0.0, 1.0), input.tile.zw);
}

// A step of 1 along it is a metre further ahead of the eye.
struct ViewRay {
    origin: vec3f,
    step: vec3f,
}

fn ray_through(pixel: vec2f) -> ViewRay {
    let place = (2.0 * pixel / blob_view.pixels - 1.0) * vec2f(1.0, -1.0);
    let rows = transpose(frame.clip_from_world);
    let beside = rows[0].xyz * (place.x / dot(rows[0].xyz, rows[0].xyz)) + rows[1].xyz * (place.y / dot(rows[1].xyz, rows[1].xyz));
    return ViewRay(frame.eye + beside * (1.0 - frame.perspective), frame.forward + (frame.right * place.x + frame.up * place.y) * frame.perspective);
}

// Right, up, and toward the eye along `ray`. Normals are stored in these.
fn axes_of(ray: ViewRay) -> mat3x3f {
    let view = -normalize(ray.step);
    let right = normalize(frame.right - view * dot(frame.right, view));
    return mat3x3f(right, cross(view, right), view);
}
