// Moves one emitter's living particles by one or more fixed steps.

import package::motion::{advect, emission, integrate, particles, start_step};
import package::particle::slot_after;

@compute @workgroup_size(256)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= emission.count {
        return;
    }
    let slot = slot_after(emission.first, id.x, emission.capacity);
    @if(AFLOAT && !FALLS) {
        // Only `xz_state` is read and written, which halves the memory traffic.
        start_step(emission.steps);
        var xz_state = advect(particles[slot].xz_state, emission.step_seconds);
        @if(!ONCE) for (var left = emission.steps; left > 1u; left--) {
            start_step(left - 1u);
            xz_state = advect(xz_state, emission.step_seconds);
        }
        particles[slot].xz_state = xz_state;
    }
    @if(!AFLOAT || FALLS) { particles[slot] = integrate(particles[slot], emission.step_seconds, emission.steps); }
}
