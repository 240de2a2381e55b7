// Deforms positions and normals in place, for tests.

import package::deform::deform;

@group(0) @binding(0) var<storage, read_write> vertices: array<vec4f>;

@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if 2u * id.x < arrayLength(&vertices) {
        let result = deform(vertices[2u * id.x].xyz, vertices[2u * id.x + 1u].xyz, u32(vertices[2u * id.x].w));
        vertices[2u * id.x] = vec4f(result.position, 0.0);
        vertices[2u * id.x + 1u] = vec4f(result.normal, 0.0);
    }
}
