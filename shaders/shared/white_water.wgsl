// White water: air inside the water, which makes it milky and lumpy, and the foam that it leaves on top.
//
// Both come from one flowing texture of froth, which holds the lumps' slope and height, and the lace. The lace's values
// are spread evenly, so a threshold opens holes in a sheet of foam until only strands are left.

import package::frame::repeat_sampler;
import package::flowing::bracket;
import package::surface::{FROTH_LAYER, LocalFlow, pattern_map, ripple_layers};

// Metres that one repeat of the froth covers: for the lumps, and for their detail.
const FROTH_SIZE = 5.3;
const FINE_FROTH_SIZE = 1.9;
// Metres from the lowest to the highest lump.
const LUMP_HEIGHT = 0.42;

struct WhiteWater {
    // The slope that the lumps add, along x and z.
    slope: vec2f,
    // The opacity of the bubbles inside the water, and of the foam on it.
    milk: f32,
    foam: f32,
    // From 0 in the creases between lumps to 1 on their tops.
    height: f32,
}

// The froth's deviation from one half. `dx` and `dy` are the metres from one pixel to the next.
fn froth_at(local_flow: LocalFlow, size: f32, halvings: f32, dx: vec2f, dy: vec2f) -> vec4f {
    let layers = ripple_layers(local_flow, size, halvings, vec2f(1.0, 0.0));
    let first = textureSampleGrad(pattern_map, repeat_sampler, layers.first, FROTH_LAYER, dx / size, dy / size);
    let second = textureSampleGrad(pattern_map, repeat_sampler, layers.second, FROTH_LAYER, dx / size, dy / size);
    return (first - 0.5) * layers.weights.x + (second - 0.5) * layers.weights.y;
}

// The lumps' displacement in metres, for a mesh with quads of `quad` metres.
fn lump_height(local_flow: LocalFlow, quad: f32) -> f32 {
    let lumps = froth_at(local_flow, FROTH_SIZE, 1.0, vec2f(0.6 * quad, 0.0), vec2f(0.0, 0.6 * quad)).z;
    return (lumps + 0.2) * LUMP_HEIGHT * local_flow.milk * local_flow.milk * saturate(0.2 + local_flow.depth / 0.4);
}

// `ridges` is a pattern about zero that the ripples carry.
fn white_water(local_flow: LocalFlow, ridges: f32) -> WhiteWater {
    let dx = 0.6 * dpdx(local_flow.point);
    let dy = 0.6 * dpdy(local_flow.point);
    if local_flow.milk + local_flow.foam < 0.004 {
        return WhiteWater(vec2f(0.0), 0.0, 0.0, 0.0);
    }
    let broad = froth_at(local_flow, FROTH_SIZE, 1.0, dx, dy);
    var fine = vec4f(0.0, 0.0, ridges, ridges);
    @if(!LOW) {
        let periods = bracket(max(local_flow.halvings, 1.0 + local_flow.milk));
        fine = froth_at(local_flow, FINE_FROTH_SIZE, periods.steps.x, dx, dy) * periods.weights.x
            + froth_at(local_flow, FINE_FROTH_SIZE, periods.steps.y, dx, dy) * periods.weights.y;
    }
    let lumps = broad.z + 0.55 * fine.z;
    let milk = saturate(local_flow.milk * (1.0 + 3.0 * lumps * (1.0 - local_flow.milk)));

    // Lace gathers between the lumps that well up through it, but where there is much air the lumps are foam too.
    let pattern = mix(0.85 * broad.w + 0.45 * fine.w, 1.3 * lumps + 0.4 * fine.w, smoothstep(0.2, 0.9, local_flow.milk));
    let amount = max(0.75 * local_flow.foam, local_flow.milk * local_flow.milk);
    let foam = smoothstep(0.0, 0.6, pattern + 1.15 * amount - 0.3) * saturate(8.0 * amount);
    let slope = (1.1 * broad.xy + 0.9 * fine.xy) * max(local_flow.milk, 0.4 * foam);
    return WhiteWater(slope, milk, foam, saturate(0.5 + 1.7 * lumps));
}
