// One round of a stable radix sort of the particles by four bits of their keys: COUNT, SCAN, then SCATTER.
//
// The first round drops what is unseen, so one round alone is the compaction. Each thread owns a run of the
// list, with no atomics: appending by an atomic counter would give another order, and picture, each time.

import package::swarm::{KEYS, ORDER, UNSEEN, list_start, swarm};

struct Round {
    index: u32,
    rounds: u32,
}

@group(2) @binding(2) var<storage, read_write> list: array<u32>;
@group(3) @binding(0) var<uniform> turn: Round;

const RUN = 64u;
const DIGITS = 16u;

fn runs() -> u32 {
    return (swarm.count + RUN - 1u) / RUN;
}

// Where the number of each digit in each run is kept. A single round tells no digits apart.
fn tally(digit: u32, run: u32) -> u32 {
    return list_start(ORDER + min(turn.rounds, 2u)) + digit * runs() + run;
}

fn digits() -> u32 {
    return select(DIGITS, 1u, turn.rounds == 1u);
}

// The rounds go back and forth between two orders, and the last ends in the first.
fn order_after(index: u32) -> u32 {
    return list_start(ORDER + ((turn.rounds - 1u - index) & 1u));
}

@if(!SCAN)
@compute @workgroup_size(64)
fn compute(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= runs() {
        return;
    }
    var places: array<u32, DIGITS>;
    @if(SCATTER) for (var digit = 0u; digit < digits(); digit++) {
        places[digit] = list[tally(digit, id.x)];
    }
    let end = min((id.x + 1u) * RUN, select(list[0] / swarm.corners, swarm.count, turn.index == 0u));
    for (var index = id.x * RUN; index < end; index++) {
        var rank = index;
        if turn.index > 0u {
            rank = list[order_after(turn.index - 1u) + index];
        }
        let key = list[list_start(KEYS) + rank];
        if key != UNSEEN {
            let digit = (key >> (4u * turn.index)) & (digits() - 1u);
            @if(SCATTER) { list[order_after(turn.index) + places[digit]] = rank; }
            places[digit]++;
        }
    }
    @if(COUNT) for (var digit = 0u; digit < digits(); digit++) {
        list[tally(digit, id.x)] = places[digit];
    }
}

@if(SCAN) var<workgroup> totals: array<u32, 128>;

// Turns the tallies into the places where their particles go, and writes the draw's arguments.
@if(SCAN)
@compute @workgroup_size(128)
fn compute(@builtin(local_invocation_index) thread: u32) {
    let share = (digits() * runs() + 127u) / 128u;
    let start = tally(0u, thread * share);
    let end = min(start + share, tally(digits(), 0u));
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
        list[0] = place * swarm.corners;
        list[1] = 1u;
    }
}
