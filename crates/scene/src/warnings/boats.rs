//! Boats that will not stay afloat or upright, and meshes that should be boats.

use glam::{Quat, Vec3};
use thalweg_format::internal::{DebrisExt, ShapeExt};
use thalweg_hull::internal::HullExt;
use thalweg_hull::{Hull, Weight};

use super::Audit;
use crate::level::LevelFloatingExt;
use crate::solid::reference_point;
use crate::{BodyKind, Debris, FloatsAs, Solid};

/// A mesh with more triangles takes too long to look over, for a hint.
const MOST_TRIANGLES: usize = 100_000;

/// Whether a hull is long and low, and is either hollow or rigged.
fn looks_like_a_boat(hull: &Hull, solid: &Solid) -> bool {
    let (half, whole_height) = (hull.outline().1, solid.form.bounds(Quat::IDENTITY).1.y);
    let is_hollow = hull.capacity() > 0.4 * hull.volume();
    let is_rigged = whole_height > 2.5 * half.y && half.x > 1.8 * half.z.max(half.y);
    half.x > 1.5 * half.y && (is_hollow || is_rigged)
}

impl Audit<'_> {
    pub(super) fn boats(&mut self) {
        let scene = self.level.scene();
        for (index, debris) in scene.debris.iter().enumerate() {
            self.boat(&format!("debris[{index}]"), debris, &scene.debris);
        }
        for (index, spawner) in scene.spawners.iter().enumerate() {
            self.boat(&format!("spawners[{index}].debris"), &spawner.debris, &[]);
        }
    }

    fn boat(&mut self, setting: &str, debris: &Debris, others: &[Debris]) {
        let is_unsaid = debris.floats_as.is_none() && debris.shape.mesh_file().is_some();
        if debris.body != BodyKind::Dynamic || !(debris.floating() == FloatsAs::Boat || is_unsaid) {
            return;
        }
        let Ok(solid) = self.level.make_debris(debris) else { return };
        if is_unsaid && solid.form.model.solid_triangles().nth(MOST_TRIANGLES).is_some() {
            return;
        }
        let Ok(Some(hull)) = self.level.hull_of(&solid, FloatsAs::Boat) else { return };
        if is_unsaid {
            if looks_like_a_boat(&hull, &solid) {
                self.warn(
                    &format!("{setting}.shape"),
                    "this looks like a boat, but it will float and collide as a filled, convex lump",
                    "add `floats_as: Boat`, or `floats_as: ConvexHull` to keep it so",
                );
            }
            return;
        }

        let (weight, density) = (self.level.weight_of(debris, &hull), self.level.density_under(debris));
        let others =
            others.iter().filter(|other| other.body == BodyKind::Dynamic && !std::ptr::eq(*other, debris));
        let cargo: f32 = others.filter_map(|other| self.mass_aboard(other, &solid, &hull)).sum();
        let most = hull.max_mass(density);
        if weight.mass + cargo > most {
            let load = if cargo > 0.0 { format!(" and carries {cargo:.0} kg") } else { String::new() };
            self.warn(
                &format!("{setting}.{}", if debris.mass.is_some() { "mass" } else { "shape" }),
                format!("this boat is overloaded, and will go under: it weighs {:.0} kg{load}, but floats at most {most:.0} kg", weight.mass),
                format!("give it a smaller `mass` or less to carry; {:.0} kg in all is a third of the most", most / 3.0),
            );
        } else {
            self.stability(setting, debris, &hull, weight, density);
        }
    }

    fn stability(&mut self, setting: &str, debris: &Debris, hull: &Hull, weight: Weight, density: f32) {
        let margin = hull.metacentric_height(&weight, density);
        if margin < 0.0 {
            let Vec3 { x, y, z } = weight.centre_of_mass;
            self.warn(
                &format!(
                    "{setting}.{}",
                    if debris.centre_of_mass.is_some() { "centre_of_mass" } else { "shape" }
                ),
                format!(
                    "this boat is unstable, and will list or capsize: its centre of mass is {:.2} m too high",
                    -margin
                ),
                format!(
                    "set `centre_of_mass: ({x:.2}, {:.2}, {z:.2})`, or lower",
                    y + margin - 0.2 * hull.outline().1.z
                ),
            );
        }
    }

    /// The mass of `cargo`, if it starts in `boat` or above it.
    fn mass_aboard(&self, cargo: &Debris, boat: &Solid, hull: &Hull) -> Option<f32> {
        let solid = self.level.make_debris(cargo).ok()?;
        let place = solid.position + solid.rotation * reference_point(&solid.form);
        let (own, (centre, half)) = (boat.rotation.inverse() * (place - boat.position), hull.outline());
        let is_smaller = solid.form.bounds(Quat::IDENTITY).1.length() < half.length();
        if !is_smaller || !hull.interior()?.holds(own.with_y(own.y.min(centre.y + 0.7 * half.y))) {
            return None;
        }
        match self.level.hull_of(&solid, cargo.floating()).ok()? {
            Some(hull) => Some(self.level.weight_of(cargo, &hull).mass),
            None => cargo.mass.or_else(|| {
                let volume: f32 = solid
                    .triangles()
                    .map(|corners| corners.map(|at| at - place))
                    .map(|[a, b, c]| a.dot(b.cross(c)))
                    .sum();
                Some(cargo.density * volume.abs() / 6.0)
            }),
        }
    }
}
