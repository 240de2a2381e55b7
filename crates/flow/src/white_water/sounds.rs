//! Sound sources, clustered from where the water loses energy.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3, Vec3Swizzles};
use serde::{Deserialize, Serialize};

use super::dissipation::jet_power;
use super::{Losses, Medium};
use crate::FlowField;

/// The most rapids, and the most ripples. A larger level gets sources that lie farther apart.
const MAX_SOURCES: usize = 32;
/// The side, in metres, of the squares that texels are first gathered into.
const BIN_SIZE: f32 = 2.0;
/// The least reach of one source, in metres.
const RAPID_RADIUS: f32 = 6.0;
const RIPPLE_RADIUS: f32 = 10.0;
/// A square whose jumps lose fewer watts than this is no rapid.
const MIN_RAPID_POWER: f32 = 20.0;
/// Water slower than this many m/s is silent.
const MIN_RIPPLE_SPEED: f32 = 0.1;
/// Ripples take this share of ρ U³ from each m²: a few percent of what a gravel bed's friction does.
const RIPPLE_DRAG: f32 = 1e-4;

/// What a [`SoundSource`] sounds like.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SoundKind {
    /// The foot of a waterfall.
    Fall,
    /// Jumps and breaking water.
    Rapid,
    /// Calmer moving water.
    Ripple,
}

/// A place to play the water's sound from.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SoundSource {
    /// On the water's surface.
    pub position: Vec3,
    /// The watts that the water loses there. Little of that becomes sound, but loudness follows its logarithm.
    pub power: f32,
    /// What it sounds like.
    pub kind: SoundKind,
}

/// Some texels, and the power that they lose.
#[derive(Clone, Copy)]
struct Cluster {
    power: f32,
    /// Their mean place by power, from the grid's corner.
    centre: Vec2,
    /// The one that loses most, and how much.
    peak: (usize, f32),
}

impl Cluster {
    fn absorb(&mut self, other: Self) {
        self.power += other.power;
        self.centre = self.centre.lerp(other.centre, other.power / self.power);
        if other.peak.1 > self.peak.1 {
            self.peak = other.peak;
        }
    }
}

pub(super) fn find(field: &FlowField, losses: &Losses) -> Vec<SoundSource> {
    let mut sounds = Vec::from_iter(field.falls().iter().map(|fall| SoundSource {
        position: fall.foot,
        power: fall.jets.iter().map(|jet| jet_power(field, &losses.media, jet)).sum(),
        kind: SoundKind::Fall,
    }));
    sounds.sort_by(|a, b| b.power.total_cmp(&a.power));

    let mut rapids = binned(field, losses.jumps.iter().map(|&(texel, watts)| (texel as usize, watts)));
    rapids.retain(|bin| bin.power >= MIN_RAPID_POWER);
    sounds.extend(sources(field, rapids, RAPID_RADIUS, SoundKind::Rapid));

    let area = field.grid().texel_size().element_product();
    let ripples = field.wet_texels().filter_map(|(texel, water)| {
        let speed = water.velocity.length();
        (speed >= MIN_RIPPLE_SPEED && losses.dissipation.tiles[texel] == 0.0).then(|| {
            // A fast, smooth chute is no louder than a lively stream.
            let (speed, density) = (speed.min(2.0), Medium::at(&losses.media, field, texel).density);
            (texel, RIPPLE_DRAG * density * speed * speed * speed * area)
        })
    });
    sounds.extend(sources(field, binned(field, ripples), RIPPLE_RADIUS, SoundKind::Ripple));
    sounds
}

fn binned(field: &FlowField, losses: impl Iterator<Item = (usize, f32)>) -> Vec<Cluster> {
    let (grid, mut bins) = (field.grid().local(), BTreeMap::<_, Cluster>::new());
    for (texel, power) in losses.filter(|(_, power)| *power > 0.0 && power.is_finite()) {
        let own = Cluster { power, centre: grid.centre(texel), peak: (texel, power) };
        let bin = (own.centre / BIN_SIZE).as_uvec2();
        bins.entry((bin.y, bin.x)).and_modify(|bin| bin.absorb(own)).or_insert(own);
    }
    bins.into_values().collect()
}

/// Joins each bin, from the strongest, to the nearest cluster within `radius`. None if that makes too many.
fn clustered(bins: &[Cluster], radius: f32) -> Option<Vec<Cluster>> {
    let mut clusters = Vec::<Cluster>::new();
    for bin in bins {
        let distance = |cluster: &Cluster| cluster.centre.distance(bin.centre);
        let near = clusters.iter_mut().filter(|cluster| distance(cluster) <= radius);
        if let Some(cluster) = near.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            cluster.absorb(*bin);
        } else if clusters.len() < MAX_SOURCES {
            clusters.push(*bin);
        } else {
            return None;
        }
    }
    Some(clusters)
}

fn sources(
    field: &FlowField,
    mut bins: Vec<Cluster>,
    radius: f32,
    kind: SoundKind,
) -> impl Iterator<Item = SoundSource> {
    let (grid, strongest_first) = (field.grid(), |a: &Cluster, b: &Cluster| b.power.total_cmp(&a.power));
    bins.sort_by(strongest_first);
    let radii = std::iter::successors(Some(radius), |radius| Some(radius * 1.5));
    let mut clusters = radii.take(64).find_map(|radius| clustered(&bins, radius)).unwrap_or_default();
    clusters.sort_by(strongest_first);
    clusters.into_iter().map(move |cluster| {
        // The middle of a bend, or of two channels, may be dry land.
        let middle = cluster.centre + grid.origin();
        let distance = |bin: &&Cluster| bin.centre.distance(cluster.centre);
        let nearest = bins.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(&cluster);
        let point =
            if field.texel(grid.nearest(middle)).is_wet() { middle } else { grid.centre(nearest.peak.0) };
        let position = point.extend(field.texel(grid.nearest(point)).surface).xzy();
        SoundSource { position, power: cluster.power, kind }
    })
}
