//! Exact one-dimensional shallow-water solutions, in the set-ups of SWASHES (Delestre et al. 2013,
//! doi:10.1002/fld.3741).

const G: f64 = 9.81;

fn root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let rising = function(high) > function(low);
    for _ in 0..100 {
        let middle = (low + high) / 2.0;
        *(if (function(middle) > 0.0) == rising { &mut high } else { &mut low }) = middle;
    }
    low
}

/// A parabolic bump, 0.2 m high at x = 10.
pub fn bump(x: f64) -> f64 {
    (0.2 - 0.05 * (x - 10.0).powi(2)).max(0.0)
}

fn head(flux: f64, depth: f64) -> f64 {
    depth + flux * flux / (2.0 * G * depth * depth)
}

fn critical_depth(flux: f64) -> f64 {
    (flux * flux / G).cbrt()
}

/// Bernoulli: the depth at `x` that has the given total head, on the slow or the fast branch.
fn depth_with_head(flux: f64, total: f64, x: f64, slow: bool) -> f64 {
    let (low, high) = if slow { (critical_depth(flux), 100.0) } else { (1e-6, critical_depth(flux)) };
    root(low, high, |depth| head(flux, depth) + bump(x) - total)
}

/// Steady frictionless flow over the bump, with a jump behind it if the bump chokes the flow.
pub fn over_bump(flux: f64, outlet_depth: f64, x: f64) -> f64 {
    let downstream = |x| depth_with_head(flux, head(flux, outlet_depth), x, true);
    let choked = head(flux, critical_depth(flux)) + bump(10.0);
    if head(flux, outlet_depth) >= choked {
        return downstream(x);
    }
    let upstream = depth_with_head(flux, choked, x, x < 10.0);
    let thrust = |depth: f64| flux * flux / depth + G * depth * depth / 2.0;
    if x > 10.0 && thrust(downstream(x)) > thrust(upstream) { downstream(x) } else { upstream }
}

/// Stoker's dam break onto a wet bed, `x` metres past the dam after `time` seconds.
pub fn dam_break(deep: f64, shallow: f64, x: f64, time: f64) -> f64 {
    let wave = (G * deep).sqrt();
    let speed_behind_fan = |depth: f64| 2.0 * (wave - (G * depth).sqrt());
    let speed_behind_bore =
        |depth: f64| (depth - shallow) * (G * (depth + shallow) / (2.0 * depth * shallow)).sqrt();
    let middle = root(shallow, deep, |depth| speed_behind_bore(depth) - speed_behind_fan(depth));
    let speed = speed_behind_fan(middle);
    match x / time {
        ray if ray < -wave => deep,
        ray if ray < speed - (G * middle).sqrt() => (2.0 * wave - ray).powi(2) / (9.0 * G),
        ray if ray < speed * middle / (middle - shallow) => middle,
        _ => shallow,
    }
}
