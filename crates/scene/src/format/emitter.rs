use serde::{Deserialize, Serialize};
use thalweg_flow::check::{self, Checked};
use thalweg_flow::{Area, Grid, Invalid};

use super::Colour;

/// A source of particles.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Emitter {
    /// What reports call it.
    #[serde(default)]
    pub name: String,
    /// Where particles are born.
    pub area: Area,
    /// Particles born each second. Left out, it is 100, or 0 if there is a burst.
    #[serde(default)]
    pub rate: Option<f32>,
    /// Particles born at time zero.
    #[serde(default)]
    pub burst: u32,
    /// Seconds that each lives.
    #[serde(default = "life")]
    pub life: f32,
    /// How they move.
    #[serde(default)]
    pub motion: Motion,
    /// A particle's width, in metres.
    #[serde(default = "size")]
    pub size: f32,
    /// A particle's colour.
    #[serde(default = "colour")]
    pub colour: Colour,
}

super::defaults! {
    life: f32 = 10.0;
    size: f32 = 0.08;
    colour: Colour = Colour(0.93, 0.93, 0.88);
}

/// How particles move.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Motion {
    /// Riding on the water, at its velocity.
    #[default]
    Surface,
}

impl Emitter {
    /// Most particles alive at once in one scene.
    pub const MAX_PARTICLES: u32 = 4_000_000;

    /// Flecks on the water in `area`.
    pub fn new(area: Area) -> Self {
        let (life, size, colour) = (life(), size(), colour());
        Self { name: String::new(), area, rate: None, burst: 0, life, motion: Motion::Surface, size, colour }
    }

    /// Particles born each second, with the default filled in.
    pub fn births_per_second(&self) -> f32 {
        self.rate.unwrap_or(if self.burst > 0 { 0.0 } else { 100.0 })
    }

    pub(crate) fn check_all(emitters: &[Self], grid: Grid) -> Checked {
        super::check_count("emitters", emitters.len(), 256)?;
        check::each("emitters", emitters, |emitter| {
            check::nested("area", emitter.area.check(grid))?;
            check::range("rate", emitter.births_per_second(), 0.0..=1e7)?;
            check::range("life", emitter.life, 0.02..=1e5)?;
            check::length("size", emitter.size)?;
            emitter.colour.check("colour")
        })?;
        let most_alive =
            |emitter: &Self| f64::from(emitter.births_per_second() * emitter.life) + f64::from(emitter.burst);
        let total: f64 = emitters.iter().map(most_alive).sum();
        if total > f64::from(Self::MAX_PARTICLES) {
            let cure = format!("lower `rate`, `life` or `burst`: the limit is {}", Self::MAX_PARTICLES);
            return Err(Invalid::new("emitters", format!("keep {total:.0} particles alive"), cure));
        }
        Ok(())
    }
}
