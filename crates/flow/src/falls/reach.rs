//! What a field's falls touch: the texels at their lips, and things in the air.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::{Fall, Jet};
use crate::{FlowField, GRAVITY, Grid};

/// A field's falls, and what spares most points a search of them.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct FallSet {
    pub list: Vec<Fall>,
    /// The least and the greatest corner of each.
    bounds: Vec<[Vec3; 2]>,
    /// A bit for each texel, up to the last that is at a lip.
    at_lip: Vec<u64>,
}

/// A jet leaves from the middle of the side that these two texels share.
pub fn texels_at_lip(grid: Grid, jet: &Jet) -> impl Iterator<Item = usize> + use<> {
    let near = grid.texel_size() / 4.0;
    grid.touching(jet.lip.xz() - near, jet.lip.xz() + near)
}

impl FallSet {
    pub fn new(list: Vec<Fall>, grid: Grid) -> Self {
        let bounds = |fall: &Fall| {
            fall.jets.iter().fold([Vec3::INFINITY, Vec3::NEG_INFINITY], |[min, max], jet| {
                let margin = jet.width.max(jet.thickness);
                [min.min(jet.lip.min(jet.foot()) - margin), max.max(jet.lip.max(jet.foot()) + margin)]
            })
        };
        let mut at_lip = Vec::new();
        for jet in list.iter().flat_map(|fall| &fall.jets) {
            for texel in texels_at_lip(grid, jet) {
                at_lip.resize(at_lip.len().max(texel / 64 + 1), 0);
                at_lip[texel / 64] |= 1 << (texel % 64);
            }
        }
        Self { bounds: list.iter().map(bounds).collect(), list, at_lip }
    }

    #[inline]
    pub fn is_at_lip(&self, texel: usize) -> bool {
        self.at_lip.get(texel / 64).is_some_and(|bits| bits & (1 << (texel % 64)) != 0)
    }

    pub fn moved_by(mut self, offset: Vec2) -> Self {
        let offset = offset.extend(0.0).xzy();
        self.bounds.iter_mut().flatten().for_each(|corner| *corner += offset);
        Self { list: self.list.into_iter().map(|fall| fall.moved_by(offset)).collect(), ..self }
    }

    fn jets_near(&self, point: Vec3, reach: f32) -> impl Iterator<Item = &Jet> {
        let is_near = move |(_, [min, max]): &(&Fall, &[Vec3; 2])| {
            point.cmpge(min - reach).all() && point.cmple(max + reach).all()
        };
        self.list.iter().zip(&self.bounds).filter(is_near).flat_map(|(fall, _)| &fall.jets)
    }
}

/// The time of flight at which a jet is closest to `point`.
fn closest_time(jet: &Jet, point: Vec3) -> f32 {
    let mut seconds = (2.0 * (jet.lip.y - point.y).max(0.0) / GRAVITY).sqrt().min(jet.seconds);
    for _ in 0..3 {
        let velocity = jet.velocity_at(seconds);
        let ahead = (point - jet.position_at(seconds)).dot(velocity) / velocity.length_squared().max(0.1);
        seconds = (seconds + ahead).min(jet.seconds).max(0.0);
    }
    seconds
}

/// The falling water that meets a body.
#[derive(Debug, Clone, Copy)]
pub struct Impact {
    /// In m³/s.
    pub discharge: f32,
    /// Its mean velocity.
    pub velocity: Vec3,
    /// Where it meets the body on average, from the centre.
    pub arm: Vec3,
}

/// For the crates that keep a field's falls, and those that move things over them.
#[easy_ext::ext(FieldFallsExt)]
pub impl FlowField {
    /// Replaces the falls.
    fn set_falls(&mut self, falls: Vec<Fall>) {
        self.falls = FallSet::new(falls, self.grid());
    }

    /// The velocity of the sheet that `point` is in, or within a texel of.
    fn falling_velocity(&self, point: Vec3) -> Option<Vec3> {
        let reach = self.grid().texel_size().max_element();
        let closest = self.falls.jets_near(point, reach).map(|jet| {
            let seconds = closest_time(jet, point);
            (jet.position_at(seconds).distance(point) - jet.thickness, jet.velocity_at(seconds))
        });
        closest
            .filter(|(gap, _)| *gap < reach)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, velocity)| velocity)
    }

    /// The water that falls on a body at `centre`, which lies within `radius` of that and reaches `extent` along
    /// any direction.
    fn impact_on(&self, centre: Vec3, radius: f32, extent: impl Fn(Vec3) -> f32) -> Option<Impact> {
        let (mut discharge, mut momentum, mut moment) = (0.0, Vec3::ZERO, Vec3::ZERO);
        for jet in self.falls.jets_near(centre, radius) {
            let seconds = closest_time(jet, centre);
            let (arm, velocity) = (jet.position_at(seconds) - centre, jet.velocity_at(seconds));
            let (along, speed) = velocity.normalize_and_length();
            let sideways = jet.velocity.normalize_or(Vec2::X).perp().extend(0.0).xzy();
            let covered = |direction: Vec3, size: f32| {
                let (middle, half) = (arm.dot(direction), extent(direction));
                ((middle + size / 2.0).min(half) - (middle - size / 2.0).max(-half)).max(0.0) / size.max(1e-6)
            };
            let thickness = (jet.discharge / (jet.width * speed)).min(jet.thickness);
            if arm.dot(along).abs() < extent(along) {
                let met =
                    jet.discharge * covered(sideways, jet.width) * covered(along.cross(sideways), thickness);
                (discharge, momentum, moment) =
                    (discharge + met, momentum + velocity * met, moment + arm * met);
            }
        }
        (discharge > 0.0).then(|| Impact {
            discharge,
            velocity: momentum / discharge,
            arm: moment / discharge,
        })
    }
}
