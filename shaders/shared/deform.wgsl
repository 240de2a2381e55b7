// Bending by manipulators: the twin of `Deformation::displacement`.

struct Bend {
    anchor: vec3f,
    radius: f32,
    offset: vec3f,
    // The radius within which it acts fully.
    core: f32,
    axis: vec3f,
    // In radians.
    angle: f32,
    // The scale, less one.
    growth: f32,
    // How far apart the points are that a normal is rebuilt from.
    reach: f32,
    padding: vec2f,
}

@if(!PROBE) @group(1) @binding(7) var<uniform> bends: array<Bend, 32>;
@if(PROBE) @group(0) @binding(1) var<uniform> bends: array<Bend, 32>;

// `arm` is from the anchor, which keeps its precision far from the origin.
fn displacement(bend: Bend, arm: vec3f) -> vec3f {
    let share = saturate((bend.radius - length(arm)) / (bend.radius - bend.core));
    let weight = share * share * (3.0 - 2.0 * share);
    // Rodrigues's formula, less the arm itself.
    let side = cross(bend.axis, arm);
    let turned = side * sin(bend.angle * weight) + cross(bend.axis, side) * (1.0 - cos(bend.angle * weight));
    return select(vec3f(0.0), turned + ((arm + turned) * bend.growth + bend.offset) * weight, weight > 0.0);
}

struct Bent {
    position: vec3f,
    normal: vec3f,
}

// `chosen` has a bit for each bend that acts. The normal is rebuilt from two more points, along a tangent and
// a bitangent.
fn bent(position: vec3f, normal: vec3f, chosen: u32) -> Bent {
    let tangent = normalize(cross(normal, select(vec3f(1.0, 0.0, 0.0), vec3f(0.0, 1.0, 0.0), abs(normal.x) > 0.7)));
    let bitangent = cross(normal, tangent);
    var moved = mat3x3f(vec3f(0.0), tangent, bitangent);
    for (var left = chosen; left != 0u; left &= left - 1u) {
        let bend = bends[firstTrailingBit(left)];
        let arm = position - bend.anchor;
        let own = displacement(bend, arm);
        moved[0] += own;
        moved[1] += (displacement(bend, arm + tangent * bend.reach) - own) / bend.reach;
        moved[2] += (displacement(bend, arm + bitangent * bend.reach) - own) / bend.reach;
    }
    return Bent(position + moved[0], normalize(cross(moved[1], moved[2]) + 1e-9 * normal));
}
