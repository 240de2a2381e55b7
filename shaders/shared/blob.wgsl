// Shared by the two blob passes. Each draws one quad for every screen tile that a blob is near.

import package::frame::frame;
import package::maths::normalize_or_zero;

struct BlobView {
    // The picture's size in pixels, and its ratio to the size of the low-resolution target.
    pixels: vec2f,
    divisor: f32,
    // The side of a tile, in low-resolution pixels.
    tile: f32,
}

@group(2) @binding(0) var<uniform> blob_view: BlobView;

struct TileInput {
    @builtin(vertex_index) corner: u32,
    // Column and row; then where its list of shapes starts, and ends.
    @location(0) tile: vec4u,
}

struct TileOutput {
    @builtin(position) clip: vec4f,
    @location(0) @interpolate(flat) shapes: vec2u,
}

// `size` is the render target's size, in low-resolution pixels.
fn tile_vertex(input: TileInput, size: vec2f) -> TileOutput {
    let fraction = vec2f(input.tile.xy + vec2u(input.corner & 1u, input.corner >> 1u)) * blob_view.tile / size;
    return TileOutput(vec4f(2.0 * fraction.x - 1.0, 1.0 - 2.0 * fraction.y, 0.0, 1.0), input.tile.zw);
}

// `step` is scaled so that the ray's parameter is linear depth in metres.
struct ViewRay {
    origin: vec3f,
    step: vec3f,
}

fn pixel_ray(pixel: vec2f) -> ViewRay {
    let place = (2.0 * pixel / blob_view.pixels - 1.0) * vec2f(1.0, -1.0);
    let rows = transpose(frame.clip_from_world);
    let beside = rows[0].xyz * (place.x / dot(rows[0].xyz, rows[0].xyz)) + rows[1].xyz * (place.y / dot(rows[1].xyz, rows[1].xyz));
    return ViewRay(frame.eye + beside * (1.0 - frame.perspective), frame.forward + (frame.right * place.x + frame.up * place.y) * frame.perspective);
}

// The basis in which normals are stored: right, up, and toward the eye along `ray`.
fn view_basis(ray: ViewRay) -> mat3x3f {
    let view = -normalize_or_zero(ray.step);
    let right = normalize_or_zero(frame.right - view * dot(frame.right, view));
    return mat3x3f(right, cross(view, right), view);
}
