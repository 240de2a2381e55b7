// Moves one emitter's living particles by one or more fixed steps.

import package::motion::{drifted, emission, moved, particles};
import package::particle::slot_after;

@compute @workgroup_size(256)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= emission.count {
        return;
    }
    let slot = slot_after(emission.first, id.x, emission.capacity);
    @if(AFLOAT) {
        // Only half of the particle is touched.
        var plan = drifted(particles[slot].plan, emission.step_seconds);
        @if(!ONCE) for (var left = emission.steps; left > 1u; left--) {
            plan = drifted(plan, emission.step_seconds);
        }
        particles[slot].plan = plan;
    }
    @if(!AFLOAT) { particles[slot] = moved(particles[slot], emission.step_seconds, emission.steps); }
}
