// One pass of a stable radix sort, on four bits of the particles' keys: COUNT, SCAN, then SCATTER.
//
// The first pass drops culled particles, so a single pass is a compaction. Each thread owns a run of the list and uses
// no atomics: an atomic append would give a different order, and picture, each time.

import package::sprite_params::{CULLED, KEYS, ORDER, list_start, sprite_params};

struct SortPass {
    index: u32,
    pass_count: u32,
}

@group(2) @binding(2) var<storage, read_write> list: array<u32>;
@group(3) @binding(0) var<uniform> sort_pass: SortPass;

const KEYS_PER_THREAD = 64u;
const RADIX = 16u;

fn runs() -> u32 {
    return (sprite_params.count + KEYS_PER_THREAD - 1u) / KEYS_PER_THREAD;
}

// The index in `list` of the count of `digit` in `run`. A compaction has only one digit.
fn histogram_index(digit: u32, run: u32) -> u32 {
    return list_start(ORDER + min(sort_pass.pass_count, 2u)) + digit * runs() + run;
}

fn digits() -> u32 {
    return select(RADIX, 1u, sort_pass.pass_count == 1u);
}

// The passes ping-pong between two index lists, so that the last pass writes the first list.
fn order_after(index: u32) -> u32 {
    return list_start(ORDER + ((sort_pass.pass_count - 1u - index) & 1u));
}

@if(!SCAN)
@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= runs() {
        return;
    }
    var places: array<u32, RADIX>;
    @if(SCATTER) for (var digit = 0u; digit < digits(); digit++) {
        places[digit] = list[histogram_index(digit, id.x)];
    }
    let end = min((id.x + 1u) * KEYS_PER_THREAD, select(list[0] / sprite_params.vertex_count, sprite_params.count, sort_pass.index == 0u));
    for (var index = id.x * KEYS_PER_THREAD; index < end; index++) {
        var rank = index;
        if sort_pass.index > 0u {
            rank = list[order_after(sort_pass.index - 1u) + index];
        }
        let key = list[list_start(KEYS) + rank];
        if key != CULLED {
            let digit = (key >> (4u * sort_pass.index)) & (digits() - 1u);
            @if(SCATTER) { list[order_after(sort_pass.index) + places[digit]] = rank; }
            places[digit]++;
        }
    }
    @if(COUNT) for (var digit = 0u; digit < digits(); digit++) {
        list[histogram_index(digit, id.x)] = places[digit];
    }
}

@if(SCAN) var<workgroup> totals: array<u32, 128>;

// Turns the histograms into offsets by a prefix sum, and writes the indirect draw arguments.
@if(SCAN)
@compute @workgroup_size(128)
fn compute(@builtin(local_invocation_index) thread: u32) {
    let share = (digits() * runs() + 127u) / 128u;
    let start = histogram_index(0u, thread * share);
    let end = min(start + share, histogram_index(digits(), 0u));
    var sum = 0u;
    for (var index = start; index < end; index++) {
        sum += list[index];
    }
    totals[thread] = sum;
    workgroupBarrier();
    var place = 0u;
    for (var other = 0u; other < thread; other++) {
        place += totals[other];
    }
    for (var index = start; index < end; index++) {
        let own = list[index];
        list[index] = place;
        place += own;
    }
    if thread == 127u {
        list[0] = place * sprite_params.vertex_count;
        list[1] = 1u;
    }
}
