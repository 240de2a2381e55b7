//! Where spray is thrown, and how hard.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3, Vec3Swizzles};
use thalweg_flow::internal::noise::{Random, smoothstep};
use thalweg_flow::internal::{FallSpray, smoothed_jets};
use thalweg_flow::{Fall, FlowField, GRAVITY, Jet};
use thalweg_scene::Look;

/// Metres between the sources at a fall's foot, and between those of rapids.
const FALL_SPACING: f32 = 0.5;
const RAPID_SPACING: f32 = 0.75;
/// The most sources of either kind. The weakest are left out.
const MAX_SOURCES: usize = 1024;
/// The power, in W/m², at which a rapid's spray starts, and at which it is densest.
const RAPID_POWER: (f32, f32) = (100.0, 2200.0);

/// As `spray.wgsl` reads it.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Source {
    position: Vec3,
    radius: f32,
    velocity: Vec2,
    /// The time of flight of the sheet that lands here; zero in rapids.
    seconds: f32,
    /// The share of its particles that show.
    strength: f32,
    colour: Vec3,
    unused: f32,
    launch_speed: f32,
    /// Of a plume, in metres.
    size: f32,
    padding: f32,
    seed: u32,
}

pub struct Finder<'a> {
    pub field: &'a FlowField,
    pub looks: &'a [Look],
}

fn strongest(mut sources: Vec<Source>) -> Vec<Source> {
    sources.retain(|source| source.strength > 0.0);
    if sources.len() > MAX_SOURCES {
        sources.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        sources.truncate(MAX_SOURCES);
    }
    sources
}

impl Finder<'_> {
    /// `anchor` is a point in its liquid that stays put while the water changes, and seeds its particles.
    fn source(&self, position: Vec3, anchor: Vec2, strength: f32) -> Source {
        let look = self.looks.get(self.field.liquid_at(anchor)).unwrap_or(&self.looks[0]);
        Source {
            position,
            strength: (strength * look.foam).min(1.0),
            colour: look.foam_colour.linear(),
            // Lips lie on round numbers, where rounding would change the seed with the level's origin.
            seed: Random::at(0, (anchor * 4.0 + 0.1).as_ivec2()).bits(),
            ..bytemuck::Zeroable::zeroed()
        }
    }

    /// `jets` are a part of a fall that is `whole_width` metres wide.
    fn of_jets(&self, jets: &[Jet], whole_width: f32) -> Source {
        let (middle, width) = (jets[jets.len() / 2], jets.iter().map(|jet| jet.width).sum::<f32>());
        let speed = GRAVITY * middle.seconds;
        let power = 500.0 * speed * speed * jets.iter().map(|jet| jet.discharge).sum::<f32>() / width;
        // The air slows a narrow fall from its sides too.
        let FallSpray { strength, size, launch_speed } =
            FallSpray::new(power, speed * (whole_width / 3.0).min(1.0).powf(0.25));
        Source {
            radius: width / 2.0,
            velocity: middle.velocity,
            seconds: middle.seconds,
            launch_speed,
            size,
            ..self.source(middle.foot(), middle.lip.xz(), strength * (width / FALL_SPACING).min(1.0))
        }
    }

    pub fn of_falls(&self) -> Vec<Source> {
        let each = (FALL_SPACING / self.field.grid().texel_size().min_element()).round().max(1.0) as usize;
        let of_fall = |fall: &Fall| {
            Vec::from_iter(smoothed_jets(fall).chunks(each).map(|jets| self.of_jets(jets, fall.width)))
        };
        strongest(self.field.falls().iter().flat_map(of_fall).collect())
    }

    /// `dissipation` has the W/m² of each texel that loses any.
    pub fn of_rapids(&self, dissipation: impl Iterator<Item = (usize, f32)>) -> Vec<Source> {
        let grid = self.field.grid();
        let side = RAPID_SPACING.max(grid.texel_size().max_element());
        // For each cell: the sum of position times power, and the sum of power.
        let mut cells = BTreeMap::<[i32; 2], Vec3>::new();
        for (texel, power) in dissipation {
            if power > RAPID_POWER.0 {
                let centre = grid.centre(texel);
                *cells.entry((centre / side).as_ivec2().into()).or_default() += centre.extend(1.0) * power;
            }
        }
        let source = |(cell, sum): ([i32; 2], Vec3)| {
            let (point, power) =
                (sum.xy() / sum.z, sum.z * grid.texel_size().element_product() / (side * side));
            let water = self.field.sample(point);
            let strength = 0.9 * smoothstep(RAPID_POWER.0, RAPID_POWER.1, power).cbrt();
            // The speed of the eddies that dissipate this much.
            let eddy_speed = (power.min(RAPID_POWER.1) / 1000.0).cbrt();
            water.is_wet().then(|| Source {
                radius: side / 2.0,
                velocity: 0.6 * water.velocity,
                launch_speed: 2.6 * eddy_speed,
                size: 0.36 * eddy_speed,
                seed: Random::at(1, cell.into()).bits(),
                ..self.source(point.extend(water.surface).xzy(), point, strength)
            })
        };
        strongest(cells.into_iter().filter_map(source).collect())
    }
}
