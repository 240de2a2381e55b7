//! How much spray a fall throws, for the renderer and the exporter.

/// The power, in W for each metre of lip, at which spray starts, and at which it is densest.
const POWER: [f32; 2] = [200.0, 40_000.0];
/// Spray leaves at this share of the speed at which a fall lands, up to a limit in m/s that lands it within 2 s.
const REBOUND: f32 = 0.42;
const MAX_LAUNCH: f32 = 9.0;

/// The spray at the foot of a fall.
#[derive(Debug, Clone, Copy)]
pub struct FallSpray {
    /// From 0 to 1.
    pub strength: f32,
    /// Of a plume, in metres.
    pub size: f32,
    /// In m/s.
    pub launch_speed: f32,
}

impl FallSpray {
    /// For water that lands at `speed` m/s, with `power` W for each metre of lip.
    pub fn new(power: f32, speed: f32) -> Self {
        Self {
            strength: ((power - POWER[0]) / POWER[1]).clamp(0.0, 1.0).sqrt(),
            size: (0.036 * libm::cbrtf(power)).min(4.0),
            launch_speed: (REBOUND * speed).min(MAX_LAUNCH),
        }
    }
}
