// Samples the field at a list of points, to compare with the CPU.

import package::flow::flow_sample;

// In: x and z. Out: velocity x and z, depth, surface.
@group(1) @binding(0) var<storage, read_write> points: array<vec4f>;

@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&points) {
        let water = flow_sample(points[id.x].xy);
        points[id.x] = vec4f(water.velocity, water.depth, water.surface);
    }
}
